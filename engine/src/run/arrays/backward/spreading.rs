//! The kernels of the backward pass for [scaled](super::super::scaled) floats.
//!
//! A shadow is the derivative of the logarithm of the total by its cell, but for a factor from 1 up to 2. So it needs no
//! exponent: a cell times its shadow is about the entry's expected number of uses. The shadow of a cell that holds zero
//! may be anything, and is never read.

use std::ops::Range;

use super::super::arithmetic::{Sum, Target, Term};
use super::super::cell::{Cell, LANES, Masks, Vector, first_lanes, for_each_vector, zeros};
use super::super::instructions::{Compiled, Instructions};
use super::super::rows::{NO_EXPONENT, Row, cell_at, overlap};
use super::super::scaled::{exponent_of, power_of_two};
use super::reversal::Shadows;

/// What the kernels keep from one sum to the next.
#[derive(Default)]
pub(in super::super) struct Spreading {
    /// The outside values of the row at hand, with zeros after them.
    upstream: Vec<f64>,
    /// For each term of the sum at hand, the lanes of a dot product. Between sums they are zero.
    partials: Vec<Aligned>,
    /// No outside value that has been handed on, but zero, was below two to this power.
    pub least: i32,
    pub has_overflowed: bool,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Aligned(Vector<f64>);

impl Spreading {
    pub fn reset(&mut self) {
        self.least = 0;
        self.has_overflowed = false;
    }

    /// Runs a sum backward. `cells` is the whole arena.
    pub fn spread(&mut self, cells: &mut [f64], sum: &Sum<'_>, row: &Row, shadows: Shadows, with: Instructions) {
        let lanes = match &sum.target {
            Target::Together(lanes) | Target::Sparse { lanes, .. } | Target::Ragged(lanes) => {
                overlap(lanes, &(row.low..row.high))
            }
            Target::Selected { .. } => overlap(&(sum.terms[0].low..sum.terms[0].high), &(row.low..row.high)),
            Target::Lane(_) => {
                let lows = sum.terms.iter().map(|term| term.low);
                lows.min().unwrap_or(0)..sum.terms.iter().map(|term| term.high).max().unwrap_or(0)
            }
        };
        if lanes.is_empty() {
            return;
        }
        let Some(least) = with.run(
            #[inline(always)]
            |_| self.read_upstream(cells, (sum, row), shadows.upstream, &lanes),
        ) else {
            return;
        };
        let base = row.exponent - sum.shift.exponent;
        let Some([lowest, highest]) = shifts_of(sum, base) else { return };
        self.least = self.least.min(least + lowest.min(0));
        if self.partials.len() < sum.terms.len() {
            self.partials.resize(sum.terms.len(), Aligned::default());
        }
        let (values, outside) = cells.split_at_mut(shadows.offset as usize);
        let upstream = &self.upstream[..lanes.len() + LANES];
        let needed = shadows.needed;
        let mut kernel = Kernel {
            values,
            outside,
            upstream,
            lanes,
            first_shift: sum.shift.cell,
            base,
            is_level: lowest == 0 && highest == 0,
            needed,
        };
        if !sum.has_lanes {
            return kernel.spread_entries(sum.terms);
        }
        let (row_pairs, others) = sum.terms.split_at(sum.row_pairs);
        let partials = &mut self.partials[..others.len()];
        // Each way is a function of its own, so that its loop has the registers to itself.
        match sum.target {
            Target::Together(_) | Target::Sparse { .. } if others.is_empty() => {
                with.run(
                    #[inline(always)]
                    |compiled| kernel.spread_together::<true>(row_pairs, &mut [], compiled),
                );
            }
            Target::Together(_) | Target::Sparse { .. } => {
                with.run(
                    #[inline(always)]
                    |compiled| kernel.spread_together::<false>(others, partials, compiled),
                );
            }
            _ => with.run(
                #[inline(always)]
                |compiled| {
                    for term in row_pairs {
                        kernel.spread_ragged::<true>(term, &mut Aligned::default(), compiled);
                    }
                    for (term, partial) in others.iter().zip(&mut *partials) {
                        kernel.spread_ragged::<false>(term, partial, compiled);
                    }
                },
            ),
        }
        if needed[0] {
            kernel.finish_dots(others, partials);
        }
    }

    /// Copies the outside values that some lanes of a sum get. Gives the exponent of the least, unless all are zero.
    #[inline(always)]
    fn read_upstream(
        &mut self,
        cells: &[f64],
        (sum, row): (&Sum<'_>, &Row),
        origin: i32,
        lanes: &Range<i32>,
    ) -> Option<i32> {
        let count = lanes.len();
        if self.upstream.len() < count + 2 * LANES {
            self.upstream.resize(count + 2 * LANES, 0.0);
        }
        if let Target::Lane(lane) = sum.target {
            let outside = if cells[row.cell(lane)] == 0.0 { 0.0 } else { cells[cell_at(origin, lane)] };
            self.upstream[..count].fill(outside);
            self.has_overflowed |= !outside.is_finite();
            return (outside > 0.0).then(|| exponent_of(outside));
        }
        let whole = count.next_multiple_of(LANES);
        let values = cells[row.cell(lanes.start)..][..whole].as_chunks::<LANES>().0;
        let shadows = cells[cell_at(origin, lanes.start)..][..whole].as_chunks::<LANES>().0;
        let copies = self.upstream[..whole].as_chunks_mut::<LANES>().0;
        let masks = Masks::new();
        // Floats that are not negative sort as their bits do.
        let mut extremes = Extremes { greatest: [0; LANES], below_least: [u64::MAX; LANES] };
        for (vector, copy) in copies.iter_mut().enumerate() {
            let mut wanted = first_lanes(count - vector * LANES);
            if let Target::Selected { first, bits } = sum.target {
                wanted &= byte_at(bits, (lanes.start - first) as usize + vector * LANES);
            }
            let [values, shadows] = [values[vector], shadows[vector]];
            let is_wanted = masks.of(wanted);
            let mut outside = [0; LANES];
            for lane in 0..LANES {
                let has_value = u64::from(values[lane].to_bits() != 0).wrapping_neg();
                outside[lane] = shadows[lane].to_bits() & has_value & is_wanted[lane] as u64;
            }
            for (lane, &bits) in outside.iter().enumerate() {
                extremes.greatest[lane] = extremes.greatest[lane].max(bits);
                extremes.below_least[lane] = extremes.below_least[lane].min(bits.wrapping_sub(1));
            }
            *copy = bytemuck::cast(outside);
        }
        let [greatest, least] = extremes.of_all_lanes();
        self.has_overflowed |= !greatest.is_finite();
        (greatest > 0.0).then(|| exponent_of(least))
    }
}

/// For each lane, the bits of the greatest float so far, and one less than those of the least that is not zero.
struct Extremes {
    greatest: Vector<u64>,
    below_least: Vector<u64>,
}

impl Extremes {
    /// Out of line, so that it has no say in how the loop before it is compiled.
    #[inline(never)]
    fn of_all_lanes(&self) -> [f64; 2] {
        let below_least = self.below_least.into_iter().fold(u64::MAX, u64::min);
        [self.greatest.into_iter().fold(0, u64::max), below_least.wrapping_add(1)].map(f64::from_bits)
    }
}

/// The eight bits from `first` on, with zeros beyond the last word.
#[inline(always)]
fn byte_at(words: &[u64], first: usize) -> u8 {
    let word = |number: usize| u128::from(words.get(number).copied().unwrap_or(0));
    ((word(first / 64) | word(first / 64 + 1) << 64) >> (first % 64)) as u8
}

/// The least and the greatest of the terms' exponents, less a `base`. None if all terms are zero.
#[inline(always)]
fn shifts_of(sum: &Sum<'_>, base: i32) -> Option<[i32; 2]> {
    let [mut lowest, mut highest] = sum.exponents;
    if lowest < highest {
        [lowest, highest] = [i32::MAX, NO_EXPONENT];
        for term in sum.terms {
            highest = highest.max(term.exponent);
            lowest = lowest.min(if term.exponent > NO_EXPONENT / 2 { term.exponent } else { i32::MAX });
        }
    }
    (highest > NO_EXPONENT / 2).then(|| [lowest - base, highest - base])
}

/// In its methods, `ROWS` says whether the first operands move with the lane.
struct Kernel<'a> {
    values: &'a [f64],
    /// The shadow of each of the values.
    outside: &'a mut [f64],
    /// The outside values of the `lanes`, and then zeros to the end of a vector.
    upstream: &'a [f64],
    lanes: Range<i32>,
    /// Added to the cell of a first operand that does not move.
    first_shift: i32,
    /// A term of this exponent was added as it is.
    base: i32,
    /// Whether every term has that exponent, or else is zero.
    is_level: bool,
    needed: [bool; 2],
}

impl Kernel<'_> {
    #[inline(always)]
    fn scale_of(&self, term: &Term) -> f64 {
        if self.is_level { 1.0 } else { power_of_two(term.exponent - self.base) }
    }

    /// For terms of one lane each.
    fn spread_entries(&mut self, terms: &[Term]) {
        for term in terms {
            let cells = [cell_at(term.first, 0), cell_at(term.second, 0)];
            let scaled = self.upstream[0] * self.scale_of(term);
            for factor in (0..2).filter(|&factor| self.needed[factor]) {
                self.outside[cells[factor]] += scaled * self.values[cells[1 - factor]];
            }
        }
    }

    /// The outside values of some vectors from a `lane` on.
    #[inline(always)]
    fn upstream_from<const VECTORS: usize>(&self, lane: i32) -> [Vector<f64>; 8] {
        let vectors = self.upstream[(lane - self.lanes.start) as usize..][..VECTORS * LANES].as_chunks().0;
        let mut held = zeros();
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| held[vector] = vectors[vector],
        );
        held
    }

    /// For terms that may all be read in all lanes. Unless they are `ROWS`, each has one of the `partials`.
    #[inline(always)]
    fn spread_together<const ROWS: bool>(&mut self, terms: &[Term], partials: &mut [Aligned], compiled: Compiled) {
        let mut lane = self.lanes.start;
        while lane < self.lanes.end {
            lane += match ((self.lanes.end - lane) as usize).div_ceil(LANES) {
                8.. if compiled.is_wide => self.spread_block::<ROWS, 8>(terms, partials, lane, compiled),
                4.. => self.spread_block::<ROWS, 4>(terms, partials, lane, compiled),
                3 => self.spread_block::<ROWS, 3>(terms, partials, lane, compiled),
                2 => self.spread_block::<ROWS, 2>(terms, partials, lane, compiled),
                _ => self.spread_block::<ROWS, 1>(terms, partials, lane, compiled),
            };
        }
    }

    /// Takes all terms in some vectors from a `lane` on, with the outside values in registers. Gives how many lanes it took.
    #[inline(always)]
    fn spread_block<const ROWS: bool, const VECTORS: usize>(
        &mut self,
        terms: &[Term],
        partials: &mut [Aligned],
        lane: i32,
        compiled: Compiled,
    ) -> i32 {
        let upstream = self.upstream_from::<VECTORS>(lane);
        if ROWS {
            for term in terms {
                self.spread_rows::<VECTORS>(term, &upstream, lane, compiled);
            }
        } else {
            if self.needed[0] {
                for (term, partial) in terms.iter().zip(partials) {
                    self.add_to_dot::<VECTORS>(partial, term, &upstream, lane, compiled);
                }
            }
            if self.needed[1] {
                for term in terms {
                    self.spread_to_second::<VECTORS>(term, &upstream, lane, compiled);
                }
            }
        }
        (VECTORS * LANES) as i32
    }

    /// For a term that may be read only in its own lanes.
    #[inline(always)]
    fn spread_ragged<const ROWS: bool>(&mut self, term: &Term, partial: &mut Aligned, compiled: Compiled) {
        let Range { start: mut lane, end } = overlap(&self.lanes, &(term.low..term.high));
        while end - lane >= 4 * LANES as i32 {
            self.spread_part::<ROWS, 4>(term, partial, (&self.upstream_from::<4>(lane), lane), compiled);
            lane += 4 * LANES as i32;
        }
        while lane < end {
            let mut upstream = self.upstream_from::<1>(lane);
            Masks::new().keep(&mut upstream[0], first_lanes((end - lane) as usize));
            self.spread_part::<ROWS, 1>(term, partial, (&upstream, lane), compiled);
            lane += LANES as i32;
        }
    }

    #[inline(always)]
    fn spread_part<const ROWS: bool, const VECTORS: usize>(
        &mut self,
        term: &Term,
        partial: &mut Aligned,
        (upstream, lane): (&[Vector<f64>; 8], i32),
        compiled: Compiled,
    ) {
        if ROWS {
            return self.spread_rows::<VECTORS>(term, upstream, lane, compiled);
        }
        if self.needed[0] {
            self.add_to_dot::<VECTORS>(partial, term, upstream, lane, compiled);
        }
        if self.needed[1] {
            self.spread_to_second::<VECTORS>(term, upstream, lane, compiled);
        }
    }

    /// Hands on to two rows the first few vectors of `upstream`, which are the outside values from a `lane` on.
    #[inline(always)]
    fn spread_rows<const VECTORS: usize>(
        &mut self,
        term: &Term,
        upstream: &[Vector<f64>; 8],
        lane: i32,
        compiled: Compiled,
    ) {
        let scale = self.scale_of(term);
        let cells = [cell_at(term.first, lane), cell_at(term.second, lane)];
        for_each_vector::<2>(
            #[inline(always)]
            |factor| {
                if !self.needed[factor] {
                    return;
                }
                let values = self.values[cells[1 - factor]..][..VECTORS * LANES].as_chunks::<LANES>().0;
                let shadows = self.outside[cells[factor]..][..VECTORS * LANES].as_chunks_mut::<LANES>().0;
                for_each_vector::<VECTORS>(
                    #[inline(always)]
                    |vector| {
                        let mut sums = shadows[vector];
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            sum.add_product(&(values[vector][lane] * scale), &upstream[vector][lane], compiled);
                        }
                        shadows[vector] = sums;
                    },
                );
            },
        );
    }

    /// The same for the row of a term whose first operand does not move.
    #[inline(always)]
    fn spread_to_second<const VECTORS: usize>(
        &mut self,
        term: &Term,
        upstream: &[Vector<f64>; 8],
        lane: i32,
        compiled: Compiled,
    ) {
        let factor = self.values[cell_at(term.first, self.first_shift)] * self.scale_of(term);
        let shadows = self.outside[cell_at(term.second, lane)..][..VECTORS * LANES].as_chunks_mut::<LANES>().0;
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| {
                let mut sums = shadows[vector];
                for (sum, outside) in sums.iter_mut().zip(&upstream[vector]) {
                    sum.add_product(&factor, outside, compiled);
                }
                shadows[vector] = sums;
            },
        );
    }

    /// That first operand gets a sum over all lanes. The sum across a vector waits for [`finish_dots`](Self::finish_dots),
    /// since the compiler would otherwise take the whole product two lanes at a time.
    #[inline(always)]
    fn add_to_dot<const VECTORS: usize>(
        &self,
        partial: &mut Aligned,
        term: &Term,
        upstream: &[Vector<f64>; 8],
        lane: i32,
        compiled: Compiled,
    ) {
        let values = self.values[cell_at(term.second, lane)..][..VECTORS * LANES].as_chunks::<LANES>().0;
        let mut sums = partial.0;
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    sum.add_product(&values[vector][lane], &upstream[vector][lane], compiled);
                }
            },
        );
        partial.0 = sums;
    }

    /// Adds each term's dot product to the shadow of its first operand, and leaves the `partials` at zero.
    #[inline(never)]
    fn finish_dots(&mut self, terms: &[Term], partials: &mut [Aligned]) {
        for (term, partial) in terms.iter().zip(partials) {
            let Aligned(lanes) = std::mem::take(partial);
            let even = (lanes[0] + lanes[4]) + (lanes[2] + lanes[6]);
            let odd = (lanes[1] + lanes[5]) + (lanes[3] + lanes[7]);
            self.outside[cell_at(term.first, self.first_shift)] += (even + odd) * self.scale_of(term);
        }
    }
}
