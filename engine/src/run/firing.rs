//! Runs one program: interprets its steps, and hands its last scans to a kernel.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::kernels::{Improve, Progress, Record, Scan, Sink, Sum};
use super::{Batch, Delivery, Entry, Extent, IndexSlot, Ledger, Outbox, Store};
use crate::forest::is_best;
use crate::plan::arrays::ArrayId;
use crate::plan::{Address, Binding, Clause, Ending, Kernel, Linear, Match, Plan, Program, Step, tuple};
use crate::spec::{RelationId, Rule};
use crate::{Diagnostic, Semiring, Stop, StopReason};

/// Why a program ended early.
pub(crate) enum Halt {
    Stop(Stop),
    /// It concluded this item, whose stage is over.
    Late(u32),
    /// It took more steps than it was allowed.
    Spent,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

/// Where to look for the item that follows a range. Each pair is a number at the value 0, and its stride.
#[derive(Clone, Copy)]
enum Probe {
    Nothing,
    Ids(RelationId, (i64, i64)),
    /// With the row and the lane.
    Array(ArrayId, (i64, i64), (i64, i64)),
}

/// A premise that a probe has found in an array.
#[derive(Clone, Copy)]
pub(crate) struct Uncopied<'a> {
    probe: &'a Step,
    slot: usize,
    cost: f64,
}

pub(crate) struct Firing<'a, W: Semiring> {
    pub binding: &'a Binding,
    pub plan: &'a Plan,
    pub program: &'a Program,
    pub clause: &'a Clause,
    pub delivery: Delivery,
    pub indexes: &'a [IndexSlot<W>],
    pub store: &'a mut Store<W>,
    pub outbox: &'a mut Outbox<W>,
    pub ledger: &'a mut Ledger,
    /// The bytes that the run holds elsewhere.
    pub held: usize,
    /// The step after which to give up.
    pub last_step: usize,
    /// If only the best instances of the trigger are wanted, its cost.
    pub best_cost: Option<f64>,
    /// The premises so far that are in arrays, and get ids only if the instance proves to be among the best.
    pub uncopied: SmallVec<[Uncopied<'a>; 2]>,
    pub variables: &'a mut [i64],
    /// The id in each premise's slot, and then the conclusion's, in a program that starts from it.
    pub premises: &'a mut [u32],
}

impl<'a, W: Semiring> Firing<'a, W> {
    /// Runs the program for the chosen members of a batch, or once if it has no trigger.
    pub fn run(&mut self, batch: &Batch, chosen: &[u32]) -> Result<(), Halt> {
        let program = self.program;
        match &program.trigger {
            None => self.proceed(&program.steps)?,
            Some((_, matched)) if program.steps.is_empty() && matches!(program.ending, Ending::Kernel(_)) => {
                self.run_kernel(matched, batch, chosen)?;
            }
            Some((_, matched)) => {
                for &at in chosen {
                    let (member, row) = batch.get(at);
                    self.bind(matched, member.id, row);
                    self.proceed(&program.steps)?;
                }
            }
        }
        self.settle()
    }

    /// The commonest program, with nothing between its trigger and its kernel.
    #[inline(never)]
    fn run_kernel(&mut self, matched: &Match, batch: &Batch, chosen: &[u32]) -> Result<(), Halt> {
        let Ending::Kernel(kernel) = &self.program.ending else { return Ok(()) };
        for &at in chosen {
            let (member, row) = batch.get(at);
            self.bind(matched, member.id, row);
            self.tick()?;
            self.kernel(kernel)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn tick(&mut self) -> Result<(), Halt> {
        self.ledger.steps += 1;
        if self.ledger.steps >= self.ledger.next_check { self.check() } else { Ok(()) }
    }

    pub fn rule(&self) -> &'a Rule {
        &self.binding.system.0.rules[self.program.rule.0]
    }

    #[inline]
    fn bind(&mut self, matched: &Match, id: u32, row: &[i64]) {
        self.premises[matched.slot] = id;
        for &(column, variable) in &matched.binds {
            self.variables[variable] = row[column];
        }
    }

    pub fn proceed(&mut self, steps: &'a [Step]) -> Result<(), Halt> {
        self.tick()?;
        match (steps.split_first(), &self.program.ending) {
            (Some((step, rest)), _) => self.step(step, rest),
            (None, Ending::Kernel(kernel)) => self.kernel(kernel),
            (None, Ending::Conclude(address)) => {
                self.conclude(address);
                Ok(())
            }
            (None, Ending::Recalled) if !self.copy_if_best() => Ok(()),
            (None, Ending::Recalled) => {
                self.outbox.instances.push(self.premises[self.clause.premises.len()]);
                self.outbox.instances.extend_from_slice(&self.premises[..self.clause.weighted]);
                Ok(())
            }
        }
    }

    fn step(&mut self, step: &'a Step, rest: &'a [Step]) -> Result<(), Halt> {
        let holds = match step {
            Step::Scan(lookup, matched) => {
                let relation = matched.relation.0;
                let mut row: SmallVec<[i64; 8]> = smallvec![0; self.binding.system.0.relations[relation].columns.len()];
                for entry in self.indexes[lookup.index].get().find(&lookup.key, self.variables) {
                    self.store.extents[relation].unpack(&self.plan.layouts[relation], entry.share, &mut row);
                    self.bind(matched, entry.id, &row);
                    self.proceed(rest)?;
                }
                false
            }
            Step::Probe { relation, slot, entry: Some(entry), .. } if self.store.extents[relation.0].is_partial => {
                // An array is far quicker to ask than the hash table of the items that have been copied from it.
                let row = entry.row.evaluate(self.variables);
                let lane = entry.lane.evaluate(self.variables);
                if !self.store.arrays.may_have(entry.array, row, lane) {
                    return Ok(());
                }
                if self.best_cost.is_some() && matches!(self.program.ending, Ending::Recalled) {
                    let cost = self.store.arrays.value_at(entry.array, row, lane).cost();
                    self.uncopied.push(Uncopied { probe: step, slot: *slot, cost });
                    let outcome = self.proceed(rest);
                    self.uncopied.pop();
                    return outcome;
                }
                self.probe(step)
            }
            Step::Probe { .. } => self.probe(step),
            Step::Absent(lookup) => self.indexes[lookup.index].get().find(&lookup.key, self.variables).is_empty(),
            Step::Compute { relation, arguments, slot } => {
                let fact = self.computed_fact(*relation, arguments)?;
                slot.iter().zip(fact).for_each(|(&slot, id)| self.premises[slot] = id);
                fact.is_some() == slot.is_some()
            }
            Step::Test(test) => test.holds(self.variables),
            Step::Assign(variable, form) => {
                self.variables[*variable] = form.evaluate(self.variables);
                true
            }
            Step::Check(constraint) => match constraint.polynomial.evaluate(self.variables) {
                Some(value) => constraint.accepts(value),
                None => self.overflow(false)?,
            },
            Step::Solve { variable, coefficient, rest, within, must_match } => {
                let rest = rest.evaluate(self.variables).and_then(i128::checked_neg);
                match rest.map(|rest| (rest % coefficient, i64::try_from(rest / coefficient))) {
                    Some((0, Ok(value))) => {
                        self.variables[*variable] = value;
                        within.contains(value)
                    }
                    Some((0, Err(_))) | None => self.overflow(*must_match)?,
                    Some(_) => false,
                }
            }
            Step::Apply(application, binds) => return self.apply(application, *binds, rest),
            Step::Range { variable, lows, highs } => {
                let low = lows.iter().fold(i64::MIN, |low, form| low.max(form.evaluate(self.variables)));
                let high = highs.iter().fold(i64::MAX, |high, form| high.min(form.evaluate(self.variables)));
                return self.range(*variable, low..=high, rest);
            }
        };
        if holds { self.proceed(rest) } else { Ok(()) }
    }

    /// Gives a probe's slot the id of its item, which is copied from its array if need be. False if there is none.
    #[inline(always)]
    fn probe(&mut self, step: &Step) -> bool {
        let Step::Probe { relation, address, slot, entry } = step else { return false };
        let Extent { ids, tuples, is_partial, .. } = &self.store.extents[relation.0];
        let mut id = address.find(self.variables, tuples).map_or(0, |address| ids.get(address));
        if let Some(entry) = entry.as_ref().filter(|_| id == 0 && *is_partial) {
            let columns = tuple(&entry.columns, self.variables);
            id = self.store.copy_item(self.plan, *relation, &columns, (address, self.variables));
        }
        self.premises[*slot] = id;
        id != 0 && self.store.is_finished(id)
    }

    /// Gives ids to the premises of the instance at hand. False if it is not wanted, or one of them does not exist.
    fn copy_if_best(&mut self) -> bool {
        let Some(best) = self.best_cost else { return true };
        let cost_of = |slot: usize| match self.uncopied.iter().find(|premise| premise.slot == slot) {
            Some(premise) => premise.cost,
            None => self.store.values[self.premises[slot] as usize].cost(),
        };
        // The search makes the same test more strictly, so rounding cannot make the two disagree.
        if !is_best((0..self.clause.weighted).map(cost_of), best, 2.0) {
            return false;
        }
        (0..self.uncopied.len()).all(|at| self.probe(self.uncopied[at].probe))
    }

    /// Most values of a range fail one of the probes that follow it, so those are tried first, by adding to addresses.
    #[inline(never)]
    fn range(&mut self, variable: usize, values: RangeInclusive<i64>, rest: &'a [Step]) -> Result<(), Halt> {
        let (low, high) = values.into_inner();
        if low > high {
            return Ok(());
        }
        self.variables[variable] = 0;
        let first = self.probe_along(variable, rest.first());
        // Any other step may bind a variable that the next one reads.
        let next = rest.get(1).filter(|_| matches!(rest.first(), Some(Step::Probe { .. })));
        for start in (low..=high).step_by(64) {
            let count = high.abs_diff(start).min(63) + 1;
            // Skipped values count too, or a whole forest would be recalled backward for far longer than pays.
            self.ledger.steps += count as usize;
            let mut candidates = u64::MAX >> (64 - count) & self.rows_along(first, start);
            if candidates == 0 {
                continue;
            }
            self.variables[variable] = 0;
            let second = self.probe_along(variable, next);
            candidates &= self.rows_along(second, start);
            while candidates != 0 {
                let value = start + i64::from(candidates.trailing_zeros());
                candidates &= candidates - 1;
                if self.may_find(first, value) && self.may_find(second, value) {
                    self.variables[variable] = value;
                    self.proceed(rest)?;
                }
            }
        }
        Ok(())
    }

    /// For the 64 values from `first` on, at least those at which a probe meets a row that has entries.
    #[inline(always)]
    fn rows_along(&self, probe: Probe, first: i64) -> u64 {
        let Probe::Array(array, (row, step), _) = probe else { return u64::MAX };
        self.store.arrays.occupied_rows(array, row.wrapping_add(first.wrapping_mul(step)), step)
    }

    /// Where a step looks as one variable changes, which must be zero now.
    #[inline(always)]
    fn probe_along(&self, variable: usize, step: Option<&Step>) -> Probe {
        let line = |form: &Linear| (form.evaluate(self.variables), form.coefficient(variable));
        match step {
            Some(Step::Probe { relation, entry: Some(entry), .. }) if self.store.extents[relation.0].is_partial => {
                Probe::Array(entry.array, line(&entry.row), line(&entry.lane))
            }
            Some(Step::Probe { relation, address: Address::Packed(form), .. }) => Probe::Ids(*relation, line(form)),
            _ => Probe::Nothing,
        }
    }

    #[inline(always)]
    fn may_find(&self, probe: Probe, value: i64) -> bool {
        let along = |(start, stride): (i64, i64)| start.wrapping_add(value.wrapping_mul(stride));
        match probe {
            Probe::Array(array, row, lane) => self.store.arrays.may_have(array, along(row), along(lane)),
            Probe::Ids(relation, address) => self.store.extents[relation.0].ids.get(along(address) as u64) != 0,
            Probe::Nothing => true,
        }
    }

    /// A step that overflows fails if it `is_harmless`, or if the run is over and has shown it to be.
    fn overflow(&self, is_harmless: bool) -> Result<bool, Stop> {
        if is_harmless || self.delivery == Delivery::Collect {
            return Ok(false);
        }
        let rule = self.rule();
        let cause = Diagnostic::error(format!("the arithmetic of rule \"{}\" overflows 64-bit integers", rule.name));
        Err(Stop::new(
            StopReason::Overflow,
            rule.place.mark(cause).with_help("bound its numbers with a `where` condition"),
        ))
    }

    /// Whether instances go through the outbox, and not straight to their conclusions.
    #[inline]
    fn records(&self) -> bool {
        self.delivery.lists() || self.program.repeats || !W::COMMUTATIVE
    }

    /// The product of the premises that were matched before the ending.
    #[inline(always)]
    fn weight(&self) -> W {
        let value = |slot: usize| &self.store.values[self.premises[slot] as usize];
        match self.program.factors.split_first() {
            Some((&first, rest)) if !self.records() => {
                rest.iter().fold(value(first).clone(), |product, &slot| product.times(value(slot)))
            }
            _ => W::one(),
        }
    }

    fn conclude(&mut self, address: &Address) {
        let (relation, weight, records) = (self.clause.conclusion.relation, self.weight(), self.records());
        let Extent { ids, members, tuples, .. } = &mut self.store.extents[relation.0];
        let address = address.intern(self.variables, tuples);
        if records {
            self.outbox.instances.push(self.store.item(relation, address));
            self.outbox.instances.extend_from_slice(&self.premises[..self.clause.weighted]);
            return;
        }
        self.ledger.inferences += 1;
        let mut sum = Sum { ids, members, values: &mut self.store.values };
        let nothing = Entry { share: 0, link: 0, id: 0, value: W::one() };
        match self.delivery {
            Delivery::Improve => Improve { sum, improved: &mut self.outbox.improved }.put(address, &weight, &nothing),
            _ => sum.put(address, &weight, &nothing),
        }
    }

    #[inline(always)]
    fn kernel(&mut self, kernel: &Kernel) -> Result<(), Halt> {
        let mut outer = self.indexes[kernel.outer.index].get().find(&kernel.outer.key, self.variables);
        if outer.is_empty() {
            return Ok(());
        }
        let scan = Scan {
            base: kernel.base.evaluate(self.variables) as u64,
            weight: self.weight(),
            inner: kernel
                .inner
                .as_ref()
                .map(|inner| (self.indexes[inner.index].get(), inner.key.evaluate(self.variables))),
            test: kernel.test.as_ref().map(|test| (test.form.evaluate(self.variables), test.span)),
        };
        loop {
            let progress = self.scan(kernel, &scan, outer);
            self.ledger.steps += progress.entries + progress.steps;
            if !self.records() {
                self.ledger.inferences += (progress.steps - progress.rejected) as u64;
            }
            outer = &outer[progress.entries..];
            if outer.is_empty() {
                return Ok(());
            }
            self.check()?;
        }
    }

    #[inline(always)]
    fn scan(&mut self, kernel: &Kernel, scan: &Scan<'_, W>, outer: &[Entry<W>]) -> Progress {
        let records = self.records();
        let Extent { ids, members, .. } = &mut self.store.extents[self.clause.conclusion.relation.0];
        let values = &mut self.store.values;
        if records {
            let record = Record {
                sum: Sum { ids, members, values },
                instances: &mut self.outbox.instances,
                premises: self.premises,
                weighted: self.clause.weighted,
                outer_slot: kernel.outer_slot,
                last_slot: kernel.inner.as_ref().map_or(kernel.outer_slot, |inner| inner.slot),
            };
            scan.run(outer, record)
        } else if W::ORDERED && self.delivery == Delivery::Improve {
            scan.run(outer, Improve { sum: Sum { ids, members, values }, improved: &mut self.outbox.improved })
        } else if let Some(ids) = ids.as_array_mut() {
            scan.run(outer, Sum { ids, members, values })
        } else {
            scan.run(outer, Sum { ids, members, values })
        }
    }

    /// Delivers what waits in the outbox, and brings the books up to date.
    fn settle(&mut self) -> Result<(), Halt> {
        if !self.outbox.instances.is_empty() {
            self.ledger.inferences +=
                self.outbox.deliver(self.program, self.clause, self.delivery, self.store).map_err(Halt::Late)?;
        }
        self.store.extents[self.clause.conclusion.relation.0].ids.tidy();
        self.ledger.book(self.program.rule, self.store.items());
        Ok(())
    }

    #[cold]
    fn check(&mut self) -> Result<(), Halt> {
        self.settle()?;
        let indexes: usize = self.indexes.iter().map(IndexSlot::bytes).sum();
        let bytes = self.held + self.store.bytes() + indexes + self.outbox.bytes();
        let (held_items, array_items) = self.store.item_counts();
        self.ledger.check(&self.binding.system, held_items, array_items, bytes)?;
        if self.ledger.steps > self.last_step { Err(Halt::Spent) } else { Ok(()) }
    }
}
