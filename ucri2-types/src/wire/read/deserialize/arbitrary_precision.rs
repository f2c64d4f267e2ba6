//! With its `arbitrary_precision` feature, serde_json presents a number as a map with one key.

use std::{fmt, sync::LazyLock};

use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor};

use super::formats::is_buffer;

pub const NUMBER_KEY: &str = "$serde_json::private::Number";

/// Any crate in a build can switch that feature on, so it is detected at run time.
pub static NUMBERS_ARE_MAPS: LazyLock<bool> =
    LazyLock::new(|| "1e999".parse::<serde_json::Number>().is_ok());

pub struct NumberText;

impl<'de> DeserializeSeed<'de> for NumberText {
    type Value = f64;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<f64, D::Error> {
        let number = deserializer.deserialize_any(Digits {
            is_buffered: is_buffer::<D>(),
        });
        number.map_err(|_| de::Error::custom("this property name is reserved by serde_json"))
    }
}

/// A real number arrives owned, or lent by serde's buffer. Text that imitates one arrives otherwise.
struct Digits {
    is_buffered: bool,
}

impl<'de> Visitor<'de> for Digits {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_borrowed_str<E: de::Error>(self, _: &'de str) -> Result<f64, E> {
        Err(E::custom("not a number"))
    }

    fn visit_str<E: de::Error>(self, digits: &str) -> Result<f64, E> {
        let number = digits.parse().ok().filter(|_| self.is_buffered);
        number.ok_or_else(|| E::custom("not a number"))
    }

    fn visit_string<E: de::Error>(self, digits: String) -> Result<f64, E> {
        digits.parse().map_err(E::custom)
    }
}

/// A map whose first key, or whose end, had to be read ahead.
pub struct Peeked<A> {
    first: Option<Option<String>>,
    map: A,
}

impl<A> Peeked<A> {
    pub fn new(first: Option<String>, map: A) -> Self {
        Self {
            first: Some(first),
            map,
        }
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Peeked<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.first.take() {
            Some(Some(key)) => seed.deserialize(key.as_str().into_deserializer()).map(Some),
            Some(None) => Ok(None),
            None => self.map.next_key_seed(seed),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.map.next_value_seed(seed)
    }
}
