//! Members of one relation, unpacked once for all the indexes and programs that want them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Extent, Member};
use crate::facts::{Contents, Rows};
use crate::plan::{Layout, Projection, Selection};

/// So many members' columns stay in the nearest cache.
pub(crate) const BATCH: usize = 256;

/// For each symbol, whether a table's column has it.
pub(crate) type Support = Arc<[bool]>;

pub(crate) fn support(table: &Contents, projection: &Projection) -> Support {
    let mut occurs = Vec::new();
    table.for_each_row(|_, row| {
        if projection.constants.iter().all(|&(column, constant)| row[column] == constant) {
            let symbol = row[projection.column] as usize;
            occurs.resize(occurs.len().max(symbol + 1), false);
            occurs[symbol] = true;
        }
    });
    occurs.into()
}

#[derive(Debug, Default)]
pub(crate) struct Batch {
    pub members: Vec<Member>,
    width: usize,
    cells: Vec<i64>,
}

impl Batch {
    pub fn unpack(&mut self, extent: &Extent, layout: &Layout, width: usize) {
        self.width = width;
        self.cells.resize(self.members.len() * width, 0);
        for (member, row) in self.members.iter().zip(self.cells.chunks_exact_mut(width.max(1))) {
            extent.unpack(layout, member.address, row);
        }
    }

    #[inline]
    pub fn get(&self, at: u32) -> (Member, &[i64]) {
        (self.members[at as usize], self.row(at))
    }

    #[inline]
    fn row(&self, at: u32) -> &[i64] {
        &self.cells[at as usize * self.width..][..self.width]
    }

    /// Lists the members that a selection takes. `taken` has the distinct columns of those that it took before.
    pub fn choose(
        &self,
        selection: &Selection,
        supports: &FxHashMap<Projection, Support>,
        taken: &mut Option<Rows>,
        chosen: &mut Vec<u32>,
    ) {
        chosen.clear();
        chosen.extend(0..self.members.len() as u32);
        for (column, projection) in &selection.supported {
            let occurs = &*supports[projection];
            self.keep(chosen, |row| occurs.get(row[*column] as usize) == Some(&true));
        }
        for &(column, interval) in &selection.bounded {
            self.keep(chosen, |row| interval.contains(row[column]));
        }
        for &(left, right) in &selection.equal {
            self.keep(chosen, |row| row[left] == row[right]);
        }
        for test in &selection.tests {
            self.keep(chosen, |row| test.holds(row));
        }
        if let Some(columns) = &selection.distinct {
            let taken = taken.get_or_insert_with(|| Rows::new(columns.len()));
            let mut shown = Vec::new();
            self.keep(chosen, |row| {
                shown.clear();
                shown.extend(columns.iter().map(|&column| row[column]));
                taken.insert(&shown).1
            });
        }
    }

    /// Like `retain`, without a branch to mispredict.
    #[inline]
    fn keep(&self, chosen: &mut Vec<u32>, mut holds: impl FnMut(&[i64]) -> bool) {
        let mut kept = 0;
        for from in 0..chosen.len() {
            let at = chosen[from];
            chosen[kept] = at;
            kept += usize::from(holds(self.row(at)));
        }
        chosen.truncate(kept);
    }
}
