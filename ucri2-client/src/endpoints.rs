//! The calls of the client API. Each is one try, with a valid token.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;
use ucri2_types::transport::v2_0::{
    CommParticipant, ErrorCode, Info, MessageRef, Oid, ReceiverRequest, SenderResponse,
    ServerStatus,
};
use ucri2_types::transport::{Batch, Registry};

use crate::error::{Error, ErrorKind, unreadable};
use crate::http::{Call, Http};
use crate::token::Tokens;

const MAX_REGISTRY_BYTES: usize = 16 << 20;
const MAX_BATCH_BYTES: usize = 64 << 20;

pub(crate) struct Endpoints {
    pub http: Http,
    pub tokens: Tokens,
}

impl Endpoints {
    async fn call(&self, call: Call<'_>) -> Result<Vec<u8>, Error> {
        self.watched_call(call, &mut false).await
    }

    /// Makes the call, and sets `may_have_acted` if the server may have carried it out. That is set
    /// before the request leaves, and reset only on a sure refusal. So it is right even if this
    /// future is dropped, or if the call came too late to be made.
    async fn watched_call(
        &self,
        call: Call<'_>,
        may_have_acted: &mut bool,
    ) -> Result<Vec<u8>, Error> {
        let before = *may_have_acted;
        let mut is_renewed = false;
        loop {
            let token: Arc<str> = self.tokens.current(&self.http).await?;
            if call.not_after.is_some_and(|time| time < Instant::now()) {
                return Ok(Vec::new());
            }
            *may_have_acted = true;
            let error = match self
                .http
                .exchange(call, |request| request.bearer_auth(&token))
                .await
            {
                Ok(body) => return Ok(body),
                Err(error) => error,
            };
            // Only a 3xx or 4xx shows that the request was not carried out. A 5xx may come from a
            // proxy that has passed it on, and a 303 says that it is done.
            let is_refusal = error
                .status()
                .is_some_and(|it| (300..500).contains(&it) && it != 303);
            if is_refusal || error.kind() == ErrorKind::Unreachable {
                *may_have_acted = before;
            }
            if error.status() != Some(401) {
                return Err(error);
            }
            self.tokens.discard(&token);
            if std::mem::replace(&mut is_renewed, true) {
                return Err(error);
            }
        }
    }

    /// Makes a call that names an OID. A server that is starting answers 470 for participants that
    /// it has yet to discover, which is no final refusal.
    async fn addressed_call(
        &self,
        call: Call<'_>,
        may_have_acted: &mut bool,
    ) -> Result<Vec<u8>, Error> {
        let refusal = match self.watched_call(call, may_have_acted).await {
            Err(error) if error.code() == Some(ErrorCode::UNKNOWN_DESTINATION) => error,
            other => return other,
        };
        if self.is_starting().await {
            return Err(starting().answered(
                refusal.status().unwrap_or(400),
                refusal.server_error().cloned(),
            ));
        }
        // The call is made again, since the server may have finished starting just after it
        // refused.
        self.watched_call(call, may_have_acted).await
    }

    async fn is_starting(&self) -> bool {
        let info = self.info().await;
        info.is_ok_and(|info| info.status == ServerStatus::STARTING)
    }

    pub async fn info(&self) -> Result<Info, Error> {
        ucri2_types::from_slice(&self.call(Call::get("/info")).await?).map_err(unreadable)
    }

    pub async fn registry(&self) -> Result<Registry, Error> {
        self.entries("/registry").await
    }

    /// Gives `None` if the server does not know the OID.
    pub async fn participant(&self, oid: &Oid) -> Result<Option<CommParticipant>, Error> {
        // The token is fetched first, since a 404 for it means a wrong URL and no unknown OID.
        self.tokens.current(&self.http).await?;
        match self.entry(oid).await {
            Err(error) if error.status() == Some(404) => Ok(None),
            entry => entry,
        }
    }

    /// Looks a sender up. A verdict depends on the result, so this gives `None` only on the word
    /// of a server that has finished starting, and so knows all participants.
    pub async fn sender(&self, oid: &Oid) -> Result<Option<CommParticipant>, Error> {
        // The two calls run side by side, since a server may finish starting just after it has
        // denied the OID.
        match tokio::join!(self.is_starting(), self.entry(oid)) {
            (true, Ok(None)) => Err(starting()),
            (_, entry) => entry,
        }
    }

    /// A 404 without the standard's error object stays an error here, since it may be a proxy's.
    async fn entry(&self, oid: &Oid) -> Result<Option<CommParticipant>, Error> {
        match self.entries(&format!("/registry/{oid}")).await {
            Err(error) if error.code() == Some(ErrorCode::UNKNOWN_DESTINATION) => Ok(None),
            Err(error) if error.status() == Some(404) && error.code().is_some() => Ok(None),
            found => Ok(found?.get(oid).cloned()),
        }
    }

    async fn entries(&self, path: &str) -> Result<Registry, Error> {
        let call = Call {
            max_bytes: MAX_REGISTRY_BYTES,
            ..Call::get(path)
        };
        let registry = Registry::parse(&self.call(call).await?).map_err(unreadable)?;
        for error in registry.skipped() {
            tracing::warn!(%error, "skipped a registry entry");
        }
        Ok(registry)
    }

    pub async fn send(
        &self,
        body: &str,
        may_be_queued: &mut bool,
    ) -> Result<SenderResponse, Error> {
        let answer = self
            .addressed_call(Call::post("/messaging/send", body), may_be_queued)
            .await?;
        ucri2_types::from_slice(&answer).map_err(unreadable)
    }

    pub async fn receive(&self, oid: &Oid, most: usize, delay: Duration) -> Result<Batch, Error> {
        let request = ReceiverRequest::new([oid.clone()])
            .with_max_messages((most as i64).try_into()?)
            .with_max_delay((delay.as_secs() as i64).try_into()?);
        let body = ucri2_types::to_string(&request)?;
        let call = Call {
            max_bytes: MAX_BATCH_BYTES,
            delay,
            ..Call::post("/messaging/receive", &body)
        };
        Batch::parse(&self.addressed_call(call, &mut false).await?).map_err(unreadable)
    }

    /// Returns false if the commit could not leave by `not_after`, and so was not made.
    pub async fn commit(&self, oid: &Oid, number: i64, not_after: Instant) -> Result<bool, Error> {
        let body = ucri2_types::to_string(&MessageRef::new(oid.clone(), number))?;
        let call = Call {
            not_after: Some(not_after),
            ..Call::post("/messaging/commit", &body)
        };
        let mut was_made = false;
        self.watched_call(call, &mut was_made).await?;
        Ok(was_made)
    }
}

fn starting() -> Error {
    let words = "the server is starting, and does not know this OID yet";
    Error::new(ErrorKind::Starting, words)
}
