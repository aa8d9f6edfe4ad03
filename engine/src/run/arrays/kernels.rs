//! The loops that multiply and add cells. They are written for the compiler to turn into vector instructions.
//!
//! Lanes are taken a few vectors at a time. The last vector reads on past its row, and throws away what it makes of
//! that.

use std::ops::Range;

use super::arithmetic::{Shift, Sum, Sweep, Target, Term};
use super::instructions::{Compiled, Instructions};
use super::storage::ZERO;

const LANES: usize = 8;

const UNFUSED: Compiled = Compiled { fuses: false, is_wide: false };

type Vector<T> = [T; LANES];

/// What an arena holds.
pub(super) trait Cell: Clone + Send + Sync {
    /// Whether the operations are a few instructions without a branch, so that it pays to apply them to zeros too.
    const IS_LANEWISE: bool;
    /// Whether [`shifted`](Self::shifted) does anything.
    const HAS_EXPONENTS: bool = false;

    fn nothing() -> Self;

    fn unit() -> Self;

    fn is_nothing(&self) -> bool;

    fn add(&mut self, other: &Self);

    fn add_product(&mut self, left: &Self, right: &Self, compiled: Compiled);

    /// Times two to a power that is not positive.
    #[inline(always)]
    fn shifted(&self, _power: i32) -> Self {
        self.clone()
    }
}

#[inline(always)]
fn cell(origin: i32, lane: i32) -> usize {
    origin.wrapping_add(lane) as u32 as usize
}

/// `std::array::from_fn` is not always inlined, and would then be compiled without the vector instructions.
#[inline(always)]
fn eight<T>(make: impl Fn() -> T) -> [T; 8] {
    [make(), make(), make(), make(), make(), make(), make(), make()]
}

#[inline(always)]
fn zeros<T: Cell>() -> [Vector<T>; 8] {
    eight(
        #[inline(always)]
        || eight(T::nothing),
    )
}

/// A loop that is unrolled for certain. The compiler would keep a long one, and its sums in memory with it.
#[inline(always)]
fn for_each_vector<const VECTORS: usize>(mut each: impl FnMut(usize)) {
    each(0);
    if VECTORS > 1 {
        each(1);
    }
    if VECTORS > 2 {
        each(2);
    }
    if VECTORS > 3 {
        each(3);
    }
    if VECTORS == 8 {
        each(4);
        each(5);
        each(6);
        each(7);
    }
}

/// Adds a sum to the row whose lane 0 is the cell `origin`. With an `exponent`, which no term's exceeds, each term is
/// brought to that.
#[inline]
pub(super) fn add<T: Cell>(cells: &mut [T], sum: &Sum<'_>, origin: i32, exponent: Option<i32>, with: Instructions) {
    if !T::IS_LANEWISE || sum.moving == 0 {
        return add_one_by_one(cells, sum, origin, exponent);
    }
    let first_shift = sum.shift.cell;
    match (sum.moving, exponent) {
        (2, Some(exponent)) if T::HAS_EXPONENTS => {
            Kernel::<true, true> { origin, exponent, first_shift }.add(cells, sum, with)
        }
        (2, _) => Kernel::<true, false> { origin, exponent: 0, first_shift }.add(cells, sum, with),
        (_, Some(exponent)) if T::HAS_EXPONENTS => {
            Kernel::<false, true> { origin, exponent, first_shift }.add(cells, sum, with)
        }
        _ => Kernel::<false, false> { origin, exponent: 0, first_shift }.add(cells, sum, with),
    }
}

fn add_one_by_one<T: Cell>(cells: &mut [T], sum: &Sum<'_>, origin: i32, exponent: Option<i32>) {
    for term in sum.terms {
        for lane in term.low..term.high {
            let target = match sum.target {
                Target::Lane(target) => target,
                Target::Selected { first, bits }
                    if bits[(lane - first) as usize / 64] >> ((lane - first) % 64) & 1 == 0 =>
                {
                    continue;
                }
                _ => lane,
            };
            let first = cell(term.first, if sum.moving == 2 { lane } else { sum.shift.cell });
            let second = cell(term.second, if sum.moving > 0 { lane } else { 0 });
            let shift = exponent.filter(|_| T::HAS_EXPONENTS).map(|exponent| term.exponent - exponent);
            add_cell(cells, [cell(origin, target), first, second], shift);
        }
    }
}

#[inline(always)]
fn add_cell<T: Cell>(cells: &mut [T], [target, first, second]: [usize; 3], shift: Option<i32>) {
    if !T::IS_LANEWISE && (cells[first].is_nothing() || cells[second].is_nothing()) {
        return;
    }
    // Taking the sum out lets a value on the heap grow in place.
    let mut sum = std::mem::replace(&mut cells[target], T::nothing());
    match shift {
        Some(shift) => sum.add_product(&cells[first].shifted(shift), &cells[second], UNFUSED),
        None => sum.add_product(&cells[first], &cells[second], UNFUSED),
    }
    cells[target] = sum;
}

/// Follows the links of a row to itself, as many lanes at a time as none of them spans.
pub(super) fn sweep<T: Cell>(cells: &mut [T], sweep: &Sweep<'_>, origin: i32, with: Instructions) {
    let Range { start, end } = sweep.lanes;
    let length = sweep.reach.abs();
    if let (&[(term, first_moves)], 1, true) = (sweep.links, length, T::IS_LANEWISE) {
        return sweep_neighbours(
            cells,
            &term,
            first_moves,
            start.max(term.low)..end.min(term.high),
            sweep.reach,
            origin,
        );
    }
    if !T::IS_LANEWISE || length < LANES as i32 {
        for step in 0..end - start {
            let lane = if sweep.reach > 0 { start + step } else { end - 1 - step };
            for (term, first_moves) in sweep.links.iter().filter(|(term, _)| term.low <= lane && lane < term.high) {
                let first = cell(term.first, if *first_moves { lane } else { 0 });
                add_cell(cells, [cell(origin, lane), first, cell(term.second, lane)], None);
            }
        }
        return;
    }
    let mut pieces = Vec::new();
    for done in (0..end - start).step_by(length as usize) {
        let first = if sweep.reach > 0 { start + done } else { end - done - length };
        for &(term, first_moves) in sweep.links {
            pieces.push((Term { low: first.max(term.low), high: term.high.min(first + length), ..term }, first_moves));
        }
    }
    for alike in pieces.chunk_by(|left, right| left.1 == right.1) {
        let terms: Vec<Term> = alike.iter().map(|&(term, _)| term).collect();
        let sum = Sum {
            terms: &terms,
            shift: Shift::default(),
            moving: 1 + usize::from(alike[0].1),
            target: Target::InTurn,
            may_read_target: true,
            exponents: [0, 0],
        };
        add(cells, &sum, origin, None, with);
    }
}

/// One link from each lane to the next, which carries the last sum along in a register.
fn sweep_neighbours<T: Cell>(
    cells: &mut [T],
    term: &Term,
    first_moves: bool,
    lanes: Range<i32>,
    step: i32,
    origin: i32,
) {
    if lanes.is_empty() {
        return;
    }
    let mut lane = if step > 0 { lanes.start } else { lanes.end - 1 };
    let mut last = cells[cell(term.second, lane)].clone();
    for _ in lanes {
        let mut sum = cells[cell(origin, lane)].clone();
        sum.add_product(&cells[cell(term.first, if first_moves { lane } else { 0 })], &last, UNFUSED);
        cells[cell(origin, lane)] = sum.clone();
        last = sum;
        lane += step;
    }
}

/// The cells from `to` on lie before [`ZERO`], and those `from` which they are copied do not.
pub(super) fn gather<T: Cell>(cells: &mut [T], to: usize, from: &[u32]) {
    let (copies, originals) = cells.split_at_mut(ZERO as usize);
    for (copy, &cell) in copies[to..].iter_mut().zip(from) {
        copy.clone_from(&originals[cell.wrapping_sub(ZERO as u32) as usize]);
    }
}

pub(super) fn erase<T: Cell>(cells: &mut [T], with: Instructions) {
    if !T::IS_LANEWISE {
        return cells.fill(T::nothing());
    }
    with.run(
        #[inline(always)]
        |_| {
            for cell in cells {
                *cell = T::nothing();
            }
        },
    );
}

pub(super) fn take<T: Cell>(cells: &mut [T], taken: Range<usize>, to: usize) {
    for (from, to) in taken.zip(to..) {
        cells[to] = std::mem::replace(&mut cells[from], T::nothing());
    }
}

/// `ROWS` says whether the first operand moves with the lane, and `SHIFTS` whether the terms' exponents differ.
#[derive(Clone, Copy)]
struct Kernel<const ROWS: bool, const SHIFTS: bool> {
    origin: i32,
    exponent: i32,
    /// Added to the cell of a first operand that does not move.
    first_shift: i32,
}

impl<const ROWS: bool, const SHIFTS: bool> Kernel<ROWS, SHIFTS> {
    /// Each way is a function of its own, so that its loop has the registers to itself.
    #[inline(always)]
    fn add<T: Cell>(self, cells: &mut [T], sum: &Sum<'_>, with: Instructions) {
        let terms = sum.terms;
        match sum.target {
            Target::Together(ref lanes) | Target::Anew(ref lanes) => {
                let is_anew = matches!(sum.target, Target::Anew(_));
                with.run(
                    #[inline(always)]
                    |compiled| self.add_together(cells, terms, (lanes.clone(), is_anew), compiled),
                );
            }
            Target::InTurn => with.run(
                #[inline(always)]
                |compiled| self.add_in_turn(cells, terms, compiled),
            ),
            Target::Selected { first, bits } => with.run(
                #[inline(always)]
                |compiled| self.add_selected(cells, &terms[0], first, bits, compiled),
            ),
            Target::Lane(lane) => with.run(
                #[inline(always)]
                |compiled| self.add_across(cells, terms, lane, compiled),
            ),
        }
    }

    #[inline(always)]
    fn add_together<T: Cell>(
        self,
        cells: &mut [T],
        terms: &[Term],
        (lanes, is_anew): (Range<i32>, bool),
        compiled: Compiled,
    ) {
        let mut lane = lanes.start;
        while lane < lanes.end {
            let left = (lanes.end - lane) as usize;
            lane += match left.div_ceil(LANES) {
                8.. if compiled.is_wide => self.add_block::<T, 8>(cells, terms, lane, (left, is_anew), compiled),
                4.. => self.add_block::<T, 4>(cells, terms, lane, (left, is_anew), compiled),
                3 => self.add_block::<T, 3>(cells, terms, lane, (left, is_anew), compiled),
                2 => self.add_block::<T, 2>(cells, terms, lane, (left, is_anew), compiled),
                _ => self.add_block::<T, 1>(cells, terms, lane, (left, is_anew), compiled),
            };
        }
    }

    /// Sums some vectors over all terms in registers. Of their lanes, the first `wanted` count. Gives how many it took.
    #[inline(always)]
    fn add_block<T: Cell, const VECTORS: usize>(
        self,
        cells: &mut [T],
        terms: &[Term],
        lane: i32,
        (wanted, is_anew): (usize, bool),
        compiled: Compiled,
    ) -> i32 {
        let mut sums = zeros();
        for term in terms {
            self.multiply::<T, VECTORS>(&mut sums, cells, term, lane, compiled);
        }
        keep_lanes(&mut sums[VECTORS - 1], first_lanes(wanted - (VECTORS - 1) * LANES));
        if is_anew {
            let targets = cells[cell(self.origin, lane)..][..VECTORS * LANES].as_chunks_mut::<LANES>().0;
            for_each_vector::<VECTORS>(
                #[inline(always)]
                |vector| copy::<T, 1>(&mut targets[vector], &sums[vector]),
            );
        } else {
            self.store::<T, VECTORS>(&sums, cells, lane);
        }
        (VECTORS * LANES) as i32
    }

    #[inline(always)]
    fn add_in_turn<T: Cell>(self, cells: &mut [T], terms: &[Term], compiled: Compiled) {
        for &term in terms.iter().filter(|term| term.low < term.high) {
            // Whole lines of the cache are written, so that the next term need not wait for them to settle.
            let skipped = cell(self.origin, term.low) % LANES;
            let mut lane = term.low - skipped as i32;
            let mut wanted = !first_lanes(skipped);
            loop {
                let mut sums = zeros();
                self.multiply::<T, 1>(&mut sums, cells, &term, lane, compiled);
                keep_lanes(&mut sums[0], wanted & first_lanes((term.high - lane) as usize));
                self.store::<T, 1>(&sums, cells, lane);
                lane += LANES as i32;
                wanted = u8::MAX;
                while term.high - lane >= 4 * LANES as i32 {
                    let mut sums = zeros();
                    let targets = cell(self.origin, lane)..cell(self.origin, lane) + 4 * LANES;
                    copy::<T, 4>(sums.as_flattened_mut(), &cells[targets.clone()]);
                    self.multiply::<T, 4>(&mut sums, cells, &term, lane, compiled);
                    copy::<T, 4>(&mut cells[targets], sums.as_flattened());
                    lane += 4 * LANES as i32;
                }
                if lane >= term.high {
                    break;
                }
            }
        }
    }

    /// `bits` has one for each lane from `first` on.
    #[inline(always)]
    fn add_selected<T: Cell>(self, cells: &mut [T], term: &Term, first: i32, bits: &[u64], compiled: Compiled) {
        let term = *term;
        for (&word, start) in bits.iter().zip((first..term.high).step_by(64)) {
            for half in [0, 32] {
                let lane = start + half;
                let selected = (word >> half) as u32;
                if selected == 0 {
                    continue;
                }
                let mut sums = zeros();
                self.multiply::<T, 4>(&mut sums, cells, &term, lane, compiled);
                for_each_vector::<4>(
                    #[inline(always)]
                    |vector| keep_lanes(&mut sums[vector], selected.to_le_bytes()[vector]),
                );
                self.store::<T, 4>(&sums, cells, lane);
            }
        }
    }

    /// Adds all terms, in all their lanes, to one lane.
    #[inline(always)]
    fn add_across<T: Cell>(self, cells: &mut [T], terms: &[Term], target: i32, compiled: Compiled) {
        let mut sums = zeros();
        for term in terms {
            let mut lane = term.low;
            while term.high - lane >= 4 * LANES as i32 {
                self.multiply::<T, 4>(&mut sums, cells, term, lane, compiled);
                lane += 4 * LANES as i32;
            }
            while lane < term.high {
                let mut products = zeros();
                self.multiply::<T, 1>(&mut products, cells, term, lane, compiled);
                keep_lanes(&mut products[0], first_lanes((term.high - lane) as usize));
                add_vector(&mut sums[0], &products[0]);
                lane += LANES as i32;
            }
        }
        let [mut total, others @ .., _, _, _, _] = sums;
        for other in &others {
            add_vector(&mut total, other);
        }
        add_lanes(&mut cells[cell(self.origin, target)], &total);
    }

    /// Adds a term's products in the lanes from `lane` on to the first few `sums`.
    #[inline(always)]
    fn multiply<T: Cell, const VECTORS: usize>(
        self,
        sums: &mut [Vector<T>; 8],
        cells: &[T],
        term: &Term,
        lane: i32,
        compiled: Compiled,
    ) {
        let shift = term.exponent.wrapping_sub(self.exponent);
        let seconds = &cells[cell(term.second, lane)..][..VECTORS * LANES];
        let firsts = if ROWS {
            &cells[cell(term.first, lane)..][..VECTORS * LANES]
        } else {
            std::slice::from_ref(&cells[cell(term.first, self.first_shift)])
        };
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| {
                for (offset, sum) in sums[vector].iter_mut().enumerate() {
                    let at = vector * LANES + offset;
                    let first = &firsts[if ROWS { at } else { 0 }];
                    if SHIFTS {
                        sum.add_product(&first.shifted(shift), &seconds[at], compiled);
                    } else {
                        sum.add_product(first, &seconds[at], compiled);
                    }
                }
            },
        );
    }

    /// Adds the first few `sums` to the row.
    #[inline(always)]
    fn store<T: Cell, const VECTORS: usize>(self, sums: &[Vector<T>; 8], cells: &mut [T], lane: i32) {
        let targets = cells[cell(self.origin, lane)..][..VECTORS * LANES].as_chunks_mut().0;
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| add_vector(&mut targets[vector], &sums[vector]),
        );
    }
}

#[inline(always)]
fn copy<T: Cell, const VECTORS: usize>(to: &mut [T], from: &[T]) {
    for at in 0..VECTORS * LANES {
        to[at].clone_from(&from[at]);
    }
}

#[inline(always)]
fn add_vector<T: Cell>(sums: &mut Vector<T>, more: &Vector<T>) {
    for lane in 0..LANES {
        sums[lane].add(&more[lane]);
    }
}

/// Out of line, so that the order of these last sums has no say in how the loops before them are compiled.
#[inline(never)]
fn add_lanes<T: Cell>(sum: &mut T, lanes: &Vector<T>) {
    for lane in lanes {
        sum.add(lane);
    }
}

/// A bit for each of the first lanes of a vector.
#[inline(always)]
fn first_lanes(count: usize) -> u8 {
    ((1_u32 << count.min(LANES)) - 1) as u8
}

/// Puts zero in the lanes whose bits are not set.
#[inline(always)]
fn keep_lanes<T: Cell>(vector: &mut Vector<T>, bits: u8) {
    // Loading a word for each lane from a table keeps the compiler from testing the bits one by one.
    static SPREAD: [[u64; LANES]; 256] = {
        let mut table = [[0; LANES]; 256];
        let mut at = 0;
        while at < 256 * LANES {
            table[at / LANES][at % LANES] = 0_u64.wrapping_sub((at / LANES) as u64 >> (at % LANES) & 1);
            at += 1;
        }
        table
    };
    let is_kept = &std::hint::black_box(&SPREAD)[usize::from(bits)];
    for lane in 0..LANES {
        vector[lane] = if (is_kept[lane] as i64) < 0 { vector[lane].clone() } else { T::nothing() };
    }
}
