//! Builds a step's nest: gives each loop the bounds and guards that it can decide, and each operand its way of access.
//!
//! The region's inequalities are shared out from the inside, each to the last loop that it mentions. What they imply
//! about the outer loops tightens those. Going back in, an inequality that those before it imply is dropped.

use super::super::affine::Region;
use super::super::{Interval, Linear};
use super::catalogue::{ArrayId, Catalogue, Role, Source, TableId};
use super::contraction::{Atom, Condition, members_of, variables_in};
use super::grid::{FARTHEST, Grid, MOST_ROWS, mixed_radix};
use super::lanes::{Lanes, Step};
use super::looping::{Level, Loops, TableScan, is_scanned};
use super::nest::*;

struct Nesting<'a> {
    step: &'a Step,
    lanes: &'a Lanes,
    catalogue: &'a mut Catalogue,
    loops: &'a Loops,
    /// An interval for each of the loops' variables.
    bounds: Vec<Interval>,
    slots: Vec<Linear>,
    /// For the top, and then for each loop.
    guards: Vec<Vec<Guard>>,
    sieves: Vec<Sieve>,
    /// Each with the variable that it gives.
    lookups: Vec<(usize, LaneLookup)>,
    views: Vec<ArrayId>,
    scans: Vec<usize>,
}

/// The inequalities that each part of a nest enforces.
struct Shares {
    stages: Interval,
    loops: Vec<Vec<Linear>>,
    lane: Vec<Linear>,
    /// Those that mention a value that is looked up for each lane.
    varying: Vec<Linear>,
}

/// Why a step has no nest.
pub(super) enum Unnested {
    /// It turns out to have no terms.
    Empty,
    TooLarge,
}

pub(super) fn nest(step: &Step, lanes: &Lanes, catalogue: &mut Catalogue) -> Result<Nest, Unnested> {
    let loops = Loops::of(step, lanes, catalogue);
    let mut region = Region::everything(loops.count);
    let mut is_exact = region.confine_to(&loops.meanings, &step.region);
    for equation in &loops.equations {
        is_exact &= region.confine(equation, Interval::point(0));
    }
    if !is_exact {
        return Err(Unnested::TooLarge);
    }
    let region = region.simplified().ok_or(Unnested::Empty)?;
    let nesting = Nesting {
        step,
        lanes,
        catalogue,
        loops: &loops,
        bounds: region.bounds.clone(),
        slots: Vec::new(),
        guards: vec![Vec::new(); loops.levels.len() + 1],
        sieves: Vec::new(),
        lookups: Vec::new(),
        views: Vec::new(),
        scans: Vec::new(),
    };
    let shares = nesting.share_out(region).ok_or(Unnested::Empty)?;
    nesting.finish(shares).ok_or(Unnested::TooLarge)
}

impl Level {
    fn variables(&self) -> Vec<usize> {
        match self {
            Self::Range(variable) => vec![*variable],
            Self::Scan(scan) => scan.binds.iter().map(|&(_, variable)| variable).collect(),
        }
    }
}

impl Nesting<'_> {
    /// None if there turns out to be no point.
    fn share_out(&self, mut region: Region) -> Option<Shares> {
        let mut eliminate = |variables: Vec<usize>| {
            let taken: Vec<Linear> = variables.into_iter().flat_map(|variable| region.eliminate(variable)).collect();
            if region.inequalities.len() > 8 {
                region = region.clone().simplified()?;
            }
            Some(taken)
        };
        let mut varying = eliminate(members_of(self.lanes.varying).collect())?;
        let mut lane = eliminate(vec![self.loops.lane])?;
        let mut loops: Vec<Vec<Linear>> =
            self.loops.levels.iter().rev().map(|level| eliminate(level.variables())).collect::<Option<_>>()?;
        loops.reverse();
        let stages = region.extremes()?.range(&Linear::cell(self.loops.stage));

        let mut enforced = Region::everything(self.loops.count);
        enforced.bounds[self.loops.stage] = stages;
        for (level, inequalities) in self.loops.levels.iter().zip(&mut loops) {
            let of_key = match level {
                Level::Scan(scan) => self.assume_scanned(scan, &mut enforced),
                Level::Range(_) => Vec::new(),
            };
            keep_needed(inequalities, &mut enforced);
            inequalities.extend(of_key);
        }
        keep_needed(&mut lane, &mut enforced);
        for lookup in &self.step.contraction.lookups {
            let bounds = &self.catalogue.region(lookup.atom.source).bounds;
            for (column, &range) in lookup.atom.columns.iter().zip(bounds) {
                if variables_in([column]) & self.lanes.varying != 0 {
                    enforced.confine(column, range);
                }
            }
        }
        keep_needed(&mut varying, &mut enforced);
        Some(Shares { stages, loops, lane, varying })
    }

    /// Adds what holds of every entry that a scan finds. Gives what must be checked for that, since a key with a column
    /// out of range could be taken for another.
    fn assume_scanned(&self, scan: &TableScan, enforced: &mut Region) -> Vec<Linear> {
        let table = &self.catalogue.tables[scan.table.0].region;
        let mut columns = vec![None; scan.columns.len()];
        let mut to_check = Vec::new();
        for &column in &scan.key {
            let form = self.loops.restate(&scan.columns[column]);
            to_check.push(form.shifted(-table.bounds[column].low));
            to_check.push(form.negated().shifted(table.bounds[column].high));
            columns[column] = Some(form);
        }
        to_check.retain(|inequality| !enforced.implies(inequality));
        for &(column, variable) in &scan.binds {
            columns[column] = Some(Linear::cell(variable));
        }
        for constraint in table.constraints() {
            if constraint.cells().all(|column| columns[column].is_some()) {
                enforced.require(constraint.substitute(|column| columns[column].clone().unwrap_or_default()));
            }
        }
        to_check
    }

    /// None if a number is too large.
    fn finish(mut self, shares: Shares) -> Option<Nest> {
        let contraction = &self.step.contraction;
        let factors = self.factors()?;
        // The loops know the factors by their places in the contraction.
        let is_swapped = matches!(factors[0], Factor::Row(_) | Factor::Gathered(_))
            && !matches!(factors[1], Factor::Row(_) | Factor::Gathered(_));
        let place_of = |factor: usize| factor ^ usize::from(is_swapped);
        self.conditions()?;
        for inequality in &shares.varying {
            let form = self.lane_form(inequality)?;
            self.sieves.push(Sieve::NotNegative(form));
        }
        let mut all_values = Vec::new();
        for (depth, (level, inequalities)) in self.loops.levels.iter().zip(&shares.loops).enumerate() {
            all_values.push(match level {
                Level::Range(variable) => Values::Range(self.bounds_on(*variable, inequalities.iter())?),
                Level::Scan(scan) => {
                    for inequality in inequalities {
                        let guard = Guard::NotNegative(self.slot(inequality.clone())?);
                        self.guards[depth + 1].insert(0, guard);
                    }
                    let (number, key) = self.scan_of(scan)?;
                    Values::Scan { scan: number, key, factor: scan.factor.map(place_of) }
                }
            });
        }
        let output = self.output()?;
        let inner_variable = self.inner_variable(&output);
        let is_inner =
            |inequality: &&Linear| inner_variable.is_some_and(|variable| inequality.coefficient(variable) != 0);
        let lanes = self.bounds_on(self.loops.lane, shares.lane.iter().filter(|it| !is_inner(it)))?;
        let inner_lanes = self.bounds_on(self.loops.lane, shares.lane.iter().filter(is_inner))?;

        let mut guards = std::mem::take(&mut self.guards).into_iter();
        let top_guards = guards.next()?;
        let mut loops = Vec::new();
        for ((level, values), guards) in self.loops.levels.iter().zip(all_values).zip(guards) {
            let shares = level.variables().into_iter().map(|variable| self.blocks(|form| form.coefficient(variable)));
            loops.push(Loop { values, shares: shares.collect(), guards });
        }
        let mut inner = inner_variable.and_then(|_| loops.pop());
        if let Some(inner) = &mut inner {
            // The body finds that out as quickly.
            inner.guards.retain(|guard| !matches!(guard, Guard::Occupied(_)));
        }
        let has_lanes = self.lanes.direction.iter().any(|&step| step != 0);
        let is_gathered = factors.iter().any(|factor| matches!(factor, Factor::Gathered(_)));
        let has_row = factors.iter().any(|factor| matches!(factor, Factor::Row(_)));
        let [first, second] = factors;
        let mut nest = Nest {
            rule: contraction.rule,
            stages: shares.stages,
            start: self.blocks(|form| form.constant),
            per_stage: self.blocks(|form| form.coefficient(self.loops.stage)),
            guards: top_guards,
            loops,
            inner,
            lanes,
            inner_lanes,
            has_lanes,
            is_plain: self.sieves.is_empty() && !is_gathered && has_row == has_lanes,
            is_steady: false,
            factors: if is_swapped { [second, first] } else { [first, second] },
            sieves: self.sieves,
            lookups: self.lookups.into_iter().map(|(_, lookup)| lookup).collect(),
            output,
            knotted: self.step.knotted.map(place_of),
            views: self.views,
            scans: self.scans,
        };
        nest.is_steady = nest.could_be_steady();
        Some(nest)
    }

    /// The variable of the last loop, if that can be the inner one.
    fn inner_variable(&self, output: &Output) -> Option<usize> {
        let [variable] = self.loops.levels.last()?.variables()[..] else { return None };
        let slots =
            [output.place.row, output.place.lane].into_iter().chain(output.firsts.iter().chain(&output.lasts).copied());
        slots.into_iter().all(|slot| self.slots[slot].coefficient(variable) == 0).then_some(variable)
    }

    fn blocks(&self, share_of: impl Fn(&Linear) -> i64) -> Vec<Block> {
        let block = |forms: &[Linear]| std::array::from_fn(|at| forms.get(at).map_or(0, |form| share_of(form) as i32));
        self.slots.chunks(size_of::<Block>() / size_of::<i32>()).map(block).collect()
    }

    /// The slot of a form over the loops' variables. None if its values are too large.
    fn slot(&mut self, form: Linear) -> Option<Slot> {
        (form.interval(&self.bounds).magnitude() <= 3 * FARTHEST).then(|| self.wrapping_slot(form))
    }

    /// For a form of which only the low bits matter, or that is only used together with the lane.
    fn wrapping_slot(&mut self, form: Linear) -> Slot {
        self.slots.iter().position(|known| *known == form).unwrap_or_else(|| {
            self.slots.push(form);
            self.slots.len() - 1
        })
    }

    /// How many loops must have begun for a slot to have its value.
    fn depth_of(&self, slot: Slot) -> usize {
        let is_mentioned = |level: &Level| level.variables().iter().any(|&it| self.slots[slot].coefficient(it) != 0);
        self.loops.levels.iter().rposition(is_mentioned).map_or(0, |last| last + 1)
    }

    fn bounds_on<'l>(&mut self, variable: usize, inequalities: impl Iterator<Item = &'l Linear>) -> Option<Bounds> {
        let mut bounds = Bounds::default();
        for inequality in inequalities {
            let coefficient = inequality.coefficient(variable);
            let slot = self.slot(inequality.clone().with(variable, &Linear::default()))?;
            let side = if coefficient > 0 { &mut bounds.lower } else { &mut bounds.upper };
            side.push(Bound { slot, divisor: coefficient.abs() as i32 });
        }
        Some(bounds)
    }

    /// A form over the loops' variables, at lane 0.
    fn at_first_lane(&self, form: Linear) -> Linear {
        form.with(self.loops.lane, &Linear::default())
    }

    /// `form` is over the loops' variables.
    fn lane_form(&mut self, form: &Linear) -> Option<LaneForm> {
        let mut rest = form.clone();
        let looked_up =
            rest.split_off(|variable| variable < self.loops.stage && self.lanes.varying >> variable & 1 == 1);
        let mut lookups = Vec::new();
        for (variable, coefficient) in looked_up.terms {
            lookups.push((self.lane_lookup(variable)?, coefficient as i32));
        }
        let stride = rest.coefficient(self.loops.lane) as i32;
        Some(LaneForm { slot: self.wrapping_slot(self.at_first_lane(rest)), stride, lookups })
    }

    /// The place of the look-up that gives a variable in each lane.
    fn lane_lookup(&mut self, variable: usize) -> Option<usize> {
        if let Some(known) = self.lookups.iter().position(|&(given, _)| given == variable) {
            return Some(known);
        }
        let lookup = self.step.contraction.lookups.iter().find(|lookup| lookup.values() >> variable & 1 == 1)?;
        let Source::Table(table) = lookup.atom.source else { return None };
        let column = lookup.atom.columns.iter().position(|column| column.as_cell() == Some(variable))?;
        let (scan, key) = self.index(table, &lookup.atom.columns, &[lookup.key], vec![column], false)?;
        let stride = key.coefficient(self.loops.lane) as i32;
        let key = self.slot(self.at_first_lane(key))?;
        self.lookups.push((variable, LaneLookup { scan, key, stride }));
        Some(self.lookups.len() - 1)
    }

    fn scan_of(&mut self, scan: &TableScan) -> Option<(usize, Slot)> {
        let columns = scan.binds.iter().map(|&(column, _)| column).collect();
        let (number, key) = self.index(scan.table, &scan.columns, &scan.key, columns, scan.factor.is_some())?;
        Some((number, self.slot(key)?))
    }

    /// The number of a scan, and its key over the loops' variables.
    fn index(
        &mut self,
        table: TableId,
        forms: &[Linear],
        keyed: &[usize],
        columns: Vec<usize>,
        is_weighted: bool,
    ) -> Option<(usize, Linear)> {
        let table = &self.catalogue.tables[table.0];
        if columns.iter().any(|&column| table.region.bounds[column].magnitude() > FARTHEST) {
            return None;
        }
        let cells: Vec<Linear> = keyed.iter().map(|&column| Linear::cell(column)).collect();
        let (key, keys) = mixed_radix(cells.iter().zip(keyed.iter().map(|&column| table.region.bounds[column])))?;
        let keys = Some(keys).filter(|&keys| keys <= MOST_ROWS)? as usize;
        let restated = self.loops.restate(&key.over(forms));
        let plan = ScanPlan { listing: table.listing.clone(), key, keys, columns, is_weighted };
        let scans = &mut self.catalogue.scans;
        let number = scans.iter().position(|known| *known == plan).unwrap_or_else(|| {
            scans.push(plan);
            scans.len() - 1
        });
        self.scans.push(number);
        Some((number, restated))
    }

    fn factors(&mut self) -> Option<[Factor; 2]> {
        let mut factors = [Factor::One, Factor::One];
        for (at, atom) in self.step.contraction.factors.iter().enumerate() {
            factors[at] = match self.access(atom, true)? {
                Factor::Row(place) | Factor::Scalar(place) if self.step.knotted == Some(at) => Factor::Row(place),
                Factor::Row(place) => {
                    self.guard(Guard::Occupied(place), &[place.row]);
                    Factor::Row(place)
                }
                Factor::Scalar(place) => {
                    self.guard(Guard::Occupied(place), &[place.row]);
                    Factor::Scalar(place)
                }
                other => other,
            };
        }
        Some(factors)
    }

    fn conditions(&mut self) -> Option<()> {
        let contraction = &self.step.contraction;
        for condition in &contraction.conditions {
            match condition {
                Condition::Given(atom) => self.require(atom, true)?,
                Condition::Unless(atom) => self.require(atom, false)?,
                Condition::NotZero(form) => {
                    let form = self.loops.restate(form);
                    let by_lane =
                        self.lane_form(&form).filter(|_| form.interval(&self.bounds).magnitude() <= FARTHEST)?;
                    if by_lane.stride == 0 && by_lane.lookups.is_empty() {
                        self.guard(Guard::NotZero(by_lane.slot), &[by_lane.slot]);
                    } else {
                        self.sieves.push(Sieve::NotZero(by_lane));
                    }
                }
                // The region has these.
                Condition::NotNegative(_) => {}
            }
        }
        for lookup in contraction.lookups.iter().filter(|lookup| lookup.values() & self.lanes.varying != 0) {
            let Source::Table(table) = lookup.atom.source else { continue };
            let keys = self.catalogue.column_of(table, lookup.key);
            self.require(&Atom { source: Source::Table(keys), columns: vec![lookup.key().clone()] }, true)?;
        }
        Some(())
    }

    fn require(&mut self, atom: &Atom, wants_present: bool) -> Option<()> {
        match self.access(atom, false)? {
            Factor::Scalar(place) => {
                let guard = if wants_present { Guard::Present(place) } else { Guard::Absent(place) };
                self.guard(guard, &[place.row, place.lane]);
            }
            Factor::Row(place) => self.sieves.push(Sieve::Row { place, wants_present }),
            Factor::Gathered(gather) => self.sieves.push(Sieve::Gathered { gather, wants_present }),
            Factor::One | Factor::Scanned => {}
        }
        Some(())
    }

    fn guard(&mut self, guard: Guard, slots: &[Slot]) {
        let depth = slots.iter().map(|&slot| self.depth_of(slot)).max().unwrap_or(0);
        self.guards[depth].push(guard);
    }

    fn access(&mut self, atom: &Atom, is_weighted: bool) -> Option<Factor> {
        if is_scanned(atom, self.step, self.lanes, self.catalogue) {
            return Some(Factor::Scanned);
        }
        let slopes = atom.slopes(&self.lanes.direction);
        let is_looked_up = variables_in(&atom.columns) & self.lanes.varying != 0;
        let stays = !is_looked_up && slopes.iter().all(|&slope| slope == 0);
        let array = match atom.source {
            Source::Array(array) => array,
            Source::Table(table) => {
                let is_row = !is_looked_up && slopes.iter().any(|slope| slope.abs() == 1);
                self.view(table, is_row.then(|| slopes.clone()), is_weighted)?
            }
        };
        let grid = &self.catalogue.arrays[array.0].grid;
        let is_row = !is_looked_up && grid.direction == slopes;
        let row = self.loops.restate(&grid.row.over(&atom.columns));
        let lane = self.loops.restate(&grid.lane.over(&atom.columns));
        if !stays && !is_row {
            return Some(Factor::Gathered(Gather { array, row: self.lane_form(&row)?, lane: self.lane_form(&lane)? }));
        }
        let place = Place { array, row: self.wrapping_slot(row), lane: self.slot(self.at_first_lane(lane))? };
        Some(if stays { Factor::Scalar(place) } else { Factor::Row(place) })
    }

    /// A copy of a table whose rows run in a direction, or else a flat one.
    fn view(&mut self, table: TableId, direction: Option<Vec<i64>>, is_weighted: bool) -> Option<ArrayId> {
        let table = &self.catalogue.tables[table.0];
        let role = Role::View { listing: table.listing.clone(), is_weighted };
        let is_wanted = |grid: &Grid| grid.direction == direction.as_deref().unwrap_or_default();
        let known = self.catalogue.arrays.iter().position(|array| array.role == role && is_wanted(&array.grid));
        let view = match known {
            Some(known) => ArrayId(known),
            None => {
                let region = table.region.clone();
                let grid = match direction {
                    Some(direction) => Grid::new(&region, direction, None)?,
                    None => Grid::flat(&region)?,
                };
                let view = self.catalogue.add_array(role, region, None);
                self.catalogue.arrays[view.0].grid = grid;
                view
            }
        };
        self.views.push(view);
        Some(view)
    }

    fn output(&mut self) -> Option<Output> {
        let contraction = &self.step.contraction;
        let grid = self.catalogue.arrays[contraction.output.0].grid.clone();
        let loops = self.loops;
        let restate = |form: &Linear| loops.restate(&form.over(&contraction.output_columns));
        let lane = restate(&grid.lane);
        Some(Output {
            moves: lane.coefficient(loops.lane) != 0,
            grows: grid.grows,
            place: Place {
                array: contraction.output,
                row: self.wrapping_slot(restate(&grid.row)),
                lane: self.slot(self.at_first_lane(lane))?,
            },
            firsts: grid.firsts.iter().map(|first| self.slot(restate(first))).collect::<Option<_>>()?,
            lasts: grid.lasts.iter().map(|last| self.slot(restate(last))).collect::<Option<_>>()?,
        })
    }
}

/// Drops the inequalities that follow from those that are `enforced` and from each other, and enforces the rest.
fn keep_needed(inequalities: &mut Vec<Linear>, enforced: &mut Region) {
    inequalities.sort_by_key(|inequality| inequality.terms.len());
    for at in (0..inequalities.len()).rev() {
        let inequality = inequalities.remove(at);
        let mut others = enforced.clone();
        for other in inequalities.iter() {
            others.require(other.clone());
        }
        if !others.implies(&inequality) {
            inequalities.insert(at, inequality);
        }
    }
    for inequality in inequalities {
        enforced.require(inequality.clone());
    }
}
