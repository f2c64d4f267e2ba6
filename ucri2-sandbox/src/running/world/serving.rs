//! The calls of the client API. Each takes the request's `Authorization` header, and its body or
//! the reason why that could not be read.

use std::slice;
use std::time::{Duration, Instant};

use ucri2_types::transport::v2_0::{
    CommParticipant, CommParticipantList, ErrorCode, MessageRef, Oid, ReceiverRequest,
};

use super::World;
use super::watching::Denial;
use crate::running::faults::{Aim, Call, Idling, Posted, Trouble};
use crate::running::server::{self, MAX_ITEMS, Queue, Refusal};
use crate::running::syllabus::{Fact, Mishap, PollEnd, Setback, Use};

/// The standard names no default for `maxMessages`, so this is the reference server's.
const USUAL_MAX_MESSAGES: i64 = 1;
const USUAL_MAX_DELAY: i64 = 30;

pub type Body<'a> = Result<&'a [u8], &'a Refusal>;

/// A receive call that has passed its checks, and counts as open until it is closed.
pub struct Poll {
    destinations: Vec<Oid>,
    pub most: usize,
    pub delay: Duration,
    opened: Instant,
    restarts: u64,
}

/// How the server ends a poll.
pub enum Polled {
    Items(Vec<String>),
    Nothing,
    Denied(Denial),
}

impl World {
    pub fn issue_token(&mut self, authorization: &str) -> Result<String, Denial> {
        self.check_is_up()?;
        let (token, oids) = self.server.accounts.issue_token(authorization)?;
        self.pass(Call::Token, &oids, authorization)?;
        self.count(&oids, Use::Token);
        Ok(token)
    }

    /// Gives the OIDs that the caller may use.
    pub fn admit(&mut self, authorization: &str) -> Result<Vec<Oid>, Denial> {
        let oids = self.check_token(authorization)?;
        let traps = self.traps_for(&oids);
        if traps.is_some_and(|it| it.expired.iter().any(|it| it == authorization)) {
            self.count(&oids, Use::Denied);
            return Err(Denial::Played(Trouble::Http401));
        }
        Ok(oids)
    }

    pub fn list_registry(&mut self, authorization: &str) -> Result<CommParticipantList, Denial> {
        self.admit_reader(authorization, Use::ListRead)?;
        let now = Instant::now();
        let entries = self.server.registry.entries();
        Ok(CommParticipantList::new(
            entries.map(|it| self.server.with_status(it, now)),
        ))
    }

    /// Gives one registry entry. `oid` is absent if the request's path holds no valid OID.
    pub fn read_entry(
        &mut self,
        authorization: &str,
        oid: Option<Oid>,
    ) -> Result<CommParticipant, Denial> {
        self.admit_reader(authorization, Use::EntryRead)?;
        let entry = oid.and_then(|oid| self.server.registry.get(&oid));
        let entry = entry.ok_or_else(|| Refusal::unknown_oid(404, "the path"))?;
        Ok(self.server.with_status(entry, Instant::now()))
    }

    pub fn send(&mut self, authorization: &str, body: Body<'_>) -> Result<Posted, Denial> {
        let oids = self.admit(authorization)?;
        let refuse = |world: &mut Self, why: String| {
            let serial = world.server.next_serial();
            let body = body.unwrap_or_default();
            world.journal.refused(serial, body, why, &oids);
            serial
        };
        let checked = read(body).and_then(|it| Ok((self.server.check_send(&it, &oids)?, it)));
        let (message, request) = checked.inspect_err(|it| _ = refuse(self, it.in_words()))?;
        let aim = self.traps().and_then(|traps| {
            let call = traps.call_of(&request, &message)?;
            traps.spring(call, authorization, Instant::now())
        });
        if let Some(aim) = aim.filter(|it| it.1 != Trouble::Closed) {
            let serial = refuse(self, format!("the exam has played {}", aim.in_words()));
            self.note_hit_send(aim, serial);
            return Err(Denial::Played(aim.1));
        }
        let posted = self.post(request, message);
        let mut posted = posted.inspect_err(|it| _ = refuse(self, it.in_words()))?;
        if let Some(aim) = aim {
            let words = format!("The exam has played {}.", aim.in_words());
            self.journal.note(words);
            self.note_hit_send(aim, posted.letter.serial);
            posted.drops_answer = true;
        }
        Ok(posted)
    }

    pub fn open_poll(&mut self, authorization: &str, body: Body<'_>) -> Result<Poll, Denial> {
        let oids = self.admit(authorization)?;
        let request = read(body).and_then(|request: ReceiverRequest| {
            self.server.check_receive(&request.destinations, &oids)?;
            Ok(request)
        });
        let request =
            request.inspect_err(|it| self.note_refusal("/messaging/receive", it, &oids))?;
        let opened = Instant::now();
        self.for_queues(&request.destinations, |it| it.last_poll = Some(opened));
        self.pass(Call::Poll, &request.destinations, authorization)?;
        self.count(&request.destinations, Use::Poll);
        self.for_queues(&request.destinations, |queue| queue.open_polls += 1);
        let most = request
            .max_messages
            .map_or(USUAL_MAX_MESSAGES, |it| it.get());
        let seconds = request.max_delay.map_or(USUAL_MAX_DELAY, |it| it.get());
        Ok(Poll {
            destinations: request.destinations,
            most: usize::try_from(most).unwrap_or(MAX_ITEMS).min(MAX_ITEMS),
            delay: Duration::from_secs(seconds.unsigned_abs()),
            opened,
            restarts: self.faults.restarts,
        })
    }

    /// Gives nothing for as long as the poll has to wait.
    pub fn answer_poll(&mut self, authorization: &str, poll: &Poll) -> Option<Polled> {
        if self.faults.restarts != poll.restarts {
            return Some(Polled::Denied(Denial::Played(Trouble::Closed)));
        }
        let oids = &poll.destinations;
        let admitted = self.check_token(authorization).map_err(Denial::from);
        if let Err(denial) = admitted.and_then(|_| self.pass(Call::Poll, oids, authorization)) {
            return Some(Polled::Denied(denial));
        }
        let outputs = self.server.outputs.len();
        let items = self.server.fetch(oids, poll.most);
        if items.is_empty() {
            let idling = self.traps_for(oids)?.idling;
            return (idling == Some(Idling::CutShort)).then_some(Polled::Nothing);
        }
        self.count_fetch(oids, poll.opened, self.server.outputs.len() > outputs);
        Some(Polled::Items(items))
    }

    /// Ends a poll. `answer` is absent if the caller has hung up.
    pub fn close_poll(&mut self, poll: &Poll, answer: Option<&Polled>) {
        self.for_queues(&poll.destinations, |queue| queue.open_polls -= 1);
        let Some(traps) = self.traps_for(&poll.destinations) else {
            return;
        };
        let waited = poll.opened.elapsed();
        let end = match answer {
            None => PollEnd::HungUp(waited),
            Some(Polled::Nothing) => match traps.idling.take() {
                Some(Idling::CutShort) if waited < poll.delay => PollEnd::CutShort,
                Some(_) => PollEnd::Empty,
                None => return,
            },
            Some(_) => return,
        };
        self.note(Fact::PollEnded(end));
    }

    pub fn commit(&mut self, authorization: &str, body: Body<'_>) -> Result<(), Denial> {
        let oids = self.admit(authorization)?;
        let commit = read(body).and_then(|it: MessageRef| match oids.contains(&it.destination) {
            true => Ok(it),
            false => Err(Refusal::forbidden_oid("/destination")),
        });
        let commit = commit.inspect_err(|it| self.note_refusal("/messaging/commit", it, &oids))?;
        let oids = slice::from_ref(&commit.destination);
        self.pass(Call::Commit, oids, authorization)?;
        self.count(oids, Use::Commit);
        self.server
            .commit(&commit.destination, commit.sequence_id, Instant::now());
        Ok(())
    }

    fn check_token(&self, authorization: &str) -> Result<Vec<Oid>, Refusal> {
        self.check_is_up()?;
        self.server.accounts.oids(authorization)
    }

    fn admit_reader(&mut self, authorization: &str, read: Use) -> Result<(), Denial> {
        let oids = self.admit(authorization)?;
        self.for_queues(&oids, |queue| queue.has_read_the_registry = true);
        self.count(&oids, read);
        Ok(())
    }

    fn note_hit_send(&mut self, aim: Aim, serial: usize) {
        self.note(Fact::Hit(aim));
        self.note(Fact::Setback(Setback {
            about: serial,
            mishap: Mishap::Http(aim.1),
            serial,
        }));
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

    /// Logs a refused poll or commit. A system repeats such a call without end, so the same refusal
    /// is logged only once.
    fn note_refusal(&mut self, path: &str, refusal: &Refusal, oids: &[Oid]) {
        let words = format!("{path} was {}", refusal.in_words().replace('\n', "; "));
        let mut is_new = false;
        self.for_queues(oids, |queue| {
            is_new |= queue.refused_call.replace(words.clone()).as_ref() != Some(&words);
        });
        self.count(oids, Use::Refused(words.clone()));
        if is_new {
            self.journal.note(words);
        }
    }
}

fn read<T: ucri2_types::Data>(body: Body<'_>) -> Result<T, Refusal> {
    server::read(body.map_err(Refusal::clone)?)
}
