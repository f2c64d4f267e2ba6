//! The registry entries that signatures are verified against.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};
use ucri2_types::signing::{self, Flaw, Verdict};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::{CommParticipant, Oid};

use crate::backoff::pause_after;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};

/// The standard asks for a refresh at least hourly, and at most every five minutes.
const REFRESH: Duration = Duration::from_secs(30 * 60);
const SOONEST_REFRESH: Duration = Duration::from_secs(5 * 60);
const OLDEST_ENTRY: Duration = Duration::from_secs(60 * 60);
/// Between two lookups of one sender, and after the registry did not answer.
const RETRY: Duration = Duration::from_secs(30);
/// How long a fetch may hold up delivery.
const PATIENCE: Duration = Duration::from_secs(5);

/// A verdict, which holds for as long as its sender's entry stays the same.
#[derive(Clone, Copy)]
pub(crate) struct Checked {
    pub verdict: Verdict,
    edition: Option<u64>,
}

struct Known {
    entry: CommParticipant,
    /// A hash of all in the entry that a verdict depends on.
    edition: u64,
    outdated_at: Instant,
}

#[derive(Default)]
pub(crate) struct RegistryCache {
    entries: HashMap<Oid, Known>,
    hasher: RandomState,
    next_refresh: Option<Instant>,
    /// When each single entry may be asked for again.
    next_lookup: HashMap<Oid, Instant>,
    /// Set while the registry does not answer, so that not every sender costs that wait.
    silent_until: Option<Instant>,
}

fn is_due(time: Option<Instant>) -> bool {
    time.is_none_or(|time| time <= Instant::now())
}

impl RegistryCache {
    /// What is known stays in use if this fails.
    pub async fn refresh_if_due(&mut self, endpoints: &Endpoints) {
        self.next_lookup.retain(|_, time| !is_due(Some(*time)));
        if is_due(self.next_refresh) {
            _ = self.refresh(endpoints).await;
        }
    }

    pub async fn refresh_now(&mut self, endpoints: &Endpoints) -> Result<(), Error> {
        self.next_lookup.clear();
        self.silent_until = None;
        for known in self.entries.values_mut() {
            known.outdated_at = Instant::now();
        }
        self.refresh(endpoints).await
    }

    async fn refresh(&mut self, endpoints: &Endpoints) -> Result<(), Error> {
        self.next_refresh = Some(Instant::now() + SOONEST_REFRESH);
        let registry = self.fetch(|| endpoints.registry()).await?;
        self.next_refresh = Some(Instant::now() + REFRESH);
        self.entries.clear();
        registry
            .entries()
            .for_each(|entry| self.insert(entry.clone()));
        Ok(())
    }

    fn insert(&mut self, entry: CommParticipant) {
        let deciding = (&entry.key, entry.type_, entry.transmits_unsigned_messages);
        let (edition, outdated_at) = (
            self.hasher.hash_one(deciding),
            Instant::now() + OLDEST_ENTRY,
        );
        self.entries.insert(
            entry.id.clone(),
            Known {
                entry,
                edition,
                outdated_at,
            },
        );
    }

    /// `earlier` is what the last poll found for this item.
    pub async fn verify(
        &mut self,
        item: &ReceivedItem,
        earlier: Option<Checked>,
        endpoints: &Endpoints,
    ) -> Checked {
        let Ok(source) = item.envelope().map(|envelope| &envelope.source) else {
            let verdict = Verdict::Invalid(Flaw::UnreadableEnvelope);
            return Checked {
                verdict,
                edition: None,
            };
        };
        let checked = self.check(item, source, earlier);
        let known = self.entries.get(source);
        let may_be_outdated = is_due(known.map(|known| known.outdated_at))
            || matches!(
                checked.verdict,
                Verdict::NoKey(_)
                    | Verdict::Missing
                    | Verdict::Invalid(Flaw::WrongKey | Flaw::NotFromServer)
            );
        if !may_be_outdated || !is_due(self.next_lookup.get(source).copied()) {
            return checked;
        }
        let next_lookup = Instant::now() + RETRY;
        match self.fetch(|| endpoints.participant(source)).await {
            Ok(Some(entry)) => self.insert(entry),
            Ok(None) => _ = self.entries.remove(source),
            Err(_) => {}
        }
        self.next_lookup.insert(source.clone(), next_lookup);
        self.check(item, source, Some(checked))
    }

    fn check(&self, item: &ReceivedItem, source: &Oid, earlier: Option<Checked>) -> Checked {
        let known = self.entries.get(source);
        let edition = known.map(|known| known.edition);
        earlier
            .filter(|it| it.edition == edition)
            .unwrap_or_else(|| {
                tracing::trace!("verifying an item");
                let verdict = signing::verify(item.text(), known.map(|known| &known.entry));
                Checked { verdict, edition }
            })
    }

    async fn fetch<T, F>(&mut self, request: impl Fn() -> F) -> Result<T, Error>
    where
        F: Future<Output = Result<T, Error>>,
    {
        let silent = || Error::new(ErrorKind::Interrupted, "the server did not answer in time");
        if !is_due(self.silent_until) {
            return Err(silent());
        }
        let with_retries = async move {
            for failures in 1..3 {
                let pause = match request().await {
                    Err(error) if error.is_transient() => error.retry_after(),
                    outcome => return outcome,
                };
                sleep(pause_after(failures).max(pause.unwrap_or_default())).await;
            }
            request().await
        };
        let outcome = timeout(PATIENCE, with_retries).await.unwrap_or_else(|_| {
            self.silent_until = Some(Instant::now() + RETRY);
            Err(silent())
        });
        outcome.inspect_err(|error| tracing::warn!(%error, "cannot fetch the registry"))
    }
}
