//! The hypergraph of a finished run. Its edges were never stored: they are found again, going down from an item.
//!
//! A rule is first run backward from each item that is asked about. If that comes to cost more than the whole run
//! did, the rule is run forward once more, and its instances are kept.

use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::firing::Halt;
use super::{Batch, Delivery, Engine, Machine, Member};
use crate::forest::{Costs, Hypergraph, Rulebook, Weights};
use crate::limits::Budget;
use crate::plan::{Recall, Step};
use crate::spec::{Constant, RelationId, RuleId};
use crate::{Facts, Inside, Item, Semiring, Stop};

pub(crate) struct Recollection<'a, W: Semiring> {
    engine: &'a Engine<W>,
    machine: &'a mut Machine<W>,
    /// The steps that each rule may still take backward.
    allowances: Vec<usize>,
    kept: FxHashMap<RuleId, Instances>,
    batch: Batch,
    keys: Vec<u128>,
    /// If only the best instances of an item are wanted, its cost.
    best_cost: Option<f64>,
}

/// The premises of one rule's instances, grouped by their conclusion.
struct Instances {
    premises: Vec<u32>,
    /// For each id, how many instances there are up to and including its own.
    ends: Vec<u32>,
    width: usize,
}

impl Instances {
    /// `found` has the id of each instance's conclusion, which is below `ids`, and then `width` premises.
    fn new(found: &[u32], width: usize, ids: usize) -> Self {
        let (mut ends, mut count) = (vec![0; ids], 0);
        found.iter().step_by(1 + width).for_each(|&id| ends[id as usize] += 1);
        ends.iter_mut().for_each(|end| (*end, count) = (count, count + *end));
        let mut premises = vec![0; count as usize * width];
        for instance in found.chunks_exact(1 + width) {
            let end = &mut ends[instance[0] as usize];
            premises[*end as usize * width..].iter_mut().zip(&instance[1..]).for_each(|(to, &from)| *to = from);
            *end += 1;
        }
        Self { premises, ends, width }
    }

    fn premises_of(&self, id: u32) -> impl Iterator<Item = &[u32]> {
        let end = |id: Option<u32>| id.and_then(|id| self.ends.get(id as usize)).map_or(0, |&end| end as usize);
        (end(id.checked_sub(1))..end(Some(id))).map(|at| &self.premises[at * self.width..][..self.width])
    }
}

/// Goes through one item's instances in a fixed order, each once, so that ties do not depend on how they were found.
fn in_order<'a>(
    found: impl Iterator<Item = &'a [u32]>,
    width: usize,
    keys: &mut Vec<u128>,
    mut each: impl FnMut(&[u32]),
) {
    if width > 4 {
        let mut found: Vec<_> = found.collect();
        found.sort_unstable();
        found.dedup();
        return found.into_iter().for_each(each);
    }
    // Numbers sort several times faster than lists.
    keys.clear();
    keys.extend(found.map(|premises| premises.iter().fold(0, |key, &id| key << 32 | u128::from(id))));
    keys.sort_unstable();
    keys.dedup();
    keys.iter().for_each(|key| each(&[96, 64, 32, 0].map(|shift| (key >> shift) as u32)[4 - width..]));
}

impl<'a, W: Semiring> Recollection<'a, W> {
    pub fn new(engine: &'a Engine<W>, machine: &'a mut Machine<W>, run_steps: usize) -> Self {
        machine.held = 0;
        let allowances = vec![run_steps; engine.binding.clauses.len()];
        Self {
            engine,
            machine,
            allowances,
            kept: FxHashMap::default(),
            batch: Batch::default(),
            keys: Vec::new(),
            best_cost: None,
        }
    }

    /// Has a rule run forward only if it cannot run backward at all.
    pub fn only_go_backward(&mut self) {
        self.allowances.fill(usize::MAX / 4);
    }

    /// Puts the rule's instances for the item in the batch into the outbox, unless the rule has to run forward for them.
    fn backward(&mut self, recall: &Recall) -> Result<bool, Stop> {
        let machine = &mut *self.machine;
        let allowance = &mut self.allowances[recall.of_all_items.rule.0];
        let Some(program) = recall.of_one_item.as_ref().filter(|_| *allowance > 0) else { return Ok(false) };
        machine.list_arrays_for(self.engine, program)?;
        machine.outbox.instances.clear();
        machine.last_step = machine.ledger.steps + *allowance;
        // Functions must be called only for items that are certain to exist.
        let calls = |step: &Step| matches!(step, Step::Compute { .. } | Step::Apply(..));
        machine.best_cost = self.best_cost.filter(|_| !program.steps.iter().any(calls));
        let fired = machine.fire(self.engine, program, &self.batch, Delivery::Collect);
        machine.best_cost = None;
        *allowance = std::mem::replace(&mut machine.last_step, usize::MAX).saturating_sub(machine.ledger.steps);
        match fired {
            Ok(()) => Ok(true),
            Err(Halt::Spent) => Ok(false),
            Err(halt) => Err(machine.explain(self.engine, program, halt)),
        }
    }

    fn forward(&mut self, recall: &Recall, width: usize) -> Result<(), Stop> {
        let rule = recall.of_all_items.rule;
        if !self.kept.contains_key(&rule) {
            // A conclusion that has no id yet would get one as a new item, without its value.
            self.machine.list_array(self.engine, self.engine.binding.clauses[rule.0].conclusion.relation)?;
            self.machine.outbox.instances.clear();
            self.machine.fire_for_all(self.engine, &recall.of_all_items, Delivery::Collect)?;
            let instances = Instances::new(
                &std::mem::take(&mut self.machine.outbox.instances),
                width,
                self.machine.store.values.len(),
            );
            self.machine.held += size_of_val(&instances.premises[..]) + size_of_val(&instances.ends[..]);
            self.kept.insert(rule, instances);
        }
        Ok(())
    }
}

impl<W: Semiring> Hypergraph for Recollection<'_, W> {
    fn rules(&self) -> Rulebook {
        let binding = &self.engine.binding;
        let value = |(constant, &number): (&Constant, &i64)| {
            self.facts().value(crate::facts::Column::Symbol(binding.sorts[constant.sort.0]), number)
        };
        let constants = binding.system.0.constants.iter().zip(&binding.constants).map(value);
        Rulebook::Spec(binding.system.clone(), constants.collect())
    }

    fn facts(&self) -> &Facts {
        &self.machine.store.facts
    }

    fn is_fact(&self, node: u32) -> bool {
        let store = &self.machine.store;
        (node as usize) < store.stored
            || store.computed > 0 && self.engine.binding.system.0.relations[store.locate(node).0.0].is_input
    }

    fn number(&self, fact: u32) -> Option<f64> {
        let (relation, row) = self.machine.store.locate(fact);
        let extent = &self.machine.store.extents[relation.0];
        match &extent.table {
            Some((table, _)) => table.number(row as usize),
            None => extent.answers.get(row as usize).copied().flatten(),
        }
    }

    fn item(&self, node: u32) -> Item {
        self.machine.item(self.engine, node)
    }

    fn incoming(&mut self, node: u32, _: &Budget, each: &mut dyn FnMut(RuleId, &[u32])) -> Result<(), Stop> {
        let ((relation, address), plan) = (self.machine.store.locate(node), self.machine.plan.clone());
        self.batch.members.clear();
        self.batch.members.push(Member { address, id: node });
        self.machine.unpack(self.engine, relation, &mut self.batch);
        for recall in &plan.recalls[relation.0] {
            let rule = recall.of_all_items.rule;
            let (width, each) = (self.engine.binding.clauses[rule.0].weighted, |premises: &[u32]| each(rule, premises));
            if self.backward(recall)? {
                let found = self.machine.outbox.instances.chunks_exact(1 + width).map(|instance| &instance[1..]);
                in_order(found, width, &mut self.keys, each);
            } else {
                self.forward(recall, width)?;
                in_order(self.kept[&rule].premises_of(node), width, &mut self.keys, each);
            }
        }
        Ok(())
    }
}

impl<W: Semiring> Costs for Recollection<'_, W> {
    fn cost(&self, node: u32) -> f64 {
        self.machine.store.values[node as usize].cost()
    }

    fn rank(&self, node: u32) -> u64 {
        // The items of an array get their ids in the order in which they are asked for.
        let (relation, address) = self.machine.store.locate(node);
        if self.machine.plan.home(relation).is_some() { address } else { node.into() }
    }

    fn best_incoming(&mut self, node: u32, budget: &Budget, each: &mut dyn FnMut(RuleId, &[u32])) -> Result<(), Stop> {
        self.best_cost = Some(self.cost(node));
        let outcome = self.incoming(node, budget, each);
        self.best_cost = None;
        outcome
    }
}

impl<W: Semiring> Weights for Recollection<'_, W> {
    fn weight(&self, node: u32) -> Inside {
        Inside::of(&self.machine.store.values[node as usize]).unwrap_or_else(Inside::zero)
    }
}

impl<W: Semiring> Machine<W> {
    pub fn item(&self, engine: &Engine<W>, id: u32) -> Item {
        let (relation, address) = self.store.locate(id);
        self.item_at(engine, relation, address)
    }

    pub fn item_at(&self, engine: &Engine<W>, relation: RelationId, address: u64) -> Item {
        let columns = &engine.binding.system.0.relations[relation.0].columns;
        let mut row = vec![0; columns.len()];
        self.store.extents[relation.0].unpack(&self.plan.layouts[relation.0], address, &mut row);
        self.item_of(engine, relation, &row)
    }

    pub fn item_of(&self, engine: &Engine<W>, relation: RelationId, row: &[i64]) -> Item {
        let columns = &engine.binding.system.0.relations[relation.0].columns;
        let value = |(&kind, &number)| self.store.facts.value(engine.binding.column(kind), number);
        Item {
            relation: engine.binding.names[relation.0].clone(),
            arguments: columns.iter().zip(row).map(value).collect(),
        }
    }
}
