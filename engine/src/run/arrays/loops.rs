//! Runs the outer loops of a nest, like an odometer.

use std::ops::Range;
use std::sync::Arc;

use super::arithmetic::Arithmetic;
use super::chunks::Lanes;
use super::instructions::Instructions;
use super::knots::Link;
use super::operands::Operand;
use super::pairs::Lists;
use super::pending::{Destination, Pending};
use super::rows::Row;
use super::scans::Scan;
use super::storage::{Full, Storage};
use super::terms::Candidates;
use super::work::{Setback, Watch, Work};
use crate::plan::arrays::{Block, Bounds, Factor, Gait, Guard, Loop, Nest, Place, Slot, Values};

/// A scan, and where this run has the values of its entries.
#[derive(Clone, Debug, Default)]
pub(super) struct LoadedScan {
    pub scan: Arc<Scan>,
    pub first_cell: i32,
    pub exponent: i32,
    pub is_loaded: bool,
}

/// Memory that nests use one after another.
#[derive(Default)]
pub(super) struct Scratch {
    /// The slots at the top, and then inside each loop.
    pub slots: Vec<Block>,
    /// For each loop, the values or entries that it has yet to take.
    pub cursors: Vec<Range<i32>>,
    pub operands: [Operand; 2],
    pub pending: Pending,
    pub candidates: Candidates,
    pub lanes: Lanes,
    pub lists: Lists,
    /// Bits for the lanes of one term.
    pub words: Vec<u64>,
    /// What the nests of a knot have listed.
    pub links: Vec<Link>,
}

impl Scratch {
    /// Runs a nest for one stage.
    #[inline]
    pub fn run(
        &mut self,
        nest: &Nest,
        stage: i64,
        (storage, arithmetic, scans): (&mut Storage, &mut dyn Arithmetic, &[LoadedScan]),
        (work, watch): (&mut Work, &mut Watch<'_>),
        instructions: Instructions,
    ) -> Result<(), Setback> {
        let Self { slots, cursors, operands, pending, candidates, lanes, lists, words, links } = self;
        let mut running = Running {
            nest,
            storage,
            arithmetic,
            scans,
            pending,
            candidates,
            lanes,
            lists,
            words,
            links,
            work,
            watch,
            instructions,
            operands,
            solid_tries: 0,
            spares_ends: false,
        };
        running.run(stage, slots, cursors)
    }
}

/// The slots at some value of the inner loop's variable.
#[derive(Clone, Copy)]
pub(super) struct Slots<'a> {
    pub outer: &'a [i32],
    /// The inner variable's share in each.
    pub shares: &'a [i32],
    pub inner: i32,
}

impl<'a> Slots<'a> {
    /// Those of a place where no inner loop has begun.
    #[inline(always)]
    pub fn outside(outer: &'a [i32]) -> Self {
        Self { outer, shares: outer, inner: 0 }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> i32 {
        self.outer[slot].wrapping_add(self.shares[slot].wrapping_mul(self.inner))
    }

    /// The values that some bounds allow, of those in a range.
    #[inline(always)]
    pub fn narrow(&self, bounds: &Bounds, mut range: Range<i32>) -> Range<i32> {
        let divided = |value: i32, divisor: i32| if divisor == 1 { value } else { value.div_euclid(divisor) };
        for bound in &bounds.lower {
            range.start = range.start.max(divided(self.get(bound.slot), bound.divisor).wrapping_neg());
        }
        for bound in &bounds.upper {
            range.end = range.end.min(divided(self.get(bound.slot), bound.divisor).wrapping_add(1));
        }
        range
    }
}

pub(super) const ALL: Range<i32> = i32::MIN..i32::MAX;

/// One run of a nest.
pub(super) struct Running<'a, 'w> {
    pub nest: &'a Nest,
    pub storage: &'a mut Storage,
    pub arithmetic: &'a mut dyn Arithmetic,
    pub scans: &'a [LoadedScan],
    pub pending: &'a mut Pending,
    pub candidates: &'a mut Candidates,
    pub lanes: &'a mut Lanes,
    pub lists: &'a mut Lists,
    pub words: &'a mut Vec<u64>,
    pub links: &'a mut Vec<Link>,
    pub work: &'a mut Work,
    pub watch: &'a mut Watch<'w>,
    pub instructions: Instructions,
    /// How often it may still fail to find a solid run before it stops looking.
    pub solid_tries: u32,
    /// Whether it takes the first and the last value of an inner loop by themselves.
    pub spares_ends: bool,

    pub operands: &'a mut [Operand; 2],
}

impl Running<'_, '_> {
    fn run(&mut self, stage: i64, slots: &mut Vec<Block>, cursors: &mut Vec<Range<i32>>) -> Result<(), Setback> {
        let nest = self.nest;
        let levels = nest.loops.len();
        if slots.len() < (levels + 1) * nest.start.len() {
            slots.resize((levels + 1) * nest.start.len(), Block::default());
        }
        if cursors.len() < levels {
            cursors.resize(levels, 0..0);
        }
        let moves = |factor: &Factor| matches!(factor, Factor::Row(_) | Factor::Gathered(_));
        self.pending.array = nest.output.place.array;
        self.pending.first_moves = moves(&nest.factors[0]);
        self.pending.has_lanes = nest.has_lanes || moves(&nest.factors[1]);
        self.pending.may_read_target = nest.output.grows;
        self.operands[0] = self.operand(0);
        self.operands[1] = self.operand(1);
        self.solid_tries = self.first_solid_tries();
        self.work.nests += 1;
        let outcome = self.instructions.run_narrow(
            #[inline(always)]
            |_| self.turn(stage as i32, slots, cursors),
        );
        self.watch.book(nest.rule, self.work);
        outcome
    }

    #[inline(always)]
    fn turn(&mut self, stage: i32, slots: &mut [Block], cursors: &mut [Range<i32>]) -> Result<(), Setback> {
        let nest = self.nest;
        let width = nest.start.len();
        add_shares(&mut slots[..width], &nest.start, std::slice::from_ref(&nest.per_stage), &[stage]);
        let gait = if self.storage.cell_tallies.is_some() { Gait::General } else { nest.gait };
        let mut depth = 0;
        let mut guards = &nest.guards;
        loop {
            // The slots at `depth` have just been worked out.
            let outer = slots[depth * width..][..width].as_flattened();
            let here = Slots::outside(outer);
            if self.passes(guards, here) {
                let next = nest.loops.get(depth);
                let is_last = depth + 1 == nest.loops.len().max(1);
                match (gait, next, &nest.inner) {
                    (Gait::Steady, _, Some(inner)) if is_last && self.run_steadily(next, inner, outer)? => {}
                    (Gait::Singles, Some(last), _) if is_last => {
                        self.run_singles(last, self.values_of(last, here), outer)?;
                    }
                    (_, Some(next), _) => {
                        cursors[depth] = self.values_of(next, here);
                        depth += 1;
                    }
                    (_, None, _) => self.body(outer)?,
                }
            }
            let at = loop {
                if depth == 0 {
                    return self.flush();
                }
                match cursors[depth - 1].next() {
                    Some(at) => break at,
                    None => depth -= 1,
                }
            };
            let current = &nest.loops[depth - 1];
            let (before, after) = slots[(depth - 1) * width..][..2 * width].split_at_mut(width);
            self.enter(current, at, before, after);
            guards = &current.guards;
            self.work.passes += 1;
            if self.work.passes.is_multiple_of(1024) {
                self.check()?;
            }
        }
    }

    #[inline(always)]
    pub fn values_of(&self, next: &Loop, slots: Slots<'_>) -> Range<i32> {
        match &next.values {
            Values::Range(bounds) => slots.narrow(bounds, ALL),
            Values::Scan { scan, key, .. } => self.scans[*scan].scan.entries(slots.get(*key)),
        }
    }

    /// Works out the slots inside a loop, at a value or an entry.
    #[inline(always)]
    fn enter(&mut self, current: &Loop, at: i32, before: &[Block], after: &mut [Block]) {
        match current.values {
            Values::Range(_) => add_shares(after, before, &current.shares, &[at]),
            Values::Scan { scan, factor, .. } => {
                let loaded = &self.scans[scan];
                add_shares(after, before, &current.shares, &loaded.scan.cells[at as usize * loaded.scan.width..]);
                if let Some(factor) = factor {
                    self.operands[factor].lane.start = loaded.first_cell + at;
                    self.operands[factor].exponent = loaded.exponent;
                }
            }
        }
    }

    #[inline(always)]
    pub fn row_at(&self, place: &Place, slots: Slots<'_>) -> &Row {
        self.storage.row(self.storage.sheets[place.array.0].place(slots.get(place.row)))
    }

    #[inline(always)]
    pub fn passes(&self, guards: &[Guard], slots: Slots<'_>) -> bool {
        for guard in guards {
            let holds = match guard {
                Guard::NotNegative(slot) => slots.get(*slot) >= 0,
                Guard::NotZero(slot) => slots.get(*slot) != 0,
                Guard::Occupied(place) => !self.row_at(place, slots).is_empty(),
                Guard::Present(place) | Guard::Absent(place) => {
                    let is_present = self.storage.has(self.row_at(place, slots), slots.get(place.lane));
                    is_present == matches!(guard, Guard::Present(_))
                }
            };
            if !holds {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub fn destination(&self, slots: Slots<'_>) -> Destination {
        let output = &self.nest.output;
        let mut room = ALL;
        for &first in &output.firsts {
            room.start = room.start.max(slots.get(first));
        }
        for &last in &output.lasts {
            room.end = room.end.min(slots.get(last) + 1);
        }
        let place = self.storage.sheets[output.place.array.0].place(slots.get(output.place.row));
        Destination { place, lane: (!output.moves).then(|| slots.get(output.place.lane)), room }
    }

    #[inline(always)]
    pub fn flush(&mut self) -> Result<(), Setback> {
        if self.pending.count == 0 {
            self.pending.readable = ALL;
            return Ok(());
        }
        self.flush_terms()
    }

    #[inline(never)]
    fn flush_terms(&mut self) -> Result<(), Setback> {
        let flushed = self.pending.flush(self.storage, self.arithmetic, self.work, self.instructions);
        flushed.map_err(|full| self.refuse(full))?;
        self.check_if_due()
    }

    #[inline(always)]
    pub fn check_if_due(&mut self) -> Result<(), Setback> {
        if self.watch.is_due(self.work) { self.check() } else { Ok(()) }
    }

    fn bytes(&self) -> usize {
        self.storage.bytes() + self.arithmetic.heap_bytes() + size_of_val(&self.links[..])
    }

    #[cold]
    pub fn refuse(&mut self, full: Full) -> Setback {
        self.watch.book(self.nest.rule, self.work);
        self.watch.refuse(self.bytes(), full)
    }

    #[cold]
    pub fn check(&mut self) -> Result<(), Setback> {
        self.watch.book(self.nest.rule, self.work);
        Ok(self.watch.check(self.bytes())?)
    }
}

/// Works out the slots from those `before`, and the `shares` of some variables at their `values`.
#[inline(always)]
fn add_shares(slots: &mut [Block], before: &[Block], shares: &[Vec<Block>], values: &[i32]) {
    for (number, (block, &before)) in slots.iter_mut().zip(before).enumerate() {
        let mut sum = before;
        for (share, &value) in shares.iter().zip(values) {
            let share = share[number];
            for at in 0..sum.len() {
                sum[at] = sum[at].wrapping_add(share[at].wrapping_mul(value));
            }
        }
        *block = sum;
    }
}
