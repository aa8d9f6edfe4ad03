//! Any deduction system on the user's own facts.

use std::convert::Infallible;
use std::path::Path;
use std::time::{Duration, Instant};

use sorites_engine::{
    Boolean, Chart, Derivation, Diagnostic, Engine, Entropy, Facts, Forest, Item, Options, Outline, Piece, Semiring,
    Source, Stats, Stop, System, Wanted, nearest,
};

use crate::evaluation::{Engines, Posterior};
use crate::score::with_semiring;
use crate::{Explainer, Failure, Marginal, MaxMarginal, Score, SemiringName, Settings};

/// A system that is gathering its facts.
pub struct Deduction<'a> {
    system: &'a System,
    settings: Settings,
    relation: &'a str,
    /// The one relation whose marginals are wanted, if not all are.
    shown: Option<&'a str>,
    facts: Facts,
}

/// What was derived in one relation.
#[non_exhaustive]
pub struct Results {
    /// Its items, sorted.
    pub conclusions: Vec<Conclusion>,
    /// In `forest`, or with [`Settings::keeps_forest`], all their derivations.
    pub forest: Option<Forest>,
    /// With [`Settings::marginals`], those of all that they are derived from, if their total weight is finite.
    pub marginals: Vec<Marginal>,
    /// With [`Settings::max_marginals`], those of all that they are derived from.
    pub max_marginals: Vec<MaxMarginal>,
    /// With [`Settings::reports_effort`], what the run took.
    pub effort: Option<Effort>,
}

/// The work of a [`Deduction`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// Its items, and the instances of its rules as they are written.
    pub stats: Stats,
    /// On the clock, without reading the facts.
    pub time: Duration,
    /// The rules that ran as loops over arrays.
    pub rules_on_arrays: Vec<String>,
}

impl Results {
    fn new(conclusions: Vec<Conclusion>, forest: Option<Forest>, posterior: Posterior) -> Self {
        let Posterior { marginals, max_marginals, .. } = posterior;
        Self { conclusions, forest, marginals, max_marginals, effort: None }
    }

    /// Whether the items' total weight is neither zero nor infinite, in a semiring that weighs.
    #[doc(hidden)]
    pub fn has_distribution(&self) -> bool {
        let log_weights = || self.conclusions.iter().filter_map(|conclusion| conclusion.score.log_weight());
        log_weights().any(f64::is_finite) && log_weights().all(|log_weight| log_weight < f64::INFINITY)
    }

    /// What the run that made a forest gives with these settings.
    pub fn of_forest(forest: Forest, settings: &Settings) -> Result<Self, Failure> {
        with_semiring!(settings.semiring, W => {
            let conclusions = conclusions::<W>(&forest, settings)?;
            let posterior = Posterior::of_forest::<W>(&forest, settings)?;
            Ok(Self::new(conclusions, settings.returns_forest().then_some(forest), posterior))
        })
    }
}

fn conclusions<W: Semiring + Into<Score>>(forest: &Forest, settings: &Settings) -> Result<Vec<Conclusion>, Stop> {
    let values = forest.inside::<W>(&settings.limits)?;
    let derivations = match settings.derivations() {
        0 => Vec::new(),
        count if settings.semiring.ranks() => forest.best_of_each::<W>(count, &settings.limits)?,
        count => forest.sample_of_each(count, settings.seed, &settings.limits)?,
    };
    let mut derivations = derivations.into_iter();
    let conclusion = |root| Conclusion {
        item: forest[root].item().clone(),
        score: values[root].clone().into(),
        proofs: derivations.next().into_iter().flatten().map(Proof::from).collect(),
    };
    Ok(forest.roots().map(conclusion).collect())
}

/// A derived item.
#[non_exhaustive]
pub struct Conclusion {
    /// The item.
    pub item: Item,
    /// Its value.
    pub score: Score,
    /// In `viterbi` and `tropical`, its best derivations, best first. In `inside`, those that were [drawn](Settings::samples).
    pub proofs: Vec<Proof>,
}

/// One of an item's best derivations, or a drawn one.
#[non_exhaustive]
pub struct Proof {
    /// Its cost; in `viterbi` and `inside`, −ln of its weight.
    pub cost: f64,
    /// The terms that its rules build, with commas between them.
    pub builds: String,
    /// The facts whose values it multiplies, in order.
    pub facts: Vec<Item>,
}

impl From<Derivation> for Proof {
    fn from(derivation: Derivation) -> Self {
        let facts = derivation.steps().filter(|(_, _, rule)| rule.is_none()).map(|(_, fact, _)| fact.clone());
        Self { cost: derivation.cost(), builds: terms(&derivation), facts: facts.collect() }
    }
}

impl<'a> Deduction<'a> {
    /// Asks for the items of `relation`, which is usually the system's goal.
    pub fn new(system: &'a System, relation: &'a str, settings: Settings) -> Result<Self, Diagnostic> {
        if !system.items().any(|name| name == relation) {
            let help = match nearest(relation, system.items()) {
                Some(near) => format!("did you mean {near}?"),
                None => format!("it derives {}", system.items().collect::<Vec<_>>().join(", ")),
            };
            return Err(
                Diagnostic::error(format!("{} derives no relation {relation:?}", system.name())).with_help(help)
            );
        }
        Ok(Self { system, settings, relation, shown: None, facts: Facts::for_system(system) })
    }

    /// Has it make the marginals, or the max-marginals, of only one relation, which may be an input. That is quicker.
    pub fn only_marginals_of(&mut self, relation: &'a str) -> Result<(), Diagnostic> {
        let names: Vec<&str> = self.system.inputs().chain(self.system.items()).collect();
        if !names.contains(&relation) {
            let help = match nearest(relation, names.iter().copied()) {
                Some(near) => format!("did you mean {near}?"),
                None => format!("it has {}", names.join(", ")),
            };
            return Err(
                Diagnostic::error(format!("{} has no relation {relation:?}", self.system.name())).with_help(help)
            );
        }
        self.shown = Some(relation);
        Ok(())
    }

    /// Adds the facts in files and folders of tables, and returns the warnings.
    pub fn read(&mut self, paths: &[impl AsRef<Path>]) -> Result<Vec<Diagnostic>, Diagnostic> {
        with_semiring!(self.settings.semiring, W => self.facts.read_paths::<W>(paths))
    }

    /// Adds the facts in a text, and returns the warnings.
    pub fn read_source(&mut self, source: Source) -> Result<Vec<Diagnostic>, Diagnostic> {
        with_semiring!(self.settings.semiring, W => self.facts.read_sources::<W>(&[source]))
    }

    /// Adds a fact for each cell of an array that differs from `absent`, as [`Facts::read_array`] does.
    pub fn read_array(
        &mut self,
        relation: &str,
        shape: &[usize],
        numbers: impl Into<Vec<f64>>,
        absent: f64,
    ) -> Result<(), Diagnostic> {
        with_semiring!(self.settings.semiring, W => self.facts.read_array::<W>(relation, shape, numbers, absent))
    }

    /// Adds a fact for each row of an array of integers, as [`Facts::read_rows`] does.
    pub fn read_rows(&mut self, relation: &str, shape: [usize; 2], integers: &[i64]) -> Result<(), Diagnostic> {
        self.facts.read_rows(relation, shape, integers)
    }

    /// For questions about its run.
    pub fn explainer(self) -> Explainer {
        Explainer::new(self.system, self.facts, self.settings)
    }

    /// Derives everything that follows from the facts.
    pub fn run(self) -> Result<Results, Failure> {
        if self.settings.semiring == SemiringName::Entropy && !self.has_one_conclusion() {
            return self.run_forward::<Entropy>();
        }
        if self.relation != self.system.goal() {
            return with_semiring!(self.settings.semiring, W => self.run_forward::<W>());
        }
        with_semiring!(self.settings.semiring, for_the_goal W => self.run_for_the_goal::<W>())
    }

    /// What a run would do, rule by rule.
    pub fn outline(self) -> Result<Outline, Failure> {
        // Which of the built-in semirings it is has no bearing on the plan of a whole run.
        let options = self.options();
        let engine = Engine::<Boolean>::new(self.system, self.facts)?;
        Ok(engine.outline(engine.facts(), &options)?)
    }

    fn options(&self) -> Options {
        let mut options = Settings { as_written: true, ..self.settings }.options();
        options.value_only &= self.relation == self.system.goal();
        options
    }

    fn has_one_conclusion(&self) -> bool {
        self.relation == self.system.goal() && !self.system.goal_has_columns()
    }

    fn run_for_the_goal<W: Semiring + Into<Score>>(&self) -> Result<Results, Failure> {
        let started = Instant::now();
        let engines = Engines::<W>::new(self.system, self.facts.clone(), &self.settings)?;
        let mut runners = engines.runners();
        let wanted = self.shown.map_or(Wanted::Everything, Wanted::Relation);
        let (mut chart, mut posterior) = runners.run(engines.main.facts(), &self.options(), &self.settings, wanted)?;
        let mut conclusions = self.conclusions(&mut chart)?;
        if let (Some(entropy), [conclusion]) = (posterior.entropy.take(), &mut conclusions[..]) {
            conclusion.score = entropy;
        }
        let forest = self.settings.returns_forest().then(|| chart.forest()).transpose()?;
        Ok(Results { effort: self.effort(&chart, started), ..Results::new(conclusions, forest, posterior) })
    }

    /// A backward pass starts from the goal as a whole, so here marginals come from a forest.
    fn run_forward<W: Semiring + Into<Score>>(&self) -> Result<Results, Failure> {
        let started = Instant::now();
        let settings = &self.settings;
        let engine = Engine::<W>::new(self.system, self.facts.clone())?;
        let mut runner = engine.runner();
        let mut options = self.options();
        options.value_only &= !settings.lists_marginals();
        let mut chart = runner.run(engine.facts().clone(), &options)?;
        let conclusions = self.conclusions(&mut chart)?;
        let needs_forest = settings.returns_forest() || settings.lists_marginals();
        let forest = needs_forest.then(|| chart.forest_of(self.relation)).transpose()?;
        let mut posterior =
            forest.as_ref().map(|forest| Posterior::of_forest::<W>(forest, settings)).transpose()?.unwrap_or_default();
        if let Some(shown) = self.shown {
            posterior.marginals.retain(|marginal| *marginal.item.relation == *shown);
            posterior.max_marginals.retain(|marginal| *marginal.item.relation == *shown);
        }
        let forest = forest.filter(|_| settings.returns_forest());
        Ok(Results { effort: self.effort(&chart, started), ..Results::new(conclusions, forest, posterior) })
    }

    fn conclusions<W: Semiring + Into<Score>>(&self, chart: &mut Chart<'_, W>) -> Result<Vec<Conclusion>, Stop> {
        let settings = &self.settings;
        let mut conclusions = Vec::new();
        for (item, value) in chart.items(self.relation).unwrap_or_default() {
            let score: Score = value.into();
            let derivations = if score.has_best() && settings.best > 0 {
                chart.best_of(&item, settings.best)?
            } else if settings.draws() > 0 {
                chart.sample_of(&item, settings.draws(), settings.seed.wrapping_add(conclusions.len() as u64))?
            } else {
                Vec::new()
            };
            conclusions.push(Conclusion { item, score, proofs: derivations.into_iter().map(Proof::from).collect() });
        }
        Ok(conclusions)
    }

    fn effort<W: Semiring>(&self, chart: &Chart<'_, W>, started: Instant) -> Option<Effort> {
        if !self.settings.reports_effort {
            return None;
        }
        let time = started.elapsed();
        let on_arrays = chart.profile().into_iter().filter(|work| work.ran_on_arrays);
        Some(Effort { time, rules_on_arrays: on_arrays.map(|work| work.rule).collect(), stats: chart.stats() })
    }
}

/// Writes what a derivation builds. Nesting strings would take quadratic time on a long chain, so the terms are
/// first collected in a list, where each refers to its arguments by position.
fn terms(derivation: &Derivation) -> String {
    let mut built: Vec<(String, Vec<Piece<usize>>)> = Vec::new();
    let Ok(whole) = derivation.build(|constructor, arguments| {
        built.push((constructor.into(), arguments));
        Ok::<_, Infallible>(built.len() - 1)
    });
    let mut text = String::new();
    let mut open = vec![whole.iter().enumerate()];
    while let Some(arguments) = open.last_mut() {
        let Some((position, piece)) = arguments.next() else {
            open.pop();
            text.extend(open.last().map(|_| ')'));
            continue;
        };
        text.push_str(if position > 0 { ", " } else { "" });
        match piece {
            Piece::Value(value) => text.push_str(&value.to_string()),
            &Piece::Built(term) => {
                let (constructor, arguments) = &built[term];
                text.push_str(constructor);
                if !arguments.is_empty() {
                    text.push('(');
                    open.push(arguments.iter().enumerate());
                }
            }
        }
    }
    text
}
