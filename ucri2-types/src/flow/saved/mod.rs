//! Saving and restoring a tracker: a version, and the form of that version.

mod form;
mod record;

use std::fmt::{self, Display};

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::tracker::Tracker;
use form::{Saved, Unfit};

const VERSION: u64 = 2;
const NAMES: [&str; 2] = ["version", "tracker"];

impl Serialize for Tracker {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Tracker", NAMES.len())?;
        fields.serialize_field(NAMES[0], &VERSION)?;
        fields.serialize_field(NAMES[1], &Saved::of(self))?;
        fields.end()
    }
}

/// Fails if the saved form is damaged, is from a newer release, or names an app whose feature is
/// off.
impl<'de> Deserialize<'de> for Tracker {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut version = None;
        let saved = deserializer.deserialize_struct("Tracker", &NAMES, Versioned(&mut version));
        let damaged = |why: &dyn Display| format!("is damaged: {why}");
        let problem = match (version, saved.map(Saved::restore)) {
            (Some(newer), _) if newer > VERSION => {
                format!(
                    "has version {newer}, and needs a newer release: this one reads up to {VERSION}"
                )
            }
            (_, Ok(Ok(tracker))) => return Ok(tracker),
            (_, Ok(Err(Unfit::NeedsApp(app)))) => format!("needs {app:?}, which this build lacks"),
            (_, Ok(Err(Unfit::Damaged(why)))) => damaged(&why),
            (_, Err(why)) => damaged(&why),
        };
        Err(de::Error::custom(format!("the saved tracker {problem}")))
    }
}

/// Notes the version as soon as it is read.
struct Versioned<'a>(&'a mut Option<u64>);

impl Versioned<'_> {
    fn known<E: de::Error>(&self) -> Result<(), E> {
        match *self.0 {
            Some(1..=VERSION) => Ok(()),
            _ => Err(E::custom("it has no known version")),
        }
    }
}

impl<'de> Visitor<'de> for Versioned<'_> {
    type Value = Saved;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object with a version and a tracker")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Saved, A::Error> {
        *self.0 = seq.next_element()?;
        self.known()?;
        seq.next_element()?
            .ok_or_else(|| de::Error::missing_field(NAMES[1]))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Saved, A::Error> {
        let mut saved = None;
        let mut early = None;
        while let Some(name) = map.next_key::<String>()? {
            match NAMES.iter().position(|known| *known == name) {
                Some(0) => *self.0 = Some(map.next_value()?),
                Some(_) if self.known::<A::Error>().is_ok() => saved = Some(map.next_value()?),
                // A store that sorts keys puts this first, where its form is not yet known.
                Some(_) => early = Some(map.next_value::<serde_json::Value>()?),
                None => _ = map.next_value::<de::IgnoredAny>()?,
            }
        }
        self.known()?;
        let early = early
            .map(Saved::deserialize)
            .transpose()
            .map_err(de::Error::custom)?;
        saved
            .or(early)
            .ok_or_else(|| de::Error::missing_field(NAMES[1]))
    }
}
