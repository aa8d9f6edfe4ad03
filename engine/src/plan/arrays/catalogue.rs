//! The arrays and tables of a plan: what each holds, and how a relation's columns map to theirs.

use smallvec::SmallVec;

use super::super::affine::{Key, Profile, Region, Samples};
use super::super::{Interval, Linear};
use super::grid::FARTHEST;
use super::{Grid, ScanPlan};
use crate::spec::RelationId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ArrayId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TableId(pub usize);

/// What a premise reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Source {
    Table(TableId),
    Array(ArrayId),
}

/// Values at the points of a region, each of which is present or absent.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub role: Role,
    /// Over its columns; it holds every point that is present.
    pub region: Region,
    /// The stage in which a point is made, while the array's stratum is at hand.
    pub stage: Option<Linear>,
    /// Its layout, which is the last thing to be decided.
    pub grid: Grid,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Role {
    /// A relation's items.
    Items(RelationId),
    /// What the arrays add to a relation whose items the joins keep.
    Outbox(RelationId),
    /// Some premises of a rule, multiplied and summed.
    Sum,
    /// Some conditions of a rule, which hold or not. It has no values.
    Mask,
    /// A copy of a table.
    View { listing: Listing, is_weighted: bool },
}

/// The members of a finished relation, cut down to some of their columns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Listing {
    pub relation: RelationId,
    /// If there are any, each row begins with the rank of its values in these columns among all that occur.
    pub numbered: Vec<usize>,
    pub columns: Vec<usize>,
}

/// A listing, and what the planner knows of it.
#[derive(Clone, Debug)]
pub(super) struct Table {
    pub listing: Listing,
    pub region: Region,
    /// About how many rows it has. For facts it is never too few.
    pub rows: f64,
    /// The share of the region's points that are rows.
    pub density: f64,
    pub keys: Vec<Key>,
    /// Whether any row may have a value other than one.
    pub is_weighted: bool,
    pub is_input: bool,
}

/// A relation's columns, without those that follow from the others.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    pub kept: Vec<usize>,
    /// Each of the relation's columns, over the kept ones.
    pub all: Vec<Linear>,
    /// Over the kept columns.
    pub region: Region,
}

impl Columns {
    /// `region` is over all the relation's columns, and [simplified](Region::simplified).
    pub fn of(region: &Region) -> Self {
        let count = region.bounds.len();
        let mut all: Vec<Linear> = (0..count).map(Linear::cell).collect();
        for equation in region.equations() {
            let equation = equation.over(&all);
            if let Some(column) = equation.unit_cells().next_back() {
                let solution = equation.solved_for(column);
                all = all.into_iter().map(|form| form.with(column, &solution)).collect();
            }
        }
        let kept: Vec<usize> = (0..count).filter(|&column| all[column].as_cell() == Some(column)).collect();
        let place = |column: usize| kept.partition_point(|&earlier| earlier < column);
        let all: Vec<Linear> = all.iter().map(|form| form.renamed(place)).collect();
        let mut reduced = Region::everything(kept.len());
        reduced.confine_to(&all, region);
        Self { kept, all, region: reduced }
    }

    /// A key of the relation, over the kept columns. None if one of its columns is not among them.
    fn kept_key(&self, key: &Key) -> Option<Key> {
        let place = |column: &usize| self.kept.iter().position(|kept| kept == column);
        let columns: Vec<usize> = key.columns.iter().map(place).collect::<Option<_>>()?;
        // A region ignores bounds that are very large, and then has room for keys that no fact has.
        let is_bounded = columns.iter().all(|&column| self.region.bounds[column].magnitude() <= FARTHEST);
        Some(Key { columns, is_complete: key.is_complete && is_bounded })
    }

    /// About how many members there is room for.
    pub fn entries(&self) -> f64 {
        Samples::volume_of(&self.region)
    }
}

/// Where a relation's members are to be read.
#[derive(Clone, Debug)]
pub(crate) struct Home {
    pub columns: Columns,
    pub array: ArrayId,
}

impl Home {
    /// Those of an item's columns that the array has.
    pub fn kept_columns(&self, columns: &[i64]) -> SmallVec<[i64; 8]> {
        self.columns.kept.iter().map(|&column| columns[column]).collect()
    }
}

/// All that the strata planned so far have declared. Each attempt at a stratum works on a copy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Catalogue {
    pub arrays: Vec<Array>,
    pub scans: Vec<ScanPlan>,
    /// For each relation, the array that holds its items, if the joins do not.
    pub homes: Vec<Option<Home>>,
    pub(super) tables: Vec<Table>,
}

impl Catalogue {
    pub(super) fn add_array(&mut self, role: Role, region: Region, stage: Option<Linear>) -> ArrayId {
        self.arrays.push(Array { role, region, stage, grid: Grid::default() });
        ArrayId(self.arrays.len() - 1)
    }

    pub(super) fn region(&self, source: Source) -> &Region {
        match source {
            Source::Table(table) => &self.tables[table.0].region,
            Source::Array(array) => &self.arrays[array.0].region,
        }
    }

    /// The table of a relation that the joins keep. An input has a `profile` and a count of `facts`.
    pub(super) fn table_of(
        &mut self,
        relation: RelationId,
        columns: &Columns,
        facts: Option<(&Profile, usize)>,
    ) -> TableId {
        let listing = Listing { relation, numbered: Vec::new(), columns: columns.kept.clone() };
        self.find_or_add(listing, |listing| {
            let volume = columns.entries();
            let rows = facts.map_or(volume, |(_, rows)| rows as f64);
            let keys = facts.map_or(&[][..], |(profile, _)| &profile.keys);
            Table {
                listing,
                region: columns.region.clone(),
                rows,
                density: (rows / volume).min(1.0),
                keys: keys.iter().filter_map(|key| columns.kept_key(key)).collect(),
                is_weighted: facts.is_none_or(|(profile, _)| profile.has_numbers),
                is_input: facts.is_some(),
            }
        })
    }

    /// Gives a number to each combination of values that some columns of an input have. The first table takes the
    /// number to those values, and the second is the input with the number in their place.
    pub(super) fn number(&mut self, table: TableId, numbered: &[usize]) -> [TableId; 2] {
        let whole = self.tables[table.0].clone();
        let combinations: f64 = numbered.iter().map(|&at| whole.region.bounds[at].size() as f64).product();
        let numbers = whole.rows.min(combinations);
        let others: Vec<usize> = (0..whole.listing.columns.len()).filter(|at| !numbered.contains(at)).collect();
        let in_relation = |columns: &[usize]| columns.iter().map(|&at| whole.listing.columns[at]).collect::<Vec<_>>();
        let number = Key { columns: vec![0], is_complete: false };
        [(numbered, numbers, vec![number]), (&others[..], whole.rows, Vec::new())].map(|(columns, rows, keys)| {
            let listing = Listing {
                relation: whole.listing.relation,
                numbered: in_relation(numbered),
                columns: in_relation(columns),
            };
            self.find_or_add(listing, |listing| {
                let mut region = Region::everything(0);
                region.bounds.push(Interval { low: 0, high: numbers as i64 - 1 });
                region.bounds.extend(columns.iter().map(|&at| whole.region.bounds[at]));
                let density = (rows / Samples::volume_of(&region)).min(1.0);
                Table { listing, region, rows, density, keys, ..whole.clone() }
            })
        })
    }

    /// The values that a table has in the columns of a key.
    pub(super) fn keys_of(&mut self, table: TableId, key: &Key) -> TableId {
        let whole = self.tables[table.0].clone();
        let mut listing = whole.listing.clone();
        // The only key of a numbered listing is its number.
        let is_numbered = !listing.numbered.is_empty();
        listing.columns =
            if is_numbered { Vec::new() } else { key.columns.iter().map(|&at| listing.columns[at]).collect() };
        self.find_or_add(listing, |listing| {
            let mut region = Region::everything(0);
            region.bounds.extend(key.columns.iter().map(|&at| whole.region.bounds[at]));
            Table { listing, region, density: 1.0, keys: Vec::new(), ..whole }
        })
    }

    fn find_or_add(&mut self, listing: Listing, make: impl FnOnce(Listing) -> Table) -> TableId {
        if let Some(known) = self.tables.iter().position(|table| table.listing == listing) {
            return TableId(known);
        }
        self.tables.push(make(listing));
        TableId(self.tables.len() - 1)
    }
}
