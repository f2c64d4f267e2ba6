//! A typed value seen as JSON, without copying it.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
use uuid::Uuid;

use crate::calendar::{Date, Timestamp};
use crate::wire::rules::ObjectRules;

#[derive(Clone, Copy)]
pub(crate) enum JsonRef<'a> {
    /// An optional property that is not set.
    Absent,
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// A number that no schema describes.
    Untyped(&'a serde_json::Number),
    Text(&'a str),
    Uuid(&'a Uuid),
    Date(&'a Date),
    Timestamp(&'a Timestamp),
    List(&'a dyn List),
    Object(&'a dyn Object),
}

pub(crate) trait AsJson {
    fn as_json(&self) -> JsonRef<'_>;

    /// `false` only if the value keeps all rules of its type, whatever it holds.
    #[inline]
    fn needs_check(&self) -> bool {
        true
    }

    /// Writes the value unchecked. Structs, lists and strings know a faster way than `as_json`.
    #[inline]
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>
    where
        Self: Sized,
    {
        self.as_json().serialize(serializer)
    }
}

pub(crate) struct Unchecked<'a, T>(pub &'a T);

impl<T: AsJson> Serialize for Unchecked<'_, T> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

pub(crate) trait List {
    fn len(&self) -> usize;
    fn item(&self, index: usize) -> JsonRef<'_>;
    fn has_item_to_check(&self) -> bool;
}

pub(crate) trait Object {
    fn rules(&self) -> &'static ObjectRules;

    /// Calls `visit` once, with the fields in the table's order.
    fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[JsonRef<'a>]));

    /// The properties that the table does not name, if there are any.
    fn unknown(&self) -> Option<&dyn Entries> {
        None
    }
}

pub(crate) trait Entries {
    fn entries(&self) -> Vec<(&str, JsonRef<'_>)>;
}

impl<'a> JsonRef<'a> {
    pub fn unless_empty(list: &'a dyn List) -> Self {
        match list.len() {
            0 => Self::Absent,
            _ => Self::List(list),
        }
    }

    /// A known property, by its name on the wire.
    pub fn get(self, name: &str) -> Self {
        let Self::Object(object) = self else {
            return Self::Absent;
        };
        let mut found = Self::Absent;
        if let Some(index) = object.rules().find(name) {
            object.with_members(&mut |members| found = members[index]);
        }
        found
    }

    /// The properties that are present, known and unknown.
    pub fn members(self) -> Vec<(&'a str, Self)> {
        let Self::Object(object) = self else {
            return Vec::new();
        };
        let mut members = Vec::new();
        let names = object.rules().fields.iter().map(|field| field.name);
        object.with_members(&mut |values| members.extend(names.clone().zip(values.to_vec())));
        members.retain(|(_, value)| !matches!(value, Self::Absent));
        members.extend(object.unknown().into_iter().flat_map(Entries::entries));
        members
    }

    pub fn items(self) -> Vec<Self> {
        match self {
            Self::List(list) => (0..list.len()).map(|index| list.item(index)).collect(),
            _ => Vec::new(),
        }
    }

    /// The text of a string or an id.
    pub fn text(self) -> Option<String> {
        match self {
            Self::Text(text) => Some(text.to_owned()),
            Self::Uuid(uuid) => Some(uuid.to_string()),
            _ => None,
        }
    }

    /// A text that is the same for two values exactly when they are written as the same data.
    pub fn canonical(self) -> String {
        let mut value = serde_json::to_value(self).unwrap_or_default();
        value.sort_all_objects();
        value.to_string()
    }
}

macro_rules! as_json {
    ($($type:ty => |$value:ident| $json:expr;)*) => {$(
        impl AsJson for $type {
            #[inline]
            fn as_json(&self) -> JsonRef<'_> {
                let $value = self;
                $json
            }
        }
    )*};
}

as_json! {
    bool => |value| JsonRef::Bool(*value);
    i64 => |value| JsonRef::Integer(*value);
    f64 => |value| JsonRef::Float(*value);
    Uuid => |value| JsonRef::Uuid(value);
    Date => |value| JsonRef::Date(value);
    Timestamp => |value| JsonRef::Timestamp(value);
    Value => |value| match value {
        Value::Null => JsonRef::Null,
        Value::Bool(value) => JsonRef::Bool(*value),
        Value::Number(number) => JsonRef::Untyped(number),
        Value::String(text) => JsonRef::Text(text),
        Value::Array(items) => JsonRef::List(items),
        Value::Object(members) => JsonRef::Object(members),
    };
}

impl AsJson for String {
    #[inline]
    fn as_json(&self) -> JsonRef<'_> {
        JsonRef::Text(self)
    }

    #[inline]
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<T: AsJson> AsJson for Option<T> {
    #[inline]
    fn as_json(&self) -> JsonRef<'_> {
        match self {
            Some(value) => value.as_json(),
            None => JsonRef::Absent,
        }
    }
}

impl<T: AsJson> AsJson for Vec<T> {
    #[inline]
    fn as_json(&self) -> JsonRef<'_> {
        JsonRef::List(self)
    }

    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(Unchecked))
    }
}

impl<T: AsJson> List for Vec<T> {
    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn item(&self, index: usize) -> JsonRef<'_> {
        self[index].as_json()
    }

    fn has_item_to_check(&self) -> bool {
        self.iter().any(T::needs_check)
    }
}

macro_rules! maps {
    ($(impl[$($generics:tt)*] $map:ty;)*) => {$(
        impl<$($generics)*> Entries for $map {
            fn entries(&self) -> Vec<(&str, JsonRef<'_>)> {
                self.iter().map(|(name, value)| (name.as_str(), value.as_json())).collect()
            }
        }

        impl<$($generics)*> Object for $map {
            fn rules(&self) -> &'static ObjectRules {
                &ObjectRules::ANY
            }

            fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[JsonRef<'a>])) {
                visit(&[]);
            }

            fn unknown(&self) -> Option<&dyn Entries> {
                Some(self)
            }
        }

        impl<$($generics)*> AsJson for $map {
            fn as_json(&self) -> JsonRef<'_> {
                JsonRef::Object(self)
            }
        }
    )*};
}

maps! {
    impl[] Map<String, Value>;
    impl[T: AsJson] BTreeMap<String, T>;
}
