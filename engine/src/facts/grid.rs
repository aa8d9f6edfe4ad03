//! The arguments of facts that are cells of an array: its shape, and which cells are facts.
//!
//! The facts' order is that of the cells, in which the last index changes fastest.

use std::sync::OnceLock;

use super::listing::Listing;

#[derive(Clone)]
pub(crate) struct Grid {
    /// For each axis, the argument that each index stands for.
    axes: Vec<Vec<i64>>,
    /// Whether each cell is a fact. `None` if all are.
    present: Option<Vec<bool>>,
    len: usize,
    listing: OnceLock<Listing>,
}

impl Grid {
    /// The cells of an array that differ from `absent`, with their indexes as arguments. No length in `shape` is 0.
    pub fn new(shape: &[usize], numbers: &[f64], absent: f64) -> Self {
        let axes = shape.iter().map(|&length| (0..length as i64).collect()).collect();
        let len = numbers.iter().filter(|&&number| number != absent).count();
        let present = (len < numbers.len()).then(|| numbers.iter().map(|&number| number != absent).collect());
        Self { axes, present, len, listing: OnceLock::new() }
    }

    /// The same cells, with other arguments for the indexes of each axis.
    pub fn with_axes(self, axes: Vec<Vec<i64>>) -> Self {
        Self { axes, listing: OnceLock::new(), ..self }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// For each axis, the argument that each index stands for. That of an index without facts means nothing.
    pub fn axes(&self) -> &[Vec<i64>] {
        &self.axes
    }

    /// Whether every cell is a fact.
    pub fn is_full(&self) -> bool {
        self.present.is_none()
    }

    /// Visits each fact's ordinal and arguments.
    #[inline]
    pub fn for_each(&self, mut each: impl FnMut(usize, &[i64])) {
        let Some((last_axis, outer_axes)) = self.axes.split_last() else {
            if self.len > 0 {
                each(0, &[]);
            }
            return;
        };
        let mut row: Vec<i64> = self.axes.iter().map(|axis| axis[0]).collect();
        let mut indexes = vec![0; outer_axes.len()];
        let mut cell = 0;
        let mut ordinal = 0;
        while ordinal < self.len {
            for &argument in last_axis {
                if self.present.as_ref().is_none_or(|present| present[cell]) {
                    row[outer_axes.len()] = argument;
                    each(ordinal, &row);
                    ordinal += 1;
                }
                cell += 1;
            }
            advance(outer_axes, &mut indexes, &mut row);
        }
    }

    /// Whether every cell is a fact, and the arguments along the last axis rise one by one.
    pub fn has_whole_runs(&self) -> bool {
        self.is_full() && self.axes.last().is_some_and(|axis| axis.windows(2).all(|pair| pair[1] == pair[0] + 1))
    }

    /// If it [has whole runs](Self::has_whole_runs), visits the ordinal and the arguments of each one's first fact, with its length.
    pub fn for_each_run(&self, mut each: impl FnMut(usize, &[i64], usize)) {
        let Some((last_axis, outer_axes)) = self.axes.split_last() else { return };
        let mut row: Vec<i64> = self.axes.iter().map(|axis| axis[0]).collect();
        let mut indexes = vec![0; outer_axes.len()];
        for ordinal in (0..self.len).step_by(last_axis.len()) {
            each(ordinal, &row, last_axis.len());
            advance(outer_axes, &mut indexes, &mut row);
        }
    }

    /// The rows, which are listed when they are first asked for.
    #[inline]
    pub fn listing(&self) -> &Listing {
        self.listing.get_or_init(|| {
            let mut listing = Listing::new(self.axes.len());
            self.for_each(|_, row| listing.push(row));
            listing
        })
    }
}

/// Steps the indexes as an odometer does, and keeps `row` at their arguments.
fn advance(axes: &[Vec<i64>], indexes: &mut [usize], row: &mut [i64]) {
    for (column, axis) in axes.iter().enumerate().rev() {
        let next = indexes[column] + 1;
        indexes[column] = if next < axis.len() { next } else { 0 };
        row[column] = axis[indexes[column]];
        if indexes[column] > 0 {
            return;
        }
    }
}
