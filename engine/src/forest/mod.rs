//! Derivations, and the packed forests that hold them.
//!
//! Both are read from a [`Hypergraph`], going down from its roots, so only what is asked for is ever computed.

mod binding;
mod derivation;
mod evaluation;
mod file;
mod first;
mod item;
mod marginals;
mod node_map;
mod packed;
mod ranking;
mod reading;
mod rulebook;
mod sampling;
mod search;
mod split;
#[cfg(test)]
mod tests;

pub use derivation::{Derivation, Piece};
pub use evaluation::NodeValues;
pub(crate) use evaluation::commutes;
pub use file::{ForestReader, ForestWriter, Note, SavedForest};
pub use item::Item;
pub use marginals::Marginals;
pub use packed::{Edge, Forest, Node, NodeId};
pub(crate) use ranking::best;
pub(crate) use rulebook::Rulebook;
pub(crate) use sampling::{Weights, sample};
pub use split::AddEdge;

use crate::limits::Budget;
use crate::spec::RuleId;
use crate::{Facts, Stop};

/// The instances of a finished run. Nodes are items and facts; a fact has no edges.
pub(crate) trait Hypergraph {
    fn rules(&self) -> Rulebook;

    fn facts(&self) -> &Facts;

    fn is_fact(&self, node: u32) -> bool;

    /// The number written after a fact.
    fn number(&self, fact: u32) -> Option<f64>;

    fn item(&self, node: u32) -> Item;

    /// Gives each instance that concludes `node` once, in a fixed order: its rule and its `from` premises.
    fn incoming(&mut self, node: u32, budget: &Budget, each: &mut dyn FnMut(RuleId, &[u32])) -> Result<(), Stop>;
}

/// A hypergraph evaluated in an ordered semiring.
pub(crate) trait Costs: Hypergraph {
    /// The cost of the node's best derivation.
    fn cost(&self, node: u32) -> f64;

    /// Orders the nodes of one relation, where the order of an item's instances depends on what has been asked before.
    fn rank(&self, _node: u32) -> u64 {
        0
    }

    /// Like [`incoming`](Hypergraph::incoming), but may leave out instances that are far from [the best](is_best).
    fn best_incoming(&mut self, node: u32, budget: &Budget, each: &mut dyn FnMut(RuleId, &[u32])) -> Result<(), Stop> {
        self.incoming(node, budget, each)
    }
}

/// By rounding, a sum of costs may be off by this share of their sizes.
const ROUNDING: f64 = 1e-6;

/// Whether an instance whose premises have some costs is, within so many `roundings`, as cheap as the `best`.
pub(crate) fn is_best(costs: impl Iterator<Item = f64>, best: f64, roundings: f64) -> bool {
    let mut sum = 0.0;
    let mut size = 0.0;
    for cost in costs {
        sum += cost;
        size += cost.abs();
    }
    sum.is_finite() && sum <= best + roundings * ROUNDING * f64::max(size, 1.0)
}
