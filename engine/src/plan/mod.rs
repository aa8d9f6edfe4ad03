//! From a checked system and the shape of its facts to arrays and loops, or to layouts, indexes, joins and kernels.

pub(crate) mod affine;
pub(crate) mod arrays;
mod binding;
mod clause;
mod context;
mod estimate;
mod fuse;
mod interval;
mod join;
mod layout;
mod linear;
mod polynomial;
mod program;
mod ranges;
mod shape;
mod strata;

use arrays::{ArrayPlan, Catalogue, Choice, DensitiesOf, Handling, Stages};
pub(crate) use binding::Binding;
pub(crate) use clause::{Application, Clause, Constraint, Pattern, Term};
use context::Context;
pub(crate) use estimate::{Credit, Estimate};
pub(crate) use interval::Interval;
use join::Start;
pub(crate) use layout::{Address, Layout, tuple};
pub(crate) use linear::{Linear, Test};
pub(crate) use polynomial::Polynomial;
pub(crate) use program::*;
use ranges::Ranges;
pub use shape::Kernels;
pub(crate) use shape::{Census, Origin, Shape, align_ranges, check_sizes, sort_ranges};

use crate::Diagnostic;
use crate::spec::{Order, RelationId, RuleId};

#[derive(Debug)]
pub(crate) struct Plan {
    pub shape: Shape,
    /// One for each relation.
    pub layouts: Vec<Layout>,
    /// For each relation, the order that the run follows or is guided by.
    pub orders: Vec<Option<Order>>,
    pub indexes: Vec<IndexPlan>,
    pub strata: Vec<Stratum>,
    /// For each relation, the rules that can conclude it.
    pub recalls: Vec<Vec<Recall>>,
    pub catalogue: Catalogue,
    /// For each rule, arrays or joins.
    pub choices: Vec<Choice>,
    /// If joins have been chosen only to spare a long analysis: the items after which the run had better ask for that.
    pub trial_items: Option<u64>,
}

/// Relations that are derived together.
#[derive(Debug)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    pub is_staged: bool,
    /// What can guide a best-first search.
    pub estimate: Option<Estimate>,
    /// The rules that read finished relations only.
    pub seeds: Vec<Program>,
    /// One for each relation. Without stages, this pass finds every instance.
    pub level: Vec<Pass>,
    /// One for each relation.
    pub forward: Vec<Pass>,
    /// What arrays do in place of programs.
    pub arrays: Option<Box<Stages>>,
}

/// What happens when items of one relation are released.
#[derive(Debug, Default)]
pub(crate) struct Pass {
    pub indexes_before: Vec<usize>,
    pub programs: Vec<Program>,
    pub indexes_after: Vec<usize>,
}

/// Two ways to find a rule's instances again in a finished chart.
#[derive(Debug)]
pub(crate) struct Recall {
    pub of_one_item: Option<Program>,
    pub of_all_items: Program,
}

/// Which of a rule's instances the joins must find.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Share {
    All,
    /// Those that have a premise in the stage of their conclusion.
    Level,
    Nothing,
}

impl Plan {
    pub fn new(binding: &Binding, shape: Shape, densities: DensitiesOf<'_>) -> Result<Self, Diagnostic> {
        let relations = &binding.system.0.relations;
        let ranges = Ranges::new(binding, &shape);
        let layout = |at: usize| match &ranges.columns[at] {
            Some(columns) if shape.relations[at] == Origin::Derived && shape.kernels != Kernels::Tuples => {
                Layout::new(relations[at].columns.iter().copied().zip(columns.iter().copied()))
            }
            _ => Layout::Tuples,
        };
        let layouts: Vec<Layout> = (0..relations.len()).map(layout).collect();

        let mut groups = strata::needed(binding, &shape);
        let ArrayPlan { catalogue, strata: mut handlings, choices, trial_items } =
            ArrayPlan::new(binding, &shape, &ranges, &groups, densities);
        let orders = strata::orders(binding, &shape, &groups, &handlings);
        if matches!(handlings.last(), Some(Handling::Joins))
            && strata::merge_goal(binding, &shape, &orders, &mut groups)
        {
            handlings.pop();
        }
        let mut planner = Planner { indexes: Vec::new(), recalls: relations.iter().map(|_| Vec::new()).collect() };
        let mut strata = Vec::new();
        for (group, handling) in groups.into_iter().zip(handlings) {
            let is_staged = strata::is_staged(binding, &shape, &orders, &group);
            let is_sink = matches!(handling, Handling::Sink);
            let passes = || group.iter().map(|_| Pass::default()).collect();
            let mut stratum = Stratum {
                relations: group.clone(),
                is_staged,
                estimate: if is_staged { None } else { Estimate::prove(binding, &shape, &orders, &group) },
                seeds: Vec::new(),
                level: passes(),
                forward: passes(),
                arrays: if let Handling::Arrays(stages, _) = handling { Some(stages) } else { None },
            };
            for (rule, clause) in binding.clauses.iter().enumerate() {
                let Some(bounds) = ranges.variables[rule].as_ref() else { continue };
                if !group.contains(&clause.conclusion.relation) {
                    continue;
                }
                let context = Context {
                    binding,
                    shape: &shape,
                    ranges: &ranges,
                    layouts: &layouts,
                    orders: &orders,
                    catalogue: &catalogue,
                    rule: RuleId(rule),
                    clause,
                    bounds,
                    growing: &group,
                    is_staged,
                };
                let share = match stratum.arrays.as_ref().filter(|stages| stages.rules.contains(&RuleId(rule))) {
                    Some(stages) if stages.is_mixed => Share::Level,
                    None if !is_sink => Share::All,
                    _ => Share::Nothing,
                };
                planner.add_rule(context, share, &mut stratum).ok_or_else(|| unbound(context))?;
            }
            stratum.assign_indexes(&planner.indexes);
            strata.push(stratum);
        }
        let Planner { indexes, recalls } = planner;
        Ok(Self { shape, layouts, orders, indexes, strata, recalls, catalogue, choices, trial_items })
    }
}

struct Planner {
    indexes: Vec<IndexPlan>,
    recalls: Vec<Vec<Recall>>,
}

impl Planner {
    fn add_rule(&mut self, context: Context<'_>, share: Share, stratum: &mut Stratum) -> Option<()> {
        let premises = &context.clause.premises;
        let finished = Context { growing: &[], ..context };
        let stored = (0..premises.len()).filter(|&premise| context.is_stored(&premises[premise]));
        let drafts = stored.filter_map(|premise| join::draft(finished, Start::Finished(premise), Vec::new()));
        let cheapest = drafts.min_by(|left, right| left.cost.total_cmp(&right.cost));
        let of_all_items =
            self.finish(finished, cheapest.or_else(|| join::draft(finished, Start::Nothing, Vec::new()))?);
        if share == Share::All && !premises.iter().any(|premise| context.is_growing(premise)) {
            stratum.seeds.push(of_all_items.clone());
        }
        for (trigger, premise) in premises.iter().enumerate() {
            let Some(at) = context.growing.iter().position(|&relation| relation == premise.relation) else { continue };
            for (kind, pass) in
                [(PassKind::Level, &mut stratum.level[at]), (PassKind::Forward, &mut stratum.forward[at])]
            {
                let is_needed = share == Share::All || share == Share::Level && kind == PassKind::Level;
                if let Some(constraints) = strata::pass_constraints(context, trigger, kind).filter(|_| is_needed) {
                    pass.programs
                        .push(self.finish(context, join::draft(context, Start::Released(trigger, kind), constraints)?));
                }
            }
        }
        let backward = join::draft(finished, Start::Conclusion, strata::order_constraints(context));
        let of_one_item = backward.map(|draft| self.finish(finished, draft));
        self.recalls[context.clause.conclusion.relation.0].push(Recall { of_one_item, of_all_items });
        Some(())
    }

    /// Gives the draft a kernel, and has it share the indexes that other programs have already.
    fn finish(&mut self, context: Context<'_>, mut draft: Draft) -> Program {
        if context.shape.kernels != Kernels::Interpreted {
            fuse::fuse(context, &mut draft);
        }
        let number = |index: IndexPlan| {
            self.indexes.iter().position(|own| *own == index).unwrap_or_else(|| {
                self.indexes.push(index);
                self.indexes.len() - 1
            })
        };
        let numbers: Vec<usize> = draft.indexes.into_iter().map(number).collect();
        draft.program.renumber_indexes(&numbers);
        draft.program
    }
}

impl Stratum {
    pub fn is_recursive(&self) -> bool {
        self.programs().next().is_some() || self.is_staged && self.arrays.is_some()
    }

    /// Those that its own items start.
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        self.level.iter().chain(&self.forward).flat_map(|pass| &pass.programs)
    }

    fn assign_indexes(&mut self, indexes: &[IndexPlan]) {
        for (number, index) in indexes.iter().enumerate() {
            let Timing::Released { pass, before_firing } = index.timing else { continue };
            let Some(at) = self.relations.iter().position(|&own| own == index.selection.relation) else { continue };
            let pass = if pass == PassKind::Level { &mut self.level[at] } else { &mut self.forward[at] };
            if before_firing { &mut pass.indexes_before } else { &mut pass.indexes_after }.push(number);
        }
    }
}

/// The checker has seen to it that stored premises bind every variable, so a computed one is to blame.
fn unbound(context: Context<'_>) -> Diagnostic {
    let system = &context.binding.system.0;
    let rule = &system.rules[context.rule.0];
    let patterns = context.clause.premises.iter().chain(&context.clause.absent);
    let computed = patterns.filter(|pattern| !context.is_stored(pattern));
    let names: Vec<&str> = computed.map(|pattern| system.relations[pattern.relation.0].name.as_str()).collect();
    let cause = format!("rule {} does not bind every argument of {}", rule.name, names.join(" and "));
    let help = "the plugin computes this relation on demand; bind its arguments by other premises";
    rule.place.mark(Diagnostic::error(cause)).with_help(help)
}
