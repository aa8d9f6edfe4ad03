//! `sorites parse`: sentences in, answers out, in order.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use sorites::{DependencyTree, Diagnostic, ForestFile, Parser, Search, batch};

use crate::exit::{self, Error};
use crate::filtering::FilterOptions;
use crate::options::{
    self, AlgorithmOptions, AnalysisOptions, Evaluation, GrammarOptions, PosteriorOptions, SearchOptions,
};
use crate::printer::{Format, Printer};
use crate::reading::ReadingOptions;
use crate::sentences::{self, SentenceOptions};

/// Sentences for each thread that may be answered before their turn, so that a long one does not idle the others.
const AHEAD: usize = 64;
const MOST_THREADS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

#[derive(clap::Args)]
#[command(mut_arg("beam", |beam| beam.conflicts_with_all(["marginals", "max_marginals"])))]
pub struct Arguments {
    /// A .cfg, .pcfg, .rules, .tag, .rcg or .xml file, an XTAG folder, or a .tsv file of supertags, which is the input too
    grammar: PathBuf,
    #[command(flatten)]
    input: SentenceOptions,
    #[command(flatten)]
    algorithm: AlgorithmOptions,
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
    /// Threads [default: all cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = options::positive)]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    posterior: PosteriorOptions,
    /// Also write all derivations to this file, for `sorites forest`
    #[arg(long, value_name = "FILE", conflicts_with = "beam")]
    save_forest: Option<PathBuf>,
    #[command(flatten)]
    evaluation: Evaluation,
    #[command(flatten)]
    search: SearchOptions,
    #[command(flatten)]
    reading: ReadingOptions,
    #[command(flatten)]
    filters: FilterOptions,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let threads = arguments.threads();
    let mut settings = arguments.posterior.settings(&arguments.evaluation, 1, threads)?;
    settings.keeps_forest = arguments.save_forest.is_some();
    arguments.search.apply(&mut settings)?;
    settings.filters = arguments.filters.filters()?;
    if settings.beam.is_some() && arguments.format == Format::Ptb {
        exit::report(&[Diagnostic::warning("with --beam the trees are inexact: a better one may have been dropped")]);
    }
    let grammar = arguments.grammar_options.load(&arguments.grammar)?;
    arguments.format.check(&settings, &grammar)?;
    let chosen = arguments.algorithm.load()?;
    settings.as_written = chosen.is_some();
    if grammar.supertagged().is_some() && chosen.is_none() && settings.beam.is_none() {
        settings.search.get_or_insert(Search::BestFirst);
    }
    let system = chosen.map_or_else(|| sorites::algorithm(grammar.default_algorithm()), Ok)?;
    let parser = Parser::new(&grammar, &system, settings)?;
    let reads_heads = DependencyTree::is_read_by(&system);
    if arguments.reading.robust && !matches!(arguments.format, Format::Text | Format::Jsonl | Format::Html) {
        return Err(Diagnostic::error("this format has no place for --robust")
            .with_help("use text, jsonl or html")
            .into());
    }
    let reading = arguments.reading.load(&grammar, arguments.input.format(reads_heads), settings.limits)?;
    reading.check(&system, &settings, arguments.input.format(reads_heads))?;
    let mut file = arguments.save_forest.as_ref().map(ForestFile::create).transpose()?;
    let (source, jobs, progress) = arguments.input.open(&grammar, reads_heads)?;
    let mut printer = Printer::new(out, arguments.format, settings, arguments.width, source);
    printer.xml.is_single = arguments.input.sentences.len() == 1;
    // A forest that waits for its turn may be as large as a chart.
    let ahead = if settings.returns_forest() || settings.lists_marginals() { 1 } else { AHEAD };
    let detail = arguments.analysis.detail(arguments.format, &grammar)?;
    let worker = || {
        let (mut worker, reading, grammar) = (parser.worker(), &reading, &grammar);
        move |job| {
            let (mut entry, own) = sentences::unpack(job);
            let tags = reading.prepare(&mut entry);
            let mut answer = worker.parse_entry(&entry, own.as_ref(), &tags, reads_heads);
            answer.complete(&mut entry, own.as_ref().unwrap_or(grammar), detail);
            reading.explain(&entry, &tags, &mut answer);
            (entry, answer)
        }
    };
    let (mut any_accepted, mut any_rejected) = (false, false);
    batch::in_order(jobs, threads, ahead, worker, |(entry, answer)| {
        let accepted = answer.outcome.as_ref().ok().map(|outcome| outcome.accepted);
        any_accepted |= accepted == Some(true);
        any_rejected |= accepted == Some(false) && answer.unknown.is_empty();
        let messages = printer.messages(&entry, &answer)?;
        file.iter_mut().try_for_each(|file| file.add_sentence(&grammar, &entry, &answer))?;
        match progress.step(!messages.is_empty(), || printer.print(&entry, &answer).map(|()| exit::report(&messages))) {
            // Whoever reads the output has had enough, but the file is still wanted.
            Err(Error::Output(cause)) if cause.kind() == io::ErrorKind::BrokenPipe && file.is_some() => Ok(()),
            other => other,
        }
    })?;
    file.map_or(Ok(()), ForestFile::finish)?;
    // Looking takes time, so it waits until there is a reason.
    if any_rejected && !any_accepted && grammar.health(settings.limits).is_ok_and(|health| health.is_barren) {
        let warning = Diagnostic::warning("the start symbol derives no string, so no sentence has a parse");
        exit::report([warning
            .in_file(grammar.file())
            .with_help("`sorites check` lists all that derives none; --start names another")]);
    }
    printer.finish()
}

impl Arguments {
    fn threads(&self) -> NonZeroUsize {
        let wanted = self.threads.or_else(|| std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN);
        wanted.min(NonZeroUsize::new(self.input.sentences.len()).unwrap_or(MOST_THREADS))
    }
}
