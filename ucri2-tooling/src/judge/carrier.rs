//! Holds any of the transport objects that carry a message.

use serde::{Serialize, Serializer, ser::Error};
use ucri2_types::transport::v2_0::{
    Envelope, Payload, ReceiverResponseItem, SenderRequest, SenderRequestP2p, SenderResponse,
};
use ucri2_types::transport::{AnyEnvelope, ReceivedEnvelope};

pub enum Carrier {
    Payload(Payload),
    Envelope(Envelope),
    Request(SenderRequest),
    Relayed(SenderRequestP2p),
    Accepted(SenderResponse),
    Item(ReceiverResponseItem),
    /// The item had a faulty part that was left out in reading, so writing it would lose that part.
    Salvaged(ReceivedEnvelope),
}

impl Carrier {
    pub fn envelope(&self) -> Option<&dyn AnyEnvelope> {
        match self {
            Self::Payload(_) => None,
            Self::Envelope(envelope) => Some(envelope),
            Self::Request(envelope) => Some(envelope),
            Self::Relayed(envelope) => Some(envelope),
            Self::Accepted(envelope) => Some(envelope),
            Self::Item(envelope) => Some(envelope),
            Self::Salvaged(envelope) => Some(envelope),
        }
    }

    pub fn payload(&self) -> &Payload {
        match self {
            Self::Payload(payload) => payload,
            Self::Envelope(it) => &it.payload,
            Self::Request(it) => &it.payload,
            Self::Relayed(it) => &it.payload,
            Self::Accepted(it) => &it.payload,
            Self::Item(it) => &it.payload,
            Self::Salvaged(it) => &it.payload,
        }
    }

    pub fn sent_date(&self) -> Option<ucri2_types::Timestamp> {
        match self {
            Self::Payload(_) => None,
            Self::Envelope(it) => it.sent_date,
            Self::Request(it) => it.sent_date,
            Self::Relayed(it) => it.sent_date.into(),
            Self::Accepted(it) => Some(it.sent_date),
            Self::Item(it) => Some(it.sent_date),
            Self::Salvaged(it) => it.sent_date,
        }
    }

    /// Returns the payload, and whether a signature covers it.
    pub fn payload_mut(&mut self) -> (&mut Payload, bool) {
        match self {
            Self::Payload(payload) => (payload, false),
            Self::Envelope(it) => (&mut it.payload, it.signature.is_some()),
            Self::Request(it) => (&mut it.payload, it.signature.is_some()),
            Self::Salvaged(it) => (&mut it.payload, it.signature.is_some()),
            Self::Relayed(it) => (&mut it.payload, it.signature.is_some()),
            Self::Accepted(it) => (&mut it.payload, it.signature.is_some()),
            Self::Item(it) => (&mut it.payload, it.signature.is_some()),
        }
    }

    /// Whether the object has only the properties of its own kind, and so cannot be meant as
    /// another.
    pub(super) fn is_unmistakable(&self) -> bool {
        match self {
            Self::Payload(it) => it.unknown_properties.is_empty(),
            Self::Envelope(it) => it.unknown_properties.is_empty(),
            Self::Request(it) => it.unknown_properties.is_empty(),
            Self::Item(it) => it
                .unknown_properties
                .keys()
                .all(|name| name == "destinations"),
            Self::Relayed(_) | Self::Accepted(_) | Self::Salvaged(_) => false,
        }
    }
}

impl Serialize for Carrier {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Payload(it) => it.serialize(serializer),
            Self::Envelope(it) => it.serialize(serializer),
            Self::Request(it) => it.serialize(serializer),
            Self::Relayed(it) => it.serialize(serializer),
            Self::Accepted(it) => it.serialize(serializer),
            Self::Item(it) => it.serialize(serializer),
            Self::Salvaged(_) => Err(S::Error::custom("a part of the item could not be read")),
        }
    }
}
