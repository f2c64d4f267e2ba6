//! Sorts an object's properties into its fields.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::values::{Seed, TextSeed, proceed};
use crate::error::{Error, ErrorKind};
use crate::report::WarningKind;
use crate::wire::Unknown;
use crate::wire::input::{Members, Skip, Target};
use crate::wire::log::Goal;
use crate::wire::place::Place;
use crate::wire::shape::{FieldSet, Shape, duplicate};

pub(super) struct MapMembers<A, E> {
    pub map: A,
    pub failure: Option<E>,
}

impl<'de, A: MapAccess<'de, Error = E>, E: de::Error> Members for MapMembers<A, E> {
    fn read(
        &mut self,
        shape: &'static Shape,
        slots: &mut [Target<'_>],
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
        slots: &mut [Target<'_>],
        mut unknown: Option<&mut Unknown>,
        at: &Place<'_>,
    ) -> Result<(), E> {
        let (mut present, mut unknown_count) = (Seen::default(), 0);
        let (mut index, mut copied_name) = (0, String::new());
        while let Some(borrowed) = self.map.next_key_seed(Name(&mut copied_name))? {
            let name = borrowed.unwrap_or(&copied_name);
            // Most senders keep the schema's order, so the next field is tried first.
            if !shape
                .fields
                .get(index)
                .is_some_and(|field| field.is_named(name))
            {
                index = shape.find(name).unwrap_or(usize::MAX);
            }
            let (Some(field), Some(target)) = (shape.fields.get(index), slots.get_mut(index))
            else {
                self.read_unknown(name, shape, unknown.as_deref_mut(), &at.property(name))?;
                unknown_count += 1;
                continue;
            };
            let is_new = present.insert(index);
            index += 1;
            match target {
                _ if !is_new => self.skip_duplicate(&at.field(field))?,
                Target::Text(slot) => self.map.next_value_seed(TextSeed {
                    slot,
                    field,
                    parent: at,
                })?,
                Target::Other(slot) => self.map.next_value_seed(Seed {
                    slot: *slot,
                    at: &at.field(field),
                })?,
            }
        }
        shape.check_presence(present.into(), unknown_count, at);
        Ok(())
    }

    #[cold]
    fn skip_duplicate(&mut self, at: &Place<'_>) -> Result<(), E> {
        at.report(duplicate());
        self.map.next_value_seed(Seed {
            slot: &mut Skip,
            at,
        })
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

/// A [`FieldSet`] in halves, since a 128-bit shift for each property takes more instructions.
#[derive(Default)]
struct Seen([u64; 2]);

impl Seen {
    #[inline]
    fn insert(&mut self, index: usize) -> bool {
        let (half, bit) = (&mut self.0[index / 64 % 2], 1 << (index % 64));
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
