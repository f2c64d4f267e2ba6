//! What generated code reads, checks and writes with.
//!
//! Imports go one way: `read` uses `write`, to compare the items of a list, and both use `rules`.
//! `macros` ties the three to each generated type. The code that is generic over serde's traits
//! exists once, here, which keeps builds short.

#[cfg(feature = "schemars")]
mod json_schema;
mod macros;
mod read;
mod rules;
mod upgrade;
mod write;

#[cfg(feature = "schemars")]
pub(crate) use json_schema::{Part, cut_out};
pub(crate) use macros::*;
pub(crate) use read::*;
pub(crate) use rules::*;
pub use rules::{MAX_BYTES, MAX_DEPTH};
pub(crate) use upgrade::{adopt, convert, digits, drop_if_same, each, upgrade};
pub(crate) use write::*;

/// A type that can be the whole of a JSON text.
pub(crate) trait Document: AsJson {
    /// The UCRI2 code for breaking this type's schema.
    const CODE: u16;
}

/// For an optional property that may not be an empty list.
#[inline]
pub(crate) fn unless_empty<T>(list: Vec<T>) -> Option<Vec<T>> {
    (!list.is_empty()).then_some(list)
}
