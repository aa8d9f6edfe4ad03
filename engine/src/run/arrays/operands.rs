//! The two factors of a term, as the inner loop reads them.

use super::loops::{ALL, Running, Slots};
use super::storage::{ONE, Row, Storage};
use crate::plan::arrays::{Factor, Values};

/// How a factor is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// One cell for the whole inner loop.
    #[default]
    Fixed,
    /// The entry that the inner loop's scan is at.
    Scanned,
    Scalar,
    Row,
}

/// A number at the value 0 of the inner variable, and what each step of that adds. Its arithmetic wraps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Line {
    pub start: i32,
    pub step: i32,
}

impl Line {
    #[inline(always)]
    pub fn at(self, inner: i32) -> i32 {
        self.start.wrapping_add(self.step.wrapping_mul(inner))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Operand {
    pub kind: Kind,
    pub first_row: usize,
    pub ring: u32,
    /// The number of its row.
    pub row: Line,
    /// Unless it is in an array, its cell.
    pub lane: Line,
    pub exponent: i32,
    /// The slots of its row and its lane.
    pub slots: [usize; 2],
    /// If all rows of its array are alike, the cells from one to the next.
    pub even_pitch: Option<i32>,
    /// Whether an entry may stand for several choices of premises.
    pub is_multiple: bool,
}

/// A factor in one term.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    /// Of lane 0, or its one cell.
    pub cell: i32,
    /// All the lanes that it has, whatever the term's bounds. None if it is absent.
    pub low: i32,
    pub high: i32,
    pub exponent: i32,
    pub has_holes: bool,
    /// Of its row, if it moves with the lane.
    pub entries: u32,
    pub tally: u64,
}

impl Reach {
    #[inline(always)]
    pub fn is_absent(&self) -> bool {
        self.low >= self.high
    }
}

impl Operand {
    #[inline(always)]
    pub fn place(&self, inner: i32) -> usize {
        self.first_row + (self.row.at(inner) as u32 & self.ring) as usize
    }

    /// Moves on to where the outer loops are now.
    #[inline(always)]
    pub fn follow(&mut self, outer: &[i32]) {
        if matches!(self.kind, Kind::Scalar | Kind::Row) {
            self.row.start = outer[self.slots[0]];
            self.lane.start = outer[self.slots[1]];
        }
    }

    /// `kind` is its own, given apart so that a caller can make it a constant.
    #[inline(always)]
    pub fn reach(&self, kind: Kind, storage: &Storage, inner: i32, entry: i32) -> Reach {
        let everywhere = |cell, exponent| Reach {
            cell,
            low: ALL.start,
            high: ALL.end,
            exponent,
            has_holes: false,
            entries: 0,
            tally: 0,
        };
        let lane = self.lane.at(inner);
        match kind {
            Kind::Fixed => everywhere(self.lane.start, self.exponent),
            Kind::Scanned => everywhere(self.lane.start + entry, self.exponent),
            Kind::Scalar => {
                let row = storage.row(self.place(inner));
                let high = if storage.has(row, lane) { ALL.end } else { ALL.start };
                Reach { high, ..everywhere(row.origin.wrapping_add(lane), row.exponent) }
            }
            Kind::Row => {
                let row: &Row = storage.row(self.place(inner));
                Reach {
                    cell: row.origin.wrapping_add(lane),
                    low: row.low.wrapping_sub(lane),
                    high: row.high.wrapping_sub(lane),
                    exponent: row.exponent,
                    has_holes: row.has_holes(),
                    entries: row.entries,
                    tally: row.tally,
                }
            }
        }
    }

    /// For the 64 values of the inner variable from `first` on, at least those at which its row has entries.
    #[inline(always)]
    pub fn occupancy(&self, storage: &Storage, first: i32) -> u64 {
        let place = self.place(first);
        match self.row.step {
            _ if self.ring != u32::MAX || place >= storage.rows_in_use() => u64::MAX,
            1 => storage.occupied.read(place),
            -1 => storage.occupied.read(place - 63).reverse_bits(),
            _ => u64::MAX,
        }
    }
}

impl Running<'_, '_> {
    /// A factor, but for what the outer loops decide.
    #[inline(always)]
    pub fn operand(&self, factor: usize) -> Operand {
        let inner = self.nest.inner.as_ref();
        let cell =
            |kind, start, exponent| Operand { kind, lane: Line { start, step: 0 }, exponent, ..Operand::default() };
        match (&self.nest.factors[factor], inner.map(|inner| &inner.values)) {
            (Factor::Scanned, Some(&Values::Scan { scan, factor: scanned, .. })) if scanned == Some(factor) => {
                cell(Kind::Scanned, self.scans[scan].first_cell, self.scans[scan].exponent)
            }
            (Factor::One | Factor::Scanned | Factor::Gathered(_), _) => cell(Kind::Fixed, ONE, 0),
            (read @ (Factor::Scalar(place) | Factor::Row(place)), _) => {
                let sheet = &self.storage.sheets[place.array.0];
                let line = |slot: usize| Line {
                    start: 0,
                    step: inner.map_or(0, |inner| inner.shares[0].as_flattened()[slot]),
                };
                Operand {
                    kind: if matches!(read, Factor::Row(_)) { Kind::Row } else { Kind::Scalar },
                    first_row: sheet.first_row,
                    ring: sheet.ring,
                    row: line(place.row),
                    lane: line(place.lane),
                    exponent: 0,
                    slots: [place.row, place.lane],
                    even_pitch: sheet.even_pitch,
                    is_multiple: sheet.is_multiple,
                }
            }
        }
    }

    /// Both factors at one value of the inner variable, unless one is absent.
    #[inline(always)]
    pub fn reaches(&self, slots: Slots<'_>, entry: i32) -> Option<[Reach; 2]> {
        let [first, second] = &*self.operands;
        let first = first.reach(first.kind, self.storage, slots.inner, entry);
        let second = second.reach(second.kind, self.storage, slots.inner, entry);
        (!first.is_absent() && !second.is_absent()).then_some([first, second])
    }
}
