//! How the exam puts a message into an envelope.

use std::fmt::Write;

use ucri2_types::flow::joining_ids;
use ucri2_types::signing::{PrivateKey, Recipe};
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest};
use ucri2_types::{Message, Uuid};

use crate::error::Error;

pub const LATER_PROPERTY: &str = "laterAddition";

/// A participant that the exam plays.
#[derive(Clone)]
pub struct Sender {
    pub oid: Oid,
    /// Absent if it does not sign.
    pub key: Option<PrivateKey>,
}

/// What does not change a message's meaning, but may keep a flawed system from trusting it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Manner {
    pub recipe: Recipe,
    /// With JSON escapes for all that is not ASCII, so that the charset does not matter.
    pub is_escaped: bool,
    pub is_indented: bool,
    /// With a property in its `payload` that only a later version could have.
    pub is_extended: bool,
}

#[derive(Clone)]
pub struct Draft {
    pub message: Message,
    pub request: SenderRequest,
}

impl Sender {
    pub fn draft(&self, message: Message, to: &Oid, manner: Manner) -> Result<Draft, Error> {
        let request = SenderRequest::for_message(&message, &self.oid, to).map_err(Error::new)?;
        let mut request = request.with_message_id(Uuid::new_v4()).with_ack(Ack::Nack);
        if manner.is_indented {
            request.payload.data = serde_json::to_string_pretty(&message).map_err(Error::new)?;
        }
        if manner.is_escaped {
            request.payload.data = escaped(&request.payload.data);
        }
        if manner.is_extended {
            request
                .payload
                .unknown_properties
                .insert(LATER_PROPERTY.into(), "Probe".into());
        }
        if let Some(key) = &self.key {
            key.sign_with(&mut request, manner.recipe)
                .map_err(Error::new)?;
        }
        Ok(Draft { message, request })
    }
}

/// In JSON, all that is not ASCII stands within strings.
fn escaped(json: &str) -> String {
    let mut text = String::new();
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => text.push(byte.into()),
            _ => _ = write!(text, "\\u{unit:04x}"),
        }
    }
    text
}

/// The same request under fresh ids, so that it is no repeat. Nothing if an id has a form that
/// this cannot make.
pub fn renewed(request: &Message) -> Option<Message> {
    let mut text = serde_json::to_string(request).ok()?;
    for id in joining_ids(request) {
        text = text.replace(&format!("\"{id}\""), &format!("\"{}\"", Uuid::new_v4()));
    }
    request.message_type().parse_strict(&text).ok()
}
