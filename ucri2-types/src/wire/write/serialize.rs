//! Writes values through serde.

use serde::ser::{self, Serialize, SerializeMap, SerializeSeq, Serializer};
use uuid::Uuid;

use super::check::check;
use super::json_ref::{AsJson, Entries, JsonRef, Object, Unchecked};
use crate::error::Error;
use crate::wire::rules::{Number, check_size};

/// From here on serde_json writes a float with an exponent, and so without `.0`.
const EXPONENT_FROM: f64 = 1e16;

pub(crate) fn serialize<S: Serializer>(
    value: &impl AsJson,
    code: u16,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    check(value.as_json(), code).map_err(ser::Error::custom)?;
    value.write(serializer)
}

pub(crate) fn to_text(value: &impl AsJson, code: u16) -> Result<String, Error> {
    check(value.as_json(), code)?;
    let text = serde_json::to_string(&Unchecked(value))
        .map_err(|error| Error::invalid(error.to_string()))?;
    check_size(text.len())?;
    Ok(text)
}

impl Serialize for JsonRef<'_> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Nearly every value is a string, so that case is kept small enough to inline.
        match *self {
            Self::Text(text) => serializer.serialize_str(text),
            _ => write_any(self, serializer),
        }
    }
}

fn write_any<S: Serializer>(json: &JsonRef<'_>, serializer: S) -> Result<S::Ok, S::Error> {
    match *json {
        JsonRef::Absent | JsonRef::Null => serializer.serialize_unit(),
        JsonRef::Bool(value) => serializer.serialize_bool(value),
        JsonRef::Integer(integer) => serializer.serialize_i64(integer),
        // A binary format may be unable to read an integer as a float.
        JsonRef::Float(float)
            if serializer.is_human_readable()
                && float.abs() < EXPONENT_FROM
                && float as i64 as f64 == float =>
        {
            serializer.serialize_i64(float as i64)
        }
        JsonRef::Float(float) => serializer.serialize_f64(float),
        JsonRef::Untyped(number) => {
            match Number::from(number).exact().map_err(ser::Error::custom)? {
                Number::Signed(integer) => serializer.serialize_i64(integer),
                Number::Unsigned(integer) => serializer.serialize_u64(integer),
                Number::Float(float) => serializer.serialize_f64(float),
            }
        }
        JsonRef::Text(text) => serializer.serialize_str(text),
        JsonRef::Uuid(uuid) => {
            serializer.serialize_str(uuid.hyphenated().encode_lower(&mut Uuid::encode_buffer()))
        }
        JsonRef::Date(date) => date.with_text(|text| serializer.serialize_str(text)),
        JsonRef::Timestamp(timestamp) => timestamp.with_text(|text| serializer.serialize_str(text)),
        JsonRef::List(list) => {
            let mut items = serializer.serialize_seq(Some(list.len()))?;
            for index in 0..list.len() {
                items.serialize_element(&list.item(index))?;
            }
            items.end()
        }
        JsonRef::Object(object) => write_object(object, serializer),
    }
}

fn write_object<S: Serializer>(object: &dyn Object, serializer: S) -> Result<S::Ok, S::Error> {
    // Without a length, the formats that could not read an object back refuse to write it.
    // `object!` does the same.
    let mut members = serializer.serialize_map(None)?;
    let mut written = Ok(());
    object.with_members(&mut |values| {
        let known = object.rules().fields.iter().zip(values);
        written = known
            .filter(|(_, value)| !matches!(value, JsonRef::Absent))
            .try_for_each(|(field, value)| members.serialize_entry(field.name, value));
    });
    written?;
    for (name, value) in object.unknown().into_iter().flat_map(Entries::entries) {
        members.serialize_entry(name, &value)?;
    }
    members.end()
}

#[inline(always)]
pub(crate) fn write_member<M: SerializeMap>(
    members: &mut M,
    name: &'static str,
    value: &impl AsJson,
) -> Result<(), M::Error> {
    members.serialize_key(name)?;
    members.serialize_value(&Unchecked(value))
}
