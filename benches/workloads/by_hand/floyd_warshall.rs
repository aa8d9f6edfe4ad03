//! Floyd and Warshall's algorithm, in place.

use crate::tables::Tables;
use crate::vectors::relax;

pub fn distance(tables: &Tables) -> f64 {
    let n = tables.number("nodes");
    let mut path = tables.dense("edge", [n, n], f64::INFINITY);
    let mut from_k = vec![0.0; n];
    for k in 0..n {
        from_k.copy_from_slice(&path[k * n..][..n]);
        for row in path.chunks_mut(n) {
            let to_k = row[k];
            if to_k.is_finite() {
                relax(row, to_k, &from_k);
            }
        }
    }
    let ([i, j], _) = tables.rows("trip")[0];
    path[i * n + j]
}
