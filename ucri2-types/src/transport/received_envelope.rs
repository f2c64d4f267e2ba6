//! A received envelope, less the parts that were faulty and not needed.

use uuid::Uuid;

use crate::calendar::Timestamp;
use crate::error::{Error, ErrorKind};
use crate::generated::transport::v2_0::{Ack, Oid, Payload, ReceiverResponseItem, Timeout};
use crate::wire::Document;

/// What could be read of a [`ReceivedItem`](super::ReceivedItem): a [`ReceiverResponseItem`] that
/// may lack its date.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ReceivedEnvelope {
    /// Which delivery reports the sender wants.
    pub ack: Option<Ack>,
    /// A line about the message, for people.
    pub description: Option<String>,
    /// Whom the message is for.
    pub destination: Oid,
    /// Identifies the message. A repeated delivery has the same one.
    pub message_id: Uuid,
    /// What is carried.
    pub payload: Payload,
    /// When the message was sent, unless that was unreadable.
    pub sent_date: Option<Timestamp>,
    /// The message's place in the destination's queue.
    pub sequence_id: i64,
    /// A compact JWS. Reading does not verify it.
    pub signature: Option<String>,
    /// Who sent the message, by its own account.
    pub source: Oid,
    /// Labels that group messages by topic.
    pub tags: Option<Vec<String>>,
    /// For how many seconds the servers were to try.
    pub timeout: Timeout,
    /// Properties that the schema does not name.
    pub unknown_properties: serde_json::Map<String, serde_json::Value>,
}

macro_rules! with_date {
    ($from:ident, $sent_date:expr) => {
        Self {
            ack: $from.ack,
            description: $from.description,
            destination: $from.destination,
            message_id: $from.message_id,
            payload: $from.payload,
            sent_date: $sent_date,
            sequence_id: $from.sequence_id,
            signature: $from.signature,
            source: $from.source,
            tags: $from.tags,
            timeout: $from.timeout,
            unknown_properties: $from.unknown_properties,
        }
    };
}

impl From<ReceiverResponseItem> for ReceivedEnvelope {
    fn from(item: ReceiverResponseItem) -> Self {
        with_date!(item, Some(item.sent_date))
    }
}

/// Fails if there is no date.
impl TryFrom<ReceivedEnvelope> for ReceiverResponseItem {
    type Error = Error;

    fn try_from(envelope: ReceivedEnvelope) -> Result<Self, Error> {
        let sent_date = envelope.sent_date.ok_or_else(|| {
            let error = Error::new(ErrorKind::MissingProperty, "is required, but missing");
            error.at("/sentDate").in_schema_with_code(Self::CODE)
        })?;
        Ok(with_date!(envelope, sent_date))
    }
}
