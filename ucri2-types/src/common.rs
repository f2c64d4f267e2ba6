//! One [`Request`] for all apps and versions, so that your code needs to know only one.
//!
//! A common request has the properties of all requests under their newest names, and none of their
//! rules. Text is a `String`, and a list is a `Vec` that may be empty. It is never sent, but you
//! may store it as JSON, and every later release reads that.
//!
//! # From any request to your own incident
//!
//! Answer the message itself, so that the answer is in the app and version that asked. A patient
//! transport has a pickup in place of a scene, and a patient transfer names no place, only the
//! address at which its patient is registered.
//!
//! ```
//! use ucri2_types::{Decision, Message, Timestamp};
//!
//! /// `None` means that it is no request, so show it to a dispatcher. Do so after an error too.
//! fn take(message: &Message, now: Timestamp) -> Option<Result<Vec<Message>, ucri2_types::Error>> {
//!     let request = message.common_request()?;
//!     let place = request.mission_location.as_ref().or(request.pickup_location.as_ref());
//!     println!("{:?} at {place:?}", request.classifications); // Store the request here.
//!     Some(message.decide(&Decision::accept(now)))
//! }
//! # let kind: ucri2_types::MessageType = "incident_transfer_police/0.1/incident".parse()?;
//! # let answers = take(&kind.examples()[0], "2026-05-04T14:32:41+02:00".parse()?).unwrap()?;
//! # assert_eq!(answers[0].message_type().app_version(), "0.1");
//! # Ok::<(), ucri2_types::Error>(())
//! ```
//!
//! # From your own incident to any request
//!
//! Build the request once, and convert it to a type that the receiver takes. Its registry entry says
//! whether it [`accepts`] the result's payload, so you can try your types in the order that you prefer.
//!
//! ```
//! use ucri2_types::common::{Address, Location, Request};
//!
//! let id = "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10".parse()?;
//! let address = Address::new("Proefkade").with_postal_code("9999 ZZ");
//! let request = Request::new(id, "2026-05-04T14:32:05+02:00".parse()?)
//!     .with_mission_location(Location::new().with_address(address))
//!     .with_classifications(["VU-P"]);
//!
//! let converted = request.convert("incident_transfer/1.0/incident".parse()?)?;
//! // That type takes only digits in a postal code.
//! assert_eq!(converted.left_out[0].pointer(), "/missionLocation/address/postalCode");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To forward a message as it came, in another app or version, use [`Message::convert`]. Convert the
//! answer that comes back in the same way, to the first sender's app, and then `reply` with it. For a
//! resource request or a patient transport, whose answers have other properties, `decide` anew.
//!
//! # When the standard grows
//!
//! Fields and variants are only added, so make a value with `new`, and give a `match` a last arm.
//! A property that has no field yet waits in the `unknown_properties` of its object. So does a
//! value that its field cannot hold, such as a new choice of an enum: the name then starts with
//! `misfit:`. A conversion puts both back in their places. Show them to a dispatcher as they are.
//!
//! A stored request keeps such a value where it is, even once a release has a field that fits it.
//! If you add properties of your own, start their names with `x-`, which no field will ever take.
//!
//! [`accepts`]: crate::transport::v2_0::CommParticipant::accepts
//! [`Message::convert`]: crate::Message::convert

pub use crate::generated::common::types::*;
