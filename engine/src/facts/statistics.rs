//! What a planner asks about the columns of a table. No answer lists the rows of an array.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::contents::{Arguments, Contents};

impl Contents {
    /// The least range that holds all the values of a column; only 0 if there is none.
    pub fn range(&self, column: usize) -> RangeInclusive<i64> {
        let mut least = i64::MAX;
        let mut greatest = i64::MIN;
        self.for_each_value(column, |value| {
            least = value.min(least);
            greatest = value.max(greatest);
        });
        if least <= greatest { least..=greatest } else { 0..=0 }
    }

    /// How many different values a column has. They all lie in `range`.
    pub fn distinct(&self, column: usize, range: RangeInclusive<i64>) -> usize {
        /// Up to so many flags for each row take less room than a hash set may.
        const FLAGS_PER_ROW: u64 = 8;
        let least = *range.start();
        let span = range.end().abs_diff(least);
        if span > FLAGS_PER_ROW * self.len() as u64 {
            let mut values = FxHashSet::default();
            self.for_each_value(column, |value| {
                values.insert(value);
            });
            return values.len();
        }
        let mut occurs = vec![false; span as usize + 1];
        self.for_each_value(column, |value| occurs[(value - least) as usize] = true);
        occurs.iter().filter(|&&occurs| occurs).count()
    }

    /// The values of a column in so many evenly spaced rows, which are no more than the table has.
    pub fn sample(&self, column: usize, size: usize) -> Vec<i64> {
        let ordinal_of = |position: usize| position * self.len() / size;
        let mut sample = Vec::with_capacity(size);
        match &self.rows {
            Arguments::Listed(listing) => {
                let mut row = vec![0; self.columns.len()];
                for position in 0..size {
                    listing.copy(ordinal_of(position), &mut row);
                    sample.push(row[column]);
                }
            }
            Arguments::Indexes(grid) if grid.is_full() => {
                let axis = &grid.axes()[column];
                let stride: usize = grid.axes()[column + 1..].iter().map(Vec::len).product();
                sample.extend((0..size).map(|position| axis[ordinal_of(position) / stride % axis.len()]));
            }
            Arguments::Indexes(grid) => {
                let mut wanted = 0;
                grid.for_each(|ordinal, row| {
                    if ordinal == wanted {
                        sample.push(row[column]);
                        wanted = ordinal_of(sample.len());
                    }
                });
            }
        }
        sample
    }

    /// Visits each value of a column at least once.
    #[inline]
    fn for_each_value(&self, column: usize, mut each: impl FnMut(i64)) {
        match &self.rows {
            Arguments::Listed(listing) => listing.for_each_in(column, each),
            Arguments::Indexes(grid) if grid.is_full() => grid.axes()[column].iter().copied().for_each(each),
            Arguments::Indexes(grid) => grid.for_each(|_, row| each(row[column])),
        }
    }
}
