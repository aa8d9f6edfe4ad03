//! Rewrites the text of a spec so that it means the same, to show whether speed depends on how a spec is written.
//!
//! This is no RON parser. It serves specs like those in `specs/`: no `builds`, no templates, no quoted symbols, and
//! comments only on lines of their own.

use std::ops::Range;

#[derive(Clone, Copy)]
pub enum Variant {
    /// Without the `order` hint.
    NoHint,
    /// With each rule's `from`, `given` and `unless` in reverse.
    Premises,
    /// With the columns of each item relation in reverse, in the hint too.
    Columns,
}

impl Variant {
    pub const ALL: [Self; 3] = [Self::NoHint, Self::Premises, Self::Columns];

    pub fn name(self) -> &'static str {
        match self {
            Self::NoHint => "nohint",
            Self::Premises => "premises",
            Self::Columns => "columns",
        }
    }

    pub fn rewrite(self, spec: &str) -> String {
        // The comments would no longer be true.
        let mut text: String = spec.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect();
        match self {
            Self::NoHint => remove_order(&mut text),
            Self::Premises => {
                for opening in ["from: [", "given: [", "unless: ["] {
                    reverse_lists(&mut text, opening);
                }
            }
            Self::Columns => {
                for item in item_names(&text) {
                    reverse_lists(&mut text, &format!("\"{item}("));
                }
            }
        }
        text
    }
}

fn remove_order(text: &mut String) {
    let start = text.find("\n    order: {").expect("the spec has an order");
    let length = text[start..].find("},").expect("the order ends") + "},".len();
    text.replace_range(start..start + length, "");
}

fn item_names(text: &str) -> Vec<String> {
    let opening = "items: [";
    let start = text.find(opening).expect("the spec has items") + opening.len();
    let mut names = Vec::new();
    for declaration in List::read(text, start).entries {
        let name = declaration.split(['"', '(']).nth(1).expect("a declaration is quoted");
        names.push(name.to_owned());
    }
    names
}

/// Reverses every list that follows `opening`, which ends in the list's bracket.
fn reverse_lists(text: &mut String, opening: &str) {
    let mut searched = 0;
    while let Some(offset) = text[searched..].find(opening) {
        searched += offset + opening.len();
        let mut list = List::read(text, searched);
        list.entries.reverse();
        let reversed = list.entries.join(", ");
        text.replace_range(list.place, &reversed);
    }
}

/// What stands between a pair of brackets, split at the commas that no inner brackets enclose.
struct List<'text> {
    place: Range<usize>,
    entries: Vec<&'text str>,
}

impl<'text> List<'text> {
    /// Reads from `start`, which is just after the opening bracket.
    fn read(text: &'text str, start: usize) -> Self {
        let mut entries = Vec::new();
        let mut entry_start = start;
        let mut depth = 0;
        for (index, byte) in text.bytes().enumerate().skip(start) {
            match byte {
                b'(' | b'[' => depth += 1,
                b')' | b']' if depth > 0 => depth -= 1,
                b')' | b']' => {
                    entries.push(text[entry_start..index].trim());
                    return Self { place: start..index, entries };
                }
                b',' if depth == 0 => {
                    entries.push(text[entry_start..index].trim());
                    entry_start = index + 1;
                }
                _ => {}
            }
        }
        panic!("a bracket is never closed");
    }
}
