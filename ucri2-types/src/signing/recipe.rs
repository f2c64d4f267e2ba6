//! Computes the digest of an envelope, which is what gets signed.

use aws_lc_rs::digest::{Digest, SHA3_256, digest};

use super::signed_part;
use crate::error::Error;
use crate::json::outline;

/// Says which text is hashed. The standard's text and its reference server differ here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Recipe {
    /// The canonical JSON, written once more as a JSON string. The reference server and the
    /// standard's own example use this.
    #[default]
    Quoted,
    /// The canonical JSON itself, as the standard's text says. The reference server refuses it.
    Plain,
}

impl Recipe {
    /// Computes the digest that a signature of this envelope holds: SHA3-256, in lower-case
    /// hexadecimal. If another implementation's signature does not verify, compare its digest with
    /// this.
    ///
    /// # Errors
    ///
    /// If the text is no envelope, or its signed part has no canonical form.
    pub fn digest(self, envelope: &str) -> Result<String, Error> {
        let canonical = signed_part::canonical(&outline::members(envelope)?)?;
        Ok(hex(self.hash(&canonical)))
    }

    pub(super) fn hash(self, canonical: &str) -> Digest {
        match self {
            Self::Plain => digest(&SHA3_256, canonical.as_bytes()),
            Self::Quoted => digest(
                &SHA3_256,
                &serde_json::to_vec(canonical).unwrap_or_default(),
            ),
        }
    }
}

pub(super) fn hex(digest: Digest) -> String {
    digest
        .as_ref()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}
