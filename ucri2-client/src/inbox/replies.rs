//! The answers that were sent for one item, so that a later attempt repeats them.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use serde::Deserialize;
use serde_json::value::RawValue;
use ucri2_types::flow::joining_ids;
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{Message, MessageType};

use super::hashing::hash;

/// Beyond so many for one item, the oldest are forgotten.
const REMEMBERED: usize = 1_000;

#[derive(Default)]
pub(crate) struct Replies(Mutex<Vec<Sent>>);

struct Sent {
    /// A hash of its type, and of what it is about.
    matter: u64,
    /// A hash of all that it says, apart from when it was said.
    substance: u64,
    request: SenderRequest,
}

impl Replies {
    /// The request that has said the same before, or else `request`, which carries `answer`.
    pub fn first_of(
        &self,
        request: SenderRequest,
        answer: &Message,
        is_decision: bool,
    ) -> SenderRequest {
        let kind = answer.message_type();
        let matter = hash((kind, joining_ids(answer)));
        let substance = substance(kind, &request.payload.data);
        let mut sent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |it: &&Sent| it.matter == matter && it.substance == substance;
        if let Some(first) = sent.iter().find(is_same) {
            return first.request.clone();
        }
        // An overruled decision must be new if it is made again, or its receiver would skip it.
        sent.retain(|it| !is_decision || it.matter != matter);
        if sent.len() == REMEMBERED {
            sent.remove(0);
        }
        sent.push(Sent {
            matter,
            substance,
            request: request.clone(),
        });
        request
    }
}

/// As much of a message's schema as tells its own date from the times that it reports.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Schema {
    required: Vec<String>,
    properties: BTreeMap<String, Property>,
}

#[derive(Deserialize)]
struct Property {
    format: Option<String>,
}

fn substance(kind: MessageType, data: &str) -> u64 {
    let schema: Schema = serde_json::from_str(kind.schema()).unwrap_or_default();
    let Ok(mut members) = serde_json::from_str::<BTreeMap<String, &RawValue>>(data) else {
        return hash(data);
    };
    for name in &schema.required {
        let property = schema.properties.get(name);
        if property.is_some_and(|it| it.format.as_deref() == Some("date-time")) {
            members.remove(name);
        }
    }
    hash(Vec::from_iter(
        members.iter().map(|(name, it)| (name, it.get())),
    ))
}

impl fmt::Debug for Replies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replies").finish_non_exhaustive()
    }
}
