//! The decision problem of the discrete Fréchet distance, in one row.

use crate::tables::Tables;

pub fn leash_suffices(tables: &Tables) -> bool {
    let owner = curve(tables, "owner");
    let dog = curve(tables, "dog");
    let leash = tables.number("leash") as i64;
    let mut row = vec![false; dog.len()];
    for (i, [x, y]) in owner.into_iter().enumerate() {
        let mut diagonal = i == 0;
        let mut left = false;
        for (walked, [u, v]) in row.iter_mut().zip(&dog) {
            let near = (x - u) * (x - u) + (y - v) * (y - v) <= leash * leash;
            // `&` and `|` make no branch that scattered points would mislead.
            left = near & (diagonal | *walked | left);
            diagonal = *walked;
            *walked = left;
        }
    }
    row[dog.len() - 1]
}

fn curve(tables: &Tables, name: &str) -> Vec<[i64; 2]> {
    tables.rows(name).into_iter().map(|([_, x, y], _)| [x as i64, y as i64]).collect()
}
