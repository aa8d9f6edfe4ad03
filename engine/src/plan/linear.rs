//! Linear forms: addresses, keys, shares and most tests are these.
//!
//! Their arithmetic wraps. Shares may overflow on the way, and still add up to the right address.

use super::Interval;
use crate::spec::Comparison;

/// `constant + Σ coefficient × cell`, over a rule's variables or an item's columns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Linear {
    pub constant: i64,
    /// Sorted by cell; no coefficient is zero.
    pub terms: Vec<(usize, i64)>,
}

impl Linear {
    pub fn constant(constant: i64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn cell(cell: usize) -> Self {
        Self { constant: 0, terms: vec![(cell, 1)] }
    }

    #[inline]
    pub fn evaluate(&self, cells: &[i64]) -> i64 {
        let add =
            |sum: i64, &(cell, coefficient): &(usize, i64)| sum.wrapping_add(cells[cell].wrapping_mul(coefficient));
        self.terms.iter().fold(self.constant, add)
    }

    /// `self + factor × other`.
    pub fn plus(mut self, factor: i64, other: &Self) -> Self {
        self.constant = self.constant.wrapping_add(factor.wrapping_mul(other.constant));
        for &(cell, coefficient) in &other.terms {
            let added = factor.wrapping_mul(coefficient);
            match self.terms.binary_search_by_key(&cell, |&(own, _)| own) {
                Ok(at) => self.terms[at].1 = self.terms[at].1.wrapping_add(added),
                Err(at) => self.terms.insert(at, (cell, added)),
            }
        }
        self.terms.retain(|&(_, coefficient)| coefficient != 0);
        self
    }

    /// The form with another in the place of each cell.
    pub fn substitute(&self, form_of: impl Fn(usize) -> Self) -> Self {
        let add = |sum: Self, &(cell, coefficient): &(usize, i64)| sum.plus(coefficient, &form_of(cell));
        self.terms.iter().fold(Self::constant(self.constant), add)
    }

    /// The form with `forms[cell]` in the place of each cell.
    pub fn over(&self, forms: &[Self]) -> Self {
        let add = |sum: Self, &(cell, coefficient): &(usize, i64)| sum.plus(coefficient, &forms[cell]);
        self.terms.iter().fold(Self::constant(self.constant), add)
    }

    /// The form with another in the place of one cell.
    pub fn with(mut self, cell: usize, form: &Self) -> Self {
        let coefficient = self.coefficient(cell);
        self.terms.retain(|&(other, _)| other != cell);
        if coefficient == 0 { self } else { self.plus(coefficient, form) }
    }

    /// The form over other numbers for its cells, no two of which may be the same.
    pub fn renamed(&self, number_of: impl Fn(usize) -> usize) -> Self {
        let mut terms: Vec<_> = self.terms.iter().map(|&(cell, coefficient)| (number_of(cell), coefficient)).collect();
        terms.sort_unstable();
        Self { constant: self.constant, terms }
    }

    pub fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|&(cell, coefficient)| (cell, coefficient.wrapping_neg())).collect();
        Self { constant: self.constant.wrapping_neg(), terms }
    }

    pub fn shifted(&self, by: i64) -> Self {
        Self { constant: self.constant.wrapping_add(by), terms: self.terms.clone() }
    }

    /// What a cell equals where the form is zero. Its coefficient must be 1 or −1.
    pub fn solved_for(&self, cell: usize) -> Self {
        Self::cell(cell).plus(-self.coefficient(cell), self)
    }

    /// The cells whose coefficient is 1 or −1.
    pub fn unit_cells(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.terms.iter().filter(|&&(_, coefficient)| coefficient.unsigned_abs() == 1).map(|&(cell, _)| cell)
    }

    /// The cell that the form is, if it is nothing more.
    pub fn as_cell(&self) -> Option<usize> {
        match self.terms[..] {
            [(cell, 1)] if self.constant == 0 => Some(cell),
            _ => None,
        }
    }

    /// How much the form grows with one step in a direction.
    pub fn slope(&self, direction: &[i64]) -> i64 {
        self.evaluate(direction).wrapping_sub(self.constant)
    }

    /// Removes the terms over some cells, and returns them.
    pub fn split_off(&mut self, leaves: impl Fn(usize) -> bool) -> Self {
        Self { constant: 0, terms: self.terms.extract_if(.., |&mut (cell, _)| leaves(cell)).collect() }
    }

    pub fn coefficient(&self, cell: usize) -> i64 {
        self.terms.iter().find(|&&(own, _)| own == cell).map_or(0, |&(_, coefficient)| coefficient)
    }

    pub fn cells(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|&(cell, _)| cell)
    }

    pub fn interval(&self, cells: &[Interval]) -> Interval {
        let add = |sum: Interval, &(cell, coefficient): &(usize, i64)| {
            sum.plus(cells[cell].times(Interval::point(coefficient.into())))
        };
        self.terms.iter().fold(Interval::point(self.constant.into()), add)
    }
}

/// Holds where `form`, read without a sign, is at most `span`: one shape for every comparison and range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Test {
    pub form: Linear,
    pub span: u64,
}

impl Test {
    /// Compares a form that cannot overflow with zero.
    pub fn comparing(form: Linear, comparison: Comparison) -> Self {
        match Interval::satisfying(comparison) {
            Some(interval) => Self::within(form, interval),
            None => Self { form: form.plus(-1, &Linear::constant(1)), span: u64::MAX - 1 },
        }
    }

    pub fn within(form: Linear, interval: Interval) -> Self {
        Self { form: form.plus(-1, &Linear::constant(interval.low)), span: interval.high.abs_diff(interval.low) }
    }

    #[inline]
    pub fn holds(&self, cells: &[i64]) -> bool {
        self.form.evaluate(cells) as u64 <= self.span
    }
}
