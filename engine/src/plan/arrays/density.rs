//! Estimates how many of the items that could exist do, where sparse tables of symbols decide that.
//!
//! A treebank grammar fills its chart, and a hand-written one of the same size leaves it nearly empty. To tell them
//! apart, each symbol gets the chance that it stands at a typical place, as if symbols and places were independent.
//! The rules are then applied to those chances until they settle.

use std::sync::Arc;

use super::super::{Binding, Clause, Pattern};
use crate::facts::Contents;
use crate::spec::Type;

const MOST_ROUNDS: usize = 12;
/// The chances have settled when no relation grows by more than this factor in a round.
const SETTLED: f64 = 1.05;

/// All that the estimate takes from the positions, as powers of two, so that runs of like size share it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Geometry {
    /// For each rule, how many values of its numbers conclude at one place. None if it never applies.
    pub splits: Vec<Option<i32>>,
    /// For each table, how many facts it has at a place that has any.
    pub facts_per_place: Vec<i32>,
    /// For each relation, whether it is a table that all runs share.
    pub is_shared: Vec<bool>,
    /// For each sort, how many symbols it has. This is no power.
    pub sorts: Vec<usize>,
}

/// Estimates the densities for the engine's tables, or remembers them.
pub(crate) type DensitiesOf<'a> = &'a dyn Fn(&Geometry) -> Arc<Densities>;

#[derive(Debug)]
pub(crate) struct Densities {
    /// For each rule, the share of the instances that its tables allow whose other premises exist too.
    pub rules: Vec<f64>,
    /// For each relation, the share of its combinations of symbols that a typical place has.
    pub relations: Vec<f64>,
}

/// The members that a relation has at one place.
#[derive(Clone, Default)]
struct Members {
    count: f64,
    /// For each column, how many of them have each symbol there; empty for a column of numbers.
    by_symbol: Vec<Vec<f64>>,
}

struct Estimate<'a> {
    binding: &'a Binding,
    geometry: &'a Geometry,
    /// For each relation, its facts if all runs share them.
    tables: &'a [Option<&'a Contents>],
}

impl Densities {
    /// Every item exists.
    pub fn full(binding: &Binding) -> Self {
        Self { rules: vec![1.0; binding.clauses.len()], relations: vec![1.0; binding.names.len()] }
    }

    pub fn estimate(binding: &Binding, geometry: &Geometry, tables: &[Option<&Contents>]) -> Self {
        let estimate = Estimate { binding, geometry, tables };
        let system = &binding.system.0;
        let full: Vec<Members> = (0..system.relations.len()).map(|relation| estimate.at_most(relation)).collect();
        let mut members = full.clone();
        for relation in system.strata.iter().flatten() {
            members[relation.0].scale(0.0);
        }
        // The instances of each rule at one place, if it has been applied since its premises last changed.
        let mut concluded: Vec<Option<Members>> = vec![None; binding.clauses.len()];
        for stratum in &system.strata {
            for _ in 0..MOST_ROUNDS {
                let mut has_grown = false;
                for &relation in stratum {
                    let mut sum = full[relation.0].clone();
                    sum.scale(0.0);
                    for (rule, clause) in binding.clauses.iter().enumerate() {
                        let Some(splits) = geometry.splits[rule].filter(|_| clause.conclusion.relation == relation)
                        else {
                            continue;
                        };
                        concluded[rule].take_if(|_| clause.reads_any(stratum));
                        sum.add(
                            concluded[rule].get_or_insert_with(|| estimate.apply(clause, &members)),
                            2_f64.powi(splits),
                        );
                    }
                    sum.saturate(&full[relation.0]);
                    has_grown |= sum.count > SETTLED * members[relation.0].count;
                    members[relation.0] = sum;
                }
                if !has_grown {
                    break;
                }
            }
        }
        let share = |found: f64, possible: f64| if possible > 0.0 { (found / possible).min(1.0) } else { 0.0 };
        let of_rule = |(clause, concluded): (&Clause, &Option<Members>)| match concluded {
            Some(_) if clause.premises.iter().all(|premise| system.relations[premise.relation.0].is_input) => 1.0,
            Some(concluded) => share(concluded.count, estimate.apply(clause, &full).count),
            None => 0.0,
        };
        Self {
            rules: binding.clauses.iter().zip(&concluded).map(of_rule).collect(),
            relations: members.iter().zip(&full).map(|(members, full)| share(members.count, full.count)).collect(),
        }
    }
}

impl Members {
    fn scale(&mut self, factor: f64) {
        self.count *= factor;
        for count in self.by_symbol.iter_mut().flatten() {
            *count *= factor;
        }
    }

    fn add(&mut self, more: &Self, times: f64) {
        self.count += more.count * times;
        for (count, more) in self.by_symbol.iter_mut().flatten().zip(more.by_symbol.iter().flatten()) {
            *count += more * times;
        }
    }

    /// Turns a number of instances into one of items, since several instances may conclude the same.
    fn saturate(&mut self, full: &Self) {
        let distinct = |instances: f64, room: f64| room * -(-instances / room).exp_m1();
        self.count = distinct(self.count, full.count);
        for (counts, rooms) in self.by_symbol.iter_mut().zip(&full.by_symbol).filter(|(counts, _)| !counts.is_empty()) {
            for (count, &room) in counts.iter_mut().zip(rooms).filter(|(count, _)| **count > 0.0) {
                *count = distinct(*count, room);
            }
            self.count = self.count.min(counts.iter().sum());
        }
    }
}

impl Estimate<'_> {
    fn symbols_in(&self, kind: Type) -> usize {
        if let Type::Symbol(sort) = kind { self.geometry.sorts[sort.0] } else { 0 }
    }

    /// The facts of an input, and every possible item of any other relation.
    fn at_most(&self, relation: usize) -> Members {
        let declaration = &self.binding.system.0.relations[relation];
        let sizes = || declaration.columns.iter().map(|&kind| self.symbols_in(kind));
        let mut count: f64 = sizes().map(|size| size.max(1) as f64).product();
        if declaration.is_input {
            count = count.min(2_f64.powi(self.geometry.facts_per_place[relation]));
        }
        let Some(table) = self.tables[relation].filter(|table| table.len() > 0) else {
            return Members { count, by_symbol: sizes().map(|size| vec![count / size as f64; size]).collect() };
        };
        let mut by_symbol: Vec<Vec<f64>> = sizes().map(|size| vec![0.0; size]).collect();
        let share = count / table.len() as f64;
        table.for_each_row(|_, row| {
            for (counts, &symbol) in by_symbol.iter_mut().zip(row).filter(|(counts, _)| !counts.is_empty()) {
                counts[symbol as usize] += share;
            }
        });
        Members { count, by_symbol }
    }

    /// The instances of a rule for one value of its numbers, by the symbols of their conclusions.
    fn apply(&self, clause: &Clause, members: &[Members]) -> Members {
        // The table with the most columns of symbols is taken row by row, and all else column by column.
        let symbol_columns =
            |premise: &Pattern| members[premise.relation.0].by_symbol.iter().filter(|it| !it.is_empty()).count();
        let tables = clause.premises.iter().filter(|premise| self.tables[premise.relation.0].is_some());
        let lead = tables.filter(|premise| symbol_columns(premise) > 1).max_by_key(|premise| symbol_columns(premise));

        let mut total = 1.0;
        let mut chances: Vec<Vec<f64>> = vec![Vec::new(); clause.variables];
        for premise in clause.premises.iter().filter(|&premise| !lead.is_some_and(|lead| std::ptr::eq(lead, premise))) {
            let Members { count, by_symbol } = &members[premise.relation.0];
            total *= count;
            for (term, counts) in premise.terms.iter().zip(by_symbol).filter(|(_, it)| *count > 0.0 && !it.is_empty()) {
                let sum: f64 = counts.iter().sum();
                let Some(variable) = term.variable() else {
                    total *= counts[term.evaluate(&[]) as usize] / sum;
                    continue;
                };
                chances[variable].resize(counts.len(), 1.0);
                for (chance, count) in chances[variable].iter_mut().zip(counts) {
                    *chance *= count / sum;
                }
            }
        }
        if let Some(lead) = lead {
            total *= self.follow_table(clause, lead, &members[lead.relation.0], &mut chances);
        }
        for chances in chances.iter_mut().filter(|chances| !chances.is_empty()) {
            let sum: f64 = chances.iter().sum();
            total *= sum;
            for chance in chances.iter_mut().filter(|_| sum > 0.0) {
                *chance /= sum;
            }
        }

        let kinds = &self.binding.system.0.relations[clause.conclusion.relation.0].columns;
        let mut by_symbol = Vec::new();
        for (term, &kind) in clause.conclusion.terms.iter().zip(kinds) {
            let size = self.symbols_in(kind);
            let share = |symbol: usize| match term.variable() {
                Some(variable) => chances[variable].get(symbol).copied().unwrap_or(1.0 / size as f64),
                None => f64::from(term.evaluate(&[]) == symbol as i64),
            };
            by_symbol.push((0..size).map(|symbol| total * share(symbol)).collect());
        }
        Members { count: total, by_symbol }
    }

    /// How many of a table's facts at one place fit the `chances` of its variables. Leaves those that are concluded
    /// with their chances given the table, and the others with none.
    fn follow_table(&self, clause: &Clause, premise: &Pattern, facts: &Members, chances: &mut [Vec<f64>]) -> f64 {
        let Some(table) = self.tables[premise.relation.0] else { return 0.0 };
        let symbols = || premise.bindings().filter(|&(column, _)| !facts.by_symbol[column].is_empty());
        let before: Vec<(usize, Vec<f64>)> =
            symbols().map(|(column, variable)| (column, std::mem::take(&mut chances[variable]))).collect();
        let concluded: Vec<(usize, usize)> =
            symbols().filter(|&(_, variable)| clause.conclusion.column_of(variable).is_some()).collect();
        for &(column, variable) in &concluded {
            chances[variable] = vec![0.0; facts.by_symbol[column].len()];
        }
        let constants: Vec<(usize, i64)> = (premise.terms.iter().enumerate())
            .filter(|&(column, term)| term.variable().is_none() && !facts.by_symbol[column].is_empty())
            .map(|(column, term)| (column, term.evaluate(&[])))
            .collect();
        let mut fitting = 0.0;
        table.for_each_row(|_, row| {
            let mut chance = f64::from(constants.iter().all(|&(column, symbol)| row[column] == symbol));
            for (column, chances) in &before {
                chance *= chances.get(row[*column] as usize).unwrap_or(&1.0);
            }
            fitting += chance;
            for &(column, variable) in &concluded {
                chances[variable][row[column] as usize] += chance;
            }
        });
        for &(_, variable) in concluded.iter().filter(|_| fitting > 0.0) {
            for chance in &mut chances[variable] {
                *chance /= fitting;
            }
        }
        fitting * facts.count / table.len().max(1) as f64
    }
}
