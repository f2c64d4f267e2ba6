//! Sends a request, and waits for what becomes of it. The machine decides, and this file
//! carries out its cues.

use std::time::Duration;

use tokio::time::{Instant, sleep};
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::{Oid, SenderRequest};
use ucri2_types::{AnyMessage, Message, Mode, Uuid, flow};

use crate::backoff::LONGEST_TIME;
use crate::client::Client;
use crate::error::{Error, ErrorKind};
use crate::inbox::{Arrival, Cue, Cued, Line, Listed, Step, listed, question};
use crate::inquiry::{Asked, Inquiry};
use crate::memory::Memory;
use crate::send::SendError;

/// A [`Memory`] is asked for news this often.
const RECALL: Duration = Duration::from_millis(100);

/// The memory of a client beside which no other program receives.
struct NoMemory;

impl Memory for NoMemory {
    fn taken(&mut self) -> Vec<String> {
        Vec::new()
    }
}

impl Client {
    /// Sends a request, and waits `within` for its answer. If the partner has changed its decision
    /// by then, the newest counts. For a request that names several resources, the answer is the
    /// one on the resource that is decided first.
    ///
    /// - An answer that came before the request does not count, and neither does a repeat of one.
    ///   To know those, the client looks at the queue before the request leaves, and compares no
    ///   dates. That takes one round trip, and at most five seconds or half of `within`.
    /// - A status 504 does not end the wait, since the request may still arrive. A 502 does, unless
    ///   it may be about an earlier try, or one try is known to be delivered.
    /// - A poll that stays silent for a few seconds is replaced. At the deadline the client looks
    ///   once more, and waits for pending verdicts, which takes at most ten seconds longer.
    ///
    /// Use [`inquire`](Self::inquire) to learn the request's id, and why no answer was seen.
    ///
    /// It commits nothing, so the answer also reaches [`serve`](Self::serve) or the
    /// [inbox](Self::inbox). Another program that receives for the same OID can take it first.
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send), and if the message is no request that takes an answer. A send
    /// that fails is no error if a status or an answer shows that some try has arrived.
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
    /// gets `ack` ALL, and a `timeout` that [follows](SenderRequest::for_waiting) `within`.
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
    /// the repeat, and on this client an answer that has come since the first try counts, unless
    /// you have made another request for that incident meanwhile.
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
        request: SenderRequest,
        within: Duration,
        memory: &mut impl Memory,
    ) -> Result<Inquiry, SendError> {
        let within = within.min(LONGEST_TIME);
        let deadline = Instant::now() + within;
        let message = match question_in(&request) {
            Ok(message) => message,
            Err(error) => return Err(SendError::unsent(error, Some(request))),
        };
        let mut request = request.for_waiting(within);
        let id = *request.message_id.get_or_insert_with(Uuid::new_v4);
        let mut line = self.mailbox.line();
        let question = question(&request, id, message.clone());
        line.tell(Step::Opens { question, within });
        let mut failure = None;
        let (end, poll_error) = loop {
            match self.next_cue(memory, &mut line).await {
                (Cue::Recall { answers }, _) => self.recall(answers, memory, &line),
                (Cue::Send { earlier }, _) => {
                    self.date_back(&request, earlier, memory, &line);
                    // A slow memory must not use up the time in which the request can leave.
                    let left = deadline.saturating_duration_since(Instant::now());
                    let sent = self.send_on(&mut line, request.clone(), left.max(within / 2));
                    failure = sent.await.err();
                }
                (Cue::Fail, _) => failure.take().map_or(Ok(()), Err)?,
                (Cue::End(end), poll_error) => break (end, poll_error),
            }
        };
        let inquiry = Inquiry::ended_by(end, poll_error, &message, id);
        if let Some(error) = &inquiry.blind_spot {
            tracing::warn!(%id, %error, "a request may have an answer that was not seen");
        }
        Ok(inquiry)
    }

    /// Waits until the machine says what to do next, and passes it the `Memory`'s new items meanwhile.
    async fn next_cue(&self, memory: &mut impl Memory, line: &mut Line<'_>) -> Cued {
        loop {
            tokio::select! {
                biased;
                Some(cued) = line.cue() => return cued,
                () = sleep(RECALL) => {
                    self.mailbox.start_task();
                    self.relay(memory, line);
                }
            }
        }
    }

    async fn send_on(
        &self,
        line: &mut Line<'_>,
        request: SenderRequest,
        time: Duration,
    ) -> Result<(), SendError> {
        line.tell(Step::Leaves);
        // This is set first, since the future may be dropped while the request is on its way.
        line.may_have_been_queued = true;
        // If the first look failed too, the queue is looked at before each retry. Otherwise the
        // answer could not be told from an old one.
        let look = || self.mailbox.look();
        let sent = self.send_within(request, time.min(self.send_deadline), look);
        sent.await.map(drop).inspect_err(|failure| {
            let may_have_been_queued = failure.may_have_been_queued();
            line.may_have_been_queued = may_have_been_queued;
            line.tell(Step::Fails {
                may_have_been_queued,
            });
        })
    }

    fn recall(&self, mut answers: Vec<Arrival>, memory: &mut impl Memory, line: &Line<'_>) {
        self.relay(memory, line);
        answers.retain(|answer| memory.has_forgotten(answer.text()));
        line.tell(Step::HasRecalled { forgotten: answers });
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
