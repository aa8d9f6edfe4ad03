//! The weight of the best derivation.

use std::fmt;

use super::{Semiring, logarithm};

/// The greatest weight of a derivation, held as its logarithm. Facts' numbers are non-negative weights.
///
/// It is infinite where a cycle weighs more than one. `Display` gives the weight, not the logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viterbi(f64);

impl Viterbi {
    /// The natural logarithm of the weight.
    #[inline]
    pub fn log_weight(&self) -> f64 {
        self.0
    }
}

operators!(Viterbi, zero: Self(f64::NEG_INFINITY), one: Self(0.0), is_zero: |value| value.0 == f64::NEG_INFINITY);

impl Semiring for Viterbi {
    const COMMUTATIVE: bool = true;
    const ORDERED: bool = true;
    const LANEWISE: bool = true;
    const COSTS_ADD: bool = true;

    #[inline]
    fn from_number(number: f64) -> Option<Self> {
        (number >= 0.0).then(|| Self(number.ln()))
    }

    #[inline]
    fn plus(&mut self, other: &Self) {
        self.0 = if other.0 > self.0 { other.0 } else { self.0 };
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let sum = self.0 + other.0;
        if sum.is_nan() { super::zero_times_infinity() } else { Self(sum) }
    }

    #[inline]
    fn plus_product(&mut self, left: &Self, right: &Self) {
        // Zero times infinity is NaN, which `plus` passes over.
        self.plus(&Self(left.0 + right.0));
    }

    /// `−ln weight`.
    #[inline]
    fn cost(&self) -> f64 {
        0.0 - self.0
    }

    fn star(&self) -> Option<Self> {
        Some(Self(if self.0 > 0.0 { f64::INFINITY } else { 0.0 }))
    }

    #[inline]
    fn diverges(&self) -> bool {
        self.0 == f64::INFINITY
    }

    #[inline]
    fn approximates(&self, other: &Self) -> bool {
        logarithm::close(self.0, other.0)
    }
}

impl fmt::Display for Viterbi {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        logarithm::write_weight(self.0, out)
    }
}
