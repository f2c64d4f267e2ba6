//! What the generator records about each message.

// Which parts are used depends on the enabled apps.
#![allow(dead_code, unused_macros)]
// It is public only to `tooling`. docs/schema-reference.md describes the flow data.
#![allow(missing_docs)]

use super::dialect::Dialect;
use crate::generated::message::Message;
use crate::wire::{AsJson, Reader};

pub(crate) struct Info {
    pub app_id: &'static str,
    pub app_version: &'static str,
    pub schema_id: &'static str,
    pub schema: &'static str,
    /// Each pattern of the schema, and the same in the `regex` crate's syntax, with its classes
    /// spelt out.
    #[cfg(feature = "unstable-tooling")]
    pub patterns: &'static [(&'static str, &'static str)],
    pub read: Reader<Message>,
    pub dialect: &'static Dialect,
    /// Absent if the app has no `flow.json`.
    pub part: Option<Part>,
}

/// A message's entry in `flow.json`. The texts are property names.
pub struct Part {
    pub act: Act,
    pub id: &'static str,
    pub status: &'static str,
    pub unit: &'static str,
    pub incident: &'static str,
    /// The list whose items hold the ids of a request, or the units of an assignment.
    pub each: Option<&'static str>,
    /// The type of resource that is asked for, or that a unit has.
    pub kind: Option<&'static str>,
    pub cause: Option<&'static str>,
    /// Where a rejection has its cause, if not in `cause`.
    pub rejection_cause: Option<&'static str>,
    /// The timestamps that an answer requires.
    pub times: &'static [&'static str],
    pub outcomes: Option<Outcomes>,
    /// The values of a completion's `status`: for a good end, and for an aborted one.
    pub endings: Option<[&'static str; 2]>,
    /// Whether the message is a request that has a common request.
    pub is_common: bool,
    pub optional: bool,
    pub revisable: bool,
    pub provisional: bool,
    pub partial_support: bool,
}

/// The values of a report's `status`.
pub struct Outcomes {
    pub delivered: i64,
    pub timed_out: i64,
    pub refused: i64,
}

impl Part {
    pub const NONE: Self = Self {
        act: Act::Announce,
        id: "",
        status: "",
        unit: "",
        incident: "",
        each: None,
        kind: None,
        cause: None,
        rejection_cause: None,
        times: &[],
        outcomes: None,
        endings: None,
        is_common: false,
        optional: false,
        revisable: false,
        provisional: false,
        partial_support: false,
    };
}

/// What a message does in its exchange.
#[derive(Clone, Copy, PartialEq)]
pub enum Act {
    Request,
    Decide,
    Complete,
    Respond,
    Assign,
    Deploy,
    Note,
    Report,
    Announce,
}

impl Act {
    /// Whether it is something that the asked side sends about a request.
    pub(crate) fn is_answer(self) -> bool {
        matches!(
            self,
            Self::Decide | Self::Complete | Self::Respond | Self::Assign | Self::Deploy
        )
    }
}

pub(crate) trait Described: AsJson {
    fn info(&self) -> &'static Info;
}

/// Makes a struct a message of an app.
macro_rules! message {
    (
        $name:ident as $variant:ident;
        $app:literal, $version:literal, $id:literal;
        schema $schema:literal;
        $(pattern $source:literal is $translated:literal;)*
        $(dialect { $($aspect:ident: $entries:expr),* };)?
        $(act $act:ident { $($key:ident: $value:expr),* };)?
    ) => {
        pub(crate) static INFO: $crate::message::Info = $crate::message::Info {
            app_id: $app,
            app_version: $version,
            schema_id: $id,
            schema: include_str!($schema),
            #[cfg(feature = "unstable-tooling")]
            patterns: &[$(($source, $translated)),*],
            read: |incoming, at| {
                Some($crate::Message::$variant($crate::wire::Read::read(
                    incoming, at,
                )?))
            },
            dialect: &$crate::message::Dialect {
                $($($aspect: $entries,)*)?
                ..$crate::message::Dialect::NEWEST
            },
            part: $crate::wire::object!(@option $($crate::message::Part {
                act: $crate::message::Act::$act,
                $($key: $value,)*
                ..$crate::message::Part::NONE
            })?),
        };

        impl $crate::message::Described for $name {
            #[inline]
            fn info(&self) -> &'static $crate::message::Info {
                &INFO
            }
        }

        impl $crate::AnyMessage for $name {}

        impl $crate::AppMessage for $name {
            const APP_ID: &'static str = $app;
            const APP_VERSION: &'static str = $version;
            const SCHEMA_ID: &'static str = $id;
        }

        impl From<$name> for $crate::Message {
            #[inline]
            fn from(message: $name) -> Self {
                Self::$variant(message)
            }
        }

        /// Fails if the message is of another type.
        impl TryFrom<$crate::Message> for $name {
            type Error = $crate::Error;

            #[inline]
            #[allow(unreachable_patterns, reason = "depends on the features")]
            fn try_from(message: $crate::Message) -> Result<Self, $crate::Error> {
                match message {
                    $crate::Message::$variant(message) => Ok(message),
                    other => Err(other.message_type().is_not($crate::MessageType(&INFO))),
                }
            }
        }
    };
}

/// Lists the message types, and hands each call on [`Message`] to its variant. `hash` marks the
/// variants that have it.
macro_rules! dispatch {
    ($($feature:literal: $variant:ident in $($module:ident)::+ $(, $hash:ident)?;)*) => {
        pub(crate) static MESSAGE_TYPES: &[$crate::MessageType] =
            &[$(#[cfg(feature = $feature)] $crate::MessageType(&$crate::$($module)::+::INFO)),*];

        impl $crate::wire::AsJson for Message {
            fn as_json(&self) -> $crate::wire::JsonRef<'_> {
                match *self {
                    $(#[cfg(feature = $feature)] Self::$variant(ref message) => message.as_json(),)*
                }
            }
        }

        impl $crate::message::Described for Message {
            fn info(&self) -> &'static $crate::message::Info {
                match *self {
                    $(#[cfg(feature = $feature)] Self::$variant(ref message) => message.info(),)*
                }
            }
        }

        // Not derived, so that a later app with a plain `f64` cannot take these away.
        impl Eq for Message {}

        impl std::hash::Hash for Message {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                self.message_type().hash(state);
                match *self {
                    $(#[cfg(feature = $feature)] Self::$variant(ref _message) => { $(_message.$hash(state);)? })*
                }
            }
        }
    };
}

pub(crate) use {dispatch, message};
