//! The terms that have been found for one row of the output, and the lanes that they make present.
//!
//! They wait until the loops move on to another row, so that a kernel can sum them in registers.

use std::ops::Range;

use super::arithmetic::{Arithmetic, Shift, Sum, Target, Term};
use super::bits::low_bits;
use super::instructions::Instructions;
use super::storage::{Full, Storage};
use super::work::Work;
use crate::plan::arrays::ArrayId;

/// No more terms wait than this, so that their rows are still in the cache when a kernel comes back for more lanes.
pub(super) const MOST_TERMS: usize = 256;

/// Where terms go.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Destination {
    /// Among all rows.
    pub place: usize,
    /// The lane that takes the sum of all lanes, if it is not lane to lane.
    pub lane: Option<i32>,
    /// The lanes that the row has cells for.
    pub room: Range<i32>,
}

pub(super) struct Pending {
    pub array: ArrayId,
    /// How many operands move with the lane.
    pub moving: usize,
    pub may_read_target: bool,
    pub destination: Destination,
    pub terms: [Term; MOST_TERMS],
    pub count: usize,
    /// The lanes of all terms, present or not.
    pub lanes: usize,
    /// Whether there is one term, which is to be added only in the lanes that are marked.
    pub is_selective: bool,
    /// No term's exponent lies outside these.
    exponents: [i32; 2],
    /// The lanes in which every term may be read.
    pub readable: Range<i32>,
    /// How many choices of premises the terms stand for.
    pub instances: u64,
    /// The same lane by lane, if they are counted so.
    pub lane_tallies: Vec<(i32, u64)>,
    /// Lanes that are all made present.
    solid: Range<i32>,
    /// Bits for the other lanes that are, from the start of the room on; and which of these words have any.
    words: Vec<u64>,
    used_words: Range<usize>,
}

pub(super) const NO_EXPONENTS: [i32; 2] = [i32::MAX, i32::MIN];
/// Leaves it to an arithmetic that has exponents to look at each term's.
pub(super) const ANY_EXPONENTS: [i32; 2] = [i32::MIN, i32::MAX];
const NO_WORDS: Range<usize> = Range { start: usize::MAX, end: 0 };

impl Default for Pending {
    fn default() -> Self {
        Self {
            array: ArrayId(0),
            moving: 0,
            may_read_target: false,
            destination: Destination::default(),
            terms: [Term::default(); MOST_TERMS],
            count: 0,
            lanes: 0,
            exponents: NO_EXPONENTS,
            is_selective: false,
            readable: i32::MIN..i32::MAX,
            instances: 0,
            lane_tallies: Vec::new(),
            solid: 0..0,
            words: Vec::new(),
            used_words: NO_WORDS,
        }
    }
}

impl Pending {
    /// Forgets the terms of a run that was cut short.
    pub fn discard(&mut self) {
        *self = Self::default();
    }

    /// There must be room for it.
    #[inline(always)]
    pub fn push(&mut self, term: Term) {
        self.terms[self.count % MOST_TERMS] = term;
        self.extend(1, (term.high - term.low) as usize, [term.exponent; 2]);
    }

    /// Takes so many terms that have been written in place, with so many lanes, and exponents within these.
    #[inline(always)]
    pub fn extend(&mut self, count: usize, lanes: usize, [lowest, highest]: [i32; 2]) {
        self.count += count;
        self.lanes += lanes;
        self.exponents = [self.exponents[0].min(lowest), self.exponents[1].max(highest)];
    }

    #[inline(always)]
    pub fn restrict_reading(&mut self, lanes: &Range<i32>) {
        self.readable = self.readable.start.max(lanes.start)..self.readable.end.min(lanes.end);
    }

    /// The lane from which [`mark_word`](Self::mark_word) counts its words.
    #[inline(always)]
    pub fn first_word_lane(&self, lane: i32) -> i32 {
        let start = self.destination.room.start;
        if self.destination.lane.is_some() { lane } else { start + (lane - start) / 64 * 64 }
    }

    #[inline(always)]
    pub fn mark_range(&mut self, lanes: Range<i32>) {
        if self.solid.is_empty() {
            self.solid = lanes;
        } else if lanes.start <= self.solid.end && self.solid.start <= lanes.end {
            self.solid = self.solid.start.min(lanes.start)..self.solid.end.max(lanes.end);
        } else {
            self.mark_apart(lanes);
        }
    }

    #[cold]
    fn mark_apart(&mut self, lanes: Range<i32>) {
        for first in (self.first_word_lane(lanes.start)..lanes.end).step_by(64) {
            self.mark_word(first, within(first, &lanes));
        }
    }

    /// Marks some of the 64 lanes from `first` on, which is a [`first_word_lane`](Self::first_word_lane).
    #[inline(always)]
    pub fn mark_word(&mut self, first: i32, bits: u64) {
        if self.destination.lane.is_some() || bits == 0 {
            return;
        }
        let word = (first - self.destination.room.start) as usize / 64;
        if word >= self.words.len() {
            self.words.resize(word + 1, 0);
        }
        self.words[word] |= bits;
        self.used_words = self.used_words.start.min(word)..self.used_words.end.max(word + 1);
    }

    /// Marks some of the 64 lanes from any on.
    pub fn mark_bits(&mut self, first: i32, bits: u64) {
        let word = self.first_word_lane(first);
        let shifted = u128::from(bits) << (first - word);
        self.mark_word(word, shifted as u64);
        self.mark_word(word + 64, (shifted >> 64) as u64);
    }

    /// Adds the terms to their row.
    #[inline(never)]
    pub fn flush(
        &mut self,
        storage: &mut Storage,
        arithmetic: &mut dyn Arithmetic,
        work: &mut Work,
        with: Instructions,
    ) -> Result<(), Full> {
        with.run_narrow(
            #[inline(always)]
            |_| self.add_to_row(storage, arithmetic, work),
        )
    }

    #[inline(always)]
    fn add_to_row(
        &mut self,
        storage: &mut Storage,
        arithmetic: &mut dyn Arithmetic,
        work: &mut Work,
    ) -> Result<(), Full> {
        let count = std::mem::take(&mut self.count);
        let readable = std::mem::replace(&mut self.readable, i32::MIN..i32::MAX);
        if count == 0 {
            return Ok(());
        }
        let Destination { place, lane, ref room } = self.destination;
        let solid = std::mem::replace(&mut self.solid, 0..0);
        let words = std::mem::replace(&mut self.used_words, NO_WORDS);
        let lane_of = |word: usize| room.start + 64 * word as i32;
        storage.open(self.array, place, room.clone(), arithmetic)?;

        let mut hull = solid.clone();
        if !words.is_empty() {
            let low = lane_of(words.start) + self.words[words.start].trailing_zeros() as i32;
            let high = lane_of(words.end) - self.words[words.end - 1].leading_zeros() as i32;
            hull = if solid.is_empty() { low..high } else { low.min(solid.start)..high.max(solid.end) };
        }
        let terms = &self.terms[..count];
        let lanes = std::mem::take(&mut self.lanes);
        let exponents = std::mem::replace(&mut self.exponents, NO_EXPONENTS);
        let is_readable = readable.start <= hull.start && hull.end <= readable.end;
        // Summing in registers is about three times as fast, but goes through the lanes that a term lacks too.
        let is_compact = count * hull.len() <= 3 * lanes + 16 * count;
        let target = match lane {
            Some(lane) => Target::Lane(lane),
            None if std::mem::take(&mut self.is_selective) => {
                Target::Selected { first: lane_of(words.start), bits: &self.words[words.clone()] }
            }
            None if is_readable && is_compact && count > 1 => Target::Together(hull),
            None => Target::InTurn,
        };
        let sheet = &storage.sheets[self.array.0];
        if let Some(tallies) = &mut storage.cell_tallies {
            for (own_lane, instances) in self.lane_tallies.drain(..) {
                let tally = &mut tallies[storage.rows[place].cell(lane.unwrap_or(own_lane))];
                *tally = tally.saturating_add(instances);
            }
        }
        if sheet.has_values {
            let sum = Sum {
                terms,
                shift: Shift::default(),
                moving: self.moving,
                target,
                may_read_target: self.may_read_target,
                exponents,
            };
            arithmetic.add(&sum, &mut storage.rows[place]);
        }

        let mut new = 0;
        match lane {
            Some(lane) => new += storage.mark_lane(place, lane),
            None if solid.is_empty() => {}
            None => new += storage.mark_range(place, solid),
        }
        for word in words {
            new += storage.mark_bits(place, lane_of(word), std::mem::take(&mut self.words[word]));
        }
        work.batches += 1;
        work.terms += count as u64;
        work.lanes += lanes as u64;
        storage.credit(self.array, place, std::mem::take(&mut self.instances), new, work);
        Ok(())
    }
}

/// Of the 64 lanes from `first` on, those in a range that does not end before it.
#[inline(always)]
pub(super) fn within(first: i32, lanes: &Range<i32>) -> u64 {
    low_bits((lanes.end - first) as usize) & !low_bits((lanes.start - first).max(0) as usize)
}
