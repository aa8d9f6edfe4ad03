//! The input of a run: facts, relations computed on demand, and plugin functions.
//!
//! A clone shares every table and sort with its original until it changes one. That is how a sentence's facts
//! extend a grammar's, and how the engine knows which of its indexes still hold.

mod arrays;
mod call;
mod contents;
mod files;
mod grid;
mod lines;
mod listing;
mod origins;
mod plain;
mod read;
mod repeats;
mod rows;
mod spreadsheet;
mod statistics;
mod symbols;
mod tables;
mod value;
mod write;

use std::any::Any;
use std::fmt::{self, Display};
use std::hash::Hash;
use std::sync::Arc;

pub use call::Call;
pub(crate) use contents::Contents;
pub(crate) use rows::Rows;
use symbols::Symbols;
pub use value::Value;

use crate::Semiring;

/// A sort of symbols in some [`Facts`] and their clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(pub(crate) usize);

/// A relation in some [`Facts`] and their clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Table(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Pos,
    Int,
    Symbol(Sort),
}

impl Column {
    pub fn sort(self) -> Option<Sort> {
        match self {
            Self::Symbol(sort) => Some(sort),
            Self::Pos | Self::Int => None,
        }
    }
}

pub(crate) type Computation = Arc<dyn Fn(&[i64]) -> Option<f64> + Send + Sync>;
pub(crate) type PluginFunction = Arc<dyn Fn(&mut Call<'_>) + Send + Sync>;

/// Named relations over integers and symbols, each fact with an optional number. Cloning is cheap.
#[derive(Clone, Default)]
pub struct Facts {
    pub(crate) numbers_are_weights: bool,
    sorts: Vec<(Arc<str>, Arc<Symbols>)>,
    pub(crate) tables: Vec<Arc<Contents>>,
    functions: Vec<(Arc<str>, PluginFunction)>,
}

/// What became of a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Added {
    /// It is new.
    New,
    /// It was there already, with the same number.
    Repeated,
}

/// Why a fact was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FactError {
    /// It has more or fewer arguments than the relation has columns.
    #[error("the fact has the wrong number of arguments")]
    Arity,
    /// A `Pos` is negative, or a symbol's number is not one of its sort.
    #[error("an argument of the fact does not belong to its column's sort")]
    Argument,
    /// Its number is infinite or not a number.
    #[error("the fact's number is not finite")]
    Number,
    /// It was there already, with another number.
    #[error("the fact was already given another weight")]
    Conflict,
}

impl Facts {
    /// No facts. Each semiring reads the numbers in its own way: `tropical` as costs, `viterbi` as weights.
    pub fn new() -> Self {
        Self::default()
    }

    /// No facts. The numbers are a grammar's weights, which multiply; `tropical` reads each as the cost −ln weight.
    pub fn of_weights() -> Self {
        Self { numbers_are_weights: true, ..Self::default() }
    }

    /// The sort of this name, declared if it is new.
    pub fn sort(&mut self, name: &str) -> Sort {
        Sort(self.sorts.iter().position(|(own, _)| **own == *name).unwrap_or_else(|| {
            self.sorts.push((name.into(), Arc::default()));
            self.sorts.len() - 1
        }))
    }

    /// Declares a relation without facts, in place of any of that name. A column is `"Pos"`, `"Int"` or a sort's name.
    pub fn declare(&mut self, name: &str, columns: &[&str]) -> Table {
        let column = |&name: &&str| match name {
            "Pos" => Column::Pos,
            "Int" => Column::Int,
            _ => Column::Symbol(self.sort(name)),
        };
        let columns: Vec<Column> = columns.iter().map(column).collect();
        let contents = Arc::new(Contents::new(name, columns));
        let table = self.table(name).unwrap_or(Table(self.tables.len()));
        self.tables.splice(table.0..self.tables.len().min(table.0 + 1), [contents]);
        table
    }

    /// The relation of this name.
    pub fn table(&self, name: &str) -> Option<Table> {
        self.tables.iter().position(|contents| contents.name == name).map(Table)
    }

    /// The number of a symbol, which is added if it is new. Each sort counts from 0.
    pub fn symbol(&mut self, sort: Sort, name: &str) -> i64 {
        self.find_symbol(sort, name).unwrap_or_else(|| Arc::make_mut(&mut self.sorts[sort.0].1).push(name))
    }

    /// The number of a symbol, if the sort has it.
    pub fn find_symbol(&self, sort: Sort, name: &str) -> Option<i64> {
        self.sorts[sort.0].1.find(name)
    }

    /// Like [`symbol`](Self::symbol), for a value of the plugin's own. Its text is computed only to be shown.
    pub fn opaque_symbol<T: Any + Hash + Eq + Display + Send + Sync>(&mut self, sort: Sort, value: T) -> i64 {
        let symbols = &mut self.sorts[sort.0].1;
        symbols.find_opaque(&value).unwrap_or_else(|| Arc::make_mut(symbols).push_opaque(value))
    }

    /// The name of a symbol.
    pub fn name(&self, sort: Sort, number: i64) -> Option<Arc<str>> {
        self.sorts[sort.0].1.name(number)
    }

    /// The plugin's value behind a symbol.
    pub fn opaque<T: Any>(&self, sort: Sort, number: i64) -> Option<&T> {
        self.sorts[sort.0].1.opaque(number)
    }

    /// Adds a fact. Its arguments are integers and the numbers of symbols; without a number it has the semiring's one.
    pub fn add(&mut self, table: Table, arguments: &[i64], number: Option<f64>) -> Result<Added, FactError> {
        let columns = &self.tables[table.0].columns;
        if arguments.len() != columns.len() {
            return Err(FactError::Arity);
        }
        if !columns.iter().zip(arguments).all(|(&column, &argument)| self.admits(column, argument)) {
            return Err(FactError::Argument);
        }
        if number.is_some_and(|number| !number.is_finite()) {
            return Err(FactError::Number);
        }
        Arc::make_mut(&mut self.tables[table.0]).add(arguments, number)
    }

    /// Has a relation computed on demand, in place of its facts. `number_of` gets all of a fact's arguments, and gives
    /// its number, or `None` if it does not hold. A rule must bind those arguments by its other premises.
    pub fn compute(&mut self, table: Table, number_of: impl Fn(&[i64]) -> Option<f64> + Send + Sync + 'static) {
        Arc::make_mut(&mut self.tables[table.0]).computation = Some(Arc::new(number_of));
    }

    /// Defines a function for the `where` of rules, in place of any of that name.
    pub fn define(&mut self, name: &str, function: impl Fn(&mut Call<'_>) + Send + Sync + 'static) {
        self.functions.retain(|(own, _)| **own != *name);
        self.functions.push((name.into(), Arc::new(function)));
    }

    /// How many facts the relation of this name has.
    #[doc(hidden)]
    pub fn count(&self, relation: &str) -> usize {
        self.table(relation).map_or(0, |table| self.tables[table.0].len())
    }

    /// Takes over the symbols of facts that were made by adding to a clone of these.
    #[doc(hidden)]
    pub fn adopt_symbols(&mut self, extended: &Self) {
        if extended.extends(self) {
            self.sorts.clone_from(&extended.sorts);
        }
    }

    /// Whether every sort, symbol and relation of `base` can mean the same here.
    pub(crate) fn extends(&self, base: &Self) -> bool {
        let mut sorts = self.sorts.iter().zip(&base.sorts);
        let mut tables = self.tables.iter().zip(&base.tables);
        self.numbers_are_weights == base.numbers_are_weights
            && self.sorts.len() >= base.sorts.len()
            && self.tables.len() >= base.tables.len()
            && sorts.all(|(own, theirs)| own.0 == theirs.0 && own.1.len() >= theirs.1.len())
            && tables.all(|(own, theirs)| own.name == theirs.name && own.columns == theirs.columns)
    }

    /// Like [`symbol`](Self::symbol), for the name that spells `value`. Each lesser value costs four bytes.
    #[inline(always)]
    fn numeral(&mut self, sort: Sort, value: usize) -> i64 {
        let symbols = &mut self.sorts[sort.0].1;
        symbols.find_numeral(value).unwrap_or_else(|| Arc::make_mut(symbols).add_numeral(value))
    }

    pub(crate) fn find_sort(&self, name: &str) -> Option<Sort> {
        self.sorts.iter().position(|(own, _)| **own == *name).map(Sort)
    }

    pub(crate) fn function(&self, name: &str) -> Option<&PluginFunction> {
        self.functions.iter().find(|(own, _)| **own == *name).map(|(_, function)| function)
    }

    pub(crate) fn admits(&self, column: Column, argument: i64) -> bool {
        match column {
            Column::Pos => argument >= 0,
            Column::Int => true,
            Column::Symbol(sort) => (0..self.sort_size(sort) as i64).contains(&argument),
        }
    }

    pub(crate) fn sort_size(&self, sort: Sort) -> usize {
        self.sorts[sort.0].1.len()
    }

    /// `Pos`, `Int` or the sort's name.
    pub(crate) fn column_name(&self, column: Column) -> &str {
        match column {
            Column::Pos => "Pos",
            Column::Int => "Int",
            Column::Symbol(sort) => &self.sorts[sort.0].0,
        }
    }

    /// An argument as users read it.
    pub(crate) fn value(&self, column: Column, number: i64) -> Value {
        match column.sort().and_then(|sort| self.name(sort, number)) {
            Some(name) => Value::Symbol { name, number },
            None => Value::Integer(number),
        }
    }

    /// A fact's number in a semiring, if it has a meaning there.
    #[inline]
    pub(crate) fn lift<W: Semiring>(&self, number: Option<f64>) -> Option<W> {
        // Inlined, the logarithm that `tropical` takes of a weight is computed for every cost too, to save a branch.
        #[inline(never)]
        fn of_weight<W: Semiring>(weight: f64) -> Option<W> {
            W::from_weight(weight)
        }

        match number {
            None => Some(W::one()),
            Some(weight) if self.numbers_are_weights => of_weight(weight),
            Some(number) => W::from_number(number),
        }
    }
}

impl fmt::Debug for Facts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.tables.iter().map(|contents| (&contents.name, contents.len()))).finish()
    }
}
