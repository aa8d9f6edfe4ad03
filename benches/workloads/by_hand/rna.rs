//! Nussinov's folding, in logarithms.

use crate::tables::Tables;
use crate::vectors::best_sum;

const BASES: usize = 4;
const SHORTEST_LOOP: usize = 3;

pub fn log_best(tables: &Tables) -> f64 {
    let bases = tables.string("base");
    let pairs = tables.dense_logs("pairs", [BASES, BASES]);
    let side = bases.len() + 1;
    let mut fold = vec![0.0; side * side];
    // For each `k`, the best fold in which it pairs with the current `j`.
    let mut closed = vec![f64::NEG_INFINITY; side];
    for (j, &last) in bases.iter().enumerate() {
        for k in 0..j.saturating_sub(SHORTEST_LOOP) {
            closed[k] = pairs[bases[k] * BASES + last] + fold[(k + 1) * side + j];
        }
        for i in 0..=j {
            let paired = best_sum(&fold[i * side + i..i * side + j], &closed[i..j]);
            fold[i * side + j + 1] = paired.max(fold[i * side + j]);
        }
    }
    fold[side - 1]
}
