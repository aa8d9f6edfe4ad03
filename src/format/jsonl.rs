//! JSON Lines: one object for each sentence, item or rule.
//!
//! JSON has no infinities. A value that is the semiring's zero is `null`; one that diverges is `"inf"` or `"-inf"`.

use std::collections::HashMap;
use std::io::{self, Write};

use serde_json::{Value as Json, json};
use sorites_engine::{Forest, Item, NodeId, Semiring, Value};
use sorites_plugins::{FilterStats, Grammar, Health};

use crate::{Answer, Effort, Entry, Marginal, MaxMarginal, Ranked, Results, Score, SemiringName, Settings};

/// Writes the answer for a sentence.
pub fn sentence(out: &mut dyn Write, entry: &Entry, answer: &Answer, settings: &Settings) -> io::Result<()> {
    let outcome = answer.outcome.as_ref().ok();
    let mut object = Object::new(out);
    object.field("line", &entry.line)?;
    object.optional("id", entry.id.as_ref())?;
    object.field("tokens", &entry.tokens)?;
    object.field("accepted", &outcome.map(|outcome| outcome.accepted))?;
    object.value(settings.semiring, outcome.map(|outcome| &outcome.score))?;
    object.optional("inexact", settings.beam.map(|_| true))?;
    if settings.gives_derivations() {
        let parses = outcome.iter().flat_map(|outcome| &outcome.parses);
        let parses = parses.map(|ranked| parse(ranked, settings.semiring, entry.lattice.is_some()));
        object.field("parses", &parses.collect::<Vec<_>>())?;
    }
    if let Some(forest) = outcome.and_then(|outcome| outcome.forest.as_ref())
        && settings.semiring == SemiringName::Forest
    {
        object.forest(forest)?;
    }
    if let Some(outcome) = outcome.filter(|_| settings.marginals) {
        object.list("marginals", outcome.marginals.iter(), |object, marginal| object.marginal(marginal))?;
    }
    if let Some(outcome) = outcome.filter(|_| settings.max_marginals) {
        let all = outcome.max_marginals.iter();
        object.list("max_marginals", all, |object, marginal| object.max_marginal(marginal, settings.semiring))?;
    }
    object.optional("reason", answer.obstacle.as_ref().map(|obstacle| obstacle.name()))?;
    object.optional("unknown", Some(&answer.unknown).filter(|unknown| !unknown.is_empty()))?;
    object.optional("guessed", Some(&answer.guessed).filter(|guessed| !guessed.is_empty()))?;
    let mistagged: Vec<&String> = answer.mistagged.iter().map(|fault| &fault.token).collect();
    object.optional("mistagged", Some(&mistagged).filter(|tokens| !tokens.is_empty()))?;
    object.optional("diagnosis", answer.diagnosis.as_ref().map(super::diagnosis::json).as_ref())?;
    object.optional("pending_cut", answer.cut_at.map(|_| true))?;
    object.optional("error", answer.outcome.as_ref().err().map(|failure| failure.diagnostic().message()))?;
    let (items, inferences) = outcome.map_or((0, 0), |outcome| (outcome.stats.items, outcome.stats.inferences));
    let mut stats = json!({"items": items, "inferences": inferences, "seconds": answer.time.as_secs_f64()});
    if let Some(FilterStats { sequences, trees, states, is_coarse, .. }) = &answer.filtered {
        stats["filter"] = json!({
            "sequences_before": sequences[0], "sequences_after": sequences[1], "states": states,
            "trees_before": trees[0], "trees_after": trees[1], "coarse": is_coarse,
        });
    }
    object.field("stats", &stats)?;
    object.end()
}

fn parse(ranked: &Ranked, semiring: SemiringName, has_own_tokens: bool) -> Json {
    let (mut fields, parse) = (ranking(ranked.cost, semiring), ranked.parse.as_ref().ok());
    if let Some(parse) = parse.filter(|_| has_own_tokens) {
        fields["tokens"] = parse.tree.words().collect();
    }
    fields["tree"] = json!(parse.map(|parse| parse.tree.to_string()));
    if let Some(parse) = parse.filter(|parse| !parse.tree.is_in_order()) {
        fields["discbracket"] = json!(parse.tree.discbracket().to_string());
    }
    if let Some(derivation) = parse.and_then(|parse| parse.derivation.as_ref()) {
        fields["derivation"] = json!(derivation.to_string());
    }
    if let Some(heads) = parse.and_then(|parse| parse.heads.as_ref()) {
        fields["heads"] = json!(heads);
    }
    parse.into_iter().for_each(|parse| super::analysis::add_fields(&mut fields, parse));
    fields
}

fn ranking(cost: f64, semiring: SemiringName) -> Json {
    match semiring {
        SemiringName::Tropical => json!({"cost": number(cost, f64::INFINITY)}),
        _ => json!({"log_weight": number(0.0 - cost, f64::NEG_INFINITY)}),
    }
}

/// Writes the items that a run derived. They share one forest, which the first of them carries.
pub fn results(out: &mut dyn Write, results: &Results, settings: &Settings) -> io::Result<()> {
    for marginal in &results.marginals {
        let mut object = Object::new(out);
        object.marginal(marginal)?;
        object.field("accepted", &true)?;
        object.end()?;
    }
    for marginal in &results.max_marginals {
        let mut object = Object::new(out);
        object.max_marginal(marginal, settings.semiring)?;
        object.field("accepted", &true)?;
        object.end()?;
    }
    if settings.lists_marginals() {
        return Ok(());
    }
    let mut forest = results.forest.as_ref().filter(|_| settings.semiring == SemiringName::Forest);
    for conclusion in &results.conclusions {
        let mut object = Object::new(out);
        object.item(&conclusion.item)?;
        object.field("accepted", &true)?;
        object.value(settings.semiring, Some(&conclusion.score))?;
        if settings.derivations() > 0 {
            let derivations = conclusion.proofs.iter().map(|proof| {
                let mut fields = ranking(proof.cost, settings.semiring);
                fields["builds"] = json!(proof.builds);
                fields["facts"] = proof.facts.iter().map(ToString::to_string).collect();
                fields
            });
            object.field("derivations", &derivations.collect::<Vec<_>>())?;
        }
        if let Some(forest) = forest.take() {
            object.forest(forest)?;
        }
        object.end()?;
    }
    Ok(())
}

/// Writes the work of a run.
pub fn effort(out: &mut dyn Write, effort: &Effort) -> io::Result<()> {
    let Effort { stats, time, rules_on_arrays, .. } = effort;
    let stats = json!({
        "items": stats.items,
        "inferences": stats.inferences,
        "seconds": time.as_secs_f64(),
        "on_arrays": rules_on_arrays,
    });
    writeln!(out, "{}", json!({"stats": stats}))
}

/// Writes what kind of grammar this is.
pub fn grammar(out: &mut dyn Write, grammar: &Grammar, health: &Health) -> io::Result<()> {
    let (formalism, algorithm) = (grammar.formalism(), grammar.default_algorithm());
    let mut fields = json!({"formalism": formalism, "summary": grammar.summary(), "algorithm": algorithm});
    let Health { unproductive, unreachable, cyclic, .. } = health;
    for (kind, names) in [("unproductive", unproductive), ("unreachable", unreachable), ("cyclic", cyclic)] {
        fields[kind] = json!(names);
    }
    grammar.figures().iter().for_each(|(name, count)| fields["figures"][name] = json!(count));
    if let Some(properties) = grammar.rcg_properties() {
        fields["simple"] = json!(properties.not_simple.is_none());
        fields["ordered"] = json!(properties.not_ordered.is_none());
        fields["epsilon_free"] = json!(properties.empty_argument.is_none());
        fields["fan_out"] = json!(properties.fan_out);
        fields["rank"] = json!(properties.rank);
    }
    writeln!(out, "{fields}")
}

fn number(number: f64, zero: f64) -> Json {
    match number {
        _ if number == zero => Json::Null,
        _ if number.is_infinite() => json!(number.to_string()),
        _ => json!(number),
    }
}

/// An object that is written as it is made, since a forest is too large to hold twice.
struct Object<'a> {
    out: &'a mut dyn Write,
    is_empty: bool,
}

impl<'a> Object<'a> {
    fn new(out: &'a mut dyn Write) -> Self {
        Self { out, is_empty: true }
    }

    fn key(&mut self, key: &str) -> io::Result<()> {
        write!(self.out, "{}\"{key}\":", if std::mem::take(&mut self.is_empty) { '{' } else { ',' })
    }

    fn field(&mut self, key: &str, value: &impl serde::Serialize) -> io::Result<()> {
        self.key(key)?;
        Ok(serde_json::to_writer(&mut *self.out, value)?)
    }

    fn optional(&mut self, key: &str, value: Option<impl serde::Serialize>) -> io::Result<()> {
        value.map_or(Ok(()), |value| self.field(key, &value))
    }

    fn item(&mut self, item: &Item) -> io::Result<()> {
        self.field("item", &&*item.relation)?;
        self.key("args")?;
        self.out.write_all(b"[")?;
        for (position, argument) in item.arguments.iter().enumerate() {
            self.out.write_all(if position > 0 { b"," } else { b"" })?;
            match argument {
                Value::Integer(integer) => serde_json::to_writer(&mut *self.out, integer)?,
                Value::Symbol { name, .. } => serde_json::to_writer(&mut *self.out, &**name)?,
                other => serde_json::to_writer(&mut *self.out, &other.to_string())?,
            }
        }
        self.out.write_all(b"]")
    }

    fn marginal(&mut self, marginal: &Marginal) -> io::Result<()> {
        self.item(&marginal.item)?;
        self.field("fact", &marginal.is_fact)?;
        self.field("marginal", &number(marginal.uses, f64::NEG_INFINITY))
    }

    fn max_marginal(&mut self, marginal: &MaxMarginal, semiring: SemiringName) -> io::Result<()> {
        self.item(&marginal.item)?;
        self.field("fact", &marginal.is_fact)?;
        if semiring == SemiringName::Tropical {
            self.field("cost", &marginal.cost)
        } else {
            self.field("log_weight", &(0.0 - marginal.cost))
        }
    }

    fn value(&mut self, semiring: SemiringName, score: Option<&Score>) -> io::Result<()> {
        let key = match semiring {
            SemiringName::Boolean | SemiringName::Forest => return Ok(()),
            SemiringName::Count => "count",
            SemiringName::Viterbi | SemiringName::Inside | SemiringName::Entropy => "log_weight",
            SemiringName::Tropical => "cost",
        };
        let value = score.map(|score| match score {
            Score::Boolean(holds) => json!(holds.holds()),
            Score::Count(count) => json!(count.to_string()),
            Score::Viterbi(weight) => number(weight.log_weight(), f64::NEG_INFINITY),
            Score::Inside(weight) => number(weight.log_weight(), f64::NEG_INFINITY),
            Score::Tropical(cost) => number(cost.cost(), f64::INFINITY),
            Score::Entropy(value) => number(value.total().log_weight(), f64::NEG_INFINITY),
        });
        self.field(key, &value)?;
        if semiring == SemiringName::Entropy {
            let nats = if let Some(Score::Entropy(value)) = score { value.nats() } else { None };
            self.field("entropy", &nats.map(|nats| number(nats, f64::NEG_INFINITY)))?;
        }
        Ok(())
    }

    fn list<T>(
        &mut self,
        key: &str,
        members: impl Iterator<Item = T>,
        mut fill: impl FnMut(&mut Object<'_>, T) -> io::Result<()>,
    ) -> io::Result<()> {
        self.key(key)?;
        write!(self.out, "[")?;
        for (position, member) in members.enumerate() {
            self.out.write_all(if position > 0 { b"," } else { b"" })?;
            let mut object = Object::new(self.out);
            fill(&mut object, member)?;
            write!(self.out, "}}")?;
        }
        write!(self.out, "]")
    }

    /// Nodes are named by their positions in the list, where each follows its premises except round a cycle.
    fn forest(&mut self, forest: &Forest) -> io::Result<()> {
        let positions: HashMap<NodeId, usize> = forest.nodes().map(|(id, _)| id).zip(0..).collect();
        self.key("forest")?;
        let mut whole = Object::new(self.out);
        whole.field("roots", &forest.roots().map(|root| positions[&root]).collect::<Vec<_>>())?;
        whole.list("nodes", forest.nodes(), |object, (id, node)| {
            object.item(node.item())?;
            if node.is_fact() {
                return object.optional("number", node.number());
            }
            object.list("edges", forest.edges(id), |object, edge| {
                object.field("rule", &edge.rule())?;
                object.field("from", &edge.premises().map(|premise| positions[&premise]).collect::<Vec<_>>())
            })
        })?;
        write!(self.out, "}}")
    }

    fn end(self) -> io::Result<()> {
        writeln!(self.out, "}}")
    }
}
