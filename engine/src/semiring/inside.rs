//! The total weight of all derivations.
//!
//! A value is `mantissa × 2^(500 × block)`. The mantissa is zero, infinite, or between 2^-500 and 2^500, so the
//! product of two stays a normal `f64`. Most values are in block 0, where this is plain arithmetic and one test.

use std::any::Any;
use std::f64::consts::LN_2;
use std::fmt;

use num_traits::Zero;

use super::{Semiring, logarithm};

const BLOCK_BITS: u64 = 500;
const HIGH: f64 = f64::from_bits((1023 + BLOCK_BITS) << 52);
const LOW: f64 = f64::from_bits((1023 - BLOCK_BITS) << 52);

/// A cycle of this weight or more diverges: rounding cannot tell it from one, as in `0.7 + 0.2 + 0.1`.
pub(crate) const NEARLY_ONE: f64 = 1.0 - 1.0 / (1u64 << 48) as f64;

/// The sum of the weights of all derivations, which neither underflows nor overflows. Facts' numbers are
/// non-negative weights.
///
/// It is infinite where the sum diverges. `Display` gives the weight, not the logarithm.
#[derive(Clone, Copy, Debug)]
pub struct Inside {
    mantissa: f64,
    /// A whole number, and 0 for zero and infinity. As a float it cannot wrap under repeated squaring.
    block: f64,
}

impl Inside {
    const INFINITY: Self = Self { mantissa: f64::INFINITY, block: 0.0 };

    /// The weight whose natural logarithm is given, although that weight may be beyond a float. NaN gives zero.
    #[inline]
    pub fn from_log_weight(logarithm: f64) -> Self {
        const PER_BLOCK: f64 = BLOCK_BITS as f64 * LN_2;
        if logarithm.abs() < PER_BLOCK - 1.0 {
            return Self { mantissa: logarithm.exp(), block: 0.0 };
        }
        if !logarithm.is_finite() {
            return Self::normalized(logarithm.exp(), 0.0);
        }
        let block = (logarithm / PER_BLOCK).round();
        // Where the logarithm is so large that it has no digits left for the mantissa, the difference may be anything.
        Self { mantissa: (-block).mul_add(PER_BLOCK, logarithm).clamp(-300.0, 300.0).exp(), block }
    }

    /// A value of any semiring, if that is this one.
    #[inline]
    pub(crate) fn of<W: Semiring>(value: &W) -> Option<Self> {
        (value as &dyn Any).downcast_ref().copied()
    }

    /// The natural logarithm of the weight.
    pub fn log_weight(&self) -> f64 {
        let logarithm = if self.block.abs() <= 1.0 {
            self.weight().ln()
        } else {
            self.mantissa.ln() + self.block * (BLOCK_BITS as f64 * LN_2)
        };
        logarithm.max(f64::NEG_INFINITY)
    }

    /// The weight as a plain number, which may underflow to zero or overflow to infinity.
    #[inline]
    pub fn weight(&self) -> f64 {
        shift(self.mantissa, self.block)
    }

    /// A number that is zero, infinite or normal, and the power of two that it is to be multiplied by.
    #[inline]
    pub(crate) fn parts(&self) -> (f64, f64) {
        (self.mantissa, self.block * BLOCK_BITS as f64)
    }

    /// `number × 2^exponent`, for a finite number that is not negative.
    #[inline]
    pub(crate) fn from_parts(number: f64, exponent: i32) -> Self {
        let whole = Self::from_number(number).unwrap_or_else(Self::zero);
        if exponent == 0 {
            return whole;
        }
        let bits = BLOCK_BITS as i32;
        let mantissa = f64::from_bits(((1023 + exponent % bits) as u64) << 52);
        whole.times(&Self { mantissa, block: (exponent / bits).into() })
    }

    #[cold]
    fn normalized(mut mantissa: f64, mut block: f64) -> Self {
        // NaN is zero times infinity.
        if mantissa == 0.0 || mantissa.is_nan() {
            return Self::zero();
        }
        if mantissa == f64::INFINITY {
            return Self::INFINITY;
        }
        while mantissa > HIGH {
            (mantissa, block) = (mantissa * LOW, block + 1.0);
        }
        while mantissa < LOW {
            (mantissa, block) = (mantissa * HIGH, block - 1.0);
        }
        Self { mantissa, block }
    }

    #[cold]
    fn sum_across_blocks(self, other: Self) -> Self {
        if self.is_zero() || other.diverges() {
            return other;
        }
        if other.is_zero() || self.diverges() {
            return self;
        }
        let (high, low) = if self.block >= other.block { (self, other) } else { (other, self) };
        let mantissa = high.mantissa + shift(low.mantissa, low.block - high.block);
        if mantissa <= HIGH { Self { mantissa, block: high.block } } else { Self::normalized(mantissa, high.block) }
    }
}

/// `number × 2^(500 × blocks)`.
#[inline]
fn shift(number: f64, blocks: f64) -> f64 {
    if blocks == 0.0 {
        return number;
    }
    // Five blocks take any f64 out of range.
    let factor = if blocks > 0.0 { HIGH } else { LOW };
    (0..blocks.abs().min(5.0) as u32).fold(number, |number, _| number * factor)
}

#[inline]
fn in_range(mantissa: f64) -> bool {
    // One comparison for both ends, and for NaN.
    mantissa.to_bits().wrapping_sub(LOW.to_bits()) <= HIGH.to_bits() - LOW.to_bits()
}

operators!(
    Inside,
    zero: Self { mantissa: 0.0, block: 0.0 },
    one: Self { mantissa: 1.0, block: 0.0 },
    is_zero: |value| value.mantissa == 0.0
);

impl Semiring for Inside {
    const COMMUTATIVE: bool = true;

    #[inline]
    fn from_number(number: f64) -> Option<Self> {
        if in_range(number) {
            return Some(Self { mantissa: number, block: 0.0 });
        }
        (number >= 0.0).then(|| Self::normalized(number, 0.0))
    }

    #[inline]
    fn plus(&mut self, other: &Self) {
        let mantissa = self.mantissa + other.mantissa;
        if self.block.to_bits() == other.block.to_bits() && mantissa <= HIGH {
            self.mantissa = mantissa;
        } else {
            *self = self.sum_across_blocks(*other);
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let (mantissa, block) = (self.mantissa * other.mantissa, self.block + other.block);
        if in_range(mantissa) { Self { mantissa, block } } else { Self::normalized(mantissa, block) }
    }

    #[inline]
    fn star(&self) -> Option<Self> {
        let weight = self.weight();
        Some(if weight < NEARLY_ONE { Self { mantissa: 1.0 / (1.0 - weight), block: 0.0 } } else { Self::INFINITY })
    }

    #[inline]
    fn diverges(&self) -> bool {
        self.mantissa == f64::INFINITY
    }

    fn approximates(&self, other: &Self) -> bool {
        self == other || self.ratio(other).is_some_and(|ratio| (ratio - 1.0).abs() <= logarithm::ROUNDING)
    }

    #[inline]
    fn ratio(&self, other: &Self) -> Option<f64> {
        Some(shift(self.mantissa / other.mantissa, self.block - other.block))
    }
}

impl PartialEq for Inside {
    /// Blocks overlap, so one value has several forms.
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        if self.block == other.block {
            return self.mantissa == other.mantissa;
        }
        in_range(other.mantissa) && shift(self.mantissa, self.block - other.block) == other.mantissa
    }
}

impl fmt::Display for Inside {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        logarithm::write_weight(self.log_weight(), out)
    }
}
