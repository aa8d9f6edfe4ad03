//! A set of tuples of one width, numbered in the order of their arrival.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    width: usize,
    cells: Vec<i64>,
    numbers: HashTable<u32>,
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.width);
    }

    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn bytes(&self) -> usize {
        self.len() * (8 * self.width + 10)
    }

    pub fn row(&self, number: usize) -> &[i64] {
        &self.cells[number * self.width..][..self.width]
    }

    pub fn find(&self, row: &[i64]) -> Option<usize> {
        let found = self.numbers.find(FxBuildHasher.hash_one(row), |&number| self.row(number as usize) == row);
        found.map(|&number| number as usize)
    }

    /// The row's number, and whether it is new.
    pub fn insert(&mut self, row: &[i64]) -> (usize, bool) {
        if let Some(number) = self.find(row) {
            return (number, false);
        }
        let (number, width) = (self.len(), self.width);
        self.cells.extend_from_slice(row);
        let rehash = |&number: &u32| FxBuildHasher.hash_one(&self.cells[number as usize * width..][..width]);
        self.numbers.insert_unique(FxBuildHasher.hash_one(row), number as u32, rehash);
        (number, true)
    }
}
