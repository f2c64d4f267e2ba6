use std::sync::Arc;
use std::time::{Duration, SystemTime};

use ucri2_types::signing::{KeyProblem, Verdict};
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::transport::{ReceivedEnvelope, ReceivedItem};
use ucri2_types::{Message, Uuid, jiff};

use super::replies::Replies;
use crate::error::{Error, ErrorKind};

/// The clock of the sender's server may be this far behind ours without a message seeming late.
const SKEW: Duration = Duration::from_secs(10);

/// An item from the server, with the verdict on its signature. `Debug` shows none of its content.
#[derive(Clone, Debug)]
pub struct Arrival {
    item: Arc<ReceivedItem>,
    /// All attempts at the item share these replies.
    pub(crate) replies: Arc<Replies>,
    pub(super) is_for_another: bool,
    pub(super) verdict: Verdict,
    pub(super) attempt: u32,
    pub(super) reuses_id: bool,
}

impl Arrival {
    pub(super) fn new(item: ReceivedItem, us: &Oid) -> Self {
        Self {
            is_for_another: item.envelope().is_ok_and(|it| it.destination != *us),
            item: item.into(),
            replies: Arc::default(),
            verdict: Verdict::NoKey(KeyProblem::UnknownSender),
            attempt: 1,
            reuses_id: false,
        }
    }

    /// Gives the `messageId`, even if the item is not trusted.
    pub(super) fn id(&self) -> Option<Uuid> {
        Some(self.item.envelope().ok()?.message_id)
    }

    /// The message, if it is readable and authentic.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidMessage`] or [`ErrorKind::NotAuthentic`]. It may be an emergency all
    /// the same: show [`text`](Self::text) to a person.
    pub fn message(&self) -> Result<Message, Error> {
        Ok(self.envelope()?.payload.decode()?)
    }

    /// The envelope, if it is readable and authentic. It has the sender's address, and a tracker
    /// takes it.
    ///
    /// # Errors
    ///
    /// As for [`message`](Self::message).
    pub fn envelope(&self) -> Result<&ReceivedEnvelope, Error> {
        let envelope = self.item.envelope()?;
        match self.verdict.is_trusted() {
            true => Ok(envelope),
            false => Err(Error::new(
                ErrorKind::NotAuthentic,
                format!("the signature {}", self.verdict),
            )),
        }
    }

    /// The item as it came.
    pub fn text(&self) -> &str {
        self.item.text()
    }

    /// The verdict on the item's signature.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The message, even if it is not trusted.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidMessage`].
    pub fn unverified_message(&self) -> Result<Message, Error> {
        Ok(self.item.decode()?)
    }

    /// The item with its envelope and its warnings, even if it is not trusted.
    pub fn unverified_item(&self) -> &ReceivedItem {
        &self.item
    }

    /// How often this client has handed the item over, counting this time. It starts at 1 again
    /// when your program does.
    pub fn attempt(&self) -> u32 {
        self.attempt
    }

    /// Whether the message's `timeout` ran out more than 10 seconds ago, by this machine's clock.
    /// Its sender has then most likely telephoned, so ask before you send units a second time.
    ///
    /// This is only a hint: the date is from another machine's clock, and is not signed. A
    /// server's own messages are never late.
    pub fn is_late(&self) -> bool {
        let end = || {
            let envelope = self.item.envelope().ok()?;
            envelope.payload.check_client_may_send().ok()?;
            let timeout = Duration::from_secs(envelope.timeout.get().try_into().ok()?);
            SystemTime::try_from(jiff::Timestamp::try_from(envelope.sent_date?).ok()?)
                .ok()?
                .checked_add(timeout + SKEW)
        };
        end().is_some_and(|end| end < SystemTime::now())
    }

    /// Whether a different message had the same `messageId` before. This one is new all the same:
    /// handle it, and tell its sender to make a new id for each message.
    pub fn reuses_id(&self) -> bool {
        self.reuses_id
    }
}
