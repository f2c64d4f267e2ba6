//! What `send --wait` says beside the answer, or in its place.

use ucri2_client::{Arrival, DeliveryStatus, Inquiry};
use ucri2_tooling::words::status_in_words;
use ucri2_types::Uuid;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::signing::{KeyProblem, Verdict};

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

pub fn how_to_repeat(id: Uuid) -> String {
    format!("note: its messageId is {id}. To repeat it safely, send it with --message-id {id}")
}

fn id_of(arrival: &Arrival) -> Uuid {
    let envelope = arrival.unverified_item().envelope();
    envelope.map(|it| it.message_id).unwrap_or_default()
}
