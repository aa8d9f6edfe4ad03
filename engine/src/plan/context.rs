//! What the planner knows of one rule: which members each premise can match, and how many to expect.

use super::arrays::Catalogue;
use super::{
    ArrayEntry, Binding, Clause, Constraint, IndexPlan, Interval, Layout, Linear, Lookup, Origin, PassKind, Pattern,
    Projection, Ranges, Selection, Shape, Term, Test, Timing,
};
use crate::Kernels;
use crate::spec::{Order, RelationId, RuleId, Type};

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub binding: &'a Binding,
    pub shape: &'a Shape,
    pub ranges: &'a Ranges,
    pub layouts: &'a [Layout],
    /// One for each relation.
    pub orders: &'a [Option<Order>],
    pub catalogue: &'a Catalogue,
    pub rule: RuleId,
    pub clause: &'a Clause,
    /// The interval that each variable lies in from the moment it is bound.
    pub bounds: &'a [Interval],
    /// The relations that are not finished while the program runs.
    pub growing: &'a [RelationId],
    pub is_staged: bool,
}

impl Context<'_> {
    pub fn origin(&self, pattern: &Pattern) -> &Origin {
        &self.shape.relations[pattern.relation.0]
    }

    pub fn is_growing(&self, pattern: &Pattern) -> bool {
        self.growing.contains(&pattern.relation)
    }

    pub fn is_stored(&self, pattern: &Pattern) -> bool {
        *self.origin(pattern) != Origin::Computed
    }

    /// Whether a `given` premise is read as if it lacked the columns that nothing else mentions.
    fn hides(&self, premise: usize, variable: usize) -> bool {
        let pattern = &self.clause.premises[premise];
        premise >= self.clause.weighted
            && !self.is_growing(pattern)
            && pattern.column_of(variable).is_some()
            && self.clause.is_private(variable, premise)
    }

    /// Whether two bindings of the variables can be one instance.
    pub fn repeats(&self) -> bool {
        let is_hidden = |variable: usize| (0..self.clause.premises.len()).any(|premise| self.hides(premise, variable));
        self.clause
            .fixed_by_instance()
            .iter()
            .enumerate()
            .any(|(variable, &is_fixed)| !is_fixed && !is_hidden(variable))
    }

    /// A guess at how many members match a pattern once the `known` variables are bound.
    pub fn fan_out(&self, pattern: &Pattern, known: &[bool]) -> f64 {
        let size = |variable: usize| self.bounds[variable].size().min(1 << 16) as f64;
        let Some(census) = self.origin(pattern).census() else {
            let open = pattern.bindings().filter(|&(_, variable)| !known[variable]);
            // Charts are sparse, and the more so the more columns they have.
            return open.fold(0.5, |product, (_, variable)| product * (1.0 + size(variable).powf(0.75)));
        };
        let values = |(column, term): (usize, &Term)| match (term.variable(), &census.distinct) {
            (Some(variable), _) if !known[variable] => 1.0,
            (_, None) if census.crowded.contains(&column) => 1.0,
            (_, Some(distinct)) => distinct[column] as f64,
            (variable, None) => variable.map_or(4.0, size).min(census.rows as f64),
        };
        census.rows as f64 / pattern.terms.iter().enumerate().map(values).product::<f64>().max(1.0)
    }

    /// The members that a pattern can match. Takes over the `constraints` that its columns decide.
    pub fn selection(&self, pattern: &Pattern, premise: Option<usize>, constraints: &mut Vec<Constraint>) -> Selection {
        let mut selection = Selection {
            relation: pattern.relation,
            stages: Interval::ALL,
            supported: Vec::new(),
            bounded: Vec::new(),
            equal: Vec::new(),
            tests: Vec::new(),
            distinct: None,
        };
        let ranges = self.ranges.columns[pattern.relation.0].as_deref().unwrap_or_default();
        for (column, (&term, &range)) in pattern.terms.iter().zip(ranges).enumerate() {
            let first = term.variable().and_then(|variable| pattern.column_of(variable)).unwrap_or(column);
            let allowed = term.as_linear().interval(self.bounds);
            if first != column {
                selection.equal.push((first, column));
            } else if term != Term::Any && !allowed.includes(range) {
                selection.bounded.push((column, allowed));
            }
        }
        constraints.retain(|constraint| !self.decide(&mut selection, pattern, constraint));
        let Some(premise) = premise else { return selection };
        if *self.origin(pattern) == Origin::Derived {
            let supports = pattern.bindings().filter_map(|(column, variable)| Some((column, self.support(variable)?)));
            selection.supported = supports.collect();
        }
        if pattern.variables().any(|variable| self.hides(premise, variable)) {
            let shown = pattern.bindings().filter(|&(_, variable)| !self.hides(premise, variable));
            selection.distinct = Some(shown.map(|(column, _)| column).collect());
        }
        selection
    }

    fn decide(&self, selection: &mut Selection, pattern: &Pattern, constraint: &Constraint) -> bool {
        let Some(form) = constraint.polynomial.as_linear(self.bounds) else { return false };
        if form.cells().any(|variable| pattern.column_of(variable).is_none()) {
            return false;
        }
        let order = self.orders[pattern.relation.0].as_ref();
        let order = order.filter(|_| self.is_staged && self.is_growing(pattern));
        let offset =
            order.and_then(|order| constraint.polynomial.clone().plus(-1, &pattern.stage(order)).as_constant());
        match offset.filter(|offset| offset.abs() < 1 << 32).zip(Interval::satisfying(constraint.comparison)) {
            Some((offset, allowed)) => selection.stages = selection.stages.meet(allowed.minus(Interval::point(offset))),
            None => {
                selection.tests.push(Test::comparing(over_columns(&form, pattern.bindings()), constraint.comparison))
            }
        }
        true
    }

    /// The table's column that leaves a variable the fewest symbols, if it rules out enough to pay.
    fn support(&self, variable: usize) -> Option<Projection> {
        let Type::Symbol(_) = self.binding.system.0.rules[self.rule.0].variables[variable].kind else { return None };
        let candidates = self.clause.premises.iter().filter_map(|premise| {
            let (census, column) = (self.origin(premise).census()?, premise.column_of(variable)?);
            let constant =
                |(at, term): (usize, &Term)| if let Term::Constant(own) = *term { Some((at, own)) } else { None };
            let constants: Vec<_> = premise.terms.iter().enumerate().filter_map(constant).collect();
            let symbols = census.distinct.as_ref().map(|distinct| distinct[column]);
            let pays = !constants.is_empty()
                || symbols.is_none_or(|symbols| 10 * symbols as u128 <= 9 * self.bounds[variable].size());
            pays.then_some((
                symbols.unwrap_or(census.rows),
                Projection { relation: premise.relation, column, constants },
            ))
        });
        candidates.min_by_key(|(symbols, projection)| (*symbols, projection.relation)).map(|(_, projection)| projection)
    }

    /// Where a pattern's item is, if an array holds its relation.
    pub fn entry(&self, pattern: &Pattern) -> Option<Box<ArrayEntry>> {
        let home = self.catalogue.homes[pattern.relation.0].as_ref()?;
        let grid = &self.catalogue.arrays[home.array.0].grid;
        let kept: Vec<Linear> = home.columns.kept.iter().map(|&column| pattern.terms[column].as_linear()).collect();
        let columns = pattern.terms.clone();
        Some(Box::new(ArrayEntry {
            array: home.array,
            columns,
            row: grid.row.over(&kept),
            lane: grid.lane.over(&kept),
        }))
    }

    /// When a premise's index is filled, in a program that `trigger` starts.
    pub fn timing(&self, premise: usize, trigger: Option<(usize, PassKind)>) -> Timing {
        let premises = &self.clause.premises;
        match trigger.filter(|_| self.is_growing(&premises[premise])) {
            Some((trigger, pass)) => {
                let before_firing = premise < trigger && premises[premise].relation == premises[trigger].relation;
                Timing::Released { pass, before_firing }
            }
            None => Timing::Finished,
        }
    }

    /// Adds an index of `selection`, keyed by the pattern's `known` variables.
    pub fn lookup(
        &self,
        pattern: &Pattern,
        known: &[bool],
        selection: Selection,
        timing: Timing,
        indexes: &mut Vec<IndexPlan>,
    ) -> Lookup {
        let kinds = &self.binding.system.0.relations[pattern.relation.0].columns;
        let keyed = || pattern.bindings().filter(|&(_, variable)| known[variable]);
        let layout = match self.shape.kernels {
            Kernels::Tuples => Layout::Tuples,
            _ => Layout::new(keyed().map(|(column, variable)| (kinds[column], self.bounds[variable]))),
        };
        indexes.push(IndexPlan {
            selection,
            timing,
            key: layout.address(keyed().map(|(column, _)| Term::Variable(column)).collect()),
            domain: layout.domain(),
            share: None,
            link: Linear::default(),
            weighted: false,
        });
        Lookup {
            index: indexes.len() - 1,
            key: layout.address(keyed().map(|(_, variable)| Term::Variable(variable)).collect()),
        }
    }
}

/// Restates a form over variables as one over the columns that bind them.
pub(crate) fn over_columns(form: &Linear, bindings: impl Iterator<Item = (usize, usize)>) -> Linear {
    let bindings: Vec<_> = bindings.collect();
    let column_of = |variable: usize| bindings.iter().find(|&&(_, own)| own == variable).map(|&(column, _)| column);
    form.substitute(|variable| column_of(variable).map(Linear::cell).unwrap_or_default())
}
