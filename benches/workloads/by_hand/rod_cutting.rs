//! Rod cutting. Each finished length improves all the longer ones, which vectorises where a running minimum may not.

use crate::tables::Tables;
use crate::vectors::relax;

pub fn least_cost(tables: &Tables) -> f64 {
    let length = tables.number("length");
    let price = tables.dense("price", [length + 1], f64::INFINITY);
    let mut sold = vec![f64::INFINITY; length + 1];
    sold[0] = 0.0;
    for i in 0..length {
        let so_far = sold[i];
        relax(&mut sold[i + 1..], so_far, &price[1..]);
    }
    sold[length]
}
