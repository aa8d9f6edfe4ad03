//! Finds weights that several rules look up alike, so that they are gathered once into an array.
//!
//! In an alignment, each way into a cell may pay for the same two letters. Picking that weight out of its table costs
//! more than all the arithmetic.

use super::super::Linear;
use super::catalogue::Catalogue;
use super::contraction::{Atom, Contraction, Lookup, variables_in};
use super::lowering::Lowered;

/// For each rule, the places of the factors that another rule gathers too, from the last down. Rules that have any are
/// restated so that their variables agree.
pub(super) fn shared_gathers(rules: &mut [&mut Lowered], catalogue: &Catalogue) -> Vec<Vec<usize>> {
    let mut shared = vec![Vec::new(); rules.len()];
    if rules.iter().filter(|rule| rule.whole.lookups.len() > 1).count() < 2 {
        return shared;
    }
    let restated: Vec<Lowered> = rules.iter().map(|rule| from_conclusion(rule)).collect();
    let mut gathers = Vec::new();
    for (number, Lowered { whole, .. }) in restated.iter().enumerate() {
        for (place, factor) in whole.factors.iter().enumerate().rev() {
            if let Some(mut gather) = gather_of(whole, factor, catalogue) {
                gather.renumber();
                gathers.push((number, place, gather));
            }
        }
    }
    for (number, place, gather) in &gathers {
        if gathers.iter().any(|(user, _, other)| user != number && other.is_twin_of(gather)) {
            shared[*number].push(*place);
            *rules[*number] = restated[*number].clone();
        }
    }
    shared
}

/// The contraction that copies a factor, without its output's columns. None unless the factor is a table that is read
/// through two look-ups or more, whose keys tell the stage.
pub(super) fn gather_of(rule: &Contraction, factor: &Atom, catalogue: &Catalogue) -> Option<Contraction> {
    factor.table(catalogue)?;
    let mentioned = variables_in(&factor.columns);
    let lookups: Vec<Lookup> = rule.lookups.iter().filter(|lookup| lookup.values() & mentioned != 0).cloned().collect();
    let keys = lookups.iter().fold(0, |keys, lookup| keys | lookup.key_variables());
    let values = lookups.iter().fold(0, |values, lookup| values | lookup.values());
    let all_values = rule.lookups.iter().fold(0, |values, lookup| values | lookup.values());
    let is_direct = mentioned & !values == 0 && keys & all_values == 0;
    let tells_stage = variables_in(&rule.clock) & !keys == 0;
    if lookups.len() < 2 || !is_direct || !tells_stage || keys & !variables_in(&rule.output_columns) != 0 {
        return None;
    }
    let factors = vec![factor.clone()];
    Some(Contraction { factors, conditions: Vec::new(), lookups, output_columns: Vec::new(), ..rule.clone() })
}

/// The rule with its variables shifted so that the conclusion has them without offsets: `I + 1` becomes `I`.
fn from_conclusion(rule: &Lowered) -> Lowered {
    let mut restated = rule.clone();
    let looked_up = rule.whole.lookups.iter().fold(0, |values, lookup| values | lookup.values());
    for column in 0..rule.whole.output_columns.len() {
        let form = &restated.whole.output_columns[column];
        if let [(variable, 1)] = form.terms[..]
            && looked_up >> variable & 1 == 0
        {
            let unshifted = Linear::cell(variable).shifted(-form.constant);
            restated.replace(variable, &unshifted);
        }
    }
    restated
}
