//! What is measured against what, and the targets.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::Program;

pub struct Contest {
    pub name: String,
    pub against: &'static str,
    pub theirs: Program,
    /// One after another.
    pub ours: Vec<Program>,
    /// The highest ratio of our time to theirs.
    pub target: f64,
    /// The values that ours must give, if theirs does other work.
    pub expected: Option<Vec<f64>>,
}

pub fn all(data: &Path) -> Vec<Contest> {
    let (cky, tag) = (compile("cky"), compile("tag"));
    let treebank = |name: &str, folder: &str| {
        let (grammar, sentences) = (data.join(folder).join("grammar.rules"), first_lines(data, folder, 100));
        let theirs = Program {
            executable: cky.clone(),
            arguments: vec![grammar.clone().into(), grammar.with_extension("lex").into(), sentences.clone().into()],
            log_weight: |line| line.parse().expect("a log probability"),
        };
        Contest {
            name: name.into(),
            against: "cky.rs",
            theirs,
            ours: vec![sorites(&grammar, &sentences, &[])],
            target: 1.0,
            expected: None,
        }
    };
    let xtag = {
        let (grammar, sentences) = (data.join("xtag/lem/selected.tag"), data.join("xtag/lem/long-sentences.txt"));
        let ours = vec![sorites(&grammar, &sentences, &["-s".into(), "inside".into()])];
        let theirs = Program {
            executable: tag,
            arguments: vec![grammar.into(), sentences.into()],
            log_weight: |line| line.parse::<f64>().expect("a count").ln(),
        };
        Contest {
            name: "xtag long sentences, inside".into(),
            against: "tag.rs",
            theirs,
            ours,
            target: 1.0,
            expected: None,
        }
    };
    let renamed = {
        let (grammar, sentences) = (data.join("cfg/gum-pcfg/grammar.rules"), first_lines(data, "cfg/gum-pcfg", 100));
        let theirs = sorites(&grammar, &sentences, &["-a".into(), "cky".into()]);
        let ours = vec![sorites(&grammar, &sentences, &["--spec".into(), renamed_cky().into()])];
        // The same speed, give or take the noise of the clock.
        Contest {
            name: "renamed cky.ron on gum-pcfg".into(),
            against: "cky.ron",
            theirs,
            ours,
            target: 1.1,
            expected: None,
        }
    };
    let dutch = {
        let folder = data.join("cfg/dutch-plcfrs");
        let ours = vec![sorites(&folder.join("grammar.rules"), &first_lines(data, "cfg/dutch-plcfrs", 30), &[])];
        let table = fs::read_to_string(folder.join("expected.tsv")).expect("the values are readable");
        let expected = table.lines().skip(1).map(|line| line.split('\t').nth(1)?.parse().ok()).collect();
        Contest { ours, target: 3.0, expected, ..treebank("dutch-plcfrs : gum-pcfg", "cfg/gum-pcfg") }
    };
    let xmg = {
        let folder = data.join("xmg/xtag-english");
        let table = fs::read_to_string(folder.join("expected.tsv")).expect("the values are readable");
        let mut rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
        rows.sort_by_key(|row| row[1]);
        let ours = rows.chunk_by(|one, next| one[1] == next[1]).map(|own| {
            let sentences =
                write(&format!("xmg-{}.txt", own[0][1]), own.iter().map(|row| format!("{}\n", row[0])).collect());
            sorites(
                &folder.join("grammar.xml.gz"),
                &sentences,
                &["-s=inside".into(), "--start".into(), own[0][1].into()],
            )
        });
        let expected = rows.iter().map(|row| Some(row[2].parse::<f64>().ok()?.ln())).collect();
        Contest { ours: ours.collect(), target: 0.5, expected, ..treebank("xtag-english : gum-pcfg", "cfg/gum-pcfg") }
    };
    let (grammar, sentences) = (data.join("cfg/gum-pcfg/grammar.rules"), first_lines(data, "cfg/gum-pcfg", 100));
    let variant = |name: &str, target, options: &[OsString], expected| {
        let ours = vec![sorites(&grammar, &sentences, options)];
        Contest { ours, target, expected, ..treebank(&format!("gum-pcfg, {name}"), "cfg/gum-pcfg") }
    };
    let table = fs::read_to_string(data.join("cfg/gum-pcfg/expected.tsv")).expect("the values are readable");
    let total = |line: &str| line.split('\t').nth(2).and_then(|total| total.parse().ok()).unwrap_or(f64::NEG_INFINITY);
    let totals: Vec<f64> = table.lines().skip(1).take(100).map(total).collect();
    let accepted = Some(totals.iter().map(|total| f64::from(total.is_finite()).ln()).collect::<Vec<_>>());
    let mut forest = variant("forest", 4.0, &[], accepted.clone());
    forest.ours[0].executable = std::env::current_exe().expect("the benchmark has a path");
    forest.ours[0].arguments = vec!["--forests".into(), grammar.clone().into(), sentences.clone().into()];
    let mut contests = vec![
        variant("viterbi", 1.0, &[], None),
        treebank("gum-pcfg-large, viterbi", "cfg/gum-pcfg-large"),
        xtag,
        variant("boolean", 0.25, &["-s=boolean".into()], accepted),
        variant("inside", 1.5, &["-s=inside".into()], Some(totals)),
        variant("100 best", 2.0, &["-k=100".into()], None),
        forest,
        variant("no hints", 3.0, &["--spec".into(), unhinted_cky().into()], None),
    ];
    for order in [[0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let name = format!("premises {}", order.map(|at| (at + 1).to_string()).concat());
        contests.push(variant(&name, 1.3, &["--spec".into(), reordered_cky(order).into()], None));
    }
    contests.extend([dutch, xmg, renamed]);
    contests
}

pub fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Builds a parser of `benches/baselines`.
pub fn compile(name: &str) -> PathBuf {
    compile_natively(&format!("benches/baselines/{name}.rs"), name)
}

/// Builds a hand-written program for this very processor, an advantage that `sorites` does not get.
pub fn compile_natively(source: &str, name: &str) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let executable = scratch(name).with_extension(std::env::consts::EXE_EXTENSION);
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition=2024", "-O", "-C", "target-cpu=native", "-o"]).arg(&executable).arg(source);
    assert!(rustc.status().expect("rustc starts").success(), "{rustc:?} failed");
    executable
}

pub fn first_lines(data: &Path, folder: &str, count: usize) -> PathBuf {
    let text = fs::read_to_string(data.join(folder).join("sentences.txt")).expect("the sentences are readable");
    write(&format!("{}-{count}.txt", folder.replace('/', "-")), text.split_inclusive('\n').take(count).collect())
}

pub fn write(name: &str, text: String) -> PathBuf {
    fs::write(scratch(name), text).expect("the target folder is writable");
    scratch(name)
}

pub fn sorites(grammar: &Path, sentences: &Path, options: &[OsString]) -> Program {
    let mut arguments = vec!["parse".into(), grammar.into(), sentences.into(), "-j1".into(), "--format=jsonl".into()];
    arguments.extend_from_slice(options);
    let log_weight = |line: &str| {
        let answer: serde_json::Value = serde_json::from_str(line).expect("a line of JSON");
        let count = answer["count"].as_str().and_then(|count| count.parse().ok());
        answer["log_weight"].as_f64().unwrap_or(f64::ln(count.unwrap_or(f64::from(answer["accepted"] == true))))
    };
    Program { executable: env!("CARGO_BIN_EXE_sorites").into(), arguments, log_weight }
}

fn cky_text() -> &'static str {
    sorites::builtin("cky").expect("cky is built in").text
}

fn unhinted_cky() -> PathBuf {
    let is_hint = |line: &str| ["order:", "sizes:"].iter().any(|hint| line.trim_start().starts_with(hint));
    assert!(cky_text().lines().any(is_hint), "cky.ron has no hints");
    write("unhinted.ron", cky_text().split_inclusive('\n').filter(|line| !is_hint(line)).collect())
}

/// `cky.ron` with the premises of its binary rule in another order.
fn reordered_cky(order: [usize; 3]) -> PathBuf {
    let premises = ["binary(A, B, C)", "span(B, I, J)", "span(C, J, K)"];
    let [left, right] = [1, 2].map(|child| 1 + order.iter().position(|&own| own == child).expect("a permutation"));
    let text = cky_text().replace(&format!("{premises:?}"), &format!("{:?}", order.map(|at| premises[at])));
    assert_ne!(text, cky_text(), "cky.ron has no such premises");
    let name = format!("reordered-{left}{right}.ron");
    write(&name, text.replace("node(A, $2, $3)", &format!("node(A, ${left}, ${right})")))
}

/// `cky.ron` with new names for itself, its rules and its items. The inputs' names are the plugin's to choose.
fn renamed_cky() -> PathBuf {
    let system = sorites::algorithm("cky").expect("cky is built in");
    let degrees = system.degrees();
    let rules = degrees.iter().map(|degree| degree.rule.as_str());
    let names: Vec<&str> = system.items().chain(rules).chain([system.name()]).collect();
    let is_separator = |character: char| !character.is_alphanumeric() && character != '_';
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        let number = names.iter().position(|&name| name == word);
        number.map_or(piece.into(), |number| format!("thing{}{}", names.len() - number, &piece[word.len()..]))
    };
    let path = write("renamed.ron", cky_text().split_inclusive(is_separator).map(rename).collect());
    let copy = sorites::load_spec(&path).expect("the copy is valid");
    assert!(copy.items().chain([copy.name()]).all(|name| name.starts_with("thing")), "a name is unchanged");
    path
}
