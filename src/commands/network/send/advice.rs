//! What `send --wait` says beside the answer, or in its place.

use ucri2_client::{Arrival, DeliveryStatus, Inquiry};
use ucri2_tooling::words::status_in_words;
use ucri2_types::flow::{DeliveryOutcome, answer_to};
use ucri2_types::signing::{KeyProblem, Verdict};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::SenderRequest;
use ucri2_types::{Mode, Uuid};

/// Gives the error and the notes after it. `status` is the request's latest delivery status.
pub fn without_answer(inquiry: &Inquiry, status: Option<&DeliveryStatus>) -> Vec<String> {
    let error = "error: no answer came in time, so telephone the other centre";
    let outcome = status.map(|it| it.outcome);
    let mut lines = vec![match (outcome, &inquiry.blind_spot) {
        (Some(outcome), _) => format!("{error}. The request {}", status_in_words(outcome)),
        (None, Some(_)) => error.to_owned(),
        (None, None) => format!("{error}. The request has no delivery status yet"),
    }];
    lines.extend(doubts(inquiry));
    let id = inquiry.message_id;
    lines.push(match outcome {
        Some(DeliveryOutcome::Delivered) => format!(
            "note: its messageId is {id}. The other centre has it, and may skip a repeat without \
             answering, so telephone instead of sending it again"
        ),
        _ => how_to_repeat(id),
    });
    lines
}

/// Gives the notes on why the partner's last word may be another than the one that we know.
pub fn doubts(inquiry: &Inquiry) -> impl Iterator<Item = String> {
    let unseen = |why| format!("note: an answer may be waiting unseen: {why}");
    let unseen = inquiry.blind_spot.as_ref().map(unseen);
    let earlier = inquiry.earlier_answer.as_ref().map(|earlier| {
        format!(
            "note: message {} says `{}`, but may be the answer to an earlier request or try",
            id_of(&earlier.arrival),
            earlier.state
        )
    });
    let untrusted = inquiry.untrusted_answer.as_ref().map(|answer| {
        let hint = match answer.verdict() {
            Verdict::NoKey(KeyProblem::UnknownSender) => ". Try whether `ucri2 registry` works",
            _ => "",
        };
        format!(
            "note: message {} came as an answer, but is not trusted, since its signature {}{hint}",
            id_of(answer),
            answer.verdict()
        )
    });
    unseen.into_iter().chain(earlier).chain(untrusted)
}

/// Gives a note on what the receiver has `taken` about a request that could not be sent. In an
/// outage the client can verify none of that, so it is only mentioned, and decides no exit status.
pub fn known_from_the_receiver(request: &SenderRequest, taken: &[String]) -> Option<String> {
    let asked = request.payload.decode().ok()?;
    let items = Vec::from_iter(
        taken
            .iter()
            .map(|it| ReceivedItem::inspect(it, Mode::Normal)),
    );
    let answer = items.iter().rev().find_map(|item| {
        let state = answer_to(&asked, &item.decode().ok()?)?;
        let envelope = item.envelope().ok()?;
        let id = envelope.message_id;
        (request.destinations.contains(&envelope.source)).then(|| {
            format!("message {id}, which says `{state}` and may answer an earlier request or try")
        })
    });
    let mut messages = items.iter().filter_map(|it| it.decode().ok());
    let was_delivered =
        messages.any(|it| DeliveryOutcome::reported_by(&it) == Some(DeliveryOutcome::Delivered));
    let news = answer.or(was_delivered.then(|| "the status 200 of an earlier try".into()))?;
    Some(format!(
        "note: the receiver has taken {news}, so telephone before you turn to another centre"
    ))
}

pub fn how_to_repeat(id: Uuid) -> String {
    format!("note: its messageId is {id}. To repeat it safely, send it with --message-id {id}")
}

fn id_of(arrival: &Arrival) -> Uuid {
    let envelope = arrival.unverified_item().envelope();
    envelope.map(|it| it.message_id).unwrap_or_default()
}
