//! The registry entries that signatures are verified against, and when to ask for which.

use std::collections::HashMap;
use std::time::Duration;

use super::content::{Content, Time, Trust};
use super::pace::Pace;

/// The standard asks for a refresh at least hourly, and at most every five minutes.
const REFRESH: Duration = Duration::from_secs(30 * 60);
const SOONEST_REFRESH: Duration = Duration::from_secs(5 * 60);
const OLDEST_ENTRY: Duration = Duration::from_secs(60 * 60);
/// Once the registry has answered about a sender, it is not asked about that one again for this
/// long.
pub(super) const FINAL_FOR: Duration = Duration::from_secs(30);
/// The registry is waited for this long. After a lookup that was too slow, the next gets twice the
/// time.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_OPEN_LOOKUPS: usize = 32;

/// A request to the registry. It runs beside the polls.
#[derive(Debug, PartialEq)]
pub enum Lookup<S> {
    All,
    One { sender: S, within: Duration },
}

/// How the lookup of one sender has ended.
pub enum Word<E> {
    Entry(E),
    Unknown,
    /// The lookup has failed, and the server may have asked for a pause.
    Failed {
        pause: Duration,
    },
    TooSlow,
}

struct Known<E> {
    entry: E,
    /// The edition changes whenever the entry is fetched, so that items are verified again only
    /// then.
    edition: u64,
    outdated_at: Time,
}

/// The lookups of one sender.
#[derive(Default)]
struct Asking {
    is_open: bool,
    answered_at: Option<Time>,
    pace: Pace,
    slow_tries: u32,
}

impl Asking {
    fn is_final(&self, now: Time) -> bool {
        self.answered_at.is_some_and(|at| now < at + FINAL_FOR)
    }
}

/// The fetch of the whole registry.
#[derive(Clone, Copy)]
enum Fetch {
    Idle { due: Time },
    Wanted,
    Open { since: Time },
}

pub(super) struct Directory<T: Content> {
    entries: HashMap<T::Sender, Known<T::Entry>>,
    editions: u64,
    asking: HashMap<T::Sender, Asking>,
    fetch: Fetch,
}

impl<T: Content> Directory<T> {
    pub fn new() -> Self {
        Self {
            entries: HashMap::new(),
            editions: 0,
            asking: HashMap::new(),
            fetch: Fetch::Idle { due: Time::ZERO },
        }
    }

    /// Gives the sender's entry with its edition.
    pub fn entry(&self, sender: &T::Sender) -> Option<(&T::Entry, u64)> {
        let known = self.entries.get(sender)?;
        Some((&known.entry, known.edition))
    }

    /// Whether the registry must be asked before this verdict is final.
    pub fn is_in_doubt(&self, sender: &T::Sender, trust: Trust, now: Time) -> bool {
        let known = self.entries.get(sender);
        let is_outdated = known.is_none_or(|it| it.outdated_at <= now);
        let was_asked = self.asking.get(sender).is_some_and(|it| it.is_final(now));
        (is_outdated || trust == Trust::Doubted) && !was_asked
    }

    /// Notes that there are items to verify, or soon will be. The whole registry is fetched only
    /// then.
    pub fn note_use(&mut self, now: Time) {
        if matches!(self.fetch, Fetch::Idle { due } if due <= now) {
            self.fetch = Fetch::Wanted;
        }
        self.asking
            .retain(|_, it| it.is_open || it.is_final(now) || now < it.pace.not_before + FINAL_FOR);
    }

    /// Outdates every entry and every answer of the registry, and asks for the whole of it anew.
    pub fn distrust(&mut self) {
        self.asking.clear();
        self.fetch = Fetch::Wanted;
        for known in self.entries.values_mut() {
            known.outdated_at = Time::ZERO;
        }
    }

    /// Forgets the open requests, which have been dropped and will never end.
    pub fn withdraw(&mut self) {
        self.asking.retain(|_, it| !it.is_open);
        if matches!(self.fetch, Fetch::Open { .. }) {
            self.fetch = Fetch::Wanted;
        }
    }

    /// Gives the next request to make for the senders whose items are waiting.
    pub fn next<'a>(
        &mut self,
        mut waiting: impl Iterator<Item = &'a T::Sender>,
        now: Time,
    ) -> Option<Lookup<T::Sender>>
    where
        T::Sender: 'a,
    {
        if matches!(self.fetch, Fetch::Wanted) {
            self.fetch = Fetch::Open { since: now };
            return Some(Lookup::All);
        }
        let sender = waiting.find(|it| self.due(it).is_some_and(|due| due <= now))?;
        if self.asking.values().filter(|it| it.is_open).count() >= MOST_OPEN_LOOKUPS {
            return None;
        }
        let asking = self.asking.entry(sender.clone()).or_default();
        asking.is_open = true;
        Some(Lookup::One {
            sender: sender.clone(),
            within: PATIENCE.saturating_mul(2_u32.saturating_pow(asking.slow_tries)),
        })
    }

    /// Gives the time from which this sender may be looked up, unless a lookup is under way.
    pub fn due(&self, sender: &T::Sender) -> Option<Time> {
        // A lookup waits a little for a fetch that is under way, which will most likely bring the
        // entry.
        let after_fetch = match self.fetch {
            Fetch::Open { since } => since + PATIENCE,
            _ => Time::ZERO,
        };
        match self.asking.get(sender) {
            Some(asking) if asking.is_open => None,
            Some(asking) => Some(asking.pace.not_before.max(after_fetch)),
            None => Some(after_fetch),
        }
    }

    /// Takes the whole registry. If the fetch has failed, the known entries stay in use.
    pub fn note_all(&mut self, entries: Option<Vec<(T::Sender, T::Entry)>>, now: Time) {
        let Fetch::Open { since } = self.fetch else {
            return;
        };
        let Some(entries) = entries else {
            self.fetch = Fetch::Idle {
                due: since + SOONEST_REFRESH,
            };
            return;
        };
        self.fetch = Fetch::Idle {
            due: since + REFRESH,
        };
        let mut old = std::mem::take(&mut self.entries);
        for (sender, entry) in entries {
            self.insert(sender, entry, now);
        }
        for (sender, asking) in &mut self.asking {
            // A lookup that was answered after the fetch began is newer than the fetch, and its
            // result stays.
            asking.answered_at = asking.answered_at.filter(|&at| since < at);
            if asking.answered_at.is_some() {
                self.entries.remove(sender);
                self.entries.extend(old.remove_entry(sender));
            }
        }
    }

    pub fn note_one(&mut self, sender: T::Sender, word: Word<T::Entry>, now: Time) {
        let asking = self.asking.entry(sender.clone()).or_default();
        asking.is_open = false;
        let entry = match word {
            Word::Failed { pause } => return asking.pace.fail(now, pause),
            Word::TooSlow => {
                asking.slow_tries += 1;
                return asking.pace.fail(now, Duration::ZERO);
            }
            Word::Entry(entry) => Some(entry),
            Word::Unknown => None,
        };
        *asking = Asking {
            answered_at: Some(now),
            ..Asking::default()
        };
        match entry {
            Some(entry) => self.insert(sender, entry, now),
            None => _ = self.entries.remove(&sender),
        }
    }

    fn insert(&mut self, sender: T::Sender, entry: T::Entry, now: Time) {
        self.editions += 1;
        let known = Known {
            entry,
            edition: self.editions,
            outdated_at: now + OLDEST_ENTRY,
        };
        self.entries.insert(sender, known);
    }
}
