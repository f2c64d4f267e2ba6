use std::collections::{HashSet, VecDeque};

use uuid::Uuid;

/// The last so many message ids. They outlive their exchanges, since a repeat may come late.
#[derive(Clone, Debug)]
pub(super) struct RecentIds {
    capacity: usize,
    ids: HashSet<Uuid>,
    oldest_first: VecDeque<Uuid>,
}

impl RecentIds {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            ids: HashSet::new(),
            oldest_first: VecDeque::new(),
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn oldest_first(&self) -> impl Iterator<Item = &Uuid> {
        self.oldest_first.iter()
    }

    pub fn contains(&self, id: &Uuid) -> bool {
        self.ids.contains(id)
    }

    /// Whether the id is new.
    pub fn insert(&mut self, id: Uuid) -> bool {
        if !self.ids.insert(id) {
            return false;
        }
        self.oldest_first.push_back(id);
        if self.oldest_first.len() > self.capacity
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.ids.remove(&oldest);
        }
        true
    }
}
