//! `sorites run` on dynamic programs written as rules, against the same programs written by hand.
//!
//! `cargo bench --bench versus -- workloads [NAME] [--small]` runs the workloads whose names contain `NAME`.
//! `--small` takes tiny inputs, which checks the values and says nothing about speed. The environment variable
//! `SORITES_BINARY` names another `sorites` to measure. The inputs and variants stay in `target/tmp/workloads`.
//!
//! A run that fails or gives another value is marked in the table, and fails the benchmark once the table is complete.

use std::ffi::OsString;
use std::path::Path;

use crate::contests::{compile_natively, scratch};
use crate::measure::{self, Measurement};
use crate::workloads::{self, Group, Size, Variant, Workload};
use crate::{MEGABYTE, ROUNDS};

/// A run that takes longer is not repeated: noise hardly matters to it, and the benchmark would take an hour.
const SLOW_SECONDS: f64 = 3.0;
/// Two orders of summation may give values that differ by this fraction.
const TOLERANCE: f64 = 1e-10;

pub fn run(filter: &str, size: Size) {
    let chosen: Vec<&Workload> = workloads::ALL.iter().filter(|workload| workload.name.contains(filter)).collect();
    assert!(!chosen.is_empty(), "no workload has `{filter}` in its name");
    let by_hand = compile_natively("benches/workloads/by_hand/main.rs", "by_hand");
    println!("\nWhole-process CPU time on one thread (least of {ROUNDS} alternating runs) and peak memory.");
    println!("A ratio is our time over that by hand. The last three are for rewritten specs.\n");
    print!("| workload | semiring | by hand ms | our ms | ratio | by hand MB | our MB ");
    println!("| no hint | premises reversed | columns reversed |");
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let mut races = Vec::new();
    for workload in chosen {
        let race = Race::run(workload, size, &by_hand);
        race.row().print();
        races.push(race);
    }
    print_means("core", Group::Core, &races);
    print_means("further", Group::Further, &races);
    println!();
    let mut failures = Vec::new();
    for race in &races {
        failures.extend(race.ours.iter().filter_map(|outcome| outcome.clone().err()));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// What a spec costs, or why it gave no value or a wrong one.
type Outcome = Result<Measurement, String>;

/// The measurements of one workload.
struct Race {
    workload: &'static Workload,
    by_hand: Measurement,
    /// The spec as it is written, then its variants if it is dense.
    ours: Vec<Outcome>,
}

impl Race {
    /// Alternates the programs, so that a busy machine slows them all.
    fn run(workload: &'static Workload, size: Size, by_hand: &Path) -> Self {
        let folder = scratch("workloads").join(workload.name);
        workload.write_inputs(&folder, size);
        let mut specs = vec![workload.spec()];
        if workload.group != Group::Sparse {
            for variant in Variant::ALL {
                specs.push(workload.write_variant(variant, &scratch("workloads")));
            }
        }
        let run_by_hand = || measure::run(by_hand, [Path::new(workload.name), &folder]);
        let (mut by_hand, output) = run_by_hand();
        let expected: f64 = output.trim().parse().expect("the hand-written program prints a number");
        let run_spec = |spec: &Path| run_sorites(spec, &folder, workload.semiring, expected);
        let mut ours: Vec<Outcome> = specs.iter().map(|spec| run_spec(spec)).collect();
        for _ in 1..ROUNDS {
            let (measurement, _) = run_by_hand();
            by_hand = by_hand.merge(measurement);
            for (outcome, spec) in ours.iter_mut().zip(&specs) {
                if let Ok(so_far) = *outcome
                    && so_far.seconds < SLOW_SECONDS
                {
                    *outcome = run_spec(spec).map(|measurement| so_far.merge(measurement));
                }
            }
        }
        Self { workload, by_hand, ours }
    }

    /// Our time over that by hand, for each spec that gave the right value.
    fn ratios(&self) -> Vec<Option<f64>> {
        self.ours.iter().map(|outcome| Some(outcome.as_ref().ok()?.seconds / self.by_hand.seconds)).collect()
    }

    fn row(&self) -> Row {
        let milliseconds = |measurement: &Measurement| format!("{:.1}", measurement.seconds * 1e3);
        let megabytes = |measurement: &Measurement| format!("{:.0}", measurement.bytes / MEGABYTE);
        let as_written = self.ours[0].as_ref();
        Row {
            name: format!("`{}`", self.workload.name),
            semiring: self.workload.semiring,
            milliseconds: [milliseconds(&self.by_hand), as_written.map(milliseconds).unwrap_or_default()],
            megabytes: [megabytes(&self.by_hand), as_written.map(megabytes).unwrap_or_default()],
            ratios: self.ratios(),
        }
    }
}

fn run_sorites(spec: &Path, folder: &Path, semiring: &str, expected: f64) -> Outcome {
    let executable = std::env::var_os("SORITES_BINARY").unwrap_or(env!("CARGO_BIN_EXE_sorites").into());
    let arguments: [OsString; 6] =
        ["run".into(), spec.into(), folder.into(), "-s".into(), semiring.into(), "--format=jsonl".into()];
    let (measurement, output) = measure::try_run(executable, arguments)?;
    let tolerance = TOLERANCE * expected.abs().max(1.0);
    if goal_value(&output, semiring).is_some_and(|found| (found - expected).abs() <= tolerance) {
        Ok(measurement)
    } else {
        Err(format!("{}: by hand the value is {expected}, but we print {}", spec.display(), output.trim()))
    }
}

/// The goal's value, as the hand-written programs print it.
fn goal_value(output: &str, semiring: &str) -> Option<f64> {
    let answer: serde_json::Value = serde_json::from_str(output).ok()?;
    match semiring {
        "boolean" => answer["accepted"].as_bool().map(f64::from),
        "count" => answer["count"].as_str()?.parse().ok(),
        "tropical" => answer["cost"].as_f64(),
        _ => answer["log_weight"].as_f64(),
    }
}

/// Prints the geometric mean of each column of ratios. A column with a failure has none.
fn print_means(label: &str, group: Group, races: &[Race]) {
    let rows: Vec<_> = races.iter().filter(|race| race.workload.group == group).map(Race::ratios).collect();
    let Some(first_row) = rows.first() else {
        return;
    };
    let mut means = Vec::new();
    for column in 0..first_row.len() {
        let product: Option<f64> = rows.iter().map(|ratios| ratios[column]).product();
        means.push(product.map(|product| product.powf(1.0 / rows.len() as f64)));
    }
    let name = format!("geometric mean of {} {label}", rows.len());
    Row { name, ratios: means, ..Row::default() }.print();
}

/// A line of the table. Each pair has the hand-written program's figure first.
#[derive(Default)]
struct Row {
    name: String,
    semiring: &'static str,
    milliseconds: [String; 2],
    megabytes: [String; 2],
    /// In the order of [`Race::ours`], with `None` for a failure.
    ratios: Vec<Option<f64>>,
}

impl Row {
    fn print(&self) {
        let ratio = |column: usize| match self.ratios.get(column) {
            Some(Some(ratio)) => format!("{ratio:.2}"),
            Some(None) => "failed".into(),
            None => String::new(),
        };
        print!("| {:28} | {:8} | {:>5} | {:>7} ", self.name, self.semiring, self.milliseconds[0], self.milliseconds[1]);
        print!("| {:>6} | {:>3} | {:>4} ", ratio(0), self.megabytes[0], self.megabytes[1]);
        println!("| {:>6} | {:>6} | {:>6} |", ratio(1), ratio(2), ratio(3));
    }
}
