//! Where the rows of all arrays lie, and which of their entries are present.
//!
//! The entries of all arrays are cells of one arena, which an [`Arithmetic`] owns. A row gets its cells when its first
//! entry is made. An absent entry holds zero, so whole rows can be multiplied, but a present one may hold zero too: a
//! bit for each cell tells them apart.

use std::ops::Range;

use super::arithmetic::Arithmetic;
use super::bits::{Bits, low_bits};
use super::rows::{Glance, NO_EXPONENT, Row};
use super::window::{Vacancy, Window};

use crate::plan::arrays::{Array, ArrayId, Role};

/// So many lanes are gathered at a time, into one of two runs of cells.
pub(super) const GATHERED_LANES: usize = 512;
pub(super) const GATHERED: [i32; 2] = [64, 64 + GATHERED_LANES as i32];
/// A cell that always holds zero, and one that always holds one.
pub(super) const ZERO: i32 = 64 + 2 * GATHERED_LANES as i32;
pub(super) const ONE: i32 = ZERO + 1;
/// A kernel may read some cells before a row, and add zero to them.
const FIRST_FREE: usize = ZERO as usize + 128;
/// A kernel may read so many cells past the end of a row.
const OVERREACH: usize = 64;
/// The arena grows by at least so many cells at a time.
const GROWTH: usize = 1024;
/// Cells are counted in 31 bits.
const MOST_CELLS: usize = (1 << 31) - (1 << 20);

/// The rows of one array.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// Where they begin among all rows; 0 until the array is first used.
    pub first_row: usize,
    pub rows: usize,
    /// Takes a row's number to its place in the ring, if the rows take turns.
    pub ring: u32,
    /// If it is a view whose rows are all alike and evenly spaced, the cells from one to the next.
    pub even_pitch: Option<i32>,
    /// If its rows last and all their lanes fit in a word: the lane of the lowest bit of their [`Glance`]s.
    pub glance_lane: Option<i32>,
    pub has_values: bool,
    pub holds_items: bool,
    pub is_sum: bool,
    /// Whether it is an intermediate of which some entry stands for more than one choice of premises.
    pub is_multiple: bool,
    /// Whether each finished row has an entry in every lane that it has room for.
    pub has_full_rows: bool,
    grows: bool,
    /// Whether anybody needs to know which rows a stage has `opened`.
    lists_opened: bool,
    /// Whether a kernel can write a whole row without reading it.
    may_overwrite: bool,
    /// If its stages are forgotten.
    window: Option<Window>,
    pub opened: Vec<Opened>,
}

/// A row that a stage adds to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Opened {
    pub row: u32,
    /// Its `high` before, unless it is new.
    old_high: Option<i32>,
    /// How many lanes it has room for.
    room: u32,
}

impl Sheet {
    /// Whether its cells are never used again for other rows.
    pub fn lasts(&self) -> bool {
        self.window.is_none() && !self.grows
    }

    /// Whether it keeps only its last few stages.
    pub fn forgets(&self) -> bool {
        self.window.is_some()
    }

    /// The place that a row would have if the rows ran from last to first.
    #[inline(always)]
    fn mirror(&self, place: usize) -> usize {
        2 * self.first_row + self.rows - 1 - place
    }

    /// The place among all rows of the one with a number.
    #[inline(always)]
    pub fn place(&self, row: i32) -> usize {
        self.first_row + (row as u32 & self.ring) as usize
    }
}

/// The arena cannot grow by so many bytes.
pub(super) struct Full(pub usize);

#[derive(Debug, Default)]
pub(super) struct Storage {
    pub sheets: Vec<Sheet>,
    /// Those beyond the sheets' are empty.
    pub rows: Vec<Row>,
    /// For each finished row of an array that has a `glance_lane`. The others are left over from earlier runs.
    pub glances: Vec<Glance>,
    /// For each row, whether it has cells.
    pub occupied: Bits,
    /// The same with each array's rows from last to first, for loops that run down them. Not kept for a window.
    pub occupied_down: Bits,
    /// For each cell.
    pub present: Bits,
    /// If instances are counted lane by lane: for each cell of an intermediate, how many it stands for.
    pub cell_tallies: Option<Vec<u64>>,
    /// In a backward pass, from each cell to its shadow; otherwise 0.
    pub shadow_offset: usize,
    /// Whether the terms at hand have been found before, so that their entries are marked already.
    pub is_replaying: bool,
    rows_in_use: usize,
    cells_in_use: usize,
    cells: usize,
    cell_bytes: usize,
    /// What the memory limit leaves for the arrays.
    pub most_bytes: usize,
}

impl Storage {
    /// Forgets the last run.
    pub fn reset(&mut self, arrays: usize, counts_by_lane: bool, arithmetic: &mut dyn Arithmetic) {
        if self.rows_in_use > 0 {
            self.occupied.for_each(0..self.rows_in_use, |row| self.rows[row] = Row::default());
        }
        self.sheets.clear();
        self.sheets.resize_with(arrays, Sheet::default);
        self.occupied.clear();
        self.occupied_down.clear();
        self.present.clear();
        self.cell_tallies = counts_by_lane.then(Vec::new);
        // The bits of the rows before the first are read, though never used.
        self.rows_in_use = 64;
        self.shadow_offset = 0;
        self.is_replaying = false;
        self.cells_in_use = FIRST_FREE;
        self.cell_bytes = arithmetic.cell_bytes() + if counts_by_lane { size_of::<u64>() } else { 0 };
        self.occupied.grow(self.rows_in_use);
        self.rows.resize(self.rows.len().max(self.rows_in_use), Row::default());
        arithmetic.reset();
        self.grow_arena(FIRST_FREE + OVERREACH, arithmetic);
    }

    pub fn bytes(&self) -> usize {
        let rows = self.rows_in_use * size_of::<Row>()
            + self.glances.len().min(self.rows_in_use) * size_of::<Glance>()
            + 2 * self.occupied.bytes();
        rows + self.cells_in_use.saturating_sub(FIRST_FREE) * self.cell_bytes + self.present.bytes()
    }

    /// Makes room for an array's rows. False if it has that already.
    pub fn provide(&mut self, id: ArrayId, array: &Array, arithmetic: &mut dyn Arithmetic) -> Result<bool, Full> {
        let grid = &array.grid;
        if self.sheets[id.0].first_row > 0 {
            return Ok(false);
        }
        self.afford(grid.rows * size_of::<Row>())?;
        let window = grid.window.map(|reach| Window::new(grid.longest, reach));
        let has_values =
            arithmetic.cell_bytes() > 0 && !matches!(array.role, Role::Mask | Role::View { is_weighted: false, .. });
        let is_short = window.is_none() && !grid.grows && grid.lanes.size() <= 64;
        let is_listed = matches!(array.role, Role::View { .. } | Role::Outbox(_));
        self.sheets[id.0] = Sheet {
            first_row: self.rows_in_use,
            rows: grid.rows,
            ring: if grid.window.is_some() { grid.rows as u32 - 1 } else { u32::MAX },
            has_values,
            glance_lane: is_short.then_some(grid.lanes.low as i32),
            lists_opened: is_listed || is_short || grid.grows || has_values && arithmetic.settles(),
            may_overwrite: has_values && arithmetic.is_lanewise() && grid.longest >= 8,
            holds_items: matches!(array.role, Role::Items(_) | Role::Outbox(_)),
            is_sum: array.role == Role::Sum,
            has_full_rows: !grid.grows,
            grows: grid.grows,
            window,
            ..Sheet::default()
        };
        self.rows_in_use += grid.rows;
        self.rows.resize(self.rows.len().max(self.rows_in_use), Row::default());
        self.occupied.grow(self.rows_in_use);
        self.occupied_down.grow(self.rows_in_use);
        if is_short {
            self.glances.resize(self.glances.len().max(self.rows_in_use), Glance::default());
        }
        Ok(true)
    }

    fn afford(&self, bytes: usize) -> Result<(), Full> {
        if self.bytes().saturating_add(bytes) > self.most_bytes { Err(Full(bytes)) } else { Ok(()) }
    }

    /// The first of so many cells that hold zero. Runs begin on a line of the cache, and long ones on a word of bits.
    #[inline]
    pub fn allocate(&mut self, count: usize, arithmetic: &mut dyn Arithmetic) -> Result<usize, Full> {
        let start = match count {
            ..8 => self.cells_in_use,
            8..512 => self.cells_in_use.next_multiple_of(8),
            _ => self.cells_in_use.next_multiple_of(64),
        };
        let needed = start + count + OVERREACH;
        if needed > self.cells {
            self.afford(count * self.cell_bytes)?;
            if needed > MOST_CELLS || self.shadow_offset > 0 && needed > MOST_CELLS / 8 {
                return Err(Full(usize::MAX / 2));
            }
            self.grow_arena(needed + GROWTH, arithmetic);
        }
        self.cells_in_use = start + count;
        Ok(start)
    }

    #[cold]
    fn grow_arena(&mut self, cells: usize, arithmetic: &mut dyn Arithmetic) {
        let old_offset = self.shadow_offset;
        if old_offset == 0 {
            self.cells = cells;
            arithmetic.grow(cells);
        } else {
            // The shadows move so far that their old cells and their new ones do not overlap.
            self.cells = cells.max(2 * old_offset).next_multiple_of(64);
            self.shadow_offset = self.cells;
            arithmetic.grow(2 * self.cells);
            arithmetic.take(old_offset..2 * old_offset, self.cells);
        }
        self.present.grow(self.cells);
        if let Some(tallies) = &mut self.cell_tallies {
            tallies.resize(self.cells, 0);
        }
    }

    /// Gives each cell a shadow that holds zero.
    pub fn add_shadows(&mut self, arithmetic: &mut dyn Arithmetic) -> Result<(), Full> {
        self.afford(self.cells_in_use.saturating_sub(FIRST_FREE) * self.cell_bytes)?;
        if self.cells > MOST_CELLS / 2 {
            return Err(Full(usize::MAX / 2));
        }
        self.cell_bytes *= 2;
        self.shadow_offset = self.cells.next_multiple_of(64);
        arithmetic.grow(2 * self.shadow_offset);
        Ok(())
    }

    /// Clears the shadows of the rows that an array with a window has now.
    pub fn erase_shadows(&self, array: ArrayId, arithmetic: &mut dyn Arithmetic) {
        let sheet = &self.sheets[array.0];
        for place in sheet.window.iter().filter(|_| sheet.has_values).flat_map(Window::places) {
            let cells = self.rows[place].cells();
            arithmetic.erase(cells.start + self.shadow_offset..cells.end + self.shadow_offset);
        }
    }

    pub fn rows_in_use(&self) -> usize {
        self.rows_in_use
    }

    /// A place that is out of range, as it can be where a loop has no terms, gives some other row.
    #[inline(always)]
    pub fn row(&self, place: usize) -> &Row {
        &self.rows[place.min(self.rows.len() - 1)]
    }

    #[inline(always)]
    pub fn has(&self, row: &Row, lane: i32) -> bool {
        row.spans(lane) && (!row.has_holes() || self.present.get(row.cell(lane)))
    }

    /// A bit for each of 64 rows that begin with one and go by `step`, which is set if the row has entries. None unless
    /// they are neighbours in an array that forgets nothing.
    #[inline(always)]
    pub fn occupied_rows(&self, array: ArrayId, first: usize, step: i64) -> Option<u64> {
        let sheet = &self.sheets[array.0];
        match step {
            _ if sheet.window.is_some() || first >= sheet.rows => None,
            1 => Some(self.occupied.read(sheet.first_row + first)),
            -1 => Some(self.occupied_down.read(sheet.mirror(sheet.first_row + first))),
            _ => None,
        }
    }

    /// Readies a row for entries, at least one of which must follow. A new row gets cells for the lanes of `room`.
    #[inline(always)]
    pub fn open(
        &mut self,
        array: ArrayId,
        place: usize,
        room: Range<i32>,
        arithmetic: &mut dyn Arithmetic,
    ) -> Result<(), Full> {
        if let Some(stale) = self.open_stale(array, place, room, arithmetic)? {
            arithmetic.erase(stale);
        }
        Ok(())
    }

    /// The same, but may leave a new row with stale cells, for a [`Sum`](super::arithmetic::Sum) to see to.
    #[inline(always)]
    pub fn open_stale(
        &mut self,
        array: ArrayId,
        place: usize,
        room: Range<i32>,
        arithmetic: &mut dyn Arithmetic,
    ) -> Result<Option<Range<usize>>, Full> {
        let row = &mut self.rows[place];
        let sheet = &mut self.sheets[array.0];
        if !row.is_empty() {
            if sheet.grows && !row.is_open {
                row.is_open = true;
                sheet.opened.push(Opened { row: place as u32, old_high: Some(row.high), room: room.len() as u32 });
            }
            return Ok(None);
        }
        if sheet.lists_opened || sheet.has_full_rows {
            sheet.opened.push(Opened { row: place as u32, old_high: None, room: room.len() as u32 });
        }
        let is_open = sheet.grows;
        let (first_cell, stale) = match &mut sheet.window {
            None => {
                self.occupied_down.set_one(sheet.mirror(place));
                (self.allocate(room.len(), arithmetic)?, None)
            }
            Some(window) => match window.move_in(place) {
                None => (self.extend_window(array, place, arithmetic)?, None),
                Some(Vacancy { first_cell, stale }) => {
                    let stale = stale.start as usize..stale.end as usize;
                    self.present.clear_range(stale.clone());
                    if let Some(tallies) = &mut self.cell_tallies {
                        tallies[stale.clone()].fill(0);
                    }
                    if sheet.has_values && !sheet.may_overwrite {
                        arithmetic.erase(stale.clone());
                    }
                    (first_cell as usize, sheet.may_overwrite.then_some(stale))
                }
            },
        };
        let origin = (first_cell as i32).wrapping_sub(room.start);
        self.rows[place] = Row { origin, exponent: NO_EXPONENT, is_open, ..Row::default() };
        self.occupied.set_one(place);
        Ok(stale)
    }

    /// Gives new cells to a row of a window that has no vacancy, and the first of them.
    #[cold]
    fn extend_window(&mut self, array: ArrayId, place: usize, arithmetic: &mut dyn Arithmetic) -> Result<usize, Full> {
        let pitch = self.sheets[array.0].window.as_ref().map_or(0, |window| window.pitch);
        let first_cell = self.allocate(pitch, arithmetic)?;
        if let Some(window) = &mut self.sheets[array.0].window {
            window.admit(place, first_cell as u32);
        }
        Ok(first_cell)
    }

    /// Finishes the rows that an array has been given in a stage.
    #[inline]
    pub fn close(&mut self, array: ArrayId, arithmetic: &mut dyn Arithmetic) {
        let sheet = &mut self.sheets[array.0];
        let must_settle = sheet.has_values && arithmetic.settles();
        for opened in sheet.opened.iter().filter(|_| must_settle || sheet.grows) {
            let row = &mut self.rows[opened.row as usize];
            row.is_open = false;
            if must_settle {
                // A row that grows gains one lane in a stage, at one end.
                let fresh = opened.old_high.map(|old_high| if row.high > old_high { row.high - 1 } else { row.low });
                arithmetic.settle(row, fresh);
            }
        }
        self.survey(array);
        self.sheets[array.0].opened.clear();
    }

    /// Notes what readers will want to know of the rows that have just been finished.
    #[inline]
    fn survey(&mut self, array: ArrayId) {
        let sheet = &mut self.sheets[array.0];
        if sheet.has_full_rows {
            sheet.has_full_rows =
                sheet.opened.iter().all(|opened| self.rows[opened.row as usize].entries == opened.room);
        }
        let Some(first_lane) = sheet.glance_lane else { return };
        for opened in &sheet.opened {
            let row = &self.rows[opened.row as usize];
            let bits = self.present.read(row.cell(row.low)) & low_bits(row.cells().len());
            let lanes = bits.wrapping_shl((row.low - first_lane) as u32);
            self.glances[opened.row as usize] = Glance { lanes, origin: row.origin, exponent: row.exponent };
        }
    }

    /// Finishes a view, whose rows all have one exponent.
    pub fn close_loaded(&mut self, array: ArrayId, exponent: i32) {
        for opened in &self.sheets[array.0].opened {
            self.rows[opened.row as usize].exponent = exponent;
        }
        self.survey(array);
        let sheet = &mut self.sheets[array.0];
        sheet.opened = Vec::new();
        let rows = &self.rows[sheet.first_row..][..sheet.rows];
        let pitch = rows.get(1).map_or(0, |second| second.origin.wrapping_sub(rows[0].origin));
        let is_even = |pair: &[Row]| {
            let [row, next] = [pair[0], pair[1]];
            next.origin.wrapping_sub(row.origin) == pitch
                && (next.low, next.high, next.entries) == (row.low, row.high, row.entries)
        };
        sheet.even_pitch = rows.windows(2).all(is_even).then_some(pitch);
    }

    /// Frees all rows of an array that has a window.
    pub fn forget_all(&mut self, array: ArrayId) {
        if let Some(window) = &self.sheets[array.0].window {
            self.forget(array, window.end());
        }
    }

    /// Frees the rows of an array that neither this stage nor a later one reads.
    #[inline]
    pub fn forget(&mut self, array: ArrayId, stage: i64) {
        let Some(window) = &mut self.sheets[array.0].window else { return };
        window.advance(stage, |place| {
            self.occupied.clear_one(place);
            std::mem::take(&mut self.rows[place])
        });
    }
}
