//! Tables as the loops read them: sorted under keys, or copied into arrays.

use smallvec::SmallVec;

use super::arithmetic::{Arithmetic, Values};
use super::backward::Copies;
use super::operands::Line;
use super::storage::{Full, Storage};
use crate::Semiring;
use crate::plan::Linear;
use crate::plan::arrays::{Array, ArrayId, Grid, Listing, MOST_STEADY_COLUMNS, ScanPlan};

/// Goes through the members of a finished relation, in runs along which the id and the last column rise one by one. It
/// gives the id and the columns of each run's first member, and the length of the run.
pub(crate) type Members<'a> = &'a dyn Fn(&mut dyn FnMut(u32, &[i64], usize));

/// Gives the id and the columns of each member of a run.
#[inline]
fn for_each_of_run((id, first, length): (u32, &[i64], usize), mut each: impl FnMut(u32, &[i64])) {
    each(id, first);
    if length > 1 {
        let mut row: SmallVec<[i64; 8]> = first.into();
        for offset in 1..length {
            row[first.len() - 1] += 1;
            each(id + offset as u32, &row);
        }
    }
}

/// Gives the runs of members as the rows of a listing.
fn for_each_listed(listing: &Listing, members: Members<'_>, mut each: impl FnMut(u32, &[i64], usize)) {
    let mut combinations: Vec<Vec<i64>> = Vec::new();
    let mut row = Vec::new();
    let pick = |columns: &[usize], member: &[i64], row: &mut Vec<i64>| row.extend(columns.iter().map(|&at| member[at]));
    if !listing.numbered.is_empty() {
        members(&mut |id, first, length| {
            for_each_of_run((id, first, length), |_, member| {
                combinations.push(listing.numbered.iter().map(|&at| member[at]).collect())
            });
        });
        combinations.sort_unstable();
        combinations.dedup();
    }
    members(&mut |id, first, length| {
        // The columns are in their order, so a listing that has as many as the relation has them all.
        if listing.numbered.is_empty() && listing.columns.len() == first.len() {
            return each(id, first, length);
        }
        for_each_of_run((id, first, length), |id, member| {
            row.clear();
            if !listing.numbered.is_empty() {
                pick(&listing.numbered, member, &mut row);
                let number = combinations.partition_point(|combination| *combination < row);
                row.clear();
                row.push(number as i64);
            }
            pick(&listing.columns, member, &mut row);
            each(id, &row, 1);
        });
    });
}

/// What a [`ScanPlan`] describes. It has no values, so all runs can share it if they share the table.
#[derive(Debug, Default)]
pub(crate) struct Scan {
    /// Where the entries of each key begin, and where the last end.
    starts: Vec<u32>,
    /// Entry after entry, its columns.
    pub(super) cells: Vec<i32>,
    pub(super) width: usize,
    /// For each entry, the id of a member that has it.
    pub(super) ids: Vec<u32>,
    /// If it has one column and no key has two entries: that column under each key, and the same from the last key
    /// down. A key without an entry has the value of some other.
    pub(super) by_key: [Vec<i32>; 2],
}

impl Scan {
    pub fn new(plan: &ScanPlan, members: Members<'_>) -> Self {
        let width = plan.columns.len();
        let mut found: Vec<(u32, u32)> = Vec::new();
        let mut cells: Vec<i32> = Vec::new();
        let mut ids = Vec::new();
        for_each_listed(&plan.listing, members, |id, first, length| {
            for_each_of_run((id, first, length), |id, row| {
                found.push((plan.key.evaluate(row) as u32, ids.len() as u32));
                cells.extend(plan.columns.iter().map(|&column| row[column] as i32));
                ids.push(id);
            });
        });
        let entry = |&(key, at): &(u32, u32)| (key, &cells[at as usize * width..][..width]);
        found.sort_by(|left, right| entry(left).cmp(&entry(right)));
        found.dedup_by(|next, kept| entry(next) == entry(kept));

        let mut scan = Self { starts: vec![0; plan.keys + 1], width, ..Self::default() };
        for place in &found {
            scan.starts[place.0 as usize + 1] += 1;
            scan.cells.extend_from_slice(entry(place).1);
            scan.ids.push(ids[place.1 as usize]);
        }
        if width == 1 && !found.is_empty() && scan.starts.iter().all(|&count| count <= 1) {
            let mut by_key = vec![scan.cells[0]; plan.keys];
            for (&(key, _), &value) in found.iter().zip(&scan.cells) {
                by_key[key as usize] = value;
            }
            scan.by_key = [by_key.clone(), by_key];
            scan.by_key[1].reverse();
        }
        // A steady loop reads a fixed number of columns, even at the last entry.
        scan.cells.extend([0; MOST_STEADY_COLUMNS]);
        for key in 0..plan.keys {
            scan.starts[key + 1] += scan.starts[key];
        }
        scan
    }

    /// A key that is out of range has none.
    #[inline(always)]
    pub(super) fn entries(&self, key: i32) -> std::ops::Range<i32> {
        match self.starts.get(key as u32 as usize..) {
            Some(&[start, end, ..]) => start as i32..end as i32,
            _ => 0..0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        4 * (self.starts.len() + self.cells.len() + self.ids.len() + 2 * self.by_key[0].len())
    }
}

/// Copies a table into its view. `values` are by id.
pub(super) fn fill_view<W: Semiring>(
    (id, array): (ArrayId, &Array),
    listing: &Listing,
    (members, values): (Members<'_>, &[W]),
    storage: &mut Storage,
    arithmetic: &mut dyn Values<W>,
) -> Result<Copies, Full> {
    let grid = &array.grid;
    let mut filling = Filling { array: id, grid, storage, arithmetic, cells: Vec::new(), ids: Vec::new() };
    let mut outcome = Ok(());
    for_each_listed(listing, members, |member, first, length| {
        if outcome.is_ok() {
            outcome = filling.add_run(member, first, length);
        }
    });
    outcome?;
    let Filling { cells, ids, .. } = filling;
    let exponent = arithmetic.load(&cells, &ids, values);
    storage.close_loaded(id, exponent);
    Ok(Copies { relation: listing.relation, cells, ids, exponent })
}

/// A view while its entries are being marked.
struct Filling<'a> {
    array: ArrayId,
    grid: &'a Grid,
    storage: &'a mut Storage,
    arithmetic: &'a mut dyn Arithmetic,
    /// If it has values: the cell of each entry so far, and the id of its member.
    cells: Vec<u32>,
    ids: Vec<u32>,
}

impl Filling<'_> {
    /// Takes a run of [`Members`].
    fn add_run(&mut self, id: u32, first: &[i64], length: usize) -> Result<(), Full> {
        let last = first.len().wrapping_sub(1);
        let along = |form: &Linear| Line {
            start: form.evaluate(first) as i32,
            step: if length > 1 { form.coefficient(last) as i32 } else { 0 },
        };
        let rows = along(&self.grid.row);
        let lanes = along(&self.grid.lane);
        let has_values = self.storage.sheets[self.array.0].has_values;
        if has_values {
            self.ids.extend(id..id + length as u32);
        }
        if rows.step == 0 && lanes.step == 1 {
            let place = self.open(rows.start, first, 0)?;
            let lanes = lanes.start..lanes.start + length as i32;
            self.storage.mark_range(place, lanes.clone());
            if has_values {
                self.cells.extend(self.storage.rows[place].cells_of(lanes).map(|cell| cell as u32));
            }
            return Ok(());
        }
        for offset in 0..length as i32 {
            let place = self.open(rows.at(offset), first, offset)?;
            self.storage.mark_lane(place, lanes.at(offset));
            if has_values {
                self.cells.push(self.storage.rows[place].cell(lanes.at(offset)) as u32);
            }
        }
        Ok(())
    }

    /// Gives the place of the row with a number, in which lies the member at an `offset` from the `first` of its run.
    #[inline(always)]
    fn open(&mut self, row: i32, first: &[i64], offset: i32) -> Result<usize, Full> {
        let place = self.storage.sheets[self.array.0].place(row);
        if self.storage.rows[place].is_empty() {
            let mut columns: SmallVec<[i64; 8]> = first.into();
            if let Some(last) = columns.last_mut() {
                *last += i64::from(offset);
            }
            self.storage.open(self.array, place, self.grid.room(&columns), self.arithmetic)?;
        }
        Ok(place)
    }
}
