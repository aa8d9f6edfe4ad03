//! Takes outside values back through a knot. On a cycle they solve the transposed equations.

use super::super::arithmetic::{ANY_EXPONENTS, Shift, Sum, Target, Term};
use super::super::cycles::{Entries, Method, rows_of};
use super::super::knots::{Link, Untying};
use super::super::rows::{cell_at, overlap};
use super::super::work::Setback;
use super::reversal::{Product, Reversal, Scatter};
use crate::Semiring;

/// Terms whose second operands move with the lane, for one row.
fn sum_of<'a>(terms: &'a [Term], firsts_move: bool, target: Target<'a>) -> Sum<'a> {
    Sum {
        terms,
        row_pairs: if firsts_move { terms.len() } else { 0 },
        has_lanes: true,
        shift: Shift::default(),
        target,
        stale: None,
        may_read_target: false,
        exponents: ANY_EXPONENTS,
    }
}

impl<W: Semiring> Untying<'_, '_, W> {
    /// The rows that the links add to have all the outside values that come from outside the knot.
    pub(super) fn go_backward(&mut self, links: &mut [Link], scatter: &mut Scatter) -> Result<(), Setback> {
        let mut sorting = std::mem::take(&mut self.knots.sorting);
        sorting.sort(links);
        let mut inside = Vec::new();
        for component in sorting.in_order().rev() {
            let own = || component.iter().flat_map(|&node| sorting.links_into(node, links));
            inside.clear();
            inside.extend(own().filter(|&(_, is_inside)| is_inside).map(|(link, _)| link));
            if !inside.is_empty() {
                self.solve_transposed(&inside, scatter)?;
            }
            for (link, is_inside) in own() {
                self.follow_backward(link, [link.weight_is_needed, !is_inside], scatter);
            }
        }
        self.knots.sorting = sorting;
        Ok(())
    }

    /// `needed` says whether its weight gets outside values, and whether its source does.
    fn follow_backward(&mut self, link: &Link, needed: [bool; 2], scatter: &mut Scatter) {
        let target = &self.storage.rows[link.target.place];
        let lanes = overlap(&link.live_lanes(self.storage), &(target.low..target.high));
        if lanes.is_empty() || needed == [false; 2] {
            return;
        }
        let offset = self.storage.shadow_offset;
        let terms = [link.term(lanes.clone(), self.storage)];
        let sum = sum_of(&terms, link.weight_moves, Target::Ragged(lanes));
        Reversal::new(self.values, offset, needed, scatter).spread(
            &sum,
            target,
            target.origin.wrapping_add(offset as i32),
        );
    }

    fn solve_transposed(&mut self, links: &[&Link], scatter: &mut Scatter) -> Result<(), Setback> {
        let rows = rows_of(links);
        match self.method_for(&rows, links) {
            Method::Nothing => Ok(()),
            Method::Closure => self.multiply_by_transposed_closure(&rows, links, scatter),
            Method::Sweep => {
                self.sweep_backward(links, scatter);
                Ok(())
            }
            Method::Entries => self.solve_transposed_entries(&rows, links),
        }
    }

    fn multiply_by_transposed_closure(
        &mut self,
        rows: &[&Link],
        links: &[&Link],
        scatter: &mut Scatter,
    ) -> Result<(), Setback> {
        let Some(lanes) = self.live_lanes(rows) else { return Ok(()) };
        let (first_cell, exponent) = self.closure(rows, links)?;
        let first_copy = self.spare_cells(rows.len() * lanes.len())?;
        let offset = self.storage.shadow_offset;
        let headers = Vec::from_iter(rows.iter().map(|link| self.storage.rows[link.target.place]));
        // Each row reaches every other, so either all have entries in these lanes or none has.
        if headers.iter().any(|row| row.is_empty()) {
            return Ok(());
        }
        for (number, row) in headers.iter().enumerate() {
            let shadows = row.cell(lanes.start) + offset..row.cell(lanes.end) + offset;
            self.values.take(shadows, first_copy + number * lanes.len());
        }
        let mut reversal = Reversal::new(self.values, offset, [false, true], scatter);
        let mut terms = Vec::new();
        for (target, row) in headers.iter().enumerate() {
            terms.clear();
            for (source, source_row) in headers.iter().enumerate() {
                terms.push(Term {
                    first: first_cell + (target * rows.len() + source) as i32,
                    second: source_row.origin,
                    low: lanes.start,
                    high: lanes.end,
                    exponent: exponent + source_row.exponent,
                });
            }
            let upstream = ((first_copy + target * lanes.len()) as i32).wrapping_sub(lanes.start);
            reversal.spread(&sum_of(&terms, false, Target::Together(lanes.clone())), row, upstream);
        }
        Ok(())
    }

    /// The links lead from one row to itself, all in one direction.
    fn sweep_backward(&mut self, links: &[&Link], scatter: &mut Scatter) {
        let row = self.storage.rows[links[0].target.place];
        let offset = self.storage.shadow_offset;
        let products = &mut scatter.products;
        products.clear();
        for step in 0..row.high - row.low {
            let lane = if links[0].shift > 0 { row.low + step } else { row.high - 1 - step };
            for link in links.iter().filter(|link| link.lanes.contains(&lane) && row.spans(lane + link.shift)) {
                let weight = cell_at(link.weight.cell, if link.weight_moves { lane } else { 0 });
                let target = row.cell(lane + link.shift) + offset;
                products.push(Product { target, factors: [weight, row.cell(lane) + offset], shift: 0 });
            }
        }
        self.work.lanes += products.len() as u64;
        self.values.add_products(products);
    }

    fn solve_transposed_entries(&mut self, rows: &[&Link], links: &[&Link]) -> Result<(), Setback> {
        let entries = Entries::of(rows);
        let offset = self.storage.shadow_offset;
        let mut outside = vec![W::zero(); entries.count()];
        let mut present = Vec::new();
        let mut is_present = vec![false; entries.count()];
        for link in rows {
            let row = self.storage.rows[link.target.place];
            self.storage.present.for_each(row.cells(), |cell| {
                let id = entries.id_of(link.target.place, (cell as i32).wrapping_sub(row.origin));
                outside[id] = self.values.outside(cell, offset, row.exponent);
                is_present[id] = true;
                present.push((id, cell, row.exponent));
            });
        }
        for edge in self.edges_among(&entries, links, &mut outside)? {
            if is_present[edge.source] {
                self.knots.solver.add_edge(edge.source as u32, &[edge.weight as u32, edge.target as u32]);
            }
        }
        let budget = self.budget();
        self.knots.solver.solve(&mut outside, &budget)?;
        for (id, cell, exponent) in present {
            self.values.erase(cell + offset..cell + offset + 1);
            self.values.add_outside(cell, offset, exponent, &outside[id]);
        }
        Ok(())
    }
}
