//! Signing and verifying. No server does either for a client.
//!
//! A signature covers `source`, `destinations` and `payload`. It does not cover `messageId` or
//! `sentDate`, so it does not show that a message is fresh.
//!
//! ```
//! use ucri2_types::signing::{self, PrivateKey, Recipe, Verdict};
//! use ucri2_types::transport::v2_0::{CommParticipant, SenderRequest, TechSupport};
//!
//! let us = "2.999.10.1".parse()?;
//! let them = "2.999.20.1".parse()?;
//! let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
//! let message = &kind.examples()[0];
//! let key = PrivateKey::generate()?;
//! let mut request = SenderRequest::for_message(message, &us, &them)?;
//! key.sign(&mut request)?;
//!
//! let support = TechSupport::new("0", "technik@example.org");
//! let entry = CommParticipant::new(us, "ELS", "Probe", "P", [], support).with_key(key.public_jwk());
//! let verdict = signing::verify(&ucri2_types::to_string(&request)?, Some(&entry));
//! assert_eq!(verdict, Verdict::Verified(Recipe::Quoted));
//! # Ok::<(), ucri2_types::Error>(())
//! ```

mod jws;
mod key_file;
mod pem_text;
mod private_key;
mod public_key;
mod recipe;
mod signed_part;
mod verdict;
mod verify;

pub use pem_text::PemText;
pub use private_key::PrivateKey;
pub use recipe::Recipe;
pub use verdict::{Flaw, KeyProblem, Verdict};
pub use verify::verify;
