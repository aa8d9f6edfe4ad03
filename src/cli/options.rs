//! Options that several commands share, and their checks.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use sorites::plugins::Detail;
use sorites::{Diagnostic, Grammar, LoadOptions, Search, SemiringName, Settings, System};

use crate::printer::Format;
use crate::{exit, memory};

#[derive(Args)]
pub struct GrammarOptions {
    /// Start from this symbol instead of the grammar's own
    #[arg(long, value_name = "SYMBOL")]
    start: Option<String>,
    /// The lexicon of a .rules file [default: NAME.lex beside it]
    #[arg(long, value_name = "FILE")]
    lexicon: Option<PathBuf>,
    /// The lemmas of an XMG grammar [default: lemmas.xml beside it]
    #[arg(long, value_name = "FILE")]
    lemmas: Option<PathBuf>,
    /// The word forms of an XMG grammar [default: morphs.xml beside it]
    #[arg(long, value_name = "FILE")]
    morphs: Option<PathBuf>,
    /// In a TT-MCTAG, the most argument trees that may wait at once [default: 4]
    #[arg(long, value_name = "K")]
    pending: Option<usize>,
    /// Parse with the categories alone
    #[arg(long)]
    no_features: bool,
}

impl GrammarOptions {
    /// Loads a grammar and reports its warnings.
    pub fn load(&self, path: &Path) -> Result<Grammar, Diagnostic> {
        let mut options = LoadOptions::starting_at(self.start());
        (options.lexicon, options.lemmas, options.morphs) =
            (self.lexicon.clone(), self.lemmas.clone(), self.morphs.clone());
        let grammar = Grammar::load(path, &options)?;
        exit::report(grammar.warnings());
        let grammar = if self.no_features { grammar.without_features() } else { grammar };
        Ok(self.pending.into_iter().fold(grammar, Grammar::with_pending))
    }

    /// The companion files that are named.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.lexicon, &self.lemmas, &self.morphs].into_iter().filter_map(Option::as_deref)
    }

    pub fn start(&self) -> Option<&str> {
        self.start.as_deref()
    }

    pub fn are_given(&self) -> bool {
        self.start.is_some()
            || self.lexicon.is_some()
            || self.lemmas.is_some()
            || self.morphs.is_some()
            || self.pending.is_some()
            || self.no_features
    }
}

/// What to show of each parse's unification.
#[derive(Args)]
pub struct AnalysisOptions {
    /// Give the feature structure of each node of the derived tree
    #[arg(long)]
    show_features: bool,
    /// For each parse, the most lexical readings to try, and the most scoped readings to list for each
    #[arg(long, value_name = "N", value_parser = positive, default_value = "100")]
    readings: NonZeroUsize,
}

impl AnalysisOptions {
    /// `None` if the format has no place for any of it.
    pub fn detail(&self, format: Format, grammar: &Grammar) -> Result<Option<Detail>, Diagnostic> {
        let features = self.show_features || format == Format::Xml || format == Format::Html && grammar.has_features();
        let detail = Detail::new(features, self.readings.get());
        match format {
            Format::Text | Format::Jsonl | Format::Xml | Format::Html => Ok(Some(detail)),
            _ if !self.show_features => Ok(None),
            _ => {
                Err(Diagnostic::error("this format has no place for features")
                    .with_help("use text, jsonl, xml or html"))
            }
        }
    }
}

#[derive(Args)]
pub struct AlgorithmOptions {
    /// A built-in algorithm, as `sorites list` names them
    #[arg(short, long, value_name = "NAME")]
    algorithm: Option<String>,
    /// Your own algorithm, as a RON file
    #[arg(long, value_name = "FILE", conflicts_with = "algorithm")]
    spec: Option<PathBuf>,
}

impl AlgorithmOptions {
    pub fn file(&self) -> Option<&Path> {
        self.spec.as_deref()
    }

    /// The spec that was asked for, if any.
    pub fn load(&self) -> Result<Option<System>, Diagnostic> {
        self.spec.as_deref().map(load_spec).or_else(|| self.algorithm.as_deref().map(sorites::algorithm)).transpose()
    }
}

/// Whether an argument means a spec: a RON file, or a built-in name that no file has.
pub fn is_spec(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".ron") || builtin_name(path).is_some()
}

fn builtin_name(path: &Path) -> Option<&str> {
    path.to_str().filter(|name| !path.is_file() && sorites::specs::find(name).is_some())
}

/// Loads a spec from a file or by its built-in name, and reports its warnings.
pub fn load_spec(path: &Path) -> Result<System, Diagnostic> {
    let system = builtin_name(path).map_or_else(|| sorites::load_spec(path), sorites::algorithm)?;
    exit::report(system.warnings());
    Ok(system)
}

/// What to compute, within which limits.
#[derive(Args)]
pub struct Evaluation {
    /// What to compute [default: viterbi]
    #[arg(short, long, value_enum)]
    pub semiring: Option<SemiringName>,
    /// With viterbi or tropical, give the N best derivations
    #[arg(short = 'k', long, value_name = "N", value_parser = positive)]
    best: Option<NonZeroUsize>,
    #[command(flatten)]
    limits: LimitOptions,
}

#[derive(Args)]
pub struct LimitOptions {
    /// Give up on a sentence or run after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
    /// Refuse a sentence of more words, unless it is parsed from its heads [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_length: Option<usize>,
    /// Give up beyond this many items
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_items: Option<u64>,
    /// Give up beyond this much memory, such as 500M or 2GB [default: 4G, or a third of the machine's if that is less]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Limits")]
    max_memory: Option<u64>,
}

impl Evaluation {
    /// The settings for so many threads; `best` derivations are found unless -k says otherwise.
    pub fn settings(&self, best: usize, threads: NonZeroUsize) -> Result<Settings, Diagnostic> {
        self.settings_in(self.semiring.unwrap_or(SemiringName::Viterbi), best, threads)
    }

    fn settings_in(&self, semiring: SemiringName, best: usize, threads: NonZeroUsize) -> Result<Settings, Diagnostic> {
        if self.best.is_some() && !semiring.ranks() {
            return Err(unranked("-k"));
        }
        let mut settings = Settings::new(semiring);
        settings.best = self.best.map_or(best, NonZeroUsize::get);
        self.limits.apply(&mut settings, threads);
        Ok(settings)
    }
}

/// What to say of the distribution over derivations.
#[derive(Args)]
pub struct PosteriorOptions {
    /// Give each item's and fact's posterior probability, or expected count
    #[arg(long)]
    marginals: bool,
    /// With viterbi or tropical, give each item and fact the value of the best derivation that uses it
    #[arg(long, conflicts_with = "marginals")]
    max_marginals: bool,
    /// Draw N derivations independently, each by its weight; implies -s inside
    #[arg(long, value_name = "N", value_parser = positive, conflicts_with_all = ["best", "max_marginals"])]
    sample: Option<NonZeroUsize>,
    /// The same seed draws the same derivations [default: 0]
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,
}

impl PosteriorOptions {
    /// As [`Evaluation::settings`], with these options too.
    pub fn settings(
        &self,
        evaluation: &Evaluation,
        best: usize,
        threads: NonZeroUsize,
    ) -> Result<Settings, Diagnostic> {
        let usual = if self.sample.is_some() { SemiringName::Inside } else { SemiringName::Viterbi };
        let mut settings = evaluation.settings_in(evaluation.semiring.unwrap_or(usual), best, threads)?;
        if self.sample.is_some() && settings.semiring != SemiringName::Inside {
            return Err(
                Diagnostic::error("--sample needs the semiring inside").with_help("use -s inside, or leave -s out")
            );
        }
        if self.max_marginals && !settings.semiring.ranks() {
            return Err(unranked("--max-marginals"));
        }
        settings.marginals = self.marginals;
        settings.max_marginals = self.max_marginals;
        settings.samples = self.sample.map_or(0, NonZeroUsize::get);
        settings.seed = self.seed.unwrap_or(0);
        Ok(settings)
    }
}

impl LimitOptions {
    pub fn apply(&self, settings: &mut Settings, threads: NonZeroUsize) {
        let allowance = memory::allowance();
        let limit = self.max_memory.unwrap_or(allowance);
        settings.max_length = self.max_length.unwrap_or(settings.max_length);
        settings.limits.timeout = self.timeout;
        settings.limits.max_items = self.max_items;
        settings.limits.max_memory = Some(limit);
        settings.memory_share = Some(limit.max(allowance) / threads.get() as u64);
    }
}

/// How to look for the best parse.
#[derive(Args)]
pub struct SearchOptions {
    /// How to find the one best parse; both ways are exact [default: as suits the grammar]
    #[arg(long, value_enum, value_name = "HOW")]
    search: Option<Search>,
    /// Inexact: drop items that weigh less than this fraction of the best over the same words, such as 1e-4
    #[arg(long, value_name = "FRACTION", value_parser = fraction, conflicts_with = "search")]
    beam: Option<f64>,
}

impl SearchOptions {
    pub fn apply(&self, settings: &mut Settings) -> Result<(), Diagnostic> {
        (settings.search, settings.beam) = (self.search, self.beam);
        match (self.search, self.beam) {
            (Some(Search::BestFirst), _) if !settings.semiring.ranks() => Err(unranked("--search best-first")),
            (_, Some(_)) if !settings.semiring.ranks() => Err(unranked("--beam")),
            _ => Ok(()),
        }
    }
}

/// The error for an option that needs best derivations.
pub fn unranked(option: &str) -> Diagnostic {
    Diagnostic::error(format!("{option} needs a semiring that ranks derivations"))
        .with_help("use -s viterbi or -s tropical")
}

/// The formats of results that are not trees.
#[derive(Clone, Copy, ValueEnum)]
pub enum PlainFormat {
    /// For people
    Text,
    /// One JSON object a line
    Jsonl,
}

pub fn positive(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a whole number from 1 up")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    let duration = seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
    duration.ok_or("expected a number of seconds above 0, such as 10 or 0.5")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text.parse().ok().filter(|&fraction: &f64| fraction > 0.0 && fraction <= 1.0);
    fraction.ok_or("expected a number above 0 and at most 1, such as 1e-4; a smaller one keeps more")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let size = parse_size::Config::new().with_binary().parse_size(text);
    size.ok().filter(|&size| size > 0).ok_or("expected a size above 0, such as 500M or 2GB")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_powers_of_1024_however_they_are_spelled() {
        for (text, size) in [("500M", 500 << 20), ("2GB", 2 << 30), ("1.5 GiB", 3 << 29), ("64k", 65536), ("9", 9)] {
            assert_eq!(bytes(text), Ok(size), "{text}");
        }
        for text in ["", "0", "-1G", "lots", "1e30"] {
            assert!(bytes(text).is_err(), "{text}");
        }
    }
}
