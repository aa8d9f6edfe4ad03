//! All that a plan depends on besides the system.
//!
//! Sizes are rounded, so that sentences share plans. A plan is a function of its shape alone, so results do not
//! depend on which sentences came before.

use super::affine::Profile;
use super::{Binding, Interval};
use crate::facts::{Column, Contents};
use crate::spec::Type;
use crate::{Diagnostic, Facts};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// The numbers that each sort's symbols may take.
    pub sorts: Vec<Interval>,
    /// One for each relation.
    pub relations: Vec<Origin>,
    /// For each relation that is a table.
    pub profiles: Vec<Option<Profile>>,
    pub kernels: Kernels,
    /// Whether the semiring's product does.
    pub commutes: bool,
    /// Whether the semiring is ordered.
    pub ranks: bool,
    pub follows_order: bool,
    /// False once the facts have contradicted an order that was inferred.
    pub infers_orders: bool,
    /// False once a run has outgrown the [trial on joins](super::Plan::trial_items).
    pub may_try_joins: bool,
    /// Whether there is a beam.
    pub prunes: bool,
    pub goal_only: bool,
    pub value_only: bool,
    /// Whether a backward pass will follow.
    pub goes_backward: bool,
}

/// Where a relation's members come from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Derived,
    Computed,
    /// A table of the engine's, which all runs share.
    Shared(Census),
    /// A table that this run added to.
    Own(Census),
}

impl Origin {
    pub fn census(&self) -> Option<&Census> {
        match self {
            Self::Shared(census) | Self::Own(census) => Some(census),
            Self::Derived | Self::Computed => None,
        }
    }
}

/// The size of a table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Census {
    pub rows: usize,
    /// For each column of numbers, an interval that holds its values.
    pub ranges: Vec<Interval>,
    /// For each column, how many values it has, where they were counted.
    pub distinct: Option<Vec<usize>>,
    /// The columns in which most rows have one of a few values, so that knowing them narrows nothing.
    pub crowded: Vec<usize>,
}

impl Census {
    /// Exact in the counts that guide the order of joins.
    pub fn thorough(table: &Contents) -> Self {
        let rough = Self::rough(table);
        let count = |column: usize| {
            let Interval { low, high } = rough.ranges[column];
            let is_symbolic = table.columns[column].sort().is_some();
            table.distinct(column, if is_symbolic { table.range(column) } else { low..=high })
        };
        let distinct = Some((0..table.columns.len()).map(count).collect());
        Self { rows: table.len(), distinct, ..rough }
    }

    pub fn rough(table: &Contents) -> Self {
        let range = |(column, kind): (usize, &Column)| {
            let (least, greatest) = if kind.sort().is_some() { (0, 0) } else { table.range(column).into_inner() };
            let low = if least < 0 { !round_up(!least) } else { 0 };
            Interval { low, high: round_up(greatest.max(0)) }
        };
        let rows = if table.rows.len() == 0 { 0 } else { table.rows.len().next_power_of_two() };
        let crowded = (0..table.columns.len()).filter(|&column| is_crowded(table, column)).collect();
        Self { rows, ranges: table.columns.iter().enumerate().map(range).collect(), distinct: None, crowded }
    }
}

/// Whether, in a sample of a large table, a quarter of the rows share one value.
fn is_crowded(table: &Contents, column: usize) -> bool {
    const SAMPLE: usize = 64;
    let rows = table.rows.len();
    rows >= 32 * SAMPLE && {
        let mut sample = table.sample(column, SAMPLE);
        sample.sort_unstable();
        sample.chunk_by(PartialEq::eq).any(|alike| alike.len() >= SAMPLE / 4)
    }
}

/// Rounds up to four significant bits.
pub(super) fn round_up(number: i64) -> i64 {
    let step = 1 << (64 - number.leading_zeros()).saturating_sub(4);
    number.checked_add(step - 1).map_or(i64::MAX, |above| above / step * step)
}

/// Gives columns of like size one range, so that joining them needs no test.
pub(crate) fn align_ranges<'a>(censuses: impl Iterator<Item = &'a mut Census>) {
    let ranges: Vec<&mut Interval> = censuses.flat_map(|census| &mut census.ranges).collect();
    let highest = ranges.iter().map(|range| range.high).max().unwrap_or(0);
    for range in ranges.into_iter().filter(|range| highest / 4 <= range.high.saturating_add(32)) {
        range.high = highest;
    }
}

/// The numbers that each sort's symbols may take in a run on `facts`, an extension of `base`.
pub(crate) fn sort_ranges(binding: &Binding, base: &Facts, facts: &Facts) -> Result<Vec<Interval>, Diagnostic> {
    let system = &binding.system.0;
    check_sizes(binding, facts)?;
    let range = |(&sort, declaration): (_, &crate::spec::SortDeclaration)| {
        let gives = |result: Type| binding.column(result) == Column::Symbol(sort);
        let size = facts.sort_size(sort) as i64;
        let capacity = if system.functions.iter().any(|function| function.result.is_some_and(gives)) {
            declaration.at_most.as_ref().map_or(u32::MAX, |&(most, _)| most).into()
        } else if size == base.sort_size(sort) as i64 {
            size
        } else {
            round_up(size) + 1
        };
        Interval { low: 0, high: (capacity - 1).max(0) }
    };
    Ok(binding.sorts.iter().zip(&system.sorts).map(range).collect())
}

/// Holds the facts to the spec's `sizes` hints.
pub(crate) fn check_sizes(binding: &Binding, facts: &Facts) -> Result<(), Diagnostic> {
    for (&sort, declaration) in binding.sorts.iter().zip(&binding.system.0.sorts) {
        let size = facts.sort_size(sort);
        if let Some((most, place)) = declaration.at_most.as_ref().filter(|&&(most, _)| size > most as usize) {
            let cause = format!("the hint allows {most} symbols of sort {}, but there are {size}", declaration.name);
            return Err(place.mark(Diagnostic::error(cause)).with_help("raise the size, or remove the hint"));
        }
    }
    Ok(())
}

/// How items are stored and joined. The choices other than `Auto` are for tests and measurements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kernels {
    /// Arrays or joins for each rule, whichever is expected to be faster.
    #[default]
    Auto,
    /// Arrays wherever they are possible.
    Dense,
    /// Always joins, and items in a hash table.
    Sparse,
    /// No kernels: every step of a join unpacks its items.
    Interpreted,
    /// No addresses either: items are tuples in a table.
    Tuples,
    /// Always joins, with items stored as suits them.
    Joins,
    /// Like `Dense`, with only the instructions that every processor of this kind has.
    Portable,
}
