//! With its `arbitrary_precision` feature, serde_json presents a number as a map with one key.

use std::{fmt, sync::LazyLock};

use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor};

pub(super) const NUMBER_KEY: &str = "$serde_json::private::Number";

/// Any crate in a build can switch that feature on, so it is detected at run time.
pub(super) static NUMBERS_ARE_MAPS: LazyLock<bool> =
    LazyLock::new(|| "1e999".parse::<serde_json::Number>().is_ok());

pub(super) struct NumberText;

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

/// A map whose first key, or whose end, had to be read ahead.
pub(super) struct Peeked<A> {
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
