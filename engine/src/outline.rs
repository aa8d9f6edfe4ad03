//! What the engine will do with a system, in words for its author: which order it follows, and which rules run on
//! arrays.

use crate::plan::arrays::Choice;
use crate::spec::{Order, Relation, RelationId};
use crate::{Engine, Facts, Options, Semiring, Stop, System};

/// Relations that depend on each other, and the order in which their items are derived.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recursion {
    /// Their names.
    pub relations: Vec<String>,
    /// The rules that conclude them.
    pub rules: Vec<String>,
    /// For each relation, a pattern and its stage, as an `order` hint would have them. Empty if there is no order.
    pub order: Vec<(String, String)>,
    /// Whether the order is the spec's hint, and not one that the engine found.
    pub is_hinted: bool,
    /// Whether the order holds only if no position in a fact is greater than one in a later column.
    pub assumes_rising_facts: bool,
}

/// How one rule will run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Method {
    /// The rule's name.
    pub rule: String,
    /// Whether it runs as loops over arrays, and not as joins.
    pub is_on_arrays: bool,
    /// Why, as a phrase.
    pub reason: String,
}

/// The plan for some facts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// In the order in which they run.
    pub recursions: Vec<Recursion>,
    /// One for each rule, or each copy of a template.
    pub methods: Vec<Method>,
}

impl System {
    /// Its groups of relations that depend on themselves, each with the order that can be told without facts.
    pub fn recursions(&self) -> Vec<Recursion> {
        let mut recursions = Vec::new();
        for (stratum, inferred) in self.0.strata.iter().zip(self.inferred_orders()) {
            let hints = stratum.iter().filter_map(|relation| self.0.relations[relation.0].order.as_ref());
            let orders: Vec<&Order> = hints.chain(inferred.iter().flat_map(|inferred| &inferred.orders)).collect();
            let assumes_rising_facts = inferred.as_ref().is_some_and(|inferred| inferred.assumes_rising_facts);
            recursions.extend(self.recursion(stratum, &orders, assumes_rising_facts));
        }
        recursions
    }

    /// None if the stratum does not depend on itself.
    fn recursion(&self, stratum: &[RelationId], orders: &[&Order], assumes_rising_facts: bool) -> Option<Recursion> {
        let relations = || stratum.iter().map(|relation| &self.0.relations[relation.0]);
        let rules = || self.0.rules.iter().filter(|rule| stratum.contains(&rule.conclusion.relation));
        rules().flat_map(|rule| rule.from.iter().chain(&rule.given)).find(|atom| stratum.contains(&atom.relation))?;
        let is_hint =
            |(relation, order): (&Relation, &&Order)| relation.order.as_ref().map(Order::form) == Some(order.form());
        let mut names: Vec<String> = relations().map(|relation| relation.name.clone()).collect();
        names.dedup();
        Some(Recursion {
            relations: names,
            rules: rules().map(|rule| rule.name.clone()).collect(),
            order: relations().zip(orders).map(|(relation, order)| spell(relation, order)).collect(),
            is_hinted: !orders.is_empty() && relations().zip(orders).all(is_hint),
            assumes_rising_facts,
        })
    }
}

impl<W: Semiring> Engine<W> {
    /// Plans a run, and does not make it. A run leaves the plan only if its chart proves far sparser than expected.
    pub fn outline(&self, facts: &Facts, options: &Options) -> Result<Outline, Stop> {
        let system = &self.binding.system;
        let plan = self.plan(facts, options, true)?;
        let mut recursions = Vec::new();
        for (stratum, inferred) in system.0.strata.iter().zip(system.inferred_orders()) {
            let orders: Vec<&Order> = stratum.iter().filter_map(|relation| plan.orders[relation.0].as_ref()).collect();
            let is_proved = plan.strata.iter().any(|planned| planned.relations == *stratum && planned.arrays.is_some());
            let assumes_rising_facts = !is_proved && inferred.is_some_and(|inferred| inferred.assumes_rising_facts);
            recursions.extend(system.recursion(stratum, &orders, assumes_rising_facts));
        }
        let methods = system.0.rules.iter().zip(&plan.choices).map(|(rule, choice)| Method {
            rule: rule.name.clone(),
            is_on_arrays: choice.lanes.is_some(),
            reason: describe(choice),
        });
        Ok(Outline { recursions, methods: methods.collect() })
    }
}

fn describe(choice: &Choice) -> String {
    let mut text = choice.reason.to_string();
    match choice.lanes.map(f64::round) {
        Some(lanes) if lanes > 1.0 => text += &format!("; {lanes} values at a time"),
        Some(_) => text += "; one value at a time",
        None => return text,
    }
    if choice.is_mixed {
        text += "; joins keep its items";
    }
    text
}

/// Such as `span(_, I, J)` and `J - I`.
fn spell(relation: &Relation, order: &Order) -> (String, String) {
    let form = order.form();
    let name = |column: usize| {
        let place = form.cells().position(|cell| cell == column);
        place.map_or("_".into(), |place| "IJKLMNOPQ".chars().nth(place).map_or(format!("I{place}"), String::from))
    };
    let mut terms: Vec<(i64, String)> =
        form.terms.iter().map(|&(column, coefficient)| (coefficient, name(column))).collect();
    terms.sort_by_key(|&(coefficient, _)| coefficient < 0);
    if form.constant != 0 || terms.is_empty() {
        terms.push((form.constant, String::new()));
    }
    let mut stage = String::new();
    for (coefficient, variable) in terms {
        stage += match (coefficient < 0, stage.is_empty()) {
            (true, true) => "-",
            (true, false) => " - ",
            (false, true) => "",
            (false, false) => " + ",
        };
        stage += &match coefficient.unsigned_abs() {
            size if variable.is_empty() => size.to_string(),
            1 => variable,
            size => format!("{size} * {variable}"),
        };
    }
    let pattern = crate::spec::spelling::applied(&relation.name, (0..relation.columns.len()).map(name));
    (pattern, stage)
}
