//! What a caller asks of a backward pass, and how it reads the result.

use std::fmt;
use std::sync::Arc;

use super::super::{Chart, Engine, Machine};
use crate::facts::Contents;
use crate::plan::Binding;
use crate::spec::RelationId;
use crate::{Facts, Item, Semiring, Stop};

/// Whose outside values a backward pass is to find. It leaves out the work that only others would need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted<'a> {
    /// Those of all items and facts.
    Everything,
    /// Those of the facts that have numbers, as a gradient or a step of training needs.
    NumberedFacts,
    /// Those of one relation's items or facts.
    Relation(&'a str),
}

/// What is [`Wanted`], without a borrowed name.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    Everything,
    NumberedFacts,
    /// The relations that have the name of this one, if there is any.
    Namesakes(Option<RelationId>),
}

impl Request {
    pub fn new(wanted: Wanted<'_>, binding: &Binding) -> Self {
        match wanted {
            Wanted::Everything => Self::Everything,
            Wanted::NumberedFacts => Self::NumberedFacts,
            Wanted::Relation(name) => {
                Self::Namesakes(binding.names.iter().position(|known| **known == *name).map(RelationId))
            }
        }
    }

    pub fn wants(self, relation: RelationId, binding: &Binding, facts: &Facts) -> bool {
        let may_have_numbers = |table: &Contents| table.has_numbers() || table.computation.is_some();
        match self {
            Self::Everything => true,
            Self::NumberedFacts => {
                binding.tables[relation.0].is_some_and(|table| may_have_numbers(&facts.tables[table.0]))
            }
            Self::Namesakes(named) => named.is_some_and(|named| binding.names[named.0] == binding.names[relation.0]),
        }
    }

    /// For each relation, whether it is wanted or passes outside values on to one that is.
    pub fn needed(self, binding: &Binding, facts: &Facts) -> Vec<bool> {
        let relations = (0..binding.names.len()).map(RelationId);
        let mut needed: Vec<bool> = relations.map(|relation| self.wants(relation, binding, facts)).collect();
        loop {
            let passes_on = binding.clauses.iter().find(|clause| {
                let mut weighted = clause.premises[..clause.weighted].iter();
                !needed[clause.conclusion.relation.0] && weighted.any(|premise| needed[premise.relation.0])
            });
            match passes_on {
                Some(clause) => needed[clause.conclusion.relation.0] = true,
                None => return needed,
            }
        }
    }
}

/// A chart through which a run has gone forward and then backward; see [`Runner::run_both_ways`](crate::Runner::run_both_ways).
///
/// It gives each item's inside value times its outside value. That is the sum over the goal's derivations that use the
/// item, each counted once for each use. Under [`Inside`](crate::Inside), its [ratio](Semiring::ratio) to the goal's
/// total is the item's expected number of uses. Under [`Viterbi`](crate::Viterbi) it is the max-marginal: the weight of
/// the best derivation that uses the item.
///
/// There are none if the total is zero or diverges.
pub struct Outside<'r, W: Semiring> {
    chart: Chart<'r, W>,
    request: Request,
}

/// The derivations that go through an item or a fact.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Through<W> {
    /// The item or fact.
    pub item: Item,
    /// Whether it is given rather than derived.
    pub is_fact: bool,
    /// Its inside value times its outside value.
    pub value: W,
}

impl<'r, W: Semiring> Outside<'r, W> {
    pub(in super::super) fn new(chart: Chart<'r, W>, request: Request) -> Self {
        Self { chart, request }
    }

    /// The result of the forward pass.
    pub fn chart(&self) -> &Chart<'r, W> {
        &self.chart
    }

    /// The same, for reading derivations.
    pub fn into_chart(self) -> Chart<'r, W> {
        self.chart
    }

    /// The facts and then the items that were wanted, each sorted. Those whose value would be zero are left out.
    pub fn list(&self) -> Result<Vec<Through<W>>, Stop> {
        let (engine, machine) = self.chart.parts();
        let budget = machine.ledger.budget.holding(machine.bytes());
        let mut relations: Vec<RelationId> = self.wanted_relations().collect();
        let is_input = |relation: RelationId| engine.binding.tables[relation.0].is_some();
        relations.sort_by_key(|&relation| (!is_input(relation), &engine.binding.names[relation.0]));
        let mut list: Vec<Through<W>> = Vec::new();
        let mut bytes = 0;
        let mut outcome = Ok(());
        for namesakes in relations.chunk_by(|left, right| engine.binding.names[left.0] == engine.binding.names[right.0])
        {
            let first = list.len();
            for &relation in namesakes {
                machine.for_each_through(engine, relation, &mut |row, value| {
                    if outcome.is_err() {
                        return;
                    }
                    let item = machine.item_of(engine, relation, row);
                    bytes += item.bytes() + size_of::<Through<W>>();
                    list.push(Through { item, is_fact: is_input(relation), value });
                    if list.len().is_multiple_of(1 << 12) {
                        outcome = budget.check(bytes, "listing the marginals");
                    }
                });
            }
            outcome.clone()?;
            list[first..].sort_unstable_by(|left, right| left.item.arguments.cmp(&right.item.arguments));
        }
        Ok(list)
    }

    /// Whether [`list`](Self::list) has all that some derivation of the goal uses. It may not if a fact has the value
    /// zero, or if a share of the total is too small for a float.
    pub fn lists_all_that_is_used(&self) -> bool {
        let (_, Machine { store, plan, .. }) = self.chart.parts();
        let has_underflowed = !plan.catalogue.arrays.is_empty() && store.arrays.may_have_underflowed();
        !has_underflowed && !store.values[1..].iter().any(W::is_zero)
    }

    /// Visits each wanted fact that has a number and whose value is not zero. `each` gets the name of its relation, its
    /// number, and its inside times its outside value.
    pub fn for_each_numbered_fact(&self, mut each: impl FnMut(&Arc<str>, f64, W)) {
        let (engine, Machine { store, outbox, .. }) = self.chart.parts();
        let outside = &outbox.outflow.outside;
        for relation in self.wanted_relations().filter(|_| !outside.is_empty()) {
            let mut visit = |id: usize, number: Option<f64>| {
                let value = store.values[id].times(&outside[id]);
                if let Some(number) = number.filter(|_| !value.is_zero()) {
                    each(&engine.binding.names[relation.0], number, value);
                }
            };
            let extent = &store.extents[relation.0];
            if let Some((contents, first)) = &extent.table {
                for (ordinal, value) in outside[*first as usize..][..contents.len()].iter().enumerate() {
                    if !value.is_zero() {
                        visit(*first as usize + ordinal, contents.number(ordinal));
                    }
                }
            }
            for (member, &number) in extent.members.iter().zip(&extent.answers) {
                visit(member.id as usize, number);
            }
        }
    }

    /// For each fact of a wanted table, in the order of their arrival, the [ratio](Semiring::ratio) of its value to the
    /// total: under [`Inside`](crate::Inside), its expected number of uses. Empty if there is no such table, or no total.
    pub fn expected_uses(&self, relation: &str) -> Vec<f64> {
        let (engine, Machine { store, outbox, .. }) = self.chart.parts();
        let named = self.wanted_relations().find(|wanted| *engine.binding.names[wanted.0] == *relation);
        let table = named.and_then(|named| store.extents[named.0].table.as_ref());
        let (Some((table, first)), Some(total), false) = (table, self.chart.goal(), outbox.outflow.outside.is_empty())
        else {
            return Vec::new();
        };
        let inside = &store.values[*first as usize..][..table.len()];
        let outside = &outbox.outflow.outside[*first as usize..];
        let uses = |(inside, outside): (&W, &W)| {
            if outside.is_zero() { 0.0 } else { inside.times(outside).ratio(&total).unwrap_or_default() }
        };
        inside.iter().zip(outside).map(uses).collect()
    }

    fn wanted_relations(&self) -> impl Iterator<Item = RelationId> {
        let (engine, machine) = self.chart.parts();
        let relations = (0..engine.binding.names.len()).map(RelationId);
        relations.filter(|&relation| self.request.wants(relation, &engine.binding, &machine.store.facts))
    }
}

impl<W: Semiring> fmt::Debug for Outside<'_, W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Outside").field(&self.chart).finish()
    }
}

impl<W: Semiring> Machine<W> {
    /// Gives the columns of each of a relation's members with its inside times its outside value, unless that is zero.
    fn for_each_through(&self, engine: &Engine<W>, relation: RelationId, each: &mut dyn FnMut(&[i64], W)) {
        let Self { store, plan, .. } = self;
        let outside = &self.outbox.outflow.outside;
        if outside.is_empty() {
            return;
        }
        let mut offer = |row: &[i64], inside: &W, outside: &W| {
            let value = inside.times(outside);
            if !value.is_zero() {
                each(row, value);
            }
        };
        let extent = &store.extents[relation.0];
        if let Some((home, grid)) = plan.home(relation) {
            store.arrays.for_each_item(home, grid, &mut |row, inside| {
                offer(row, &inside, &store.arrays.outside((home.array, grid), &home.kept_columns(row)));
            });
        } else if let Some((table, first)) = &extent.table {
            let first = *first as usize;
            table.for_each_row(|ordinal, row| offer(row, &store.values[first + ordinal], &outside[first + ordinal]));
        } else {
            let mut row = vec![0; engine.binding.system.0.relations[relation.0].columns.len()];
            for member in extent.members.iter().filter(|member| !outside[member.id as usize].is_zero()) {
                extent.unpack(&plan.layouts[relation.0], member.address, &mut row);
                offer(&row, &store.values[member.id as usize], &outside[member.id as usize]);
            }
        }
    }
}
