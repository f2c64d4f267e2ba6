//! Every rule about the fate of a message, as a state machine with no I/O and no clock. It takes
//! [`Event`]s, and says which request to make, which item to hand over, and which item answers a
//! request.
//!
//! Its files use these words:
//!
//! - A *number* is an item's `sequenceId`, and a *ticket* is our own count for an item that we hold.
//! - A *print* is what makes two items the same message. A *mark* is a print with its trust.
//! - A *look* is a poll that begins after it was asked for, and so shows the queue as it is now. A
//!   *glance* is less strict, and lets an open long poll answer first.
//! - An *inquiry* is a request of ours that waits for its answer. Its caller does what it is *cued* to.

mod content;
mod directory;
mod inquiries;
mod item;
mod ledger;
mod looks;
mod pace;
mod recent;
mod repeats;
mod requests;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use content::{Bearing, Content, Facts, Listed, Print, Reference, Time, Trust};
use directory::Directory;
pub use directory::{Lookup, Word};
use inquiries::Inquiries;
pub use inquiries::{Cue, End, LONGEST_LOOK, Question, Sight, Step};
use item::Item;
pub use item::LONGEST_DOUBT;
use ledger::Ledger;
pub use ledger::{Ending, Handed, Order};
pub use looks::{Look, Looks};
use requests::Requests;
pub use requests::{Action, BRIEF_WAIT, Demand, Health, Hold, MOMENT, Sizes};

pub enum Event<T: Content> {
    Polled {
        items: Vec<Listed<T>>,
        /// This is the most that the server gives in one batch, if it says so.
        limit: Option<usize>,
        /// The whole batch could not be read, so `items` has only the first.
        is_cut_short: bool,
    },
    Committed,
    /// The open request was given up, as a commit is if its number grows old before it can leave.
    Withdrawn,
    /// The open request failed. The server may have asked for a pause.
    Failed {
        pause: Duration,
    },
    Ended {
        ticket: u64,
        ending: Ending,
    },
    /// The fetch of the whole registry has ended, with its entries unless it has failed.
    Fetched(Option<Vec<(T::Sender, T::Entry)>>),
    LookedUp(T::Sender, Word<T::Entry>),
    /// The requests to the registry were given up.
    LookupsWithdrawn,
    /// The requests to the registry were given up, and no entry may be relied on before it is
    /// fetched anew.
    Distrusted,
    /// The caller of an inquiry has taken a step. The number is the key that it chose for that
    /// inquiry.
    Inquiry(u64, Step<T>),
}

/// An item that holds back every commit.
pub struct Stuck<'a, T> {
    pub value: &'a T,
    /// If this is 0, the item is stuck because its handler does not end.
    pub failures: u32,
    /// So much waits behind the item that no poll reaches the end of the queue.
    pub hides_new_items: bool,
}

pub struct Machine<T: Content> {
    requests: Requests,
    ledger: Ledger<T>,
    directory: Directory<T>,
    inquiries: Inquiries<T>,
}

impl<T: Content> Machine<T> {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            requests: Requests::new(sizes),
            ledger: Ledger::new(),
            directory: Directory::new(),
            inquiries: Inquiries::new(),
        }
    }

    /// Takes an event. Returns whether it is a poll or a commit that got no further.
    pub fn take(&mut self, event: Event<T>, now: Time) -> bool {
        match event {
            Event::Polled {
                items,
                limit,
                is_cut_short,
            } => return self.note_listing(items, limit, is_cut_short, now),
            Event::Failed { pause } => {
                self.requests.note_failure(pause, now);
                return true;
            }
            Event::Committed => {
                if let Some(number) = self.requests.note_commit() {
                    self.ledger.note_commit(number);
                }
            }
            Event::Withdrawn => self.requests.withdraw(),
            Event::Ended { ticket, ending } => self.ledger.end(ticket, ending, now),
            Event::Fetched(entries) => {
                self.directory.note_all(entries, now);
                self.review(now);
            }
            Event::LookedUp(sender, word) => {
                self.directory.note_one(sender, word, now);
                self.review(now);
            }
            Event::LookupsWithdrawn => self.directory.withdraw(),
            Event::Distrusted => {
                self.directory.distrust();
                self.review(now);
            }
            Event::Inquiry(key, step) => {
                (self.inquiries).take(key, step, &self.requests, &self.directory, now);
            }
        }
        false
    }

    fn note_listing(
        &mut self,
        items: Vec<Listed<T>>,
        limit: Option<usize>,
        is_cut_short: bool,
        now: Time,
    ) -> bool {
        let Some(is_whole) = self.requests.note_poll(&items, limit, is_cut_short, now) else {
            return false;
        };
        if !items.is_empty() {
            self.directory.note_use(now);
        }
        self.review(now);
        let ignored_commit = (self.ledger).take_listing(items, is_whole, &self.directory, now);
        (self.inquiries).note_listing(self.ledger.listed(), &self.requests);
        self.requests
            .note_progress(ignored_commit, &self.ledger, now)
    }

    fn review(&mut self, now: Time) {
        self.ledger.review(&self.directory, now);
        self.inquiries.review(&self.directory, now);
    }

    pub fn hand_over(&mut self, order: Order, now: Time) -> Option<Handed<T>> {
        self.ledger.hand_over(order, now)
    }

    /// Says what the callers of inquiries are to do, each with its key. Call this before
    /// [`next`](Self::next).
    pub fn cues(&mut self, now: Time) -> Vec<(u64, Cue<T>)> {
        self.inquiries.cues(&self.requests, now)
    }

    /// Says what to do next about the queue. A poll or commit that it names counts as open until an
    /// event ends it.
    pub fn next(&mut self, mut demand: Demand, now: Time) -> Action {
        if !demand.keeps_lost {
            self.ledger.forget_lost();
        }
        demand.look = demand.look.max(self.inquiries.newest_look());
        demand.awaits_answer = self.awaits_answer();
        demand.listens |= demand.awaits_answer;
        demand.wants_all |= demand.awaits_answer || demand.look.is_some();
        let action = self.requests.next(demand, &self.ledger, now);
        match action {
            Action::Wait(due) => {
                return Action::Wait(due.into_iter().chain(self.next_change(now)).min());
            }
            // A long poll leaves time to fetch the registry before an item needs it.
            Action::Poll { hold, .. } if hold != Hold::Never => self.directory.note_use(now),
            _ => {}
        }
        action
    }

    /// Gives the next request to the registry. Call this after [`next`](Self::next) has said to
    /// wait.
    pub fn next_lookup(&mut self, now: Time) -> Option<Lookup<T::Sender>> {
        let items = self.ledger.unfinished().chain(self.inquiries.items());
        let pending = items.filter(|item| item.is_pending(now));
        let senders = pending.filter_map(|item| item.value.sender());
        self.directory.next(senders, now)
    }

    fn next_change(&self, now: Time) -> Option<Time> {
        let changes_of = |item: &Item<T>| {
            let until = item.pending_until(now)?;
            let lookup = item.value.sender().and_then(|it| self.directory.due(it));
            Some(
                lookup
                    .filter(|&due| now < due)
                    .map_or(until, |due| due.min(until)),
            )
        };
        let items = self.ledger.unfinished().chain(self.inquiries.items());
        (items.filter_map(changes_of))
            .chain(self.ledger.next_change(now))
            .chain(self.inquiries.next_change())
            .min()
    }

    pub fn looks(&self) -> &Looks {
        &self.requests.looks
    }

    pub fn awaits_answer(&self) -> bool {
        !self.inquiries.is_idle()
    }

    pub fn owes_commit(&self) -> bool {
        self.requests.due_commit(&self.ledger).is_some()
    }

    /// Whether an unfinished item waits for the registry.
    pub fn has_pending(&self, now: Time) -> bool {
        self.ledger.unfinished().any(|item| item.is_pending(now))
    }

    pub fn has_unfinished(&self) -> bool {
        self.ledger.has_unfinished()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &T> {
        self.ledger.unfinished().map(|item| &item.value)
    }

    /// Gives the unfinished messages that the server may no longer have, as far as `look` has
    /// shown.
    pub fn only_copies(&self, look: Look) -> impl Iterator<Item = &T> {
        self.ledger.only_copies(self.looks().has_seen(look))
    }

    pub fn health(&self) -> Health {
        self.requests.health()
    }

    /// Whether the latest poll or commit has failed.
    pub fn is_failing(&self) -> bool {
        matches!(self.health(), Health::PollsFail | Health::CommitsFail)
    }

    pub fn stuck(&self, now: Time) -> Option<Stuck<'_, T>> {
        let (value, failures) = self.ledger.stuck(now)?;
        Some(Stuck {
            value,
            failures,
            hides_new_items: self.requests.is_beyond_reach(),
        })
    }
}
