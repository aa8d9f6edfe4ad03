//! Files with one fact on a line: `edge(a, 'New York') = 0.5`.

use super::plain::Scanner;
use super::read::{Entry, Field, Reader};
use super::{Column, Sort, Table};
use crate::Source;
use crate::phrasing::{counted, suggest};
use crate::token::{Slip, is_integer, is_uncapitalised, leading_name, quoted};

const SHAPE: &str = "a line holds one fact, such as edge(a, 'New York') = 0.5; a comment starts with #";

pub(super) fn read(source: &Source, reader: &mut Reader) -> Result<(), Slip> {
    let text = source.text();
    let mut fields = Vec::new();
    let mut start = 0;
    while start < text.len() {
        let mut scanner = Scanner { text, at: start };
        if let Some(PlainFact { table, number, end }) = plain_fact(&mut scanner, reader) {
            reader.store(table, number, start..end)?;
            start = scanner.at + 1;
            continue;
        }
        let end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let mut line = Line { text: &text[..end], at: start };
        if !line.is_over() {
            fields.clear();
            line.fact(&mut fields, reader)?;
        }
        start = end + 1;
    }
    Ok(())
}

/// A fact whose arguments are in the reader.
struct PlainFact {
    table: Table,
    number: Option<f64>,
    /// The byte after its closing parenthesis.
    end: usize,
}

/// Reads a line that is written as programs write one, and stops at its end.
#[inline(always)]
fn plain_fact(scanner: &mut Scanner<'_>, reader: &mut Reader) -> Option<PlainFact> {
    let name = scanner.take_while(is_in_ascii_name);
    let table = reader.facts.table(name)?;
    if name.is_empty() || !scanner.take(b'(') {
        return None;
    }
    reader.arguments.clear();
    for position in 0..reader.facts.tables[table.0].columns.len() {
        if position > 0 && !scanner.take(b',') {
            return None;
        }
        scanner.take(b' ');
        let argument = match reader.facts.tables[table.0].columns[position] {
            Column::Symbol(sort) => plain_symbol(sort, scanner, reader)?,
            column => scanner.integer(column)?,
        };
        reader.arguments.push(argument);
    }
    if !scanner.take(b')') {
        return None;
    }
    let end = scanner.at;
    scanner.take(b' ');
    if !scanner.take(b'=') {
        return (scanner.peek() == Some(b'\n')).then_some(PlainFact { table, number: None, end });
    }
    scanner.take(b' ');
    Some(PlainFact { table, number: Some(scanner.weight(reader)?.number), end })
}

#[inline(always)]
fn plain_symbol(sort: Sort, scanner: &mut Scanner<'_>, reader: &mut Reader) -> Option<i64> {
    const ENDS: [u8; 2] = *b",)";
    if let Some(symbol) = scanner.numeral(sort, ENDS, reader) {
        return Some(symbol);
    }
    let name = match scanner.peek()? {
        quote @ (b'\'' | b'"') => scanner.quoted(quote)?,
        b'a'..=b'z' => scanner.take_while(is_in_ascii_name),
        b'0'..=b'9' => scanner.take_while(|byte| byte.is_ascii_digit()),
        _ => return None,
    };
    ENDS.contains(&scanner.peek()?).then(|| reader.symbol(sort, name))
}

fn is_in_ascii_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

struct Line<'a> {
    /// The file up to the line's end, so that `at` counts from the start of the file.
    text: &'a str,
    at: usize,
}

impl<'a> Line<'a> {
    /// Skips white space.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn is_over(&mut self) -> bool {
        matches!(self.rest().as_bytes(), [] | [b'#', ..])
    }

    fn take(&mut self, mark: char) -> bool {
        let is_next = self.rest().starts_with(mark);
        self.at += usize::from(is_next);
        is_next
    }

    fn expected(&mut self, what: &str, help: &str) -> Slip {
        let rest = self.rest();
        let length = leading_name(rest).len().max(rest.chars().next().map_or(0, char::len_utf8));
        let found =
            if length == 0 { "the end of the line".into() } else { format!("`{}`", rest[..length].escape_debug()) };
        Slip::new(self.at..self.at + length, format!("expected {what}, found {found}"), help)
    }

    fn fact(&mut self, fields: &mut Vec<Field<'a>>, reader: &mut Reader) -> Result<(), Slip> {
        let name = leading_name(self.rest());
        let start = self.at;
        if name.is_empty() {
            return Err(self.expected("a relation's name", SHAPE));
        }
        self.at += name.len();
        let table = reader.facts.table(name).ok_or_else(|| {
            let help = suggest(name, "inputs", reader.facts.relations());
            Slip::new(start..self.at, format!("{name} is not an input of the spec"), help)
        })?;
        if self.take('(') && !self.take(')') {
            loop {
                fields.push(self.argument()?);
                if self.take(')') {
                    break;
                }
                if !self.take(',') {
                    let help = "put commas between arguments, and single quotes around a symbol with spaces or marks";
                    return Err(self.expected("`,` or `)`", help));
                }
            }
        }
        let bytes = start..self.text[..self.at].trim_end().len();
        let number = if self.take('=') {
            let word = self.rest().split(|next: char| next.is_whitespace() || next == '#').next().unwrap_or_default();
            if word.is_empty() {
                return Err(self.expected("a weight", SHAPE));
            }
            Some(self.word(word))
        } else {
            None
        };
        if !self.is_over() {
            return Err(self.expected("the end of the line", SHAPE));
        }
        let columns = reader.facts.tables[table.0].columns.len();
        if fields.len() != columns {
            let message = format!("{name} takes {}, but has {} here", counted(columns, "argument"), fields.len());
            return Err(Slip::new(bytes, message, format!("it is declared as {}", reader.signature(table))));
        }
        reader.add(Entry { table, fields, number, bytes })
    }

    fn word(&mut self, word: &'a str) -> Field<'a> {
        self.at += word.len();
        Field { text: word.into(), is_symbol: false, bytes: self.at - word.len()..self.at }
    }

    fn argument(&mut self) -> Result<Field<'a>, Slip> {
        let rest = self.rest();
        let start = self.at;
        if rest.starts_with(['\'', '"']) {
            let (text, end) = quoted(self.text, start)?;
            self.at = end;
            return Ok(Field { text, is_symbol: true, bytes: start..end });
        }
        let sign = usize::from(rest.starts_with('-'));
        let word = &rest[..sign + leading_name(&rest[sign..]).len()];
        if is_integer(word) || is_uncapitalised(word) {
            Ok(self.word(word))
        } else if word.starts_with(char::is_uppercase) || word == "_" {
            let message = format!("a fact has no variables, but {word} is written like one");
            Err(Slip::new(start..start + word.len(), message, format!("the symbol is written '{word}'")))
        } else {
            Err(self.expected("an integer or a symbol", "a symbol starts with a small letter, or is in single quotes"))
        }
    }
}
