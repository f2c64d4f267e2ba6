//! Sends a request, and waits for what becomes of it.

use std::collections::HashSet;
use std::{fmt, time::Duration};

use tokio::time::{Instant, timeout_at};
use ucri2_types::flow::{self, DeliveryOutcome, State};
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest, SenderResponse};
use ucri2_types::{AnyMessage, Message};

use crate::backoff::LONGEST_TIME;
use crate::client::Client;
use crate::error::{Error, ErrorKind};
use crate::inbox::Arrival;
use crate::send::SendError;

/// How long a request may be held up to learn which answers were there before it.
const LONGEST_LOOK: Duration = Duration::from_secs(1);
/// The bounds of an envelope's `timeout`, in seconds.
const TIMEOUTS: (i64, i64) = (10, 86_400);

/// What became of a request. Unless it is answered, a dispatcher should telephone.
#[derive(Clone, Debug)]
#[must_use]
#[allow(clippy::large_enum_variant, reason = "there is one for each request")]
pub enum Asked {
    /// The destination has answered.
    Answered(Answer),
    /// The destination's server has refused the request.
    NotDelivered(DeliveryStatus),
    /// Neither happened in time. The request may still be delivered and answered, whatever the
    /// latest delivery status says.
    NoAnswer(Option<DeliveryStatus>),
}

/// A trusted decision or response. `Debug` shows none of its content.
#[derive(Clone)]
#[non_exhaustive]
pub struct Answer {
    /// [`State::Accepted`], [`State::Rejected`] or [`State::Answered`].
    pub state: State,
    /// The answer itself.
    pub message: Message,
    /// The item that carried it.
    pub arrival: Arrival,
}

/// What a server has reported about a request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DeliveryStatus {
    /// Delivered, timed out or refused.
    pub outcome: DeliveryOutcome,
    /// The item that carried it. Its message has the server's own words.
    pub arrival: Arrival,
}

impl Client {
    /// Sends a request, and waits at most `within` for its answer. For a request that names
    /// several resources, that is the first decision on any of them.
    ///
    /// It commits nothing, so the answer also reaches [`serve`](Self::serve) or the
    /// [inbox](Self::inbox). Another program that receives for the same OID can take it first.
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send), and if the message is no request that takes an answer.
    pub async fn ask(
        &self,
        request: &impl AnyMessage,
        to: &Oid,
        within: Duration,
    ) -> Result<Asked, SendError> {
        let request = self.prepare(request, to);
        self.ask_request(
            request.map_err(|error| SendError::unsent(error, None))?,
            within,
        )
        .await
    }

    /// Like [`ask`](Self::ask), for a [prepared](Self::prepare) request. Unless it has its own, it
    /// gets `ack` ALL, and a `timeout` that follows `within`.
    ///
    /// # Errors
    ///
    /// As for [`ask`](Self::ask).
    pub async fn ask_request(
        &self,
        mut request: SenderRequest,
        within: Duration,
    ) -> Result<Asked, SendError> {
        let within = within.min(LONGEST_TIME);
        let (start, seconds) = (Instant::now(), within.as_secs_f64().ceil() as i64);
        let question = match question_in(&request) {
            Ok(question) => question,
            Err(error) => return Err(SendError::unsent(error, Some(request))),
        };
        request.ack.get_or_insert(Ack::All);
        request.timeout = request
            .timeout
            .or(seconds.clamp(TIMEOUTS.0, TIMEOUTS.1).try_into().ok());

        // What waits already answers an earlier request, even if that had the same joining id.
        let (mut polls, mut passed, mut knows_earlier) =
            (self.mailbox.watch(), HashSet::new(), false);
        let look_ends = start + LONGEST_LOOK.min(within / 4);
        while !knows_earlier && let Ok(Some(shown)) = timeout_at(look_ends, polls.recv()).await {
            passed.extend(shown.arrivals.iter().map(|it| it.identity));
            knows_earlier = shown.is_whole;
        }
        let time = self
            .send_deadline
            .min(within.saturating_sub(start.elapsed()));
        let sent = self.send_within(request, time).await?;

        let mut latest = None;
        while let Ok(Some(shown)) = timeout_at(start + within, polls.recv()).await {
            let trusted = shown.arrivals.iter().filter(|it| it.verdict().is_trusted());
            for arrival in trusted.filter(|it| passed.insert(it.identity)) {
                match news(arrival, &question, &sent) {
                    Some(Asked::Answered(_)) if !knows_earlier && is_older(arrival, &sent) => {}
                    Some(Asked::NoAnswer(status)) => latest = status,
                    Some(end) => return Ok(end),
                    None => {}
                }
            }
        }
        Ok(Asked::NoAnswer(latest))
    }
}

fn question_in(request: &SenderRequest) -> Result<Message, Error> {
    let words = "the message is no request that takes an answer: send it without waiting";
    let message = Some(request.payload.decode()?).filter(flow::awaits_answer);
    message.ok_or_else(|| Error::new(ErrorKind::InvalidMessage, words))
}

/// The dates are of two servers' clocks, so they count only if the queue could not be seen before.
fn is_older(arrival: &Arrival, sent: &SenderResponse) -> bool {
    let date = arrival.envelope().ok().and_then(|it| it.sent_date);
    date.is_some_and(|date| date < sent.sent_date)
}

/// What `arrival` says about the request that was `sent`, if it is about that.
fn news(arrival: &Arrival, question: &Message, sent: &SenderResponse) -> Option<Asked> {
    let (message, source) = (arrival.message().ok()?, &arrival.envelope().ok()?.source);
    let Some(outcome) = DeliveryOutcome::reported_by(&message) else {
        let state = flow::answer_to(question, &message)?;
        let is_theirs = sent.destinations.contains(source);
        let arrival = arrival.clone();
        return is_theirs.then_some(Asked::Answered(Answer {
            state,
            message,
            arrival,
        }));
    };
    let is_ours = flow::joining_ids(&message).contains(&sent.message_id.to_string());
    let status = DeliveryStatus {
        outcome,
        arrival: arrival.clone(),
    };
    is_ours.then_some(match outcome {
        DeliveryOutcome::Refused => Asked::NotDelivered(status),
        _ => Asked::NoAnswer(Some(status)),
    })
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answer")
            .field("state", &self.state)
            .field("type", &self.message.message_type())
            .finish_non_exhaustive()
    }
}
