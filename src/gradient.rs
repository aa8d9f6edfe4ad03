//! The logarithm of the goal's total, and its gradient with respect to arrays of log weights, for batches of examples.

mod masks;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread;

use masks::{Extremes, Masks};
use sorites_engine::{
    Diagnostic, Engine, Facts, Inside, Limits, Options, Runner, Semiring, Source, System, Tropical, Wanted,
};

use crate::Failure;
use crate::batch::STACK_BYTES;

/// What stands for the weight zero among the numbers of [`Inputs::text`] and of [`Inputs::fixed`]. Unlike −∞, which says
/// that there is no fact, it is finite.
pub const LOG_OF_ZERO: f64 = f64::MIN;

/// The facts of one relation, as an array whose indexes are their arguments.
pub struct LogWeights {
    /// The relation's name.
    pub relation: String,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// In row-major order. A cell that holds −∞ is no fact.
    pub cells: Vec<f64>,
}

/// Some facts, all of whose numbers are logarithms of weights.
#[derive(Default)]
pub struct Inputs {
    /// The arrays whose gradients are wanted.
    pub variable: Vec<LogWeights>,
    /// Other arrays.
    pub fixed: Vec<LogWeights>,
    /// For some relations: the numbers of rows and of columns, and the arguments of one fact after another.
    pub rows: Vec<(String, [usize; 2], Vec<i64>)>,
    /// Facts in the syntax of a file.
    pub text: Option<Source>,
}

/// For each of some [variable](Inputs::variable) arrays, the expected number of uses of each cell.
pub type Gradients = Vec<Vec<f64>>;

/// Differentiates one system. It keeps its plans from call to call.
pub struct Differentiator {
    system: System,
    /// The engine of the latest call.
    latest: Mutex<Option<Arc<Engine<Inside>>>>,
}

/// The examples of one call.
pub struct Batch<'a> {
    /// How many there are.
    pub count: usize,
    /// The facts of one, by its number.
    pub inputs: &'a (dyn Fn(usize) -> Inputs + Sync),
    /// Takes an example's number, the logarithm of its total, its own gradients and those of the shared arrays.
    pub take: &'a (dyn Fn(usize, f64, &Gradients, &Gradients) + Sync),
    /// Is called on each thread before its first example.
    pub on_start: &'a (dyn Fn() + Sync),
    /// The most threads to use.
    pub threads: NonZeroUsize,
    /// For each example.
    pub limits: Limits,
}

/// Where the facts of a variable array are among those of its relation.
struct Placement {
    relation: String,
    size: usize,
    /// The cell of each fact, unless every cell is one.
    cells: Option<Vec<usize>>,
}

/// Some inputs as facts.
struct Read {
    facts: Facts,
    placements: Vec<Placement>,
    extremes: Extremes,
}

/// What all examples of a batch have in common.
struct Common<'a> {
    differentiator: &'a Differentiator,
    shared: Read,
    /// One for each way to read masks, made when it is first needed.
    engines: [OnceLock<Result<Arc<Engine<Inside>>, Diagnostic>>; 3],
    options: Options,
}

/// Adds up the shared gradients in the order of the examples, so that the sum does not depend on the threads.
#[derive(Default)]
struct Summing {
    sum: Gradients,
    next: usize,
    early: BTreeMap<usize, Gradients>,
    /// The first example that has failed, and why.
    failure: Option<(usize, Failure)>,
}

impl Differentiator {
    /// It plans nothing until it is called.
    pub fn new(system: &System) -> Self {
        Self { system: system.clone(), latest: Mutex::new(None) }
    }

    /// Runs each example together with the `shared` facts. Gives the sum of the examples' gradients for those, or else
    /// the number of the first example that has failed, if one is to blame.
    pub fn run(&self, shared: Inputs, batch: &Batch<'_>) -> Result<Gradients, (Option<usize>, Failure)> {
        let mut shared = read(shared, Facts::for_system(&self.system)).map_err(|fault| (None, fault.into()))?;
        let sum = shared.placements.iter().map(|placement| vec![0.0; placement.size]).collect();
        if batch.count > 1 {
            // A sort that an example adds nothing to gets no spare room in the plan.
            let first = read((batch.inputs)(0), shared.facts.clone()).map_err(|fault| (Some(0), fault.into()))?;
            shared.facts.adopt_symbols(&first.facts);
        }
        let mut options = Options::default();
        options.limits = batch.limits;
        options.goal_only = true;
        let common = Common { differentiator: self, shared, engines: Default::default(), options };
        common.engine(Masks::Zero).map_err(|fault| (None, fault.into()))?;
        let summing = Mutex::new(Summing { sum, ..Summing::default() });
        let next = AtomicUsize::new(0);
        let has_failed = AtomicBool::new(false);
        let work = || {
            (batch.on_start)();
            let mut runners = [None, None, None];
            while !has_failed.load(Ordering::Relaxed) {
                let number = next.fetch_add(1, Ordering::Relaxed);
                if number >= batch.count {
                    break;
                }
                let outcome = common.example(number, batch, &mut runners);
                has_failed.fetch_or(outcome.is_err(), Ordering::Relaxed);
                summing.lock().unwrap_or_else(PoisonError::into_inner).add(number, outcome);
            }
        };
        thread::scope(|scope| {
            for _ in 1..batch.threads.get().min(batch.count) {
                // If a thread cannot be had, the others do its share.
                let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            }
            work();
        });
        let Summing { sum, failure, .. } = summing.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(Ok(sum), |(number, failure)| Err((Some(number), failure)))
    }
}

impl Summing {
    fn add(&mut self, number: usize, outcome: Result<Gradients, Failure>) {
        match outcome {
            Ok(gradients) => drop(self.early.insert(number, gradients)),
            Err(failure) if self.failure.as_ref().is_none_or(|(first, _)| number < *first) => {
                self.failure = Some((number, failure))
            }
            Err(_) => {}
        }
        while let Some(gradients) = self.early.remove(&self.next) {
            self.next += 1;
            for (sums, gradient) in self.sum.iter_mut().zip(gradients) {
                for (sum, uses) in sums.iter_mut().zip(gradient) {
                    *sum += uses;
                }
            }
        }
    }
}

type Runners<'a> = [Option<Runner<'a, Inside>>; 3];

impl Common<'_> {
    fn engine(&self, masks: Masks) -> Result<&Engine<Inside>, Diagnostic> {
        let make = || {
            let Differentiator { system, latest } = self.differentiator;
            let mut engine =
                Engine::with_values(system, self.shared.facts.clone(), move |number| Some(masks.weight_of(number)))?;
            let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(latest) = &*latest {
                engine.share_plans_of(latest);
            }
            Ok(latest.insert(Arc::new(engine)).clone())
        };
        self.engines[masks as usize].get_or_init(make).as_deref().map_err(Diagnostic::clone)
    }

    fn runner<'a, 'r>(
        &'a self,
        masks: Masks,
        runners: &'r mut Runners<'a>,
    ) -> Result<&'r mut Runner<'a, Inside>, Diagnostic> {
        let engine = self.engine(masks)?;
        Ok(runners[masks as usize].get_or_insert_with(|| engine.runner()))
    }

    /// Hands one example's results to the batch, and gives its gradients for the shared arrays.
    fn example<'a>(
        &'a self,
        number: usize,
        batch: &Batch<'_>,
        runners: &mut Runners<'a>,
    ) -> Result<Gradients, Failure> {
        let own = read((batch.inputs)(number), self.engine(Masks::Zero)?.facts().clone())?;
        let extremes = own.extremes.hull(self.shared.extremes);
        let (mut total, mut gradients) = self.differentiate(&own, self.runner(Masks::Zero, runners)?)?;
        if !extremes.are_plainly_negligible(total) {
            let chart = self.runner(Masks::One, runners)?.run(own.facts.clone(), &self.options)?;
            let unmasked = chart.goal().map_or(f64::NEG_INFINITY, |total| total.log_weight());
            if !extremes.are_negligible(total, unmasked) {
                (total, gradients) = self.differentiate(&own, self.runner(Masks::AsWritten, runners)?)?;
                masks::check_total(total, extremes)?;
            }
        }
        let of_shared = gradients.split_off(own.placements.len());
        (batch.take)(number, total, &gradients, &of_shared);
        Ok(of_shared)
    }

    /// The logarithm of the total, and the gradients of the example's own arrays and then of the shared ones.
    fn differentiate(&self, own: &Read, runner: &mut Runner<'_, Inside>) -> Result<(f64, Gradients), Failure> {
        let outside = runner.run_both_ways(own.facts.clone(), &self.options, Wanted::NumberedFacts)?;
        let total = outside.chart().goal().unwrap_or_else(|| Inside::from_log_weight(f64::NEG_INFINITY));
        let mut gradients = Vec::new();
        for Placement { relation, size, cells } in own.placements.iter().chain(&self.shared.placements) {
            let mut uses = outside.expected_uses(relation);
            // Other facts of the relation come after the array's.
            uses.resize(cells.as_ref().map_or(*size, Vec::len), 0.0);
            if total.diverges() {
                uses.fill(f64::NAN);
            }
            if let Some(cells) = cells {
                let of_facts = std::mem::replace(&mut uses, vec![0.0; *size]);
                for (&cell, of_fact) in cells.iter().zip(of_facts) {
                    uses[cell] = of_fact;
                }
            }
            gradients.push(uses);
        }
        Ok((total.log_weight(), gradients))
    }
}

/// Adds some inputs to `facts`. Arrays go first, since a relation stays an array only if it had no facts before.
fn read(inputs: Inputs, mut facts: Facts) -> Result<Read, Diagnostic> {
    let mut extremes = Extremes::default();
    let mut placements = Vec::new();
    // `tropical` takes any finite number.
    for mut array in inputs.variable {
        let has_holes = extremes.include(&mut array)?;
        let LogWeights { relation, shape, cells } = array;
        if facts.count(&relation) > 0 {
            let cause = format!("{relation} has facts that all examples share, and an array for each example too");
            return Err(Diagnostic::error(cause).with_help("give all of its facts in one way"));
        }
        let present = has_holes.then(|| (0..cells.len()).filter(|&cell| cells[cell] != f64::NEG_INFINITY).collect());
        let size = cells.len();
        facts.read_array::<Tropical>(&relation, &shape, cells, f64::NEG_INFINITY)?;
        placements.push(Placement { relation, size, cells: present });
    }
    for LogWeights { relation, shape, cells } in inputs.fixed {
        facts.read_array::<Tropical>(&relation, &shape, cells, f64::NEG_INFINITY)?;
    }
    for (relation, shape, integers) in &inputs.rows {
        facts.read_rows(relation, *shape, integers)?;
    }
    if let Some(text) = inputs.text {
        facts.read_sources::<Tropical>(&[text])?;
    }
    Ok(Read { facts, placements, extremes })
}
