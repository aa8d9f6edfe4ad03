//! What to compute, and within which limits.

use sorites_engine::{Limits, Options, Schedule};
use sorites_plugins::Filters;

use crate::SemiringName;

/// What a [`Parser`](crate::Parser) or a [`Deduction`](crate::Deduction) computes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The semiring.
    pub semiring: SemiringName,
    /// How many best derivations to find, in a semiring that ranks them. One by default.
    pub best: usize,
    /// Limits for one sentence or run.
    pub limits: Limits,
    /// The most words of a sentence that is not parsed from its heads; 10,000 by default.
    pub max_length: usize,
    /// The bytes that a sentence may take while other workers run. One that needs more waits until it is alone,
    /// and starts again with all that `limits` allows, so no answer depends on the number of workers.
    pub memory_share: Option<u64>,
    /// Whether to apply every instance of every rule, even those that the goal does not need, so that the
    /// statistics describe the algorithm.
    pub as_written: bool,
    /// How to look for the one best derivation. By default, as suits the grammar.
    pub search: Option<Search>,
    /// Drops items that weigh less than this fraction of the best over the same words, which is inexact.
    pub beam: Option<f64>,
    /// Whether to give the forest in any semiring, as saving it needs.
    pub keeps_forest: bool,
    /// Whether to give each item's and fact's posterior, with the facts' numbers as weights.
    pub marginals: bool,
    /// In a semiring that ranks derivations, whether to give for each item and fact the best derivation's cost among those
    /// that use it.
    pub max_marginals: bool,
    /// In `inside`, how many derivations to draw, independently and by their weights. None by default.
    pub samples: usize,
    /// The same seed draws the same derivations of the same input.
    pub seed: u64,
    /// Whether a [`Deduction`](crate::Deduction) says how much work it took.
    pub reports_effort: bool,
    /// The lexical filters for a TAG. None by default.
    pub filters: Filters,
    /// Whether to do without a forest that would take far longer than its chart.
    pub(crate) skips_dear_forests: bool,
}

/// The exact ways to find the best derivation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Search {
    /// Fill the whole chart, in the spec's order
    Exhaustive,
    /// A*: the most promising item first, until the goal; exhaustive where that would not be exact
    BestFirst,
}

impl Settings {
    /// The defaults, in a semiring.
    pub fn new(semiring: SemiringName) -> Self {
        Self {
            semiring,
            best: 1,
            limits: Limits::default(),
            max_length: 10_000,
            memory_share: None,
            as_written: false,
            search: None,
            beam: None,
            keeps_forest: false,
            marginals: false,
            max_marginals: false,
            samples: 0,
            seed: 0,
            skips_dear_forests: false,
            reports_effort: false,
            filters: Filters::default(),
        }
    }

    /// Whether answers come with their forest.
    pub fn returns_forest(&self) -> bool {
        self.keeps_forest || self.semiring == SemiringName::Forest
    }

    /// Whether answers come with derivations: the best ones, or drawn ones.
    pub fn gives_derivations(&self) -> bool {
        self.semiring.ranks() || self.draws() > 0
    }

    /// The most derivations that an answer comes with.
    pub fn derivations(&self) -> usize {
        if self.semiring.ranks() { self.best } else { self.draws() }
    }

    /// Whether answers list something for each item and fact.
    pub fn lists_marginals(&self) -> bool {
        self.marginals || self.max_marginals
    }

    pub(crate) fn draws(&self) -> usize {
        if self.semiring == SemiringName::Inside { self.samples } else { 0 }
    }

    /// The settings for one sentence, whose draws are then independent of those of others.
    pub(crate) fn for_tokens(mut self, tokens: &[&str]) -> Self {
        // This is the hash FNV-1a, which unlike those of the standard library is the same in every release.
        for byte in tokens.iter().flat_map(|token| token.bytes().chain([0])) {
            self.seed = (self.seed ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
        self
    }

    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.limits = self.limits;
        let wants_one = self.semiring.ranks() && self.best <= 1 && self.beam.is_none();
        options.schedule = (wants_one && self.search == Some(Search::BestFirst)).then_some(Schedule::BestFirst);
        options.goal_only = options.schedule.is_some() || !self.as_written && self.search != Some(Search::Exhaustive);
        options.value_only = !self.returns_forest() && self.derivations() == 0;
        options.beam = self.beam.map(|fraction| -fraction.ln());
        options
    }
}
