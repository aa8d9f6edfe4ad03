//! What a caller can choose about a run. None of it but a beam changes a value.

use super::backward::Request;
use crate::{Kernels, Limits};

/// The choices for one run.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What the run may spend.
    pub limits: Limits,
    /// Lets the run skip what the goal's value does not need. Other items may then be missing from the chart.
    pub goal_only: bool,
    /// Says that only the goal's value will be read, so that the run may forget each stage once no rule needs it. Other
    /// items may then be missing from the chart, and asking it for a derivation takes a second run.
    pub value_only: bool,
    /// The schedule to use wherever it is sound. By default, the first of [`Schedule`]'s that is.
    pub schedule: Option<Schedule>,
    /// How items are stored and joined.
    pub kernels: Kernels,
    /// Makes a staged run in an ordered semiring inexact: it drops each item that costs this much more than the best
    /// of its relation over the same positions.
    pub beam: Option<f64>,
    /// What a backward pass is to find, if the run has one.
    pub(crate) backward: Option<Request>,
    /// Whether the run is known to be too large for a trial on joins.
    pub(crate) is_large: bool,
}

/// The order in which relations that depend on themselves are derived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Schedule {
    /// Stage by stage, in the order that the spec gives.
    Staged,
    /// Best value first, as A* if an order lets it. Needs an ordered semiring, and no weight better than one.
    BestFirst,
    /// Finds every instance, then evaluates them in the order of their dependencies.
    General,
}

/// The work of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Items derived.
    pub items: u64,
    /// Instances of rules applied.
    pub inferences: u64,
}

/// One rule's part in the work of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleWork {
    /// The rule's name.
    pub rule: String,
    /// The items that it was the first to derive, and its instances.
    pub stats: Stats,
    /// The premises that it looked at, in vain or not: a measure of its time.
    pub steps: u64,
    /// Whether it ran as loops over arrays, and not as joins.
    pub ran_on_arrays: bool,
}
