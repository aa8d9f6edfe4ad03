//! Output for people. Its wording may change; programs should read JSON Lines.

use std::fmt::Write as _;
use std::io::{self, Write};

use sorites_engine::{Forest, Item, Semiring, Tropical, Viterbi};
use sorites_plugins::{FilterStats, Grammar, Health};

use super::digits::SixDigits;
use super::{draw, printable};
use crate::{
    Answer, Effort, Entry, Marginal, MaxMarginal, Outcome, Results, Score, SemiringName, Settings, of_log_weight,
};

/// The most words or symbols that a message names.
const NAMED: usize = 10;

/// Why something that is derivable has no marginals.
pub const NO_MARGINALS: &str = "no marginals: the total weight is 0 or diverges";
pub const NO_MAX_MARGINALS: &str = "no max-marginals: no derivation is best, or the best has no weight";

/// Writes a sentence, its value, and its trees at most `width` columns wide.
pub fn sentence(
    out: &mut dyn Write,
    entry: &Entry,
    answer: &Answer,
    settings: &Settings,
    width: usize,
) -> io::Result<()> {
    let name = entry.id.clone().unwrap_or_else(|| entry.line.to_string());
    writeln!(out, "{}", printable(format!("{name}: {}", entry.tokens.join(" ")).trim_end()))?;
    if let Some(FilterStats { sequences: [before, after], trees, states, is_coarse, .. }) = &answer.filtered {
        let (before, after) = (abridged(before), abridged(after));
        let caveat = if *is_coarse { "; coarser than defined, to stay within its bounds" } else { "" };
        write!(out, "filter: kept {} of {} trees and {after} of {before} sequences, ", trees[1], trees[0])?;
        writeln!(out, "in {}{caveat}", counted(states, "state"))?;
    }
    let (None, Ok(outcome)) = (verdict(entry, answer), &answer.outcome) else {
        writeln!(out, "{}", printable(&verdict(entry, answer).unwrap_or_default()))?;
        return answer.diagnosis.iter().try_for_each(|diagnosis| super::diagnosis::text(out, diagnosis, width));
    };
    match &outcome.forest {
        Some(packed) if settings.semiring == SemiringName::Forest => forest(out, packed),
        _ if outcome.parses.is_empty() => writeln!(out, "{}", value(&outcome.score)),
        _ => parses(out, outcome, settings, width),
    }?;
    if settings.marginals {
        writeln!(out, "{}", if outcome.marginals.is_empty() { NO_MARGINALS } else { "marginals:" })?;
    }
    marginals(out, &outcome.marginals)?;
    if settings.max_marginals {
        writeln!(out, "{}", if outcome.max_marginals.is_empty() { NO_MAX_MARGINALS } else { "max-marginals:" })?;
    }
    max_marginals(out, &outcome.max_marginals, settings.semiring)
}

/// Why a sentence has no parse, or no answer; `None` if it is accepted.
pub(super) fn verdict(entry: &Entry, answer: &Answer) -> Option<String> {
    match (&answer.outcome, &answer.obstacle) {
        (Err(failure), _) => Some(format!("no answer: {}", failure.diagnostic().message())),
        (_, Some(obstacle)) => Some(format!("no parse: {}", obstacle.describe(&entry.tokens))),
        (Ok(outcome), None) => (!outcome.accepted).then(|| {
            let within = answer.cut_at.map_or(String::new(), |pending| format!(" within --pending {pending}"));
            format!("no parse{}", unknown_words(&answer.unknown).map_or(within, |words| format!(": {words}")))
        }),
    }
}

/// A decimal number of any size, to three digits if it is long.
fn abridged(digits: &str) -> String {
    if digits.len() <= 9 { digits.into() } else { format!("{}.{}e{}", &digits[..1], &digits[1..3], digits.len() - 1) }
}

/// In the syntax of facts, to six digits.
fn marginals(out: &mut dyn Write, marginals: &[Marginal]) -> io::Result<()> {
    let mut line = String::new();
    for Marginal { item, uses, .. } in marginals {
        line.clear();
        // A string takes any text.
        let _ = write!(line, "{item} = {}", SixDigits(*uses));
        out.write_all(printable(&line).as_bytes())?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

/// In the syntax of facts, with the values as the semiring shows them.
fn max_marginals(out: &mut dyn Write, marginals: &[MaxMarginal], semiring: SemiringName) -> io::Result<()> {
    for MaxMarginal { item, cost, .. } in marginals {
        let score: Score = match Tropical::from_number(*cost).filter(|_| semiring == SemiringName::Tropical) {
            Some(cost) => cost.into(),
            None => of_log_weight::<Viterbi>(-cost).into(),
        };
        writeln!(out, "{} = {score}", printable(&item.to_string()))?;
    }
    Ok(())
}

fn parses(out: &mut dyn Write, outcome: &Outcome, settings: &Settings, width: usize) -> io::Result<()> {
    let are_drawn = !settings.semiring.ranks();
    if are_drawn {
        writeln!(out, "{}", value(&outcome.score))?;
    }
    for (ranked, rank) in outcome.parses.iter().zip(1..) {
        if are_drawn {
            write!(out, "\nsample {rank}: ")?;
        } else if settings.best > 1 {
            write!(out, "{}parse {rank}: ", if rank > 1 { "\n" } else { "" })?;
        }
        let caveat = settings.beam.map_or(String::new(), |beam| format!(", inexact: found within a beam of {beam}"));
        writeln!(out, "{}{caveat}", ranking(ranked.cost, settings.semiring))?;
        let Ok(parse) = &ranked.parse else { continue };
        write!(out, "{}", draw(&parse.tree, width))?;
        if let Some(derivation) = &parse.derivation {
            write!(out, "derivation:\n{}", draw(derivation, width))?;
        }
        super::analysis::write(out, parse)?;
    }
    Ok(())
}

/// Names the words that a grammar lacks, if there are any.
pub fn unknown_words(words: &[String]) -> Option<String> {
    let mut named: Vec<_> = words.iter().take(NAMED).map(|word| format!("\"{}\"", printable(word))).collect();
    named.extend((words.len() > NAMED).then(|| format!("and {} more", words.len() - NAMED)));
    (!words.is_empty()).then(|| format!("unknown word{} {}", if words.len() > 1 { "s" } else { "" }, named.join(", ")))
}

/// Says that a TT-MCTAG's bound on pending arguments was reached.
pub fn cut(pending: usize) -> String {
    format!("--pending {pending} cut off longer lists of arguments, so derivations may be missing")
}

/// The value of a sentence that has a derivation.
pub(super) fn value(score: &Score) -> String {
    match score {
        Score::Boolean(_) => "accepted".into(),
        Score::Count(count) if count.is_infinite() => "infinitely many derivations".into(),
        Score::Count(count) => counted(count, "derivation"),
        Score::Inside(total) if total.diverges() => "total weight inf: the sum over derivations diverges".into(),
        Score::Inside(total) => format!("total {}", weight(total.log_weight())),
        Score::Entropy(entropy) => {
            let total = value(&entropy.total().into());
            entropy.nats().map_or(total.clone(), |nats| format!("{total}, entropy {} nats", decimals(nats)))
        }
        Score::Viterbi(best) if best.diverges() => "weight inf: a cycle weighs over 1, so no parse is best".into(),
        Score::Viterbi(best) => weight(best.log_weight()),
        Score::Tropical(least) if least.diverges() => "cost -inf: a cycle costs under 0, so no parse is best".into(),
        Score::Tropical(least) => ranking(least.cost(), SemiringName::Tropical),
    }
}

/// A count with its noun, in the singular or the plural.
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

pub(super) fn ranking(cost: f64, semiring: SemiringName) -> String {
    match semiring {
        SemiringName::Tropical => format!("cost {}", decimals(cost)),
        _ => weight(-cost),
    }
}

/// A weight to six digits, with its logarithm; or that alone, where the weight is beyond a float.
fn weight(logarithm: f64) -> String {
    let rounded: f64 = format!("{:.5e}", logarithm.exp()).parse().unwrap_or(0.0);
    match rounded {
        _ if !rounded.is_normal() => format!("weight e^{}", decimals(logarithm)),
        1e-5..1e6 => format!("weight {rounded} (ln {})", decimals(logarithm)),
        _ => format!("weight {rounded:e} (ln {})", decimals(logarithm)),
    }
}

/// Six decimal places at most, and no negative zero.
fn decimals(number: f64) -> f64 {
    format!("{number:.6}").parse().unwrap_or(number) + 0.0
}

/// Writes the items that a run derived, in the syntax of facts.
pub fn results(out: &mut dyn Write, results: &Results, settings: &Settings) -> io::Result<()> {
    if settings.lists_marginals() {
        marginals(out, &results.marginals)?;
        return max_marginals(out, &results.max_marginals, settings.semiring);
    }
    if let Some(packed) = results.forest.as_ref().filter(|_| settings.semiring == SemiringName::Forest) {
        return forest(out, packed);
    }
    for conclusion in &results.conclusions {
        write!(out, "{}", printable(&conclusion.item.to_string()))?;
        match &conclusion.score {
            Score::Boolean(_) => writeln!(out)?,
            score => writeln!(out, " = {score}")?,
        }
        for (proof, rank) in conclusion.proofs.iter().zip(1..) {
            let content = if proof.builds.is_empty() { &listed(proof.facts.iter()) } else { &proof.builds };
            writeln!(out, "  {rank}. {}", labelled(&ranking(proof.cost, settings.semiring), content))?;
        }
    }
    Ok(())
}

/// Writes each item, from the goal down, with the rule instances that conclude it.
fn forest(out: &mut dyn Write, forest: &Forest) -> io::Result<()> {
    let items = || forest.nodes().rev().filter(|(_, node)| !node.is_fact());
    writeln!(out, "forest of {} and {}", counted(items().count(), "item"), counted(forest.edge_count(), "edge"))?;
    for (id, node) in items() {
        writeln!(out, "{}", printable(&node.item().to_string()))?;
        for edge in forest.edges(id) {
            let premises = listed(edge.premises().map(|premise| forest[premise].item()));
            writeln!(out, "  <- {}", labelled(edge.rule(), &premises))?;
        }
    }
    Ok(())
}

fn listed<'a>(items: impl Iterator<Item = &'a Item>) -> String {
    items.map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

fn labelled(label: &str, content: &str) -> String {
    printable(&[label, content].join(if content.is_empty() { "" } else { ": " })).into_owned()
}

/// Writes the work of a run as a comment in the syntax of facts.
pub fn effort(out: &mut dyn Write, effort: &Effort) -> io::Result<()> {
    let Effort { stats, time, rules_on_arrays, .. } = effort;
    let on_arrays =
        if rules_on_arrays.is_empty() { String::new() } else { format!("; on arrays: {}", rules_on_arrays.join(", ")) };
    let seconds = time.as_secs_f64();
    writeln!(
        out,
        "# stats: {} items, {} inferences, {seconds:.6} seconds{}",
        stats.items,
        stats.inferences,
        printable(&on_arrays)
    )
}

/// Writes what kind of grammar this is.
pub fn grammar(out: &mut dyn Write, grammar: &Grammar, health: &Health) -> io::Result<()> {
    writeln!(out, "a valid {}: {}", grammar.formalism(), printable(&grammar.summary()))?;
    if let Some(properties) = grammar.rcg_properties() {
        let verdict = |flaw: &Option<String>| flaw.as_ref().map_or("yes".into(), |it| format!("no, {}", printable(it)));
        writeln!(out, "simple: {}", verdict(&properties.not_simple))?;
        writeln!(out, "ordered: {}", verdict(&properties.not_ordered))?;
        writeln!(out, "free of empty arguments: {}", verdict(&properties.empty_argument))?;
        writeln!(out, "fan-out {}, rank {}", properties.fan_out, properties.rank)?;
    }
    grammar.figures().iter().try_for_each(|(name, count)| writeln!(out, "{count:>7} {}", name.replace('_', " ")))?;
    let Health { unproductive, unreachable, cyclic, .. } = health;
    for (kind, names) in [("unproductive", unproductive), ("unreachable", unreachable), ("cyclic", cyclic)] {
        let more = if names.len() > NAMED { format!(", and {} more", names.len() - NAMED) } else { String::new() };
        if !names.is_empty() {
            writeln!(out, "{kind}: {}{more}", printable(&names[..names.len().min(NAMED)].join(", ")))?;
        }
    }
    writeln!(out, "default algorithm: {}", grammar.default_algorithm())
}
