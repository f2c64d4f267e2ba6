//! Accepts or rejects a request of any app, as its flow data describes it.

// It is public only to `tooling`.
#![allow(missing_docs)]

use std::collections::BTreeMap;
use std::fmt;

use super::{Act, MessageType, Part};
use crate::Timestamp;
use crate::error::Error;
use crate::flow::joining::requested_ids;
use crate::generated::message::Message;

pub struct Decision<'a> {
    pub accepts: bool,
    pub at: Timestamp,
    pub cause: Option<&'a str>,
}

/// Why a request cannot be decided so.
#[derive(Debug)]
pub enum Undecided {
    AsksForData,
    NoPlaceForCause(MessageType),
    /// The app's decision requires more, or has rules for a cause.
    Invalid(Error),
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AsksForData => {
                f.write_str("this request asks for data, and can be neither accepted nor rejected")
            }
            Self::NoPlaceForCause(kind) => {
                write!(f, "{kind} has no place for the cause of such a decision")
            }
            Self::Invalid(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for Undecided {}

/// One decision for each thing that `request` asks for, and none if it awaits no answer.
pub fn decide(request: &Message, decision: &Decision<'_>) -> Result<Vec<Message>, Undecided> {
    let decide_one = |id: &String| {
        let (kind, part) = deciding(request.message_type()).ok_or(Undecided::AsksForData)?;
        decision.message(kind, part, id)
    };
    requested_ids(request).iter().map(decide_one).collect()
}

/// For [`Message::accept`] and [`Message::reject`].
pub(crate) fn decide_incident(request: &Message, accepts: bool, at: Timestamp) -> Option<Message> {
    if !request.is_incident() {
        return None;
    }
    let cause = None;
    decide(request, &Decision { accepts, at, cause })
        .ok()?
        .pop()
}

fn deciding(request: MessageType) -> Option<(MessageType, &'static Part)> {
    let kinds = MessageType::of_version(request.app_id(), request.app_version()).ok()?;
    let mut parts = kinds
        .iter()
        .filter_map(|&kind| Some((kind, kind.0.part.as_ref()?)));
    parts.find(|(_, part)| part.act == Act::Decide)
}

impl Decision<'_> {
    fn message(&self, kind: MessageType, part: &Part, id: &str) -> Result<Message, Undecided> {
        let at = self.at.to_string();
        let status = if self.accepts { "accepted" } else { "rejected" };
        let mut values = BTreeMap::from([(part.id, id), (part.status, status)]);
        values.extend(part.times.iter().map(|&name| (name, &*at)));
        if let Some(cause) = self.cause {
            let place = part
                .rejection_cause
                .filter(|_| !self.accepts)
                .or(part.cause);
            values.insert(place.ok_or(Undecided::NoPlaceForCause(kind))?, cause);
        }
        // A map of strings is always written.
        let text = serde_json::to_string(&values).unwrap_or_default();
        kind.parse(&text).map_err(Undecided::Invalid)
    }
}
