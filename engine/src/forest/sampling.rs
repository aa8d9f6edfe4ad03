//! Derivations drawn at random, each with a chance in proportion to its weight.
//!
//! A draw goes down from a root, and picks one of each item's instances by the product of its premises' inside values.
//! That holds on cycles too: the draw goes round one as often as chance has it.

use std::sync::Arc;

use num_traits::One;
use rustc_hash::FxHashMap;

use super::derivation::{Derivation, Step};
use super::ranking::BYTES_FOR_AN_INSTANCE;
use super::{Hypergraph, Item, Rulebook};
use crate::limits::Budget;
use crate::spec::RuleId;
use crate::{Inside, Semiring, Stop};

const DOING: &str = "drawing derivations";

/// The instances of the nodes that have been met are kept for later draws, up to so many bytes.
const MOST_KEPT_BYTES: usize = 64 << 20;

/// So many draws take their steps in turn. They tend to meet the same nodes at the same time, while those are kept.
const DRAWS_TOGETHER: usize = 1024;

/// A hypergraph evaluated in [`Inside`].
pub(crate) trait Weights: Hypergraph {
    fn weight(&self, node: u32) -> Inside;
}

/// `count` independent draws among the derivations of the `roots`. There are none if their total is zero or diverges.
pub(crate) fn sample(
    graph: &mut dyn Weights,
    roots: &[u32],
    count: usize,
    seed: u64,
    budget: &Budget,
) -> Result<Vec<Derivation>, Stop> {
    let weights: Vec<Inside> = roots.iter().map(|&root| graph.weight(root)).collect();
    let Some(ends) = running_shares(&weights) else { return Ok(Vec::new()) };
    let mut sampler = Sampler { graph, budget, known: FxHashMap::default(), kept_bytes: 0, drawn_bytes: 0 };
    let mut random = fastrand::Rng::with_seed(seed);
    let mut derivations = Vec::new();
    while derivations.len() < count {
        let mut draws = Vec::new();
        for _ in 0..DRAWS_TOGETHER.min(count - derivations.len()) {
            let root = roots[pick(&ends, &mut random)];
            draws.push(Draw::new(sampler.graph.rules(), root, random.fork()));
        }
        sampler.finish(&mut draws)?;
        derivations.extend(draws.into_iter().map(|draw| draw.derivation));
    }
    Ok(derivations)
}

/// For each weight, the share of the total that it and those before it have. None unless there is such a share.
fn running_shares(weights: &[Inside]) -> Option<Vec<f64>> {
    let total = weights.iter().copied().reduce(|sum, weight| sum + weight)?;
    let mut sum = 0.0;
    let mut ends = Vec::with_capacity(weights.len());
    for weight in weights {
        sum += weight.ratio(&total)?;
        ends.push(sum);
    }
    (sum > 0.0).then_some(ends)
}

/// A place in a list of [`running_shares`], which is never that of a weight of zero.
fn pick(ends: &[f64], random: &mut fastrand::Rng) -> usize {
    let whole = ends[ends.len() - 1];
    let point = (random.f64() * whole).min(whole.next_down());
    ends.partition_point(|&end| end <= point)
}

/// What a draw needs to know of a node. A fact has no instances.
struct Choices {
    item: Arc<Item>,
    /// Each instance's rule, and where its premises end.
    instances: Vec<(RuleId, usize)>,
    premises: Vec<u32>,
    shares: Vec<f64>,
}

/// A node whose instance has been picked, and whose premises are being drawn.
struct Open {
    item: Arc<Item>,
    rule: Option<RuleId>,
    /// How many premises it has.
    width: usize,
}

enum Task {
    Draw(u32),
    Close(Open),
}

/// A derivation that is being drawn.
struct Draw {
    derivation: Derivation,
    tasks: Vec<Task>,
    /// The steps that are finished and are no other's premise yet.
    finished: Vec<u32>,
    random: fastrand::Rng,
}

impl Draw {
    fn new(rules: Rulebook, root: u32, random: fastrand::Rng) -> Self {
        let derivation = Derivation { rules, steps: Vec::new(), premises: Vec::new(), cost: 0.0 };
        Self { derivation, tasks: vec![Task::Draw(root)], finished: Vec::new(), random }
    }

    /// Finishes the steps that it can, and gives the node whose instance is to be picked next.
    fn next_node(&mut self) -> Option<u32> {
        loop {
            let Open { item, rule, width } = match self.tasks.pop()? {
                Task::Draw(node) => return Some(node),
                Task::Close(open) => open,
            };
            let first = self.derivation.premises.len();
            self.derivation.premises.extend(self.finished.drain(self.finished.len() - width..));
            self.finished.push(self.derivation.steps.len() as u32);
            self.derivation.steps.push(Step { item, rule, premises: first..first + width });
        }
    }
}

struct Sampler<'a> {
    graph: &'a mut dyn Weights,
    budget: &'a Budget,
    known: FxHashMap<u32, Choices>,
    kept_bytes: usize,
    drawn_bytes: usize,
}

impl Sampler<'_> {
    fn finish(&mut self, draws: &mut [Draw]) -> Result<(), Stop> {
        let mut unfinished: Vec<usize> = (0..draws.len()).collect();
        while !unfinished.is_empty() {
            for &number in &unfinished {
                if let Some(node) = draws[number].next_node() {
                    self.open(node, &mut draws[number])?;
                }
            }
            unfinished.retain(|&number| !draws[number].tasks.is_empty());
        }
        for draw in draws {
            // Building it takes more where a rule's `builds` repeats a premise.
            let built = draw.derivation.extent().saturating_mul(BYTES_FOR_AN_INSTANCE);
            self.budget.check(self.drawn_bytes.saturating_add(built), DOING)?;
        }
        Ok(())
    }

    /// Picks one of a node's instances, and adds the tasks that follow from that.
    fn open(&mut self, node: u32, draw: &mut Draw) -> Result<(), Stop> {
        self.drawn_bytes += BYTES_FOR_AN_INSTANCE;
        if self.drawn_bytes.is_multiple_of(1024 * BYTES_FOR_AN_INSTANCE) {
            self.budget.check(self.kept_bytes + self.drawn_bytes, DOING)?;
        }
        if !self.known.contains_key(&node) {
            self.learn(node)?;
        }
        let choices = &self.known[&node];
        let item = choices.item.clone();
        if choices.shares.is_empty() {
            draw.derivation.cost -= self.graph.weight(node).log_weight();
            draw.tasks.push(Task::Close(Open { item, rule: None, width: 0 }));
            return Ok(());
        }
        let picked = pick(&choices.shares, &mut draw.random);
        let (rule, end) = choices.instances[picked];
        let start = picked.checked_sub(1).map_or(0, |before| choices.instances[before].1);
        draw.tasks.push(Task::Close(Open { item, rule: Some(rule), width: end - start }));
        draw.tasks.extend(choices.premises[start..end].iter().rev().map(|&premise| Task::Draw(premise)));
        Ok(())
    }

    fn learn(&mut self, node: u32) -> Result<(), Stop> {
        if self.kept_bytes > MOST_KEPT_BYTES.min(self.budget.bytes_left(self.drawn_bytes) / 2) {
            self.known.clear();
            self.kept_bytes = 0;
        }
        let item = Arc::new(self.graph.item(node));
        let mut instances = Vec::new();
        let mut premises = Vec::new();
        if !self.graph.is_fact(node) {
            let budget = self.budget.holding(self.kept_bytes + self.drawn_bytes);
            self.graph.incoming(node, &budget, &mut |rule, tails| {
                premises.extend_from_slice(tails);
                instances.push((rule, premises.len()));
            })?;
        }
        let mut weights = Vec::with_capacity(instances.len());
        let mut start = 0;
        for &(_, end) in &instances {
            let factors = premises[start..end].iter().map(|&premise| self.graph.weight(premise));
            weights.push(factors.fold(Inside::one(), |product, factor| product * factor));
            start = end;
        }
        let shares = running_shares(&weights).unwrap_or_default();
        self.kept_bytes += item.bytes()
            + size_of::<Choices>()
            + size_of_val(&instances[..])
            + size_of_val(&premises[..])
            + size_of_val(&shares[..]);
        self.known.insert(node, Choices { item, instances, premises, shares });
        Ok(())
    }
}
