//! Takes turns between polls and commits, so that the two never overlap.
//!
//! A request runs as a task of its own, and every change of state happens between two awaits. That
//! is what makes each future here safe to drop.

use std::{sync::Arc, time::Duration};

use tokio::sync::{Mutex, watch};
use tokio::task::JoinHandle;
use tokio::time::{Instant, sleep_until};
use ucri2_types::transport::v2_0::{ErrorCode, Oid};

use super::arrival::Arrival;
use super::ledger::Ledger;
use super::link::{self, Link};
use super::poll::Poll;
use super::repeats::Repeats;
use crate::backoff::pause_after;
use crate::endpoints::Endpoints;
use crate::error::{Error, ErrorKind};
use crate::registry_cache::RegistryCache;

const LONG_POLL: Duration = Duration::from_secs(30);
/// While a batch is worked off, the server is polled this often, to stay online.
const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// For a handler that keeps failing, and for a server that does not wait.
const LEAST_INTERVAL: Duration = Duration::from_millis(500);
const TRIES: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Patience {
    Endless,
    UntilEmpty,
}

enum Answer {
    Polled(Result<Vec<Arrival>, Error>),
    Committed(i64, Result<(), Error>),
}

pub(super) struct Queue {
    endpoints: Arc<Endpoints>,
    oid: Oid,
    registry: Arc<Mutex<RegistryCache>>,
    link: watch::Sender<Link>,
    ledger: Ledger,
    repeats: Repeats,
    open_request: Option<JoinHandle<Answer>>,
    next_poll: Instant,
    /// Set once an item of the batch has been offered, so that each poll is followed by one.
    keep_alive: Option<Instant>,
    polled_at: Instant,
    is_long_poll: bool,
    /// Set while the first unfinished item has been offered.
    offer_again: Option<Instant>,
    /// Polls in a row that failed, or brought only what is finished.
    fruitless: u32,
    failure: Option<Error>,
}

impl Queue {
    pub fn new(endpoints: Arc<Endpoints>, oid: Oid, link: watch::Sender<Link>) -> Self {
        Self {
            endpoints,
            oid,
            registry: Arc::default(),
            link,
            ledger: Ledger::default(),
            repeats: Repeats::default(),
            open_request: None,
            next_poll: Instant::now(),
            keep_alive: None,
            polled_at: Instant::now(),
            is_long_poll: false,
            offer_again: None,
            fruitless: 0,
            failure: None,
        }
    }

    pub async fn offer(&mut self, patience: Patience) -> Result<Option<Arrival>, Error> {
        let mut polls = 0;
        self.settle().await?;
        loop {
            self.commit().await?;
            if let Some(time) = self.offer_again {
                sleep_until(time).await;
            }
            let first = self.ledger.unfinished().next().cloned();
            let must_poll = self.keep_alive.is_some_and(|time| time <= Instant::now());
            if first.is_some() && !must_poll {
                self.keep_alive = Some(self.polled_at + KEEP_ALIVE);
                self.offer_again = Some(Instant::now() + LEAST_INTERVAL);
                return Ok(first);
            }
            if patience == Patience::UntilEmpty && polls > 0 {
                if self.fruitless == 0 {
                    return Ok(None);
                } else if polls >= TRIES {
                    return Err(self.why_fruitless());
                }
            }
            // After a failure the server is asked to answer at once, so that the link shows as up.
            let may_wait = patience == Patience::Endless
                && first.is_none()
                && matches!(*self.link.borrow(), Link::Up);
            self.poll(if may_wait { LONG_POLL } else { Duration::ZERO }, false)
                .await?;
            polls += 1;
        }
    }

    pub async fn peek(&mut self) -> Result<Vec<Arrival>, Error> {
        self.settle().await?;
        for _ in 0..TRIES {
            self.poll(Duration::ZERO, true).await?;
            if matches!(*self.link.borrow(), Link::Up) {
                return Ok(self.ledger.unfinished().cloned().collect());
            }
        }
        Err(self.why_fruitless())
    }

    pub fn is_repeat(&self, arrival: &Arrival) -> bool {
        self.repeats.has(arrival)
    }

    pub async fn finish(&mut self) -> Result<(), Error> {
        if let Some(arrival) = self.ledger.finish_first() {
            self.repeats.note(&arrival);
        }
        self.offer_again = None;
        self.commit().await
    }

    fn why_fruitless(&self) -> Error {
        let stuck = || {
            Error::new(
                ErrorKind::BadResponse,
                "the server keeps items that cannot be committed",
            )
        };
        self.failure.clone().unwrap_or_else(stuck)
    }

    async fn poll(&mut self, delay: Duration, wants_all: bool) -> Result<(), Error> {
        if self.next_poll > Instant::now() {
            sleep_until(self.next_poll).await;
        }
        let poll = Poll {
            delay,
            known: self.ledger.uncommitted(),
            wants_all,
        };
        self.ledger.doubt_numbers();
        (self.polled_at, self.keep_alive) = (Instant::now(), None);
        self.is_long_poll = !delay.is_zero();
        let (endpoints, oid, registry) = (
            self.endpoints.clone(),
            self.oid.clone(),
            self.registry.clone(),
        );
        let task = async move { Answer::Polled(poll.run(&endpoints, &oid, &registry).await) };
        self.open_request = Some(tokio::spawn(task));
        self.settle().await
    }

    async fn commit(&mut self) -> Result<(), Error> {
        if let Some(number) = self.ledger.due_commit() {
            let (endpoints, oid) = (self.endpoints.clone(), self.oid.clone());
            let task =
                async move { Answer::Committed(number, endpoints.commit(&oid, number).await) };
            self.open_request = Some(tokio::spawn(task));
        }
        self.settle().await
    }

    /// Waits for the open request. Fails only if waiting will not help.
    async fn settle(&mut self) -> Result<(), Error> {
        let Some(task) = &mut self.open_request else {
            return Ok(());
        };
        let answer = task.await.unwrap_or_else(|_| {
            Answer::Polled(Err(Error::new(
                ErrorKind::Interrupted,
                "the request's task was stopped",
            )))
        });
        self.open_request = None;
        let error = match answer {
            Answer::Polled(outcome) => self.note_poll(outcome).err(),
            Answer::Committed(number, Ok(())) => {
                self.ledger.note_commit(number);
                None
            }
            Answer::Committed(number, Err(error)) => {
                tracing::warn!(number, %error, "will commit again after the next poll");
                self.ledger.doubt_numbers();
                Some(error)
            }
        };
        let Some(error) = error else { return Ok(()) };
        let is_our_oid = matches!(
            error.code(),
            Some(ErrorCode::FORBIDDEN_OID | ErrorCode::UNKNOWN_DESTINATION)
        );
        match self.failure.insert(error) {
            error if error.kind() == ErrorKind::Credentials => Err(error.clone()),
            error if error.kind() == ErrorKind::Refused && is_our_oid => Err(error.clone()),
            _ => Ok(()),
        }
    }

    fn note_poll(&mut self, outcome: Result<Vec<Arrival>, Error>) -> Result<(), Error> {
        link::update(&self.link, outcome.as_ref().err());
        let outcome = outcome.map(|batch| self.ledger.replace(batch));
        let has_work = self.ledger.unfinished().next().is_some();
        if outcome.is_err() || !(has_work || self.ledger.is_empty()) {
            self.fruitless = self.fruitless.saturating_add(1);
            self.next_poll = Instant::now() + pause_after(self.fruitless);
        } else {
            (self.fruitless, self.failure) = (0, None);
            if self.is_long_poll && !has_work {
                self.next_poll = self.polled_at + LEAST_INTERVAL;
            }
        }
        outcome
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        if let Some(task) = &self.open_request {
            task.abort();
        }
    }
}
