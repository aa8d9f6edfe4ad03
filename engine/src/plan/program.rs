//! What the planner hands to a run: for each way a rule can fire, a list of steps and a kernel.

use super::arrays::ArrayId;
use super::{Address, Application, Constraint, Interval, Linear, Polynomial, Term, Test};
use crate::spec::{RelationId, RuleId};

/// The members of a relation that a premise can match, as far as its own columns tell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Selection {
    pub relation: RelationId,
    /// The stages that have any.
    pub stages: Interval,
    /// Columns whose symbol must occur in a column of a table.
    pub supported: Vec<(usize, Projection)>,
    pub bounded: Vec<(usize, Interval)>,
    pub equal: Vec<(usize, usize)>,
    pub tests: Vec<Test>,
    /// Of the members that agree in these columns, only the first is taken.
    pub distinct: Option<Vec<usize>>,
}

/// The symbols in one column of a table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Projection {
    pub relation: RelationId,
    pub column: usize,
    /// Only rows with these values in these columns count.
    pub constants: Vec<(usize, i64)>,
}

/// When members enter an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Timing {
    /// All at once, from a finished relation.
    Finished,
    /// As a pass releases them. Where a rule joins a relation with itself, only one of the two premises may see
    /// the members that are being released, or a pair of them would count twice.
    Released { pass: PassKind, before_firing: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PassKind {
    /// Finds the instances that conclude in the current stage.
    Level,
    /// Carries a finished stage's values to later stages.
    Forward,
}

/// Forms and terms here are over the relation's columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IndexPlan {
    pub selection: Selection,
    pub timing: Timing,
    pub key: Address,
    /// Every key is below this.
    pub domain: u64,
    /// The entry's share of the conclusion's address. None keeps the member's own address, to unpack it by.
    pub share: Option<Linear>,
    /// The entry's share of the next key, or of the test.
    pub link: Linear,
    /// Whether entries carry the member's value, and not one.
    pub weighted: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Lookup {
    pub index: usize,
    pub key: Address,
}

/// Where a matched member goes: its id to the premise's slot, and columns to variables.
#[derive(Clone, Debug)]
pub(crate) struct Match {
    pub relation: RelationId,
    pub slot: usize,
    /// Pairs of column and variable.
    pub binds: Vec<(usize, usize)>,
}

/// Where an item is in the array that holds its relation. All is over a rule's variables.
#[derive(Clone, Debug)]
pub(crate) struct ArrayEntry {
    pub array: ArrayId,
    pub columns: Vec<Term>,
    pub row: Linear,
    pub lane: Linear,
}

/// Each step runs the rest of the program once for every way it succeeds.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Scan(Lookup, Match),
    /// Looks for one item of a finished relation.
    Probe {
        relation: RelationId,
        address: Address,
        slot: usize,
        entry: Option<Box<ArrayEntry>>,
    },
    Absent(Lookup),
    /// Asks a plugin for a fact, which must hold if there is a slot for it, and otherwise must not.
    Compute {
        relation: RelationId,
        arguments: Vec<Term>,
        slot: Option<usize>,
    },
    Test(Test),
    Assign(usize, Linear),
    /// A test that is not linear, or may overflow.
    Check(Constraint),
    /// Binds a variable by `coefficient × variable + rest = 0`. A result beyond 64 bits matches no member, and is an
    /// error if it need not match one.
    Solve {
        variable: usize,
        coefficient: i128,
        rest: Polynomial,
        within: Interval,
        must_match: bool,
    },
    /// With an interval, the result binds its variable.
    Apply(Application, Option<Interval>),
    /// Tries each value from the greatest of `lows` to the least of `highs`.
    Range {
        variable: usize,
        lows: Vec<Linear>,
        highs: Vec<Linear>,
    },
}

/// The last one or two scans of a program and its conclusion, with nothing left to interpret.
#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    /// The earlier steps' share of the conclusion's address.
    pub base: Linear,
    pub outer: Lookup,
    pub outer_slot: usize,
    pub inner: Option<InnerScan>,
    /// The earlier steps' share of a test on the last scan's entries.
    pub test: Option<Test>,
}

#[derive(Clone, Debug)]
pub(crate) struct InnerScan {
    pub index: usize,
    /// The earlier steps' share of the key.
    pub key: Linear,
    pub slot: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Conclude(Address),
    Kernel(Kernel),
    /// The program started from its conclusion.
    Recalled,
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub rule: RuleId,
    /// The members that start the program, one by one. Without it the program runs once.
    pub trigger: Option<(Selection, Match)>,
    pub steps: Vec<Step>,
    pub ending: Ending,
    /// The slots of the `from` premises that are matched before the ending.
    pub factors: Vec<usize>,
    /// Whether one instance may be found more than once.
    pub repeats: bool,
}

impl Program {
    /// Whether its trigger can take any item of a stage.
    pub fn fires_in(&self, stage: i64) -> bool {
        self.trigger.iter().all(|(selection, _)| selection.stages.contains(stage))
    }

    /// Each index that the program reads, and whether it needs an entry there to conclude anything.
    pub fn indexes(&self) -> impl Iterator<Item = (usize, bool)> {
        let in_steps = self.steps.iter().filter_map(|step| match step {
            Step::Scan(lookup, _) => Some((lookup.index, true)),
            Step::Absent(lookup) => Some((lookup.index, false)),
            _ => None,
        });
        let kernel = if let Ending::Kernel(kernel) = &self.ending { Some(kernel) } else { None };
        let in_kernel = kernel
            .into_iter()
            .flat_map(|kernel| kernel.inner.iter().map(|inner| inner.index).chain([kernel.outer.index]));
        in_steps.chain(in_kernel.map(|index| (index, true)))
    }

    pub fn renumber_indexes(&mut self, numbers: &[usize]) {
        for step in &mut self.steps {
            if let Step::Scan(lookup, _) | Step::Absent(lookup) = step {
                lookup.index = numbers[lookup.index];
            }
        }
        if let Ending::Kernel(kernel) = &mut self.ending {
            kernel.outer.index = numbers[kernel.outer.index];
            kernel.inner.iter_mut().for_each(|inner| inner.index = numbers[inner.index]);
        }
    }
}

/// A program that still has its indexes to itself.
#[derive(Debug)]
pub(crate) struct Draft {
    pub program: Program,
    pub indexes: Vec<IndexPlan>,
    /// A guess at the steps that it takes.
    pub cost: f64,
}
