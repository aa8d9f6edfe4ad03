//! Unties a knot: the instances of one stage that have one premise in that stage, in an array that they add to.
//!
//! The nests list *links* from row to row, and the rows are sorted by them. Most links then simply add one finished
//! row to another. Only rows that lie on a cycle need more, which is in `cycles`.

use std::ops::Range;

use super::arithmetic::{Term, Values};
use super::bits::{count_ones, for_each_bit, spell_out, within};
use super::components::Sorting;
use super::instructions::Instructions;
use super::loops::{Running, Slots};
use super::operands::{Kind, Reach};
use super::pending::{Destination, Pending};
use super::rows::cell_at;
use super::storage::{Full, Storage};
use super::work::{Setback, Watch, Work};
use crate::Semiring;
use crate::cycles::Solver;
use crate::plan::arrays::{ArrayId, Factor};
use crate::spec::RuleId;

/// Says that `target[lane] += weight[lane] × source[lane + shift]`.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub rule: RuleId,
    pub array: ArrayId,
    pub target: Destination,
    /// Among all rows.
    pub source: usize,
    pub shift: i32,
    pub weight: Reach,
    pub weight_moves: bool,
    pub weight_is_multiple: bool,
    /// Whether the cell of its weight holds that for the rest of the run.
    pub weight_lasts: bool,
    /// In a backward pass, whether its weight needs an outside value.
    pub weight_is_needed: bool,
    pub lanes: Range<i32>,
}

impl Running<'_, '_> {
    /// Lists a link for each candidate, whether or not its source has entries yet.
    #[inline(never)]
    pub fn list_links(&mut self, slots: Slots<'_>, lanes: Range<i32>) {
        let knotted = self.nest.knotted.unwrap_or(1);
        let source = &self.operands[knotted];
        let factor = &self.operands[1 - knotted];
        let weight_lasts = match &self.nest.factors[1 - knotted] {
            Factor::Scalar(place) | Factor::Row(place) => self.storage.sheets[place.array.0].lasts(),
            _ => true,
        };
        for &(inner, entry) in self.candidates.all() {
            let weight = factor.reach(factor.kind, self.storage, inner, entry);
            let lanes = lanes.start.max(weight.low)..lanes.end.min(weight.high);
            let lanes = Slots { inner, ..slots }.narrow(&self.nest.inner_lanes, lanes);
            if !lanes.is_empty() {
                self.links.push(Link {
                    rule: self.nest.rule,
                    array: self.nest.output.place.array,
                    target: self.pending.destination.clone(),
                    source: source.place(inner),
                    shift: source.lane.at(inner),
                    weight,
                    weight_moves: factor.kind == Kind::Row,
                    weight_is_multiple: factor.is_multiple,
                    weight_lasts,
                    weight_is_needed: false,
                    lanes,
                });
            }
        }
    }
}

impl Link {
    /// The lanes beyond which its source has nothing.
    pub fn live_lanes(&self, storage: &Storage) -> Range<i32> {
        let source = &storage.rows[self.source];
        self.lanes.start.max(source.low - self.shift)..self.lanes.end.min(source.high - self.shift)
    }

    /// Of the 64 lanes from `first` on, those of its `live` ones in which it has an instance.
    pub fn instances_from(&self, first: i32, live: &Range<i32>, storage: &Storage) -> u64 {
        let of_source = storage.present.read(storage.rows[self.source].cell(first + self.shift));
        let of_weight = || storage.present.read(self.weight.cell.wrapping_add(first) as usize);
        within(first, live) & of_source & if self.weight.has_holes { of_weight() } else { u64::MAX }
    }

    /// The same for all its `live` lanes, of which the first is among the 64 from `first` on.
    #[inline(always)]
    pub fn list_instances(&self, first: i32, live: &Range<i32>, storage: &Storage, words: &mut Vec<u64>) {
        spell_out(first, live, words);
        storage.present.intersect(storage.rows[self.source].cell(first + self.shift), words);
        if self.weight.has_holes {
            storage.present.intersect(cell_at(self.weight.cell, first), words);
        }
    }

    pub fn term(&self, lanes: Range<i32>, storage: &Storage) -> Term {
        let source = &storage.rows[self.source];
        let exponent = self.weight.exponent + source.exponent;
        Term {
            first: self.weight.cell,
            second: source.origin.wrapping_add(self.shift),
            low: lanes.start,
            high: lanes.end,
            exponent,
        }
    }
}

/// What untying keeps from stage to stage.
pub(super) struct Knots<W> {
    pub solver: Solver<W>,
    pub closures: Vec<super::cycles::Closure>,
    /// The first cell of a closure that is not remembered.
    pub passing_closure: Option<usize>,
    /// Cells for copies of rows, and how many.
    pub spare_cells: (usize, usize),
    pub sorting: Sorting,
}

impl<W> Default for Knots<W> {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            closures: Vec::new(),
            passing_closure: None,
            spare_cells: (0, 0),
            sorting: Sorting::default(),
        }
    }
}

pub(super) struct Untying<'a, 'w, W> {
    pub storage: &'a mut Storage,
    pub values: &'a mut dyn Values<W>,
    pub pending: &'a mut Pending,
    pub words: &'a mut Vec<u64>,
    pub knots: &'a mut Knots<W>,
    pub work: &'a mut Work,
    pub watch: &'a mut Watch<'w>,
    pub instructions: Instructions,
}

impl<W: Semiring> Untying<'_, '_, W> {
    /// The rows that the links read or add to have all else that the stage gives them.
    pub fn untie(&mut self, arrays: &[ArrayId], links: &mut [Link]) -> Result<(), Setback> {
        let mut sorting = std::mem::take(&mut self.knots.sorting);
        sorting.sort(links);
        if self.values.scales() {
            for array in arrays {
                for at in 0..self.storage.sheets[array.0].opened.len() {
                    self.settle(self.storage.sheets[array.0].opened[at].row as usize);
                }
            }
        }
        let mut inside = Vec::new();
        for component in sorting.in_order() {
            inside.clear();
            for &node in component {
                for (link, is_inside) in sorting.links_into(node, links) {
                    if is_inside {
                        inside.push(link);
                    } else {
                        self.follow(link)?;
                    }
                }
                self.flush()?;
                self.settle(links[sorting.starts[node]].target.place);
            }
            if !inside.is_empty() {
                self.solve_cycle(&inside)?;
                for &node in component {
                    self.settle(links[sorting.starts[node]].target.place);
                }
                for link in &inside {
                    self.count(link);
                }
            }
        }
        self.knots.sorting = sorting;
        Ok(())
    }

    fn settle(&mut self, place: usize) {
        if self.values.scales() && !self.storage.rows[place].is_empty() {
            self.values.settle(&mut self.storage.rows[place], None);
        }
    }

    /// Adds a link whose source is finished.
    fn follow(&mut self, link: &Link) -> Result<(), Setback> {
        let live = link.live_lanes(self.storage);
        if live.is_empty() {
            return Ok(());
        }
        self.aim(link.array, &link.target, link.weight_moves)?;
        let mut is_live = false;
        for first in (self.pending.first_word_lane(live.start)..live.end).step_by(64) {
            let bits = link.instances_from(first, &live, self.storage);
            self.pending.mark_word(first, bits);
            is_live |= bits != 0;
        }
        if is_live {
            self.pending.restrict_reading(&link.lanes);
            self.pending.push(link.term(live, self.storage));
            self.count(link);
        }
        Ok(())
    }

    /// Readies the pending list for one more term.
    pub fn aim(&mut self, array: ArrayId, target: &Destination, first_moves: bool) -> Result<(), Setback> {
        let pending = &self.pending;
        if pending.destination != *target || pending.first_moves != first_moves || pending.count == pending.terms.len()
        {
            self.flush()?;
        }
        self.pending.array = array;
        self.pending.destination = target.clone();
        self.pending.first_moves = first_moves;
        self.pending.has_lanes = true;
        self.pending.may_read_target = false;
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Setback> {
        self.pending.flush(self.storage, self.values, self.work, self.instructions).map_err(|full| self.refuse(full))
    }

    pub fn refuse(&mut self, full: Full) -> Setback {
        self.watch.refuse(self.storage.bytes(), full)
    }

    /// Books the instances of a link whose source is finished.
    fn count(&mut self, link: &Link) {
        let live = link.live_lanes(self.storage);
        if !link.weight_is_multiple {
            let mut instances = live.len() as u32;
            if instances > 0 && (link.weight.has_holes || self.storage.rows[link.source].has_holes()) {
                instances = self.instructions.run_narrow(
                    #[inline(always)]
                    |_| {
                        link.list_instances(live.start, &live, self.storage, self.words);
                        count_ones(self.words)
                    },
                );
            }
            self.work.instances += u64::from(instances);
            return self.watch.book(link.rule, self.work);
        }
        for first in live.clone().step_by(64) {
            let bits = link.instances_from(first, &live, self.storage);
            match &self.storage.cell_tallies {
                Some(tallies) => for_each_bit(bits, |bit| {
                    let lane = if link.weight_moves { first + bit as i32 } else { 0 };
                    self.work.instances += tallies[link.weight.cell.wrapping_add(lane) as usize];
                }),
                None => {
                    self.work.instances += u64::from(bits.count_ones());
                    self.work.is_guessed = true;
                }
            }
        }
        self.watch.book(link.rule, self.work);
    }
}
