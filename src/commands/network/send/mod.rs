//! `ucri2 send`.

mod letters;
mod memory;

use std::time::{Duration, Instant};

use ucri2_client::{Asked, Client, ErrorKind, Inquiry, SendError};
use ucri2_tooling::layout;
use ucri2_tooling::words::status_in_words;
use ucri2_types::Uuid;
use ucri2_types::flow;
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::{Oid, SenderRequest};

use super::connection::Participant;
use super::signals::Signals;
use crate::arguments::network::Sending;
use crate::commands::state::State;
use crate::commands::{Done, Failure, Status, counted};
use crate::console::Console;
use letters::Letter;
use memory::{Recollection, supersede};

/// How long the command may wait for our own registry entry, which only a warning needs.
const LONGEST_LOOKUP: Duration = Duration::from_secs(5);

struct Sender<'a> {
    client: &'a Client,
    options: &'a Sending,
    state: Option<State>,
    console: &'a Console,
}

pub async fn run(options: &Sending, console: &Console) -> Done {
    let participant = Participant::new(&options.connection, console)?;
    let (status, letters) = letters::read(options, &participant, console)?;
    if status != Status::Fine {
        console.remark("ucri2: nothing was sent");
        return Ok(status);
    }
    check_count(options, letters.len())?;
    let sender = Sender {
        client: &participant.client,
        options,
        state: usable_state(options, participant.client.oid(), console)?,
        console,
    };
    sender.spare_the_account()?;
    let is_unsigned = |it: &Letter| participant.key.is_none() && it.request.signature.is_none();
    let has_unsigned = letters.iter().any(is_unsigned);
    let warning = async {
        if has_unsigned {
            sender.warn_if_we_should_sign().await;
        }
    };
    let signals = Signals::new()?;
    let (status, ()) = tokio::join!(sender.send_all(letters, signals), warning);
    Ok(status)
}

/// A full disk must not keep an emergency from leaving.
fn usable_state(options: &Sending, oid: &Oid, console: &Console) -> Result<Option<State>, Failure> {
    let path = options.state.path.as_ref();
    match path.map(|path| State::open(path, oid)).transpose() {
        Err(error) if error.may_pass() => {
            memory::warn(&error, console);
            Ok(None)
        }
        opened => Ok(opened?),
    }
}

fn check_count(options: &Sending, count: usize) -> Result<(), Failure> {
    let why = match count {
        0 if options.wait.is_some() => "there is no message, so there is no answer to --wait for",
        2.. if options.message_id.is_some() => {
            "--message-id is for one message, so nothing was sent"
        }
        _ => return Ok(()),
    };
    Err(Failure::Other(why.into()))
}

impl Sender<'_> {
    /// Each attempt of each handler would be one more wrong login, and might get the account locked.
    fn spare_the_account(&self) -> Result<(), Failure> {
        match &self.state {
            Some(state)
                if is_handler() && state.was_just_refused(&self.options.connection.user)? =>
            {
                Err(Failure::Other(
                    "nothing was sent, since the server has refused the user or the password in \
                     the last five minutes: mend that, and start `receive` again"
                        .into(),
                ))
            }
            _ => Ok(()),
        }
    }

    async fn warn_if_we_should_sign(&self) {
        let entry = self.client.participant(self.client.oid());
        if let Ok(Ok(Some(entry))) = tokio::time::timeout(LONGEST_LOOKUP, entry).await
            && entry.transmits_unsigned_messages != Some(true)
        {
            self.console.remark(
                "ucri2: warning: this is sent unsigned, though your registry entry says that you \
                 sign, so the partner may ignore it: give --key or UCRI2_KEY",
            );
        }
    }

    async fn send_all(&self, letters: Vec<Letter>, mut signals: Signals) -> Status {
        let mut letters = letters.into_iter();
        let mut worst = Status::Fine;
        while let Some(letter) = letters.next() {
            if let Some(state) = &self.state {
                supersede(state, &letter.request, self.console);
            }
            let outcome = self.send_unless_stopped(letter, &mut signals).await;
            worst = worst.max(outcome.unwrap_or_else(|status| status));
            // A later message may depend on one that has not left.
            if outcome.is_err() {
                if letters.len() > 0 {
                    let rest = counted(letters.len(), "message");
                    self.console
                        .remark(&format!("ucri2: stopped, with {rest} after it not sent"));
                }
                break;
            }
        }
        worst
    }

    /// Without the id of a message that may have left, the next try would double it.
    async fn send_unless_stopped(
        &self,
        letter: Letter,
        signals: &mut Signals,
    ) -> Result<Status, Status> {
        let place = letter.place.clone();
        let id = letter.request.message_id.unwrap_or_default();
        let sending = async {
            match self.options.wait {
                Some(time) => self.ask(letter, time).await,
                None => self.send(letter).await,
            }
        };
        tokio::select! {
            biased;
            outcome = sending => outcome,
            () = signals.next() => {
                self.console.remark(&format!("{place}: error: stopped, and the message may have left"));
                self.console.remark(&format!("{place}: {}", how_to_repeat(id)));
                Err(Status::Trouble)
            }
        }
    }

    /// An error means that later messages should not be sent.
    async fn send(&self, Letter { place, request }: Letter) -> Result<Status, Status> {
        let sent = self.client.send_request(request).await;
        let accepted = sent.map_err(|failure| self.explain(&failure, &place))?;
        self.print(
            &serde_json::to_string(&accepted).unwrap_or_default(),
            accepted.message_id,
            &place,
        )?;
        Ok(Status::Fine)
    }

    async fn ask(
        &self,
        Letter { place, request }: Letter,
        time: Duration,
    ) -> Result<Status, Status> {
        let asked_for = request
            .payload
            .decode()
            .map_or(0, |it| requested_ids(&it).len());
        let inquiry = self.inquire(request, time).await;
        let inquiry = inquiry.map_err(|failure| self.explain(&failure, &place))?;
        let say = |words: String| self.console.remark(&format!("{place}: {words}"));
        let latest = match inquiry.outcome {
            Asked::Answered(answer) => {
                self.print(
                    &layout::compact(answer.arrival.text()),
                    inquiry.message_id,
                    &place,
                )?;
                if asked_for > 1 {
                    say(format!(
                        "note: this is the decision on one of {asked_for} resources. The others \
                         are decided one by one, and `receive` gets those decisions"
                    ));
                }
                if answer.state != flow::State::Rejected {
                    return Ok(Status::Fine);
                }
                say("error: the request was rejected".into());
                return Ok(Status::Invalid);
            }
            Asked::NotDelivered(status) => {
                say(format!(
                    "error: the request {}",
                    status_in_words(status.outcome)
                ));
                return Ok(Status::Invalid);
            }
            Asked::NoAnswer(latest) => latest,
        };
        let advice = "no answer came in time, so telephone the other centre";
        match (latest, &inquiry.blind_spot) {
            (Some(it), _) => say(format!(
                "error: {advice}. The request {}",
                status_in_words(it.outcome)
            )),
            (None, Some(_)) => say(format!("error: {advice}")),
            (None, None) => say(format!(
                "error: {advice}. The request has no delivery status yet"
            )),
        }
        if let Some(why) = inquiry.blind_spot {
            say(format!("note: an answer may be waiting unseen: {why}"));
        }
        if let Some(earlier) = inquiry.earlier_answer {
            let id = earlier.arrival.envelope().map(|it| it.message_id);
            say(format!(
                "note: message {} says `{}`, but may be the answer to an earlier request or try",
                id.unwrap_or_default(),
                earlier.state
            ));
        }
        say(how_to_repeat(inquiry.message_id));
        Ok(Status::NoAnswer)
    }

    async fn inquire(&self, request: SenderRequest, time: Duration) -> Result<Inquiry, SendError> {
        let Some(state) = &self.state else {
            return self.client.inquire(request, time).await;
        };
        let start = Instant::now();
        let mut memory = Recollection::new(state, &request, self.console);
        loop {
            let left = time.saturating_sub(start.elapsed());
            let inquiring = self
                .client
                .inquire_beside(request.clone(), left, &mut memory);
            let mut inquiry = inquiring.await.inspect_err(|failure| {
                if !failure.may_have_been_queued() {
                    memory.take_back();
                }
            })?;
            if let Asked::Answered(answer) = &inquiry.outcome
                && memory.is_old(&answer.arrival)
            {
                if memory.recall(&answer.arrival) {
                    // The request leaves once more, as a repeat that the partner knows by its id.
                    continue;
                }
                inquiry.earlier_answer = Some(answer.clone());
                inquiry.outcome = Asked::NoAnswer(None);
            }
            return Ok(inquiry);
        }
    }

    fn print(&self, json: &str, id: Uuid, place: &str) -> Result<(), Status> {
        let printed = self.console.json(json).and_then(|()| self.console.flush());
        printed.map_err(|error| {
            self.console.remark(&format!(
                "{place}: error: it was queued with the messageId {id}, but its line cannot be written: {error}"
            ));
            Status::Trouble
        })
    }

    fn explain(&self, failure: &SendError, place: &str) -> Status {
        self.console.remark(&format!("{place}: error: {failure}"));
        let kind = failure.error().kind();
        if let Some(state) = self
            .state
            .as_ref()
            .filter(|_| kind == ErrorKind::Credentials && is_handler())
        {
            // Without the note, the next handler merely tries too.
            _ = state.note_refusal(&self.options.connection.user);
        }
        let id = failure.request().and_then(|request| request.message_id);
        if let Some(id) = id.filter(|_| failure.may_have_been_queued()) {
            self.console
                .remark(&format!("{place}: {}", how_to_repeat(id)));
            return Status::Trouble;
        }
        match kind {
            ErrorKind::Refused | ErrorKind::TooLarge | ErrorKind::InvalidMessage => Status::Invalid,
            _ => Status::Trouble,
        }
    }
}

/// A handler has the receiver's password. One that is typed wrongly elsewhere says nothing about that.
fn is_handler() -> bool {
    std::env::var_os("UCRI2_ATTEMPT").is_some()
}

fn how_to_repeat(id: Uuid) -> String {
    format!("note: its messageId is {id}. To repeat it safely, send it with --message-id {id}")
}
