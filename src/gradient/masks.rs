//! Log weights that are very low but finite, as people write them to mask cells.
//!
//! Beside ordinary weights they would force a slower arithmetic, and at −10¹⁸ no arithmetic has the digits. So they are
//! first read as the weight zero. That result stands if the derivations that use them cannot have mattered.

use sorites_engine::{Diagnostic, Inside};

use super::{LOG_OF_ZERO, LogWeights};

/// A log weight at or below this is a mask. The logarithm of a float is never this low.
const GREATEST_MASK: f64 = -1000.0;
/// No derivation's other facts make up for a mask this low, unless they are far from ordinary.
const DEEP_MASK: f64 = -1e8;
const GREATEST_ORDINARY: f64 = 1e3;
/// A share of the total whose logarithm is below this is zero as a float.
const NEGLIGIBLE: f64 = -750.0;
/// Sums of log weights that are further from zero than this lose their digits.
const FARTHEST: f64 = 1e12;

/// A way to read masks.
#[derive(Clone, Copy)]
pub(super) enum Masks {
    Zero,
    /// Their weight is then at its greatest, which bounds what they can add to the total.
    One,
    AsWritten,
}

impl Masks {
    #[inline]
    pub fn weight_of(self, log_weight: f64) -> Inside {
        Inside::from_log_weight(match self {
            _ if log_weight > GREATEST_MASK => log_weight,
            _ if log_weight == LOG_OF_ZERO => f64::NEG_INFINITY,
            Self::Zero => f64::NEG_INFINITY,
            Self::One => 0.0,
            // A total that needs a lower one is refused.
            Self::AsWritten => log_weight.max(-4.0 * FARTHEST),
        })
    }
}

/// Of the cells of some arrays.
#[derive(Clone, Copy)]
pub(super) struct Extremes {
    greatest: f64,
    /// −∞ if there is none.
    greatest_mask: f64,
    least_mask: f64,
}

impl Default for Extremes {
    fn default() -> Self {
        Self { greatest: f64::NEG_INFINITY, greatest_mask: f64::NEG_INFINITY, least_mask: 0.0 }
    }
}

impl Extremes {
    /// Takes in an array, and says whether any of its cells is no fact. Fails if one is no log weight.
    pub fn include(&mut self, array: &mut LogWeights) -> Result<bool, Diagnostic> {
        let is_ordinary = |cell: f64| (cell > GREATEST_MASK) & (cell <= GREATEST_ORDINARY);
        if array.cells.iter().fold(true, |all, &cell| all & is_ordinary(cell)) {
            return Ok(false);
        }
        if let Some(cell) = array.cells.iter().position(|cell| cell.is_nan() || *cell > FARTHEST) {
            let cause = format!("a log weight is {:?}, that of {}", array.cells[cell], fact_at(array, cell));
            return Err(Diagnostic::error(cause).with_help("log weights are numbers up to 1e12; -inf rules a fact out"));
        }
        let mut has_holes = false;
        for cell in &mut array.cells {
            if *cell == f64::NEG_INFINITY {
                has_holes = true;
            } else if *cell <= GREATEST_MASK {
                *cell = cell.max(LOG_OF_ZERO.next_up());
                self.greatest_mask = self.greatest_mask.max(*cell);
                self.least_mask = self.least_mask.min(*cell);
            } else {
                self.greatest = self.greatest.max(*cell);
            }
        }
        Ok(has_holes)
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            greatest: self.greatest.max(other.greatest),
            greatest_mask: self.greatest_mask.max(other.greatest_mask),
            least_mask: self.least_mask.min(other.least_mask),
        }
    }

    /// Whether the masks cannot matter, given the logarithm of the `total` without them.
    pub fn are_plainly_negligible(self, total: f64) -> bool {
        let are_deep =
            self.greatest_mask <= DEEP_MASK && self.greatest <= GREATEST_ORDINARY && total > DEEP_MASK / 100.0;
        self.greatest_mask == f64::NEG_INFINITY || are_deep
    }

    /// The same, given also that of the total in which each mask weighs one.
    pub fn are_negligible(self, total: f64, unmasked: f64) -> bool {
        unmasked == f64::NEG_INFINITY || self.greatest_mask + unmasked - total < NEGLIGIBLE
    }
}

/// Fails if a total rests on masks that are too low to be computed with.
pub(super) fn check_total(total: f64, extremes: Extremes) -> Result<(), Diagnostic> {
    if extremes.least_mask >= -FARTHEST || total > -FARTHEST || total == f64::NEG_INFINITY {
        return Ok(());
    }
    let cause = format!(
        "every derivation uses a log weight as low as {:e}, beside which the others have no digits left",
        extremes.least_mask
    );
    Err(Diagnostic::error(cause).with_help("mask with -inf, and see that some derivation avoids the masked cells"))
}

/// The fact that a cell stands for, as in `edge(0, 1)`.
fn fact_at(array: &LogWeights, cell: usize) -> String {
    let mut indexes = Vec::new();
    let mut rest = cell;
    for length in array.shape.iter().rev() {
        indexes.insert(0, (rest % length).to_string());
        rest /= length;
    }
    if indexes.is_empty() { array.relation.clone() } else { format!("{}({})", array.relation, indexes.join(", ")) }
}
