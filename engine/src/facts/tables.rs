//! Soufflé's tables: one file a relation, one row a fact, and the weight as an optional last column.
//!
//! Between tabs every character is literal. Between commas or semicolons, fields are trimmed and may be quoted as in RFC 4180;
//! a quote that is left open is an error, where CSV readers take the rest of the file for one field.

use std::path::Path;

use super::plain::Scanner;
use super::read::{Entry, Field, Reader};
use super::spreadsheet::{DecimalMark, preamble};
use super::{Column, Facts, Sort, Table};
use crate::phrasing::{counted, suggest};
use crate::token::{Slip, leading_name};
use crate::{Diagnostic, Source};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Separator {
    Tab,
    Comma,
    Semicolon,
}

/// So many rows decide which separator a `.csv` file has.
const SAMPLE: usize = 20;
/// So many rows may stand above the facts.
const LONGEST_PREAMBLE: usize = 5;

impl Separator {
    fn character(self) -> char {
        match self {
            Self::Tab => '\t',
            Self::Comma => ',',
            Self::Semicolon => ';',
        }
    }

    /// Soufflé itself writes `.csv` files with tabs, and a spreadsheet with decimal commas writes semicolons.
    fn of_csv(text: &str, columns: usize) -> Self {
        let rows: Vec<&str> = text.lines().filter(|line| !line.trim().is_empty()).take(SAMPLE).collect();
        let suits = |separator: &Self| {
            let marks = |row: &str| {
                row.split('"').step_by(2).map(|part| part.matches(separator.character()).count()).sum::<usize>()
            };
            let fits = |row: &&&str| marks(row) >= columns.saturating_sub(1).max(1) && !row.contains(",\t");
            2 * rows.iter().filter(fits).count() >= rows.len()
        };
        [Self::Tab, Self::Semicolon].into_iter().find(suits).unwrap_or(Self::Comma)
    }
}

/// For a path that is named like a table.
pub(super) fn stem_and_extension(path: &Path) -> Option<(&str, &str)> {
    let name = path.file_name()?.to_str()?;
    let (stem, extension) = name.strip_suffix(".gz").unwrap_or(name).rsplit_once('.')?;
    Some((stem, ["facts", "tsv", "csv"].into_iter().find(|known| known.eq_ignore_ascii_case(extension))?))
}

/// Whether [`recognise`] says of this start of a file what it would say of the whole.
pub(super) fn is_enough_to_recognise(start: &Source) -> bool {
    let lines = start.text().lines().map(str::trim_start);
    lines.filter(|line| !line.is_empty() && !line.starts_with('#')).nth(SAMPLE).is_some()
}

/// The relation and the separator, if a file is a table. `.facts` serves both formats, so there the text decides.
pub(super) fn recognise(
    source: &Source,
    is_in_folder: bool,
    facts: &Facts,
) -> Result<Option<(Table, Separator)>, Diagnostic> {
    let Some((stem, extension)) = stem_and_extension(Path::new(source.name())) else { return Ok(None) };
    let lines = source.text().lines().filter(|line| !line.trim().is_empty());
    match (facts.table(stem), extension) {
        (None, "facts") => Ok(None),
        (None, _) => Err(Diagnostic::error(format!("a table is named after its relation, but {stem} is not an input"))
            .in_file(source.name())
            .with_help(suggest(stem, "inputs", facts.relations()))),
        (Some(table), "facts") => {
            let is_table =
                lines.map(str::trim_start).find(|line| !line.starts_with('#')).map_or(is_in_folder, |line| {
                    let (name, rest) = line.split_at(leading_name(line).len());
                    match facts.table(name) {
                        Some(named) if facts.tables[named.0].columns.is_empty() => line.contains('\t'),
                        Some(_) => !rest.trim_start_matches(' ').starts_with('('),
                        None => is_in_folder || line.contains('\t') || !line.contains('('),
                    }
                });
            Ok(is_table.then_some((table, Separator::Tab)))
        }
        (Some(table), "csv") => {
            Ok(Some((table, Separator::of_csv(source.text(), facts.tables[table.0].columns.len()))))
        }
        (Some(table), _) => Ok(Some((table, Separator::Tab))),
    }
}

/// Reads one table, whole or piece by piece.
pub(super) struct TableReader {
    table: Table,
    columns: Vec<Column>,
    separator: Separator,
    mark: DecimalMark,
    /// The rows that may still be a title or a header.
    room: usize,
}

impl TableReader {
    pub fn new(table: Table, separator: Separator, facts: &Facts) -> Self {
        let columns = facts.tables[table.0].columns.clone();
        Self { table, columns, separator, mark: DecimalMark::default(), room: LONGEST_PREAMBLE }
    }

    pub fn read(&mut self, source: &Source, reader: &mut Reader) -> Result<(), Slip> {
        let text = source.text();
        let mut fields = Vec::new();
        let mut start = 0;
        while start < text.len() {
            fields.clear();
            start = self.any_row(source, start, &mut fields, reader)? + 1;
            if start < text.len() && self.room == 0 && !self.columns.is_empty() {
                start = self.plain_rows(text, start, reader)?;
            }
        }
        Ok(())
    }

    /// Reads rows as long as they are plain, and gives the start of the next.
    fn plain_rows(&mut self, text: &str, mut start: usize, reader: &mut Reader) -> Result<usize, Slip> {
        reader.arguments.resize(self.columns.len(), 0);
        loop {
            let mut scanner = Scanner { text, at: start };
            let Some(number) = self.plain_row(&mut scanner, reader) else { return Ok(start) };
            reader.store(self.table, number, start..scanner.at)?;
            start = scanner.at + 1;
        }
    }

    /// Puts the arguments of a plain row into the reader, stops at its line end, and gives its number if it has one.
    #[inline(always)]
    fn plain_row(&mut self, scanner: &mut Scanner<'_>, reader: &mut Reader) -> Option<Option<f64>> {
        let separator = self.separator.character() as u8;
        for (position, &column) in self.columns.iter().enumerate() {
            if position > 0 && !self.take_separator(scanner) {
                return None;
            }
            reader.arguments[position] = match column {
                Column::Symbol(sort) => match scanner.numeral(sort, [separator, b'\n'], reader) {
                    Some(symbol) => symbol,
                    None => self.plain_symbol(sort, scanner, reader)?,
                },
                Column::Pos | Column::Int => scanner.integer(column)?,
            };
        }
        if !self.take_separator(scanner) {
            return (scanner.peek() == Some(b'\n')).then_some(None);
        }
        let weight = scanner.weight(reader)?;
        (!weight.has_point || self.mark.admits_point()).then_some(Some(weight.number))
    }

    #[inline(always)]
    fn take_separator(&self, scanner: &mut Scanner<'_>) -> bool {
        let is_next = scanner.take(self.separator.character() as u8);
        if is_next && self.separator != Separator::Tab {
            scanner.take(b' ');
        }
        is_next
    }

    /// A symbol that is not empty, and has nothing to trim or to unescape.
    #[inline(always)]
    fn plain_symbol(&self, sort: Sort, scanner: &mut Scanner<'_>, reader: &mut Reader) -> Option<i64> {
        let separator = self.separator.character() as u8;
        let is_end = |byte: u8| byte == separator || byte == b'\n';
        let is_quoted = self.separator != Separator::Tab && scanner.peek() == Some(b'"');
        let name = if is_quoted { scanner.quoted(b'"')? } else { scanner.take_while(|byte| !is_end(byte)) };
        let is_trimmed = !name.starts_with(char::is_whitespace) && !name.ends_with(char::is_whitespace);
        (is_end(scanner.peek()?) && is_trimmed && !name.is_empty()).then(|| reader.symbol(sort, name))
    }

    /// Reads the row that starts at byte `start`, whatever it is like, and gives its end.
    fn any_row<'a>(
        &mut self,
        source: &'a Source,
        start: usize,
        fields: &mut Vec<Field<'a>>,
        reader: &mut Reader,
    ) -> Result<usize, Slip> {
        let Self { table, separator, .. } = *self;
        let text = source.text();
        let columns = self.columns.len();
        let end = if separator == Separator::Tab {
            let line = text[start..].split('\n').next().unwrap_or_default();
            let field = |text| Field { text: Into::into(text), is_symbol: false, bytes: source.span_of(text) };
            fields.extend(line.trim_end_matches(' ').split('\t').map(field));
            start + line.len()
        } else {
            separated(text, start, separator.character(), fields)?
        };
        // A spreadsheet pads rows with empty fields.
        let Some(last) = fields.iter().rposition(|field| !text[field.bytes.clone()].trim().is_empty()) else {
            return Ok(end);
        };
        if self.room > 0
            && let Some(kind) = preamble(&fields[..=last], table, &reader.facts)
            // A title above nothing is more likely to be a malformed fact.
            && (kind == "header" || !text[end..].trim().is_empty())
        {
            let warning = Diagnostic::warning(format!("this row is taken for a {kind}, and skipped"));
            reader.warn(warning.at(source, start..end));
            self.room = if kind == "header" { 0 } else { self.room - 1 };
            return Ok(end);
        }
        self.room = 0;
        fields.truncate(columns.max(last + 1));
        // Soufflé's row for a relation without columns.
        if columns == 0 && fields[0].text == "()" {
            fields.remove(0);
        }
        let mut number = if fields.len() == columns + 1 { fields.pop() } else { None };
        if fields.len() != columns {
            let message = format!("the row has {}, not {columns} or {}", counted(fields.len(), "field"), columns + 1);
            let marks = match separator {
                Separator::Tab => "tabs",
                Separator::Comma => "commas",
                Separator::Semicolon => "semicolons",
            };
            let help =
                format!("a row of {} has {marks} between fields, and may end in a weight", reader.signature(table));
            return Err(Slip::new(start..end, message, help));
        }
        number.take_if(|weight| weight.text.trim().is_empty());
        if let Some(weight) = &mut number {
            self.mark.settle(weight, separator)?;
        }
        reader.add(Entry { table, fields, number, bytes: start..end })?;
        Ok(end)
    }
}

/// Reads the row that starts at byte `at`, and gives its end.
fn separated<'a>(text: &'a str, mut at: usize, separator: char, fields: &mut Vec<Field<'a>>) -> Result<usize, Slip> {
    const QUOTES: &str = r#"a quoted field ends in a quote, and a quote inside it is doubled: "6"" nail""#;
    let skip_blanks = |at: usize| text.len() - text[at..].trim_start_matches([' ', '\t']).len();
    loop {
        let start = skip_blanks(at);
        if text[start..].starts_with('"') {
            at = start;
            while text[at..].starts_with('"') {
                let length = text[at + 1..].find('"');
                at += 2 + length.ok_or_else(|| Slip::new(start..start + 1, "the quote is never closed", QUOTES))?;
            }
            let unquoted = text[start + 1..at - 1].replace("\"\"", "\"");
            fields.push(Field { text: unquoted.into(), is_symbol: false, bytes: start..at });
            at = skip_blanks(at);
        } else {
            at = text[start..].find([separator, '\n']).map_or(text.len(), |length| start + length);
            let plain = text[start..at].trim_end_matches([' ', '\t']);
            fields.push(Field { text: plain.into(), is_symbol: false, bytes: start..start + plain.len() });
        }
        match text.as_bytes().get(at) {
            None | Some(b'\n') => return Ok(at),
            Some(&next) if char::from(next) == separator => at += 1,
            Some(_) => return Err(Slip::new(at..at + 1, "expected a comma after the closing quote", QUOTES)),
        }
    }
}
