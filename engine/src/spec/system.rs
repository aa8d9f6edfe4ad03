//! A checked deduction system: what the planner reads.
//!
//! Names are resolved, sorts agree, and every variable can be bound. Atoms hold no arithmetic: such a term has
//! become a fresh variable and an equation.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::expansion::Templates;
use super::sheet::Sheet;
use super::size::Size;
use crate::plan::affine::Inferred;
use crate::{Diagnostic, Source};

/// A checked deduction system. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct System(pub(crate) Arc<Definition>);

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: String,
    pub about: String,
    pub sorts: Vec<SortDeclaration>,
    pub relations: Vec<Relation>,
    pub functions: Vec<Function>,
    /// The symbols that rules mention, each once for its sort.
    pub constants: Vec<Constant>,
    pub rules: Vec<Rule>,
    pub goal: RelationId,
    /// The item relations, grouped by mutual dependence through `from` and `given`; each group follows all that
    /// it reads, through `unless` too. In a group that depends on itself, all have an order or none has.
    pub strata: Vec<Vec<RelationId>>,
    /// From `sizes` hints that are names: what to call a sort's size in a rule's cost.
    pub size_names: Vec<(Type, Size)>,
    pub warnings: Vec<Diagnostic>,
    /// Its text, with the rules in the same order.
    pub sheet: Sheet,
    /// If the spec has templates, its `rules` are only sketches of them, and it must be expanded before it runs.
    pub templates: Option<Templates>,
    /// In an expanded system, the inputs whose facts made its rules.
    pub expanded_for: Vec<RelationId>,
    /// For each stratum, the order that its rules suggest. It takes longer to find than a small run does.
    pub inferred: OnceLock<Vec<Option<Inferred>>>,
}

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(pub usize);
    )*};
}
ids!(SortId, RelationId, FunctionId, ConstantId, RuleId, VariableId);

/// Where something is written.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub source: Source,
    pub bytes: Range<usize>,
}

impl Place {
    pub fn mark(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.at(&self.source, self.bytes.clone())
    }
}

#[derive(Debug)]
pub(crate) struct SortDeclaration {
    pub name: String,
    /// From a numeric `sizes` hint: the most symbols that the sort has.
    pub at_most: Option<(u32, Place)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Pos,
    Int,
    Symbol(SortId),
}

#[derive(Debug)]
pub(crate) struct Relation {
    /// The members of a family, whose last column repeats, share a name and differ in length.
    pub name: String,
    pub columns: Vec<Type>,
    pub is_input: bool,
    /// For a family, the sort of the column that repeats.
    pub repeated: Option<Type>,
    pub order: Option<Order>,
    /// From a `sizes` hint: some columns, and how many values they have together.
    pub sized_columns: Option<(Vec<usize>, Size)>,
    pub place: Place,
}

/// An item's stage: `constant + Σ coefficient × column`, with 0 for every column of symbols.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    pub coefficients: Vec<i64>,
    pub constant: i64,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: String,
    pub parameters: Vec<Type>,
    /// None for a test.
    pub result: Option<Type>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) struct Constant {
    pub sort: SortId,
    pub name: String,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub name: String,
    pub variables: Vec<Variable>,
    pub is_template: bool,
    /// In a template's sketch, how many of the first variables its `for` gives.
    pub parameters: usize,
    /// In a sketch, the sorts of the variables that facts will name.
    pub listed: Vec<Type>,
    pub from: Vec<Atom>,
    pub given: Vec<Atom>,
    pub unless: Vec<Atom>,
    pub conditions: Vec<Condition>,
    /// The positions in `conditions` of the calls written `X = f(…)`, not `X in f(…)`.
    pub single_valued: Vec<usize>,
    pub conclusion: Atom,
    /// None passes on what the `from` premises built, in order.
    pub builds: Option<Vec<Template>>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) struct Variable {
    /// None for one that stands for `_` or for an arithmetic term.
    pub name: Option<String>,
    /// `Int` for a number that stands in no column. Only columns keep a `Pos` from being negative.
    pub kind: Type,
}

#[derive(Debug)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub arguments: Vec<Argument>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    Variable(VariableId),
    Integer(i64),
    Symbol(ConstantId),
    /// `_` in `unless`, and nowhere else.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// An equation binds its one unbound variable if `left - right`, multiplied out, is that variable times a
    /// non-zero integer, plus terms without it.
    Compare { left: Expression, comparison: Comparison, right: Expression },
    /// Holds for each value that the function gives, which binds or tests `result`. Needs its arguments bound.
    Call { function: FunctionId, arguments: Vec<Argument>, result: Option<Argument> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A sum of products, multiplied out: like terms are merged, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Expression(pub Vec<Product>);

/// `coefficient × Π factors`. A factor is a variable, or a symbol, which then stands alone in its expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Product {
    pub coefficient: i64,
    pub factors: Vec<Argument>,
}

/// Part of what a rule builds. Its variables are fixed by the `from` premises, the conclusion and equations.
#[derive(Clone, Debug)]
pub(crate) enum Template {
    Argument(Argument),
    /// All that a `from` premise built, counted from 0.
    Premise(usize),
    Apply {
        constructor: String,
        arguments: Vec<Template>,
    },
}
