//! Feeds a serde deserializer into slots.
//!
//! The visitor takes every kind of value, because serde's own type errors would quote it.

use std::fmt;
use std::sync::LazyLock;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::Unknown;
use super::input::{Input, Items, Members, Skip, Slot};
use super::log::{Goal, Log};
use super::number::Number;
use super::place::Place;
use super::read::Read;
use super::shape::{FieldSet, Shape};
use crate::error::{Error, ErrorKind};
use crate::report::{Mode, WarningKind};

/// With its `arbitrary_precision` feature, serde_json presents a number as a map with this key.
const NUMBER_KEY: &str = "$serde_json::private::Number";

/// Any crate in a build can switch that feature on, so it is detected at run time.
static NUMBERS_ARE_MAPS: LazyLock<bool> =
    LazyLock::new(|| "1e999".parse::<serde_json::Number>().is_ok());

pub(crate) fn deserialize<'de, T: Read, D: Deserializer<'de>>(
    deserializer: D,
    code: u16,
) -> Result<T, D::Error> {
    let log = Log::new(code, Mode::Normal, Goal::StopAtFirst);
    let mut value = None;
    feed(deserializer, &mut value, &Place::root(&log))?;
    log.finish(value).map_err(de::Error::custom)
}

pub(super) fn feed<'de, D: Deserializer<'de>>(
    deserializer: D,
    slot: &mut dyn Slot,
    at: &Place<'_>,
) -> Result<(), D::Error> {
    Seed { slot, at }.deserialize(deserializer)
}

struct Seed<'a> {
    slot: &'a mut dyn Slot,
    at: &'a Place<'a>,
}

#[inline]
fn proceed<E: de::Error>(at: &Place<'_>) -> Result<(), E> {
    match at.log.halted() {
        true => Err(halted(at)),
        false => Ok(()),
    }
}

#[cold]
fn halted<E: de::Error>(at: &Place<'_>) -> E {
    E::custom(at.log.first_error())
}

#[cold]
fn note_failure(at: &Place<'_>) {
    at.log.failed_at.get_or_init(|| at.pointer());
}

impl Seed<'_> {
    #[inline]
    fn fill<E: de::Error>(self, input: Input<'_>) -> Result<(), E> {
        self.slot.fill(input, self.at);
        proceed(self.at)
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        let at = self.at;
        let outcome = deserializer.deserialize_any(self);
        if outcome.is_err() {
            note_failure(at);
        }
        outcome
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.fill(Input::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.fill(Input::Null)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.fill(Input::Bool(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.fill(Input::Number(Number::Signed(value)))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.fill(Input::Number(Number::Unsigned(value)))
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.fill(Input::Number(Number::Float(value)))
    }

    #[inline]
    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        self.fill(Input::Text(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, seq: A) -> Result<(), A::Error> {
        let mut items = SeqItems { seq, failure: None };
        if self.at.may_nest() {
            self.slot.fill(Input::List(&mut items), self.at);
        }
        items.failure.map_or_else(|| proceed(self.at), Err)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut peeked = None;
        if *NUMBERS_ARE_MAPS {
            let key = map.next_key::<String>()?;
            if key.as_deref() == Some(NUMBER_KEY) {
                return self.visit_f64(map.next_value_seed(NumberText)?);
            }
            peeked = Some(key);
        }
        let mut members = MapMembers {
            map,
            peeked,
            failure: None,
        };
        if self.at.may_nest() {
            self.slot.fill(Input::Object(&mut members), self.at);
        }
        members.failure.map_or_else(|| proceed(self.at), Err)
    }
}

struct NumberText;

impl<'de> DeserializeSeed<'de> for NumberText {
    type Value = f64;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<f64, D::Error> {
        let number = deserializer.deserialize_any(self);
        number.map_err(|_| de::Error::custom("this property name is reserved by serde_json"))
    }
}

impl Visitor<'_> for NumberText {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    // A real number arrives owned. Text that merely imitates one arrives borrowed.
    fn visit_str<E: de::Error>(self, _: &str) -> Result<f64, E> {
        Err(E::custom("not a number"))
    }

    fn visit_string<E: de::Error>(self, digits: String) -> Result<f64, E> {
        digits.parse().map_err(E::custom)
    }
}

struct SeqItems<A, E> {
    seq: A,
    failure: Option<E>,
}

impl<'de, A: SeqAccess<'de, Error = E>, E> Items for SeqItems<A, E> {
    fn read(&mut self, slot: &mut dyn Slot, at: &Place<'_>) -> usize {
        let mut count = 0;
        loop {
            let at = &at.item(count);
            match self.seq.next_element_seed(Seed { slot, at }) {
                Ok(Some(())) => count += 1,
                Ok(None) => return count,
                Err(failure) => {
                    self.failure = Some(failure);
                    return count;
                }
            }
        }
    }
}

struct MapMembers<A, E> {
    map: A,
    /// The first key, or the end of the map, if it had to be read ahead.
    peeked: Option<Option<String>>,
    failure: Option<E>,
}

impl<'de, A: MapAccess<'de, Error = E>, E: de::Error> Members for MapMembers<A, E> {
    fn read(
        &mut self,
        shape: &'static Shape,
        slots: &mut [&mut dyn Slot],
        unknown: Option<&mut Unknown>,
        at: &Place<'_>,
    ) {
        self.failure = self.try_read(shape, slots, unknown, at).err();
    }
}

impl<'de, A: MapAccess<'de, Error = E>, E: de::Error> MapMembers<A, E> {
    #[inline]
    fn try_read(
        &mut self,
        shape: &'static Shape,
        slots: &mut [&mut dyn Slot],
        mut unknown: Option<&mut Unknown>,
        at: &Place<'_>,
    ) -> Result<(), E> {
        let (mut present, mut unknown_count, mut expected): (FieldSet, _, _) = (0, 0, 0);
        let mut name = String::new();
        loop {
            let seed = KeySeed {
                shape,
                expected,
                unknown_name: &mut name,
            };
            let key = match self.peeked.take() {
                Some(key) => key.map(|key| seed.classify(&key)),
                None => self.map.next_key_seed(seed)?,
            };
            match key {
                Some(Key::Known(index)) => {
                    let at = &at.field(&shape.fields[index]);
                    let slot: &mut dyn Slot = if present & (1 << index) == 0 {
                        &mut *slots[index]
                    } else {
                        at.report(duplicate());
                        &mut Skip
                    };
                    present |= 1 << index;
                    expected = index + 1;
                    self.map.next_value_seed(Seed { slot, at })?;
                }
                Some(Key::Unknown) => {
                    unknown_count += 1;
                    self.read_unknown(&name, shape, unknown.as_deref_mut(), &at.property(&name))?;
                }
                None => break,
            }
        }
        shape.check_presence(present, unknown_count, at);
        Ok(())
    }

    #[inline(never)]
    fn read_unknown(
        &mut self,
        name: &str,
        shape: &Shape,
        unknown: Option<&mut Unknown>,
        at: &Place<'_>,
    ) -> Result<(), E> {
        judge_unknown(name, shape, at);
        let Some(unknown) = unknown else {
            let slot = &mut Skip;
            return self.map.next_value_seed(Seed { slot, at });
        };
        let slot = &mut None::<Value>;
        self.map.next_value_seed(Seed { slot, at })?;
        let value = slot.take().unwrap_or_default();
        if unknown.insert(name.to_owned(), value).is_some() {
            at.report(duplicate());
        }
        proceed(at)
    }
}

fn judge_unknown(name: &str, shape: &Shape, at: &Place<'_>) {
    if !shape.open {
        at.log.error(|| {
            let error = Error::new(ErrorKind::UnknownProperty, "is not a known property");
            error.suggesting(shape.nearest(name)).at(at.pointer())
        });
    } else if at.log.goal == Goal::KeepAll
        && let Some(known) = shape.nearest(name)
    {
        let advice = format!("is allowed, but not a known property; did you mean `{known}`?");
        at.warn(WarningKind::LikelyMisspelt, &advice);
    }
}

pub(super) fn duplicate() -> Error {
    Error::new(
        ErrorKind::DuplicateProperty,
        "is a duplicate key: a property may appear only once",
    )
}

enum Key {
    Known(usize),
    Unknown,
}

struct KeySeed<'a> {
    shape: &'static Shape,
    /// Most senders keep the schema's order, so this field is tried first.
    expected: usize,
    unknown_name: &'a mut String,
}

impl KeySeed<'_> {
    #[inline]
    fn classify(self, name: &str) -> Key {
        let expected = self.shape.fields.get(self.expected);
        if expected.is_some_and(|field| field.name == name) {
            return Key::Known(self.expected);
        }
        let known = self.shape.find(name).map(Key::Known);
        known.unwrap_or_else(|| {
            name.clone_into(self.unknown_name);
            Key::Unknown
        })
    }
}

impl<'de> DeserializeSeed<'de> for KeySeed<'_> {
    type Value = Key;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Key, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for KeySeed<'_> {
    type Value = Key;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a property name")
    }

    #[inline]
    fn visit_str<E: de::Error>(self, name: &str) -> Result<Key, E> {
        Ok(self.classify(name))
    }
}
