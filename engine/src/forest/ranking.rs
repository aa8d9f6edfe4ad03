//! Derivations in order of cost: Huang and Chiang's lazy algorithm, without recursion.
//!
//! It holds on cycles too. A vertex's next derivation needs only the successors of parts of its last one, and those
//! parts are smaller than the whole, so no request comes back to itself.

use rustc_hash::FxHashMap;

use super::Costs;
use super::derivation::{Derivation, Step};
use super::node_map::NodeMap;
use super::search::{Choice, DOING, Edges, Search, TOP};
use crate::limits::Budget;
use crate::{Diagnostic, Stop, StopReason};

/// What a caller may be expected to spend on each instance of a derivation that it builds.
pub(super) const BYTES_FOR_AN_INSTANCE: usize = 192;

/// The `k` best derivations of any of the roots, best first. None has weight zero, and there are none if the best
/// value diverges.
pub(crate) fn best(graph: &mut dyn Costs, roots: &[u32], k: usize, budget: &Budget) -> Result<Vec<Derivation>, Stop> {
    let wanted = if k == 1 { Edges::Cheapest } else { Edges::All };
    let mut search = Search::new(graph, roots, wanted, budget);
    let mut derivations = Vec::new();
    while derivations.len() < k
        && let Some((derivation, bytes)) = search.next(graph)?
    {
        search.spend(0, bytes)?;
        derivations.push(derivation);
    }
    Ok(derivations)
}

impl Search {
    /// The next derivation of any root, and the bytes that it will take once built.
    pub fn next(&mut self, graph: &mut dyn Costs) -> Result<Option<(Derivation, usize)>, Stop> {
        let rank = self.vertices[TOP].found.len();
        self.extend(graph, TOP)?;
        let Some(choice) = self.vertices[TOP].found.get(rank) else { return Ok(None) };
        let derivation = self.extract(choice);
        let extent = derivation.extent();
        if extent >= u32::MAX as usize {
            let message = format!("a derivation of {} has over four billion steps", derivation.item());
            let help = format!("it is beyond any memory limit while {DOING}; ask for the value alone");
            return Err(Stop::new(StopReason::Memory, Diagnostic::error(message).with_help(help)));
        }
        let bytes = (extent + 1).saturating_mul(BYTES_FOR_AN_INSTANCE);
        self.check(bytes)?;
        Ok(Some((derivation, bytes)))
    }

    /// A choice's tails, which are all settled, each with its rank.
    fn parts(&self, choice: &Choice) -> impl DoubleEndedIterator<Item = (usize, usize)> + ExactSizeIterator {
        let vertex = |&tail: &u32| self.vertex_of(tail).expect("the tails of a derivation are open");
        self.tails(choice.edge).iter().map(vertex).zip(choice.ranks.iter().map(|&rank| rank as usize))
    }

    /// Finds one more derivation of a vertex, if it has one.
    fn extend(&mut self, graph: &mut dyn Costs, target: usize) -> Result<(), Stop> {
        let mut requests = vec![target];
        while let Some(&index) = requests.last() {
            self.spend(1, 0)?;

            let vertex = &self.vertices[index];
            if let Some(last) = vertex.found.get(vertex.expanded).cloned() {
                // Raising no rank before the last raised one reaches each combination exactly once.
                let from = last.ranks.iter().rposition(|&rank| rank > 0).unwrap_or(0);
                let lacks_next = |&(tail, rank): &(usize, usize)| {
                    self.vertices[tail].found.len() == rank + 1 && !self.vertices[tail].is_exhausted()
                };
                if let Some((tail, _)) = self.parts(&last).skip(from).find(lacks_next) {
                    requests.push(tail);
                    continue;
                }
                for place in from..last.ranks.len() {
                    let mut next = last.clone();
                    next.ranks[place] += 1;
                    let costs = self.parts(&next).map(|(tail, rank)| Some(self.vertices[tail].found.get(rank)?.cost.0));
                    if let Some(cost) = costs.sum::<Option<f64>>().filter(|cost| cost.is_finite()) {
                        self.propose(index, next.edge, next.ranks, cost);
                    }
                }
                self.vertices[index].expanded += 1;
            }

            if let Some(mut choice) = self.vertices[index].take_cheapest() {
                let mut is_derivable = true;
                for place in 0..choice.ranks.len() {
                    is_derivable &= self.settle(graph, self.tails(choice.edge)[place])?;
                }
                if !is_derivable {
                    continue;
                }
                let found = &mut self.vertices[index].found;
                // Rounding must not put a derivation before its predecessor.
                choice.cost = found.last().map_or(choice.cost, |last| last.cost.max(choice.cost));
                found.push(choice);
            }
            requests.pop();
        }
        Ok(())
    }

    /// Copies out the derivation below a choice of the top.
    fn extract(&self, top: &Choice) -> Derivation {
        let (mut steps, mut premises) = (Vec::new(), Vec::new());
        // By rank and vertex, one more than the step's number.
        let mut copied: FxHashMap<usize, NodeMap> = FxHashMap::default();
        let step_of = |copied: &FxHashMap<usize, NodeMap>, (vertex, rank): (usize, usize)| {
            Some(copied.get(&rank)?.get(vertex as u32)? as u32 - 1)
        };
        let mut pending: Vec<_> = self.parts(top).map(|part| (part, false)).collect();
        while let Some((part, has_premises)) = pending.pop() {
            let vertex = &self.vertices[part.0];
            let choice = &vertex.found[part.1];
            if has_premises {
                let begin = premises.len();
                premises
                    .extend(self.parts(choice).map(|premise| step_of(&copied, premise).expect("premises come first")));
                copied.entry(part.1).or_default().insert(part.0 as u32, steps.len() + 1);
                let item = vertex.item.clone().expect("only the top has no item");
                steps.push(Step { item, rule: self.edges[choice.edge].rule, premises: begin..premises.len() });
            } else if step_of(&copied, part).is_none() {
                pending.push((part, true));
                pending.extend(self.parts(choice).rev().map(|premise| (premise, false)));
            }
        }
        Derivation { rules: self.rules.clone(), steps, premises, cost: top.cost.0 }
    }
}
