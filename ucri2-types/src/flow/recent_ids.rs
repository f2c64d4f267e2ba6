//! The messages that a tracker took last. They outlive their exchanges, since a repeat may come late.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fmt;

use uuid::Uuid;

use super::digest;
use crate::transport::AnyEnvelope;
use crate::wire::{AsJson, JsonRef};

/// Whether a [`Tracker`](super::Tracker) has taken a message before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Seen {
    /// Its `messageId` is new, or it has none.
    Never,
    /// A message with the same source, `messageId` and payload was taken.
    Repeat,
    /// It is a new message, but another one had its `messageId`. Handle it, and warn its sender.
    IdOnly,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mark {
    pub id: Uuid,
    /// Of the source and the payload. A tracker that was saved in form 1 has none.
    pub digest: Option<u64>,
}

impl Mark {
    pub fn of(envelope: &dyn AnyEnvelope) -> Option<Self> {
        let source = JsonRef::Text(envelope.source().as_str());
        Some(Self {
            id: envelope.message_id()?,
            digest: Some(digest::of_nodes(&[source, envelope.payload().as_json()])),
        })
    }
}

/// The digest would tell a reader nothing.
impl fmt::Debug for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.id)
    }
}

#[derive(Clone, Debug)]
pub(super) struct RecentIds {
    capacity: usize,
    marks: HashSet<Mark>,
    uses: HashMap<Uuid, usize>,
    oldest_first: VecDeque<Mark>,
}

impl RecentIds {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            marks: HashSet::new(),
            uses: HashMap::new(),
            oldest_first: VecDeque::new(),
        }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn oldest_first(&self) -> impl Iterator<Item = &Mark> {
        self.oldest_first.iter()
    }

    pub fn has_id(&self, id: Uuid) -> bool {
        self.uses.contains_key(&id)
    }

    pub fn has(&self, mark: Mark) -> bool {
        self.marks.contains(&mark)
    }

    pub fn insert(&mut self, mark: Mark) {
        if !self.marks.insert(mark) {
            return;
        }
        *self.uses.entry(mark.id).or_default() += 1;
        self.oldest_first.push_back(mark);
        if self.oldest_first.len() > self.capacity
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.marks.remove(&oldest);
            if let Some(uses @ 2..) = self.uses.remove(&oldest.id) {
                self.uses.insert(oldest.id, uses - 1);
            }
        }
    }
}
