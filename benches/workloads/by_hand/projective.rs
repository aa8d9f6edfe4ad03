//! Eisner's dependency parser, in logarithms.

use crate::tables::Tables;
use crate::vectors::best_sum;

pub fn log_best(tables: &Tables) -> f64 {
    let n = tables.number("last") + 1;
    let arc = tables.dense_logs("arc", [n, n]);
    // Each chart is kept by the end that its loops hold fixed, so that they read neighbouring cells.
    let mut right = vec![0.0; n * n];
    let mut right_by_end = vec![0.0; n * n];
    let mut left = vec![0.0; n * n];
    let mut left_by_end = vec![0.0; n * n];
    let mut right_arc = vec![0.0; n * n];
    let mut left_arc_by_end = vec![0.0; n * n];
    for width in 1..n {
        for i in 0..n - width {
            let j = i + width;
            let row = i * n;
            let column = j * n;
            let halves = best_sum(&right[row + i..row + j], &left_by_end[column + i + 1..=column + j]);
            right_arc[row + j] = halves + arc[row + j];
            left_arc_by_end[column + i] = halves + arc[column + i];
            let closed = best_sum(&right_arc[row + i + 1..=row + j], &right_by_end[column + i + 1..=column + j]);
            right[row + j] = closed;
            right_by_end[column + i] = closed;
            let closed = best_sum(&left[row + i..row + j], &left_arc_by_end[column + i..column + j]);
            left[row + j] = closed;
            left_by_end[column + i] = closed;
        }
    }
    right[n - 1]
}
