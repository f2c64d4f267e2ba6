//! `ucri2 send`.

mod advice;
mod letters;
mod memory;

use std::path::PathBuf;
use std::time::Duration;

use ucri2_client::{Asked, Client, ErrorKind, Inquiry, SendError};
use ucri2_tooling::layout;
use ucri2_tooling::words::status_in_words;
use ucri2_types::Uuid;
use ucri2_types::flow;
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::SenderRequest;

use super::connection::Participant;
use super::own_key;
use super::signals::Signals;
use crate::arguments::network::Sending;
use crate::commands::shared::{Done, Failure, Status, counted};
use crate::commands::state::{self, BestEffort, State};
use crate::console::Console;
use advice::{doubts, how_to_repeat, known_from_the_receiver, without_answer};
use letters::Letter;
use memory::{Recollection, supersede};

const RISK: &str = "an answer may be missed or mistaken";

struct Sender<'a> {
    client: &'a Client,
    options: &'a Sending,
    state: Option<BestEffort<'a>>,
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
    let client = &participant.client;
    let open = |folder: &PathBuf| BestEffort::open(folder, RISK, console);
    let state = options.state.path.as_ref().map(open);
    if let Some(state) = &state {
        state.check_owner(client.oid())?;
    }
    let sender = Sender {
        client,
        options,
        state,
        console,
    };
    sender.spare_the_account()?;
    // Without a key of its own, the client leaves a signature as it is.
    let requests = letters.iter().map(|it| &it.request);
    let signed = requests.filter(|it| participant.key.is_none() && it.signature.is_some());
    let signed = Vec::from_iter(signed.cloned());
    let has_others = signed.len() < letters.len();
    let check = async {
        if has_others {
            own_key::check(client, console).await;
        } else if !signed.is_empty() {
            own_key::check_signed(&signed, client, console).await;
        }
    };
    let signals = Signals::new()?;
    let (status, ()) = tokio::join!(sender.send_all(letters, signals), check);
    Ok(status)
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
    /// Refuses to log in just after another handler's password was refused. Each attempt of each
    /// handler would be one more wrong login, and might get the account locked.
    fn spare_the_account(&self) -> Result<(), Failure> {
        match self.as_handler(State::was_just_refused) {
            Some(true) => Err(Failure::Other(
                "nothing was sent, since the server has refused the user or the password in the \
                 last five minutes: mend that, and start `receive` again"
                    .into(),
            )),
            _ => Ok(()),
        }
    }

    /// Does `work` on the state's entry for our user, but only under `receive --exec`. A handler
    /// has the receiver's password, and one that is typed by hand says nothing about that.
    fn as_handler<T>(&self, work: fn(&State, &str) -> Result<T, state::Error>) -> Option<T> {
        std::env::var_os("UCRI2_ATTEMPT")?;
        let user = &self.options.connection.user;
        self.state.as_ref()?.try_to(|state| work(state, user))
    }

    async fn send_all(&self, letters: Vec<Letter>, mut signals: Signals) -> Status {
        let mut letters = letters.into_iter();
        let mut worst = Status::Fine;
        while let Some(letter) = letters.next() {
            if let Some(state) = &self.state {
                supersede(state, &letter.request);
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
            self.as_handler(State::forget_refusal);
        }
        worst
    }

    /// Sends the letter. If a signal stops that, the user is told its id, so that the next try does
    /// not double it.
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
        let say = |words: String| self.console.remark(&format!("{place}: {words}"));
        let inquiry = inquiry.map_err(|failure| {
            let status = self.explain(&failure, &place);
            self.earlier_news(&failure).into_iter().for_each(say);
            status
        })?;
        match &inquiry.outcome {
            Asked::Answered(answer) => {
                self.print(
                    &layout::compact(answer.arrival.text()),
                    inquiry.message_id,
                    &place,
                )?;
                doubts(&inquiry).for_each(say);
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
                Ok(Status::Invalid)
            }
            Asked::NotDelivered(status) => {
                say(format!(
                    "error: the request {}",
                    status_in_words(status.outcome)
                ));
                doubts(&inquiry).for_each(say);
                Ok(Status::Invalid)
            }
            Asked::NoAnswer(status) => {
                (without_answer(&inquiry, status.as_ref()).into_iter()).for_each(say);
                Ok(Status::NoAnswer)
            }
        }
    }

    async fn inquire(&self, request: SenderRequest, time: Duration) -> Result<Inquiry, SendError> {
        let Some(state) = &self.state else {
            return self.client.inquire(request, time).await;
        };
        let mut memory = Recollection::new(state, &request);
        let inquiry = self.client.inquire_beside(request, time, &mut memory).await;
        if inquiry.as_ref().is_err_and(|it| !it.may_have_been_queued()) {
            memory.take_back();
        }
        inquiry
    }

    fn earlier_news(&self, failure: &SendError) -> Option<String> {
        let request = failure.request()?;
        let memory = Recollection::new(self.state.as_ref()?, request);
        known_from_the_receiver(request, &memory.trusted_by_the_receiver())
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
        if kind == ErrorKind::Credentials {
            self.as_handler(State::note_refusal);
        }
        let id = failure.request().and_then(|request| request.message_id);
        if let Some(id) = id.filter(|_| failure.may_have_been_queued()) {
            self.console
                .remark(&format!("{place}: {}", how_to_repeat(id)));
            return Status::Trouble;
        }
        if let Some(id) = self.options.message_id {
            self.console.remark(&format!(
                "{place}: note: this try has not left, but an earlier one with the messageId {id} \
                 may have arrived, so keep that id, or telephone"
            ));
        }
        match kind {
            ErrorKind::Refused | ErrorKind::TooLarge | ErrorKind::InvalidMessage => Status::Invalid,
            _ => Status::Trouble,
        }
    }
}
