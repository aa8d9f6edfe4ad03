//! Facts from arrays in memory.
//!
//! An array means what its cells would mean as lines of a facts file. Only a cell that is at fault is written as such a
//! line, so that the reader of files says what is wrong with it.

use std::sync::Arc;

use super::contents::{Arguments, Batch, Numbers};
use super::grid::Grid;
use super::{Column, Facts, Table};
use crate::phrasing::{counted, suggest};
use crate::{Boolean, Diagnostic, Semiring, Source};

impl Facts {
    /// Adds a fact for each cell of an array that differs from `absent`. Its arguments are the cell's indexes, and its
    /// number must have a meaning in `W`. In a column of symbols, the index 7 is the symbol `7`.
    ///
    /// `numbers` has the cells in row-major order: the last index changes fastest. If the relation has no other facts,
    /// it keeps only the shape and the numbers. After an error, nothing has been added.
    ///
    /// ```
    /// use sorites_engine::{Facts, Viterbi};
    ///
    /// let mut facts = Facts::new();
    /// facts.declare("edge", &["Pos", "Pos"]);
    /// facts.read_array::<Viterbi>("edge", &[2, 2], [0.0, 0.5, 2.0, 0.0], 0.0)?;
    /// assert_eq!(facts.to_string(), "edge(0, 1) = 0.5\nedge(1, 0) = 2.0\n");
    /// # Ok::<(), sorites_engine::Diagnostic>(())
    /// ```
    pub fn read_array<W: Semiring>(
        &mut self,
        relation: &str,
        shape: &[usize],
        numbers: impl Into<Vec<f64>>,
        absent: f64,
    ) -> Result<(), Diagnostic> {
        let mut numbers = numbers.into();
        check_size(relation, shape, numbers.len())?;
        if numbers.iter().all(|&number| number == absent) {
            return Ok(());
        }
        let grid = Grid::new(shape, &numbers, absent);
        if !grid.is_full() {
            numbers.retain(|&number| number != absent);
        }
        let fault_at = |ordinal: usize| {
            let mut indexes = vec![0; shape.len()];
            grid.listing().copy(ordinal, &mut indexes);
            self.fault::<W>(relation, &indexes, Some(numbers[ordinal]))
        };
        let table = self.table_of_width(relation, shape.len()).ok_or_else(|| fault_at(0))?;
        let is_readable = |number: f64| number.is_finite() && self.lift::<W>(Some(number)).is_some();
        if let Some(ordinal) = numbers.iter().position(|&number| !is_readable(number)) {
            return Err(fault_at(ordinal));
        }
        if self.tables[table.0].len() > 0 {
            return self.merge::<W>(table, &grid, &numbers);
        }
        let axes = self.arguments_of_axes(table, &grid);
        let contents = Arc::make_mut(&mut self.tables[table.0]);
        contents.rows = Arguments::Indexes(grid.with_axes(axes));
        contents.numbers = Numbers(numbers);
        Ok(())
    }

    /// Adds a fact without a number for each row of an array of integers. In a column of symbols, 7 is the symbol `7`.
    ///
    /// `shape` is the number of rows and of columns, and `integers` has one row after another. A repeated row counts
    /// once. After an error, nothing has been added.
    ///
    /// ```
    /// let mut facts = sorites_engine::Facts::new();
    /// facts.declare("edge", &["Pos", "Pos"]);
    /// facts.read_rows("edge", [2, 2], &[0, 1, 1, 5])?;
    /// assert_eq!(facts.to_string(), "edge(0, 1)\nedge(1, 5)\n");
    /// # Ok::<(), sorites_engine::Diagnostic>(())
    /// ```
    pub fn read_rows(&mut self, relation: &str, shape: [usize; 2], integers: &[i64]) -> Result<(), Diagnostic> {
        check_size(relation, &shape, integers.len())?;
        let [count, width] = shape;
        if count == 0 {
            return Ok(());
        }
        let row = |position: usize| &integers[position * width..][..width];
        let fault_at = |position: usize| self.fault::<Boolean>(relation, row(position), None);
        let table = self.table_of_width(relation, width).ok_or_else(|| fault_at(0))?;
        let columns = &self.tables[table.0].columns;

        let mut extended = self.clone();
        let mut arguments = vec![0; width];
        let mut batch = Batch::new(width);
        for position in 0..count {
            for ((argument, &column), &integer) in arguments.iter_mut().zip(columns).zip(row(position)) {
                if column == Column::Pos && integer < 0 {
                    return Err(fault_at(position));
                }
                *argument = extended.argument(column, integer, integers.len());
            }
            batch.push(&arguments, None);
        }
        Arc::make_mut(&mut extended.tables[table.0]).add_batch(batch).map_err(fault_at)?;
        *self = extended;
        Ok(())
    }

    fn table_of_width(&self, relation: &str, width: usize) -> Option<Table> {
        self.table(relation).filter(|table| self.tables[table.0].columns.len() == width)
    }

    /// What an integer in an array of so many cells stands for in a column.
    #[inline]
    fn argument(&mut self, column: Column, integer: i64, cells: usize) -> i64 {
        let Column::Symbol(sort) = column else { return integer };
        match usize::try_from(integer) {
            Ok(value) if value < 2 * cells => self.numeral(sort, value),
            _ => self.symbol(sort, &integer.to_string()),
        }
    }

    /// What the indexes of each axis stand for. Only those of facts become symbols, in the order of the facts.
    fn arguments_of_axes(&mut self, table: Table, indexes: &Grid) -> Vec<Vec<i64>> {
        const UNSEEN: i64 = -1;
        let mut axes = indexes.axes().to_vec();
        let mut symbolic = Vec::new();
        for (position, column) in self.tables[table.0].columns.iter().enumerate() {
            if let Some(sort) = column.sort() {
                axes[position].fill(UNSEEN);
                symbolic.push((position, sort));
            }
        }
        if symbolic.is_empty() || indexes.is_full() {
            for (position, sort) in symbolic {
                for (index, argument) in axes[position].iter_mut().enumerate() {
                    *argument = self.numeral(sort, index);
                }
            }
            return axes;
        }
        indexes.for_each(|_, row| {
            for &(position, sort) in &symbolic {
                let index = row[position] as usize;
                if axes[position][index] == UNSEEN {
                    axes[position][index] = self.numeral(sort, index);
                }
            }
        });
        axes
    }

    /// Adds the facts of an array to a relation that has others.
    fn merge<W: Semiring>(&mut self, table: Table, indexes: &Grid, numbers: &[f64]) -> Result<(), Diagnostic> {
        let mut extended = self.clone();
        let axes = extended.arguments_of_axes(table, indexes);
        let mut batch = Batch::new(axes.len());
        indexes.clone().with_axes(axes).for_each(|ordinal, row| batch.push(row, Some(numbers[ordinal])));
        let contents = Arc::make_mut(&mut extended.tables[table.0]);
        if let Err(ordinal) = contents.add_batch(batch) {
            let mut row = vec![0; contents.columns.len()];
            indexes.listing().copy(ordinal, &mut row);
            return Err(self.fault::<W>(&contents.name, &row, Some(numbers[ordinal])));
        }
        *self = extended;
        Ok(())
    }

    /// Why a cell or a row cannot be added.
    #[cold]
    fn fault<W: Semiring>(&self, relation: &str, integers: &[i64], number: Option<f64>) -> Diagnostic {
        let mut line = relation.escape_debug().to_string();
        if !integers.is_empty() {
            let arguments: Vec<String> = integers.iter().map(i64::to_string).collect();
            line += &format!("({})", arguments.join(", "));
        }
        if let Some(number) = number {
            line += &format!(" = {number:?}");
        }
        match self.clone().read_sources::<W>(&[Source::new("<array>", line)]) {
            Err(fault) => fault,
            // The name only spoils the line, as one that starts with `#` does.
            Ok(_) => Diagnostic::error(format!("{relation:?} is not an input of the spec")).with_help(suggest(
                relation,
                "inputs",
                self.relations(),
            )),
        }
    }
}

fn check_size(relation: &str, shape: &[usize], cells: usize) -> Result<(), Diagnostic> {
    let size = shape.iter().fold(1, |size: usize, &length| size.saturating_mul(length));
    if size == cells {
        return Ok(());
    }
    let cause = format!("the array for {relation} has the shape {shape:?}, but {}", counted(cells, "cell"));
    Err(Diagnostic::error(cause).with_help("give as many cells as the product of the shape's lengths"))
}
