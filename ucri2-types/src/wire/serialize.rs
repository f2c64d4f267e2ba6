//! Writes nodes through serde.

use serde::ser::{self, Serialize, SerializeMap, SerializeSeq, Serializer};
use uuid::Uuid;

use super::check::check;
use super::node::{Node, Object, View};
use super::number::Number;
use super::parse::check_size;
use crate::error::Error;

/// From here on serde_json writes a float with an exponent, and so without `.0`.
const EXPONENT_FROM: f64 = 1e16;

pub(crate) fn serialize<S: Serializer>(
    node: Node<'_>,
    code: u16,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    check(node, code).map_err(ser::Error::custom)?;
    node.serialize(serializer)
}

pub(crate) fn to_text(node: Node<'_>, code: u16) -> Result<String, Error> {
    check(node, code)?;
    let text = serde_json::to_string(&node).map_err(|error| Error::invalid(error.to_string()))?;
    check_size(text.len())?;
    Ok(text)
}

impl Serialize for Node<'_> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Nearly every value is a string, so that case is kept small enough to inline.
        match *self {
            Self::Text(text) => serializer.serialize_str(text),
            _ => write_any(self, serializer),
        }
    }
}

fn write_any<S: Serializer>(node: &Node<'_>, serializer: S) -> Result<S::Ok, S::Error> {
    match *node {
        Node::Absent | Node::Null => serializer.serialize_unit(),
        Node::Bool(value) => serializer.serialize_bool(value),
        Node::Integer(integer) => serializer.serialize_i64(integer),
        Node::Float(float) if float.abs() < EXPONENT_FROM && float as i64 as f64 == float => {
            serializer.serialize_i64(float as i64)
        }
        Node::Float(float) => serializer.serialize_f64(float),
        Node::Untyped(number) => match Number::from(number).exact().map_err(ser::Error::custom)? {
            Number::Signed(integer) => serializer.serialize_i64(integer),
            Number::Unsigned(integer) => serializer.serialize_u64(integer),
            Number::Float(float) => serializer.serialize_f64(float),
        },
        Node::Text(text) => serializer.serialize_str(text),
        Node::Uuid(uuid) => {
            serializer.serialize_str(uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()))
        }
        Node::Date(date) => date.with_text(|text| serializer.serialize_str(text)),
        Node::Timestamp(timestamp) => timestamp.with_text(|text| serializer.serialize_str(text)),
        Node::List(list) => {
            let mut items = serializer.serialize_seq(Some(list.len()))?;
            for index in 0..list.len() {
                items.serialize_element(&list.item(index))?;
            }
            items.end()
        }
        Node::Object(object) => write_object(object, serializer),
    }
}

fn write_object<S: Serializer>(object: &dyn Object, serializer: S) -> Result<S::Ok, S::Error> {
    let mut members = serializer.serialize_map(None)?;
    let mut written = Ok(());
    object.with_members(&mut |values| {
        let known = object.shape().fields.iter().zip(values);
        written = known
            .filter(|(_, value)| !matches!(value, Node::Absent))
            .try_for_each(|(field, value)| members.serialize_entry(field.name, value));
    });
    written?;
    for (name, value) in object.unknown().into_iter().flatten() {
        members.serialize_entry(name, &value.node())?;
    }
    members.end()
}
