//! A map from addresses to small values: a hash table that becomes an array once enough addresses are in use.
//!
//! The table probes linearly and keeps each value beside its key, so a lookup touches one line of the cache.

use crate::Kernels;

/// An array of this many bytes costs less to clear than a table does to fill.
const SMALL_ARRAY: u64 = 1 << 18;
/// An array is worth having if one address in this many is in use.
const SPARSEST_ARRAY: u64 = 48;
/// The largest array that a run starts with, on the strength of the run before.
const LARGEST_GUESS: u64 = 1 << 26;
const FIRST_SLOTS: usize = 64;

/// `T::default()` stands for no value.
#[derive(Debug, Default)]
pub(crate) struct AddressMap<T> {
    /// Empty while the map is a table.
    array: Vec<T>,
    slots: Vec<Slot<T>>,
    /// The table before it last grew, kept for its memory.
    spare: Vec<Slot<T>>,
    shift: u32,
    filled: usize,
    /// The length that the array would have; 0 if there must be none.
    domain: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot<T> {
    /// The address plus one, in halves so that the slot needs no padding.
    key: [u32; 2],
    value: T,
}

impl<T> Slot<T> {
    #[inline]
    fn key(&self) -> u64 {
        u64::from(self.key[0]) | u64::from(self.key[1]) << 32
    }
}

impl<T: Copy + Default> AddressMap<T> {
    /// Empties the map for addresses below `domain`. `last_count` is how many the run before used, and `most_bytes`
    /// the memory limit.
    pub fn reset(&mut self, domain: u64, kernels: Kernels, last_count: usize, most_bytes: u64) {
        let was_full = !self.array.is_empty() && last_count as u64 * 4 * SPARSEST_ARRAY >= self.domain;
        let largest = match kernels {
            Kernels::Sparse => 0,
            Kernels::Dense | Kernels::Portable => LARGEST_GUESS.min(most_bytes),
            _ if was_full => LARGEST_GUESS.min(most_bytes / 64),
            _ => SMALL_ARRAY.min(most_bytes / 64),
        };
        self.domain = if kernels == Kernels::Sparse { 0 } else { domain };
        self.filled = 0;
        self.array.clear();
        self.slots.clear();
        if domain.saturating_mul(size_of::<T>() as u64) <= largest {
            self.array.resize(domain as usize, T::default());
        } else {
            self.resize(FIRST_SLOTS);
        }
    }

    /// Becomes an array if that now pays.
    pub fn tidy(&mut self) {
        if self.array.is_empty() && self.domain > 0 && self.filled as u64 * SPARSEST_ARRAY >= self.domain {
            self.array.resize(self.domain as usize, T::default());
            for slot in self.slots.drain(..).filter(|slot| slot.key() != 0) {
                self.array[slot.key() as usize - 1] = slot.value;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.array[..]) + size_of_val(&self.slots[..]) * 3 / 2
    }

    /// Every value, and any number of default ones.
    pub fn values(&self) -> impl Iterator<Item = T> {
        self.array.iter().copied().chain(self.slots.iter().map(|slot| slot.value))
    }

    pub fn as_array(&self) -> Option<&[T]> {
        (!self.array.is_empty()).then_some(&self.array)
    }

    pub fn as_array_mut(&mut self) -> Option<&mut [T]> {
        (!self.array.is_empty()).then_some(&mut self.array)
    }

    #[inline(always)]
    pub fn get(&self, address: u64) -> T {
        match self.array.get(address as usize) {
            Some(&value) => value,
            None => self.slots[self.position(address + 1)].value,
        }
    }

    /// The place of an address's value. The caller gives it one, if it has none.
    #[inline(always)]
    pub fn entry(&mut self, address: u64) -> &mut T {
        if (address as usize) < self.array.len() { &mut self.array[address as usize] } else { self.slot(address + 1) }
    }

    #[inline]
    fn slot(&mut self, key: u64) -> &mut T {
        let mut at = self.position(key);
        if self.slots[at].key() == 0 {
            self.filled += 1;
            if 8 * self.filled > 5 * self.slots.len() {
                self.resize(2 * self.slots.len());
                at = self.position(key);
            }
            self.slots[at].key = [key as u32, (key >> 32) as u32];
        }
        &mut self.slots[at].value
    }

    /// The slot that holds a key, or else the free one where it belongs.
    #[inline]
    fn position(&self, key: u64) -> usize {
        // Addresses come in arithmetic progressions, some of which a bare multiplication would heap together.
        let product = u128::from(key) * 0x9e37_79b9_7f4a_7c15;
        let mixed = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let mut at = (mixed >> self.shift) as usize;
        loop {
            let found = self.slots[at].key();
            if found == key || found == 0 {
                return at;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    #[cold]
    fn resize(&mut self, slots: usize) {
        let mut old = std::mem::replace(&mut self.slots, std::mem::take(&mut self.spare));
        self.slots.clear();
        self.slots.resize(slots, Slot::default());
        self.shift = 64 - slots.ilog2();
        for slot in old.drain(..).filter(|slot| slot.key() != 0) {
            let at = self.position(slot.key());
            self.slots[at] = slot;
        }
        self.spare = old;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_growth_and_the_change_to_an_array() {
        let mut map = AddressMap::<u32>::default();
        map.reset(1 << 20, Kernels::Auto, 0, u64::MAX);
        for number in 0..40_000 {
            *map.entry(u64::from(number) * 26) = number + 1;
            map.tidy();
            assert_eq!(map.get(u64::from(number / 2) * 26), number / 2 + 1);
            assert_eq!(map.get(u64::from(number) * 26 + 1), 0);
            assert_eq!(map.as_array().is_some(), u64::from(number + 1) * SPARSEST_ARRAY >= 1 << 20);
        }
    }
}
