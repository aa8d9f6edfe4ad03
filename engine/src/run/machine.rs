//! The state of a run, and the moves that every schedule is made of: fill an index, fire a program, release a batch.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arrays::{Instructions, Manner, Precision, Setback, Work};
use super::backward::Trail;
use super::batch::{BATCH, Support, support};
use super::firing::{Firing, Halt};
use super::{Batch, Delivery, Engine, Index, IndexSlot, Ledger, Options, Outbox, Schedule, Store};
use crate::facts::Rows;
use crate::limits::Budget;
use crate::plan::{Origin, Pass, Plan, Program, Projection, Selection, Stratum, Timing};
use crate::spec::RelationId;
use crate::{Facts, Kernels, Limits, Semiring, Stop, StopReason};

/// Why a run cannot go on as it was planned.
enum Retreat {
    Stop(Stop),
    /// A value does not fit its cell.
    ToWiderValues,
    /// The chart is too sparse for arrays.
    ToJoins,
    /// Best-first search is unsound here, and the order that it set aside is faster than no order.
    ToStages,
    /// The facts contradict an order that nobody promised.
    FromInferredOrder,
}

impl From<Stop> for Retreat {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

pub(crate) struct Machine<W: Semiring> {
    pub plan: Arc<Plan>,
    pub store: Store<W>,
    pub outbox: Outbox<W>,
    pub ledger: Ledger,
    /// The schedule of each recursive stratum so far.
    pub schedules: Vec<Schedule>,
    /// Whether a search ended at the goal with items still waiting.
    pub stopped_early: bool,
    /// Whether a beam has left items unfinished.
    pub has_dropped: bool,
    /// The bytes of an agenda, or of what was recalled.
    pub held: usize,
    /// The step after which a program gives up.
    pub last_step: usize,
    /// While an item's instances are recalled and only the best are wanted, its cost.
    pub best_cost: Option<f64>,
    /// Whether the arrays count their instances lane by lane.
    pub counts_by_lane: bool,
    pub trail: Trail,
    /// What the arrays did in the forward pass.
    pub forward_work: Work,
    indexes: Vec<IndexSlot<W>>,
    supports: FxHashMap<Projection, Support>,
    chosen: Vec<u32>,
    variables: Vec<i64>,
    premises: Vec<u32>,
}

impl<W: Semiring> Machine<W> {
    pub fn new(engine: &Engine<W>, plan: Arc<Plan>) -> Self {
        let clauses = &engine.binding.clauses;
        Self {
            store: Store::new(engine.values.clone(), engine.reading.clone(), plan.layouts.len()),
            plan,
            outbox: Outbox::new(),
            ledger: Ledger::new(Budget::start(Limits::default()), 0),
            schedules: Vec::new(),
            stopped_early: false,
            has_dropped: false,
            held: 0,
            last_step: usize::MAX,
            best_cost: None,
            counts_by_lane: false,
            trail: Trail::default(),
            forward_work: Work::default(),
            indexes: Vec::new(),
            supports: FxHashMap::default(),
            chosen: Vec::new(),
            variables: vec![0; clauses.iter().map(|clause| clause.variables).max().unwrap_or(0)],
            premises: vec![0; clauses.iter().map(|clause| clause.premises.len() + 1).max().unwrap_or(0)],
        }
    }

    /// Derives all that follows from the facts. Where a fast way proves unfit for them, it starts again on a safer one.
    pub fn run(
        &mut self,
        engine: &Engine<W>,
        mut plan: Arc<Plan>,
        facts: &Facts,
        options: &Options,
        budget: Budget,
    ) -> Result<(), Stop> {
        let mut options = *options;
        let instructions =
            if options.kernels == Kernels::Portable { Instructions::PORTABLE } else { Instructions::best() };
        let mut manner = Manner {
            instructions,
            precision: Precision::Plain,
            counts_by_lane: self.counts_by_lane,
            goes_backward: options.backward.is_some(),
        };
        let mut infers_orders = true;
        loop {
            let mut allowed = budget;
            allowed.limits.max_items = budget.limits.max_items.into_iter().chain(plan.trial_items).min();
            self.ledger = Ledger::new(allowed, engine.binding.clauses.len());
            self.load(engine, plan.clone(), facts.clone())?;
            self.trail =
                Trail::new(options.backward.map_or(Vec::new(), |request| request.needed(&engine.binding, facts)));
            self.outbox.outflow.clear();
            self.store.arrays.reset(&plan.catalogue, manner, &self.trail.needed);
            match self.make_passes(engine, &options) {
                Ok(()) => {
                    self.ledger.budget = budget;
                    return Ok(());
                }
                Err(Retreat::Stop(stop))
                    if plan.trial_items.is_some()
                        && matches!(stop.reason(), StopReason::Items | StopReason::Memory) =>
                {
                    options.is_large = true
                }
                Err(Retreat::Stop(stop)) => return Err(stop),
                Err(Retreat::ToWiderValues) => manner.precision = manner.precision.next(),
                Err(Retreat::ToJoins) => options.kernels = Kernels::Joins,
                Err(Retreat::ToStages) => options.schedule = None,
                Err(Retreat::FromInferredOrder) => infers_orders = false,
            }
            plan = engine.plan(facts, &options, infers_orders)?;
        }
    }

    fn make_passes(&mut self, engine: &Engine<W>, options: &Options) -> Result<(), Retreat> {
        for stratum in &self.plan.clone().strata {
            self.derive(engine, stratum, options)?;
        }
        self.forward_work = self.store.arrays.work;
        if options.backward.is_none() {
            return Ok(());
        }
        // The statistics describe the forward pass.
        let inferences = self.ledger.inferences;
        let totals = self.ledger.totals.clone();
        self.go_backward(engine).map_err(|setback| match setback {
            Setback::LostRange => Retreat::ToWiderValues,
            Setback::Unsuited => Retreat::ToJoins,
            Setback::Stop(stop) => Retreat::Stop(stop),
        })?;
        self.ledger.inferences = inferences;
        self.ledger.totals = totals;
        Ok(())
    }

    fn load(&mut self, engine: &Engine<W>, plan: Arc<Plan>, facts: Facts) -> Result<(), Stop> {
        let (store, most_bytes) = (&mut self.store, self.ledger.budget.limits.max_memory.unwrap_or(u64::MAX));
        store.reset(engine.values.len());
        for (at, relation) in engine.binding.system.0.relations.iter().enumerate() {
            let extent = &mut store.extents[at];
            extent.table = match (&plan.shape.relations[at], &engine.shared[at], engine.binding.tables[at]) {
                (Origin::Shared(_), Some(shared), _) => Some((shared.contents.clone(), shared.first_id)),
                (Origin::Own(_), _, Some(table)) => {
                    let (contents, first) = (facts.tables[table.0].clone(), store.values.len() as u32);
                    engine
                        .reading
                        .lift_table(&facts, relation, &contents, &mut store.values)
                        .map_err(|own| Stop::new(StopReason::Input, own))?;
                    Some((contents, first))
                }
                _ => None,
            };
            extent.ids.reset(plan.layouts[at].domain(), plan.shape.kernels, extent.members.len(), most_bytes);
            extent.members.clear();
            extent.answers.clear();
            extent.is_partial = false;
            extent.tuples = Rows::new(relation.columns.len());
        }
        (store.stored, store.facts) = (store.values.len(), facts);
        self.indexes.resize_with(self.indexes.len().max(plan.indexes.len()), IndexSlot::default);
        self.indexes.iter_mut().for_each(|slot| (slot.shared, slot.is_ready) = (None, false));
        self.supports.clear();
        self.schedules.clear();
        self.has_dropped = false;
        (self.plan, self.stopped_early, self.held, self.last_step) = (plan, false, 0, usize::MAX);
        Ok(())
    }

    fn derive(&mut self, engine: &Engine<W>, stratum: &Stratum, options: &Options) -> Result<(), Retreat> {
        self.ledger.begin_stratum();
        self.trail.begin_stratum();
        self.outbox.reset(engine.binding.clauses.len());
        for seed in &stratum.seeds {
            self.fire_for_all(engine, seed, Delivery::Sum)?;
        }
        for program in stratum.programs() {
            self.list_arrays_for(engine, program)?;
        }
        let has_order = |relation: &RelationId| self.plan.orders[relation.0].is_some();
        let has_order = stratum.relations.iter().any(has_order);
        let derived = if let Some(stages) = stratum.arrays.as_ref().filter(|stages| !stages.is_mixed) {
            if stratum.is_staged {
                self.schedules.push(Schedule::Staged);
            }
            self.derive_on_arrays(engine, stages)
        } else if !stratum.is_recursive() {
            for relation in &stratum.relations {
                let ids: Vec<u32> = self.store.extents[relation.0].members.iter().map(|member| member.id).collect();
                self.store.finish(ids);
            }
            Ok(())
        } else if !stratum.is_staged
            && options.schedule != Some(Schedule::General)
            && options.backward.is_none()
            && self.may_search(engine, stratum)?
        {
            self.schedules.push(Schedule::BestFirst);
            self.search(engine, stratum).map_err(Setback::Stop)
        } else if options.schedule == Some(Schedule::BestFirst) && has_order {
            return Err(Retreat::ToStages);
        } else {
            self.schedules.push(if stratum.is_staged { Schedule::Staged } else { Schedule::General });
            self.derive_in_stages(engine, stratum, options.beam.filter(|_| stratum.is_staged && engine.may_prune()))
        };
        derived.map_err(|setback| self.retreat_from(engine, stratum, setback))?;
        self.held = 0;
        Ok(self.check(engine)?)
    }

    fn retreat_from(&self, engine: &Engine<W>, stratum: &Stratum, setback: Setback) -> Retreat {
        let stop = match setback {
            Setback::LostRange => return Retreat::ToWiderValues,
            Setback::Unsuited => return Retreat::ToJoins,
            Setback::Stop(stop) => stop,
        };
        let is_hinted = engine.binding.system.0.relations[stratum.relations[0].0].order.is_some();
        // Joins keep several times as much for an item, but nothing for one that is absent.
        let may_fit_joins = self.store.items() * (size_of::<W>() + 32) < self.ledger.budget.bytes_left(0);
        match stop.reason() {
            StopReason::WrongHint if stratum.is_staged && !is_hinted && self.plan.shape.infers_orders => {
                Retreat::FromInferredOrder
            }
            StopReason::Memory if stratum.arrays.is_some() && may_fit_joins => Retreat::ToJoins,
            _ => Retreat::Stop(stop),
        }
    }

    /// The steps that the run has taken, with one for each instance that arrays have added up.
    pub fn steps_as_joins(&self) -> usize {
        self.ledger
            .steps
            .saturating_add(self.forward_work.instances.try_into().unwrap_or(usize::MAX))
            .min(usize::MAX / 4)
    }

    pub fn bytes(&self) -> usize {
        let indexes: usize = self.indexes.iter().map(IndexSlot::bytes).sum();
        self.held + self.trail.bytes + self.store.bytes() + self.outbox.bytes() + indexes
    }

    pub fn check(&mut self, engine: &Engine<W>) -> Result<(), Stop> {
        let bytes = self.bytes();
        let (held_items, array_items) = self.store.item_counts();
        self.ledger.check(&engine.binding.system, held_items, array_items, bytes)
    }

    pub fn unpack(&self, engine: &Engine<W>, relation: RelationId, batch: &mut Batch) {
        let width = engine.binding.system.0.relations[relation.0].columns.len();
        batch.unpack(&self.store.extents[relation.0], &self.plan.layouts[relation.0], width);
    }

    fn choose(&mut self, engine: &Engine<W>, selection: &Selection, batch: &Batch, taken: &mut Option<Rows>) {
        for (_, projection) in &selection.supported {
            let table = self.store.extents[projection.relation.0].table.as_ref();
            let Some((table, _)) = table.filter(|_| !self.supports.contains_key(projection)) else { continue };
            let symbols = match self.plan.shape.relations[projection.relation.0] {
                Origin::Shared(_) => engine.support(projection, table),
                _ => support(table, projection),
            };
            self.supports.insert(projection.clone(), symbols);
        }
        batch.choose(selection, &self.supports, taken, &mut self.chosen);
    }

    /// Goes through the finished members that a selection takes, a batch at a time.
    fn for_all<E>(
        &mut self,
        engine: &Engine<W>,
        selection: &Selection,
        mut each: impl FnMut(&mut Self, &Batch) -> Result<(), E>,
    ) -> Result<(), E> {
        let (relation, mut batch, mut taken) = (selection.relation, Batch::default(), None);
        let count = self.store.extents[relation.0].len();
        for start in (0..count).step_by(BATCH) {
            self.store.extents[relation.0].list(start..count.min(start + BATCH), &mut batch.members);
            if self.stopped_early || self.has_dropped {
                batch.members.retain(|member| self.store.is_finished(member.id));
            }
            self.unpack(engine, relation, &mut batch);
            self.choose(engine, selection, &batch, &mut taken);
            each(self, &batch)?;
        }
        Ok(())
    }

    /// Makes an index usable in this run: whole if its relation is finished, and otherwise empty.
    fn prepare(&mut self, engine: &Engine<W>, number: usize) {
        if std::mem::replace(&mut self.indexes[number].is_ready, true) {
            return;
        }
        let plan = self.plan.clone();
        let (index_plan, kernels) = (&plan.indexes[number], plan.shape.kernels);
        let most_bytes = self.ledger.budget.limits.max_memory.unwrap_or(u64::MAX);
        let build = |machine: &mut Self, mut index: Index<W>| {
            index.reset(index_plan, kernels, most_bytes);
            if index_plan.timing == Timing::Finished {
                let Ok(()) =
                    machine.for_all::<std::convert::Infallible>(engine, &index_plan.selection, |machine, batch| {
                        index.extend(index_plan, batch, &machine.chosen, &machine.store.values);
                        Ok(())
                    });
            }
            index
        };
        if let Origin::Shared(_) = plan.shape.relations[index_plan.selection.relation.0] {
            self.indexes[number].shared = Some(engine.indexes.get(&(index_plan.clone(), kernels), || {
                let mut index = build(self, Index::default());
                index.sort();
                Arc::new(index)
            }));
        } else {
            let own = std::mem::take(&mut self.indexes[number].own);
            self.indexes[number].own = build(self, own);
        }
    }

    /// Prepares a program's indexes, unless one that it needs is empty.
    fn can_fire(&mut self, engine: &Engine<W>, program: &Program) -> bool {
        let waits = |index: usize| !self.indexes[index].is_ready && self.plan.indexes[index].timing != Timing::Finished;
        !program.indexes().any(|(index, _)| waits(index))
            && program.indexes().all(|(index, is_needed)| {
                self.prepare(engine, index);
                !(is_needed && self.indexes[index].get().is_empty())
            })
    }

    fn fire_chosen(
        &mut self,
        engine: &Engine<W>,
        program: &Program,
        batch: &Batch,
        delivery: Delivery,
    ) -> Result<(), Halt> {
        let mut firing = Firing {
            binding: &engine.binding,
            plan: &self.plan,
            program,
            clause: &engine.binding.clauses[program.rule.0],
            delivery,
            indexes: &self.indexes,
            store: &mut self.store,
            outbox: &mut self.outbox,
            ledger: &mut self.ledger,
            held: self.held + self.trail.bytes,
            last_step: self.last_step,
            best_cost: self.best_cost,
            uncopied: SmallVec::new(),
            variables: &mut self.variables,
            premises: &mut self.premises,
        };
        firing.run(batch, &self.chosen)
    }

    /// Runs a program for the members of an unpacked batch that its trigger takes.
    pub fn fire(
        &mut self,
        engine: &Engine<W>,
        program: &Program,
        batch: &Batch,
        delivery: Delivery,
    ) -> Result<(), Halt> {
        let Some((selection, _)) = program.trigger.as_ref().filter(|_| self.can_fire(engine, program)) else {
            return Ok(());
        };
        self.choose(engine, selection, batch, &mut None);
        if self.chosen.is_empty() { Ok(()) } else { self.fire_chosen(engine, program, batch, delivery) }
    }

    /// Runs a program over finished relations.
    pub fn fire_for_all(&mut self, engine: &Engine<W>, program: &Program, delivery: Delivery) -> Result<(), Stop> {
        self.list_arrays_for(engine, program)?;
        if let Some((selection, _)) = &program.trigger {
            self.list_array(engine, selection.relation)?;
        }
        let fire = |machine: &mut Self, batch: &Batch| machine.fire_chosen(engine, program, batch, delivery);
        let fired = match &program.trigger {
            _ if !self.can_fire(engine, program) => Ok(()),
            Some((selection, _)) => self.for_all(engine, selection, fire),
            None => fire(self, &Batch::default()),
        };
        fired.map_err(|halt| self.explain(engine, program, halt))
    }

    /// Lets the rules see a batch of one relation's items, which belong to `stage`. Calls `fired` after each program.
    pub fn release(
        &mut self,
        engine: &Engine<W>,
        pass: &Pass,
        batch: &Batch,
        stage: i64,
        delivery: Delivery,
        mut fired: impl FnMut(&mut Self, &Program) -> Result<(), Halt>,
    ) -> Result<(), Stop> {
        self.enter(engine, &pass.indexes_before, batch, stage);
        for program in &pass.programs {
            if program.fires_in(stage) {
                let outcome = self.fire(engine, program, batch, delivery).and_then(|()| fired(self, program));
                outcome.map_err(|halt| self.explain(engine, program, halt))?;
            }
        }
        self.enter(engine, &pass.indexes_after, batch, stage);
        Ok(())
    }

    fn enter(&mut self, engine: &Engine<W>, indexes: &[usize], batch: &Batch, stage: i64) {
        let plan = self.plan.clone();
        for &number in indexes.iter().filter(|&&number| plan.indexes[number].selection.stages.contains(stage)) {
            self.choose(engine, &plan.indexes[number].selection, batch, &mut None);
            if !self.chosen.is_empty() {
                self.prepare(engine, number);
                self.indexes[number].own.extend(&plan.indexes[number], batch, &self.chosen, &self.store.values);
            }
        }
    }

    /// Undoes the last call of [`enter`](Self::enter) for these indexes.
    pub fn withdraw(&mut self, engine: &Engine<W>, indexes: &[usize], batch: &Batch, stage: i64) {
        let plan = self.plan.clone();
        for &number in indexes.iter().filter(|&&number| plan.indexes[number].selection.stages.contains(stage)) {
            self.choose(engine, &plan.indexes[number].selection, batch, &mut None);
            self.indexes[number].own.withdraw(&plan.indexes[number], batch, &self.chosen);
        }
    }

    pub fn explain(&self, engine: &Engine<W>, program: &Program, halt: Halt) -> Stop {
        match halt {
            Halt::Stop(stop) => stop,
            Halt::Late(id) => self.wrong_order(engine, program.rule, id),
            Halt::Spent => unreachable!("only recall limits a program's steps, and it handles this itself"),
        }
    }
}
