//! The steps that ask a plugin: for a computed fact, or for a function's results.

use super::firing::{Firing, Halt};
use super::store::create;
use crate::plan::{Application, Interval, Step, Term, check_sizes, tuple};
use crate::spec::{RelationId, Type};
use crate::{Call, Diagnostic, Semiring, Stop, StopReason};

/// A guess at what one symbol of a plugin's takes up.
const SYMBOL_BYTES: usize = 128;
/// A call counts as this many steps, so that a slow plugin does not put off the next look at the clock for long.
const CALL_STEPS: usize = 16;

impl<'a, W: Semiring> Firing<'a, W> {
    /// The id of a computed fact, if it holds. The plugin is asked once for each.
    pub fn computed_fact(&mut self, relation: RelationId, arguments: &[Term]) -> Result<Option<u32>, Stop> {
        let (store, arguments) = (&mut *self.store, tuple(arguments, self.variables));
        let extent = &mut store.extents[relation.0];
        let (row, is_new) = extent.tuples.insert(&arguments);
        if is_new {
            self.ledger.steps += CALL_STEPS;
            let contents = self.binding.tables[relation.0].map(|table| &store.facts.tables[table.0]);
            let fits =
                |columns: &[_]| columns.iter().zip(&arguments).all(|(&own, &value)| store.facts.admits(own, value));
            let computation = contents.filter(|own| fits(&own.columns)).and_then(|own| own.computation.as_ref());
            let answer = computation.and_then(|number_of| number_of(&arguments));
            let Some(value) = store.reading.lift(&store.facts, answer).filter(|_| answer.is_none_or(f64::is_finite))
            else {
                let relation = &self.binding.system.0.relations[relation.0];
                return Err(Stop::new(StopReason::Input, super::reading::unreadable(relation, answer)));
            };
            extent.answers.push(answer);
            let id = create(&mut extent.members, &mut store.values, row as u64, value);
            store.computed += 1;
            store.finish([id]);
        }
        let extent = &self.store.extents[relation.0];
        Ok(extent.answers[row].map(|_| extent.members[row].id))
    }

    /// Goes on with the `rest` for each result that fits, which binds its variable if there is an interval for it.
    pub fn apply(&mut self, application: &Application, binds: Option<Interval>, rest: &'a [Step]) -> Result<(), Halt> {
        let results = self.results(application)?;
        match (application.result, binds) {
            (Some(Term::Variable(variable)), Some(within)) => {
                results.into_iter().filter(|&result| within.contains(result)).try_for_each(|result| {
                    self.variables[variable] = result;
                    self.proceed(rest)
                })
            }
            (Some(expected), _) if !results.contains(&expected.evaluate(self.variables)) => Ok(()),
            _ if results.is_empty() => Ok(()),
            _ => self.proceed(rest),
        }
    }

    /// Each once.
    fn results(&mut self, application: &Application) -> Result<Vec<i64>, Stop> {
        let (binding, facts) = (self.binding, &mut self.store.facts);
        let function = &binding.system.0.functions[application.function.0];
        let parameters: Vec<_> = function.parameters.iter().map(|&kind| binding.column(kind)).collect();
        let (result, arguments) =
            (function.result.map(|kind| binding.column(kind)), tuple(&application.arguments, self.variables));
        let sort = result.and_then(|column| column.sort());
        let symbols_before = sort.map_or(0, |sort| facts.sort_size(sort));

        let (body, mut results) = (facts.function(&function.name).cloned(), Vec::new());
        let mut call = Call {
            facts,
            parameters: &parameters,
            result,
            arguments: &arguments,
            results: &mut results,
            failure: None,
            heap_bytes: 0,
        };
        body.iter().for_each(|body| body(&mut call));
        let (mut failure, bytes) = (call.failure, SYMBOL_BYTES + call.heap_bytes);
        self.ledger.steps += CALL_STEPS + results.len();

        if let (Some(sort), Some(kind @ Type::Symbol(_))) = (sort, function.result) {
            self.store.heap_bytes += bytes * (facts.sort_size(sort) - symbols_before);
            check_sizes(binding, facts).map_err(|hint| Stop::new(StopReason::WrongHint, hint))?;
            if results.iter().any(|&result| !facts.admits(binding.column(kind), result)) {
                failure = failure.or_else(|| Some("it gave a number that no symbol of its sort has".into()));
            }
        }
        if let Some(cause) = failure {
            let rule = self.rule();
            let cause = format!("the function {} failed in rule \"{}\": {cause}", function.name, rule.name);
            return Err(Stop::new(StopReason::Input, rule.place.mark(Diagnostic::error(cause))));
        }
        results.sort_unstable();
        results.dedup();
        Ok(results)
    }
}
