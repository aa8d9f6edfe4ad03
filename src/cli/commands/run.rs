//! `sorites run`: any deduction system on the user's facts.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use sorites::format::{jsonl, text};
use sorites::{Deduction, Diagnostic, ForestFile, Results, SemiringName, Settings, Source};

use crate::exit::{self, Error};
use crate::options::{self, Evaluation, PlainFormat, PosteriorOptions};

#[derive(clap::Args)]
// Marginals are printed in place of values and derivations.
#[command(mut_arg("marginals", |marginals| marginals.conflicts_with_all(["best", "sample"])))]
#[command(mut_arg("max_marginals", |marginals| marginals.conflicts_with("best")))]
pub struct Arguments {
    /// A RON file, or the name of a built-in algorithm
    spec: PathBuf,
    /// Files of facts, or folders of tables; - is standard input
    facts: Vec<PathBuf>,
    /// A fact, such as 'edge(a, b) = 0.5'; may be repeated
    #[arg(short = 'e', long = "fact", value_name = "FACT")]
    inline: Vec<String>,
    /// Print this relation instead of the goal
    #[arg(long, value_name = "RELATION")]
    show: Option<String>,
    /// How to write the results
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    #[command(flatten)]
    posterior: PosteriorOptions,
    /// Also write all derivations to this file, for `sorites forest`
    #[arg(long, value_name = "FILE")]
    save_forest: Option<PathBuf>,
    /// End with the numbers of items and inferences, the time, and the rules that ran on arrays
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    evaluation: Evaluation,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let mut settings = arguments.posterior.settings(&arguments.evaluation, 0, NonZeroUsize::MIN)?;
    settings.keeps_forest = arguments.save_forest.is_some();
    settings.reports_effort = arguments.stats;
    let system = options::load_spec(&arguments.spec)?;
    let shown = arguments.show.as_deref();
    // Marginals are relative to the goal, whichever relation is shown.
    let relation = shown.filter(|_| !settings.lists_marginals()).unwrap_or(system.goal());
    if settings.marginals {
        if arguments.evaluation.semiring.is_some_and(|named| named != SemiringName::Inside) {
            let cause = Diagnostic::error("--marginals needs the semiring inside");
            return Err(cause.with_help("leave -s out, or use --max-marginals with viterbi or tropical").into());
        }
        settings.semiring = SemiringName::Inside;
    }
    let mut deduction = Deduction::new(&system, relation, settings)?;
    let shown = shown.filter(|_| settings.lists_marginals());
    if let Some(shown) = shown {
        deduction.only_marginals_of(shown)?;
    }
    let file = arguments.save_forest.as_ref().map(ForestFile::create).transpose()?;
    read_facts(&mut deduction, &arguments.facts, &arguments.inline)?;
    let results = deduction.run()?;
    if results.conclusions.is_empty() {
        exit::report([format!("no item of {relation} is derivable")]);
    }
    if let Some(mut file) = file {
        file.add_results(&results)?;
        file.finish()?;
    }
    let is_unused = results.marginals.is_empty() && results.max_marginals.is_empty() && results.has_distribution();
    match shown.filter(|_| is_unused) {
        Some(shown) => exit::report([format!("no derivation of {relation} uses {shown}")]),
        None => print(out, &results, &settings, arguments.format)?,
    }
    match (&results.effort, arguments.format) {
        (Some(effort), PlainFormat::Text) => Ok(text::effort(out, effort)?),
        (Some(effort), PlainFormat::Jsonl) => Ok(jsonl::effort(out, effort)?),
        (None, _) => Ok(()),
    }
}

pub fn read_facts(deduction: &mut Deduction<'_>, paths: &[PathBuf], inline: &[String]) -> Result<(), Diagnostic> {
    let (dashes, paths): (Vec<_>, Vec<_>) = paths.iter().partition(|path| path.as_os_str() == "-");
    exit::report(deduction.read(&paths)?);
    if !dashes.is_empty() {
        exit::report(deduction.read_source(sorites::read_stream("<stdin>", io::stdin())?)?);
    }
    if !inline.is_empty() {
        exit::report(deduction.read_source(Source::new("<-e>", inline.join("\n")))?);
    }
    Ok(())
}

pub fn print(out: &mut dyn Write, results: &Results, settings: &Settings, format: PlainFormat) -> Result<(), Error> {
    let lists_none = results.marginals.is_empty() && results.max_marginals.is_empty();
    if settings.lists_marginals() && lists_none && !results.conclusions.is_empty() {
        exit::report([if settings.marginals { text::NO_MARGINALS } else { text::NO_MAX_MARGINALS }]);
    }
    match format {
        PlainFormat::Text => Ok(text::results(out, results, settings)?),
        PlainFormat::Jsonl => Ok(jsonl::results(out, results, settings)?),
    }
}
