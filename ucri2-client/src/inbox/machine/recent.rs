//! A set that keeps only the values that were added last.

use std::collections::{HashSet, VecDeque};
use std::hash::Hash;

pub(super) const REMEMBERED: usize = 10_000;

pub(super) struct Recent<V> {
    values: HashSet<V>,
    oldest_first: VecDeque<V>,
}

impl<V> Default for Recent<V> {
    fn default() -> Self {
        Self {
            values: HashSet::new(),
            oldest_first: VecDeque::new(),
        }
    }
}

impl<V: Copy + Eq + Hash> Recent<V> {
    pub fn has(&self, value: V) -> bool {
        self.values.contains(&value)
    }

    /// Returns the value that was forgotten to make room, if there is one.
    pub fn note(&mut self, value: V) -> Option<V> {
        if self.values.insert(value) {
            self.oldest_first.push_back(value);
        }
        if self.oldest_first.len() <= REMEMBERED {
            return None;
        }
        let oldest = self.oldest_first.pop_front()?;
        self.values.take(&oldest)
    }
}
