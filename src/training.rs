//! Inside–outside training on a corpus, on many threads.
//!
//! Counts are added in the order of the sentences. Whether a sentence's counts come from its forest does not depend on
//! the room for forests, and a forest gives the same counts whether it was kept or made again. So the result depends on
//! neither the threads nor the memory.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use sorites_engine::{Diagnostic, Limits, Source, System};
use sorites_plugins::{Counts, Evidence, Expectation, Grammar, Training};

use crate::expectation::{Expected, Expecter, Expecting};
use crate::{Entry, Failure, Parser, Score, SemiringName, Settings, WholeFile, algorithm, batch};

/// Sentences for each thread that may be counted before their turn.
const AHEAD: usize = 16;

/// With fewer steps than this, a forest takes longer to make than it saves.
const STEPS_FOR_FORESTS: usize = 3;

/// Fits a grammar's weights to sentences.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trainer {
    /// The most steps to take; 20 by default. With 0 the weights are only normalised.
    pub iterations: usize,
    /// Stops once a step gains less than this part of the objective; 10⁻⁶ by default. With 0 it never does.
    pub tolerance: f64,
    /// How many uses each set of competing weights is given beforehand, shared out as in the grammar; 0 by default.
    pub smoothing: f64,
    /// The rules to parse with; by default the fastest.
    pub algorithm: Option<System>,
    /// One by default.
    pub threads: NonZeroUsize,
    /// Limits for one sentence. They decide in the first pass which sentences are used in all.
    pub limits: Limits,
    /// As in [`Settings`].
    pub max_length: usize,
    /// As in [`Settings`].
    pub memory_share: Option<u64>,
    /// The bytes of forests to keep where that pays, so that their sentences are parsed only once; 1 GiB by default.
    pub kept_bytes: u64,
}

impl Default for Trainer {
    fn default() -> Self {
        Self {
            iterations: 20,
            tolerance: 1e-6,
            smoothing: 0.0,
            algorithm: None,
            threads: NonZeroUsize::MIN,
            limits: Limits::default(),
            max_length: Settings::new(SemiringName::Inside).max_length,
            memory_share: None,
            kept_bytes: 1 << 30,
        }
    }
}

/// What happens in training, in order.
#[derive(Debug)]
#[non_exhaustive]
pub enum TrainingEvent {
    /// A pass has done another sentence.
    Sentence,
    /// The sentence at this index has no parse, maybe for these unknown words, and is left out.
    NoParse(usize, Vec<String>),
    /// The sentence at this index reached a limit, and is left out.
    Unanswered(usize, Diagnostic),
    /// A pass has ended.
    Iteration(Iteration),
}

/// How well the weights fit after some steps.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration {
    /// The steps taken; after 0 the weights are the grammar's, normalised.
    pub number: usize,
    /// The natural logarithm of the probability of the sentences used.
    pub log_likelihood: f64,
    /// What no step lowers: the log-likelihood, less the penalty of smoothing.
    pub objective: f64,
    /// The sentences used.
    pub sentences: usize,
    /// Their tokens.
    pub tokens: usize,
    /// The pass's time on the clock.
    pub time: Duration,
}

/// A trained grammar.
#[derive(Debug)]
#[non_exhaustive]
pub struct Trained {
    /// Its files, by name: one, or rules and a lexicon.
    pub files: Vec<Source>,
    /// What they give when they are loaded.
    pub grammar: Grammar,
    /// The last iteration, whose log-likelihood comes from parsing with that grammar.
    pub last: Iteration,
}

impl Trained {
    /// Writes its files. None takes its place before all are written.
    pub fn save(&self) -> Result<(), Diagnostic> {
        Self::save_files(&self.files)
    }

    #[doc(hidden)]
    pub fn save_files(files: &[Source]) -> Result<(), Diagnostic> {
        let write = |source: &Source| {
            let mut file = WholeFile::create(source.name())?;
            file.append(|out| out.write_all(source.text().as_bytes()).and_then(|()| out.flush())).map(|()| file)
        };
        files.iter().map(write).collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(WholeFile::finish)
    }
}

impl Trainer {
    /// Trains a grammar that will be [saved](Trained::save) as `output`, whose extension picks the format.
    pub fn train(
        &self,
        grammar: &Grammar,
        sentences: &[Vec<String>],
        output: impl AsRef<Path>,
        mut report: impl FnMut(TrainingEvent),
    ) -> Result<Trained, Failure> {
        if !(0.0..=1e100).contains(&self.smoothing) {
            return Err(Diagnostic::error("the smoothing must be a number from 0 to 1e100").into());
        }
        let mut training = Training::new(grammar, &output.as_ref().to_string_lossy())?;
        let stand_in = training.stand_in();
        let kept = sentences.iter().map(|_| OnceLock::new()).collect();
        let corpus = Corpus { trainer: self, sentences, kept, room: AtomicU64::new(self.kept_bytes) };
        let system = self.system(&stand_in)?;
        let expecter =
            |limits| Expecter::new(&stand_in, &system, self.settings(SemiringName::Inside, limits), Vec::new());
        let mut first = Some(expecter(self.limits));
        let mut later = expecter(self.relaxed());
        let (mut used, mut previous): (Vec<usize>, _) = ((0..sentences.len()).collect(), f64::NEG_INFINITY);
        let (mut number, mut started) = (0, Instant::now());
        let iteration = |number, training: &Training<'_>, used: &[usize], log_likelihood: f64, started: Instant| {
            let penalty = if self.smoothing > 0.0 { self.smoothing * training.divergence() } else { 0.0 };
            let (objective, tokens) = (log_likelihood - penalty, used.iter().map(|&at| sentences[at].len()).sum());
            Iteration { number, log_likelihood, objective, sentences: used.len(), tokens, time: started.elapsed() }
        };
        while number == 0 || number < self.iterations {
            let mut first = first.take();
            let expecter = first.as_mut().unwrap_or(&mut later);
            expecter.reweigh(training.weights().to_vec());
            let (counts, total) = corpus.expect(expecter, &training, &mut used, number == 0, &mut report)?;
            let done = iteration(number, &training, &used, total, started);
            let has_settled =
                self.tolerance > 0.0 && done.objective - previous <= self.tolerance * done.objective.abs();
            if has_settled || self.iterations == 0 {
                break;
            }
            report(TrainingEvent::Iteration(done));
            (number, previous, started) = (number + 1, done.objective, Instant::now());
            training.maximise(counts, self.smoothing);
        }
        drop((corpus, later));
        let (files, grammar) = training.written()?;
        let total = self.measure(&grammar, sentences, &used, &mut report)?;
        let last = iteration(number, &training, &used, total, started);
        report(TrainingEvent::Iteration(last));
        Ok(Trained { files, grammar, last })
    }

    /// The log-likelihood as `parse -s inside` gives it.
    fn measure(
        &self,
        grammar: &Grammar,
        sentences: &[Vec<String>],
        used: &[usize],
        report: &mut impl FnMut(TrainingEvent),
    ) -> Result<f64, Failure> {
        let mut settings = self.settings(SemiringName::Inside, self.relaxed());
        settings.as_written = self.algorithm.is_some();
        let (parser, mut total) = (Parser::new(grammar, &self.system(grammar)?, settings)?, 0.0);
        let worker = || {
            let mut worker = parser.worker();
            move |at: usize| worker.parse(&tokens(&sentences[at])).outcome.map(|outcome| outcome.score)
        };
        batch::in_order(Vec::from(used).into_iter(), self.threads, AHEAD, worker, |score| {
            report(TrainingEvent::Sentence);
            score.map(|score| {
                if let Score::Inside(weight) = score {
                    total += weight.log_weight()
                }
            })
        })?;
        Ok(total)
    }

    fn system(&self, grammar: &Grammar) -> Result<System, Diagnostic> {
        self.algorithm.clone().map_or_else(|| algorithm(grammar.default_algorithm()), Ok)
    }

    fn settings(&self, semiring: SemiringName, limits: Limits) -> Settings {
        Settings { limits, max_length: self.max_length, memory_share: self.memory_share, ..Settings::new(semiring) }
    }

    /// Likelihoods are comparable only over the same sentences, so one that was let in must not fail later.
    fn relaxed(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_memory = self.limits.max_memory.map(|bytes| bytes.saturating_mul(2));
        limits
    }
}

struct Corpus<'a> {
    trainer: &'a Trainer,
    sentences: &'a [Vec<String>],
    kept: Vec<OnceLock<Kept>>,
    /// The bytes that are left for forests.
    room: AtomicU64,
}

/// What is known of a sentence from an earlier pass, unless its forest has to be made again.
enum Kept {
    Forest(Box<Evidence>),
    /// Its counts come from its chart.
    NoForest,
}

impl Corpus<'_> {
    /// The counts and the log-likelihood of the sentences `used`. The first pass strikes out those that fail.
    fn expect(
        &self,
        expecter: &Expecter<'_>,
        training: &Training<'_>,
        used: &mut Vec<usize>,
        is_first: bool,
        report: &mut impl FnMut(TrainingEvent),
    ) -> Result<(Counts, f64), Failure> {
        let limits = if is_first { self.trainer.limits } else { self.trainer.relaxed() };
        let worker = || {
            let mut worker = expecter.worker(training);
            move |at| (at, self.expect_one(&mut worker, training, at, &limits))
        };
        let (mut counts, mut total) = (Counts::default(), 0.0);
        batch::in_order(std::mem::take(used).into_iter(), self.trainer.threads, AHEAD, worker, |(at, outcome)| {
            match outcome {
                Ok((expectation, _)) if expectation.log_likelihood == f64::INFINITY => {
                    let error =
                        Diagnostic::error("a sentence's total weight diverges although the weights are normalised");
                    return Err(error
                        .with_help("a cycle can be taken in more ways than the grammar has rules for it")
                        .into());
                }
                Ok((expectation, unknown)) if is_first && expectation.log_likelihood == f64::NEG_INFINITY => {
                    report(TrainingEvent::NoParse(at, unknown));
                }
                Ok((expectation, _)) => {
                    used.push(at);
                    counts.add(&expectation);
                    total += expectation.log_likelihood;
                }
                Err(Failure::Unanswered(cause)) if is_first => report(TrainingEvent::Unanswered(at, cause)),
                Err(failure) => return Err(failure),
            }
            report(TrainingEvent::Sentence);
            Ok(())
        })?;
        if used.is_empty() {
            let error = Diagnostic::error("no sentence has a parse, so there is nothing to train on");
            return Err(error.with_help("see what `sorites parse` says of them").into());
        }
        Ok((counts, total))
    }

    /// Also gives the sentence's unknown words, if it had to be parsed.
    fn expect_one(
        &self,
        worker: &mut Expecting<'_, '_>,
        training: &Training<'_>,
        at: usize,
        limits: &Limits,
    ) -> Result<(Expectation, Vec<String>), Failure> {
        let may_be_kept = match self.kept[at].get() {
            Some(Kept::Forest(evidence)) => return Ok((training.expect(evidence, limits)?, Vec::new())),
            Some(Kept::NoForest) => false,
            None => self.trainer.iterations >= STEPS_FOR_FORESTS,
        };
        let mut entry = Entry::new(at + 1, "");
        entry.tokens.clone_from(&self.sentences[at]);
        let Expected { expectation, evidence, unknown } = worker.expect(&entry, may_be_kept)?;
        let takes_room = |evidence: &Evidence| {
            let bytes = evidence.bytes() as u64;
            self.room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| room.checked_sub(bytes)).is_ok()
        };
        match evidence {
            Some(evidence) if takes_room(&evidence) => drop(self.kept[at].set(Kept::Forest(Box::new(evidence)))),
            Some(_) => {}
            None => drop(self.kept[at].set(Kept::NoForest)),
        }
        Ok((expectation, unknown))
    }
}

fn tokens(sentence: &[String]) -> Vec<&str> {
    sentence.iter().map(String::as_str).collect()
}
