//! The best-first schedule: Knuth's generalisation of Dijkstra's algorithm.
//!
//! If no weight is better than one, no conclusion is better than its premises, so the best item that waits is final.
//! Where the plan has an estimate, an item's credit is taken off its cost first, which makes the search A*.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use ordered_float::OrderedFloat;

use super::batch::BATCH;
use super::engine::cost_range;
use super::heights::Heights;
use super::{Batch, Delivery, Engine, Machine, Member};
use crate::plan::{Origin, Stratum};
use crate::spec::RelationId;
use crate::{Semiring, Stop};

/// An item at a cost that it had, less its credit. It waits once more each time it improves.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    cost: OrderedFloat<f64>,
    /// The place of its relation in the stratum.
    at: u32,
    id: u32,
    address: u64,
}

struct Search<'a> {
    stratum: &'a Stratum,
    heights: Option<Heights>,
    agenda: BinaryHeap<Reverse<Candidate>>,
    row: Vec<i64>,
}

impl<W: Semiring> Machine<W> {
    /// Whether best-first search gives a stratum the right values. Its seeds have fired.
    pub fn may_search(&mut self, engine: &Engine<W>, stratum: &Stratum) -> Result<bool, Stop> {
        if !W::ORDERED {
            return Ok(false);
        }
        let is_own = |relation: &RelationId| stratum.relations.contains(relation);
        let clauses = || engine.binding.clauses.iter().filter(|clause| is_own(&clause.conclusion.relation));
        let mut weighed: Vec<RelationId> =
            clauses().flat_map(|own| &own.premises[..own.weighted]).map(|own| own.relation).collect();
        weighed.sort_unstable();
        weighed.dedup();
        for premise in clauses().flat_map(|clause| &clause.premises) {
            self.list_array(engine, premise.relation)?;
        }
        let one = W::one().cost();
        let costs: Vec<(f64, f64)> = weighed.into_iter().map(|relation| self.costs(engine, relation)).collect();
        // A `given` item may come after better items that wait on it, unless all are equally good.
        let waits = clauses().flat_map(|own| &own.premises[own.weighted..]).any(|own| is_own(&own.relation));
        Ok(costs.iter().all(|&(least, greatest)| least >= one && (greatest <= one || !waits)))
    }

    fn costs(&self, engine: &Engine<W>, relation: RelationId) -> (f64, f64) {
        let (extent, values) = (&self.store.extents[relation.0], &self.store.values);
        match (&self.plan.shape.relations[relation.0], &engine.shared[relation.0], &extent.table) {
            (Origin::Computed, ..) => (f64::NEG_INFINITY, f64::INFINITY),
            (Origin::Shared(_), Some(shared), _) => shared.costs,
            (_, _, Some((_, first))) => cost_range(&values[*first as usize..][..extent.len()]),
            _ => cost_range(extent.members.iter().map(|member| &values[member.id as usize])),
        }
    }

    pub fn search(&mut self, engine: &Engine<W>, stratum: &Stratum) -> Result<(), Stop> {
        let system = &engine.binding.system.0;
        let goal =
            Some(system.goal).filter(|goal| self.plan.shape.goal_only && system.relations[goal.0].columns.is_empty());
        let estimate = stratum.estimate.as_ref().filter(|_| W::COSTS_ADD);
        let heights = estimate.and_then(|estimate| self.heights(engine, estimate));
        let mut search = Search { stratum, heights, agenda: BinaryHeap::new(), row: Vec::new() };
        for (at, relation) in stratum.relations.iter().enumerate() {
            self.outbox.improved.clone_from(&self.store.extents[relation.0].members);
            self.enqueue(engine, &mut search, at);
        }
        let mut batch = Batch::default();
        while let Some(&Reverse(Candidate { cost, at, .. })) = search.agenda.peek() {
            batch.members.clear();
            let is_tied = |next: &PeekMut<'_, Reverse<Candidate>>| (next.0.cost, next.0.at) == (cost, at);
            while let Some(next) = search.agenda.peek_mut().filter(|next| is_tied(next) && batch.members.len() < BATCH)
            {
                let Reverse(Candidate { id, address, .. }) = PeekMut::pop(next);
                if !self.store.is_finished(id) {
                    self.store.finish([id]);
                    batch.members.push(Member { address, id });
                }
            }
            let relation = stratum.relations[at as usize];
            if batch.members.is_empty() {
                continue;
            } else if Some(relation) == goal {
                self.stopped_early = true;
                break;
            }
            self.unpack(engine, relation, &mut batch);
            self.release(engine, &stratum.level[at as usize], &batch, 0, Delivery::Improve, |machine, program| {
                let concluded = engine.binding.clauses[program.rule.0].conclusion.relation;
                stratum
                    .relations
                    .iter()
                    .position(|&own| own == concluded)
                    .into_iter()
                    .for_each(|at| machine.enqueue(engine, &mut search, at));
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Moves the improved items, which are of one relation, to the agenda.
    fn enqueue(&mut self, engine: &Engine<W>, search: &mut Search<'_>, at: usize) {
        let Search { stratum, heights, agenda, row } = search;
        let (system, relation) = (&engine.binding.system.0, stratum.relations[at]);
        let declaration = &system.relations[relation.0];
        row.resize(declaration.columns.len(), 0);
        for Member { address, id } in self.outbox.improved.drain(..) {
            let credit = match (&heights, &self.plan.orders[relation.0]) {
                (Some(heights), _) if relation == system.goal => heights.goal_credit,
                (Some(heights), Some(order)) => {
                    self.store.extents[relation.0].unpack(&self.plan.layouts[relation.0], address, row);
                    heights.credit(&order.coefficients, row)
                }
                _ => 0.0,
            };
            let cost = OrderedFloat(self.store.values[id as usize].cost() - credit);
            agenda.push(Reverse(Candidate { cost, at: at as u32, id, address }));
        }
        self.held = agenda.len() * size_of::<Candidate>();
    }
}
