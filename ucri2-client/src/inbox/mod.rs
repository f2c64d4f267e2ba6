//! Receiving. `ledger` decides what may be committed, `poll` fetches and verifies, and `queue`
//! takes turns between the two.

mod arrival;
mod delivery;
mod ledger;
mod link;
mod poll;
mod queue;
mod repeats;

use std::{fmt, sync::Arc};

use tokio::sync::{Mutex, watch};
use ucri2_types::transport::v2_0::Oid;

use crate::endpoints::Endpoints;
use crate::error::Error;
pub use arrival::Arrival;
pub use delivery::Delivery;
pub use link::Link;
use queue::{Patience, Queue};

/// What all inboxes of one client share.
#[derive(Clone)]
pub(crate) struct Mailbox {
    queue: Arc<Mutex<Queue>>,
    link: watch::Sender<Link>,
}

impl Mailbox {
    pub fn new(endpoints: Arc<Endpoints>, oid: Oid) -> Self {
        let link = watch::Sender::new(Link::Unknown);
        let queue = Arc::new(Mutex::new(Queue::new(endpoints, oid, link.clone())));
        Self { queue, link }
    }

    pub fn inbox(&self) -> Inbox {
        Inbox {
            queue: self.queue.clone(),
        }
    }

    pub fn link(&self) -> watch::Receiver<Link> {
        self.link.subscribe()
    }
}

/// Hands over a participant's messages, in order and one at a time.
///
/// All inboxes of a client share one queue: while one holds a [`Delivery`], the others wait. The
/// server is polled only while you ask for messages, and counts you as offline after 60 seconds
/// without a poll, so do slow work elsewhere.
///
/// Dropping a future loses nothing. An open poll goes on, and the next call takes its result.
pub struct Inbox {
    queue: Arc<Mutex<Queue>>,
}

impl Inbox {
    /// Waits for the next item, through outages and restarts. [`Client::link`](crate::Client::link)
    /// shows those.
    ///
    /// # Errors
    ///
    /// Only what waiting cannot mend: the server refuses the password or the OID.
    pub async fn next(&mut self) -> Result<Delivery<'_>, Error> {
        let mut queue = self.queue.lock().await;
        loop {
            if let Some(arrival) = queue.offer(Patience::Endless).await? {
                return Ok(Delivery::new(queue, arrival));
            }
        }
    }

    /// The next item, or `None` once the server's queue is empty, and so all is committed.
    ///
    /// # Errors
    ///
    /// If three tries in a row get no further.
    pub async fn try_next(&mut self) -> Result<Option<Delivery<'_>>, Error> {
        let mut queue = self.queue.lock().await;
        let arrival = queue.offer(Patience::UntilEmpty).await?;
        Ok(arrival.map(|arrival| Delivery::new(queue, arrival)))
    }

    /// What waits now, up to 10,000 items. Nothing is committed.
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub async fn peek(&mut self) -> Result<Vec<Arrival>, Error> {
        self.queue.lock().await.peek().await
    }
}

impl fmt::Debug for Inbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").finish_non_exhaustive()
    }
}
