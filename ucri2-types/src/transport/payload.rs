//! Between messages and payloads.

use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::generated::message::Message;
use crate::generated::transport::v2_0::{ContentType, Payload};
use crate::message::{AnyMessage, AppMessage, MessageType};
use crate::wire;

impl Payload {
    /// Checks a message, and writes it into a payload that names its type.
    ///
    /// # Errors
    ///
    /// If the message breaks a rule of its schema, or a limit.
    pub fn encode(message: &impl AnyMessage) -> Result<Self, Error> {
        let kind = message.message_type();
        Ok(Self::new(
            kind.app_id(),
            kind.app_version(),
            kind.schema_id(),
            ContentType::ApplicationJson,
            wire::to_text(message, INVALID_MESSAGE)?,
        ))
    }

    /// The type that the payload names. This works for an encrypted payload too.
    ///
    /// # Errors
    ///
    /// As for [`MessageType::find`].
    pub fn message_type(&self) -> Result<MessageType, Error> {
        MessageType::find(&self.app_id, &self.app_version, &self.schema_id)
    }

    /// Reads the message. The payload stays as it came, so a signature over it still holds.
    ///
    /// The reference server explains a failed delivery at more length than its own schema allows.
    /// So that the failure is not missed, such a text is cut to fit; `data` keeps it whole.
    ///
    /// # Errors
    ///
    /// As for [`Message::parse`], and [`ErrorKind::Encrypted`].
    pub fn decode(&self) -> Result<Message, Error> {
        let read = self.message_type()?.0.read;
        wire::parse_delivered(self.plain_data()?, read)
    }

    /// Like [`decode`](Self::decode), in [`Mode::Strict`](crate::Mode::Strict), and with nothing cut.
    ///
    /// # Errors
    ///
    /// As for [`decode`](Self::decode).
    pub fn decode_strict(&self) -> Result<Message, Error> {
        self.message_type()?.parse_strict(self.plain_data()?)
    }

    /// Reads the message as one particular type.
    ///
    /// # Errors
    ///
    /// As for [`decode`](Self::decode), and [`ErrorKind::UnexpectedMessage`] if the payload names
    /// another type.
    pub fn decode_as<T: AppMessage>(&self) -> Result<T, Error> {
        let wanted = MessageType::find(T::APP_ID, T::APP_VERSION, T::SCHEMA_ID)?;
        let found = self.message_type()?;
        if found != wanted {
            return Err(found.is_not(wanted));
        }
        wire::parse_delivered(self.plain_data()?, T::read)
    }

    fn plain_data(&self) -> Result<&str, Error> {
        match self.content_type {
            ContentType::ApplicationJson => Ok(&self.data),
            ContentType::ApplicationJose => {
                let rule = "is encrypted (application/jose), and cannot be read here";
                Err(Error::new(ErrorKind::Encrypted, rule).at("/data"))
            }
        }
    }
}
