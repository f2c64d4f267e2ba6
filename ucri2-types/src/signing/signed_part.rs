//! Takes the part of an envelope that a signature covers from the text as it came.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use crate::error::{Error, ErrorKind};
use crate::json::outline::{self, Member};
use crate::wire::{MAX_DEPTH, check_size};

/// JSON as RFC 8785 sees it, where every number is a double. `serde_json::Value` is not used, since
/// it would silently accept a duplicate key.
enum Json {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Json>),
    Object(BTreeMap<String, Json>),
}

/// Writes `source`, `destinations` and `payload` in the canonical form of RFC 8785.
pub(super) fn canonical(envelope: &[Member<'_>]) -> Result<String, Error> {
    let has = |name: &str| envelope.iter().any(|member| member.name() == name);
    let value = |name: &str| {
        let text = outline::only(envelope, name).ok_or_else(|| unfit("must be there once"));
        let read = text.and_then(|text| check_size(text.len()).and_then(|()| Json::parse(text, 1)));
        read.map_err(|error| error.at(format!("/{name}")))
    };
    let mut signed = BTreeMap::from([("source", value("source")?), ("payload", value("payload")?)]);
    // A received item is verified for its `destination`, even if the server has left `destinations`
    // in it too.
    if has("destination") && (has("sequenceId") || !has("destinations")) {
        signed.insert("destinations", Json::List(vec![value("destination")?]));
    } else if has("destinations") {
        signed.insert("destinations", value("destinations")?);
    }
    serde_json_canonicalizer::to_string(&signed).map_err(|_| no_form())
}

fn unfit(rule: &'static str) -> Error {
    Error::invalid(rule).in_schema_with_code(460)
}

fn no_form() -> Error {
    unfit("has no canonical form: it holds a duplicate key, a lone surrogate or an infinite number")
}

impl Json {
    /// `text` is known to be JSON.
    fn parse(text: &str, depth: usize) -> Result<Self, Error> {
        let string = |text| serde_json::from_str(text).map_err(|_| no_form());
        Ok(match text.bytes().next() {
            Some(b'{' | b'[') if depth >= MAX_DEPTH => {
                return Err(Error::new(
                    ErrorKind::TooDeep,
                    "nests deeper than the limit",
                ));
            }
            Some(b'{') => {
                let mut object = BTreeMap::new();
                for Member { key, value } in outline::members(text)? {
                    if object
                        .insert(string(key)?, Self::parse(value, depth + 1)?)
                        .is_some()
                    {
                        return Err(no_form());
                    }
                }
                Self::Object(object)
            }
            Some(b'[') => {
                let items = outline::items(text).ok_or_else(no_form)?.into_iter();
                Self::List(
                    items
                        .map(|item| Self::parse(item, depth + 1))
                        .collect::<Result<_, _>>()?,
                )
            }
            Some(b'"') => Self::Text(string(text)?),
            Some(b'n') => Self::Null,
            Some(b't' | b'f') => Self::Bool(text == "true"),
            _ => {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                Self::Number(number.ok_or_else(no_form)?)
            }
        })
    }
}

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(value) => value.serialize(serializer),
            Self::Number(value) => value.serialize(serializer),
            Self::Text(value) => value.serialize(serializer),
            Self::List(value) => value.serialize(serializer),
            Self::Object(value) => value.serialize(serializer),
        }
    }
}
