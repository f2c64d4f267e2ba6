//! One look at the server's queue. Each item is verified and read once, not in every poll.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::Instant;
use ucri2_types::flow::joining_ids;
use ucri2_types::signing::{Flaw, Verdict};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::Oid;

use super::arrival::Arrival;
use super::machine::{Item, Mark};
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};
use crate::registry_cache::{Checked, RegistryCache};

pub(crate) struct Poller {
    pub endpoints: Arc<Endpoints>,
    pub oid: Oid,
    pub registry: Mutex<RegistryCache>,
    max_delay: Duration,
    /// Its key is secret, so no sender can make two messages collide.
    hasher: RandomState,
    /// What the latest poll showed, by identity.
    known: Mutex<HashMap<u64, (Checked, Item<Arrival>)>>,
}

pub(super) struct Listing {
    pub items: Vec<Item<Arrival>>,
    /// How long verifying took, during which the numbers have aged.
    pub age: Duration,
    /// Why only the first item could be had.
    pub cut_short_by: Option<Error>,
}

impl Poller {
    pub fn new(endpoints: Arc<Endpoints>, oid: Oid, max_delay: Duration) -> Self {
        Self {
            endpoints,
            oid,
            registry: Mutex::default(),
            max_delay,
            hasher: RandomState::new(),
            known: Mutex::default(),
        }
    }

    pub(super) async fn poll(&self, most: usize, may_wait: bool) -> Result<Listing, Error> {
        let receive = |most, delay| self.endpoints.receive(&self.oid, most, delay);
        let delay = if may_wait {
            self.max_delay
        } else {
            Duration::ZERO
        };
        let (batch, cut_short_by) = match receive(most, delay).await {
            // Too large or unreadable as a whole. The first item alone may get through.
            Err(error) if error.kind() == ErrorKind::BadResponse && error.status().is_none() => {
                (receive(1, Duration::ZERO).await?, Some(error))
            }
            batch => (batch?, None),
        };
        let start = Instant::now();
        let (mut registry, mut known) = (self.registry.lock().await, self.known.lock().await);
        if !batch.items.is_empty() || may_wait {
            registry.refresh_if_due(&self.endpoints).await;
        }
        let (mut age, mut items, mut now_known) = (start.elapsed(), Vec::new(), HashMap::new());
        for received in batch.items {
            let identity = self.identity(&received);
            let (earlier, start) = (known.get(&identity), Instant::now());
            let checked = earlier.map(|(checked, _)| *checked);
            let checked = registry.verify(&received, checked, &self.endpoints).await;
            age += start.elapsed();
            let item = match earlier {
                Some((before, item)) if before.verdict == checked.verdict => item.clone(),
                _ => self.item(received, identity, checked.verdict),
            };
            now_known.insert(identity, (checked, item.clone()));
            items.push(item);
        }
        *known = now_known;
        Ok(Listing {
            items,
            age,
            cut_short_by,
        })
    }

    /// Not by the text where that can be helped, since a server may spell it otherwise next time.
    fn identity(&self, item: &ReceivedItem) -> u64 {
        match item.envelope() {
            Ok(it) => self.hasher.hash_one((
                (it.sequence_id, it.message_id, &it.signature),
                (&it.source, &it.destination, &it.payload),
            )),
            Err(_) => self.hasher.hash_one(item.text()),
        }
    }

    fn item(&self, item: ReceivedItem, identity: u64, verdict: Verdict) -> Item<Arrival> {
        let envelope = item.envelope().ok();
        let is_for_another = envelope.is_some_and(|it| it.destination != self.oid);
        let verdict = match verdict.is_trusted() && is_for_another {
            true => Verdict::Invalid(Flaw::WrongDestination),
            false => verdict,
        };
        let is_trusted = verdict.is_trusted();
        let mark = envelope.map(|it| Mark {
            id: it.message_id.as_u128(),
            content: self
                .hasher
                .hash_one((&it.source, &it.destination, &it.payload)),
            is_trusted,
        });
        // A forgery holds up no true message, and a repeat never runs beside its original.
        let source = envelope.map(|it| &it.source);
        let ids = item.decode().map(|message| joining_ids(&message));
        let exchanges = ids.into_iter().flatten();
        let exchanges = exchanges.map(|id| self.hasher.hash_one((source, id, is_trusted)));
        Item {
            identity,
            number: item.commit_ref().map(|commit| commit.sequence_id),
            exchanges: exchanges
                .chain(mark.map(|it| self.hasher.hash_one(it)))
                .collect(),
            mark,
            value: Arrival::new(item, verdict, identity),
        }
    }
}
