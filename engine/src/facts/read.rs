//! Turns fields into facts. `lines` and `tables` split the text; the checks that they share are here.

use std::borrow::Cow;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::contents::Batch;
use super::origins::Origin;
use super::symbols::numeral_value;
use super::{Added, Column, Contents, FactError, Facts, Sort, Table};
use crate::phrasing::counted;
use crate::token::{Slip, is_integer};
use crate::{Diagnostic, Semiring};

/// Repeated facts beyond these are only counted.
const MOST_REPEATS_SHOWN: usize = 10;

/// One argument, as it was found.
pub(super) struct Field<'a> {
    pub text: Cow<'a, str>,
    /// Whether it cannot be a number, for being in quotes.
    pub is_symbol: bool,
    pub bytes: Range<usize>,
}

/// One fact, as it was found. Its bytes are counted from the start of the file.
pub(super) struct Entry<'e, 'a> {
    pub table: Table,
    pub fields: &'e [Field<'a>],
    pub number: Option<Field<'a>>,
    pub bytes: Range<usize>,
}

/// Adds to a clone of the facts, so that an error leaves the original as it was.
pub(super) struct Reader {
    pub facts: Facts,
    has_meaning: fn(&Facts, f64) -> bool,
    /// The files so far. During a careful reading, its file is the last.
    pub origins: Vec<Origin>,
    /// During a reading in bulk, the file's facts for each table.
    pub batches: Option<Vec<Batch>>,
    /// The arguments of the fact at hand.
    pub arguments: Vec<i64>,
    /// A symbol that spells a lesser integer is found by its value.
    numeral_bound: u64,
    repeats: usize,
    pub warnings: Vec<Diagnostic>,
    /// The relations that a folder has no table for.
    pub missing: Vec<(Table, PathBuf)>,
}

impl Reader {
    pub fn new<W: Semiring>(facts: &Facts) -> Self {
        Self::with_test(facts.clone(), |facts, number| facts.lift::<W>(Some(number)).is_some())
    }

    fn with_test(facts: Facts, has_meaning: fn(&Facts, f64) -> bool) -> Self {
        Self {
            facts,
            has_meaning,
            origins: Vec::new(),
            batches: None,
            arguments: Vec::new(),
            numeral_bound: 0,
            repeats: 0,
            warnings: Vec::new(),
            missing: Vec::new(),
        }
    }

    pub fn finish(mut self, facts: &mut Facts) -> Vec<Diagnostic> {
        if let Some(hidden @ 1..) = self.repeats.checked_sub(MOST_REPEATS_SHOWN) {
            self.warnings.push(Diagnostic::warning(format!("ignored {}", counted(hidden, "more repeated fact"))));
        }
        for (table, folder) in &self.missing {
            let contents = &self.facts.tables[table.0];
            if contents.len() == 0 && contents.computation.is_none() {
                let warning = Diagnostic::warning(format!("there is no table for {}, so it is empty", contents.name));
                let help = format!("add {}.facts, even if it is empty", contents.name);
                self.warnings.push(warning.in_file(folder.display().to_string()).with_help(help));
            }
        }
        *facts = self.facts;
        self.warnings
    }

    /// Allows the array in which numerals are found about as much memory as the next file has bytes.
    pub fn expect_bytes(&mut self, bytes: usize) {
        self.numeral_bound = (bytes / size_of::<u32>()).min(i32::MAX as usize) as u64;
    }

    /// The number of the symbol that spells `value`, if that is small enough to be found by its value.
    #[inline(always)]
    pub fn numeral(&mut self, sort: Sort, value: u64) -> Option<i64> {
        (value < self.numeral_bound).then(|| self.facts.numeral(sort, value as usize))
    }

    /// The number of a symbol, which is added if it is new.
    pub fn symbol(&mut self, sort: Sort, name: &str) -> i64 {
        let numeral = numeral_value(name).and_then(|value| self.numeral(sort, value as u64));
        numeral.unwrap_or_else(|| self.facts.symbol(sort, name))
    }

    #[inline(always)]
    pub fn has_meaning(&self, number: f64) -> bool {
        (self.has_meaning)(&self.facts, number)
    }

    pub fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// `edge(Node, Node)`.
    pub fn signature(&self, table: Table) -> String {
        let contents = &self.facts.tables[table.0];
        let columns: Vec<&str> = contents.columns.iter().map(|&column| self.facts.column_name(column)).collect();
        format!("{}({})", contents.name, columns.join(", "))
    }

    /// There must be a field for each column.
    pub fn add(&mut self, Entry { table, fields, number, bytes }: Entry<'_, '_>) -> Result<(), Slip> {
        self.arguments.clear();
        for (position, field) in fields.iter().enumerate() {
            let argument = match self.facts.tables[table.0].columns[position] {
                Column::Symbol(sort) => self.symbol(sort, &field.text),
                column => integer(field, column).map_err(|message| {
                    Slip::new(field.bytes.clone(), message, format!("it is declared as {}", self.signature(table)))
                })?,
            };
            self.arguments.push(argument);
        }
        let number = number.map(|field| self.number(&field)).transpose()?;
        self.store(table, number, bytes)
    }

    /// Adds the fact in `arguments`, which suit its columns. The number has a meaning.
    #[inline(always)]
    pub fn store(&mut self, table: Table, number: Option<f64>, bytes: Range<usize>) -> Result<(), Slip> {
        let Some(batches) = &mut self.batches else { return self.store_with_care(table, number, bytes) };
        batches[table.0].push(&self.arguments, number);
        Ok(())
    }

    fn store_with_care(&mut self, table: Table, number: Option<f64>, bytes: Range<usize>) -> Result<(), Slip> {
        match self.facts.add(table, &self.arguments, number) {
            Ok(Added::New) => {
                if let Some(Origin { starts: Some(starts), .. }) = self.origins.last_mut() {
                    starts[table.0].push(bytes.start);
                }
            }
            Ok(Added::Repeated) => {
                self.repeats += 1;
                if self.repeats <= MOST_REPEATS_SHOWN
                    && let Some(source) = self.origins.last().and_then(Origin::source)
                {
                    let warning = Diagnostic::warning("the fact is repeated, and counts once").at(&source, bytes);
                    let (place, _) = self.earlier(table);
                    self.warn(warning.with_help(format!("it was first given {place}")));
                }
            }
            Err(FactError::Conflict) => {
                let words = |number: Option<f64>| number.map_or("none".into(), |number| format!("{number:?}"));
                let (place, first) = self.earlier(table);
                let message = format!("one fact has two weights: {} here, and {} {place}", words(number), words(first));
                return Err(Slip::new(bytes, message, "keep one; for parallel facts, add a column to tell them apart"));
            }
            Err(other) => return Err(Slip::new(bytes, other.to_string(), self.signature(table))),
        }
        Ok(())
    }

    /// Where the fact in `arguments` was first given, and its number there.
    fn earlier(&mut self, table: Table) -> (String, Option<f64>) {
        let contents = &self.facts.tables[table.0];
        let ordinal = contents.rows.find(&self.arguments).unwrap_or_default();
        let number = contents.number(ordinal);
        match self.place(table, ordinal) {
            Some(place) => (format!("at {place}"), number),
            None => ("in facts that were read before".into(), number),
        }
    }

    /// `FILE:LINE` for a fact that this reader added.
    fn place(&mut self, table: Table, ordinal: usize) -> Option<String> {
        let origin = self.origins.iter_mut().rfind(|origin| origin.firsts[table.0] <= ordinal)?;
        if origin.starts.is_none() {
            // The file was read in bulk, so all its facts were new. They come in the same order into empty tables.
            let mut empty = self.facts.clone();
            for contents in &mut empty.tables {
                *contents = Arc::new(Contents::new(&contents.name, contents.columns.clone()));
            }
            let mut again = Self::with_test(empty, self.has_meaning);
            again.read_with_care(&origin.source()?, origin.is_in_folder).ok()?;
            let Origin { text, starts, .. } = again.origins.pop()?;
            origin.text = text;
            origin.starts = starts;
        }
        origin.place(table, ordinal)
    }

    fn number(&self, field: &Field<'_>) -> Result<f64, Slip> {
        let text = field.text.trim();
        let is_not_zero = || text.bytes().take_while(|byte| !b"eE".contains(byte)).any(|byte| byte > b'0');
        let (message, help) = match text.parse::<f64>() {
            Err(_) => (format!("expected a weight, found `{text}`"), "a weight is a number such as 2, 0.5 or 1e-9"),
            Ok(number) if !number.is_finite() => {
                (format!("the weight {text} is not a finite number"), "weights reach about 1e308")
            }
            Ok(number) if number == 0.0 && is_not_zero() => {
                (format!("the weight {text} would be rounded to 0"), "write costs, -ln weight, and use tropical")
            }
            Ok(number) if !self.has_meaning(number) => (
                format!("the weight {text} has no meaning in this semiring"),
                "viterbi and inside need weights from 0 up; tropical reads any number as a cost",
            ),
            Ok(number) => return Ok(number),
        };
        Err(Slip::new(field.bytes.clone(), message, help))
    }
}

fn integer(field: &Field<'_>, column: Column) -> Result<i64, String> {
    let text = field.text.trim();
    match text.parse() {
        _ if field.is_symbol => Err("expected an integer, found a symbol in quotes".into()),
        Ok(..0) if column == Column::Pos => Err(format!("a Pos is never negative, but this is {text}")),
        Ok(integer) => Ok(integer),
        Err(_) if is_integer(text) => Err("the number does not fit in 64 bits".into()),
        Err(_) => Err(format!("expected an integer, found `{text}`")),
    }
}
