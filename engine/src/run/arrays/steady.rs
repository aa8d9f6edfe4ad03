//! Runs the last two loops of a nest in one go, where the outer of them changes nothing but which rows are meant.
//!
//! That is so for most rules that sum over a variable: the lanes and the inner loop's range are then worked out once.
//! A row's terms are a [solid](super::solid) run if possible, and are otherwise found [by their bits](super::sparse).

use std::ops::Range;

use super::arithmetic::Shift;
use super::loops::{Running, Slots};
use super::operands::{Kind, Operand};
use super::pending::{Destination, MOST_TERMS};
use super::scans::Scan;
use super::solid::{Ends, Run, find_run};
use super::work::Setback;
use crate::plan::arrays::{Block, Loop, MOST_STEADY_COLUMNS, Values};

/// So many values of the inner loop are looked at together.
const GROUP: i32 = 64;
/// The search for solid runs ends when it has failed for so many rows one after another.
const SOLID_TRIES: u32 = 4;
/// A row with more lanes and no more terms than these is better taken whole than a word of lanes at a time.
const LONG_ROW: usize = 128;
const FEW_TERMS: usize = 6;

/// The slots that change from row to row. They are in one block, so that a vector instruction updates them all.
#[derive(Clone, Copy, Default)]
pub(super) struct Position(Block);

impl Position {
    #[inline(always)]
    pub fn row(&self, factor: usize) -> i32 {
        self.0[2 * factor]
    }

    #[inline(always)]
    pub fn lane(&self, factor: usize) -> i32 {
        self.0[2 * factor + 1]
    }

    #[inline(always)]
    pub fn output_row(&self) -> i32 {
        self.0[4]
    }

    /// Of the inner loop, if that is a scan.
    #[inline(always)]
    pub fn key(&self) -> i32 {
        self.0[5]
    }
}

/// What stays the same for all rows.
#[derive(Clone)]
pub(super) struct Steady<'a> {
    pub lanes: Range<i32>,
    pub room: Range<i32>,
    /// The inner loop's values, unless it is a scan.
    pub inner_values: Range<i32>,
    pub inner_scan: Option<&'a Scan>,
    /// The position while the outer loop's variables are zero, and the share of each in it.
    start: Position,
    shares: [Position; MOST_STEADY_COLUMNS],
    outer_scan: Option<&'a Scan>,
}

impl Steady<'_> {
    /// At a value or an entry of the outer loop.
    #[inline(always)]
    pub fn position(&self, at: i32) -> Position {
        let mut position = self.start;
        let mut add = |share: &Position, value: i32| {
            for slot in 0..position.0.len() {
                position.0[slot] = position.0[slot].wrapping_add(share.0[slot].wrapping_mul(value));
            }
        };
        match self.outer_scan {
            None => add(&self.shares[0], at),
            Some(scan) => {
                // Beyond the entry's own columns the shares are zero. A loop of fixed length is faster.
                let columns = &scan.cells[at as usize * scan.width..][..MOST_STEADY_COLUMNS];
                for (share, &value) in self.shares.iter().zip(columns) {
                    add(share, value);
                }
            }
        }
        position
    }
}

/// A solid run that is still in the list of terms, and the operands and the inner values that it was found for.
struct Repeatable {
    run: Run,
    operands: [Operand; 2],
    values: Range<i32>,
}

impl<'a> Running<'a, '_> {
    /// Runs the `last` outer loop, if there is one, and the `inner` loop. `outer` has the slots outside both. Gives
    /// false, and does nothing, if the general loops would be faster.
    #[inline(never)]
    pub fn run_steadily(&mut self, last: Option<&Loop>, inner: &Loop, outer: &[i32]) -> Result<bool, Setback> {
        self.flush()?;
        let slots = Slots::outside(outer);
        let steady = self.steady(last, inner, slots);
        if steady.lanes.is_empty() {
            return Ok(true);
        }
        let has_few_terms = steady.inner_scan.is_some() || steady.inner_values.len() <= FEW_TERMS;
        if has_few_terms && steady.lanes.len() > LONG_ROW {
            return Ok(false);
        }
        let mut rows = last.map_or(0..1, |last| self.values_of(last, slots));
        // Most of these passes are far quicker than one through the general loops.
        self.work.passes += rows.len().div_ceil(4) as u64;
        if steady.inner_scan.is_none() {
            self.instructions.run_narrow(
                #[inline(always)]
                |_| self.run_solid_rows(&steady, &mut rows),
            )?;
        }
        if !rows.is_empty() {
            self.run_sparse_rows(&steady, rows, steady.inner_values.clone())?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn steady(&self, last: Option<&Loop>, inner: &Loop, slots: Slots<'_>) -> Steady<'a> {
        let scan_of = |each: &Loop| match each.values {
            Values::Scan { scan, .. } => Some(&*self.scans[scan].scan),
            Values::Range(_) => None,
        };
        let key = match inner.values {
            Values::Scan { key, .. } => key,
            Values::Range(_) => 0,
        };
        let [first_row, first_lane] = self.operands[0].slots;
        let [second_row, second_lane] = self.operands[1].slots;
        let output_row = self.nest.output.place.row;
        let position = |all: &[i32]| {
            Position([
                all[first_row],
                all[first_lane],
                all[second_row],
                all[second_lane],
                all[output_row],
                all[key],
                0,
                0,
            ])
        };
        let mut shares = [Position::default(); MOST_STEADY_COLUMNS];
        for (share, all) in shares.iter_mut().zip(last.map_or(&[][..], |last| &last.shares)) {
            *share = position(all.as_flattened());
        }
        let room = self.destination(slots).room;
        Steady {
            lanes: slots.narrow(&self.nest.lanes, room.clone()),
            room,
            inner_values: self.values_of(inner, slots),
            inner_scan: scan_of(inner),
            start: position(slots.outer),
            shares,
            outer_scan: last.and_then(scan_of),
        }
    }

    /// Takes values from `rows` for as long as most of them give solid runs.
    #[inline(always)]
    fn run_solid_rows(&mut self, steady: &Steady<'_>, rows: &mut Range<i32>) -> Result<(), Setback> {
        let array = self.nest.output.place.array;
        let mut operands = *self.operands;
        let mut repeatable = None;
        let mut failures = 0;
        // In a product of matrices the terms serve many rows, so it pays to have them all in one run.
        let may_repeat = operands[0].kind == Kind::Scalar && steady.inner_values.len() <= MOST_TERMS;
        let group_length = if may_repeat { MOST_TERMS as i32 } else { GROUP };
        let mut whole = steady.inner_values.clone();
        let mut trimmed_for = None;
        while failures < SOLID_TRIES
            && let Some(at) = rows.next()
        {
            let position = steady.position(at);
            for (factor, operand) in operands.iter_mut().enumerate() {
                if operand.is_in_array() {
                    operand.row.start = position.row(factor);
                    operand.lane.start = position.lane(factor);
                }
            }
            let place = self.storage.sheets[array.0].place(position.output_row());
            let second = &operands[1];
            if may_repeat && second.wanders() && trimmed_for.replace(second.row.start) != Some(second.row.start) {
                whole = second.occupied_span(self.storage, steady.inner_values.clone());
            }
            let mut values = whole.clone();
            while !values.is_empty() {
                let group = values.start..values.end.min(values.start + group_length);
                let pending = &*self.pending;
                let can_join = place == pending.destination.place
                    && pending.count + group.len() <= MOST_TERMS
                    && pending.shift == Shift::default();
                if !can_join {
                    self.flush()?;
                }
                self.pending.destination = Destination { place, lane: None, room: steady.room.clone() };
                if !self.take_run(steady, &operands, (group.clone(), group == whole), &mut repeatable) {
                    break;
                }
                values.start = group.end;
            }
            // Where few of the rows exist, the sparse passes are quicker.
            let is_thin = whole.len() < FEW_TERMS && whole != steady.inner_values;
            failures = if values.is_empty() && !is_thin { 0 } else { failures + 1 };
            if !values.is_empty() {
                self.flush()?;
                self.run_sparse_rows(steady, at..at + 1, values)?;
            }
        }
        self.flush()
    }

    /// Takes a term for each value in a group, or else none and gives false. With the group comes whether it has all the row's terms.
    #[inline(always)]
    fn take_run(
        &mut self,
        steady: &Steady<'_>,
        operands: &[Operand; 2],
        (group, is_all): (Range<i32>, bool),
        repeatable: &mut Option<Repeatable>,
    ) -> bool {
        let is_whole = self.pending.count == 0 && is_all && group.len() > 1;
        let repeated = repeatable.as_ref().filter(|known| is_whole && known.values == group);
        let shift =
            repeated.and_then(|known| known.run.repeated_for(self.storage, [&known.operands, operands], &group));
        if shift.is_none() {
            let terms = &mut self.pending.terms[self.pending.count..][..group.len()];
            let run = find_run(self.storage, operands, (group.start, Ends::of(&steady.lanes)), terms);
            *repeatable = run.map(|run| Repeatable { run, operands: *operands, values: group.clone() });
        }
        let Some(Repeatable { run, .. }) = repeatable else { return false };
        self.pending.shift = shift.unwrap_or_default();
        self.pending.take_run(run, group.len());
        self.pending.instances += self.instances_of_run(operands, group, run.lanes);
        if !is_whole {
            *repeatable = None;
        }
        true
    }
}
