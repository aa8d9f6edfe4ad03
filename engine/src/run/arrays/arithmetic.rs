//! What the loops ask of the arena's cells, whatever they hold.
//!
//! The loops only work out which cells to multiply, so they are compiled once. A call of an [`Arithmetic`] then takes a
//! whole list of terms, which keeps the cost of calling it through a pointer out of sight.

use std::any::Any;
use std::ops::Range;

use super::Manner;
use super::backward::{Copies, Product, Shadows};
use super::exact::{Exact, Presence};
use super::rows::{Row, cell_at};
use super::scaled::Scaled;
use super::wide::Wide;
use crate::{Count, Inside, Semiring};

/// The product of two operands in some lanes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    /// For each operand the cell of lane 0, or its one cell if it does not move with the lane.
    pub first: i32,
    pub second: i32,
    /// Outside these lanes the product is zero, or else must not be read.
    pub low: i32,
    pub high: i32,
    /// The sum of the operands' exponents.
    pub exponent: i32,
}

/// What to add to each term's first operand and to its exponent, so that one list of terms serves several rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Shift {
    pub cell: i32,
    pub exponent: i32,
}

/// Bounds on no exponents at all.
pub(super) const NO_EXPONENTS: [i32; 2] = [i32::MAX, i32::MIN];
/// Bounds that leave it to an arithmetic that has exponents to look at each term's.
pub(super) const ANY_EXPONENTS: [i32; 2] = [i32::MIN, i32::MAX];

/// Terms that are added to one row.
#[derive(Clone, Debug)]
pub(super) struct Sum<'a> {
    pub terms: &'a [Term],
    /// In so many of the first terms the first operand moves with the lane. It is all or none, unless they are ragged.
    pub row_pairs: usize,
    /// Whether the second operands move with the lane. Otherwise the only lane is 0.
    pub has_lanes: bool,
    pub shift: Shift,
    pub target: Target<'a>,
    /// If the row is new and its cells end with a whole vector: those that still hold another row's values.
    pub stale: Option<Range<usize>>,
    /// Whether the terms may read the row itself, whose exponent must therefore stay.
    pub may_read_target: bool,
    /// No term's exponent is below the first, or above the second.
    pub exponents: [i32; 2],
}

#[derive(Clone, Debug)]
pub(super) enum Target<'a> {
    /// Lane to lane. Every term may be read in all of these.
    Together(Range<i32>),
    /// The same, whatever the terms' own ends are. Each has a word that says in which of the `lanes` it is not zero.
    Sparse { lanes: Range<i32>, shared: &'a [u64] },
    /// Lane to lane. Each term has some of these, and is not to be trusted in the others.
    Ragged(Range<i32>),
    /// Lane to lane, where a bit is set. There is one term, and a bit for each lane from `first` on.
    Selected { first: i32, bits: &'a [u64] },
    /// All lanes to this one.
    Lane(i32),
}

/// Links from a row to itself, which must be followed one lane at a time.
pub(super) struct Sweep<'a> {
    /// The second operand of each is the row, some lanes back. With each, whether its first moves with the lane.
    pub links: &'a [(Term, bool)],
    pub lanes: Range<i32>,
    /// The fewest lanes that a link spans; negative if the links lead to lower lanes.
    pub reach: i32,
}

impl Sweep<'_> {
    /// Its lanes, each after those that it reads.
    #[inline(always)]
    pub fn lanes_in_order(&self) -> impl Iterator<Item = i32> {
        let Range { start, end } = self.lanes;
        (0..end - start).map(move |step| if self.reach > 0 { start + step } else { end - 1 - step })
    }

    /// For each link into a lane, the cells of its weight and of its source.
    #[inline(always)]
    pub fn links_into(&self, lane: i32) -> impl Iterator<Item = [usize; 2]> {
        let links = self.links.iter().filter(move |(link, _)| link.low <= lane && lane < link.high);
        links.map(move |&(link, weight_moves)| {
            [cell_at(link.first, if weight_moves { lane } else { 0 }), cell_at(link.second, lane)]
        })
    }
}

pub(super) trait Arithmetic: Send + Sync {
    fn cell_bytes(&self) -> usize;

    /// Whether it takes whole vectors of cells, so that a [`Sum`] may leave stale ones to it.
    fn is_lanewise(&self) -> bool;

    /// Empties the arena.
    fn reset(&mut self);

    /// Adds cells that hold zero, but for [`ONE`](super::storage::ONE).
    fn grow(&mut self, cells: usize);

    fn erase(&mut self, cells: Range<usize>);

    /// Moves some cells to those that begin at `to`, and leaves zeros.
    fn take(&mut self, cells: Range<usize>, to: usize);

    fn add(&mut self, sum: &Sum<'_>, row: &mut Row);

    fn sweep(&mut self, sweep: &Sweep<'_>, row: &mut Row);

    /// Copies the cells `from` to those that begin at `to`. If they have `exponents`, gives the one that the copies have.
    fn gather(&mut self, to: usize, from: &[u32], exponents: Option<&[i32]>) -> i32;

    /// Adds some products, one after another. Only an arithmetic that has exponents gets any with a shift.
    fn add_products(&mut self, products: &[Product]);

    /// Runs a sum backward, if it has kernels of its own for that. One that has exponents must.
    fn spread(&mut self, _sum: &Sum<'_>, _row: &Row, _shadows: Shadows) -> bool {
        false
    }

    /// Whether an outside value may have been too small for its shadow, and become zero.
    fn may_have_underflowed(&self) -> bool {
        false
    }

    /// Whether [`settle`](Self::settle) does anything.
    fn settles(&self) -> bool {
        false
    }

    /// Whether a row must be settled before it is read.
    fn scales(&self) -> bool {
        false
    }

    /// Readies a row to be read: all of it, or the one lane that is `fresh`.
    fn settle(&mut self, _row: &mut Row, _fresh: Option<i32>) {}

    /// Whether some value has not fitted its cell, so that all since may be wrong.
    fn has_lost_range(&self) -> bool {
        false
    }

    /// What the cells hold on the heap.
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// An arithmetic whose cells stand for the values of a semiring.
pub(super) trait Values<W: Semiring>: Arithmetic {
    /// Of an entry that is present.
    fn get(&self, cell: usize, exponent: i32) -> W;

    /// Adds a value to one lane of a row, which does not have it marked yet.
    fn put(&mut self, row: &mut Row, lane: i32, value: &W);

    /// Writes `values[ids[n]]` into `cells[n]`, and gives the exponent that they all have.
    fn load(&mut self, cells: &[u32], ids: &[u32], values: &[W]) -> i32;

    /// Tells it the goal's value, before the first outside value comes.
    fn expect_total(&mut self, _total: &W) {}

    /// The outside value of an entry that is present, from the shadow that lies `offset` cells further on. It may be
    /// zero if the entry's own value is.
    fn outside(&self, cell: usize, offset: usize, _exponent: i32) -> W {
        self.get(cell + offset, 0)
    }

    /// Adds to what [`outside`](Self::outside) gives.
    fn add_outside(&mut self, cell: usize, offset: usize, _exponent: i32, value: &W) {
        self.put(&mut Row { origin: (cell + offset) as i32, ..Row::default() }, 0, value);
    }

    /// Adds the outside values of some copies to those of their originals, which are by id.
    fn hand_back(&mut self, copies: &Copies, offset: usize, outside: &mut [W]) {
        for (&cell, &id) in copies.cells.iter().zip(&copies.ids) {
            outside[id as usize].plus(&self.outside(cell as usize, offset, copies.exponent));
        }
    }
}

/// How values are held. A run that loses range in one way starts again in the next, which is slower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// In plain floats, for the semirings that can be.
    Plain,
    /// With an exponent each.
    Wide,
    /// In the semiring's own type, which never loses range.
    Exact,
}

impl Precision {
    pub fn next(self) -> Self {
        if self == Self::Plain { Self::Wide } else { Self::Exact }
    }
}

/// The fastest arithmetic for a semiring that is fit for a manner of running.
pub(super) fn for_semiring<W: Semiring>(manner: Manner) -> Box<dyn Values<W>> {
    // An item can be present and yet have no outside value, so a bit for each does not say all.
    if W::ALL_ONE && !manner.goes_backward {
        return Box::new(Presence);
    }
    for special in special_ones(manner) {
        if let Ok(values) = special.downcast::<Box<dyn Values<W>>>() {
            return *values;
        }
    }
    Box::new(Exact::new(manner.instructions))
}

/// Not generic, so that their kernels are compiled here and only once.
fn special_ones(Manner { precision, instructions, goes_backward, .. }: Manner) -> Vec<Box<dyn Any>> {
    fn boxed<W: Semiring>(values: Box<dyn Values<W>>) -> Box<dyn Any> {
        Box::new(values)
    }
    match precision {
        Precision::Plain if goes_backward => vec![boxed::<Inside>(Box::new(Scaled::of_weights(instructions)))],
        Precision::Plain => vec![
            boxed::<Inside>(Box::new(Scaled::of_weights(instructions))),
            boxed::<Count>(Box::new(Scaled::of_counts(instructions))),
        ],
        Precision::Wide => vec![boxed::<Inside>(Box::new(Wide::new(instructions)))],
        Precision::Exact => Vec::new(),
    }
}
