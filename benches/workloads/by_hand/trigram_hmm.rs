//! Viterbi's algorithm over pairs of states, in logarithms.

use crate::tables::Tables;
use crate::vectors::greater;

pub fn log_best(tables: &Tables) -> f64 {
    let words = tables.string("word");
    let states = tables.size::<2>("begin", 0);
    let vocabulary = tables.size::<2>("emit", 1);
    let moves = tables.dense_logs("move", [states, states, states]);
    let emit: Vec<f64> = tables.transposed("emit", [states, vocabulary]).into_iter().map(f64::ln).collect();
    let mut tagged = tables.dense_logs("begin", [states, states]);
    let mut next = tagged.clone();
    for word in words {
        next.fill(f64::NEG_INFINITY);
        for (tagged_from_r, moves_from_r) in tagged.chunks(states).zip(moves.chunks(states * states)) {
            for ((row, so_far), moves) in next.chunks_mut(states).zip(tagged_from_r).zip(moves_from_r.chunks(states)) {
                for (best, step) in row.iter_mut().zip(moves) {
                    *best = greater(*best, so_far + step);
                }
            }
        }
        for row in next.chunks_mut(states) {
            for (best, emission) in row.iter_mut().zip(&emit[word * states..]) {
                *best += emission;
            }
        }
        std::mem::swap(&mut tagged, &mut next);
    }
    tagged.into_iter().fold(f64::NEG_INFINITY, f64::max)
}
