//! What makes two received items the same message.

use ucri2_types::Uuid;
use ucri2_types::signing::Recipe;

use crate::commands::digest::short_digest;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mark {
    pub digest: String,
    /// Trust is part of the mark, so that a forgery cannot make the true message seem a repeat.
    pub is_trusted: bool,
}

/// Digests the `messageId` and all that a signature covers, or the whole text of an unreadable item.
/// Users keep folders that hold this digest, so its recipe may never change.
pub fn digest_of_item(message_id: Option<Uuid>, text: &str) -> String {
    match (message_id, Recipe::Plain.digest(text)) {
        (Some(id), Ok(signed_part)) => short_digest(&format!("{id} {signed_part}")),
        _ => short_digest(text),
    }
}
