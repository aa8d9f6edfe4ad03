//! `sorites check`: validates a spec or a grammar, or counts a treebank's dependency trees by class.

use std::io::Write;
use std::path::{Path, PathBuf};

use sorites::engine::Outline;
use sorites::format::{census, jsonl, outline, text};
use sorites::{Census, Deduction, Diagnostic, Failure, Input, InputFormat, Limits, SemiringName, Settings, System};

use crate::exit::{self, Error};
use crate::options::{self, GrammarOptions, PlainFormat};

#[derive(clap::Args)]
pub struct Arguments {
    /// A spec (a .ron file or a built-in name), a grammar, or a .conllu file
    file: PathBuf,
    /// For a spec: files of facts, or folders of tables, to say which rules will run on arrays; - is standard input
    facts: Vec<PathBuf>,
    /// For a spec: a fact, such as 'length(100)'; may be repeated
    #[arg(short = 'e', long = "fact", value_name = "FACT")]
    inline: Vec<String>,
    #[command(flatten)]
    grammar_options: GrammarOptions,
    /// How to write the results
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    /// For a .conllu file, give the class of each tree too
    #[arg(long)]
    each: bool,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let Arguments { file, facts, inline, grammar_options, format, each } = arguments;
    let has_facts = !facts.is_empty() || !inline.is_empty();
    if has_facts && !options::is_spec(&file) {
        let cause = format!("facts belong to a spec, but {} is none", file.display());
        return Err(Diagnostic::error(cause).with_help("check one grammar or treebank at a time").into());
    }
    if InputFormat::of(&file).is_conll() {
        return count_trees(&file, format, each, out);
    } else if each {
        return Err(Diagnostic::error("--each belongs to a .conllu file").into());
    }
    if options::is_spec(&file) {
        if grammar_options.are_given() {
            return Err(Diagnostic::error("options such as --start belong to a grammar, but this is a spec").into());
        }
        let system = options::load_spec(&file)?;
        exit::report(system.lints());
        let plan = has_facts.then(|| plan_for(&system, &facts, &inline)).transpose()?;
        match format {
            PlainFormat::Text => outline::text(out, &system, plan.as_ref())?,
            PlainFormat::Jsonl => outline::jsonl(out, &system, plan.as_ref())?,
        }
    } else {
        let grammar = grammar_options.load(&file)?;
        for sentence in grammar.supertagged().unwrap_or_default() {
            exit::report(sentence.grammar()?.warnings());
        }
        let health = grammar.health(Limits::default()).map_err(Failure::from)?;
        match format {
            PlainFormat::Text => text::grammar(out, &grammar, &health)?,
            PlainFormat::Jsonl => jsonl::grammar(out, &grammar, &health)?,
        }
    }
    Ok(())
}

fn plan_for(system: &System, paths: &[PathBuf], inline: &[String]) -> Result<Outline, Error> {
    // This semiring takes any number.
    let mut deduction = Deduction::new(system, system.goal(), Settings::new(SemiringName::Boolean))?;
    super::run::read_facts(&mut deduction, paths, inline)?;
    Ok(deduction.outline()?)
}

fn count_trees(file: &Path, format: PlainFormat, each: bool, out: &mut dyn Write) -> Result<(), Error> {
    let mut counts = Census::default();
    for entry in Input::open(file, InputFormat::of(file))? {
        exit::report(&entry.warning);
        match entry.dependency_tree() {
            Ok(tree) => {
                counts.add(&tree);
                match format {
                    _ if !each => {}
                    PlainFormat::Text => census::tree_text(out, &entry, &tree)?,
                    PlainFormat::Jsonl => census::tree_jsonl(out, &entry, &tree)?,
                }
            }
            Err(fault) => {
                counts.malformed += 1;
                exit::report([fault]);
            }
        }
    }
    match format {
        PlainFormat::Text => census::text(out, &counts)?,
        PlainFormat::Jsonl => census::jsonl(out, &counts)?,
    }
    if counts.malformed > 0 { Err(Error::Incomplete) } else { Ok(()) }
}
