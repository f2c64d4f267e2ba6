//! Feeds a serde deserializer into slots.

mod arbitrary_precision;
mod members;
mod values;

use serde::de::{self, DeserializeSeed, Deserializer};

use super::input::Slot;
use super::log::{Goal, Log};
use super::place::Place;
use super::read::Read;
use crate::report::Mode;
use values::Seed;

pub(crate) fn deserialize<'de, T: Read, D: Deserializer<'de>>(
    deserializer: D,
    code: u16,
) -> Result<T, D::Error> {
    let log = Log::new(code, Mode::Normal, Goal::StopAtFirst);
    let mut value = None;
    feed(deserializer, &mut value, &Place::root(&log))?;
    // Not `Log::finish`, which would copy a large struct twice more.
    match value {
        Some(value) if log.is_clean() => Ok(value),
        _ => Err(de::Error::custom(log.first_error())),
    }
}

pub(super) fn feed<'de, D: Deserializer<'de>>(
    deserializer: D,
    slot: &mut dyn Slot,
    at: &Place<'_>,
) -> Result<(), D::Error> {
    Seed { slot, at }.deserialize(deserializer)
}
