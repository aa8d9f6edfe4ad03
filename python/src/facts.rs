//! Facts as Python gives them: one by one, and in arrays.
//!
//! An array comes as a `bytes` object, since the stable ABI of Python 3.10 lacks the buffer protocol.

use std::fmt::Write;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use sorites::gradient::{Inputs, LogWeights};
use sorites::{Deduction, Diagnostic, Source};

/// The fields of `_facts.Given`.
#[derive(FromPyObject)]
pub struct Given {
    pub singles: Vec<Fact>,
    /// Arrays whose indexes are the arguments.
    #[pyo3(from_py_with = arrays_of_floats)]
    pub arrays: Vec<Array>,
    /// A cell that holds this is no fact.
    pub absent: f64,
    /// For each array of integers, its relation, its shape, and its rows as native `i64`s.
    lists: Vec<(String, [usize; 2], PyBackedBytes)>,
}

pub struct Array {
    pub relation: String,
    pub shape: Vec<usize>,
    /// In row-major order.
    pub numbers: Vec<f64>,
}

impl Given {
    /// Arrays go first, since a relation stays an array only if it had no facts before.
    pub fn add_to(self, deduction: &mut Deduction<'_>) -> Result<(), Diagnostic> {
        for array in self.arrays {
            deduction.read_array(&array.relation, &array.shape, array.numbers, self.absent)?;
        }
        for (relation, shape, bytes) in &self.lists {
            deduction.read_rows(relation, *shape, &decoded(bytes, i64::from_ne_bytes))?;
        }
        deduction.read_source(text_of(&self.singles))?;
        Ok(())
    }

    /// Its numbers are logarithms of weights.
    pub fn with_variable(&self, variable: Vec<LogWeights>) -> Inputs {
        let fixed = |array: &Array| LogWeights {
            relation: array.relation.clone(),
            shape: array.shape.clone(),
            cells: array.numbers.clone(),
        };
        let rows = self
            .lists
            .iter()
            .map(|(relation, shape, bytes)| (relation.clone(), *shape, decoded(bytes, i64::from_ne_bytes)));
        Inputs {
            variable,
            fixed: self.arrays.iter().map(fixed).collect(),
            rows: rows.collect(),
            text: (!self.singles.is_empty()).then(|| text_of(&self.singles)),
        }
    }
}

fn arrays_of_floats(list: &Bound<'_, PyAny>) -> PyResult<Vec<Array>> {
    let mut arrays = Vec::new();
    for (relation, shape, bytes) in list.extract::<Vec<(String, Vec<usize>, PyBackedBytes)>>()? {
        arrays.push(Array { relation, shape, numbers: decoded(&bytes, f64::from_ne_bytes) });
    }
    Ok(arrays)
}

fn decoded<T>(bytes: &[u8], from_bytes: impl Fn([u8; 8]) -> T) -> Vec<T> {
    let (cells, _) = bytes.as_chunks();
    cells.iter().copied().map(from_bytes).collect()
}

#[derive(FromPyObject)]
pub enum Argument {
    Integer(i64),
    Symbol(String),
}

/// A relation, its arguments and its number.
pub type Fact = (String, Vec<Argument>, Option<f64>);

/// In the syntax of facts, so that a message can show the one at fault.
fn text_of(facts: &[Fact]) -> Source {
    let mut text = String::new();
    for (relation, arguments, number) in facts {
        text.extend(relation.escape_debug());
        for (argument, at) in arguments.iter().zip(0..) {
            text.push_str(if at == 0 { "(" } else { ", " });
            let _ = match argument {
                Argument::Integer(integer) => write!(text, "{integer}"),
                Argument::Symbol(name) => write!(text, "'{}'", name.replace('\\', r"\\").replace('\'', r"\'")),
            };
        }
        text.extend(arguments.first().map(|_| ')'));
        text.extend(number.map(|number| format!(" = {number:?}")));
        text.push('\n');
    }
    Source::new("<facts>", text)
}
