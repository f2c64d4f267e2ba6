//! The requests to the registry.

use std::time::Duration;

use tokio::time::{sleep, timeout};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{CommParticipant, Oid};

use super::machine::{Lookup, Word};
use crate::backoff::{LONGEST_PAUSE, pause_after};
use crate::endpoints::Endpoints;
use crate::error::Error;

/// A fetch that is told to pause for longer than this has failed.
const LONGEST_PAUSE_IN_A_FETCH: Duration = Duration::from_secs(5);

#[allow(clippy::large_enum_variant, reason = "it is moved once")]
pub(super) enum Found {
    All(Result<Registry, Error>),
    One(Oid, Word<CommParticipant>),
}

pub(super) async fn look_up(endpoints: &Endpoints, lookup: Lookup<Oid>) -> Found {
    let Lookup::One { sender, within } = lookup else {
        let registry = fetch(endpoints).await;
        return Found::All(
            registry.inspect_err(|error| tracing::warn!(%error, "cannot fetch the registry")),
        );
    };
    let word = match timeout(within, endpoints.sender(&sender)).await {
        Ok(Ok(Some(entry))) => Word::Entry(entry),
        Ok(Ok(None)) => Word::Unknown,
        Ok(Err(error)) => {
            tracing::warn!(%sender, %error, "cannot look up a sender");
            let pause = error.retry_after().unwrap_or_default().min(LONGEST_PAUSE);
            Word::Failed { pause }
        }
        Err(_) => {
            tracing::warn!(%sender, "the lookup of a sender was not answered in time");
            Word::TooSlow
        }
    };
    Found::One(sender, word)
}

/// Fetches the whole registry with three tries, since the standard allows the next fetch only five
/// minutes later.
async fn fetch(endpoints: &Endpoints) -> Result<Registry, Error> {
    for failures in 1..3 {
        let error = match endpoints.registry().await {
            Err(error) if error.is_transient() => error,
            outcome => return outcome,
        };
        let pause = pause_after(failures).max(error.retry_after().unwrap_or_default());
        if pause > LONGEST_PAUSE_IN_A_FETCH {
            return Err(error);
        }
        sleep(pause).await;
    }
    endpoints.registry().await
}
