//! The ways to make change, in one row of machine words. The inputs keep every count within one.

use crate::tables::Tables;

pub fn ways(tables: &Tables) -> u64 {
    let amount = tables.number("amount");
    let mut paid = vec![0_u64; amount + 1];
    paid[0] = 1;
    for value in tables.string("coin") {
        // A block as long as the coin's value reads only the block before it, so it is added as a whole.
        for start in (value..=amount).step_by(value) {
            let (finished, rest) = paid.split_at_mut(start);
            for (ways, without_coin) in rest.iter_mut().zip(&finished[start - value..]) {
                *ways += without_coin;
            }
        }
    }
    paid[amount]
}
