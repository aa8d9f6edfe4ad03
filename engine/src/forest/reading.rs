//! Derivations out of a stored forest.

use super::search::{Edges, Search};
use super::{Costs, Derivation, Forest, Hypergraph, Item, Rulebook, Weights};
use crate::limits::Budget;
use crate::spec::RuleId;
use crate::{Diagnostic, Facts, Inside, Limits, Semiring, Stop, StopReason};

impl Forest {
    /// Its `k` best derivations in an ordered semiring, best first. None has the value zero, and there are none if the
    /// best value diverges.
    pub fn best<W: Semiring>(&self, k: usize, limits: &Limits) -> Result<Vec<Derivation>, Stop> {
        let budget = self.budget(limits);
        super::best(&mut self.priced::<W>(&budget)?, &self.roots, k, &budget)
    }

    /// Like [`best`](Self::best), for each of the [roots](Self::roots) by itself.
    pub fn best_of_each<W: Semiring>(&self, k: usize, limits: &Limits) -> Result<Vec<Vec<Derivation>>, Stop> {
        let budget = self.budget(limits);
        let mut graph = self.priced::<W>(&budget)?;
        self.roots.iter().map(|&root| super::best(&mut graph, &[root], k, &budget)).collect()
    }

    /// `count` derivations, drawn independently and each in proportion to its weight. The same `seed` gives the same
    /// ones. There are none if the total weight is zero or diverges.
    pub fn sample(&self, count: usize, seed: u64, limits: &Limits) -> Result<Vec<Derivation>, Stop> {
        let budget = self.budget(limits);
        super::sample(&mut Valued { forest: self, values: self.values(&budget)? }, &self.roots, count, seed, &budget)
    }

    /// Like [`sample`](Self::sample), for each of the [roots](Self::roots) by itself.
    pub fn sample_of_each(&self, count: usize, seed: u64, limits: &Limits) -> Result<Vec<Vec<Derivation>>, Stop> {
        let budget = self.budget(limits);
        let mut graph = Valued { forest: self, values: self.values(&budget)? };
        let seeds = (0..).map(|number| seed.wrapping_add(number));
        self.roots
            .iter()
            .zip(seeds)
            .map(|(&root, seed)| super::sample(&mut graph, &[root], count, seed, &budget))
            .collect()
    }

    fn priced<W: Semiring>(&self, budget: &Budget) -> Result<Valued<'_, f64>, Stop> {
        if !W::ORDERED {
            let refusal = Diagnostic::error("best derivations need an ordered semiring, such as viterbi or tropical");
            return Err(Stop::new(StopReason::Semiring, refusal));
        }
        Ok(Valued { forest: self, values: self.values::<W>(budget)?.iter().map(W::cost).collect() })
    }

    /// Every derivation once, whatever its weight, each computed when it is asked for. On a forest with a cycle it never
    /// ends, but reaches each in time. It ends with an error if it outgrows the default [`Limits`].
    pub fn derivations(&self) -> impl Iterator<Item = Result<Derivation, Stop>> {
        let mut graph = Valued { forest: self, values: vec![0.0; self.node_count()] };
        let mut search = Some(Search::new(&graph, &self.roots, Edges::All, &self.budget(&Limits::default())));
        std::iter::from_fn(move || {
            let next = search.as_mut()?.next(&mut graph).transpose()?;
            search.take_if(|_| next.is_err());
            Some(next.map(|(derivation, _)| derivation))
        })
    }
}

/// A forest with a cost or a weight for each index.
struct Valued<'a, T> {
    forest: &'a Forest,
    values: Vec<T>,
}

impl<T> Hypergraph for Valued<'_, T> {
    fn rules(&self) -> Rulebook {
        self.forest.rules.clone()
    }

    fn facts(&self) -> &Facts {
        &self.forest.facts
    }

    fn is_fact(&self, node: u32) -> bool {
        self.forest.node(node).is_fact()
    }

    fn number(&self, fact: u32) -> Option<f64> {
        self.forest.node(fact).number()
    }

    fn item(&self, node: u32) -> Item {
        self.forest.node(node).item().clone()
    }

    fn incoming(&mut self, node: u32, _: &Budget, each: &mut dyn FnMut(RuleId, &[u32])) -> Result<(), Stop> {
        self.forest.incoming(node).for_each(|(rule, tails)| each(rule, tails));
        Ok(())
    }
}

impl Costs for Valued<'_, f64> {
    fn cost(&self, node: u32) -> f64 {
        self.values[node as usize]
    }
}

impl Weights for Valued<'_, Inside> {
    fn weight(&self, node: u32) -> Inside {
        self.values[node as usize]
    }
}
