//! Reads items off the arrays, for the joins and for whoever asks about a chart.

use smallvec::{SmallVec, smallvec};

use super::Arrays;
use crate::Semiring;
use crate::plan::arrays::{ArrayId, Grid, Home};

impl<W: Semiring> Arrays<W> {
    /// The value of an item in an array that forgets nothing.
    pub fn get(&self, home: &Home, grid: &Grid, columns: &[i64]) -> Option<W> {
        let kept = home.kept_columns(columns);
        let is_inside = kept.iter().zip(&home.columns.region.bounds).all(|(&column, bounds)| bounds.contains(column))
            && grid.axes.iter().all(|axis| axis.range.contains(axis.form.evaluate(&kept)))
            && home.columns.all.iter().zip(columns).all(|(form, &column)| form.evaluate(&kept) == column);
        if !is_inside {
            return None;
        }
        let row = &self.storage.rows[self.storage.sheets[home.array.0].place(grid.row.evaluate(&kept) as i32)];
        let lane = grid.lane.evaluate(&kept) as i32;
        self.storage.has(row, lane).then(|| self.values.get(row.cell(lane), row.exponent))
    }

    /// Quick, and true of every entry that is present; but also of some numbers that are out of range.
    #[inline]
    pub fn may_have(&self, array: ArrayId, row: i64, lane: i64) -> bool {
        self.storage.has(self.storage.row(self.storage.sheets[array.0].place(row as i32)), lane as i32)
    }

    /// The value of an entry that it [may have](Self::may_have).
    #[inline]
    pub fn value_at(&self, array: ArrayId, row: i64, lane: i64) -> W {
        let row = self.storage.row(self.storage.sheets[array.0].place(row as i32));
        self.values.get(row.cell(lane as i32), row.exponent)
    }

    /// Of 64 rows that begin with one and go by `step`, at least those that have entries. The array forgets nothing.
    #[inline]
    pub fn occupied_rows(&self, array: ArrayId, first: i64, step: i64) -> u64 {
        self.storage.occupied_rows(array, first as usize, step).unwrap_or(u64::MAX)
    }

    /// How many entries an array has.
    pub fn entries(&self, array: ArrayId) -> usize {
        let sheet = &self.storage.sheets[array.0];
        self.storage.rows[sheet.first_row..][..sheet.rows].iter().map(|row| row.entries as usize).sum()
    }

    /// Gives the columns and the value of each item in an array that forgets nothing.
    pub fn for_each_item(&self, home: &Home, grid: &Grid, each: &mut dyn FnMut(&[i64], W)) {
        let sheet = &self.storage.sheets[home.array.0];
        if sheet.first_row > 0 && grid.window.is_none() {
            let places = sheet.first_row..sheet.first_row + sheet.rows;
            self.storage
                .occupied
                .for_each(places, |place| self.list_row(home, grid, place, place - sheet.first_row, each));
        }
    }

    /// The same for the items that an array has been given in the stage at hand, which is not closed yet.
    pub fn for_each_new_item(&mut self, home: &Home, grid: &Grid, stage: i64, each: &mut dyn FnMut(&[i64], W)) {
        let mut places: Vec<usize> =
            self.storage.sheets[home.array.0].opened.iter().map(|it| it.row as usize).collect();
        places.sort_unstable();
        self.close(home.array);
        let sheet = &self.storage.sheets[home.array.0];
        let before = grid.window.map_or(0, |_| grid.first_row_of(stage));
        for place in places {
            let number = before + ((place - sheet.first_row).wrapping_sub(before) & sheet.ring as usize);
            self.list_row(home, grid, place, number, each);
        }
    }

    fn list_row(&self, home: &Home, grid: &Grid, place: usize, number: usize, each: &mut dyn FnMut(&[i64], W)) {
        let row = &self.storage.rows[place];
        let kept = grid.columns_at(number);
        let at_first_lane: SmallVec<[(i64, i64); 8]> =
            home.columns.all.iter().map(|form| (form.evaluate(&kept), form.slope(&grid.direction))).collect();
        let mut columns: SmallVec<[i64; 8]> = smallvec![0; at_first_lane.len()];
        self.storage.present.for_each(row.cells(), |cell| {
            let lane = i64::from((cell as i32).wrapping_sub(row.origin));
            for (column, &(start, step)) in columns.iter_mut().zip(&at_first_lane) {
                *column = start + step * lane;
            }
            each(&columns, self.values.get(cell, row.exponent));
        });
    }
}
