//! From a struct's table to its rules, its reader and its view as JSON.

/// The first line names the struct, and the UCRI2 code for breaking it. Then come:
///
/// - A line for each field, in the order of writing. A `list` is optional, and absent if it is empty.
///   `checked` marks a field whose Rust type can hold an invalid value, and
///   braces give its [`PlacementRules`](crate::wire::PlacementRules).
/// - `open` with the field for unknown properties, unless the object is closed.
/// - A `rule` for each [`Presence`](crate::wire::Presence).
///
/// It also defines `with_only!`, with which `new` leaves every other field empty.
macro_rules! object {
    (
        $name:ident, $code:literal;
        $(field $(required $required:ident)? $(optional $optional:ident)? $(list $list:ident)? = $wire_name:literal
            $(, $checked:ident)? $({ $($placement:tt)* })?;)*
        $(open $unknown:ident $({ $($others:tt)* })?;)?
        $(rule $rule:expr;)*
    ) => {
        impl $name {
            pub(crate) const FIELDS: &'static [$crate::wire::Field] = &[$(
                $crate::wire::Field::new($wire_name, $crate::wire::object!(@has $($required)?))
                    $(.$checked())?
                    $(.with(&$crate::wire::PlacementRules { $($placement)*, ..$crate::wire::PlacementRules::NONE }))?
            ),*];

            /// A view for logs, with structure, types and UUIDs but no other value. `Debug` shows
            /// everything, personal data too.
            #[inline]
            pub fn redacted(&self) -> $crate::Redacted<'_> {
                $crate::Redacted::of(self)
            }
        }

        static RULES: $crate::wire::ObjectRules =
            $crate::wire::ObjectRules::new(stringify!($name), $name::FIELDS, &[$($rule),*])
            $(.open($crate::wire::object!(@others $unknown $($($others)*)?)))?;

        impl $crate::wire::Read for $name {
            fn read(incoming: $crate::wire::Incoming<'_>, at: &$crate::wire::Cursor<'_>) -> Option<Self> {
                $(let mut $($required)? $($optional)? $($list)? = None;)*
                $(let mut $unknown = Default::default();)?
                let sinks = &mut [$($crate::wire::field_sink!($($required)? $($optional)? $($list)? $({ $($placement)* })?)),*];
                incoming.object(&RULES, sinks, $crate::wire::object!(@option $(&mut $unknown)?), at)?;
                Some(Self { $($($required: $required?)? $($optional)? $($list: $list.unwrap_or_default())?,)* $($unknown)? })
            }
        }

        impl $crate::wire::Object for $name {
            fn rules(&self) -> &'static $crate::wire::ObjectRules {
                &RULES
            }

            fn with_members<'a>(&'a self, visit: &mut dyn FnMut(&[$crate::wire::JsonRef<'a>])) {
                visit(&[$(
                    $($crate::wire::AsJson::as_json(&self.$required))?
                    $($crate::wire::AsJson::as_json(&self.$optional))?
                    $($crate::wire::JsonRef::unless_empty(&self.$list))?
                ),*]);
            }

            $(fn unknown(&self) -> Option<&dyn $crate::wire::Entries> {
                (!self.$unknown.is_empty()).then_some(&self.$unknown)
            })?
        }

        impl $crate::wire::AsJson for $name {
            #[inline]
            fn as_json(&self) -> $crate::wire::JsonRef<'_> {
                $crate::wire::JsonRef::Object(self)
            }

            #[inline]
            fn needs_check(&self) -> bool {
                RULES.checked != 0 || !RULES.presence.is_empty() $(|| !self.$unknown.is_empty())?
            }

            fn write<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $(if !self.$unknown.is_empty() {
                    return serde::Serialize::serialize(&self.as_json(), serializer);
                })?
                #[allow(unused_mut)]
                let mut members = serializer.serialize_map(None)?;
                $(for value in $(std::slice::from_ref(&self.$required))? $(self.$optional.as_slice())?
                    $(std::iter::once(&self.$list).filter(|list| !list.is_empty()))?
                {
                    $crate::wire::write_member(&mut members, $wire_name, value)?;
                })*
                serde::ser::SerializeMap::end(members)
            }
        }

        impl $crate::wire::Document for $name {
            const CODE: u16 = $code;
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $crate::wire::serialize(self, $code, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::wire::deserialize(deserializer, $code, (!RULES.open).then_some(&[$($wire_name),*]))
            }
        }

        $crate::wire::object!(@with_only ($) $($($optional: None,)? $($list: Vec::new(),)?)* $($unknown: Default::default(),)?);
    };
    (@has) => { false };
    (@has $present:ident) => { true };
    (@option) => { None };
    (@option $value:expr) => { Some($value) };
    (@others $unknown:ident) => { None };
    (@others $unknown:ident $($rules:tt)+) => {
        Some(&$crate::wire::PlacementRules { $($rules)+, ..$crate::wire::PlacementRules::NONE })
    };
    // A macro can define another with repetitions only if it is handed the dollar sign.
    (@with_only ($dollar:tt) $($rest:tt)*) => {
        macro_rules! with_only {
            ($dollar($dollar given:tt)*) => { Self { $($rest)* $dollar($dollar given)* } };
        }
    };
}

/// The short way for a string knows no placement rules.
macro_rules! field_sink {
    ($field:ident) => {
        $crate::wire::Read::field_sink(&mut $field)
    };
    ($field:ident $placement:tt) => {
        $crate::wire::FieldSink::Other(&mut $field)
    };
}

pub(crate) use {field_sink, object};
