//! Whether the receivers of our messages will trust them.

use std::sync::atomic::Ordering;

use ucri2_types::signing::{self, Verdict};
use ucri2_types::transport::v2_0::{ContentType, Payload, SenderRequest};

use crate::client::Client;
use crate::error::Error;

impl Client {
    /// The verdict that receivers will give this client's messages, by its own registry entry.
    /// No server checks a client's signature, so with a wrong key every send succeeds, and every
    /// partner ignores it. Call this when your program starts.
    ///
    /// The entry is read once for each client.
    ///
    /// # Errors
    ///
    /// If the entry cannot be fetched. The next call then tries again.
    pub async fn own_verdict(&self) -> Result<Verdict, Error> {
        let verdict = self.own_verdict.get_or_try_init(|| self.verify_a_sample());
        verdict.await.copied()
    }

    /// Signs a request that is never sent, and verifies it just as a receiver would.
    async fn verify_a_sample(&self) -> Result<Verdict, Error> {
        let entry = self.endpoints.participant(&self.oid).await?;
        let payload = Payload::new(
            "sample",
            "1.0",
            "sample",
            ContentType::ApplicationJson,
            "{}",
        );
        let mut sample = SenderRequest::new(self.oid.clone(), payload, [self.oid.clone()]);
        if let Some(key) = &self.key {
            key.sign(&mut sample)?;
        }
        let sample = ucri2_types::to_string(&sample)?;
        Ok(signing::verify(&sample, entry.as_ref()))
    }

    /// Only the first unsigned send of a client pays for this check.
    pub(crate) async fn warn_if_we_must_sign(&self) {
        if !self.has_sent_unsigned.swap(true, Ordering::Relaxed)
            && let Ok(Verdict::Missing) = self.own_verdict().await
        {
            tracing::warn!(
                "messages leave unsigned, though our registry entry says that we sign, so their \
                 receivers will not trust them: give the client a signing key"
            );
        }
    }
}
