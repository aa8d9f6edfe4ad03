//! The run loop for the built-in semirings, compiled here once.
//!
//! Below `opt-level = 2` a crate reuses the generic code that its dependencies have instantiated. The crates above
//! this one can then be built for development without optimisation, quickly, and still run on an optimised engine.

use crate::{
    Boolean, Count, Engine, Entropy, Facts, Inside, Limits, Options, Semiring, Stop, System, Tropical, Viterbi, Wanted,
};

type Use = fn(&System, Facts, &Options) -> Result<(), Stop>;

#[used]
static USES: [Use; 6] = [run::<Entropy>, run::<Boolean>, run::<Count>, run::<Viterbi>, run::<Inside>, run::<Tropical>];

fn run<W: Semiring>(system: &System, facts: Facts, options: &Options) -> Result<(), Stop> {
    let Ok(engine) = Engine::<W>::new(system, facts.clone()) else { return Ok(()) };
    let mut runner = engine.runner();
    runner.run_both_ways(facts.clone(), options, Wanted::Everything)?.list()?;
    let mut chart = runner.run(facts, options)?;
    chart.best(1)?;
    chart.forest()?.evaluate::<W>(&Limits::default()).map(drop)
}
