//! The options of a parse or a run, as Python gives them.

use std::time::Duration;

use clap::ValueEnum;
use pyo3::{FromPyObject, PyResult};
use sorites::plugins::FilterName;
use sorites::{Diagnostic, Limits, SemiringName, Settings};

use crate::errors::raise;
use crate::interrupt;

/// The fields of `_options.Options`.
#[derive(FromPyObject)]
pub struct Options {
    semiring: String,
    k: usize,
    filters: Vec<String>,
    marginals: bool,
    max_marginals: bool,
    sample: usize,
    seed: u64,
    pub show_features: bool,
    timeout: Option<f64>,
    max_length: Option<usize>,
    max_items: Option<u64>,
    max_memory: Option<u64>,
}

impl Options {
    pub fn settings(&self) -> PyResult<Settings> {
        let mut settings = Settings::new(semiring(&self.semiring)?);
        if self.k != 1 && !settings.semiring.ranks() {
            let cause = Diagnostic::error("k needs a semiring that ranks derivations");
            return Err(raise(cause.with_help("use viterbi or tropical")));
        }
        if self.max_marginals && !settings.semiring.ranks() {
            let cause = Diagnostic::error("max_marginals needs a semiring that ranks derivations");
            return Err(raise(cause.with_help("use viterbi or tropical")));
        }
        if self.sample > 0 && settings.semiring != SemiringName::Inside {
            return Err(raise(
                Diagnostic::error("sample needs the semiring inside").with_help("leave the semiring out"),
            ));
        }
        settings.best = self.k;
        settings.marginals = self.marginals;
        settings.max_marginals = self.max_marginals;
        settings.samples = self.sample;
        settings.seed = self.seed;
        settings.limits = self.limits()?;
        settings.max_length = self.max_length.unwrap_or(settings.max_length);
        for name in &self.filters {
            settings.filters = settings.filters.with(match &**name {
                "polarity" => FilterName::Polarity,
                "left-context" => FilterName::LeftContext,
                "icp" => FilterName::Icp,
                "cfg-local" => FilterName::CfgLocal,
                "cfg" => FilterName::Cfg,
                _ => return Err(unknown("filter", name, "polarity, left-context, icp, cfg-local, cfg")),
            });
        }
        Ok(settings)
    }

    fn limits(&self) -> PyResult<Limits> {
        let mut limits = Limits::default().interrupted_by(interrupt::is_raised);
        let timeout = self.timeout.map(Duration::try_from_secs_f64).transpose();
        limits.timeout = timeout.map_err(|_| raise(Diagnostic::error("the timeout must be a number of seconds")))?;
        (limits.max_items, limits.max_memory) = (self.max_items, self.max_memory.or(limits.max_memory));
        Ok(limits)
    }
}

fn semiring(name: &str) -> PyResult<SemiringName> {
    SemiringName::from_str(name, false).map_err(|_| {
        let values = SemiringName::value_variants().iter().filter_map(ValueEnum::to_possible_value);
        unknown("semiring", name, &values.map(|value| value.get_name().to_owned()).collect::<Vec<_>>().join(", "))
    })
}

fn unknown(kind: &str, name: &str, known: &str) -> pyo3::PyErr {
    raise(Diagnostic::error(format!("there is no {kind} {name:?}")).with_help(format!("the choices are {known}")))
}
