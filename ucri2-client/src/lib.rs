//! An async client for a UCRI2 message server (UCRM), on tokio.
//!
//! It renews its token, signs, retries, long-polls through outages, verifies, and commits only
//! what you have finished. Every future may be dropped at any time.
//!
//! [`Client::serve`] runs your handlers for what arrives, and [`Client::reply`] answers it.
//! [`Client::ask`] sends a request and waits for its answer. [`Client::send`] and [`Inbox`] are
//! for those who want their own loop.
//!
//! ```no_run
#![doc = include_str!("../examples/dispatch.rs")]
//! ```

#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

mod ask;
mod backoff;
mod body;
mod builder;
mod client;
mod endpoints;
mod environment;
mod error;
mod http;
mod inbox;
mod inquiry;
mod memory;
mod own_entry;
mod refusal;
mod reply;
mod send;
mod serve;
mod tls;
mod token;

pub use builder::ClientBuilder;
pub use client::Client;
pub use error::{Error, ErrorKind};
pub use inbox::{Arrival, Delivery, Inbox, Link, Progress};
pub use inquiry::{Answer, Asked, DeliveryStatus, Inquiry};
pub use memory::Memory;
pub use send::SendError;
pub use serve::{Handled, Serving};
pub use {reqwest, ucri2_types};

/// Compiles the Rust snippets in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/client.md")]
#[doc = include_str!("../../docs/sandbox.md")]
#[doc = include_str!("../../docs/test-data.md")]
struct Manual;
