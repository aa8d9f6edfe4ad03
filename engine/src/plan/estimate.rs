//! Proves that an `order` hint can guide best-first search, as the estimate of A*.
//!
//! Give each position a height, and each item a credit: its stage, with heights in place of positions. Searching by cost
//! less credit is exact if no instance adds more credit than its facts cost. That holds whatever the heights for a rule
//! whose positions cancel. A rule that steps from I to J by a fact bounds the rise from I to J by that fact's cost.

use std::collections::BTreeMap;

use super::{Binding, Clause, Origin, Pattern, Shape, Term};
use crate::spec::{Order, RelationId};

/// What the heights and the goal's credit have to be computed from.
#[derive(Debug)]
pub(crate) struct Estimate {
    pub steps: Vec<Stride>,
    /// One for each rule that concludes the goal, whose credit may not exceed that of its premises.
    pub endings: Vec<Credit>,
}

/// A finished relation, each of whose members leads from the position in one column to that in another.
#[derive(Debug, PartialEq)]
pub(crate) struct Stride {
    pub relation: RelationId,
    pub from: usize,
    pub to: usize,
}

/// A sum of heights, each times a coefficient.
#[derive(Debug)]
pub(crate) struct Credit {
    /// The finished relation whose columns the variables of `terms` stand for, if there are any.
    pub relation: Option<RelationId>,
    pub terms: Vec<(Term, i64)>,
}

impl Estimate {
    /// `None` unless the group holds the goal, and every rule of it passes the proof.
    pub fn prove(binding: &Binding, shape: &Shape, orders: &[Option<Order>], group: &[RelationId]) -> Option<Self> {
        let system = &binding.system.0;
        let is_ordered = |relation: &RelationId| *relation == system.goal || orders[relation.0].is_some();
        if !group.contains(&system.goal) || !system.relations[system.goal.0].columns.is_empty() {
            return None;
        }
        let is_finished = |pattern: &&Pattern| {
            !group.contains(&pattern.relation) && shape.relations[pattern.relation.0] != Origin::Computed
        };
        let mut estimate = group.iter().all(is_ordered).then(|| Self { steps: Vec::new(), endings: Vec::new() })?;
        for clause in binding.clauses.iter().filter(|clause| group.contains(&clause.conclusion.relation)) {
            if clause.premises.iter().any(|premise| premise.relation == system.goal) {
                return None;
            }
            let gain = gain(orders, clause, group)?;
            if clause.conclusion.relation == system.goal {
                estimate.endings.push(ending(&gain, clause.premises.iter().filter(is_finished))?);
            } else if !gain.is_empty() {
                let mut weighed = clause.premises[..clause.weighted].iter().filter(is_finished);
                estimate.steps.push(weighed.find_map(|premise| stride(&gain, premise))?);
            }
        }
        Some(estimate)
    }
}

/// The conclusion's credit less its `from` premises', without the terms that cancel.
fn gain(orders: &[Option<Order>], clause: &Clause, group: &[RelationId]) -> Option<Vec<(Term, i64)>> {
    let own = clause.premises[..clause.weighted].iter().filter(|premise| group.contains(&premise.relation));
    let mut sum: BTreeMap<Term, i64> = BTreeMap::new();
    for (sign, pattern) in own.map(|premise| (-1, premise)).chain([(1, &clause.conclusion)]) {
        let order = orders[pattern.relation.0].iter();
        for (&coefficient, &term) in order.flat_map(|order| order.coefficients.iter().zip(&pattern.terms)) {
            if term == Term::Any && coefficient != 0 {
                return None;
            }
            let total = sum.entry(term).or_default();
            *total = total.checked_add(coefficient.checked_mul(sign)?)?;
        }
    }
    Some(sum.into_iter().filter(|&(_, coefficient)| coefficient != 0).collect())
}

fn stride(gain: &[(Term, i64)], premise: &Pattern) -> Option<Stride> {
    let (&[(from, -1), (to, 1)] | &[(to, 1), (from, -1)]) = gain else { return None };
    let column = |term: Term| premise.column_of(term.variable()?);
    Some(Stride { relation: premise.relation, from: column(from)?, to: column(to)? })
}

/// The credit of a goal rule's premises, which is minus its gain.
fn ending<'a>(gain: &[(Term, i64)], finished: impl Iterator<Item = &'a Pattern>) -> Option<Credit> {
    let over = |premise: Option<&Pattern>| {
        let restate = |&(term, coefficient): &(Term, i64)| match term.variable() {
            Some(variable) => Some((Term::Variable(premise?.column_of(variable)?), coefficient.checked_neg()?)),
            None => Some((term, coefficient.checked_neg()?)),
        };
        let terms = gain.iter().map(restate).collect::<Option<_>>()?;
        Some(Credit { relation: premise.map(|premise| premise.relation), terms })
    };
    [None].into_iter().chain(finished.map(Some)).find_map(over)
}
