//! The arguments of facts, row after row.
//!
//! Fresh memory costs more than parsing does. So a cell takes four bytes until some argument needs eight, and the hash
//! index is built only when a row is looked up among rows that do not rise.

use std::cmp::Ordering;
use std::hash::Hasher;
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use super::repeats;

#[derive(Clone)]
pub(crate) struct Listing {
    width: usize,
    len: usize,
    cells: Cells,
    /// Whether each row is greater than the one before it, so that all differ and a binary search finds one.
    rises: bool,
    /// The ordinals, by the hashes of their rows.
    index: OnceLock<HashTable<u32>>,
}

#[derive(Clone)]
enum Cells {
    Narrow(Vec<i32>),
    Wide(Vec<i64>),
}

impl Listing {
    pub fn new(width: usize) -> Self {
        Self { width, len: 0, cells: Cells::Narrow(Vec::new()), rises: true, index: OnceLock::new() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Writes the row with this ordinal into `row`.
    #[inline]
    pub fn copy(&self, ordinal: usize, row: &mut [i64]) {
        let start = ordinal * self.width;
        match &self.cells {
            Cells::Narrow(cells) => {
                for (argument, &cell) in row.iter_mut().zip(&cells[start..][..self.width]) {
                    *argument = cell.into();
                }
            }
            Cells::Wide(cells) => row.copy_from_slice(&cells[start..][..self.width]),
        }
    }

    /// Visits each row with its ordinal.
    #[inline]
    pub fn for_each(&self, mut each: impl FnMut(usize, &[i64])) {
        let mut row = vec![0; self.width];
        for ordinal in 0..self.len {
            self.copy(ordinal, &mut row);
            each(ordinal, &row);
        }
    }

    /// Visits the values in one column.
    #[inline]
    pub fn for_each_in(&self, column: usize, mut each: impl FnMut(i64)) {
        match &self.cells {
            Cells::Narrow(cells) => cells.chunks_exact(self.width).for_each(|row| each(row[column].into())),
            Cells::Wide(cells) => cells.chunks_exact(self.width).for_each(|row| each(row[column])),
        }
    }

    /// The ordinal of a row.
    pub fn find(&self, row: &[i64]) -> Option<usize> {
        if self.rises {
            return self.search(row);
        }
        let index = self.index.get_or_init(|| self.build_index());
        let found = index.find(hash(row), |&ordinal| self.cells.compare(ordinal as usize, row).is_eq());
        found.map(|&ordinal| ordinal as usize)
    }

    /// Appends a row, even if it is a repeat.
    #[inline(always)]
    pub fn push(&mut self, row: &[i64]) {
        self.rises = self.rises && self.ends_below(row);
        self.cells.push(row);
        if self.index.get().is_some() {
            self.add_to_index(row);
        }
        self.len += 1;
    }

    /// Whether any two rows are equal.
    pub fn has_repeats(&self) -> bool {
        if self.rises || self.width == 0 {
            return !self.rises;
        }
        match &self.cells {
            Cells::Narrow(cells) => repeats::exist(cells, self.width),
            Cells::Wide(cells) => repeats::exist(cells, self.width),
        }
    }

    /// Whether the last row, if there is one, is less than `row`.
    #[inline(always)]
    fn ends_below(&self, row: &[i64]) -> bool {
        self.len == 0 || self.cells.compare(self.len - 1, row).is_lt()
    }

    fn search(&self, row: &[i64]) -> Option<usize> {
        if self.ends_below(row) {
            return None;
        }
        let mut candidates = 0..self.len;
        while !candidates.is_empty() {
            let middle = candidates.start.midpoint(candidates.end);
            match self.cells.compare(middle, row) {
                Ordering::Less => candidates.start = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => candidates.end = middle,
            }
        }
        None
    }

    fn build_index(&self) -> HashTable<u32> {
        let hash_of = |&ordinal: &u32| self.cells.hash(ordinal as usize, self.width);
        let mut index = HashTable::with_capacity(self.len);
        for ordinal in 0..self.len as u32 {
            index.insert_unique(hash_of(&ordinal), ordinal, hash_of);
        }
        index
    }

    #[inline(never)]
    fn add_to_index(&mut self, last_row: &[i64]) {
        if let Some(index) = self.index.get_mut() {
            let hash_of = |&ordinal: &u32| self.cells.hash(ordinal as usize, self.width);
            index.insert_unique(hash(last_row), self.len as u32, hash_of);
        }
    }
}

impl Cells {
    #[inline(always)]
    fn push(&mut self, row: &[i64]) {
        for &argument in row {
            match (&mut *self, i32::try_from(argument)) {
                (Self::Narrow(cells), Ok(cell)) => cells.push(cell),
                _ => self.push_wide(argument),
            }
        }
    }

    #[cold]
    fn push_wide(&mut self, argument: i64) {
        match self {
            Self::Narrow(cells) => {
                *self = Self::Wide(cells.iter().map(|&cell| cell.into()).chain([argument]).collect())
            }
            Self::Wide(cells) => cells.push(argument),
        }
    }

    /// How the row with this ordinal stands to `row`, in lexicographic order.
    #[inline(always)]
    fn compare(&self, ordinal: usize, row: &[i64]) -> Ordering {
        let start = ordinal * row.len();
        match self {
            Self::Narrow(cells) => compare(&cells[start..], row),
            Self::Wide(cells) => compare(&cells[start..], row),
        }
    }

    fn hash(&self, ordinal: usize, width: usize) -> u64 {
        match self {
            Self::Narrow(cells) => hash(&cells[ordinal * width..][..width]),
            Self::Wide(cells) => hash(&cells[ordinal * width..][..width]),
        }
    }
}

/// Compares as many cells as `row` has.
#[inline(always)]
fn compare<Cell: Copy + Into<i64>>(cells: &[Cell], row: &[i64]) -> Ordering {
    for (&cell, argument) in cells.iter().zip(row) {
        let cell: i64 = cell.into();
        if cell != *argument {
            return cell.cmp(argument);
        }
    }
    Ordering::Equal
}

/// A row has the same hash in narrow cells as in wide ones.
#[inline]
pub(super) fn hash<Cell: Copy + Into<i64>>(row: &[Cell]) -> u64 {
    let mut hasher = FxHasher::default();
    for &cell in row {
        hasher.write_i64(cell.into());
    }
    hasher.finish()
}
