use std::sync::Arc;

use ucri2_types::Message;
use ucri2_types::signing::Verdict;
use ucri2_types::transport::{ReceivedEnvelope, ReceivedItem};

use crate::error::{Error, ErrorKind};

/// An item from the server, with the verdict on its signature. `Debug` shows none of its content.
#[derive(Clone, Debug)]
pub struct Arrival {
    item: Arc<ReceivedItem>,
    verdict: Verdict,
    pub(crate) identity: u64,
    pub(super) attempt: u32,
    pub(super) reuses_id: bool,
}

impl Arrival {
    pub(super) fn new(item: ReceivedItem, verdict: Verdict, identity: u64) -> Self {
        Self {
            item: item.into(),
            verdict,
            identity,
            attempt: 1,
            reuses_id: false,
        }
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

    /// The envelope, if it is readable and authentic: for the sender's address, or for a tracker.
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

    /// What verifying found.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The message, whoever may have written it.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::InvalidMessage`].
    pub fn unverified_message(&self) -> Result<Message, Error> {
        Ok(self.item.decode()?)
    }

    /// The item with its envelope and its warnings, whoever may have written it.
    pub fn unverified_item(&self) -> &ReceivedItem {
        &self.item
    }

    /// How often this client has handed the item over, counting this time. It starts at 1 again
    /// when your program does.
    pub fn attempt(&self) -> u32 {
        self.attempt
    }

    /// Whether a different message had the same `messageId` before. This one is new all the same:
    /// handle it, and tell its sender to make a new id for each message.
    pub fn reuses_id(&self) -> bool {
        self.reuses_id
    }
}
