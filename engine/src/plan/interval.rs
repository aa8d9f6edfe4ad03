//! Ranges of integers, and arithmetic that never understates one.

use crate::spec::Comparison;

/// Stands for infinity while a bound is computed; sums of a few of these still fit.
const FAR: i128 = 1 << 100;

/// The integers from `low` to `high`. The ends of `i64` mean that there is no bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ALL: Self = Self { low: i64::MIN, high: i64::MAX };
    pub const NATURAL: Self = Self { low: 0, high: i64::MAX };

    pub fn point(value: i128) -> Self {
        Self::clamped(value, value)
    }

    fn clamped(low: i128, high: i128) -> Self {
        let clamp = |bound: i128| bound.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Self { low: clamp(low), high: clamp(high) }
    }

    /// The values that compare so with zero; `!=` has no interval.
    pub fn satisfying(comparison: Comparison) -> Option<Self> {
        let (low, high) = match comparison {
            Comparison::Equal => (0, 0),
            Comparison::NotEqual => return None,
            Comparison::Less => (i64::MIN, -1),
            Comparison::LessOrEqual => (i64::MIN, 0),
            Comparison::Greater => (1, i64::MAX),
            Comparison::GreaterOrEqual => (0, i64::MAX),
        };
        Some(Self { low, high })
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn size(self) -> u128 {
        (i128::from(self.high) - i128::from(self.low) + 1).max(0) as u128
    }

    pub fn magnitude(self) -> u128 {
        self.low.unsigned_abs().max(self.high.unsigned_abs()).into()
    }

    #[inline]
    pub fn contains(self, value: i64) -> bool {
        (self.low <= value) & (value <= self.high)
    }

    pub fn includes(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn ends(self) -> [i128; 2] {
        let low = if self.low == i64::MIN { -FAR } else { self.low.into() };
        [low, if self.high == i64::MAX { FAR } else { self.high.into() }]
    }

    pub fn plus(self, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        Self::clamped(a + c, b + d)
    }

    pub fn times(self, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.ends(), other.ends());
        let mut corners = [(a, c), (a, d), (b, c), (b, d)].map(|(left, right)| left.saturating_mul(right));
        corners.sort_unstable();
        Self::clamped(corners[0], corners[3])
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(other.times(Self::point(-1)))
    }

    /// The integers that give a member when they are multiplied by `divisor`, which is not zero.
    pub fn divided(self, divisor: i128) -> Self {
        let [low, high] = self.ends();
        let [low, high] = if divisor < 0 { [-high, -low] } else { [low, high] };
        let divisor = divisor.saturating_abs();
        let floor = |bound: i128| if bound.abs() == FAR { bound } else { bound.div_euclid(divisor) };
        Self::clamped(-floor(-low), floor(high))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small() -> impl Iterator<Item = Interval> {
        (-4..=4).flat_map(|low| (low..=4).map(move |high| Interval { low, high }))
    }

    #[test]
    fn arithmetic_covers_every_result() {
        for (left, right) in small().flat_map(|left| small().map(move |right| (left, right))) {
            for (a, b) in (left.low..=left.high).flat_map(|a| (right.low..=right.high).map(move |b| (a, b))) {
                assert!(left.plus(right).contains(a + b) && left.minus(right).contains(a - b));
                assert!(left.times(right).contains(a * b));
            }
        }
    }

    #[test]
    fn division_keeps_exactly_the_factors() {
        for (interval, divisor) in small().flat_map(|interval| [-3, -1, 1, 2].map(|divisor| (interval, divisor))) {
            for factor in -6..=6 {
                assert_eq!(interval.divided(divisor.into()).contains(factor), interval.contains(factor * divisor));
            }
        }
    }

    #[test]
    fn a_missing_bound_stays_missing() {
        assert_eq!(Interval::NATURAL.minus(Interval::point(5)), Interval { low: -5, high: i64::MAX });
        assert_eq!(Interval::NATURAL.divided(-2), Interval { low: i64::MIN, high: 0 });
    }
}
