//! The calls of the client API. Each takes the request's `Authorization`, and its body unless that
//! was unfit.

use std::time::{Duration, Instant};

use ucri2_types::transport::v2_0::{
    CommParticipant, CommParticipantList, ErrorCode, MessageRef, Oid, ReceiverRequest,
};

use super::World;
use crate::running::faults::Posted;
use crate::running::server::{self, MAX_ITEMS, Queue, Refusal};

/// The standard leaves it open. This is the reference server's.
const USUAL_MAX_MESSAGES: i64 = 1;
const USUAL_MAX_DELAY: i64 = 30;

pub type Body<'a> = Result<&'a [u8], &'a Refusal>;

/// A receive call that has passed its checks, and counts as open until it is closed.
pub struct Poll {
    destinations: Vec<Oid>,
    pub most: usize,
    pub delay: Duration,
    restarts: u64,
    polls_ended: u64,
}

/// How a poll ends before its time.
pub enum Polled {
    Items(Vec<String>),
    Nothing,
    Broken,
}

impl World {
    pub fn issue_token(&mut self, authorization: &str) -> Result<String, Refusal> {
        self.check_is_up()?;
        self.server.accounts.issue_token(authorization)
    }

    /// The OIDs that the caller may use.
    pub fn admit(&self, authorization: &str) -> Result<Vec<Oid>, Refusal> {
        self.check_is_up()?;
        self.server.accounts.oids(authorization)
    }

    pub fn list_registry(&mut self, authorization: &str) -> Result<CommParticipantList, Refusal> {
        let oids = self.admit(authorization)?;
        self.for_queues(&oids, |queue| queue.list_reads += 1);
        let now = Instant::now();
        let entries = self.server.registry.entries();
        Ok(CommParticipantList::new(
            entries.map(|it| self.server.with_status(it, now)),
        ))
    }

    /// `oid` is absent if the path holds none.
    pub fn read_entry(
        &mut self,
        authorization: &str,
        oid: Option<Oid>,
    ) -> Result<CommParticipant, Refusal> {
        let oids = self.admit(authorization)?;
        self.for_queues(&oids, |queue| queue.entry_reads += 1);
        let entry = oid.and_then(|oid| self.server.registry.get(&oid));
        let entry = entry.ok_or_else(|| Refusal::unknown_oid(404, "the path"))?;
        Ok(self.server.with_status(entry, Instant::now()))
    }

    pub fn send(&mut self, authorization: &str, body: Body<'_>) -> Result<Posted, Refusal> {
        let oids = self.admit(authorization)?;
        let posted = read(body).and_then(|request| self.post(request, &oids));
        posted.inspect_err(|refusal| {
            let serial = self.server.next_serial();
            self.journal
                .refused(serial, body.unwrap_or_default(), refusal, &oids);
        })
    }

    pub fn open_poll(&mut self, authorization: &str, body: Body<'_>) -> Result<Poll, Refusal> {
        let oids = self.admit(authorization)?;
        let request = read(body).and_then(|request: ReceiverRequest| {
            self.server.check_receive(&request.destinations, &oids)?;
            Ok(request)
        });
        let request =
            request.inspect_err(|it| self.note_refusal("/messaging/receive", it, &oids))?;
        self.for_queues(&request.destinations, |queue| {
            queue.polls += 1;
            queue.open_polls += 1;
            queue.last_poll = Some(Instant::now());
        });
        let most = request
            .max_messages
            .map_or(USUAL_MAX_MESSAGES, |it| it.get());
        let seconds = request.max_delay.map_or(USUAL_MAX_DELAY, |it| it.get());
        Ok(Poll {
            destinations: request.destinations,
            most: usize::try_from(most).unwrap_or(MAX_ITEMS).min(MAX_ITEMS),
            delay: Duration::from_secs(seconds.unsigned_abs()),
            restarts: self.faults.restarts,
            polls_ended: self.faults.polls_ended,
        })
    }

    /// Nothing while the poll has to wait.
    pub fn answer_poll(
        &mut self,
        authorization: &str,
        poll: &Poll,
    ) -> Result<Option<Polled>, Refusal> {
        if self.faults.restarts != poll.restarts {
            return Ok(Some(Polled::Broken));
        }
        self.admit(authorization)?;
        let items = self.server.fetch(&poll.destinations, poll.most);
        Ok(match items.is_empty() {
            true => (self.faults.polls_ended != poll.polls_ended).then_some(Polled::Nothing),
            false => Some(Polled::Items(items)),
        })
    }

    pub fn close_poll(&mut self, poll: &Poll) {
        self.for_queues(&poll.destinations, |queue| queue.open_polls -= 1);
    }

    pub fn commit(&mut self, authorization: &str, body: Body<'_>) -> Result<(), Refusal> {
        let oids = self.admit(authorization)?;
        let commit = read(body).and_then(|it: MessageRef| match oids.contains(&it.destination) {
            true => Ok(it),
            false => Err(Refusal::forbidden_oid("/destination")),
        });
        let commit = commit.inspect_err(|it| self.note_refusal("/messaging/commit", it, &oids))?;
        self.server
            .commit(&commit.destination, commit.sequence_id, Instant::now());
        Ok(())
    }

    fn check_is_up(&self) -> Result<(), Refusal> {
        match self.faults.is_down(Instant::now()) {
            true => Err(Refusal::new(
                503,
                ErrorCode::INTERNAL_ERROR,
                "the sandbox is playing an outage",
            )),
            false => Ok(()),
        }
    }

    fn for_queues(&mut self, oids: &[Oid], mut change: impl FnMut(&mut Queue)) {
        let queues = self.server.queues.iter_mut();
        queues
            .filter(|(oid, _)| oids.contains(oid))
            .for_each(|(_, queue)| change(queue));
    }

    /// A system repeats such a call without end, so the same words are told only once.
    fn note_refusal(&mut self, path: &str, refusal: &Refusal, oids: &[Oid]) {
        let words = format!("{path} was {}", refusal.in_words().replace('\n', "; "));
        let mut is_new = false;
        self.for_queues(oids, |queue| {
            is_new |= queue.refused_call.replace(words.clone()).as_ref() != Some(&words);
        });
        if is_new {
            self.journal.note(words);
        }
    }
}

fn read<T: ucri2_types::Data>(body: Body<'_>) -> Result<T, Refusal> {
    server::read(body.map_err(Refusal::clone)?)
}
