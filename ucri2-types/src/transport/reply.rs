//! Sends an answer back in the version that asked.

use super::received_envelope::ReceivedEnvelope;
use crate::convert::convert_message;
use crate::error::{Error, ErrorKind};
use crate::flow::joining::{joining_ids, requested_ids};
use crate::generated::message::Message;
use crate::generated::transport::v2_0::{Oid, Payload, ReceiverResponseItem, SenderRequest};
use crate::message::{Act, AnyMessage, MessageType};

impl ReceivedEnvelope {
    /// A request that sends `answer` back to where this envelope came from. It has no id, and is
    /// not signed.
    ///
    /// A sender sees no answer in another version than it asked in. So an answer to this
    /// envelope's request is converted to that version, even if the request cannot be read. Any other
    /// message goes as it is.
    ///
    /// # Errors
    ///
    /// As for [`Payload::encode`]. [`ErrorKind::UnexpectedMessage`] if `answer` bears the request's
    /// id but is of another app, or if the request's version has no such answer.
    /// [`ErrorKind::NoPlace`] if that version cannot hold all of it, and
    /// [`ErrorKind::UnknownVersion`] or its kin if this library lacks the type of the item.
    pub fn reply(&self, answer: &impl AnyMessage) -> Result<SenderRequest, Error> {
        reply(&self.payload, answer, &self.destination, &self.source)
    }
}

impl ReceiverResponseItem {
    /// Like [`ReceivedEnvelope::reply`].
    ///
    /// # Errors
    ///
    /// As for [`ReceivedEnvelope::reply`].
    pub fn reply(&self, answer: &impl AnyMessage) -> Result<SenderRequest, Error> {
        reply(&self.payload, answer, &self.destination, &self.source)
    }
}

fn reply(
    received: &Payload,
    answer: &impl AnyMessage,
    us: &Oid,
    them: &Oid,
) -> Result<SenderRequest, Error> {
    // An invalid answer must fail as it would anywhere else, and not be mended by the conversion.
    let as_it_is = SenderRequest::for_message(answer, us, them)?;
    let Some(wanted) = type_that_is_awaited(received, answer)? else {
        return Ok(as_it_is);
    };
    let converted = convert_message(answer, wanted)?;
    match converted.left_out.first() {
        None => SenderRequest::for_message(&converted.message, us, them),
        Some(lost) => {
            let error = Error::new(ErrorKind::NoPlace, lost.reason().to_owned());
            Err(error.at(lost.pointer()))
        }
    }
}

/// The type that `answer` must have instead, if it answers the received request in another version.
fn type_that_is_awaited(
    received: &Payload,
    answer: &impl AnyMessage,
) -> Result<Option<MessageType>, Error> {
    let given = answer.message_type();
    let is_same_app = given.app_id() == received.app_id;
    let is_same_version = is_same_app && given.app_version() == received.app_version;
    let act = given.0.part.as_ref().map(|part| part.act);
    let Some(act) = act.filter(|act| act.is_answer() && !is_same_version) else {
        return Ok(None);
    };
    // If this library lacks the item's type, it has no answer that the sender would see either.
    let asked = received.message_type()?;
    let is_request = asked
        .0
        .part
        .as_ref()
        .is_some_and(|it| it.act == Act::Request);
    let is_about_another = |request: Message| {
        let ids = match is_same_app {
            true => requested_ids(&request),
            false => joining_ids(&request),
        };
        !joining_ids(answer).iter().any(|id| ids.contains(id))
    };
    // If the request is encrypted or invalid, its id is unknown, and the answer counts as its own.
    if !is_request || received.decode().is_ok_and(is_about_another) {
        return Ok(None);
    }
    let rule = match asked.sibling(act) {
        Some((wanted, _)) if is_same_app => return Ok(Some(wanted)),
        None if is_same_app => format!("the version of {asked} has no such answer as {given}"),
        _ => format!(
            "{given} is no answer to {asked}: make the answer from the message that came, or `convert` it to that app"
        ),
    };
    Err(Error::new(ErrorKind::UnexpectedMessage, rule))
}
