//! The tightest loop for finding terms: products of two rows with holes, whose lanes fit in a word.
//!
//! A sparse chart of sentences spends most of its time here, so the loop carries little enough to stay in registers.

use std::ops::Range;

use super::arithmetic::Term;
use super::bits::low_bits;
use super::operands::{Kind, Operand};
use super::storage::Storage;

/// What some pairs of rows have in common.
pub(super) struct Overlap {
    pub terms: usize,
    /// The lanes that any term has, from the first that is allowed.
    pub lanes: u64,
    pub instances: u64,
}

/// Whether an operand is a row that stays where it is, and each of whose entries stands for one premise.
pub(super) fn is_simple_row(operand: &Operand) -> bool {
    operand.kind == Kind::Row && operand.ring == u32::MAX && !operand.is_multiple
}

/// Finds the `candidates` at which two simple rows share a lane. Bit 0 is the inner variable's value `first_inner`.
/// Their terms are written only if `HAS_VALUES`.
#[inline(always)]
pub(super) fn overlap<const HAS_VALUES: bool>(
    storage: &Storage,
    [first, second]: &[Operand; 2],
    (first_inner, mut candidates): (i32, u64),
    lanes: &Range<i32>,
    terms: &mut [Term],
) -> Overlap {
    let allowed = low_bits(lanes.len());
    let mut found = Overlap { terms: 0, lanes: 0, instances: 0 };
    while candidates != 0 {
        let inner = first_inner + candidates.trailing_zeros() as i32;
        candidates &= candidates - 1;
        let first_row = storage.row(first.first_row + first.row.at(inner) as u32 as usize);
        let second_row = storage.row(second.first_row + second.row.at(inner) as u32 as usize);
        if first_row.is_empty() || second_row.is_empty() {
            continue;
        }
        let first_cell = first_row.origin.wrapping_add(first.lane.at(inner));
        let second_cell = second_row.origin.wrapping_add(second.lane.at(inner));
        let present = |cell: i32| storage.present.read(cell.wrapping_add(lanes.start) as u32 as usize);
        let shared = present(first_cell) & present(second_cell) & allowed;
        if HAS_VALUES {
            let exponent = first_row.exponent + second_row.exponent;
            terms[found.terms] =
                Term { first: first_cell, second: second_cell, low: lanes.start, high: lanes.end, exponent };
        }
        found.terms += usize::from(shared != 0);
        found.lanes |= shared;
        found.instances += u64::from(shared.count_ones());
    }
    found
}
