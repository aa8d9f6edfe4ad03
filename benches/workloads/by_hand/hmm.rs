//! The forward algorithm, rescaled at each word so that no weight underflows.

use crate::tables::Tables;
use crate::vectors::add_scaled;

pub fn log_total(tables: &Tables) -> f64 {
    let words = tables.string("word");
    let states = tables.size::<1>("begin", 0);
    let vocabulary = tables.size::<2>("emit", 1);
    let moves = tables.dense("move", [states, states], 0.0);
    let emit = tables.dense("emit", [states, vocabulary], 0.0);
    let mut next = tables.dense("begin", [states], 0.0);
    let mut forward = vec![0.0; states];
    let mut log_scale = 0.0;
    for word in words {
        for state in 0..states {
            forward[state] = next[state] * emit[state * vocabulary + word];
        }
        let total: f64 = forward.iter().sum();
        log_scale += total.ln();
        next.fill(0.0);
        for (weight, row) in forward.iter().zip(moves.chunks(states)) {
            add_scaled(&mut next, weight / total, row);
        }
    }
    log_scale
}
