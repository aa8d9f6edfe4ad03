//! Posteriors of items and facts.

use serde_json::{Value, json};

use crate::program::{Folder, assert_close, sorites};

fn marginal<'a>(list: &'a [Value], item: &str, arguments: Value) -> &'a Value {
    &list.iter().find(|entry| entry["item"] == item && entry["args"] == arguments).unwrap()["marginal"]
}

#[test]
fn two_attachments_share_the_posterior_by_their_weights() {
    let run =
        sorites("parse tests/data/telescope.pcfg -e 'Kim saw stars with lenses' -e Kim --marginals --format jsonl");
    let objects = run.exits(0).objects();
    let list = objects[0]["marginals"].as_array().unwrap();
    assert_close(marginal(list, "span", json!(["VP", 1, 3])), 2.0 / 3.0);
    assert_close(marginal(list, "span", json!(["NP", 2, 5])), 1.0 / 3.0);
    assert_close(marginal(list, "binary", json!(["VP", "V", "NP"])), 1.0);
    assert_eq!(objects[1]["marginals"], json!([]));
}

#[test]
fn on_a_cycle_they_are_expected_counts() {
    let run = sorites("run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, a) = 0.75' --marginals --format jsonl");
    // A path has n edges with probability 0.25 × 0.75ⁿ.
    let list = run.exits(0).objects();
    assert_close(marginal(&list, "edge", json!(["a", "a"])), 3.0);
    assert_close(marginal(&list, "reach", json!(["a"])), 4.0);
}

#[test]
fn shown_relation_is_still_weighed_against_the_goal() {
    let command = "run examples/specs/hmm.ron examples/specs/weather.facts --marginals --format jsonl --show";
    let list = sorites(&format!("{command} trellis")).exits(0).objects();
    assert_eq!(list.len(), 10);
    for time in 0..5 {
        let [dry, wet] = ["dry", "wet"].map(|state| marginal(&list, "trellis", json!([state, time])));
        assert_close(dry, 1.0 - wet.as_f64().unwrap());
    }
    assert_eq!(sorites(&format!("{command} initial")).exits(0).column("fact"), json!([true, true]));
    sorites(&format!("{command} trelis")).refuses(&["did you mean trellis"]);
}

#[test]
fn divergent_total_has_none() {
    let run = sorites("run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, a)' --marginals");
    assert_eq!(run.exits(0).reports(&["diverges"]).stdout, "");
    let folder = Folder::new();
    let run = sorites(&format!("parse {} -e a --marginals", folder.file("loop.cfg", "S -> S | 'a'")));
    assert!(run.exits(0).stdout.contains("no marginals"));
}

const TELESCOPE: &str = "parse tests/data/telescope.pcfg -e 'Kim saw stars with lenses' --format jsonl";

#[test]
fn what_only_derivations_of_weight_zero_use_has_the_marginal_zero() {
    let facts = "-e 'source(a)' -e 'edge(a, b) = 0' -e 'edge(b, c) = 2' -e 'edge(d, a)'";
    let run = sorites(&format!("run examples/specs/paths.ron {facts} --marginals --show edge"));
    assert_eq!(run.exits(0).stdout, "edge(a, b) = 0\nedge(b, c) = 0\n");
}

#[test]
fn a_relation_that_the_goal_does_not_use_is_named() {
    let run = sorites("run examples/specs/paths.ron -e 'source(a)' --marginals --show edge");
    assert_eq!(run.exits(0).reports(&["no derivation of reach uses edge"]).stdout, "");
}

#[test]
fn every_semiring_and_a_saved_forest_give_the_same_marginals() {
    let folder = Folder::new();
    let file = format!("{}/saved.forest", folder.path());
    sorites(&format!("{TELESCOPE} --save-forest {file}")).exits(0);
    let stored = sorites(&format!("forest {file} --marginals --format jsonl")).exits(0).objects();
    let stored = stored[0]["marginals"].as_array().unwrap();
    for semiring in ["boolean", "count", "viterbi", "inside", "tropical", "forest", "entropy"] {
        let found = sorites(&format!("{TELESCOPE} --marginals -s {semiring}")).exits(0).objects();
        let found = found[0]["marginals"].as_array().unwrap();
        assert_eq!(found.len(), stored.len());
        for (found, right) in found.iter().zip(stored) {
            assert_eq!(
                [&found["item"], &found["args"], &found["fact"]],
                [&right["item"], &right["args"], &right["fact"]]
            );
            assert_close(&found["marginal"], right["marginal"].as_f64().unwrap());
        }
    }
}

#[test]
fn a_max_marginal_is_the_weight_of_the_best_parse_with_the_item() {
    for (semiring, field, sign) in [("viterbi", "log_weight", 1.0), ("tropical", "cost", -1.0)] {
        let objects = sorites(&format!("{TELESCOPE} --max-marginals -s {semiring}")).exits(0).objects();
        let list = objects[0]["max_marginals"].as_array().unwrap();
        let best = |arguments: Value| {
            &list.iter().find(|entry| entry["item"] == "span" && entry["args"] == arguments).unwrap()[field]
        };
        assert_close(best(json!(["NP", 2, 5])), sign * 0.0012_f64.ln());
        assert_close(best(json!(["PP", 3, 5])), sign * 0.0024_f64.ln());
    }
    let run = sorites("run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, a) = 0.5' --max-marginals --show edge");
    assert_eq!(run.exits(0).stdout, "edge(a, a) = 0.5\n");
    sorites(&format!("{TELESCOPE} --max-marginals -s count")).refuses(&["--max-marginals needs"]);
}

#[test]
fn entropy_is_that_of_the_parses() {
    let objects = sorites(&format!("{TELESCOPE} -e 'Kim saw stars' -e Kim -s entropy")).exits(0).objects();
    assert_close(&objects[0]["log_weight"], 0.0036_f64.ln());
    assert_close(&objects[0]["entropy"], 3_f64.ln() - 2.0 / 3.0 * 2_f64.ln());
    assert_eq!([&objects[1]["entropy"], &objects[2]["entropy"]], [&json!(0.0), &Value::Null]);
    for algorithm in ["cky", "earley"] {
        let run =
            sorites(&format!("parse tests/data/catalan.cfg -e 'a a a a a' -s entropy -a {algorithm} --format jsonl"));
        assert_close(&run.exits(0).objects()[0]["entropy"], 14_f64.ln());
    }
}

#[test]
fn entropy_on_a_cycle_is_that_of_a_geometric_distribution() {
    // Each further lap is a toss of a fair coin, and there are two tosses on average.
    let folder = Folder::new();
    let grammar = folder.file("loop.pcfg", "S -> S [0.5] | 'a' [0.5]");
    let parsed = sorites(&format!("parse {grammar} -e a -s entropy --format jsonl"));
    let run = sorites("run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, a) = 0.5' -s entropy --format jsonl");
    for run in [parsed, run] {
        assert_close(&run.exits(0).objects()[0]["entropy"], 4_f64.ln());
    }
    let diverging =
        sorites("run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, a)' -s entropy --format jsonl").exits(0);
    assert_eq!([diverging.column("log_weight"), diverging.column("entropy")], [json!(["inf"]), json!([null])]);
}

#[test]
fn samples_follow_the_weights_and_the_seed() {
    let draw = |options: &str| {
        sorites(&format!("{TELESCOPE} --sample 3000 {options}")).exits(0).objects()[0]["parses"].clone()
    };
    let drawn = draw("--seed 1");
    assert_eq!(drawn, draw("--seed 1 -s inside -j 2"));
    assert_ne!(drawn, draw("--seed 2"));
    let is_likelier = |parse: &&Value| (parse["log_weight"].as_f64().unwrap() - 0.0024_f64.ln()).abs() < 1e-9;
    let likelier = drawn.as_array().unwrap().iter().filter(is_likelier).count();
    // That is four standard deviations either way.
    assert!((1897..2103).contains(&likelier), "{likelier}");
    sorites(&format!("{TELESCOPE} --sample 1 -s viterbi")).refuses(&["--sample needs the semiring inside"]);
}

#[test]
fn a_run_draws_for_each_item_and_none_where_the_total_diverges() {
    let command =
        "run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, b)' -e 'edge(b, b)' --sample 2 --format jsonl";
    let objects = sorites(command).exits(0).objects();
    assert_eq!(objects[0]["derivations"][1]["builds"], json!("a"));
    assert_eq!(objects[1]["derivations"], json!([]));
}

#[test]
fn features_rule_out_derivations_for_samples_entropy_and_max_marginals() {
    let command = "parse examples/grammars/agreement.tag -e 'her sees she' -e 'she sees her' --format jsonl";
    let [clashing, agreeing] = &sorites(&format!("{command} --sample 3")).exits(0).objects()[..] else { panic!() };
    assert_eq!([&clashing["parses"], &agreeing["parses"]].map(|parses| parses.as_array().unwrap().len()), [0, 3]);
    assert_eq!(sorites(&format!("{command} -s entropy")).exits(0).column("entropy"), json!([null, 0.0]));
    let lists = sorites(&format!("{command} --max-marginals")).exits(0).column("max_marginals");
    assert_eq!([&lists[0], &lists[1]].map(|list| list.as_array().unwrap().is_empty()), [true, false]);
}

#[test]
fn a_run_takes_no_other_semiring_than_inside_for_marginals() {
    let command = "run examples/specs/paths.ron -e 'source(a)' -e 'edge(a, b)' --marginals";
    assert_eq!(sorites(&format!("{command} -s inside")).exits(0).stdout, sorites(command).exits(0).stdout);
    sorites(&format!("{command} -s tropical")).refuses(&["needs the semiring inside", "--max-marginals"]);
}
