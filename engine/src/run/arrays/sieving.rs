//! Terms whose lanes need work of their own: a condition to test, or an entry to look up.
//!
//! The lanes go through in chunks. Each condition clears some of a chunk's bits, and factors that are not whole rows
//! are gathered, with zero in the lanes that are left out. A kernel then multiplies them like any others.

use std::ops::Range;

use super::arithmetic::Term;
use super::bits::for_each_bit;
use super::loops::{LoadedScan, Running, Slots};
use super::operands::{Kind, Reach};
use super::pending::within;
use super::storage::{GATHERED, GATHERED_LANES, Storage, ZERO};
use super::work::Setback;
use crate::plan::arrays::{Factor, Gather, LaneForm, Nest, Sieve};

const WORDS: usize = GATHERED_LANES / 64;

/// A bit for each lane of a chunk.
type Selection = [u64; WORDS];

/// A number of each kind for each lane of a chunk.
pub(super) struct Lanes {
    numbers: [i32; GATHERED_LANES],
    rows: [i32; GATHERED_LANES],
    exponents: [[i32; GATHERED_LANES]; 2],
    /// For each factor, and then for a condition.
    cells: [[u32; GATHERED_LANES]; 3],
}

impl Default for Lanes {
    fn default() -> Self {
        Self {
            numbers: [0; GATHERED_LANES],
            rows: [0; GATHERED_LANES],
            exponents: [[0; GATHERED_LANES]; 2],
            cells: [[0; GATHERED_LANES]; 3],
        }
    }
}

/// Some lanes of one term.
struct Chunk<'a> {
    nest: &'a Nest,
    scans: &'a [LoadedScan],
    slots: Slots<'a>,
    /// The lane of the first bit, and of the first number in each of the [`Lanes`].
    first: i32,
    lanes: Range<i32>,
}

/// The exponent of gathered entries.
enum Exponents {
    Shared(i32),
    /// They are in [`Lanes::exponents`].
    Several,
}

impl Running<'_, '_> {
    #[inline(never)]
    pub fn sieved_terms(&mut self, slots: Slots<'_>, lanes: Range<i32>) -> Result<(), Setback> {
        self.instructions.run(
            #[inline(always)]
            |_| {
                for at in 0..self.candidates.all().len() {
                    let (inner, entry) = self.candidates.all()[at];
                    let slots = Slots { inner, ..slots };
                    if let Some([first, second]) = self.reaches(slots, entry) {
                        self.sieved_term(
                            [&first, &second],
                            slots,
                            slots.narrow(&self.nest.inner_lanes, lanes.clone()),
                        )?;
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn sieved_term(&mut self, reaches: [&Reach; 2], slots: Slots<'_>, mut lanes: Range<i32>) -> Result<(), Setback> {
        let nest = self.nest;
        let is_gathered = |factor: &Factor| matches!(factor, Factor::Gathered(_));
        let mut is_whole = self.storage.cell_tallies.is_none()
            && !nest.factors.iter().any(is_gathered)
            && (self.operands[1].kind == Kind::Row || !nest.has_lanes);
        for sieve in &nest.sieves {
            let Sieve::Row { place, wants_present } = sieve else {
                is_whole = false;
                continue;
            };
            let row = self.row_at(place, slots);
            let shift = slots.get(place.lane);
            let shared = lanes.start.max(row.low.wrapping_sub(shift))..lanes.end.min(row.high.wrapping_sub(shift));
            if *wants_present {
                is_whole &= !row.has_holes();
                lanes = shared;
            } else {
                is_whole &= shared.is_empty();
            }
        }
        if is_whole {
            self.term(reaches, lanes);
            return Ok(());
        }
        for reach in reaches {
            lanes = lanes.start.max(reach.low)..lanes.end.min(reach.high);
        }
        while !lanes.is_empty() {
            let first = self.pending.first_word_lane(lanes.start);
            let end = lanes.end.min(first + GATHERED_LANES as i32);
            self.flush()?;
            self.sieve(reaches, &Chunk { nest, scans: self.scans, slots, first, lanes: lanes.start..end });
            self.flush()?;
            lanes.start = end;
        }
        Ok(())
    }

    #[inline(always)]
    fn sieve(&mut self, reaches: [&Reach; 2], chunk: &Chunk<'_>) {
        let nest = self.nest;
        let mut selected = Selection::default();
        for (word, first) in selected.iter_mut().zip(chunk.words()) {
            *word = within(first, &chunk.lanes);
            for reach in reaches.into_iter().filter(|reach| reach.has_holes) {
                *word &= self.storage.present.read(reach.cell.wrapping_add(first) as usize);
            }
        }
        // A lane that a factor lacks holds zero already.
        let before_sieves = selected;
        for sieve in &nest.sieves {
            self.apply(sieve, chunk, &mut selected);
        }
        let is_selective = selected != before_sieves;
        // A kernel can leave lanes out only as it adds lane to lane.
        self.pending.is_selective = is_selective && nest.output.moves;
        let mut needs_zeros = is_selective && !nest.output.moves;
        let mut exponents = [Exponents::Shared(reaches[0].exponent), Exponents::Shared(reaches[1].exponent)];
        let mut is_gathered = [false; 2];
        for (factor, read) in nest.factors.iter().enumerate() {
            if let Factor::Gathered(gather) = read {
                let mut found = [u64::MAX; WORDS];
                exponents[factor] = self.lanes.locate(gather, factor, chunk, self.storage, &mut found);
                keep(&mut selected, &found, true);
                is_gathered[factor] = true;
                self.work.is_guessed |=
                    self.storage.sheets[gather.array.0].is_multiple && self.storage.cell_tallies.is_none();
            }
        }
        let count: u32 = selected.iter().map(|word| word.count_ones()).sum();
        if count == 0 {
            self.pending.is_selective = false;
            return;
        }
        self.tally(reaches, chunk, &selected, count);
        for (&word, first) in selected.iter().zip(chunk.words()) {
            self.pending.mark_word(first, word);
        }

        let has_values = self.storage.sheets[self.pending.array.0].has_values && self.arithmetic.cell_bytes() > 0;
        let span = chunk.span();
        let mut term = Term {
            first: reaches[0].cell,
            second: reaches[1].cell,
            low: chunk.lanes.start,
            high: chunk.lanes.end,
            exponent: 0,
        };
        let must_spread = nest.has_lanes && self.operands[1].kind != Kind::Row || needs_zeros && !is_gathered[0];
        if has_values && !is_gathered[1] && must_spread {
            let stride = u32::from(self.operands[1].kind == Kind::Row);
            let start = reaches[1].cell.wrapping_add(chunk.lanes.start * stride as i32) as u32;
            for (cell, offset) in self.lanes.cells[1][span.clone()].iter_mut().zip(0..) {
                *cell = start + stride * offset;
            }
            is_gathered[1] = true;
        }
        for factor in (0..2).filter(|_| has_values) {
            let cells = &mut self.lanes.cells[factor];
            if is_gathered[factor] && std::mem::take(&mut needs_zeros) {
                for (cells, &word) in
                    cells.as_chunks_mut::<64>().0.iter_mut().zip(&selected).take(span.end.div_ceil(64))
                {
                    for (bit, cell) in cells.iter_mut().enumerate() {
                        *cell = if word >> bit & 1 == 1 { *cell } else { ZERO as u32 };
                    }
                }
            }
            let to = GATHERED[factor] as usize + span.start;
            let from = &cells[span.clone()];
            term.exponent += match exponents[factor] {
                Exponents::Several => {
                    self.arithmetic.gather(to, from, Some(&self.lanes.exponents[factor][span.clone()]))
                }
                Exponents::Shared(exponent) if is_gathered[factor] => exponent + self.arithmetic.gather(to, from, None),
                Exponents::Shared(exponent) => exponent,
            };
            if is_gathered[factor] {
                *[&mut term.first, &mut term.second][factor] = GATHERED[factor].wrapping_sub(chunk.first);
            }
        }
        self.pending.push(term);
    }

    #[inline(always)]
    fn apply(&mut self, sieve: &Sieve, chunk: &Chunk<'_>, selected: &mut Selection) {
        match sieve {
            Sieve::Row { place, wants_present } => {
                let row = self.row_at(place, chunk.slots);
                let shift = chunk.slots.get(place.lane);
                let has = |first: i32| self.storage.present.read(row.cell(shift.wrapping_add(first)));
                for (word, first) in selected.iter_mut().zip(chunk.words()) {
                    match wants_present {
                        true if row.has_holes() => *word &= has(first),
                        false if !row.is_empty() => *word &= !has(first),
                        _ => {}
                    }
                }
            }
            Sieve::Gathered { gather, wants_present } => {
                let mut found = [u64::MAX; WORDS];
                self.lanes.locate(gather, 2, chunk, self.storage, &mut found);
                keep(selected, &found, *wants_present);
            }
            Sieve::NotNegative(form) => {
                chunk.evaluate(form, &mut self.lanes.numbers);
                keep(selected, &chunk.select(&self.lanes.numbers, |number| number >= 0), true);
            }
            Sieve::NotZero(form) => {
                chunk.evaluate(form, &mut self.lanes.numbers);
                keep(selected, &chunk.select(&self.lanes.numbers, |number| number != 0), true);
            }
        }
    }

    /// Counts the instances that the selected lanes stand for.
    #[inline(always)]
    fn tally(&mut self, reaches: [&Reach; 2], chunk: &Chunk<'_>, selected: &Selection, count: u32) {
        if self.storage.cell_tallies.is_some() {
            return self.tally_lanes(reaches, chunk, selected);
        }
        self.work.is_guessed |= self.operands[0].is_multiple || self.operands[1].is_multiple;
        self.pending.instances += u64::from(count);
    }

    #[cold]
    fn tally_lanes(&mut self, reaches: [&Reach; 2], chunk: &Chunk<'_>, selected: &Selection) {
        let Some(tallies) = &self.storage.cell_tallies else { return };
        let sheets = &self.storage.sheets;
        let tally_of = |factor: usize, offset: usize| match &self.nest.factors[factor] {
            Factor::Gathered(gather) if sheets[gather.array.0].is_sum => {
                tallies[self.lanes.cells[factor][offset] as usize]
            }
            _ if !self.operands[factor].is_multiple => 1,
            Factor::Row(_) => tallies[reaches[factor].cell.wrapping_add(chunk.first + offset as i32) as usize],
            _ => tallies[reaches[factor].cell as usize],
        };
        let is_sum = sheets[self.pending.array.0].is_sum;
        for (word, &bits) in selected.iter().enumerate() {
            for_each_bit(bits, |bit| {
                let instances = tally_of(0, 64 * word + bit).saturating_mul(tally_of(1, 64 * word + bit));
                self.pending.instances = self.pending.instances.saturating_add(instances);
                if is_sum {
                    self.pending.lane_tallies.push((chunk.first + (64 * word + bit) as i32, instances));
                }
            });
        }
    }
}

#[inline(always)]
fn keep(selected: &mut Selection, found: &Selection, wants_found: bool) {
    for (word, &found) in selected.iter_mut().zip(found) {
        *word &= if wants_found { found } else { !found };
    }
}

impl Chunk<'_> {
    /// The first lane of each word of a selection.
    #[inline(always)]
    fn words(&self) -> impl Iterator<Item = i32> + use<> {
        (self.first..self.lanes.end).step_by(64)
    }

    /// Where its lanes are in each of the [`Lanes`].
    #[inline(always)]
    fn span(&self) -> Range<usize> {
        (self.lanes.start - self.first) as usize..(self.lanes.end - self.first) as usize
    }

    #[inline(always)]
    fn evaluate(&self, form: &LaneForm, numbers: &mut [i32; GATHERED_LANES]) {
        let numbers = &mut numbers[self.span()];
        let start = self.slots.get(form.slot).wrapping_add(form.stride.wrapping_mul(self.lanes.start));
        for (offset, number) in numbers.iter_mut().enumerate() {
            *number = start.wrapping_add(form.stride.wrapping_mul(offset as i32));
        }
        for &(lookup, coefficient) in &form.lookups {
            let lookup = &self.nest.lookups[lookup];
            let [rising, falling] = &self.scans[lookup.scan].scan.by_key;
            let key = (self.slots.get(lookup.key) + lookup.stride * self.lanes.start) as usize;
            let values = if lookup.stride > 0 { &rising[key..] } else { &falling[falling.len() - 1 - key..] };
            for (number, &value) in numbers.iter_mut().zip(values) {
                *number = number.wrapping_add(value.wrapping_mul(coefficient));
            }
        }
    }

    /// The lanes whose numbers pass a test; outside its own, any.
    #[inline(always)]
    fn select<T: Copy>(&self, numbers: &[T; GATHERED_LANES], holds: impl Fn(T) -> bool) -> Selection {
        let mut selection = Selection::default();
        let words = selection.iter_mut().zip(numbers.as_chunks::<64>().0).take(self.span().end.div_ceil(64));
        for (word, numbers) in words {
            let mut flags = [0_u8; 64];
            for at in 0..64 {
                flags[at] = holds(numbers[at]).into();
            }
            for (at, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
                // The product has the lowest bit of each byte side by side in its highest byte.
                *word |= (u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * at);
            }
        }
        selection
    }
}

impl Lanes {
    /// Finds the cell of each lane's entry, which is [`ZERO`] if it is absent, and then clears its bit in `found`.
    #[inline(always)]
    fn locate(
        &mut self,
        gather: &Gather,
        into: usize,
        chunk: &Chunk<'_>,
        storage: &Storage,
        found: &mut Selection,
    ) -> Exponents {
        let sheet = &storage.sheets[gather.array.0];
        let span = chunk.span();
        chunk.evaluate(&gather.lane, &mut self.numbers);
        let lanes = &self.numbers[span.clone()];
        let cells = &mut self.cells[into][span.clone()];
        let mut exponents = Exponents::Several;
        if gather.row.stride == 0 && gather.row.lookups.is_empty() {
            let row = *storage.row(sheet.place(chunk.slots.get(gather.row.slot)));
            let length = row.high.wrapping_sub(row.low) as u32;
            let mut any_outside = false;
            for (cell, &lane) in cells.iter_mut().zip(lanes) {
                let is_inside = (lane.wrapping_sub(row.low) as u32) < length;
                any_outside |= !is_inside;
                *cell = if is_inside { row.origin.wrapping_add(lane) } else { ZERO } as u32;
            }
            exponents = Exponents::Shared(row.exponent);
            if row.has_holes() {
                storage.present.keep_set(cells, ZERO as u32);
            } else if !any_outside {
                return exponents;
            }
        } else {
            chunk.evaluate(&gather.row, &mut self.rows);
            for (offset, (cell, &lane)) in span.zip(cells.iter_mut().zip(lanes)) {
                let row = storage.row(sheet.place(self.rows[offset]));
                *cell = if storage.has(row, lane) { row.cell(lane) as u32 } else { ZERO as u32 };
                if let Some(exponents) = self.exponents.get_mut(into) {
                    exponents[offset] = row.exponent;
                }
            }
        }
        *found = chunk.select(&self.cells[into], |cell| cell != ZERO as u32);
        exponents
    }
}
