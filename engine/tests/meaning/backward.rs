//! The backward pass gives what a stored forest gives, and derivations are drawn as their weights have it.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use sorites_engine::{
    Boolean, Count, Engine, Entropy, Facts, Inside, Item, Kernels, Limits, Options, Runner, Semiring, Tropical,
    Viterbi, Wanted,
};

use crate::cases::engine;
use crate::compare::{Outcome, Property, seeds};
use crate::recurrences::Recurrence;
use crate::values::Tested;

/// How the values of one semiring are compared.
pub trait Compared: Semiring {
    /// `total` is the value of the goal.
    fn is_near(&self, right: &Self, _total: &Self) -> bool {
        self == right
    }
}

impl Compared for Boolean {}

impl Compared for Count {}

fn costs_are_near(found: f64, right: f64) -> bool {
    found == right || (found - right).abs() <= 1e-9 * right.abs().max(1.0) && right.is_finite()
}

impl Compared for Viterbi {
    fn is_near(&self, right: &Self, _: &Self) -> bool {
        costs_are_near(self.cost(), right.cost())
    }
}

impl Compared for Tropical {
    fn is_near(&self, right: &Self, _: &Self) -> bool {
        costs_are_near(self.cost(), right.cost())
    }
}

impl Compared for Inside {
    fn is_near(&self, right: &Self, total: &Self) -> bool {
        let [found, right] = [self, right].map(|value| value.ratio(total).unwrap());
        // Next to a critical cycle, an expected count is only known to be very large.
        (found - right).abs() <= 1e-7 * right + 1e-18 || found.min(right) > 1e5
    }
}

/// Each node of the goal's forest: whether it is a fact, its number, and its inside times its outside value.
type Nodes<W> = BTreeMap<Item, (bool, Option<f64>, W)>;

/// With the goal's total. There are none if that is zero or diverges.
fn by_forest<W: Semiring>(
    runner: &mut Runner<'_, W>,
    facts: &Facts,
) -> Result<(W, Nodes<W>), Box<dyn std::error::Error>> {
    let mut options = Options::default();
    options.kernels = Kernels::Joins;
    let forest = runner.run(facts.clone(), &options)?.forest()?;
    let total = forest.evaluate::<W>(&Limits::default())?;
    let mut nodes = BTreeMap::new();
    if !total.is_zero() && !total.diverges() {
        let inside = forest.inside::<W>(&Limits::default())?;
        let outside = forest.outside_from(&inside, &Limits::default())?;
        for (id, node) in forest.nodes() {
            nodes.insert(node.item().clone(), (node.is_fact(), node.number(), inside[id].times(&outside[id])));
        }
    }
    Ok((total, nodes))
}

/// Gives whether any rule ran on arrays.
fn compare<W: Compared>(
    runner: &mut Runner<'_, W>,
    facts: &Facts,
    options: &Options,
    (total, nodes): &(W, Nodes<W>),
    wanted: Wanted<'_>,
) -> Result<bool, Box<dyn std::error::Error>> {
    let outside = runner.run_both_ways(facts.clone(), options, wanted)?;
    let mut found = BTreeMap::new();
    for through in outside.list()? {
        match nodes.get(&through.item) {
            Some(&(is_fact, ..)) if is_fact == through.is_fact => found.insert(through.item, through.value),
            _ => return Err(format!("{wanted:?} has {through:?}, which no derivation uses").into()),
        };
    }
    let mut of_numbered = W::zero();
    for (item, (_, number, right)) in nodes {
        let is_wanted = match wanted {
            Wanted::Relation(name) => *item.relation == *name,
            Wanted::NumberedFacts => number.is_some(),
            _ => true,
        };
        if !is_wanted {
            continue;
        }
        let value = found.get(item).cloned().unwrap_or_else(W::zero);
        if !value.is_near(right, total) || value.is_zero() && outside.lists_all_that_is_used() {
            return Err(format!("for {wanted:?}, {item} has {value:?}, not {right:?}; the total is {total:?}").into());
        }
        if number.is_some() {
            of_numbered.plus(right);
        }
    }
    let mut visited = W::zero();
    outside.for_each_numbered_fact(|_, _, value| visited.plus(&value));
    if !nodes.is_empty() && !visited.is_near(&of_numbered, total) {
        return Err(format!("for {wanted:?}, the numbered facts sum to {visited:?}, not {of_numbered:?}").into());
    }
    Ok(outside.chart().profile().iter().any(|work| work.ran_on_arrays))
}

fn agrees_with_the_forest<W: Compared>(runner: &mut Runner<'_, W>, facts: &Facts, options: &Options) -> Outcome {
    let right = by_forest(runner, facts)?;
    compare(runner, facts, options, &right, Wanted::Everything)?;
    compare(runner, facts, options, &right, Wanted::NumberedFacts)?;
    if let Some(item) = right.1.keys().nth(right.1.len() / 2) {
        compare(runner, facts, options, &right, Wanted::Relation(&item.relation))?;
    }
    Ok(())
}

fn on_random_specs<W: Tested + Compared>(own: std::ops::Range<u64>) {
    Property::<W> { check_runs: agrees_with_the_forest, ..Property::new(own, |_, _| Ok(())) }.assert();
}

#[test]
fn marginals_equal_those_of_the_forest_on_random_specs() {
    on_random_specs::<Inside>(31_000..31_150);
}

#[test]
fn max_marginals_equal_those_of_the_forest_on_random_specs() {
    on_random_specs::<Viterbi>(32_000..32_050);
}

#[test]
fn other_semirings_go_backward_as_the_forest_does() {
    on_random_specs::<Boolean>(33_000..33_020);
    on_random_specs::<Count>(34_000..34_020);
    on_random_specs::<Tropical>(35_000..35_020);
}

/// Gives whether the arrays ran when they were asked for.
fn on_arrays<W: Compared>(engine: &Engine<W>, relations: &[&str], context: &str) -> bool {
    let mut runner = engine.runner();
    let right = by_forest(&mut runner, engine.facts()).unwrap();
    let mut ran_on_arrays = true;
    for kernels in [Kernels::Auto, Kernels::Dense, Kernels::Portable] {
        let mut options = Options::default();
        options.kernels = kernels;
        for wanted in relations.iter().map(|name| Wanted::Relation(name)).chain([Wanted::Everything]) {
            let outcome = compare(&mut runner, engine.facts(), &options, &right, wanted);
            ran_on_arrays &=
                outcome.unwrap_or_else(|fault| panic!("{kernels:?}: {fault}\n{context}")) || kernels == Kernels::Auto;
        }
    }
    ran_on_arrays
}

#[test]
fn dense_programs_go_backward_as_the_forest_does() {
    let mut runs = Vec::new();
    for seed in seeds(300..330) {
        let recurrence = Recurrence::random(&mut Rng::with_seed(seed));
        let spec = recurrence.spec();
        let facts = recurrence.facts(|weight| weight);
        let context = format!("seed {seed}\n{spec}");
        runs.push(on_arrays(&engine::<Inside>(&spec, &facts), &["start", "swap"], &context));
        runs.push(on_arrays(&engine::<Viterbi>(&spec, &facts), &[], &context));
    }
    assert!(5 * runs.iter().filter(|&&ran| ran).count() > 4 * runs.len(), "{runs:?}");
}

/// Facts for each tuple below some sizes, but for a `share` of them, with weights up to `most`.
fn table(random: &mut Rng, name: &str, sizes: &[usize], share: f64, most: f64) -> String {
    let mut text = String::new();
    for mut number in 0..sizes.iter().product() {
        let mut arguments = Vec::new();
        for size in sizes {
            arguments.push((number % size).to_string());
            number /= size;
        }
        if random.f64() >= share {
            writeln!(text, "{name}({}) = {:e}", arguments.join(", "), most * random.f64()).unwrap();
        }
    }
    text
}

/// Holds a spec to its forest with ordinary weights, with holes, and with weights that no one exponent can serve.
fn assert_on_arrays(spec: &str, tables: &[(&str, &[usize], f64)], more: &str) {
    for (seed, holes, scale) in [(1, 0.0, 1.0), (2, 0.3, 1.0), (3, 0.0, 1e-200), (4, 0.6, 1e-120)] {
        let random = &mut Rng::with_seed(seed);
        let mut facts = more.to_owned();
        for (number, &(name, sizes, most)) in tables.iter().enumerate() {
            facts += &table(random, name, sizes, holes, if number == 0 { most * scale } else { most });
        }
        let names: Vec<&str> = tables.iter().map(|table| table.0).collect();
        assert!(on_arrays(&engine::<Inside>(spec, &facts), &names, spec), "{spec}");
        assert!(on_arrays(&engine::<Viterbi>(spec, &facts), &names, spec), "{spec}");
    }
}

const CKY: &str = r#"inputs: ["leaf(Sym, Pos)", "binary(Sym, Sym, Sym)", "unary(Sym, Sym)", "length(Pos)"],
    items: ["span(Sym, Pos, Pos)", "goal"], goal: "goal", order: {"span(_, I, J)": "J - I"}, rules: [
    Rule(name: "scan", from: ["leaf(A, I)"], to: "span(A, I, I + 1)"),
    Rule(name: "chain", from: ["unary(A, B)", "span(B, I, J)"], to: "span(A, I, J)"),
    Rule(name: "combine", from: ["binary(A, B, C)", "span(B, I, J)", "span(C, J, K)"], to: "span(A, I, K)"),
    Rule(name: "end", from: ["span(_, 0, N)"], given: ["length(N)"], to: "goal")"#;

#[test]
fn unary_cycles_go_backward_on_arrays() {
    let tables = [("binary", &[4, 4, 4][..], 1.0), ("leaf", &[4, 19], 1.0), ("unary", &[4, 4], 0.2)];
    assert_on_arrays(&format!("{CKY}]"), &tables, "length(19)\n");
}

#[test]
fn a_stratum_that_joins_and_arrays_share_goes_backward() {
    let both = r#"Rule(name: "both", from: ["span(A, I, J)", "span(B, I, J)", "unary(B, A)", "unary(A, B)"], to: "span(B, I, J)")"#;
    let tables = [("binary", &[3, 3, 3][..], 0.05), ("leaf", &[3, 14], 0.3), ("unary", &[3, 3], 0.2)];
    assert_on_arrays(&format!("{CKY}, {both}]"), &tables, "length(14)\n");
}

#[test]
fn cycles_along_a_row_go_backward_on_arrays() {
    let spec = |rules: &str| {
        format!(
            r#"inputs: ["down(Pos, Pos)", "right(Pos)", "left(Pos)"], items: ["at(Pos, Pos)", "goal"], goal: "goal",
            order: {{"at(I, _)": "I"}}, rules: [
            Rule(name: "start", to: "at(0, 20)"),
            Rule(name: "down", from: ["at(I, J)", "down(I, J)"], to: "at(I + 1, J)"),
            Rule(name: "end", from: ["at(6, _)"], to: "goal"), {rules}]"#
        )
    };
    let right = r#"Rule(name: "right", from: ["at(I, J)", "right(J)"], to: "at(I, J + 1)"),"#;
    let left = r#"Rule(name: "left", from: ["at(I, J + 1)", "left(J)"], to: "at(I, J)"),"#;
    let tables = [("down", &[6, 70][..], 1.0), ("right", &[69], 0.45), ("left", &[69], 0.45)];
    for rules in [right, left, &format!("{right} {left}")] {
        assert_on_arrays(&spec(rules), &tables, "");
    }
}

#[test]
fn a_row_that_grows_goes_backward_on_arrays() {
    let spec = r#"inputs: ["piece(Pos)"], items: ["rod(Pos)", "goal"], goal: "goal", rules: [
        Rule(name: "start", to: "rod(0)"),
        Rule(name: "cut", from: ["rod(I)", "piece(D)"], where: ["D > 0", "I + D <= 150"], to: "rod(I + D)"),
        Rule(name: "end", from: ["rod(150)"], to: "goal")]"#;
    assert_on_arrays(spec, &[("piece", &[90], 3.0)], "");
}

const LOOP: &str = r#"inputs: ["edge(Node, Node)", "fork(Node, Node, Node)", "stop(Node)"], items: ["tree(Node)"], goal: "tree", rules: [
    Rule(name: "stop", from: ["stop(A)"], to: "tree(A)"),
    Rule(name: "step", from: ["edge(A, B)", "tree(B)"], to: "tree(A)"),
    Rule(name: "fork", from: ["fork(A, B, C)", "tree(B)", "tree(C)"], to: "tree(A)")]"#;

const LOOP_FACTS: &str =
    "stop(a) = 0.5\nstop(b) = 1.5\nedge(a, b) = 0.2\nedge(b, a) = 0.1\nedge(b, b) = 0\nfork(a, a, b) = 0.02";

/// The chance of each derivation, by its steps, until all but a millionth of the total has been met.
fn enumerated(engine: &Engine<Inside>) -> BTreeMap<String, f64> {
    let forest = engine.runner().run(engine.facts().clone(), &Options::default()).unwrap().forest().unwrap();
    let total = forest.evaluate::<Inside>(&Limits::default()).unwrap().log_weight();
    let best = forest.best::<Viterbi>(20_000, &Limits::default()).unwrap();
    let chances: BTreeMap<_, _> =
        best.iter().map(|it| (format!("{:?}", Vec::from_iter(it.steps())), (-it.cost() - total).exp())).collect();
    assert!(chances.values().sum::<f64>() > 1.0 - 1e-6);
    chances
}

fn small_cases() -> [(String, String); 2] {
    let random = &mut Rng::with_seed(7);
    let grammar =
        table(random, "binary", &[2, 2, 2], 0.3, 1.0) + &table(random, "leaf", &[2, 4], 0.0, 1.0) + "length(4)";
    [(LOOP.to_owned(), LOOP_FACTS.to_owned()), (format!("{CKY}]"), grammar)]
}

#[test]
fn samples_pass_a_chi_squared_test_against_enumeration() {
    const DRAWS: usize = 20_000;
    for (spec, facts) in small_cases() {
        let engine = engine::<Inside>(&spec, &facts);
        let chances = enumerated(&engine);
        let mut runner = engine.runner();
        let mut all_draws = Vec::new();
        for kernels in [Kernels::Joins, Kernels::Dense] {
            let mut options = Options::default();
            options.kernels = kernels;
            let mut chart = runner.run(engine.facts().clone(), &options).unwrap();
            all_draws.push(chart.sample(DRAWS, 1).unwrap());
            all_draws.push(chart.forest().unwrap().sample(DRAWS, 2, &Limits::default()).unwrap());
        }
        for draws in all_draws {
            // Derivations that are expected fewer than ten times share one class.
            let mut counts: BTreeMap<&str, f64> = BTreeMap::new();
            let mut expected: BTreeMap<&str, f64> = BTreeMap::new();
            let class_of = |steps: &str| {
                chances
                    .get_key_value(steps)
                    .filter(|(_, chance)| **chance * DRAWS as f64 >= 10.0)
                    .map_or("", |(steps, _)| steps.as_str())
            };
            for (steps, chance) in &chances {
                *expected.entry(class_of(steps)).or_default() += chance * DRAWS as f64;
            }
            for draw in &draws {
                *counts.entry(class_of(&format!("{:?}", Vec::from_iter(draw.steps())))).or_default() += 1.0;
            }
            let statistic: f64 =
                expected.iter().map(|(class, right)| (counts.get(class).unwrap_or(&0.0) - right).powi(2) / right).sum();
            // The statistic has the mean `freedom`, and twice that as its variance.
            let freedom = expected.len() as f64 - 1.0;
            assert!(freedom > 5.0 && statistic < freedom + 4.0 * (2.0 * freedom).sqrt(), "{statistic} with {freedom}");
        }
    }
}

#[test]
fn entropy_equals_that_of_the_enumerated_derivations() {
    for (spec, facts) in small_cases() {
        let right: f64 = enumerated(&engine(&spec, &facts)).values().map(|chance| -chance * chance.ln()).sum();
        let engine = engine::<Entropy>(&spec, &facts);
        for options in crate::all_options() {
            let found = engine.runner().run(engine.facts().clone(), &options).unwrap().goal().unwrap().nats().unwrap();
            assert!((found - right).abs() < 3e-5, "{found} is not {right}");
        }
    }
}
