//! Writes the answers of a batch in one format, and says what went wrong beside them.

use std::io::{self, Write};

use clap::ValueEnum;
use sorites::format::{conllu, diagnosis, dot, html, jsonl, latex, ptb, text, xml};
use sorites::{Answer, Diagnostic, Entry, Failure, Grammar, SemiringName, Settings};

use crate::exit::Error;
use crate::options;

const WIDTH_OFF_TERMINAL: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Values and drawn trees
    Text,
    /// One JSON object for each sentence
    Jsonl,
    /// Penn brackets, one tree a line
    Ptb,
    /// disco-dop's brackets, in which each word has its position
    Discbracket,
    /// CoNLL-U: each word's head and elementary tree; for a TAG
    Conllu,
    /// XML in the shape of TuLiPA's output
    Xml,
    /// One self-contained page, with the trees drawn
    Html,
    /// A graph for each parse, for Graphviz
    Dot,
    /// Trees for LaTeX's package forest
    Latex,
}

impl Format {
    /// Refuses a format that could not show the answers.
    pub fn check(self, settings: &Settings, grammar: &Grammar) -> Result<(), Diagnostic> {
        let option = match self {
            Self::Text | Self::Jsonl => return Ok(()),
            _ => format!("--format {}", self.to_possible_value().as_ref().map_or("", |value| value.get_name())),
        };
        if !settings.gives_derivations() && (self != Self::Html || settings.semiring == SemiringName::Forest) {
            return Err(options::unranked(&option));
        }
        if settings.lists_marginals() {
            return Err(
                Diagnostic::error(format!("{option} has no place for marginals")).with_help("use text or jsonl")
            );
        }
        if self == Self::Conllu && !grammar.has_heads() {
            let cause = format!("{option} needs heads, which the parses of this {} lack", grammar.formalism());
            return Err(Diagnostic::error(cause).with_help("a TAG's have them; for trees, use --format ptb"));
        }
        Ok(())
    }
}

pub struct Printer<'a> {
    pub out: &'a mut dyn Write,
    format: Format,
    settings: Settings,
    width: usize,
    source: String,
    count: usize,
    failed: bool,
    lacks_trees: bool,
    pub xml: xml::Document,
    html: html::Document,
}

impl<'a> Printer<'a> {
    /// `source` names the input in messages.
    pub fn new(
        out: &'a mut dyn Write,
        format: Format,
        settings: Settings,
        width: Option<usize>,
        source: String,
    ) -> Self {
        let width = width.unwrap_or_else(|| {
            terminal_size::terminal_size_of(io::stdout()).map_or(WIDTH_OFF_TERMINAL, |(columns, _)| columns.0.into())
        });
        Self {
            out,
            format,
            settings,
            width,
            source,
            count: 0,
            failed: false,
            lacks_trees: false,
            xml: Default::default(),
            html: Default::default(),
        }
    }

    pub fn finish(self) -> Result<(), Error> {
        match self.format {
            Format::Xml => self.xml.finish(self.out)?,
            Format::Html => self.html.finish(self.out)?,
            _ => {}
        }
        if self.failed { Err(Error::Incomplete) } else { Ok(()) }
    }

    /// What standard error is told about a sentence. Fails if the batch cannot go on.
    pub fn messages(&mut self, entry: &Entry, answer: &Answer) -> Result<Vec<String>, Error> {
        let place = || format!("{}:{}", self.source, entry.line);
        let mut messages: Vec<String> = entry.warning.iter().map(ToString::to_string).collect();
        messages.extend(text::unknown_words(&answer.unknown).map(|words| format!("warning: {}: {words}", place())));
        messages.extend(answer.resemblances.first().map(|(token, word)| {
            let is_case = token.to_lowercase() == word.to_lowercase();
            let remedy = if is_case { "case matters" } else { "--tokenise splits off punctuation" };
            format!("  = help: for {token:?} the grammar has {word:?}; {remedy}")
        }));
        messages
            .extend(answer.mistagged.iter().map(|it| format!("warning: {}: {}", place(), diagnosis::word_fault(it))));
        messages.extend(answer.cut_at.map(|pending| format!("warning: {}: {}", place(), text::cut(pending))));
        match &answer.outcome {
            Err(Failure::Unanswered(fault)) => {
                self.failed = true;
                // The fault's own place may be a rule, which does not tell the sentence.
                let sentence = if entry.fault.is_none() { format!("\n  = in: {}", place()) } else { String::new() };
                messages.push(format!("{fault}{sentence}"));
            }
            Err(failure) => return Err(failure.clone().into()),
            Ok(outcome) => {
                messages.extend(outcome.warning.as_ref().map(|warning| format!("warning: {}: {warning}", place())));
                let fault = outcome.parses.iter().find_map(|ranked| ranked.parse.as_ref().err());
                if let Some(fault) = fault.filter(|_| !std::mem::replace(&mut self.lacks_trees, true)) {
                    let warning = Diagnostic::warning(format!("there are values but no trees: {}", fault.message()));
                    let help = fault.help().unwrap_or("compare the spec's `builds` with a built-in algorithm's");
                    messages.push(warning.with_help(help).to_string());
                }
            }
        }
        Ok(messages)
    }

    pub fn print(&mut self, entry: &Entry, answer: &Answer) -> Result<(), Error> {
        if self.format == Format::Text && self.count > 0 {
            writeln!(self.out)?;
        }
        self.count += 1;
        match self.format {
            Format::Text => text::sentence(self.out, entry, answer, &self.settings, self.width)?,
            Format::Jsonl => jsonl::sentence(self.out, entry, answer, &self.settings)?,
            Format::Ptb => ptb::sentence(self.out, answer, self.settings.derivations() > 1)?,
            Format::Discbracket => ptb::discbracket(self.out, answer, self.settings.derivations() > 1)?,
            Format::Xml => self.xml.sentence(self.out, entry, answer)?,
            Format::Html => self.html.sentence(self.out, entry, answer, &self.settings)?,
            Format::Dot => dot::sentence(self.out, entry, answer, &self.settings)?,
            Format::Latex => latex::sentence(self.out, entry, answer, &self.settings)?,
            Format::Conllu => conllu::sentence(self.out, entry, answer, &self.settings)?,
        }
        // Whoever feeds a pipe may be waiting for this answer.
        Ok(self.out.flush()?)
    }
}
