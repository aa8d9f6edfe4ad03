//! Where the facts of one reading came from, for the message about a repeated one.

use std::path::PathBuf;

use super::{Facts, Table};
use crate::Source;

/// A file that gave facts.
pub(super) struct Origin {
    pub text: Text,
    pub is_in_folder: bool,
    /// For each table, how many facts it had before this file.
    pub firsts: Vec<usize>,
    /// For each table, the byte at which each new fact starts. `None` for a file that was read in bulk.
    pub starts: Option<Vec<Vec<usize>>>,
}

pub(super) enum Text {
    InMemory(Source),
    /// It was read piece by piece, and can be read again.
    OnDisk(PathBuf),
}

impl Origin {
    /// A file whose facts are about to be added to `facts`.
    pub fn new(text: Text, is_in_folder: bool, facts: &Facts) -> Self {
        let firsts = facts.tables.iter().map(|contents| contents.len()).collect();
        Self { text, is_in_folder, firsts, starts: None }
    }

    pub fn source(&self) -> Option<Source> {
        match &self.text {
            Text::InMemory(source) => Some(source.clone()),
            Text::OnDisk(path) => Source::read(path).ok(),
        }
    }

    /// `FILE:LINE` for one of its facts, if the starts are known.
    pub fn place(&self, table: Table, ordinal: usize) -> Option<String> {
        let start = *self.starts.as_ref()?[table.0].get(ordinal - self.firsts[table.0])?;
        let source = self.source()?;
        Some(format!("{}:{}", source.name(), source.line_at(start)))
    }
}
