//! Turns a rule into contractions of two factors each, with arrays for what lies between them.
//!
//! `unless` premises and the conditions on hidden variables first become masks. The factors are then multiplied in the
//! order that [`Bracketing`] finds. Equal intermediates are made once, whichever rules they come from.

use super::super::Linear;
use super::bracketing::{Bracketing, Leaf, Timing, Tree};
use super::catalogue::{ArrayId, Catalogue, Role, Source};
use super::contraction::{Atom, Condition, Contraction, Lookup, VariableSet, members_of, variables_in};
use super::lowering::{Absence, Lowered};
use super::reason::Reason;
use super::scope::Scope;
use super::sharing::gather_of;

/// A table that is sparser than this may be worth numbering some of its columns for, or applying early.
const SPARSE: f64 = 0.5;

pub(super) struct Folding<'a> {
    pub catalogue: &'a mut Catalogue,
    /// Each comes after those that make the intermediates that it reads.
    pub contractions: &'a mut Vec<Contraction>,
}

impl Folding<'_> {
    /// The `shared` factors, by their places from the last down, are first gathered into arrays of their own.
    pub fn fold(&mut self, rule: Lowered, shared: &[usize]) -> Result<(), Reason> {
        let Lowered { mut whole, hidden, absences } = rule;
        let Some(mut scope) = Scope::of(&whole, self.catalogue)? else { return Ok(()) };
        for absence in absences {
            let mask = self.mask_of_absence(&whole, absence, &mut scope);
            whole.conditions.push(Condition::Unless(mask));
        }
        while let Some(group) = take_group(&mut whole.conditions, hidden) {
            let mask = self.mask_of_group(&whole, group, hidden, &mut scope)?;
            whole.conditions.push(Condition::Given(mask));
        }
        for &place in shared {
            self.gather(&mut whole, place, &mut scope);
        }
        let read_values = variables_in(whole.factors.iter().flat_map(|factor| &factor.columns));
        let mut best: Option<Bracketing> = None;
        for variant in self.variants(whole) {
            let Some(scope) = Scope::of(&variant, self.catalogue)? else { return Ok(()) };
            let found = Bracketing::find(variant, scope, self.catalogue);
            if found.as_ref().is_some_and(|found| best.as_ref().is_none_or(|best| found.cost < 0.9 * best.cost)) {
                best = found;
            }
        }
        let Bracketing { mut rest, mut scope, operands, .. } = best.ok_or(Reason::NoStageForPart)?;
        let mut lookups = Vec::new();
        for lookup in std::mem::take(&mut rest.lookups) {
            // The part that reads its values will take it. Unless it lacks many keys, it would only slow an earlier one.
            let is_seen_to = lookup.values() & read_values != 0 && lookup.share_of_keys(self.catalogue) > SPARSE;
            lookups.push((lookup, is_seen_to));
        }
        let operands: Vec<Leaf> =
            operands.into_iter().map(|tree| self.emit(tree, &mut rest, &mut lookups, &mut scope)).collect();
        let conditions = std::mem::take(&mut rest.conditions);
        let mut last = part(&rest, operands, conditions, &mut lookups, VariableSet::MAX, &scope);
        self.keep_leads(&mut last, &mut scope);
        last.renumber();
        self.contractions.push(last);
        Ok(())
    }

    /// Puts an array over the keys of its look-ups in the place of a factor.
    fn gather(&mut self, whole: &mut Contraction, place: usize, scope: &mut Scope) {
        let Some(gather) = gather_of(whole, &whole.factors[place], self.catalogue) else { return };
        let lookups = gather.lookups.clone();
        let keys = lookups.iter().fold(0, |keys, lookup| keys | lookup.key_variables());
        let timing = whole.clock.clone().map_or(Timing::Before, Timing::Brief);
        whole.factors[place] = self.intermediate(gather, Role::Sum, keys, timing, scope);
        // The array has an entry only where these have theirs, so they are needed only for their values.
        for lookup in lookups {
            let Some(at) = whole.lookups.iter().position(|known| *known == lookup) else { continue };
            whole.lookups.remove(at);
            if variables_in(whole.forms_mut().map(|form| &*form)) & lookup.values() != 0 {
                whole.lookups.insert(at, lookup);
            }
        }
    }

    /// The rule, and the rule with a number in place of some columns of a sparse table. An intermediate over that
    /// number has room only for the combinations that occur, such as the pairs of children in a grammar.
    fn variants(&mut self, whole: Contraction) -> Vec<Contraction> {
        let mut variants = vec![whole.clone()];
        let determined = whole.lookups.iter().fold(0, |set, lookup| set | variables_in(&lookup.atom.columns));
        let given = whole.conditions.iter().filter(|condition| matches!(condition, Condition::Given(_)));
        let atoms: Vec<&Atom> = whole.factors.iter().chain(given.filter_map(Condition::atom)).collect();
        for &atom in atoms.iter().filter(|_| atoms.len() > 2 && whole.is_numeric.len() < 64) {
            let (Source::Table(id), Some(table)) = (atom.source, atom.table(self.catalogue)) else { continue };
            let width = atom.columns.len();
            if !table.is_input || table.density > SPARSE || !(3..=5).contains(&width) {
                continue;
            }
            for subset in (1..(1 << width) - 1).filter(|subset: &u64| subset.count_ones() > 1) {
                let numbered: Vec<usize> = members_of(subset).collect();
                let forms: Vec<Linear> = numbered.iter().map(|&at| atom.columns[at].clone()).collect();
                let values = variables_in(&forms);
                let are_plain = forms.iter().all(|form| form.as_cell().is_some());
                // Numbering pays where the columns are summed over, or else picked up together.
                let is_concluded = values & variables_in(&whole.output_columns) != 0;
                if !are_plain || values.count_ones() != subset.count_ones() || values & determined != 0 || is_concluded
                {
                    continue;
                }
                let [keys, rest] = self.catalogue.number(id, &numbered);
                let mut variant = whole.clone();
                let number = Linear::cell(variant.is_numeric.len());
                variant.is_numeric.push(false);
                let others = (0..width).filter(|at| !numbered.contains(at)).map(|at| atom.columns[at].clone());
                let renumbered =
                    Atom { source: Source::Table(rest), columns: [number.clone()].into_iter().chain(others).collect() };
                for factor in variant.factors.iter_mut().filter(|factor| *factor == atom) {
                    *factor = renumbered.clone();
                }
                for condition in variant.conditions.iter_mut().filter(|it| **it == Condition::Given(atom.clone())) {
                    *condition = Condition::Given(renumbered.clone());
                }
                let columns = [number].into_iter().chain(forms).collect();
                let key = self.catalogue.tables[keys.0].keys[0].clone();
                variant.lookups.push(Lookup { atom: Atom { source: Source::Table(keys), columns }, key });
                variants.push(variant);
            }
        }
        variants
    }

    /// Makes the intermediates of a tree, and gives what stands for it. They take the conditions of `rest` that they
    /// can decide.
    fn emit(
        &mut self,
        tree: Tree,
        rest: &mut Contraction,
        lookups: &mut Vec<(Lookup, bool)>,
        scope: &mut Scope,
    ) -> Leaf {
        let (operands, variables, columns, timing) = match tree {
            Tree::Leaf(leaf) => return leaf,
            Tree::Sum { operands, variables, columns, timing } => (operands, variables, columns, timing),
        };
        let operands: Vec<Leaf> = operands.into_iter().map(|tree| self.emit(tree, rest, lookups, scope)).collect();
        let is_decided = |condition: &mut Condition| scope.roots(variables_in(condition.forms())) & !variables == 0;
        let conditions = rest.conditions.extract_if(.., is_decided).collect();
        let blank = Contraction { output_columns: Vec::new(), clock: None, ..rest.clone() };
        let sum = part(&blank, operands, conditions, lookups, variables, scope);
        Leaf { atom: self.intermediate(sum, Role::Sum, columns, timing, scope), is_factor: true }
    }

    fn mask_of_absence(&mut self, whole: &Contraction, absence: Absence, scope: &mut Scope) -> Atom {
        let columns = variables_in(absence.atom.columns.iter().chain(&absence.equations)) & !absence.wildcards;
        let mut conditions = vec![Condition::Given(absence.atom)];
        conditions.extend(absence.equations.into_iter().flat_map(Condition::zero));
        let mask = Contraction { factors: Vec::new(), conditions, lookups: Vec::new(), ..whole.clone() };
        self.intermediate(mask, Role::Mask, columns, Timing::Before, scope)
    }

    fn mask_of_group(
        &mut self,
        whole: &Contraction,
        conditions: Vec<Condition>,
        hidden: VariableSet,
        scope: &mut Scope,
    ) -> Result<Atom, Reason> {
        let columns = variables_in(conditions.iter().flat_map(Condition::forms)) & !hidden;
        let mask = Contraction { factors: Vec::new(), conditions, lookups: Vec::new(), ..whole.clone() };
        let stages: Vec<Linear> = mask.atoms().filter_map(|atom| atom.stage(self.catalogue)).collect();
        let timing = Timing::of(columns, &stages, whole.clock.as_ref(), scope).ok_or(Reason::NoStageForPart)?;
        Ok(self.intermediate(mask, Role::Mask, columns, timing, scope))
    }

    /// Has a contraction fill an array over some of its variables, unless an equal one does already.
    fn intermediate(
        &mut self,
        mut contraction: Contraction,
        role: Role,
        columns: VariableSet,
        timing: Timing,
        scope: &mut Scope,
    ) -> Atom {
        contraction.clock = timing.stage().cloned();
        contraction.output_columns = members_of(columns).map(Linear::cell).collect();
        self.keep_leads(&mut contraction, scope);

        let mut swapped = contraction.clone();
        swapped.factors.reverse();
        let mut spellings = [contraction, swapped].map(canonical);
        spellings.sort_by(|left, right| left.0.factors.cmp(&right.0.factors));
        let [(mut contraction, variables), _] = spellings;
        let region = scope.region_over(&variables);
        let array = match self.twin_of(&contraction, &role) {
            Some(array) => {
                self.catalogue.arrays[array.0].region.widen_to(&region);
                array
            }
            None => {
                let place =
                    |variable: usize| contraction.output_columns.partition_point(|it| *it < Linear::cell(variable));
                let stage = contraction.clock.as_ref().map(|clock| clock.renamed(place));
                contraction.output = self.catalogue.add_array(role, region, stage);
                self.contractions.push(contraction);
                ArrayId(self.catalogue.arrays.len() - 1)
            }
        };
        Atom { source: Source::Array(array), columns: variables.into_iter().map(Linear::cell).collect() }
    }

    fn twin_of(&self, wanted: &Contraction, role: &Role) -> Option<ArrayId> {
        let is_twin =
            |known: &&Contraction| self.catalogue.arrays[known.output.0].role == *role && known.is_twin_of(wanted);
        self.contractions.iter().find(is_twin).map(|twin| twin.output)
    }

    /// A part of a rule lacks some of the premises that keep its operands in earlier stages, so it is told outright.
    fn keep_leads(&self, contraction: &mut Contraction, scope: &mut Scope) {
        let Some(clock) = &contraction.clock else { return };
        let stages = contraction.atoms().filter_map(|atom| atom.stage(self.catalogue));
        let leads: Vec<Linear> = stages.map(|stage| clock.clone().plus(-1, &stage)).collect();
        for lead in leads.into_iter().filter(|lead| !lead.terms.is_empty()) {
            let least = scope.extremes.least(&lead).clamp(0, 1);
            contraction.conditions.push(Condition::NotNegative(lead.shifted(-least)));
        }
    }
}

/// A contraction of some operands. It takes the look-ups whose values it mentions, and those that no part has taken
/// yet if their keys are among its `variables`.
fn part(
    blank: &Contraction,
    operands: Vec<Leaf>,
    conditions: Vec<Condition>,
    lookups: &mut [(Lookup, bool)],
    variables: VariableSet,
    scope: &Scope,
) -> Contraction {
    let mut part = Contraction { factors: Vec::new(), conditions, lookups: Vec::new(), ..blank.clone() };
    for Leaf { atom, is_factor } in operands {
        if is_factor {
            part.factors.push(atom);
        } else {
            part.conditions.push(Condition::Given(atom));
        }
    }
    let mut mentioned = variables_in(part.forms_mut().map(|form| &*form));
    for (lookup, is_taken) in lookups.iter_mut().rev() {
        let is_due = !*is_taken && scope.roots(lookup.values()) & !variables == 0;
        if is_due || lookup.values() & mentioned != 0 {
            *is_taken = true;
            mentioned |= lookup.key_variables();
            part.lookups.insert(0, lookup.clone());
        }
    }
    part
}

/// Takes out conditions that are linked by hidden variables.
fn take_group(conditions: &mut Vec<Condition>, hidden: VariableSet) -> Option<Vec<Condition>> {
    let hidden_in = |condition: &Condition| variables_in(condition.forms()) & hidden;
    let mut linked = conditions.iter().map(hidden_in).find(|&set| set != 0)?;
    let mut group = Vec::new();
    while let Some(at) = conditions.iter().position(|condition| hidden_in(condition) & linked != 0) {
        linked |= hidden_in(&conditions[at]);
        group.push(conditions.remove(at));
    }
    Some(group)
}

/// A spelling that does not depend on the rule's names for its variables, and the old number of each output column.
fn canonical(mut contraction: Contraction) -> (Contraction, Vec<usize>) {
    let old_numbers = contraction.renumber();
    contraction.conditions.sort_unstable();
    contraction.conditions.dedup();
    contraction.output_columns.sort_unstable();
    let columns = contraction.output_columns.iter().flat_map(Linear::cells).map(|new| old_numbers[new]).collect();
    (contraction, columns)
}
