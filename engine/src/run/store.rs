//! The facts and items of a run.
//!
//! Each has an id, in one series: the engine's facts, then the run's own, then items as they are derived. Id 0 is
//! nobody's. Within its relation each also has an address: a packed tuple, or else the number of its row.

use std::ops::Range;
use std::sync::Arc;

use super::AddressMap;
use super::arrays::Arrays;
use super::reading::Reading;
use crate::facts::{Contents, Rows};
use crate::plan::Layout;
use crate::spec::RelationId;
use crate::{Facts, Kernels, Semiring};

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Member {
    pub address: u64,
    pub id: u32,
}

/// The members of one relation.
#[derive(Default)]
pub(crate) struct Extent {
    /// A stored relation's table, and the id of its first row.
    pub table: Option<(Arc<Contents>, u32)>,
    /// Items, or the facts that a plugin was asked for, by rising id.
    pub members: Vec<Member>,
    pub ids: AddressMap<u32>,
    pub tuples: Rows,
    /// The plugin's answer for each of a computed relation's members.
    pub answers: Vec<Option<f64>>,
    /// Whether an array holds the items, and `members` has only those that have been asked for.
    pub is_partial: bool,
}

impl Extent {
    pub fn len(&self) -> usize {
        self.table.as_ref().map_or(self.members.len(), |(table, _)| table.rows.len())
    }

    pub fn list(&self, ordinals: Range<usize>, members: &mut Vec<Member>) {
        members.clear();
        match self.table {
            Some((_, first)) => {
                members.extend(ordinals.map(|row| Member { address: row as u64, id: first + row as u32 }))
            }
            None => members.extend_from_slice(&self.members[ordinals]),
        }
    }

    pub fn forget_members(&mut self, layout: &Layout, kernels: Kernels) {
        self.ids.reset(layout.domain(), kernels, self.members.len(), 0);
        self.members.clear();
        self.tuples.clear();
    }

    pub fn address_of(&self, id: u32) -> Option<u64> {
        match &self.table {
            Some((table, first)) => id.checked_sub(*first).map(u64::from).filter(|&row| row < table.rows.len() as u64),
            None => self.members.binary_search_by_key(&id, |member| member.id).ok().map(|at| self.members[at].address),
        }
    }

    #[inline(always)]
    pub fn unpack(&self, layout: &Layout, address: u64, row: &mut [i64]) {
        match (layout, &self.table) {
            (Layout::Packed(packing), _) => packing.unpack(address, row),
            (Layout::Tuples, Some((table, _))) => table.rows.copy(address as usize, row),
            (Layout::Tuples, None) => row.copy_from_slice(self.tuples.row(address as usize)),
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.members[..]) + self.ids.bytes() + self.tuples.bytes() + size_of_val(&self.answers[..])
    }
}

pub(crate) struct Store<W> {
    pub facts: Facts,
    pub reading: Reading<W>,
    /// One for each relation.
    pub extents: Vec<Extent>,
    /// One for each id.
    pub values: Vec<W>,
    /// The ids up to here are those of stored facts.
    pub stored: usize,
    /// How many facts a plugin was asked for.
    pub computed: usize,
    pub arrays: Arrays<W>,
    /// How many items only the arrays have held, and how many of their items have been given ids since.
    pub array_items: usize,
    pub copied: usize,
    /// Whether each item's value is final; shorter than `values` where it is not.
    pub finished: Vec<bool>,
    /// What finished values and new symbols hold on the heap.
    pub heap_bytes: usize,
}

impl<W: Semiring> Store<W> {
    pub fn new(values: Vec<W>, reading: Reading<W>, relations: usize) -> Self {
        let extents = (0..relations).map(|_| Extent::default()).collect();
        Self {
            facts: Facts::new(),
            reading,
            extents,
            values,
            stored: 0,
            computed: 0,
            arrays: Arrays::new(),
            array_items: 0,
            copied: 0,
            finished: Vec::new(),
            heap_bytes: 0,
        }
    }

    /// Forgets the last run, but for the first `shared` values.
    pub fn reset(&mut self, shared: usize) {
        self.values.truncate(shared);
        self.finished.clear();
        self.computed = 0;
        self.array_items = 0;
        self.copied = 0;
        self.heap_bytes = 0;
    }

    /// The items that joins have derived, and those that arrays have.
    pub fn item_counts(&self) -> (usize, usize) {
        (self.values.len() - self.stored - self.computed - self.copied, self.array_items)
    }

    pub fn items(&self) -> usize {
        let (held_items, array_items) = self.item_counts();
        held_items + array_items
    }

    pub fn bytes(&self) -> usize {
        let values = (self.values.len() - self.stored) * (size_of::<W>() + 1);
        values + self.heap_bytes + self.arrays.bytes() + self.extents.iter().map(Extent::bytes).sum::<usize>()
    }

    /// The id of an item, which is made with the value zero if it is new.
    #[inline]
    pub fn item(&mut self, relation: RelationId, address: u64) -> u32 {
        let Extent { ids, members, .. } = &mut self.extents[relation.0];
        let id = ids.entry(address);
        if *id == 0 {
            *id = create(members, &mut self.values, address, W::zero());
        }
        *id
    }

    pub fn locate(&self, id: u32) -> (RelationId, u64) {
        let found =
            self.extents.iter().enumerate().find_map(|(at, extent)| Some((RelationId(at), extent.address_of(id)?)));
        found.expect("every id belongs to a relation")
    }

    #[inline]
    pub fn is_finished(&self, id: u32) -> bool {
        (id as usize) < self.stored || self.finished.get(id as usize) == Some(&true)
    }

    pub fn finish(&mut self, ids: impl IntoIterator<Item = u32>) {
        self.finished.resize(self.values.len(), false);
        for id in ids {
            self.finished[id as usize] = true;
            // Indexes will hold copies.
            self.heap_bytes += 3 * self.values[id as usize].heap_bytes();
        }
    }
}

/// Gives a new member its id.
#[inline]
pub(crate) fn create<W>(members: &mut Vec<Member>, values: &mut Vec<W>, address: u64, value: W) -> u32 {
    let id = values.len() as u32;
    members.push(Member { address, id });
    values.push(value);
    id
}
