//! Any spec on facts from Python: its items, or its total and the gradient of that.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use sorites::engine::{Inside, Node, Semiring};
use sorites::format::jsonl;
use sorites::{Deduction, Diagnostic, Results, Settings, Source, of_log_weight};

use crate::errors::raise;
use crate::facts::Given;
use crate::interrupt::patiently;
use crate::settings::Options;

#[pyclass(frozen)]
pub struct System(pub sorites::System);

#[pymethods]
impl System {
    #[staticmethod]
    fn builtin(name: &str) -> PyResult<Self> {
        sorites::algorithm(name).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        sorites::load_spec(path).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        sorites::parse_spec(&Source::new(name, text)).map(Self).map_err(raise)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(ToString::to_string).collect()
    }

    /// The items as JSON Lines.
    fn run(
        &self,
        py: Python<'_>,
        facts: Given,
        files: Vec<PathBuf>,
        relation: Option<&str>,
        options: Options,
    ) -> PyResult<String> {
        let (settings, mut lines) = (options.settings()?, Vec::new());
        patiently(py, |_| {
            jsonl::results(&mut lines, &self.deduce(facts, &files, relation, settings)?, &settings)?;
            Ok(String::from_utf8_lossy(&lines).into_owned())
        })
    }

    /// The logarithm of the goal's total, and for each array the expected uses of its cells, as native `f64`s. The
    /// facts' numbers are logarithms of weights.
    fn gradient<'py>(
        &self,
        py: Python<'py>,
        mut facts: Given,
        options: Options,
    ) -> PyResult<(f64, Vec<Bound<'py, PyByteArray>>)> {
        let settings = options.settings()?;
        let sizes: Vec<usize> = facts.arrays.iter().map(|array| array.numbers.len()).collect();
        let (total, gradient) = patiently(py, |_| {
            let log_weights = take_log_weights(&mut facts).map_err(raise)?;
            let forest = self.deduce(facts, &[], None, settings)?.forest.expect("the semiring is `forest`");
            let weight_of = |_, fact: &Node| -> Inside {
                of_log_weight(fact.number().map_or(0.0, |place| log_weights[place as usize]))
            };
            let marginals = forest.marginals_with(weight_of, &settings.limits).map_err(raise)?;
            let unused = if marginals.total.diverges() { f64::NAN } else { 0.0 };
            let without_uses = |&log_weight: &f64| if log_weight == f64::NEG_INFINITY { 0.0 } else { unused };
            let mut gradient: Vec<f64> = log_weights.iter().map(without_uses).collect();
            if let Some(uses) = &marginals.uses {
                for (id, node) in forest.nodes() {
                    if let Some(place) = node.number() {
                        gradient[place as usize] = uses[id];
                    }
                }
            }
            Ok((marginals.total.log_weight(), gradient))
        })?;
        let mut cells = gradient.into_iter();
        let mut arrays = Vec::new();
        for size in sizes {
            let bytes: Vec<[u8; 8]> = cells.by_ref().take(size).map(f64::to_ne_bytes).collect();
            arrays.push(PyByteArray::new(py, bytes.as_flattened()));
        }
        Ok((total, arrays))
    }
}

impl System {
    fn deduce(&self, facts: Given, files: &[PathBuf], relation: Option<&str>, settings: Settings) -> PyResult<Results> {
        let mut deduction = Deduction::new(&self.0, relation.unwrap_or(self.0.goal()), settings).map_err(raise)?;
        deduction.read(files).map_err(raise)?;
        facts.add_to(&mut deduction).map_err(raise)?;
        deduction.run().map_err(raise)
    }
}

/// Lists the numbers of all cells, and then those of single facts. Each fact's number becomes its place in that list,
/// which its node in the forest then tells.
fn take_log_weights(facts: &mut Given) -> Result<Vec<f64>, Diagnostic> {
    let is_faulty = |log_weight: f64| log_weight.is_nan() || log_weight == f64::INFINITY;
    let mut log_weights = Vec::new();
    for array in &mut facts.arrays {
        if let Some(cell) = array.numbers.iter().position(|&number| is_faulty(number)) {
            let cause = format!("a log weight is {}, that of {}", array.numbers[cell], array.fact_at(cell));
            return Err(Diagnostic::error(cause));
        }
        let first = log_weights.len();
        log_weights.extend_from_slice(&array.numbers);
        for (cell, number) in array.numbers.iter_mut().enumerate() {
            if *number != facts.absent {
                *number = (first + cell) as f64;
            }
        }
    }
    for number in facts.singles.iter_mut().filter_map(|(_, _, number)| number.as_mut()) {
        if is_faulty(*number) {
            return Err(Diagnostic::error(format!("a log weight is {number}")));
        }
        let place = log_weights.len();
        log_weights.push(*number);
        *number = place as f64;
    }
    Ok(log_weights)
}
