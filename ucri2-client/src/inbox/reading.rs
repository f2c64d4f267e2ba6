//! What the machine is told about an item and about a request.

use ucri2_types::flow::{DeliveryOutcome, answer_to, awaits_answer, joining_ids};
use ucri2_types::signing::{self, Flaw, Verdict};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::{CommParticipant, Oid, SenderRequest};
use ucri2_types::{Message, Uuid};

use super::arrival::Arrival;
use super::hashing::hash;
use super::machine::{Bearing, Content, Facts, Listed, Print, Question, Reference, Trust};

pub struct Request {
    id: Uuid,
    destinations: Vec<Oid>,
    message: Message,
}

/// Describes `request` for the machine. It carries `message`, and its `messageId` is `id`.
pub(crate) fn question(request: &SenderRequest, id: Uuid, message: Message) -> Question<Arrival> {
    let ids = joining_ids(&message).into_iter().chain([id.to_string()]);
    Question {
        print: Print {
            id: id.as_u128(),
            content: hash((&request.destinations, &request.payload)),
        },
        topics: ids.map(hash).collect(),
        details: Request {
            id,
            destinations: request.destinations.to_vec(),
            message,
        },
    }
}

/// Describes for the machine an item that `us` has received. It is not verified yet.
pub(crate) fn listed(item: ReceivedItem, us: &Oid) -> Listed<Arrival> {
    // A readable item is known by its parts and not by its text, since a server may spell it
    // differently in the next poll.
    let identity = match item.envelope() {
        Ok(it) => hash((
            (it.sequence_id, it.message_id, &it.signature),
            (&it.source, &it.destination, &it.payload),
        )),
        Err(_) => hash(item.text()),
    };
    Listed {
        identity,
        number: item.commit_ref().map(|commit| commit.sequence_id),
        value: Arrival::new(item, us),
    }
}

impl Content for Arrival {
    type Sender = Oid;
    type Entry = CommParticipant;
    type Question = Request;

    fn sender(&self) -> Option<&Oid> {
        Some(&self.unverified_item().envelope().ok()?.source)
    }

    fn facts(&self) -> Facts {
        let Ok(envelope) = self.unverified_item().envelope() else {
            return Facts::default();
        };
        let print = Print {
            id: envelope.message_id.as_u128(),
            content: hash((&envelope.source, &envelope.destination, &envelope.payload)),
        };
        let message = envelope.payload.decode().ok();
        let ids = message.as_ref().map(joining_ids).unwrap_or_default();
        let exchanges = ids.iter().map(|id| hash((&envelope.source, id)));
        let reply = message.filter(|it| !awaits_answer(it));
        Facts {
            print: Some(print),
            // The message's fingerprint counts as an exchange too, so that a repeat never runs beside its
            // original.
            exchanges: exchanges.chain([hash(print)]).collect(),
            reference: reply.zip(ids.first()).map(|(reply, id)| Reference {
                topic: hash(id),
                is_status: DeliveryOutcome::reported_by(&reply).is_some(),
            }),
        }
    }

    fn verify(&mut self, entry: Option<&CommParticipant>) -> Trust {
        let verdict = match self.sender() {
            Some(_) => signing::verify(self.text(), entry),
            None => Verdict::Invalid(Flaw::UnreadableEnvelope),
        };
        self.verdict = match verdict.is_trusted() && self.is_for_another {
            true => Verdict::Invalid(Flaw::WrongDestination),
            false => verdict,
        };
        match self.verdict {
            Verdict::Verified(_) | Verdict::Unsigned => Trust::Trusted,
            Verdict::NoKey(_)
            | Verdict::Missing
            | Verdict::Invalid(Flaw::WrongKey | Flaw::NotFromServer) => Trust::Doubted,
            Verdict::Invalid(_) => Trust::Refused,
        }
    }

    fn bearing_on(&self, request: &Request) -> Option<Bearing> {
        let message = self.unverified_message().ok()?;
        let Some(outcome) = DeliveryOutcome::reported_by(&message) else {
            let is_theirs = request.destinations.contains(self.sender()?);
            let is_answer = answer_to(&request.message, &message).is_some();
            return (is_theirs && is_answer).then_some(Bearing::Answer);
        };
        let is_ours = joining_ids(&message).contains(&request.id.to_string());
        is_ours.then_some(match outcome {
            DeliveryOutcome::Delivered => Bearing::Delivered,
            DeliveryOutcome::Refused => Bearing::Refused,
            _ => Bearing::TimedOut,
        })
    }
}
