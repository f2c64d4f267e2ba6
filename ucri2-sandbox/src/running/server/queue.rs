//! What waits for one participant.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::transport::v2_0::Ack;

use super::Letter;

pub const MAX_ITEMS: usize = 10_000;
pub const MAX_BYTES: usize = 64 << 20;
const ONLINE_FOR: Duration = Duration::from_secs(60);

pub struct Queued {
    pub letter: Arc<Letter>,
    /// May change the item's text on its way out.
    pub spell: fn(String) -> String,
    /// Rises over all the queues together.
    pub arrival: u64,
    pub number: i64,
    /// Which statuses its sender gets.
    pub ack: Ack,
    pub expires_at: Instant,
    pub is_fetched: bool,
}

#[derive(Default)]
pub struct Queue {
    items: VecDeque<Queued>,
    bytes: usize,
    pub last_number: i64,
    /// The highest number that was fetched, before a restart too.
    pub last_given: i64,
    pub last_poll: Option<Instant>,
    pub open_polls: usize,
    pub has_read_the_registry: bool,
    /// Why its account's receive or commit was last refused.
    pub refused_call: Option<String>,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether it holds `factor` times its limit.
    pub fn is_full(&self, factor: usize) -> bool {
        self.items.len() >= factor * MAX_ITEMS || self.bytes >= factor * MAX_BYTES
    }

    pub fn is_online(&self, now: Instant) -> bool {
        self.last_poll.is_some_and(|time| now < time + ONLINE_FOR)
    }

    pub fn push(&mut self, item: Queued) {
        self.bytes += item.letter.text.len();
        self.last_number = item.number;
        self.items.push_back(item);
    }

    pub fn arrivals(&self) -> impl Iterator<Item = u64> {
        self.items.iter().map(|it| it.arrival)
    }

    /// The items that came no later than `arrival`, which count as given from now on.
    pub fn give(&mut self, arrival: u64) -> impl Iterator<Item = &mut Queued> {
        let items = self.items.iter_mut();
        items
            .take_while(move |it| it.arrival <= arrival)
            .inspect(|it| self.last_given = self.last_given.max(it.number))
    }

    /// Removes everything up to `number`, as the standard has it.
    ///
    /// A number that was given covers something unfetched only after a restart. The standard has
    /// no restart, so then this does as the reference server does, and leaves that.
    pub fn commit(&mut self, number: i64) -> Vec<Queued> {
        let is_blind = number > self.last_given;
        let count = self
            .items
            .iter()
            .take_while(|it| it.number <= number && (it.is_fetched || is_blind))
            .count();
        let removed = Vec::from_iter(self.items.drain(..count));
        self.bytes -= removed.iter().map(|it| it.letter.text.len()).sum::<usize>();
        removed
    }

    pub fn remove(&mut self, is_gone: impl Fn(&Queued) -> bool) -> Vec<Queued> {
        if !self.items.iter().any(&is_gone) {
            return Vec::new();
        }
        let (removed, kept): (Vec<_>, Vec<_>) = self.items.drain(..).partition(is_gone);
        self.bytes -= removed.iter().map(|it| it.letter.text.len()).sum::<usize>();
        self.items = kept.into();
        removed
    }
}
