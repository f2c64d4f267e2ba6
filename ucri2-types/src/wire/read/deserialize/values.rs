//! Visitors for one value. They take every kind, because serde's own type errors would quote it.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::arbitrary_precision::{NUMBER_KEY, NUMBERS_ARE_MAPS, NumberText, Peeked};
use super::members::MapMembers;
use crate::error::INVALID_MESSAGE;
use crate::report::WarningKind;
use crate::wire::read::incoming::{Incoming, Items, ValueSink};
use crate::wire::rules::{
    ADVISED_TEXT_CHARS, Collect, Cursor, Number, ObjectRules, advice_on_garbled,
};

pub struct Seed<'a> {
    pub sink: &'a mut dyn ValueSink,
    pub at: &'a Cursor<'a>,
}

#[inline]
fn proceed<E: de::Error>(at: &Cursor<'_>) -> Result<(), E> {
    match at.findings.halted() {
        true => Err(halted(at)),
        false => Ok(()),
    }
}

#[cold]
fn halted<E: de::Error>(at: &Cursor<'_>) -> E {
    E::custom(at.findings.first_error())
}

#[cold]
fn note_failure(at: &Cursor<'_>) {
    at.findings.failed_at.get_or_init(|| at.pointer());
}

/// Only a reading that keeps warnings pays for the search.
#[inline]
fn may_be_garbled(text: &str, at: &Cursor<'_>) -> bool {
    at.findings.collect == Collect::All && !text.is_ascii()
}

#[inline(never)]
fn warn_if_garbled(text: &str, at: &Cursor<'_>) {
    // A payload's message is read by itself, and then each warning gets its own place.
    let is_message = at.findings.code != INVALID_MESSAGE && at.name() == Some("data");
    if !is_message && let Some(advice) = advice_on_garbled(text) {
        at.warn(WarningKind::GarbledText, advice);
    }
}

impl Seed<'_> {
    #[inline]
    fn fill<E: de::Error>(self, incoming: Incoming<'_>) -> Result<(), E> {
        self.sink.fill(incoming, self.at);
        proceed(self.at)
    }

    fn fill_object<'de, A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        let mut members = MapMembers { map, failure: None };
        if self.at.may_nest() {
            self.sink.fill(Incoming::Object(&mut members), self.at);
        }
        members.failure.map_or_else(|| proceed(self.at), Err)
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
        self.fill(Incoming::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.fill(Incoming::Null)
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.fill(Incoming::Bool(value))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<(), E> {
        self.fill(Incoming::Number(Number::Signed(value)))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<(), E> {
        self.fill(Incoming::Number(Number::Unsigned(value)))
    }

    fn visit_i128<E: de::Error>(self, value: i128) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_u128<E: de::Error>(self, value: u128) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<(), E> {
        self.fill(Incoming::Number(Number::Float(value)))
    }

    #[inline]
    fn visit_str<E: de::Error>(self, value: &str) -> Result<(), E> {
        if may_be_garbled(value, self.at) {
            warn_if_garbled(value, self.at);
        }
        self.fill(Incoming::Text(value))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, seq: A) -> Result<(), A::Error> {
        let mut items = SeqItems { seq, failure: None };
        if self.at.may_nest() {
            self.sink.fill(Incoming::List(&mut items), self.at);
        }
        items.failure.map_or_else(|| proceed(self.at), Err)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        if !*NUMBERS_ARE_MAPS {
            return self.fill_object(map);
        }
        match map.next_key::<String>()? {
            Some(key) if key == NUMBER_KEY => self.visit_f64(map.next_value_seed(NumberText)?),
            first => self.fill_object(Peeked::new(first, map)),
        }
    }
}

/// Takes a string that needs no advice at once, and leaves everything else to a [`Seed`].
pub struct TextSeed<'a> {
    pub sink: &'a mut Option<String>,
    pub field: (&'static ObjectRules, usize),
    pub parent: &'a Cursor<'a>,
}

impl TextSeed<'_> {
    #[cold]
    fn otherwise<R>(self, then: impl FnOnce(Seed<'_>) -> R) -> R {
        let sink = self.sink;
        let at = &self.parent.field(self.field.0, self.field.1);
        then(Seed { sink, at })
    }
}

impl<'de> DeserializeSeed<'de> for TextSeed<'_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        let field = self.field;
        let parent = self.parent;
        let outcome = deserializer.deserialize_any(self);
        outcome.inspect_err(|_| note_failure(&parent.field(field.0, field.1)))
    }
}

macro_rules! leave_to_seed {
    ($($method:ident($($value:ident: $type:ty)?)),*) => {$(
        fn $method<E: de::Error>(self $(, $value: $type)?) -> Result<(), E> {
            self.otherwise(|seed| seed.$method($($value)?))
        }
    )*};
}

impl<'de> Visitor<'de> for TextSeed<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    #[inline]
    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        if text.len() > ADVISED_TEXT_CHARS || may_be_garbled(text, self.parent) {
            return self.otherwise(|seed| seed.visit_str(text));
        }
        self.sink.get_or_insert_with(|| text.to_owned());
        Ok(())
    }

    leave_to_seed!(visit_unit(), visit_none(), visit_bool(v: bool), visit_f64(v: f64));
    leave_to_seed!(visit_i64(v: i64), visit_u64(v: u64), visit_i128(v: i128), visit_u128(v: u128));

    fn visit_seq<A: SeqAccess<'de>>(self, seq: A) -> Result<(), A::Error> {
        self.otherwise(|seed| seed.visit_seq(seq))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        self.otherwise(|seed| seed.visit_map(map))
    }
}

struct SeqItems<A, E> {
    seq: A,
    failure: Option<E>,
}

impl<'de, A: SeqAccess<'de, Error = E>, E> Items for SeqItems<A, E> {
    fn read(&mut self, sink: &mut dyn ValueSink, at: &Cursor<'_>) -> usize {
        let mut count = 0;
        loop {
            let at = &at.item(count);
            match self.seq.next_element_seed(Seed { sink, at }) {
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
