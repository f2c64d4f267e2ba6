use std::{fmt, ops::Deref};

use super::arrival::Arrival;
use super::calls::{Patience, Taken};
use super::mailbox::Mailbox;
use crate::error::Error;

/// An [`Arrival`] that is yours to deal with. Unless you [`finish`](Self::finish) it, it comes
/// again after half a second, before anything that is behind it.
#[must_use = "a delivery that is not finished comes again"]
pub struct Delivery<'a> {
    pub(super) mailbox: &'a Mailbox,
    pub(super) taken: Taken,
}

impl Delivery<'_> {
    /// Whether this client has finished a message with the same source, `messageId` and payload,
    /// among the last 10,000. An authentic message never counts as the repeat of one that was not.
    pub fn is_repeat(&self) -> bool {
        self.taken.is_repeat
    }

    /// Says that you have dealt with this item, or stored it safely, and commits it.
    ///
    /// If the server cannot be reached, or a commit would take an unfinished item along, the inbox
    /// commits it later, and does not hand it over again.
    ///
    /// # Errors
    ///
    /// As for [`Inbox::next`](super::Inbox::next). The item counts as finished even then.
    pub async fn finish(self) -> Result<(), Error> {
        self.taken.ticket.finish();
        self.mailbox.settle(Patience::Endless).await
    }
}

impl Deref for Delivery<'_> {
    type Target = Arrival;

    fn deref(&self) -> &Arrival {
        &self.taken.arrival
    }
}

impl fmt::Debug for Delivery<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Delivery").field(&**self).finish()
    }
}
