//! The registry entries that signatures are verified against.

use std::collections::HashMap;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};
use ucri2_types::signing::{self, Flaw, Verdict};
use ucri2_types::transport::v2_0::{CommParticipant, Oid};
use ucri2_types::transport::{ReceivedItem, Registry};

use crate::backoff::pause_after;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};

/// The standard asks for a refresh at least hourly, and at most every five minutes.
const REFRESH: Duration = Duration::from_secs(30 * 60);
const SOONEST_REFRESH: Duration = Duration::from_secs(5 * 60);
/// After a failure, and for a sender that the server does not know yet.
const RETRY: Duration = Duration::from_secs(30);
/// How long a fetch may hold up delivery.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct RegistryCache {
    entries: HashMap<Oid, CommParticipant>,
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
        if !is_due(self.next_refresh) {
            return;
        }
        let registry = self.fetch(endpoints, None).await;
        let pause = if registry.is_some() {
            REFRESH
        } else {
            SOONEST_REFRESH
        };
        self.next_refresh = Some(Instant::now() + pause);
        if let Some(registry) = registry {
            let entries = registry
                .entries()
                .map(|entry| (entry.id.clone(), entry.clone()));
            self.entries = entries.collect();
        }
    }

    pub async fn verify(&mut self, item: &ReceivedItem, endpoints: &Endpoints) -> Verdict {
        let Ok(source) = item.envelope().map(|envelope| &envelope.source) else {
            return Verdict::Invalid(Flaw::UnreadableEnvelope);
        };
        let verdict = signing::verify(item.text(), self.entries.get(source));
        let may_be_outdated = matches!(
            verdict,
            Verdict::NoKey(_) | Verdict::Missing | Verdict::Invalid(Flaw::WrongKey)
        );
        if !may_be_outdated || !is_due(self.next_lookup.get(source).copied()) {
            return verdict;
        }
        let fetched = self.fetch(endpoints, Some(source)).await;
        let entry = fetched.and_then(|registry| registry.get(source).cloned());
        let pause = if entry.is_some() {
            SOONEST_REFRESH
        } else {
            RETRY
        };
        self.next_lookup
            .insert(source.clone(), Instant::now() + pause);
        let Some(entry) = entry else { return verdict };
        self.entries.insert(source.clone(), entry);
        signing::verify(item.text(), self.entries.get(source))
    }

    async fn fetch(&mut self, endpoints: &Endpoints, only: Option<&Oid>) -> Option<Registry> {
        if !is_due(self.silent_until) {
            return None;
        }
        let with_retries = async {
            for failures in 1..3 {
                match endpoints.registry(only).await {
                    Err(error) if error.may_pass() => sleep(pause_after(failures)).await,
                    outcome => return outcome,
                }
            }
            endpoints.registry(only).await
        };
        let outcome = timeout(PATIENCE, with_retries).await.unwrap_or_else(|_| {
            self.silent_until = Some(Instant::now() + RETRY);
            Err(Error::new(
                ErrorKind::Interrupted,
                "the server did not answer in time",
            ))
        });
        outcome
            .inspect_err(|error| tracing::warn!(%error, "cannot fetch the registry"))
            .ok()
    }
}
