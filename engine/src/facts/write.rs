//! Facts as text that reads back.

use std::fmt::{self, Write};

use super::Facts;

/// One fact on a line. A relation that is computed on demand has no list of facts, and gets a comment.
impl fmt::Display for Facts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for contents in &self.tables {
            if contents.computation.is_some() {
                writeln!(out, "# {} is computed on demand", contents.name)?;
                continue;
            }
            let mut row = vec![0; contents.columns.len()];
            for ordinal in 0..contents.len() {
                contents.rows.copy(ordinal, &mut row);
                out.write_str(&contents.name)?;
                for (position, (&column, &argument)) in contents.columns.iter().zip(&row).enumerate() {
                    out.write_str(if position == 0 { "(" } else { ", " })?;
                    write!(OneLine(out), "{}", self.value(column, argument))?;
                }
                if !row.is_empty() {
                    out.write_char(')')?;
                }
                // Debug is the shortest text that gives the same float back, with an exponent where that helps.
                if let Some(number) = contents.number(ordinal) {
                    write!(out, " = {number:?}")?;
                }
                out.write_char('\n')?;
            }
        }
        Ok(())
    }
}

/// Escapes control characters, which occur only inside quotes.
struct OneLine<'a, 'b>(&'a mut fmt::Formatter<'b>);

impl Write for OneLine<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|character| {
            if character.is_control() {
                write!(self.0, "{}", character.escape_default())
            } else {
                self.0.write_char(character)
            }
        })
    }
}
