//! Runs a system on one set of facts, forward or both ways, as the settings need.

use sorites_engine::{
    Chart, Diagnostic, Engine, Facts, Forest, Inside, Options, Runner, Semiring, Stop, System, Wanted,
};

use crate::marginals::{self, Pass};
use crate::{Marginal, MaxMarginal, Score, SemiringName, Settings};

/// The engine of the settings' semiring, and one for marginals if that semiring cannot give them.
pub(crate) struct Engines<W: Semiring> {
    system: System,
    pub main: Engine<W>,
    inside: Option<Engine<Inside>>,
}

/// A runner for each of some [`Engines`].
pub(crate) struct Runners<'a, W: Semiring> {
    system: &'a System,
    pub main: Runner<'a, W>,
    inside: Option<Runner<'a, Inside>>,
}

/// What a backward pass, or a forest, adds to the values.
#[derive(Default)]
pub(crate) struct Posterior {
    pub marginals: Vec<Marginal>,
    pub max_marginals: Vec<MaxMarginal>,
    /// The goal's value in `entropy`.
    pub entropy: Option<Score>,
}

impl<W: Semiring + Into<Score>> Engines<W> {
    /// For `entropy`, `W` is [`Inside`].
    pub fn new(system: &System, facts: Facts, settings: &Settings) -> Result<Self, Diagnostic> {
        let main = Engine::new(system, facts)?;
        let needs_inside = settings.marginals && W::one().into().total_weight().is_none();
        let inside = needs_inside.then(|| Engine::new(system, main.facts().clone())).transpose()?;
        Ok(Self { system: system.clone(), main, inside })
    }

    pub fn of(system: &System, main: Engine<W>) -> Self {
        Self { system: system.clone(), main, inside: None }
    }

    /// The same engines for other facts.
    pub fn renewed(&self, facts: Facts) -> Result<Self, Diagnostic> {
        let main = self.main.renewed(&self.system, facts)?;
        let inside = self.inside.as_ref().map(|own| own.renewed(&self.system, main.facts().clone())).transpose()?;
        Ok(Self { system: self.system.clone(), main, inside })
    }

    pub fn runners(&self) -> Runners<'_, W> {
        Runners { system: &self.system, main: self.main.runner(), inside: self.inside.as_ref().map(Engine::runner) }
    }
}

impl<W: Semiring + Into<Score>> Runners<'_, W> {
    /// The chart, and what the settings ask about the goal's derivations. Marginals are made for what is `wanted`.
    pub fn run(
        &mut self,
        facts: &Facts,
        options: &Options,
        settings: &Settings,
        wanted: Wanted<'_>,
    ) -> Result<(Chart<'_, W>, Posterior), Stop> {
        let pass = Pass { system: self.system, options, wanted };
        let mut posterior = Posterior::default();
        let mut lists_marginals = settings.marginals;
        if let Some(runner) = self.inside.as_mut().filter(|_| lists_marginals) {
            posterior.marginals = marginals::of_outside(&runner.run_both_ways(facts.clone(), options, wanted)?, &pass)?;
            lists_marginals = false;
        }
        let finds_entropy = settings.semiring == SemiringName::Entropy;
        if finds_entropy && lists_marginals && wanted != Wanted::Everything {
            posterior.marginals =
                marginals::of_outside(&self.main.run_both_ways(facts.clone(), options, wanted)?, &pass)?;
            lists_marginals = false;
        }
        let lists_best = settings.max_marginals && settings.semiring.ranks();
        if !(lists_marginals || lists_best || finds_entropy) {
            return Ok((self.main.run(facts.clone(), options)?, posterior));
        }
        let wanted = if lists_marginals || lists_best { wanted } else { Wanted::NumberedFacts };
        let outside = self.main.run_both_ways(facts.clone(), options, wanted)?;
        if lists_marginals {
            posterior.marginals = marginals::of_outside(&outside, &pass)?;
        }
        if lists_best {
            posterior.max_marginals = marginals::best_of_outside(&outside)?;
        }
        if finds_entropy {
            posterior.entropy = Some(marginals::entropy(&outside));
        }
        Ok((outside.into_chart(), posterior))
    }
}

impl Posterior {
    /// What the settings ask of a forest. `W` is their semiring.
    pub fn of_forest<W: Semiring>(forest: &Forest, settings: &Settings) -> Result<Self, Stop> {
        let mut posterior = Self::default();
        if settings.marginals {
            posterior.marginals = marginals::of_forest(forest, &settings.limits)?;
        }
        if settings.max_marginals && settings.semiring.ranks() {
            posterior.max_marginals = marginals::best_of_forest::<W>(forest, &settings.limits)?;
        }
        Ok(posterior)
    }
}
