//! Arrays, held to the same facts written as lines.

use std::fmt::Write;

use fastrand::Rng;
use sorites_engine::{Engine, Facts, Options, Source, System, Tropical, Viterbi};

use crate::{assert_report, parse};

/// A system that copies the relation `cell`.
fn copying(columns: &[&str]) -> System {
    let variables = ["A", "B", "C"][..columns.len()].join(", ");
    let columns = columns.join(", ");
    let spec = format!(
        r#"System(inputs: ["cell({columns})"], items: ["copy({columns})"], goal: "copy",
                  rules: [Rule(name: "copy", from: ["cell({variables})"], to: "copy({variables})")])"#
    );
    parse(&spec.replace("()", "")).unwrap()
}

fn line(arguments: &[i64]) -> String {
    format!("cell({})", arguments.iter().map(i64::to_string).collect::<Vec<_>>().join(", "))
}

/// The facts, the names of their symbols in order, and what a run derives from them.
fn meaning(system: &System, mut facts: Facts) -> String {
    let sort = facts.sort("Name");
    let names: Vec<_> = (0..).map_while(|number| facts.name(sort, number)).collect();
    let engine = Engine::<Tropical>::new(system, facts.clone()).unwrap();
    let mut runner = engine.runner();
    let chart = runner.run(engine.facts().clone(), &Options::default()).unwrap();
    format!("{facts}{names:?}\n{:?}", chart.items("copy").unwrap())
}

fn random_columns(random: &mut Rng) -> Vec<&'static str> {
    (0..random.usize(..=3)).map(|_| ["Pos", "Int", "Name"][random.usize(..3)]).collect()
}

fn read_text(facts: &mut Facts, text: &str) {
    facts.read_sources::<Tropical>(&[Source::new("text", text)]).unwrap();
}

#[test]
fn an_array_means_its_cells() {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let columns = random_columns(random);
        let system = copying(&columns);
        let longest = if seed % 10 == 0 { 30 } else { 4 };
        let shape: Vec<usize> = columns.iter().map(|_| random.usize(longest / 5..=longest)).collect();
        let density = [0.3, 0.9, 1.0][random.usize(..3)];
        let mut numbers = Vec::new();
        let mut text = String::new();
        for cell in 0..shape.iter().product() {
            let index = |axis: usize| (cell / shape[axis + 1..].iter().product::<usize>() % shape[axis]) as i64;
            let number = if random.f64() < density { random.f64() - 0.5 } else { f64::INFINITY };
            numbers.push(number);
            if number.is_finite() {
                writeln!(text, "{} = {number}", line(&(0..shape.len()).map(index).collect::<Vec<_>>())).unwrap();
            }
        }
        // Other facts before or after it, one of which it repeats.
        let outside = if columns.is_empty() { String::new() } else { line(&vec![50; columns.len()]) };
        let others = format!("{outside}\n{}", text.lines().last().unwrap_or_default());
        let before = if seed % 4 == 1 { &others } else { "" };
        let after = if seed % 4 == 2 { &others } else { "" };

        let mut from_array = Facts::for_system(&system);
        read_text(&mut from_array, before);
        from_array.read_array::<Tropical>("cell", &shape, numbers, f64::INFINITY).unwrap();
        read_text(&mut from_array, after);
        let mut from_text = Facts::for_system(&system);
        read_text(&mut from_text, &[before, &text, after].join("\n"));
        assert_eq!(meaning(&system, from_array), meaning(&system, from_text), "seed {seed}");
    }
}

#[test]
fn an_array_of_integers_means_its_rows() {
    for seed in 0..100 {
        let random = &mut Rng::with_seed(seed);
        let columns = random_columns(random);
        let system = copying(&columns);
        let count = random.usize(..20);
        let mut integers = Vec::new();
        let mut text = String::new();
        for _ in 0..count {
            let integer = |&column: &&str| match random.u8(..10) {
                0 => 1 << 40,
                1 if column != "Pos" => -1,
                _ => random.i64(0..6),
            };
            let row: Vec<i64> = columns.iter().map(integer).collect();
            writeln!(text, "{}", line(&row)).unwrap();
            integers.extend(row);
        }
        let mut from_array = Facts::for_system(&system);
        from_array.read_rows("cell", [count, columns.len()], &integers).unwrap();
        let mut from_text = Facts::for_system(&system);
        read_text(&mut from_text, &text);
        assert_eq!(meaning(&system, from_array), meaning(&system, from_text), "seed {seed}");
    }
}

#[test]
fn a_bad_cell_is_shown_and_nothing_is_added() {
    let mut facts = Facts::for_system(&copying(&["Pos", "Name"]));
    read_text(&mut facts, "cell(1, 1) = 5");
    for (relation, shape, numbers, place, words) in [
        ("cell", &[2, 2][..], [0.0, 1.0, -2.0, 0.0], "-2.0", "no meaning"),
        ("cell", &[2, 2], [0.0, f64::NAN, 1.0, 0.0], "NaN", "not a finite number"),
        ("cell", &[2, 2], [1.0, 0.0, 0.0, 2.0], "cell(1, 1)", "2.0 here, and 5.0"),
        ("cell", &[4], [0.0, 0.0, 1.0, 0.0], "cell(2)", "takes 2 arguments"),
        ("cel", &[2, 2], [1.0; 4], "cel", "did you mean cell?"),
    ] {
        assert_report(&facts.read_array::<Viterbi>(relation, shape, numbers, 0.0).unwrap_err(), place, words);
    }
    assert_report(&facts.read_rows("cell", [2, 2], &[0, 7, -1, 0]).unwrap_err(), "-1", "never negative");
    assert_report(&facts.read_rows("cell", [2, 2], &[0, 7, 1, 1]).unwrap_err(), "cell(1, 1)", "none here, and 5.0");
    assert!(facts.read_rows("#", [1, 2], &[0, 0]).unwrap_err().message().contains("not an input"));
    assert!(facts.read_rows("cell", [usize::MAX, 2], &[0, 0]).unwrap_err().message().contains("but 2 cells"));
    assert_eq!(facts.to_string(), "cell(1, '1') = 5.0\n");
    let sort = facts.sort("Name");
    assert_eq!(facts.name(sort, 1), None);
}
