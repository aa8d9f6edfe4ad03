//! A system bound to a grammar's facts: what all runs and threads share.

use std::fmt;
use std::sync::Arc;

use super::arrays::Scan;
use super::backward::Request;
use super::batch::{Support, support};
use super::reading::Reading;
use super::{Chart, Index, Machine, Options, Outside, Schedule, Wanted};
use crate::cache::Cache;
use crate::facts::Contents;
use crate::limits::Budget;
use crate::plan::affine::Profile;
use crate::plan::arrays::{Densities, Geometry, ScanPlan};
use crate::plan::{
    Binding, Census, IndexPlan, Origin, Plan, Projection, Shape, align_ranges, check_sizes, sort_ranges,
};
use crate::spec::RelationId;
use crate::{Diagnostic, Facts, Kernels, Semiring, Stop, StopReason, System, forest};

/// A deduction system, a semiring, and the facts that all its runs have in common, such as a grammar's.
///
/// Those facts are indexed once. Share the engine among threads, and give each its own [`Runner`].
pub struct Engine<W: Semiring> {
    pub(crate) binding: Binding,
    facts: Facts,
    /// One for each relation.
    pub(crate) shared: Vec<Option<SharedTable>>,
    /// The values of the facts, by id.
    pub(crate) values: Vec<W>,
    pub(crate) reading: Reading<W>,
    plans: Arc<Cache<Shape, Result<Arc<Plan>, Diagnostic>>>,
    pub(crate) indexes: Cache<(IndexPlan, Kernels), Arc<Index<W>>>,
    supports: Cache<Projection, Support>,
    densities: Cache<Geometry, Arc<Densities>>,
    pub(crate) scans: Cache<ScanPlan, Arc<Scan>>,
}

pub(crate) struct SharedTable {
    pub contents: Arc<Contents>,
    pub first_id: u32,
    census: Census,
    profile: Profile,
    /// The least and the greatest cost of a fact.
    pub costs: (f64, f64),
}

/// Runs an [`Engine`] on one set of facts after another, and keeps its memory between them.
pub struct Runner<'e, W: Semiring> {
    engine: &'e Engine<W>,
    machine: Option<Machine<W>>,
}

impl<W: Semiring> Engine<W> {
    /// Fails unless `facts` declares each of the system's inputs, with the same columns, and defines its functions.
    /// The system's templates are expanded for these facts.
    pub fn new(system: &System, facts: Facts) -> Result<Self, Diagnostic> {
        Self::with_reading(system, facts, Reading(None))
    }

    /// Like [`new`](Self::new), with `value_of` in place of the semiring's own way to read a fact's number. It gives `None`
    /// for a number that has no meaning. A [`Forest`](crate::Forest) still has the numbers as they were written.
    pub fn with_values(
        system: &System,
        facts: Facts,
        value_of: impl Fn(f64) -> Option<W> + Send + Sync + 'static,
    ) -> Result<Self, Diagnostic> {
        Self::with_reading(system, facts, Reading(Some(Arc::new(value_of))))
    }

    /// An engine for other facts that reads numbers as this one does.
    #[doc(hidden)]
    pub fn renewed(&self, system: &System, facts: Facts) -> Result<Self, Diagnostic> {
        Self::with_reading(system, facts, self.reading.clone())
    }

    /// Spares it the planning that an `earlier` engine has done, where both have one system and facts of the same sizes.
    /// That pays if engines differ only in their numbers, as in training.
    pub fn share_plans_of(&mut self, earlier: &Self) {
        if self.binding.is_like(&earlier.binding) {
            self.plans = earlier.plans.clone();
        }
    }

    fn with_reading(system: &System, mut facts: Facts, reading: Reading<W>) -> Result<Self, Diagnostic> {
        let system = &system.expanded(&facts)?;
        let binding = Binding::new(system, &mut facts)?;
        check_sizes(&binding, &facts)?;
        let (mut values, mut shared) = (vec![W::zero()], Vec::new());
        for (relation, table) in system.0.relations.iter().zip(&binding.tables) {
            let contents = table.map(|table| &facts.tables[table.0]).filter(|contents| contents.computation.is_none());
            let first = values.len();
            contents.iter().try_for_each(|contents| reading.lift_table(&facts, relation, contents, &mut values))?;
            shared.push(contents.map(|contents| SharedTable {
                contents: contents.clone(),
                first_id: first as u32,
                census: Census::thorough(contents),
                profile: Profile::exact(contents),
                costs: cost_range(&values[first..]),
            }));
        }
        align_ranges(shared.iter_mut().flatten().map(|table| &mut table.census));
        Ok(Self {
            binding,
            facts,
            shared,
            values,
            reading,
            plans: Arc::new(Cache::new()),
            indexes: Cache::new(),
            supports: Cache::new(),
            densities: Cache::new(),
            scans: Cache::new(),
        })
    }

    /// The facts to clone and extend for a run: those that the engine was made with, and the symbols that rules mention.
    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// A runner for one thread.
    pub fn runner(&self) -> Runner<'_, W> {
        Runner { engine: self, machine: None }
    }

    /// `infers_orders` lets joins follow an order that has not been proved.
    pub(crate) fn plan(&self, facts: &Facts, options: &Options, infers_orders: bool) -> Result<Arc<Plan>, Stop> {
        let unusable = |diagnostic| Stop::new(StopReason::Input, diagnostic);
        if !facts.extends(&self.facts) {
            let help = "start each run's facts from a clone of `Engine::facts`, and keep the columns of its relations";
            return Err(unusable(Diagnostic::error("the run's facts do not extend the engine's").with_help(help)));
        }
        self.binding.check_functions(facts).map_err(unusable)?;
        let origin = |(table, shared): (&Option<crate::Table>, &Option<SharedTable>)| match (
            table.map(|table| &facts.tables[table.0]),
            shared,
        ) {
            (None, _) => Origin::Derived,
            (Some(contents), _) if contents.computation.is_some() => Origin::Computed,
            (Some(contents), Some(shared)) if Arc::ptr_eq(contents, &shared.contents) => {
                Origin::Shared(shared.census.clone())
            }
            (Some(contents), _) => Origin::Own(Census::rough(contents)),
        };
        let mut relations: Vec<Origin> = self.binding.tables.iter().zip(&self.shared).map(origin).collect();
        self.binding
            .system
            .check_expansion(|input| matches!(relations[input.0], Origin::Shared(_)))
            .map_err(unusable)?;
        align_ranges(
            relations
                .iter_mut()
                .filter_map(|origin| if let Origin::Own(census) = origin { Some(census) } else { None }),
        );
        let profile = |(relation, origin): (usize, &Origin)| match origin {
            Origin::Shared(_) => self.shared[relation].as_ref().map(|shared| shared.profile.clone()),
            Origin::Own(_) => {
                let table = &facts.tables[self.binding.tables[relation]?.0];
                // One fact that a recursion reads is a constant of its loops, and worth a plan for each value.
                let is_constant = table.len() == 1 && self.binding.is_read_in_recursion(RelationId(relation));
                Some(if is_constant { Profile::exact(table) } else { Profile::exact(table).rounded() })
            }
            Origin::Derived | Origin::Computed => None,
        };
        let mut profiles: Vec<Option<Profile>> = relations.iter().enumerate().map(profile).collect();
        if let Some(request) = options.backward {
            // Arrays would take facts without numbers as mere conditions, which get no outside values.
            for (relation, profile) in profiles.iter_mut().enumerate() {
                if let Some(profile) = profile {
                    profile.has_numbers |= request.wants(RelationId(relation), &self.binding, facts);
                }
            }
        }
        let shape = Shape {
            profiles,
            sorts: sort_ranges(&self.binding, &self.facts, facts)
                .map_err(|hint| Stop::new(StopReason::WrongHint, hint))?,
            relations,
            kernels: options.kernels,
            commutes: W::COMMUTATIVE,
            follows_order: matches!(options.schedule, None | Some(Schedule::Staged)),
            ranks: W::ORDERED && options.backward.is_none(),
            infers_orders,
            may_try_joins: !options.is_large,
            prunes: options.beam.is_some() && self.may_prune(),
            goal_only: options.goal_only,
            value_only: options.value_only,
            goes_backward: options.backward.is_some(),
        };
        let densities = |geometry: &Geometry| self.densities(geometry);
        self.plans.get(&shape, || Plan::new(&self.binding, shape.clone(), &densities).map(Arc::new)).map_err(unusable)
    }

    fn densities(&self, geometry: &Geometry) -> Arc<Densities> {
        let contents = |(shared, &is_shared): (&'_ Option<SharedTable>, &bool)| {
            shared.as_ref().filter(|_| is_shared).map(|it| it.contents.clone())
        };
        self.densities.get(geometry, || {
            let tables: Vec<_> = self.shared.iter().zip(&geometry.is_shared).map(contents).collect();
            Arc::new(Densities::estimate(&self.binding, geometry, &Vec::from_iter(tables.iter().map(Option::as_deref))))
        })
    }

    pub(crate) fn support(&self, projection: &Projection, table: &Contents) -> Support {
        self.supports.get(projection, || support(table, projection))
    }
}

impl<W: Semiring> Runner<'_, W> {
    /// Derives what follows from `facts`, which extend a clone of [`Engine::facts`].
    pub fn run(&mut self, facts: Facts, options: &Options) -> Result<Chart<'_, W>, Stop> {
        let plan = self.engine.plan(&facts, options, true)?;
        let machine = self.machine.get_or_insert_with(|| Machine::new(self.engine, plan.clone()));
        machine.run(self.engine, plan, &facts, options, Budget::start(options.limits))?;
        Ok(Chart::new(self.engine, machine, *options))
    }

    /// Derives what follows from `facts`, and then goes back from the goal for the outside values that are `wanted`.
    ///
    /// That stores no instances, and takes a few times as long as [`run`](Self::run). The semiring's product must
    /// commute. The chart is always filled, so a beam and best-first search are not used.
    ///
    /// ```
    /// use sorites_engine::{Engine, Facts, Inside, Options, Semiring, Source, System, Wanted};
    ///
    /// let spec = r#"System(inputs: ["coin(Side)"], items: ["toss"], goal: "toss",
    ///     rules: [Rule(name: "toss", from: ["coin(_)"], to: "toss")])"#;
    /// let system = System::parse(&Source::new("toss.ron", spec))?;
    /// let mut facts = Facts::for_system(&system);
    /// facts.read_sources::<Inside>(&[Source::new("coin.facts", "coin(heads) = 3\ncoin(tails) = 1")])?;
    /// let engine = Engine::<Inside>::new(&system, facts)?;
    /// let mut runner = engine.runner();
    /// let outside = runner.run_both_ways(engine.facts().clone(), &Options::default(), Wanted::Relation("coin"))?;
    /// let total = outside.chart().goal().unwrap();
    /// let heads = &outside.list()?[0];
    /// assert_eq!(heads.item.to_string(), "coin(heads)");
    /// assert_eq!(heads.value.ratio(&total), Some(0.75));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_both_ways(
        &mut self,
        facts: Facts,
        options: &Options,
        wanted: Wanted<'_>,
    ) -> Result<Outside<'_, W>, Stop> {
        forest::commutes::<W>()?;
        let request = Request::new(wanted, &self.engine.binding);
        let schedule = options.schedule.filter(|&schedule| schedule != Schedule::BestFirst);
        let options = Options { backward: Some(request), schedule, value_only: false, beam: None, ..*options };
        Ok(Outside::new(self.run(facts, &options)?, request))
    }
}

impl<W: Semiring> fmt::Debug for Engine<W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Engine").field("system", &self.binding.system.0.name).field("facts", &self.facts).finish()
    }
}

impl<W: Semiring> fmt::Debug for Runner<'_, W> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Runner").field(self.engine).finish()
    }
}

/// The least and the greatest cost among the values and one.
pub(crate) fn cost_range<'a, W: Semiring>(values: impl IntoIterator<Item = &'a W>) -> (f64, f64) {
    let mut least = W::one().cost();
    let mut greatest = least;
    for cost in values.into_iter().map(W::cost) {
        // A comparison is one instruction, where `f64::min` is several.
        least = if cost < least { cost } else { least };
        greatest = if cost > greatest { cost } else { greatest };
    }
    (least, greatest)
}
