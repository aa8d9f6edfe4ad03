//! Forced alignment with blanks, in two rows of logarithms.

use crate::tables::Tables;
use crate::vectors::greater;

/// Each row starts with so many impossible cells, so that the first labels are no special case.
const MARGIN: usize = 2;

pub fn log_best(tables: &Tables) -> f64 {
    let labels = tables.string("label");
    let letters = tables.size::<2>("label", 1);
    let frames = tables.dense_logs("frame", [tables.number("frames"), letters]);
    // Looked up in a loop of their own, so that the main loop has no bounds check and is vectorised.
    let mut emissions = vec![0.0; labels.len()];
    let mut skips = vec![f64::NEG_INFINITY; labels.len()];
    for s in 2..labels.len() {
        if labels[s] != labels[s - 2] {
            skips[s] = 0.0;
        }
    }
    let mut aligned = vec![f64::NEG_INFINITY; MARGIN + labels.len()];
    let mut next = aligned.clone();
    aligned[MARGIN] = 0.0;
    for (t, frame) in frames.chunks(letters).enumerate() {
        let reach = labels.len().min(2 * t + 2);
        for (emission, &label) in emissions[..reach].iter_mut().zip(&labels) {
            *emission = frame[label];
        }
        let stayed = &aligned[MARGIN..][..reach];
        let advanced = &aligned[MARGIN - 1..][..reach];
        let skipped = &aligned[MARGIN - 2..][..reach];
        let skips = &skips[..reach];
        let emissions = &emissions[..reach];
        let row = &mut next[MARGIN..][..reach];
        for s in 0..reach {
            row[s] = greater(greater(stayed[s], advanced[s]), skipped[s] + skips[s]) + emissions[s];
        }
        std::mem::swap(&mut aligned, &mut next);
    }
    tables.rows("final").iter().map(|([s], _)| aligned[MARGIN + s]).fold(f64::NEG_INFINITY, f64::max)
}
