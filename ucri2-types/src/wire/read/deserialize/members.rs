//! Sorts an object's properties into its fields.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::values::{Seed, TextSeed};
use crate::error::{Error, ErrorKind};
use crate::report::WarningKind;
use crate::wire::read::incoming::{Entry, EntrySink, FieldSink, Members, Skip};
use crate::wire::rules::{Collect, Cursor, FieldSet, ObjectRules, duplicate, judge_presence};

pub struct MapMembers<A, E> {
    pub map: A,
    pub failure: Option<E>,
}

impl<'de, A: MapAccess<'de, Error = E>, E: de::Error> Members for MapMembers<A, E> {
    fn read(
        &mut self,
        rules: &'static ObjectRules,
        sinks: &mut [FieldSink<'_>],
        unknown: Option<&mut dyn EntrySink>,
        at: &Cursor<'_>,
    ) {
        self.failure = self.try_read(rules, sinks, unknown, at).err();
    }
}

impl<'de, A: MapAccess<'de, Error = E>, E: de::Error> MapMembers<A, E> {
    #[inline]
    fn try_read(
        &mut self,
        rules: &'static ObjectRules,
        sinks: &mut [FieldSink<'_>],
        mut unknown: Option<&mut dyn EntrySink>,
        at: &Cursor<'_>,
    ) -> Result<(), E> {
        let mut present = Seen::default();
        let mut unknown_count = 0;
        let mut index = 0;
        let mut copied_name = String::new();
        while let Some(borrowed) = self.map.next_key_seed(Name(&mut copied_name))? {
            let name = borrowed.unwrap_or(&copied_name);
            // Most senders keep the schema's order, so the next field is tried first.
            if !rules
                .fields
                .get(index)
                .is_some_and(|field| field.is_named(name))
            {
                index = rules.find(name).unwrap_or(usize::MAX);
            }
            let Some(sink) = sinks.get_mut(index) else {
                self.read_unknown(name, rules, unknown.as_deref_mut(), &at.entry(name, rules))?;
                unknown_count += 1;
                continue;
            };
            let is_new = present.insert(index);
            match sink {
                _ if !is_new => self.skip_duplicate(&at.field(rules, index))?,
                FieldSink::Text(sink) => self.map.next_value_seed(TextSeed {
                    sink,
                    field: (rules, index),
                    parent: at,
                })?,
                FieldSink::Other(sink) => self.map.next_value_seed(Seed {
                    sink: *sink,
                    at: &at.field(rules, index),
                })?,
            }
            index += 1;
        }
        judge_presence(rules, present.into(), unknown_count, at);
        Ok(())
    }

    #[cold]
    fn skip_duplicate(&mut self, at: &Cursor<'_>) -> Result<(), E> {
        at.report(duplicate());
        self.map.next_value_seed(Seed {
            sink: &mut Skip,
            at,
        })
    }

    #[inline(never)]
    fn read_unknown(
        &mut self,
        name: &str,
        rules: &ObjectRules,
        unknown: Option<&mut (dyn EntrySink + '_)>,
        at: &Cursor<'_>,
    ) -> Result<(), E> {
        judge_unknown(name, rules, at);
        let Some(unknown) = unknown else {
            let sink = &mut Skip;
            return self.map.next_value_seed(Seed { sink, at });
        };
        let sink = &mut Entry { unknown, name };
        self.map.next_value_seed(Seed { sink, at })
    }
}

fn judge_unknown(name: &str, rules: &ObjectRules, at: &Cursor<'_>) {
    if !rules.open {
        at.findings.error(|| {
            let error = Error::new(ErrorKind::UnknownProperty, "is not a known property");
            error.suggesting(rules.nearest(name)).at(at.pointer())
        });
    } else if at.findings.collect == Collect::All
        && let Some(known) = rules.nearest(name)
    {
        let advice = format!("is allowed, but not a known property; did you mean `{known}`?");
        at.warn(WarningKind::LikelyMisspelt, &advice);
    }
}

/// A [`FieldSet`] in halves, since a 128-bit shift for each property takes more instructions.
#[derive(Default)]
struct Seen([u64; 2]);

impl Seen {
    #[inline]
    fn insert(&mut self, index: usize) -> bool {
        let half = &mut self.0[index / 64 % 2];
        let bit = 1 << (index % 64);
        let is_new = *half & bit == 0;
        *half |= bit;
        is_new
    }
}

impl From<Seen> for FieldSet {
    #[inline]
    fn from(Seen([low, high]): Seen) -> Self {
        Self::from(high) << 64 | Self::from(low)
    }
}

/// Gives a property's name if it can be borrowed from the input, and else copies it here.
struct Name<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for Name<'_> {
    type Value = Option<&'de str>;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for Name<'_> {
    type Value = Option<&'de str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a property name")
    }

    #[inline]
    fn visit_borrowed_str<E: de::Error>(self, name: &'de str) -> Result<Self::Value, E> {
        Ok(Some(name))
    }

    #[inline(never)]
    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        name.clone_into(self.0);
        Ok(None)
    }
}
