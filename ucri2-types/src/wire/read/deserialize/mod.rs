//! Feeds a serde deserializer into sinks.

mod arbitrary_precision;
mod formats;
mod members;
mod values;

use serde::de::{self, DeserializeSeed, Deserializer};

use super::incoming::{Read, ValueSink};
use crate::error::INVALID_MESSAGE;
use crate::report::Mode;
use crate::wire::rules::{Collect, Cursor, Findings};
use values::Seed;

/// What a scalar is written as.
pub(crate) enum Scalar {
    Text,
    Integer,
    Float,
    Bool,
}

/// `names` are the properties of a closed object. An open one has none, since it takes them all.
pub(crate) fn deserialize<'de, T: Read, D: Deserializer<'de>>(
    deserializer: D,
    code: u16,
    names: Option<&'static [&'static str]>,
) -> Result<T, D::Error> {
    let has_only_text = formats::has_only_text::<D>();
    read_with(code, has_only_text, |seed| match names {
        // Asked for a struct, serde hands over its properties alone, and not its neighbours'.
        Some(names) if formats::is_flattened::<D>() => {
            deserializer.deserialize_struct("", names, seed)
        }
        _ => seed.deserialize(deserializer),
    })
}

pub(crate) fn deserialize_scalar<'de, T: Read, D: Deserializer<'de>>(
    deserializer: D,
    scalar: Scalar,
) -> Result<T, D::Error> {
    read_with(INVALID_MESSAGE, false, |seed| match scalar {
        _ if formats::knows_its_types::<D>() => seed.deserialize(deserializer),
        Scalar::Text => deserializer.deserialize_str(seed),
        Scalar::Integer => deserializer.deserialize_i64(seed),
        Scalar::Float => deserializer.deserialize_f64(seed),
        Scalar::Bool => deserializer.deserialize_bool(seed),
    })
}

#[inline]
fn read_with<T: Read, E: de::Error>(
    code: u16,
    has_only_text: bool,
    feed: impl FnOnce(Seed<'_>) -> Result<(), E>,
) -> Result<T, E> {
    let mut findings = Findings::new(code, Mode::Normal, Collect::FirstAndStop);
    findings.has_only_text = has_only_text;
    let mut value = None;
    feed(Seed {
        sink: &mut value,
        at: &Cursor::root(&findings),
    })?;
    // Not `Findings::finish`, which would copy a large struct twice more.
    match value {
        Some(value) if findings.is_clean() => Ok(value),
        _ => Err(E::custom(findings.first_error())),
    }
}

pub(crate) fn feed<'de, D: Deserializer<'de>>(
    deserializer: D,
    sink: &mut dyn ValueSink,
    at: &Cursor<'_>,
) -> Result<(), D::Error> {
    Seed { sink, at }.deserialize(deserializer)
}
