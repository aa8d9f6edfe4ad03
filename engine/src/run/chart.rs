//! What a run has derived, as its caller reads it.

use std::fmt;
use std::sync::OnceLock;

use super::recall::Recollection;
use super::{Engine, Machine, Member, Options, RuleWork, Schedule, Stats};
use crate::limits::Budget;
use crate::plan::Term;
use crate::spec::{RelationId, Type};
use crate::{Derivation, Diagnostic, Facts, Forest, Inside, Item, Limits, Semiring, Stop, StopReason, Value, forest};

const MOST_LISTED_FOR_DRAWS: u64 = 1 << 20;

/// The items that a run has derived, with their values. It lasts until its [`Runner`](crate::Runner) runs again.
pub struct Chart<'r, W: Semiring> {
    engine: &'r Engine<W>,
    machine: &'r mut Machine<W>,
    options: Options,
    stats: Stats,
    /// If the arrays have only guessed at their instances, a second run's count of them.
    recount: Option<OnceLock<Option<Recount>>>,
    /// The steps that joins took, or would have taken.
    steps: usize,
}

struct Recount {
    inferences: u64,
    by_rule: Vec<u64>,
}

impl<'r, W: Semiring> Chart<'r, W> {
    pub(crate) fn new(engine: &'r Engine<W>, machine: &'r mut Machine<W>, mut options: Options) -> Self {
        // If it has to run again, that is for the sake of a count or a derivation.
        options.backward = None;
        let stats = Stats { items: machine.store.items() as u64, inferences: machine.ledger.inferences };
        let recount = machine.forward_work.is_guessed.then(OnceLock::new);
        Self { engine, stats, recount, steps: machine.steps_as_joins(), machine, options }
    }

    pub(super) fn parts(&self) -> (&Engine<W>, &Machine<W>) {
        (self.engine, self.machine)
    }

    /// The sum of the values of the goal's items; `None` if none is derivable.
    pub fn goal(&self) -> Option<W> {
        let mut sum: Option<W> = None;
        self.for_each_member(self.goal_relation(), &mut |_, value| match &mut sum {
            Some(sum) => sum.plus(&value),
            None => sum = Some(value),
        });
        sum
    }

    /// The items or facts of a relation, sorted; `None` if the system has no such relation.
    pub fn items(&self, relation: &str) -> Option<Vec<(Item, W)>> {
        let relations = Some(self.named(relation)).filter(|relations| !relations.is_empty())?;
        let mut items = Vec::new();
        for relation in relations {
            self.for_each_member(relation, &mut |row, value| {
                items.push((self.machine.item_of(self.engine, relation, row), value));
            });
        }
        items.sort_unstable_by(|(left, _), (right, _)| left.cmp(right));
        Some(items)
    }

    /// The `k` best derivations of the goal's items, best first. The semiring must be ordered.
    pub fn best(&mut self, k: usize) -> Result<Vec<Derivation>, Stop> {
        if k > 1 && self.machine.stopped_early {
            self.complete()?;
        }
        self.remember()?;
        let roots = self.roots(&[self.goal_relation()])?;
        self.best_from(&roots, k)
    }

    /// The `k` best derivations of one item; none if it is not derivable.
    pub fn best_of(&mut self, item: &Item, k: usize) -> Result<Vec<Derivation>, Stop> {
        let root = self.root_for(item, k > 1)?;
        self.best_from(root.as_slice(), k)
    }

    /// `count` derivations of the goal's items, drawn independently and each in proportion to its weight. The semiring must
    /// be [`Inside`]. The same `seed` gives the same ones. There are none if the total weight is zero or diverges.
    pub fn sample(&mut self, count: usize, seed: u64) -> Result<Vec<Derivation>, Stop> {
        self.remember()?;
        let roots = self.roots(&[self.goal_relation()])?;
        self.sample_from(&roots, count, seed)
    }

    /// The same for one item; none if it is not derivable.
    pub fn sample_of(&mut self, item: &Item, count: usize, seed: u64) -> Result<Vec<Derivation>, Stop> {
        let root = self.root_for(item, true)?;
        self.sample_from(root.as_slice(), count, seed)
    }

    /// The id of an item, in a chart that is ready to give its best derivation or, if it `needs_all`, any.
    fn root_for(&mut self, item: &Item, needs_all: bool) -> Result<Option<u32>, Stop> {
        let fits =
            |own: &RelationId| self.engine.binding.system.0.relations[own.0].columns.len() == item.arguments.len();
        let Some(relation) = self.named(&item.relation).into_iter().find(fits) else { return Ok(None) };
        if relation != self.goal_relation() || needs_all && self.machine.stopped_early {
            self.complete()?;
        }
        self.remember()?;
        Ok(self.find(relation, item))
    }

    /// Every derivation of the goal's items, packed.
    pub fn forest(&mut self) -> Result<Forest, Stop> {
        self.forest_from(&[self.goal_relation()])
    }

    /// Every derivation of a relation's items, packed.
    pub fn forest_of(&mut self, relation: &str) -> Result<Forest, Stop> {
        self.forest_from(&self.named(relation))
    }

    /// The work that the run took. Arrays add up many instances without meeting them, and for some rules it takes a
    /// second, slower run to count those; it is made when this or [`profile`](Self::profile) is first called.
    pub fn stats(&self) -> Stats {
        Stats { inferences: self.recounted().map_or(self.stats.inferences, |recount| recount.inferences), ..self.stats }
    }

    /// The work of each rule, or of each copy of a template. Ask before reading derivations, which adds to it.
    pub fn profile(&self) -> Vec<RuleWork> {
        let machine = &*self.machine;
        let work = self.engine.binding.system.0.rules.iter().enumerate().map(|(number, rule)| {
            let spent = &machine.ledger.totals[number];
            let inferences = self.recounted().map_or(spent.inferences, |recount| recount.by_rule[number]);
            RuleWork {
                rule: rule.name.clone(),
                stats: Stats { items: spent.items as u64, inferences },
                steps: spent.steps as u64,
                ran_on_arrays: machine.plan.choices[number].lanes.is_some(),
            }
        });
        work.collect()
    }

    /// None if the first count stands, or the second run is interrupted.
    fn recounted(&self) -> Option<&Recount> {
        let recount = || {
            let mut machine = Machine::new(self.engine, self.machine.plan.clone());
            machine.counts_by_lane = true;
            // The first run has shown that it ends.
            let limits = Limits { timeout: None, max_memory: None, ..self.options.limits };
            let plan = self.engine.plan(self.facts(), &self.options, true).ok()?;
            machine.run(self.engine, plan, self.facts(), &self.options, Budget::start(limits)).ok()?;
            let by_rule = machine.ledger.totals.iter().map(|spent| spent.inferences).collect();
            Some(Recount { inferences: machine.ledger.inferences, by_rule })
        };
        self.recount.as_ref()?.get_or_init(recount).as_ref()
    }

    /// Whether arrays have added up most of its instances. A forest then takes far longer than the run did.
    #[doc(hidden)]
    pub fn ran_mostly_on_arrays(&self) -> bool {
        self.machine.forward_work.instances > self.stats.inferences / 2
    }

    /// The most memory that the run has used, as [`Limits::max_memory`](crate::Limits::max_memory) counts it.
    pub fn bytes(&self) -> usize {
        self.machine.ledger.most_bytes
    }

    /// The schedule of each group of relations that depends on itself, in the order in which they ran.
    pub fn schedules(&self) -> Vec<Schedule> {
        self.machine.schedules.clone()
    }

    /// Whether a beam dropped no item, so that the values are those of the rules.
    pub fn is_exact(&self) -> bool {
        !self.machine.has_dropped
    }

    /// The run's facts, with the symbols that functions have added.
    pub fn facts(&self) -> &Facts {
        &self.machine.store.facts
    }

    fn goal_relation(&self) -> RelationId {
        self.engine.binding.system.0.goal
    }

    /// A name whose last column repeats has a relation for each length.
    fn named(&self, name: &str) -> Vec<RelationId> {
        let names = self.engine.binding.names.iter().enumerate();
        names.filter(|(_, own)| ***own == *name).map(|(at, _)| RelationId(at)).collect()
    }

    fn members(&self, relation: RelationId) -> impl Iterator<Item = Member> {
        let (store, mut members) = (&self.machine.store, Vec::new());
        let extent = &store.extents[relation.0];
        extent.list(0..extent.len(), &mut members);
        let holds = |member: &Member| extent.answers.get(member.address as usize).is_none_or(Option::is_some);
        members.into_iter().filter(move |member| store.is_finished(member.id) && holds(member))
    }

    /// Gives the columns and the value of each of a relation's members.
    fn for_each_member(&self, relation: RelationId, each: &mut dyn FnMut(&[i64], W)) {
        let Machine { store, plan, .. } = &*self.machine;
        let extent = &store.extents[relation.0];
        if let Some((home, grid)) = plan.home(relation).filter(|_| extent.is_partial) {
            return store.arrays.for_each_item(home, grid, each);
        }
        let mut row = vec![0; self.engine.binding.system.0.relations[relation.0].columns.len()];
        for member in self.members(relation) {
            extent.unpack(&plan.layouts[relation.0], member.address, &mut row);
            each(&row, store.values[member.id as usize].clone());
        }
    }

    /// The ids of some relations' items, in the order of the items.
    fn roots(&mut self, relations: &[RelationId]) -> Result<Vec<u32>, Stop> {
        let mut items = Vec::new();
        for &relation in relations {
            self.machine.list_array(self.engine, relation)?;
            let item = |member: Member| (self.machine.item_at(self.engine, relation, member.address), member.id);
            items.extend(self.members(relation).map(item));
        }
        items.sort_unstable();
        Ok(items.into_iter().map(|(_, id)| id).collect())
    }

    fn find(&mut self, relation: RelationId, item: &Item) -> Option<u32> {
        let (binding, machine) = (&self.engine.binding, &*self.machine);
        let (columns, extent) = (&binding.system.0.relations[relation.0].columns, &machine.store.extents[relation.0]);
        let number = |(kind, value): (&Type, &Value)| match (kind, value) {
            (Type::Symbol(_), Value::Symbol { number, .. }) | (Type::Pos | Type::Int, Value::Integer(number)) => {
                Some(*number)
            }
            _ => None,
        };
        let row: Vec<i64> = columns.iter().zip(&item.arguments).map(number).collect::<Option<_>>()?;
        let layout = Some(&machine.plan.layouts[relation.0]).filter(|_| row.len() == columns.len())?;
        let id = match &extent.table {
            Some((table, first)) => first + table.rows.find(&row)? as u32,
            None => {
                let address = layout.address(row.iter().copied().map(Term::Constant).collect());
                let known = address.find(&[], &extent.tuples).filter(|&address| address < layout.domain());
                match known.map_or(0, |address| extent.ids.get(address)) {
                    0 if extent.is_partial => {
                        self.machine.store.copy_item(&self.machine.plan, relation, &row, (&address, &[]))
                    }
                    id => id,
                }
            }
        };
        // A number outside its column's range gives the address of another item.
        let machine = &*self.machine;
        (id != 0 && machine.store.is_finished(id) && machine.item(self.engine, id) == *item).then_some(id)
    }

    /// Derives what a run for the goal alone has left out, within the same limits.
    fn complete(&mut self) -> Result<(), Stop> {
        if !std::mem::take(&mut self.options.goal_only) {
            return Ok(());
        }
        // With no goal to stop at, an order is faster than a search.
        self.options.schedule = self.options.schedule.filter(|&schedule| schedule != Schedule::BestFirst);
        self.run_again()
    }

    /// Derives again the stages that a run for the goal's value has forgotten.
    fn remember(&mut self) -> Result<(), Stop> {
        let plan = &self.machine.plan;
        let mut homes = plan.catalogue.homes.iter().flatten();
        if homes.any(|home| plan.catalogue.arrays[home.array.0].grid.window.is_some()) {
            self.run_again()
        } else {
            Ok(())
        }
    }

    fn run_again(&mut self) -> Result<(), Stop> {
        self.options.value_only = false;
        let facts = self.facts().clone();
        let plan = self.engine.plan(&facts, &self.options, true)?;
        self.machine.run(self.engine, plan, &facts, &self.options, self.machine.ledger.budget)?;
        self.steps = self.machine.steps_as_joins();
        Ok(())
    }

    fn recollection(&mut self) -> (Recollection<'_, W>, Budget) {
        let budget = self.machine.ledger.budget.holding(self.machine.bytes());
        (Recollection::new(self.engine, self.machine, self.steps), budget)
    }

    fn best_from(&mut self, roots: &[u32], k: usize) -> Result<Vec<Derivation>, Stop> {
        if !W::ORDERED {
            let cause =
                Diagnostic::error("this semiring does not rank derivations").with_help("use viterbi or tropical");
            return Err(Stop::new(StopReason::Semiring, cause));
        }
        let (mut graph, budget) = self.recollection();
        forest::best(&mut graph, roots, k, &budget)
    }

    fn sample_from(&mut self, roots: &[u32], count: usize, seed: u64) -> Result<Vec<Derivation>, Stop> {
        if Inside::of(&W::one()).is_none() {
            let cause = Diagnostic::error("derivations cannot be drawn in this semiring").with_help("use inside");
            return Err(Stop::new(StopReason::Semiring, cause));
        }
        // Draws meet few of the instances, so a long list of them all would not pay however many draws there are.
        // A number that is only a guess may be far too low.
        let may_list = self.recount.is_none() && self.stats.inferences <= MOST_LISTED_FOR_DRAWS;
        let (mut graph, budget) = self.recollection();
        if !may_list {
            graph.only_go_backward();
        }
        forest::sample(&mut graph, roots, count, seed, &budget)
    }

    fn forest_from(&mut self, relations: &[RelationId]) -> Result<Forest, Stop> {
        if self.machine.stopped_early || relations != [self.goal_relation()] {
            self.complete()?;
        }
        self.remember()?;
        let roots = self.roots(relations)?;
        let (mut graph, budget) = self.recollection();
        Forest::build(&mut graph, &roots, &budget)
    }
}

impl<W: Semiring> fmt::Debug for Chart<'_, W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Chart").field("goal", &self.goal()).field("stats", &self.stats).finish()
    }
}
