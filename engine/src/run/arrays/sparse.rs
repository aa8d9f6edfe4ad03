//! Finds the terms of a [steady](super::steady) nest where rows are missing or have holes, as in a treebank's chart.
//!
//! Which rows exist and which lanes they share is hard to predict. So the work is done in three passes over many rows,
//! in none of which a branch waits for a row to be loaded: list the candidates, find their shared lanes, add the terms.

use std::ops::Range;

use super::arithmetic::{ANY_EXPONENTS, Shift, Sum, Target};
use super::bits::SHORT_WORD;
use super::groups::{Listing, MOST_GROUPS};
use super::loops::Running;
use super::pairs::{Found, Pairing, Search};
use super::steady::Steady;
use super::work::Setback;

/// The lanes are taken in strips of so many.
const STRIP: usize = SHORT_WORD;

impl Running<'_, '_> {
    /// Runs the outer loop through `rows`, and the inner loop through its scan or else through `values`.
    #[inline(never)]
    pub fn run_sparse_rows(
        &mut self,
        steady: &Steady<'_>,
        rows: Range<i32>,
        values: Range<i32>,
    ) -> Result<(), Setback> {
        let operands = *self.operands;
        let mut listing = Listing { steady, operands: &operands, rows, values, resume_at: None };
        while !listing.rows.is_empty() {
            let count = listing.list(self.storage, &mut self.lists.groups, self.instructions);
            self.take_groups(steady, count)?;
        }
        Ok(())
    }

    /// The second and third passes, for the first `count` groups of the list.
    #[inline(never)]
    fn take_groups(&mut self, steady: &Steady<'_>, count: usize) -> Result<(), Setback> {
        for low in steady.lanes.clone().step_by(STRIP) {
            let strip = low..steady.lanes.end.min(low + STRIP as i32);
            let mut done = 0;
            while done < count {
                let found = self.find_batches(steady, strip.clone(), done..count);
                done += found.groups;
                self.work.is_guessed |= found.is_guessed;
                self.instructions.run_narrow(
                    #[inline(always)]
                    |_| self.add_batches(steady, &strip, found.batches),
                )?;
            }
        }
        self.check_if_due()
    }

    /// Each arm is a function of its own, compiled for its kinds of operand, so that its loop stays in registers.
    #[inline(always)]
    fn find_batches(&mut self, steady: &Steady<'_>, strip: Range<i32>, groups: Range<usize>) -> Found {
        let search = Search { storage: self.storage, steady, operands: *self.operands, strip };
        let terms = &mut self.pending.terms;
        let lists = &mut *self.lists;
        let [first, second] = search.operands;
        let are_simple_rows = steady.inner_scan.is_none() && first.is_simple_row() && second.is_simple_row();
        let has_values = self.storage.sheets[self.pending.array.0].has_values;
        let with = self.instructions;
        match (are_simple_rows, first.glance_lane.zip(second.glance_lane)) {
            (true, Some(lanes)) if has_values => with.run_narrow(
                #[inline(always)]
                |_| search.find::<true>(Pairing::ShortRows(lanes.into()), groups, lists, terms),
            ),
            (true, Some(lanes)) => with.run_narrow(
                #[inline(always)]
                |_| search.find::<false>(Pairing::ShortRows(lanes.into()), groups, lists, terms),
            ),
            (true, None) => with.run_narrow(
                #[inline(always)]
                |_| search.find::<true>(Pairing::Rows, groups, lists, terms),
            ),
            (false, _) => with.run_narrow(
                #[inline(always)]
                |_| search.find::<true>(Pairing::Any, groups, lists, terms),
            ),
        }
    }

    /// The third pass.
    #[inline(always)]
    fn add_batches(&mut self, steady: &Steady<'_>, strip: &Range<i32>, count: usize) -> Result<(), Setback> {
        let array = self.pending.array;
        let has_values = self.storage.sheets[array.0].has_values;
        let mut start = 0;
        for number in 0..count {
            let batch = self.lists.batches[number % MOST_GROUPS];
            let place = self.storage.sheets[array.0].place(batch.output_row);
            let stale = match self.storage.open_stale(array, place, steady.room.clone(), self.arithmetic) {
                Ok(stale) => stale,
                Err(full) => return Err(self.refuse(full)),
            };
            if has_values {
                let terms = &self.pending.terms[start..batch.end];
                let sum = Sum {
                    terms,
                    row_pairs: if self.pending.first_moves { terms.len() } else { 0 },
                    has_lanes: true,
                    shift: Shift::default(),
                    target: Target::Sparse { lanes: strip.clone(), shared: &self.lists.shared[start..batch.end] },
                    stale: stale.or_else(|| self.pending.postponed.take_stale(place)),
                    may_read_target: false,
                    exponents: ANY_EXPONENTS,
                };
                self.arithmetic.add(&sum, &mut self.storage.rows[place]);
            }
            if !self.storage.is_replaying {
                let new_entries = self.storage.mark_bits(place, strip.start, batch.lanes);
                self.storage.credit(array, place, batch.instances, new_entries, self.work);
            }
            start = batch.end;
        }
        self.work.batches += count as u64;
        self.work.terms += start as u64;
        self.work.lanes += (start * strip.len()) as u64;
        Ok(())
    }
}
