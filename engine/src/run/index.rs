//! Indexes over facts and finished items.
//!
//! An entry holds its member's share of the conclusion's address, so a join adds two numbers and never unpacks
//! a member.

use std::sync::Arc;

use super::AddressMap;
use super::batch::{BATCH, Batch};
use crate::facts::Rows;
use crate::plan::{Address, IndexPlan};
use crate::{Kernels, Semiring};

#[derive(Clone, Debug)]
pub(crate) struct Entry<W> {
    pub share: u64,
    pub link: i32,
    pub id: u32,
    pub value: W,
}

/// The entries of one key. It has room up to the next power of two.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bucket {
    pub start: u32,
    pub len: u32,
}

#[derive(Debug)]
pub(crate) struct Index<W> {
    pub buckets: AddressMap<Bucket>,
    pub entries: Vec<Entry<W>>,
    /// Numbers the keys that have no address.
    tuples: Rows,
    /// The starts of the places that buckets have outgrown, by the logarithm of their size.
    vacant: [Vec<u32>; 32],
    keys: usize,
    count: usize,
    /// The room of a new bucket, a power of two.
    least_room: usize,
}

impl<W> Default for Index<W> {
    fn default() -> Self {
        Self {
            buckets: AddressMap::default(),
            entries: Vec::new(),
            tuples: Rows::default(),
            vacant: Default::default(),
            keys: 0,
            count: 0,
            least_room: 1,
        }
    }
}

impl<W: Semiring> Index<W> {
    pub fn reset(&mut self, plan: &IndexPlan, kernels: Kernels, most_bytes: u64) {
        self.buckets.reset(plan.domain, kernels, self.keys, most_bytes);
        // Buckets that grew large in the last run will again, and are spared their first moves.
        self.least_room = (self.count / (self.keys + 1)).clamp(1, 8).next_power_of_two();
        self.entries.clear();
        self.vacant.iter_mut().for_each(Vec::clear);
        (self.keys, self.count) = (0, 0);
        self.tuples = Rows::new(if let Address::Tuple(columns) = &plan.key { columns.len() } else { 0 });
    }

    pub fn is_empty(&self) -> bool {
        self.keys == 0
    }

    pub fn bytes(&self) -> usize {
        self.buckets.bytes() + size_of_val(&self.entries[..]) + self.tuples.bytes()
    }

    #[inline(always)]
    pub fn bucket(&self, key: u64) -> &[Entry<W>] {
        let Bucket { start, len } = self.buckets.get(key);
        &self.entries[start as usize..][..len as usize]
    }

    #[inline(always)]
    pub fn find(&self, key: &Address, variables: &[i64]) -> &[Entry<W>] {
        match key.find(variables, &self.tuples) {
            Some(key) => self.bucket(key),
            None => &[],
        }
    }

    /// Enters the chosen members of a batch.
    pub fn extend(&mut self, plan: &IndexPlan, batch: &Batch, chosen: &[u32], values: &[W]) {
        // Touching every bucket first lets their misses of the cache overlap.
        let mut keys = [0; BATCH];
        for (key, &at) in keys.iter_mut().zip(chosen) {
            *key = plan.key.intern(batch.get(at).1, &mut self.tuples);
        }
        std::hint::black_box(keys[..chosen.len()].iter().fold(0, |sum, &key| sum ^ self.buckets.get(key).len));
        for (&key, &at) in keys.iter().zip(chosen) {
            let (member, row) = batch.get(at);
            let entry = Entry {
                share: plan.share.as_ref().map_or(member.address, |share| share.evaluate(row) as u64),
                link: plan.link.evaluate(row) as i32,
                id: member.id,
                value: if plan.weighted { values[member.id as usize].clone() } else { W::one() },
            };
            self.push(key, entry);
        }
        self.count += chosen.len();
        self.buckets.tidy();
    }

    /// Takes out the entries of the last call of [`extend`](Self::extend) that has not been undone yet.
    pub fn withdraw(&mut self, plan: &IndexPlan, batch: &Batch, chosen: &[u32]) {
        for &at in chosen {
            let key = plan.key.intern(batch.get(at).1, &mut self.tuples);
            self.buckets.entry(key).len -= 1;
        }
    }

    #[inline(always)]
    fn push(&mut self, key: u64, entry: Entry<W>) {
        let bucket = self.buckets.entry(key);
        let len = bucket.len as usize;
        if len & len.wrapping_sub(1) == 0 && !(1..self.least_room).contains(&len) {
            let room = (2 * len).max(self.least_room);
            let start = self.vacant[room.ilog2() as usize].pop().map_or(self.entries.len(), |start| start as usize);
            if start == self.entries.len() {
                self.entries.resize(start + room, Entry { share: 0, link: 0, id: 0, value: W::zero() });
            }
            (0..len).for_each(|at| self.entries.swap(bucket.start as usize + at, start + at));
            match len.checked_ilog2() {
                Some(size) => self.vacant[size as usize].push(bucket.start),
                None => self.keys += 1,
            }
            bucket.start = start as u32;
        }
        self.entries[bucket.start as usize + len] = entry;
        bucket.len += 1;
    }

    /// Orders each bucket by link, so that a kernel visits the next index in order.
    pub fn sort(&mut self) {
        for Bucket { start, len } in self.buckets.values() {
            self.entries[start as usize..][..len as usize].sort_by_key(|entry| (entry.link, entry.share));
        }
    }
}

/// Where a run keeps one of its plan's indexes.
#[derive(Debug)]
pub(crate) struct IndexSlot<W> {
    pub own: Index<W>,
    /// An index of the engine's facts, which stands in for `own`.
    pub shared: Option<Arc<Index<W>>>,
    pub is_ready: bool,
}

impl<W> Default for IndexSlot<W> {
    fn default() -> Self {
        Self { own: Index::default(), shared: None, is_ready: false }
    }
}

impl<W: Semiring> IndexSlot<W> {
    #[inline]
    pub fn get(&self) -> &Index<W> {
        self.shared.as_deref().unwrap_or(&self.own)
    }

    pub fn bytes(&self) -> usize {
        if self.is_ready && self.shared.is_none() { self.own.bytes() } else { 0 }
    }
}
