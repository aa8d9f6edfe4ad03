//! `sorites train`, and the library behind it.

use std::num::NonZeroUsize;

use fastrand::Rng;
use serde_json::json;
use sorites::{Grammar, LoadOptions, Source, Trained, Trainer, TrainingEvent};

use crate::program::{Folder, assert_close, piped, sorites};

/// A left-hand side, and a right-hand side in which small letters are words.
type Rule = (char, String, f64);

fn train(trainer: &Trainer, name: &str, text: &str, sentences: &[&str]) -> Option<(Trained, Vec<f64>)> {
    let grammar = Grammar::from_source(&Source::new(name, text), &LoadOptions::default()).unwrap();
    let sentences: Vec<_> = sentences.iter().map(|text| text.split_whitespace().map(String::from).collect()).collect();
    let mut objectives = Vec::new();
    let trained = trainer.train(&grammar, &sentences, name, |event| {
        if let TrainingEvent::Iteration(iteration) = event {
            objectives.push(iteration.objective);
        }
    });
    match trained {
        Err(failure) if failure.to_string().contains("no sentence has a parse") => None,
        other => Some((other.unwrap_or_else(|failure| panic!("{failure}\n{text}")), objectives)),
    }
}

fn steps(iterations: usize) -> Trainer {
    let mut trainer = Trainer::default();
    (trainer.iterations, trainer.tolerance) = (iterations, 0.0);
    trainer
}

/// Those in square brackets, in order.
fn weights(trained: &Trained) -> Vec<f64> {
    let lines = trained.files[0].text().lines();
    lines.filter_map(|line| line.split_once('[')).map(|(_, end)| end.trim_end_matches(']').parse().unwrap()).collect()
}

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64]) {
    let is_close = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_close, "{found:?} is not {expected:?}");
}

/// Without `cycles`, every rule that is not a word has two symbols or more.
fn random_rules(random: &mut Rng, cycles: bool) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for left in "SSSSSAAABBB".chars() {
        let length = random.usize(usize::from(!cycles)..4);
        let symbols = if length == 1 && !cycles { "ab" } else { "SABab" };
        let right: String = (0..length).map(|_| random.choice(symbols.chars().collect::<Vec<_>>()).unwrap()).collect();
        if rules.iter().all(|rule| (rule.0, &rule.1) != (left, &right)) {
            rules.push((left, right, 0.1 + 3.0 * random.f64()));
        }
    }
    rules
}

fn spelled(rules: &[Rule]) -> String {
    let symbol = |symbol: char| if symbol.is_lowercase() { format!("'{symbol}' ") } else { format!("{symbol} ") };
    let rule = |(left, right, weight): &Rule| {
        format!("{left} -> {}[{weight}]\n", String::from_iter(right.chars().map(symbol)))
    };
    rules.iter().map(rule).collect()
}

/// Every leftmost derivation of `words` from `form`, as the rules that it uses.
fn derivations(rules: &[Rule], form: &str, words: &str) -> Vec<Vec<usize>> {
    match form.chars().next() {
        _ if form.len() > words.len() => vec![],
        None => Vec::from_iter(words.is_empty().then(Vec::new)),
        Some(first) if words.starts_with(first) => derivations(rules, &form[1..], &words[1..]),
        Some(first) => (0..rules.len())
            .filter(|&rule| rules[rule].0 == first)
            .flat_map(|rule| {
                let rests = derivations(rules, &format!("{}{}", rules[rule].1, &form[1..]), words);
                rests.into_iter().map(move |rest| [rest, vec![rule]].concat())
            })
            .collect(),
    }
}

const SENTENCES: [&str; 10] = ["a", "b", "a b", "b a", "a a", "a b b", "b a b", "a a b a", "b b a a", "a b a b b"];

#[test]
fn one_step_gives_the_relative_frequencies_of_an_enumeration() {
    let mut compared = 0;
    for seed in 0..40 {
        let rules = random_rules(&mut Rng::with_seed(seed), false);
        let shares = |amounts: &[f64], rule: usize| {
            amounts[rule]
                / (0..rules.len()).filter(|&at| rules[at].0 == rules[rule].0).map(|at| amounts[at]).sum::<f64>()
        };
        let given: Vec<f64> = rules.iter().map(|rule| rule.2).collect();
        let (mut counts, mut likelihood) = (vec![0.0; rules.len()], 0.0);
        for all in SENTENCES.map(|sentence| derivations(&rules, "S", &sentence.replace(' ', ""))) {
            let weight = |used: &Vec<usize>| used.iter().map(|&rule| shares(&given, rule)).product::<f64>();
            let total: f64 = all.iter().map(weight).sum();
            all.iter().for_each(|used| used.iter().for_each(|&rule| counts[rule] += weight(used) / total));
            likelihood += if all.is_empty() { 0.0 } else { total.ln() };
        }
        let estimate = |rule| Some(shares(&counts, rule)).filter(|it| !it.is_nan()).unwrap_or(shares(&given, rule));
        for algorithm in ["cky", "earley"] {
            let mut trainer = steps(1);
            trainer.algorithm = Some(sorites::algorithm(algorithm).unwrap());
            let Some((trained, objectives)) = train(&trainer, "g.pcfg", &spelled(&rules), &SENTENCES) else { continue };
            assert_all_close(&objectives[..1], &[likelihood]);
            assert_all_close(&weights(&trained), &Vec::from_iter((0..rules.len()).map(estimate)));
            compared += 1;
        }
    }
    assert!(compared > 40);
}

#[test]
fn objective_never_falls_and_distinct_sentences_sum_to_at_most_one() {
    for seed in 0..60 {
        let (text, mut trainer) = (spelled(&random_rules(&mut Rng::with_seed(seed), true)), steps(8));
        trainer.smoothing = [0.0, 0.0, 0.7][seed as usize % 3];
        let Some((trained, objectives)) = train(&trainer, "g.pcfg", &text, &SENTENCES) else { continue };
        assert!(objectives.len() == 9 && objectives.is_sorted_by(|a, b| a - 1e-6 <= *b), "{objectives:?}\n{text}");
        let settings = sorites::Settings::new(sorites::SemiringName::Inside);
        let parser = sorites::Parser::new(&trained.grammar, &sorites::algorithm("cky").unwrap(), settings).unwrap();
        let weight =
            |sentence: &&str| parser.worker().parse(&Vec::from_iter(sentence.split(' '))).outcome.unwrap().score;
        let total: f64 = SENTENCES.iter().map(|it| weight(it).to_string().parse::<f64>().unwrap()).sum();
        assert!(total <= 1.0 + 1e-9, "{total}\n{text}");
    }
}

#[test]
fn one_step_by_hand() {
    // The two trees of the first sentence have the posteriors 2/3 and 1/3.
    let (text, sentences) = (include_str!("../data/telescope.pcfg"), ["Kim saw stars with lenses", "Kim saw stars"]);
    let (trained, objectives) = train(&steps(1), "g.pcfg", text, &sentences).unwrap();
    assert_all_close(&objectives[..1], &[f64::ln(0.0036 * 0.06)]);
    assert_all_close(&weights(&trained), &[1.0, 0.75, 0.25, 0.375, 0.375, 0.1875, 0.0625, 1.0, 1.0, 1.0]);
    let mut trainer = steps(1);
    trainer.smoothing = 2.0;
    let (trained, _) = train(&trainer, "g.pcfg", "S -> 'a' [1] | 'b' [3]", &["a", "a"]).unwrap();
    assert_all_close(&weights(&trained), &[2.5 / 4.0, 1.5 / 4.0]);
}

#[test]
fn clauses_of_one_predicate_compete_under_every_rcg_algorithm() {
    let text = "start S\nS(X Y) -> A(Y, X) [3]\nA(\"b\" X, \"a\" Y) -> A(X, Y)\nA(\"b\", \"a\") ->";
    let specs = sorites::specs::all().iter().filter(|spec| spec.path.contains("rcg/"));
    let results = specs.map(|spec| {
        let mut trainer = steps(1);
        trainer.algorithm = Some(sorites::algorithm(spec.name).unwrap());
        let (trained, objectives) = train(&trainer, "g.rcg", text, &["a a a b b b", "a a b b"]).unwrap();
        assert_all_close(&weights(&trained), &[0.6, 0.4]);
        assert_all_close(&objectives, &[f64::ln(0.5f64.powi(5)), f64::ln(0.6f64.powi(3) * 0.4 * 0.4)]);
    });
    assert!(results.count() >= 7);
}

#[test]
fn a_tag_that_is_converted_for_each_sentence_trains_as_it_does_directly() {
    let text = include_str!("../../examples/grammars/english.tag");
    let sentences = Vec::from_iter(include_str!("../../examples/grammars/english-tag.txt").lines());
    // A few steps take their counts from charts, and more take them from forests.
    for iterations in [1, 4] {
        let mut trainer = steps(iterations);
        let (_, direct) = train(&trainer, "g.tag", text, &sentences).unwrap();
        for algorithm in ["lcfrs-cyk", "srcg-earley"] {
            trainer.algorithm = Some(sorites::algorithm(algorithm).unwrap());
            let (_, converted) = train(&trainer, "g.tag", text, &sentences).unwrap();
            assert_all_close(&converted, &direct);
        }
    }
}

#[test]
fn extreme_weights_and_critical_cycles_are_trained() {
    let (trained, _) = train(&steps(0), "g.pcfg", "S -> 'a' [1e308] | 'b' [1e308]", &["a"]).unwrap();
    assert_eq!(weights(&trained), [0.5, 0.5]);
    let (trained, objectives) = train(&steps(3), "g.pcfg", "S -> 'a' E | 'b'\nE -> E E |", &["a"]).unwrap();
    assert!(weights(&trained)[0] == 1.0 && objectives[3].abs() < 1e-6, "{objectives:?}");
}

#[test]
fn neither_threads_nor_memory_change_a_digit() {
    let text = spelled(&random_rules(&mut Rng::with_seed(3), true)) + "S -> S S S | 'a' S 'b' 'a'";
    let results = [(1, 0), (3, 20_000), (2, u64::MAX)].map(|(threads, bytes)| {
        let mut trainer = steps(4);
        (trainer.threads, trainer.kept_bytes) = (NonZeroUsize::new(threads).unwrap(), bytes);
        train(&trainer, "g.pcfg", &text, &SENTENCES).map(|(trained, objectives)| (weights(&trained), objectives))
    });
    assert!(results[0].is_some() && results[0] == results[1] && results[0] == results[2]);
}

#[test]
fn written_grammar_gives_exactly_the_reported_likelihood() {
    let folder = Folder::new();
    for (grammar, input, output, options) in [
        ("english.pcfg", "english.txt", "a.pcfg", ""),
        ("arithmetic.cfg", "arithmetic.txt", "a.pcfg.gz", "-a earley"),
        ("fish.rules", "fish.txt", "a.rules.gz", ""),
        ("fish.rules", "fish.txt", "b.pcfg", ""),
        ("english.tag", "english-tag.txt", "a.tag", ""),
    ] {
        let (output, rest) = (format!("{}/{output}", folder.path()), format!("examples/grammars/{input} {options}"));
        let run = sorites(&format!("train examples/grammars/{grammar} {rest} -o {output} --format jsonl")).exits(0);
        let parsed = sorites(&format!("parse {output} {rest} -s inside --format jsonl")).exits(0);
        // serde_json reads a float only to within its last digit.
        let numbers = |text: &str, key: &str| -> Vec<f64> {
            text.split(key).skip(1).filter_map(|rest| rest.split(',').next()?.parse().ok()).collect()
        };
        let total = numbers(&parsed.stdout, "\"log_weight\":").iter().sum();
        assert_eq!(numbers(&run.stdout, "\"log_likelihood\":").pop(), Some(total), "{grammar}");
        assert_eq!(parsed.stderr, "", "{grammar}");
    }
}

#[test]
fn sentences_without_a_parse_or_over_a_limit_are_skipped_and_counted() {
    let folder = Folder::new();
    let command = format!("train tests/data/catalan.cfg - -o {}/a.pcfg --max-items 20 --format jsonl", folder.path());
    let run = piped(&command, "a a\nb\na a a a a a a a\na\0\na\n").exits(1);
    let run = run.reports(&["<stdin>:2: no parse", "<stdin>:3", "<stdin>:4", "2 of 5", "wrote"]);
    let last = run.objects().pop().unwrap();
    assert_eq!(json!([last["iteration"], last["tokens"], last["no_parse"], last["unanswered"]]), json!([2, 3, 1, 2]));
    assert_close(&last["log_likelihood"], f64::ln(0.25 * 0.75f64.powi(3)));
}

#[test]
fn unusable_calls_write_nothing() {
    let folder = Folder::new();
    let train = |grammar: &str, output: &str, input: &str| {
        piped(&format!("train {grammar} - -o {}/{output}", folder.path()), input)
    };
    train("tests/data/catalan.cfg", "a.cfg", "a").refuses(&[".pcfg or .rules"]);
    train("tests/data/adverb.tag", "a.pcfg", "Kim sleeps").refuses(&[".tag"]);
    train("examples/grammars/arithmetic.cfg", "a.rules", "1").refuses(&["cannot hold the rule", ".pcfg"]);
    train("tests/data/catalan.cfg", "a.pcfg", "b").refuses(&["no sentence has a parse"]);
    train("tests/data/catalan.cfg", "a.pcfg", "").refuses(&["no sentence"]);
    train("tests/data/catalan.cfg", "missing/a.pcfg", "a").refuses(&["cannot write"]);
    train("tests/data/catalan.cfg", "a.pcfg --smoothing=-1", "a").refuses(&["from 0 up"]);
    assert_eq!(std::fs::read_dir(folder.path().trim_matches('\'')).unwrap().count(), 0);
}
