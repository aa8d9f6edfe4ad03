//! Rules that multiply two matrices, which the planner splits in two and which random specs seldom contain.

use fastrand::Rng;
use num_bigint::BigUint;
use sorites_engine::{Boolean, Count, Inside, Kernels, Options, Schedule, Tropical, Viterbi};

use crate::cases::{answer, engine};
use crate::compare::{Property, seeds};
use crate::generate::pick;
use crate::model::{Atom, Case, Kind, Relation, Role, Rule, SYMBOLS, Term, Variable, Weight};
use crate::naive::Meaning;
use crate::properties::whole_chart;
use crate::values::{Matrix, Tested};

const LAST: i64 = 5;
const TABLE: usize = 0;
const SEEDS: usize = 1;

/// Two relations of spans, with their columns in any order, and products of them, with their premises in any order.
fn case(random: &mut Rng) -> Case {
    let is_hinted = random.bool();
    let input = |columns: [Kind; 3]| Relation { role: Role::Input, columns: columns.into(), order: None };
    let mut relations = vec![input([Kind::Sym; 3]), input([Kind::Sym, Kind::Pos, Kind::Pos])];
    let mut places = [[0, 1, 2]; 4];
    for own in &mut places[2..] {
        random.shuffle(own);
        let columns = own.map(|role| if role == 0 { Kind::Sym } else { Kind::Pos }).into();
        let order = own.iter().map(|&role| [0, -1, 1][role]).chain([0]).collect();
        relations.push(Relation { role: Role::Item, columns, order: is_hinted.then_some(order) });
    }
    let atom = |relation: usize, variables: [usize; 3]| Atom {
        relation,
        terms: places[relation].map(|role| Term::Variable(variables[role])).into(),
    };
    let rule = |kinds: &[Kind], from, to| {
        let variables = kinds.iter().map(|&kind| Variable { kind, reach: LAST, is_built: true }).collect();
        Rule { variables, from, given: vec![], unless: vec![], conditions: vec![], to }
    };
    let seed = |to| rule(&relations[SEEDS].columns, vec![atom(SEEDS, [0, 1, 2])], atom(to, [0, 1, 2]));
    let mut rules = vec![seed(2), seed(3)];
    for _ in 0..random.usize(1..=3) {
        let mut symbols = [0, 1, 2];
        random.shuffle(&mut symbols);
        let [left, right, to] = [(); 3].map(|()| random.usize(2..4));
        let mut from = vec![atom(TABLE, symbols), atom(left, [1, 3, 4]), atom(right, [2, 4, 5])];
        random.shuffle(&mut from);
        rules.push(rule(&[[Kind::Sym; 3], [Kind::Pos; 3]].concat(), from, atom(to, [0, 3, 5])));
    }
    let mut facts = |relation: usize, count: usize| {
        let fact = |_| {
            let (symbol, start) = (random.i64(0..SYMBOLS), random.i64(0..LAST));
            // Widths may be zero or leave gaps. Without hints, a negative one must undo the inferred order.
            let width = pick(random, &[if is_hinted { 1 } else { -1 }, 0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3]);
            let arguments = match relation {
                TABLE => vec![symbol, random.i64(0..SYMBOLS), random.i64(0..SYMBOLS)],
                _ => vec![symbol, start, (start + width).clamp(0, LAST)],
            };
            let cost = Weight::Cost(random.i32(2..5));
            ((relation, arguments), pick(random, &[cost, cost, cost, cost, Weight::Zero]))
        };
        let mut facts: Vec<_> = (0..count).map(fact).collect();
        facts.sort_by(|one, next| one.0.cmp(&next.0));
        facts.dedup_by(|one, next| one.0 == next.0);
        facts
    };
    let (base, runs) = (facts(TABLE, 12), vec![facts(SEEDS, 9), facts(SEEDS, 5)]);
    Case { relations, levels: vec![0; 4], rules, goal: 2, base, runs }
}

fn agrees_with_the_definition<W: Tested>(own: std::ops::Range<u64>) {
    let (property, mut tried) = (Property::<W>::new(seeds(own), whole_chart), 0);
    for seed in property.seeds.clone() {
        let case = case(&mut Rng::with_seed(seed));
        if let Some(meanings) = case.runs.iter().map(|run| Meaning::of(&case, run)).collect::<Option<Vec<_>>>() {
            property.assert_of(seed, case, &meanings);
            tried += 1;
        }
    }
    assert!(2 * tried >= property.seeds.count(), "most cases are too large for the naive evaluator");
}

#[test]
fn products_agree_with_the_definition() {
    agrees_with_the_definition::<Boolean>(0..20);
    agrees_with_the_definition::<Count>(100..130);
    agrees_with_the_definition::<Viterbi>(200..230);
    agrees_with_the_definition::<Inside>(300..320);
    agrees_with_the_definition::<Tropical>(400..420);
    agrees_with_the_definition::<Matrix>(500..510);
}

const BRACKETS: &str = r#"inputs: ["leaf(Sym, Pos, Pos)", "fork(Sym, Sym, Sym)", "end(Pos)"],
    items: ["span(Sym, Pos, Pos)", "goal"], goal: "goal", rules: [
    Rule(name: "leaf", from: ["leaf(A, I, J)"], to: "span(A, I, J)"),
    Rule(name: "fork", from: ["fork(A, B, C)", "span(B, I, J)", "span(C, J, K)"], to: "span(A, I, K)"),
    Rule(name: "whole", from: ["span(A, 0, N)"], given: ["end(N)"], to: "goal")]"#;

#[test]
fn diagonals_may_be_longer_than_a_machine_word_or_two() {
    let mut options = Options::default();
    options.kernels = Kernels::Dense;
    for length in [63_u32, 64, 65, 120, 127, 129] {
        let facts = |leaf: &str, fork: &str| {
            let leaves: String = (0..length).map(|at| format!("leaf(s, {at}, {}){leaf}\n", at + 1)).collect();
            format!("{leaves}fork(s, s, s){fork}\nend({length})")
        };
        let catalan = (1..length).fold(BigUint::from(1_u8), |last, n| last * (4 * n - 2) / (n + 1));
        assert_eq!(answer(&engine::<Count>(BRACKETS, &facts("", "")), &options).unwrap(), format!("goal = {catalan}"));
        let cost = answer(&engine::<Tropical>(BRACKETS, &facts(" = 1", " = 2")), &options).unwrap();
        assert_eq!(cost, format!("goal = {}", length + 2 * (length - 1)));
    }
}

#[test]
fn an_order_is_inferred_unless_a_width_is_negative() {
    for (leaf, schedule) in [("leaf(s, 1, 2)", Schedule::Staged), ("leaf(s, 1, 0)", Schedule::General)] {
        let engine = engine::<Count>(BRACKETS, &format!("leaf(s, 0, 1)\n{leaf}\nfork(s, s, s)\nend(2)"));
        let mut runner = engine.runner();
        assert_eq!(runner.run(engine.facts().clone(), &Options::default()).unwrap().schedules(), [schedule]);
    }
}
