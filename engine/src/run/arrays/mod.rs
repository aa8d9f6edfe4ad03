//! Runs the nests that the planner has made of dense rules.
//!
//! - `loops` works out which rows to multiply, through `steady`, `singles`, or else `terms`, which serves every nest.
//! - `pending` and `postponed` gather the terms for one row, and `kernels` add them up.
//! - `knots` sees to rows that read others of their own stage.
//! - `backward` runs all this the other way, for outside values.
//! - `storage` knows where each row is and which of its entries are present.
//!
//! Only an `arithmetic` and its kernels know the semiring, so all else is compiled once.

mod arena;
mod arithmetic;
mod backward;
mod bits;
mod cell;
mod chunks;
mod components;
mod cycles;
mod exact;
mod groups;
mod instructions;
mod kernels;
mod knots;
mod loops;
mod marks;
mod operands;
mod pairs;
mod pending;
mod postponed;
mod reading;
mod rows;
mod scalar;
mod scaled;
mod scans;
mod sieving;
mod singles;
mod solid;
mod sparse;
mod steady;
mod storage;
mod sweeps;
mod terms;
mod wide;
mod window;
mod work;

use std::sync::Arc;

pub(crate) use arithmetic::Precision;
use arithmetic::Values;
use backward::{Backward, Copies};
pub(crate) use instructions::Instructions;
use knots::{Knots, Link, Untying};
use loops::{LoadedScan, Scratch};
pub(crate) use scans::{Members, Scan};
use storage::{Full, Storage};
pub(crate) use work::{Setback, Watch, Work};

use crate::Semiring;
use crate::plan::arrays::{ArrayId, Catalogue, Grid, Nest, Role, ScanPlan, Task};

/// How one run's arrays compute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Manner {
    pub instructions: Instructions,
    pub precision: Precision,
    /// Whether to count instances lane by lane, which is slow and never a guess.
    pub counts_by_lane: bool,
    /// Whether a backward pass will follow.
    pub goes_backward: bool,
}

/// The arrays of a run. It keeps its memory from one run to the next.
pub(crate) struct Arrays<W> {
    manner: Manner,
    storage: Storage,
    values: Box<dyn Values<W>>,

    scans: Vec<LoadedScan>,
    /// Of the scans that are this run's own.
    scan_bytes: usize,
    scratch: Box<Scratch>,
    knots: Knots<W>,
    backward: Backward,
    pub work: Work,
}

impl<W: Semiring> Arrays<W> {
    pub fn new() -> Self {
        let manner = Manner {
            instructions: Instructions::PORTABLE,
            precision: Precision::Exact,
            counts_by_lane: false,
            goes_backward: false,
        };
        Self {
            manner,
            storage: Storage::default(),
            values: arithmetic::for_semiring(manner),

            scans: Vec::new(),
            scan_bytes: 0,
            scratch: Box::default(),
            knots: Knots::default(),
            backward: Backward::default(),
            work: Work::default(),
        }
    }

    /// Forgets the last run. `needed` says of each relation whether a backward pass will need its outside values.
    pub fn reset(&mut self, catalogue: &Catalogue, manner: Manner, needed: &[bool]) {
        self.backward.reset(needed);
        self.work = Work::default();
        if catalogue.arrays.is_empty() && self.storage.sheets.is_empty() {
            return;
        }
        if manner != self.manner {
            self.values = arithmetic::for_semiring(manner);
        }
        self.manner = manner;

        self.storage.reset(catalogue.arrays.len(), manner.counts_by_lane, &mut *self.values);
        self.scans.clear();
        self.scans.resize(catalogue.scans.len(), LoadedScan::default());
        self.scan_bytes = 0;
        self.scratch.pending.discard();
        self.knots = Knots::default();
    }

    pub fn bytes(&self) -> usize {
        if self.storage.sheets.is_empty() {
            return 0;
        }
        self.storage.bytes() + self.values.heap_bytes() + self.scan_bytes
    }

    /// Lets them take so many bytes.
    pub fn allow(&mut self, bytes: usize) {
        self.storage.most_bytes = bytes.saturating_sub(self.values.heap_bytes() + self.scan_bytes);
    }

    pub fn has_lost_range(&self) -> bool {
        self.values.has_lost_range()
    }

    fn refuse(&self, full: Full, watch: &mut Watch<'_>) -> Setback {
        watch.refuse(self.bytes(), full)
    }

    /// Makes room for an array, and fills it from `members` if it is a view. `values` are by id.
    pub fn provide(
        &mut self,
        catalogue: &Catalogue,
        id: ArrayId,
        (members, values): (Members<'_>, &[W]),
        watch: &mut Watch<'_>,
    ) -> Result<(), Setback> {
        let array = &catalogue.arrays[id.0];
        let is_new = self.storage.provide(id, array, &mut *self.values).map_err(|full| self.refuse(full, watch))?;
        if let (true, Role::View { listing, .. }) = (is_new, &array.role) {
            let filled =
                scans::fill_view((id, array), listing, (members, values), &mut self.storage, &mut *self.values);
            let copies = filled.map_err(|full| self.refuse(full, watch))?;
            if self.backward.needs(listing.relation) {
                self.backward.copies.push(copies);
            }
        }
        Ok(())
    }

    pub fn has_scan(&self, number: usize) -> bool {
        self.scans[number].is_loaded
    }

    /// Takes a scan, and from `values`, if it is weighted, those of its entries.
    pub fn load_scan(
        &mut self,
        (number, plan): (usize, &ScanPlan),
        scan: Arc<Scan>,
        values: &[W],
        watch: &mut Watch<'_>,
    ) -> Result<(), Setback> {
        let mut loaded = LoadedScan { scan, first_cell: 0, exponent: 0, is_loaded: true };
        if Arc::strong_count(&loaded.scan) == 1 {
            self.scan_bytes += loaded.scan.bytes();
        }
        if plan.is_weighted {
            let ids = &loaded.scan.ids;
            let first = self.storage.allocate(ids.len(), &mut *self.values).map_err(|full| self.refuse(full, watch))?;
            loaded.first_cell = first as i32;
            let cells = Vec::from_iter((first as u32..).take(ids.len()));
            loaded.exponent = self.values.load(&cells, ids, values);
            let relation = plan.listing.relation;
            if self.backward.needs(relation) {
                self.backward.copies.push(Copies { relation, cells, ids: ids.clone(), exponent: loaded.exponent });
            }
        }
        self.scans[number] = loaded;
        Ok(())
    }

    /// Frees the rows of an array that neither this stage nor a later one reads.
    #[inline]
    pub fn forget(&mut self, array: ArrayId, stage: i64) {
        self.storage.forget(array, stage);
    }

    /// Adds to a task's arrays what a stage gives them.
    #[inline]
    pub fn run(&mut self, task: &Task, stage: i64, watch: &mut Watch<'_>) -> Result<(), Setback> {
        for nest in &task.nests {
            // Gathered operands are soon overwritten.
            self.scratch.pending.may_postpone = task.nests.len() > 1 && !nest.gathers();
            self.run_nest(nest, stage, watch)?;
        }
        self.scratch.pending.may_postpone = false;
        if !self.scratch.pending.postponed.is_empty() {
            self.scratch.pending.postponed.add(&mut self.storage, &mut *self.values);
        }
        if task.knots.is_empty() {
            return Ok(());
        }
        self.scratch.links.clear();
        for nest in &task.knots {
            self.run_nest(nest, stage, watch)?;
        }
        let (mut untying, links, _) = self.untying(watch);
        untying.untie(&task.arrays, links)?;
        watch.book(task.knots[0].rule, &self.work);
        Ok(())
    }

    /// Lends out what unties a knot, with the links that its nests have listed and what a backward pass keeps.
    fn untying<'a, 'w>(
        &'a mut self,
        watch: &'a mut Watch<'w>,
    ) -> (Untying<'a, 'w, W>, &'a mut [Link], &'a mut Backward) {
        let Self { storage, values, scratch, knots, work, backward, manner, .. } = self;
        let untying = Untying {
            storage,
            values: &mut **values,
            pending: &mut scratch.pending,
            words: &mut scratch.words,
            knots,
            work,
            watch,
            instructions: manner.instructions,
        };
        (untying, &mut scratch.links, backward)
    }

    #[inline]
    fn run_nest(&mut self, nest: &Nest, stage: i64, watch: &mut Watch<'_>) -> Result<(), Setback> {
        if !nest.stages.contains(stage) {
            return Ok(());
        }
        let Self { storage, values, scans, scratch, work, manner, .. } = self;
        scratch.run(nest, stage, (storage, &mut **values, scans), (work, watch), manner.instructions)
    }

    /// Finishes the rows that an array has been given in a stage.
    #[inline]
    pub fn close(&mut self, array: ArrayId) {
        self.storage.close(array, &mut *self.values);
    }

    /// Adds a value to the entry for an item of the stage at hand. `kept` are those of its columns that the array has.
    pub fn put(
        &mut self,
        (id, grid): (ArrayId, &Grid),
        kept: &[i64],
        value: &W,
        watch: &mut Watch<'_>,
    ) -> Result<(), Setback> {
        let place = self.storage.sheets[id.0].place(grid.row.evaluate(kept) as i32);
        let lane = grid.lane.evaluate(kept) as i32;
        if self.storage.rows[place].is_empty() || grid.grows {
            self.storage
                .open(id, place, grid.room(kept), &mut *self.values)
                .map_err(|full| self.refuse(full, watch))?;
        }
        self.values.put(&mut self.storage.rows[place], lane, value);
        self.storage.mark_lane(place, lane);
        Ok(())
    }

    /// Looks at the limits if it is time to, and fails if the stage's values are not to be trusted.
    #[inline]
    pub fn end_stage(&mut self, watch: &mut Watch<'_>) -> Result<(), Setback> {
        if self.values.has_lost_range() {
            return Err(Setback::LostRange);
        }
        self.work.passes += 1;
        // Counts can double in size from one stage to the next, in very few steps.
        if watch.is_due(&self.work) || self.values.heap_bytes() > 0 {
            watch.check(self.bytes())?;
        }
        Ok(())
    }
}
