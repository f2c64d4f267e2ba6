//! Sends a request, and waits for what becomes of it. The machine decides, and this does as it is cued.

use std::time::Duration;

use tokio::time::{Instant, sleep};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest};
use ucri2_types::{AnyMessage, Message, Mode, Uuid, flow};

use crate::backoff::LONGEST_TIME;
use crate::client::Client;
use crate::error::{Error, ErrorKind};
use crate::inbox::{Arrival, Cue, Line, Listed, Step, listed, question};
use crate::inquiry::{Asked, Inquiry};
use crate::memory::Memory;
use crate::send::SendError;

/// How often a [`Memory`] is asked for news.
const RECALL: Duration = Duration::from_millis(100);
/// The bounds of an envelope's `timeout`, in seconds.
const SHORTEST_TIMEOUT: i64 = 10;
const LONGEST_TIMEOUT: i64 = 86_400;

/// Where no other program receives.
struct NoMemory;

impl Memory for NoMemory {
    fn taken(&mut self) -> Vec<String> {
        Vec::new()
    }
}

impl Client {
    /// Sends a request, and waits `within` for its answer. For a request that names several
    /// resources, that is the first decision on any of them. It looks once more before it gives
    /// up, which takes at most ten seconds longer.
    ///
    /// An answer that came before the request does not count, and neither does a repeat of one.
    /// Use [`inquire`](Self::inquire) to learn the request's id, and why no answer was seen.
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
        let request = request.map_err(|error| SendError::unsent(error, None))?;
        self.ask_request(request, within).await
    }

    /// Like [`ask`](Self::ask), for a [prepared](Self::prepare) request. Unless it has its own, it
    /// gets `ack` ALL, and a `timeout` that follows `within`.
    ///
    /// # Errors
    ///
    /// As for [`ask`](Self::ask).
    pub async fn ask_request(
        &self,
        request: SenderRequest,
        within: Duration,
    ) -> Result<Asked, SendError> {
        Ok(self.inquire(request, within).await?.outcome)
    }

    /// Like [`ask_request`](Self::ask_request), but it also gives the request's id, and says what
    /// could not be seen.
    ///
    /// If there is no answer, you may inquire with the very same request again. Its receiver knows
    /// the repeat, and on this client an answer that has come since the first try counts.
    ///
    /// # Errors
    ///
    /// As for [`ask`](Self::ask).
    pub async fn inquire(
        &self,
        request: SenderRequest,
        within: Duration,
    ) -> Result<Inquiry, SendError> {
        self.inquire_beside(request, within, &mut NoMemory).await
    }

    /// Like [`inquire`](Self::inquire), while another program receives for the same OID.
    ///
    /// # Errors
    ///
    /// As for [`ask`](Self::ask).
    pub async fn inquire_beside(
        &self,
        mut request: SenderRequest,
        within: Duration,
        memory: &mut impl Memory,
    ) -> Result<Inquiry, SendError> {
        let within = within.min(LONGEST_TIME);
        let deadline = Instant::now() + within;
        let message = match question_in(&request) {
            Ok(message) => message,
            Err(error) => return Err(SendError::unsent(error, Some(request))),
        };
        let id = complete(&mut request, within);
        let mut line = self.mailbox.line();
        let question = question(&request, id, message.clone());
        line.tell(Step::Opens { question, within });
        let (cue, poll_error) = loop {
            let cued = tokio::select! {
                Some(cued) = line.cue() => cued,
                () = sleep(RECALL) => {
                    self.mailbox.start_task();
                    self.relay(memory, &line);
                    continue;
                }
            };
            match cued {
                (Cue::Recall, _) => {
                    self.relay(memory, &line);
                    line.tell(Step::HasRecalled);
                }
                (Cue::Send { earlier }, _) => {
                    self.date_back(&request, earlier, memory, &line);
                    if let Err(failure) = self.send_on(&mut line, request.clone(), deadline).await {
                        match line.waiting_cue() {
                            // Only the server's confirmation was lost.
                            Some(cued @ (Cue::Answered(_), _)) if line.may_have_been_queued => {
                                break cued;
                            }
                            _ => return Err(failure),
                        }
                    }
                }
                end => break end,
            }
        };
        let inquiry = Inquiry::ended_by(cue, poll_error, &message, id);
        if let Some(error) = &inquiry.blind_spot {
            tracing::warn!(%id, %error, "a request may have an answer that was not seen");
        }
        Ok(inquiry)
    }

    async fn send_on(
        &self,
        line: &mut Line<'_>,
        request: SenderRequest,
        deadline: Instant,
    ) -> Result<(), SendError> {
        line.tell(Step::Leaves);
        // In case this future is dropped.
        line.may_have_been_queued = true;
        let left = deadline.saturating_duration_since(Instant::now());
        // After an outage the queue must be seen before the answer can be in it.
        let look = || self.mailbox.look();
        let sent = self.send_within(request, left.min(self.send_deadline), look);
        sent.await.map(drop).inspect_err(|failure| {
            line.may_have_been_queued = failure.may_have_been_queued();
        })
    }

    fn relay(&self, memory: &mut impl Memory, line: &Line<'_>) {
        let texts = memory.taken();
        if !texts.is_empty() {
            line.tell(Step::Relays(self.read(&texts)));
        }
    }

    fn date_back(
        &self,
        request: &SenderRequest,
        earlier: Option<Vec<Arrival>>,
        memory: &mut impl Memory,
        line: &Line<'_>,
    ) {
        let Some(earlier) = earlier else {
            return;
        };
        let known = Vec::from_iter(earlier.iter().map(|it| it.text().to_owned()));
        let at_first = memory.earlier_answers(request, known.clone());
        if at_first != known {
            line.tell(Step::DatesBack(self.read(&at_first)));
        }
    }

    fn read(&self, texts: &[String]) -> Vec<Listed<Arrival>> {
        let items = texts
            .iter()
            .map(|it| ReceivedItem::inspect(it, Mode::Normal));
        items.map(|item| listed(item, &self.oid)).collect()
    }
}

fn question_in(request: &SenderRequest) -> Result<Message, Error> {
    let words = "the message is no request that takes an answer: send it without waiting";
    let message = Some(request.payload.decode()?).filter(flow::awaits_answer);
    message.ok_or_else(|| Error::new(ErrorKind::InvalidMessage, words))
}

/// Sets what the request does not have yet, and returns its id.
fn complete(request: &mut SenderRequest, within: Duration) -> Uuid {
    let seconds = within.as_secs_f64().ceil() as i64;
    let timeout = seconds.clamp(SHORTEST_TIMEOUT, LONGEST_TIMEOUT).try_into();
    request.timeout = request.timeout.or(timeout.ok());
    request.ack.get_or_insert(Ack::All);
    *request.message_id.get_or_insert_with(Uuid::new_v4)
}
