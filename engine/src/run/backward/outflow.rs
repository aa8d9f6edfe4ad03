//! The outside values of the items and facts that have ids, and how an instance hands them on.

use crate::cycles::Solver;
use crate::limits::Budget;
use crate::{Semiring, Stop};

pub(crate) struct Outflow<W> {
    /// By id. Empty unless the run has gone backward.
    pub outside: Vec<W>,
    /// Instances whose conclusions are in the stage at hand: for each, how many `from` premises it has, the id of its
    /// conclusion, and those of the premises.
    waiting: Vec<u32>,
    /// By id, how many premises of those instances it is.
    users: Vec<u32>,
}

impl<W: Semiring> Outflow<W> {
    pub fn new() -> Self {
        Self { outside: Vec::new(), waiting: Vec::new(), users: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.outside.clear();
        self.waiting.clear();
        self.users.clear();
    }

    /// Starts from the `roots`, in a run that has so many `ids`.
    pub fn begin(&mut self, roots: &[u32], ids: usize) {
        self.make_room(ids);
        for &root in roots {
            self.outside[root as usize] = W::one();
        }
    }

    pub fn make_room(&mut self, ids: usize) {
        self.outside.resize(ids, W::zero());
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.outside[..]) + size_of_val(&self.waiting[..]) + size_of_val(&self.users[..])
    }

    /// For an instance whose conclusion has all of its outside value. `inside` has the values, by id.
    #[inline]
    pub fn hand_on(&mut self, conclusion: u32, premises: &[u32], inside: &[W]) {
        if self.outside[conclusion as usize].is_zero() {
            return;
        }
        let outside = self.outside[conclusion as usize].clone();
        for (place, &premise) in premises.iter().enumerate() {
            self.outside[premise as usize].plus(&times_others(outside.clone(), premises, place, inside));
        }
    }

    /// Keeps an instance for [`solve`](Self::solve).
    #[inline]
    pub fn defer(&mut self, conclusion: u32, premises: &[u32]) {
        self.waiting.extend([premises.len() as u32, conclusion]);
        self.users.resize(self.outside.len(), 0);
        for &premise in premises {
            self.waiting.push(premise);
            self.users[premise as usize] += 1;
        }
    }

    pub fn has_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Hands on the outside values of the instances that wait, each once its conclusion has all of its own.
    pub fn solve(&mut self, inside: &[W], solver: &mut Solver<W>, budget: &Budget) -> Result<(), Stop> {
        // They are mostly in a good order already. The solver is slower, but also takes cycles and long chains.
        loop {
            let before = self.waiting.len();
            self.sweep(inside);
            if self.waiting.is_empty() {
                return Ok(());
            }
            if 4 * self.waiting.len() > 3 * before {
                break;
            }
        }
        let ids = self.outside.len();
        let mut rest = &self.waiting[..];
        while let [width, conclusion, after @ ..] = rest {
            let (premises, others) = after.split_at(*width as usize);
            for (place, &premise) in premises.iter().enumerate() {
                self.users[premise as usize] = 0;
                solver.add_edge(premise, &[self.outside.len() as u32, *conclusion]);
                self.outside.push(times_others(W::one(), premises, place, inside));
            }
            rest = others;
        }
        self.waiting.clear();
        let outcome = solver.solve(&mut self.outside, budget);
        self.outside.truncate(ids);
        outcome
    }

    /// Goes once through the instances that wait, and takes those whose conclusions no other has as a premise.
    fn sweep(&mut self, inside: &[W]) {
        let mut waiting = std::mem::take(&mut self.waiting);
        let mut kept = 0;
        let mut start = 0;
        while start < waiting.len() {
            let end = start + 2 + waiting[start] as usize;
            let conclusion = waiting[start + 1];
            if self.users[conclusion as usize] == 0 {
                self.hand_on(conclusion, &waiting[start + 2..end], inside);
                for &premise in &waiting[start + 2..end] {
                    self.users[premise as usize] -= 1;
                }
            } else {
                waiting.copy_within(start..end, kept);
                kept += end - start;
            }
            start = end;
        }
        waiting.truncate(kept);
        self.waiting = waiting;
    }
}

/// Multiplies by the inside values of all premises but the one at a `place`.
#[inline(always)]
fn times_others<W: Semiring>(mut product: W, premises: &[u32], place: usize, inside: &[W]) -> W {
    for (other, &premise) in premises.iter().enumerate() {
        if other != place {
            product = product.times(&inside[premise as usize]);
        }
    }
    product
}
