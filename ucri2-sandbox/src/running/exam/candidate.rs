//! What the checks can do to the system that is examined, and what they can see of it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::flow::{DeliveryOutcome, answer_to};
use ucri2_types::tooling::{part_of, requested_ids};
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{Message, MessageType, Uuid};

use super::check::Grade;
use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::journal::{Event, Passage, What};
use crate::running::server::Letter;
use crate::running::shared::Shared;
use crate::running::world::World;

/// A grade and its reason. An error means that the check could not be made.
pub type Outcome = Result<(Grade, String), Error>;

#[derive(Clone, Copy, PartialEq)]
pub enum Reaction {
    Fetch,
    Commit,
}

/// Checks ask for no more than it has been seen to do, so that one flaw does not fail them all.
pub struct Candidate {
    pub shared: Shared,
    pub oid: Oid,
    pub partner: Oid,
    pub patience: Duration,
    /// The type of request that it has answered, if any.
    pub answered: Option<MessageType>,
    /// A type of request that it lists, if any.
    pub listed: Option<MessageType>,
    pub commits: bool,
    /// The serials of the current check's messages.
    pub sent: Vec<usize>,
}

/// A request that the exam has sent.
pub struct Question {
    pub message: Message,
    pub letter: Arc<Letter>,
    /// The journal's position before it.
    pub position: usize,
}

impl Candidate {
    pub fn position(&self) -> usize {
        self.shared.with(|world| world.journal.position())
    }

    pub fn ask(&mut self, kind: MessageType, style: Style) -> Result<Question, Error> {
        let (message, position) = (
            Generator::new().message(kind, style, |_| {})?,
            self.position(),
        );
        let letter = self
            .shared
            .with(|world| world.partner_sends(&message, &self.oid))?;
        self.sent.push(letter.serial);
        Ok(Question {
            message,
            letter,
            position,
        })
    }

    /// Sends it a status about its latest message, and gives the status's serial.
    pub fn report(&mut self, outcome: DeliveryOutcome, words: &str) -> Result<usize, Error> {
        let serial = self.shared.with(|world| {
            let latest = self.said(world, 0).rev().find_map(|it| it.letter.as_ref());
            let id = latest.map_or_else(Uuid::new_v4, |it| it.envelope.message_id);
            world.server.report_on(
                id,
                (&self.oid, &self.partner),
                outcome,
                words,
                Instant::now(),
            )
        });
        self.sent.extend(serial);
        serial.ok_or_else(|| Error::new("no delivery status could be sent"))
    }

    /// What the system has sent, or tried to, since `position`.
    pub fn said<'w>(
        &self,
        world: &'w World,
        position: usize,
    ) -> impl DoubleEndedIterator<Item = &'w Passage> {
        let passages = world.journal.since(position).filter_map(Event::passage);
        passages.filter(|it| it.step.source.as_ref() == Some(&self.oid))
    }

    /// Its decisions on `question`, or its responses to it, since `position`.
    pub fn answers<'w>(
        &self,
        world: &'w World,
        question: &Question,
        position: usize,
    ) -> Vec<(&'w Passage, Message)> {
        let to_us = self
            .said(world, position)
            .filter(|it| it.step.destination.as_ref() == Some(&self.partner));
        let read = to_us.filter_map(|it| Some((it, it.message()?)));
        read.filter(|(_, message)| answer_to(&question.message, message).is_some())
            .collect()
    }

    /// Whether everything that `question` asks for is answered within `time`.
    pub async fn is_answered(&self, question: &Question, time: Duration) -> bool {
        let is_complete = |world: &mut World| {
            let answers = self.answers(world, question, question.position);
            let ids = Vec::from_iter(
                answers
                    .iter()
                    .flat_map(|(_, it)| ucri2_types::flow::joining_ids(it)),
            );
            requested_ids(&question.message)
                .iter()
                .all(|id| ids.contains(id))
                .then_some(())
        };
        self.shared.wait(time, is_complete).await.is_some()
    }

    /// Whether the message `serial` is committed, or else fetched, within `time`.
    pub async fn has_taken(&self, serial: usize, reaction: Reaction, time: Duration) -> bool {
        let shows_it = |event: &Event| match event.what {
            What::Committed(it) => it == serial,
            What::Fetched(it) => it == serial && reaction == Reaction::Fetch,
            _ => false,
        };
        let found = self.shared.wait(time, |world| {
            world.journal.since(0).rev().any(shows_it).then_some(())
        });
        found.await.is_some()
    }

    /// What it does with a message that takes no answer.
    pub fn receipt(&self) -> Reaction {
        if self.commits {
            Reaction::Commit
        } else {
            Reaction::Fetch
        }
    }

    /// Sends it something ordinary, and gives its serial, with the request if it is one.
    pub fn send_ordinary(&mut self) -> Result<(usize, Option<Question>), Error> {
        match self.answered.or(self.listed) {
            Some(kind) => self
                .ask(kind, Style::Minimal)
                .map(|it| (it.letter.serial, Some(it))),
            None => Ok((
                self.report(DeliveryOutcome::Delivered, "The message was delivered.")?,
                None,
            )),
        }
    }

    /// Grades whether it still works after `what`. It gets `extra` time.
    pub async fn goes_on(&mut self, what: &str, extra: Duration, rule: &str) -> Outcome {
        let (time, (serial, question)) =
            (self.patience.saturating_add(extra), self.send_ordinary()?);
        let (goes_on, verb) = match (question.filter(|_| self.answered.is_some()), self.receipt()) {
            (Some(question), _) => (self.is_answered(&question, time).await, "answered"),
            (None, Reaction::Fetch) => (
                self.has_taken(serial, Reaction::Fetch, time).await,
                "fetched",
            ),
            (None, reaction) => (self.has_taken(serial, reaction, time).await, "committed"),
        };
        Ok(match goes_on {
            true => (
                Grade::Pass,
                format!("After {what}, the next message was {verb}."),
            ),
            false => self.failure(
                &format!("{what}, and then an ordinary message (#{serial})"),
                &format!("that message to be {verb}"),
                rule,
            ),
        })
    }

    pub fn failure(&self, sent: &str, expected: &str, rule: &str) -> (Grade, String) {
        let seconds = self.patience.as_secs_f64();
        (
            Grade::Fail,
            format!("Sent: {sent}. Expected, within {seconds} s: {expected}. Rule: {rule}."),
        )
    }

    /// Whether a poll begins, or with `open_counts` is open already, within `time`.
    pub async fn polls(&self, open_counts: bool, time: Duration) -> bool {
        let count = |world: &World| {
            world
                .server
                .queue(&self.oid)
                .map_or((0, 0), |it| (it.polls, it.open_polls))
        };
        let (before, _) = self.shared.with(|world| {
            world.faults.polls_ended += u64::from(!open_counts);
            count(world)
        });
        let has_polled = |world: &mut World| {
            let (begun, open) = count(world);
            (begun > before || (open_counts && open > 0)).then_some(())
        };
        self.shared.wait(time, has_polled).await.is_some()
    }

    /// Takes back what the system has left of the current check, so that it cannot block the next.
    pub fn withdraw(&mut self) {
        let sent = std::mem::take(&mut self.sent);
        self.shared.with(|world| {
            world.faults.armed.clear();
            if let Some(queue) = world.server.queues.get_mut(&self.oid) {
                queue.remove(|item| sent.contains(&item.letter.serial));
            }
        });
    }
}

/// Whether the app allows a second decision on one request.
pub fn is_revisable(kind: MessageType) -> bool {
    part_of(kind).is_some_and(|part| part.revisable || part.provisional)
}
