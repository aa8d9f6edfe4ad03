//! About how many nanoseconds each kind of work takes. Only their ratios matter, and only to speed.

use super::super::{Clause, Shape};

/// An instance of a rule, in a join.
pub(crate) const JOINED_INSTANCE: f64 = 4.0;
/// Giving an item an id, filing it under its stage and entering it in indexes.
pub(crate) const JOINED_ITEM: f64 = 60.0;
/// Copying an item between the joins and an array.
pub(super) const EXCHANGED_ITEM: f64 = 15.0;

/// Multiplying and adding one lane.
pub(crate) const LANE: f64 = 0.15;
/// Passing through an outer loop, whether or not that finds a term.
pub(crate) const PASS: f64 = 15.0;
/// The same in a sparse chart, where most passes only look at two words of bits.
pub(crate) const SPARSE_PASS: f64 = 4.0;
/// Finding the two rows of a term.
pub(crate) const TERM: f64 = 3.0;
/// The same where conditions must be applied lane by lane.
pub(super) const MASKED_TERM: f64 = 25.0;
/// Adding a list of terms to one row.
pub(crate) const BATCH: f64 = 60.0;
/// Starting a nest of loops, which each stage does.
pub(crate) const NEST: f64 = 30.0;
/// Picking one entry from a table, or from the rows of an array.
pub(super) const TABLE_GATHER: f64 = 0.6;
pub(super) const ARRAY_GATHER: f64 = 2.5;
/// One lane of a row that depends on its own earlier lanes, and one of a true cycle.
pub(super) const SWEPT_LANE: f64 = 2.0;
pub(super) const SOLVED_LANE: f64 = 30.0;

/// Copying a fact into an array or an index.
pub(super) const TABLE_ROW: f64 = 5.0;
/// Memory for one more entry, and for the header of one more row.
pub(super) const FRESH_ENTRY: f64 = 2.0;
pub(super) const HEADER: f64 = 2.0;
/// An entry of an array whose stages are forgotten, whose memory is used again and again.
pub(super) const RING_ENTRY: f64 = 0.3;

/// Planning one rule and setting up its arrays.
const PLANNING: f64 = 20_000.0;

/// What one run pays of that. Runs that differentiate arrays of facts come in great numbers, and share their plans.
pub(super) fn planning(shape: &Shape) -> f64 {
    let has_arrays = shape.profiles.iter().flatten().any(|profile| profile.is_array);
    if shape.goes_backward && has_arrays { PLANNING / 20.0 } else { PLANNING }
}

/// Listing a cell of an array of facts, and going past it in a join.
const LISTED_CELL: f64 = 15.0;

/// What joins pay to read a rule's arrays of facts, however few of those the rule takes.
pub(super) fn listing_arrays(clause: &Clause, shape: &Shape) -> f64 {
    let is_array = |relation: &usize| shape.profiles[*relation].as_ref().is_some_and(|profile| profile.is_array);
    let arrays = clause.premises.iter().map(|premise| premise.relation.0).filter(is_array);
    arrays
        .filter_map(|relation| shape.relations[relation].census())
        .map(|census| census.rows as f64 * LISTED_CELL)
        .sum()
}
