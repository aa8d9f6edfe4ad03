//! CoNLL-U: each word's head, with its elementary tree and how that attaches in MISC.
//!
//! A sentence that came as CoNLL goes back with all else kept. Whatever a parse adds has a name of its own, so
//! parsing the output again replaces it.

use std::io::{self, Write};

use sorites_plugins::Parse;

use super::printable;
use crate::{Answer, Entry, Settings};

const COMMENT: &str = "# sorites_";
const MISC_KEYS: [&str; 3] = ["TagTree", "TagOperation", "TagAddress"];
const HEAD: usize = 6;
const DEPREL: usize = 7;
const MISC: usize = 9;

/// Writes a sentence once for each of its best parses, or once without heads if it has none.
pub fn sentence(out: &mut dyn Write, entry: &Entry, answer: &Answer, settings: &Settings) -> io::Result<()> {
    let lines = lines(entry);
    let ranked = answer.outcome.iter().flat_map(|outcome| &outcome.parses);
    let parses = ranked.filter_map(|ranked| Some((ranked.cost, ranked.parse.as_ref().ok()?)));
    let mut parses = parses.filter(|(_, parse)| parse.heads.is_some() && !entry.tokens.is_empty()).peekable();
    if parses.peek().is_none() {
        let remark = match &answer.outcome {
            Err(failure) => format!("error = {}", printable(failure.diagnostic().message())),
            Ok(outcome) if outcome.accepted => "parse = no heads".into(),
            Ok(_) => "parse = none".into(),
        };
        let reason = answer.obstacle.as_ref().map(|obstacle| format!("reason = {}", obstacle.name()));
        return block(out, &lines, &Vec::from_iter([remark].into_iter().chain(reason)), 1, None, answer.is_guided);
    }
    parses.zip(1..).try_for_each(|((cost, parse), rank)| {
        let name = if settings.samples > 0 { "sample" } else { "rank" };
        let mut remarks = Vec::from_iter((settings.derivations() > 1).then(|| format!("{name} = {rank}")));
        remarks.extend(
            (settings.derivations() > 1 || entry.block.is_empty()).then(|| format!("log_weight = {}", 0.0 - cost)),
        );
        remarks.extend(settings.beam.map(|_| "inexact = true".into()));
        block(out, &lines, &remarks, rank, Some(parse), answer.is_guided)
    })
}

/// The sentence before parsing. CoNLL-U has none without words, so `_` stands in for them.
fn lines(entry: &Entry) -> Vec<String> {
    let is_ours = |line: &&String| line.starts_with(COMMENT);
    if !entry.block.is_empty() && entry.fault.is_none() {
        return entry.block.iter().filter(|line| !is_ours(line)).cloned().collect();
    }
    let is_blank = entry.tokens.is_empty() || entry.fault.is_some();
    let forms: Vec<_> = if is_blank { vec!["_".into()] } else { entry.tokens.iter().map(|it| printable(it)).collect() };
    let id = entry.id.clone().unwrap_or_else(|| entry.line.to_string());
    let mut lines = vec![format!("# sent_id = {}", printable(&id)), format!("# text = {}", forms.join(" "))];
    // Malformed lines would make the whole output malformed.
    lines.extend(entry.block.iter().map(|line| format!("{COMMENT}input = {}", printable(line))));
    lines.extend(forms.iter().zip(1..).map(|(form, id)| format!("{id}\t{form}{}", "\t_".repeat(8))));
    lines
}

fn block(
    out: &mut dyn Write,
    lines: &[String],
    remarks: &[String],
    rank: usize,
    parse: Option<&Parse>,
    keeps_heads: bool,
) -> io::Result<()> {
    let is_comment = |line: &&String| line.starts_with('#');
    for comment in lines.iter().filter(is_comment) {
        match comment[1..].trim_start().split([' ', '=']).next() {
            // Names are unique in a file, and a repeated sentence begins nothing.
            Some("sent_id") if rank > 1 => writeln!(out, "{}-parse{rank}", comment.trim_end())?,
            Some("newdoc" | "newpar") if rank > 1 => {}
            _ => writeln!(out, "{comment}")?,
        }
    }
    remarks.iter().try_for_each(|remark| writeln!(out, "{COMMENT}{remark}"))?;
    let mut tokens = 0..;
    for line in lines.iter().filter(|line| !is_comment(line)) {
        let mut columns: Vec<String> = line.split('\t').map(|it| if it.is_empty() { "_" } else { it }.into()).collect();
        if columns.len() > MISC && columns[0].parse::<usize>().is_ok() {
            let token = tokens.next().unwrap_or_default();
            if !keeps_heads {
                set_head(&mut columns, token, parse);
            }
            annotate(&mut columns, token, parse);
        }
        writeln!(out, "{}", columns.join("\t"))?;
    }
    writeln!(out)
}

fn set_head(columns: &mut [String], token: usize, parse: Option<&Parse>) {
    let head = parse.and_then(|parse| parse.heads.as_ref()?.get(token));
    // A relation stays true only of the head that it was given for.
    if head.is_none() || columns[HEAD].parse().ok().as_ref() != head || columns[DEPREL] == "_" {
        columns[DEPREL] = head.map_or("_", |&head| if head == 0 { "root" } else { "dep" }).into();
    }
    columns[HEAD] = head.map_or("_".into(), ToString::to_string);
}

fn annotate(columns: &mut [String], token: usize, parse: Option<&Parse>) {
    let is_ours = |entry: &str| entry.split_once('=').is_some_and(|(key, _)| MISC_KEYS.contains(&key));
    let kept = columns[MISC].split('|').filter(|&entry| entry != "_" && !is_ours(entry));
    let mut entries: Vec<String> = kept.map(String::from).collect();
    if let Some(supertag) = parse.and_then(|parse| parse.supertags.as_ref()?.get(token)) {
        let values = [Some(&*supertag.tree), Some(supertag.operation), supertag.address.as_deref()];
        entries
            .extend(MISC_KEYS.iter().zip(values).filter_map(|(key, value)| Some(format!("{key}={}", escaped(value?)))));
    }
    columns[MISC] = if entries.is_empty() { "_".into() } else { entries.join("|") };
}

/// With the escapes that Universal Dependencies uses in `SpacesAfter`.
fn escaped(value: &str) -> String {
    printable(&value.replace('\\', r"\\").replace('|', r"\p").replace(' ', r"\s")).into_owned()
}
