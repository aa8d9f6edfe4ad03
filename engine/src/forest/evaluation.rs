//! A forest's inside and outside values, in any semiring.

use slotmap::SecondaryMap;

use super::{Forest, Node, NodeId};
use crate::cycles::Solver;
use crate::limits::Budget;
use crate::{Diagnostic, Limits, Semiring, Stop, StopReason};

const DOING: &str = "evaluating the forest";

/// A value for each node of a [`Forest`]; index it with a [`NodeId`].
#[derive(Clone, Debug)]
pub struct NodeValues<W>(SecondaryMap<NodeId, W>);

impl<W> std::ops::Index<NodeId> for NodeValues<W> {
    type Output = W;

    fn index(&self, node: NodeId) -> &W {
        &self.0[node]
    }
}

impl Forest {
    /// The sum over all its derivations, which is zero if it is empty.
    pub fn evaluate<W: Semiring>(&self, limits: &Limits) -> Result<W, Stop> {
        let values = self.values::<W>(&self.budget(limits))?;
        Ok(self.roots.iter().fold(W::zero(), |total, &root| total + values[root as usize].clone()))
    }

    /// For each node, the sum over its derivations.
    pub fn inside<W: Semiring>(&self, limits: &Limits) -> Result<NodeValues<W>, Stop> {
        Ok(self.by_id(self.values(&self.budget(limits))?))
    }

    /// Like [`inside`](Self::inside), with the facts' values given by `value_of` in place of their numbers.
    pub fn inside_with<W: Semiring>(
        &self,
        mut value_of: impl FnMut(NodeId, &Node) -> W,
        limits: &Limits,
    ) -> Result<NodeValues<W>, Stop> {
        Ok(self.by_id(self.values_with(|id, fact| Ok(value_of(id, fact)), &self.budget(limits))?))
    }

    /// For each node, the sum over the roots' derivations with one derivation of that node cut out. The product must
    /// commute. Under [`Inside`](crate::Inside), inside × outside ÷ total is how often a derivation is expected to
    /// use the node.
    pub fn outside<W: Semiring>(&self, limits: &Limits) -> Result<NodeValues<W>, Stop> {
        let budget = self.budget(limits);
        commutes::<W>()?;
        Ok(self.by_id(self.outside_values(self.values(&budget)?, &budget)?.1))
    }

    /// Like [`outside`](Self::outside), from inside values that are at hand.
    pub fn outside_from<W: Semiring>(&self, inside: &NodeValues<W>, limits: &Limits) -> Result<NodeValues<W>, Stop> {
        commutes::<W>()?;
        let inside = self.ids.iter().map(|&id| inside[id].clone()).collect();
        Ok(self.by_id(self.outside_values(inside, &self.budget(limits))?.1))
    }

    pub(super) fn budget(&self, limits: &Limits) -> Budget {
        Budget::start(*limits).holding(self.bytes)
    }

    /// Inside values, by index.
    pub(super) fn values<W: Semiring>(&self, budget: &Budget) -> Result<Vec<W>, Stop> {
        let lift = |_, fact: &Node| {
            self.facts.lift(fact.number()).ok_or_else(|| {
                let (item, number) = (fact.item(), fact.number().unwrap_or_default());
                let message = format!("this semiring cannot read the number in `{item} = {number}`");
                Stop::new(StopReason::Input, Diagnostic::error(message))
            })
        };
        self.values_with(lift, budget)
    }

    pub(super) fn values_with<W: Semiring>(
        &self,
        mut value_of: impl FnMut(NodeId, &Node) -> Result<W, Stop>,
        budget: &Budget,
    ) -> Result<Vec<W>, Stop> {
        let mut sums = Sums::new(vec![W::zero(); self.ids.len()], budget);
        for component in self.components() {
            for &index in component {
                let node = self.node(index);
                if node.is_fact() {
                    sums.values[index as usize] = value_of(self.ids[index as usize], node)?;
                }
                for (_, tails) in self.incoming(index) {
                    if tails.iter().any(|&tail| self.share_a_component(tail, index)) {
                        sums.defer(index, tails)?;
                    } else {
                        sums.add(index, tails)?;
                    }
                }
            }
            sums.solve()?;
        }
        Ok(sums.values)
    }

    /// Outside values solve linear equations of their own, with the inside values as constants. Gives both.
    pub(super) fn outside_values<W: Semiring>(
        &self,
        mut values: Vec<W>,
        budget: &Budget,
    ) -> Result<(Vec<W>, Vec<W>), Stop> {
        let size = values.len();
        let outside = |index: u32| size as u32 + index;
        values.resize(2 * size, W::zero());
        self.roots.iter().for_each(|&root| values[outside(root) as usize].plus(&W::one()));
        let (mut sums, mut factors) = (Sums::new(values, budget), Vec::new());
        for component in self.components().rev() {
            // First round the component's own cycles, which makes its values final; then down from it.
            for is_inner in [true, false] {
                for &index in component.iter().rev() {
                    for (_, tails) in self.incoming(index) {
                        for (place, &tail) in tails.iter().enumerate() {
                            if self.share_a_component(tail, index) != is_inner {
                                continue;
                            }
                            factors.clear();
                            factors.extend(
                                tails
                                    .iter()
                                    .enumerate()
                                    .map(|(own, &other)| if own == place { outside(index) } else { other }),
                            );
                            if is_inner {
                                sums.defer(outside(tail), &factors)
                            } else {
                                sums.add(outside(tail), &factors)
                            }?;
                        }
                    }
                }
                sums.solve()?;
            }
        }
        let outside = sums.values.split_off(size);
        Ok((sums.values, outside))
    }

    pub(super) fn by_id<W>(&self, values: Vec<W>) -> NodeValues<W> {
        NodeValues(self.ids.iter().copied().zip(values).collect())
    }
}

/// Values being summed within a budget.
struct Sums<W> {
    values: Vec<W>,
    solver: Solver<W>,
    budget: Budget,
    steps: usize,
}

impl<W: Semiring> Sums<W> {
    fn new(values: Vec<W>, budget: &Budget) -> Self {
        Self { budget: budget.holding(size_of_val(&values[..])), values, solver: Solver::default(), steps: 0 }
    }

    /// Adds a product whose factors are final.
    #[inline]
    fn add(&mut self, head: u32, factors: &[u32]) -> Result<(), Stop> {
        let product = factors.iter().fold(W::one(), |product, &factor| product.times(&self.values[factor as usize]));
        let sum = &mut self.values[head as usize];
        let before = sum.heap_bytes();
        sum.plus(&product);
        let after = sum.heap_bytes();
        if after > before {
            self.budget = self.budget.holding(after - before);
        }
        self.spend(1 + after / 8)
    }

    /// Adds a product that lies on a cycle, once [`solve`](Self::solve) is called.
    fn defer(&mut self, head: u32, factors: &[u32]) -> Result<(), Stop> {
        self.solver.add_edge(head, factors);
        self.spend(1)
    }

    fn solve(&mut self) -> Result<(), Stop> {
        if self.solver.is_empty() { Ok(()) } else { self.solver.solve(&mut self.values, &self.budget) }
    }

    #[inline]
    fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps;
        if self.steps < 1 << 12 {
            return Ok(());
        }
        self.steps = 0;
        self.budget.check(self.solver.bytes(), DOING)
    }
}

pub(crate) fn commutes<W: Semiring>() -> Result<(), Stop> {
    let refusal = || Diagnostic::error("outside values need a semiring whose product commutes");
    if W::COMMUTATIVE { Ok(()) } else { Err(Stop::new(StopReason::Semiring, refusal())) }
}
