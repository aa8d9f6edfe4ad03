//! The two factors of a term, as the inner loop reads them.

use std::ops::Range;

use super::arithmetic::Term;
use super::bits::{Reader, low_bits};
use super::loops::{ALL, Running, Slots};
use super::storage::{ONE, Storage};
use crate::plan::arrays::{ArrayId, Factor, Values};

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

    /// The same numbers, with the one at `first` as the start.
    #[inline(always)]
    pub fn counted_from(self, first: i32) -> Self {
        Self { start: self.at(first), step: self.step }
    }

    /// Gives the start, and moves it on by a step.
    #[inline(always)]
    pub fn advance(&mut self) -> i32 {
        let start = self.start;
        self.start = start.wrapping_add(self.step);
        start
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { start: self.start.wrapping_neg(), step: self.step.wrapping_neg() }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Operand {
    pub kind: Kind,
    pub array: ArrayId,
    pub first_row: usize,
    pub rows: usize,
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
    /// As in its [`Sheet`](super::storage::Sheet).
    pub glance_lane: Option<i32>,
    pub has_full_rows: bool,
    /// Whether an entry may stand for several choices of premises.
    pub is_multiple: bool,
}

/// Tells with one load which of an operand's rows have entries.
#[derive(Clone, Copy)]
pub(super) struct Occupancy<'a> {
    bits: Reader<'a>,
    /// Takes the number of a row to its bit.
    of_row: Line,
}

impl Occupancy<'_> {
    /// For a short word of values of the inner variable from `first` on. At the value 0 the row is `row`.
    #[inline(always)]
    pub fn read(&self, row: i32, first: i32) -> u64 {
        self.bits.read(self.of_row.at(row).wrapping_add(first) as u32 as usize)
    }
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

    #[inline(always)]
    pub fn lanes(&self) -> Range<i32> {
        self.low..self.high
    }

    /// The term that has this as its first operand.
    #[inline(always)]
    pub fn times(&self, second: &Self, lanes: &Range<i32>) -> Term {
        let exponent = self.exponent + second.exponent;
        Term { first: self.cell, second: second.cell, low: lanes.start, high: lanes.end, exponent }
    }
}

impl Operand {
    #[inline(always)]
    pub fn place(&self, inner: i32) -> usize {
        self.first_row + (self.row.at(inner) as u32 & self.ring) as usize
    }

    #[inline(always)]
    pub fn is_in_array(&self) -> bool {
        matches!(self.kind, Kind::Scalar | Kind::Row)
    }

    /// Whether each of its rows in an inner loop has to be looked at, to know where that is.
    #[inline(always)]
    pub fn wanders(&self) -> bool {
        self.row.step != 0 && self.even_pitch.is_none()
    }

    /// Whether it is a row that keeps its place, and each of whose entries stands for one premise.
    #[inline(always)]
    pub fn is_simple_row(&self) -> bool {
        self.kind == Kind::Row && self.ring == u32::MAX && !self.is_multiple
    }

    /// Moves on to where the outer loops are now.
    #[inline(always)]
    pub fn follow(&mut self, outer: &[i32]) {
        if self.is_in_array() {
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
            Kind::Row => self.reach_row(storage, inner),
        }
    }

    /// [`reach`](Self::reach) for an operand that moves with the lane.
    #[inline(always)]
    pub fn reach_row(&self, storage: &Storage, inner: i32) -> Reach {
        let row = storage.row(self.place(inner));
        let lane = self.lane.at(inner);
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

    /// For up to 64 `values` of the inner variable, whether its row has entries. At the value 0 that row is `row`.
    #[inline(always)]
    pub fn occupied_within(&self, storage: &Storage, row: i32, values: Range<i32>) -> u64 {
        let all = low_bits(values.len());
        if !self.is_in_array() {
            return all;
        }
        let first = Line { start: row, ..self.row }.at(values.start) as u32 as usize;
        match storage.occupied_rows(self.array, first, self.row.step.into()) {
            Some(bits) => bits & all,
            None if self.row.step == 0 => self.occupied_among(storage, row, 0..1).wrapping_neg() & all,
            None => self.occupied_among(storage, row, values),
        }
    }

    /// The `values` of the inner variable, without those at either end at which its row has no entry.
    pub fn occupied_span(&self, storage: &Storage, mut values: Range<i32>) -> Range<i32> {
        let is_empty = |inner: i32| storage.row(self.place(inner)).is_empty();
        while !values.is_empty() && is_empty(values.start) {
            values.start += 1;
        }
        while !values.is_empty() && is_empty(values.end - 1) {
            values.end -= 1;
        }
        values
    }

    /// None unless the inner variable takes it from one row to a neighbour, in an array that forgets nothing.
    #[inline(always)]
    pub fn occupancy<'a>(&self, storage: &'a Storage) -> Option<Occupancy<'a>> {
        let (bits, first_row) = match self.row.step {
            _ if !self.is_in_array() || self.ring != u32::MAX => return None,
            1 => (&storage.occupied, self.first_row),
            -1 => (&storage.occupied_down, self.first_row + self.rows - 1),
            _ => return None,
        };
        Some(Occupancy { bits: bits.reader(), of_row: Line { start: first_row as i32, step: self.row.step } })
    }

    /// [`occupied_within`](Self::occupied_within) for values that need not be neighbours.
    #[inline(always)]
    pub fn occupied_among(&self, storage: &Storage, row: i32, values: impl DoubleEndedIterator<Item = i32>) -> u64 {
        let rows = Line { start: row, ..self.row };
        let occupied = storage.occupied.reader();
        let last_row = storage.rows_in_use();
        let mut bits = 0_u64;
        for value in values.rev() {
            let place = self.first_row + (rows.at(value) as u32 & self.ring) as usize;
            bits = 2 * bits + u64::from(occupied.get(place.min(last_row)));
        }
        bits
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
                    array: place.array,
                    first_row: sheet.first_row,
                    rows: sheet.rows,
                    ring: sheet.ring,
                    row: line(place.row),
                    lane: line(place.lane),
                    exponent: 0,
                    slots: [place.row, place.lane],
                    even_pitch: sheet.even_pitch,
                    glance_lane: sheet.glance_lane,
                    has_full_rows: sheet.has_full_rows,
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
