//! The staged schedule, and the general one, which is the same with a single stage.
//!
//! When a stage begins, its items hold the sums of the instances whose premises all lie in earlier stages. The level
//! pass finds the remaining instances, and the solver evaluates them, cycles included. The values are then final, and
//! the forward pass carries them to later stages.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::arrays::Setback;
use super::backward::{Release, StageTrail};
use super::batch::BATCH;
use super::firing::Halt;
use super::{Batch, Delivery, Engine, Machine, Member};
use crate::plan::{Interval, Program, Stratum};
use crate::spec::{Order, RelationId, RuleId};
use crate::{Diagnostic, Semiring, Stop, StopReason};

/// The items of one stage, by the place of their relation in the stratum.
type Lists = Vec<Vec<Member>>;

/// The items that wait for their stage.
struct Agenda {
    /// The current stage is no longer here.
    waiting: FxHashMap<i128, Lists>,
    stages: BinaryHeap<Reverse<i128>>,
    current: Option<i128>,
    lists: Lists,
    /// Emptied lists, kept for their memory.
    spare: Vec<Lists>,
    /// How many of each relation's members have been given a stage.
    filed: Vec<usize>,
    count: usize,
    row: Vec<i64>,
}

#[inline]
pub(super) fn stage_of(order: &Order, row: &[i64]) -> i128 {
    let terms =
        order.coefficients.iter().zip(row).map(|(&coefficient, &cell)| i128::from(coefficient) * i128::from(cell));
    terms.fold(order.constant.into(), i128::saturating_add)
}

fn place_of(stratum: &Stratum, relation: RelationId) -> Option<usize> {
    stratum.relations.iter().position(|&own| own == relation)
}

impl Agenda {
    /// Gives each new item of one relation its stage, which may be `known` to be one for all. Fails if that is over.
    fn file<W: Semiring>(
        &mut self,
        engine: &Engine<W>,
        machine: &mut Machine<W>,
        stratum: &Stratum,
        at: usize,
        known: Option<i128>,
    ) -> Result<(), Halt> {
        let relation = stratum.relations[at].0;
        let (extent, declaration) = (&machine.store.extents[relation], &engine.binding.system.0.relations[relation]);
        let order = machine.plan.orders[relation].as_ref().filter(|_| stratum.is_staged);
        self.row.resize(declaration.columns.len(), 0);
        let layout = &machine.plan.layouts[relation];
        let new = &extent.members[self.filed[at]..];
        for members in new.chunks(if known.is_some() || order.is_none() { usize::MAX } else { 1 }) {
            let member = members[0];
            let stage = order.filter(|_| known.is_none()).map_or(known.unwrap_or(0), |order| {
                extent.unpack(layout, member.address, &mut self.row);
                stage_of(order, &self.row)
            });
            let lists = match self.current {
                Some(current) if stage < current => return Err(Halt::Late(member.id)),
                Some(current) if stage == current => &mut self.lists,
                _ => self.waiting.entry(stage).or_insert_with(|| {
                    self.stages.push(Reverse(stage));
                    self.spare.pop().unwrap_or_else(|| vec![Vec::new(); stratum.relations.len()])
                }),
            };
            if members.len() == 1 { lists[at].push(member) } else { lists[at].extend_from_slice(members) }
        }
        self.count += extent.members.len() - std::mem::replace(&mut self.filed[at], extent.members.len());
        machine.held = 2 * size_of::<Member>() * self.count + self.waiting.len() * (128 + 24 * self.filed.len());
        Ok(())
    }

    fn next_stage(&mut self) -> Option<i64> {
        let Reverse(stage) = self.stages.pop()?;
        self.count -= self.lists.iter().map(Vec::len).sum::<usize>();
        self.lists.iter_mut().for_each(Vec::clear);
        self.spare.push(std::mem::replace(&mut self.lists, self.waiting.remove(&stage)?));
        self.current = Some(stage);
        Some(Interval::point(stage).low)
    }
}

impl<W: Semiring> Machine<W> {
    pub fn derive_in_stages(
        &mut self,
        engine: &Engine<W>,
        stratum: &Stratum,
        beam: Option<f64>,
    ) -> Result<(), Setback> {
        let relations = stratum.relations.len();
        let mut agenda = Agenda {
            waiting: FxHashMap::default(),
            stages: BinaryHeap::new(),
            current: None,
            lists: vec![Vec::new(); relations],
            spare: Vec::new(),
            filed: vec![0; relations],
            count: 0,
            row: Vec::new(),
        };
        for at in 0..relations {
            // No stage is over yet, so none can be missed.
            let _ = agenda.file(engine, self, stratum, at, None);
        }
        let (mut batch, mut released) = (Batch::default(), vec![0; relations]);
        if let Some(stages) = &stratum.arrays {
            self.prepare_arrays(engine, stages)?;
        }
        let mut next_on_arrays = i64::MIN;
        loop {
            self.run_arrays_ahead(engine, stratum, &mut agenda, &mut next_on_arrays)?;
            let Some(stage) = agenda.next_stage() else { return Ok(()) };
            // Neighbouring items read and write the same few lines of the cache.
            for (list, pass) in agenda.lists.iter_mut().zip(&stratum.forward) {
                if stratum.arrays.is_none() || !pass.programs.is_empty() {
                    list.sort_unstable_by_key(|member| member.address);
                }
            }
            if let Some(width) = beam {
                for (&relation, members) in stratum.relations.iter().zip(&mut agenda.lists) {
                    self.prune(engine, relation, members, width);
                }
            }
            let mut releases = Vec::new();
            for delivery in [Delivery::Solve, Delivery::Sum] {
                let passes = if delivery == Delivery::Solve { &stratum.level } else { &stratum.forward };
                let is_idle = |at: usize| {
                    passes[at].programs.is_empty()
                        && passes[at].indexes_before.is_empty()
                        && passes[at].indexes_after.is_empty()
                };
                released.fill(0);
                while let Some(at) = (0..relations).find(|&at| released[at] < agenda.lists[at].len() && !is_idle(at)) {
                    batch.members.clear();
                    batch.members.extend(agenda.lists[at][released[at]..].iter().take(BATCH));
                    let members = released[at]..released[at] + batch.members.len();
                    released[at] = members.end;
                    if self.trail.is_kept() {
                        releases.push(Release { place: at, members, is_level: delivery == Delivery::Solve });
                    }
                    self.unpack(engine, stratum.relations[at], &mut batch);
                    self.release(engine, &passes[at], &batch, stage, delivery, |machine, program: &Program| {
                        let concluded = engine.binding.clauses[program.rule.0].conclusion.relation;
                        let at = place_of(stratum, concluded);
                        at.map_or(Ok(()), |at| agenda.file(engine, machine, stratum, at, None))
                    })?;
                }
                if delivery == Delivery::Solve {
                    self.solve(engine, &agenda.lists)?;
                }
            }
            if self.trail.is_kept() {
                self.trail.add_stage(StageTrail { stage, lists: agenda.lists.clone(), releases });
            }
            if let Some(stages) = &stratum.arrays {
                self.hand_to_arrays(engine, stages, (&stratum.relations, &agenda.lists), stage)?;
            }
        }
    }

    /// Lets the arrays conclude each stage from `next` on, up to the first that has any item.
    fn run_arrays_ahead(
        &mut self,
        engine: &Engine<W>,
        stratum: &Stratum,
        agenda: &mut Agenda,
        next: &mut i64,
    ) -> Result<(), Setback> {
        let Some(stages) = &stratum.arrays else { return Ok(()) };
        *next = stages.stages.low.max(*next);
        while *next <= stages.stages.high && agenda.stages.peek().is_none_or(|first| i128::from(*next) <= first.0) {
            self.conclude_on_arrays(engine, stages, *next)?;
            for at in 0..stratum.relations.len() {
                // The stage is still to come.
                let _ = agenda.file(engine, self, stratum, at, Some((*next).into()));
            }
            *next += 1;
        }
        Ok(())
    }

    /// Makes the values of a stage's items final.
    fn solve(&mut self, engine: &Engine<W>, lists: &Lists) -> Result<(), Stop> {
        if !self.outbox.solver.is_empty() {
            let budget = self.ledger.budget.holding(self.bytes() - self.outbox.solver.bytes());
            self.outbox.solver.solve(&mut self.store.values, &budget)?;
        }
        let heap_bytes = self.store.heap_bytes;
        self.store.finish(lists.iter().flatten().map(|member| member.id));
        // Counts can double in size from one stage to the next, in very few steps.
        if self.store.heap_bytes > heap_bytes { self.check(engine) } else { Ok(()) }
    }

    pub fn wrong_order(&self, engine: &Engine<W>, rule: RuleId, id: u32) -> Stop {
        let system = &engine.binding.system.0;
        let (rule, item) = (&system.rules[rule.0], self.item(engine, id));
        let order = system.relations[rule.conclusion.relation.0].order.as_ref();
        let cause =
            format!("the order hint is wrong: rule \"{}\" derives {item} from an item of a later stage", rule.name);
        let help =
            "no premise, `given` ones included, may come later than its conclusion; correct the hint, or remove it";
        let place = order.map_or(&rule.place, |order| &order.place);
        Stop::new(StopReason::WrongHint, place.mark(Diagnostic::error(cause)).with_help(help))
    }
}
