//! `sorites forest`: answers from saved forests, without parsing again.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use sorites::{Diagnostic, SavedForests};

use crate::exit::{self, Error};
use crate::options::{AnalysisOptions, Evaluation, GrammarOptions, PlainFormat, PosteriorOptions};
use crate::printer::{Format, Printer};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that --save-forest wrote; - is standard input
    file: PathBuf,
    /// The grammar that the sentences were parsed with; only trees need it
    grammar: Option<PathBuf>,
    #[command(flatten)]
    grammar_options: GrammarOptions,
    /// How to write the results
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    analysis: AnalysisOptions,
    /// The widest tree to draw [default: the terminal's width, or 120]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
    #[command(flatten)]
    posterior: PosteriorOptions,
    #[command(flatten)]
    evaluation: Evaluation,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let for_runs = arguments.posterior.settings(&arguments.evaluation, 0, NonZeroUsize::MIN)?;
    let settings = arguments.posterior.settings(&arguments.evaluation, 1, NonZeroUsize::MIN)?;
    let plain = match arguments.format {
        Format::Text => Some(PlainFormat::Text),
        Format::Jsonl => Some(PlainFormat::Jsonl),
        _ => None,
    };
    let grammar = arguments.grammar.as_deref().map(|path| arguments.grammar_options.load(path)).transpose()?;
    match &grammar {
        Some(grammar) => arguments.format.check(&settings, grammar)?,
        None if plain.is_none() || arguments.grammar_options.are_given() => {
            let error = Diagnostic::error("these options need the grammar that the sentences were parsed with");
            return Err(error.with_help("name it after the forest file: sorites forest FILE GRAMMAR").into());
        }
        None => {}
    }
    let forests = match arguments.file.as_os_str() == "-" {
        true => SavedForests::new("<stdin>", io::stdin(), settings.limits)?,
        false => SavedForests::open(&arguments.file, settings.limits)?,
    };
    let source = "<the parsed input>".into();
    let mut printer = Printer::new(out, arguments.format, settings, arguments.width, source);
    for saved in forests {
        let saved = saved?;
        if saved.is_sentence() {
            let (entry, mut answer) = saved.answer(grammar.as_ref(), &settings)?;
            let detail =
                grammar.as_ref().map(|it| arguments.analysis.detail(arguments.format, it)).transpose()?.flatten();
            grammar.iter().zip(detail).for_each(|(grammar, detail)| answer.analyse(grammar, detail));
            let messages = printer.messages(&entry, &answer)?;
            printer.print(&entry, &answer)?;
            exit::report(&messages);
        } else {
            let help = "leave out the grammar, and use --format text or jsonl";
            let refusal = || Diagnostic::error("this is the forest of a run, not of a sentence").with_help(help);
            let format = plain.filter(|_| grammar.is_none()).ok_or_else(refusal)?;
            super::run::print(printer.out, &saved.results(&for_runs)?, &for_runs, format)?;
        }
    }
    printer.finish()
}
