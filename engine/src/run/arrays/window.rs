//! The cells of an array that keeps only its last few stages.
//!
//! A row that is forgotten leaves its cells to a later one. Those that were used last are handed out first, since they
//! are the likeliest to be in the cache.

use std::collections::VecDeque;
use std::ops::Range;

use super::rows::Row;

#[derive(Debug)]
pub(super) struct Window {
    /// So many cells go to each row.
    pub pitch: usize,
    /// How many later stages may read a row.
    reach: i64,
    /// The rows that have cells, the oldest first.
    tenants: VecDeque<Tenant>,
    stage_at_hand: i64,
    vacancies: Vec<Vacancy>,
}

#[derive(Clone, Copy, Debug)]
struct Tenant {
    stage: i64,
    place: u32,
    first_cell: u32,
}

/// Cells that a forgotten row has left.
#[derive(Clone, Debug)]
pub(super) struct Vacancy {
    pub first_cell: u32,
    /// Only these may hold anything but zero, or be marked as present.
    pub stale: Range<u32>,
}

impl Window {
    pub fn new(longest_row: usize, reach: i64) -> Self {
        // Kernels overwrite whole vectors.
        let pitch = if longest_row < 8 { longest_row } else { longest_row.next_multiple_of(8) };
        Self { pitch, reach, tenants: VecDeque::new(), stage_at_hand: 0, vacancies: Vec::new() }
    }

    /// Gives a row of the stage at hand the cells that another has left, if any has.
    #[inline(always)]
    pub fn move_in(&mut self, place: usize) -> Option<Vacancy> {
        let vacancy = self.vacancies.pop()?;
        self.admit(place, vacancy.first_cell);
        Some(vacancy)
    }

    /// Notes that a row of the stage at hand has taken the cells from `first_cell` on.
    #[inline(always)]
    pub fn admit(&mut self, place: usize, first_cell: u32) {
        self.tenants.push_back(Tenant { stage: self.stage_at_hand, place: place as u32, first_cell });
    }

    /// The rows that have cells.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.tenants.iter().map(|tenant| tenant.place as usize)
    }

    /// The first stage that reads none of those rows.
    pub fn end(&self) -> i64 {
        self.stage_at_hand + self.reach + 1
    }

    /// Moves on to a stage. `evict` empties each row that neither it nor a later one reads, and gives its old header.
    #[inline(always)]
    pub fn advance(&mut self, stage: i64, mut evict: impl FnMut(usize) -> Row) {
        let evicted = self.tenants.iter().take_while(|tenant| tenant.stage < stage - self.reach).count();
        // In reverse, so that the next stage's rows come to lie in the same order.
        for tenant in self.tenants.range(..evicted).rev() {
            let stale = evict(tenant.place as usize).cells();
            self.vacancies.push(Vacancy { first_cell: tenant.first_cell, stale: stale.start as u32..stale.end as u32 });
        }
        self.tenants.drain(..evicted);
        self.stage_at_hand = stage;
    }
}
