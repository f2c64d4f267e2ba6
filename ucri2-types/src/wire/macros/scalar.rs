//! The impls of enums and checked newtypes.

macro_rules! scalar_serde {
    ($name:ty, $scalar:ident) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&$crate::wire::AsJson::as_json(self), serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::wire::deserialize_scalar(deserializer, $crate::wire::Scalar::$scalar)
            }
        }
    };
}

scalar_serde!(crate::calendar::Date, Text);
scalar_serde!(crate::calendar::Timestamp, Text);

/// What string newtypes and enums have in common, given `as_str` and `FromStr`.
macro_rules! text_impls {
    ($name:ident) => {
        impl TryFrom<&str> for $name {
            type Error = $crate::Error;

            #[inline]
            fn try_from(text: &str) -> Result<Self, $crate::Error> {
                text.parse()
            }
        }

        impl AsRef<str> for $name {
            #[inline]
            fn as_ref(&self) -> &str {
                self.as_str()
            }
        }

        impl std::fmt::Display for $name {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl $crate::wire::Read for $name {
            fn read(
                incoming: $crate::wire::Incoming<'_>,
                at: &$crate::wire::Cursor<'_>,
            ) -> Option<Self> {
                at.take(at.fitted(incoming.text(at)?).parse())
            }
        }

        impl $crate::wire::AsJson for $name {
            #[inline]
            fn as_json(&self) -> $crate::wire::JsonRef<'_> {
                $crate::wire::JsonRef::Text(self.as_str())
            }
        }

        $crate::wire::scalar_serde!($name, Text);
    };
}

macro_rules! text_newtype {
    ($name:ident, $rules:ident) => {
        impl $name {
            /// The text.
            #[inline]
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, $crate::Error> {
                $rules.check(text)?;
                Ok(Self(text.to_owned()))
            }
        }

        impl TryFrom<String> for $name {
            type Error = $crate::Error;

            #[inline]
            fn try_from(text: String) -> Result<Self, $crate::Error> {
                $rules.check(&text)?;
                Ok(Self(text))
            }
        }

        impl From<$name> for String {
            #[inline]
            fn from(value: $name) -> Self {
                value.0
            }
        }

        $crate::wire::text_impls!($name);
    };
}

macro_rules! text_eq {
    ($name:ident) => {
        impl PartialEq<str> for $name {
            #[inline]
            fn eq(&self, text: &str) -> bool {
                self.0 == text
            }
        }

        impl PartialEq<&str> for $name {
            #[inline]
            fn eq(&self, text: &&str) -> bool {
                self.0 == *text
            }
        }
    };
}

macro_rules! choice {
    ($name:ident, $($variant:ident = $text:literal),+ $(,)?) => {
        impl $name {
            /// Every value.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The value as it is written on the wire.
            #[inline]
            pub fn as_str(&self) -> &'static str {
                match self {
                    $(Self::$variant => $text),+
                }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, $crate::Error> {
                match text {
                    $($text => Ok(Self::$variant),)+
                    _ => Err($crate::wire::not_a_choice(&[$($text),+])),
                }
            }
        }

        $crate::wire::text_impls!($name);
    };
}

/// For a newtype of `i64`, `f64` or `bool`.
macro_rules! number_newtype {
    ($name:ident, $inner:ty, $scalar:ident, $rules:ident) => {
        impl $name {
            /// The plain value.
            #[inline]
            pub fn get(self) -> $inner {
                self.0
            }
        }

        impl TryFrom<$inner> for $name {
            type Error = $crate::Error;

            #[inline]
            fn try_from(value: $inner) -> Result<Self, $crate::Error> {
                $crate::wire::check(
                    $crate::wire::AsJson::as_json(&value),
                    $crate::error::INVALID_MESSAGE,
                )?;
                $rules.check(value).map(Self)
            }
        }

        impl From<$name> for $inner {
            #[inline]
            fn from(value: $name) -> Self {
                value.0
            }
        }

        /// Takes the value as JSON spells it.
        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            #[inline]
            fn from_str(text: &str) -> Result<Self, $crate::Error> {
                let read = <Self as $crate::wire::Read>::read;
                $crate::wire::parse(
                    text,
                    $crate::error::INVALID_MESSAGE,
                    $crate::Mode::Normal,
                    read,
                )
            }
        }

        impl std::fmt::Display for $name {
            #[inline]
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }

        impl $crate::wire::Read for $name {
            fn read(
                incoming: $crate::wire::Incoming<'_>,
                at: &$crate::wire::Cursor<'_>,
            ) -> Option<Self> {
                let value = <$inner as $crate::wire::Read>::read(incoming, at)?;
                Some(Self(at.take($rules.check(value))?))
            }
        }

        impl $crate::wire::AsJson for $name {
            #[inline]
            fn as_json(&self) -> $crate::wire::JsonRef<'_> {
                $crate::wire::AsJson::as_json(&self.0)
            }
        }

        $crate::wire::scalar_serde!($name, $scalar);
    };
}

/// For a newtype of `f64`, which is never NaN.
macro_rules! float_eq {
    ($name:ident) => {
        impl Eq for $name {}

        impl std::hash::Hash for $name {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                // Adding zero makes -0 the same as 0, which it equals.
                state.write_u64((self.0 + 0.0).to_bits());
            }
        }
    };
}

pub(crate) use {
    choice, float_eq, number_newtype, scalar_serde, text_eq, text_impls, text_newtype,
};
