//! How the exam makes its requests, and puts them into envelopes.

use std::fmt::Write;

use serde_json::Value;
use ucri2_types::flow::joining_ids;
use ucri2_types::signing::PrivateKey;
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest};
use ucri2_types::{Message, MessageType, Uuid};

use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::faults::{PARTS_OF_A_PLACE, is_a_place};
use crate::running::syllabus::Manner;

/// After so many random requests without a certain shape, the schema is taken to forbid it.
const TRIES: usize = 100;

pub const LATER_PROPERTY: &str = "laterAddition";

/// A participant that the exam plays.
pub struct Sender {
    pub oid: Oid,
    /// A sender without a key does not sign.
    pub key: Option<PrivateKey>,
}

impl Sender {
    pub fn draft(
        &self,
        message: &Message,
        to: &Oid,
        manner: Manner,
    ) -> Result<SenderRequest, Error> {
        let request = SenderRequest::for_message(message, &self.oid, to).map_err(Error::new)?;
        let mut request = request.with_message_id(Uuid::new_v4()).with_ack(Ack::Nack);
        if manner.is_indented {
            request.payload.data = serde_json::to_string_pretty(message).map_err(Error::new)?;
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
        Ok(request)
    }
}

/// Escapes all that is not ASCII. In JSON, such letters stand only within strings.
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

/// Gives the same request under fresh ids, so that it is no repeat. It gives nothing if an id has
/// a form that this cannot make.
pub fn renewed(request: &Message) -> Option<Message> {
    let mut text = serde_json::to_string(request).ok()?;
    for id in joining_ids(request) {
        text = text.replace(&format!("\"{id}\""), &format!("\"{}\"", Uuid::new_v4()));
    }
    request.message_type().parse_strict(&text).ok()
}

/// Makes the requests for one style, of which there is at least one. A minimal place has either an
/// address or a coordinate. Chance must not decide which a system gets, so it gets one of each.
pub fn shapes(
    generator: &mut Generator,
    kind: MessageType,
    style: Style,
) -> Result<Vec<Message>, Error> {
    let places = |message: &Message| match serde_json::to_value(message) {
        Ok(Value::Object(all)) => Vec::from_iter(all.into_iter().map(|it| it.1).filter(is_a_place)),
        _ => Vec::new(),
    };
    let any = generator.message(kind, style)?;
    let mut shapes = Vec::new();
    if style == Style::Minimal && !places(&any).is_empty() {
        for part in PARTS_OF_A_PLACE {
            let mut made = (0..TRIES).filter_map(|_| generator.message(kind, style).ok());
            shapes.extend(made.find(|it| places(it).iter().all(|place| place.get(part).is_none())));
        }
    }
    Ok(if shapes.is_empty() { vec![any] } else { shapes })
}

/// Moves a request to the places of `model`, since a centre rejects what lies outside its district.
/// The request stays where it is if its schema has no room for those places.
pub fn placed_like(model: &Message, request: Message) -> Message {
    let moved = || {
        let Value::Object(mut places) = serde_json::to_value(model).ok()? else {
            return None;
        };
        places.retain(|_, it| is_a_place(it));
        let mut value = serde_json::to_value(&request).ok()?;
        for (name, own) in value
            .as_object_mut()?
            .iter_mut()
            .filter(|it| is_a_place(it.1))
        {
            *own = places.get(name).or(places.values().next())?.clone();
        }
        request.message_type().parse_strict(&value.to_string()).ok()
    };
    moved().unwrap_or(request)
}
