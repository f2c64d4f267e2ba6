use std::{fmt, ops::Deref};

use tokio::sync::MutexGuard;

use super::arrival::Arrival;
use super::queue::Queue;
use crate::error::Error;

/// An [`Arrival`] that is yours to deal with. Unless you [`finish`](Self::finish) it, it comes
/// again, before anything that is behind it.
#[must_use = "a delivery that is not finished comes again"]
pub struct Delivery<'a> {
    queue: MutexGuard<'a, Queue>,
    arrival: Arrival,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(queue: MutexGuard<'a, Queue>, arrival: Arrival) -> Self {
        Self { queue, arrival }
    }

    /// Whether this client has finished a message with the same source and `messageId`, among the
    /// last 10,000. An authentic message never counts as the repeat of one that was not.
    pub fn is_repeat(&self) -> bool {
        self.queue.is_repeat(&self.arrival)
    }

    /// Says that you have dealt with this item, or stored it safely, and commits it.
    ///
    /// If the server cannot be reached, or a commit would take an unfinished item along, the inbox
    /// commits it later, and does not hand it over again.
    ///
    /// # Errors
    ///
    /// As for [`Inbox::next`](super::Inbox::next). The item counts as finished even then.
    pub async fn finish(mut self) -> Result<(), Error> {
        self.queue.finish().await
    }
}

impl Deref for Delivery<'_> {
    type Target = Arrival;

    fn deref(&self) -> &Arrival {
        &self.arrival
    }
}

impl fmt::Debug for Delivery<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Delivery").field(&self.arrival).finish()
    }
}
