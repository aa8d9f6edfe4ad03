//! Items as users read them.

use std::fmt;
use std::sync::Arc;

use crate::Value;

/// A derived item or a fact. `Display` gives the syntax of facts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Item {
    /// Its relation's name.
    pub relation: Arc<str>,
    /// One for each column.
    pub arguments: Vec<Value>,
}

impl Item {
    /// An item of the named relation.
    pub fn new(relation: impl Into<Arc<str>>, arguments: Vec<Value>) -> Self {
        Self { relation: relation.into(), arguments }
    }

    /// The bytes that a stored item takes. Names are shared.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.arguments[..])
    }
}

impl fmt::Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.relation)?;
        for (index, argument) in self.arguments.iter().enumerate() {
            write!(out, "{}{argument}", if index == 0 { "(" } else { ", " })?;
        }
        if self.arguments.is_empty() { Ok(()) } else { out.write_str(")") }
    }
}
