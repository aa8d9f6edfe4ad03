//! The built-in semirings as a choice at run time, and their values as one type.

use std::fmt;

use sorites_engine::{Boolean, Count, Entropy, Inside, Semiring, Tropical, Viterbi};

/// A built-in semiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum SemiringName {
    /// Whether there is a derivation
    Boolean,
    /// The number of derivations, exact at any size
    Count,
    /// The greatest weight, and the best derivations
    Viterbi,
    /// The total weight
    Inside,
    /// The least cost, and the best derivations
    Tropical,
    /// All derivations, as a packed forest
    Forest,
    /// The total weight, and the entropy of the distribution over derivations
    Entropy,
}

impl SemiringName {
    /// Whether it gives best derivations.
    pub fn ranks(self) -> bool {
        matches!(self, Self::Viterbi | Self::Tropical)
    }
}

/// Evaluates an expression with a type name bound to the semiring that runs for a [`SemiringName`].
macro_rules! with_semiring {
    ($name:expr, $W:ident => $body:expr) => {
        with_semiring!($name, $W, $body; Boolean Boolean, Count Count, Viterbi Viterbi, Inside Inside,
            Tropical Tropical, Forest Boolean, Entropy Entropy)
    };
    // The entropy of the goal alone comes far sooner from a backward pass in `inside`.
    ($name:expr, for_the_goal $W:ident => $body:expr) => {
        with_semiring!($name, $W, $body; Boolean Boolean, Count Count, Viterbi Viterbi, Inside Inside,
            Tropical Tropical, Forest Boolean, Entropy Inside)
    };
    ($name:expr, $W:ident, $body:expr; $($variant:ident $type:ident),*) => {
        match $name {
            $($crate::SemiringName::$variant => {
                type $W = sorites_engine::$type;
                $body
            })*
        }
    };
}
pub(crate) use with_semiring;

/// A value in one of the built-in semirings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Score {
    /// From `boolean` and `forest`.
    Boolean(Boolean),
    /// From `count`.
    Count(Count),
    /// From `viterbi`.
    Viterbi(Viterbi),
    /// From `inside`.
    Inside(Inside),
    /// From `tropical`.
    Tropical(Tropical),
    /// From `entropy`.
    Entropy(Entropy),
}

macro_rules! scores {
    ($($type:ident),*) => {
        $(impl From<$type> for Score {
            fn from(value: $type) -> Self {
                Self::$type(value)
            }
        })*

        impl Score {
            /// Whether both are of one semiring, and differ by no more than rounding.
            pub fn approximates(&self, other: &Self) -> bool {
                match (self, other) {
                    $((Self::$type(one), Self::$type(other)) => one.approximates(other),)*
                    _ => false,
                }
            }
        }

        impl fmt::Display for Score {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$type(value) => value.fmt(out),)*
                }
            }
        }
    };
}
scores!(Boolean, Count, Viterbi, Inside, Tropical, Entropy);

impl Score {
    /// The value if every derivation cost this much more.
    pub(crate) fn offset_by(self, cost: f64) -> Self {
        match self {
            Self::Viterbi(weight) => weight.times(&of_log_weight(-cost)).into(),
            Self::Inside(weight) => weight.times(&of_log_weight(-cost)).into(),
            Self::Tropical(least) => least.times(&of_log_weight(-cost)).into(),
            Self::Entropy(value) => value.times(&of_log_weight(-cost)).into(),
            other => other,
        }
    }

    /// The logarithm of its weight, in a semiring that weighs. A cost counts as its negative.
    pub(crate) fn log_weight(&self) -> Option<f64> {
        match self {
            Self::Viterbi(weight) => Some(weight.log_weight()),
            Self::Inside(weight) => Some(weight.log_weight()),
            Self::Tropical(cost) => Some(-cost.cost()),
            Self::Entropy(value) => Some(value.total().log_weight()),
            Self::Boolean(_) | Self::Count(_) => None,
        }
    }

    /// The value of `inside`.
    pub(crate) fn total_weight(&self) -> Option<Inside> {
        if let Self::Inside(total) = self { Some(*total) } else { None }
    }

    /// Whether some derivation is the best: not where the value is zero, or a cycle improves it for ever.
    pub(crate) fn has_best(&self) -> bool {
        match self {
            Self::Viterbi(weight) => weight.cost().is_finite(),
            Self::Tropical(cost) => cost.cost().is_finite(),
            _ => false,
        }
    }
}

/// The value of a weight that is given by its logarithm. The weight may be beyond a float, but some root of it is not.
pub fn of_log_weight<W: Semiring>(logarithm: f64) -> W {
    let halvings = if logarithm.is_finite() { (logarithm.abs() / 512.0).log2().ceil().max(0.0) } else { 0.0 };
    let root = W::from_weight((logarithm / halvings.exp2()).exp()).unwrap_or_else(W::one);
    (0..halvings as u32).fold(root, |power, _| power.times(&power))
}
