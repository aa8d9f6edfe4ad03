//! Weighted deduction: inference rules, facts and a semiring in; values and forests out.

mod cache;
mod cycles;
mod diagnostic;
mod facts;
mod forest;
mod limits;
mod outline;
mod phrasing;
mod plan;
mod probes;
mod run;
mod semiring;
mod source;
mod spec;
mod token;

pub use diagnostic::{Diagnostic, nearest};
pub use facts::{Added, Call, FactError, Facts, Sort, Table, Value};
pub use forest::{
    AddEdge, Derivation, Edge, Forest, ForestReader, ForestWriter, Item, Marginals, Node, NodeId, NodeValues, Note,
    Piece, SavedForest,
};
pub use limits::{Limits, Stop, StopReason};
pub use outline::{Method, Outline, Recursion};
pub use plan::Kernels;
pub use probes::{Instance, NearMiss};
pub use run::{Chart, Engine, Options, Outside, RuleWork, Runner, Schedule, Stats, Through, Wanted};
pub use semiring::{Boolean, Count, Entropy, Inside, Semiring, Tropical, Viterbi};
pub use source::Source;
pub use spec::{Complexity, Degree, Folded, RuleText, System};
