//! The total weight of all derivations, and how uncertain it is which of them is drawn.

use std::fmt;

use num_traits::Zero;

use super::{Inside, Semiring};

/// The total weight of some derivations, with the entropy of the distribution that gives each its share of that total.
/// Facts' numbers are non-negative weights.
///
/// It is the expectation semiring of Eisner (2002) in other coordinates, in which nothing is subtracted. Where the total
/// is zero or diverges, there is no distribution.
///
/// ```
/// use sorites_engine::{Entropy, Semiring};
///
/// let coin = Entropy::from_number(0.5).unwrap() + Entropy::from_number(0.5).unwrap();
/// assert_eq!((coin * coin).nats(), Some(4_f64.ln()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entropy {
    total: Inside,
    /// Zero where there is no distribution.
    nats: f64,
}

impl Entropy {
    /// The value of derivations with this total weight and this entropy.
    pub fn new(total: Inside, nats: f64) -> Self {
        let has_distribution = !total.is_zero() && !total.diverges();
        Self { total, nats: if has_distribution && nats > 0.0 { nats } else { 0.0 } }
    }

    /// The total weight.
    pub fn total(&self) -> Inside {
        self.total
    }

    /// The entropy in nats, unless the total is zero or diverges.
    pub fn nats(&self) -> Option<f64> {
        (!self.is_zero() && !self.diverges()).then_some(self.nats)
    }
}

/// What an alternative adds to the entropy of a choice, if it has this share and this entropy of its own.
fn contribution(share: f64, nats: f64) -> f64 {
    if share > 0.0 { share * (nats - share.ln()) } else { 0.0 }
}

operators!(
    Entropy,
    zero: Self { total: Inside::zero(), nats: 0.0 },
    one: Self { total: num_traits::one(), nats: 0.0 },
    is_zero: |value| value.total.is_zero()
);

impl Semiring for Entropy {
    const COMMUTATIVE: bool = true;

    fn from_number(number: f64) -> Option<Self> {
        Some(Self { total: Inside::from_number(number)?, nats: 0.0 })
    }

    fn plus(&mut self, other: &Self) {
        if self.is_zero() {
            *self = *other;
            return;
        }
        let total = self.total + other.total;
        let of = |part: &Self| contribution(part.total.ratio(&total).unwrap_or(0.0), part.nats);
        *self = Self::new(total, of(self) + of(other));
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(self.total * other.total, self.nats + other.nats)
    }

    fn star(&self) -> Option<Self> {
        // Before each round and after the last, the choice is between going on and stopping.
        let again = self.total.weight();
        let of_one_choice = contribution(again, self.nats) + contribution(1.0 - again, 0.0);
        Some(Self::new(self.total.star()?, of_one_choice / (1.0 - again)))
    }

    fn diverges(&self) -> bool {
        self.total.diverges()
    }

    fn approximates(&self, other: &Self) -> bool {
        let is_near = self.nats == other.nats || (self.nats - other.nats).abs() <= 1e-10 * self.nats.max(1.0);
        self.total.approximates(&other.total) && is_near
    }
}

impl fmt::Display for Entropy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.nats() {
            // Rounding has had its way with the later digits.
            Some(nats) => write!(out, "{} (entropy {})", self.total, format!("{nats:.9}").parse().unwrap_or(nats)),
            None => self.total.fmt(out),
        }
    }
}
