//! Holds every schedule and kernel to what a spec means.
//!
//! `model` is a spec as plain data, `naive` evaluates it by the definition, and `generate` makes random ones. None
//! of the three uses the engine, which sees only their text. `SORITES_SEEDS=FIRST..END` tries other cases.

mod arrays;
mod backward;
mod cases;
mod compare;
mod copies;
mod examples;
mod folding;
mod generate;
mod limits;
mod model;
mod naive;
mod orders;
mod plugin;
mod products;
mod properties;
mod recurrences;
mod search;
mod values;

use sorites_engine::{Kernels, Options, Schedule};

/// Each schedule with each kind of kernel.
fn all_options() -> impl Iterator<Item = Options> {
    let schedules = [None, Some(Schedule::Staged), Some(Schedule::BestFirst), Some(Schedule::General)];
    schedules.into_iter().flat_map(|schedule| {
        [Kernels::Auto, Kernels::Dense, Kernels::Portable, Kernels::Sparse, Kernels::Interpreted, Kernels::Tuples].map(
            |kernels| {
                let mut options = Options::default();
                (options.schedule, options.kernels) = (schedule, kernels);
                options.limits.timeout = Some(std::time::Duration::from_secs(60));
                options
            },
        )
    })
}
