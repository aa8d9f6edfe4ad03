//! How an array lies in memory: as rows, whose neighbouring entries are *lanes* of one vector instruction.
//!
//! A layout follows from a direction among the array's columns. The lane counts the steps in that direction, and the
//! *axes*, which those steps leave unchanged, number the rows.

use std::ops::Range;

use smallvec::SmallVec;

use super::super::affine::{Extremes, Region};
use super::super::{Interval, Linear};

/// No column, axis or lane is further from zero, so that the loops can count in 32 bits.
pub(super) const FARTHEST: u128 = 1 << 28;
/// No array has more rows.
pub(super) const MOST_ROWS: u128 = 1 << 26;

/// Its forms are over the array's columns, unless they say otherwise.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Grid {
    /// From one lane to the next. All zeros if each row has one entry.
    pub direction: Vec<i64>,
    /// The fastest first.
    pub axes: Vec<Axis>,
    pub row: Linear,
    pub lane: Linear,
    /// Each column, over the axes and then the lane.
    pub columns: Vec<Linear>,
    /// How many rows there is room for.
    pub rows: usize,
    /// Of all rows together.
    pub lanes: Interval,
    /// A row has room from the greatest of `firsts` to the least of `lasts`.
    pub firsts: Vec<Linear>,
    pub lasts: Vec<Linear>,
    /// No row needs room for more lanes.
    pub longest: usize,
    /// Whether a row runs across the stages, and gains a lane in each.
    pub grows: bool,
    /// If the rows of a stage are forgotten, how many later stages may read them first. The rows then take turns in a
    /// ring whose length is a power of two.
    pub window: Option<i64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    pub form: Linear,
    pub range: Interval,
}

/// What an array's readers need of its stages.
#[derive(Clone, Copy, Debug)]
pub(super) struct Staging<'a> {
    pub stage: &'a Linear,
    /// If the stages may be forgotten, how far back they are read.
    pub window: Option<i64>,
    /// Whether a loop runs through the stages, so that it pays to have them side by side.
    pub is_traversed: bool,
}

impl Grid {
    /// `direction` is all zeros, or has an entry that is 1 or −1. None if the array is too large.
    pub(super) fn new(region: &Region, direction: Vec<i64>, staging: Option<Staging<'_>>) -> Option<Self> {
        let mut extremes = region.extremes()?;
        let (lane, mut axes, mut columns) = coordinates(&direction);
        let grows = staging.is_some_and(|staging| staging.stage.slope(&direction) != 0);
        let mut window = None;
        if let Some(staging) = staging.filter(|_| !grows)
            && make_first_axis(staging.stage, &mut axes, &mut columns)
        {
            let stages = extremes.range(staging.stage).size();
            window = staging.window.filter(|&window| 2 * (window as u128 + 1) <= stages);
            if window.is_some() || !staging.is_traversed {
                let count = axes.len();
                axes.rotate_left(1);
                let place = |axis: usize| if axis == count { axis } else { (axis + count - 1) % count };
                columns = columns.iter().map(|column| column.renamed(place)).collect();
            }
        }
        let axes: Vec<Axis> = axes.into_iter().map(|form| Axis { range: extremes.range(&form), form }).collect();
        let lanes = extremes.range(&lane);
        if axes
            .iter()
            .map(|axis| axis.range)
            .chain([lanes])
            .any(|range| range.is_empty() || range.magnitude() > FARTHEST)
        {
            return None;
        }
        let (row, mut rows) = mixed_radix(axes.iter().map(|axis| (&axis.form, axis.range)))?;
        if let (Some(window), Some(stage)) = (window, axes.last()) {
            rows = (rows / stage.range.size() * (window as u128 + 1)).next_power_of_two();
        }
        let rows = Some(rows).filter(|&rows| rows <= MOST_ROWS)? as usize;
        let mut grid = Self { direction, axes, row, lane, columns, rows, lanes, grows, window, ..Self::default() };
        grid.measure_rows(region, &mut extremes);
        Some(grid)
    }

    /// One row that holds the whole box of a region, for entries that are picked one by one. None if it is too large.
    pub(super) fn flat(region: &Region) -> Option<Self> {
        let cells: Vec<Linear> = (0..region.bounds.len()).map(Linear::cell).collect();
        let (lane, size) = mixed_radix(cells.iter().zip(region.bounds.iter().copied()).rev())?;
        let lanes = Interval { low: 0, high: Some(size).filter(|&size| size <= MOST_ROWS)? as i64 - 1 };
        let firsts = vec![Linear::constant(lanes.low)];
        let lasts = vec![Linear::constant(lanes.high)];
        Some(Self { lane, rows: 1, lanes, firsts, lasts, longest: size as usize, ..Self::default() })
    }

    /// The lanes that the row of an entry has room for.
    pub fn room(&self, columns: &[i64]) -> Range<i32> {
        let first = self.firsts.iter().map(|first| first.evaluate(columns)).max().unwrap_or(0);
        let last = self.lasts.iter().map(|last| last.evaluate(columns)).min().unwrap_or(0);
        first as i32..last as i32 + 1
    }

    /// The columns at lane 0 of the row with a number.
    pub fn columns_at(&self, mut row: usize) -> SmallVec<[i64; 8]> {
        let mut coordinates: SmallVec<[i64; 8]> = SmallVec::new();
        for axis in &self.axes {
            let size = axis.range.size() as usize;
            coordinates.push(axis.range.low + (row % size) as i64);
            row /= size;
        }
        coordinates.push(0);
        self.columns.iter().map(|column| column.evaluate(&coordinates)).collect()
    }

    /// The number of a stage's first row. The stage must be the last axis, as it is if there is a window.
    pub fn first_row_of(&self, stage: i64) -> usize {
        let Some((last, others)) = self.axes.split_last() else { return 0 };
        let per_stage: u128 = others.iter().map(|axis| axis.range.size()).product();
        ((stage - last.range.low) as usize).wrapping_mul(per_stage as usize)
    }

    /// Finds where each row begins and ends.
    fn measure_rows(&mut self, region: &Region, extremes: &mut Extremes) {
        for constraint in region.constraints() {
            match constraint.slope(&self.direction) {
                1 => self.firsts.push(self.lane.clone().plus(-1, &constraint)),
                -1 => self.lasts.push(self.lane.clone().plus(1, &constraint)),
                _ => {}
            }
        }
        self.firsts.push(Linear::constant(self.lanes.low));
        self.lasts.push(Linear::constant(self.lanes.high));
        drop_slack(&mut self.firsts, 1, extremes);
        drop_slack(&mut self.lasts, -1, extremes);
        let mut longest = self.lanes.size() as i64;
        for first in &self.firsts {
            for last in &self.lasts {
                longest = longest.min(extremes.greatest(&last.clone().plus(-1, first)).saturating_add(1));
            }
        }
        self.longest = longest.max(1) as usize;
    }
}

/// Drops each end that another is always at least as tight as. `sign` is 1 if greater is tighter.
fn drop_slack(ends: &mut Vec<Linear>, sign: i64, extremes: &mut Extremes) {
    for at in (0..ends.len()).rev() {
        let end = ends.remove(at);
        let margin = |rival: &Linear| Linear::default().plus(sign, rival).plus(-sign, &end);
        if !ends.iter().any(|rival| extremes.least(&margin(rival)) >= 0) {
            ends.insert(at, end);
        }
    }
}

/// The number that has the forms as its digits, the lowest first, and how many such numbers there are.
pub(super) fn mixed_radix<'a>(digits: impl Iterator<Item = (&'a Linear, Interval)>) -> Option<(Linear, u128)> {
    let mut number = Linear::default();
    let mut count: u128 = 1;
    for (form, range) in digits {
        number = number.plus(count as i64, &form.shifted(range.low.wrapping_neg()));
        count = Some(count.saturating_mul(range.size())).filter(|&count| count < 1 << 62)?;
    }
    Some((number, count))
}

/// The lane and the axes over the columns, and the columns over the axes and then the lane.
fn coordinates(direction: &[i64]) -> (Linear, Vec<Linear>, Vec<Linear>) {
    let pivot = direction.iter().position(|step| step.abs() == 1);
    let lane =
        pivot.map_or_else(Linear::default, |pivot| Linear::default().plus(direction[pivot], &Linear::cell(pivot)));
    let others: Vec<usize> = (0..direction.len()).rev().filter(|&column| Some(column) != pivot).collect();
    let axes = others.iter().map(|&column| Linear::cell(column).plus(-direction[column], &lane)).collect();
    let column = |column: usize| {
        let axis = others.iter().position(|&other| other == column).map_or_else(Linear::default, Linear::cell);
        axis.plus(direction[column], &Linear::cell(others.len()))
    };
    (lane, axes, (0..direction.len()).map(column).collect())
}

/// Puts a form that the lane does not change in the place of one axis, and first among them. False if it can stand in
/// for none.
fn make_first_axis(form: &Linear, axes: &mut [Linear], columns: &mut [Linear]) -> bool {
    let over_axes = form.over(columns);
    let Some(replaced) = over_axes.unit_cells().next() else { return false };
    // The new axis takes a spare number until the old one is gone.
    let spare = axes.len() + 1;
    let old_axis = over_axes.plus(-1, &Linear::cell(spare)).solved_for(replaced);
    let place = |axis: usize| if axis == spare { 0 } else { axis + usize::from(axis < replaced) };
    for column in columns {
        *column = std::mem::take(column).with(replaced, &old_axis).renamed(place);
    }
    axes[replaced] = form.clone();
    axes[..=replaced].rotate_right(1);
    true
}
