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
}

impl Arrival {
    pub(super) fn new(item: ReceivedItem, verdict: Verdict) -> Self {
        Self {
            item: item.into(),
            verdict,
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

    pub(super) fn number(&self) -> Option<i64> {
        self.item.commit_ref().map(|commit| commit.sequence_id)
    }
}
