//! What the engine makes of specs and facts, well formed or not, before any run.

mod arrays;
mod degrees;
mod facts;
mod includes;
mod large_tables;
mod specs;
mod templates;

use sorites_engine::{Diagnostic, Source, System};

fn parse(text: &str) -> Result<System, Diagnostic> {
    System::parse(&Source::new("test.ron", text))
}

/// The characters that a report underlines. They must be one column wide.
fn marked(diagnostic: &Diagnostic) -> String {
    let report = diagnostic.to_string();
    let lines: Vec<&str> = report.lines().filter_map(|line| line.strip_prefix("  │  ")).collect();
    assert_eq!(lines.len(), 2, "no excerpt in\n{report}");
    lines[0].chars().zip(lines[1].chars()).filter(|&(_, mark)| mark == '^').map(|(character, _)| character).collect()
}

/// Checks the place, and that the cause or the help holds `words`.
#[track_caller]
fn assert_report(diagnostic: &Diagnostic, place: &str, words: &str) {
    let help = diagnostic.help().unwrap_or_else(|| panic!("no help in\n{diagnostic}"));
    assert_eq!(marked(diagnostic), place, "\n{diagnostic}");
    assert!(diagnostic.message().contains(words) || help.contains(words), "no `{words}` in\n{diagnostic}");
}

/// Deletes, repeats or inserts a few characters.
fn damage(text: &str, random: &mut fastrand::Rng) -> String {
    let marks: Vec<char> = "()[]{}\"'\\,:=<>!-+*$_#/ \t\n09aZé漢".chars().collect();
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..random.usize(1..4) {
        let at = random.usize(..characters.len());
        match random.u8(..4) {
            0 => drop(characters.remove(at)),
            1 => characters.insert(at, characters[at]),
            2 => characters[at] = marks[random.usize(..marks.len())],
            _ => characters.insert(at, marks[random.usize(..marks.len())]),
        }
    }
    characters.into_iter().collect()
}
