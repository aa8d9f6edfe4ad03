//! The longest common subsequence, in one row.

use crate::tables::Tables;
use crate::vectors::lesser;

pub fn least_cost(tables: &Tables) -> f64 {
    let upper = tables.string("upper");
    let lower = tables.string("lower");
    let reward = tables.weight("reward");
    let letters = upper.iter().chain(&lower).max().unwrap() + 1;
    // The reward for the current upper letter, and 0 for the others: a lookup, where a branch would be mispredicted.
    let mut rewards = vec![0.0; letters];
    // Integer lengths would do, but their running maximum is slower than the minimum of floats.
    let mut row = vec![0.0; lower.len()];
    for a in upper {
        rewards[a] = reward;
        let mut diagonal = 0.0;
        let mut left = 0.0;
        for (common, &b) in row.iter_mut().zip(&lower) {
            left = lesser(lesser(diagonal + rewards[b], *common), left);
            diagonal = *common;
            *common = left;
        }
        rewards[a] = 0.0;
    }
    row[lower.len() - 1]
}
