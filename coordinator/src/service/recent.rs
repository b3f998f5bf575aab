//! A small cache that forgets what was used longest ago.

use std::sync::Mutex;

use crate::lock;

/// The most recently used is last. Each entry has a weight.
pub struct Recent<K, V>(Mutex<Vec<(K, V, usize)>>);

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V: Clone + Default> Recent<K, V> {
    /// The entry for a key, made empty if there is none.
    pub fn slot(&self, key: K) -> V {
        let mut entries = lock(&self.0);
        let found = entries.iter().position(|entry| entry.0 == key).map(|at| entries.remove(at));
        let entry = found.unwrap_or_else(|| (key, V::default(), 1));
        let value = entry.1.clone();
        entries.push(entry);
        value
    }

    /// Notes an entry's weight, and forgets old entries while all together pass `budget`.
    /// The newest stays, whatever it weighs.
    pub fn weigh(&self, key: &K, weight: usize, budget: usize) {
        let mut entries = lock(&self.0);
        entries.iter_mut().filter(|entry| entry.0 == *key).for_each(|entry| entry.2 = weight);
        let mut total: usize = entries.iter().map(|entry| entry.2).sum();
        while total > budget && entries.len() > 1 {
            total -= entries.remove(0).2;
        }
    }

    pub fn peek(&self, key: &K) -> Option<V> {
        lock(&self.0).iter().find(|entry| entry.0 == *key).map(|entry| entry.1.clone())
    }

    pub fn forget(&self, key: &K) {
        lock(&self.0).retain(|entry| entry.0 != *key);
    }
}
