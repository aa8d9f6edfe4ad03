//! Rules that run on arrays give the values of the definition.

use std::collections::BTreeMap;
use std::ops::{Add, Mul};

use fastrand::Rng;
use num_bigint::BigUint;
use num_traits::{One, Zero};
use sorites_engine::{Boolean, Chart, Count, Inside, Kernels, Limits, Options, Semiring, Tropical, Viterbi};

use crate::cases::{answer, engine};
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
            let best = chart.best(1).expect(context).remove(0);
            let first_of_two = chart.best(2).expect(context).remove(0);
            assert!(best.steps().eq(first_of_two.steps()), "ties depend on how many are asked for; {context}");
            let cost = best.cost();
            assert!(is_near(cost, -right.best), "the best derivation costs {cost}, not {right:?}; {context}");
        }
        if name_of::<W>() == name_of::<Count>() {
            let count = chart.forest().expect(context).evaluate::<Count>(&Limits::default()).unwrap();
            assert_eq!(count.to_string(), right.count.to_string(), "the forest's count; {context}");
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

/// The logarithm of the best weight, in a cell that is narrower than any built-in one.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Narrow(f32);

impl Add for Narrow {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

#[expect(clippy::suspicious_arithmetic_impl)]
impl Mul for Narrow {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Zero for Narrow {
    fn zero() -> Self {
        Self(f32::NEG_INFINITY)
    }

    fn is_zero(&self) -> bool {
        *self == Self::zero()
    }
}

impl One for Narrow {
    fn one() -> Self {
        Self(0.0)
    }
}

impl Semiring for Narrow {
    const COMMUTATIVE: bool = true;
    const LANEWISE: bool = true;

    fn from_number(weight: f64) -> Option<Self> {
        Some(Self(weight.ln() as f32))
    }
}

#[test]
fn a_lanewise_semiring_of_ones_own_agrees_with_the_definition() {
    // Logarithms of up to 700 are added some hundred times, in seven digits.
    let agrees = |found: &Narrow, right: &Sums| {
        f64::from(found.0) == right.best || (f64::from(found.0) - right.best).abs() < 1e-2 + 1e-4 * right.best.abs()
    };
    let reading = Reading { number_of: as_written, agrees };
    let mut greatest_share: f64 = 0.0;
    for seed in 200..206 {
        let recurrence = Recurrence::random(&mut Rng::with_seed(seed));
        greatest_share = greatest_share.max(reading.check(seed, &recurrence, &recurrence.solve()));
    }
    assert_eq!(greatest_share, 1.0);
}

#[test]
fn a_large_count_may_be_added_in_only_the_first_lanes_of_a_long_row() {
    let spec = r#"inputs: ["text(Pos, Letter)", "pattern(Pos, Letter)"], items: ["ways(Pos, Pos)", "goal"], goal: "goal",
        order: {"ways(I, _)": "I"}, rules: [
        Rule(name: "start", to: "ways(0, 0)"),
        Rule(name: "skip", from: ["ways(I, J)"], given: ["text(I, _)"], to: "ways(I + 1, J)"),
        Rule(name: "take", from: ["ways(I, J)"], given: ["text(I, A)", "pattern(J, A)"], to: "ways(I + 1, J + 1)"),
        Rule(name: "end", from: ["ways(351, 270)"], to: "goal")]"#;
    let mut facts = String::new();
    for place in 0..351 {
        facts += &format!("text({place}, {})\n", if (150..350).contains(&place) { "b" } else { "a" });
    }
    for place in 0..270 {
        facts += &format!("pattern({place}, {})\n", if place < 70 { "a" } else { "b" });
    }
    // The pattern takes every `b` of the text, and any 70 of the 150 `a`s before them.
    let mut ways = BigUint::one();
    for taken in 0..70_u32 {
        ways = ways * (150 - taken) / (taken + 1);
    }
    let mut options = Options::default();
    options.kernels = Kernels::Dense;
    assert_eq!(answer(&engine::<Count>(spec, &facts), &options).unwrap(), format!("goal = {ways}"));
}

#[test]
fn a_forest_is_whole_where_one_rule_is_recalled_forward_and_another_backward() {
    // Going down from `closed`, all durations are tried and most fail, so that rule soon runs forward instead.
    let spec = r#"inputs: ["word(Pos)", "duration(Pos)", "limit(Pos)"], items: ["opened(Pos)", "closed(Pos)", "goal"],
        goal: "goal", order: {"opened(I)": "I", "closed(I)": "I"}, rules: [
        Rule(name: "begin", to: "opened(0)"),
        Rule(name: "segment", from: ["opened(I)", "duration(D)"], given: ["word(I + D - 1)", "limit(L)"],
             where: ["D <= L"], to: "closed(I + D)"),
        Rule(name: "move", from: ["closed(I)"], given: ["word(I)"], to: "opened(I)"),
        Rule(name: "end", from: ["closed(80)"], to: "goal")]"#;
    let mut facts = "limit(2)\n".to_owned();
    for number in 0..80 {
        facts += &format!("word({number})\nduration({})\n", number + 1);
    }
    // The ways to cut a length into ones and twos are Fibonacci's numbers.
    let mut ways = vec![1_u64, 1];
    for length in 2..=80 {
        ways.push(ways[length - 1] + ways[length - 2]);
    }
    let engine = engine::<Tropical>(spec, &facts);
    let mut options = Options::default();
    options.kernels = Kernels::Dense;
    let mut runner = engine.runner();
    let mut chart = runner.run(engine.facts().clone(), &options).unwrap();
    assert!(chart.profile()[1].ran_on_arrays);
    let count = chart.forest().unwrap().evaluate::<Count>(&Limits::default()).unwrap();
    assert_eq!(count.to_string(), ways[80].to_string());
    let mut chart = runner.run(engine.facts().clone(), &options).unwrap();
    assert_eq!(chart.best(50).unwrap().len(), 50);
}

#[test]
fn a_beam_drops_the_same_items_on_arrays() {
    let spec = r#"inputs: ["move(State, State)", "emit(Pos, State)", "first(State)"], goal: "at",
        items: ["at(Pos, State)"], order: {"at(I, _)": "I"}, rules: [
        Rule(name: "begin", from: ["first(S)"], to: "at(0, S)"),
        Rule(name: "step", from: ["at(I, S)", "move(S, T)", "emit(I, T)"], to: "at(I + 1, T)")]"#;
    const STATES: usize = 11;
    const WIDTH: f64 = 4.5;
    let random = &mut Rng::with_seed(1);
    let mut costs = |count: usize| Vec::from_iter((0..count).map(|_| f64::from(random.u8(0..10))));
    let moves = Vec::from_iter((0..STATES).map(|_| costs(STATES)));
    let emissions = Vec::from_iter((0..30).map(|_| costs(STATES)));
    let mut facts = "first(s0) = 0\n".to_owned();
    for state in 0..STATES {
        for (from, row) in moves.iter().enumerate() {
            facts += &format!("move(s{from}, s{state}) = {}\n", row[state]);
        }
        for (position, row) in emissions.iter().enumerate() {
            facts += &format!("emit({position}, s{state}) = {}\n", row[state]);
        }
    }
    let mut right = BTreeMap::from([("at(0, s0)".to_owned(), 0.0)]);
    let mut kept = vec![(0, 0.0)];
    for (position, row) in emissions.iter().enumerate() {
        let arrival = |to: usize| kept.iter().map(|&(from, cost)| cost + moves[from][to]).fold(f64::INFINITY, f64::min);
        kept = (0..STATES).map(|to| (to, arrival(to) + row[to])).collect();
        let best = kept.iter().map(|&(_, cost)| cost).fold(f64::INFINITY, f64::min);
        kept.retain(|&(_, cost)| cost <= best + WIDTH);
        right.extend(kept.iter().map(|(state, cost)| (format!("at({}, s{state})", position + 1), *cost)));
    }
    let engine = engine::<Tropical>(spec, &facts);
    let mut options = Options::default();
    options.kernels = Kernels::Dense;
    options.beam = Some(WIDTH);
    let mut runner = engine.runner();
    let chart = runner.run(engine.facts().clone(), &options).unwrap();
    assert!(chart.profile()[1].ran_on_arrays && !chart.is_exact());
    let items = chart.items("at").unwrap();
    assert_eq!(BTreeMap::from_iter(items.iter().map(|(item, value)| (item.to_string(), value.cost()))), right);
}
