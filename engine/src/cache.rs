//! Makes each value once, however many threads ask for it.

use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) struct Cache<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<V>>>>);

impl<K: Clone + Eq + Hash, V: Clone> Cache<K, V> {
    /// The cache starts afresh at this size, so that a long batch of unlike inputs does not fill the memory.
    const CAPACITY: usize = 512;

    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn get(&self, key: &K, make: impl FnOnce() -> V) -> V {
        let mut cells = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = cells.get(key).cloned().unwrap_or_else(|| {
            if cells.len() == Self::CAPACITY {
                cells.clear();
            }
            cells.entry(key.clone()).or_default().clone()
        });
        drop(cells);
        cell.get_or_init(make).clone()
    }
}
