//! What a run may spend, and why it stopped.

use std::fmt;
use std::time::{Duration, Instant};

use crate::Diagnostic;

/// Limits for one run, reading its derivations and its forest included.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Time on the clock. None by default.
    pub timeout: Option<Duration>,
    /// Derived items. None by default.
    pub max_items: Option<u64>,
    /// Bytes in the chart, its indexes and its forest; 4 GiB by default.
    pub max_memory: Option<u64>,
    /// When a job of several runs began.
    pub(crate) began: Option<Instant>,
    /// The bytes that it holds between them.
    pub(crate) held: usize,
    pub(crate) is_interrupted: Option<fn() -> bool>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { timeout: None, max_items: None, max_memory: Some(4 << 30), began: None, held: 0, is_interrupted: None }
    }
}

impl Limits {
    /// Starts the clock, unless it runs already, for a job of several runs that share the time.
    #[must_use]
    pub fn begun(self) -> Self {
        Self { began: Some(self.began.unwrap_or_else(Instant::now)), ..self }
    }

    /// Has a run ask `is_interrupted` whenever it reads the clock, and stop as if time were up once that says so.
    #[must_use]
    pub fn interrupted_by(self, is_interrupted: fn() -> bool) -> Self {
        Self { is_interrupted: Some(is_interrupted), ..self }
    }

    /// What is left while `bytes` more stay in use.
    #[must_use]
    pub fn holding(self, bytes: usize) -> Self {
        Self { held: self.held.saturating_add(bytes), ..self }
    }

    /// For a plugin's own work: fails if the time since [`begun`](Self::begun) is up, or `bytes` more do not fit.
    pub fn check(&self, bytes: usize, doing: &str) -> Result<(), Stop> {
        Budget::start(*self).check(bytes, doing)
    }
}

/// Why a run gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// [`Limits::timeout`] passed.
    Timeout,
    /// [`Limits::max_items`] was reached.
    Items,
    /// [`Limits::max_memory`] was reached.
    Memory,
    /// A rule's arithmetic left the 64-bit integers, or a plugin's values outgrew their bound.
    Overflow,
    /// The facts contradict one of the spec's hints.
    WrongHint,
    /// The semiring lacks what the job needs: a way to solve a cycle, an order, or a product that commutes.
    Semiring,
    /// A plugin failed, or a fact holds a number that the semiring cannot read.
    Input,
}

/// A run that ended without an answer. `Display` gives the cause on one line.
#[derive(Clone, Debug)]
pub struct Stop {
    reason: StopReason,
    diagnostic: Diagnostic,
}

impl Stop {
    pub(crate) fn new(reason: StopReason, diagnostic: Diagnostic) -> Self {
        Self { reason, diagnostic }
    }

    /// For a plugin whose values outgrow a bound of its own. Like a limit, it concerns this input alone.
    pub fn outgrown(diagnostic: Diagnostic) -> Self {
        Self::new(StopReason::Overflow, diagnostic)
    }

    /// The kind of cause.
    pub fn reason(&self) -> StopReason {
        self.reason
    }

    /// The full report, which points at a rule where one is to blame.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.diagnostic.message())
    }
}

impl std::error::Error for Stop {}

/// A plugin's failure.
impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(StopReason::Input, diagnostic)
    }
}

/// The limits of a run under way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub limits: Limits,
    started: Instant,
    /// Bytes that earlier phases still hold.
    held: usize,
}

impl Budget {
    pub fn start(limits: Limits) -> Self {
        Self { limits, started: limits.began.unwrap_or_else(Instant::now), held: limits.held }
    }

    /// The budget that is left while `bytes` more stay in use.
    pub fn holding(self, bytes: usize) -> Self {
        Self { held: self.held.saturating_add(bytes), ..self }
    }

    /// What the memory limit leaves while `bytes` more are in use.
    pub fn bytes_left(&self, bytes: usize) -> usize {
        let most = self.limits.max_memory.map_or(usize::MAX, |most| most.try_into().unwrap_or(usize::MAX));
        most.saturating_sub(self.held).saturating_sub(bytes)
    }

    /// Fails if time is up or `bytes` more do not fit. Reads the clock, so call it every few thousand steps.
    pub fn check(&self, bytes: usize, doing: &str) -> Result<(), Stop> {
        let reason = if self.limits.max_memory.is_some_and(|most| self.held.saturating_add(bytes) as u64 > most) {
            StopReason::Memory
        } else if self.limits.timeout.is_some_and(|most| self.started.elapsed() > most) || self.is_interrupted() {
            StopReason::Timeout
        } else {
            return Ok(());
        };
        Err(Stop::new(reason, self.exceeded(reason, doing)))
    }

    fn is_interrupted(&self) -> bool {
        self.limits.is_interrupted.is_some_and(|ask| ask())
    }

    /// Says that a limit was reached while `doing` something, such as "building the forest".
    pub fn exceeded(&self, reason: StopReason, doing: &str) -> Diagnostic {
        let Limits { timeout, max_items, max_memory, .. } = self.limits;
        let (limit, flag) = match reason {
            StopReason::Timeout if self.is_interrupted() => {
                return Diagnostic::error(format!("interrupted while {doing}"));
            }
            StopReason::Timeout => (format!("time limit of {:?}", timeout.unwrap_or_default()), "--timeout"),
            StopReason::Items => (format!("limit of {} items", max_items.unwrap_or(u32::MAX.into())), "--max-items"),
            _ => (format!("memory limit of {}", bytes_in_words(max_memory.unwrap_or(u64::MAX))), "--max-memory"),
        };
        Diagnostic::error(format!("reached the {limit} ({flag}) while {doing}"))
    }
}

fn bytes_in_words(bytes: u64) -> String {
    let unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")].into_iter().find(|&(shift, _)| bytes >> shift > 0);
    let (shift, name) = unit.unwrap_or((0, "bytes"));
    format!("{} {name}", (bytes as f64 / f64::from(1 << shift) * 10.0).round() / 10.0)
}
