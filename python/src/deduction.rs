//! Any spec on facts from Python: its items, or its total and the gradient of that.

use std::path::PathBuf;

use pyo3::prelude::*;
use sorites::format::jsonl;
use sorites::gradient::Differentiator;
use sorites::{Deduction, Results, Settings, Source};

use crate::errors::raise;
use crate::facts::Given;
use crate::gradient::{self, Differentiated, Request};
use crate::interrupt::patiently;
use crate::settings::Options;

#[pyclass(frozen)]
pub struct System(pub sorites::System, Differentiator);

#[pymethods]
impl System {
    #[staticmethod]
    fn builtin(name: &str) -> PyResult<Self> {
        sorites::algorithm(name).map(Self::new).map_err(raise)
    }

    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        sorites::load_spec(path).map(Self::new).map_err(raise)
    }

    #[staticmethod]
    fn parse(name: &str, text: &str) -> PyResult<Self> {
        sorites::parse_spec(&Source::new(name, text)).map(Self::new).map_err(raise)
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

    fn gradient<'py>(&self, py: Python<'py>, request: Request, options: Options) -> PyResult<Differentiated<'py>> {
        gradient::differentiate(py, &self.1, &request, &options)
    }
}

impl System {
    /// The rules that were `chosen`, or else the usual ones for a grammar.
    pub fn or_default(chosen: Option<&Self>, grammar: &sorites::Grammar) -> PyResult<sorites::System> {
        match chosen {
            Some(system) => Ok(system.0.clone()),
            None => sorites::algorithm(grammar.default_algorithm()).map_err(raise),
        }
    }

    fn new(system: sorites::System) -> Self {
        let differentiator = Differentiator::new(&system);
        Self(system, differentiator)
    }

    fn deduce(&self, facts: Given, files: &[PathBuf], relation: Option<&str>, settings: Settings) -> PyResult<Results> {
        // Marginals are relative to the goal, whichever relation is shown.
        let derived = relation.filter(|_| !settings.lists_marginals()).unwrap_or(self.0.goal());
        let mut deduction = Deduction::new(&self.0, derived, settings).map_err(raise)?;
        if let Some(shown) = relation.filter(|_| settings.lists_marginals()) {
            deduction.only_marginals_of(shown).map_err(raise)?;
        }
        deduction.read(files).map_err(raise)?;
        facts.add_to(&mut deduction).map_err(raise)?;
        deduction.run().map_err(raise)
    }
}
