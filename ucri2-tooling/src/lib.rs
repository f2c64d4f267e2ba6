//! What the `ucri2` command and `ucri2-sandbox` share: finding, judging, tracing and drawing
//! messages.
//!
//! This crate has no stable API. Any release may change it, so those two depend on an exact version.

#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

pub mod drawing;
mod help;
pub mod input;
mod judge;
mod kind;
pub mod layout;
pub mod parts;
pub mod scan;
pub mod trace;
pub mod words;

pub use help::Help;
pub use judge::{
    Carrier, Cause, Content, Judge, Judged, Judgement, Layer, Place, Remark, Remarks, shape,
};
pub use kind::Kind;
