//! Where the rows of all arrays lie, and which of their entries are present.
//!
//! The entries of all arrays are cells of one arena, which an [`Arithmetic`] owns. A row gets its cells when its first
//! entry is made. An absent entry holds zero, so whole rows can be multiplied, but a present one may hold zero too: a
//! bit for each cell tells them apart.

use std::ops::Range;

use super::arithmetic::Arithmetic;
use super::bits::Bits;
use super::work::Work;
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

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(super) struct Row {
    /// The cell of lane 0, which need not be the row's own. Its arithmetic wraps.
    pub origin: i32,
    /// In scaled arithmetic, each entry is its cell times two to this power.
    pub exponent: i32,
    /// The first lane that is present, and the one after the last. Equal if the row has no cells.
    pub low: i32,
    pub high: i32,
    /// How many entries are present.
    pub entries: u32,
    /// In an array whose rows grow, whether the stage at hand has added to it.
    pub is_open: bool,
    /// Whether a product may have been too small for its cell.
    pub is_at_risk: bool,
    /// In an intermediate, how many choices of premises its entries stand for.
    pub tally: u64,
}

impl Row {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.entries == 0
    }

    /// Whether a lane between the first and the last is absent.
    #[inline(always)]
    pub fn has_holes(&self) -> bool {
        self.entries != self.high.wrapping_sub(self.low) as u32
    }

    /// Whether a lane is the first, the last or between them.
    #[inline(always)]
    pub fn spans(&self, lane: i32) -> bool {
        (lane.wrapping_sub(self.low) as u32) < self.high.wrapping_sub(self.low) as u32
    }

    #[inline(always)]
    pub fn cell(&self, lane: i32) -> usize {
        self.origin.wrapping_add(lane) as u32 as usize
    }

    #[inline(always)]
    pub fn cells(&self) -> Range<usize> {
        self.cell(self.low)..self.cell(self.high)
    }
}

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
    pub has_values: bool,
    pub holds_items: bool,
    pub is_sum: bool,
    /// Whether it is an intermediate of which some entry stands for more than one choice of premises.
    pub is_multiple: bool,
    grows: bool,
    /// If its stages are forgotten.
    window: Option<Window>,
    pub opened: Vec<Opened>,
}

/// The rows of a few stages, which take turns in a ring. Each place in it keeps its cells.
#[derive(Clone, Copy, Debug)]
struct Window {
    /// The stage that first forgets another.
    first_to_forget: i64,
    rows_per_stage: usize,
    first_cell: usize,
    /// The cells from one row to the next.
    pitch: usize,
}

/// A row that a stage adds to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Opened {
    pub row: u32,
    /// Its `high` before, unless it is new.
    old_high: Option<i32>,
}

impl Sheet {
    /// Whether its cells are never used again for other rows.
    pub fn lasts(&self) -> bool {
        self.window.is_none() && !self.grows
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
    /// For each row, whether it has cells.
    pub occupied: Bits,
    /// For each cell.
    pub present: Bits,
    /// If instances are counted lane by lane: for each cell of an intermediate, how many it stands for.
    pub cell_tallies: Option<Vec<u64>>,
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
        self.present.clear();
        self.cell_tallies = counts_by_lane.then(Vec::new);
        // The bits of the rows before the first are read, though never used.
        self.rows_in_use = 64;
        self.cells_in_use = FIRST_FREE;
        self.cell_bytes = arithmetic.cell_bytes() + if counts_by_lane { size_of::<u64>() } else { 0 };
        self.occupied.grow(self.rows_in_use);
        self.rows.resize(self.rows.len().max(self.rows_in_use), Row::default());
        arithmetic.reset();
        self.grow_arena(FIRST_FREE + OVERREACH, arithmetic);
    }

    pub fn bytes(&self) -> usize {
        let rows = self.rows_in_use * size_of::<Row>() + self.occupied.bytes();
        rows + self.cells_in_use.saturating_sub(FIRST_FREE) * self.cell_bytes + self.present.bytes()
    }

    /// Makes room for an array's rows. False if it has that already.
    pub fn provide(&mut self, id: ArrayId, array: &Array, arithmetic: &mut dyn Arithmetic) -> Result<bool, Full> {
        let grid = &array.grid;
        if self.sheets[id.0].first_row > 0 {
            return Ok(false);
        }
        self.afford(grid.rows * size_of::<Row>())?;
        let mut window = None;
        if let (Some(stages), Some(axis)) = (grid.window, grid.axes.last()) {
            let pitch = if grid.longest < 8 { grid.longest } else { grid.longest.next_multiple_of(8) };
            window = Some(Window {
                first_to_forget: axis.range.low + stages + 1,
                rows_per_stage: grid.first_row_of(axis.range.low + 1),
                first_cell: self.allocate(grid.rows.saturating_mul(pitch).clamp(8, MOST_CELLS), arithmetic)?,
                pitch,
            });
        }
        self.sheets[id.0] = Sheet {
            first_row: self.rows_in_use,
            rows: grid.rows,
            ring: if grid.window.is_some() { grid.rows as u32 - 1 } else { u32::MAX },
            has_values: arithmetic.cell_bytes() > 0
                && !matches!(array.role, Role::Mask | Role::View { is_weighted: false, .. }),
            holds_items: matches!(array.role, Role::Items(_) | Role::Outbox(_)),
            is_sum: array.role == Role::Sum,
            grows: grid.grows,
            window,
            ..Sheet::default()
        };
        self.rows_in_use += grid.rows;
        self.rows.resize(self.rows.len().max(self.rows_in_use), Row::default());
        self.occupied.grow(self.rows_in_use);

        Ok(true)
    }

    fn afford(&self, bytes: usize) -> Result<(), Full> {
        if self.bytes().saturating_add(bytes) > self.most_bytes { Err(Full(bytes)) } else { Ok(()) }
    }

    /// The first of so many cells that hold zero. Long runs begin on a line of the cache.
    #[inline]
    pub fn allocate(&mut self, count: usize, arithmetic: &mut dyn Arithmetic) -> Result<usize, Full> {
        let start = if count < 8 { self.cells_in_use } else { self.cells_in_use.next_multiple_of(8) };
        let needed = start + count + OVERREACH;
        if needed > self.cells {
            self.afford(count * self.cell_bytes)?;
            if needed > MOST_CELLS {
                return Err(Full(usize::MAX / 2));
            }
            self.grow_arena(needed + GROWTH, arithmetic);
        }
        self.cells_in_use = start + count;
        Ok(start)
    }

    #[cold]
    fn grow_arena(&mut self, cells: usize, arithmetic: &mut dyn Arithmetic) {
        self.cells = cells;
        arithmetic.grow(cells);
        self.present.grow(cells);
        if let Some(tallies) = &mut self.cell_tallies {
            tallies.resize(cells, 0);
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

    /// Readies a row for entries, at least one of which must follow. A new row gets cells for the lanes of `room`.
    #[inline(always)]
    pub fn open(
        &mut self,
        array: ArrayId,
        place: usize,
        room: Range<i32>,
        arithmetic: &mut dyn Arithmetic,
    ) -> Result<(), Full> {
        self.open_for(array, place, room, false, arithmetic).map(drop)
    }

    /// The same, for a caller that `may_overwrite` all of a new row. True if it must, since the cells are stale.
    #[inline(always)]
    pub fn open_for(
        &mut self,
        array: ArrayId,
        place: usize,
        room: Range<i32>,
        may_overwrite: bool,
        arithmetic: &mut dyn Arithmetic,
    ) -> Result<bool, Full> {
        let row = &mut self.rows[place];
        let sheet = &mut self.sheets[array.0];
        if !row.is_empty() {
            if sheet.grows && !std::mem::replace(&mut row.is_open, true) {
                sheet.opened.push(Opened { row: place as u32, old_high: Some(row.high) });
            }
            return Ok(false);
        }
        sheet.opened.push(Opened { row: place as u32, old_high: None });
        let is_open = sheet.grows;
        let mut is_stale = false;
        let start = match sheet.window {
            None => self.allocate(room.len(), arithmetic)?,
            Some(Window { first_cell, pitch, .. }) => {
                let start = first_cell + (place - sheet.first_row) * pitch;
                let cells = start..start + room.len();
                is_stale = sheet.has_values && may_overwrite && pitch >= 8;
                if sheet.has_values && !is_stale {
                    arithmetic.erase(cells.clone());
                }
                if let Some(tallies) = &mut self.cell_tallies {
                    tallies[cells.clone()].fill(0);
                }
                self.present.clear_range(cells);
                start
            }
        };
        self.rows[place] = Row { origin: (start as i32).wrapping_sub(room.start), is_open, ..Row::default() };
        self.occupied.set_one(place);
        Ok(is_stale)
    }

    /// Counts the instances that have just been added to a row, and the entries that they made.
    #[inline(always)]
    pub fn credit(&mut self, array: ArrayId, place: usize, instances: u64, new_entries: u32, work: &mut Work) {
        let sheet = &mut self.sheets[array.0];
        if sheet.holds_items {
            work.instances = work.instances.saturating_add(instances);
            work.entries += u64::from(new_entries);
        } else if sheet.is_sum {
            self.rows[place].tally = self.rows[place].tally.saturating_add(instances);
            sheet.is_multiple |= instances > new_entries.into();
        }
    }

    /// Makes some lanes of an open row present, and counts those that were not.
    #[inline(always)]
    pub fn mark_range(&mut self, place: usize, lanes: Range<i32>) -> u32 {
        let row = &mut self.rows[place];
        if !row.has_holes() && row.low <= lanes.start && lanes.end <= row.high {
            return 0;
        }
        let new = self.present.set_range(row.cell(lanes.start)..row.cell(lanes.end));
        row.include(lanes, new);
        new
    }

    /// The same for one lane.
    #[inline(always)]
    pub fn mark_lane(&mut self, place: usize, lane: i32) -> u32 {
        let row = &mut self.rows[place];
        let new = self.present.set_one(row.cell(lane)).into();
        row.include(lane..lane + 1, new);
        new
    }

    /// The same for some of the 64 lanes from `first` on.
    #[inline(always)]
    pub fn mark_bits(&mut self, place: usize, first: i32, bits: u64) -> u32 {
        if bits == 0 {
            return 0;
        }
        let row = &mut self.rows[place];
        let new = self.present.set(row.cell(first), bits);
        row.include(first + bits.trailing_zeros() as i32..first + 64 - bits.leading_zeros() as i32, new);
        new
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
        sheet.opened.clear();
    }

    /// Finishes a view, whose rows all have one exponent.
    pub fn close_loaded(&mut self, array: ArrayId, exponent: i32) {
        let sheet = &mut self.sheets[array.0];
        for opened in std::mem::take(&mut sheet.opened) {
            self.rows[opened.row as usize].exponent = exponent;
        }
        let rows = &self.rows[sheet.first_row..][..sheet.rows];
        let pitch = rows.get(1).map_or(0, |second| second.origin.wrapping_sub(rows[0].origin));
        let is_even = |pair: &[Row]| {
            let [row, next] = [pair[0], pair[1]];
            next.origin.wrapping_sub(row.origin) == pitch
                && (next.low, next.high, next.entries) == (row.low, row.high, row.entries)
        };
        sheet.even_pitch = rows.windows(2).all(is_even).then_some(pitch);
    }

    /// Frees the rows of an array that neither this stage nor a later one reads. No stage may be skipped.
    #[inline]
    pub fn forget(&mut self, array: ArrayId, stage: i64) {
        let sheet = &self.sheets[array.0];
        let Some(window) = sheet.window.filter(|window| stage >= window.first_to_forget) else { return };
        let start =
            ((stage - window.first_to_forget) as usize).wrapping_mul(window.rows_per_stage) & sheet.ring as usize;
        let end = start + window.rows_per_stage;
        for rows in [start..end.min(sheet.rows), 0..end.saturating_sub(sheet.rows)] {
            let places = sheet.first_row + rows.start..sheet.first_row + rows.end;
            self.occupied.for_each(places.clone(), |place| self.rows[place] = Row::default());
            self.occupied.clear_range(places);
        }
    }
}

impl Row {
    #[inline(always)]
    fn include(&mut self, lanes: Range<i32>, new_entries: u32) {
        self.low = if self.is_empty() { lanes.start } else { self.low.min(lanes.start) };
        self.high = if self.is_empty() { lanes.end } else { self.high.max(lanes.end) };
        self.entries += new_entries;
    }
}
