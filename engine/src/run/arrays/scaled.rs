//! Sums and products on plain floats, for `inside` and `count`.
//!
//! A weight is its cell times two to the power of its row's exponent. A settled row's cells are at most 2³², so no
//! product overflows. One may underflow, but then loses less than 2⁻⁹⁵⁸, which is far below the rounding of any sum
//! over 2⁻⁸⁸⁰. If a row that may have lost something has a smaller entry, the range is lost.
//!
//! A count has no exponent, and is exact below 2⁵³.

use std::ops::Range;

use num_traits::Zero;

use super::arena::Arena;
use super::arithmetic::{Arithmetic, Sum, Sweep, Values};
use super::backward::{Copies, Product, Shadows, Spreading};
use super::cell::Cell;
use super::instructions::{Compiled, Instructions};
use super::rows::{NO_EXPONENT, Row};
use super::{kernels, sweeps};
use crate::{Count, Inside, Semiring};

// These are binary exponents.
const HIGHEST: i32 = 32;
/// A row whose least cell is below this is scaled up, if its greatest leaves room.
const LOW: i32 = -300;
const LEAST_SAFE_SUM: i32 = -880;
const LEAST_NORMAL: i32 = -1000;
/// The furthest from zero that the exponent of a row with values may be.
const FARTHEST: i32 = 1 << 26;
const LARGEST_COUNT: f64 = (1_u64 << 53) as f64;

/// Zero where a float would not be normal.
#[inline(always)]
pub(super) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits((exponent.saturating_add(1023).clamp(0, 2047) as u64) << 52)
}

#[inline(always)]
pub(super) fn exponent_of(number: f64) -> i32 {
    (number.to_bits() >> 52) as i32 - 1023
}

impl Cell for f64 {
    const IS_LANEWISE: bool = true;
    const HAS_EXPONENTS: bool = true;

    #[inline(always)]
    fn nothing() -> Self {
        0.0
    }

    fn unit() -> Self {
        1.0
    }

    #[inline(always)]
    fn is_nothing(&self) -> bool {
        *self == 0.0
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        *self += other;
    }

    #[inline(always)]
    fn add_product(&mut self, left: &Self, right: &Self, compiled: Compiled) {
        *self = if compiled.fuses { left.mul_add(*right, *self) } else { *self + left * right };
    }

    #[inline(always)]
    fn shifted(&self, power: i32) -> Self {
        self * power_of_two(power)
    }
}

pub(super) struct Scaled {
    arena: Arena<f64>,
    instructions: Instructions,
    holds_counts: bool,
    /// No settled cell but zero is below two to this power.
    least: i32,
    /// How far the cells that were last gathered were scaled down.
    gather_shift: i32,
    has_lost_range: bool,
    /// Each shadow has been divided by two to this power.
    total_exponent: i32,
    spreading: Spreading,
}

/// What some cells have in common.
struct Extremes {
    greatest: f64,
    /// Of those that are not zero.
    least: f64,
}

impl Scaled {
    pub fn of_weights(instructions: Instructions) -> Self {
        Self {
            arena: Arena::new(),
            instructions,
            holds_counts: false,
            least: 0,
            gather_shift: 0,
            has_lost_range: false,
            total_exponent: 0,
            spreading: Spreading::default(),
        }
    }

    pub fn of_counts(instructions: Instructions) -> Self {
        Self { holds_counts: true, ..Self::of_weights(instructions) }
    }

    /// Gives a row an exponent that is at least this.
    fn raise(&mut self, row: &mut Row, exponent: i32) {
        if row.is_empty() || row.exponent <= NO_EXPONENT / 2 {
            row.exponent = exponent;
        } else if exponent > row.exponent {
            self.shift(row, exponent - row.exponent);
            row.is_at_risk = true;
        }
    }

    /// Adds to a row's exponent, and leaves its entries as they are.
    fn shift(&mut self, row: &mut Row, by: i32) {
        let factor = power_of_two(-by);
        for cell in &mut self.arena.cells_mut()[row.cells()] {
            *cell *= factor;
        }
        row.exponent += by;
    }

    fn extremes(&self, cells: Range<usize>) -> Extremes {
        let cells = &self.arena.cells()[cells];
        // Floats that are not negative sort as their bits do, and an integer's minimum is free to be reordered.
        let (greatest, below_least) = self.instructions.run(
            #[inline(always)]
            |_| {
                let bits = cells.iter().map(|cell| cell.to_bits());
                bits.fold((0, u64::MAX), |(greatest, least), bits| {
                    (bits.max(greatest), bits.wrapping_sub(1).min(least))
                })
            },
        );
        Extremes { greatest: f64::from_bits(greatest), least: f64::from_bits(below_least.wrapping_add(1)) }
    }

    /// The exponent to add to that of some cells, so that they are fit to be multiplied.
    fn shift_for(&mut self, greatest: i32, least: i32) -> i32 {
        let shift = if greatest >= HIGHEST || least < LOW && greatest < -8 { greatest } else { 0 };
        self.least = self.least.min(least - shift);
        self.has_lost_range |= least - shift < LEAST_NORMAL;
        shift
    }
}

impl Arithmetic for Scaled {
    fn cell_bytes(&self) -> usize {
        size_of::<f64>()
    }

    fn is_lanewise(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        self.arena.reset();
        self.least = 0;
        self.gather_shift = 0;
        self.has_lost_range = false;
        self.spreading.reset();
    }

    fn grow(&mut self, cells: usize) {
        self.arena.grow(cells);
    }

    fn erase(&mut self, cells: Range<usize>) {
        self.arena.cells_mut()[cells].fill(0.0);
    }

    fn take(&mut self, cells: Range<usize>, to: usize) {
        kernels::take(self.arena.cells_mut(), cells, to);
    }

    fn add(&mut self, sum: &Sum<'_>, row: &mut Row) {
        let [mut lowest, mut highest] = sum.exponents;
        if lowest < highest {
            let exponents = sum.terms.iter().map(|term| term.exponent);
            highest = exponents.clone().max().unwrap_or(NO_EXPONENT);
            lowest = exponents.filter(|&exponent| exponent > NO_EXPONENT / 2).min().unwrap_or(highest);
        }
        lowest += sum.shift.exponent;
        highest += sum.shift.exponent;
        if highest <= NO_EXPONENT / 2 {
            if let Some(stale) = sum.stale.clone() {
                self.erase(stale);
            }
            return self.raise(row, NO_EXPONENT);
        }
        self.has_lost_range |= sum.may_read_target && !row.is_empty() && highest > row.exponent;
        self.raise(row, highest);
        let shift = lowest - row.exponent;
        row.is_at_risk |= shift + std::mem::take(&mut self.gather_shift) + 2 * self.least < LEAST_NORMAL;
        kernels::add(
            self.arena.cells_mut(),
            sum,
            row.origin,
            (shift < 0).then_some(row.exponent - sum.shift.exponent),
            self.instructions,
        );
    }

    fn sweep(&mut self, sweep: &Sweep<'_>, row: &mut Row) {
        sweeps::sweep(self.arena.cells_mut(), sweep, row.origin, self.instructions);
        // Each lane is a factor of the next before it is settled, so what it lost could be multiplied.
        self.has_lost_range |=
            sweep.links.iter().any(|(link, _)| link.exponent != 0 && link.exponent > NO_EXPONENT / 2);
        row.is_at_risk = !self.holds_counts;
    }

    fn gather(&mut self, to: usize, from: &[u32], exponents: Option<&[i32]>) -> i32 {
        kernels::gather(self.arena.cells_mut(), to, from);
        let copies = &mut self.arena.cells_mut()[to..][..from.len()];
        let Some(exponents) = exponents.filter(|_| !self.holds_counts) else { return 0 };
        let in_use = copies.iter().zip(exponents).filter(|(copy, _)| **copy != 0.0).map(|(_, &exponent)| exponent);
        let highest = in_use.clone().max().unwrap_or(NO_EXPONENT);
        self.gather_shift += in_use.min().unwrap_or(highest) - highest;
        for (copy, &exponent) in copies.iter_mut().zip(exponents) {
            *copy = copy.shifted((exponent - highest).min(0));
        }
        highest
    }

    fn add_products(&mut self, products: &[Product]) {
        let cells = self.arena.cells_mut();
        for &Product { target, factors: [first, second], shift } in products {
            let product = cells[first] * cells[second] * power_of_two(shift);
            if product < f64::MIN_POSITIVE && cells[first] != 0.0 && cells[second] != 0.0 {
                self.spreading.least = LEAST_NORMAL;
            }
            cells[target] += product;
        }
    }

    fn spread(&mut self, sum: &Sum<'_>, row: &Row, shadows: Shadows) -> bool {
        self.spreading.spread(self.arena.cells_mut(), sum, row, shadows, self.instructions);
        true
    }

    fn may_have_underflowed(&self) -> bool {
        self.spreading.least + self.least <= LEAST_NORMAL
    }

    fn settles(&self) -> bool {
        true
    }

    fn scales(&self) -> bool {
        !self.holds_counts
    }

    fn settle(&mut self, row: &mut Row, fresh: Option<i32>) {
        let cells = fresh.map_or(row.cells(), |lane| row.cell(lane)..row.cell(lane + 1));
        let mut extremes = self.extremes(cells.clone());
        if self.holds_counts || !extremes.greatest.is_finite() {
            self.has_lost_range |= extremes.greatest >= LARGEST_COUNT || extremes.greatest.is_nan();
            return;
        }
        if std::mem::take(&mut row.is_at_risk) {
            let is_safe = |cell: &&f64| **cell >= power_of_two(LEAST_SAFE_SUM);
            let safe = self.arena.cells()[cells].iter().filter(is_safe).count();
            self.has_lost_range |= safe < fresh.map_or(row.entries as usize, |_| 1);
        }
        if extremes.greatest == 0.0 {
            row.exponent = if fresh.is_some() { row.exponent } else { NO_EXPONENT };
            return;
        }
        if fresh.is_some() {
            // The older lanes need another look only if the row is to be scaled.
            let exponent = exponent_of(extremes.greatest);
            if exponent < HIGHEST {
                self.shift_for(0, exponent);
                return;
            }
            extremes = self.extremes(row.cells());
        }
        let shift = self.shift_for(exponent_of(extremes.greatest), exponent_of(extremes.least));
        if shift != 0 {
            self.shift(row, shift);
            self.has_lost_range |= row.exponent.abs() > FARTHEST || shift.abs() > -LEAST_NORMAL;
        }
        if row.exponent.abs() > FARTHEST {
            self.has_lost_range = true;
            row.exponent = 0;
        }
    }

    fn has_lost_range(&self) -> bool {
        self.has_lost_range || self.spreading.has_overflowed
    }
}

impl Scaled {
    /// A weight as a number from 1 up to 2, and an exponent. None for zero, and if the range is lost.
    fn split(&mut self, weight: &Inside) -> Option<(f64, i32)> {
        let (number, exponent) = weight.parts();
        if number == 0.0 {
            return None;
        }
        let own = exponent_of(number);
        let fits = number.is_finite() && exponent.abs() < f64::from(FARTHEST);
        self.has_lost_range |= !fits;
        fits.then(|| (number * power_of_two(-own), own + exponent as i32))
    }

    /// [`Values::load`] in one pass. None, with the cells spoilt, unless all weights are plain floats that need no scaling.
    fn load_ordinary(&mut self, cells: &[u32], ids: &[u32], values: &[Inside]) -> Option<i32> {
        let arena = self.arena.cells_mut();
        let mut any_exponent = 0;
        // Floats that are not negative sort as their bits do.
        let mut greatest = 0;
        let mut below_least = u64::MAX;
        for (&cell, &id) in cells.iter().zip(ids) {
            let (number, exponent) = values[id as usize].parts();
            arena[cell as usize] = number;
            any_exponent |= exponent.to_bits();
            greatest = number.to_bits().max(greatest);
            below_least = number.to_bits().wrapping_sub(1).min(below_least);
        }
        let [greatest, least] = [greatest, below_least.wrapping_add(1)].map(|bits| exponent_of(f64::from_bits(bits)));
        (any_exponent == 0 && greatest < HIGHEST && least >= LOW).then(|| self.shift_for(greatest, least))
    }
}

impl Values<Inside> for Scaled {
    fn get(&self, cell: usize, exponent: i32) -> Inside {
        Inside::from_parts(self.arena.cells()[cell], exponent)
    }

    fn expect_total(&mut self, total: &Inside) {
        self.total_exponent = self.split(total).map_or(0, |(_, exponent)| exponent);
    }

    fn outside(&self, cell: usize, offset: usize, exponent: i32) -> Inside {
        let cells = self.arena.cells();
        if cells[cell] == 0.0 {
            Inside::zero()
        } else {
            Inside::from_parts(cells[cell + offset], self.total_exponent - exponent)
        }
    }

    fn add_outside(&mut self, cell: usize, offset: usize, exponent: i32, value: &Inside) {
        let Some((number, own)) = self.split(value).filter(|_| self.arena.cells()[cell] != 0.0) else { return };
        let shift = own + exponent - self.total_exponent;
        self.spreading.least = self.spreading.least.min(shift);
        self.spreading.has_overflowed |= shift > -LEAST_NORMAL;
        self.arena.cells_mut()[cell + offset] += number * power_of_two(shift);
    }

    fn hand_back(&mut self, copies: &Copies, offset: usize, outside: &mut [Inside]) {
        let (cells, shadows) = self.arena.cells().split_at(offset);
        let scale = Inside::from_parts(1.0, self.total_exponent - copies.exponent);
        for (&cell, &id) in copies.cells.iter().zip(&copies.ids) {
            let shadow = shadows[cell as usize];
            if shadow != 0.0 && cells[cell as usize] != 0.0 {
                self.spreading.has_overflowed |= !shadow.is_finite();
                let value = Inside::from_parts(shadow, 0).times(&scale);
                // Most facts have one copy, and to add zero to a very large or small weight is slow.
                let sum = &mut outside[id as usize];
                *sum = if sum.is_zero() { value } else { *sum + value };
            }
        }
    }

    fn put(&mut self, row: &mut Row, lane: i32, value: &Inside) {
        let Some((number, exponent)) = self.split(value) else { return self.raise(row, NO_EXPONENT) };
        // Rows of ordinary weights keep the exponent 0, so that their products need no scaling.
        self.raise(row, if (LOW..HIGHEST).contains(&exponent) { 0 } else { exponent });
        let shift = exponent - row.exponent;
        row.is_at_risk |= shift < LEAST_NORMAL;
        self.arena.cells_mut()[row.cell(lane)] += number * power_of_two(shift);
    }

    fn load(&mut self, cells: &[u32], ids: &[u32], values: &[Inside]) -> i32 {
        if let Some(shift) = self.load_ordinary(cells, ids, values) {
            return shift;
        }
        let mut greatest = i32::MIN;
        let mut least = i32::MAX;
        for (_, exponent) in ids.iter().filter_map(|&id| self.split(&values[id as usize])) {
            greatest = greatest.max(exponent);
            least = least.min(exponent);
        }
        let shift = if least <= greatest { self.shift_for(greatest, least) } else { NO_EXPONENT };
        for (&cell, &id) in cells.iter().zip(ids) {
            let (number, exponent) = self.split(&values[id as usize]).unwrap_or((0.0, shift));
            self.arena.cells_mut()[cell as usize] = number * power_of_two(exponent - shift);
        }
        shift
    }
}

impl Scaled {
    fn float_of(&mut self, count: &Count) -> f64 {
        let float = count.to_u64().map_or(LARGEST_COUNT, |count| count as f64);
        self.has_lost_range |= float >= LARGEST_COUNT;
        float
    }
}

impl Values<Count> for Scaled {
    fn get(&self, cell: usize, _: i32) -> Count {
        Count::from(self.arena.cells()[cell] as u64)
    }

    fn put(&mut self, row: &mut Row, lane: i32, value: &Count) {
        row.exponent = 0;
        self.arena.cells_mut()[row.cell(lane)] += self.float_of(value);
    }

    fn load(&mut self, cells: &[u32], ids: &[u32], values: &[Count]) -> i32 {
        for (&cell, &id) in cells.iter().zip(ids) {
            self.arena.cells_mut()[cell as usize] = self.float_of(&values[id as usize]);
        }
        0
    }
}
