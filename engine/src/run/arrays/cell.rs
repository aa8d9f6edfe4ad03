//! What kernels compute with: a cell, and a vector of cells.

use super::instructions::Compiled;

/// So many cells make a vector.
pub(super) const LANES: usize = 8;

/// For code that is not compiled for any particular instructions.
pub(super) const UNFUSED: Compiled = Compiled { fuses: false, is_wide: false };

pub(super) type Vector<T> = [T; LANES];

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

/// `std::array::from_fn` is not always inlined, and would then be compiled without the vector instructions.
#[inline(always)]
fn eight<T>(make: impl Fn() -> T) -> [T; 8] {
    [make(), make(), make(), make(), make(), make(), make(), make()]
}

/// As many vectors as any kernel sums at once. Those that it does not use cost nothing.
#[inline(always)]
pub(super) fn zeros<T: Cell>() -> [Vector<T>; 8] {
    eight(
        #[inline(always)]
        || eight(T::nothing),
    )
}

/// A loop that is unrolled for certain. The compiler would keep a long one, and its sums in memory with it.
#[inline(always)]
pub(super) fn for_each_vector<const VECTORS: usize>(mut each: impl FnMut(usize)) {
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

#[inline(always)]
pub(super) fn copy_vector<T: Cell>(to: &mut Vector<T>, from: &Vector<T>) {
    for lane in 0..LANES {
        to[lane].clone_from(&from[lane]);
    }
}

#[inline(always)]
pub(super) fn add_vector<T: Cell>(sums: &mut Vector<T>, more: &Vector<T>) {
    for lane in 0..LANES {
        sums[lane].add(&more[lane]);
    }
}

/// Out of line, so that the order of these last sums has no say in how the loops before them are compiled.
#[inline(never)]
pub(super) fn add_lanes<T: Cell>(sum: &mut T, lanes: &Vector<T>) {
    for lane in lanes {
        sum.add(lane);
    }
}

/// A bit for each of the first lanes of a vector.
#[inline(always)]
pub(super) fn first_lanes(count: usize) -> u8 {
    ((1_u32 << count.min(LANES)) - 1) as u8
}

/// For each byte, a word for each of its bits. Loading these keeps the compiler from testing the bits one by one.
#[derive(Clone, Copy)]
pub(super) struct Masks(&'static [[i64; LANES]; 256]);

impl Masks {
    #[inline(always)]
    pub fn new() -> Self {
        static SPREAD: [[i64; LANES]; 256] = {
            let mut table = [[0; LANES]; 256];
            let mut at = 0;
            while at < 256 * LANES {
                table[at / LANES][at % LANES] = -((at / LANES) as i64 >> (at % LANES) & 1);
                at += 1;
            }
            table
        };
        Self(std::hint::black_box(&SPREAD))
    }

    /// For each bit, a word that has all its bits the same.
    #[inline(always)]
    pub fn of(self, bits: u8) -> &'static [i64; LANES] {
        &self.0[usize::from(bits)]
    }

    /// Puts zero in the lanes whose bits are not set.
    #[inline(always)]
    pub fn keep<T: Cell>(self, vector: &mut Vector<T>, bits: u8) {
        let is_kept = self.of(bits);
        for lane in 0..LANES {
            vector[lane] = if is_kept[lane] < 0 { vector[lane].clone() } else { T::nothing() };
        }
    }
}
