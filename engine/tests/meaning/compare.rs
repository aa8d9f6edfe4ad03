//! Runs a random case on the engine in every way, and shrinks it if the naive evaluator disagrees.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use sorites_engine::{Chart, Engine, Facts, Options, Runner, Source, StopReason, System};

use crate::model::{Case, Role, Tuple, Weight};
use crate::naive::Meaning;
use crate::values::{Observed, Tested};
use crate::{all_options, generate, orders, plugin};

/// One run, as the naive evaluator sees it.
pub struct Expected<'a> {
    pub case: &'a Case,
    pub meaning: &'a Meaning,
    pub values: &'a [Observed],
}

impl Expected<'_> {
    pub fn item_relations(&self) -> impl Iterator<Item = usize> {
        (0..self.case.relations.len()).filter(|&id| self.case.relations[id].role == Role::Item)
    }

    /// The ids of a relation's items, sorted by their arguments.
    pub fn items(&self, relation: usize) -> Vec<usize> {
        let tuples = &self.meaning.tuples;
        let mut ids: Vec<usize> = (0..tuples.len()).filter(|&id| tuples[id].0 == relation).collect();
        ids.sort_by_key(|&id| &tuples[id]);
        ids
    }
}

/// A test's own seeds, unless the environment asks for others.
pub fn seeds(own: std::ops::Range<u64>) -> std::ops::Range<u64> {
    std::env::var("SORITES_SEEDS").map_or(own, |range| {
        let (first, end) = range.split_once("..").expect("SORITES_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

pub struct Property<W: Tested> {
    /// Each property has seeds of its own, so that together they see more specs.
    pub seeds: std::ops::Range<u64>,
    pub has_wrong_orders: bool,
    pub goal_only: bool,
    pub check: fn(&mut Chart<'_, W>, &Expected<'_>) -> Outcome,
    /// For what takes runs of its own.
    pub check_runs: fn(&mut Runner<'_, W>, &Facts, &Options) -> Outcome,
}

impl<W: Tested> Property<W> {
    pub fn new(seeds: std::ops::Range<u64>, check: fn(&mut Chart<'_, W>, &Expected<'_>) -> Outcome) -> Self {
        Self { seeds, has_wrong_orders: false, goal_only: false, check, check_runs: |_, _, _| Ok(()) }
    }

    pub fn assert(&self) {
        for seed in seeds(self.seeds.clone()) {
            let mut random = Rng::with_seed(seed);
            let (mut case, meanings) = generate::case(&mut random);
            if self.has_wrong_orders {
                orders::add_wrong(&mut case, &meanings, &mut random);
            } else if random.bool() {
                orders::add_right(&mut case, &meanings, &mut random);
            }
            self.assert_of(seed, case, &meanings);
        }
    }

    pub fn assert_of(&self, seed: u64, case: Case, meanings: &[Meaning]) {
        if let Some(fault) = self.fault(&case, meanings) {
            let (case, fault) = self.shrink(case, fault);
            let facts = |facts: &Vec<_>| case.facts_text(facts, W::number).replace('\n', "; ");
            let runs: Vec<String> = case.runs.iter().map(facts).collect();
            panic!("seed {seed}: {fault}\n{}\nbase: {}\nruns: {runs:#?}", case.spec(), facts(&case.base));
        }
    }

    fn fault(&self, case: &Case, meanings: &[Meaning]) -> Option<String> {
        let mut context = String::new();
        let outcome = catch_unwind(AssertUnwindSafe(|| self.run(case, meanings, &mut context)));
        Some(format!("{context}: {}", outcome.unwrap_or(Err("the engine panicked".into())).err()?))
    }

    fn run(&self, case: &Case, meanings: &[Meaning], context: &mut String) -> Outcome {
        let system = System::parse(&Source::new("random.ron", case.spec()))?;
        let extended = |mut facts: Facts, more: &[(Tuple, Weight)]| {
            facts.read_sources::<W>(&[Source::new("random", case.facts_text(more, W::number))]).map(|_| facts)
        };
        let mut base = extended(Facts::for_system(&system), &case.base)?;
        plugin::install(case, &mut base, W::number);
        let engine = Engine::<W>::new(&system, base)?;
        let runs = case.runs.iter().map(|run| extended(engine.facts().clone(), run)).collect::<Result<Vec<_>, _>>()?;
        let values: Vec<_> = meanings.iter().map(W::expected).collect();
        // One runner serves all, so whatever one run leaves behind shows in the next.
        let mut runner = engine.runner();
        for mut options in all_options() {
            options.goal_only = self.goal_only;
            for (run, (meaning, values)) in meanings.iter().zip(&values).enumerate() {
                let Options { schedule, kernels, .. } = &options;
                *context = format!("run {run}, {schedule:?}, {kernels:?}");
                (self.check_runs)(&mut runner, &runs[run], &options)?;
                match runner.run(runs[run].clone(), &options) {
                    Ok(mut chart) => (self.check)(&mut chart, &Expected { case, meaning, values })?,
                    Err(stop) if self.has_wrong_orders && stop.reason() == StopReason::WrongHint => {}
                    Err(stop) => return Err(stop.into()),
                }
            }
        }
        Ok(())
    }

    /// Removes rules, runs and facts for as long as there is a fault. That never makes a right order wrong, unless
    /// `unless` then lets more be derived.
    fn shrink(&self, mut case: Case, mut fault: String) -> (Case, String) {
        for list in (0..3 + case.runs.len()).cycle().take(20) {
            let mut index = 0;
            while let Some(smaller) = without(&case, list, index) {
                let meanings: Option<Vec<_>> = smaller.runs.iter().map(|run| Meaning::of(&smaller, run)).collect();
                match meanings.and_then(|meanings| self.fault(&smaller, &meanings)) {
                    Some(remaining) => (case, fault) = (smaller, remaining),
                    None => index += 1,
                }
            }
        }
        (case, fault)
    }
}

fn without(case: &Case, list: usize, index: usize) -> Option<Case> {
    fn remove<T>(entries: &mut Vec<T>, index: usize) -> Option<()> {
        (index < entries.len()).then(|| drop(entries.remove(index)))
    }
    let mut case = case.clone();
    match list {
        0 => remove(&mut case.runs, index),
        1 => remove(&mut case.rules, index),
        2 => remove(&mut case.base, index),
        _ => remove(case.runs.get_mut(list - 3)?, index),
    }?;
    Some(case)
}
