//! Results as text for people and for programs: one module a format.

mod analysis;
pub mod census;
pub mod comparison;
pub mod conllu;
pub mod diagnosis;
mod digits;
pub mod dot;
mod drawing;
pub mod explanation;
pub mod html;
pub mod jsonl;
pub mod latex;
pub mod outline;
pub mod ptb;
pub mod svg;
mod table;
pub mod text;
pub mod xml;

use std::borrow::Cow;

pub use drawing::draw;
use sorites_plugins::Tree;

/// A tree's nodes with their depths, each before its children.
fn preorder(tree: &Tree) -> impl Iterator<Item = (usize, usize)> {
    let mut pending = vec![(tree.root(), 0)];
    std::iter::from_fn(move || {
        let (node, depth) = pending.pop()?;
        pending.extend(tree.children(node).iter().rev().map(|&child| (child, depth + 1)));
        Some((node, depth))
    })
}

/// Shows control characters as escapes, so that a user's text cannot steer the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if character.is_control() { escaped.extend(character.escape_default()) } else { escaped.push(character) }
    }
    escaped.into()
}
