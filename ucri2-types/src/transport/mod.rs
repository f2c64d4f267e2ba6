//! What a client and a message server (UCRM) exchange: payloads, envelopes and the registry.
//!
//! The types are in [`v2_0`]. [`Batch`] and [`Registry`] read a server's lists entry by entry.
//!
//! ```
//! use ucri2_types::incident_transfer::v1_0::{Address, Incident, Location};
//! use ucri2_types::transport::v2_0::{Oid, SenderRequest};
//!
//! let us: Oid = "2.999.10.1".parse()?;
//! let them: Oid = "2.999.20.1".parse()?;
//! let incident = Incident::new(
//!     "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10".parse()?,
//!     "2026-05-04T14:32:05+02:00".parse()?,
//!     Location::new().with_address(Address::new("Am Probekai")),
//! );
//! let request = SenderRequest::for_message(&incident, &us, &them)?;
//! let body = ucri2_types::to_string(&request)?; // POST this to /messaging/send
//! assert_eq!(request.payload.decode_as::<Incident>()?, incident);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
