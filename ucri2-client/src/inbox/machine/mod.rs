//! Every rule about loss, as a state machine with no I/O and no clock. It takes [`Event`]s, and
//! says which request to make and which item to hand over.
//!
//! A commit removes every item up to its number that any program has fetched, and numbers start
//! again when a server restarts. So a number is committed only a moment after a poll has shown
//! it, and never while a poll is open.

mod ledger;
mod repeats;
#[cfg(test)]
mod simulation;

use std::time::Duration;

use crate::backoff::pause_after;
use ledger::Ledger;
pub use ledger::{Ending, Handed, Item, Order};
pub use repeats::Mark;

/// Since any fixed instant.
pub type Time = Duration;

/// For how long a poll's numbers may be committed.
pub const MOMENT: Duration = Duration::from_millis(500);
/// A server answers at once while it holds an item, so new ones are looked for this often.
const INTERVAL: Duration = Duration::from_millis(400);
/// While an inbox works off a batch, the server is polled this often, to stay online.
const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// For how long a look waits for an open long poll, which answers by itself if there is an item.
const GRACE: Duration = Duration::from_millis(300);

/// How many items a poll asks for.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub usual: usize,
    pub largest: usize,
}

/// What the callers want at the moment.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// Someone waits for an item, and none can be handed over.
    pub taker: Option<Order>,
    /// Someone wants polling to go on until further notice.
    pub listens: bool,
    /// Since when someone has waited for a poll that answers at once.
    pub look: Option<Time>,
    /// Someone wants to see the whole queue.
    pub wants_all: bool,
    /// Someone has asked for items before, and so would miss one that the server has lost.
    pub keeps_lost: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Poll {
        most: usize,
        may_wait: bool,
    },
    /// Drop the open poll.
    Abandon,
    Commit(i64),
    /// Until the next event, or at most until this time.
    Wait(Option<Time>),
}

pub enum Event<T> {
    Polled {
        items: Vec<Item<T>>,
        /// When the server's queue was so.
        as_of: Time,
        /// As many as were asked for could not be read, so this is only the first.
        is_cut_short: bool,
    },
    Committed,
    /// The open request was given up, such as a commit whose number grew old before it could leave.
    Withdrawn,
    /// The open request failed. The server may have asked for a pause.
    Failed {
        pause: Duration,
    },
    Ended {
        ticket: u64,
        ending: Ending,
    },
}

/// How receiving goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    Unknown,
    Up,
    PollsFail,
    CommitsFail,
    /// An item is not finished after so many failures, or its handler does not end.
    Stuck {
        failures: u32,
    },
}

#[derive(Clone, Copy, PartialEq)]
enum Request {
    None,
    Poll { most: usize, may_wait: bool },
    Commit(i64),
}

/// What the latest poll says about the server's numbers.
#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Doubted,
    /// They are out of line, and so may be a sender's own. Committing one could remove items that
    /// the poll did not reach, so the next poll must ask for this many.
    Unclear {
        most: usize,
    },
    Seen {
        at: Time,
    },
}

/// How much of the queue the latest poll showed.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Unknown,
    Whole,
    /// More may wait behind the item with this number.
    Part {
        last: i64,
    },
}

#[derive(Default)]
struct Pace {
    failures: u32,
    not_before: Time,
}

impl Pace {
    fn fail(&mut self, now: Time, least_pause: Duration) {
        self.failures = self.failures.saturating_add(1);
        self.not_before = now + pause_after(self.failures).max(least_pause);
    }
}

pub struct Machine<T> {
    sizes: Sizes,
    ledger: Ledger<T>,
    request: Request,
    numbers: Numbers,
    extent: Extent,
    last_poll: Time,
    polls: Pace,
    commits: Pace,
}

impl<T: Clone> Machine<T> {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            sizes,
            ledger: Ledger::new(),
            request: Request::None,
            numbers: Numbers::Doubted,
            extent: Extent::Unknown,
            last_poll: Time::ZERO,
            polls: Pace::default(),
            commits: Pace::default(),
        }
    }

    pub fn hand_over(&mut self, order: Order, now: Time) -> Option<Handed<T>> {
        self.ledger.hand_over(order, now)
    }

    /// What to do next. A request that it names is open until an event ends it.
    pub fn next(&mut self, demand: Demand, now: Time) -> Action {
        if !demand.keeps_lost {
            self.ledger.forget_lost();
        }
        let mut due = None;
        if self.request == Request::None {
            if let Some(number) = self.due_commit()
                && self.commits.not_before <= now
                && matches!(self.numbers, Numbers::Seen { at } if now <= at + MOMENT)
            {
                self.request = Request::Commit(number);
                return Action::Commit(number);
            }
            due = self
                .next_poll(demand)
                .map(|time| time.max(self.polls.not_before));
            if due.is_some_and(|time| time <= now) {
                return self.poll(demand, now);
            }
        } else if self.is_long_polling() {
            due = demand.look.map(|since| since + GRACE);
            if due.is_some_and(|time| time <= now) {
                self.request = Request::None;
                return Action::Abandon;
            }
        }
        Action::Wait(due.into_iter().chain(self.ledger.next_change(now)).min())
    }

    fn next_poll(&self, demand: Demand) -> Option<Time> {
        let listed = self.ledger.listed();
        let has_more = matches!(self.extent, Extent::Part { .. }) && listed < self.sizes.largest;
        let wants_more = self.is_hungry(demand) || demand.wants_all;
        let reasons = [
            (
                demand.look.is_some() || (has_more && wants_more),
                Time::ZERO,
            ),
            (self.due_commit().is_some(), self.commits.not_before),
            (demand.listens && listed == 0, Time::ZERO),
            (demand.listens, self.last_poll + INTERVAL),
            (demand.taker.is_some(), self.last_poll + KEEP_ALIVE),
        ];
        let times = reasons
            .into_iter()
            .filter_map(|(holds, time)| holds.then_some(time));
        times.min()
    }

    /// Whether a new item would be handed over at once.
    fn is_hungry(&self, demand: Demand) -> bool {
        match demand.taker {
            Some(Order::Strict) => !self.has_unfinished(),
            taker => taker.is_some(),
        }
    }

    fn poll(&mut self, demand: Demand, now: Time) -> Action {
        // What is not committed comes again, and new items come only behind it.
        let (listed, Sizes { usual, largest }) = (self.ledger.listed(), self.sizes);
        let most = match self.numbers {
            _ if demand.wants_all => largest,
            Numbers::Unclear { most } => most,
            _ if self.is_hungry(demand) => 2 * listed + usual,
            _ => listed.max(usual),
        };
        // After a failure the server is asked to answer at once, so that the link shows as up.
        let is_up = self.extent != Extent::Unknown && self.polls.failures == 0;
        let may_wait = is_up && listed == 0 && demand.look.is_none();
        let most = most.min(largest);
        (self.request, self.last_poll) = (Request::Poll { most, may_wait }, now);
        self.numbers = Numbers::Doubted;
        Action::Poll { most, may_wait }
    }

    /// Returns whether this was a try that got no further.
    pub fn take(&mut self, event: Event<T>, now: Time) -> bool {
        if let Event::Ended { ticket, ending } = event {
            self.ledger.end(ticket, ending, now);
            return false;
        }
        match (event, std::mem::replace(&mut self.request, Request::None)) {
            (
                Event::Polled {
                    items,
                    as_of,
                    is_cut_short,
                },
                Request::Poll { most, may_wait },
            ) => {
                // For a server that does not wait, or whose answers cannot be read in full.
                if is_cut_short || (may_wait && items.is_empty()) {
                    self.polls.not_before = self.last_poll + INTERVAL;
                }
                self.polls.failures = 0;
                self.note_extent(&items, most, as_of, is_cut_short);
                return self.note_listing(items, now);
            }
            (Event::Committed, Request::Commit(number)) => {
                self.ledger.note_commit(number);
                self.commits = Pace::default();
            }
            (Event::Failed { pause }, Request::Poll { .. }) => {
                self.polls.fail(now, pause);
                return true;
            }
            (Event::Failed { pause }, Request::Commit(_)) => {
                self.numbers = Numbers::Doubted;
                self.commits.fail(now, pause);
                return true;
            }
            _ => self.numbers = Numbers::Doubted,
        }
        false
    }

    fn note_extent(&mut self, items: &[Item<T>], most: usize, at: Time, is_cut_short: bool) {
        let numbers = items.iter().map(|item| item.number);
        let follows = |a: &Option<i64>, b: &Option<i64>| {
            a.is_some() && a.and_then(|a| a.checked_add(1)) == *b
        };
        let is_full = items.len() >= most;
        self.extent = match items.last() {
            Some(item) if is_full || is_cut_short => Extent::Part {
                last: item.number.unwrap_or(i64::MAX),
            },
            _ => Extent::Whole,
        };
        self.numbers = match is_full && most < self.sizes.largest && !numbers.is_sorted_by(follows)
        {
            true => Numbers::Unclear { most: most * 10 },
            false => Numbers::Seen { at },
        };
    }

    fn note_listing(&mut self, items: Vec<Item<T>>, now: Time) -> bool {
        let news = self
            .ledger
            .take_listing(items, self.extent == Extent::Whole);
        let is_clogged = self.ledger.listed() > 0
            && !news.has_new_items
            && !self.has_unfinished()
            && self.due_commit().is_none();
        if is_clogged || news.ignored_commit {
            self.polls.not_before = self.last_poll + INTERVAL;
            self.commits.fail(now, Duration::ZERO);
        } else if self.due_commit().is_none() {
            // A commit whose answer was lost has arrived after all.
            self.commits = Pace::default();
        }
        is_clogged || news.ignored_commit
    }

    fn due_commit(&self) -> Option<i64> {
        self.ledger.due_commit(match self.extent {
            Extent::Part { last } => last,
            _ => i64::MAX,
        })
    }

    pub fn owes_commit(&self) -> bool {
        self.due_commit().is_some()
    }

    /// Whether the latest poll or commit has failed.
    pub fn is_failing(&self) -> bool {
        matches!(self.link(), Condition::PollsFail | Condition::CommitsFail)
    }

    pub fn is_long_polling(&self) -> bool {
        matches!(self.request, Request::Poll { may_wait: true, .. })
    }

    pub fn has_seen_all(&self) -> bool {
        self.extent == Extent::Whole
    }

    pub fn has_unfinished(&self) -> bool {
        self.unfinished().next().is_some()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &T> {
        self.ledger.unfinished()
    }

    pub fn condition(&self, now: Time) -> Condition {
        match (self.link(), self.ledger.stuck(now)) {
            (Condition::Up, Some(failures)) => Condition::Stuck { failures },
            (link, _) => link,
        }
    }

    fn link(&self) -> Condition {
        if self.polls.failures > 0 {
            Condition::PollsFail
        } else if self.extent == Extent::Unknown {
            Condition::Unknown
        } else if self.commits.failures > 0 {
            Condition::CommitsFail
        } else {
            Condition::Up
        }
    }
}
