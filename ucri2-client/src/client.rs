//! The handle that users hold.

use std::sync::atomic::AtomicBool;
use std::{fmt, sync::Arc, time::Duration};

use tokio::sync::{OnceCell, watch};
use ucri2_types::signing::{PrivateKey, Verdict};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{CommParticipant, Info, Oid};

use crate::endpoints::Endpoints;
use crate::error::Error;
use crate::inbox::{Inbox, Link, Mailbox, Poller, Progress};

/// One participant's connection to its server. Clones share the token and the inbox.
///
/// It needs a tokio runtime with I/O and time enabled.
///
/// The token is fetched when it is needed, and renewed at four fifths of its lifetime or on HTTP
/// 401. While a renewal hangs or fails, calls use the old token. After a wrong password, calls fail
/// for a minute without a request, so that the account is not locked.
///
/// For the sake of proxies, it undoes gzip, a byte-order mark, and a declared Latin-1 or
/// Windows-1252 charset. It follows no redirect. Once unpacked, a batch may have 64 MiB and 10,000
/// items, the registry 16 MiB and 100,000 entries, and any other response 1 MiB.
#[derive(Clone)]
pub struct Client {
    pub(crate) endpoints: Arc<Endpoints>,
    pub(crate) oid: Oid,
    pub(crate) key: Option<PrivateKey>,
    pub(crate) send_deadline: Duration,
    pub(crate) mailbox: Mailbox,
    pub(crate) own_verdict: Arc<OnceCell<Verdict>>,
    pub(crate) has_sent_unsigned: Arc<AtomicBool>,
}

impl Client {
    pub(crate) fn new(
        endpoints: Endpoints,
        oid: Oid,
        key: Option<PrivateKey>,
        send_deadline: Duration,
        max_delay: Duration,
    ) -> Self {
        let endpoints = Arc::new(endpoints);
        let poller = Poller {
            endpoints: endpoints.clone(),
            oid: oid.clone(),
            max_delay,
        };
        Self {
            endpoints,
            oid,
            key,
            send_deadline,
            mailbox: Mailbox::new(poller),
            own_verdict: Arc::default(),
            has_sent_unsigned: Arc::default(),
        }
    }

    /// The participant's own address.
    pub fn oid(&self) -> &Oid {
        &self.oid
    }

    /// What the server says about itself.
    ///
    /// # Errors
    ///
    /// Any failure of the one try.
    pub async fn info(&self) -> Result<Info, Error> {
        self.endpoints.info().await
    }

    /// Fetches the whole registry anew. The standard allows that once in five minutes.
    ///
    /// # Errors
    ///
    /// Any failure of the one try. An odd entry is only [skipped](Registry::skipped).
    pub async fn registry(&self) -> Result<Registry, Error> {
        self.endpoints.registry().await
    }

    /// Fetches one registry entry anew. It is `None` if the server does not know the OID.
    ///
    /// # Errors
    ///
    /// Any failure of the one try.
    pub async fn participant(&self, oid: &Oid) -> Result<Option<CommParticipant>, Error> {
        self.endpoints.participant(oid).await
    }

    /// Fetches the keys that signatures are verified against anew, as after a key was stolen.
    ///
    /// By itself, the client fetches the registry every 30 minutes, or after 5 if that failed. It
    /// looks a sender up alone if that is unknown, if its key does not fit, or if its entry is an
    /// hour old. The server's answer is final for 30 seconds, and a sender that it no longer knows
    /// is dropped. A lookup that fails is repeated within two seconds, unless the server asks for
    /// a longer pause. The sender's items wait for that for up to 10 seconds. Then the entry at hand
    /// decides, and without one the verdict is `no_key`. In `serve` and `ask` no other sender is held up meanwhile. An [`Inbox`] keeps
    /// its order, so there the items behind wait too.
    ///
    /// # Errors
    ///
    /// If the registry cannot be fetched. Each sender is then looked up alone, with its next message.
    pub async fn refresh_registry(&self) -> Result<(), Error> {
        self.mailbox.refresh_registry().await
    }

    /// Gives the messages for this participant. No other program may receive for the same OID.
    ///
    /// One that only looks at the queue, as [`ask`](Self::ask) does, is harmless with one rare
    /// exception. It must not look in the second between a poll and its commit if the server has
    /// just restarted, or if a sender has set its own `sequenceId`.
    pub fn inbox(&self) -> Inbox {
        Inbox {
            mailbox: self.mailbox.clone(),
        }
    }

    /// Whether receiving works. `borrow` gives the state, `changed` waits for the next.
    pub fn link(&self) -> watch::Receiver<Link> {
        self.mailbox.gauges.link.subscribe()
    }

    /// The time of the last poll and the number of unfinished items. Watch it like the [link](Self::link).
    pub fn progress(&self) -> watch::Receiver<Progress> {
        self.mailbox.gauges.progress.subscribe()
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Client")
            .field("url", &self.endpoints.http.base.as_str())
            .field("oid", &self.oid)
            .finish_non_exhaustive()
    }
}
