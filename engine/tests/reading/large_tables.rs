//! Files large enough to be read piece by piece, held to the same facts added one by one.

use std::path::PathBuf;

use fastrand::Rng;
use sorites_engine::{Added, Diagnostic, Facts, Source, Tropical};

use crate::{assert_report, damage};

const COLUMNS: [&str; 4] = ["Node", "Pos", "Node", "Int"];

fn declared() -> Facts {
    let mut facts = Facts::new();
    facts.declare("row", &COLUMNS);
    facts.declare("edge", &["Node", "Node"]);
    facts.declare("at", &["Int"]);
    facts
}

/// The facts of some files, each a name and its bytes, and the warnings.
fn read(files: &[(&str, &[u8])]) -> Result<(Facts, Vec<Diagnostic>), Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    let mut paths: Vec<PathBuf> = Vec::new();
    for (name, bytes) in files {
        paths.push(folder.path().join(name));
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut facts = declared();
    let warnings = facts.read_paths::<Tropical>(&paths)?;
    Ok((facts, warnings))
}

/// Compares the facts, their order, and the numbers of the symbols.
#[track_caller]
fn assert_same(found: &mut Facts, expected: &Facts) {
    let found_text = found.to_string();
    let expected_text = expected.to_string();
    for (found, expected) in found_text.lines().zip(expected_text.lines()) {
        assert_eq!(found, expected);
    }
    assert_eq!(found_text.len(), expected_text.len());
    let nodes = found.sort("Node");
    for number in 0.. {
        let name = expected.name(nodes, number);
        assert_eq!(found.name(nodes, number), name);
        let Some(name) = name else { break };
        assert_eq!(found.find_symbol(nodes, &name), Some(number));
    }
}

fn digits(random: &mut Rng, most: usize) -> String {
    (0..random.usize(1..=most)).map(|_| random.digit(10)).collect()
}

fn weight(random: &mut Rng) -> String {
    let sign = ["", "", "", "-", "+"][random.usize(..5)];
    match random.u8(..6) {
        0 => format!("{sign}{}", digits(random, 22)),
        1 => format!("{sign}{}.{}", digits(random, 20), digits(random, 20)),
        2 => format!("{sign}{:e}", random.f64() * 10f64.powi(random.i32(-315..300))),
        3 => ["0", "-0", "0.0", "0e0", ".5", "5.", "9007199254740993"][random.usize(..7)].into(),
        _ => format!("{sign}{}.{}", digits(random, 8), digits(random, 9)),
    }
}

/// One in `rarity` is not a small integer.
fn symbol(random: &mut Rng, rarity: u32) -> String {
    const ODD: [&str; 12] = ["007", "00", "-3", "+3", "1.5", "12x", "a", "a b", "a,b;c", "é漢", "say \"x\"", "a\\b"];
    match random.u32(..2 * rarity) {
        0 => ODD[random.usize(..ODD.len())].into(),
        1 => digits(random, 22),
        _ => random.u32(..3000).to_string(),
    }
}

/// A fact of `row`, as its fields are spelled.
struct Spelled {
    arguments: [String; 4],
    weight: Option<String>,
}

/// Different facts, and what adding them one by one gives.
fn random_facts(random: &mut Rng, rarity: u32) -> (Vec<Spelled>, Facts) {
    let mut facts = declared();
    let table = facts.table("row").unwrap();
    let nodes = facts.sort("Node");
    let mut rows = Vec::new();
    for _ in 0..3000 {
        let is_wide = random.u32(..rarity) == 0;
        let integer = if is_wide { random.i64(..) >> random.u32(..40) } else { random.i64(-999..999) };
        let arguments = [symbol(random, rarity), digits(random, 9), symbol(random, rarity), integer.to_string()];
        let weight = (random.u8(..10) > 0).then(|| weight(random));
        let first = facts.symbol(nodes, &arguments[0]);
        let third = facts.symbol(nodes, &arguments[2]);
        let number = weight.as_ref().map(|weight| weight.parse().unwrap());
        assert_eq!(facts.add(table, &[first, arguments[1].parse().unwrap(), third, integer], number), Ok(Added::New));
        rows.push(Spelled { arguments, weight });
    }
    (rows, facts)
}

fn as_table_row(fact: &Spelled, separator: &str, random: &mut Rng) -> String {
    let mut fields = Vec::new();
    for field in fact.arguments.iter().chain(&fact.weight) {
        let is_quoted = separator != "\t" && (field.contains(['"', ',', ';']) || random.u8(..20) == 0);
        fields.push(if is_quoted { format!("\"{}\"", field.replace('"', "\"\"")) } else { field.clone() });
    }
    let padding = ["  ", separator, "\n"].get(random.usize(..50)).copied().unwrap_or_default();
    fields.join(separator) + padding
}

fn as_line(fact: &Spelled, random: &mut Rng) -> String {
    let mut arguments = fact.arguments.clone();
    for position in [0, 2] {
        let name = &arguments[position];
        if !name.bytes().all(|byte| byte.is_ascii_alphanumeric() && byte != b'x') || random.u8(..20) == 0 {
            arguments[position] = format!("'{}'", name.replace('\\', r"\\"));
        }
    }
    let comma = [",", " , ", ", ", ", "][random.usize(..4)];
    let weight = fact.weight.as_ref().map_or(String::new(), |weight| format!(" = {weight}"));
    let padding = [" ", " # comment", "\n"].get(random.usize(..50)).copied().unwrap_or_default();
    format!("row({}){weight}{padding}", arguments.join(comma))
}

#[test]
fn every_format_gives_the_facts_that_were_written() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let (rows, expected) = random_facts(random, [4, 500, 1_000_000][seed as usize % 3]);
        let formats = [("row.tsv", "\t"), ("row.csv", ","), ("row.csv", ", "), ("row.csv", ";"), ("all.facts", "")];
        for (name, separator) in formats {
            let mut lines = Vec::new();
            for row in &rows {
                lines.push(if separator.is_empty() {
                    as_line(row, random)
                } else {
                    as_table_row(row, separator, random)
                });
            }
            let mark = if random.bool() { "\u{feff}" } else { "" };
            let text = mark.to_owned() + &lines.join(["\n", "\r\n", "\r"][random.usize(..3)]);
            let (mut found, warnings) = read(&[(name, text.as_bytes())]).unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(warnings, []);
            assert_same(&mut found, &expected);
        }
    }
}

/// A space at the end of a line changes nothing, but the line is then no plain one.
#[test]
fn a_damaged_row_means_the_same_whether_or_not_it_looks_plain() {
    let outcome = |name: &str, text: String| {
        let mut facts = declared();
        let warnings = facts.read_sources::<Tropical>(&[Source::new(name, text)]);
        let summary = |report: &Diagnostic| (report.line(), report.message().to_owned());
        (facts.to_string(), warnings.map(|warnings| warnings.len()).map_err(|error| summary(&error)))
    };
    for (name, first, whole) in [
        ("row.tsv", "a\t0\ta\t0\t1", "10\t20\tab\t-3\t0.25"),
        ("row.csv", "a,0,a,0,1", "10, 20,\"ab\",-3,2.5e-3"),
        ("all.facts", "at(0)", "row(10, 20, ab, -3) = 0.25"),
        ("all.facts", "at(0)", "edge('a b',07)"),
    ] {
        for seed in 0..4000 {
            let row = damage(whole, &mut Rng::with_seed(seed)).replace('\n', "");
            assert_eq!(
                outcome(name, format!("{first}\n{row}\n")),
                outcome(name, format!("{first}\n{row} \n")),
                "{row}"
            );
        }
    }
}

/// Different edges: rising, in small groups by their sources, in large groups, and in no order.
fn edge_lists() -> Vec<Vec<String>> {
    let random = &mut Rng::with_seed(1);
    let mut lists = Vec::new();
    for degree in [1, 5, 200] {
        let mut edges: Vec<String> = (0..12_000).map(|edge| format!("{}\t{}\t1", edge / degree, edge % 997)).collect();
        edges.chunks_mut(degree).for_each(|group| random.shuffle(group));
        lists.push(edges);
    }
    lists.push((0..12_000).map(|edge| format!("0\t{edge}\t1")).collect());
    let mut shuffled = lists[1].clone();
    random.shuffle(&mut shuffled);
    lists.push(shuffled);
    lists
}

#[test]
fn a_repeat_is_found_wherever_it_is() {
    let random = &mut Rng::with_seed(2);
    for edges in edge_lists() {
        for distance in [1, 2, 3, 50, 7000] {
            let first = random.usize(..edges.len() - distance);
            let mut rows = edges.clone();
            rows.insert(first + distance, edges[first].clone());
            let (facts, warnings) = read(&[("edge.tsv", rows.join("\n").as_bytes())]).unwrap();
            assert_eq!(facts.to_string().lines().count(), edges.len());
            assert_eq!(warnings.iter().map(Diagnostic::line).collect::<Vec<_>>(), [Some(first + distance + 1)]);
            assert!(warnings[0].help().unwrap().ends_with(&format!("edge.tsv:{}", first + 1)));
        }
    }
}

#[test]
fn a_clash_with_an_earlier_file_names_the_line_there() {
    for edges in edge_lists() {
        let table = format!("from\tto\tweight\n\n{}", edges.join("\n"));
        let fields: Vec<&str> = edges[9000].split('\t').collect();
        let fact = format!("edge({}, {})", fields[0], fields[1]);
        let more = format!("edge(x, y)\n{fact} = 2\n");
        let files = [("first.facts", &b"edge(y, x)"[..]), ("edge.tsv", table.as_bytes()), ("more", more.as_bytes())];
        let error = read(&files).unwrap_err();
        assert_report(&error, &fact, "2.0 here, and 1.0 at");
        assert!(error.message().ends_with("edge.tsv:9003"), "{error}");
        let (_, warnings) = read(&files[..2]).unwrap();
        assert_eq!(warnings.iter().map(Diagnostic::line).collect::<Vec<_>>(), [Some(1)]);
    }
}

#[test]
fn what_comes_late_in_a_file_is_read_as_if_it_came_early() {
    let start: String = (0..9000).map(|node| format!("{node},0,0.5\n")).collect();
    let ending_in = |end: &[u8]| read(&[("edge.csv", &[start.as_bytes(), end].concat())]);
    for (end, words) in [(&b"a,b,c\n"[..], "expected a weight"), (b"a,b,\"0,5\"\n", "earlier"), (b"a,\0\n", "zero")] {
        let error = ending_in(end).unwrap_err();
        assert_eq!(error.line(), Some(9001));
        assert!(error.message().contains(words), "{error}");
    }
    let long_field = format!("a,\"{}\"\n", "b\n".repeat(40_000));
    for (end, last) in [
        (&b"a,caf\xe9\n"[..], "café)\n"),
        ("a,cafe\u{301}\n".as_bytes(), "café)\n"),
        (long_field.as_bytes(), "b\\nb\\n')\n"),
    ] {
        let text = ending_in(end).unwrap().0.to_string();
        assert_eq!(text.lines().count(), 9001);
        assert!(text.ends_with(last));
    }
}

#[test]
fn a_header_below_many_empty_rows_is_reported_at_its_line() {
    let text = ",,\n".repeat(20_000) + "from,to,weight\na,b,1\n";
    let (_, warnings) = read(&[("edge.csv", text.as_bytes())]).unwrap();
    assert_eq!(warnings.iter().map(Diagnostic::line).collect::<Vec<_>>(), [Some(20_001)]);
}
