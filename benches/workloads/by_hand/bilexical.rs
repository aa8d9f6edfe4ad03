//! The inside algorithm of a bilexical grammar. A span's heads lie side by side.

use crate::tables::Tables;
use crate::vectors::{add_products, add_scaled};

pub fn log_total(tables: &Tables) -> f64 {
    let n = tables.number("length");
    let by_dependent = tables.transposed("arc", [n, n]);
    let cell = |i: usize, j: usize| (i * (n + 1) + j) * n;
    let mut span = vec![0.0; n * (n + 1) * n];
    let mut dependent = vec![0.0; n * (n + 1) * n];
    let mut heads = vec![0.0; n];
    for width in 1..=n {
        for i in 0..=n - width {
            let k = i + width;
            heads.fill(0.0);
            if width == 1 {
                heads[i] = 1.0;
            }
            for j in i + 1..k {
                add_products(&mut heads[i..j], &span[cell(i, j)..][i..j], &dependent[cell(j, k)..][i..j]);
                add_products(&mut heads[j..k], &span[cell(j, k)..][j..k], &dependent[cell(i, j)..][j..k]);
            }
            span[cell(i, k)..][..n].copy_from_slice(&heads);
            for d in i..k {
                add_scaled(&mut dependent[cell(i, k)..][..n], heads[d], &by_dependent[d * n..][..n]);
            }
        }
    }
    span[cell(0, n)..][..n].iter().sum::<f64>().ln()
}
