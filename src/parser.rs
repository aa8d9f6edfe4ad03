//! A grammar, an algorithm and a semiring, put together once for many sentences.

use std::sync::{PoisonError, RwLock};
use std::time::Instant;

use sorites_engine::{Derivation, Diagnostic, Engine, Facts, Inside, Semiring, Stop, StopReason, System, Wanted};
use sorites_plugins::{
    DependencyTree, FilterStats, Grammar, Lattice, Merging, Pivot, Sentence, Sieve, Tagging, Unifier, UnifierWorker,
};

use crate::evaluation::{Engines, Runners};
use crate::score::with_semiring;
use crate::{Answer, Entry, Failure, Outcome, Ranked, Score, SemiringName, Settings, features};

/// Indexes a grammar once. Threads share it, and each takes a [`Worker`].
pub struct Parser<'a>(Box<dyn Workers + 'a>);

/// Parses one sentence after another, reusing its memory.
pub struct Worker<'a>(Box<ParseTokens<'a>>);

type ParseTokens<'a> = dyn FnMut(&[&str], &[Tagging], With<'_>) -> Answer + 'a;

/// What a sentence brings along.
#[derive(Clone, Copy)]
enum With<'a> {
    Nothing,
    Grammar(&'a Grammar),
    Heads(&'a DependencyTree),
    Lattice(&'a Lattice),
}

impl<'a> Parser<'a> {
    /// An RCG algorithm converts any other grammar. Fails if the rules need facts or functions that this kind of
    /// grammar does not supply.
    pub fn new(grammar: &'a Grammar, system: &System, settings: Settings) -> Result<Self, Diagnostic> {
        // With features the algorithm only makes a forest, which is weighed once it is unified.
        let plain = if grammar.has_features() { Settings::new(SemiringName::Boolean) } else { settings };
        with_semiring!(plain.semiring, for_the_goal W => {
            let engines = |facts| Engines::<W>::new(system, facts, &plain);
            Ok(Self(Box::new(TypedParser::new(grammar, system, settings, engines)?)))
        })
    }

    /// A worker for the current thread.
    pub fn worker(&self) -> Worker<'_> {
        self.0.worker()
    }
}

impl Worker<'_> {
    /// Parses a sentence.
    pub fn parse(&mut self, tokens: &[&str]) -> Answer {
        self.parse_tagged(tokens, &[], None)
    }

    /// Parses a sentence of a `.tsv` file with its [own grammar](crate::Supertagged::grammar).
    pub fn parse_with(&mut self, grammar: &Grammar, tokens: &[&str]) -> Answer {
        (self.0)(tokens, &[], With::Grammar(grammar))
    }

    /// Parses all the paths of a lattice at once, with an algorithm for a CFG or a TAG.
    pub fn parse_lattice(&mut self, lattice: &Lattice) -> Answer {
        (self.0)(&[], &[], With::Lattice(lattice))
    }

    /// Parses a sentence from its heads, with an algorithm that [reads them](DependencyTree::is_read_by).
    pub fn parse_guided(&mut self, tokens: &[&str], tree: &DependencyTree) -> Answer {
        self.parse_tagged(tokens, &[], Some(tree))
    }

    /// Parses a sentence, perhaps from its heads, with tags that narrow its words: one for each token, or none.
    pub fn parse_tagged(&mut self, tokens: &[&str], tags: &[Tagging], tree: Option<&DependencyTree>) -> Answer {
        let answer = (self.0)(tokens, tags, tree.map_or(With::Nothing, With::Heads));
        Answer { is_guided: tree.is_some(), obstacle: tree.and_then(|tree| tree.obstacle().cloned()), ..answer }
    }

    /// Parses whatever an entry holds: tokens, a lattice, or with `reads_heads` a dependency tree. `own` is the
    /// grammar of a sentence with supertags.
    pub fn parse_entry(&mut self, entry: &Entry, own: Option<&Grammar>, tags: &[Tagging], reads_heads: bool) -> Answer {
        let tokens: Vec<&str> = entry.tokens.iter().map(String::as_str).collect();
        match (&entry.fault, own, &entry.lattice) {
            (Some(fault), ..) => Failure::Unanswered(fault.clone()).into(),
            (None, Some(grammar), _) => self.parse_with(grammar, &tokens),
            (None, None, Some(lattice)) => self.parse_lattice(lattice),
            (None, None, None) if reads_heads => match entry.dependency_tree() {
                Ok(tree) => self.parse_tagged(&tokens, tags, Some(&tree)),
                Err(fault) => Answer { is_guided: true, ..Failure::Unanswered(fault).into() },
            },
            (None, None, None) => self.parse_tagged(&tokens, tags, None),
        }
    }
}

/// A parser for a step of training. Its outcomes have a total weight and [`Outcome::uses`].
pub(crate) struct Counter<'a>(TypedParser<'a, Inside>);

impl<'a> Counter<'a> {
    /// `value_of` reads the numbers of the grammar, which has no features. An `earlier` counter differs only in that.
    pub fn new(
        grammar: &'a Grammar,
        system: &System,
        settings: Settings,
        value_of: impl Fn(f64) -> Option<Inside> + Send + Sync + 'static,
        earlier: Option<&Self>,
    ) -> Result<Self, Diagnostic> {
        let engines = |facts| {
            let mut engine = Engine::with_values(system, facts, value_of)?;
            if let Some(earlier) = earlier {
                engine.share_plans_of(&earlier.0.engines.main);
            }
            Ok(Engines::of(system, engine))
        };
        let settings = Settings { semiring: SemiringName::Inside, ..settings };
        Ok(Self(TypedParser { counts_uses: true, ..TypedParser::new(grammar, system, settings, engines)? }))
    }

    pub fn worker(&self) -> Worker<'_> {
        self.0.worker()
    }
}

/// Hides the semiring's type.
trait Workers: Send + Sync {
    fn worker(&self) -> Worker<'_>;
}

struct TypedParser<'a, W: Semiring> {
    grammar: &'a Grammar,
    pivot: Option<Pivot<'a>>,
    sieve: Option<Sieve>,
    reads_heads: bool,
    engines: Engines<W>,
    unifier: Option<Unifier>,
    settings: Settings,
    /// Whether it is a [`Counter`].
    counts_uses: bool,
    /// Shared by sentences within their share of the memory; exclusive to one that needs more.
    turn: RwLock<()>,
}

impl<W: Semiring + Into<Score>> Workers for TypedParser<'_, W> {
    fn worker(&self) -> Worker<'_> {
        let mut runners = self.engines.runners();
        let mut unifier = self.unifier.as_ref().map(Unifier::worker);
        Worker(Box::new(move |tokens, tags, with| {
            let started = Instant::now();
            match self.prepare(tokens, tags, with) {
                Ok((sentence, filtered)) => {
                    let settings = self.settings.for_tokens(tokens);
                    let outcome = if sentence.stands_alone() {
                        self.run_alone(&mut unifier, &sentence, settings)
                    } else {
                        let job = Job { sentence: &sentence, facts: &sentence.facts(), settings };
                        self.run_in_turn(&self.engines, &mut runners, &mut unifier, job).map_err(Failure::from)
                    };
                    let (unknown, guessed) = (sentence.unknown().to_vec(), sentence.guessed().to_vec());
                    let (cut_at, is_converted) = (sentence.cut_at(), self.pivot.is_some());
                    let answer = Answer::new(outcome.map(|outcome| outcome.offset_by(sentence.offset())));
                    Answer { unknown, guessed, cut_at, filtered, time: started.elapsed(), is_converted, ..answer }
                }
                Err(fault) => Failure::Unanswered(fault).into(),
            }
        }))
    }
}

/// One sentence, ready to be run.
#[derive(Clone, Copy)]
struct Job<'a> {
    sentence: &'a Sentence<'a>,
    facts: &'a Facts,
    settings: Settings,
}

impl<'g, W: Semiring + Into<Score>> TypedParser<'g, W> {
    fn new(
        grammar: &'g Grammar,
        system: &System,
        settings: Settings,
        engines_for: impl FnOnce(Facts) -> Result<Engines<W>, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let pivot = Pivot::new(grammar, system)?;
        let facts = match &pivot {
            Some(pivot) => pivot.facts(),
            None => grammar.suits(system).map(|()| grammar.facts())?,
        };
        Ok(Self {
            grammar,
            pivot,
            unifier: features::unifier(grammar)?,
            sieve: Sieve::new(grammar, settings.filters)?,
            reads_heads: DependencyTree::is_read_by(system),
            engines: engines_for(facts)?,
            settings,
            counts_uses: false,
            turn: RwLock::new(()),
        })
    }

    fn prepare<'s>(
        &'s self,
        tokens: &[&str],
        tags: &[Tagging],
        with: With<'s>,
    ) -> Result<(Sentence<'s>, Option<FilterStats>), Diagnostic> {
        let (grammar, limits) = (if let With::Grammar(own) = with { own } else { self.grammar }, self.settings.limits);
        if tokens.len() > self.settings.max_length && !self.reads_heads {
            let (length, most) = (tokens.len(), self.settings.max_length);
            let cause = format!("the sentence has {length} words, over the limit of {most} (--max-length)");
            return Err(
                Diagnostic::error(cause).with_help("put each sentence on a line of its own, or raise the limit")
            );
        }
        match (with, &self.sieve) {
            (With::Lattice(lattice), sieve) if self.pivot.is_none() && !self.reads_heads => {
                let merging = if self.settings.semiring.ranks() { Merging::Best } else { Merging::Sum };
                grammar.lattice(self.engines.main.facts(), lattice, merging, sieve.as_ref().zip(Some(limits)))
            }
            (_, Some(sieve)) => {
                let (tags, stats) = sieve.narrow(grammar, tokens, tags, limits)?;
                Ok((self.sentence(tokens, &tags, with)?, Some(stats)))
            }
            (_, None) => Ok((self.sentence(tokens, tags, with)?, None)),
        }
    }

    fn sentence<'s>(&'s self, tokens: &[&str], tags: &[Tagging], with: With<'s>) -> Result<Sentence<'s>, Diagnostic> {
        let base = self.engines.main.facts();
        let plain = |grammar: &'s Grammar| {
            self.pivot.as_ref().map_or_else(
                || grammar.tagged_sentence(base, tokens, tags, None),
                |it| it.tagged_sentence(base, tokens, tags),
            )
        };
        match (with, self.reads_heads) {
            (With::Lattice(_), _) => Err(Lattice::refusal(self.grammar)),
            (With::Heads(tree), true) => self.grammar.tagged_sentence(base, tokens, tags, Some(tree)),
            (With::Heads(_), false) => {
                Err(Diagnostic::error("this algorithm reads no heads").with_help("use dependency"))
            }
            (_, true) => Err(Diagnostic::error("this algorithm needs the heads of each sentence")
                .with_help("it works with `sorites parse` on a .conllu file")),
            (With::Grammar(own), false) => plain(own),
            (With::Nothing, false) => plain(self.grammar),
        }
    }

    fn run_alone(
        &self,
        unifier: &mut Option<UnifierWorker<'_>>,
        sentence: &Sentence<'_>,
        settings: Settings,
    ) -> Result<Outcome, Failure> {
        let engines = self.engines.renewed(sentence.facts()).map_err(Failure::Unanswered)?;
        let job = Job { sentence, facts: engines.main.facts(), settings };
        Ok(self.run_in_turn(&engines, &mut engines.runners(), unifier, job)?)
    }

    fn run_in_turn<'a>(
        &self,
        engines: &'a Engines<W>,
        runners: &mut Runners<'a, W>,
        unifier: &mut Option<UnifierWorker<'_>>,
        job: Job<'_>,
    ) -> Result<Outcome, Stop> {
        let is_less = |&share: &u64| job.settings.limits.max_memory.is_none_or(|whole| share < whole);
        let Some(share) = job.settings.memory_share.filter(is_less) else { return self.run(runners, unifier, job) };
        let mut modest = job;
        modest.settings.limits.max_memory = Some(share);
        let shared = self.turn.read().unwrap_or_else(PoisonError::into_inner);
        match self.run(runners, unifier, modest) {
            Err(stop) if stop.reason() == StopReason::Memory => drop(shared),
            result => return result,
        }
        // Neither the failed attempt nor the large one may keep its memory.
        *runners = engines.runners();
        let _alone = self.turn.write().unwrap_or_else(PoisonError::into_inner);
        self.run(&mut engines.runners(), unifier, job)
    }

    fn run(
        &self,
        runners: &mut Runners<'_, W>,
        unifier: &mut Option<UnifierWorker<'_>>,
        job: Job<'_>,
    ) -> Result<Outcome, Stop> {
        let Job { sentence, facts, settings } = job;
        if let Some(unifier) = unifier {
            return features::run(&mut runners.main, unifier, sentence, facts, settings);
        }
        if self.counts_uses {
            return count_uses(runners, job);
        }
        let mut options = settings.options();
        let (mut chart, mut posterior) = runners.run(facts, &options, &settings, Wanted::Everything)?;
        if !chart.is_exact() && chart.goal().is_none() {
            // So that "no parse" is always true.
            options.beam = None;
            (chart, posterior) = runners.run(facts, &options, &settings, Wanted::Everything)?;
        }
        let goal = chart.goal();
        let stats = chart.stats();
        let bytes = chart.bytes();
        let accepted = goal.is_some();
        let score = posterior.entropy.unwrap_or_else(|| goal.unwrap_or_else(W::zero).into());
        let derivations = if score.has_best() && settings.best > 0 {
            chart.best(settings.best)?
        } else if settings.draws() > 0 {
            chart.sample(settings.draws(), settings.seed)?
        } else {
            Vec::new()
        };
        let skips_forest = settings.skips_dear_forests && chart.ran_mostly_on_arrays();
        let forest = (settings.returns_forest() && !skips_forest).then(|| chart.forest()).transpose()?;
        let rank = |derivation: Derivation| Ranked { cost: derivation.cost(), parse: sentence.read(&derivation) };
        Ok(Outcome {
            parses: derivations.into_iter().map(rank).collect(),
            forest,
            marginals: posterior.marginals,
            max_marginals: posterior.max_marginals,
            stats,
            bytes,
            ..Outcome::new(accepted, score)
        })
    }
}

fn count_uses<W: Semiring + Into<Score>>(runners: &mut Runners<'_, W>, job: Job<'_>) -> Result<Outcome, Stop> {
    let outside = runners.main.run_both_ways(job.facts.clone(), &job.settings.options(), Wanted::NumberedFacts)?;
    let goal = outside.chart().goal();
    let total = goal.clone().unwrap_or_else(W::zero);
    let mut uses = Vec::new();
    outside.for_each_numbered_fact(|relation, number, through| {
        uses.push((relation.clone(), number, through.ratio(&total).unwrap_or_default()));
    });
    Ok(Outcome { uses, ..Outcome::new(goal.is_some(), total.into()) })
}
