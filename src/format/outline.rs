//! What `check` says of a spec: how its rules grow, and what the engine will do with them.

use std::io::{self, Write};

use serde_json::{Map, json};
use sorites_engine::{Degree, Outline, Recursion, System};

use super::text::counted;
use super::{printable, table};

/// Writes how each rule's instances and each relation's items grow, and then the plan. `outline` is that for some facts.
pub fn text(out: &mut dyn Write, system: &System, outline: Option<&Outline>) -> io::Result<()> {
    growth(out, system)?;
    for recursion in recursions(system, outline) {
        writeln!(out, "{}", printable(&order_in_words(&recursion)))?;
    }
    let Some(outline) = outline else { return Ok(()) };
    let mut rows = table::header(&["rule", "runs on", "why"]);
    for method in &outline.methods {
        rows.push(vec![method.rule.clone(), way(method.is_on_arrays).into(), method.reason.clone()]);
    }
    writeln!(out)?;
    table::write(out, "<<<", &rows)
}

/// Writes one object for each rule. A template that has copies for the facts has their methods as `copies`.
pub fn jsonl(out: &mut dyn Write, system: &System, outline: Option<&Outline>) -> io::Result<()> {
    let recursions = recursions(system, outline);
    for Degree { rule, sorts, cost, is_bottleneck, .. } in system.degrees() {
        let sorts: Map<_, _> = sorts.into_iter().map(|(sort, count)| (sort, json!(count))).collect();
        let mut fields = json!({"rule": rule, "degree": sorts, "cost": cost, "bottleneck": is_bottleneck});
        let is_copy = |name: &str| name.rsplit_once('/').is_some_and(|(template, _)| template == rule);
        let recursion = recursions.iter().find(|it| it.rules.iter().any(|name| *name == rule || is_copy(name)));
        let order = recursion.map(|recursion| &recursion.order).filter(|order| !order.is_empty());
        fields["recursive"] = json!(recursion.is_some());
        fields["order"] =
            json!(order.map(|order| Map::from_iter(order.iter().map(|(item, stage)| (item.clone(), json!(stage))))));
        let mut copies = Vec::new();
        for method in outline.iter().flat_map(|outline| &outline.methods) {
            if method.rule == rule {
                fields["method"] = json!(way(method.is_on_arrays));
                fields["reason"] = json!(method.reason);
            } else if is_copy(&method.rule) {
                copies.push(json!({"rule": method.rule, "method": way(method.is_on_arrays), "reason": method.reason}));
            }
        }
        if !copies.is_empty() {
            fields["copies"] = json!(copies);
        }
        writeln!(out, "{fields}")?;
    }
    Ok(())
}

fn recursions(system: &System, outline: Option<&Outline>) -> Vec<Recursion> {
    outline.map_or_else(|| system.recursions(), |outline| outline.recursions.clone())
}

fn way(is_on_arrays: bool) -> &'static str {
    if is_on_arrays { "arrays" } else { "joins" }
}

fn order_in_words(recursion: &Recursion) -> String {
    if recursion.order.is_empty() {
        return format!(
            "no order for {}: best first where that is sound, else all instances at once",
            recursion.relations.join(", ")
        );
    }
    let entries: Vec<String> = recursion.order.iter().map(|(item, stage)| format!("{item} by {stage}")).collect();
    let source = if recursion.is_hinted { "hinted" } else { "inferred" };
    let condition = if recursion.assumes_rising_facts { ", if no fact's positions run backward" } else { "" };
    format!("order ({source}{condition}): {}", entries.join("; "))
}

fn growth(out: &mut dyn Write, system: &System) -> io::Result<()> {
    let degrees = system.degrees();
    let complexity = system.complexity();
    writeln!(out, "{}: a valid spec with {}", printable(system.name()), counted(degrees.len(), "rule"))?;
    let mut rows = table::header(&["rule", "instances", "free variables"]);
    rows.extend(degrees.iter().map(|degree| {
        let sorts = degree.sorts.iter().map(|(sort, count)| format!("{count} {sort}"));
        vec![degree.rule.clone(), degree.cost.clone(), sorts.collect::<Vec<_>>().join(", ")]
    }));
    rows.extend([Vec::new()].into_iter().chain(table::header(&["relation", "items"])));
    rows.extend(complexity.relations.into_iter().map(|(name, size)| vec![name, size]));
    table::write(out, "<<<", &rows)?;
    let dearest: Vec<&str> = degrees.iter().filter(|degree| degree.is_bottleneck).map(|degree| &*degree.rule).collect();
    let bottleneck = if dearest.is_empty() { String::new() } else { format!("; bottleneck: {}", dearest.join(", ")) };
    writeln!(out, "\n{}", printable(&format!("time {}, space {}{bottleneck}", complexity.time, complexity.space)))
}
