//! From a rule to a contraction with any number of factors.
//!
//! Equations are solved away, so that each premise is read at an affine offset. A variable that has one value becomes
//! a constant, and a table with a key becomes a look-up.

use super::super::affine::{Invariants, Key, linear_constraint};
use super::super::{Binding, Clause, Constraint, Linear, Pattern, Shape, Term};
use super::catalogue::{ArrayId, Catalogue, Columns, Source};
use super::contraction::{Atom, Condition, Contraction, Lookup, ProductTest, VariableSet, variables_in};
use super::nest::Test;
use super::reason::Reason;
use crate::spec::{Comparison, RelationId, RuleId, Type};

/// A rule whose premises are tables and arrays.
#[derive(Clone, Debug)]
pub(super) struct Lowered {
    /// Its clock is not set, and it lacks the `unless` premises.
    pub whole: Contraction,
    /// The variables that an instance leaves open. They are not summed over: one value for them is enough.
    pub hidden: VariableSet,
    pub absences: Vec<Absence>,
}

/// An `unless` premise.
#[derive(Clone, Debug)]
pub(super) struct Absence {
    pub atom: Atom,
    /// What must be zero too, for a member to match.
    pub equations: Vec<Linear>,
    /// The variables that stand for `_`.
    pub wildcards: VariableSet,
}

pub(super) struct Lowering<'a> {
    pub binding: &'a Binding,
    pub shape: &'a Shape,
    pub invariants: &'a Invariants<'a>,
    pub catalogue: &'a mut Catalogue,
}

impl Lowering<'_> {
    /// None if the rule can never apply. Its conclusion goes to `output`, which has the relation's kept columns.
    pub fn lower(&mut self, rule: RuleId, output: ArrayId) -> Result<Option<Lowered>, Reason> {
        let clause = &self.binding.clauses[rule.0];
        let variables = &self.binding.system.0.rules[rule.0].variables;
        let mut equations = Vec::new();
        let Some((_, columns)) = self.source(clause.conclusion.relation) else { return Ok(None) };
        let mut whole = Contraction {
            rule,
            is_numeric: variables.iter().map(|variable| !matches!(variable.kind, Type::Symbol(_))).collect(),
            factors: Vec::new(),
            conditions: Vec::new(),
            lookups: Vec::new(),
            output,
            output_columns: kept_forms(&columns, &clause.conclusion.forms(), &mut equations),
            clock: None,
        };
        for (slot, premise) in clause.premises.iter().enumerate() {
            let Some((source, columns)) = self.source(premise.relation) else { return Ok(None) };
            let atom = Atom { source, columns: kept_forms(&columns, &premise.forms(), &mut equations) };
            if slot < clause.weighted {
                whole.factors.push(atom);
            } else {
                whole.conditions.push(Condition::Given(atom));
            }
        }
        for constraint in &clause.constraints {
            let Some(form) = linear_constraint(constraint) else {
                whole.conditions.push(Condition::Product(product_test(constraint).ok_or(Reason::NotLinear)?));
                continue;
            };
            let (sign, offset, test) = as_test(constraint.comparison);
            let form = Linear::constant(offset).plus(sign, &form);
            match test {
                Test::Zero => equations.push(form),
                Test::NotZero => whole.conditions.push(Condition::NotZero(form)),
                Test::NotNegative => whole.conditions.push(Condition::NotNegative(form)),
            }
        }
        let absences =
            clause.absent.iter().filter_map(|pattern| self.absence(pattern, &mut whole.is_numeric)).collect();
        let hidden = !self.fixed_variables(clause, &whole, &equations);
        let mut lowered = Lowered { whole, hidden, absences };
        lowered.solve(equations, self.catalogue);
        if !lowered.fix_constants(self.catalogue)? {
            return Ok(None);
        }
        lowered.find_lookups(self.catalogue);
        lowered.drop_complete_tables(self.catalogue);
        Ok(Some(lowered))
    }

    /// None if the relation is empty.
    fn source(&mut self, relation: RelationId) -> Option<(Source, Columns)> {
        if let Some(home) = &self.catalogue.homes[relation.0] {
            return Some((Source::Array(home.array), home.columns.clone()));
        }
        let columns = Columns::of(self.invariants.region(relation)?);
        let rows = self.shape.relations[relation.0].census().map(|census| census.rows);
        let facts = self.shape.profiles[relation.0].as_ref().zip(rows);
        Some((Source::Table(self.catalogue.table_of(relation, &columns, facts)), columns))
    }

    /// None if nothing can match. Adds a variable for each `_`.
    fn absence(&mut self, pattern: &Pattern, is_numeric: &mut Vec<bool>) -> Option<Absence> {
        let (source, columns) = self.source(pattern.relation)?;
        let kinds = &self.binding.system.0.relations[pattern.relation.0].columns;
        let mut forms = pattern.forms();
        let mut wildcards = 0;
        for column in (0..forms.len()).filter(|&column| pattern.terms[column] == Term::Any) {
            forms[column] = Linear::cell(is_numeric.len());
            wildcards |= 1 << is_numeric.len();
            is_numeric.push(!matches!(kinds[column], Type::Symbol(_)));
        }
        let mut equations = Vec::new();
        let atom = Atom { source, columns: kept_forms(&columns, &forms, &mut equations) };
        Some(Absence { atom, equations, wildcards })
    }

    /// The variables that have one value in an instance: those of its `from` items and its conclusion, and what
    /// equations and keys add.
    fn fixed_variables(&self, clause: &Clause, whole: &Contraction, equations: &[Linear]) -> VariableSet {
        let patterns = clause.premises[..clause.weighted].iter().chain([&clause.conclusion]);
        let mut fixed = patterns.flat_map(Pattern::variables).fold(0, |set, variable| set | 1 << variable);
        loop {
            let before: VariableSet = fixed;
            for equation in equations {
                let open = variables_in([equation]) & !fixed;
                if open.count_ones() == 1 {
                    fixed |= open;
                }
            }
            for atom in whole.atoms() {
                let keys = atom.table(self.catalogue).map_or(&[][..], |table| &table.keys);
                let is_fixed = |&column: &usize| variables_in([&atom.columns[column]]) & !fixed == 0;
                if keys.iter().any(|key| key.columns.iter().all(is_fixed)) {
                    fixed |= variables_in(&atom.columns);
                }
            }
            if fixed == before {
                return fixed;
            }
        }
    }
}

/// A comparison of `x` with zero, as a test of `sign × x + offset`. Gives the sign, the offset and the test.
fn as_test(comparison: Comparison) -> (i64, i64, Test) {
    match comparison {
        Comparison::Equal => (1, 0, Test::Zero),
        Comparison::NotEqual => (1, 0, Test::NotZero),
        Comparison::Less => (-1, -1, Test::NotNegative),
        Comparison::LessOrEqual => (-1, 0, Test::NotNegative),
        Comparison::Greater => (1, -1, Test::NotNegative),
        Comparison::GreaterOrEqual => (1, 0, Test::NotNegative),
    }
}

/// None for an equation, which joins can solve for a variable that the loops would have to count through.
pub(super) fn product_test(constraint: &Constraint) -> Option<ProductTest> {
    let (sign, offset, test) = as_test(constraint.comparison);
    if test == Test::Zero {
        return None;
    }
    let mut variables: Vec<usize> = constraint.polynomial.variables().collect();
    variables.sort_unstable();
    variables.dedup();
    let mut monomials = vec![(offset, Vec::new())];
    for (coefficient, factors) in constraint.polynomial.monomials() {
        let places = factors.iter().map(|factor| variables.partition_point(|variable| variable < factor));
        monomials.push((i64::from(i32::try_from(*coefficient).ok()?) * sign, places.collect()));
    }
    Some(ProductTest { operands: variables.into_iter().map(Linear::cell).collect(), monomials, test })
}

/// The forms in a relation's kept columns. Adds the equations that its other columns must satisfy.
fn kept_forms(columns: &Columns, forms: &[Linear], equations: &mut Vec<Linear>) -> Vec<Linear> {
    let kept: Vec<Linear> = columns.kept.iter().map(|&column| forms[column].clone()).collect();
    for (column, form) in forms.iter().enumerate() {
        if !columns.kept.contains(&column) {
            equations.push(columns.all[column].over(&kept).plus(-1, form));
        }
    }
    kept
}

impl Lowered {
    /// Whether a premise that is made in stages has a variable that an instance leaves open.
    pub fn has_hidden_premise_among_stages(&self, catalogue: &Catalogue) -> bool {
        self.whole.atoms().any(|atom| atom.stage(catalogue).is_some() && variables_in(&atom.columns) & self.hidden != 0)
    }

    pub fn replace(&mut self, variable: usize, by: &Linear) {
        let absent = self.absences.iter_mut().flat_map(|it| it.atom.columns.iter_mut().chain(&mut it.equations));
        for form in self.whole.forms_mut().chain(absent) {
            *form = std::mem::take(form).with(variable, by);
        }
    }

    /// Replaces one variable of each equation. The columns of tables stay plain variables where they can, so that
    /// the tables can bind them.
    fn solve(&mut self, mut equations: Vec<Linear>, catalogue: &Catalogue) {
        while let Some(equation) = equations.pop() {
            let tables = self.whole.atoms().filter(|atom| atom.table(catalogue).is_some());
            let in_tables = variables_in(tables.flat_map(|atom| &atom.columns));
            // A hidden variable must not come to stand where only fixed ones did.
            let has_hidden = variables_in([&equation]) & self.hidden != 0;
            let replaceable = equation.unit_cells().filter(|&variable| !has_hidden || self.hidden >> variable & 1 == 1);
            match replaceable.max_by_key(|&variable| (in_tables >> variable & 1 == 0, variable)) {
                Some(variable) => {
                    let solution = equation.solved_for(variable);
                    self.replace(variable, &solution);
                    equations = equations.into_iter().map(|other| other.with(variable, &solution)).collect();
                }
                None => self.whole.conditions.extend(Condition::zero(equation)),
            }
        }
    }

    /// Replaces the variables that have one value. False if the rule can never apply.
    fn fix_constants(&mut self, catalogue: &Catalogue) -> Result<bool, Reason> {
        let region = self.whole.region(catalogue).ok_or(Reason::LargeNumbers)?;
        let Some(mut extremes) = region.extremes() else { return Ok(false) };
        for variable in 0..region.bounds.len() {
            let range = extremes.range(&Linear::cell(variable));
            if range.is_empty() {
                return Ok(false);
            }
            if range.low == range.high {
                self.replace(variable, &Linear::constant(range.low));
            }
        }
        let mut can_apply = true;
        self.whole.conditions.retain(|condition| match condition {
            Condition::NotNegative(form) if form.terms.is_empty() => {
                can_apply &= form.constant >= 0;
                false
            }
            Condition::NotZero(form) if form.terms.is_empty() => {
                can_apply &= form.constant != 0;
                false
            }
            // Only a table with one fact has no columns left.
            Condition::Given(atom) => !(atom.columns.is_empty() && atom.table(catalogue).is_some_and(|it| it.is_input)),
            _ => true,
        });
        Ok(can_apply)
    }

    fn find_lookups(&mut self, catalogue: &Catalogue) {
        let hidden = self.hidden;
        let Contraction { factors, conditions, lookups, .. } = &mut self.whole;
        let mut try_lookup = |atom: &Atom| {
            let taken = variables_in(lookups.iter().flat_map(|lookup: &Lookup| &lookup.atom.columns));
            let keys = atom.table(catalogue).map_or(&[][..], |table| &table.keys);
            let found = keys.iter().map(|key| Lookup { atom: atom.clone(), key: key.clone() }).find(|lookup| {
                let is_plain = |at: usize| lookup.key.columns.contains(&at) || atom.columns[at].as_cell().is_some();
                let values = lookup.values();
                (0..atom.columns.len()).all(is_plain)
                    && values != 0
                    && values.count_ones() as usize + lookup.key.columns.len() == atom.columns.len()
                    && values & taken == 0
                    && variables_in(&atom.columns) & hidden == 0
            });
            lookups.extend(found.clone());
            found.is_some()
        };
        conditions.retain(|condition| !matches!(condition, Condition::Given(atom) if try_lookup(atom)));
        factors.retain(|atom| !try_lookup(atom) || atom.table(catalogue).is_some_and(|table| table.is_weighted));
    }

    /// A table that has every key within its bounds, and is read for nothing else, only states those bounds.
    fn drop_complete_tables(&mut self, catalogue: &Catalogue) {
        let mut bounds = Vec::new();
        let mut keep_within = |atom: &Atom, key: &Key| {
            let region = catalogue.region(atom.source);
            for &column in &key.columns {
                let form = &atom.columns[column];
                bounds.push(Condition::NotNegative(form.shifted(-region.bounds[column].low)));
                bounds.push(Condition::NotNegative(form.negated().shifted(region.bounds[column].high)));
            }
        };
        for at in (0..self.whole.lookups.len()).rev() {
            let lookup = self.whole.lookups.remove(at);
            let absent = self.absences.iter().flat_map(|it| it.atom.columns.iter().chain(&it.equations));
            let mentioned = variables_in(absent) | variables_in(self.whole.forms_mut().map(|form| &*form));
            if lookup.key.is_complete && lookup.values() & mentioned == 0 {
                keep_within(&lookup.atom, &lookup.key);
            } else {
                self.whole.lookups.insert(at, lookup);
            }
        }
        let mut is_dropped = |atom: &Atom| {
            let keys = atom.table(catalogue).map_or(&[][..], |table| &table.keys);
            let whole_key = keys.iter().find(|key| key.is_complete && key.columns.len() == atom.columns.len());
            if let Some(key) = whole_key {
                keep_within(atom, key);
            }
            whole_key.is_some()
        };
        self.whole.conditions.retain(|condition| !matches!(condition, Condition::Given(atom) if is_dropped(atom)));
        self.whole.factors.retain(|atom| atom.table(catalogue).is_none_or(|it| it.is_weighted) || !is_dropped(atom));
        self.whole.conditions.extend(bounds);
    }
}
