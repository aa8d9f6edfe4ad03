//! Tries a stratum's rules on arrays under one order, and leaves to the joins those that fail or do not pay.

use super::attempt::{Attempt, Refusal, Setting};
use super::catalogue::Catalogue;
use super::cost;
use super::reason::Reason;
use crate::spec::RuleId;

/// The rules of a stratum that could run on arrays.
#[derive(Clone)]
pub(super) struct Candidates {
    pub recursive: Vec<RuleId>,
    /// Those that read finished relations only.
    pub seeds: Vec<RuleId>,
    /// Whether they include every recursive rule that can apply.
    pub are_all: bool,
}

/// Gathers the attempts at one stratum.
pub(super) struct Trial<'a> {
    pub catalogue: &'a Catalogue,
    pub sink_rules: Vec<RuleId>,
    pub is_forced: bool,
    pub attempts: Vec<Attempt>,
    pub refusals: Vec<Refusal>,
}

impl Trial<'_> {
    /// Tries one order. `forgetful` is the same setting with sinks, if stages are worth forgetting.
    pub fn run(&mut self, setting: Setting<'_>, forgetful: Option<Setting<'_>>, candidates: &Candidates) {
        if candidates.are_all {
            let sink_rules = self.sink_rules.clone();
            let required = [&candidates.recursive[..], &sink_rules].concat();
            let pure = forgetful.and_then(|forgetful| self.shed(forgetful, &required, candidates.seeds.clone()));
            let pure = pure.or_else(|| self.shed(setting, &candidates.recursive, candidates.seeds.clone()));
            if let Some(pure) = pure {
                let loss: f64 = pure.estimates.iter().map(|it| (it.on_arrays - it.on_joins).max(0.0)).sum();
                let is_hampered = loss > (0.25 * pure.cost).max(10.0 * cost::planning(setting.shape));
                self.attempts.push(pure);
                if !is_hampered || candidates.recursive.is_empty() {
                    return;
                }
            }
        }
        let mixed = self.shed(Setting { is_mixed: true, ..setting }, &[], candidates.recursive.clone());
        self.attempts.extend(mixed);
    }

    /// An attempt with the `required` rules, and with those `optional` ones that are possible and pay.
    fn shed(&mut self, setting: Setting<'_>, required: &[RuleId], mut optional: Vec<RuleId>) -> Option<Attempt> {
        while !(required.is_empty() && optional.is_empty()) {
            let count = optional.len();
            match setting.attempt(self.catalogue, &[required, &optional].concat()) {
                Ok(attempt) if attempt.is_mixed && attempt.steps.is_empty() => {
                    self.refusals.push(Refusal { rule: None, reason: Reason::SameStage });
                    return None;
                }
                Ok(attempt) => {
                    // A stratum that does not depend on itself may still pay as a whole, by the arrays that it reads.
                    let may_shed = !self.is_forced && !setting.orders.is_empty();
                    for estimate in attempt.estimates.iter().filter(|it| may_shed && it.on_arrays > it.on_joins) {
                        if let Some(at) = optional.iter().position(|&rule| rule == estimate.rule) {
                            let reason = Reason::Costs { arrays: estimate.on_arrays, joins: estimate.on_joins };
                            self.refusals.push(Refusal { rule: Some(optional.remove(at)), reason });
                        }
                    }
                    if optional.len() == count {
                        return Some(attempt);
                    }
                }
                Err(refusal) => {
                    optional.retain(|&rule| Some(rule) != refusal.rule);
                    self.refusals.push(refusal);
                    if optional.len() == count {
                        return None;
                    }
                }
            }
        }
        None
    }
}
