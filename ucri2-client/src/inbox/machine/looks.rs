//! Whether the queue has been seen as it was after some moment.

use super::content::Time;

const TRIES: u64 = 3;

/// A wish to see the queue as it is now. Only a poll that begins after the wish fulfils it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Look {
    /// So many polls had begun when the wish was made.
    after: u64,
    /// The wish is given up at this time.
    pub until: Time,
}

/// Polls are counted from 1 as they begin, and never overlap.
#[derive(Default)]
pub struct Looks {
    begun: u64,
    last_answered: u64,
    last_failed: u64,
}

impl Looks {
    pub fn begin(&self, until: Time) -> Look {
        Look {
            after: self.begun,
            until,
        }
    }

    pub fn has_seen(&self, look: Look) -> bool {
        self.last_answered > look.after
    }

    pub fn is_over(&self, look: Look, now: Time) -> bool {
        self.has_seen(look) || self.last_failed >= look.after + TRIES || look.until <= now
    }

    pub(super) fn note_start(&mut self) {
        self.begun += 1;
    }

    pub(super) fn note_listing(&mut self) {
        self.last_answered = self.begun;
    }

    pub(super) fn note_failure(&mut self) {
        self.last_failed = self.begun;
    }
}
