//! The kernels of the backward pass for [scaled](super::super::scaled) floats.
//!
//! A shadow is the derivative of the logarithm of the total by its cell, but for a factor from 1 up to 2. So it needs no
//! exponent: a cell times its shadow is about the entry's expected number of uses. The shadow of a cell that holds zero
//! may be anything, and is never read.

use std::ops::Range;

use super::super::arithmetic::{Sum, Target, Term};
use super::super::cell::{Cell, LANES, Masks, Vector, add_vector, first_lanes, for_each_vector, zeros};
use super::super::instructions::{Compiled, Instructions};
use super::super::rows::{NO_EXPONENT, Row, cell_at, overlap};
use super::super::scaled::{exponent_of, power_of_two};
use super::reversal::Shadows;

/// What the kernels keep from one sum to the next.
#[derive(Default)]
pub(in super::super) struct Spreading {
    /// The outside values of the row at hand, with zeros after them.
    upstream: Vec<f64>,
    /// No outside value that has been handed on, but zero, was below two to this power.
    pub least: i32,
    pub has_overflowed: bool,
}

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
        with.run(
            #[inline(always)]
            |compiled| {
                let Some(least) = self.read_upstream(cells, (sum, row), shadows.upstream, &lanes) else { return };
                let base = row.exponent - sum.shift.exponent;
                let Some(shifts) = shifts_of(sum, base) else { return };
                self.least = self.least.min(least + shifts[0].min(0));
                let (values, outside) = cells.split_at_mut(shadows.offset as usize);
                let mut kernel = Kernel { values, outside, first_shift: sum.shift.cell, base, compiled };
                let upstream = &self.upstream[..lanes.len() + LANES];
                let (row_pairs, others) = sum.terms.split_at(sum.row_pairs);
                if !sum.has_lanes {
                    kernel.spread_entries(sum.terms, upstream[0], shadows.needed);
                } else if matches!(sum.target, Target::Together(_) | Target::Sparse { .. }) {
                    kernel.spread_together(sum.terms, !row_pairs.is_empty(), (upstream, lanes), shadows.needed);
                } else {
                    kernel.spread_ragged::<true>(row_pairs, (upstream, &lanes), shadows.needed);
                    kernel.spread_ragged::<false>(others, (upstream, &lanes), shadows.needed);
                }
            },
        );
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
        let copies = self.upstream.as_chunks_mut::<LANES>().0;
        let masks = Masks::new();
        // Floats that are not negative sort as their bits do.
        let mut greatest = [0; LANES];
        let mut below_least = [u64::MAX; LANES];
        for (vector, copy) in copies[..values.len()].iter_mut().enumerate() {
            let mut outside = [0.0; LANES];
            for lane in 0..LANES {
                outside[lane] = if values[vector][lane] == 0.0 { 0.0 } else { shadows[vector][lane] };
            }
            let mut wanted = first_lanes(count - vector * LANES);
            if let Target::Selected { first, bits } = sum.target {
                wanted &= byte_at(bits, (lanes.start - first) as usize + vector * LANES);
            }
            masks.keep(&mut outside, wanted);
            for lane in 0..LANES {
                greatest[lane] = greatest[lane].max(outside[lane].to_bits());
                below_least[lane] = below_least[lane].min(outside[lane].to_bits().wrapping_sub(1));
            }
            *copy = outside;
        }
        let greatest = f64::from_bits(greatest.into_iter().fold(0, u64::max));
        self.has_overflowed |= !greatest.is_finite();
        (greatest > 0.0).then(|| exponent_of(f64::from_bits(below_least.into_iter().fold(u64::MAX, u64::min))))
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

/// The sum of a vector's lanes, taken in halves so that it needs few instructions.
#[inline(always)]
fn across(vector: &Vector<f64>) -> f64 {
    let half = [vector[0] + vector[4], vector[1] + vector[5], vector[2] + vector[6], vector[3] + vector[7]];
    (half[0] + half[2]) + (half[1] + half[3])
}

/// In its methods, `ROWS` says whether the first operands move with the lane.
struct Kernel<'a> {
    values: &'a [f64],
    /// The shadow of each of the values.
    outside: &'a mut [f64],
    /// Added to the cell of a first operand that does not move.
    first_shift: i32,
    /// A term of this exponent was added as it is.
    base: i32,
    compiled: Compiled,
}

impl Kernel<'_> {
    #[inline(always)]
    fn scale_of(&self, term: &Term) -> f64 {
        power_of_two(term.exponent - self.base)
    }

    /// For terms of one lane each.
    #[inline(always)]
    fn spread_entries(&mut self, terms: &[Term], upstream: f64, needed: [bool; 2]) {
        for term in terms {
            let cells = [cell_at(term.first, 0), cell_at(term.second, 0)];
            let scaled = upstream * self.scale_of(term);
            for factor in (0..2).filter(|&factor| needed[factor]) {
                self.outside[cells[factor]] += scaled * self.values[cells[1 - factor]];
            }
        }
    }

    /// For terms that may all be read in all the `lanes`.
    #[inline(always)]
    fn spread_together(
        &mut self,
        terms: &[Term],
        are_rows: bool,
        (mut upstream, mut lanes): (&[f64], Range<i32>),
        needed: [bool; 2],
    ) {
        while !lanes.is_empty() {
            let vectors = match lanes.len().div_ceil(LANES) {
                8.. if self.compiled.is_wide => {
                    self.spread_block::<8>(terms, are_rows, (upstream, lanes.start), needed)
                }
                4.. => self.spread_block::<4>(terms, are_rows, (upstream, lanes.start), needed),
                3 => self.spread_block::<3>(terms, are_rows, (upstream, lanes.start), needed),
                2 => self.spread_block::<2>(terms, are_rows, (upstream, lanes.start), needed),
                _ => self.spread_block::<1>(terms, are_rows, (upstream, lanes.start), needed),
            };
            lanes.start += (vectors * LANES) as i32;
            upstream = &upstream[vectors * LANES..];
        }
    }

    /// Takes all terms in some vectors from a `lane` on, with the outside values in registers. Gives how many.
    #[inline(always)]
    fn spread_block<const VECTORS: usize>(
        &mut self,
        terms: &[Term],
        are_rows: bool,
        (upstream, lane): (&[f64], i32),
        needed: [bool; 2],
    ) -> usize {
        let mut held = zeros();
        let vectors = upstream[..VECTORS * LANES].as_chunks().0;
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| held[vector] = vectors[vector],
        );
        if are_rows {
            for term in terms {
                self.spread_term::<true, VECTORS>(term, &held, lane, needed);
            }
        } else {
            for term in terms {
                self.spread_term::<false, VECTORS>(term, &held, lane, needed);
            }
        }
        VECTORS
    }

    /// For terms that may be read only in their own lanes.
    #[inline(always)]
    fn spread_ragged<const ROWS: bool>(
        &mut self,
        terms: &[Term],
        (upstream, lanes): (&[f64], &Range<i32>),
        needed: [bool; 2],
    ) {
        let masks = Masks::new();
        for term in terms {
            let Range { start: mut lane, end } = overlap(lanes, &(term.low..term.high));
            let mut held = zeros();
            while end - lane >= 4 * LANES as i32 {
                let vectors = upstream[(lane - lanes.start) as usize..][..4 * LANES].as_chunks().0;
                for_each_vector::<4>(
                    #[inline(always)]
                    |vector| held[vector] = vectors[vector],
                );
                self.spread_term::<ROWS, 4>(term, &held, lane, needed);
                lane += 4 * LANES as i32;
            }
            while lane < end {
                held[0] = upstream[(lane - lanes.start) as usize..][..LANES].as_chunks().0[0];
                masks.keep(&mut held[0], first_lanes((end - lane) as usize));
                self.spread_term::<ROWS, 1>(term, &held, lane, needed);
                lane += LANES as i32;
            }
        }
    }

    /// Hands on the first few vectors of `upstream`, which are the outside values from a `lane` on.
    #[inline(always)]
    fn spread_term<const ROWS: bool, const VECTORS: usize>(
        &mut self,
        term: &Term,
        upstream: &[Vector<f64>; 8],
        lane: i32,
        needed: [bool; 2],
    ) {
        let scale = self.scale_of(term);
        let first = cell_at(term.first, if ROWS { lane } else { self.first_shift });
        let second = cell_at(term.second, lane);
        if needed[0] && ROWS {
            self.add_rows::<VECTORS>(first, upstream, second, scale);
        } else if needed[0] {
            self.outside[first] += self.dot::<VECTORS>(upstream, second) * scale;
        }
        if needed[1] && ROWS {
            self.add_rows::<VECTORS>(second, upstream, first, scale);
        } else if needed[1] {
            let factor = self.values[first] * scale;
            let compiled = self.compiled;
            let shadows = self.outside[second..][..VECTORS * LANES].as_chunks_mut::<LANES>().0;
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
    }

    /// Adds to the shadows from `target` on the products of `upstream`, the values from `other` on, and a `scale`.
    #[inline(always)]
    fn add_rows<const VECTORS: usize>(&mut self, target: usize, upstream: &[Vector<f64>; 8], other: usize, scale: f64) {
        let compiled = self.compiled;
        let values = self.values[other..][..VECTORS * LANES].as_chunks::<LANES>().0;
        let shadows = self.outside[target..][..VECTORS * LANES].as_chunks_mut::<LANES>().0;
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
    }

    /// The sum of the products of `upstream` and the values from `other` on.
    #[inline(always)]
    fn dot<const VECTORS: usize>(&self, upstream: &[Vector<f64>; 8], other: usize) -> f64 {
        let values = self.values[other..][..VECTORS * LANES].as_chunks::<LANES>().0;
        let mut sums = [[0.0; LANES]; 2];
        for_each_vector::<VECTORS>(
            #[inline(always)]
            |vector| {
                for (lane, sum) in sums[vector / 4].iter_mut().enumerate() {
                    sum.add_product(&values[vector][lane], &upstream[vector][lane], self.compiled);
                }
            },
        );
        let [mut sum, rest] = sums;
        if VECTORS > 4 {
            add_vector(&mut sum, &rest);
        }
        across(&sum)
    }
}
