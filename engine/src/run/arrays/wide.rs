//! Sums and products of weights that have an exponent each, for rows whose weights lie too far apart to share one.
//!
//! An alignment of long strings has such rows. The arithmetic has no branch, so it still runs on vectors, at a few
//! times the cost of plain floats. Zero is a number whose exponent is below all others by more than any sum can make up.

use std::ops::Range;

use num_traits::Zero;

use super::arithmetic::{Arithmetic, Sum, Sweep, Target, Term, Values};
use super::backward::{Product, Shadows};
use super::bits::{for_each_bit, for_each_run};
use super::instructions::Instructions;
use super::kernels;
use super::rows::{Row, cell_at};
use super::scalar::borrow_apart;
use super::storage::ONE;
use crate::Inside;

/// The exponent of a finished weight is no further from zero, or else the range is lost.
const FARTHEST: i64 = 1 << 30;
/// Any exponent below this stands for zero, and none is lower than twice this.
const ZERO_BELOW: i64 = -(1 << 60);
/// A sum across lanes is first taken in so many parts.
const PARTS: usize = 32;

/// `mantissa × 2^exponent`, with a mantissa from 1 up to 2.
#[derive(Clone, Copy)]
struct Number {
    mantissa: f64,
    exponent: i64,
}

impl Number {
    const ZERO: Self = Self { mantissa: 1.0, exponent: 2 * ZERO_BELOW };
    const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// `positive` is a normal float.
    #[inline(always)]
    fn new(positive: f64, exponent: i64) -> Self {
        const FRACTION: u64 = (1 << 52) - 1;
        let bits = positive.to_bits();
        let mantissa = f64::from_bits(bits & FRACTION | 1_f64.to_bits());
        Self { mantissa, exponent: exponent + (bits >> 52) as i64 - 1023 }
    }

    #[inline(always)]
    fn plus_product(self, first: Self, second: Self) -> Self {
        let of_product = first.exponent + second.exponent;
        let exponent = self.exponent.max(of_product);
        // A part that is smaller by more than a float can say becomes zero.
        let scale = |own: i64| f64::from_bits(((own - exponent + 1023).max(0) as u64) << 52);
        Self::new(self.mantissa * scale(self.exponent) + first.mantissa * second.mantissa * scale(of_product), exponent)
    }
}

/// Some neighbouring cells.
#[derive(Clone, Copy)]
struct Run<'a> {
    mantissas: &'a [f64],
    exponents: &'a [i64],
}

impl Run<'_> {
    #[inline(always)]
    fn get(&self, at: usize) -> Number {
        Number { mantissa: self.mantissas[at], exponent: self.exponents[at] }
    }

    #[inline(always)]
    fn part(&self, cells: Range<usize>) -> Self {
        Self { mantissas: &self.mantissas[cells.clone()], exponents: &self.exponents[cells] }
    }
}

/// Adds products to sums, one for one. The `firsts` may be one cell for all.
#[inline(always)]
fn add_products(mantissas: &mut [f64], exponents: &mut [i64], firsts: Run<'_>, seconds: Run<'_>) {
    #[inline(always)]
    fn add_each(mantissas: &mut [f64], exponents: &mut [i64], first_at: impl Fn(usize) -> Number, seconds: Run<'_>) {
        for at in 0..mantissas.len() {
            let sum = Number { mantissa: mantissas[at], exponent: exponents[at] };
            let sum = sum.plus_product(first_at(at), seconds.get(at));
            mantissas[at] = sum.mantissa;
            exponents[at] = sum.exponent;
        }
    }
    // Runs that are seen to have one length need no test of each index.
    let count = mantissas.len();
    let exponents = &mut exponents[..count];
    let seconds = seconds.part(0..count);
    if firsts.mantissas.len() == 1 {
        let first = firsts.get(0);
        add_each(mantissas, exponents, |_| first, seconds);
    } else {
        let firsts = firsts.part(0..count);
        add_each(mantissas, exponents, |at| firsts.get(at), seconds);
    }
}

pub(super) struct Wide {
    mantissas: Vec<f64>,
    exponents: Vec<i64>,
    instructions: Instructions,
    has_lost_range: bool,
}

impl Wide {
    pub fn new(instructions: Instructions) -> Self {
        Self { mantissas: Vec::new(), exponents: Vec::new(), instructions, has_lost_range: false }
    }

    #[inline(always)]
    fn all(&self) -> Run<'_> {
        Run { mantissas: &self.mantissas, exponents: &self.exponents }
    }

    #[inline(always)]
    fn set(&mut self, cell: usize, number: Number) {
        self.mantissas[cell] = number.mantissa;
        self.exponents[cell] = number.exponent;
    }

    #[inline(always)]
    fn add_to_cell(&mut self, cell: usize, first: Number, second: Number) {
        self.set(cell, self.all().get(cell).plus_product(first, second));
    }

    fn number_of(&mut self, weight: &Inside) -> Number {
        let (mantissa, exponent) = weight.parts();
        let fits = mantissa.is_finite() && exponent.abs() < FARTHEST as f64 / 2.0;
        self.has_lost_range |= !fits;
        if fits && !weight.is_zero() { Number::new(mantissa, exponent as i64) } else { Number::ZERO }
    }

    /// Adds a term's products in some lanes to the same lanes of the row whose lane 0 is the cell `origin`.
    fn add_lanes(&mut self, origin: i32, operands: Operands, lanes: Range<i32>) {
        if lanes.is_empty() {
            return;
        }
        let targets = cell_at(origin, lanes.start)..cell_at(origin, lanes.end);
        let read = operands.cells(&lanes);
        let (mantissas, [first_mantissas, second_mantissas]) =
            borrow_apart(&mut self.mantissas, targets.clone(), read.clone());
        let (exponents, [first_exponents, second_exponents]) = borrow_apart(&mut self.exponents, targets, read);
        let firsts = Run { mantissas: first_mantissas, exponents: first_exponents };
        let seconds = Run { mantissas: second_mantissas, exponents: second_exponents };
        self.instructions.run(
            #[inline(always)]
            |_| add_products(mantissas, exponents, firsts, seconds),
        );
    }

    /// Adds a term's products in some lanes to one cell.
    fn add_across(&mut self, target: usize, operands: Operands, lanes: Range<i32>) {
        let mut mantissas = [Number::ZERO.mantissa; PARTS];
        let mut exponents = [Number::ZERO.exponent; PARTS];
        for start in lanes.clone().step_by(PARTS) {
            let piece = start..lanes.end.min(start + PARTS as i32);
            let [firsts, seconds] = operands.cells(&piece).map(|cells| self.all().part(cells));
            self.instructions.run(
                #[inline(always)]
                |_| add_products(&mut mantissas[..piece.len()], &mut exponents, firsts, seconds),
            );
        }
        for (mantissa, exponent) in mantissas.into_iter().zip(exponents).take(lanes.len()) {
            self.add_to_cell(target, Number { mantissa, exponent }, Number::ONE);
        }
    }
}

/// Where a term's operands are.
#[derive(Clone, Copy)]
struct Operands {
    /// The cell of lane 0, or the one cell if it does not move.
    first: i32,
    first_moves: bool,
    second: i32,
}

/// Whether so many of a strip's lanes have terms that it is quicker to take all, on vectors.
fn is_crowded(lanes: u64) -> bool {
    lanes.count_ones() > 16
}

impl Operands {
    #[inline(always)]
    fn at(self, lane: i32) -> [usize; 2] {
        [cell_at(self.first, if self.first_moves { lane } else { 0 }), cell_at(self.second, lane)]
    }

    #[inline(always)]
    fn cells(self, lanes: &Range<i32>) -> [Range<usize>; 2] {
        let first_lanes = if self.first_moves { lanes.clone() } else { 0..1 };
        let run = |origin: i32, lanes: &Range<i32>| cell_at(origin, lanes.start)..cell_at(origin, lanes.end);
        [run(self.first, &first_lanes), run(self.second, lanes)]
    }
}

impl Arithmetic for Wide {
    fn cell_bytes(&self) -> usize {
        size_of::<Number>()
    }

    fn is_lanewise(&self) -> bool {
        false
    }

    fn reset(&mut self) {
        self.mantissas.clear();
        self.exponents.clear();
        self.has_lost_range = false;
    }

    fn grow(&mut self, cells: usize) {
        self.mantissas.resize(cells, Number::ZERO.mantissa);
        self.exponents.resize(cells, Number::ZERO.exponent);
        self.set(ONE as usize, Number::ONE);
    }

    fn erase(&mut self, cells: Range<usize>) {
        self.exponents[cells].fill(Number::ZERO.exponent);
    }

    fn take(&mut self, cells: Range<usize>, to: usize) {
        self.mantissas.copy_within(cells.clone(), to);
        self.exponents.copy_within(cells.clone(), to);
        self.erase(cells);
    }

    fn add(&mut self, sum: &Sum<'_>, row: &mut Row) {
        for (number, &Term { first, second, low, high, .. }) in sum.terms.iter().enumerate() {
            let operands =
                Operands { first: first.wrapping_add(sum.shift.cell), first_moves: number < sum.row_pairs, second };
            match sum.target {
                Target::Together(_) | Target::Ragged(_) => self.add_lanes(row.origin, operands, low..high),
                Target::Sparse { ref lanes, shared } if is_crowded(shared[number]) => {
                    self.add_lanes(row.origin, operands, lanes.clone())
                }
                Target::Sparse { ref lanes, shared } => for_each_bit(shared[number], |bit| {
                    let lane = lanes.start + bit as i32;
                    let [first, second] = operands.at(lane).map(|cell| self.all().get(cell));
                    self.add_to_cell(row.cell(lane), first, second);
                }),
                Target::Selected { first, bits } => {
                    for (&word, start) in bits.iter().zip((first..).step_by(64)) {
                        for_each_run(word, |run| {
                            self.add_lanes(row.origin, operands, start + run.start..start + run.end)
                        });
                    }
                }
                Target::Lane(lane) if sum.has_lanes => self.add_across(row.cell(lane), operands, low..high),
                Target::Lane(lane) => {
                    let [first, second] = [operands.first, second].map(|cell| self.all().get(cell as usize));
                    self.add_to_cell(row.cell(lane), first, second);
                }
            }
        }
    }

    fn sweep(&mut self, sweep: &Sweep<'_>, row: &mut Row) {
        for lane in sweep.lanes_in_order() {
            for [weight, source] in sweep.links_into(lane) {
                self.add_to_cell(row.cell(lane), self.all().get(weight), self.all().get(source));
            }
        }
    }

    fn gather(&mut self, to: usize, from: &[u32], _: Option<&[i32]>) -> i32 {
        kernels::gather(&mut self.mantissas, to, from);
        kernels::gather(&mut self.exponents, to, from);
        0
    }

    fn add_products(&mut self, products: &[Product]) {
        for &Product { target, factors: [first, second], .. } in products {
            self.add_to_cell(target, self.all().get(first), self.all().get(second));
        }
    }

    /// Only for sparse sums, in which it passes over the lanes that have no outside value.
    fn spread(&mut self, sum: &Sum<'_>, _: &Row, shadows: Shadows) -> bool {
        let Target::Sparse { lanes, shared } = &sum.target else { return false };
        let upstream = &self.exponents[cell_at(shadows.upstream, lanes.start)..][..lanes.len()];
        let useful = upstream.iter().rev().fold(0, |bits, &exponent| 2 * bits + u64::from(exponent >= ZERO_BELOW));
        for (number, (term, &shared)) in sum.terms.iter().zip(*shared).enumerate() {
            let operands = Operands { first: term.first, first_moves: number < sum.row_pairs, second: term.second };
            for_each_bit(shared & useful, |bit| {
                let lane = lanes.start + bit as i32;
                let outside = self.all().get(cell_at(shadows.upstream, lane));
                let cells = operands.at(lane);
                for factor in (0..2).filter(|&factor| shadows.needed[factor]) {
                    self.add_to_cell(
                        cells[factor] + shadows.offset as usize,
                        outside,
                        self.all().get(cells[1 - factor]),
                    );
                }
            });
        }
        true
    }

    fn settles(&self) -> bool {
        true
    }

    fn scales(&self) -> bool {
        true
    }

    fn settle(&mut self, row: &mut Row, fresh: Option<i32>) {
        let exponents = &self.exponents[fresh.map_or(row.cells(), |lane| row.cells_of(lane..lane + 1))];
        let is_astray = |exponent: i64| (exponent >= ZERO_BELOW) & (exponent.abs() > FARTHEST);
        self.has_lost_range |= self.instructions.run(
            #[inline(always)]
            |_| exponents.iter().fold(false, |any, &exponent| any | is_astray(exponent)),
        );
    }

    fn has_lost_range(&self) -> bool {
        self.has_lost_range
    }
}

impl Values<Inside> for Wide {
    fn expect_total(&mut self, total: &Inside) {
        // An outside value is about the total over an entry's own value, and its exponent must fit in 32 bits.
        self.number_of(total);
    }

    fn get(&self, cell: usize, _: i32) -> Inside {
        let Number { mantissa, exponent } = self.all().get(cell);
        if exponent < i32::MIN.into() { Inside::zero() } else { Inside::from_parts(mantissa, exponent as i32) }
    }

    fn put(&mut self, row: &mut Row, lane: i32, value: &Inside) {
        let number = self.number_of(value);
        self.add_to_cell(row.cell(lane), number, Number::ONE);
    }

    fn load(&mut self, cells: &[u32], ids: &[u32], values: &[Inside]) -> i32 {
        for (&cell, &id) in cells.iter().zip(ids) {
            let number = self.number_of(&values[id as usize]);
            self.set(cell as usize, number);
        }
        0
    }
}
