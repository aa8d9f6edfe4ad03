//! What the facts of a table have in common: the inequalities that they all satisfy, and their keys.

use super::super::shape::round_up;
use super::super::{Interval, Linear};
use super::Region;
use crate::facts::Contents;

/// In a table with more columns of numbers than this, their differences are not looked at.
const MOST_COMPARED: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Profile {
    /// Each column of numbers, and each difference of two, with an interval that holds its values.
    ranges: Vec<(Linear, Interval)>,
    /// The columns of numbers in which no two facts agree.
    pub keys: Vec<usize>,
    /// Whether any fact has a number.
    pub has_numbers: bool,
}

impl Profile {
    pub fn exact(table: &Contents) -> Self {
        let numeric: Vec<usize> = (0..table.columns.len()).filter(|&at| table.columns[at].sort().is_none()).collect();
        let mut ranges = Vec::new();
        let mut keys = Vec::new();
        for (at, &column) in numeric.iter().enumerate() {
            let (low, high) = table.range(column).into_inner();
            let range = Interval { low, high };
            ranges.push((Linear::cell(column), range));
            if is_key(table, column, range) {
                keys.push(column);
            }
            for &earlier in numeric[..at].iter().filter(|_| numeric.len() <= MOST_COMPARED) {
                let difference = Linear::cell(column).plus(-1, &Linear::cell(earlier));
                ranges.push((difference, range_of(table, |row| row[column].saturating_sub(row[earlier]))));
            }
        }
        Self { ranges, keys, has_numbers: table.has_numbers() }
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
        self
    }

    /// Keeps the points of a region, which is over the table's columns, that could be facts.
    pub fn confine(&self, region: &mut Region) {
        for (form, range) in &self.ranges {
            region.confine(form, *range);
        }
    }
}

fn range_of(table: &Contents, value_of: impl Fn(&[i64]) -> i64) -> Interval {
    let mut range = Interval { low: i64::MAX, high: i64::MIN };
    table.for_each_row(|_, row| {
        let value = value_of(row);
        range = range.hull(Interval { low: value, high: value });
    });
    if range.is_empty() { Interval::point(0) } else { range }
}

/// A column whose values lie far apart is of no use as a key, and is not tried.
fn is_key(table: &Contents, column: usize, range: Interval) -> bool {
    let rows = table.len() as u128;
    if range.size() < rows || range.size() > 16 * rows + 1024 {
        return false;
    }
    let mut is_taken = vec![false; range.size() as usize];
    let mut repeats = false;
    table.for_each_row(|_, row| repeats |= std::mem::replace(&mut is_taken[(row[column] - range.low) as usize], true));
    !repeats
}
