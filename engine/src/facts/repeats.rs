//! Tells whether a table repeats a row, without the memory and the cache misses of a hash set of all its rows.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::listing::hash;

const ROWS_PER_WORD: usize = 4;
/// A group of so many rows is searched pair by pair.
const SMALL_GROUP: usize = 16;

/// Whether two of the rows in `cells` are equal. The width is not 0.
pub(super) fn exist<Cell: Copy + Eq + Hash + Into<i64>>(cells: &[Cell], width: usize) -> bool {
    exist_in_groups(cells, width).unwrap_or_else(|| exist_by_filter(cells, width))
}

/// Searches a table whose rows are grouped by their first cells, as a graph's edges usually are, group by group.
/// `None` if they are not, or if those cells are not small numbers.
fn exist_in_groups<Cell: Copy + Eq + Hash + Into<i64>>(cells: &[Cell], width: usize) -> Option<bool> {
    let mut has_group = vec![false; 2 * cells.len()];
    let mut rest = cells;
    while let Some(&first) = rest.first() {
        let had_group = has_group.get_mut(usize::try_from(first.into()).ok()?)?;
        if std::mem::replace(had_group, true) {
            return None;
        }
        let mut end = width;
        while rest.get(end) == Some(&first) {
            end += width;
        }
        let group = rest.split_off(..end)?;
        let has_repeats =
            if end <= SMALL_GROUP * width { exist_by_pairs(group, width) } else { exist_by_filter(group, width) };
        if has_repeats {
            return Some(true);
        }
    }
    Some(false)
}

#[inline]
fn exist_by_pairs<Cell: Eq>(cells: &[Cell], width: usize) -> bool {
    let mut end = width;
    while end < cells.len() {
        let row = &cells[end..end + width];
        let mut earlier = 0;
        while earlier < end {
            // Within a group the last cells are the likeliest to differ.
            if cells[earlier + width - 1] == row[width - 1] && cells[earlier..earlier + width] == *row {
                return true;
            }
            earlier += width;
        }
        end += width;
    }
    false
}

/// Puts each row into a Bloom filter. A row that seems to be there already is a suspect: every repeat is one, and so
/// are a few rows in a thousand. A second pass compares the rows that have a suspect's hash.
fn exist_by_filter<Cell: Copy + Eq + Hash + Into<i64>>(cells: &[Cell], width: usize) -> bool {
    let rows = cells.chunks_exact(width);
    let mut seen = Filter::for_rows(rows.len());
    let mut suspects = Vec::new();
    for hash in rows.clone().map(hash) {
        if seen.may_hold(hash) {
            suspects.push(hash);
        }
        seen.insert(hash);
    }

    // This filter is small, so it stays in the cache although it has room to spare.
    let mut suspected = Filter::for_rows(8 * suspects.len());
    for hash in suspects {
        suspected.insert(hash);
    }
    let mut compared = FxHashSet::default();
    for row in rows {
        if suspected.may_hold(hash(row)) && !compared.insert(row) {
            return true;
        }
    }
    false
}

/// A Bloom filter in which a hash sets three bits of one word.
struct Filter(Vec<u64>);

impl Filter {
    fn for_rows(rows: usize) -> Self {
        let words = rows / ROWS_PER_WORD + 1;
        // Memory that comes zeroed from the system would fault twice: when it is read, and again when it is written.
        let mut filter = Vec::with_capacity(words);
        filter.resize(words, std::hint::black_box(0));
        Self(filter)
    }

    #[inline]
    fn may_hold(&self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        self.0[word] & bits == bits
    }

    #[inline]
    fn insert(&mut self, hash: u64) {
        let (word, bits) = self.place(hash);
        self.0[word] |= bits;
    }

    #[inline]
    fn place(&self, hash: u64) -> (usize, u64) {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        // The rows of a table are alike, and a filter needs more random bits from them than a hash table does.
        let mixed = hash.wrapping_mul(GOLDEN_RATIO);
        let word = (u128::from(mixed) * self.0.len() as u128) >> 64;
        let bit = |shift: u32| 1 << ((mixed >> shift) % 64);
        (word as usize, bit(18) | bit(24) | bit(30))
    }
}
