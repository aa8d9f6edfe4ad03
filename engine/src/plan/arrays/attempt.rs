//! One way to put a stratum on arrays, worked out far enough to be costed.
//!
//! Either the arrays take the whole recursion and keep its items, or they only take over, from some rules, the
//! instances whose premises all lie in earlier stages, and the joins keep the items.

use super::super::affine::{Invariants, Samples};
use super::super::{Binding, Interval, Linear, Shape};
use super::catalogue::{Array, ArrayId, Catalogue, Columns, Home, Role};
use super::contraction::{Condition, Contraction};
use super::cost;
use super::density::Densities;
use super::folding::Folding;
use super::grid::{FARTHEST, Grid, Staging};
use super::lanes::{Directions, Lanes, Step};
use super::layout;
use super::lowering::{Lowered, Lowering};
use super::reason::Reason;
use super::schedule::Precedence;
use super::sharing::shared_gathers;
use crate::Kernels;
use crate::spec::{Order, RelationId, RuleId};

/// An array of so many entries stays in the cache.
const SMALL_ARRAY: f64 = 32_768.0;
/// Before a backward pass, an intermediate is kept if it is no larger than this share of the chart.
const KEPT_SHARE: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub binding: &'a Binding,
    pub shape: &'a Shape,
    pub invariants: &'a Invariants<'a>,
    pub densities: &'a Densities,
    pub stratum: &'a [RelationId],
    /// One for each relation of the stratum; none if it does not depend on itself.
    pub orders: &'a [Order],
    /// Relations of later strata that are summed up stage by stage, so that they need no stage to be kept.
    pub sinks: &'a [RelationId],
    /// The relations of the stratum that nothing else will read.
    pub forgettable: &'a [RelationId],
    /// Whether the joins keep the items.
    pub is_mixed: bool,
}

/// Why an attempt fails, and which rule is to blame if any is.
pub(super) struct Refusal {
    pub rule: Option<RuleId>,
    pub reason: Reason,
}

/// What one rule is expected to take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub rule: RuleId,
    pub instances: f64,
    /// In nanoseconds.
    pub on_arrays: f64,
    pub on_joins: f64,
    /// How many lanes its dearest loop takes at once.
    pub lanes: f64,
}

pub(super) struct Attempt {
    pub catalogue: Catalogue,
    /// The arrays from here on are the attempt's own.
    pub first_array: usize,
    pub steps: Vec<Step>,
    pub lanes: Vec<Lanes>,
    pub orders: Vec<Order>,
    pub is_mixed: bool,
    pub sinks: Vec<RelationId>,
    pub stages: Interval,
    pub estimates: Vec<Estimate>,
    /// The nanoseconds that it takes, and that it saves over the joins.
    pub cost: f64,
    pub gain: f64,
}

/// A rule, or some of its instances.
struct Part {
    rule: Lowered,
    /// The array of the premise that shares a knot with the conclusion.
    knotted: Option<ArrayId>,
}

impl Setting<'_> {
    pub fn attempt(&self, before: &Catalogue, rules: &[RuleId]) -> Result<Attempt, Refusal> {
        let mut catalogue = before.clone();
        let first_array = catalogue.arrays.len();
        let outputs = self.declare(&mut catalogue);
        let mut parts = Vec::new();
        for &rule in rules {
            let lowered = self.lower(rule, &outputs, &mut catalogue).map_err(|reason| blame(rule, reason))?;
            parts.extend(lowered.map(|rule| Part { rule, knotted: None }));
        }
        let blank = |&rule| Estimate { rule, instances: 0.0, on_arrays: 0.0, on_joins: 0.0, lanes: 0.0 };
        let mut estimates: Vec<Estimate> = rules.iter().map(blank).collect();
        let all_parts = if self.is_mixed { earlier_parts(parts, &catalogue)? } else { untangle(parts, &catalogue)? };
        let mut parts = Vec::new();
        for part in all_parts {
            let whole = &part.rule.whole;
            let region = whole.region(&catalogue).ok_or_else(|| blame(whole.rule, Reason::LargeNumbers))?;
            let Some(region) = region.simplified() else { continue };
            let instances = whole.terms(&Samples::of(&whole.restrict(&region)), &catalogue);
            for estimate in estimates.iter_mut().filter(|estimate| estimate.rule == whole.rule) {
                estimate.instances += instances;
            }
            parts.push(part);
        }
        let shared = shared_gathers(&mut Vec::from_iter(parts.iter_mut().map(|part| &mut part.rule)), &catalogue);

        let mut contractions = Vec::new();
        let mut knots = Vec::new();
        for (Part { rule: lowered, knotted }, shared) in parts.into_iter().zip(shared) {
            let rule = lowered.whole.rule;
            let known = contractions.len();
            let mut folding = Folding { catalogue: &mut catalogue, contractions: &mut contractions };
            folding.fold(lowered, &shared).map_err(|reason| blame(rule, reason))?;
            knots.extend(knotted.filter(|_| contractions.len() > known).map(|source| (contractions.len() - 1, source)));
        }
        let steps = steps_of(contractions, &knots, &catalogue)?;
        let earlier = catalogue.arrays[..first_array].iter().enumerate();
        let fixed = earlier.map(|(array, known)| (ArrayId(array), known.grid.direction.clone())).collect();
        let refusal = || Refusal { rule: None, reason: Reason::SameStage };
        let (lanes, directions) = layout::choose(&steps, &fixed, &catalogue).ok_or_else(refusal)?;

        let mut attempt = Attempt {
            stages: stages_of(&catalogue.arrays[first_array..]),
            catalogue,
            first_array,
            steps,
            lanes,
            orders: self.orders.to_vec(),
            is_mixed: self.is_mixed,
            sinks: self.sinks.to_vec(),
            estimates,
            cost: 0.0,
            gain: 0.0,
        };
        self.lay_out(&mut attempt, &directions)?;
        self.weigh(&mut attempt);
        Ok(attempt)
    }

    /// Gives each relation that may have items its array. Returns, for each, the array that its rules add to.
    fn declare(&self, catalogue: &mut Catalogue) -> Vec<Option<ArrayId>> {
        let mut outputs = vec![None; catalogue.homes.len()];
        for (place, &relation) in self.stratum.iter().chain(self.sinks).enumerate() {
            let Some(region) = self.invariants.region(relation) else { continue };
            let columns = Columns::of(region);
            let order = self.orders.get(place).map_or_else(Linear::default, Order::form);
            let stage = (place < self.stratum.len()).then(|| order.over(&columns.all));
            let array = catalogue.add_array(Role::Items(relation), columns.region.clone(), stage.clone());
            outputs[relation.0] = Some(array);
            if self.is_mixed {
                outputs[relation.0] = Some(catalogue.add_array(Role::Outbox(relation), columns.region.clone(), stage));
            }
            catalogue.homes[relation.0] = Some(Home { columns, array });
        }
        outputs
    }

    /// With its clock. None if the rule never applies.
    fn lower(
        &self,
        rule: RuleId,
        outputs: &[Option<ArrayId>],
        catalogue: &mut Catalogue,
    ) -> Result<Option<Lowered>, Reason> {
        let clause = &self.binding.clauses[rule.0];
        let Some(output) = outputs[clause.conclusion.relation.0] else { return Ok(None) };
        for pattern in clause.premises.iter().chain([&clause.conclusion]) {
            let Some(home) = &catalogue.homes[pattern.relation.0] else { continue };
            let farthest = home.columns.region.bounds.iter().map(|bounds| bounds.magnitude()).max().unwrap_or(0);
            if farthest > FARTHEST {
                let name = self.binding.names[pattern.relation.0].to_string();
                return Err(if farthest >= i64::MAX as u128 {
                    Reason::Unbounded(name)
                } else {
                    Reason::TooLarge(name)
                });
            }
        }
        let Self { binding, shape, invariants, .. } = *self;
        let Some(mut lowered) = Lowering { binding, shape, invariants, catalogue }.lower(rule, output)? else {
            return Ok(None);
        };
        let whole = &mut lowered.whole;
        whole.clock = match &catalogue.arrays[output.0].stage {
            Some(stage) => Some(stage.over(&whole.output_columns)),
            // A sink takes each instance in the stage of its one premise that has any.
            None => whole.atoms().find_map(|atom| atom.stage(catalogue)),
        };
        if whole.clock.iter().flat_map(Linear::cells).any(|variable| lowered.hidden >> variable & 1 == 1) {
            return Err(Reason::NoStageForPart);
        }
        Ok(Some(lowered))
    }

    /// Gives its grid to each of the attempt's arrays that is in use.
    fn lay_out(&self, attempt: &mut Attempt, directions: &Directions) -> Result<(), Refusal> {
        for id in (attempt.first_array..attempt.catalogue.arrays.len()).map(ArrayId) {
            let array = &attempt.catalogue.arrays[id.0];
            let touches = |step: &&Step| {
                step.contraction.output == id || step.contraction.atoms().any(|atom| atom.array() == Some(id))
            };
            let user = attempt.steps.iter().find(touches).map(|step| step.contraction.rule);
            let kept = match array.role {
                Role::Items(relation) if !self.is_mixed => Some(relation),
                _ => None,
            };
            if user.is_none() && kept.is_none() {
                continue;
            }
            let leads = attempt.steps.iter().flat_map(|step| step.leads(&attempt.catalogue));
            let leads: Vec<Interval> = leads.filter(|lead| lead.array == id).map(|lead| lead.stages).collect();
            let farthest = leads.iter().map(|lead| lead.high).max().unwrap_or(0);
            let may_forget = if self.shape.goes_backward {
                is_worth_restoring(array, farthest, attempt, self.shape.kernels)
            } else {
                kept.is_none_or(|relation| self.forgettable.contains(&relation))
            };
            let staging = array.stage.as_ref().map(|stage| Staging {
                stage,
                window: may_forget.then_some(farthest),
                is_traversed: leads.iter().any(|lead| lead.size() > 1),
            });
            let direction = directions.get(&id).cloned().unwrap_or_else(|| longest_column(array));
            let Some(grid) = Grid::new(&array.region, direction, staging) else {
                let concluded = user.map(|rule| self.binding.clauses[rule.0].conclusion.relation);
                let name = kept.or(concluded).map(|relation| self.binding.names[relation.0].to_string());
                return Err(Refusal { rule: user, reason: Reason::TooLarge(name.unwrap_or_default()) });
            };
            attempt.catalogue.arrays[id.0].grid = grid;
        }
        Ok(())
    }

    fn weigh(&self, attempt: &mut Attempt) {
        let stages = attempt.stages.size() as f64;
        for estimate in &mut attempt.estimates {
            let density = self.densities.rules[estimate.rule.0];
            let steps =
                attempt.steps.iter().zip(&attempt.lanes).filter(|(step, _)| step.contraction.rule == estimate.rule);
            let dearest = steps.clone().map(|(_, lanes)| lanes).max_by(|left, right| left.cost.total_cmp(&right.cost));
            estimate.lanes = dearest.map_or(0.0, |lanes| lanes.length);
            for (step, lanes) in steps {
                let runs = step
                    .contraction
                    .clock
                    .as_ref()
                    .map_or(1.0, |clock| stages.min(clock.interval(&step.region.bounds).size() as f64));
                // A row has an entry, and two rows have a term, far more often than any one lane does.
                let share = density.powf(2.0 / 3.0);
                let terms = lanes.cost * share + lanes.batches * cost::SPARSE_PASS * (1.0 - share);
                estimate.on_arrays += terms + runs * cost::NEST + cost::planning(self.shape);
            }
            // In a sparse chart, a join looks at several items for each one that fits.
            let tries = density.powf(-0.5).min(3.0);
            estimate.on_joins = estimate.instances * density * tries * cost::JOINED_INSTANCE;
            estimate.on_joins += cost::listing_arrays(&self.binding.clauses[estimate.rule.0], self.shape);
        }
        let mut storage = 0.0;
        let mut saved: f64 = attempt.estimates.iter().map(|estimate| estimate.on_joins).sum();
        for array in attempt.catalogue.arrays[attempt.first_array..].iter().filter(|array| array.grid.rows > 0) {
            let mut entries = Samples::volume_of(&array.region);
            storage += array.grid.rows as f64 * cost::HEADER;
            if let Role::Items(relation) | Role::Outbox(relation) = array.role {
                let concludes = |it: &&mut Estimate| self.binding.clauses[it.rule.0].conclusion.relation == relation;
                let mut makers: Vec<&mut Estimate> = attempt.estimates.iter_mut().filter(concludes).collect();
                let instances: f64 = makers.iter().map(|estimate| estimate.instances).sum();
                entries = instances.min(entries * self.densities.relations[relation.0]);
                if self.is_mixed {
                    storage += entries * cost::EXCHANGED_ITEM;
                } else {
                    saved += entries * cost::JOINED_ITEM;
                    for estimate in makers.iter_mut().filter(|estimate| estimate.instances > 0.0) {
                        estimate.on_joins += entries * cost::JOINED_ITEM * estimate.instances / instances;
                    }
                }
            }
            match array.grid.window {
                Some(_) => storage += entries.min((array.grid.rows * array.grid.longest) as f64) * cost::RING_ENTRY,
                None => storage += entries * cost::FRESH_ENTRY,
            }
        }
        attempt.cost = storage + attempt.estimates.iter().map(|estimate| estimate.on_arrays).sum::<f64>();
        attempt.gain = saved - attempt.cost;
    }
}

/// Whether a backward pass had better make an array again, stage by stage, than have it kept. It can do so only if no
/// later stage reads it: if the `farthest` lead is 0.
fn is_worth_restoring(array: &Array, farthest: i64, attempt: &Attempt, kernels: Kernels) -> bool {
    if farthest > 0 || matches!(array.role, Role::Items(_)) {
        return false;
    }
    let own = attempt.catalogue.arrays[attempt.first_array..].iter();
    let chart: f64 = own.filter(|it| matches!(it.role, Role::Items(_))).map(|it| Samples::volume_of(&it.region)).sum();
    // Tests try both ways on charts that are too small for it to matter.
    kernels == Kernels::Portable || Samples::volume_of(&array.region) > (KEPT_SHARE * chart).max(SMALL_ARRAY)
}

fn blame(rule: RuleId, reason: Reason) -> Refusal {
    Refusal { rule: Some(rule), reason }
}

/// For each premise of the stratum, its array and how many stages it is behind the conclusion.
fn leads_of(rule: &Contraction, catalogue: &Catalogue) -> Vec<(ArrayId, Linear)> {
    let lead = |array, stage: Linear| Some((array, rule.clock.clone()?.plus(-1, &stage)));
    rule.atoms().filter_map(|atom| lead(atom.array()?, atom.stage(catalogue)?)).collect()
}

/// Of each rule, the instances whose premises all lie in earlier stages.
fn earlier_parts(mut parts: Vec<Part>, catalogue: &Catalogue) -> Result<Vec<Part>, Refusal> {
    for Part { rule, .. } in &mut parts {
        // The joins could find the same instance by another value of a hidden variable.
        if rule.has_hidden_premise_among_stages(catalogue) {
            return Err(blame(rule.whole.rule, Reason::SameStage));
        }
        for (_, lead) in leads_of(&rule.whole, catalogue) {
            rule.whole.conditions.push(Condition::NotNegative(lead.shifted(-1)));
        }
    }
    Ok(parts)
}

/// Sets apart the instances that are in a knot. Only those with one premise in the stratum can be untied on arrays.
fn untangle(parts: Vec<Part>, catalogue: &Catalogue) -> Result<Vec<Part>, Refusal> {
    let mut precedence = Precedence::new(catalogue.arrays.len());
    let mut level_premises = Vec::new();
    for Part { rule, .. } in &parts {
        let mut leads = leads_of(&rule.whole, catalogue);
        let mut extremes = rule.whole.region(catalogue).and_then(|region| region.extremes());
        leads.retain(|(_, lead)| extremes.as_mut().is_some_and(|extremes| extremes.least(lead) <= 0));
        for &(array, _) in &leads {
            precedence.add(array, rule.whole.output);
        }
        level_premises.push(leads);
    }
    let mut untangled = Vec::new();
    for (Part { rule, .. }, leads) in parts.into_iter().zip(level_premises) {
        let Some((array, lead)) = leads.into_iter().find(|&(array, _)| precedence.holds(rule.whole.output, array))
        else {
            untangled.push(Part { rule, knotted: None });
            continue;
        };
        let is_factor = rule.whole.factors.iter().any(|factor| factor.array() == Some(array));
        if !is_factor || leads_of(&rule.whole, catalogue).len() > 1 {
            return Err(blame(rule.whole.rule, Reason::SameStage));
        }
        let mut level = rule.clone();
        let mut earlier = rule;
        earlier.whole.conditions.push(Condition::NotNegative(lead.shifted(-1)));
        level.whole.conditions.extend(Condition::zero(lead));
        untangled.extend([Part { rule: earlier, knotted: None }, Part { rule: level, knotted: Some(array) }]);
    }
    Ok(untangled)
}

/// `knots` has the place of each contraction that is in one, and the array that it reads there.
fn steps_of(
    contractions: Vec<Contraction>,
    knots: &[(usize, ArrayId)],
    catalogue: &Catalogue,
) -> Result<Vec<Step>, Refusal> {
    let mut steps = Vec::new();
    for (place, contraction) in contractions.into_iter().enumerate() {
        let rule = contraction.rule;
        let region = contraction.region(catalogue).ok_or_else(|| blame(rule, Reason::LargeNumbers))?;
        let Some(region) = region.simplified() else { continue };
        if region.bounds.iter().any(|bounds| bounds.magnitude() > FARTHEST) {
            return Err(blame(rule, Reason::LargeNumbers));
        }
        let mut knotted = None;
        if let Some(&(_, source)) = knots.iter().find(|&&(knot, _)| knot == place) {
            let factor = contraction.factors.iter().position(|factor| factor.array() == Some(source));
            knotted = Some(factor.ok_or_else(|| blame(rule, Reason::SameStage))?);
        }
        steps.push(Step { samples: Samples::of(&region), contraction, region, knotted });
    }
    Ok(steps)
}

/// The stages in which any of the arrays may have entries.
fn stages_of(arrays: &[Array]) -> Interval {
    let items = arrays.iter().filter(|array| matches!(array.role, Role::Items(_)));
    let ranges = items.filter_map(|array| Some(array.region.extremes()?.range(array.stage.as_ref()?)));
    ranges.filter(|range| range.magnitude() <= 8 * FARTHEST).reduce(Interval::hull).unwrap_or(Interval::point(0))
}

/// The direction for an array that no lane moves through. It keeps each row within one stage.
fn longest_column(array: &Array) -> Vec<i64> {
    let bounds = &array.region.bounds;
    let is_level = |&column: &usize| array.stage.as_ref().is_none_or(|stage| stage.coefficient(column) == 0);
    let longest = (0..bounds.len()).filter(is_level).max_by_key(|&column| bounds[column].size());
    (0..bounds.len()).map(|column| i64::from(Some(column) == longest)).collect()
}
