//! Test data for UCRI2.

#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

mod drawing;
mod error;
mod generate;
#[allow(missing_docs, reason = "it is public only to `tooling`")]
mod trace;

pub use error::Error;
pub use generate::{Generator, Invalid};

/// What the `ucri2` command and the project's tests share with this crate. It is no public API,
/// and may change in any release.
#[doc(hidden)]
pub mod tooling {
    pub use crate::drawing::trace_document;
    pub use crate::generate::{Style, Values, invalid_document, valid_document};
    pub use crate::trace::{Objection, Step, Trace};
}
