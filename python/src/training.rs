//! The two steps of EM apart, so that each can run on another machine.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use pyo3::prelude::*;
use sorites::expectation::{Expecter, Expecting};
use sorites::plugins::Counts;
use sorites::{Diagnostic, Failure, Input, InputFormat, Settings, Trained};

use crate::deduction::System;
use crate::errors::raise;
use crate::grammar::Grammar;
use crate::interrupt::{self, patiently};
use crate::settings::Options;

type Borrowing<'a> = RwLock<sorites::plugins::Training<'a>>;

self_cell::self_cell!(
    struct Weights {
        owner: Arc<sorites::Grammar>,
        #[not_covariant]
        dependent: Borrowing,
    }
);

#[pyclass(frozen)]
pub struct Training {
    weights: Weights,
    stand_in: Arc<sorites::Grammar>,
    system: sorites::System,
    settings: Settings,
}

/// A file's counts, its log-likelihood, how many sentences were used, and the lines of those that were not.
type Expected = (Vec<f64>, f64, usize, Vec<usize>);

#[pymethods]
impl Training {
    #[new]
    fn new(grammar: &Grammar, output: &str, system: Option<&System>, options: Options) -> PyResult<Self> {
        let weights =
            Weights::try_new(grammar.0.clone(), |own| sorites::plugins::Training::new(own, output).map(RwLock::new));
        let (weights, settings) = (weights.map_err(raise)?, options.settings()?);
        let stand_in = weights.read(|training| training.stand_in());
        let system = System::or_default(system, &stand_in)?;
        // Rules that do not suit the grammar are better reported once, here.
        sorites::Parser::new(&stand_in, &system, settings).map_err(raise)?;
        Ok(Self { weights, stand_in, system, settings })
    }

    fn weights(&self) -> Vec<f64> {
        self.weights.read(|training| training.weights().into())
    }

    fn divergence(&self) -> f64 {
        self.weights.read(|training| training.divergence())
    }

    /// The E step on one file, with another machine's weights.
    fn expect(&self, py: Python<'_>, input: PathBuf, weights: Vec<f64>) -> PyResult<Expected> {
        let expecter = Expecter::new(&self.stand_in, &self.system, self.settings, weights);
        patiently(py, |_| self.weights.read(|training| expect_file(expecter.worker(training), &input)))
    }

    fn maximise(&self, counts: Vec<f64>, smoothing: f64) {
        self.weights.with_dependent(|_, training| {
            training.write().unwrap_or_else(PoisonError::into_inner).maximise(counts.into(), smoothing);
        });
    }

    fn save(&self) -> PyResult<()> {
        self.weights
            .read(|training| training.written())
            .and_then(|(files, _)| Trained::save_files(&files))
            .map_err(raise)
    }
}

fn expect_file(mut worker: Expecting<'_, '_>, input: &Path) -> PyResult<Expected> {
    let mut counts = Counts::default();
    let mut total = 0.0;
    let mut used = 0;
    let mut skipped = Vec::new();
    let entries = Input::open(input, InputFormat::of(input)).map_err(raise)?;
    for entry in entries.take_while(|_| !interrupt::is_raised()) {
        match worker.expect(&entry, false).map(|expected| expected.expectation) {
            Ok(expectation) if expectation.log_likelihood == f64::INFINITY => {
                let place = format!("{}:{}", input.display(), entry.line);
                return Err(raise(Diagnostic::error("the sentence's total weight diverges").in_file(place)));
            }
            Ok(expectation) if expectation.log_likelihood.is_finite() => {
                counts.add(&expectation);
                total += expectation.log_likelihood;
                used += 1;
            }
            Ok(_) | Err(Failure::Unanswered(_)) => skipped.push(entry.line),
            Err(failure) => return Err(raise(failure)),
        }
    }
    Ok((counts.into(), total, used, skipped))
}

impl Weights {
    fn read<T>(&self, read: impl FnOnce(&sorites::plugins::Training<'_>) -> T) -> T {
        self.with_dependent(|_, training| read(&training.read().unwrap_or_else(PoisonError::into_inner)))
    }
}
