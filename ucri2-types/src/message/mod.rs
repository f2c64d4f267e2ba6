//! Messages whose type is known only at run time.

mod decision;
mod dialect;
pub(crate) mod info;
mod message_type;

pub(crate) use decision::decide_incident;
pub use decision::{Decision, Ending};
pub(crate) use dialect::Dialect;
#[allow(unused_imports)] // Unused when no app is enabled.
pub(crate) use info::{Act, Described, Info, Outcomes, Part, dispatch, message};
pub use message_type::MessageType;

use serde::{Serialize, Serializer};

use crate::error::{Error, INVALID_MESSAGE};
use crate::generated::message::Message;
use crate::json::{Data, Writable};
use crate::wire;

/// A [`Message`], or any one of the types that it can hold. Only this crate implements it.
#[allow(private_bounds)]
pub trait AnyMessage: Writable + Described {
    /// The app, version and schema id of this message.
    fn message_type(&self) -> MessageType {
        MessageType(self.info())
    }
}

impl AnyMessage for Message {}

/// One message of one version of one app. Only this crate implements it.
///
/// ```
/// use ucri2_types::{AppMessage, incident_transfer::v1_0::Incident};
///
/// assert_eq!(Incident::APP_ID, "incident_transfer");
/// assert_eq!((Incident::APP_VERSION, Incident::SCHEMA_ID), ("1.0", "incident"));
/// ```
pub trait AppMessage: AnyMessage + Data + Into<Message> {
    /// The `appId` of a payload with this message.
    const APP_ID: &'static str;
    /// The `appVersion` of a payload with this message.
    const APP_VERSION: &'static str;
    /// The `schemaId` of a payload with this message.
    const SCHEMA_ID: &'static str;
}

impl Message {
    /// Reads the message that these three names identify. For a payload, use
    /// [`Payload::decode`](crate::transport::v2_0::Payload::decode).
    ///
    /// # Errors
    ///
    /// Codes 461, 462 and 463 for an unknown app, version or schema id, checked in that order.
    /// Then 465 if `data` is not JSON, and 464 if it breaks the schema.
    ///
    /// ```
    /// use ucri2_types::Message;
    ///
    /// let data = r#"{
    ///     "sharedIncidentId": "d40a6e27-8b91-4c35-a2f6-19e7c0b5d384",
    ///     "acknowledgedByDispatcherAt": "2026-05-04T14:32:41+02:00",
    ///     "status": "accepted"
    /// }"#;
    /// let message = Message::parse("incident_transfer", "1.0", "acknowledgement", data)?;
    /// assert!(matches!(message, Message::IncidentTransferV1_0Acknowledgement(_)));
    /// # Ok::<(), ucri2_types::Error>(())
    /// ```
    pub fn parse(app_id: &str, version: &str, schema_id: &str, data: &str) -> Result<Self, Error> {
        MessageType::find(app_id, version, schema_id)?.parse(data)
    }

    /// Like [`parse`](Self::parse), in [`Mode::Strict`](crate::Mode::Strict).
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn parse_strict(
        app_id: &str,
        version: &str,
        schema_id: &str,
        data: &str,
    ) -> Result<Self, Error> {
        MessageType::find(app_id, version, schema_id)?.parse_strict(data)
    }

    /// The app, version and schema id of this message.
    pub fn message_type(&self) -> MessageType {
        MessageType(self.info())
    }
}

impl wire::Document for Message {
    const CODE: u16 = INVALID_MESSAGE;
}

/// Writes the bare message, without its type.
impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        wire::serialize(self, INVALID_MESSAGE, serializer)
    }
}
