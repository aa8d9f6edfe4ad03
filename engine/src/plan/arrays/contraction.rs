//! A rule as linear algebra: for each point of a region, a product of entries is added to an entry.

use super::super::affine::{Key, Region, Samples};
use super::super::{Interval, Linear};
use super::catalogue::{ArrayId, Catalogue, Source, Table};
use super::nest::Test;
use crate::spec::RuleId;

/// An entry of a table or an array. Its columns are forms over the variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Atom {
    pub source: Source,
    pub columns: Vec<Linear>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Condition {
    Given(Atom),
    Unless(Atom),
    NotNegative(Linear),
    NotZero(Linear),
    Product(ProductTest),
}

/// A comparison that multiplies variables.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ProductTest {
    pub operands: Vec<Linear>,
    /// Each has a coefficient and some of the operands, by their places. The test is of the sum of their products.
    pub monomials: Vec<(i64, Vec<usize>)>,
    pub test: Test,
}

/// A premise whose key determines its other columns, each of which is a variable of its own.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Lookup {
    pub atom: Atom,
    pub key: Key,
}

/// Each value of the variables at which the factors are present and the conditions hold is one term of a sum.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Contraction {
    /// The rule that it is a part of; the first, if several share it.
    pub rule: RuleId,
    /// For each variable, whether it is a number and no symbol.
    pub is_numeric: Vec<bool>,
    /// Once a rule is folded, there are two at most.
    pub factors: Vec<Atom>,
    pub conditions: Vec<Condition>,
    /// Each comes after those that determine its key.
    pub lookups: Vec<Lookup>,
    pub output: ArrayId,
    pub output_columns: Vec<Linear>,
    /// The stage in which a term is added. Without it, all are added at once.
    pub clock: Option<Linear>,
}

/// Variables as the bits of a number.
pub(super) type VariableSet = u64;

pub(super) fn variables_in<'a>(forms: impl IntoIterator<Item = &'a Linear>) -> VariableSet {
    forms.into_iter().flat_map(Linear::cells).fold(0, |set, variable| set | 1 << variable)
}

pub(super) fn members_of(set: VariableSet) -> impl Iterator<Item = usize> + Clone {
    (0..(VariableSet::BITS - set.leading_zeros()) as usize).filter(move |&variable| set >> variable & 1 == 1)
}

impl Atom {
    pub fn table<'c>(&self, catalogue: &'c Catalogue) -> Option<&'c Table> {
        match self.source {
            Source::Table(table) => Some(&catalogue.tables[table.0]),
            Source::Array(_) => None,
        }
    }

    pub fn array(&self) -> Option<ArrayId> {
        match self.source {
            Source::Array(array) => Some(array),
            Source::Table(_) => None,
        }
    }

    /// The stage in which the entry is made, unless it is finished before the first.
    pub fn stage(&self, catalogue: &Catalogue) -> Option<Linear> {
        Some(catalogue.arrays[self.array()?.0].stage.as_ref()?.over(&self.columns))
    }

    /// How the columns change with one step in a direction.
    pub fn slopes(&self, direction: &[i64]) -> Vec<i64> {
        self.columns.iter().map(|column| column.slope(direction)).collect()
    }
}

impl Condition {
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Self::Given(atom) | Self::Unless(atom) => Some(atom),
            Self::NotNegative(_) | Self::NotZero(_) | Self::Product(_) => None,
        }
    }

    pub fn forms(&self) -> &[Linear] {
        match self {
            Self::Given(atom) | Self::Unless(atom) => &atom.columns,
            Self::NotNegative(form) | Self::NotZero(form) => std::slice::from_ref(form),
            Self::Product(product) => &product.operands,
        }
    }

    pub fn forms_mut(&mut self) -> &mut [Linear] {
        match self {
            Self::Given(atom) | Self::Unless(atom) => &mut atom.columns,
            Self::NotNegative(form) | Self::NotZero(form) => std::slice::from_mut(form),
            Self::Product(product) => &mut product.operands,
        }
    }

    /// The two conditions that keep a form at zero.
    pub fn zero(form: Linear) -> [Self; 2] {
        [Self::NotNegative(form.negated()), Self::NotNegative(form)]
    }
}

impl Lookup {
    pub fn key_forms(&self) -> impl Iterator<Item = &Linear> {
        self.key.columns.iter().map(|&column| &self.atom.columns[column])
    }

    pub fn key_variables(&self) -> VariableSet {
        variables_in(self.key_forms())
    }

    /// Of the keys within its table's bounds, about how many it has an entry for.
    pub fn share_of_keys(&self, catalogue: &Catalogue) -> f64 {
        let Some(table) = self.atom.table(catalogue) else { return 1.0 };
        let room: f64 = self.key.columns.iter().map(|&column| table.region.bounds[column].size() as f64).product();
        table.rows / room
    }

    /// The variables that it determines.
    pub fn values(&self) -> VariableSet {
        variables_in(&self.atom.columns) & !self.key_variables()
    }
}

impl Contraction {
    /// All that it reads.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        let conditions = self.conditions.iter().filter_map(Condition::atom);
        self.factors.iter().chain(conditions).chain(self.lookups.iter().map(|lookup| &lookup.atom))
    }

    pub fn forms_mut(&mut self) -> impl Iterator<Item = &mut Linear> {
        let factors = self.factors.iter_mut().flat_map(|factor| &mut factor.columns);
        let lookups = self.lookups.iter_mut().flat_map(|lookup| &mut lookup.atom.columns);
        let conditions = self.conditions.iter_mut().flat_map(Condition::forms_mut);
        factors.chain(lookups).chain(conditions).chain(&mut self.output_columns).chain(&mut self.clock)
    }

    /// Whether both compute the same, whichever rules they are parts of and whichever arrays they fill.
    pub fn is_twin_of(&self, other: &Self) -> bool {
        *self == Self { rule: self.rule, output: self.output, ..other.clone() }
    }

    /// Numbers the variables in the order in which they first occur, and drops those that do not. Gives the old
    /// number of each.
    pub fn renumber(&mut self) -> Vec<usize> {
        let mut old_numbers: Vec<usize> = Vec::new();
        for form in self.forms_mut() {
            for variable in form.cells() {
                if !old_numbers.contains(&variable) {
                    old_numbers.push(variable);
                }
            }
            *form = form.renamed(|variable| old_numbers.iter().position(|&old| old == variable).unwrap_or_default());
        }
        self.is_numeric = old_numbers.iter().map(|&old| self.is_numeric[old]).collect();
        old_numbers
    }

    /// The points at which the inequalities hold, and all entries lie within their tables and arrays. None if that
    /// takes numbers that are too large.
    pub fn region(&self, catalogue: &Catalogue) -> Option<Region> {
        let mut region = Region::everything(self.is_numeric.len());
        let mut is_exact = region.confine_to(&self.output_columns, &catalogue.arrays[self.output.0].region);
        for atom in self.atoms() {
            is_exact &= region.confine_to(&atom.columns, catalogue.region(atom.source));
        }
        for condition in &self.conditions {
            is_exact &= condition.forms().iter().all(Linear::is_modest);
            if let Condition::NotNegative(form) = condition {
                region.require(form.clone());
            }
        }
        is_exact.then_some(region)
    }

    /// Its region, with the variables that it no longer mentions held at zero.
    pub fn restrict(&self, region: &Region) -> Region {
        let mentioned = variables_in(self.clone().forms_mut().map(|form| &*form));
        let mut region = region.clone();
        for variable in (0..region.bounds.len()).filter(|variable| mentioned >> variable & 1 == 0) {
            region.bounds[variable] = Interval::point(0);
        }
        region
    }

    /// About how many terms there are among the points of its region.
    pub fn terms(&self, samples: &Samples, catalogue: &Catalogue) -> f64 {
        let mut tables: Vec<&Atom> = self.atoms().filter(|atom| atom.table(catalogue).is_some()).collect();
        // A look-up with weights is a factor too, but no sparser for that.
        tables.sort_unstable();
        tables.dedup();
        let densities = tables.iter().filter_map(|atom| atom.table(catalogue)).map(|table| table.density);
        (samples.volume * densities.product::<f64>()).max(1.0)
    }
}
