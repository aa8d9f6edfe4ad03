//! The inside algorithm of a bracketing inversion transduction grammar.

use crate::tables::Tables;
use crate::vectors::dot;

pub fn log_total(tables: &Tables) -> f64 {
    let source = tables.string("source");
    let target = tables.string("target");
    let vocabulary = tables.size::<1>("drop", 0);
    let translate = tables.dense("translate", [vocabulary, vocabulary], 0.0);
    let drop = tables.dense("drop", [vocabulary], 0.0);
    let add = tables.dense("add", [vocabulary], 0.0);
    let straight = tables.weight("straight");
    let inverted = tables.weight("inverted");
    let m = source.len();
    let n = target.len();
    // The chart is kept by each end of the target's span, so that the loop over its split point reads neighbours.
    let row = |i: usize, k: usize, end: usize| ((i * (m + 1) + k) * (n + 1) + end) * (n + 1);
    let mut by_start = vec![0.0; row(m + 1, 0, 0)];
    let mut by_end = vec![0.0; row(m + 1, 0, 0)];
    for i in (0..=m).rev() {
        for k in i..=m {
            for u in (0..=n).rev() {
                for w in u..=n {
                    let mut total = match (k - i, w - u) {
                        (1, 1) => translate[source[i] * vocabulary + target[u]],
                        (1, 0) => drop[source[i]],
                        (0, 1) => add[target[u]],
                        _ => 0.0,
                    };
                    // A split at a corner reads this very cell, which is still 0.
                    for j in i..=k {
                        total += straight * dot(&by_start[row(i, j, u)..][u..=w], &by_end[row(j, k, w)..][u..=w]);
                        total += inverted * dot(&by_end[row(i, j, w)..][u..=w], &by_start[row(j, k, u)..][u..=w]);
                    }
                    by_start[row(i, k, u) + w] = total;
                    by_end[row(i, k, w) + u] = total;
                }
            }
        }
    }
    by_start[row(0, m, 0) + n].ln()
}
