//! The requests about the queue: one poll, or one commit.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;
use ucri2_types::transport::v2_0::Oid;

use super::arrival::Arrival;
use super::machine::{BRIEF_WAIT, Hold, Listed, MOMENT};
use super::reading::listed;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};

pub(crate) struct Poller {
    pub endpoints: Arc<Endpoints>,
    pub oid: Oid,
    pub max_delay: Duration,
}

pub(super) struct Listing {
    pub items: Vec<Listed<Arrival>>,
    pub limit: Option<usize>,
    /// If only the first item could be had, this is the failure of the whole batch.
    pub cut_short_by: Option<Error>,
}

impl Poller {
    pub(super) async fn poll(&self, most: usize, hold: Hold) -> Result<Listing, Error> {
        let receive = |most, delay| self.endpoints.receive(&self.oid, most, delay);
        let delay = match hold {
            Hold::Never => Duration::ZERO,
            Hold::Briefly => self.max_delay.min(BRIEF_WAIT),
            Hold::Long => self.max_delay,
        };
        let mut cut_short_by = None;
        let batch = match receive(most, delay).await {
            // The batch is too large or unreadable as a whole, but its first item alone may get
            // through.
            Err(error) if error.kind() == ErrorKind::BadResponse && error.status().is_none() => {
                cut_short_by = Some(error);
                receive(1, Duration::ZERO).await?
            }
            batch => batch?,
        };
        let items = batch.items.into_iter().map(|it| listed(it, &self.oid));
        Ok(Listing {
            items: items.collect(),
            limit: batch.max_messages,
            cut_short_by,
        })
    }

    /// Returns whether the commit could leave in time.
    pub(super) async fn commit(&self, number: i64) -> Result<bool, Error> {
        let not_after = Instant::now() + MOMENT;
        self.endpoints.commit(&self.oid, number, not_after).await
    }
}
