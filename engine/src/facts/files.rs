//! Reads facts from files and folders.
//!
//! A file is first read *in bulk*: piece by piece if it is large, with no record of its lines, and with one search for
//! repeats at its end. If that meets a fault or a repeat, its facts are dropped, and the file is read again *with
//! care*, which checks each fact as it comes. So only a careful reading has to know where it is.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::contents::Batch;
use super::origins::{Origin, Text};
use super::read::Reader;
use super::tables::TableReader;
use super::{Facts, Table, lines, tables};
use crate::phrasing::suggest;
use crate::source::Pieces;
use crate::token::Slip;
use crate::{Diagnostic, Semiring, Source};

impl Facts {
    /// The names of the declared relations.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        self.tables.iter().map(|contents| &*contents.name)
    }

    /// Adds the facts of a file, or of a folder of tables, to the declared relations, and gives the warnings.
    /// Each number must have a meaning in `W`. After an error, nothing has been added.
    pub fn read<W: Semiring>(&mut self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>, Diagnostic> {
        self.read_paths::<W>(&[path])
    }

    /// Like [`read`](Self::read) on each path, but a clash between two files names the lines of both.
    pub fn read_paths<W: Semiring>(&mut self, paths: &[impl AsRef<Path>]) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut reader = Reader::new::<W>(self);
        for path in paths.iter().map(AsRef::as_ref) {
            if path.is_dir() { reader.folder(path)? } else { reader.file(path, false)? }
        }
        Ok(reader.finish(self))
    }

    /// Like [`read_paths`](Self::read_paths), for text in memory. A source's name tells whether it is a table.
    pub fn read_sources<W: Semiring>(&mut self, sources: &[Source]) -> Result<Vec<Diagnostic>, Diagnostic> {
        let mut reader = Reader::new::<W>(self);
        sources.iter().try_for_each(|source| reader.source(source, false))?;
        Ok(reader.finish(self))
    }
}

enum Format {
    Table(TableReader),
    Lines,
}

impl Format {
    fn of(source: &Source, is_in_folder: bool, facts: &Facts) -> Result<Self, Diagnostic> {
        Ok(match tables::recognise(source, is_in_folder, facts)? {
            Some((table, separator)) => Self::Table(TableReader::new(table, separator, facts)),
            None => Self::Lines,
        })
    }

    /// Reads a file, or the next piece of one.
    fn read(&mut self, source: &Source, reader: &mut Reader) -> Result<(), Slip> {
        match self {
            Self::Table(table) => table.read(source, reader),
            Self::Lines => lines::read(source, reader),
        }
    }
}

impl Reader {
    fn folder(&mut self, folder: &Path) -> Result<(), Diagnostic> {
        let name = folder.display().to_string();
        let listing = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<PathBuf> = listing.map_err(|cause| {
            Diagnostic::error(format!("cannot read {name}: {cause}")).in_file(&name).with_help("check its permissions")
        })?;
        paths.sort();
        let mut found = Vec::new();
        for path in paths.iter().filter(|path| !path.is_dir()) {
            let Some((stem, _)) = tables::stem_and_extension(path).filter(|(stem, _)| !stem.starts_with('.')) else {
                continue;
            };
            if let Some(table) = self.facts.table(stem) {
                found.push(table);
                self.file(path, true)?;
            } else {
                let warning = Diagnostic::warning(format!("{stem} is not an input, so its table is skipped"));
                let help = suggest(stem, "inputs", self.facts.relations());
                self.warn(warning.in_file(path.display().to_string()).with_help(help));
            }
        }
        if found.is_empty() {
            let inputs = self.facts.relations().collect::<Vec<_>>().join(", ");
            let help = format!("a table is RELATION.facts, .tsv or .csv, and the inputs are: {inputs}");
            return Err(Diagnostic::error("the folder has no table for any input").in_file(name).with_help(help));
        }
        let missing = (0..self.facts.tables.len()).map(Table).filter(|table| !found.contains(table));
        self.missing.extend(missing.map(|table| (table, folder.to_owned())));
        Ok(())
    }

    fn file(&mut self, path: &Path, is_in_folder: bool) -> Result<(), Diagnostic> {
        let Some((first, rest)) = in_pieces(path) else { return self.source(&Source::read(path)?, is_in_folder) };
        self.expect_bytes(rest.size);
        let origin = Origin::new(Text::OnDisk(path.to_owned()), is_in_folder, &self.facts);
        if self.try_in_bulk(&first, rest, origin) {
            return Ok(());
        }
        self.read_with_care(&Source::read(path)?, is_in_folder)
    }

    fn source(&mut self, source: &Source, is_in_folder: bool) -> Result<(), Diagnostic> {
        self.expect_bytes(source.text().len());
        let origin = Origin::new(Text::InMemory(source.clone()), is_in_folder, &self.facts);
        if self.try_in_bulk(source, std::iter::empty(), origin) {
            return Ok(());
        }
        self.read_with_care(source, is_in_folder)
    }

    pub(super) fn read_with_care(&mut self, source: &Source, is_in_folder: bool) -> Result<(), Diagnostic> {
        let mut origin = Origin::new(Text::InMemory(source.clone()), is_in_folder, &self.facts);
        origin.starts = Some(vec![Vec::new(); self.facts.tables.len()]);
        self.origins.push(origin);
        let read = Format::of(source, is_in_folder, &self.facts)?.read(source, self);
        read.map_err(|slip| Diagnostic::error(slip.message).at(source, slip.bytes).with_help(slip.help))
    }

    /// Whether the file's facts were added. If not, it leaves only symbols behind, which a careful reading adds anyway.
    fn try_in_bulk(&mut self, first: &Source, rest: impl Iterator<Item = Option<Source>>, origin: Origin) -> bool {
        let earlier_warnings = self.warnings.len();
        self.batches = Some(self.facts.tables.iter().map(|contents| Batch::new(contents.columns.len())).collect());
        let is_sound = self.fill_batches(first, rest, origin.is_in_folder).is_some();
        let batches = self.batches.take().unwrap_or_default();
        if !is_sound || !self.facts.tables.iter().zip(&batches).all(|(contents, batch)| contents.is_new(batch)) {
            self.warnings.truncate(earlier_warnings);
            return false;
        }
        for (contents, batch) in self.facts.tables.iter_mut().zip(batches) {
            if !batch.is_empty() {
                Arc::make_mut(contents).append(batch);
            }
        }
        self.origins.push(origin);
        true
    }

    /// `None` if the file needs a careful reading.
    fn fill_batches(
        &mut self,
        first: &Source,
        rest: impl Iterator<Item = Option<Source>>,
        is_in_folder: bool,
    ) -> Option<()> {
        let mut format = Format::of(first, is_in_folder, &self.facts).ok()?;
        format.read(first, self).ok()?;
        let warnings = self.warnings.len();
        for piece in rest {
            format.read(&piece?, self).ok()?;
        }
        // A warning in a later piece would name the wrong line.
        (self.warnings.len() == warnings).then_some(())
    }
}

/// The first piece of a file and the others, if the first is enough to tell the file's format.
fn in_pieces(path: &Path) -> Option<(Source, Pieces)> {
    // On some systems a path like `/dev/stdin` passes for a regular file, but does not open at its start again.
    tables::stem_and_extension(path)?;
    let mut pieces = Pieces::open(path)?;
    let first = pieces.next().flatten().filter(tables::is_enough_to_recognise)?;
    Some((first, pieces))
}
