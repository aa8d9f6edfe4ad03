//! Derivations that are read back from arrays are those that joins find, for programs with several relations.

#[expect(dead_code, reason = "the benchmarks use more of it")]
#[path = "../../benches/workloads/mod.rs"]
mod programs;

use programs::{Group, Size, Workload};
use sorites_engine::{Count, Engine, Facts, Kernels, Limits, Options, Source, System, Tropical, Wanted};
use tempfile::TempDir;

/// What a run tells of the goal's derivations.
struct Reading {
    best_costs: Vec<f64>,
    count: String,
    /// The items and facts that they use.
    used: Vec<String>,
}

/// Every number is read as a cost, which makes sense for any workload.
fn engine(workload: &Workload) -> Engine<Tropical> {
    let text = std::fs::read_to_string(workload.spec()).unwrap();
    let system = System::parse(&Source::new(workload.name, text)).unwrap();
    let folder = TempDir::new().unwrap();
    workload.write_inputs(folder.path(), Size::Small);
    let mut facts = Facts::for_system(&system);
    facts.read_paths::<Tropical>(&[folder.path()]).unwrap();
    Engine::new(&system, facts).unwrap()
}

/// Each question has a chart of its own, since the first would copy items off the arrays for the others.
fn read(engine: &Engine<Tropical>, kernels: Kernels) -> Reading {
    let mut options = Options::default();
    options.kernels = kernels;
    let facts = || engine.facts().clone();
    let mut runner = engine.runner();
    let best = runner.run(facts(), &options).unwrap().best(30).unwrap();
    let forest = runner.run(facts(), &options).unwrap().forest().unwrap();
    let used = runner.run_both_ways(facts(), &options, Wanted::Everything).unwrap().list().unwrap();
    Reading {
        best_costs: best.iter().map(|derivation| derivation.cost()).collect(),
        count: forest.evaluate::<Count>(&Limits::default()).unwrap().to_string(),
        used: used.iter().map(|through| through.item.to_string()).collect(),
    }
}

#[test]
fn arrays_and_joins_give_the_same_derivations_of_each_dense_workload() {
    for workload in programs::ALL.iter().filter(|workload| workload.group != Group::Sparse) {
        let name = workload.name;
        let engine = engine(workload);
        let on_arrays = read(&engine, Kernels::Dense);
        let on_joins = read(&engine, Kernels::Joins);
        assert_ne!(on_joins.count, "0", "{name}");
        assert_eq!(on_arrays.count, on_joins.count, "{name}");
        assert!(on_arrays.used == on_joins.used, "{name}");
        assert_eq!(on_arrays.best_costs.len(), on_joins.best_costs.len(), "{name}");
        for (found, right) in on_arrays.best_costs.iter().zip(&on_joins.best_costs) {
            assert!((found - right).abs() < 1e-9, "{name}: {found} is not {right}");
        }
    }
}
