//! Takes a stratum's arrays through its stages, alone or in step with the joins.

use std::sync::Arc;

use super::arrays::{Arrays, Scan, Setback, Watch};
use super::exchange::with_members;
use super::staged::stage_of;
use super::store::create;
use super::{Engine, Extent, Machine, Member, Store};
use crate::plan::arrays::{Home, Listing, Role, Stages, Task};
use crate::plan::{Origin, Plan};
use crate::spec::RelationId;
use crate::{Kernels, Semiring};

/// The arrays give way to joins once they have taken so many times as long as those would have,
const MOST_WASTE: f64 = 3.0;
/// beyond a share of their expected time, within these nanoseconds. The first stages are often sparse.
const GRACE_SHARE: f64 = 0.02;
const GRACE: [f64; 2] = [1e6, 1e7];

/// What a run holds besides its arrays, as they need it.
pub(super) struct Beside<'a, W> {
    pub extents: &'a mut [Extent],
    values: &'a mut Vec<W>,
    is_finished: &'a dyn Fn(u32) -> bool,
    /// In a backward pass, for each id.
    pub outside: &'a mut [W],
}

impl<W: Semiring> Machine<W> {
    /// Lends out the arrays, with what holds them to the limits.
    pub(super) fn with_arrays<R>(
        &mut self,
        engine: &Engine<W>,
        stages: &Stages,
        work: impl FnOnce(&mut Arrays<W>, &mut Watch<'_>, Beside<'_, W>) -> Result<R, Setback>,
    ) -> Result<R, Setback> {
        let other_bytes = self.bytes() - self.store.arrays.bytes();
        let (other_items, _) = self.store.item_counts();
        let Store { arrays, extents, values, array_items, finished, .. } = &mut self.store;
        arrays.allow(self.ledger.budget.bytes_left(other_bytes));
        let mut watch = Watch {
            ledger: &mut self.ledger,
            system: &engine.binding.system,
            other_items,
            other_bytes,
            owns_items: !stages.is_mixed,
            items: array_items,
            booked: arrays.work,
        };
        let is_finished = |id: u32| finished.get(id as usize) == Some(&true);
        let outcome = work(
            arrays,
            &mut watch,
            Beside { extents, values, is_finished: &is_finished, outside: &mut self.outbox.outflow.outside },
        );
        if arrays.has_lost_range() { Err(Setback::LostRange) } else { outcome }
    }

    /// Sets up a stratum's arrays, copies the tables that they read, and makes what no stage changes.
    pub fn prepare_arrays(&mut self, engine: &Engine<W>, stages: &Stages) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        let catalogue = &plan.catalogue;
        let source_of = |listing: &Listing| {
            (plan, listing.relation, engine.binding.system.0.relations[listing.relation.0].columns.len())
        };
        self.with_arrays(engine, stages, |arrays, watch, Beside { extents, values, is_finished, .. }| {
            for task in stages.all_tasks() {
                let nests = || task.nests.iter().chain(&task.knots);
                for &id in task.arrays.iter().chain(nests().flat_map(|nest| &nest.views)) {
                    match &catalogue.arrays[id.0].role {
                        Role::View { listing, .. } => {
                            with_members(source_of(listing), extents, is_finished, |members| {
                                arrays.provide(catalogue, id, (members, values), watch)
                            })?
                        }
                        _ => arrays.provide(catalogue, id, (&|_| {}, &[]), watch)?,
                    }
                }
                for &number in nests().flat_map(|nest| &nest.scans) {
                    if arrays.has_scan(number) {
                        continue;
                    }
                    let wanted = &catalogue.scans[number];
                    let build = || {
                        with_members(source_of(&wanted.listing), extents, is_finished, |all| {
                            Arc::new(Scan::new(wanted, all))
                        })
                    };
                    let is_shared = matches!(plan.shape.relations[wanted.listing.relation.0], Origin::Shared(_));
                    let scan = if is_shared { engine.scans.get(wanted, build) } else { build() };
                    arrays.load_scan((number, wanted), scan, values, watch)?;
                }
            }
            run_tasks(arrays, &stages.preparations, 0, watch)
        })
    }

    /// Derives a stratum whose items the arrays keep. The joins have made the items of its other rules.
    pub fn derive_on_arrays(&mut self, engine: &Engine<W>, stages: &Stages) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        self.prepare_arrays(engine, stages)?;
        let mut seeds = self.take_seeds(stages).into_iter().peekable();
        let mut columns = Vec::new();
        self.with_arrays(engine, stages, |arrays, watch, Beside { extents, values, .. }| {
            let at_start = arrays.work;
            for stage in stages.stages.low..=stages.stages.high {
                forget(arrays, stages, stage);
                while let Some((_, inbox, member)) = seeds.next_if(|&(seed_stage, ..)| seed_stage == stage) {
                    let (relation, home) = &stages.inboxes[inbox];
                    kept_columns(plan, *relation, home, &extents[relation.0], member, &mut columns);
                    let grid = &plan.catalogue.arrays[home.array.0].grid;
                    arrays.put((home.array, grid), &columns, &values[member.id as usize], watch)?;
                }
                run_tasks(arrays, &stages.tasks, stage, watch)?;
                for sink in &stages.sinks {
                    arrays.run(sink, stage, watch)?;
                }
                arrays.end_stage(watch)?;
                if stage < stages.stages.high && is_wasteful(plan, stages, arrays.work.since(&at_start)) {
                    return Err(Setback::Unsuited);
                }
            }
            for sink in &stages.sinks {
                arrays.close(sink.arrays[0]);
            }
            Ok(())
        })?;
        for (relation, home) in &stages.inboxes {
            if plan.shape.goes_backward {
                self.note_seeds(*relation, home.columns.all.len());
            }
            let extent = &mut self.store.extents[relation.0];
            extent.forget_members(&plan.layouts[relation.0], plan.shape.kernels);
            extent.is_partial = true;
        }
        Ok(())
    }

    /// The items that joins have made, each with its stage and its place among the inboxes, in the order of the stages.
    fn take_seeds(&self, stages: &Stages) -> Vec<(i64, usize, Member)> {
        let mut seeds = Vec::new();
        for (inbox, (relation, home)) in stages.inboxes.iter().enumerate() {
            let extent = &self.store.extents[relation.0];
            let mut row = vec![0; home.columns.all.len()];
            for &member in &extent.members {
                extent.unpack(&self.plan.layouts[relation.0], member.address, &mut row);
                let stage = self.plan.orders[relation.0].as_ref().map_or(0, |order| stage_of(order, &row));
                seeds.push((stage as i64, inbox, member));
            }
        }
        seeds.sort_by_key(|&(stage, ..)| stage);
        seeds
    }

    /// Adds to the joins' items of a stage the instances whose premises all lie in earlier stages.
    pub fn conclude_on_arrays(&mut self, engine: &Engine<W>, stages: &Stages, stage: i64) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        self.with_arrays(engine, stages, |arrays, watch, Beside { extents, values, .. }| {
            forget(arrays, stages, stage);
            for task in &stages.tasks {
                arrays.run(task, stage, watch)?;
                let Some((relation, home)) = stages.outboxes.iter().find(|(_, home)| home.array == task.arrays[0])
                else {
                    arrays.close(task.arrays[0]);
                    continue;
                };
                let address = plan.address_of(*relation, home.columns.all.len());
                let Extent { ids, members, tuples, .. } = &mut extents[relation.0];
                let before = members.len();
                arrays.for_each_new_item(
                    home,
                    &plan.catalogue.arrays[home.array.0].grid,
                    stage,
                    &mut |columns, value| {
                        let address = address.intern(columns, tuples);
                        match ids.entry(address) {
                            id @ 0 => *id = create(members, values, address, value),
                            id => values[*id as usize].plus(&value),
                        }
                    },
                );
                ids.tidy();
                watch.other_items += members.len() - before;
                if let Some(nest) = task.nests.first() {
                    watch.book(nest.rule, &arrays.work);
                }
            }
            arrays.end_stage(watch)?;
            if is_wasteful(plan, stages, arrays.work) { Err(Setback::Unsuited) } else { Ok(()) }
        })
    }

    /// Copies to the arrays the items of a stage that the joins have finished. `lists` are by the stratum's `relations`.
    pub fn hand_to_arrays(
        &mut self,
        engine: &Engine<W>,
        stages: &Stages,
        (relations, lists): (&[RelationId], &[Vec<Member>]),
        stage: i64,
    ) -> Result<(), Setback> {
        let plan = &*self.plan.clone();
        let mut columns = Vec::new();
        self.with_arrays(engine, stages, |arrays, watch, Beside { extents, values, .. }| {
            for (relation, members) in relations.iter().zip(lists) {
                let Some(home) = stages.inbox_of(*relation) else { continue };
                let grid = &plan.catalogue.arrays[home.array.0].grid;
                for &member in members {
                    kept_columns(plan, *relation, home, &extents[relation.0], member, &mut columns);
                    arrays.put((home.array, grid), &columns, &values[member.id as usize], watch)?;
                }
            }
            run_tasks(arrays, &stages.after_joins, stage, watch)
        })
    }
}

fn run_tasks<W: Semiring>(
    arrays: &mut Arrays<W>,
    tasks: &[Task],
    stage: i64,
    watch: &mut Watch<'_>,
) -> Result<(), Setback> {
    for task in tasks {
        arrays.run(task, stage, watch)?;
        for &array in &task.arrays {
            arrays.close(array);
        }
    }
    Ok(())
}

fn forget<W: Semiring>(arrays: &mut Arrays<W>, stages: &Stages, stage: i64) {
    for &array in &stages.forgetful {
        arrays.forget(array, stage);
    }
}

fn is_wasteful(plan: &Plan, stages: &Stages, work: super::arrays::Work) -> bool {
    let allowed = MOST_WASTE * work.nanoseconds_on_joins() + (GRACE_SHARE * stages.cost).clamp(GRACE[0], GRACE[1]);
    work.nanoseconds() > allowed && plan.shape.kernels == Kernels::Auto
}

/// Unpacks those of a member's columns that its array has.
#[inline]
pub(super) fn kept_columns(
    plan: &Plan,
    relation: RelationId,
    home: &Home,
    extent: &Extent,
    member: Member,
    columns: &mut Vec<i64>,
) {
    columns.resize(home.columns.all.len(), 0);
    extent.unpack(&plan.layouts[relation.0], member.address, columns);
    for (place, &column) in home.columns.kept.iter().enumerate() {
        columns[place] = columns[column];
    }
}
