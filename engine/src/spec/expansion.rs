//! Turns a system with templates into one without, for some facts.
//!
//! The result depends only on the facts that a `for` reads, so it is kept under them: inputs of one shape share it.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::Declarations;
use super::file::WrittenRule;
use super::include::Spec;
use super::template::{Cell, Query, RuleTemplate, Slot, Values};
use super::{RelationId, System, define, rule};
use crate::{Diagnostic, Facts, Source, Value};

/// The most copies of all templates together.
const MOST_COPIES: usize = 4096;
/// The most repeats of one entry. No rule can hold more.
const MOST_REPEATS: usize = 256;
/// The most facts that are tried in all.
const MOST_TRIES: usize = 1 << 24;
/// The cache starts afresh at this size.
const MOST_KEPT: usize = 32;

/// For each relation, its sorted facts if a `for` reads it.
type Tables = Vec<Vec<Vec<Cell>>>;

#[derive(Debug)]
pub(crate) struct Templates {
    spec: Spec,
    source: Source,
    /// For each of the spec's rules; None for one that is no template.
    rules: Vec<Option<RuleTemplate>>,
    kept: Mutex<FxHashMap<Tables, System>>,
}

impl System {
    /// The system whose rules are the copies that `facts` call for.
    pub(crate) fn expanded(&self, facts: &Facts) -> Result<Self, Diagnostic> {
        let Some(templates) = &self.0.templates else { return Ok(self.clone()) };
        let tables = self.tables(templates, facts)?;
        let kept = || templates.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(system) = kept().get(&tables) {
            return Ok(system.clone());
        }
        let system = templates.expand(&tables)?;
        let mut kept = kept();
        if kept.len() == MOST_KEPT {
            kept.clear();
        }
        kept.insert(tables, system.clone());
        Ok(system)
    }

    /// The text of a spec without templates or includes that has the same rules for `facts`; `None` if this spec has
    /// no templates.
    pub fn expansion(&self, facts: &Facts) -> Result<Option<String>, Diagnostic> {
        self.0.templates.as_ref().map(|_| Ok(self.expanded(facts)?.0.sheet.to_string())).transpose()
    }

    /// Refuses a run that has changed facts from which the rules were made.
    pub(crate) fn check_expansion(&self, is_unchanged: impl Fn(RelationId) -> bool) -> Result<(), Diagnostic> {
        let Some(changed) = self.0.expanded_for.iter().find(|&&input| !is_unchanged(input)) else { return Ok(()) };
        let relation = &self.0.relations[changed.0];
        Err(relation.place.error(
            format!("a `for` reads {}, whose facts change from run to run", relation.name),
            "rules are copied once, for the facts of the grammar; read this relation in `from` or `given`",
        ))
    }

    /// A relation that the facts lack, or have with other columns, is left empty: binding them will report it.
    fn tables(&self, templates: &Templates, facts: &Facts) -> Result<Tables, Diagnostic> {
        let mut tables: Tables = vec![Vec::new(); self.0.relations.len()];
        for query in templates.queries() {
            let (name, rows) = (&self.0.relations[query.relation.0].name, &mut tables[query.relation.0]);
            let contents = facts.table(name).map(|table| &facts.tables[table.0]);
            let Some(contents) = contents.filter(|own| rows.is_empty() && own.columns.len() == query.slots.len())
            else {
                continue;
            };
            let refuse = |cause: &str| {
                query.place.error(format!("{name} {cause}"), "`for` reads listed facts of integers and names")
            };
            if contents.computation.is_some() {
                return Err(refuse("is computed on demand"));
            }
            let mut row = vec![0; contents.columns.len()];
            for ordinal in 0..contents.len() {
                contents.rows.copy(ordinal, &mut row);
                let cells = contents.columns.iter().zip(&row).map(|(&column, &number)| {
                    let Value::Symbol { name, .. } = facts.value(column, number) else {
                        return Ok(Cell::Integer(number));
                    };
                    match column.sort().and_then(|sort| facts.find_symbol(sort, &name)) == Some(number) {
                        true => Ok(Cell::Symbol(name.to_string())),
                        false => Err(refuse("holds values of the plugin's own, which no rule can spell")),
                    }
                });
                rows.push(cells.collect::<Result<_, _>>()?);
            }
            rows.sort_unstable();
        }
        Ok(tables)
    }
}

impl Templates {
    pub(super) fn new(spec: Spec, source: Source, rules: Vec<Option<RuleTemplate>>) -> Self {
        Self { spec, source, rules, kept: Mutex::default() }
    }

    fn queries(&self) -> impl Iterator<Item = &Query> {
        self.rules.iter().flatten().flat_map(RuleTemplate::queries)
    }

    /// The inputs that some `for` reads.
    pub(super) fn queried(&self) -> impl Iterator<Item = RelationId> {
        self.queries().map(|query| query.relation)
    }

    fn expand(&self, tables: &Tables) -> Result<System, Diagnostic> {
        let mut declarations = Declarations::check(&self.spec.declarations, false)?;
        let (mut matcher, mut copies) = (Matcher { tables, tries: 0 }, 0);
        let (mut texts, mut rules) = (Vec::new(), Vec::new());
        let mut add = |written: WrittenRule| {
            // The sketch has had the warnings.
            rules.push(rule::check(&written, Vec::new(), &mut declarations, &mut Vec::new())?);
            texts.push(written);
            Ok(())
        };
        for (written, template) in self.spec.rules.iter().zip(&self.rules) {
            let Some(template) = template else {
                add(written.clone())?;
                continue;
            };
            let mut matches = vec![Values::new()];
            for query in &template.each {
                let cause = || format!("the templates have more than {MOST_COPIES} copies");
                matches = matcher.extend(query, &matches, MOST_COPIES - copies, cause)?;
            }
            copies = MOST_COPIES.min(copies + matches.len());
            for (number, values) in (1..).zip(&matches) {
                let cause = || format!("the entry is repeated more than {MOST_REPEATS} times");
                let repeats =
                    |query, values: &_| matcher.extend(query, std::slice::from_ref(values), MOST_REPEATS, cause);
                template.copy(number, values, repeats).and_then(&mut add).map_err(|fault| in_copy(fault, values))?;
            }
        }
        let mut definition = define(&self.spec, &self.source, declarations, rules, &texts)?;
        definition.expanded_for = self.queried().collect();
        Ok(System(Arc::new(definition)))
    }
}

/// Adds to a report which copy it is about.
fn in_copy(fault: Diagnostic, values: &Values<'_>) -> Diagnostic {
    const LONGEST: usize = 160;
    let clipped =
        |text: String| text.char_indices().nth(LONGEST).map_or(text.clone(), |(at, _)| format!("{}…", &text[..at]));
    let values: Vec<String> = values.iter().map(|(name, value)| clipped(format!("{name} = {value}"))).collect();
    if values.is_empty() {
        return fault;
    }
    let help = format!("{}; this is the copy for {}", fault.help().unwrap_or_default(), values.join(", "));
    fault.with_help(help)
}

struct Matcher<'a> {
    tables: &'a Tables,
    tries: usize,
}

impl<'a> Matcher<'a> {
    /// Each of the `earlier` values with each fact that agrees with it. Facts that differ only under `_` count once.
    fn extend(
        &mut self,
        query: &'a Query,
        earlier: &[Values<'a>],
        most: usize,
        excess: impl Fn() -> String,
    ) -> Result<Vec<Values<'a>>, Diagnostic> {
        let refuse = |cause: String| {
            query.place.error(cause, "let facts that need the same rule share one, and tell them apart in `from`")
        };
        let mut matches = Vec::new();
        for values in earlier {
            let mut rows = &self.tables[query.relation.0][..];
            if let Some(key) = query.slots.first().and_then(|slot| required(slot, values)) {
                rows = &rows[rows.partition_point(|row| row[0] < *key)..rows.partition_point(|row| row[0] <= *key)];
            }
            let mut seen = FxHashSet::default();
            for row in rows {
                self.tries += 1;
                if self.tries > MOST_TRIES {
                    return Err(refuse(format!("the templates try more than {MOST_TRIES} facts")));
                }
                let Some(extended) = agree(query, row, values) else { continue };
                matches.extend(seen.insert(extended.clone()).then_some(extended));
                if matches.len() > most {
                    return Err(refuse(excess()));
                }
            }
        }
        Ok(matches)
    }
}

/// The one value that a slot can match.
fn required<'a>(slot: &'a Slot, values: &Values<'a>) -> Option<&'a Cell> {
    match slot {
        Slot::Any => None,
        Slot::Constant(constant) => Some(constant),
        Slot::Parameter(name) => values.iter().find(|(own, _)| own == name).map(|&(_, value)| value),
    }
}

fn agree<'a>(query: &'a Query, row: &'a [Cell], values: &Values<'a>) -> Option<Values<'a>> {
    let mut values = values.clone();
    for (slot, cell) in query.slots.iter().zip(row) {
        match (required(slot, &values), slot) {
            (Some(value), _) if value != cell => return None,
            (None, Slot::Parameter(name)) => values.push((name, cell)),
            _ => {}
        }
    }
    Some(values)
}
