//! The one task that owns the machine, and does what it says.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep_until};
use ucri2_types::transport::Batch;
use ucri2_types::transport::v2_0::ErrorCode;

use super::arrival::Arrival;
use super::callers::{Call, Callers, Shown, TRIES};
use super::link::{self, Link};
use super::machine::{Action, Condition, Ending, Event, Handed, MOMENT, Machine, Sizes, Time};
use super::mailbox::{Command, Taken, Ticket};
use super::poll::{Listing, Poller};
use crate::error::{Error, ErrorKind};

/// A longer `Retry-After` is cut to this, since an emergency may be waiting.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// Whoever has few tries gets the error at once, rather than wait longer than this.
const LONGEST_WAIT_FOR_A_TRY: Duration = Duration::from_secs(10);

enum Answer {
    Polled(Result<Listing, Error>),
    /// With whether the commit was sent.
    Committed(Result<bool, Error>),
}

type Request = Pin<Box<dyn Future<Output = Answer> + Send>>;

pub(super) struct Task {
    machine: Machine<Arrival>,
    callers: Callers,
    poller: Arc<Poller>,
    incoming: mpsc::UnboundedReceiver<Command>,
    commands: mpsc::WeakUnboundedSender<Command>,
    link: watch::Sender<Link>,
    start: Instant,
    poll_error: Option<Error>,
    commit_error: Option<Error>,
}

impl Task {
    pub fn new(
        poller: Arc<Poller>,
        incoming: mpsc::UnboundedReceiver<Command>,
        commands: mpsc::WeakUnboundedSender<Command>,
        link: watch::Sender<Link>,
    ) -> Self {
        Self {
            machine: Machine::new(Sizes {
                usual: 100,
                largest: Batch::MAX_ITEMS,
            }),
            callers: Callers::default(),
            poller,
            incoming,
            commands,
            link,
            start: Instant::now(),
            poll_error: None,
            commit_error: None,
        }
    }

    fn now(&self) -> Time {
        self.start.elapsed()
    }

    pub async fn run(&mut self) {
        // A request of an earlier run has ended with its runtime.
        self.machine.take(Event::Withdrawn, self.now());
        let mut request: Option<Request> = None;
        loop {
            while let Ok(command) = self.incoming.try_recv() {
                self.obey(command);
            }
            let wake = self.act(&mut request).map(|time| self.start + time);
            tokio::select! {
                biased;
                Some(answer) = async { Some(request.as_mut()?.await) } => {
                    request = None;
                    self.note(answer);
                }
                command = self.incoming.recv() => match command {
                    Some(command) => self.obey(command),
                    None => return,
                },
                Some(()) = async { sleep_until(wake?).await; Some(()) } => {}
            }
        }
    }

    fn obey(&mut self, command: Command) {
        let now = self.now();
        match command {
            Command::Call(call) => self.callers.add(call, &self.machine, now),
            Command::Ended { ticket, ending } => {
                self.machine.take(Event::Ended { ticket, ending }, now);
            }
        }
    }

    /// Does all that is due, and returns when more will be.
    fn act(&mut self, request: &mut Option<Request>) -> Option<Time> {
        let (now, commands) = (self.now(), &self.commands);
        let condition = self.machine.condition(now);
        link::update(&self.link, condition, || self.failure(condition));
        let wrap = |handed| Some(taken(handed, commands.upgrade()?));
        self.callers.serve(&mut self.machine, now, wrap);
        // A wrong password is not tried again unasked, since that could lock the account.
        let mut errors = self.poll_error.iter().chain(&self.commit_error);
        if self.callers.is_empty() && self.machine.is_failing() && errors.any(is_final) {
            return None;
        }
        loop {
            let poller = self.poller.clone();
            *request = match self.machine.next(self.callers.demand(&self.machine), now) {
                Action::Wait(until) => return until,
                Action::Abandon => None,
                Action::Poll { most, may_wait } => {
                    self.callers.note_poll_start();
                    Some(Box::pin(async move {
                        Answer::Polled(poller.poll(most, may_wait).await)
                    }))
                }
                Action::Commit(number) => Some(Box::pin(async move {
                    let not_after = Instant::now() + MOMENT;
                    Answer::Committed(
                        poller
                            .endpoints
                            .commit(&poller.oid, number, not_after)
                            .await,
                    )
                })),
            };
        }
    }

    fn note(&mut self, answer: Answer) {
        let now = self.now();
        let (error, is_poll) = match answer {
            Answer::Polled(Ok(listing)) => return self.note_listing(listing),
            Answer::Committed(Ok(was_sent)) => {
                let event = if was_sent {
                    Event::Committed
                } else {
                    Event::Withdrawn
                };
                self.commit_error.take_if(|_| was_sent);
                self.machine.take(event, now);
                return;
            }
            Answer::Polled(Err(error)) => (self.poll_error.insert(error), true),
            Answer::Committed(Err(error)) => (
                self.commit_error.insert(error.about("cannot commit")),
                false,
            ),
        };
        let pause = error.retry_after().unwrap_or_default().min(LONGEST_PAUSE);
        self.machine.take(Event::Failed { pause }, now);
        if is_final(error) {
            return self.callers.fail_all(error);
        }
        let tries = if pause > LONGEST_WAIT_FOR_A_TRY {
            TRIES
        } else {
            1
        };
        let is_busy = self.machine.has_unfinished();
        self.callers.note_setback(tries, error, |call| match call {
            Call::Peek(_) => is_poll,
            Call::Take { .. } => !is_busy,
            _ => true,
        });
    }

    fn note_listing(&mut self, listing: Listing) {
        let (
            now,
            Listing {
                items,
                age,
                cut_short_by,
            },
        ) = (self.now(), listing);
        let arrivals = items.iter().map(|item| item.value.clone()).collect();
        let (as_of, is_cut_short) = (now.saturating_sub(age), cut_short_by.is_some());
        let is_setback = self.machine.take(
            Event::Polled {
                items,
                as_of,
                is_cut_short,
            },
            now,
        );
        let is_whole = self.machine.has_seen_all();
        self.callers
            .note_listing(&Shown { arrivals, is_whole }, is_cut_short);
        self.poll_error = None;
        let is_peek = |call: &Call| matches!(call, Call::Peek(_));
        if let Some(error) = cut_short_by {
            self.callers.note_setback(1, &error, is_peek);
        }
        if is_setback {
            self.commit_error = None;
            let error = self.failure(Condition::CommitsFail);
            self.callers.note_setback(1, &error, |call| !is_peek(call));
        }
    }

    fn failure(&self, condition: Condition) -> Error {
        let latest = match condition {
            Condition::PollsFail => &self.poll_error,
            _ => &self.commit_error,
        };
        let words = "the server keeps items that cannot be committed";
        latest
            .clone()
            .unwrap_or_else(|| Error::new(ErrorKind::BadResponse, words))
    }
}

fn taken(handed: Handed<Arrival>, commands: mpsc::UnboundedSender<Command>) -> Taken {
    let mut arrival = handed.value;
    (arrival.attempt, arrival.reuses_id) = (handed.attempt, handed.reuses_id);
    if handed.reuses_id
        && let Ok(it) = arrival.unverified_item().envelope()
    {
        tracing::warn!(id = %it.message_id, source = %it.source, "a new message has an id that was used before");
    }
    let (number, ending) = (handed.ticket, Ending::Unseen);
    Taken {
        arrival,
        is_repeat: handed.is_repeat,
        ticket: Ticket {
            number,
            ending,
            commands,
        },
    }
}

/// Whether the server refuses the password or the OID, which waiting cannot mend.
fn is_final(error: &Error) -> bool {
    let is_our_oid = matches!(
        error.code(),
        Some(ErrorCode::FORBIDDEN_OID | ErrorCode::UNKNOWN_DESTINATION)
    );
    error.kind() == ErrorKind::Credentials || (error.kind() == ErrorKind::Refused && is_our_oid)
}
