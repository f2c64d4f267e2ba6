//! What became of a message on its way.

use std::fmt;

use uuid::Uuid;

use crate::message::{AnyMessage, MessageType, Part};
use crate::wire::JsonRef;

/// A message of an [`Exchange`](super::Exchange) that came with a `messageId`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SentMessage {
    /// The id in its envelope.
    pub message_id: Uuid,
    /// What was sent.
    pub message_type: MessageType,
    /// What the latest delivery status said, if one has come. Only the sender gets those.
    pub delivery: Option<DeliveryOutcome>,
}

/// What a server reports about a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DeliveryOutcome {
    /// The receiver has committed it.
    Delivered,
    /// Its time ran out. The reference server may deliver it even so, and then reports again: an
    /// incident that you now offer elsewhere can reach two centres.
    TimedOut,
    /// The receiver's server failed, or refused it.
    Refused,
}

impl DeliveryOutcome {
    pub(super) const ALL: [Self; 3] = [Self::Delivered, Self::TimedOut, Self::Refused];

    /// What `message` reports, if it is a delivery status.
    pub fn reported_by(message: &impl AnyMessage) -> Option<Self> {
        Self::read(message.info().part.as_ref()?, message.as_json())
    }

    pub(super) fn read(part: &Part, message: JsonRef<'_>) -> Option<Self> {
        let codes = part.outcomes.as_ref()?;
        match message.get(part.status) {
            JsonRef::Integer(code) if code == codes.delivered => Some(Self::Delivered),
            JsonRef::Integer(code) if code == codes.timed_out => Some(Self::TimedOut),
            JsonRef::Integer(code) if code == codes.refused => Some(Self::Refused),
            _ => None,
        }
    }

    /// A name for programs, such as `timed_out`. It never changes.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Delivered => "delivered",
            Self::TimedOut => "timed_out",
            Self::Refused => "refused",
        }
    }
}

impl fmt::Display for DeliveryOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
