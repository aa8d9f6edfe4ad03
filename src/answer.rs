//! What a parser says of one sentence.

use std::sync::Arc;
use std::time::Duration;

use sorites_engine::{Diagnostic, Forest, Stats};
use sorites_plugins::{Detail, Diagnosis, FilterStats, Grammar, Obstacle, Parse, WordFault};

use crate::{Entry, Failure, Marginal, MaxMarginal, Score};

/// What became of one sentence.
#[non_exhaustive]
pub struct Answer {
    /// The tokens that the grammar lacks and no class of unknown words covers.
    pub unknown: Vec<String>,
    /// For some of those, the word of the grammar that each [resembles](Grammar::resembling).
    pub resemblances: Vec<(String, String)>,
    /// The tokens for which a class of unknown words stood in.
    pub guessed: Vec<String>,
    /// A TT-MCTAG's bound on pending arguments, if it may have cut off some derivations.
    pub cut_at: Option<usize>,
    /// Whether its heads were given, and not found.
    pub is_guided: bool,
    /// Why no TAG derives those heads.
    pub obstacle: Option<Obstacle>,
    /// The tokens whose tags leave them nothing.
    pub mistagged: Vec<WordFault>,
    /// Why it was rejected, if a [`Diagnoser`](crate::Diagnoser) was asked.
    pub diagnosis: Option<Diagnosis>,
    /// What the filters removed, if there were any.
    pub filtered: Option<FilterStats>,
    /// The results, or why there are none.
    pub outcome: Result<Outcome, Failure>,
    /// Time on the clock.
    pub time: Duration,
    /// Whether the grammar was converted, so that a forest is the RCG's.
    pub(crate) is_converted: bool,
}

impl From<Failure> for Answer {
    fn from(failure: Failure) -> Self {
        Self::new(Err(failure))
    }
}

impl Answer {
    pub(crate) fn new(outcome: Result<Outcome, Failure>) -> Self {
        Self {
            unknown: Vec::new(),
            resemblances: Vec::new(),
            guessed: Vec::new(),
            cut_at: None,
            is_guided: false,
            obstacle: None,
            mistagged: Vec::new(),
            diagnosis: None,
            filtered: None,
            outcome,
            time: Duration::ZERO,
            is_converted: false,
        }
    }

    /// [Analyses](Grammar::analyse) each parse. `grammar` is the one that the sentence was parsed with.
    pub fn analyse(&mut self, grammar: &Grammar, detail: Detail) {
        let parses = self.outcome.iter_mut().flat_map(|outcome| &mut outcome.parses);
        parses.flat_map(|ranked| &mut ranked.parse).for_each(|parse| grammar.analyse(parse, detail));
    }

    /// Adds the parses' analyses and hints for unknown words, and gives the entry a lattice's words.
    pub fn complete(&mut self, entry: &mut Entry, grammar: &Grammar, detail: Option<Detail>) {
        if let Some(best) = self.best().filter(|_| entry.lattice.is_some()) {
            entry.tokens = best.tree.words().map(String::from).collect();
        }
        let resemblance = |token: &String| Some((token.clone(), grammar.resembling(token)?));
        self.resemblances = self.unknown.iter().filter_map(resemblance).collect();
        detail.into_iter().for_each(|detail| self.analyse(grammar, detail));
    }

    /// The best parse, if it has trees.
    pub fn best(&self) -> Option<&Parse> {
        self.outcome.as_ref().ok()?.parses.first()?.parse.as_ref().ok()
    }
}

/// The results for one sentence.
#[non_exhaustive]
pub struct Outcome {
    /// Whether it has a derivation.
    pub accepted: bool,
    /// Its value; the semiring's zero if it has no derivation.
    pub score: Score,
    /// In `viterbi` and `tropical`, its best parses, best first. In `inside`, those that were [drawn](crate::Settings::samples).
    pub parses: Vec<Ranked>,
    /// In `forest`, or with [`Settings::keeps_forest`](crate::Settings::keeps_forest), all its derivations.
    pub forest: Option<Forest>,
    /// With [`Settings::marginals`](crate::Settings::marginals), those of the items and facts that they use, if their total weight is finite.
    pub marginals: Vec<Marginal>,
    /// With [`Settings::max_marginals`](crate::Settings::max_marginals), those of the items and facts that they use.
    pub max_marginals: Vec<MaxMarginal>,
    /// The work done.
    pub stats: Stats,
    /// The most memory that the chart, or the forest that was weighed, has taken.
    pub bytes: usize,
    /// A likely fault of the grammar that this sentence shows: a cyclic feature value.
    pub warning: Option<String>,
    /// In training, for each numbered fact that they use: its relation, its number and its expected count.
    pub(crate) uses: Vec<(Arc<str>, f64, f64)>,
}

/// One of the best parses, or a drawn one.
#[non_exhaustive]
pub struct Ranked {
    /// −ln of its weight.
    pub cost: f64,
    /// Its trees, or why what the rules build is no tree, which leaves the weight good.
    pub parse: Result<Parse, Diagnostic>,
}

impl Outcome {
    /// With nothing but a value.
    pub(crate) fn new(accepted: bool, score: Score) -> Self {
        Self {
            accepted,
            score,
            parses: Vec::new(),
            forest: None,
            marginals: Vec::new(),
            max_marginals: Vec::new(),
            stats: Stats::default(),
            bytes: 0,
            warning: None,
            uses: Vec::new(),
        }
    }

    /// The results if every derivation cost this much more.
    pub(crate) fn offset_by(mut self, cost: f64) -> Self {
        if cost != 0.0 && self.accepted {
            self.score = self.score.offset_by(cost);
            for ranked in &mut self.parses {
                ranked.cost += cost;
            }
            for marginal in &mut self.max_marginals {
                marginal.cost += cost;
            }
        }
        self
    }
}
