//! Chooses arrays or joins for each rule, by what each is expected to cost.
//!
//! The estimates know of sparse tables of symbols, but otherwise take every item that the invariants allow to exist.
//! That favours the arrays, so a run watches them, and starts again with joins if they find far fewer.

use std::sync::Arc;

use super::super::affine::{Invariants, Profile};
use super::super::{Binding, Clause, Origin, Ranges, Shape};
use super::catalogue::Catalogue;
use super::cost;
use super::density::{Densities, DensitiesOf};
use super::reason::Reason;
use super::schedule::Stages;
use super::screening::Screening;
use super::trial::Candidates;
use crate::Kernels;
use crate::spec::{Order, RelationId, Rule, RuleId, Type};

/// The effort of analysing a rule is the cube of the number of its variables that are numbers. So much takes milliseconds.
const LONG_ANALYSIS: u64 = 600;
const ITEMS_PER_EFFORT: u64 = 8;
const MOST_TRIAL_ITEMS: u64 = 100_000;

/// How one rule runs.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    /// On arrays, about how many lanes it takes at once.
    pub lanes: Option<f64>,
    /// Whether its instances that have a premise in the conclusion's stage run on joins all the same.
    pub is_mixed: bool,
    pub reason: Reason,
}

/// What becomes of a stratum.
#[derive(Debug)]
pub(crate) enum Handling {
    Joins,
    /// With the order of each of its relations, if it depends on itself.
    Arrays(Box<Stages>, Vec<Order>),
    /// An earlier stratum's arrays derive it too.
    Sink,
}

pub(crate) struct ArrayPlan {
    pub catalogue: Catalogue,
    /// One for each stratum that was asked about.
    pub strata: Vec<Handling>,
    /// One for each rule.
    pub choices: Vec<Choice>,
    /// As in a [`Plan`](super::super::Plan).
    pub trial_items: Option<u64>,
}

/// Plans one stratum after another.
pub(super) struct Planner<'a> {
    pub binding: &'a Binding,
    pub shape: &'a Shape,
    screening: Screening<'a>,
    pub strata: &'a [Vec<RelationId>],
    /// Of the system's first strata, and how many those are.
    pub invariants: Option<(Invariants<'a>, usize)>,
    densities_of: DensitiesOf<'a>,
    /// Every item exists, until a stratum reads a sparse table.
    pub densities: Arc<Densities>,
    pub plan: ArrayPlan,
}

impl ArrayPlan {
    /// `strata` are those that the run needs, each after all that it reads.
    pub fn new(
        binding: &Binding,
        shape: &Shape,
        ranges: &Ranges,
        strata: &[Vec<RelationId>],
        densities_of: DensitiesOf<'_>,
    ) -> Self {
        let mut catalogue = Catalogue::default();
        catalogue.homes.resize(shape.relations.len(), None);
        let choices =
            vec![Choice { lanes: None, is_mixed: false, reason: Reason::NeverApplies }; binding.clauses.len()];
        let plan =
            Self { catalogue, strata: strata.iter().map(|_| Handling::Joins).collect(), choices, trial_items: None };
        let screening = Screening::new(binding, shape, ranges);
        let densities = Arc::new(Densities::full(binding));
        let mut planner =
            Planner { binding, shape, screening, strata, invariants: None, densities_of, densities, plan };
        for place in 0..strata.len() {
            if matches!(planner.plan.strata[place], Handling::Joins) {
                planner.plan_stratum(place);
            }
        }
        planner.plan
    }
}

impl<'a> Planner<'a> {
    pub fn rules_of(&self, relations: &[RelationId]) -> Vec<RuleId> {
        let concludes = |&rule: &RuleId| relations.contains(&self.clause(rule).conclusion.relation);
        (0..self.binding.clauses.len()).map(RuleId).filter(concludes).collect()
    }

    pub fn clause(&self, rule: RuleId) -> &'a Clause {
        &self.binding.clauses[rule.0]
    }

    /// Whether tests want arrays wherever they are possible.
    pub fn is_forced(&self) -> bool {
        matches!(self.shape.kernels, Kernels::Dense | Kernels::Portable)
    }

    pub fn explain(&mut self, rules: &[RuleId], reason: &Reason) {
        for rule in rules {
            self.plan.choices[rule.0].reason = reason.clone();
        }
    }

    fn plan_stratum(&mut self, place: usize) {
        let stratum = &self.strata[place];
        let Some(candidates) = self.screen(stratum) else { return };
        let rules = [&candidates.recursive[..], &candidates.seeds].concat();
        if let Some(items) = self.items_before_analysis() {
            self.plan.trial_items = Some(items);
            return self.explain(&rules, &Reason::LittleWork);
        }
        let sinks = self.sinks_after(place);
        self.analyse(sinks.last().copied().unwrap_or(stratum[0]));
        let mut attempts = match self.attempts(place, &candidates, &sinks) {
            Ok(attempts) => attempts,
            Err(reason) => return self.explain(&rules, &reason),
        };
        attempts.sort_by(|left, right| right.gain.total_cmp(&left.gain));
        if self.is_forced() {
            attempts.sort_by_key(|attempt| attempt.is_mixed);
        }
        for attempt in attempts {
            let estimates = attempt.estimates.clone();
            let is_mixed = attempt.is_mixed;
            let listing = if is_mixed { 0.0 } else { self.cost_of_listing(&rules) };
            if attempt.gain + listing <= 0.0 && !self.is_forced() {
                return self
                    .explain(&rules, &Reason::Costs { arrays: attempt.cost, joins: attempt.cost + attempt.gain });
            }
            let orders = attempt.orders.clone();
            let sinks = attempt.sinks.clone();
            let (stages, catalogue) = match attempt.schedule() {
                Ok(scheduled) => scheduled,
                Err(refusal) => {
                    self.explain(&rules, &refusal.reason);
                    continue;
                }
            };
            for estimate in estimates {
                let joins = estimate.on_joins + listing;
                let reason = match estimate.instances {
                    0.0 if is_mixed => Reason::SameStage,
                    0.0 => Reason::NeverApplies,
                    _ => Reason::Costs { arrays: estimate.on_arrays, joins },
                };
                let lanes = (estimate.instances > 0.0).then_some(estimate.lanes);
                self.plan.choices[estimate.rule.0] = Choice { lanes, is_mixed, reason };
            }
            for (later, handling) in self.strata.iter().zip(&mut self.plan.strata) {
                if sinks.contains(&later[0]) {
                    *handling = Handling::Sink;
                }
            }
            self.plan.catalogue = catalogue;
            self.plan.strata[place] = Handling::Arrays(Box::new(stages), orders);
            return;
        }
    }

    /// Rules with many positions, as those for TAG are, take far longer to analyse than a short sentence takes to parse, and
    /// each size of sentence needs its own analysis. Gives about how many items joins can make in a part of that time.
    fn items_before_analysis(&self) -> Option<u64> {
        let is_sentence = |(origin, profile): (&Origin, &Option<Profile>)| {
            matches!(origin, Origin::Own(_)) && profile.as_ref().is_some_and(|profile| !profile.is_array)
        };
        let has_sentence = self.shape.relations.iter().zip(&self.shape.profiles).any(is_sentence);
        let effort_for = |rule: &Rule| {
            (rule.variables.iter().filter(|variable| !matches!(variable.kind, Type::Symbol(_))).count() as u64).pow(3)
        };
        let effort: u64 = self.binding.system.0.rules.iter().map(effort_for).sum();
        let is_worth_trying = self.shape.may_try_joins && has_sentence && !self.is_forced() && effort > LONG_ANALYSIS;
        is_worth_trying.then_some(MOST_TRIAL_ITEMS.min(ITEMS_PER_EFFORT * effort))
    }

    /// None if the whole stratum stays with the joins. Says why of each rule that does.
    fn screen(&mut self, stratum: &[RelationId]) -> Option<Candidates> {
        let mut rules = self.rules_of(stratum);
        rules.retain(|&rule| self.screening.instances(rule) > 0.0);
        if !self.shape.follows_order || !(self.is_forced() || self.shape.kernels == Kernels::Auto) {
            self.explain(&rules, &Reason::Asked);
            return None;
        }
        if !self.shape.commutes {
            self.explain(&rules, &Reason::NotCommutative);
            return None;
        }
        let mut candidates = Candidates { recursive: Vec::new(), seeds: Vec::new(), are_all: !self.shape.prunes };
        let mut heaviest_blocked = (0.0, None);
        let mut work = self.cost_of_listing(&rules);
        let is_recursive = self.rules_of(stratum).iter().any(|&rule| self.clause(rule).reads_any(stratum));
        for &rule in &rules {
            let instances = self.screening.instances(rule) * (cost::JOINED_INSTANCE + cost::JOINED_ITEM);
            let on_joins = instances + cost::listing_arrays(self.clause(rule), self.shape);
            let reads_own = self.clause(rule).reads_any(stratum);
            let mut obstacle = self.screening.obstacle(rule).or_else(|| self.unknown_premise(rule, stratum));
            if obstacle.is_some() && on_joins > heaviest_blocked.0 {
                heaviest_blocked = (on_joins, Some(rule));
            }
            if is_recursive && !reads_own && on_joins < 10.0 * cost::planning(self.shape) && !self.is_forced() {
                obstacle.get_or_insert(Reason::LittleWork);
            }
            if let Some(reason) = obstacle {
                candidates.are_all &= !reads_own;
                self.explain(&[rule], &reason);
            } else {
                work += on_joins;
                if reads_own { &mut candidates.recursive } else { &mut candidates.seeds }.push(rule);
            }
        }
        let eligible = [&candidates.recursive[..], &candidates.seeds].concat();
        let reason = match heaviest_blocked {
            _ if is_recursive && candidates.recursive.is_empty() => Reason::LittleWork,
            _ if self.is_forced() && !eligible.is_empty() => return Some(candidates),
            (blocked, Some(rule)) if blocked > 2.0 * work && !candidates.are_all => {
                Reason::Outweighed(self.binding.system.0.rules[rule.0].name.clone())
            }
            _ if work < 10.0 * cost::planning(self.shape) * eligible.len().max(1) as f64 => Reason::LittleWork,
            _ => match self.thinness(&eligible) {
                Some(reason) => reason,
                None => return Some(candidates),
            },
        };
        self.explain(&eligible, &reason);
        None
    }

    /// Estimates the densities if the rules read a sparse table. Gives a reason if even loops that find next to nothing
    /// would take longer than the joins.
    fn thinness(&mut self, rules: &[RuleId]) -> Option<Reason> {
        if rules.iter().any(|&rule| self.screening.sparse_tables(rule).next().is_some()) {
            let Some(geometry) = self.screening.geometry() else { return Some(Reason::LargeNumbers) };
            self.densities = (self.densities_of)(&geometry);
        }
        let possible: f64 = rules.iter().map(|&rule| self.screening.instances(rule)).sum();
        let expected: f64 =
            rules.iter().map(|&rule| self.screening.instances(rule) * self.densities.rules[rule.0]).sum();
        let passes: f64 = rules.iter().map(|&rule| self.screening.cost_of_passes(rule)).sum();
        let is_thin = expected < 0.5 * possible && expected * cost::JOINED_INSTANCE < passes;
        is_thin.then(|| Reason::FewInstances(expected / possible))
    }

    /// The items of a recursion without an order may be few or many, and a search may never finish them.
    fn unknown_premise(&self, rule: RuleId, stratum: &[RelationId]) -> Option<Reason> {
        let is_unordered = |&(relations, handling): &(&Vec<RelationId>, &Handling)| {
            matches!(handling, Handling::Joins)
                && *relations != stratum
                && self.clause(rule).reads_any(relations)
                && self.binding.system.0.relations[relations[0].0].order.is_none()
                && self.rules_of(relations).iter().any(|&rule| self.clause(rule).reads_any(relations))
        };
        let (relations, _) = self.strata.iter().zip(&self.plan.strata).find(is_unordered)?;
        Some(Reason::ReadsUnknown(self.binding.names[relations[0].0].to_string()))
    }

    /// What it takes to give ids to the items of arrays, so that joins can scan them. They need none to look for an
    /// item that tables have named.
    fn cost_of_listing(&self, rules: &[RuleId]) -> f64 {
        let mut total = 0.0;
        for clause in rules.iter().map(|&rule| self.clause(rule)) {
            let is_table =
                |relation: RelationId| matches!(self.shape.relations[relation.0], Origin::Shared(_) | Origin::Own(_));
            let tables = || clause.premises.iter().filter(|premise| is_table(premise.relation));
            let is_named = |variable: usize| tables().any(|table| table.column_of(variable).is_some());
            let scanned = clause.premises.iter().filter(|premise| !premise.variables().all(is_named));
            for home in scanned.chain(&clause.absent).filter_map(|it| self.plan.catalogue.homes[it.relation.0].as_ref())
            {
                total += home.columns.entries() * cost::JOINED_ITEM;
            }
        }
        total
    }

    /// Finds the invariants up to those of a relation.
    fn analyse(&mut self, relation: RelationId) {
        let Self { binding, shape, .. } = *self;
        let system = &*binding.system.0;
        let (invariants, added) = self.invariants.get_or_insert_with(|| {
            let confine = |input: RelationId, region: &mut _| {
                if let Some(profile) = &shape.profiles[input.0] {
                    profile.confine(region);
                }
                shape.relations[input.0].census().is_none_or(|census| census.rows > 0)
            };
            (Invariants::new(system, &binding.clauses, shape.sorts.clone(), confine), 0)
        });
        let needed = system.strata.iter().position(|stratum| stratum.contains(&relation)).map_or(0, |at| at + 1);
        while *added < needed {
            invariants.add_stratum(&system.strata[*added]);
            *added += 1;
        }
    }

    /// The relations of later strata that could be summed up during the stages of one, if only the goal's value is
    /// wanted.
    fn sinks_after(&self, place: usize) -> Vec<RelationId> {
        let stratum = &self.strata[place];
        let is_later = |relation: RelationId| self.strata[place + 1..].iter().any(|later| later.contains(&relation));
        let streams = |&rule: &RuleId| {
            let clause = self.clause(rule);
            let own = clause.premises.iter().filter(|premise| stratum.contains(&premise.relation));
            own.count() == 1
                && !clause.premises.iter().any(|premise| is_later(premise.relation))
                && !clause.absent.iter().any(|it| is_later(it.relation) || stratum.contains(&it.relation))
                && self.screening.obstacle(rule).or_else(|| self.unknown_premise(rule, stratum)).is_none()
        };
        let later = self.strata[place + 1..].iter().zip(&self.plan.strata[place + 1..]);
        let open = later.filter(|(later, handling)| {
            self.shape.value_only && later.len() == 1 && matches!(handling, Handling::Joins)
        });
        let is_sink = |later: &&Vec<RelationId>| {
            let rules = self.rules_of(later);
            !rules.is_empty() && rules.iter().all(streams)
        };
        open.map(|(later, _)| later).filter(is_sink).map(|later| later[0]).collect()
    }
}
