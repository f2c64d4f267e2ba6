//! What waits for one participant.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::transport::v2_0::Ack;

use super::Letter;

pub const MAX_ITEMS: usize = 10_000;
/// This counts the text of the messages, of which the sandbox keeps at most two copies.
pub const MAX_BYTES: usize = 64 << 20;
const ONLINE_FOR: Duration = Duration::from_secs(60);

pub struct Queued {
    pub letter: Arc<Letter>,
    /// A fault may change the item's text with this, when the item is fetched.
    pub spell: fn(String) -> String,
    /// This number orders the items of all queues by their arrival.
    pub arrival: u64,
    pub number: i64,
    /// This says which statuses the item's sender gets.
    pub ack: Ack,
    pub expires_at: Instant,
    pub is_fetched: bool,
}

#[derive(Default)]
pub struct Queue {
    items: VecDeque<Queued>,
    bytes: usize,
    pub last_number: i64,
    /// This is the highest number that was ever fetched. A restart does not lower it.
    pub last_given: i64,
    pub last_poll: Option<Instant>,
    pub open_polls: usize,
    pub has_read_the_registry: bool,
    /// These are the words with which the account's last malformed poll or commit was refused.
    pub refused_call: Option<String>,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Says whether the queue holds `factor` times its limit.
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

    /// Hands out the items that came no later than `arrival`, and notes their highest number.
    pub fn give(&mut self, arrival: u64) -> impl Iterator<Item = &mut Queued> {
        let items = self.items.iter_mut();
        items
            .take_while(move |it| it.arrival <= arrival)
            .inspect(|it| self.last_given = self.last_given.max(it.number))
    }

    /// Removes everything up to `number`, as the standard has it.
    ///
    /// After a restart, an old number can cover items that were never fetched. The standard knows
    /// no restart, so this follows the reference server, and leaves those items.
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
