//! How an engine reads the numbers of facts.

use std::sync::Arc;

use crate::facts::Contents;
use crate::spec::Relation;
use crate::{Diagnostic, Facts, Semiring};

/// Gives a number its value, if it has one.
type ValueOf<W> = dyn Fn(f64) -> Option<W> + Send + Sync;

/// As the semiring and the facts have it, unless the caller has a way of its own.
#[derive(Clone)]
pub(crate) struct Reading<W>(pub Option<Arc<ValueOf<W>>>);

impl<W: Semiring> Reading<W> {
    #[inline]
    pub fn lift(&self, facts: &Facts, number: Option<f64>) -> Option<W> {
        match (&self.0, number) {
            (Some(value_of), Some(number)) => value_of(number),
            _ => facts.lift(number),
        }
    }

    /// Appends the values of a table's facts.
    pub fn lift_table(
        &self,
        facts: &Facts,
        relation: &Relation,
        table: &Contents,
        values: &mut Vec<W>,
    ) -> Result<(), Diagnostic> {
        if !table.has_numbers() {
            values.resize(values.len() + table.len(), W::one());
            return Ok(());
        }
        values.reserve(table.len());
        for ordinal in 0..table.len() {
            let number = table.number(ordinal);
            values.push(self.lift(facts, number).ok_or_else(|| unreadable(relation, number))?);
        }
        Ok(())
    }
}

pub(crate) fn unreadable(relation: &Relation, number: Option<f64>) -> Diagnostic {
    let cause = format!(
        "a fact of {} has the number {}, which this semiring cannot read",
        relation.name,
        number.unwrap_or(1.0)
    );
    Diagnostic::error(cause).with_help("weights must be finite and not negative; costs belong to the tropical semiring")
}
