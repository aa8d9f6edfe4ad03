//! Weighted edit distance, in one row.

use crate::tables::Tables;

pub fn distance(tables: &Tables) -> f64 {
    let upper = tables.string("upper");
    let lower = tables.string("lower");
    let letters = tables.size::<1>("gap", 0);
    let swap = tables.dense("swap", [letters, letters], 0.0);
    let gap = tables.dense("gap", [letters], 0.0);
    let mut row = vec![0.0; lower.len() + 1];
    for (j, &b) in lower.iter().enumerate() {
        row[j + 1] = row[j] + gap[b];
    }
    for a in upper {
        let mut diagonal = row[0];
        row[0] += gap[a];
        for (j, &b) in lower.iter().enumerate() {
            let best = (diagonal + swap[a * letters + b]).min(row[j + 1] + gap[a]).min(row[j] + gap[b]);
            diagonal = row[j + 1];
            row[j + 1] = best;
        }
    }
    row[lower.len()]
}
