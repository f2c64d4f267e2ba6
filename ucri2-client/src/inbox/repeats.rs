//! The messages that were finished last.

use std::collections::{HashSet, VecDeque};

use ucri2_types::Uuid;
use ucri2_types::transport::v2_0::Oid;

use super::arrival::Arrival;

const REMEMBERED: usize = 10_000;

/// The id is not signed, so a forgery must not pass for the first of a true message. Hence the
/// flag, which says whether the message was trusted.
type Key = (Oid, Uuid, bool);

#[derive(Default)]
pub(super) struct Repeats {
    keys: HashSet<Key>,
    oldest_first: VecDeque<Key>,
}

fn key(arrival: &Arrival) -> Option<Key> {
    let envelope = arrival.unverified_item().envelope().ok()?;
    Some((
        envelope.source.clone(),
        envelope.message_id,
        arrival.verdict().is_trusted(),
    ))
}

impl Repeats {
    pub fn has(&self, arrival: &Arrival) -> bool {
        key(arrival).is_some_and(|key| {
            self.keys.contains(&key) || self.keys.contains(&(key.0, key.1, true))
        })
    }

    pub fn note(&mut self, arrival: &Arrival) {
        if let Some(key) = key(arrival).filter(|key| self.keys.insert(key.clone())) {
            self.oldest_first.push_back(key);
        }
        if self.oldest_first.len() > REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.keys.remove(&oldest);
        }
    }
}
