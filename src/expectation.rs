//! The E step of training, for one sentence after another.
//!
//! A sentence's expected counts come from a backward pass over its chart, or else from its forest. With features only
//! the forest respects them, and where joins have made it, it is far cheaper to evaluate again than to parse again.

use std::sync::OnceLock;

use sorites_engine::{Diagnostic, System};
use sorites_plugins::{Evidence, Expectation, Grammar, Training};

use crate::parser::Counter;
use crate::{Answer, Entry, Failure, Parser, SemiringName, Settings, Worker};

/// Parses a training's stand-in grammar with some weights. Threads share it, and each takes an [`Expecting`].
pub struct Expecter<'a> {
    stand_in: &'a Grammar,
    system: System,
    settings: Settings,
    weights: Vec<f64>,
    /// Each is made when it is first needed.
    for_forests: OnceLock<Result<Parser<'a>, Diagnostic>>,
    for_charts: OnceLock<Result<Counter<'a>, Diagnostic>>,
    /// What served for charts with the weights before, whose plans still hold.
    earlier: Option<Counter<'a>>,
}

/// Finds one sentence's expected counts after another, reusing its memory.
pub struct Expecting<'a, 'g> {
    expecter: &'a Expecter<'g>,
    training: &'a Training<'a>,
    for_forests: Option<Worker<'a>>,
    for_charts: Option<Worker<'a>>,
}

/// What one sentence says about the weights.
pub struct Expected {
    /// Its likelihood and its counts.
    pub expectation: Expectation,
    /// Its forest, if they come from that.
    pub evidence: Option<Evidence>,
    /// Its tokens that the grammar lacks.
    pub unknown: Vec<String>,
}

impl<'a> Expecter<'a> {
    /// `stand_in` is a [`Training::stand_in`], and `weights` are of that training. Of the settings, the limits count.
    pub fn new(stand_in: &'a Grammar, system: &System, settings: Settings, weights: Vec<f64>) -> Self {
        Self {
            stand_in,
            system: system.clone(),
            settings,
            weights,
            for_forests: OnceLock::new(),
            for_charts: OnceLock::new(),
            earlier: None,
        }
    }

    /// Goes on with other weights.
    pub fn reweigh(&mut self, weights: Vec<f64>) {
        self.weights = weights;
        if let Some(Ok(counter)) = self.for_charts.take() {
            self.earlier = Some(counter);
        }
    }

    /// For the current thread.
    pub fn worker<'w>(&'w self, training: &'w Training<'w>) -> Expecting<'w, 'a> {
        Expecting { expecter: self, training, for_forests: None, for_charts: None }
    }

    fn parser_for_forests(&self) -> Result<&Parser<'a>, Diagnostic> {
        let make = || {
            let settings = Settings { semiring: SemiringName::Forest, skips_dear_forests: true, ..self.settings };
            Parser::new(self.stand_in, &self.system, settings)
        };
        self.for_forests.get_or_init(make).as_ref().map_err(Diagnostic::clone)
    }

    fn counter(&self, training: &Training<'_>) -> Result<&Counter<'a>, Diagnostic> {
        let make = || {
            let value_of = training.reading(&self.weights)?;
            Counter::new(self.stand_in, &self.system, self.settings, value_of, self.earlier.as_ref())
        };
        self.for_charts.get_or_init(make).as_ref().map_err(Diagnostic::clone)
    }
}

impl Expecting<'_, '_> {
    /// If the forest `may_be_kept` for many more steps, it is made where that pays.
    pub fn expect(&mut self, entry: &Entry, may_be_kept: bool) -> Result<Expected, Failure> {
        let Self { expecter, training, .. } = *self;
        if may_be_kept || expecter.stand_in.has_features() {
            let parser = expecter.parser_for_forests()?;
            let Answer { outcome, unknown, .. } =
                self.for_forests.get_or_insert_with(|| parser.worker()).parse_entry(entry, None, &[], false);
            if let Some(forest) = outcome?.forest {
                let evidence = training.evidence(forest)?;
                let expectation = training.expect_with(&evidence, &expecter.weights, &expecter.settings.limits)?;
                return Ok(Expected { expectation, evidence: Some(evidence), unknown });
            }
        }
        let counter = expecter.counter(training)?;
        let Answer { outcome, unknown, .. } =
            self.for_charts.get_or_insert_with(|| counter.worker()).parse_entry(entry, None, &[], false);
        let outcome = outcome?;
        let log_likelihood = outcome.score.log_weight().unwrap_or(f64::NEG_INFINITY);
        let expectation = training.expectation(log_likelihood, &outcome.uses)?;
        Ok(Expected { expectation, evidence: None, unknown })
    }
}
