//! Semirings: how the values of premises combine, and how those of alternative derivations do.

/// `+`, `*`, `Zero` and `One` for a semiring that overrides `plus` and `times`.
macro_rules! operators {
    ($name:ident, zero: $zero:expr, one: $one:expr, is_zero: $is_zero:expr) => {
        impl std::ops::Add for $name {
            type Output = Self;

            #[inline]
            fn add(mut self, other: Self) -> Self {
                self.plus(&other);
                self
            }
        }

        impl std::ops::Mul for $name {
            type Output = Self;

            #[inline]
            fn mul(self, other: Self) -> Self {
                self.times(&other)
            }
        }

        impl num_traits::Zero for $name {
            #[inline]
            fn zero() -> Self {
                $zero
            }

            #[inline]
            fn is_zero(&self) -> bool {
                let test: fn(&Self) -> bool = $is_zero;
                test(self)
            }
        }

        impl num_traits::One for $name {
            #[inline]
            fn one() -> Self {
                $one
            }
        }
    };
}

mod boolean;
mod count;
mod entropy;
mod inside;
#[cfg(test)]
mod laws;
mod logarithm;
mod tropical;
mod viterbi;

use std::fmt::Debug;

pub use boolean::Boolean;
pub use count::Count;
pub use entropy::Entropy;
pub use inside::Inside;
pub(crate) use inside::NEARLY_ONE;
use num_traits::{One, Zero};
pub use tropical::Tropical;
pub use viterbi::Viterbi;

/// Values that a deduction system can be evaluated in.
///
/// `+`, `*`, [`Zero`] and [`One`] must obey the semiring laws. Only [`from_number`](Self::from_number) has to be
/// written; the rest are optional capabilities, each of which unlocks a schedule or a way to solve cycles.
pub trait Semiring: Zero + One + Clone + PartialEq + Debug + Send + Sync + 'static {
    /// Whether `a * b == b * a`. Outside values and Newton's method need it.
    const COMMUTATIVE: bool = false;

    /// Whether `a + b` is always the one of the two with the lower [`cost`](Self::cost). Best-first search and
    /// best derivations need it.
    const ORDERED: bool = false;

    /// Whether the cost of `a * b` is that of `a` plus that of `b`. It makes best-first search an A* search.
    const COSTS_ADD: bool = false;

    /// Whether [`plus`](Self::plus) and [`plus_product`](Self::plus_product) are a few instructions without a branch,
    /// and never panic. Dense rules then apply them to whole rows of values, zeros included, with vector instructions.
    /// Without it they run in the same loops, one value at a time. Either way the product must
    /// [commute](Self::COMMUTATIVE).
    const LANEWISE: bool = false;

    /// Whether every fact and every derived item has the value one, so that a bit for each says all.
    #[doc(hidden)]
    const ALL_ONE: bool = false;

    /// Reads the number written after a fact; `None` if it has no meaning here.
    fn from_number(number: f64) -> Option<Self>;

    /// Reads a grammar's weight, which is positive and multiplies.
    fn from_weight(weight: f64) -> Option<Self> {
        Self::from_number(weight)
    }

    /// `self = self + other`. Override it where cloning is dear.
    #[inline]
    fn plus(&mut self, other: &Self) {
        *self = self.clone() + other.clone();
    }

    /// `self * other`. Override it where cloning is dear.
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self.clone() * other.clone()
    }

    /// `self = self + left * right`, which is all that the loops over arrays do. Override it where that is faster than
    /// its two halves.
    #[inline]
    fn plus_product(&mut self, left: &Self, right: &Self) {
        self.plus(&left.times(right));
    }

    /// In an [`ORDERED`](Self::ORDERED) semiring, the value's place in the order: lower is better.
    fn cost(&self) -> f64 {
        0.0
    }

    /// `1 + a + a² + …`, where the semiring has it. Without it, cycles are iterated until they settle.
    fn star(&self) -> Option<Self> {
        None
    }

    /// The value of every non-zero item on a cycle, if that does not depend on the cycle: infinity for counts.
    fn on_any_cycle() -> Option<Self> {
        None
    }

    /// Whether this is the value of a sum that diverges: it absorbs every sum, and every product but that with zero.
    fn diverges(&self) -> bool {
        false
    }

    /// Whether two values differ by no more than rounding.
    fn approximates(&self, other: &Self) -> bool {
        self == other
    }

    /// `self / other`, in a semiring of the non-negative reals whose [`from_number`](Self::from_number) reads such a
    /// ratio back. With it, a cycle too large to eliminate is summed by extrapolation.
    fn ratio(&self, _other: &Self) -> Option<f64> {
        None
    }

    /// The bytes that the value holds on the heap, which count toward the memory limit.
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// A call, so that the product's usual path has no jump in it.
#[cold]
#[inline(never)]
fn zero_times_infinity<W: Zero>() -> W {
    W::zero()
}
