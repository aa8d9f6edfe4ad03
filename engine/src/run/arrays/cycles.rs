//! Rows of one stage that depend on each other in a circle.
//!
//! If all lanes have the same cycle, as with the unary rules of a grammar, the solver finds its closure once, and whole
//! rows are multiplied by that. A row that only feeds its own later lanes is swept from end to end. Anything else
//! goes to the solver entry by entry.

use std::ops::Range;

use super::arithmetic::{Sweep, Term};
use super::bits::{for_each_bit, low_bits, within};
use super::knots::{Link, Untying};
use super::rows::{cell_at, hull, overlap};
use super::work::Setback;
use crate::limits::Budget;
use crate::{Semiring, StopReason};

/// A closure has a term for each pair of rows, so a larger cycle is solved entry by entry.
const LARGEST_CLOSURE: usize = 48;
/// So many closures are remembered.
const MOST_CLOSURES: usize = 64;

/// For each two rows of a cycle, the sum over all paths from one to the other.
pub(super) struct Closure {
    /// For each link: its source and its target among the cycle's rows, and the cell of its weight.
    links: Vec<(usize, usize, i32)>,
    /// Target by target, and within that by source.
    first_cell: i32,
    exponent: i32,
}

/// How a cycle is solved.
pub(super) enum Method {
    /// It has no entry.
    Nothing,
    Closure,
    Sweep,
    Entries,
}

/// One link into each row of a cycle, in the order of the rows. The `links` are grouped by target.
pub(super) fn rows_of<'a>(links: &[&'a Link]) -> Vec<&'a Link> {
    let mut rows = links.to_vec();
    rows.dedup_by_key(|link| link.target.place);
    rows.sort_by_key(|link| link.target.place);
    rows
}

/// Numbers the entries that the rows of a cycle have room for.
pub(super) struct Entries<'a> {
    rows: &'a [&'a Link],
    /// Where those of each row begin, and where the last end.
    firsts: Vec<usize>,
}

impl<'a> Entries<'a> {
    pub fn of(rows: &'a [&'a Link]) -> Self {
        let mut firsts = vec![0];
        for link in rows {
            firsts.push(firsts[firsts.len() - 1] + link.target.room.len());
        }
        Self { rows, firsts }
    }

    pub fn count(&self) -> usize {
        self.firsts[self.rows.len()]
    }

    pub fn id_of(&self, place: usize, lane: i32) -> usize {
        let node = self.rows.partition_point(|link| link.target.place < place);
        self.firsts[node] + (lane - self.rows[node].target.room.start) as usize
    }
}

/// One lane of a link, by the ids of its two [`Entries`] and of its weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub source: usize,
    pub target: usize,
    pub weight: usize,
}

impl<W: Semiring> Untying<'_, '_, W> {
    /// `links` are those inside a strongly connected component, grouped by target.
    pub fn solve_cycle(&mut self, links: &[&Link]) -> Result<(), Setback> {
        let rows = rows_of(links);
        match self.method_for(&rows, links) {
            Method::Nothing => Ok(()),
            Method::Closure => self.multiply_by_closure(&rows, links),
            Method::Sweep => {
                self.sweep(links);
                Ok(())
            }
            Method::Entries => self.solve_entries(&rows, links),
        }
    }

    pub fn method_for(&self, rows: &[&Link], links: &[&Link]) -> Method {
        let is_alike = |link: &&Link| link.shift == 0 && !link.weight_moves && link.lanes == links[0].lanes;
        let leads_one_way = |link: &&Link| link.shift != 0 && link.shift.signum() == links[0].shift.signum();
        if rows.iter().all(|link| self.storage.rows[link.target.place].is_empty()) {
            Method::Nothing
        } else if rows.len() <= LARGEST_CLOSURE && links.iter().all(is_alike) {
            Method::Closure
        } else if rows.len() == 1 && links.iter().all(leads_one_way) {
            Method::Sweep
        } else {
            Method::Entries
        }
    }

    /// Of the lanes that the links of a cycle share, the least range that holds all of its rows' entries.
    pub fn live_lanes(&self, rows: &[&Link]) -> Option<Range<i32>> {
        let live =
            rows.iter().map(|link| Link { source: link.target.place, ..(*link).clone() }.live_lanes(self.storage));
        live.filter(|lanes| !lanes.is_empty()).reduce(|all, more| hull(&all, &more))
    }

    pub fn budget(&self) -> Budget {
        self.watch.ledger.budget.holding(self.watch.other_bytes + self.storage.bytes())
    }

    /// `rows` has one link into each row of the cycle.
    fn multiply_by_closure(&mut self, rows: &[&Link], links: &[&Link]) -> Result<(), Setback> {
        let Some(lanes) = self.live_lanes(rows) else { return Ok(()) };
        // Each row reaches every other, so all come to have the lanes that any has.
        let mut present = vec![0; lanes.len().div_ceil(64)];
        let mut copies = Vec::new();
        let first_copy = self.spare_cells(rows.len() * lanes.len())?;
        for (source, link) in rows.iter().enumerate() {
            let row = self.storage.rows[link.target.place];
            if row.is_empty() {
                continue;
            }
            for (word, first) in present.iter_mut().zip(lanes.clone().step_by(64)) {
                *word |= within(first, &lanes) & self.storage.present.read(row.cell(first));
            }
            let copy = first_copy + source * lanes.len();
            self.values.take(row.cell(lanes.start)..row.cell(lanes.end), copy);
            copies.push((source, (copy as i32).wrapping_sub(lanes.start), row.exponent));
        }
        if present.iter().all(|&word| word == 0) {
            return Ok(());
        }
        let (first_cell, exponent) = self.closure(rows, links)?;
        for (target, link) in rows.iter().enumerate() {
            for &(source, second, source_exponent) in &copies {
                self.aim(link.array, &link.target, false)?;
                let first = first_cell + (target * rows.len() + source) as i32;
                self.pending.push(Term {
                    first,
                    second,
                    low: lanes.start,
                    high: lanes.end,
                    exponent: exponent + source_exponent,
                });
            }
            for (&word, first) in present.iter().zip(lanes.clone().step_by(64)) {
                self.pending.mark_bits(first, word);
            }
            self.pending.restrict_reading(&lanes);
            self.flush()?;
        }
        Ok(())
    }

    pub fn spare_cells(&mut self, count: usize) -> Result<usize, Setback> {
        if self.knots.spare_cells.1 < count {
            let first = self.storage.allocate(2 * count, self.values).map_err(|full| self.refuse(full))?;
            self.knots.spare_cells = (first, 2 * count);
        }
        Ok(self.knots.spare_cells.0)
    }

    /// Its first cell and its exponent.
    pub fn closure(&mut self, rows: &[&Link], links: &[&Link]) -> Result<(i32, i32), Setback> {
        let node = |place: usize| rows.partition_point(|link| link.target.place < place);
        let shape = links.iter().map(|link| (node(link.source), node(link.target.place), link.weight.cell));
        let is_lasting = links.iter().all(|link| link.weight_lasts);
        if let Some(known) =
            self.knots.closures.iter().find(|known| is_lasting && shape.clone().eq(known.links.iter().copied()))
        {
            return Ok((known.first_cell, known.exponent));
        }
        let count = rows.len();
        let mut paths = vec![W::zero(); count * count];
        for source in 0..count {
            let mut values = vec![W::zero(); count];
            values[source] = W::one();
            for (link, (from, to, cell)) in links.iter().zip(shape.clone()) {
                self.knots.solver.add_edge(to as u32, &[values.len() as u32, from as u32]);
                values.push(self.values.get(cell as usize, link.weight.exponent));
            }
            let budget = self.budget();
            // Starting from one, a cycle may not settle although it would from the chart's values.
            self.knots.solver.solve(&mut values, &budget).map_err(|stop| match stop.reason() {
                StopReason::Semiring => Setback::Unsuited,
                _ => Setback::Stop(stop),
            })?;
            for (target, value) in values.into_iter().take(count).enumerate() {
                paths[target * count + source] = value;
            }
        }
        let is_remembered = is_lasting && self.knots.closures.len() < MOST_CLOSURES;
        let first = match self.knots.passing_closure.filter(|_| !is_remembered) {
            Some(first) => first,
            None => {
                let cells = if is_remembered { paths.len() } else { LARGEST_CLOSURE * LARGEST_CLOSURE };
                self.storage.allocate(cells, self.values).map_err(|full| self.refuse(full))?
            }
        };
        let cells: Vec<u32> = (first as u32..).take(paths.len()).collect();
        let exponent = self.values.load(&cells, &Vec::from_iter(0..paths.len() as u32), &paths);
        if is_remembered {
            self.knots.closures.push(Closure { links: shape.collect(), first_cell: first as i32, exponent });
        } else {
            self.knots.passing_closure = Some(first);
        }
        Ok((first as i32, exponent))
    }

    /// The links lead from one row to itself, all in one direction.
    fn sweep(&mut self, links: &[&Link]) {
        let place = links[0].target.place;
        let reach = -links.iter().map(|link| link.shift).min_by_key(|shift| shift.abs()).unwrap_or(1);
        let row = self.storage.rows[place];
        let start = links.iter().map(|link| link.lanes.start).min().unwrap_or(0);
        let end = links.iter().map(|link| link.lanes.end).max().unwrap_or(0);
        let lanes = if reach > 0 { start.max(row.low + reach)..end } else { start..end.min(row.high + reach) };
        if lanes.is_empty() {
            return;
        }
        self.sweep_presence(links, &lanes, reach);
        let terms: Vec<(Term, bool)> = links
            .iter()
            .map(|link| {
                (
                    Term { exponent: link.weight.exponent, ..link.term(link.lanes.clone(), self.storage) },
                    link.weight_moves,
                )
            })
            .collect();
        self.work.lanes += (links.len() * lanes.len()) as u64;
        self.values.sweep(&Sweep { links: &terms, lanes, reach }, &mut self.storage.rows[place]);
    }

    fn sweep_presence(&mut self, links: &[&Link], lanes: &Range<i32>, reach: i32) {
        let place = links[0].target.place;
        let length = reach.abs().max(64);
        let mut left = lanes.clone();
        while !left.is_empty() {
            // Once a link has a full row behind it, it fills all the lanes that it has left.
            let row = self.storage.rows[place];
            let fills = |link: &&&Link| {
                let next = if reach > 0 { row.high } else { row.low - 1 };
                let is_all = if reach > 0 { link.lanes.end == lanes.end } else { link.lanes.start == lanes.start };
                !link.weight.has_holes
                    && link.shift.unsigned_abs() <= row.entries
                    && link.lanes.contains(&next)
                    && is_all
            };
            let is_behind = if reach > 0 { row.high >= lanes.end } else { row.low <= lanes.start };
            if !row.has_holes() && (is_behind || links.iter().any(|link| fills(&link))) {
                let all = if reach > 0 { row.low..lanes.end } else { lanes.start..row.high };
                self.work.entries += u64::from(self.storage.mark_range(place, all));
                return;
            }
            let piece = if reach > 0 {
                left.start..left.end.min(left.start + length)
            } else {
                left.start.max(left.end - length)..left.end
            };
            left = if reach > 0 { piece.end..left.end } else { left.start..piece.start };
            if reach.abs() >= 64 {
                self.mark_piece(links, &piece);
            } else {
                self.mark_word(links, &piece);
            }
        }
    }

    /// Follows the links into some lanes, of which none reads another.
    fn mark_piece(&mut self, links: &[&Link], piece: &Range<i32>) {
        for link in links {
            let live = overlap(&link.live_lanes(self.storage), piece);
            if live.is_empty() {
                continue;
            }
            let first = live.start - (self.storage.rows[link.target.place].cell(live.start) % 64) as i32;
            let new_entries = self.instructions.run_narrow(
                #[inline(always)]
                |_| {
                    link.list_instances(first, &live, self.storage, self.words);
                    self.storage.mark_words(link.target.place, first, self.words)
                },
            );
            self.work.entries += u64::from(new_entries);
        }
    }

    /// Follows the links into a word of lanes, and from those to others in it, until they lead to no more.
    fn mark_word(&mut self, links: &[&Link], piece: &Range<i32>) {
        loop {
            let mut new_entries = 0;
            for link in links {
                let live = overlap(&link.live_lanes(self.storage), piece);
                if live.is_empty() {
                    continue;
                }
                let mut passable = within(piece.start, &overlap(&link.lanes, piece));
                if link.weight.has_holes {
                    passable &= self.storage.present.read(cell_at(link.weight.cell, piece.start));
                }
                let reached = spread(link.instances_from(piece.start, &live, self.storage), passable, -link.shift);
                new_entries += self.storage.mark_bits(link.target.place, piece.start, reached);
            }
            self.work.entries += u64::from(new_entries);
            if new_entries == 0 || links.len() == 1 {
                return;
            }
        }
    }

    /// Lists the links of a cycle lane by lane. Their weights are appended to the `values`, which have one for each entry.
    pub fn edges_among(
        &mut self,
        entries: &Entries<'_>,
        links: &[&Link],
        values: &mut Vec<W>,
    ) -> Result<Vec<Edge>, Setback> {
        let most_edges: usize = links.iter().map(|link| link.lanes.len()).sum();
        self.watch.check(self.storage.bytes() + (entries.count() + most_edges) * (size_of::<W>() + 40))?;
        let mut edges = Vec::new();
        for link in links {
            for first in link.lanes.clone().step_by(64) {
                let cell = |lane: i32| link.weight.cell.wrapping_add(if link.weight_moves { lane } else { 0 }) as usize;
                let of_weight = if link.weight.has_holes { self.storage.present.read(cell(first)) } else { u64::MAX };
                for_each_bit(of_weight & low_bits((link.lanes.end - first) as usize), |bit| {
                    let lane = first + bit as i32;
                    let source = entries.id_of(link.source, lane + link.shift);
                    edges.push(Edge { source, target: entries.id_of(link.target.place, lane), weight: values.len() });
                    values.push(self.values.get(cell(lane), link.weight.exponent));
                });
            }
        }
        self.work.passes += 2 * edges.len() as u64;
        Ok(edges)
    }

    fn solve_entries(&mut self, rows: &[&Link], links: &[&Link]) -> Result<(), Setback> {
        let entries = Entries::of(rows);
        let mut values = vec![W::zero(); entries.count()];
        let mut edges = self.edges_among(&entries, links, &mut values)?;
        let mut is_present = vec![false; entries.count()];
        let mut found = Vec::new();
        for link in rows {
            let row = self.storage.rows[link.target.place];
            self.storage.present.for_each(row.cells(), |cell| {
                let id = entries.id_of(link.target.place, (cell as i32).wrapping_sub(row.origin));
                values[id] = self.values.get(cell, row.exponent);
                is_present[id] = true;
                found.push(id);
            });
        }
        edges.sort_unstable();
        while let Some(source) = found.pop() {
            let onward = edges[edges.partition_point(|edge| edge.source < source)..].iter();
            for &Edge { target, weight, .. } in onward.take_while(|edge| edge.source == source) {
                self.knots.solver.add_edge(target as u32, &[weight as u32, source as u32]);
                if !std::mem::replace(&mut is_present[target], true) {
                    found.push(target);
                }
            }
        }
        let budget = self.budget();
        self.knots.solver.solve(&mut values, &budget)?;
        for (link, &first) in rows.iter().zip(&entries.firsts) {
            let place = link.target.place;
            self.values.erase(self.storage.rows[place].cells());
            for (id, lane) in (first..).zip(link.target.room.clone()).filter(|&(id, _)| is_present[id]) {
                let opened = self.storage.open(link.array, place, link.target.room.clone(), self.values);
                opened.map_err(|full| self.refuse(full))?;
                self.values.put(&mut self.storage.rows[place], lane, &values[id]);
                self.work.entries += u64::from(self.storage.mark_lane(place, lane));
            }
        }
        Ok(())
    }
}

/// The bits that any number of steps lead to from those `reached`, where each step must land on one that is `passable`.
fn spread(mut reached: u64, mut passable: u64, step: i32) -> u64 {
    // Each round doubles the length of the jumps.
    let mut jump = step.unsigned_abs();
    while jump < 64 {
        let moved = |bits: u64| if step > 0 { bits << jump } else { bits >> jump };
        reached |= moved(reached) & passable;
        passable &= moved(passable);
        jump *= 2;
    }
    reached
}
