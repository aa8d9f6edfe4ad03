//! Orders a rule's premises and conditions into a program.
//!
//! Conditions run as soon as their variables are bound. Of the premises, the one expected to match the fewest
//! members comes next, whatever the order in which the rule lists them.

use super::{
    Application, Constraint, Context, Draft, Ending, IndexPlan, Interval, Linear, Match, Origin, PassKind, Pattern,
    Polynomial, Program, Selection, Step, Term, Test, Timing,
};
use crate::spec::Comparison;

/// The most values of one variable that a program from the conclusion tries.
const WIDEST_RANGE: u128 = 1 << 20;

/// What a program starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Nothing,
    /// Every member that matches a premise.
    Finished(usize),
    /// A premise's members, as a pass releases them.
    Released(usize, PassKind),
    /// One conclusion. Such a program builds no index of items: it tries their positions.
    Conclusion,
}

struct Join<'a> {
    context: Context<'a>,
    start: Start,
    known: Vec<bool>,
    premises: Vec<usize>,
    absent: Vec<&'a Pattern>,
    constraints: Vec<Constraint>,
    applications: Vec<&'a Application>,
    steps: Vec<Step>,
    indexes: Vec<IndexPlan>,
    bindings: f64,
    cost: f64,
}

/// The program for a rule under some `extra` constraints, unless a variable cannot be bound.
pub(crate) fn draft(context: Context<'_>, start: Start, extra: Vec<Constraint>) -> Option<Draft> {
    let clause = context.clause;
    let mut join = Join {
        context,
        start,
        known: vec![false; clause.variables],
        premises: (0..clause.premises.len()).collect(),
        absent: clause.absent.iter().collect(),
        constraints: clause.constraints.iter().cloned().chain(extra).collect(),
        applications: clause.applications.iter().collect(),
        steps: Vec::new(),
        indexes: Vec::new(),
        bindings: 1.0,
        cost: 0.0,
    };
    let trigger = match start {
        Start::Nothing => None,
        Start::Finished(premise) | Start::Released(premise, _) => {
            let selection = join.select(premise);
            Some((selection, join.take(premise)))
        }
        Start::Conclusion => {
            let selection = context.selection(&clause.conclusion, None, &mut join.constraints);
            Some((selection, join.bind(&clause.conclusion, clause.premises.len())))
        }
    };
    while join.condition(false) || join.premise()? || join.condition(true) {}
    let left = join.premises.len() + join.absent.len() + join.constraints.len() + join.applications.len();
    let conclusion = &clause.conclusion;
    if left > 0 || !join.knows(&conclusion.terms) {
        return None;
    }
    let ending = match start {
        Start::Conclusion => Ending::Recalled,
        _ => Ending::Conclude(context.layouts[conclusion.relation.0].address(conclusion.terms.clone())),
    };
    let (rule, steps, factors) = (context.rule, join.steps, (0..clause.weighted).collect());
    let program = Program { rule, trigger, steps, ending, factors, repeats: context.repeats() };
    Some(Draft { program, indexes: join.indexes, cost: join.cost })
}

impl Join<'_> {
    fn knows(&self, terms: &[Term]) -> bool {
        terms.iter().filter_map(|term| term.variable()).all(|variable| self.known[variable])
    }

    /// Adds one step that matches no stored premise. What could fail loudly on bindings that no instance has waits
    /// until it `is_late`.
    fn condition(&mut self, is_late: bool) -> bool {
        let asks_plugins = is_late || self.start != Start::Conclusion;
        self.test()
            || self.equation(is_late)
            || self.start == Start::Conclusion && self.eliminate()
            || self.absence(asks_plugins)
            || asks_plugins && (self.computed() || self.apply())
    }

    fn test(&mut self) -> bool {
        let is_ready = |constraint: &Constraint| constraint.polynomial.variables().all(|variable| self.known[variable]);
        let Some(at) = self.constraints.iter().position(is_ready) else { return false };
        let constraint = self.constraints.remove(at);
        self.steps.push(match constraint.polynomial.as_linear(self.context.bounds) {
            Some(form) => Step::Test(Test::comparing(form, constraint.comparison)),
            None => Step::Check(constraint),
        });
        true
    }

    fn equation(&mut self, is_late: bool) -> bool {
        let (context, bounds) = (self.context, self.context.bounds);
        for at in 0..self.constraints.len() {
            let Some((variable, coefficient, rest)) = self.constraints[at].solves(&self.known) else { continue };
            let within = bounds[variable];
            let mut stored = context.clause.premises.iter().filter(|premise| context.is_stored(premise));
            let must_match = stored.any(|premise| premise.column_of(variable).is_some());
            if let Some(form) = unit_solution(coefficient, &rest, bounds) {
                let may_stray = !within.includes(form.interval(bounds));
                self.steps.push(Step::Assign(variable, form));
                self.steps.extend(may_stray.then(|| Step::Test(Test::within(Linear::cell(variable), within))));
            } else if must_match || is_late {
                let must_match = must_match || self.start == Start::Conclusion;
                self.steps.push(Step::Solve { variable, coefficient, rest, within, must_match });
            } else {
                continue;
            }
            self.known[variable] = true;
            self.constraints.remove(at);
            return true;
        }
        false
    }

    /// Replaces one of two equations by their sum or difference, if that has a single unknown. Going down from
    /// `closed(I + D)`, the position of `word(I + D - 1)` is thus known before `I` and `D` are.
    fn eliminate(&mut self) -> bool {
        let is_equation = |place: &usize| {
            let Constraint { polynomial, comparison } = &self.constraints[*place];
            *comparison == Comparison::Equal && polynomial.as_linear(self.context.bounds).is_some()
        };
        let equations: Vec<usize> = (0..self.constraints.len()).filter(is_equation).collect();
        let is_solvable = |place: &usize| self.constraints[*place].solves(&self.known).is_some();
        if equations.iter().any(is_solvable) {
            return false;
        }
        for (count, &replaced) in equations.iter().enumerate() {
            for &kept in &equations[..count] {
                for sign in [-1, 1] {
                    let own = self.constraints[replaced].polynomial.clone();
                    let polynomial = own.plus(sign, &self.constraints[kept].polynomial);
                    let combined = Constraint { polynomial, comparison: Comparison::Equal };
                    if combined.solves(&self.known).is_some() {
                        self.constraints[replaced] = combined;
                        return true;
                    }
                }
            }
        }
        false
    }

    fn absence(&mut self, asks_plugins: bool) -> bool {
        let context = self.context;
        let may_ask = |pattern: &Pattern| asks_plugins && !pattern.terms.contains(&Term::Any);
        let is_ready =
            |pattern: &&Pattern| self.knows(&pattern.terms) && (context.is_stored(pattern) || may_ask(pattern));
        let Some(at) = self.absent.iter().position(is_ready) else { return false };
        let pattern = self.absent.remove(at);
        if !context.is_stored(pattern) {
            self.steps.push(Step::Compute { relation: pattern.relation, arguments: pattern.terms.clone(), slot: None });
        } else if context.ranges.columns[pattern.relation.0].is_some() {
            let selection = context.selection(pattern, None, &mut Vec::new());
            self.steps.push(Step::Absent(context.lookup(
                pattern,
                &self.known,
                selection,
                Timing::Finished,
                &mut self.indexes,
            )));
        }
        true
    }

    fn computed(&mut self) -> bool {
        let patterns = &self.context.clause.premises;
        let is_ready = |&slot: &usize| !self.context.is_stored(&patterns[slot]) && self.knows(&patterns[slot].terms);
        let Some(at) = self.premises.iter().position(is_ready) else { return false };
        let slot = self.premises.remove(at);
        let Pattern { relation, terms } = patterns[slot].clone();
        self.steps.push(Step::Compute { relation, arguments: terms, slot: Some(slot) });
        true
    }

    fn apply(&mut self) -> bool {
        let Some(at) = self.applications.iter().position(|own| self.knows(&own.arguments)) else { return false };
        let application = self.applications.remove(at);
        let bound = application.result.and_then(Term::variable).filter(|&variable| !self.known[variable]);
        bound.iter().for_each(|&variable| self.known[variable] = true);
        self.steps.push(Step::Apply(application.clone(), bound.map(|variable| self.context.bounds[variable])));
        true
    }

    /// Adds a step toward the most selective stored premise, if one is left. None if it has too many values to try.
    fn premise(&mut self) -> Option<bool> {
        let context = self.context;
        let patterns = &context.clause.premises;
        let is_item = |pattern: &Pattern| *context.origin(pattern) == Origin::Derived;
        let is_tried = |pattern: &Pattern| self.start == Start::Conclusion && is_item(pattern);
        let open =
            |slot: usize| patterns[slot].bindings().map(|(_, variable)| variable).filter(|&own| !self.known[own]);
        let expected = |slot: usize| match is_tried(&patterns[slot]) {
            true => open(slot).map(|variable| context.bounds[variable].size() as f64).product::<f64>() / 2.0,
            false => context.fan_out(&patterns[slot], &self.known),
        };
        let stored = self.premises.iter().copied().filter(|&slot| context.is_stored(&patterns[slot]));
        let by_promise = |&left: &usize, &right: &usize| {
            expected(left).total_cmp(&expected(right)).then(patterns[left].relation.cmp(&patterns[right].relation))
        };
        let Some(slot) = stored.min_by(by_promise) else { return Some(false) };
        let pattern = &patterns[slot];
        let narrowest = open(slot).min_by_key(|&variable| context.bounds[variable].size());
        match narrowest {
            Some(variable) if is_tried(pattern) => self.range(variable)?,
            None if is_item(pattern) && !matches!(self.start, Start::Released(..)) => {
                let address = context.layouts[pattern.relation.0].address(pattern.terms.clone());
                self.steps.push(Step::Probe {
                    relation: pattern.relation,
                    address,
                    slot,
                    entry: context.entry(pattern),
                });
                self.take(slot);
            }
            _ => self.scan(slot),
        }
        Some(true)
    }

    fn scan(&mut self, slot: usize) {
        let (context, pattern) = (self.context, &self.context.clause.premises[slot]);
        if !matches!(context.origin(pattern), Origin::Shared(_)) {
            self.cost += context.fan_out(pattern, &vec![false; self.known.len()]);
        }
        let trigger = if let Start::Released(trigger, pass) = self.start { Some((trigger, pass)) } else { None };
        let selection = self.select(slot);
        let lookup = context.lookup(pattern, &self.known, selection, context.timing(slot, trigger), &mut self.indexes);
        let matched = self.take(slot);
        self.steps.push(Step::Scan(lookup, matched));
    }

    fn range(&mut self, variable: usize) -> Option<()> {
        let bounds = self.context.bounds;
        let Interval { low, high } = Some(bounds[variable]).filter(|range| range.size() <= WIDEST_RANGE)?;
        let (mut lows, mut highs) = (vec![Linear::constant(low)], vec![Linear::constant(high)]);
        self.constraints.retain(|Constraint { polynomial, comparison }| {
            let Some((coefficient, rest)) = polynomial.isolate(variable) else { return true };
            let is_ready = rest.variables().all(|other| self.known[other]);
            let Some(root) = unit_solution(coefficient, &rest, bounds).filter(|_| is_ready) else { return true };
            let (side, margin) = match comparison {
                Comparison::Less => (-1, 1),
                Comparison::LessOrEqual => (-1, 0),
                Comparison::Greater => (1, 1),
                Comparison::GreaterOrEqual => (1, 0),
                Comparison::Equal | Comparison::NotEqual => return true,
            };
            let side = side * coefficient as i64;
            if side > 0 { &mut lows } else { &mut highs }.push(root.plus(side, &Linear::constant(margin)));
            false
        });
        self.known[variable] = true;
        self.steps.push(Step::Range { variable, lows, highs });
        Some(())
    }

    fn select(&mut self, slot: usize) -> Selection {
        self.context.selection(&self.context.clause.premises[slot], Some(slot), &mut self.constraints)
    }

    fn take(&mut self, slot: usize) -> Match {
        let pattern = &self.context.clause.premises[slot];
        self.premises.retain(|&other| other != slot);
        self.bindings *= self.context.fan_out(pattern, &self.known);
        self.cost += self.bindings;
        self.bind(pattern, slot)
    }

    fn bind(&mut self, pattern: &Pattern, slot: usize) -> Match {
        let binds: Vec<_> = pattern.bindings().filter(|&(_, variable)| !self.known[variable]).collect();
        binds.iter().for_each(|&(_, variable)| self.known[variable] = true);
        Match { relation: pattern.relation, slot, binds }
    }
}

/// The `x` of `coefficient × x + rest = 0`, if a linear form gives it.
fn unit_solution(coefficient: i128, rest: &Polynomial, bounds: &[Interval]) -> Option<Linear> {
    let rest = rest.as_linear(bounds).filter(|_| coefficient.abs() == 1)?;
    Some(Linear::default().plus(-coefficient as i64, &rest))
}
