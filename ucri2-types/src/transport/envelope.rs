//! Addressing.

use uuid::Uuid;

use super::received_envelope::ReceivedEnvelope;
use crate::error::Error;
use crate::generated::transport::v2_0::{
    Envelope, Oid, Payload, ReceiverResponseItem, SenderRequest, SenderRequestP2p, SenderResponse,
};
use crate::message::AnyMessage;

impl SenderRequest {
    /// A request that sends `message` from `source` to `destination`. It is not signed.
    ///
    /// # Errors
    ///
    /// As for [`Payload::encode`].
    pub fn for_message(
        message: &impl AnyMessage,
        source: &Oid,
        destination: &Oid,
    ) -> Result<Self, Error> {
        let payload = Payload::encode(message)?;
        Ok(Self::new(source.clone(), payload, [destination.clone()]))
    }
}

trait Sealed {}

/// Any of the transport objects that carry one payload. Only this crate implements it.
#[allow(private_bounds)]
pub trait AnyEnvelope: Sealed {
    /// What is carried.
    fn payload(&self) -> &Payload;
    /// Who sent it.
    fn source(&self) -> &Oid;
    /// Whom it is for, if this kind of envelope says so.
    fn destination(&self) -> Option<&Oid>;
    /// The `messageId`, if it is set.
    fn message_id(&self) -> Option<Uuid>;
}

macro_rules! envelopes {
    ($($type:ty => |$envelope:pat_param| $destination:expr;)*) => {$(
        impl Sealed for $type {}

        impl AnyEnvelope for $type {
            fn payload(&self) -> &Payload {
                &self.payload
            }

            fn source(&self) -> &Oid {
                &self.source
            }

            fn destination(&self) -> Option<&Oid> {
                let $envelope = self;
                $destination
            }

            fn message_id(&self) -> Option<Uuid> {
                self.message_id.into()
            }
        }
    )*};
}

envelopes! {
    Envelope => |_| None;
    SenderRequest => |envelope| envelope.destinations.first();
    SenderRequestP2p => |envelope| envelope.destinations.first();
    SenderResponse => |envelope| envelope.destinations.first();
    ReceivedEnvelope => |envelope| Some(&envelope.destination);
    ReceiverResponseItem => |envelope| Some(&envelope.destination);
}
