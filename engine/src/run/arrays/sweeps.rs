//! Follows the links of a row to itself, from one end to the other.

use std::ops::Range;

use super::arithmetic::{Shift, Sum, Sweep, Target, Term};
use super::cell::{Cell, UNFUSED};
use super::instructions::Instructions;
use super::kernels::{self, MOST_RAGGED_LANES};
use super::rows::{cell_at, overlap};
use super::scalar::add_cell;

/// Fewer lanes than this are not worth a call of a kernel.
const SHORTEST_PIECE: i32 = 32;
/// A carry jumps so many neighbours at once.
const JUMP: usize = 4;

/// `origin` is the cell of the row's lane 0.
pub(super) fn sweep<T: Cell>(cells: &mut [T], sweep: &Sweep<'_>, origin: i32, with: Instructions) {
    if T::IS_LANEWISE && sweep.reach.abs() >= SHORTEST_PIECE {
        return sweep_in_pieces(cells, sweep, origin, with);
    }
    if let (&[(link, weight_moves)], true) = (sweep.links, T::IS_LANEWISE) {
        let lanes = overlap(&sweep.lanes, &(link.low..link.high));
        if lanes.is_empty() || sweep_one_link(cells, (link.first, weight_moves), lanes, sweep.reach, origin).is_some() {
            return;
        }
    }
    for lane in sweep.lanes_in_order() {
        for factors in sweep.links_into(lane) {
            add_cell(cells, cell_at(origin, lane), factors);
        }
    }
}

/// Takes as many lanes at a time as no link spans.
fn sweep_in_pieces<T: Cell>(cells: &mut [T], sweep: &Sweep<'_>, origin: i32, with: Instructions) {
    let Range { start, end } = sweep.lanes;
    // A ragged sum goes up through its lanes, and writes each block before it reads the next.
    let length = if sweep.reach >= MOST_RAGGED_LANES { end - start } else { sweep.reach.abs() };
    let mut links = sweep.links.to_vec();
    links.sort_by_key(|&(_, weight_moves)| !weight_moves);
    let row_pairs = links.partition_point(|&(_, weight_moves)| weight_moves);
    let mut terms = Vec::new();
    for done in (0..end - start).step_by(length as usize) {
        let first = if sweep.reach > 0 { start + done } else { end - done - length };
        let piece = overlap(&sweep.lanes, &(first..first + length));
        terms.clear();
        for &(link, _) in &links {
            let lanes = overlap(&piece, &(link.low..link.high));
            terms.push(Term { low: lanes.start, high: lanes.end, ..link });
        }
        let sum = Sum {
            terms: &terms,
            row_pairs,
            has_lanes: true,
            shift: Shift::default(),
            target: Target::Ragged(piece),
            stale: None,
            may_read_target: true,
            exponents: [0, 0],
        };
        kernels::add(cells, &sum, origin, None, with);
    }
}

/// None, with nothing done, if the weights lie among the row's own cells.
fn sweep_one_link<T: Cell>(
    cells: &mut [T],
    (weight_origin, weight_moves): (i32, bool),
    lanes: Range<i32>,
    reach: i32,
    origin: i32,
) -> Option<()> {
    let touched = cell_at(origin, lanes.start - reach.max(0))..cell_at(origin, lanes.end - reach.min(0));
    if weight_moves {
        let weights = cell_at(weight_origin, lanes.start)..cell_at(weight_origin, lanes.end);
        let [row, weights] = cells.get_disjoint_mut([touched, weights]).ok()?;
        carry(row, reach, weights.as_chunks().0.iter().cloned(), |at| weights[at].clone());
    } else {
        let weight = cells[cell_at(weight_origin, 0)].clone();
        let in_groups = std::iter::repeat(std::array::from_fn(|_| weight.clone()));
        carry(&mut cells[touched], reach, in_groups, |_| weight.clone());
    }
    Some(())
}

/// Adds to each cell the one `reach` before it, times a weight. Each cell that is added to has a weight, and they can be
/// had both in groups and one by one.
#[inline(always)]
fn carry<T: Cell>(
    row: &mut [T],
    reach: i32,
    weight_groups: impl Iterator<Item = [T; JUMP]> + Clone,
    weight: impl Fn(usize) -> T,
) {
    let distance = reach.unsigned_abs() as usize;
    let count = row.len() - distance;
    if reach == 1 {
        // A product of scaled weights could underflow where the whole would not.
        let done = if T::HAS_EXPONENTS { 0 } else { carry_in_jumps(row, weight_groups) };
        let mut last = row[done].clone();
        for (cell, at) in row[done + 1..].iter_mut().zip(done..) {
            cell.add_product(&weight(at), &last, UNFUSED);
            last = cell.clone();
        }
    } else if reach > 0 {
        for at in 0..count {
            let source = row[at].clone();
            row[at + distance].add_product(&weight(at), &source, UNFUSED);
        }
    } else {
        for at in (0..count).rev() {
            let source = row[at + distance].clone();
            row[at].add_product(&weight(at), &source, UNFUSED);
        }
    }
}

/// From neighbour to neighbour, each sum would wait for the one before. So the carry first jumps from the end of one
/// group to the end of the next, and the groups are then filled in side by side. Gives how many cells it added to.
#[inline(always)]
fn carry_in_jumps<T: Cell>(row: &mut [T], weights: impl Iterator<Item = [T; JUMP]> + Clone) -> usize {
    let extended = |mut sum: T, weight: &T, before: &T| {
        sum.add_product(weight, before, UNFUSED);
        sum
    };
    let start = row[0].clone();
    let groups = row[1..].as_chunks_mut::<JUMP>().0;
    let mut last = start.clone();
    for (group, steps) in groups.iter_mut().zip(weights.clone()) {
        let mut from_inside = group[0].clone();
        let mut across = steps[0].clone();
        for lane in 1..JUMP {
            from_inside = extended(group[lane].clone(), &steps[lane], &from_inside);
            across = extended(T::nothing(), &steps[lane], &across);
        }
        last = extended(from_inside, &across, &last);
        group[JUMP - 1].clone_from(&last);
    }
    let mut before = start;
    for (group, steps) in groups.iter_mut().zip(weights) {
        for lane in 0..JUMP - 1 {
            before = extended(group[lane].clone(), &steps[lane], &before);
            group[lane].clone_from(&before);
        }
        before = group[JUMP - 1].clone();
    }
    JUMP * groups.len()
}
