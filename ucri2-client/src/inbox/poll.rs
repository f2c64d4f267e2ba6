//! One look at the server's queue, with every signature verified.

use std::time::Duration;

use tokio::sync::Mutex;
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::Oid;

use super::arrival::Arrival;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};
use crate::registry_cache::RegistryCache;

const USUAL_BATCH: usize = 100;
const LARGEST_BATCH: usize = 10_000;

#[derive(Clone, Copy)]
pub(super) struct Poll {
    /// How long the server may wait for an item.
    pub delay: Duration,
    /// How many items the last poll has left, all of which must be seen again.
    pub known: usize,
    pub wants_all: bool,
}

impl Poll {
    pub async fn run(
        self,
        endpoints: &Endpoints,
        oid: &Oid,
        registry: &Mutex<RegistryCache>,
    ) -> Result<Vec<Arrival>, Error> {
        let items = self.fetch(endpoints, oid).await?;
        let (mut registry, mut arrivals) = (registry.lock().await, Vec::new());
        if !items.is_empty() || !self.delay.is_zero() {
            registry.refresh_if_due(endpoints).await;
        }
        for item in items {
            let verdict = registry.verify(&item, endpoints).await;
            arrivals.push(Arrival::new(item, verdict));
        }
        Ok(arrivals)
    }

    async fn fetch(self, endpoints: &Endpoints, oid: &Oid) -> Result<Vec<ReceivedItem>, Error> {
        let mut most = self.known.max(USUAL_BATCH);
        let mut items = match endpoints.receive(oid, most, self.delay).await {
            Ok(batch) => batch.items,
            // Too large or unreadable as a whole. The first item alone may get through.
            Err(error) if is_bad_body(&error) => {
                return Ok(endpoints.receive(oid, 1, Duration::ZERO).await?.items);
            }
            Err(error) => return Err(error),
        };
        // A number out of line may be a sender's own. Committing it would remove items beyond this
        // batch that an earlier poll has fetched, so those must be seen too.
        while items.len() >= most
            && most < LARGEST_BATCH
            && (self.wants_all || !are_consecutive(&items))
        {
            most = (most * 10).min(LARGEST_BATCH);
            match endpoints.receive(oid, most, Duration::ZERO).await {
                Ok(batch) => items = batch.items,
                Err(error) if is_bad_body(&error) && !self.wants_all => break,
                Err(error) => return Err(error),
            }
        }
        Ok(items)
    }
}

fn is_bad_body(error: &Error) -> bool {
    error.kind() == ErrorKind::BadResponse && error.status().is_none()
}

fn are_consecutive(items: &[ReceivedItem]) -> bool {
    let numbers = items
        .iter()
        .map(|item| item.commit_ref().map(|it| it.sequence_id));
    numbers.is_sorted_by(|a, b| a.is_some() && a.and_then(|a| a.checked_add(1)) == *b)
}
