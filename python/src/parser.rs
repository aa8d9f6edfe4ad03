//! A grammar indexed for one algorithm and one set of options.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use sorites::format::jsonl;
use sorites::plugins::Detail;
use sorites::{Answer, DependencyTree, Diagnostic, Entry, Failure, Input, InputFormat, Settings, WholeFile, batch};

use crate::deduction::System;
use crate::errors::raise;
use crate::grammar::Grammar;
use crate::interrupt::{self, Flag, patiently};
use crate::settings::Options;
use crate::trees::{Nodes, flatten};

/// Sentences for each thread that may be answered before their turn.
const AHEAD: usize = 64;
const MOST_READINGS: usize = 100;

type Borrowing<'a> = sorites::Parser<'a>;

self_cell::self_cell!(
    struct Indexed {
        owner: Arc<sorites::Grammar>,
        #[covariant]
        dependent: Borrowing,
    }
);

impl Indexed {
    /// With the rules that it runs.
    fn of(
        grammar: Arc<sorites::Grammar>,
        system: Option<&System>,
        settings: Settings,
    ) -> PyResult<(Self, sorites::System)> {
        let system = System::or_default(system, &grammar)?;
        Ok((Self::try_new(grammar, |grammar| sorites::Parser::new(grammar, &system, settings)).map_err(raise)?, system))
    }

    fn worker(&self) -> sorites::Worker<'_> {
        self.borrow_dependent().worker()
    }
}

#[pyclass(frozen)]
pub struct Parser {
    indexed: Indexed,
    settings: Settings,
    detail: Detail,
    reads_heads: bool,
}

/// The answer as a line of JSON, and each parse's tree.
type Parsed = (String, Vec<Option<Nodes>>);

#[pymethods]
impl Parser {
    #[new]
    fn new(py: Python<'_>, grammar: &Grammar, system: Option<&System>, options: Options) -> PyResult<Self> {
        let mut settings = options.settings()?;
        settings.as_written = system.is_some();
        let (indexed, system) = py.detach(|| Indexed::of(grammar.0.clone(), system, settings))?;
        let detail = Detail::new(options.show_features, MOST_READINGS);
        Ok(Self { indexed, settings, detail, reads_heads: DependencyTree::is_read_by(&system) })
    }

    /// With `is_strict`, a sentence that reaches a limit is an exception.
    fn parse(
        &self,
        py: Python<'_>,
        sentences: Vec<Vec<String>>,
        threads: NonZeroUsize,
        is_strict: bool,
    ) -> PyResult<Vec<Parsed>> {
        let entries = sentences.into_iter().zip(1..).map(|(tokens, line)| {
            let mut entry = Entry::new(line, "");
            entry.tokens = tokens;
            entry
        });
        patiently(py, |flag| {
            let mut parsed = Vec::new();
            self.answer_all(entries, threads, flag, |line, answer| {
                let parses = match answer.outcome {
                    Err(failure) if is_strict => return Err(failure),
                    outcome => outcome.map(|outcome| outcome.parses).unwrap_or_default(),
                };
                let trees = parses.iter().map(|ranked| ranked.parse.as_ref().ok().map(|parse| flatten(&parse.tree)));
                parsed.push((String::from_utf8_lossy(&line).into_owned(), trees.collect()));
                Ok(())
            })?;
            Ok(parsed)
        })
    }

    /// Writes JSON Lines, whole or not at all.
    fn parse_file(&self, py: Python<'_>, input: PathBuf, output: PathBuf, threads: NonZeroUsize) -> PyResult<()> {
        patiently(py, |flag| {
            let entries = Input::open(&input, InputFormat::of(&input)).map_err(raise)?;
            let mut file = WholeFile::create(output).map_err(raise)?;
            self.answer_all(entries, threads, flag, |line, _| Ok(file.append(|out| out.write_all(&line))?))?;
            file.finish().map_err(raise)
        })
    }
}

impl Parser {
    fn answer_all(
        &self,
        entries: impl Iterator<Item = Entry> + Send + 'static,
        threads: NonZeroUsize,
        flag: &Flag,
        mut take: impl FnMut(Vec<u8>, Answer) -> Result<(), Failure>,
    ) -> PyResult<()> {
        let worker = || {
            flag.watch();
            let mut worker = self.indexed.worker();
            move |mut entry: Entry| {
                let (mut answer, mut line) = (worker.parse_entry(&entry, None, &[], self.reads_heads), Vec::new());
                answer.complete(&mut entry, self.indexed.borrow_owner(), Some(self.detail));
                jsonl::sentence(&mut line, &entry, &answer, &self.settings).expect("a vector takes any bytes");
                (line, answer)
            }
        };
        // A forest that waits for its turn may be as large as a chart.
        let ahead = if self.settings.returns_forest() || self.settings.lists_marginals() { 1 } else { AHEAD };
        let done = batch::in_order(entries, threads, ahead, worker, |(line, answer)| match &answer.outcome {
            _ if interrupt::is_raised() => Err(Diagnostic::error("interrupted").into()),
            Err(failure @ Failure::Unusable(_)) => Err(failure.clone()),
            _ => take(line, answer),
        });
        done.map_err(raise)
    }
}
