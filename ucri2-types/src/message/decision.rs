//! Answers a request of any app, as its flow data describes it.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::info::{Act, Part};
use super::message_type::MessageType;
use crate::calendar::Timestamp;
use crate::error::{Error, ErrorKind};
use crate::flow::joining::requested_ids;
use crate::generated::message::Message;
use crate::wire::{AsJson, JsonRef, pointer_step};

/// An acceptance or a rejection, for [`Message::decide`] and [`Message::decide_resource`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    accepts: bool,
    at: Timestamp,
    cause: Option<String>,
}

impl Decision {
    /// An acceptance that is made at this time.
    pub fn accept(at: Timestamp) -> Self {
        let cause = None;
        let accepts = true;
        Self { accepts, at, cause }
    }

    /// A rejection that is made at this time.
    pub fn reject(at: Timestamp) -> Self {
        Self {
            accepts: false,
            ..Self::accept(at)
        }
    }

    /// Says why, in words for the other dispatcher.
    ///
    /// A patient transport has only one free text, the `alternativeProposal` of a rejection. The
    /// cause goes there, so say what would work instead. Its acceptance with a cause is an error,
    /// so code for any request should give only rejections a cause.
    #[must_use]
    pub fn with_cause(mut self, cause: impl Into<String>) -> Self {
        self.cause = Some(cause.into());
        self
    }

    fn message(&self, kind: MessageType, part: &Part, id: &str) -> Result<Message, Error> {
        let status = if self.accepts { "accepted" } else { "rejected" };
        let Some(cause) = &self.cause else {
            return answer(kind, part, id, status, self.at, None);
        };
        let place = part
            .rejection_cause
            .filter(|_| !self.accepts)
            .or(part.cause);
        let place = place.ok_or_else(|| {
            let rule = format!("{kind} has no place for the cause of such a decision");
            Error::new(ErrorKind::NoPlace, rule)
        })?;
        answer(kind, part, id, status, self.at, Some((place, cause)))
    }
}

/// How an accepted incident has ended, for [`Message::complete`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ending {
    /// The units have done their work.
    Successful,
    /// The work was broken off.
    Aborted,
}

impl Message {
    /// The incident that this request, decision, completion or note is about. The answers to a
    /// resource request name only the resource, and so give `None`, as all other messages do.
    pub fn incident_id(&self) -> Option<Uuid> {
        let kind = self.message_type();
        let part = kind.0.part.as_ref()?;
        let is_joined_by_incident = || {
            let request = kind.sibling(Act::Request);
            request.is_some_and(|(_, it)| it.each.is_none() && it.incident == it.id)
        };
        let name = match part.act {
            _ if !part.incident.is_empty() => part.incident,
            Act::Note => part.id,
            act if act.is_answer() && is_joined_by_incident() => part.id,
            _ => return None,
        };
        match self.as_json().get(name) {
            JsonRef::Uuid(id) => Some(*id),
            _ => None,
        }
    }

    /// The answers that give this request the decision, in its own app and version. Send them all.
    ///
    /// An incident gets one answer. A resource request gets one for each `resourceRequestId`. To read
    /// an answer of any app, use [`answer_to`](crate::flow::answer_to).
    ///
    /// # Errors
    ///
    /// [`ErrorKind::UnexpectedMessage`] if this is no request that can be accepted,
    /// [`ErrorKind::MissingProperty`] if it names no resource that an answer could refer to, and
    /// [`ErrorKind::NoPlace`] if the answer cannot hold a [cause](Decision::with_cause).
    ///
    /// ```
    /// use ucri2_types::{Decision, MessageType};
    ///
    /// let kind: MessageType = "patient_transport/1.0/incident".parse()?;
    /// let now = "2026-05-04T14:32:41+02:00".parse()?;
    /// let answers = kind.examples()[0].decide(&Decision::reject(now).with_cause("Kein Wagen"))?;
    /// assert!(ucri2_types::to_string(&answers[0])?.contains("Kein Wagen"));
    /// # Ok::<(), ucri2_types::Error>(())
    /// ```
    pub fn decide(&self, decision: &Decision) -> Result<Vec<Self>, Error> {
        let (kind, part) = self.decided_by()?;
        let ids = requested_ids(self);
        if ids.is_empty() {
            let list = self
                .own_request()
                .and_then(|it| it.each)
                .unwrap_or_default();
            let rule = "names nothing that an answer could refer to";
            return Err(Error::new(ErrorKind::MissingProperty, rule).at(pointer_step(list)));
        }
        ids.iter()
            .map(|id| decision.message(kind, part, id))
            .collect()
    }

    /// Like [`decide`](Self::decide), for one resource of a resource request. `id` is its
    /// [`resource_request_id`](crate::common::RequestedResource::resource_request_id).
    ///
    /// # Errors
    ///
    /// As for [`decide`](Self::decide), and [`ErrorKind::InvalidValue`] if this request does not
    /// ask for that resource.
    pub fn decide_resource(&self, id: &str, decision: &Decision) -> Result<Self, Error> {
        let (kind, part) = self.decided_by()?;
        let asks_for_several = self.own_request().is_some_and(|it| it.each.is_some());
        if !asks_for_several || !requested_ids(self).iter().any(|it| it == id) {
            return Err(Error::invalid(
                "the request asks for no resource with this id",
            ));
        }
        decision.message(kind, part, id)
    }

    /// The message that tells the sender of this request that its incident is over. `None` if
    /// this is no request, or if its app and version have no completion.
    ///
    /// A participant need not take completions. Ask its registry entry, with
    /// [`accepts`](crate::transport::v2_0::CommParticipant::accepts).
    pub fn complete(&self, at: Timestamp, ending: Ending) -> Option<Self> {
        let (kind, part) = self.message_type().sibling(Act::Complete)?;
        let [successful, aborted] = part.endings?;
        let status = match ending {
            Ending::Successful => successful,
            Ending::Aborted => aborted,
        };
        let [id] = <[String; 1]>::try_from(requested_ids(self)).ok()?;
        answer(kind, part, &id, status, at, None).ok()
    }

    fn own_request(&self) -> Option<&'static Part> {
        let part = self.message_type().0.part.as_ref();
        part.filter(|part| part.act == Act::Request)
    }

    fn decided_by(&self) -> Result<(MessageType, &'static Part), Error> {
        let kind = self.message_type();
        let unexpected = |rule: String| Error::new(ErrorKind::UnexpectedMessage, rule);
        if self.own_request().is_none() {
            return Err(unexpected(format!(
                "{kind} is no request, and takes no decision"
            )));
        }
        let for_data = "this request asks for data, and can be neither accepted nor rejected";
        kind.sibling(Act::Decide)
            .ok_or_else(|| unexpected(for_data.to_owned()))
    }
}

/// For [`Message::accept`] and [`Message::reject`].
pub(crate) fn decide_incident(request: &Message, accepts: bool, at: Timestamp) -> Option<Message> {
    let cause = None;
    let decision = request
        .is_incident()
        .then_some(Decision { accepts, at, cause })?;
    request.decide(&decision).ok()?.pop()
}

/// The one builder of answers. `text` is a further property and its value.
fn answer(
    kind: MessageType,
    part: &Part,
    id: &str,
    status: &str,
    at: Timestamp,
    text: Option<(&str, &str)>,
) -> Result<Message, Error> {
    let at = at.to_string();
    let mut values = BTreeMap::from([(part.id, id), (part.status, status)]);
    values.extend(part.times.iter().map(|&name| (name, &*at)));
    values.extend(text);
    // A map of strings is always written.
    kind.parse(&serde_json::to_string(&values).unwrap_or_default())
}
