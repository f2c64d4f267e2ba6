//! How two messages belong together, without a tracker.

use std::collections::HashSet;

use super::state::State;
use crate::message::{Act, AnyMessage, Part};
use crate::wire::JsonRef;

/// The ids by which `message` belongs to exchanges: its joining ids, and the incident that it
/// names. For a delivery status it is the `messageId` that the status is about.
///
/// Two messages between the same sides that share none of these may be handled in any order.
pub fn joining_ids(message: &impl AnyMessage) -> Vec<String> {
    let Some(part) = &message.info().part else {
        return Vec::new();
    };
    let mut ids = own_ids(message.as_json(), part);
    let incident = Some(part.incident).filter(|name| !name.is_empty());
    let incident = incident.and_then(|name| message.as_json().get(name).text());
    ids.extend(incident.filter(|incident| !ids.contains(incident)));
    ids
}

/// Whether `message` is a request that an answer can refer to.
pub fn awaits_answer(message: &impl AnyMessage) -> bool {
    !requested_ids(message).is_empty()
}

/// The ids that answers refer to, each once. There are none unless `message` is a request.
pub fn requested_ids(message: &impl AnyMessage) -> Vec<String> {
    let mut ids = match &message.info().part {
        Some(part) if part.act == Act::Request => own_ids(message.as_json(), part),
        _ => Vec::new(),
    };
    let mut seen = HashSet::new();
    ids.retain(|id| seen.insert(id.clone()));
    ids
}

/// [`State::Accepted`], [`State::Rejected`] or [`State::Answered`], if `message` is the decision
/// on `request` or the response to it. Who sent the two is not checked.
///
/// ```
/// use ucri2_types::flow::{State, answer_to};
///
/// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
/// let incident = &kind.examples()[0];
/// let rejection = incident.reject("2026-05-04T14:32:41+02:00".parse()?).unwrap();
/// assert_eq!(answer_to(incident, &rejection), Some(State::Rejected));
/// assert_eq!(answer_to(&rejection, incident), None);
/// # Ok::<(), ucri2_types::Error>(())
/// ```
pub fn answer_to(request: &impl AnyMessage, message: &impl AnyMessage) -> Option<State> {
    let asked = request.info();
    let told = message.info();
    let telling = told.part.as_ref()?;
    let id = message.as_json().get(telling.id).text()?;
    let is_about_it = (asked.app_id, asked.app_version) == (told.app_id, told.app_version)
        && requested_ids(request).contains(&id);
    match telling.act {
        _ if !is_about_it => None,
        Act::Decide if accepts(message.as_json(), telling) => Some(State::Accepted),
        Act::Decide => Some(State::Rejected),
        Act::Respond => Some(State::Answered),
        _ => None,
    }
}

pub(super) fn accepts(decision: JsonRef<'_>, part: &Part) -> bool {
    matches!(decision.get(part.status), JsonRef::Text("accepted"))
}

fn own_ids(message: JsonRef<'_>, part: &Part) -> Vec<String> {
    let holders = match part.act {
        Act::Announce => Vec::new(),
        Act::Request => holders(message, part),
        _ => vec![message],
    };
    Vec::from_iter(holders.iter().filter_map(|it| it.get(part.id).text()))
}

/// The items in the part's list, or the message itself if the part has no list.
pub(super) fn holders<'a>(message: JsonRef<'a>, part: &Part) -> Vec<JsonRef<'a>> {
    match part.each {
        Some(list) => message.get(list).items(),
        None => vec![message],
    }
}
