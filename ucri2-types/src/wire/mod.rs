//! What generated code reads, checks and writes with.
//!
//! Generated types hold only tables and a few plain functions. The code that is generic over
//! serde's traits exists once, here, which keeps builds short.

mod check;
mod deserialize;
mod input;
#[cfg(feature = "schemars")]
mod json_schema;
mod log;
mod macros;
mod node;
mod number;
mod parse;
mod place;
mod read;
mod scalar_rules;
mod serialize;
mod shape;
mod upgrade;

pub(crate) use check::check;
pub(crate) use deserialize::deserialize;
pub(crate) use input::{Input, Target};
#[cfg(feature = "schemars")]
pub(crate) use json_schema::{inlined, json_schema};
pub(crate) use macros::{choice, number_newtype, object, serde_impls, text_impls, text_newtype};
pub(crate) use node::{Node, Object, View};
pub use parse::MAX_BYTES;
pub(crate) use parse::{check_size, inspect, parse};
pub use place::MAX_DEPTH;
pub(crate) use place::Place;
pub(crate) use read::{Read, Reader};
pub(crate) use scalar_rules::{NumberRules, Pattern, TextRules, not_a_choice};
pub(crate) use serialize::{serialize, to_text};
pub(crate) use shape::{Branch, Field, Presence, Shape, Usage};
pub(crate) use upgrade::{convert, digits, drop_if_same, each, upgrade};

/// The properties of an open object that its schema does not name.
pub(crate) type Unknown = serde_json::Map<String, serde_json::Value>;

/// A type that can be the whole of a JSON text.
pub(crate) trait Document: Read + View {
    /// The UCRI2 code for breaking this type's schema.
    const CODE: u16;
}
