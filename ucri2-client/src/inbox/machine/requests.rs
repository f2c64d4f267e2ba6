//! When to poll, and when to commit.
//!
//! A commit removes every item up to its number that any program has fetched, and numbers start
//! again when a server restarts. So a number is committed only a moment after a poll has shown
//! it, and never while a poll is open.

use std::time::Duration;

use super::content::{Content, Listed, Time};
use super::ledger::{Ledger, Order};
use super::looks::{Look, Looks};
use super::pace::Pace;

/// A number may be committed for this long after a poll has shown it.
pub const MOMENT: Duration = Duration::from_millis(500);
/// While an answer is awaited, the server may hold a poll only this long, since a firewall may drop
/// it silently.
pub const BRIEF_WAIT: Duration = Duration::from_secs(2);
/// A server answers a poll at once while its queue is not empty, so new items are then looked for
/// this often.
const INTERVAL: Duration = Duration::from_millis(400);
/// While an inbox works off a batch, the server is polled this often, to stay online.
const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// A caller who wants a glance waits this long for an open long poll, which would answer by itself
/// if there were an item.
const GRACE: Duration = Duration::from_millis(300);
/// After a poll for a look has failed, the next one follows this soon.
const HURRY: Duration = Duration::from_millis(100);
/// While an answer is awaited, a silent poll or commit is given up after this long, or later if the
/// server has been slow.
const LEAST_PATIENCE: Duration = Duration::from_secs(2);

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
    /// Since this time, someone has waited for a poll that answers at once.
    pub glance: Option<Time>,
    /// This is the newest look that is not over. Unlike a glance, it relies on no poll that is
    /// already open.
    pub look: Option<Look>,
    /// Someone waits for an answer.
    pub awaits_answer: bool,
    /// Someone wants to see the whole queue.
    pub wants_all: bool,
    /// Someone has asked for items before, so an item that the server loses must still be handed
    /// over.
    pub keeps_lost: bool,
}

/// For how long the server may hold a poll open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hold {
    Never,
    Briefly,
    Long,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Poll {
        most: usize,
        hold: Hold,
    },
    /// Drop the open request.
    Abandon,
    Commit(i64),
    /// Wait for the next event, or at most until this time.
    Wait(Option<Time>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Health {
    Unknown,
    Up,
    PollsFail,
    CommitsFail,
}

#[derive(Clone, Copy, PartialEq)]
enum Request {
    None,
    Poll { most: usize, hold: Hold },
    Commit { number: i64, since: Time },
}

/// What the latest poll says about the server's numbers.
#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Doubted,
    /// The numbers are not consecutive, so one may be a sender's own. Committing it could remove
    /// items that the poll did not reach, so the next poll must ask for `most` items.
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

pub(super) struct Requests {
    pub looks: Looks,
    sizes: Sizes,
    /// A poll can bring at most this many items. The server may have a lower limit than ours.
    reach: usize,
    open: Request,
    numbers: Numbers,
    extent: Extent,
    /// No poll can reach the end of the queue before something is committed.
    is_beyond_reach: bool,
    last_poll: Time,
    patience: Duration,
    /// A long poll was given up, so the next poll asks the server to answer at once.
    is_hold_suspect: bool,
    polls: Pace,
    commits: Pace,
}

impl Requests {
    pub fn new(sizes: Sizes) -> Self {
        Self {
            looks: Looks::default(),
            sizes,
            reach: sizes.largest,
            open: Request::None,
            numbers: Numbers::Doubted,
            extent: Extent::Unknown,
            is_beyond_reach: false,
            last_poll: Time::ZERO,
            patience: LEAST_PATIENCE,
            is_hold_suspect: false,
            polls: Pace::default(),
            commits: Pace::default(),
        }
    }

    /// Says what to do next. A poll or commit that it names counts as open until an event ends it.
    pub fn next<T: Content>(&mut self, demand: Demand, ledger: &Ledger<T>, now: Time) -> Action {
        if self.open != Request::None {
            return self.wait_or_abandon(demand, now);
        }
        if let Some(number) = self.due_commit(ledger)
            && self.commits.not_before <= now
            && matches!(self.numbers, Numbers::Seen { at } if now <= at + MOMENT)
        {
            self.open = Request::Commit { number, since: now };
            return Action::Commit(number);
        }
        match self.next_poll(demand, ledger) {
            Some(due) if due <= now => self.poll(demand, ledger, now),
            due => Action::Wait(due),
        }
    }

    fn wait_or_abandon(&mut self, demand: Demand, now: Time) -> Action {
        let is_held = matches!(self.open, Request::Poll { hold, .. } if hold != Hold::Never);
        let overdue = match self.open {
            Request::Commit { since, .. } => since + self.patience,
            _ if is_held => self.last_poll + BRIEF_WAIT + self.patience,
            _ => self.last_poll + self.patience,
        };
        let is_in_a_hurry = demand.awaits_answer || demand.look.is_some();
        let due = earliest([
            (is_in_a_hurry, overdue),
            (is_held && demand.look.is_some(), now),
            (
                is_held && demand.glance.is_some(),
                demand.glance.unwrap_or_default() + GRACE,
            ),
        ]);
        if due.is_none_or(|due| now < due) {
            return Action::Wait(due);
        }
        match is_held {
            true => self.is_hold_suspect = true,
            false => self.patience = self.patience.saturating_mul(2),
        }
        self.withdraw();
        Action::Abandon
    }

    fn next_poll<T: Content>(&self, demand: Demand, ledger: &Ledger<T>) -> Option<Time> {
        if demand.look.is_some() {
            let again = (self.polls.failures > 0).then_some(self.last_poll + HURRY);
            return Some(again.unwrap_or_default().max(self.polls.barred_until));
        }
        let listed = ledger.listed().count();
        let has_more = matches!(self.extent, Extent::Part { .. }) && listed < self.reach;
        let wants_more = is_hungry(demand, ledger) || demand.wants_all;
        let due = earliest([
            (demand.glance.is_some(), Time::ZERO),
            (has_more && wants_more, Time::ZERO),
            (self.due_commit(ledger).is_some(), self.commits.not_before),
            (demand.listens && listed == 0, Time::ZERO),
            (demand.listens, self.last_poll + INTERVAL),
            (demand.taker.is_some(), self.last_poll + KEEP_ALIVE),
        ]);
        Some(due?.max(self.polls.not_before))
    }

    fn poll<T: Content>(&mut self, demand: Demand, ledger: &Ledger<T>, now: Time) -> Action {
        // Since polls grow by doubling, a batch may become too large once the items fill half of it.
        // Every poll shows the uncommitted items again, so it must ask for more than those to get
        // new ones.
        let listed = ledger.listed().count();
        let Sizes { usual, largest } = self.sizes;
        let most = match self.numbers {
            _ if demand.wants_all => largest,
            Numbers::Unclear { most } => most,
            _ if is_hungry(demand, ledger) => 2 * listed + usual,
            _ => listed.max(usual),
        };
        let most = most.min(largest);
        // After a failure the server is asked to answer at once, so that the link shows as up.
        let is_up =
            self.extent != Extent::Unknown && self.polls.failures == 0 && !self.is_hold_suspect;
        let may_wait = is_up && listed == 0 && demand.glance.is_none() && demand.look.is_none();
        let hold = match may_wait {
            false => Hold::Never,
            true if demand.awaits_answer => Hold::Briefly,
            true => Hold::Long,
        };
        self.open = Request::Poll { most, hold };
        self.last_poll = now;
        self.numbers = Numbers::Doubted;
        self.looks.note_start();
        Action::Poll { most, hold }
    }

    /// Ends the open poll, unless there is none. Returns whether it showed the whole queue.
    pub fn note_poll<T>(
        &mut self,
        items: &[Listed<T>],
        limit: Option<usize>,
        is_cut_short: bool,
        now: Time,
    ) -> Option<bool> {
        let Request::Poll { most, hold } = self.open else {
            return None;
        };
        self.open = Request::None;
        self.looks.note_listing();
        self.polls.failures = 0;
        self.is_hold_suspect = false;
        if hold == Hold::Never {
            self.patience = LEAST_PATIENCE.max((now - self.last_poll) * 2);
        }
        // The next poll pauses, or a server that does not wait, or whose batches cannot be read,
        // would be polled without a break.
        if is_cut_short || (hold != Hold::Never && items.is_empty()) {
            self.polls.not_before = self.last_poll + INTERVAL;
        }
        let lower_limit = limit.filter(|&limit| limit < most);
        self.reach = lower_limit.unwrap_or(self.sizes.largest);
        let is_full = items.len() >= most.min(self.reach);
        self.extent = match items.last() {
            Some(item) if is_full || is_cut_short => Extent::Part {
                last: item.number.unwrap_or(i64::MAX),
            },
            _ => Extent::Whole,
        };
        let could_ask_for_more = most < self.reach;
        self.numbers = match is_full && could_ask_for_more && !are_in_line(items) {
            true => Numbers::Unclear { most: most * 10 },
            false => Numbers::Seen { at: now },
        };
        self.is_beyond_reach |= is_cut_short || !could_ask_for_more;
        self.is_beyond_reach &= !self.has_seen_all();
        Some(self.has_seen_all())
    }

    /// Returns whether the poll that the ledger has just taken got no further.
    pub fn note_progress<T: Content>(
        &mut self,
        ignored_commit: bool,
        ledger: &Ledger<T>,
        now: Time,
    ) -> bool {
        let owes_commit = self.due_commit(ledger).is_some();
        let is_clogged =
            ledger.listed().next().is_some() && !ledger.has_unfinished() && !owes_commit;
        let is_setback = is_clogged || ignored_commit;
        if is_setback {
            self.polls.not_before = self.last_poll + INTERVAL;
            self.commits.fail(now, Duration::ZERO);
        } else if !owes_commit {
            // Nothing is left to commit, so a commit whose response was lost has arrived after all.
            self.commits = Pace::default();
        }
        is_setback
    }

    /// Ends the open commit, and returns its number.
    pub fn note_commit(&mut self) -> Option<i64> {
        let Request::Commit { number, .. } = self.open else {
            return None;
        };
        self.open = Request::None;
        self.commits = Pace::default();
        self.is_beyond_reach = false;
        Some(number)
    }

    pub fn note_failure(&mut self, pause: Duration, now: Time) {
        match self.open {
            Request::Poll { .. } => {
                self.polls.fail(now, pause);
                self.looks.note_failure();
            }
            Request::Commit { .. } => self.commits.fail(now, pause),
            Request::None => {}
        }
        self.withdraw();
    }

    pub fn withdraw(&mut self) {
        self.open = Request::None;
        self.numbers = Numbers::Doubted;
    }

    pub fn due_commit<T: Content>(&self, ledger: &Ledger<T>) -> Option<i64> {
        ledger.due_commit(match self.extent {
            Extent::Part { last } => last,
            _ => i64::MAX,
        })
    }

    pub fn has_seen_all(&self) -> bool {
        self.extent == Extent::Whole
    }

    pub fn is_beyond_reach(&self) -> bool {
        self.is_beyond_reach
    }

    pub fn health(&self) -> Health {
        if self.polls.failures > 0 {
            Health::PollsFail
        } else if self.extent == Extent::Unknown {
            Health::Unknown
        } else if self.commits.failures > 0 {
            Health::CommitsFail
        } else {
            Health::Up
        }
    }
}

/// Gives the earliest of the times whose condition is true.
fn earliest<const N: usize>(reasons: [(bool, Time); N]) -> Option<Time> {
    let holding = reasons.into_iter().filter(|(holds, _)| *holds);
    holding.map(|(_, time)| time).min()
}

/// Whether a new item would be handed over at once.
fn is_hungry<T: Content>(demand: Demand, ledger: &Ledger<T>) -> bool {
    match demand.taker {
        Some(Order::Strict) => !ledger.has_unfinished(),
        taker => taker.is_some(),
    }
}

fn are_in_line<T>(items: &[Listed<T>]) -> bool {
    items.is_sorted_by(|a, b| {
        let next = a.number.and_then(|number| number.checked_add(1));
        next.is_some() && next == b.number
    })
}
