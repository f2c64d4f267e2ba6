//! The impls that every generated type of one kind has, so that each is written once.

macro_rules! serde_impls {
    ($name:ty) => {
        $crate::wire::serde_impls!($name, $crate::error::INVALID_MESSAGE);
    };
    ($name:ty, $code:expr) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $crate::wire::serialize($crate::wire::View::node(self), $code, serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::wire::deserialize(deserializer, $code)
            }
        }
    };
}

serde_impls!(crate::calendar::Date);
serde_impls!(crate::calendar::Timestamp);

macro_rules! object {
    ($name:ident, $code:literal) => {
        impl $crate::wire::View for $name {
            #[inline]
            fn node(&self) -> $crate::wire::Node<'_> {
                $crate::wire::Node::Object(self)
            }
        }

        impl $crate::wire::Document for $name {
            const CODE: u16 = $code;
        }

        $crate::wire::serde_impls!($name, $code);
    };
}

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
            fn read(input: $crate::wire::Input<'_>, at: &$crate::wire::Place<'_>) -> Option<Self> {
                at.take(input.text(at)?.parse())
            }
        }

        impl $crate::wire::View for $name {
            #[inline]
            fn node(&self) -> $crate::wire::Node<'_> {
                $crate::wire::Node::Text(self.as_str())
            }
        }

        $crate::wire::serde_impls!($name);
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
    ($name:ident, $inner:ty, $rules:ident) => {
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
                    $crate::wire::View::node(&value),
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
            fn read(input: $crate::wire::Input<'_>, at: &$crate::wire::Place<'_>) -> Option<Self> {
                let value = <$inner as $crate::wire::Read>::read(input, at)?;
                Some(Self(at.take($rules.check(value))?))
            }
        }

        impl $crate::wire::View for $name {
            #[inline]
            fn node(&self) -> $crate::wire::Node<'_> {
                $crate::wire::View::node(&self.0)
            }
        }

        $crate::wire::serde_impls!($name);
    };
}

pub(crate) use {choice, number_newtype, object, serde_impls, text_impls, text_newtype};
