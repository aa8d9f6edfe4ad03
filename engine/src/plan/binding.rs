//! Ties a system's names to the tables, sorts and functions of some facts.

use std::sync::Arc;

use super::Clause;
use super::affine::{Inferred, infer_without_facts};
use crate::facts::Column;
use crate::spec::{Order, Relation, RelationId, Type};
use crate::{Diagnostic, Facts, Sort, System, Table, nearest};

/// A system as it applies to some facts and to all their extensions.
#[derive(Debug)]
pub(crate) struct Binding {
    pub system: System,
    /// The name of each relation.
    pub names: Vec<Arc<str>>,
    /// For each relation; None for items.
    pub tables: Vec<Option<Table>>,
    /// For each of the system's sorts.
    pub sorts: Vec<Sort>,
    /// The number of each of the system's constants.
    pub constants: Vec<i64>,
    /// One for each rule.
    pub clauses: Vec<Clause>,
    /// For each relation: the spec's hint, or else what was inferred.
    pub orders: Vec<Option<Order>>,
}

impl Binding {
    /// Adds to `facts` the symbols that rules mention. A spec may call a sort by another name than the facts do.
    pub fn new(system: &System, facts: &mut Facts) -> Result<Self, Diagnostic> {
        let definition = &system.0;
        let mut sorts = vec![None; definition.sorts.len()];
        let mut tables = Vec::new();
        for relation in &definition.relations {
            tables.push(relation.is_input.then(|| table_for(relation, facts, &mut sorts)).transpose()?);
        }
        let named = sorts.iter().zip(&definition.sorts);
        let sorts: Vec<Sort> = named.map(|(sort, own)| sort.unwrap_or_else(|| facts.sort(&own.name))).collect();
        let constants: Vec<i64> =
            definition.constants.iter().map(|constant| facts.symbol(sorts[constant.sort.0], &constant.name)).collect();
        let clauses: Vec<_> = definition.rules.iter().map(|rule| Clause::new(rule, &constants)).collect();
        let mut orders: Vec<_> = definition.relations.iter().map(|relation| relation.order.clone()).collect();
        for (stratum, inferred) in definition.strata.iter().zip(system.inferred_orders()) {
            for (relation, order) in stratum.iter().zip(inferred.iter().flat_map(|inferred| &inferred.orders)) {
                orders[relation.0] = Some(order.clone());
            }
        }
        let names = definition.relations.iter().map(|relation| relation.name.as_str().into()).collect();
        let binding = Self { system: system.clone(), names, tables, sorts, constants, clauses, orders };
        binding.check_functions(facts)?;
        Ok(binding)
    }

    /// Whether a plan for one serves the other.
    pub fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.system.0, &other.system.0) && self.constants == other.constants
    }

    pub fn column(&self, kind: Type) -> Column {
        match kind {
            Type::Pos => Column::Pos,
            Type::Int => Column::Int,
            Type::Symbol(sort) => Column::Symbol(self.sorts[sort.0]),
        }
    }

    /// Whether a rule that reads its own stratum reads this relation too.
    pub fn is_read_in_recursion(&self, relation: RelationId) -> bool {
        let is_recursive = |clause: &Clause| {
            let mut strata = self.system.0.strata.iter();
            strata.any(|stratum| stratum.contains(&clause.conclusion.relation) && clause.reads_any(stratum))
        };
        self.clauses.iter().any(|clause| clause.reads_any(&[relation]) && is_recursive(clause))
    }

    pub fn check_functions(&self, facts: &Facts) -> Result<(), Diagnostic> {
        match self.system.0.functions.iter().find(|function| facts.function(&function.name).is_none()) {
            None => Ok(()),
            Some(function) => Err(function
                .place
                .mark(Diagnostic::error(format!("no plugin supplies the function {}", function.name)))
                .with_help("functions come from a grammar's plugin, or from `Facts::define` in Rust")),
        }
    }
}

impl System {
    /// For each stratum that has no hint, the order that its rules suggest.
    pub(crate) fn inferred_orders(&self) -> Vec<Option<Inferred>> {
        self.0.inferred.get_or_init(|| self.infer_orders()).clone()
    }

    fn infer_orders(&self) -> Vec<Option<Inferred>> {
        // Any numbers will do for the symbols, so long as they differ.
        let constants: Vec<i64> = (0..self.0.constants.len() as i64).collect();
        let clauses: Vec<_> = self.0.rules.iter().map(|rule| Clause::new(rule, &constants)).collect();
        infer_without_facts(&self.0, &clauses)
    }
}

fn table_for(relation: &Relation, facts: &Facts, sorts: &mut [Option<Sort>]) -> Result<Table, Diagnostic> {
    let name = &relation.name;
    let Some(table) = facts.table(name) else {
        let known = || facts.tables.iter().map(|contents| contents.name.as_str());
        let help = match nearest(name, known()) {
            Some(near) => format!("did you mean {near}?"),
            None => format!("the facts have: {}", known().collect::<Vec<_>>().join(", ")),
        };
        return Err(relation
            .place
            .mark(Diagnostic::error(format!("the facts have no relation {name}")))
            .with_help(help));
    };
    let columns = &facts.tables[table.0].columns;
    let fits = |(kind, column): (&Type, &Column)| match (kind, column) {
        (Type::Pos | Type::Int, Column::Pos) | (Type::Int, Column::Int) => true,
        (Type::Symbol(own), Column::Symbol(sort)) => sorts[own.0].get_or_insert(*sort) == sort,
        _ => false,
    };
    if columns.len() == relation.columns.len() && relation.columns.iter().zip(columns).all(fits) {
        return Ok(table);
    }
    let supplied: Vec<&str> = columns.iter().map(|&column| facts.column_name(column)).collect();
    Err(relation
        .place
        .mark(Diagnostic::error(format!("the columns of {name} differ from those of the facts")))
        .with_help(format!("declare it as {name}({})", supplied.join(", "))))
}
