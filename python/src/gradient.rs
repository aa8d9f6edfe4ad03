//! Gradients of a batch, from arrays and to arrays that are bytes.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;
use sorites::gradient::{Batch, Differentiator, Gradients, LogWeights};
use sorites::{Diagnostic, Failure};

use crate::errors::raise;
use crate::facts::Given;
use crate::interrupt::{self, patiently};
use crate::settings::Options;

/// The fields of `_gradient.Cells`: an array of log weights.
#[derive(FromPyObject)]
pub struct Cells {
    relation: String,
    /// Without any axis of examples.
    shape: Vec<usize>,
    /// Native floats, in row-major order.
    data: PyBackedBytes,
    /// Whether they have 32 bits, or else 64.
    is_single: bool,
}

/// The fields of `_gradient.Request`.
#[derive(FromPyObject)]
pub struct Request {
    /// Each has a leading axis of examples.
    own: Vec<Cells>,
    shared: Vec<Cells>,
    /// One for each example.
    own_facts: Vec<Given>,
    shared_facts: Given,
    /// Whether the shared arrays get a gradient for each example, or else their sum.
    keeps_apart: bool,
    is_batch: bool,
    threads: NonZeroUsize,
}

/// The logarithm of each example's total, and the gradients of the examples' own arrays and then of the shared ones.
/// Each gradient has the floats of its array.
pub type Differentiated<'py> = (Vec<f64>, Vec<Bound<'py, PyByteArray>>);

impl Cells {
    fn bytes_of_one(&self) -> usize {
        self.shape.iter().product::<usize>() * if self.is_single { 4 } else { 8 }
    }

    /// Those of one example; 0 for an array that has no axis of them.
    fn log_weights(&self, example: usize) -> LogWeights {
        let bytes = &self.data[example * self.bytes_of_one()..][..self.bytes_of_one()];
        let cells = if self.is_single {
            bytes.as_chunks().0.iter().map(|&cell| f32::from_ne_bytes(cell).into()).collect()
        } else {
            bytes.as_chunks().0.iter().map(|&cell| f64::from_ne_bytes(cell)).collect()
        };
        LogWeights { relation: self.relation.clone(), shape: self.shape.clone(), cells }
    }

    fn encode(&self, gradient: &[f64], bytes: &mut [u8]) {
        if self.is_single {
            for (cell, &uses) in bytes.as_chunks_mut().0.iter_mut().zip(gradient) {
                *cell = (uses as f32).to_ne_bytes();
            }
        } else {
            for (cell, &uses) in bytes.as_chunks_mut().0.iter_mut().zip(gradient) {
                *cell = uses.to_ne_bytes();
            }
        }
    }
}

pub fn differentiate<'py>(
    py: Python<'py>,
    differentiator: &Differentiator,
    request: &Request,
    options: &Options,
) -> PyResult<Differentiated<'py>> {
    let limits = options.settings()?.limits;
    let count = request.own_facts.len();
    let arrays = || request.own.iter().chain(&request.shared);
    let with_examples = request.own.len() + if request.keeps_apart { request.shared.len() } else { 0 };
    let blank =
        |(place, array): (usize, &Cells)| vec![0; array.bytes_of_one() * if place < with_examples { count } else { 1 }];
    let results = Mutex::new((vec![0.0; count], arrays().enumerate().map(blank).collect::<Vec<Vec<u8>>>()));
    let take = |example: usize, total: f64, own: &Gradients, shared: &Gradients| {
        let (totals, buffers) = &mut *results.lock().unwrap_or_else(PoisonError::into_inner);
        totals[example] = total;
        for ((array, gradient), buffer) in arrays().zip(own.iter().chain(shared)).zip(buffers).take(with_examples) {
            array.encode(gradient, &mut buffer[example * array.bytes_of_one()..]);
        }
    };
    let inputs = |example: usize| {
        request.own_facts[example].with_variable(request.own.iter().map(|array| array.log_weights(example)).collect())
    };
    let sums = patiently(py, |flag| {
        let shared =
            request.shared_facts.with_variable(request.shared.iter().map(|array| array.log_weights(0)).collect());
        let on_start = || flag.watch();
        let batch =
            Batch { count, inputs: &inputs, take: &take, on_start: &on_start, threads: request.threads, limits };
        differentiator.run(shared, &batch).map_err(|(example, failure)| match example {
            Some(example) if request.is_batch && !interrupt::is_raised() => raise(in_example(failure, example)),
            _ => raise(failure),
        })
    })?;
    let (totals, mut buffers) = results.into_inner().unwrap_or_else(PoisonError::into_inner);
    for ((array, sum), buffer) in request.shared.iter().zip(sums).zip(&mut buffers[with_examples..]) {
        array.encode(&sum, buffer);
    }
    Ok((totals, buffers.iter().map(|buffer| PyByteArray::new(py, buffer)).collect()))
}

fn in_example(failure: Failure, example: usize) -> Failure {
    let report = failure.to_string();
    let diagnostic =
        Diagnostic::error(format!("in example {example}: {}", report.strip_prefix("error: ").unwrap_or(&report)));
    if matches!(failure, Failure::Unanswered(_)) {
        Failure::Unanswered(diagnostic)
    } else {
        Failure::Unusable(diagnostic)
    }
}
