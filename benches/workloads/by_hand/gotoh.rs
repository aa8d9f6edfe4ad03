//! Local alignment with affine gaps, in one row for alignments and one for deletions.

use crate::tables::Tables;
use crate::vectors::lesser;

pub fn least_cost(tables: &Tables) -> f64 {
    let upper = tables.string("upper");
    let lower = tables.string("lower");
    let letters = tables.size::<2>("swap", 0);
    let swap = tables.dense("swap", [letters, letters], 0.0);
    let open = tables.weight("open");
    let extend = tables.weight("extend");
    assert!(open >= extend, "a gap is dearer to open than to extend");
    let mut aligned = vec![0.0; lower.len()];
    let mut deleting = vec![f64::INFINITY; lower.len()];
    let mut best = 0.0;
    for a in upper {
        let swaps = &swap[a * letters..][..letters];
        let mut diagonal = 0.0;
        let mut inserting = f64::INFINITY;
        for ((aligned, deleting), &b) in aligned.iter_mut().zip(&mut deleting).zip(&lower) {
            *deleting = lesser(*deleting + extend, *aligned + open);
            let not_inserting = lesser(lesser(diagonal + swaps[b], 0.0), *deleting);
            diagonal = *aligned;
            *aligned = lesser(not_inserting, inserting);
            best = lesser(best, *aligned);
            // To close an insertion and open another never pays. Leaving that out shortens the wait for each cell.
            inserting = lesser(inserting + extend, not_inserting + open);
        }
    }
    best
}
