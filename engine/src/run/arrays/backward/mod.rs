//! The backward pass over arrays.
//!
//! Each cell gets a *shadow*, which holds its outside value and lies a fixed distance further on in the arena. The
//! nests then run again, last stage first, and find the same terms as before. But a [`Reversal`] stands in for the
//! arithmetic: where a term added a product to a row, it now adds that row's shadows to those of its two factors.
//!
//! An intermediate that the forward pass has forgotten is made again, a stage at a time.

mod knots;
mod reversal;
mod spreading;

pub(super) use reversal::{Product, Shadows};
use reversal::{Reversal, Scatter};
pub(super) use spreading::Spreading;

use super::Arrays;
use super::work::{Setback, Watch};
use crate::Semiring;
use crate::plan::arrays::{ArrayId, Catalogue, Factor, Grid, Nest, Role, Stages, Task, Values};
use crate::spec::RelationId;

/// What the arrays keep for their backward pass.
#[derive(Default)]
pub(super) struct Backward {
    /// For each relation, whether its members' outside values are needed.
    pub needed_relations: Vec<bool>,
    /// The same for each array, and for each scan.
    needed_arrays: Vec<bool>,
    needed_scans: Vec<bool>,
    pub copies: Vec<Copies>,
    scatter: Scatter,
}

/// The cells into which the values of some of a relation's members were copied.
pub(super) struct Copies {
    pub relation: RelationId,
    pub cells: Vec<u32>,
    pub ids: Vec<u32>,
    pub exponent: i32,
}

impl Backward {
    /// For a run that needs the outside values of some relations. Without any, it will not go backward.
    pub fn reset(&mut self, needed_relations: &[bool]) {
        needed_relations.clone_into(&mut self.needed_relations);
        self.copies.clear();
    }

    pub fn needs(&self, relation: RelationId) -> bool {
        self.needed_relations.get(relation.0) == Some(&true)
    }

    /// Whether each of a nest's factors needs its outside values.
    fn needed_factors(&self, nest: &Nest) -> [bool; 2] {
        let is_scanned_for = |wanted: usize| {
            nest.loops.iter().chain(&nest.inner).any(|each| {
                matches!(each.values, Values::Scan { scan, factor, .. } if factor == Some(wanted) && self.needed_scans[scan])
            })
        };
        [0, 1].map(|factor| match &nest.factors[factor] {
            Factor::One => false,
            Factor::Scanned => is_scanned_for(factor),
            Factor::Scalar(place) | Factor::Row(place) => self.needed_arrays[place.array.0],
            Factor::Gathered(gather) => self.needed_arrays[gather.array.0],
        })
    }

    fn find_needed(&mut self, catalogue: &Catalogue, all_stages: &[&Stages]) {
        self.needed_scans = catalogue.scans.iter().map(|scan| self.needs(scan.listing.relation)).collect();
        let is_needed = |role: &Role| match role {
            Role::Items(relation) | Role::Outbox(relation) => self.needs(*relation),
            Role::View { listing, .. } => self.needs(listing.relation),
            Role::Sum | Role::Mask => false,
        };
        self.needed_arrays = catalogue.arrays.iter().map(|array| is_needed(&array.role)).collect();
        // An intermediate is needed if one of its factors is, and those have lower numbers.
        let tasks = all_stages.iter().flat_map(|stages| stages.all_tasks());
        let mut nests: Vec<&Nest> = tasks.flat_map(|task| &task.nests).collect();
        nests.sort_by_key(|nest| nest.output.place.array);
        for nest in nests {
            let output = nest.output.place.array.0;
            if catalogue.arrays[output].role == Role::Sum && self.needed_factors(nest).contains(&true) {
                self.needed_arrays[output] = true;
            }
        }
    }
}

impl<W: Semiring> Arrays<W> {
    /// Gives each cell a shadow. `total` is the value of the goal.
    pub fn turn_round(
        &mut self,
        catalogue: &Catalogue,
        all_stages: &[&Stages],
        total: &W,
        watch: &mut Watch<'_>,
    ) -> Result<(), Setback> {
        self.backward.find_needed(catalogue, all_stages);
        self.values.expect_total(total);
        self.storage.add_shadows(&mut *self.values).map_err(|full| self.refuse(full, watch))
    }

    /// Whether an outside value may have been too small for its shadow, and become zero.
    pub fn may_have_underflowed(&self) -> bool {
        self.values.may_have_underflowed()
    }

    /// Makes again the rows of a stage that some `tasks` had made and that have been forgotten since.
    pub fn restore(&mut self, tasks: &[Task], stage: i64, watch: &mut Watch<'_>) -> Result<(), Setback> {
        for task in tasks {
            let array = task.arrays[0];
            if !self.storage.sheets[array.0].forgets() {
                continue;
            }
            self.storage.forget_all(array);
            self.run(task, stage, watch)?;
            self.close(array);
            self.storage.erase_shadows(array, &mut *self.values);
        }
        Ok(())
    }

    /// Hands on the outside values of the rows that some `tasks` made in a stage. Nothing adds to those any more.
    pub fn run_backward(&mut self, tasks: &[Task], stage: i64, watch: &mut Watch<'_>) -> Result<(), Setback> {
        for task in tasks.iter().rev() {
            if !self.backward.needed_arrays[task.arrays[0].0] {
                continue;
            }
            if !task.knots.is_empty() {
                self.untie_backward(task, stage, watch)?;
            }
            for nest in task.nests.iter().filter(|nest| nest.stages.contains(stage)) {
                let needed = self.backward.needed_factors(nest);
                if needed == [false; 2] {
                    continue;
                }
                let Self { storage, values, scans, scratch, backward, work, manner, .. } = self;
                let mut reversal = Reversal::new(&mut **values, storage.shadow_offset, needed, &mut backward.scatter);
                storage.is_replaying = true;
                scratch.run(nest, stage, (storage, &mut reversal, scans), (work, watch), manner.instructions)?;
                scratch.pending.postponed.add(storage, &mut reversal);
                storage.is_replaying = false;
            }
        }
        Ok(())
    }

    fn untie_backward(&mut self, task: &Task, stage: i64, watch: &mut Watch<'_>) -> Result<(), Setback> {
        self.scratch.links.clear();
        for nest in &task.knots {
            let first = self.scratch.links.len();
            self.run_nest(nest, stage, watch)?;
            let is_needed = self.backward.needed_factors(nest)[1 - nest.knotted.unwrap_or(1)];
            for link in &mut self.scratch.links[first..] {
                link.weight_is_needed = is_needed;
            }
        }
        let (mut untying, links, backward) = self.untying(watch);
        untying.go_backward(links, &mut backward.scatter)
    }

    /// The cell and the exponent of an entry, if it is present. `kept` are the columns that the array has.
    fn locate(&self, (id, grid): (ArrayId, &Grid), kept: &[i64]) -> Option<(usize, i32)> {
        let row = self.storage.row(self.storage.sheets[id.0].place(grid.row.evaluate(kept) as i32));
        let lane = grid.lane.evaluate(kept) as i32;
        self.storage.has(row, lane).then(|| (row.cell(lane), row.exponent))
    }

    /// The outside value of an entry; zero if it is absent.
    pub fn outside(&self, array: (ArrayId, &Grid), kept: &[i64]) -> W {
        let Some((cell, exponent)) = self.locate(array, kept) else { return W::zero() };
        self.values.outside(cell, self.storage.shadow_offset, exponent)
    }

    /// Adds to the outside value of an entry, if it is present.
    pub fn add_outside(&mut self, array: (ArrayId, &Grid), kept: &[i64], value: &W) {
        if let Some((cell, exponent)) = self.locate(array, kept) {
            self.values.add_outside(cell, self.storage.shadow_offset, exponent, value);
        }
    }

    /// Adds to `outside`, which is by id, what the copies of a relation's members have been given.
    pub fn hand_back(&mut self, relation: RelationId, outside: &mut [W]) {
        for copies in self.backward.copies.extract_if(.., |copies| copies.relation == relation) {
            self.values.hand_back(&copies, self.storage.shadow_offset, outside);
        }
    }
}
