//! The `sorites` command against hand-written parsers: whole-process CPU time on one thread, and peak memory.
//!
//! `cargo bench --bench versus [-- NAME]` runs the contests whose names contain `NAME`. Only the ratios carry over
//! to another machine. Values that disagree fail the run; a missed target is marked in the table.
//! The experiments take minutes, so each runs only by its full name: `backward`, `craft`, `dependency`, `filters`,
//! `peers`, `scaling` or `workloads`. Only the last needs no data from outside the repository; see [`programs`].

mod backward;
mod contests;
mod craft;
mod dependency;
mod filters;
mod measure;
mod peers;
mod programs;
mod scaling;
#[path = "../workloads/mod.rs"]
mod workloads;

use std::path::Path;

use contests::Contest;
use measure::{Measurement, Program};
use workloads::Size;

const ROUNDS: usize = 5;
const MEGABYTE: f64 = 1e6;
/// Peak memory may be this many times the baseline's, or `MEMORY_FLOOR` if that is more.
const MEMORY_TARGET: f64 = 2.0;
const MEMORY_FLOOR: f64 = 50.0 * MEGABYTE;

fn main() {
    if let [_, flag, grammar, sentences] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--forests"
    {
        return scaling::forests(grammar, sentences);
    }
    // `cargo test --all-targets` runs this too, unoptimised.
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut names = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let filter = names.next().unwrap_or_default();
    if filter == "workloads" {
        let is_small = std::env::args().any(|argument| argument == "--small");
        let size = if is_small { Size::Small } else { Size::Full };
        return programs::run(&names.next().unwrap_or_default(), size);
    }
    if filter == "backward" {
        backward::marginals();
    }
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if !data.is_dir() {
        eprintln!("\n*** NOT MEASURED: the grammars in {} are absent, so there are no ratios. ***\n", data.display());
        return;
    }
    match &*filter {
        "backward" => return backward::training(&data),
        "craft" => return craft::run(&data),
        "dependency" => return dependency::run(&data),
        "filters" => return filters::run(&data),
        "scaling" => return scaling::run(&data),
        _ => {}
    }
    // The peers are so slow that noise does not matter.
    let (contests, rounds) = match &*filter {
        "peers" => (peers::contests(&data), 2),
        _ => (contests::all(&data).into_iter().filter(|contest| contest.name.contains(&filter)).collect(), ROUNDS),
    };
    println!("\nWhole-process CPU time on one thread (least of {rounds} alternating runs) and peak memory\n");
    println!("| work | against | its s | our s | ratio | target | its MB | our MB | target MB | verdict |");
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|---|");
    for contest in &contests {
        let (theirs, ours) = race(contest, rounds);
        let ratio = ours.seconds / theirs.seconds;
        // Where the two do different work, memory has no target.
        let most_bytes =
            contest.expected.as_ref().map_or(MEMORY_FLOOR.max(MEMORY_TARGET * theirs.bytes), |_| f64::INFINITY);
        let verdict = match (ratio <= contest.target, ours.bytes <= most_bytes) {
            (true, true) => "met",
            (false, true) => "MISSED: time",
            (true, false) => "MISSED: memory",
            (false, false) => "MISSED: time and memory",
        };
        let [their_size, our_size, most] = [theirs.bytes, ours.bytes, most_bytes].map(|bytes| bytes / MEGABYTE);
        print!("| {:28} | {:7} | {:5.2} | {:5.2} ", contest.name, contest.against, theirs.seconds, ours.seconds);
        println!("| {ratio:5.3} | {} | {their_size:4.0} | {our_size:4.0} | {most:4.0} | {verdict} |", contest.target);
    }
    println!();
}

/// Alternates the two programs, so that a busy machine slows both.
fn race(contest: &Contest, rounds: usize) -> (Measurement, Measurement) {
    let round = |_| {
        let (theirs, expected) = contest.theirs.run();
        let (costs, values): (Vec<_>, Vec<_>) = contest.ours.iter().map(Program::run).unzip();
        let (ours, found) = (costs.into_iter().reduce(Measurement::then).expect("a program"), values.concat());
        let expected = contest.expected.as_ref().unwrap_or(&expected);
        assert!(!expected.is_empty() && expected.len() == found.len(), "{}: sentences are missing", contest.name);
        for ((expected, found), line) in expected.iter().zip(&found).zip(1..) {
            let agree = expected == found || (expected - found).abs() < 1e-6;
            assert!(agree, "{}, line {line}: {} gives {expected}, but we give {found}", contest.name, contest.against);
        }
        (theirs, ours)
    };
    (0..rounds).map(round).reduce(|so_far, next| (so_far.0.merge(next.0), so_far.1.merge(next.1))).expect("some rounds")
}
