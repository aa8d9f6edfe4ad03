//! The inner loops over slices, in forms that the compiler turns into vector instructions.

/// `sums += factor * terms`
pub fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// `sums += left * right`
pub fn add_products(sums: &mut [f64], left: &[f64], right: &[f64]) {
    for (sum, (left, right)) in sums.iter_mut().zip(left.iter().zip(right)) {
        *sum += left * right;
    }
}

/// The sum of all `left[k] * right[k]`.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The greatest `left[k] + right[k]`.
pub fn best_sum(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left + right).fold(f64::NEG_INFINITY, f64::max)
}

/// `costs = min(costs, step + sources)`
pub fn relax(costs: &mut [f64], step: f64, sources: &[f64]) {
    for (cost, source) in costs.iter_mut().zip(sources) {
        *cost = lesser(*cost, step + source);
    }
}

/// The minimum in one instruction. `f64::min` takes three, for the sake of NaN.
pub fn lesser(left: f64, right: f64) -> f64 {
    if left < right { left } else { right }
}

/// The maximum in one instruction. `f64::max` takes three, for the sake of NaN.
pub fn greater(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
}
