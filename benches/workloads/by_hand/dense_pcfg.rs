//! The inside algorithm. It sums each pair of children over the split points first, and applies the rules once a span.

use crate::tables::Tables;
use crate::vectors::{add_scaled, dot};

pub fn log_total(tables: &Tables) -> f64 {
    let n = tables.number("length");
    let symbols = tables.size::<1>("root", 0);
    let mut by_children = vec![0.0; symbols * symbols * symbols];
    for ([a, b, c], weight) in tables.rows("rule") {
        by_children[(b * symbols + c) * symbols + a] = weight;
    }
    let cell = |i: usize, j: usize| (i * (n + 1) + j) * symbols;
    let mut span = vec![0.0; n * (n + 1) * symbols];
    for ([a, i], weight) in tables.rows("leaf") {
        span[cell(i, i + 1) + a] = weight;
    }
    let mut pairs = vec![0.0; symbols * symbols];
    for width in 2..=n {
        for i in 0..=n - width {
            let k = i + width;
            pairs.fill(0.0);
            for j in i + 1..k {
                for (row, &left) in pairs.chunks_mut(symbols).zip(&span[cell(i, j)..]) {
                    add_scaled(row, left, &span[cell(j, k)..][..symbols]);
                }
            }
            for (&pair, parents) in pairs.iter().zip(by_children.chunks(symbols)) {
                add_scaled(&mut span[cell(i, k)..][..symbols], pair, parents);
            }
        }
    }
    dot(&tables.dense("root", [symbols], 0.0), &span[cell(0, n)..]).ln()
}
