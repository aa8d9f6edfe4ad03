//! Dynamic programs as a user would write them, each with seeded inputs and a twin written by hand.
//!
//! A workload is a spec in `specs/`, a function in `inputs.rs`, a program in `by_hand/` and a line of [`ALL`].

mod inputs;
mod tables;
mod variants;

use std::fs;
use std::path::{Path, PathBuf};

pub use inputs::Size;
use tables::Tables;
pub use variants::Variant;

pub struct Workload {
    pub name: &'static str,
    pub semiring: &'static str,
    pub group: Group,
    generate: fn(&mut Tables, Size),
}

/// The workloads that are averaged together.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// Dense programs of parsing and sequence analysis.
    Core,
    /// Dense programs of other shapes, which show whether the speed of the core ones is general.
    Further,
    /// Searches of sparse graphs.
    Sparse,
}

pub const ALL: &[Workload] = &[
    Workload { name: "hmm", semiring: "inside", group: Group::Core, generate: inputs::hmm },
    Workload { name: "projective", semiring: "viterbi", group: Group::Core, generate: inputs::projective },
    Workload { name: "dense-pcfg", semiring: "inside", group: Group::Core, generate: inputs::dense_pcfg },
    Workload { name: "edit", semiring: "tropical", group: Group::Core, generate: inputs::edit },
    Workload { name: "rna", semiring: "viterbi", group: Group::Core, generate: inputs::rna },
    Workload { name: "bilexical", semiring: "inside", group: Group::Core, generate: inputs::bilexical },
    Workload { name: "all-paths", semiring: "tropical", group: Group::Sparse, generate: inputs::all_paths },
    Workload { name: "route", semiring: "tropical", group: Group::Sparse, generate: inputs::route },
    Workload { name: "semi-markov", semiring: "inside", group: Group::Further, generate: inputs::semi_markov },
    Workload { name: "knapsack", semiring: "tropical", group: Group::Further, generate: inputs::knapsack },
    Workload { name: "gotoh", semiring: "tropical", group: Group::Further, generate: inputs::gotoh },
    Workload { name: "trigram-hmm", semiring: "viterbi", group: Group::Further, generate: inputs::trigram_hmm },
    Workload { name: "floyd-warshall", semiring: "tropical", group: Group::Further, generate: inputs::floyd_warshall },
    Workload { name: "itg", semiring: "inside", group: Group::Further, generate: inputs::itg },
    Workload { name: "lcs", semiring: "tropical", group: Group::Further, generate: inputs::lcs },
    Workload { name: "ctc", semiring: "viterbi", group: Group::Further, generate: inputs::ctc },
    Workload { name: "rod-cutting", semiring: "tropical", group: Group::Further, generate: inputs::rod_cutting },
    Workload { name: "coin-change", semiring: "count", group: Group::Further, generate: inputs::coin_change },
    Workload { name: "frechet", semiring: "boolean", group: Group::Further, generate: inputs::frechet },
];

impl Workload {
    pub fn spec(&self) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/workloads/specs/{}.ron", self.name))
    }

    /// Writes a table for each input of the spec, the same on every run.
    pub fn write_inputs(&self, folder: &Path, size: Size) {
        (self.generate)(&mut Tables::create(folder), size);
    }

    /// Writes the rewritten spec into `folder`, and gives its path.
    pub fn write_variant(&self, variant: Variant, folder: &Path) -> PathBuf {
        let spec = fs::read_to_string(self.spec()).expect("the spec is readable");
        let path = folder.join(format!("{}-{}.ron", self.name, variant.name()));
        fs::write(&path, variant.rewrite(&spec)).expect("the folder is writable");
        path
    }
}
