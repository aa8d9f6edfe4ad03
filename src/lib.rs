//! Weighted deduction for parsing: a parser is rules, facts and a semiring.
//!
//! This crate joins the [`engine`], the grammar [`plugins`] and the built-in [`specs`], with the semiring chosen at
//! run time. For a semiring or a plugin of your own, use [`engine`] directly.
//! What these pages do not show serves the command line and the Python package, and may change in any release.
//!
//! ```
//! use sorites::{Grammar, LoadOptions, Parser, SemiringName, Settings};
//!
//! let grammar = Grammar::load("tests/data/catalan.cfg", &LoadOptions::default())?;
//! let system = sorites::algorithm("earley")?;
//! let parser = Parser::new(&grammar, &system, Settings::new(SemiringName::Count))?;
//! let answer = parser.worker().parse(&["a", "a", "a", "a"]);
//! assert_eq!(answer.outcome?.score.to_string(), "5");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algorithm;
mod answer;
#[doc(hidden)]
pub mod batch;
mod census;
mod comparison;
mod deduction;
mod diagnosis;
mod evaluation;
#[doc(hidden)]
pub mod expectation;
mod explanation;
mod failure;
mod features;
mod forest_file;
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod gradient;
mod input;
mod marginals;
mod output;
mod parser;
mod score;
mod settings;
mod training;

pub use algorithm::{algorithm, builtin, load_spec, parse_spec};
pub use answer::{Answer, Outcome, Ranked};
#[doc(hidden)]
pub use census::Census;
#[doc(hidden)]
pub use comparison::{Comparison, Contender, Run, Work};
pub use deduction::{Conclusion, Deduction, Effort, Proof, Results};
#[doc(hidden)]
pub use diagnosis::Diagnoser;
#[doc(hidden)]
pub use explanation::{Explainer, Reason, TraceLine};
pub use failure::Failure;
pub use forest_file::{ForestFile, Saved, SavedForests};
pub use input::{Entry, Input, InputFormat, TagColumn, read_stream};
pub use marginals::{Marginal, MaxMarginal};
#[doc(hidden)]
pub use output::{WholeFile, write_whole};
pub use parser::{Parser, Worker};
#[doc(hidden)]
pub use score::of_log_weight;
pub use score::{Score, SemiringName};
pub use settings::{Search, Settings};
pub use sorites_engine as engine;
pub use sorites_engine::{Diagnostic, Limits, Source, System};
pub use sorites_plugins as plugins;
pub use sorites_plugins::{DependencyTree, Grammar, LoadOptions, Supertagged};
pub use sorites_specs as specs;
pub use training::{Iteration, Trained, Trainer, TrainingEvent};
