//! The one task that owns the machine, and does what it says.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use futures_util::stream::{FuturesUnordered, StreamExt};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use ucri2_types::transport::v2_0::ErrorCode;
use ucri2_types::transport::{Batch, Registry};

use super::arrival::Arrival;
use super::callers::{Callers, TRIES};
use super::calls::{Call, Command, Cued, Reply, Taken, Ticket};
use super::link::Gauges;
use super::lookups::{Found, look_up};
use super::machine::{Action, Ending, Event, Handed, Health, Machine, Sizes, Step, Time};
use super::poll::{Listing, Poller};
use crate::backoff::LONGEST_PAUSE;
use crate::error::{Error, ErrorKind};

/// If the server asks for a longer pause than this, a caller with few tries gets the error at once.
const LONGEST_WAIT_FOR_A_TRY: Duration = Duration::from_secs(10);

/// How the open poll or commit has ended.
enum Response {
    Polled(Result<Listing, Error>),
    /// The value says whether the commit could leave in time, and so was sent.
    Committed(Result<bool, Error>),
}

/// The requests that are under way. They end with the runtime that they were made on.
#[derive(Default)]
struct Open {
    request: Option<BoxFuture<'static, Response>>,
    lookups: FuturesUnordered<BoxFuture<'static, Found>>,
}

pub(super) struct Task {
    machine: Machine<Arrival>,
    callers: Callers,
    askers: HashMap<u64, mpsc::UnboundedSender<Cued>>,
    refreshers: Vec<Reply<()>>,
    poller: Arc<Poller>,
    incoming: mpsc::UnboundedReceiver<Command>,
    commands: mpsc::WeakUnboundedSender<Command>,
    gauges: Gauges,
    start: Instant,
    poll_error: Option<Error>,
    commit_error: Option<Error>,
}

impl Task {
    pub fn new(
        poller: Poller,
        incoming: mpsc::UnboundedReceiver<Command>,
        commands: mpsc::WeakUnboundedSender<Command>,
        gauges: Gauges,
    ) -> Self {
        Self {
            machine: Machine::new(Sizes {
                usual: 100,
                largest: Batch::MAX_ITEMS,
            }),
            callers: Callers::default(),
            askers: HashMap::new(),
            refreshers: Vec::new(),
            poller: poller.into(),
            incoming,
            commands,
            gauges,
            start: Instant::now(),
            poll_error: None,
            commit_error: None,
        }
    }

    fn now(&self) -> Time {
        self.start.elapsed()
    }

    fn tell(&mut self, event: Event<Arrival>) -> bool {
        self.machine.take(event, self.now())
    }

    pub async fn run(&mut self) {
        self.tell(Event::Withdrawn);
        self.tell(Event::LookupsWithdrawn);
        let mut open = Open::default();
        loop {
            self.obey_all(&mut open);
            let wake = self.act(&mut open).map(|time| self.start + time);
            tokio::select! {
                biased;
                Some(response) = async { Some(open.request.as_mut()?.await) } => {
                    open.request = None;
                    // Commands come first, since the machine must learn that a request has left
                    // before it sees the answer to it.
                    self.obey_all(&mut open);
                    self.note(response);
                }
                Some(found) = open.lookups.next() => self.note_lookup(found),
                command = self.incoming.recv() => match command {
                    Some(command) => self.obey(command, &mut open),
                    None => return,
                },
                Some(()) = async { sleep_until(wake?).await; Some(()) } => {}
            }
        }
    }

    fn obey_all(&mut self, open: &mut Open) {
        while let Ok(command) = self.incoming.try_recv() {
            self.obey(command, open);
        }
    }

    fn obey(&mut self, command: Command, open: &mut Open) {
        match command {
            Command::Call(call) => self.callers.add(call, &self.machine, self.now()),
            Command::Ended { ticket, ending } => {
                self.tell(Event::Ended { ticket, ending });
            }
            Command::Refresh(reply) => {
                open.lookups.clear();
                self.refreshers.push(reply);
                self.tell(Event::Distrusted);
            }
            Command::Inquiry { key, step, cues } => {
                match *step {
                    Step::Closes { .. } => self.askers.remove(&key),
                    _ => self.askers.insert(key, cues),
                };
                self.tell(Event::Inquiry(key, *step));
            }
        }
    }

    /// Does all that is due, and returns the time at which more will be due.
    fn act(&mut self, open: &mut Open) -> Option<Time> {
        let now = self.now();
        self.gauges.show(&self.machine, now, || self.failure());
        let wrap = |handed| Some(taken(handed, self.commands.upgrade()?));
        self.callers.serve(&mut self.machine, now, wrap);
        for (key, cue) in self.machine.cues(now) {
            if let Some(asker) = self.askers.get(&key) {
                _ = asker.send((cue, self.poll_error.clone()));
            }
        }
        let wake = match self.is_barred() {
            true => None,
            false => self.make_request(open, now),
        };
        while let Some(lookup) = self.machine.next_lookup(now) {
            let endpoints = self.poller.endpoints.clone();
            let request = async move { look_up(&endpoints, lookup).await };
            open.lookups.push(Box::pin(request));
        }
        wake.into_iter().chain(self.callers.next_change()).min()
    }

    /// Whether polling pauses. After a wrong password it goes on only for a caller, since more
    /// logins could lock the account.
    fn is_barred(&self) -> bool {
        let is_wanted = !self.callers.is_empty() || self.machine.awaits_answer();
        let mut errors = self.poll_error.iter().chain(&self.commit_error);
        !is_wanted && self.machine.is_failing() && errors.any(is_final)
    }

    fn make_request(&mut self, open: &mut Open, now: Time) -> Option<Time> {
        loop {
            let poller = self.poller.clone();
            open.request = match self.machine.next(self.callers.demand(&self.machine), now) {
                Action::Wait(until) => return until,
                Action::Abandon => None,
                Action::Poll { most, hold } => {
                    self.callers.note_poll_start();
                    let request = async move { Response::Polled(poller.poll(most, hold).await) };
                    Some(Box::pin(request))
                }
                Action::Commit(number) => {
                    let request = async move { Response::Committed(poller.commit(number).await) };
                    Some(Box::pin(request))
                }
            };
        }
    }

    fn note(&mut self, response: Response) {
        match response {
            Response::Polled(Ok(listing)) => self.note_listing(listing),
            Response::Polled(Err(error)) => {
                self.note_failure(&error, true);
                self.poll_error = Some(error);
            }
            Response::Committed(Ok(true)) => {
                self.commit_error = None;
                self.tell(Event::Committed);
            }
            Response::Committed(Ok(false)) => {
                self.tell(Event::Withdrawn);
            }
            Response::Committed(Err(error)) => {
                let error = error.about("cannot commit");
                self.note_failure(&error, false);
                self.commit_error = Some(error);
            }
        }
    }

    fn note_failure(&mut self, error: &Error, is_poll: bool) {
        let pause = error.retry_after().unwrap_or_default().min(LONGEST_PAUSE);
        self.tell(Event::Failed { pause });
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
        let is_cut_short = listing.cut_short_by.is_some();
        let items = listing.items;
        (self.callers).note_listing(items.is_empty(), is_cut_short, self.now());
        self.gauges.note_poll();
        self.poll_error = None;
        let is_setback = self.tell(Event::Polled {
            items,
            limit: listing.limit,
            is_cut_short,
        });
        let is_peek = |call: &Call| matches!(call, Call::Peek(_));
        if let Some(error) = listing.cut_short_by {
            self.callers.note_setback(1, &error, is_peek);
        }
        if is_setback {
            self.commit_error = None;
            let error = self.failure();
            self.callers.note_setback(1, &error, |call| !is_peek(call));
        }
    }

    fn note_lookup(&mut self, found: Found) {
        let registry = match found {
            Found::One(sender, word) => {
                self.tell(Event::LookedUp(sender, word));
                return;
            }
            Found::All(registry) => registry,
        };
        let by_sender = |registry: &Registry| {
            Vec::from_iter(registry.entries().map(|it| (it.id.clone(), it.clone())))
        };
        self.tell(Event::Fetched(registry.as_ref().ok().map(by_sender)));
        let outcome = registry.map(drop);
        for reply in self.refreshers.drain(..) {
            _ = reply.send(outcome.clone());
        }
    }

    /// Gives the reason why polls or commits fail.
    fn failure(&self) -> Error {
        let latest = match self.machine.health() {
            Health::PollsFail => &self.poll_error,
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
    arrival.attempt = handed.attempt;
    arrival.reuses_id = handed.reuses_id;
    if handed.reuses_id
        && let Ok(it) = arrival.unverified_item().envelope()
    {
        tracing::warn!(id = %it.message_id, source = %it.source, "a new message has an id that was used before");
    }
    Taken {
        arrival,
        is_repeat: handed.is_repeat,
        ticket: Ticket {
            number: handed.ticket,
            ending: Ending::Unseen,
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
