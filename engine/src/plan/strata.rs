//! Decides which groups of relations a run evaluates, and splits a rule's instances by the stage of their conclusion.

use super::arrays::Handling;
use super::{Binding, Clause, Constraint, Context, PassKind, Pattern, Polynomial, Shape};
use crate::spec::{Comparison, Order, RelationId};

fn rules_of<'a>(binding: &'a Binding, group: &'a [RelationId]) -> impl Iterator<Item = &'a Clause> + Clone {
    binding.clauses.iter().filter(|clause| group.contains(&clause.conclusion.relation))
}

/// The groups to evaluate, each after all that it reads.
pub(crate) fn needed(binding: &Binding, shape: &Shape) -> Vec<Vec<RelationId>> {
    let system = &binding.system.0;
    let mut groups = system.strata.clone();
    if !shape.goal_only {
        return groups;
    }
    let mut needed = vec![system.goal];
    for group in groups.iter().rev() {
        if group.iter().any(|relation| needed.contains(relation)) {
            let patterns = rules_of(binding, group).flat_map(|clause| clause.premises.iter().chain(&clause.absent));
            needed.extend(patterns.map(|pattern| pattern.relation));
        }
    }
    groups.retain(|group| group.iter().any(|relation| needed.contains(relation)));
    groups
}

/// For each relation, the order that its arrays follow; or else its hint; or else an inferred one, if that is wanted.
pub(crate) fn orders(
    binding: &Binding,
    shape: &Shape,
    groups: &[Vec<RelationId>],
    handlings: &[Handling],
) -> Vec<Option<Order>> {
    let mut orders: Vec<_> = binding.system.0.relations.iter().map(|relation| relation.order.clone()).collect();
    for (group, handling) in groups.iter().zip(handlings) {
        let may_infer = shape.infers_orders && (!(shape.goal_only && shape.ranks) || fills_a_chart(binding, group));
        for (place, relation) in group.iter().enumerate() {
            match handling {
                Handling::Arrays(_, followed) => orders[relation.0] = followed.get(place).cloned(),
                _ if may_infer => orders[relation.0].clone_from(&binding.orders[relation.0]),
                _ => {}
            }
        }
    }
    orders
}

/// Whether stages beat a search that stops at the goal. They do where items combine with each other, as in CKY. With
/// arithmetic or functions a chart may be endless, and then only the search ends.
fn fills_a_chart(binding: &Binding, group: &[RelationId]) -> bool {
    let recursive = |clause: &Clause| clause.premises.iter().filter(|it| group.contains(&it.relation)).count();
    let mut rules = rules_of(binding, group).filter(|clause| recursive(clause) > 0);
    rules.clone().any(|clause| recursive(clause) > 1)
        && rules.all(|clause| clause.constraints.is_empty() && clause.applications.is_empty())
}

/// Moves the goal into the group before it, since best-first search can stop at the goal only if that is on its
/// agenda. Says whether it did.
pub(crate) fn merge_goal(
    binding: &Binding,
    shape: &Shape,
    orders: &[Option<Order>],
    groups: &mut Vec<Vec<RelationId>>,
) -> bool {
    let system = &binding.system.0;
    let [.., searched, last] = &mut groups[..] else { return false };
    let only_weighs = |clause: &Clause| {
        clause.premises[clause.weighted..].iter().chain(&clause.absent).all(|it| !searched.contains(&it.relation))
    };
    let merges = shape.goal_only
        && *last == [system.goal]
        && system.relations[system.goal.0].columns.is_empty()
        && is_recursive(binding, searched)
        && !is_staged(binding, shape, orders, searched)
        && rules_of(binding, last).all(only_weighs);
    if merges {
        searched.push(system.goal);
        groups.pop();
    }
    merges
}

fn is_recursive(binding: &Binding, group: &[RelationId]) -> bool {
    rules_of(binding, group).any(|clause| clause.reads_any(group))
}

pub(crate) fn is_staged(binding: &Binding, shape: &Shape, orders: &[Option<Order>], group: &[RelationId]) -> bool {
    let has_order = |relation: &RelationId| orders[relation.0].is_some();
    shape.follows_order && group.iter().all(has_order) && is_recursive(binding, group)
}

/// The stage of `later` less that of `earlier`, as simple as the rule's equations make it.
fn lead(context: Context<'_>, later: &Pattern, earlier: &Pattern) -> Polynomial {
    let stage = |pattern: &Pattern| {
        let order = context.orders[pattern.relation.0].as_ref();
        order.map(|order| pattern.stage(order)).unwrap_or_default()
    };
    let mut lead = stage(later).plus(-1, &stage(earlier));
    let equations = || context.clause.constraints.iter().filter(|own| own.comparison == Comparison::Equal);
    loop {
        let rewritten =
            equations().flat_map(|equation| [1, -1].map(|sign| lead.clone().plus(sign, &equation.polynomial)));
        match rewritten.min_by_key(|rewritten| rewritten.variables().count()) {
            Some(simpler) if simpler.variables().count() < lead.variables().count() => lead = simpler,
            _ => return lead,
        }
    }
}

/// What sets apart the instances that a pass finds when `trigger` is their last premise; None if there are none.
pub(crate) fn pass_constraints(context: Context<'_>, trigger: usize, pass: PassKind) -> Option<Vec<Constraint>> {
    if !context.is_staged {
        return (pass == PassKind::Level).then(Vec::new);
    }
    let clause = context.clause;
    let comparison = if pass == PassKind::Level { Comparison::LessOrEqual } else { Comparison::Greater };
    let constraint =
        Constraint { polynomial: lead(context, &clause.conclusion, &clause.premises[trigger]), comparison };
    // No premise is later than the trigger, so neither is a conclusion that keeps pace with one.
    let keeps_pace = |premise: &Pattern| {
        context.is_growing(premise)
            && lead(context, &clause.conclusion, premise).as_constant().is_some_and(|lead| lead <= 0)
    };
    match constraint.polynomial.as_constant() {
        _ if clause.premises.iter().any(keeps_pace) => (pass == PassKind::Level).then(Vec::new),
        Some(lead) => constraint.accepts(lead).then(Vec::new),
        None => Some(vec![constraint]),
    }
}

/// What every instance obeys once a staged run has ended without error.
pub(crate) fn order_constraints(context: Context<'_>) -> Vec<Constraint> {
    let ordered = context.clause.premises.iter().filter(|premise| context.is_staged && context.is_growing(premise));
    let leads = ordered.map(|premise| lead(context, &context.clause.conclusion, premise));
    let useful = leads.filter(|lead| lead.as_linear(context.bounds).is_some_and(|form| !form.terms.is_empty()));
    useful.map(|polynomial| Constraint { polynomial, comparison: Comparison::GreaterOrEqual }).collect()
}
