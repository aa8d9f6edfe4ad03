//! Estimates how many points a region has, and how long the lines through them are, from a few of its points.
//!
//! Each sample picks one variable after another from the values that are left to it, and stands for as many points as
//! it had choices (Knuth's estimator). The picks are fixed, so a plan is the same on every run.

use super::super::{Interval, Linear};
use super::Region;

const SAMPLES: usize = 24;

/// Multiples of the roots of these numbers fill the unit cube evenly.
const PRIMES: [f64; 12] = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0, 19.0, 23.0, 29.0, 31.0, 37.0];

pub(crate) struct Samples {
    constraints: Vec<Linear>,
    /// Each point, and the share of the region that it stands for.
    points: Vec<(Vec<i64>, f64)>,
    /// About how many points the region has; at least one.
    pub volume: f64,
}

impl Samples {
    pub fn of(region: &Region) -> Self {
        let mut points: Vec<_> = (0..SAMPLES).filter_map(|number| sample(region, number)).collect();
        let total: f64 = points.iter().map(|(_, weight)| weight).sum();
        for (_, weight) in &mut points {
            *weight /= total;
        }
        Self { constraints: region.constraints(), points, volume: (total / SAMPLES as f64).max(1.0) }
    }

    /// About how many points a region has; at least one.
    pub fn volume_of(region: &Region) -> f64 {
        if region.inequalities.is_empty() {
            return region.bounds.iter().map(|bounds| bounds.size().clamp(1, 1 << 32) as f64).product();
        }
        Self::of(region).volume
    }

    /// About how many points lie on a line that crosses the region in a direction.
    pub fn line_length(&self, direction: &[i64]) -> f64 {
        let slopes: Vec<i64> = self.constraints.iter().map(|form| form.slope(direction)).collect();
        let mut lines = 0.0;
        for (point, share) in &self.points {
            let mut ahead = i64::from(i32::MAX);
            let mut behind = ahead;
            for (constraint, &slope) in self.constraints.iter().zip(&slopes) {
                if slope != 0 {
                    let side = if slope < 0 { &mut ahead } else { &mut behind };
                    *side = (*side).min(constraint.evaluate(point) / slope.abs());
                }
            }
            lines += share / (ahead + behind + 1) as f64;
        }
        if lines > 0.0 { 1.0 / lines } else { 1.0 }
    }
}

/// None if the picks lead to a variable that has no value left.
fn sample(region: &Region, number: usize) -> Option<(Vec<i64>, f64)> {
    let mut bounds = region.bounds.clone();
    let mut weight = 1.0;
    for variable in 0..bounds.len() {
        let mut allowed = bounds[variable].meet(Interval { low: i32::MIN.into(), high: i32::MAX.into() });
        bounds[variable] = Interval::point(0);
        for inequality in &region.inequalities {
            let coefficient = inequality.coefficient(variable);
            if coefficient == 0 {
                continue;
            }
            let best_end = |&(other, factor): &(usize, i64)| {
                factor.saturating_mul(if factor > 0 { bounds[other].high } else { bounds[other].low })
            };
            let room = inequality.terms.iter().map(best_end).fold(inequality.constant, i64::saturating_add);
            if coefficient > 0 {
                allowed.low = allowed.low.max(room.div_euclid(coefficient).saturating_neg());
            } else {
                allowed.high = allowed.high.min(room.div_euclid(-coefficient));
            }
        }
        if allowed.is_empty() {
            return None;
        }
        let fraction = (0.5 + number as f64 * PRIMES[variable % PRIMES.len()].sqrt()).fract();
        let value = allowed.low + (fraction * allowed.size() as f64) as i64;
        bounds[variable] = Interval::point(value.into());
        weight *= allowed.size() as f64;
    }
    Some((bounds.iter().map(|bounds| bounds.low).collect(), weight))
}
