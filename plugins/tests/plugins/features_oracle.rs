//! Unification in the packed forest, against listing the derivations of random grammars and unifying each.

use std::collections::BTreeMap;

use fastrand::Rng;
use sorites_engine::{Boolean, Count, Engine, Forest, Inside, Limits, Options, System, Viterbi};
use sorites_plugins::{DependencyTree, Grammar, Pivot, Sentence, Unifier, UnifierWorker};

use crate::features_random::FeatureGrammar;
use crate::parser::{TAG_ALGORITHMS, builtin, describe, is_close, load};
use crate::tag_derived::Derived;
use crate::tag_generator::{Size, derivations};
use crate::tag_oracle::grammar_count;
use crate::tag_random::{self, Features};

const PLAIN: Features = Features { constraints: true, sisters: false, multiple: false, lines: 4 };
const ALL: Features = Features { sisters: true, multiple: true, ..PLAIN };
const RCG_ALGORITHMS: [&str; 7] = [
    "lcfrs-cyk",
    "srcg-earley",
    "rcg-earley",
    "rcg-cyk",
    "rcg-directional-cyk",
    "rcg-top-down",
    "rcg-directional-top-down",
];

/// A derivation with the categories alone.
struct Listed {
    derived: Derived,
    weight: f64,
    /// The choices of readings under which it unifies.
    solutions: usize,
}

struct Case {
    text: String,
    grammar: Grammar,
    /// Its most ambiguous sentences.
    sentences: Vec<(String, Vec<Listed>)>,
}

/// Grammars whose features keep some derivations of those sentences, one of them in several ways, and drop others.
fn cases(features: Features, words: usize, first_seed: u64) -> impl Iterator<Item = Case> {
    (first_seed..).filter_map(move |seed| {
        let random = &mut Rng::with_seed(seed);
        let plain = tag_random::Grammar::random(random, features);
        let found =
            derivations(&plain, Size { words, wordless: usize::MAX }).filter(|it| (30..500).contains(&it.len()))?;
        let (grammar, mut language) = (FeatureGrammar::random(random, plain), BTreeMap::<_, Vec<_>>::new());
        for top in &found {
            let (derived, solutions) = (Derived::of(&grammar.plain, top), grammar.solutions(top));
            language.entry(derived.sentence.clone()).or_default().push(Listed {
                derived,
                weight: top.weight,
                solutions,
            });
        }
        let mut sentences = Vec::from_iter(language);
        sentences.sort_by_key(|(_, all)| std::cmp::Reverse(all.len()));
        sentences.truncate(4);
        let count =
            |test: fn(usize) -> bool| sentences.iter().flat_map(|it| &it.1).filter(|it| test(it.solutions)).count();
        (count(|ways| ways == 0) > 4 && count(|ways| ways > 0) > 4 && count(|ways| ways > 1) > 0).then(|| {
            let text = grammar.to_string();
            Case {
                grammar: load("random.tag", &text).unwrap_or_else(|error| panic!("{error}\n{text}")),
                text,
                sentences,
            }
        })
    })
}

#[track_caller]
fn assert_survivors<'a>(
    (system, worker): (&System, &mut UnifierWorker<'_>),
    sentence: &Sentence<'_>,
    listed: impl Iterator<Item = &'a Listed>,
    case: &str,
) {
    let expected: BTreeMap<_, _> =
        listed.filter(|it| it.solutions > 0).map(|it| (it.derived.description(), it.weight)).collect();
    let (engine, limits) = (Engine::<Boolean>::new(system, sentence.facts()).unwrap(), Limits::default());
    let plain = engine.runner().run(engine.facts().clone(), &Options::default()).unwrap().forest().unwrap();
    let case = format!("{} on {case}", system.name());
    let (forest, _) = worker.unify(sentence, plain, &limits).unwrap_or_else(|stop| panic!("{stop}\n{case}"));
    assert_eq!(forest.evaluate::<Count>(&limits).unwrap().to_string(), expected.len().to_string(), "count: {case}");
    let total = forest.evaluate::<Inside>(&limits).unwrap().log_weight().exp();
    assert!(is_close(total, expected.values().sum()), "inside: {case}");
    let best = forest.best::<Viterbi>(expected.len() + 1, &limits).unwrap();
    assert!(best.is_sorted_by(|one, next| one.cost() <= next.cost() + 1e-9), "order: {case}");
    let best: BTreeMap<_, _> = best.iter().map(|it| (describe(&sentence.read(it).unwrap()), it.cost())).collect();
    assert!(best.keys().eq(expected.keys()), "parses: {case}");
    assert!(best.values().zip(expected.values()).all(|(cost, &weight)| is_close((-cost).exp(), weight)), "{case}");
    if !expected.is_empty() {
        assert_posterior(&forest, sentence, &expected, &case);
    }
}

/// `weights` has those of the derivations that unify, by their descriptions.
#[track_caller]
fn assert_posterior(forest: &Forest, sentence: &Sentence<'_>, weights: &BTreeMap<String, f64>, case: &str) {
    let limits = Limits::default();
    let total: f64 = weights.values().sum();
    for draw in forest.sample(5, 0, &limits).unwrap() {
        let weight = weights[&describe(&sentence.read(&draw).unwrap())];
        assert!(is_close((-draw.cost()).exp(), weight), "draw: {case}");
    }
    // A derivation's cost is the sum of its facts' costs, so the facts' marginals give the expected cost.
    let expected_cost: f64 = weights.values().map(|weight| -weight.ln() * weight / total).sum();
    let uses = forest.marginals(&limits).unwrap().uses.unwrap();
    let inside = forest.inside::<Inside>(&limits).unwrap();
    let facts = forest.nodes().filter(|(_, node)| node.is_fact());
    let cost: f64 = facts.map(|(id, _)| -inside[id].log_weight() * uses[id]).sum();
    assert!((cost - expected_cost).abs() < 1e-9, "marginals: {case}");
}

/// Each grammar takes the next `each` of the algorithms.
fn check(cases: impl Iterator<Item = Case>, algorithms: &[&str], each: usize) {
    let unifier = Unifier::new(&builtin("features")).unwrap();
    let systems: Vec<System> = algorithms.iter().map(|name| builtin(name)).collect();
    let mut systems = systems.iter().cycle();
    for Case { text, grammar, sentences } in cases {
        let mut worker = unifier.worker();
        for system in systems.by_ref().take(each) {
            let pivot = Pivot::new(&grammar, system).unwrap();
            for (words, listed) in &sentences {
                let tokens: Vec<&str> = words.split_whitespace().collect();
                let sentence = match &pivot {
                    Some(pivot) => pivot.sentence(&pivot.facts(), &tokens),
                    None => grammar.sentence(&grammar.facts(), &tokens),
                };
                let case = format!("{words:?} with\n{text}");
                assert_survivors((system, &mut worker), &sentence.unwrap(), listed.iter(), &case);
            }
        }
    }
}

#[test]
fn every_tag_algorithm_keeps_just_the_derivations_that_unify() {
    check(cases(PLAIN, 4, 0).take(grammar_count(6)), &TAG_ALGORITHMS, 4);
}

#[test]
fn sister_trees_and_multiple_sites_unify_too() {
    check(cases(ALL, 3, 1_000_000).take(grammar_count(6)), &TAG_ALGORITHMS, 4);
}

#[test]
fn every_rcg_algorithm_keeps_just_the_derivations_that_unify() {
    check(cases(ALL, 3, 2_000_000).take(grammar_count(7)), &RCG_ALGORITHMS, 1);
    check(cases(PLAIN, 3, 3_000_000).take(grammar_count(4)), &RCG_ALGORITHMS[..2], 1);
}

#[test]
fn dependency_keeps_the_derivations_that_have_the_heads_and_unify() {
    let (system, unifier) = (builtin("dependency"), Unifier::new(&builtin("features")).unwrap());
    let [plain, all] = [cases(PLAIN, 4, 4_000_000), cases(ALL, 3, 5_000_000)].map(|it| it.take(grammar_count(3)));
    for Case { text, grammar, sentences } in plain.chain(all) {
        let mut worker = unifier.worker();
        for (words, listed) in &sentences {
            let (tokens, mut by_heads) = (Vec::from_iter(words.split_whitespace()), BTreeMap::<_, Vec<_>>::new());
            listed.iter().for_each(|it| by_heads.entry(&it.derived.heads).or_default().push(it));
            // Below a top tree without an anchor several words may lack a head, and that is no tree.
            for (heads, listed) in by_heads.iter().filter(|it| it.0.iter().filter(|&&head| head == 0).count() == 1) {
                let tree = DependencyTree::new(heads).unwrap();
                let sentence = grammar.guided_sentence(&grammar.facts(), &tokens, &tree).unwrap();
                let case = format!("{words:?} under {heads:?} with\n{text}");
                assert_survivors((&system, &mut worker), &sentence, listed.iter().copied(), &case);
            }
        }
    }
}
