//! Counts a run's work, and names the rule that was growing when a limit is reached.

use crate::limits::Budget;
use crate::spec::RuleId;
use crate::{Stop, StopReason, System};

/// Ids have 32 bits, and limits are not checked at every step.
const MOST_ITEMS: u64 = 1 << 30;

#[derive(Debug)]
pub(crate) struct Ledger {
    pub budget: Budget,
    pub inferences: u64,
    /// Steps of any kind.
    pub steps: usize,
    /// The step at which to look at the limits again.
    pub next_check: usize,
    /// What each rule has made and spent of late.
    recent: Vec<Spending>,
    /// The same since the start.
    pub totals: Vec<Spending>,
    /// The most memory that a check has seen in use.
    pub most_bytes: usize,
    booked: Spending,
    /// The step at which `recent` is next halved.
    next_fading: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spending {
    pub items: usize,
    pub steps: usize,
    pub inferences: u64,
}

impl Ledger {
    pub fn new(budget: Budget, rules: usize) -> Self {
        let recent = vec![Spending::default(); rules];
        let (totals, booked) = (recent.clone(), Spending::default());
        Self { budget, inferences: 0, steps: 0, next_check: 0, recent, totals, most_bytes: 0, booked, next_fading: 0 }
    }

    pub fn begin_stratum(&mut self) {
        self.recent.fill(Spending::default());
    }

    /// Puts all that happened since the last call down to a rule.
    #[inline]
    pub fn book(&mut self, rule: RuleId, items: usize) {
        for account in [&mut self.recent[rule.0], &mut self.totals[rule.0]] {
            account.items += items - self.booked.items;
            account.steps += self.steps - self.booked.steps;
            account.inferences += self.inferences.saturating_sub(self.booked.inferences);
        }
        self.booked = Spending { items, steps: self.steps, inferences: self.inferences };
    }

    /// `held_items` have ids, and `array_items` have none.
    pub fn check(&mut self, system: &System, held_items: usize, array_items: usize, bytes: usize) -> Result<(), Stop> {
        let items = held_items + array_items;
        let most_items = self.budget.limits.max_items.unwrap_or(u64::MAX).min(MOST_ITEMS + array_items as u64);
        let room = most_items.saturating_sub(items as u64) as usize;
        self.next_check = self.steps + super::kernels::STRIDE.min(room.max(64));
        if self.steps > self.next_fading {
            self.next_fading = self.steps + self.steps / 4;
            self.recent
                .iter_mut()
                .for_each(|own| (own.items, own.steps) = (own.items.div_ceil(2), own.steps.div_ceil(2)));
        }
        self.most_bytes = self.most_bytes.max(bytes);
        let reason = match self.budget.check(bytes, "") {
            _ if items as u64 > most_items => StopReason::Items,
            Err(stop) => stop.reason(),
            Ok(()) => return Ok(()),
        };
        self.budget.limits.max_items = Some(most_items);
        let weight = |own: &Spending| if reason == StopReason::Items { own.items } else { 8 * own.items + own.steps };
        let Some((rule, _)) = system.0.rules.iter().zip(&self.recent).max_by_key(|(_, own)| weight(own)) else {
            return Err(Stop::new(reason, self.budget.exceeded(reason, "reading the facts")));
        };
        let relation = &system.0.relations[rule.conclusion.relation.0].name;
        let diagnostic = self.budget.exceeded(reason, &format!("rule \"{}\" was growing {relation}", rule.name));
        let help = "raise the limit, or, if the rule can go on without end, bound it with a `where` condition";
        Err(Stop::new(reason, rule.place.mark(diagnostic).with_help(help)))
    }
}
