//! What carries a message.

use serde::Serialize;
use ucri2_types::transport::v2_0::{
    Envelope, Payload, ReceiverResponseItem, SenderRequest, SenderRequestP2p, SenderResponse,
};
use ucri2_types::transport::{AnyEnvelope, ReceivedEnvelope};

#[derive(Serialize)]
#[serde(untagged)]
pub enum Carrier {
    Payload(Payload),
    Envelope(Envelope),
    Request(SenderRequest),
    Relayed(SenderRequestP2p),
    Accepted(SenderResponse),
    Item(ReceiverResponseItem),
    /// An item that was read without a faulty part, and so must not be written from this.
    #[serde(skip)]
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

    /// The payload, and whether a signature covers it.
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

    /// Whether it has only the properties of its own kind, and so cannot be meant as another.
    pub fn is_unmistakable(&self) -> bool {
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
