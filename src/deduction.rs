//! Any deduction system on the user's own facts.

use std::convert::Infallible;
use std::path::Path;
use std::time::{Duration, Instant};

use sorites_engine::{
    Boolean, Derivation, Diagnostic, Engine, Facts, Forest, Item, Options, Outline, Piece, Semiring, Source, Stats,
    Stop, System, nearest,
};

use crate::score::with_semiring;
use crate::{Explainer, Failure, Marginal, Score, Settings, marginals};

/// A system that is gathering its facts.
pub struct Deduction<'a> {
    system: &'a System,
    settings: Settings,
    relation: &'a str,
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
    fn new(conclusions: Vec<Conclusion>, forest: Option<Forest>, settings: &Settings) -> Result<Self, Stop> {
        let marginals = marginals::wanted(forest.as_ref(), settings)?;
        Ok(Self { conclusions, forest: forest.filter(|_| settings.returns_forest()), marginals, effort: None })
    }

    /// What the run that made a forest gives with these settings.
    pub fn of_forest(forest: Forest, settings: &Settings) -> Result<Self, Failure> {
        let conclusions = with_semiring!(settings.semiring, W => conclusions::<W>(&forest, settings))?;
        Ok(Self::new(conclusions, Some(forest), settings)?)
    }
}

fn conclusions<W: Semiring + Into<Score>>(forest: &Forest, settings: &Settings) -> Result<Vec<Conclusion>, Stop> {
    let values = forest.inside::<W>(&settings.limits)?;
    let ranks = settings.semiring.ranks() && settings.best > 0;
    let mut best = if ranks { forest.best_of_each::<W>(settings.best, &settings.limits)? } else { vec![] }.into_iter();
    let conclusion = |root| Conclusion {
        item: forest[root].item().clone(),
        score: values[root].clone().into(),
        proofs: best.next().into_iter().flatten().map(Proof::from).collect(),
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
    /// In `viterbi` and `tropical`, its best derivations, best first.
    pub proofs: Vec<Proof>,
}

/// One of an item's best derivations.
#[non_exhaustive]
pub struct Proof {
    /// Its cost; in `viterbi`, −ln of its weight.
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
        Ok(Self { system, settings, relation, facts: Facts::for_system(system) })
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
        with_semiring!(self.settings.semiring, W => self.run_in::<W>())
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

    fn run_in<W: Semiring + Into<Score>>(self) -> Result<Results, Failure> {
        let started = Instant::now();
        let options = self.options();
        let Self { system, settings, relation, facts } = self;
        let engine = Engine::<W>::new(system, facts)?;
        let mut runner = engine.runner();
        let mut chart = runner.run(engine.facts().clone(), &options)?;
        let mut conclusions = Vec::new();
        for (item, value) in chart.items(relation).unwrap_or_default() {
            let score: Score = value.into();
            let best =
                if score.has_best() && settings.best > 0 { chart.best_of(&item, settings.best)? } else { vec![] };
            conclusions.push(Conclusion { item, score, proofs: best.into_iter().map(Proof::from).collect() });
        }
        let forest = settings.needs_forest().then(|| chart.forest_of(relation)).transpose()?;
        let mut results = Results::new(conclusions, forest, &settings)?;
        if settings.reports_effort {
            let time = started.elapsed();
            let on_arrays = chart.profile().into_iter().filter(|work| work.ran_on_arrays);
            results.effort =
                Some(Effort { time, rules_on_arrays: on_arrays.map(|work| work.rule).collect(), stats: chart.stats() });
        }
        Ok(results)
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
