//! The 0/1 knapsack, in two rows.

use crate::tables::Tables;
use crate::vectors::lesser;

pub fn least_cost(tables: &Tables) -> f64 {
    let weights = tables.string("weight");
    let profits = tables.dense("profit", [weights.len()], 0.0);
    let capacity = tables.number("capacity");
    // For each `c`, the least cost of a choice that weighs at most `c`.
    let mut packed = vec![0.0; capacity + 1];
    let mut next = packed.clone();
    for (weight, profit) in weights.into_iter().zip(profits) {
        if weight > capacity {
            continue;
        }
        next[..weight].copy_from_slice(&packed[..weight]);
        for (best, (&left_out, lighter)) in next[weight..].iter_mut().zip(packed[weight..].iter().zip(&packed)) {
            *best = lesser(left_out, lighter + profit);
        }
        std::mem::swap(&mut packed, &mut next);
    }
    packed[capacity]
}
