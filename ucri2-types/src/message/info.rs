//! What the generator records about each message.

// Which parts are used depends on the enabled apps.
#![allow(dead_code, unused_macros)]

use crate::generated::message::Message;
use crate::wire::{Reader, View};

pub(crate) struct Info {
    pub app_id: &'static str,
    pub app_version: &'static str,
    pub schema_id: &'static str,
    pub schema: &'static str,
    pub read: Reader<Message>,
    /// Absent if the app has no `flow.json`.
    pub part: Option<Part>,
}

/// A message's entry in `flow.json`. The texts are property names.
pub(crate) struct Part {
    pub act: Act,
    pub id: &'static str,
    pub status: &'static str,
    pub unit: &'static str,
    pub incident: &'static str,
    /// The list whose items hold the ids of a request, or the units of an assignment.
    pub each: Option<&'static str>,
    pub optional: bool,
    pub revisable: bool,
    pub partial_support: bool,
}

impl Part {
    pub const NONE: Self = Self {
        act: Act::Announce,
        id: "",
        status: "",
        unit: "",
        incident: "",
        each: None,
        optional: false,
        revisable: false,
        partial_support: false,
    };
}

/// What a message does in its exchange.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Act {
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

pub(crate) trait Described: View {
    fn info(&self) -> &'static Info;
}

macro_rules! message {
    ($name:ident, $variant:ident, $app:literal, $version:literal, $id:literal) => {
        pub(crate) static INFO: $crate::message::Info = $crate::message::Info {
            app_id: $app,
            app_version: $version,
            schema_id: $id,
            schema: SCHEMA,
            read: |input, at| {
                Some($crate::Message::$variant($crate::wire::Read::read(
                    input, at,
                )?))
            },
            part: PART,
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
    };
}
pub(crate) use message;
