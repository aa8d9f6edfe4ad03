//! Arithmetic in the semiring's own type, which serves every semiring.

use std::ops::Range;

use super::arena::Arena;
use super::arithmetic::{Arithmetic, Sum, Sweep, Values};
use super::backward::Product;
use super::cell::Cell;
use super::instructions::{Compiled, Instructions};
use super::rows::Row;
use super::{kernels, scalar, sweeps};
use crate::Semiring;

/// A semiring's value as a cell.
#[derive(Clone)]
struct Held<W>(W);

impl<W: Semiring> Cell for Held<W> {
    const IS_LANEWISE: bool = W::LANEWISE;

    #[inline(always)]
    fn nothing() -> Self {
        Self(W::zero())
    }

    fn unit() -> Self {
        Self(W::one())
    }

    #[inline(always)]
    fn is_nothing(&self) -> bool {
        self.0.is_zero()
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.0.plus(&other.0);
    }

    #[inline(always)]
    fn add_product(&mut self, left: &Self, right: &Self, _: Compiled) {
        self.0.plus_product(&left.0, &right.0);
    }
}

pub(super) struct Exact<W> {
    arena: Arena<Held<W>>,
    instructions: Instructions,
    /// Of the rows that have been settled and not erased.
    heap_bytes: usize,
}

impl<W: Semiring> Exact<W> {
    pub fn new(instructions: Instructions) -> Self {
        Self { arena: Arena::new(), instructions, heap_bytes: 0 }
    }

    fn heap_bytes_of(&self, cells: Range<usize>) -> usize {
        self.arena.cells()[cells].iter().map(|cell| cell.0.heap_bytes()).sum()
    }
}

impl<W: Semiring> Arithmetic for Exact<W> {
    fn cell_bytes(&self) -> usize {
        size_of::<W>()
    }

    fn is_lanewise(&self) -> bool {
        W::LANEWISE && !self.settles()
    }

    fn reset(&mut self) {
        self.arena.reset();
        self.heap_bytes = 0;
    }

    fn grow(&mut self, cells: usize) {
        self.arena.grow(cells);
    }

    fn erase(&mut self, cells: Range<usize>) {
        self.heap_bytes = self.heap_bytes.saturating_sub(self.heap_bytes_of(cells.clone()));
        kernels::erase(&mut self.arena.cells_mut()[cells], self.instructions);
    }

    fn take(&mut self, cells: Range<usize>, to: usize) {
        kernels::take(self.arena.cells_mut(), cells, to);
    }

    fn add(&mut self, sum: &Sum<'_>, row: &mut Row) {
        kernels::add(self.arena.cells_mut(), sum, row.origin, None, self.instructions);
    }

    fn sweep(&mut self, sweep: &Sweep<'_>, row: &mut Row) {
        sweeps::sweep(self.arena.cells_mut(), sweep, row.origin, self.instructions);
    }

    fn gather(&mut self, to: usize, from: &[u32], _: Option<&[i32]>) -> i32 {
        kernels::gather(self.arena.cells_mut(), to, from);
        0
    }

    fn add_products(&mut self, products: &[Product]) {
        for product in products {
            scalar::add_cell(self.arena.cells_mut(), product.target, product.factors);
        }
    }

    fn settles(&self) -> bool {
        std::mem::needs_drop::<W>()
    }

    fn settle(&mut self, row: &mut Row, fresh: Option<i32>) {
        self.heap_bytes += self.heap_bytes_of(fresh.map_or(row.cells(), |lane| row.cell(lane)..row.cell(lane + 1)));
    }

    fn heap_bytes(&self) -> usize {
        self.heap_bytes
    }
}

impl<W: Semiring> Values<W> for Exact<W> {
    fn get(&self, cell: usize, _: i32) -> W {
        self.arena.cells()[cell].0.clone()
    }

    fn put(&mut self, row: &mut Row, lane: i32, value: &W) {
        self.arena.cells_mut()[row.cell(lane)].0.plus(value);
    }

    fn load(&mut self, cells: &[u32], ids: &[u32], values: &[W]) -> i32 {
        let arena = self.arena.cells_mut();
        for (&cell, &id) in cells.iter().zip(ids) {
            arena[cell as usize].0 = values[id as usize].clone();
        }
        0
    }
}

/// No arithmetic at all, for a semiring in which whatever is present has the value one.
pub(super) struct Presence;

impl Arithmetic for Presence {
    fn cell_bytes(&self) -> usize {
        0
    }

    fn is_lanewise(&self) -> bool {
        false
    }

    fn reset(&mut self) {}

    fn grow(&mut self, _: usize) {}

    fn erase(&mut self, _: Range<usize>) {}

    fn take(&mut self, _: Range<usize>, _: usize) {}

    fn add(&mut self, _: &Sum<'_>, _: &mut Row) {}

    fn sweep(&mut self, _: &Sweep<'_>, _: &mut Row) {}

    fn add_products(&mut self, _: &[Product]) {}

    fn gather(&mut self, _: usize, _: &[u32], _: Option<&[i32]>) -> i32 {
        0
    }
}

impl<W: Semiring> Values<W> for Presence {
    fn get(&self, _: usize, _: i32) -> W {
        W::one()
    }

    fn put(&mut self, _: &mut Row, _: i32, _: &W) {}

    fn load(&mut self, _: &[u32], _: &[u32], _: &[W]) -> i32 {
        0
    }
}
