//! Fitting a grammar's weights by expectation–maximisation, whatever its formalism.
//!
//! Sentences are parsed with a stand-in for the grammar in which each weight is a serial number. Under any algorithm, a
//! fact's number then says which weight it carries. Which derivations a sentence has does not depend on the weights, so
//! one forest can serve every iteration.

mod competition;
mod ranges;

use std::fmt;
use std::sync::Arc;

use sorites_engine::{Diagnostic, Forest, Inside, Limits, Node, NodeId, Semiring, Source, Stop};

use crate::Grammar;
use crate::formalism::Formalism;
pub(crate) use competition::Competition;

/// The first serial number. It is so large that a product of two cannot be taken for a third.
const FIRST_SERIAL: f64 = (1u64 << 32) as f64;

/// A weight that says which it is.
pub(crate) fn serial(number: usize) -> f64 {
    FIRST_SERIAL + number as f64
}

/// Which of so many weights a fact's number stands for, if it is a [`serial`] one.
fn weight_number(number: f64, weights: usize) -> Option<usize> {
    let serial = number - FIRST_SERIAL;
    (0.0..weights as f64).contains(&serial).then_some(serial as usize)
}

/// The weight of a fact of the stand-in.
fn weight_of(number: f64, weights: &[f64]) -> f64 {
    weight_number(number, weights.len()).map_or(1.0, |serial| weights[serial])
}

/// What a formalism supplies to be trained.
pub(crate) trait Trainable: Send + Sync {
    /// Its weights, and which of them compete. The other methods number them in this order.
    fn competition(&self) -> Competition;

    /// The grammar with a [`serial`] number for each weight that is not 0. No fact may multiply two of them.
    fn stand_in(&self) -> Result<Box<dyn Formalism>, Diagnostic>;

    /// Its files, with other weights.
    fn write(&self, weights: &[f64]) -> Vec<Source>;

    /// Loads what [`write`](Self::write) gave.
    fn read(&self, files: &[Source]) -> Result<Box<dyn Formalism>, Diagnostic>;
}

/// A grammar's weights while they are being fitted. They are normalised from the start.
pub struct Training<'a> {
    stand_in: Arc<Grammar>,
    trainable: Box<dyn Trainable + 'a>,
    competition: Competition,
    first: Vec<f64>,
    probabilities: Vec<f64>,
    weights: Vec<f64>,
}

/// A sentence's derivations, in terms of the weights that are being fitted.
#[derive(Debug)]
pub struct Evidence {
    forest: Forest,
    /// Each fact that has a weight, with the number of that weight.
    weighted: Vec<(NodeId, usize)>,
    bytes: usize,
}

impl Evidence {
    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

/// What one sentence says about the weights.
#[derive(Clone, Debug, Default)]
pub struct Expectation {
    /// The natural logarithm of its probability; −∞ if it has no derivation.
    pub log_likelihood: f64,
    /// Weights by their numbers, each with the times that a derivation is expected to use it.
    uses: Vec<(usize, f64)>,
}

/// The sum of some sentences' expectations.
#[derive(Clone, Debug, Default)]
pub struct Counts(Vec<f64>);

impl From<Vec<f64>> for Counts {
    fn from(counts: Vec<f64>) -> Self {
        Self(counts)
    }
}

/// A count for each of [`Training::weights`], up to the last that was used.
impl From<Counts> for Vec<f64> {
    fn from(counts: Counts) -> Self {
        counts.0
    }
}

impl Counts {
    /// Adds a sentence. The last digits depend on the order.
    pub fn add(&mut self, expectation: &Expectation) {
        for &(weight, uses) in &expectation.uses {
            self.0.resize(self.0.len().max(weight + 1), 0.0);
            self.0[weight] += uses;
        }
    }
}

impl<'a> Training<'a> {
    /// `file` is the name that the trained grammar will have; its extension must be that of a format that can hold it.
    pub fn new(grammar: &'a Grammar, file: &str) -> Result<Self, Diagnostic> {
        let trainable = grammar.trainable(file)?;
        let competition = trainable.competition();
        let first = competition.normalised();
        let (probabilities, weights) = (first.clone(), competition.weights(&first));
        let stand_in = Arc::new(grammar.with(trainable.stand_in()?, &[]));
        Ok(Self { stand_in, trainable, competition, first, probabilities, weights })
    }

    /// The grammar to parse with. Its forests mean something, and so do its values under a [reading](Self::reading).
    pub fn stand_in(&self) -> Arc<Grammar> {
        self.stand_in.clone()
    }

    /// Takes a sentence's forest under the [stand-in](Self::stand_in).
    pub fn evidence(&self, mut forest: Forest) -> Result<Evidence, Diagnostic> {
        let mut weighted = Vec::new();
        for (id, node) in forest.nodes() {
            if let Some(number) = node.number().filter(|&number| number != 1.0) {
                weighted.push((id, self.traced(&node.item().relation, number)?));
            }
        }
        Ok(Evidence { bytes: forest.shrink() + size_of_val(&weighted[..]), forest, weighted })
    }

    /// The number of the weight that a fact of a relation carries.
    fn traced(&self, relation: &str, number: f64) -> Result<usize, Diagnostic> {
        weight_number(number, self.weights.len()).ok_or_else(|| {
            let cause = format!("the weight of a fact of {relation} is none of the grammar's own");
            Diagnostic::error(cause).with_help("train with an algorithm for the grammar's own formalism")
        })
    }

    fn check_weights(&self, weights: &[f64]) -> Result<(), Diagnostic> {
        let are_fit = weights.len() == self.weights.len() && weights.iter().all(|&weight| weight >= 0.0);
        if are_fit { Ok(()) } else { Err(Diagnostic::error("these are not weights of this grammar")) }
    }

    /// How an [engine](sorites_engine::Engine::with_values) is to read the stand-in's numbers, so that it parses with
    /// some [weights](Self::weights).
    pub fn reading(&self, weights: &[f64]) -> Result<impl Fn(f64) -> Option<Inside> + Send + Sync + use<>, Diagnostic> {
        self.check_weights(weights)?;
        let weights = weights.to_vec();
        Ok(move |number| Inside::from_number(weight_of(number, &weights)))
    }

    /// The E step for a sentence that was parsed with such a [reading](Self::reading). `uses` has, for each fact that its
    /// derivations use, the relation, the number and the expected count.
    pub fn expectation(&self, log_likelihood: f64, uses: &[(Arc<str>, f64, f64)]) -> Result<Expectation, Diagnostic> {
        let mut by_weight = Vec::new();
        for (relation, number, count) in uses.iter().filter(|(_, number, _)| *number != 1.0) {
            by_weight.push((self.traced(relation, *number)?, *count));
        }
        Ok(Expectation { log_likelihood, uses: by_weight })
    }

    /// The E step for one sentence.
    pub fn expect(&self, evidence: &Evidence, limits: &Limits) -> Result<Expectation, Stop> {
        self.expect_with(evidence, &self.weights, limits)
    }

    /// The present weights, in an order that depends only on the grammar.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The E step with the [weights](Self::weights) of another training of the same grammar.
    pub fn expect_with(&self, evidence: &Evidence, weights: &[f64], limits: &Limits) -> Result<Expectation, Stop> {
        self.check_weights(weights)?;
        let lift = |fact: &Node| {
            Inside::from_number(weight_of(fact.number().unwrap_or(1.0), weights)).expect("no weight is negative")
        };
        let marginals = evidence.forest.marginals_with(|_, fact| lift(fact), limits)?;
        let uses = marginals.uses.iter().flat_map(|uses| evidence.weighted.iter().map(|&(fact, at)| (at, uses[fact])));
        Ok(Expectation { log_likelihood: marginals.total.log_weight(), uses: uses.collect() })
    }

    /// The M step. Each set of competing weights also counts `smoothing` uses, shared out as at the start.
    pub fn maximise(&mut self, counts: Counts, smoothing: f64) {
        let Counts(mut counts) = counts;
        counts.resize(self.weights.len(), 0.0);
        self.probabilities = self.competition.estimate(&self.probabilities, &counts, &self.first, smoothing);
        self.weights = self.competition.weights(&self.probabilities);
    }

    /// The Kullback–Leibler divergence from the first weights to the present ones, summed over all sets that compete.
    /// What no step lowers is the log-likelihood less `smoothing` times this.
    pub fn divergence(&self) -> f64 {
        let pairs = self.first.iter().zip(&self.probabilities).filter(|&(&first, _)| first > 0.0);
        pairs.map(|(first, present)| first * (first.ln() - present.max(f64::from_bits(1)).ln())).sum()
    }

    /// The grammar's files with the present weights, and the grammar that they give when they are loaded.
    pub fn written(&self) -> Result<(Vec<Source>, Grammar), Diagnostic> {
        let files = self.trainable.write(&self.weights);
        let grammar = self.stand_in.with(self.trainable.read(&files)?, &files);
        Ok((files, grammar))
    }
}

impl fmt::Debug for Training<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Training({} weights of {:?})", self.weights.len(), self.stand_in)
    }
}

/// A file's extension in small letters, without `.gz`.
pub(crate) fn extension(file: &str) -> String {
    let lower = file.to_lowercase();
    lower.strip_suffix(".gz").unwrap_or(&lower).rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// The error for an output whose name is not that of one of these formats.
pub(crate) fn misnamed(file: &str, formalism: &str, extensions: &str) -> Diagnostic {
    Diagnostic::error(format!("a trained {formalism} cannot be written to {file}"))
        .with_help(format!("the name must end in {extensions}, with or without .gz"))
}

/// A weight as the shortest text that gives it back exactly.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.fract() == 0.0 && self.0 < 1e16 { write!(out, "{}", self.0) } else { write!(out, "{:?}", self.0) }
    }
}
