//! One relation's facts. A fact's ordinal is its place in the order of arrival.

use super::grid::Grid;
use super::listing::Listing;
use super::{Added, Column, Computation, FactError};

#[derive(Clone)]
pub(crate) struct Contents {
    pub name: String,
    pub columns: Vec<Column>,
    pub rows: Arguments,
    pub(super) numbers: Numbers,
    pub computation: Option<Computation>,
}

impl Contents {
    pub fn new(name: &str, columns: Vec<Column>) -> Self {
        let rows = Arguments::Listed(Listing::new(columns.len()));
        Self { name: name.into(), columns, rows, numbers: Numbers::default(), computation: None }
    }

    /// How many facts there are.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Visits the ordinal and the arguments of each fact, in the order of the ordinals.
    #[inline]
    pub fn for_each_row(&self, each: impl FnMut(usize, &[i64])) {
        match &self.rows {
            Arguments::Listed(listing) => listing.for_each(each),
            Arguments::Indexes(grid) => grid.for_each(each),
        }
    }

    /// Visits runs of facts, in each of which the last argument rises by one and the others stay. `each` gets the ordinal
    /// and the arguments of the first fact, and the length of the run.
    pub fn for_each_run(&self, mut each: impl FnMut(usize, &[i64], usize)) {
        if let Arguments::Indexes(grid) = &self.rows
            && grid.has_whole_runs()
        {
            return grid.for_each_run(each);
        }
        let Some(last) = self.columns.len().checked_sub(1) else {
            return self.for_each_row(|ordinal, row| each(ordinal, row, 1));
        };
        let mut first = vec![0_i64; last + 1];
        let mut length = 0;
        self.for_each_row(|ordinal, row| {
            let mut goes_on = row[last] == first[last].wrapping_add(length as i64);
            for column in 0..last {
                goes_on &= row[column] == first[column];
            }
            if !goes_on {
                if length > 0 {
                    each(ordinal - length, &first, length);
                }
                for (kept, &argument) in first.iter_mut().zip(row) {
                    *kept = argument;
                }
                length = 0;
            }
            length += 1;
        });
        if length > 0 {
            each(self.len() - length, &first, length);
        }
    }

    /// Whether the facts are cells of an array.
    pub fn is_array(&self) -> bool {
        matches!(self.rows, Arguments::Indexes(_))
    }

    /// Whether it has a fact for each combination of its columns' values.
    pub fn is_box(&self) -> bool {
        matches!(&self.rows, Arguments::Indexes(grid) if grid.is_full())
    }

    /// The number of the fact with this ordinal.
    #[inline]
    pub fn number(&self, ordinal: usize) -> Option<f64> {
        self.numbers.get(ordinal)
    }

    /// Whether any fact has a number.
    pub fn has_numbers(&self) -> bool {
        !self.numbers.0.is_empty()
    }

    /// The arguments must suit the columns, and the number must be finite.
    pub(super) fn add(&mut self, arguments: &[i64], number: Option<f64>) -> Result<Added, FactError> {
        if let Some(ordinal) = self.rows.find(arguments) {
            return if self.number(ordinal) == number { Ok(Added::Repeated) } else { Err(FactError::Conflict) };
        }
        self.numbers.put(self.len(), number);
        self.rows.push(arguments);
        Ok(Added::New)
    }

    /// Adds a batch, in which repeats count once. It stops at a fact that has another number here, and gives its
    /// ordinal in the batch.
    pub(super) fn add_batch(&mut self, batch: Batch) -> Result<(), usize> {
        if self.is_new(&batch) {
            self.append(batch);
            return Ok(());
        }
        let mut row = vec![0; self.columns.len()];
        for ordinal in 0..batch.rows.len() {
            batch.rows.copy(ordinal, &mut row);
            self.add(&row, batch.numbers.get(ordinal)).map_err(|_| ordinal)?;
        }
        Ok(())
    }

    /// Adds a batch that [is new](Self::is_new).
    pub(super) fn append(&mut self, batch: Batch) {
        if self.len() == 0 {
            self.rows = Arguments::Listed(batch.rows);
            self.numbers = batch.numbers;
            return;
        }
        batch.rows.for_each(|ordinal, row| {
            self.numbers.put(self.len(), batch.numbers.get(ordinal));
            self.rows.push(row);
        });
    }

    /// Whether a batch would repeat no fact, neither one of its own nor one of these.
    pub(super) fn is_new(&self, batch: &Batch) -> bool {
        let mut is_new = !batch.rows.has_repeats();
        if self.len() > 0 {
            batch.rows.for_each(|_, row| is_new = is_new && self.rows.find(row).is_none());
        }
        is_new
    }
}

/// The arguments of a relation's facts.
#[derive(Clone)]
pub(crate) enum Arguments {
    Listed(Listing),
    /// The facts are cells of an array.
    Indexes(Grid),
}

impl Arguments {
    pub fn len(&self) -> usize {
        match self {
            Self::Listed(listing) => listing.len(),
            Self::Indexes(grid) => grid.len(),
        }
    }

    /// Writes the arguments of one fact into `row`. An array has its rows listed for this.
    #[inline]
    pub fn copy(&self, ordinal: usize, row: &mut [i64]) {
        self.listing().copy(ordinal, row);
    }

    /// The ordinal of the fact with these arguments. An array has its rows listed for this.
    pub fn find(&self, row: &[i64]) -> Option<usize> {
        self.listing().find(row)
    }

    #[inline]
    fn listing(&self) -> &Listing {
        match self {
            Self::Listed(listing) => listing,
            Self::Indexes(grid) => grid.listing(),
        }
    }

    fn push(&mut self, row: &[i64]) {
        match self {
            Self::Listed(listing) => listing.push(row),
            Self::Indexes(grid) => {
                let mut listing = grid.listing().clone();
                listing.push(row);
                *self = Self::Listed(listing);
            }
        }
    }
}

/// Facts' numbers by ordinal, up to the last fact that has one. A number is finite, so NaN can stand for none.
#[derive(Clone, Default)]
pub(super) struct Numbers(pub Vec<f64>);

impl Numbers {
    #[inline]
    fn get(&self, ordinal: usize) -> Option<f64> {
        self.0.get(ordinal).copied().filter(|number| !number.is_nan())
    }

    /// The ordinal must be greater than all before it.
    #[inline]
    fn put(&mut self, ordinal: usize, number: Option<f64>) {
        let Some(number) = number else { return };
        if self.0.len() < ordinal {
            self.0.resize(ordinal, f64::NAN);
        }
        self.0.push(number);
    }
}

/// Facts on their way into a relation, which nobody has searched for repeats yet.
pub(super) struct Batch {
    rows: Listing,
    numbers: Numbers,
}

impl Batch {
    pub fn new(width: usize) -> Self {
        Self { rows: Listing::new(width), numbers: Numbers::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.len() == 0
    }

    #[inline(always)]
    pub fn push(&mut self, arguments: &[i64], number: Option<f64>) {
        self.numbers.put(self.rows.len(), number);
        self.rows.push(arguments);
    }
}
