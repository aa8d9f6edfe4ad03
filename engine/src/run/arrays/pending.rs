//! The terms that have been found for one row of the output, and the lanes that they make present.
//!
//! They wait until the loops move on to another row, so that a kernel can sum them in registers.

use std::ops::Range;

use super::arithmetic::{ANY_EXPONENTS, Arithmetic, NO_EXPONENTS, Shift, Sum, Target, Term};
use super::bits::{span_of, within};
use super::instructions::Instructions;
use super::postponed::Postponed;
use super::rows::{hull, overlap};
use super::solid::Run;
use super::storage::{Full, Storage};
use super::work::Work;
use crate::plan::arrays::ArrayId;

/// No more terms wait than this, so that their rows are still in the cache when a kernel comes back for more lanes.
pub(super) const MOST_TERMS: usize = 256;
/// A lone term with at least so many lanes is worth postponing.
const LONG_TERM: usize = 128;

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
    /// Whether the first operands move with the lane, and whether the second ones do.
    pub first_moves: bool,
    pub has_lanes: bool,
    /// Whether other rules are likely to add to the same rows, and the terms' cells last until they have.
    pub may_postpone: bool,
    pub postponed: Postponed,
    pub may_read_target: bool,
    pub destination: Destination,
    pub terms: [Term; MOST_TERMS],
    pub count: usize,
    pub shift: Shift,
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

const NO_WORDS: Range<usize> = Range { start: usize::MAX, end: 0 };

impl Default for Pending {
    fn default() -> Self {
        Self {
            array: ArrayId(0),
            first_moves: false,
            has_lanes: false,
            may_postpone: false,
            postponed: Postponed::default(),
            shift: Shift::default(),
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

    /// Takes a run of so many terms that have been written in place.
    #[inline(always)]
    pub fn take_run(&mut self, run: &Run, count: usize) {
        self.extend(count, run.lanes, run.exponent.map_or(ANY_EXPONENTS, |exponent| [exponent; 2]));
        self.mark_range(run.hull.clone());
    }

    /// Notes so many more terms, with so many lanes, and exponents within these.
    #[inline(always)]
    fn extend(&mut self, count: usize, lanes: usize, [lowest, highest]: [i32; 2]) {
        self.count += count;
        self.lanes += lanes;
        self.exponents = [self.exponents[0].min(lowest), self.exponents[1].max(highest)];
    }

    #[inline(always)]
    pub fn restrict_reading(&mut self, lanes: &Range<i32>) {
        self.readable = overlap(&self.readable, lanes);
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
            self.solid = hull(&self.solid, &lanes);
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

    /// [`mark_word`](Self::mark_word) for several words in a row.
    #[inline(always)]
    pub fn mark_words(&mut self, first: i32, words: &[u64]) {
        if self.destination.lane.is_some() || words.iter().all(|&word| word == 0) {
            return;
        }
        let start = (first - self.destination.room.start) as usize / 64;
        let end = start + words.len();
        if end > self.words.len() {
            self.words.resize(end, 0);
        }
        for (marked, word) in self.words[start..end].iter_mut().zip(words) {
            *marked |= word;
        }
        self.used_words = self.used_words.start.min(start)..self.used_words.end.max(end);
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
        if self.count > 0 {
            let Destination { place, lane, ref room } = self.destination;
            let stale = storage.open_stale(self.array, place, room.clone(), arithmetic)?;
            if storage.sheets[self.array.0].has_values {
                self.add_values(stale, storage, arithmetic);
            }
            if let Some(tallies) = &mut storage.cell_tallies {
                for (own_lane, instances) in self.lane_tallies.drain(..) {
                    let tally = &mut tallies[storage.rows[place].cell(lane.unwrap_or(own_lane))];
                    *tally = tally.saturating_add(instances);
                }
            }
            let new_entries = self.move_marks(storage);
            storage.credit(self.array, place, self.instances, new_entries, work);
            work.batches += 1;
            work.terms += self.count as u64;
            work.lanes += self.lanes as u64;
        }
        self.count = 0;
        self.lanes = 0;
        self.instances = 0;
        self.shift = Shift::default();
        self.is_selective = false;
        self.exponents = NO_EXPONENTS;
        self.readable = i32::MIN..i32::MAX;
        Ok(())
    }

    #[inline(always)]
    fn add_values(&mut self, stale: Option<Range<usize>>, storage: &mut Storage, arithmetic: &mut dyn Arithmetic) {
        let place = self.destination.place;
        let is_lone = self.count == 1 && self.lanes >= LONG_TERM && self.destination.lane.is_none();
        if is_lone && self.may_postpone && !self.is_selective {
            self.postponed.push(place, stale, self.terms[0], self.first_moves);
            if self.postponed.is_full() {
                self.postponed.add(storage, arithmetic);
            }
            return;
        }
        let stale = stale.or_else(|| self.postponed.take_stale(place));
        let sum = Sum {
            terms: &self.terms[..self.count],
            row_pairs: if self.first_moves { self.count } else { 0 },
            has_lanes: self.has_lanes,
            shift: self.shift,
            target: self.target(),
            stale,
            may_read_target: self.may_read_target,
            exponents: self.exponents,
        };
        arithmetic.add(&sum, &mut storage.rows[place]);
    }

    /// The words that have marks, and the lane at which they begin.
    #[inline(always)]
    fn marked_words(&self) -> (i32, &[u64]) {
        if self.used_words.is_empty() {
            return (0, &[]);
        }
        (self.destination.room.start + 64 * self.used_words.start as i32, &self.words[self.used_words.clone()])
    }

    #[inline(always)]
    fn target(&self) -> Target<'_> {
        if let Some(lane) = self.destination.lane {
            return Target::Lane(lane);
        }
        let (first, bits) = self.marked_words();
        if self.is_selective {
            return Target::Selected { first, bits };
        }
        let marked = span_of(first, bits).map_or(self.solid.clone(), |span| hull(&self.solid, &span));
        let is_readable = self.readable.start <= marked.start && marked.end <= self.readable.end;
        // Taking all terms in all lanes is faster for each lane, but goes through those that a term lacks too.
        let is_compact = self.count * marked.len() <= 2 * self.lanes + 16 * self.count;
        // A ragged sum writes whole lines of the cache, which matters if writing is most of the work.
        let is_aligned = (marked.start - self.destination.room.start) % 8 == 0;
        if is_readable && is_compact && (self.count > 1 || is_aligned) {
            Target::Together(marked)
        } else {
            Target::Ragged(marked)
        }
    }

    /// Makes the marked lanes present in the row, and counts those that were not.
    #[inline(always)]
    fn move_marks(&mut self, storage: &mut Storage) -> u32 {
        let place = self.destination.place;
        let solid = std::mem::replace(&mut self.solid, 0..0);
        if storage.is_replaying && self.used_words.is_empty() {
            return 0;
        }
        if let Some(lane) = self.destination.lane {
            return storage.mark_lane(place, lane);
        }
        let mut new = if solid.is_empty() { 0 } else { storage.mark_range(place, solid) };
        if !self.used_words.is_empty() {
            let (first, words) = self.marked_words();
            new += storage.mark_words(place, first, words);
            let used = std::mem::replace(&mut self.used_words, NO_WORDS);
            self.words[used].fill(0);
        }
        new
    }
}
