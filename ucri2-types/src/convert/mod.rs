//! The one conversion, between versions, apps and the common request.

mod left_out;
mod members;
mod walk;

pub use left_out::{Converted, LeftOut};

use std::fmt::Display;

use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::generated::common::{DIALECT, types::Request};
use crate::generated::message::Message;
use crate::message::{Act, Described, Dialect, MessageType};
use crate::wire::{self, AsJson, JsonRef, Read, Reader};

impl Message {
    /// The common request, if this message asks a centre to act on an incident, in any app and
    /// version. It holds every value of the message. `None` for answers, notes, delivery statuses
    /// and requests for a catalogue.
    ///
    /// ```
    /// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
    /// let request = kind.examples()[0].common_request().expect("it is a request");
    /// assert!(request.mission_location.is_some());
    /// # Ok::<(), ucri2_types::Error>(())
    /// ```
    pub fn common_request(&self) -> Option<Request> {
        to_common(self)
    }

    /// The same data as a message of another version or app, and a list of what that cannot hold.
    ///
    /// A value that has no place there, or breaks a rule, is left out in the smallest piece that
    /// makes the message valid. Nothing is made up, and nothing moves into free text.
    ///
    /// # Errors
    ///
    /// If a value that `to` requires is missing or does not fit. The pointer names it, by its
    /// place in `to`. An incident does not become a resource request, since that would name no
    /// resource, and so get no answer.
    ///
    /// [`ErrorKind::UnexpectedMessage`] if the two do different things in their
    /// exchanges, as a request and a decision do, or two different catalogues.
    ///
    /// ```
    /// use ucri2_types::{Message, incident_transfer::v1_0::Incident};
    ///
    /// let police = Message::parse("incident_transfer_police", "1.0", "incident", r#"{
    ///     "sharedIncidentId": "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10",
    ///     "sentByDispatcherAt": "2026-05-04T14:32:05+02:00",
    ///     "missionLocation": { "address": { "street": "Am Probekai" } },
    ///     "accusedPersons": [{ "name": "Testperson" }]
    /// }"#)?;
    /// let forward = police.convert("incident_transfer/1.0/incident".parse()?)?;
    /// assert_eq!(forward.left_out[0].pointer(), "/accusedPersons");
    /// assert!(Incident::try_from(forward.message)?.mission_location.address.is_some());
    /// # Ok::<(), ucri2_types::Error>(())
    /// ```
    pub fn convert(&self, to: MessageType) -> Result<Converted, Error> {
        convert_message(self, to)
    }
}

impl Request {
    /// This request as a message of type `to`, and a list of what that cannot hold. It follows
    /// the rules of [`Message::convert`]. If `to` takes one patient, it gets the first.
    ///
    /// A resource request without resources is valid, but gets no answer. If you try several types,
    /// ask [`awaits_answer`](crate::flow::awaits_answer) about each result.
    ///
    /// # Errors
    ///
    /// If a value that `to` requires is missing or does not fit, or if `to` is no request.
    pub fn convert(&self, to: MessageType) -> Result<Converted, Error> {
        if act_of(to) != Some(Act::Request) || !is_about_incidents(to) {
            return Err(other_act("a common request", to));
        }
        to_message(self.as_json(), &DIALECT, to)
    }
}

pub(crate) fn convert_message(
    message: &dyn Described,
    to: MessageType,
) -> Result<Converted, Error> {
    let from = MessageType(message.info());
    let is_same_act = act_of(from).is_some() && act_of(from) == act_of(to);
    let does_the_same = match from.app_id() == to.app_id() {
        true => is_same_act || from.schema_id() == to.schema_id(),
        // Two catalogues have the same flow and the same properties, but list different things.
        false => is_same_act && is_about_incidents(from) && is_about_incidents(to),
    };
    if !does_the_same {
        return Err(other_act(from, to));
    }
    let converted = to_message(message.as_json(), from.0.dialect, to)?;
    let empty_list_of = |it: &dyn Described| {
        let list = it.info().part.as_ref().and_then(|part| part.each);
        list.filter(|list| it.as_json().get(list).items().is_empty())
    };
    match empty_list_of(&converted.message) {
        Some(list) if act_of(to) == Some(Act::Request) && empty_list_of(message).is_none() => {
            let rule = "is missing, and nobody could answer the request without it";
            Err(Error::new(ErrorKind::MissingProperty, rule).at(wire::pointer_step(list)))
        }
        _ => Ok(converted),
    }
}

/// A request always gives one: the generator has seen that it has the required values, and any
/// other value can wait among the unknown properties.
pub(crate) fn to_common(message: &dyn Described) -> Option<Request> {
    let info = message.info();
    info.part.as_ref().filter(|part| part.is_common)?;
    let json = message.as_json();
    let converted = run(json, info.dialect, &DIALECT, &"", Request::read);
    converted.ok().map(|(request, _)| request)
}

/// Gives a request its `From` impls. The fields are those that a common request requires.
#[allow(unused_macros, reason = "depends on the features")]
macro_rules! common_request {
    ($name:ident, $($required:ident),*) => {
        impl From<&$name> for $crate::common::Request {
            #[inline]
            fn from(request: &$name) -> Self {
                $crate::convert::to_common(request).unwrap_or_else(|| Self::new($(request.$required),*))
            }
        }

        impl From<$name> for $crate::common::Request {
            #[inline]
            fn from(request: $name) -> Self {
                Self::from(&request)
            }
        }
    };
}
#[allow(unused_imports, reason = "depends on the features")]
pub(crate) use common_request;

fn act_of(kind: MessageType) -> Option<Act> {
    Some(kind.0.part.as_ref()?.act)
}

fn is_about_incidents(kind: MessageType) -> bool {
    let request = kind.sibling(Act::Request);
    act_of(kind) == Some(Act::Note) || request.is_some_and(|(_, it)| !it.incident.is_empty())
}

fn other_act(from: impl Display, to: MessageType) -> Error {
    let rule = format!("{from} cannot become {to}, which does another thing in its exchange");
    Error::new(ErrorKind::UnexpectedMessage, rule)
}

fn to_message(
    json: JsonRef<'_>,
    source: &'static Dialect,
    to: MessageType,
) -> Result<Converted, Error> {
    // The walk is recursive, and a value that was built by hand may have any depth.
    if nests_deeper(json, wire::MAX_DEPTH) {
        return Err(wire::too_deep());
    }
    let (message, left_out) = run(json, source, to.0.dialect, &to, to.0.read)?;
    // A value that has become a list of one lies a level deeper than before.
    wire::check(message.as_json(), INVALID_MESSAGE)?;
    Ok(Converted { message, left_out })
}

fn nests_deeper(json: JsonRef<'_>, levels: usize) -> bool {
    let children = match json {
        JsonRef::List(_) => json.items(),
        JsonRef::Object(_) => Vec::from_iter(json.members().into_iter().map(|(_, it)| it)),
        _ => return false,
    };
    levels == 0 || children.into_iter().any(|it| nests_deeper(it, levels - 1))
}

fn run<T>(
    message: JsonRef<'_>,
    source: &'static Dialect,
    target: &'static Dialect,
    target_name: &dyn Display,
    read: Reader<T>,
) -> Result<(T, Vec<LeftOut>), Error> {
    let walk = walk::Walk {
        message,
        source,
        target,
        target_name,
        feed_object: members::feed_object,
        left_out: Default::default(),
    };
    walk.run(read)
}

#[cfg(test)]
#[test]
fn a_value_that_its_field_cannot_hold_waits_among_the_unknown() {
    use serde_json::json;

    let mut later = json!({
        "sharedIncidentId": "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10",
        "sentByDispatcherAt": "2026-05-04T14:32:05+02:00",
        "priority": 1,
        "classifications": ["VU-P", { "code": 7 }],
        "missionLocation": { "address": { "city": "Kiel" }, "floor": "EG" },
        "patients": [{ "name": "Testperson", "gender": "Unknown" }],
    });
    let (request, left_out) = run(
        later.as_json(),
        &Dialect::NEWEST,
        &DIALECT,
        &"",
        Request::read,
    )
    .unwrap();
    assert_eq!(left_out, []);
    for (parent, name) in [
        ("", "classifications"),
        ("/missionLocation", "address"),
        ("/patients/0", "gender"),
    ] {
        let object = later.pointer_mut(parent).unwrap().as_object_mut().unwrap();
        let value = object.remove(name).unwrap();
        object.insert(format!("misfit:{name}"), value);
    }
    assert_eq!(json!(request), later);
}
