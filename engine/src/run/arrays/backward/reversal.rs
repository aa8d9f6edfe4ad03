//! An arithmetic that runs sums backward: from the shadows of a row to those of its terms' factors.

use std::ops::Range;

use super::super::arithmetic::{Arithmetic, Shift, Sum, Sweep, Target, Term};
use super::super::bits::for_each_run;
use super::super::rows::{Row, cell_at};
use super::super::storage::{GATHERED, ONE};

/// Where the outside values of one sum come from, and where they go.
#[derive(Clone, Copy, Debug)]
pub(in super::super) struct Shadows {
    /// From any cell to its shadow.
    pub offset: i32,
    /// The cell that has the outside value of the row's lane 0.
    pub upstream: i32,
    /// Whether the first factors need theirs, and whether the second ones do.
    pub needed: [bool; 2],
}

/// Says that `target += first × second × 2^shift`, all three being cells.
#[derive(Clone, Copy, Debug)]
pub(in super::super) struct Product {
    pub target: usize,
    pub factors: [usize; 2],
    pub shift: i32,
}

/// Memory that reversals use one after another.
#[derive(Default)]
pub(in super::super) struct Scatter {
    /// For each factor that has been gathered, what takes the shadows of the copies back to those of the originals.
    gathered: Vec<Product>,
    pub products: Vec<Product>,
}

/// Stands in for an arithmetic while a nest finds its terms again. It leaves all values as they are.
pub(super) struct Reversal<'a> {
    values: &'a mut dyn Arithmetic,
    offset: usize,
    needed: [bool; 2],
    scatter: &'a mut Scatter,
}

impl<'a> Reversal<'a> {
    /// `offset` leads from a cell to its shadow. `needed` says which of each term's factors get outside values.
    pub fn new(values: &'a mut dyn Arithmetic, offset: usize, needed: [bool; 2], scatter: &'a mut Scatter) -> Self {
        Self { values, offset, needed, scatter }
    }

    /// Runs a sum backward, with the outside value of the row's lane 0 in the cell `upstream`.
    pub fn spread(&mut self, sum: &Sum<'_>, row: &Row, upstream: i32) {
        let shadows = Shadows { offset: self.offset as i32, upstream, needed: self.needed };
        if self.values.spread(sum, row, shadows) {
            return;
        }
        for (number, &term) in sum.terms.iter().enumerate() {
            let term = Term { first: term.first.wrapping_add(sum.shift.cell), ..term };
            let first_moves = number < sum.row_pairs;
            match sum.target {
                Target::Together(_) | Target::Ragged(_) => self.spread_term(term, first_moves, shadows),
                Target::Sparse { ref lanes, .. } => {
                    self.spread_term(Term { low: lanes.start, high: lanes.end, ..term }, first_moves, shadows);
                }
                Target::Selected { first, bits } => {
                    for (&word, start) in bits.iter().zip((first..).step_by(64)) {
                        for_each_run(word, |run| {
                            let part = Term { low: start + run.start, high: start + run.end, ..term };
                            self.spread_term(part, first_moves, shadows);
                        });
                    }
                }
                Target::Lane(lane) => self.spread_from_entry(term, first_moves, cell_at(upstream, lane)),
            }
        }
    }

    /// For a term that was added lane to lane, in an arithmetic without exponents.
    fn spread_term(&mut self, term: Term, first_moves: bool, shadows: Shadows) {
        if term.low >= term.high {
            return;
        }
        let mut add = |first: i32, first_moves: bool, target: Target<'_>, origin: i32| {
            let sum = Sum {
                terms: &[Term { first, second: shadows.upstream, ..term }],
                row_pairs: first_moves.into(),
                has_lanes: true,
                shift: Shift::default(),
                target,
                stale: None,
                may_read_target: false,
                exponents: [0, 0],
            };
            self.values.add(&sum, &mut Row { origin: origin.wrapping_add(shadows.offset), ..Row::default() });
        };
        let lane_to_lane = Target::Ragged(term.low..term.high);
        if shadows.needed[0] {
            add(term.second, true, if first_moves { lane_to_lane.clone() } else { Target::Lane(0) }, term.first);
        }
        if shadows.needed[1] {
            add(term.first, first_moves, lane_to_lane, term.second);
        }
    }

    /// For a term whose lanes were all added to one entry, whose outside value is in the cell `upstream`.
    fn spread_from_entry(&mut self, term: Term, first_moves: bool, upstream: usize) {
        let products = &mut self.scatter.products;
        products.clear();
        for lane in term.low..term.high {
            let cells = [cell_at(term.first, if first_moves { lane } else { 0 }), cell_at(term.second, lane)];
            for factor in (0..2).filter(|&factor| self.needed[factor]) {
                products.push(Product {
                    target: cells[factor] + self.offset,
                    factors: [cells[1 - factor], upstream],
                    shift: 0,
                });
            }
        }
        self.values.add_products(products);
    }
}

impl Arithmetic for Reversal<'_> {
    fn add(&mut self, sum: &Sum<'_>, row: &mut Row) {
        self.spread(sum, row, row.origin.wrapping_add(self.offset as i32));
        if !self.scatter.gathered.is_empty() {
            self.values.add_products(&self.scatter.gathered);
            self.scatter.gathered.clear();
        }
    }

    /// The sum that reads the copies comes next.
    fn gather(&mut self, to: usize, from: &[u32], exponents: Option<&[i32]>) -> i32 {
        let exponent = self.values.gather(to, from, exponents);
        if self.needed[usize::from(to >= GATHERED[1] as usize)] {
            let first_shadow = to + self.offset;
            self.values.erase(first_shadow..first_shadow + from.len());
            for (lane, &original) in from.iter().enumerate() {
                self.scatter.gathered.push(Product {
                    target: original as usize + self.offset,
                    factors: [first_shadow + lane, ONE as usize],
                    shift: exponents.map_or(0, |exponents| (exponents[lane] - exponent).min(0)),
                });
            }
        }
        exponent
    }

    fn cell_bytes(&self) -> usize {
        self.values.cell_bytes()
    }

    fn is_lanewise(&self) -> bool {
        self.values.is_lanewise()
    }

    fn heap_bytes(&self) -> usize {
        self.values.heap_bytes()
    }

    fn reset(&mut self) {
        self.values.reset();
    }

    fn grow(&mut self, cells: usize) {
        self.values.grow(cells);
    }

    fn erase(&mut self, cells: Range<usize>) {
        self.values.erase(cells);
    }

    fn take(&mut self, cells: Range<usize>, to: usize) {
        self.values.take(cells, to);
    }

    fn sweep(&mut self, sweep: &Sweep<'_>, row: &mut Row) {
        self.values.sweep(sweep, row);
    }

    fn add_products(&mut self, products: &[Product]) {
        self.values.add_products(products);
    }
}
