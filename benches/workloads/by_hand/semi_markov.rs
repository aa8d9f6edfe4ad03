//! The semi-Markov forward algorithm. It keeps only the rows that a segment can reach, and rescales at each word.

use crate::tables::Tables;
use crate::vectors::{add_products, add_scaled};

pub fn log_total(tables: &Tables) -> f64 {
    let words = tables.string("word");
    let limit = tables.number("limit");
    let states = tables.size::<1>("begin", 0);
    let vocabulary = tables.size::<2>("first", 1);
    let moves = tables.dense("move", [states, states], 0.0);
    let first = tables.transposed("first", [states, vocabulary]);
    let last = tables.transposed("last", [states, vocabulary]);
    let duration = tables.transposed("duration", [states, tables.size::<2>("duration", 1)]);
    let mut entering = tables.dense("begin", [states], 0.0);
    // Two rings: position `i` is at `i % limit`. A row times its scale is comparable with the newest row.
    let mut opened = vec![0.0; limit * states];
    let mut scales = vec![0.0; limit];
    let mut closed = vec![0.0; states];
    let mut log_scale = 0.0;
    for (i, &word) in words.iter().enumerate() {
        let mut slot = i % limit;
        let newest = &mut opened[slot * states..][..states];
        newest.fill(0.0);
        add_products(newest, &entering, &first[word * states..]);
        scales[slot] = 1.0;
        closed.fill(0.0);
        for durations in duration.chunks(states).skip(1).take(limit) {
            let scale = scales[slot];
            for (sum, (start, duration)) in closed.iter_mut().zip(opened[slot * states..].iter().zip(durations)) {
                *sum += scale * start * duration;
            }
            slot = if slot == 0 { limit - 1 } else { slot - 1 };
        }
        for (weight, last) in closed.iter_mut().zip(&last[word * states..]) {
            *weight *= last;
        }
        let total: f64 = closed.iter().sum();
        log_scale += total.ln();
        let shrink = 1.0 / total;
        for scale in &mut scales {
            *scale *= shrink;
        }
        entering.fill(0.0);
        for (weight, row) in closed.iter().zip(moves.chunks(states)) {
            add_scaled(&mut entering, weight * shrink, row);
        }
    }
    log_scale
}
