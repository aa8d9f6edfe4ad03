//! Where instances go that a kernel cannot simply add up.
//!
//! That is so when their premises are not final yet, when one may be found twice, and when the product does not
//! commute. They are listed by their ids, and delivered in bulk.

use super::backward::Outflow;
use super::{Member, Store};
use crate::Semiring;
use crate::cycles::Solver;
use crate::facts::Rows;
use crate::plan::{Clause, Program};

/// What becomes of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// Its product is added to its conclusion.
    Sum,
    /// The same, and the conclusion is listed if that made it better.
    Improve,
    /// It becomes an edge for the solver.
    Solve,
    /// It stays in the list.
    Collect,
    /// In a backward pass, it hands its conclusion's outside value on to its premises.
    Outward,
    /// The same, once the instances of its stage are all known.
    OutwardLater,
}

impl Delivery {
    /// Whether instances are listed, whatever the rule and the semiring.
    #[inline]
    pub fn lists(self) -> bool {
        !matches!(self, Self::Sum | Self::Improve)
    }

    fn is_backward(self) -> bool {
        matches!(self, Self::Outward | Self::OutwardLater)
    }
}

pub(crate) struct Outbox<W: Semiring> {
    /// For each instance of one rule, the ids of its conclusion and its `from` premises.
    pub instances: Vec<u32>,
    pub solver: Solver<W>,
    pub improved: Vec<Member>,
    pub outflow: Outflow<W>,
    /// For each rule that may find an instance twice.
    seen: Vec<Seen>,
}

#[derive(Default)]
struct Seen {
    /// By id, for a rule without `from` premises.
    conclusions: Vec<bool>,
    instances: Option<Rows>,
    key: Vec<i64>,
}

impl Seen {
    fn is_new(&mut self, instance: &[u32]) -> bool {
        if let [conclusion] = *instance {
            self.conclusions.resize(self.conclusions.len().max(conclusion as usize + 1), false);
            return !std::mem::replace(&mut self.conclusions[conclusion as usize], true);
        }
        self.key.clear();
        self.key.extend(instance.chunks(2).map(|pair| pair.iter().fold(0, |key, &id| key << 32 | i64::from(id))));
        self.instances.get_or_insert_with(|| Rows::new(self.key.len())).insert(&self.key).1
    }
}

impl<W: Semiring> Outbox<W> {
    pub fn new() -> Self {
        Self {
            instances: Vec::new(),
            solver: Solver::default(),
            improved: Vec::new(),
            outflow: Outflow::new(),
            seen: Vec::new(),
        }
    }

    pub fn reset(&mut self, rules: usize) {
        self.instances.clear();
        self.solver.clear();
        self.improved.clear();
        self.seen.clear();
        self.seen.resize_with(rules, Seen::default);
    }

    pub fn bytes(&self) -> usize {
        let seen = self.seen.iter().map(|seen| seen.conclusions.len() + seen.instances.as_ref().map_or(0, Rows::bytes));
        let lists = size_of_val(&self.instances[..]) + size_of_val(&self.improved[..]);
        lists + self.solver.bytes() + self.outflow.bytes() + seen.sum::<usize>()
    }

    /// Delivers the listed instances and counts them. Fails with the id of a conclusion that a solver has finished.
    pub fn deliver(
        &mut self,
        program: &Program,
        clause: &Clause,
        delivery: Delivery,
        store: &mut Store<W>,
    ) -> Result<u64, u32> {
        if delivery == Delivery::Collect {
            return Ok(0);
        }
        if delivery.is_backward() {
            self.deliver_outward(program, clause, delivery, &store.values);
            return Ok(0);
        }
        let mut delivered = 0;
        for instance in self.instances.chunks_exact(1 + clause.weighted) {
            let (id, premises) = (instance[0], &instance[1..]);
            if delivery == Delivery::Solve && store.is_finished(id) {
                return Err(id);
            }
            if program.repeats && !self.seen[program.rule.0].is_new(instance) {
                continue;
            }
            delivered += 1;
            if delivery == Delivery::Solve {
                self.solver.add_edge(id, premises);
                continue;
            }
            let product = premises.iter().fold(W::one(), |product, &own| product.times(&store.values[own as usize]));
            let before = store.values[id as usize].cost();
            store.values[id as usize].plus(&product);
            // A new item must be listed even if its value is zero, which is no improvement.
            if delivery == Delivery::Improve && (product.cost() < before || store.values[id as usize].is_zero()) {
                let address = store.extents[clause.conclusion.relation.0].address_of(id);
                self.improved.extend(address.map(|address| Member { address, id }));
            }
        }
        self.instances.clear();
        Ok(delivered)
    }

    fn deliver_outward(&mut self, program: &Program, clause: &Clause, delivery: Delivery, inside: &[W]) {
        self.outflow.make_room(inside.len());
        for instance in self.instances.chunks_exact(1 + clause.weighted) {
            if program.repeats && !self.seen[program.rule.0].is_new(instance) {
                continue;
            }
            if delivery == Delivery::Outward {
                self.outflow.hand_on(instance[0], &instance[1..], inside);
            } else {
                self.outflow.defer(instance[0], &instance[1..]);
            }
        }
        self.instances.clear();
    }
}
