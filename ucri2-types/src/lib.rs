//! Rust types for UCRI2, the standard by which German emergency control centres hand each other
//! incidents, patients and resource requests.
//!
//! Reading is validating, nothing is lost, and nothing invalid is written.
//!
//! ```
//! use ucri2_types::incident_transfer_police::v1_0::Incident;
//!
//! let text = r#"{
//!     "sharedIncidentId": "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10",
//!     "sentByDispatcherAt": "2026-05-04T14:32:05+02:00",
//!     "missionLocation": { "address": { "street": "Am Probekai" } }
//! }"#;
//! let incident: Incident = serde_json::from_str(text)?;
//! let answer = incident.accept("2026-05-04T14:32:41+02:00".parse()?);
//! assert!(serde_json::to_string(&answer)?.contains(r#""status":"accepted""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Where to start
//!
//! | To | Use |
//! |---|---|
//! | handle the requests of all apps and versions alike | [`common`], [`Message::decide`] |
//! | forward a message in another app or version | [`Message::convert`] |
//! | build or read one kind of message | `<app>::v<major>_<minor>::<Message>`, under [Modules](#modules) |
//! | get an [`Error`] with a code and a pointer | [`from_str`], [`to_string`] |
//! | list every violation | [`inspect`] |
//! | read a message whose type is known only at run time | [`Message`], [`MessageType`] |
//! | send, receive and reply | [`transport`] |
//! | check order, roles and partial support | [`flow`] |
//!
//! A struct has public fields, `new` for the required ones, and a `with_` setter for each of the
//! rest. A block with the same name and rules, such as `Address`, is one type, whichever app's
//! module you import it from.
//!
//! Under `#[serde(flatten)]`, a closed object takes only its own properties. An open one, which has
//! `unknown_properties`, also takes those of its flattened neighbours and would write them onto the
//! wire, so give it a field of its own.
//!
//! # Features
//!
//! Each app has a feature of its own name, and `all-apps`, the default, turns on all of them.
//! `server-apps` turns on those that only servers send, which every client must be able to read.
//! `chrono` and `time` add conversions for [`Timestamp`] and [`Date`]. `schemars` implements
//! `JsonSchema` with the standard's constraints. `signing` adds the module of that name.
//!
//! For [`Uuid`], add the uuid crate yourself: its feature `v4` makes new ids, and `serde` lets a
//! struct of your own derive serde's traits. Deriving `JsonSchema` needs schemars' feature `uuid1`.

#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

mod calendar;
pub mod common;
mod convert;
mod error;
pub mod flow;
#[rustfmt::skip] // Printed by prettyplease, so that it does not vary with the toolchain.
mod generated;
mod json;
mod message;
mod redacted;
mod report;
#[cfg(feature = "signing")]
pub mod signing;
#[cfg(feature = "unstable-tooling")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod tooling;
pub mod transport;
// Which parts are used depends on the enabled apps and on the keywords in their schemas.
#[allow(dead_code, unused_imports, unused_macros)]
mod wire;

pub use calendar::{Date, Timestamp};
pub use convert::{Converted, LeftOut};
pub use error::{Error, ErrorKind};
#[allow(unused_imports)] // Empty when no app is enabled.
pub use generated::apps::*;
pub use generated::message::Message;
pub use jiff;
pub use json::{Data, Writable, check, from_slice, from_str, from_str_strict, inspect, to_string};
pub use message::{AnyMessage, AppMessage, Decision, Ending, MessageType};
pub use redacted::Redacted;
pub use report::{Mode, Report, Warning, WarningKind};
pub use uuid::Uuid;
pub use wire::{MAX_BYTES, MAX_DEPTH};

/// Runs the Rust snippets in the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/apps.md")]
#[doc = include_str!("../../docs/contract.md")]
#[doc = include_str!("../../docs/library.md")]
#[cfg_attr(feature = "signing", doc = include_str!("../../docs/signing.md"))]
struct Manual;
