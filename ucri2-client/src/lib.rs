//! An async client for a UCRI2 message server (UCRM), on tokio.
//!
//! It renews its token, signs, retries, long-polls through outages, verifies, and commits only
//! what you have finished. Every future may be dropped at any time.
//!
//! ```no_run
//! use ucri2_client::ucri2_types::{Message, signing::PrivateKey, transport::v2_0::Oid};
//! # async fn handle(_: Message) -> std::io::Result<()> { Ok(()) }
//! # async fn keep_for_a_person(_: &str, _: ucri2_client::Error) -> std::io::Result<()> { Ok(()) }
//! # async fn run(incident: Message, us: Oid, them: Oid, password: &str, key: PrivateKey) -> Result<(), Box<dyn std::error::Error>> {
//! let url = "https://ucrm.example.org/ucrm/client/v0";
//! let client = ucri2_client::Client::builder(url, "leitstelle", password, us).signing_key(key).build()?;
//! client.send(&incident, &them).await?;
//!
//! let mut inbox = client.inbox();
//! loop {
//!     let delivery = inbox.next().await?;
//!     match delivery.message() {
//!         Ok(_) if delivery.is_repeat() => {}
//!         Ok(message) => handle(message).await?,
//!         Err(why) => keep_for_a_person(delivery.text(), why).await?,
//!     }
//!     delivery.finish().await?; // only this commits; dropped, it comes again
//! }
//! # }
//! ```

#![deny(missing_docs)]
#![cfg_attr(
    not(test),
    deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)
)]

mod backoff;
mod builder;
mod client;
mod endpoints;
mod error;
mod http;
mod inbox;
mod refusal;
mod registry_cache;
mod send;
mod token;

pub use builder::ClientBuilder;
pub use client::Client;
pub use error::{Error, ErrorKind};
pub use inbox::{Arrival, Delivery, Inbox, Link};
pub use send::SendError;
pub use {reqwest, ucri2_types};

/// Compiles the Rust snippets in the manual.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/client.md")]
struct Manual;
