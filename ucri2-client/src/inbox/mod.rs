//! Receiving, in three layers. The `machine` decides, one `task` does what it says, and
//! [`Inbox`], `serve` and `ask` are views that talk to that task through the `mailbox`.

mod arrival;
mod callers;
mod calls;
mod delivery;
mod hashing;
mod link;
mod lookups;
mod machine;
mod mailbox;
mod poll;
mod reading;
mod replies;
#[cfg(all(test, feature = "all-apps"))]
mod simulation;
mod task;

use std::fmt;

use crate::error::Error;
pub use arrival::Arrival;
pub use delivery::Delivery;
pub use link::{Link, Progress};
pub(crate) use {
    calls::{Cued, Patience, Taken},
    machine::{Cue, End, LONGEST_LOOK, Listed, Order, Sight, Step},
    mailbox::{Line, Mailbox},
    poll::Poller,
    reading::{listed, question},
};

/// Hands over a participant's messages, in order and one at a time.
///
/// All inboxes of a client share one queue: while one holds a [`Delivery`], the others wait. The
/// server is polled only while you ask for messages, and counts you as offline after 60 seconds
/// without a poll. [`Client::serve`](crate::Client::serve) has neither limit.
///
/// So come back for the next item within 30 seconds. Repeats are handed over, and
/// [marked](Delivery::is_repeat).
///
/// Dropping a future loses nothing. An open poll goes on, and the next call takes its result.
pub struct Inbox {
    pub(crate) mailbox: Mailbox,
}

impl Inbox {
    /// Waits for the next item, through outages and restarts. [`Client::link`](crate::Client::link)
    /// shows those.
    ///
    /// # Errors
    ///
    /// If the server refuses the password or the OID, which waiting cannot mend.
    pub async fn next(&mut self) -> Result<Delivery<'_>, Error> {
        loop {
            if let Some(delivery) = self.take(Patience::Endless).await? {
                return Ok(delivery);
            }
        }
    }

    /// Gives the next item, or `None` once the server's queue is empty, and so all is committed.
    ///
    /// # Errors
    ///
    /// If three tries in a row get no further.
    pub async fn try_next(&mut self) -> Result<Option<Delivery<'_>>, Error> {
        self.take(Patience::FewTries).await
    }

    async fn take(&self, patience: Patience) -> Result<Option<Delivery<'_>>, Error> {
        let mailbox = &self.mailbox;
        let taken = mailbox.take(Order::Strict, patience).await?;
        Ok(taken.map(|taken| Delivery { mailbox, taken }))
    }

    /// Shows what waits now, up to 10,000 items. Nothing is committed.
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub async fn peek(&mut self) -> Result<Vec<Arrival>, Error> {
        self.mailbox.peek().await
    }

    /// Gives the texts of the unfinished items that the server has lost, as in a restart. If it
    /// does not answer within five seconds, that is all unfinished items.
    ///
    /// These copies end with your program, so call this before it stops, and put them where a person will
    /// see them. [`Serving::until`](crate::Serving::until) gives them back by itself.
    pub async fn only_copies(&mut self) -> Vec<String> {
        self.mailbox.only_copies().await
    }
}

impl fmt::Debug for Inbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").finish_non_exhaustive()
    }
}
