//! Rules that run on arrays give the values of the definition.

use std::collections::BTreeMap;

use fastrand::Rng;
use sorites_engine::{Boolean, Chart, Count, Inside, Kernels, Options, Semiring, Tropical, Viterbi};

use crate::cases::engine;
use crate::compare::seeds;
use crate::recurrences::{Recurrence, Solution, Sums};

/// A semiring, and how to hold it to the definition.
struct Reading<W> {
    number_of: fn(f64) -> f64,
    agrees: fn(&W, &Sums) -> bool,
}

fn is_near(found: f64, right: f64) -> bool {
    found == right || (right.is_finite() && (found - right).abs() <= 1e-9 * right.abs().max(1.0))
}

fn as_written(weight: f64) -> f64 {
    weight
}

const BOOLEAN: Reading<Boolean> = Reading { number_of: as_written, agrees: |found, _| found.holds() };
const COUNT: Reading<Count> =
    Reading { number_of: as_written, agrees: |found, right| found.to_string() == right.count.to_string() };
const VITERBI: Reading<Viterbi> =
    Reading { number_of: as_written, agrees: |found, right| is_near(found.log_weight(), right.best) };
const INSIDE: Reading<Inside> =
    Reading { number_of: as_written, agrees: |found, right| is_near(found.log_weight(), right.total) };
const TROPICAL: Reading<Tropical> =
    Reading { number_of: |weight| -weight.ln(), agrees: |found, right| is_near(found.cost(), -right.best) };

impl<W: Semiring> Reading<W> {
    /// Gives the share of the runs in which a recursive rule ran on arrays.
    fn check(&self, seed: u64, recurrence: &Recurrence, solution: &Solution) -> f64 {
        let spec = recurrence.spec();
        let engine = engine::<W>(&spec, &recurrence.facts(self.number_of));
        let mut runner = engine.runner();
        let mut on_arrays = Vec::new();
        for kernels in [Kernels::Auto, Kernels::Dense, Kernels::Portable] {
            for value_only in [false, true] {
                let context = format!("seed {seed}, {kernels:?}, value_only {value_only}, {}\n{spec}", name_of::<W>());
                let mut options = Options::default();
                options.kernels = kernels;
                options.value_only = value_only;
                let mut chart = runner.run(engine.facts().clone(), &options).expect(&context);
                if kernels != Kernels::Auto {
                    let profile = chart.profile();
                    on_arrays.push(profile[1..profile.len() - 1].iter().any(|work| work.ran_on_arrays));
                }
                if !value_only {
                    self.check_items(&chart, recurrence, solution, &context);
                }
                self.check_goal(&mut chart, solution, &context);
            }
        }
        on_arrays.iter().filter(|&&ran| ran).count() as f64 / on_arrays.len() as f64
    }

    fn check_items(&self, chart: &Chart<'_, W>, recurrence: &Recurrence, solution: &Solution, context: &str) {
        let items = chart.items("cell").unwrap();
        let mut found: BTreeMap<String, &W> = items.iter().map(|(item, value)| (item.to_string(), value)).collect();
        for (tuple, right) in solution.items.iter().filter(|(tuple, _)| tuple.0 == "cell") {
            let item = recurrence.tuple_text(tuple);
            let value = found.remove(&item);
            assert!(value.is_some_and(|it| (self.agrees)(it, right)), "{item} is {value:?}, not {right:?}; {context}");
        }
        assert!(found.is_empty(), "{found:?} cannot be derived; {context}");
        assert_eq!(chart.stats().items, solution.items.len() as u64, "{context}");
        assert_eq!(chart.stats().inferences, solution.instances, "{context}");
    }

    fn check_goal(&self, chart: &mut Chart<'_, W>, solution: &Solution, context: &str) {
        let goal = chart.goal();
        let Some(right) = solution.items.get(&("goal", Vec::new())) else {
            return assert!(goal.is_none(), "the goal cannot be derived; {context}");
        };
        assert!(goal.as_ref().is_some_and(|it| (self.agrees)(it, right)), "{goal:?} is not {right:?}; {context}");
        if W::COSTS_ADD && W::ORDERED && name_of::<W>() != name_of::<Boolean>() && right.best.is_finite() {
            let cost = chart.best(1).expect(context)[0].cost();
            assert!(is_near(cost, -right.best), "the best derivation costs {cost}, not {right:?}; {context}");
        }
    }
}

fn name_of<W>() -> &'static str {
    std::any::type_name::<W>()
}

fn agree_with_the_definition(own: std::ops::Range<u64>) {
    let mut shares = Vec::new();
    let mut has_large_count = false;
    for seed in seeds(own) {
        let recurrence = Recurrence::random(&mut Rng::with_seed(seed));
        let solution = recurrence.solve();
        has_large_count |= solution.items.values().any(|sums| sums.count.bits() > 64);
        shares.push(BOOLEAN.check(seed, &recurrence, &solution));
        shares.push(COUNT.check(seed, &recurrence, &solution));
        shares.push(VITERBI.check(seed, &recurrence, &solution));
        shares.push(INSIDE.check(seed, &recurrence, &solution));
        // No finite cost stands for the weight zero.
        if !recurrence.has_zeros() {
            shares.push(TROPICAL.check(seed, &recurrence, &solution));
        }
    }
    let share = shares.iter().sum::<f64>() / shares.len() as f64;
    assert!(share > 0.8, "only {share:.2} of the runs used arrays");
    assert!(has_large_count, "no count went past 64 bits");
}

#[test]
fn dense_programs_agree_with_the_definition() {
    agree_with_the_definition(0..20);
}

#[test]
fn more_dense_programs_agree_with_the_definition() {
    agree_with_the_definition(100..120);
}
