//! Finds orders for a stratum: for each relation a linear form, such that no rule concludes an item of a lower value
//! than one of its premises.
//!
//! The search tries small coefficients, relation by relation. The constants then follow as shortest paths. Of two
//! orders the better has fewer *knots*: premises that may share a stage with a conclusion on which they depend in turn.

use rustc_hash::FxHashMap;

use super::super::{Clause, Interval, Linear};
use super::{Extremes, Invariants, Region};
use crate::spec::{Definition, Order, RelationId, Type};

/// Larger strata are not searched.
const MOST_RELATIONS: usize = 24;
/// The search ends after it has tried so many forms.
const MOST_TRIES: usize = 4_000;
/// The constants of two relations' orders differ by no more than this for each rule between them.
const WIDEST_SHIFT: i64 = 4;
/// So many of the best orders are considered, and so many of those are kept.
const CONSIDERED: usize = 8;
const KEPT: usize = 3;

/// An order that was found from the rules alone.
#[derive(Clone, Debug)]
pub(crate) struct Inferred {
    /// One for each relation of the stratum.
    pub orders: Vec<Order>,
    /// Whether it only holds if the positions in each fact do not fall from column to column.
    pub assumes_rising_facts: bool,
}

/// For each stratum that depends on itself and has no hint, the best order, if there is one.
pub(crate) fn infer_without_facts(system: &Definition, clauses: &[Clause]) -> Vec<Option<Inferred>> {
    let mut inferred: Vec<Option<Inferred>> = vec![None; system.strata.len()];
    let is_wanted = |stratum: &Vec<RelationId>| {
        system.relations[stratum[0].0].order.is_none() && may_have_order(system, clauses, stratum)
    };
    let searched = system.strata.iter().rposition(is_wanted).map_or(0, |last| last + 1);
    for assumes_rising_facts in [false, true] {
        let confine = |input: RelationId, region: &mut Region| {
            if assumes_rising_facts {
                require_rising(&system.relations[input.0].columns, region);
            }
            true
        };
        let mut invariants = Invariants::new(system, clauses, vec![Interval::NATURAL; system.sorts.len()], confine);
        for (stratum, best) in system.strata[..searched].iter().zip(&mut inferred) {
            invariants.add_stratum(stratum);
            if is_wanted(stratum) && best.is_none() {
                let found = search(system, clauses, &invariants, stratum).into_iter().next();
                *best = found.map(|orders| Inferred { orders, assumes_rising_facts });
            }
        }
        if system.strata.iter().zip(&inferred).all(|(stratum, best)| best.is_some() || !is_wanted(stratum)) {
            break;
        }
    }
    inferred
}

/// The best few orders that provably hold, best first. Each has one for each relation of the stratum.
pub(crate) fn orders_of(
    system: &Definition,
    clauses: &[Clause],
    invariants: &Invariants<'_>,
    stratum: &[RelationId],
) -> Vec<Vec<Order>> {
    if !may_have_order(system, clauses, stratum) {
        return Vec::new();
    }
    search(system, clauses, invariants, stratum)
}

fn may_have_order(system: &Definition, clauses: &[Clause], stratum: &[RelationId]) -> bool {
    let has_numbers = |relation: &RelationId| !numeric_columns(&system.relations[relation.0].columns).is_empty();
    let mut rules = clauses.iter().filter(|clause| stratum.contains(&clause.conclusion.relation));
    stratum.len() <= MOST_RELATIONS && stratum.iter().all(has_numbers) && rules.any(|clause| clause.reads_any(stratum))
}

fn numeric_columns(columns: &[Type]) -> Vec<usize> {
    (0..columns.len()).filter(|&at| !matches!(columns[at], Type::Symbol(_))).collect()
}

fn require_rising(columns: &[Type], region: &mut Region) {
    let positions: Vec<usize> = (0..columns.len()).filter(|&at| columns[at] == Type::Pos).collect();
    for pair in positions.windows(2) {
        region.require(Linear::cell(pair[1]).plus(-1, &Linear::cell(pair[0])));
    }
}

/// Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// Two for each premise that is always in a knot, and one for each that may be.
    knots: usize,
    /// The sum of the sizes of all coefficients and constants.
    size: i64,
}

/// A premise in the stratum, and the conclusion of its rule. Relations go by their place in the stratum.
struct Link {
    /// Its place among the rules that can apply.
    rule: usize,
    from: usize,
    from_columns: Vec<Linear>,
    to: usize,
    to_columns: Vec<Linear>,
}

struct Search {
    rules: Vec<Extremes>,
    links: Vec<Link>,
    /// For each relation, the forms that it may take.
    forms: Vec<Vec<Linear>>,
    /// The relations, each linked to an earlier one.
    sequence: Vec<usize>,
    /// For a link and the forms of its two relations, how far the conclusion is ahead.
    leads: FxHashMap<(usize, usize, usize), Interval>,
    tries: usize,
    /// Each with a form, constant included, for each relation.
    best: Vec<(Score, Vec<Linear>)>,
}

fn search(
    system: &Definition,
    clauses: &[Clause],
    invariants: &Invariants<'_>,
    stratum: &[RelationId],
) -> Vec<Vec<Order>> {
    let place_of = |relation: RelationId| stratum.iter().position(|&member| member == relation);
    let mut rules = Vec::new();
    let mut links = Vec::new();
    for clause in clauses.iter().filter(|clause| clause.reads_any(stratum)) {
        let Some(to) = place_of(clause.conclusion.relation) else { continue };
        let Some(extremes) = invariants.instances(clause).and_then(|region| region.extremes()) else { continue };
        for premise in &clause.premises {
            let Some(from) = place_of(premise.relation) else { continue };
            let from_columns = premise.forms();
            let to_columns = clause.conclusion.forms();
            if !from_columns.iter().chain(&to_columns).all(Linear::is_modest) {
                return Vec::new();
            }
            links.push(Link { rule: rules.len(), from, from_columns, to, to_columns });
        }
        rules.push(extremes);
    }
    let forms = stratum.iter().map(|relation| small_forms(&system.relations[relation.0].columns)).collect();
    let sequence = linked_sequence(stratum.len(), &links);
    let mut search = Search { rules, links, forms, sequence, leads: FxHashMap::default(), tries: 0, best: Vec::new() };
    search.extend(&mut vec![None; stratum.len()], 0);

    let order = |(form, relation): (&Linear, &RelationId)| {
        let relation = &system.relations[relation.0];
        let coefficients = (0..relation.columns.len()).map(|column| form.coefficient(column)).collect();
        Order { coefficients, constant: form.constant, place: relation.place.clone() }
    };
    // A coefficient of two is worth having only if it saves a knot.
    let is_plain = |forms: &[Linear]| forms.iter().flat_map(|form| &form.terms).all(|term| term.1.abs() == 1);
    let fewest_plain =
        search.best.iter().find(|(_, forms)| is_plain(forms)).map_or(usize::MAX, |(score, _)| score.knots);
    search.best.retain(|(score, forms)| is_plain(forms) || score.knots < fewest_plain);
    search.best.truncate(KEPT);
    search.best.iter().map(|(_, forms)| forms.iter().zip(stratum).map(order).collect()).collect()
}

/// The forms over a relation's columns of numbers that are worth trying, the simplest first.
fn small_forms(columns: &[Type]) -> Vec<Linear> {
    let numeric = numeric_columns(columns);
    let mut forms = vec![Linear::default()];
    if numeric.len() > 6 {
        let signed = |sign_of: &dyn Fn(usize) -> i64| {
            numeric
                .iter()
                .enumerate()
                .fold(Linear::default(), |form, (at, &column)| form.plus(sign_of(at), &Linear::cell(column)))
        };
        forms.extend([signed(&|_| 1), signed(&|at| if at % 2 == 0 { -1 } else { 1 })]);
        forms.extend(numeric.iter().map(|&column| Linear::cell(column)));
        forms.extend(forms.clone().iter().map(Linear::negated));
    } else {
        let coefficients: &[i64] = if numeric.len() <= 3 { &[0, 1, -1, 2, -2] } else { &[0, 1, -1] };
        for &column in &numeric {
            let extended = |form: &Linear| {
                coefficients.iter().map(|&by| form.clone().plus(by, &Linear::cell(column))).collect::<Vec<_>>()
            };
            forms = forms.iter().flat_map(extended).collect();
        }
    }
    forms.retain(|form| !form.terms.is_empty());
    forms.sort_by_key(size_of_form);
    forms
}

fn size_of_form(form: &Linear) -> i64 {
    form.constant.abs() + form.terms.iter().map(|&(_, coefficient)| coefficient.abs()).sum::<i64>()
}

/// Begins with the relation that reads itself most often, since that leaves it the fewest forms.
fn linked_sequence(relations: usize, links: &[Link]) -> Vec<usize> {
    let mut sequence: Vec<usize> = Vec::new();
    while sequence.len() < relations {
        let ties = |&relation: &usize| {
            let is_placed = |end: usize| end == relation || sequence.contains(&end);
            let touches = |link: &&Link| link.from == relation || link.to == relation;
            links.iter().filter(touches).filter(|link| is_placed(link.from) && is_placed(link.to)).count()
        };
        let next = (0..relations).rev().filter(|relation| !sequence.contains(relation)).max_by_key(ties);
        sequence.extend(next);
    }
    sequence
}

impl Search {
    /// Tries each form for the relation at `depth` of the sequence. `chosen` has those of the relations before it.
    fn extend(&mut self, chosen: &mut [Option<usize>], depth: usize) {
        let Some(&relation) = self.sequence.get(depth) else { return };
        for form in 0..self.forms[relation].len() {
            self.tries += 1;
            if self.tries > MOST_TRIES {
                break;
            }
            chosen[relation] = Some(form);
            let Some((score, forms)) = self.judge(chosen) else { continue };
            // More relations can only add to a score.
            if self.best.get(CONSIDERED - 1).is_some_and(|(worst, _)| *worst <= score) {
                continue;
            }
            if depth + 1 < self.sequence.len() {
                self.extend(chosen, depth + 1);
            } else if self.advances(chosen) && !is_multiple(&forms) {
                let at = self.best.partition_point(|(better, _)| *better <= score);
                self.best.insert(at, (score, forms));
                self.best.truncate(CONSIDERED);
            }
        }
        chosen[relation] = None;
    }

    /// How far a link's conclusion is ahead of its premise, if both have a form.
    fn lead(&mut self, at: usize, chosen: &[Option<usize>]) -> Option<Interval> {
        let link = &self.links[at];
        let from = chosen[link.from]?;
        let to = chosen[link.to]?;
        Some(*self.leads.entry((at, from, to)).or_insert_with(|| {
            let earlier = self.forms[link.from][from].over(&link.from_columns);
            self.rules[link.rule].range(&self.forms[link.to][to].over(&link.to_columns).plus(-1, &earlier))
        }))
    }

    /// Whether any conclusion can be ahead of its premise at all.
    fn advances(&mut self, chosen: &[Option<usize>]) -> bool {
        let links = 0..self.links.len();
        links.is_empty() || links.into_iter().any(|at| self.lead(at, chosen).is_some_and(|lead| lead.high > 0))
    }

    /// Gives the chosen forms their constants. None if no constants make them an order.
    fn judge(&mut self, chosen: &[Option<usize>]) -> Option<(Score, Vec<Linear>)> {
        const FAR: i64 = 1 << 40;
        let count = chosen.len();
        let mut leads = Vec::new();
        for at in 0..self.links.len() {
            let Some(lead) = self.lead(at, chosen) else { continue };
            if lead.low < -WIDEST_SHIFT {
                return None;
            }
            leads.push((self.links[at].from, self.links[at].to, lead));
        }
        // The least lead along any chain of links.
        let mut least = vec![vec![FAR; count]; count];
        for (relation, row) in least.iter_mut().enumerate() {
            row[relation] = 0;
        }
        for &(from, to, lead) in &leads {
            least[from][to] = least[from][to].min(lead.low);
        }
        for via in (0..count).filter(|&via| chosen[via].is_some()) {
            for from in 0..count {
                for to in 0..count {
                    least[from][to] = least[from][to].min(least[from][via] + least[via][to]);
                }
                if least[from][from] < 0 {
                    return None;
                }
            }
        }
        let mut knots = 0;
        for &(from, to, lead) in &leads {
            if lead.low.min(FAR) + least[to][from] == 0 {
                knots += if lead.low == lead.high { 2 } else { 1 };
            }
        }
        let mut forms = Vec::new();
        for (relation, form) in chosen.iter().enumerate() {
            let shortfall = least.iter().map(|row| row[relation]).min().unwrap_or(0);
            forms.extend(form.map(|form| self.forms[relation][form].shifted(-shortfall)));
        }
        Some((Score { knots, size: forms.iter().map(size_of_form).sum() }, forms))
    }
}

/// Whether the forms are twice some others, which order the items alike.
fn is_multiple(forms: &[Linear]) -> bool {
    forms.iter().flat_map(|form| &form.terms).all(|&(_, coefficient)| coefficient % 2 == 0)
}
