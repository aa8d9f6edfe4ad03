//! Runs the last two loops of a nest in one go, where the outer of them changes nothing but which rows are meant.
//!
//! That is so for most rules that take any time: the lanes and the inner loop's range are then worked out once, and a
//! row's terms go straight to a kernel. They are a solid run if possible, and are otherwise found by their bits.

use std::ops::Range;

use super::arithmetic::{Shift, Sum, Target, Term};
use super::bits::low_bits;
use super::loops::{Running, Slots};
use super::operands::{Kind, Operand};
use super::pairs::{is_simple_row, overlap};
use super::pending::{ANY_EXPONENTS, MOST_TERMS, NO_EXPONENTS};
use super::solid::{Ends, Run, find_run};
use super::storage::Storage;
use super::work::Setback;
use crate::plan::arrays::{Block, Loop, Values};

/// Rows with more words of lanes than this take so long that the general loops will do.
const MOST_WORDS: usize = 16;
/// So many values of the inner loop are looked at together.
const GROUP: i32 = 64;
/// The search for solid runs ends when it has failed so often in a row.
const SOLID_TRIES: u32 = 4;

// The places in a block of the slots that change from row to row. Each operand's row is followed by its lane.
const OPERANDS: [usize; 2] = [0, 2];
const OUTPUT: usize = 4;
const KEY: usize = 5;

/// The terms that have been found for one row.
struct Found {
    place: usize,
    count: usize,
    /// Lanes that are all made present.
    solid: Range<i32>,
    /// Whether any of the `words` is not zero. They mark more lanes, from the first that is allowed.
    has_words: bool,
    words: [u64; MOST_WORDS],
    exponents: [i32; 2],
    shift: Shift,
    instances: u64,
}

/// What stays the same for all rows.
struct Steady {
    lanes: Range<i32>,
    room: Range<i32>,
    /// The inner loop's values, unless it is a scan.
    values: Range<i32>,
    /// The scan, if it is one.
    scan: Option<usize>,
}

/// A solid run that is still in the list of terms, and the operands that it was found for.
struct Repeatable {
    run: Run,
    operands: [Operand; 2],
}

impl Running<'_, '_> {
    /// Runs the `last` outer loop, if there is one, and the inner loop. `outer` has the slots outside both. Gives false,
    /// and does nothing, if the rows are too long.
    #[inline(never)]
    pub fn run_steadily(&mut self, last: Option<&Loop>, outer: &[i32]) -> Result<bool, Setback> {
        self.flush()?;
        // The arms are alike so that the commonest loops are compiled each for its kinds of operand.
        match [self.operands[0].kind, self.operands[1].kind] {
            [Kind::Row, Kind::Row] => self.instructions.run_narrow(
                #[inline(always)]
                |_| self.run_rows([Kind::Row, Kind::Row], last, outer),
            ),
            [first, _] => self.instructions.run_narrow(
                #[inline(always)]
                |_| self.run_rows([first, Kind::Row], last, outer),
            ),
        }
    }

    #[inline(always)]
    fn run_rows(&mut self, kinds: [Kind; 2], last: Option<&Loop>, outer: &[i32]) -> Result<bool, Setback> {
        let nest = self.nest;
        let slots = Slots { outer, shares: outer, inner: 0 };
        let room = self.destination(slots).room;
        let mut steady = Steady { lanes: slots.narrow(&nest.lanes, room.clone()), room, values: 0..1, scan: None };
        if steady.lanes.is_empty() || steady.lanes.len() > 64 * MOST_WORDS {
            return Ok(steady.lanes.is_empty());
        }
        let mut key = 0;
        match nest.inner.as_ref().map(|inner| (inner, &inner.values)) {
            Some((_, &Values::Scan { scan, key: slot, .. })) => {
                steady.scan = Some(scan);
                key = slot;
            }
            Some((inner, Values::Range(_))) => steady.values = self.values_of(inner, slots),
            None => {}
        }
        let first = self.operands[0].slots;
        let second = self.operands[1].slots;
        let changing = |slots: &[i32]| -> Block {
            [
                slots[first[0]],
                slots[first[1]],
                slots[second[0]],
                slots[second[1]],
                slots[nest.output.place.row],
                slots[key],
                0,
                0,
            ]
        };
        let start = changing(outer);
        let mut shares = [Block::default(); 4];
        let mut cells: &[i32] = &[];
        let mut width = 0;
        if let Some(last) = last {
            for (share, all) in shares.iter_mut().zip(&last.shares) {
                *share = changing(all.as_flattened());
            }
            if let Values::Scan { scan, .. } = last.values {
                cells = &self.scans[scan].scan.cells;
                width = last.shares.len();
            }
        }

        let mut found = Found::new();
        let mut repeatable = None;
        let mut solid_tries = if steady.scan.is_none() { SOLID_TRIES } else { 0 };
        let mut operands = *self.operands;
        let output = &self.storage.sheets[nest.output.place.array.0];
        let first_row = output.first_row;
        let ring = output.ring;
        let has_values = output.has_values;
        let are_pairs = kinds[0] == Kind::Row
            && steady.scan.is_none()
            && steady.lanes.len() <= 64
            && operands.iter().all(is_simple_row);
        for at in last.map_or(0..1, |last| self.values_of(last, slots)) {
            let mut now = start;
            for (share, &value) in shares.iter().zip(if cells.is_empty() {
                std::slice::from_ref(&at)
            } else {
                &cells[at as usize * width..][..width]
            }) {
                for slot in 0..now.len() {
                    now[slot] = now[slot].wrapping_add(share[slot].wrapping_mul(value));
                }
            }
            for factor in 0..2 {
                if matches!(kinds[factor], Kind::Row | Kind::Scalar) {
                    operands[factor].row.start = now[OPERANDS[factor]];
                    operands[factor].lane.start = now[OPERANDS[factor] + 1];
                }
            }
            let place = first_row + (now[OUTPUT] as u32 & ring) as usize;
            let mut values = steady.scan.map_or(steady.values.clone(), |scan| self.scans[scan].scan.entries(now[KEY]));
            while !values.is_empty() {
                let group = values.start..values.end.min(values.start + GROUP);
                values.start = group.end;
                if found.count > 0
                    && (place != found.place
                        || found.count + group.len() > MOST_TERMS
                        || found.shift != Shift::default())
                {
                    self.add_found(&steady, &mut found)?;
                }
                found.place = place;
                if solid_tries > 0 {
                    if self.take_run(&steady, &operands, group.clone(), &mut repeatable, &mut found) {
                        solid_tries = SOLID_TRIES;
                        continue;
                    }
                    solid_tries -= 1;
                    repeatable = None;
                }
                if are_pairs {
                    self.take_pairs(&steady, &operands, group, has_values, &mut found);
                } else if steady.lanes.len() <= 64 {
                    self.take_bits::<true>(&steady, kinds, &operands, group, &mut found);
                } else {
                    self.take_bits::<false>(&steady, kinds, &operands, group, &mut found);
                }
            }
            self.work.passes += 1;
        }
        if found.count > 0 {
            self.add_found(&steady, &mut found)?;
        }
        Ok(true)
    }

    /// Takes a term for each value in a group, or else none and gives false.
    #[inline(never)]
    fn take_run(
        &mut self,
        steady: &Steady,
        operands: &[Operand; 2],
        group: Range<i32>,
        repeatable: &mut Option<Repeatable>,
        found: &mut Found,
    ) -> bool {
        let is_whole = found.count == 0 && group == steady.values && group.len() > 1;
        let repeated = repeatable.as_ref().filter(|_| is_whole);
        let shift =
            repeated.and_then(|known| known.run.repeated_for(self.storage, [&known.operands, operands], &group));
        if shift.is_none() {
            let terms = &mut self.pending.terms[found.count..][..group.len()];
            let run = find_run(self.storage, operands, (group.start, Ends::of(&steady.lanes)), terms);
            *repeatable = run.map(|run| Repeatable { run, operands: *operands });
        }
        let Some(Repeatable { run, .. }) = repeatable else { return false };
        let meets = found.solid.is_empty() || run.hull.start <= found.solid.end && found.solid.start <= run.hull.end;
        if meets {
            found.shift = shift.unwrap_or_default();
            found.count += group.len();
            found.solid = hull(&found.solid, &run.hull);
            found.note_exponents(run.exponent.map_or(ANY_EXPONENTS, |exponent| [exponent; 2]));
            found.instances += self.instances_of(operands, group, run.lanes);
        }
        if !(meets && is_whole) {
            *repeatable = None;
        }
        meets
    }

    /// [`take_bits`](Self::take_bits) for two simple rows with a word of lanes.
    #[inline(always)]
    fn take_pairs(
        &mut self,
        steady: &Steady,
        operands: &[Operand; 2],
        group: Range<i32>,
        has_values: bool,
        found: &mut Found,
    ) {
        let storage = &*self.storage;
        let occupied = operands[0].occupancy(storage, group.start) & operands[1].occupancy(storage, group.start);
        let candidates = (group.start, occupied & low_bits(group.len()));
        let terms = &mut self.pending.terms[found.count..];
        let shared = if has_values {
            overlap::<true>(storage, operands, candidates, &steady.lanes, terms)
        } else {
            overlap::<false>(storage, operands, candidates, &steady.lanes, terms)
        };
        if shared.terms > 0 {
            found.count += shared.terms;
            found.has_words = true;
            found.words[0] |= shared.lanes;
            found.instances += shared.instances;
            found.exponents = ANY_EXPONENTS;
        }
    }

    /// Takes the terms of a group whose operands have a lane in common.
    #[inline(always)]
    fn take_bits<const IS_SHORT: bool>(
        &mut self,
        steady: &Steady,
        kinds: [Kind; 2],
        operands: &[Operand; 2],
        group: Range<i32>,
        found: &mut Found,
    ) {
        let storage = &*self.storage;
        let mut values: &[i32] = &[];
        let mut candidates = low_bits(group.len());
        match steady.scan {
            Some(scan) => {
                values = &self.scans[scan].scan.cells[group.start as usize..group.end as usize];
                candidates = occupied_among(values, &operands[1], storage);
            }
            None => {
                candidates &= operands[0].occupancy(storage, group.start) & operands[1].occupancy(storage, group.start)
            }
        }
        // Most rows of a sparse chart end here.
        if candidates == 0 {
            return;
        }
        let Range { start: low, end: high } = steady.lanes;
        let words = if IS_SHORT { 1 } else { steady.lanes.len().div_ceil(64) };
        let last_word = low_bits(steady.lanes.len() - 64 * (words - 1));
        let terms = &mut self.pending.terms;
        let mut count = found.count;
        let mut marked = 0;
        let mut instances = 0;
        let mut is_exact = !operands[0].is_multiple;
        while candidates != 0 {
            let at = candidates.trailing_zeros() as i32;
            candidates &= candidates - 1;
            let inner = values.get(at as usize).copied().unwrap_or(group.start + at);
            let first = operands[0].reach(kinds[0], storage, inner, group.start + at);
            let second = operands[1].reach(kinds[1], storage, inner, group.start + at);
            if first.is_absent() || second.is_absent() {
                continue;
            }
            let mut present = 0;
            for word in 0..words {
                let lane = low + 64 * word as i32;
                let mut bits = storage.present.read(second.cell.wrapping_add(lane) as u32 as usize);
                if kinds[0] == Kind::Row {
                    bits &= storage.present.read(first.cell.wrapping_add(lane) as u32 as usize);
                }
                if word + 1 == words {
                    bits &= last_word;
                }
                present += bits.count_ones();
                if IS_SHORT {
                    marked |= bits;
                } else {
                    found.words[word % MOST_WORDS] |= bits;
                }
            }
            let exponent = first.exponent + second.exponent;
            terms[count % MOST_TERMS] = Term { first: first.cell, second: second.cell, low, high, exponent };
            count += usize::from(present > 0);
            if operands[1].is_multiple && present > 0 {
                is_exact &= present == second.entries;
                instances += second.tally;
            } else {
                instances += u64::from(present);
            }
        }
        if count > found.count {
            found.count = count;
            found.has_words = true;
            found.words[0] |= marked;
            found.instances += instances;
            found.exponents = ANY_EXPONENTS;
            self.work.is_guessed |= !is_exact;
        }
    }

    /// Adds the terms to their row.
    #[inline(always)]
    fn add_found(&mut self, steady: &Steady, found: &mut Found) -> Result<(), Setback> {
        let array = self.nest.output.place.array;
        let words = if std::mem::take(&mut found.has_words) { steady.lanes.len().div_ceil(64) } else { 0 };
        let solid = std::mem::replace(&mut found.solid, 0..0);
        let lanes = if words > 0 { steady.lanes.clone() } else { solid.clone() };
        let fills_room = self.may_overwrite && lanes == steady.room;
        let is_stale = match self.storage.open_for(array, found.place, steady.room.clone(), fills_room, self.arithmetic)
        {
            Ok(is_stale) => is_stale,
            Err(full) => return Err(self.refuse(full)),
        };
        let count = std::mem::take(&mut found.count);
        self.work.lanes += (count * lanes.len()) as u64;
        let exponents = std::mem::replace(&mut found.exponents, NO_EXPONENTS);
        let shift = std::mem::take(&mut found.shift);
        if self.storage.sheets[array.0].has_values {
            let target = if is_stale { Target::Anew(lanes) } else { Target::Together(lanes) };
            let terms = &self.pending.terms[..count];
            let sum = Sum { terms, shift, moving: self.pending.moving, target, may_read_target: false, exponents };
            self.arithmetic.add(&sum, &mut self.storage.rows[found.place]);
        }
        let mut new = if solid.is_empty() { 0 } else { self.storage.mark_range(found.place, solid) };
        for (word, bits) in found.words[..words].iter_mut().enumerate() {
            new += self.storage.mark_bits(found.place, steady.lanes.start + 64 * word as i32, std::mem::take(bits));
        }
        self.work.batches += 1;
        self.work.terms += count as u64;
        self.storage.credit(array, found.place, std::mem::take(&mut found.instances), new, self.work);
        if self.work.batches.is_multiple_of(64) && self.watch.is_due(self.work) { self.check() } else { Ok(()) }
    }
}

impl Found {
    #[inline(always)]
    fn new() -> Self {
        Self {
            place: 0,
            count: 0,
            solid: 0..0,
            has_words: false,
            words: [0; MOST_WORDS],
            exponents: NO_EXPONENTS,
            shift: Shift::default(),
            instances: 0,
        }
    }

    #[inline(always)]
    fn note_exponents(&mut self, [lowest, highest]: [i32; 2]) {
        self.exponents = [self.exponents[0].min(lowest), self.exponents[1].max(highest)];
    }
}

#[inline(always)]
fn hull(lanes: &Range<i32>, more: &Range<i32>) -> Range<i32> {
    if lanes.is_empty() { more.clone() } else { lanes.start.min(more.start)..lanes.end.max(more.end) }
}

/// A bit for each value of the inner variable at which an operand's row has entries.
#[inline(always)]
fn occupied_among(values: &[i32], operand: &Operand, storage: &Storage) -> u64 {
    let last_row = storage.rows_in_use();
    let mut bits = 0;
    for (at, &value) in values.iter().enumerate() {
        bits |= u64::from(storage.occupied.get(operand.place(value).min(last_row))) << at;
    }
    bits
}
