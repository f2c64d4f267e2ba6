//! What a client and a message server (UCRM) exchange: payloads, envelopes and the registry.
//!
//! The types are in [`v2_0`]. [`Batch`] and [`Registry`] read a server's lists entry by entry. The
//! crate `ucri2-client` does all that this page shows.
//!
//! # Send
//!
//! ```
//! use ucri2_types::incident_transfer_police::v1_0::{Address, Coordinate, Incident, Location};
//! use ucri2_types::transport::v2_0::{Ack, SenderRequest};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let location = Location::new()
//!         .with_address(Address::new("Am Probekai").with_postal_code("24103".parse()?))
//!         .with_coordinate(Coordinate::new(54.3155.try_into()?, 10.132.try_into()?));
//!     let id = "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10".parse()?;
//!     let incident = Incident::new(id, std::time::SystemTime::now().try_into()?, location)
//!         .with_classifications(["VU-P"])
//!         .with_flashing_lights(true);
//!
//!     let us = "2.999.10.1".parse()?;
//!     let them = "2.999.20.1".parse()?;
//!     let request = SenderRequest::for_message(&incident, &us, &them)?
//!         .with_message_id("5be0c7a1-3f64-4d92-b8a5-0e1d7c39f462".parse()?) // new for each message
//!         .with_ack(Ack::Nack);
//!     println!("{}", ucri2_types::to_string(&request)?); // the body for /messaging/send
//!     Ok(())
//! }
//! ```
//!
//! Set `messageId` before the first try, and keep it on a resend: it is how the receiver knows a repeat.
//! Without `ack`, a failed delivery is silent. Never resend a received envelope as it is, since the
//! reference server keeps its `sequenceId`.
//!
//! # Receive and answer
//!
//! `Batch` reads a receive response item by item, so that no sender can block the queue. A payload
//! keeps its `data` byte for byte, and is decoded on demand.
//!
//! ```
//! use ucri2_types::transport::{Batch, v2_0::SenderRequest};
//! use ucri2_types::{Decision, Error, Timestamp};
//!
//! fn answer_all(body: &[u8], now: Timestamp) -> Result<Vec<SenderRequest>, Error> {
//!     let mut replies = Vec::new();
//!     for item in Batch::parse(body)?.items {
//!         // Verify the signature and store the request first.
//!         match item.decode().and_then(|message| message.decide(&Decision::accept(now))) {
//!             Ok(answers) => {
//!                 for answer in answers {
//!                     replies.push(item.envelope()?.reply(&answer)?);
//!                 }
//!             }
//!             Err(error) => eprintln!("Show item.text() to a person, since it got no answer: {error}"),
//!         }
//!     }
//!     Ok(replies)
//! }
//! ```
//!
//! `reply` sends an answer in the version of the request, since its sender would see no other. An answer of
//! another app that bears the request's id is an error.
//!
//! A fault in an item's `description`, `tags`, `sentDate` or an unknown property is a warning in `report()`.
//! The envelope is then read without that property, and `text()` keeps it. Any other fault is that item's
//! error. Such an item still has its `text()` and its `commit_ref()`.
//!
//! No server checks a client's signature: the receiver must, with the feature `signing`. Then post `commit_ref()` for
//! what you have dealt with. A commit also removes every fetched item with a lower number.
//!
//! Codes have names, such as `StatusCode::TIMED_OUT` and
//! `ErrorCode::UNKNOWN_DESTINATION`. The standard's error object, `transport::v2_0::Error`, is a Rust
//! error too, and comes `from` the library's own.

mod batch;
mod envelope;
mod error_object;
mod participant;
mod payload;
mod received_envelope;
mod received_item;
mod registry;
mod reply;
mod waiting;

pub use crate::generated::transport::*;
pub use batch::Batch;
pub use envelope::AnyEnvelope;
pub use received_envelope::ReceivedEnvelope;
pub use received_item::ReceivedItem;
pub use registry::Registry;

/// The largest request body, in bytes, that the reference server takes. On the way to another
/// server a request grows by up to 116 bytes, and must still fit.
pub const MAX_REQUEST_BYTES: usize = 102_400;
