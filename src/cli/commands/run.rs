//! `sorites run`: any deduction system on the user's facts.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use sorites::engine::nearest;
use sorites::format::{jsonl, text};
use sorites::{Deduction, Diagnostic, ForestFile, Results, SemiringName, Settings, Source, System};

use crate::exit::{self, Error};
use crate::options::{self, Evaluation, PlainFormat};

#[derive(clap::Args)]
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
    /// In place of values, give each item's and fact's posterior probability, or expected count, given the goal
    #[arg(long, conflicts_with_all = ["semiring", "best"])]
    marginals: bool,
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
    let mut settings = arguments.evaluation.settings(0, NonZeroUsize::MIN)?;
    (settings.marginals, settings.keeps_forest) = (arguments.marginals, arguments.save_forest.is_some());
    settings.reports_effort = arguments.stats;
    let system = options::load_spec(&arguments.spec)?;
    let shown = arguments.show.as_deref();
    // Marginals are relative to the goal, whichever relation is shown.
    let relation = shown.filter(|_| !settings.marginals).unwrap_or(system.goal());
    if settings.marginals {
        settings.semiring = SemiringName::Inside;
        shown.into_iter().try_for_each(|shown| declared(&system, shown))?;
    }
    let file = arguments.save_forest.as_ref().map(ForestFile::create).transpose()?;
    let mut deduction = Deduction::new(&system, relation, settings)?;
    read_facts(&mut deduction, &arguments.facts, &arguments.inline)?;
    let mut results = deduction.run()?;
    if results.conclusions.is_empty() {
        exit::report([format!("no item of {relation} is derivable")]);
    }
    if let Some(mut file) = file {
        file.add_results(&results)?;
        file.finish()?;
    }
    let mut has_output = true;
    if let Some(shown) = shown.filter(|_| !results.marginals.is_empty()) {
        results.marginals.retain(|marginal| *marginal.item.relation == *shown);
        if results.marginals.is_empty() {
            exit::report([format!("no derivation of {relation} uses {shown}")]);
            has_output = false;
        }
    }
    if has_output {
        print(out, &results, &settings, arguments.format)?;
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
    if settings.marginals && results.marginals.is_empty() && !results.conclusions.is_empty() {
        exit::report([text::NO_MARGINALS]);
    }
    match format {
        PlainFormat::Text => Ok(text::results(out, results, settings)?),
        PlainFormat::Jsonl => Ok(jsonl::results(out, results, settings)?),
    }
}

fn declared(system: &System, relation: &str) -> Result<(), Diagnostic> {
    let names: Vec<&str> = system.inputs().chain(system.items()).collect();
    if names.contains(&relation) {
        return Ok(());
    }
    let help = match nearest(relation, names.iter().copied()) {
        Some(near) => format!("did you mean {near}?"),
        None => format!("it has {}", names.join(", ")),
    };
    Err(Diagnostic::error(format!("{} has no relation {relation:?}", system.name())).with_help(help))
}
