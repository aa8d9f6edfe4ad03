//! What the derivations say of each item and fact, as a list: from a backward pass, or from a forest that is at hand.

use std::collections::HashMap;

use sorites_engine::{
    Boolean, Engine, Facts, Forest, Inside, Item, Limits, Options, Outside, Semiring, Stop, System, Wanted,
};

use crate::Score;

/// How often a derivation uses an item or a fact, on average over the derivations by their weights.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Marginal {
    /// The item or fact.
    pub item: Item,
    /// Whether it is given rather than derived.
    pub is_fact: bool,
    /// Its posterior probability, unless one derivation can use it twice: then its expected count.
    pub uses: f64,
}

/// The best derivation that uses an item or a fact.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MaxMarginal {
    /// The item or fact.
    pub item: Item,
    /// Whether it is given rather than derived.
    pub is_fact: bool,
    /// That derivation's cost; in `viterbi`, −ln of its weight.
    pub cost: f64,
}

/// The order of all lists: facts, then items, each sorted.
fn rank(is_fact: bool, item: &Item) -> (bool, &Item) {
    (!is_fact, item)
}

/// There are none if the total weight is zero or diverges.
pub(crate) fn of_forest(forest: &Forest, limits: &Limits) -> Result<Vec<Marginal>, Stop> {
    let Some(uses) = forest.marginals(limits)?.uses else { return Ok(Vec::new()) };
    let mut all = Vec::new();
    for (id, node) in forest.nodes() {
        all.push(Marginal { item: node.item().clone(), is_fact: node.is_fact(), uses: uses[id] });
    }
    all.sort_by(|left, right| rank(left.is_fact, &left.item).cmp(&rank(right.is_fact, &right.item)));
    // With features, an item has a node for each set of feature structures.
    all.dedup_by(|later, first| (later.item == first.item).then(|| first.uses += later.uses).is_some());
    Ok(all)
}

/// There are none if the best weight is zero or diverges.
pub(crate) fn best_of_forest<W: Semiring>(forest: &Forest, limits: &Limits) -> Result<Vec<MaxMarginal>, Stop> {
    let inside = forest.inside::<W>(limits)?;
    if forest.roots().any(|root| inside[root].diverges()) {
        return Ok(Vec::new());
    }
    let outside = forest.outside_from(&inside, limits)?;
    let mut all = Vec::new();
    for (id, node) in forest.nodes() {
        let best = inside[id].times(&outside[id]);
        if !best.is_zero() {
            all.push(MaxMarginal { item: node.item().clone(), is_fact: node.is_fact(), cost: best.cost() });
        }
    }
    all.sort_by(|left, right| {
        rank(left.is_fact, &left.item).cmp(&rank(right.is_fact, &right.item)).then(left.cost.total_cmp(&right.cost))
    });
    all.dedup_by(|later, first| later.item == first.item);
    Ok(all)
}

/// What a backward pass was asked to do.
pub(crate) struct Pass<'a> {
    pub system: &'a System,
    pub options: &'a Options,
    pub wanted: Wanted<'a>,
}

/// `W` is [`Inside`].
pub(crate) fn of_outside<W: Semiring>(outside: &Outside<'_, W>, pass: &Pass<'_>) -> Result<Vec<Marginal>, Stop> {
    let Some(total) = outside.chart().goal().filter(|total| !total.is_zero() && !total.diverges()) else {
        return Ok(Vec::new());
    };
    let mut all = Vec::new();
    for through in outside.list()? {
        let uses = through.value.ratio(&total).unwrap_or_default();
        all.push(Marginal { item: through.item, is_fact: through.is_fact, uses });
    }
    if outside.lists_all_that_is_used() { Ok(all) } else { with_zeros(all, outside.chart().facts(), pass) }
}

/// Adds all else that some derivation uses, although no share of the total weight goes through it.
fn with_zeros(known: Vec<Marginal>, facts: &Facts, pass: &Pass<'_>) -> Result<Vec<Marginal>, Stop> {
    let known: HashMap<Item, f64> = known.into_iter().map(|marginal| (marginal.item, marginal.uses)).collect();
    let engine = Engine::<Boolean>::new(pass.system, facts.clone())?;
    let mut all = Vec::new();
    for used in engine.runner().run_both_ways(engine.facts().clone(), pass.options, pass.wanted)?.list()? {
        let uses = known.get(&used.item).copied().unwrap_or(0.0);
        all.push(Marginal { item: used.item, is_fact: used.is_fact, uses });
    }
    Ok(all)
}

/// `W` ranks derivations.
pub(crate) fn best_of_outside<W: Semiring>(outside: &Outside<'_, W>) -> Result<Vec<MaxMarginal>, Stop> {
    let list = outside.list()?.into_iter();
    Ok(list
        .map(|through| MaxMarginal { item: through.item, is_fact: through.is_fact, cost: through.value.cost() })
        .collect())
}

/// The goal's value in `entropy`, from a pass for the numbered facts. `W` is [`Inside`].
///
/// A derivation's surprisal is the logarithm of the total less those of its facts' weights, so the mean of that needs
/// only the facts' expected counts.
pub(crate) fn entropy<W: Semiring + Into<Score>>(outside: &Outside<'_, W>) -> Score {
    let total = outside.chart().goal().unwrap_or_else(W::zero);
    let weight = total.clone().into().total_weight().unwrap_or_else(|| Inside::from_log_weight(f64::NEG_INFINITY));
    let mut nats = weight.log_weight();
    let mut size = nats.abs();
    outside.for_each_numbered_fact(|_, number, through| {
        let share = if number == 1.0 { 0.0 } else { through.ratio(&total).unwrap_or_default() * number.ln() };
        nats -= share;
        size += share.abs();
    });
    let nats = if !size.is_finite() {
        f64::INFINITY
    } else if nats < ROUNDING * size {
        0.0
    } else {
        nats
    };
    sorites_engine::Entropy::new(weight, nats).into()
}

/// What is left of terms that cancel, as a share of their sizes.
const ROUNDING: f64 = 1e-14;
