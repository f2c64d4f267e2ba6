//! serde's traits for plain structs. Its derive macro would add to every user's build.

macro_rules! records {
    ($(struct $name:ident { $($field:ident: $type:ty,)+ })+) => {$(
        pub(super) struct $name {
            $($field: $type,)+
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use serde::ser::SerializeStruct;
                let count = [$(stringify!($field)),+].len();
                let mut fields = serializer.serialize_struct(stringify!($name), count)?;
                $(fields.serialize_field(stringify!($field), &self.$field)?;)+
                fields.end()
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                use serde::de::{Error, MapAccess, SeqAccess, Visitor};
                const NAMES: &[&str] = &[$(stringify!($field)),+];
                struct Fields;

                impl<'de> Visitor<'de> for Fields {
                    type Value = $name;

                    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        write!(f, "an object with {}", NAMES.join(", "))
                    }

                    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<$name, A::Error> {
                        $(let $field = seq.next_element()?;)+
                        Ok($name { $($field: present($field, stringify!($field))?,)+ })
                    }

                    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<$name, A::Error> {
                        $(let mut $field = None;)+
                        while let Some(name) = map.next_key::<String>()? {
                            match name.as_str() {
                                $(stringify!($field) => $field = Some(map.next_value()?),)+
                                _ => return Err(Error::unknown_field(&name, NAMES)),
                            }
                        }
                        Ok($name { $($field: present($field, stringify!($field))?,)+ })
                    }
                }

                deserializer.deserialize_struct(stringify!($name), NAMES, Fields)
            }
        }
    )+};
}
pub(super) use records;

/// A missing value is `None` if its type allows that, since some formats leave those out.
pub(super) fn present<T, E>(value: Option<T>, name: &'static str) -> Result<T, E>
where
    T: serde::de::DeserializeOwned,
    E: serde::de::Error,
{
    let absent = || T::deserialize(serde::de::value::UnitDeserializer::<E>::new()).ok();
    value.or_else(absent).ok_or_else(|| E::missing_field(name))
}
