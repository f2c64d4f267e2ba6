//! What became of a request.

use std::fmt;

use ucri2_types::flow::{DeliveryOutcome, State, answer_to};
use ucri2_types::{Message, Uuid};

use crate::error::{Error, ErrorKind, NO_ANSWER_IN_TIME};
use crate::inbox::{Arrival, End, Sight};

/// What became of a request, with all that a dispatcher needs to know if there is no answer.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Inquiry {
    /// The request's `messageId`. If you send the request again, use this id, or the partner gets
    /// two incidents.
    pub message_id: Uuid,
    /// What [`ask`](crate::Client::ask) would have given.
    pub outcome: Asked,
    /// Why the end of the queue could not be seen at last. The answer, or a newer decision than the
    /// one that is given, may be waiting there.
    pub blind_spot: Option<Error>,
    /// If there is no answer, this is the newest one on the same incident that came before the
    /// request, or cannot be shown to have come after it. It may answer an earlier try.
    pub earlier_answer: Option<Answer>,
    /// The newest item that reads like an answer but is not trusted, unless it came before the
    /// answer that is given. Its [verdict](Arrival::verdict) says why. It may be a forgery, or the
    /// partner's key may not fit its registry entry.
    pub untrusted_answer: Option<Arrival>,
}

/// What became of a request. Unless it is answered, a dispatcher should telephone.
#[derive(Clone, Debug)]
#[must_use]
#[allow(clippy::large_enum_variant, reason = "there is one for each request")]
pub enum Asked {
    /// The destination has answered.
    Answered(Answer),
    /// The destination's server has refused the request.
    NotDelivered(DeliveryStatus),
    /// Neither an answer nor a refusal came in time. The request may still be delivered and
    /// answered, whatever the latest delivery status says.
    NoAnswer(Option<DeliveryStatus>),
}

/// A trusted decision or response. `Debug` shows none of its content.
#[derive(Clone)]
#[non_exhaustive]
pub struct Answer {
    /// This is [`State::Accepted`], [`State::Rejected`] or [`State::Answered`].
    pub state: State,
    /// The answer itself.
    pub message: Message,
    /// The item that carried the answer.
    pub arrival: Arrival,
}

/// What a server has reported about a request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeliveryStatus {
    /// Whether the request was delivered, has timed out or was refused.
    pub outcome: DeliveryOutcome,
    /// The item that carried the status. Its message has the server's own words.
    pub arrival: Arrival,
}

impl Inquiry {
    /// Describes the `end` of `request`. `poll_error` is the latest failure of a poll.
    pub(crate) fn ended_by(
        end: End<Arrival>,
        poll_error: Option<Error>,
        request: &Message,
        message_id: Uuid,
    ) -> Self {
        let mut inquiry = Self {
            message_id,
            outcome: Asked::NoAnswer(None),
            blind_spot: None,
            earlier_answer: None,
            untrusted_answer: None,
        };
        let outcome = match end {
            End::Answered {
                answer,
                untrusted_answer,
                sight,
            } => {
                inquiry.blind_spot = blind_spot(sight, poll_error);
                inquiry.untrusted_answer = untrusted_answer;
                Answer::to(request, answer).map(Asked::Answered)
            }
            End::Refused {
                status,
                earlier_answer,
                untrusted_answer,
            } => {
                inquiry.earlier_answer = earlier_answer.and_then(|it| Answer::to(request, it));
                inquiry.untrusted_answer = untrusted_answer;
                DeliveryStatus::of(status).map(Asked::NotDelivered)
            }
            End::Unanswered {
                latest_status,
                earlier_answer,
                untrusted_answer,
                sight,
            } => {
                inquiry.blind_spot = blind_spot(sight, poll_error);
                inquiry.earlier_answer = earlier_answer.and_then(|it| Answer::to(request, it));
                inquiry.untrusted_answer = untrusted_answer;
                Some(Asked::NoAnswer(latest_status.and_then(DeliveryStatus::of)))
            }
        };
        inquiry.outcome = outcome.unwrap_or(inquiry.outcome);
        inquiry
    }
}

fn blind_spot(sight: Sight, poll_error: Option<Error>) -> Option<Error> {
    let too_long = "more is waiting than fits into one batch, of at most 10,000 items and 64 MiB";
    let silent = || Error::new(ErrorKind::Interrupted, NO_ANSWER_IN_TIME);
    let cause = match sight {
        Sight::Whole => return None,
        Sight::Part => Error::new(ErrorKind::Unhandled, too_long),
        Sight::Nothing => poll_error.unwrap_or_else(silent),
    };
    Some(cause.about("cannot see the end of the queue"))
}

impl Answer {
    fn to(request: &Message, arrival: Arrival) -> Option<Self> {
        let message = arrival.message().ok()?;
        Some(Self {
            state: answer_to(request, &message)?,
            message,
            arrival,
        })
    }
}

impl DeliveryStatus {
    fn of(arrival: Arrival) -> Option<Self> {
        let outcome = DeliveryOutcome::reported_by(&arrival.message().ok()?)?;
        Some(Self { outcome, arrival })
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer")
            .field("state", &self.state)
            .field("type", &self.message.message_type())
            .finish_non_exhaustive()
    }
}
