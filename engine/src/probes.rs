//! Questions about a run that are answered by further rules: which instances there are, and which nearly are.
//!
//! A *probe* is a copy of a rule that concludes the values of its variables. One without some of the rule's premises
//! finds the instances that lack only those.

use crate::phrasing::suggest;
use crate::spec::binding::Known;
use crate::spec::sheet::Sheet;
use crate::spec::spelling::{Speller, applied};
use crate::spec::{Argument, Atom, Definition, Rule, RuleText, Type};
use crate::{Boolean, Diagnostic, Engine, Facts, Item, Limits, Options, Source, Stop, System, Value};

const WANTED: &str = "probe__wanted";
const MOST_LACKED: usize = 2;

/// An instance of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// The rule's name.
    pub rule: String,
    /// Its `from` premises.
    pub from: Vec<Item>,
    /// Its `given` premises.
    pub given: Vec<Item>,
    /// What it derives.
    pub conclusion: Item,
}

/// What would be an instance of a rule, but for a premise or two.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NearMiss {
    /// The rule's name.
    pub rule: String,
    /// The premises that hold.
    pub found: Vec<Item>,
    /// Those that do not, with `_` for any value; or a condition, or `no ITEM` for an `unless`.
    pub lacks: Vec<String>,
    /// How many near misses of this rule lack the same premises of it, with other values.
    pub alike: usize,
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Premise(&'a Atom),
    Unless(&'a Atom),
    Condition(usize),
}

struct Probe<'a> {
    rule: &'a Rule,
    found: Vec<&'a Atom>,
    lacks: Vec<Part<'a>>,
    /// The variables that are its conclusion's columns.
    known: Vec<usize>,
}

/// The value of each of a rule's variables, if it has one.
type Row = Vec<Option<Value>>;

impl System {
    /// Reads an item in the syntax of facts. Its symbols must be among those of `facts`.
    pub fn item(&self, text: &str, facts: &Facts) -> Result<Item, Diagnostic> {
        let system = &*self.expanded(facts)?.0;
        let mut scratch = Facts::new();
        let columns = text.matches(',').count() + 1;
        // Of a family's members, the last to be declared stands.
        let mut relations: Vec<_> = system.relations.iter().collect();
        relations.sort_by_key(|relation| relation.columns.len() == columns);
        for relation in relations {
            scratch.declare(
                &relation.name,
                &Vec::from_iter(relation.columns.iter().map(|it| it.name_among(&system.sorts))),
            );
        }
        scratch.read_sources::<Boolean>(&[Source::new("<item>", text)])?;
        let read = scratch.tables.iter().find(|table| table.len() > 0);
        let table =
            read.ok_or_else(|| Diagnostic::error("there is no item").with_help("write one: span('S', 0, 2)"))?;
        let mut row = vec![0; table.columns.len()];
        table.rows.copy(0, &mut row);
        let argument = |(&column, &number): (&crate::facts::Column, &i64)| {
            let Value::Symbol { name, .. } = scratch.value(column, number) else { return Ok(Value::Integer(number)) };
            let sort_name = scratch.column_name(column);
            let sort = facts.find_sort(sort_name);
            let names: Vec<_> = (0..).map_while(|number| facts.name(sort?, number)).collect();
            let number = names.iter().position(|own| *own == name).ok_or_else(|| {
                let help = suggest(&name, "symbols of that sort", names.iter().map(|own| &**own));
                Diagnostic::error(format!("no {sort_name} is called {name}")).with_help(help)
            })?;
            Ok(Value::Symbol { name, number: number as i64 })
        };
        Ok(Item::new(&*table.name, table.columns.iter().zip(&row).map(argument).collect::<Result<_, Diagnostic>>()?))
    }

    /// Every instance of every rule, once for each way to satisfy its conditions, given the
    /// [facts of a chart](crate::Chart::facts).
    pub fn instances(&self, facts: &Facts, limits: Limits) -> Result<Vec<Instance>, Stop> {
        let system = &*self.expanded(facts)?.0;
        let mut sheet = system.sheet.clone();
        let probes: Vec<_> =
            system.rules.iter().map(|rule| Probe::add(&mut sheet, system, rule, Vec::new(), false)).collect();
        let mut instances = Vec::new();
        for (probe, rows) in probes.iter().zip(run(&sheet, &probes, facts.clone(), limits)?) {
            let rule = probe.rule;
            for row in rows {
                let items = |atoms: &[Atom]| Vec::from_iter(atoms.iter().map(|atom| item(system, facts, atom, &row)));
                let (from, conclusion) = (items(&rule.from), item(system, facts, &rule.conclusion, &row));
                instances.push(Instance { rule: rule.name.clone(), from, given: items(&rule.given), conclusion });
            }
        }
        Ok(instances)
    }

    /// For an item that is not derivable, each rule's instances that lack the fewest premises, if that is two at most.
    /// Of those that are [alike](NearMiss::alike), `most` are listed.
    pub fn near_misses(
        &self,
        facts: &Facts,
        wanted: &Item,
        most: usize,
        limits: Limits,
    ) -> Result<Vec<NearMiss>, Stop> {
        let system = &*self.expanded(facts)?.0;
        let concludes = |rule: &&Rule| {
            let relation = &system.relations[rule.conclusion.relation.0];
            *relation.name == *wanted.relation && relation.columns.len() == wanted.arguments.len()
        };
        let (mut rules, mut misses): (Vec<&Rule>, _) = (system.rules.iter().filter(concludes).collect(), Vec::new());
        let Some(first) = rules.first() else { return Ok(misses) };
        let columns =
            system.relations[first.conclusion.relation.0].columns.iter().map(|it| it.name_among(&system.sorts));
        let (mut facts, columns): (_, Vec<&str>) = (facts.clone(), columns.collect());
        let numbers = wanted.arguments.iter().map(|(Value::Integer(number) | Value::Symbol { number, .. })| *number);
        let table = facts.declare(WANTED, &columns);
        facts.add(table, &numbers.collect::<Vec<_>>(), None).map_err(|cause| Diagnostic::error(cause.to_string()))?;
        for count in 1..=MOST_LACKED {
            let mut sheet = system.sheet.clone();
            sheet.inputs.push(applied(WANTED, columns.iter().map(ToString::to_string)));
            let choices = rules.iter().flat_map(|&rule| omissions(rule, count).into_iter().map(move |own| (rule, own)));
            let probes: Vec<_> =
                choices.map(|(rule, lacks)| Probe::add(&mut sheet, system, rule, lacks, true)).collect();
            let found = match run(&sheet, &probes, facts.clone(), limits) {
                Err(_) if !misses.is_empty() => break,
                found => found?,
            };
            for (probe, mut rows) in probes.iter().zip(found) {
                rows.retain(|row| probe.keeps_order(system, row));
                misses.extend(rows.iter().take(most).map(|row| probe.miss(system, &facts, row, rows.len())));
            }
            rules.retain(|rule| misses.iter().all(|miss: &NearMiss| miss.rule != rule.name));
        }
        misses.sort_by_key(|miss| (miss.lacks.len(), std::cmp::Reverse(miss.found.len())));
        Ok(misses)
    }
}

/// Each way to leave out one part of a rule, or two. An equation that stands for arithmetic is no part of its own.
fn omissions(rule: &Rule, count: usize) -> Vec<Vec<Part<'_>>> {
    let is_written =
        |&at: &usize| rule.conditions[at].variables().iter().all(|&own| rule.variables[own].name.is_some());
    let premises = rule.from.iter().chain(&rule.given).map(Part::Premise).chain(rule.unless.iter().map(Part::Unless));
    let parts: Vec<_> = premises.chain((0..rule.conditions.len()).filter(is_written).map(Part::Condition)).collect();
    let pairs = (0..parts.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    match count {
        1 => parts.iter().map(|&part| vec![part]).collect(),
        _ => pairs.map(|pair| pair.map(|index| parts[index]).to_vec()).collect(),
    }
}

impl<'a> Probe<'a> {
    fn add(sheet: &mut Sheet, system: &Definition, rule: &'a Rule, lacks: Vec<Part<'a>>, is_aimed: bool) -> Self {
        let has = |atom: &&Atom| {
            !lacks
                .iter()
                .any(|part| matches!(part, Part::Premise(own) | Part::Unless(own) if std::ptr::eq(*own, *atom)))
        };
        let applies = |&at: &usize| !lacks.iter().any(|part| matches!(part, Part::Condition(own) if *own == at));
        let (speller, found) =
            (Speller::new(system, rule), Vec::from_iter(rule.from.iter().chain(&rule.given).filter(has)));
        let positions: Vec<usize> = (0..rule.conditions.len()).filter(applies).collect();
        let conditions: Vec<_> = positions.iter().map(|&at| rule.conditions[at].clone()).collect();
        let atoms = found.iter().copied().chain(is_aimed.then_some(&rule.conclusion));
        let is_known = Known::in_atoms(rule.variables.len(), atoms).close(&conditions, |_| true).0;
        let known: Vec<usize> = (0..is_known.len()).filter(|&variable| is_known[variable]).collect();

        let name = format!("probe__{}", sheet.rules.len());
        let aim = rule.conclusion.arguments.iter().map(|&argument| speller.argument(argument));
        let aim = is_aimed.then(|| applied(WANTED, aim));
        let unless = rule.unless.iter().filter(has).filter(|atom| atom.variables().all(|own| is_known[own]));
        let conditions =
            positions.iter().filter(|&&at| rule.conditions[at].variables().iter().all(|&own| is_known[own]));
        // Only the conclusion rules out a negative number: one that stands in `unless` may be so, though it is a Pos.
        let kinds = &system.relations[rule.conclusion.relation.0].columns;
        let concluded = rule.conclusion.arguments.iter().zip(kinds).filter(|&(_, &kind)| kind == Type::Pos);
        let concluded = Vec::from_iter(concluded.filter_map(|(argument, _)| Some(argument.as_variable()?.0)));
        let column = |&variable: &usize| match rule.variables[variable].kind {
            _ if concluded.contains(&variable) => ("Pos".into(), format!("{} + 0", speller.names[variable])),
            Type::Pos => ("Int".into(), format!("{} + 0", speller.names[variable])),
            kind => (kind.name_among(&system.sorts).into(), speller.names[variable].clone()),
        };
        let (sorts, values): (Vec<String>, Vec<String>) = known.iter().map(column).unzip();
        sheet.items.push(applied(&name, sorts));
        sheet.rules.push(RuleText {
            given: found.iter().map(|atom| speller.atom(atom)).chain(aim).collect(),
            unless: unless.map(|atom| speller.atom(atom)).collect(),
            conditions: conditions.map(|&at| speller.condition(at)).collect(),
            to: applied(&name, values),
            name,
            ..RuleText::default()
        });
        Self { rule, found, lacks, known }
    }

    /// An order hint says that no premise comes later than its conclusion.
    fn keeps_order(&self, system: &Definition, row: &Row) -> bool {
        let stage = |atom: &Atom| {
            let order = system.relations[atom.relation.0].order.as_ref()?;
            let term = |(&coefficient, argument): (&i64, &Argument)| match (argument, argument.as_variable()) {
                _ if coefficient == 0 => Some(0),
                (Argument::Integer(value), _) => Some(i128::from(coefficient) * i128::from(*value)),
                (_, variable) => match row[variable?.0] {
                    Some(Value::Integer(value)) => Some(i128::from(coefficient) * i128::from(value)),
                    _ => None,
                },
            };
            let mut terms = order.coefficients.iter().zip(&atom.arguments).map(term);
            terms.try_fold(i128::from(order.constant), |sum, term| sum.checked_add(term?))
        };
        let concluded = &self.rule.conclusion;
        let stratum = system.strata.iter().find(|stratum| stratum.contains(&concluded.relation));
        let premises = self.rule.from.iter().chain(&self.rule.given);
        let mut staged =
            premises.filter(|atom| stratum.is_some_and(|own| own.contains(&atom.relation))).filter_map(stage);
        stage(concluded).is_none_or(|last| staged.all(|own| own <= last))
    }

    fn miss(&self, system: &Definition, facts: &Facts, row: &Row, alike: usize) -> NearMiss {
        let names = row.iter().map(|value| value.as_ref().map_or("_".into(), ToString::to_string)).collect();
        let speller = Speller { system, rule: self.rule, names };
        let spell = |part: &Part<'_>| match *part {
            Part::Premise(atom) => speller.atom(atom),
            Part::Unless(atom) => format!("no {}", speller.atom(atom)),
            Part::Condition(position) => speller.condition(position),
        };
        let found = self.found.iter().map(|atom| item(system, facts, atom, row)).collect();
        NearMiss { rule: self.rule.name.clone(), found, lacks: self.lacks.iter().map(spell).collect(), alike }
    }
}

/// The probes are the last of the sheet's rules.
fn run(sheet: &Sheet, probes: &[Probe<'_>], facts: Facts, limits: Limits) -> Result<Vec<Vec<Row>>, Stop> {
    let engine = Engine::<Boolean>::new(&System::parse(&Source::new("the probes", sheet.to_string()))?, facts)?;
    let mut runner = engine.runner();
    let chart = runner.run(engine.facts().clone(), &Options { limits, ..Options::default() })?;
    let rows = |(probe, text): (&Probe<'_>, &RuleText)| {
        let row = |(item, _): (Item, Boolean)| {
            let mut row = vec![None; probe.rule.variables.len()];
            probe.known.iter().zip(item.arguments).for_each(|(&variable, value)| row[variable] = Some(value));
            row
        };
        chart.items(&text.name).unwrap_or_default().into_iter().map(row).collect()
    };
    Ok(probes.iter().zip(&sheet.rules[sheet.rules.len() - probes.len()..]).map(rows).collect())
}

/// `row` has all of the atom's variables.
fn item(system: &Definition, facts: &Facts, atom: &Atom, row: &Row) -> Item {
    let relation = &system.relations[atom.relation.0];
    let value = |(argument, kind): (&Argument, &Type)| match *argument {
        Argument::Variable(variable) => row[variable.0].clone(),
        Argument::Integer(integer) => Some(Value::Integer(integer)),
        Argument::Symbol(constant) => {
            let name = &system.constants[constant.0].name;
            let number = facts.find_symbol(facts.find_sort(kind.name_among(&system.sorts))?, name)?;
            Some(Value::Symbol { name: name.as_str().into(), number })
        }
        Argument::Any => None,
    };
    Item::new(&*relation.name, atom.arguments.iter().zip(&relation.columns).filter_map(value).collect())
}
