//! Sorts an attempt's nests into what is done before the first stage, in each stage, and after the last.

use super::super::Interval;
use super::attempt::{Attempt, Refusal};
use super::catalogue::{ArrayId, Catalogue, Home, Role};
use super::lanes::Step;
use super::nest::Nest;
use super::nesting::{Unnested, nest};
use super::reason::Reason;
use crate::spec::{RelationId, RuleId};

/// All that the arrays do for one stratum.
#[derive(Debug)]
pub(crate) struct Stages {
    pub stages: Interval,
    /// Whether the joins keep the items, and find the instances that have a premise in the conclusion's stage.
    pub is_mixed: bool,
    pub rules: Vec<RuleId>,
    /// The arrays that take items from the joins, and those that hand items to them.
    pub inboxes: Vec<(RelationId, Home)>,
    pub outboxes: Vec<(RelationId, Home)>,
    /// Done once, before the first stage.
    pub preparations: Vec<Task>,
    /// Done in each stage, in this order.
    pub tasks: Vec<Task>,
    /// Done in each stage once the joins have finished its items.
    pub after_joins: Vec<Task>,
    /// Their nests run in each stage, but their arrays are only finished after the last.
    pub sinks: Vec<Task>,
    /// The arrays whose stages are forgotten.
    pub forgetful: Vec<ArrayId>,
    /// The nanoseconds that all this is expected to take.
    pub cost: f64,
}

impl Stages {
    pub fn inbox_of(&self, relation: RelationId) -> Option<&Home> {
        self.inboxes.iter().find(|(known, _)| *known == relation).map(|(_, home)| home)
    }

    pub fn outbox_of(&self, relation: RelationId) -> Option<&Home> {
        self.outboxes.iter().find(|(known, _)| *known == relation).map(|(_, home)| home)
    }

    pub fn all_tasks(&self) -> impl Iterator<Item = &Task> {
        [&self.preparations, &self.tasks, &self.after_joins, &self.sinks].into_iter().flatten()
    }
}

/// Makes one stage of an array, or of the arrays of a knot.
#[derive(Debug, Default)]
pub(crate) struct Task {
    pub arrays: Vec<ArrayId>,
    pub nests: Vec<Nest>,
    /// The nests that read the task's own arrays in the stage at hand.
    pub knots: Vec<Nest>,
}

/// How far behind a step's clock one of its operands is.
pub(super) struct Lead {
    pub array: ArrayId,
    pub stages: Interval,
    pub is_knotted: bool,
}

impl Step {
    /// One for each operand that is made in stages.
    pub fn leads(&self, catalogue: &Catalogue) -> Vec<Lead> {
        let mut leads = Vec::new();
        let Some(clock) = &self.contraction.clock else { return leads };
        let mut extremes = None;
        for (at, atom) in self.contraction.atoms().enumerate() {
            let (Some(array), Some(stage)) = (atom.array(), atom.stage(catalogue)) else { continue };
            let Some(extremes) = extremes.get_or_insert_with(|| self.region.extremes()) else { break };
            let stages = extremes.range(&clock.clone().plus(-1, &stage));
            leads.push(Lead { array, stages, is_knotted: self.knotted == Some(at) });
        }
        leads
    }
}

/// Which arrays must be made before which others, directly or not.
pub(super) struct Precedence(Vec<Vec<bool>>);

impl Precedence {
    pub fn new(arrays: usize) -> Self {
        Self((0..arrays).map(|earlier| (0..arrays).map(|later| earlier == later).collect()).collect())
    }

    pub fn add(&mut self, earlier: ArrayId, later: ArrayId) {
        let following = self.0[later.0].clone();
        for followers in self.0.iter_mut().filter(|followers| followers[earlier.0]) {
            for (follows, &now_follows) in followers.iter_mut().zip(&following) {
                *follows |= now_follows;
            }
        }
    }

    /// Whether the first is the second, or comes before it.
    pub fn holds(&self, earlier: ArrayId, later: ArrayId) -> bool {
        self.0[earlier.0][later.0]
    }

    fn predecessors(&self, array: ArrayId) -> usize {
        self.0.iter().filter(|followers| followers[array.0]).count()
    }
}

impl Attempt {
    /// Gives the catalogue for the next stratum too.
    pub fn schedule(mut self) -> Result<(Stages, Catalogue), Refusal> {
        let precedence = self.precedence()?;
        let mut arrays: Vec<ArrayId> = (self.first_array..self.catalogue.arrays.len()).map(ArrayId).collect();
        arrays.retain(|array| self.catalogue.arrays[array.0].grid.rows > 0);
        arrays.sort_by_key(|&array| precedence.predecessors(array));
        let mut tasks: Vec<Task> = Vec::new();
        for &array in &arrays {
            match tasks.iter_mut().find(|task| precedence.holds(array, task.arrays[0])) {
                Some(knot) => knot.arrays.push(array),
                None => tasks.push(Task { arrays: vec![array], ..Task::default() }),
            }
        }
        for (step, lanes) in self.steps.iter().zip(&self.lanes) {
            let nest = match nest(step, lanes, &mut self.catalogue) {
                Ok(nest) => nest,
                Err(Unnested::Empty) => continue,
                Err(Unnested::TooLarge) => {
                    return Err(Refusal { rule: Some(step.contraction.rule), reason: Reason::LargeNumbers });
                }
            };
            if let Some(task) = tasks.iter_mut().find(|task| task.arrays.contains(&step.contraction.output)) {
                if step.knotted.is_some() { &mut task.knots } else { &mut task.nests }.push(nest);
            }
        }

        let mut stages = Stages {
            stages: self.stages,
            is_mixed: self.is_mixed,
            rules: self.estimates.iter().map(|estimate| estimate.rule).collect(),
            inboxes: Vec::new(),
            outboxes: Vec::new(),
            preparations: Vec::new(),
            tasks: Vec::new(),
            after_joins: Vec::new(),
            sinks: Vec::new(),
            forgetful: arrays.iter().copied().filter(|it| self.catalogue.arrays[it.0].grid.window.is_some()).collect(),
            cost: self.cost,
        };
        let mut catalogue = self.catalogue;
        for &array in &arrays {
            let (relation, list) = match catalogue.arrays[array.0].role {
                Role::Items(relation) => (relation, &mut stages.inboxes),
                Role::Outbox(relation) => (relation, &mut stages.outboxes),
                _ => continue,
            };
            list.extend(catalogue.homes[relation.0].clone().map(|home| (relation, Home { array, ..home })));
        }
        for task in tasks {
            let array = &catalogue.arrays[task.arrays[0].0];
            let waits = || stages.inboxes.iter().any(|(_, inbox)| precedence.holds(inbox.array, task.arrays[0]));
            match (&array.stage, &array.role) {
                (None, Role::Items(_)) => stages.sinks.push(task),
                (None, _) => stages.preparations.push(task),
                (_, Role::Outbox(_)) if waits() => return Err(Refusal { rule: None, reason: Reason::SameStage }),
                _ if self.is_mixed && waits() => stages.after_joins.push(task),
                _ => stages.tasks.push(task),
            }
        }
        for array in &mut catalogue.arrays[self.first_array..] {
            array.stage = None;
            if let (Role::Items(relation), true) = (&array.role, self.is_mixed) {
                catalogue.homes[relation.0] = None;
            }
        }
        Ok((stages, catalogue))
    }

    /// Within one stage. Fails if arrays depend on each other by more than knots.
    fn precedence(&self) -> Result<Precedence, Refusal> {
        let mut precedence = Precedence::new(self.catalogue.arrays.len());
        let mut plain = Vec::new();
        for step in &self.steps {
            let refusal = || Refusal { rule: Some(step.contraction.rule), reason: Reason::NoStageForPart };
            for lead in step.leads(&self.catalogue).into_iter().filter(|lead| lead.stages.low <= 0) {
                if lead.stages.low < 0 {
                    return Err(refusal());
                }
                precedence.add(lead.array, step.contraction.output);
                if !lead.is_knotted {
                    plain.push((lead.array, step));
                }
            }
            let unstaged = step.contraction.atoms().filter(|atom| atom.stage(&self.catalogue).is_none());
            for array in unstaged.filter_map(|atom| atom.array()) {
                precedence.add(array, step.contraction.output);
            }
        }
        match plain.into_iter().find(|&(array, step)| precedence.holds(step.contraction.output, array)) {
            Some((_, step)) => Err(Refusal { rule: Some(step.contraction.rule), reason: Reason::SameStage }),
            None => Ok(precedence),
        }
    }
}
