//! What a spreadsheet adds to a table: a title, a header row, and decimal commas.

use super::read::Field;
use super::tables::Separator;
use super::{Column, Facts, Table};
use crate::token::Slip;

/// Names that a header gives to columns of symbols, besides those of their sorts.
const HEADINGS: [&str; 14] = [
    "from", "to", "source", "target", "parent", "child", "left", "right", "word", "tag", "label", "name", "id",
    "symbol",
];

/// What a row before the first fact is, if it is no fact.
pub(super) fn preamble(fields: &[Field<'_>], table: Table, facts: &Facts) -> Option<&'static str> {
    let columns = &facts.tables[table.0].columns;
    let is_text = |field: &Field<'_>| field.text.contains(char::is_alphabetic) && !is_numeric(field.text.trim());
    if fields.len() < columns.len() {
        return (fields.len() == 1 && is_text(&fields[0])).then_some("title");
    }
    let is_number = |at: usize| columns.get(at).is_none_or(|column| column.sort().is_none());
    let is_heading = |(field, &column): (&Field<'_>, &Column)| {
        let name = field.text.trim().trim_end_matches(|last: char| last.is_ascii_digit() || " _".contains(last));
        HEADINGS.iter().chain([&facts.column_name(column)]).any(|known| known.eq_ignore_ascii_case(name))
    };
    let has_numbers = (0..fields.len()).any(is_number);
    // One word alone is too likely to be a fact.
    let names_columns = has_numbers || fields.len() > 1 && fields.iter().zip(columns).all(is_heading);
    (fields.len() <= columns.len() + 1 && names_columns && fields.iter().all(is_text)).then_some("header")
}

/// Whether it was meant for a number, if perhaps a malformed one.
fn is_numeric(text: &str) -> bool {
    text.parse::<f64>().is_ok() || text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
}

/// Which mark the weights of one table have used so far.
#[derive(Default)]
pub(super) struct DecimalMark(Option<char>);

impl DecimalMark {
    /// Notes a decimal point, unless an earlier weight has a comma.
    #[inline(always)]
    pub fn admits_point(&mut self) -> bool {
        *self.0.get_or_insert('.') == '.'
    }

    /// Gives a weight a decimal point, unless its mark could also separate thousands.
    pub fn settle(&mut self, weight: &mut Field<'_>, separator: Separator) -> Result<(), Slip> {
        let text = weight.text.trim();
        let Some(mark) = text.chars().find(|mark| ",.".contains(*mark)) else { return Ok(()) };
        let pointed = text.replace(',', ".");
        if pointed.parse::<f64>().is_err() {
            return Ok(());
        }
        let (whole, fraction) = text.trim_start_matches(['-', '+']).split_once(mark).unwrap_or_default();
        let may_group = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3;
        let cause = match self.0.replace(mark) {
            Some(earlier) if earlier != mark => {
                format!("the weight {text} has `{mark}`, but an earlier one has `{earlier}`")
            }
            None if mark == ',' && may_group && separator != Separator::Semicolon => {
                format!("the comma in {text} may be a decimal one, or may separate thousands")
            }
            _ => {
                weight.text = pointed.into();
                return Ok(());
            }
        };
        Err(Slip::new(weight.bytes.clone(), cause, "write every weight with a decimal point, and no other mark"))
    }
}
