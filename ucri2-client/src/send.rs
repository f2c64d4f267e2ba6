//! Sending, with retries.

use std::future::ready;
use std::{fmt, time::Duration};

use tokio::time::{Instant, sleep, timeout, timeout_at};
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest, SenderResponse};
use ucri2_types::{AnyMessage, Uuid};

use crate::backoff::pause_after;
use crate::client::Client;
use crate::error::{Error, ErrorKind};

/// After an unsigned send, the caller waits at most this long for the check of our registry entry.
const LONGEST_CHECK: Duration = Duration::from_secs(2);

/// A message that the server has not confirmed. Someone may have to telephone.
#[derive(Clone)]
pub struct SendError {
    error: Error,
    request: Option<Box<SenderRequest>>,
    may_have_been_queued: bool,
}

impl SendError {
    pub(crate) fn unsent(error: Error, request: Option<SenderRequest>) -> Self {
        Self {
            error,
            request: request.map(Box::new),
            may_have_been_queued: false,
        }
    }

    /// If this is false, every try failed to connect or was refused with a 3xx or 4xx, and the
    /// message is certainly not on its way. Otherwise it may arrive, since a proxy may have passed it on:
    /// send the same [`request`](Self::request) again, and the receiver will know the repeat.
    pub fn may_have_been_queued(&self) -> bool {
        self.may_have_been_queued
    }

    /// The last failure.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// The request that was to be sent, with its id. It is `None` if the message was invalid, so
    /// that no request was made.
    pub fn request(&self) -> Option<&SenderRequest> {
        self.request.as_deref()
    }
}

impl fmt::Display for SendError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.may_have_been_queued {
            true => write!(
                f,
                "the message may or may not have been queued: {}",
                self.error
            ),
            false => write!(f, "the message was not queued: {}", self.error),
        }
    }
}

impl fmt::Debug for SendError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SendError")
            .field("error", &self.error)
            .field(
                "message_id",
                &self.request().and_then(|request| request.message_id),
            )
            .field("may_have_been_queued", &self.may_have_been_queued)
            .finish()
    }
}

impl std::error::Error for SendError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.error)
    }
}

impl Client {
    /// Sends a message, under a new id. Success means queued, not delivered: a later failure comes
    /// to the [inbox](Self::inbox) as a delivery status.
    ///
    /// Lost connections, HTTP 408, 429 and 5xx, and a server that is still starting are retried
    /// until the [deadline](crate::ClientBuilder::send_deadline). The pauses grow from 50 ms to 2 s,
    /// and a `Retry-After` header is honoured. A refused certificate is not retried.
    ///
    /// If you may drop this future, use [`prepare`](Self::prepare) to keep the id.
    ///
    /// # Errors
    ///
    /// If the message is invalid, the server refuses it, or the deadline passes.
    pub async fn send(
        &self,
        message: &impl AnyMessage,
        to: &Oid,
    ) -> Result<SenderResponse, SendError> {
        let request = self.prepare(message, to);
        self.send_request(request.map_err(|error| SendError::unsent(error, None))?)
            .await
    }

    /// Makes a request with a new id, to adjust or to store before
    /// [`send_request`](Self::send_request).
    ///
    /// # Errors
    ///
    /// If the message breaks its schema.
    pub fn prepare(&self, message: &impl AnyMessage, to: &Oid) -> Result<SenderRequest, Error> {
        Ok(SenderRequest::for_message(message, &self.oid, to)?.with_message_id(Uuid::new_v4()))
    }

    /// Sends a request, or sends it again. It gets an id and `ack` NACK unless it has its own, and
    /// a signature if the client has a key.
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send).
    pub async fn send_request(&self, request: SenderRequest) -> Result<SenderResponse, SendError> {
        self.send_within(request, self.send_deadline, || ready(()))
            .await
    }

    pub(crate) async fn send_within<F: Future<Output = ()>>(
        &self,
        mut request: SenderRequest,
        time: Duration,
        before_retry: impl Fn() -> F,
    ) -> Result<SenderResponse, SendError> {
        let id = *request.message_id.get_or_insert_with(Uuid::new_v4);
        request.ack.get_or_insert(Ack::Nack);
        let mut may_have_been_queued = false;
        let sent = match self.body_of(&mut request) {
            Ok(body) => {
                self.post(&body, id, time, before_retry, &mut may_have_been_queued)
                    .await
            }
            Err(error) => Err(error),
        };
        // The check comes after the send, so that no emergency waits for it.
        if sent.is_ok() && request.signature.is_none() {
            _ = timeout(LONGEST_CHECK, self.warn_if_we_must_sign()).await;
        }
        sent.map_err(|error| {
            tracing::warn!(%id, %error, may_have_been_queued, "gave up sending");
            SendError {
                error,
                request: Some(request.into()),
                may_have_been_queued,
            }
        })
    }

    fn body_of(&self, request: &mut SenderRequest) -> Result<String, Error> {
        if request.unknown_properties.contains_key("sequenceId") {
            let words =
                "the request has a `sequenceId`, which would disturb the receiver's commits";
            return Err(Error::new(ErrorKind::InvalidMessage, words));
        }
        request.payload.check_client_may_send()?;
        if let Some(key) = &self.key {
            key.sign(request)?;
        }
        Ok(ucri2_types::to_string(request)?)
    }

    async fn post<F: Future<Output = ()>>(
        &self,
        body: &str,
        id: Uuid,
        time: Duration,
        before_retry: impl Fn() -> F,
        may_be_queued: &mut bool,
    ) -> Result<SenderResponse, Error> {
        let deadline = Instant::now() + time;
        let mut failures = 0;
        loop {
            let started = Instant::now();
            let error = match timeout_at(deadline, self.endpoints.send(body, may_be_queued)).await {
                Ok(Err(error)) if error.is_transient() => error,
                Ok(outcome) => return outcome,
                Err(_) => {
                    return Err(Error::new(
                        ErrorKind::Interrupted,
                        "the server did not answer before the deadline",
                    ));
                }
            };
            failures += 1;
            let backoff = pause_after(failures);
            let pause = backoff.max(error.retry_after().unwrap_or_default());
            // No try starts without room to end. If the deadline cut it off, we could no longer say
            // that the message has not left.
            let room = (started.elapsed() * 2).min(time / 4).max(backoff);
            if Instant::now() + pause + room >= deadline {
                return Err(error);
            }
            tracing::info!(%id, %error, ?pause, "sending again");
            sleep(pause).await;
            _ = timeout_at(deadline - room, before_retry()).await;
        }
    }
}
