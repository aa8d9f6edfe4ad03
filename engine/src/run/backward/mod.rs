//! The backward pass, which gives each item and fact its outside value and stores no instances.
//!
//! It is the forward pass in reverse: stratum by stratum and stage by stage, the same programs and nests find the same
//! instances again. Each instance then hands its conclusion's outside value on to its premises.

mod outflow;
mod outside;
mod trail;

pub(crate) use outflow::Outflow;
pub(crate) use outside::Request;
pub use outside::{Outside, Through, Wanted};
pub(crate) use trail::{Release, StageTrail, Trail};

use super::arrays::Setback;
use super::on_arrays::{Beside, kept_columns};
use super::{Batch, Delivery, Engine, Machine, Member};
use crate::Semiring;
use crate::plan::arrays::{Home, Stages};
use crate::plan::{Program, Stratum};
use crate::spec::RelationId;

impl<W: Semiring> Machine<W> {
    /// Goes back through a run that has just ended. Does nothing unless the goal's total is neither zero nor infinite.
    pub(super) fn go_backward(&mut self, engine: &Engine<W>) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        let goal = engine.binding.system.0.goal;
        self.list_array(engine, goal)?;
        let roots: Vec<u32> = self.store.extents[goal.0].members.iter().map(|member| member.id).collect();
        let total = roots.iter().fold(W::zero(), |total, &root| total + self.store.values[root as usize].clone());
        if total.is_zero() || total.diverges() {
            return Ok(());
        }
        self.outbox.outflow.begin(&roots, self.store.values.len());
        let all_stages: Vec<&Stages> = plan.strata.iter().filter_map(|stratum| stratum.arrays.as_deref()).collect();
        let has_arrays = !plan.catalogue.arrays.is_empty();
        if let Some(stages) = all_stages.first().filter(|_| has_arrays) {
            self.with_arrays(engine, stages, |arrays, watch, _| {
                arrays.turn_round(&plan.catalogue, &all_stages, &total, watch)
            })?;
        }
        for stratum in plan.strata.iter().rev() {
            let stage_trails = self.trail.strata.pop().unwrap_or_default();
            if stratum.relations.iter().any(|&it| self.trail.needs(it)) {
                self.retrace_stratum(engine, stratum, stage_trails)?;
            }
        }
        for relation in (0..plan.layouts.len()).map(RelationId) {
            self.store.arrays.hand_back(relation, &mut self.outbox.outflow.outside);
        }
        if has_arrays && self.store.arrays.has_lost_range() {
            return Err(Setback::LostRange);
        }
        Ok(self.check(engine)?)
    }

    fn retrace_stratum(
        &mut self,
        engine: &Engine<W>,
        stratum: &Stratum,
        trails: Vec<StageTrail>,
    ) -> Result<(), Setback> {
        self.ledger.begin_stratum();
        self.outbox.reset(engine.binding.clauses.len());
        self.outbox.outflow.make_room(self.store.values.len());
        for &relation in &stratum.relations {
            self.store.arrays.hand_back(relation, &mut self.outbox.outflow.outside);
        }
        match stratum.arrays.as_deref() {
            Some(stages) if stages.is_mixed => self.retrace_mixed(engine, stratum, stages, &trails)?,
            Some(stages) => self.retrace_arrays(engine, stages)?,
            None => {
                for trail in trails.iter().rev() {
                    self.retrace_joins(engine, stratum, trail)?;
                }
            }
        }
        for seed in &stratum.seeds {
            if self.has_needed_premise(engine, seed) {
                self.fire_for_all(engine, seed, Delivery::Outward)?;
            }
        }
        Ok(())
    }

    fn has_needed_premise(&self, engine: &Engine<W>, program: &Program) -> bool {
        let clause = &engine.binding.clauses[program.rule.0];
        clause.premises[..clause.weighted].iter().any(|premise| self.trail.needs(premise.relation))
    }

    /// Takes back what the joins did in one stage.
    fn retrace_joins(&mut self, engine: &Engine<W>, stratum: &Stratum, trail: &StageTrail) -> Result<(), Setback> {
        let mut batch = Batch::default();
        for Release { place, members, is_level } in trail.releases.iter().rev() {
            let pass = if *is_level { &stratum.level[*place] } else { &stratum.forward[*place] };
            // The conclusion of a level instance may have more of its outside value to come.
            let delivery = if *is_level { Delivery::OutwardLater } else { Delivery::Outward };
            trail.lists[*place][members.clone()].clone_into(&mut batch.members);
            self.unpack(engine, stratum.relations[*place], &mut batch);
            self.withdraw(engine, &pass.indexes_after, &batch, trail.stage);
            for program in pass.programs.iter().filter(|program| program.fires_in(trail.stage)) {
                if self.has_needed_premise(engine, program) {
                    self.fire(engine, program, &batch, delivery).map_err(|halt| self.explain(engine, program, halt))?;
                }
            }
            self.withdraw(engine, &pass.indexes_before, &batch, trail.stage);
        }
        if self.outbox.outflow.has_waiting() {
            let budget = self.ledger.budget.holding(self.bytes());
            self.outbox.outflow.solve(&self.store.values, &mut self.outbox.solver, &budget)?;
        }
        Ok(())
    }

    /// For a stratum whose items the arrays keep.
    fn retrace_arrays(&mut self, engine: &Engine<W>, stages: &Stages) -> Result<(), Setback> {
        for (relation, home) in &stages.inboxes {
            let with_ids = self.store.extents[relation.0].members.clone();
            self.hand_outside_to(*relation, home, &with_ids);
        }
        self.with_arrays(engine, stages, |arrays, watch, _| {
            for stage in (stages.stages.low..=stages.stages.high).rev() {
                arrays.restore(&stages.tasks, stage, watch)?;
                arrays.run_backward(&stages.tasks, stage, watch)?;
                arrays.end_stage(watch)?;
            }
            arrays.run_backward(&stages.preparations, 0, watch)
        })?;
        // The seeds will look for the outside values of their conclusions by id.
        let plan = &*self.plan.clone();
        for (relation, home) in &stages.inboxes {
            let address = plan.address_of(*relation, home.columns.all.len());
            let array = (home.array, &plan.catalogue.arrays[home.array.0].grid);
            let seeds = std::mem::take(&mut self.trail.seeds[relation.0]);
            for row in seeds.rows(home.columns.all.len()) {
                let id = self.store.copied_id(plan, *relation, row, &address);
                self.outbox.outflow.make_room(self.store.values.len());
                self.outbox.outflow.outside[id as usize] = self.store.arrays.outside(array, &home.kept_columns(row));
            }
        }
        Ok(())
    }

    /// For a stratum whose items the joins keep, and to which the arrays have added stage by stage.
    fn retrace_mixed(
        &mut self,
        engine: &Engine<W>,
        stratum: &Stratum,
        stages: &Stages,
        trails: &[StageTrail],
    ) -> Result<(), Setback> {
        let mut trails = trails.iter().rev().peekable();
        let mut on_arrays = (stages.stages.low..=stages.stages.high).rev().peekable();
        while let Some(stage) = trails.peek().map(|trail| trail.stage).max(on_arrays.peek().copied()) {
            let tasks = if on_arrays.next_if_eq(&stage).is_some() { &stages.tasks[..] } else { &[] };
            self.with_arrays(engine, stages, |arrays, watch, _| arrays.restore(tasks, stage, watch))?;
            if let Some(trail) = trails.next_if(|trail| trail.stage == stage) {
                self.take_outside_from_inboxes(engine, stratum, stages, trail)?;
                self.retrace_joins(engine, stratum, trail)?;
                for (&relation, members) in stratum.relations.iter().zip(&trail.lists).filter(|_| !tasks.is_empty()) {
                    if let Some(outbox) = stages.outbox_of(relation) {
                        self.hand_outside_to(relation, outbox, members);
                    }
                }
            }
            self.with_arrays(engine, stages, |arrays, watch, _| {
                arrays.run_backward(tasks, stage, watch)?;
                arrays.end_stage(watch)
            })?;
        }
        self.with_arrays(engine, stages, |arrays, watch, _| arrays.run_backward(&stages.preparations, 0, watch))
    }

    /// Gives the joins' items of a stage the outside values that their copies in arrays have got.
    fn take_outside_from_inboxes(
        &mut self,
        engine: &Engine<W>,
        stratum: &Stratum,
        stages: &Stages,
        trail: &StageTrail,
    ) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        let mut columns = Vec::new();
        self.with_arrays(engine, stages, |arrays, watch, Beside { extents, outside, .. }| {
            arrays.restore(&stages.after_joins, trail.stage, watch)?;
            arrays.run_backward(&stages.after_joins, trail.stage, watch)?;
            for (&relation, members) in stratum.relations.iter().zip(&trail.lists) {
                let Some(home) = stages.inbox_of(relation) else { continue };
                let grid = &plan.catalogue.arrays[home.array.0].grid;
                for &member in members {
                    kept_columns(plan, relation, home, &extents[relation.0], member, &mut columns);
                    outside[member.id as usize].plus(&arrays.outside((home.array, grid), &columns));
                }
            }
            Ok(())
        })
    }

    /// Adds the outside values of some members to those of their entries in an array.
    fn hand_outside_to(&mut self, relation: RelationId, home: &Home, members: &[Member]) {
        let grid = &self.plan.catalogue.arrays[home.array.0].grid;
        let mut columns = Vec::new();
        for &member in members {
            let outside = &self.outbox.outflow.outside[member.id as usize];
            if !outside.is_zero() {
                kept_columns(&self.plan, relation, home, &self.store.extents[relation.0], member, &mut columns);
                self.store.arrays.add_outside((home.array, grid), &columns, outside);
            }
        }
    }
}
