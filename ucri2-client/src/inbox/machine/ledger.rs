//! The items that are held: which may be handed over, and which number may be committed.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::time::Duration;

use super::content::{Content, Listed, Time};
use super::directory::Directory;
use super::item::Item;
use super::repeats::{Mark, Repeats};

const FIRST_REST: Duration = Duration::from_millis(500);
const LONGEST_REST: Duration = Duration::from_secs(60);
/// An item is reported as stuck after so many failures, or after so long with its handler.
const STUCK_FAILURES: u32 = 3;
const STUCK_TIME: Duration = Duration::from_secs(60);

/// Which earlier items an item waits for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    /// An item waits for all earlier ones. Repeats are handed over.
    Strict,
    /// An item waits only for those of its own exchanges. Repeats are skipped.
    ByExchange,
}

/// How an item came back from whoever had it.
#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Finished,
    Failed,
    /// The caller had stopped waiting, and never saw the item.
    Unseen,
}

pub struct Handed<T> {
    pub ticket: u64,
    pub value: T,
    pub attempt: u32,
    pub is_repeat: bool,
    pub reuses_id: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting {
        until: Time,
    },
    /// The item is with a handler. Its fingerprint and its trust are noted as they were at the
    /// start, since a newer registry may change the verdict on its signature meanwhile.
    Running {
        since: Time,
        order: Order,
        mark: Option<Mark>,
    },
    Finished,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// The latest poll showed the item.
    Listed,
    /// The latest poll ended before the item's place in the queue.
    Beyond,
    /// The server has confirmed the item's commit.
    Committed,
    /// The server no longer has the item, so ours may be the only copy.
    Lost,
}

struct Entry<T> {
    item: Item<T>,
    stage: Stage,
    place: Place,
    failures: u32,
}

pub(super) struct Ledger<T> {
    /// The key is the ticket, which counts up in the order in which the items were first seen.
    entries: BTreeMap<u64, Entry<T>>,
    next_ticket: u64,
    repeats: Repeats,
}

impl<T: Content> Ledger<T> {
    pub fn new() -> Self {
        Self {
            entries: BTreeMap::new(),
            next_ticket: 0,
            repeats: Repeats::default(),
        }
    }

    /// Takes the start of the server's queue, or all of it if `is_whole`. Returns whether the
    /// server has kept an item whose commit it had confirmed.
    pub fn take_listing(
        &mut self,
        items: Vec<Listed<T>>,
        is_whole: bool,
        directory: &Directory<T>,
        now: Time,
    ) -> bool {
        let mut unlisted = HashMap::<_, VecDeque<_>>::new();
        for (&ticket, entry) in &self.entries {
            let twins = unlisted.entry(entry.item.identity).or_default();
            twins.push_back(ticket);
        }
        let mut last_listed = 0;
        let mut ignored_commit = false;
        for listed in items {
            let known = unlisted.get_mut(&listed.identity);
            let ticket = known
                .and_then(VecDeque::pop_front)
                .unwrap_or_else(|| self.add(Item::new(listed, directory, now)));
            last_listed = last_listed.max(ticket);
            if let Some(entry) = self.entries.get_mut(&ticket) {
                ignored_commit |= entry.place == Place::Committed;
                entry.place = Place::Listed;
            }
        }
        for ticket in unlisted.into_values().flatten() {
            if let Some(entry) = self.entries.get_mut(&ticket) {
                let may_be_further_back = !is_whole && ticket >= last_listed;
                entry.place = match entry.place {
                    Place::Listed | Place::Beyond if may_be_further_back => Place::Beyond,
                    _ => Place::Lost,
                };
            }
        }
        self.entries
            .retain(|_, it| it.place != Place::Lost || it.stage != Stage::Finished);
        ignored_commit
    }

    fn add(&mut self, item: Item<T>) -> u64 {
        let ticket = self.next_ticket;
        self.next_ticket += 1;
        let entry = Entry {
            item,
            stage: Stage::Waiting { until: Time::ZERO },
            place: Place::Listed,
            failures: 0,
        };
        self.entries.insert(ticket, entry);
        ticket
    }

    pub fn review(&mut self, directory: &Directory<T>, now: Time) {
        for entry in self.entries.values_mut() {
            if entry.stage != Stage::Finished {
                entry.item.review(directory, now);
            }
        }
    }

    pub fn forget_lost(&mut self) {
        self.entries.retain(|_, entry| entry.place != Place::Lost);
    }

    /// Gives the items of the latest poll that the server should still have.
    pub fn listed(&self) -> impl Iterator<Item = &Item<T>> {
        let listed = self.entries.values().filter(|it| it.place == Place::Listed);
        listed.map(|entry| &entry.item)
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &Item<T>> {
        self.open().map(|(_, entry)| &entry.item)
    }

    pub fn has_unfinished(&self) -> bool {
        self.open().next().is_some()
    }

    /// Gives the unfinished messages that the server may not have. Unless the latest poll
    /// `is_current`, that is all of them.
    pub fn only_copies(&self, is_current: bool) -> impl Iterator<Item = &T> {
        let at_risk = move |entry: &&Entry<T>| {
            let is_on_server = is_current && entry.place == Place::Listed;
            let is_repeat = entry.item.mark().is_some_and(|it| self.repeats.has(it));
            !is_on_server && !is_repeat
        };
        let entries = self.open().map(|(_, entry)| entry);
        entries.filter(at_risk).map(|entry| &entry.item.value)
    }

    fn open(&self) -> impl Iterator<Item = (&u64, &Entry<T>)> {
        let entries = self.entries.iter();
        entries.filter(|(_, entry)| entry.stage != Stage::Finished)
    }

    pub fn hand_over(&mut self, order: Order, now: Time) -> Option<Handed<T>> {
        let mut taken_exchanges = HashSet::new();
        let mut found = None;
        for (&ticket, entry) in self.entries.iter_mut() {
            if entry.stage == Stage::Finished {
                continue;
            }
            let item = &entry.item;
            let is_free = matches!(entry.stage, Stage::Waiting { until } if until <= now)
                && !item.is_pending(now)
                && !item.exchanges().any(|it| taken_exchanges.contains(&it));
            let is_repeat = || item.mark().is_some_and(|it| self.repeats.has(it));
            match order {
                Order::ByExchange if is_free && is_repeat() => entry.stage = Stage::Finished,
                _ if is_free => {
                    entry.stage = Stage::Running {
                        since: now,
                        order,
                        mark: item.mark(),
                    };
                    found = Some(ticket);
                    break;
                }
                Order::ByExchange => taken_exchanges.extend(item.exchanges()),
                Order::Strict => break,
            }
        }
        self.describe(found?)
    }

    fn describe(&self, ticket: u64) -> Option<Handed<T>> {
        let Entry { item, failures, .. } = self.entries.get(&ticket)?;
        let is_repeat = item.mark().is_some_and(|mark| self.repeats.has(mark));
        let reuses_id = item.mark().is_some_and(|mark| {
            let mut earlier = self
                .entries
                .range(..ticket)
                .filter_map(|(_, it)| it.item.facts.print);
            self.repeats.has_other_with_id(mark)
                || earlier.any(|it| it.id == mark.print.id && it.content != mark.print.content)
        });
        Some(Handed {
            ticket,
            value: item.value.clone(),
            attempt: failures.saturating_add(1),
            is_repeat,
            reuses_id: reuses_id && !is_repeat,
        })
    }

    pub fn end(&mut self, ticket: u64, ending: Ending, now: Time) {
        let Some(entry) = self.entries.get_mut(&ticket) else {
            return;
        };
        let Stage::Running { order, mark, .. } = entry.stage else {
            return;
        };
        entry.stage = match ending {
            Ending::Finished => {
                mark.into_iter().for_each(|mark| self.repeats.note(mark));
                Stage::Finished
            }
            Ending::Unseen => Stage::Waiting { until: now },
            Ending::Failed => {
                let doublings = if order == Order::Strict {
                    0
                } else {
                    entry.failures
                };
                let rest = FIRST_REST.saturating_mul(2_u32.saturating_pow(doublings));
                entry.failures = entry.failures.saturating_add(1);
                Stage::Waiting {
                    until: now + rest.min(LONGEST_REST),
                }
            }
        };
    }

    /// Gives the next time at which a failed item may come again, or a handler begins to count as
    /// stuck.
    pub fn next_change(&self, now: Time) -> Option<Time> {
        let times = self.open().map(|(_, entry)| match entry.stage {
            Stage::Waiting { until } => until,
            Stage::Running { since, .. } => since + STUCK_TIME,
            Stage::Finished => now,
        });
        times.filter(|&time| time > now).min()
    }

    /// Gives the first item that keeps failing, or whose handler does not end, with its count of
    /// failures.
    pub fn stuck(&self, now: Time) -> Option<(&T, u32)> {
        self.open().find_map(|(_, entry)| {
            let hangs =
                matches!(entry.stage, Stage::Running { since, .. } if since + STUCK_TIME <= now);
            (hangs || entry.failures >= STUCK_FAILURES)
                .then_some((&entry.item.value, entry.failures))
        })
    }

    /// Gives the highest finished number, up to `limit`, that is below every unfinished one.
    /// Numbers need not rise, since the reference server keeps one that a sender has set.
    pub fn due_commit(&self, limit: i64) -> Option<i64> {
        // An unreadable number sorts lowest, and so holds every commit back.
        let lowest_unfinished = self
            .open()
            .filter(|(_, entry)| entry.place != Place::Lost)
            .map(|(_, entry)| entry.item.number)
            .min();
        self.entries
            .values()
            .filter(|it| it.stage == Stage::Finished && it.place == Place::Listed)
            .filter_map(|entry| entry.item.number)
            .filter(|&it| it <= limit && lowest_unfinished.is_none_or(|lowest| Some(it) < lowest))
            .max()
    }

    pub fn note_commit(&mut self, number: i64) {
        for entry in self.entries.values_mut() {
            if entry.place == Place::Listed && entry.item.number.is_some_and(|it| it <= number) {
                entry.place = Place::Committed;
            }
        }
    }
}
