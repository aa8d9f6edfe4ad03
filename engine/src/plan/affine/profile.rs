//! What the facts of a table have in common: the inequalities that they all satisfy, and their keys.

use super::super::shape::round_up;
use super::super::{Interval, Linear};
use super::Region;
use crate::facts::Contents;

/// In a table with more columns of numbers than this, their differences are not looked at.
const MOST_COMPARED: usize = 6;

/// A bound on a difference is ignored unless it cuts off at least one in so many of the difference's values.
const LEAST_CUT: u128 = 4;

/// Some columns of numbers, in all of which no two facts agree.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Key {
    pub columns: Vec<usize>,
    /// Whether a fact has each combination of values within the columns' bounds.
    pub is_complete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Profile {
    /// Each column of numbers, and each difference of two, with an interval that holds its values.
    ranges: Vec<(Linear, Interval)>,
    /// The same for each column of symbols, such as the left-hand sides of a grammar's rules.
    symbols: Vec<(usize, Interval)>,
    /// Whether the facts are the cells of an array, which joins must first make into a list.
    pub is_array: bool,
    pub keys: Vec<Key>,
    /// Whether any fact has a number.
    pub has_numbers: bool,
}

impl Profile {
    pub fn exact(table: &Contents) -> Self {
        let numeric: Vec<usize> = (0..table.columns.len()).filter(|&at| table.columns[at].sort().is_none()).collect();
        let bounds: Vec<Interval> = (0..table.columns.len()).map(|column| bounds_of(table, column)).collect();
        let mut ranges = Vec::new();
        for (at, &column) in numeric.iter().enumerate() {
            ranges.push((Linear::cell(column), bounds[column]));
            for &earlier in numeric[..at].iter().filter(|_| numeric.len() <= MOST_COMPARED) {
                let difference = Linear::cell(column).plus(-1, &Linear::cell(earlier));
                ranges.push((difference, bounds_on_difference(table, &bounds, column, earlier)));
            }
        }
        let symbols = bounds.iter().copied().enumerate().filter(|(column, _)| !numeric.contains(column)).collect();
        Self {
            ranges,
            symbols,
            is_array: table.is_array(),
            keys: keys_of(table, &bounds, &numeric),
            has_numbers: table.has_numbers(),
        }
    }

    /// A looser profile that tables of about this size share, so that they can share a plan.
    pub fn rounded(mut self) -> Self {
        let outward = |end: i64| if end < 0 { end.max(-1) } else { round_up(end) };
        for (form, range) in &mut self.ranges {
            let is_small_offset = form.terms.len() > 1 && range.low == range.high && range.magnitude() <= 2;
            if !is_small_offset {
                range.high = outward(range.high);
                range.low = -outward(range.low.saturating_neg());
            }
        }
        // The words of a sentence are any of their sort, whereas arrays mostly have one shape.
        self.symbols.retain(|_| self.is_array);
        for (_, range) in &mut self.symbols {
            *range = Interval { low: 0, high: round_up(range.high) };
        }
        for key in &mut self.keys {
            key.is_complete = false;
        }
        self
    }

    /// Keeps the points of a region, which is over the table's columns, that could be facts.
    pub fn confine(&self, region: &mut Region) {
        for (form, range) in &self.ranges {
            region.confine(form, *range);
        }
        for &(column, range) in &self.symbols {
            region.confine(&Linear::cell(column), range);
        }
    }
}

fn bounds_of(table: &Contents, column: usize) -> Interval {
    let (low, high) = table.range(column).into_inner();
    Interval { low, high }
}

/// A corner that a large table happens to lack is not worth loops whose bounds change from row to row.
fn bounds_on_difference(table: &Contents, bounds: &[Interval], column: usize, earlier: usize) -> Interval {
    let minuends = bounds[column];
    let subtrahends = bounds[earlier];
    let lowest = minuends.low.saturating_sub(subtrahends.high);
    let highest = minuends.high.saturating_sub(subtrahends.low);
    if table.is_box() {
        return Interval { low: lowest, high: highest };
    }
    let mut found = Interval { low: i64::MAX, high: i64::MIN };
    table.for_each_row(|_, row| {
        let value = row[column].saturating_sub(row[earlier]);
        found = found.hull(Interval { low: value, high: value });
    });
    if found.is_empty() {
        return Interval::point(0);
    }
    let least_cut = minuends.size().min(subtrahends.size()) / LEAST_CUT;
    if u128::from(found.low.abs_diff(lowest)) < least_cut {
        found.low = lowest;
    }
    if u128::from(found.high.abs_diff(highest)) < least_cut {
        found.high = highest;
    }
    found
}

/// The single columns that are keys. If there is none, the pairs, such as a sentence's number and a position in it.
fn keys_of(table: &Contents, bounds: &[Interval], numeric: &[usize]) -> Vec<Key> {
    let mut keys: Vec<Key> = numeric.iter().filter_map(|&column| key_of(table, bounds, vec![column])).collect();
    if keys.is_empty() && table.columns.len() > 2 && numeric.len() <= MOST_COMPARED {
        for (at, &column) in numeric.iter().enumerate() {
            keys.extend(numeric[..at].iter().filter_map(|&earlier| key_of(table, bounds, vec![earlier, column])));
        }
    }
    keys
}

/// Columns whose values lie far apart are of no use as a key, and are not tried.
fn key_of(table: &Contents, all_bounds: &[Interval], columns: Vec<usize>) -> Option<Key> {
    let bounds: Vec<Interval> = columns.iter().map(|&column| all_bounds[column]).collect();
    let room = bounds.iter().map(|bounds| bounds.size()).fold(1, u128::saturating_mul);
    let rows = table.len() as u128;
    if room < rows || room > 16 * rows + 1024 {
        return None;
    }
    let mut is_taken = vec![false; room as usize];
    let mut repeats = false;
    table.for_each_row(|_, row| {
        let mut number = 0;
        for (&column, bounds) in columns.iter().zip(&bounds) {
            number = number * bounds.size() as usize + (row[column] - bounds.low) as usize;
        }
        repeats |= is_taken[number];
        is_taken[number] = true;
    });
    (!repeats).then_some(Key { columns, is_complete: room == rows })
}
