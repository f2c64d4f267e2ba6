//! What a check can expect of the system, and how long it waits for that.

use std::time::Duration;

use ucri2_types::Message;
use ucri2_types::flow::{State, ViolationKind, answer_to, joining_ids};
use ucri2_types::tooling::{Act, requested_ids};
use ucri2_types::transport::v2_0::SenderRequest;

use super::candidate::{Candidate, Question};
use super::clock::{Clock, GLANCE, Standing};
use super::findings::{Finding, Outcome};
use super::flows::has_act;
use super::rules::{self, Rule};
use crate::error::Error;
use crate::running::journal::{Passage, What};
use crate::running::world::World;

/// The standard's time without a poll after which a participant is offline.
pub const GONE_AFTER: Duration = Duration::from_secs(60);
/// A commit usually follows its answer at once.
const MOMENT: Duration = Duration::from_secs(1);

/// What became of a request.
#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    /// Or responded to, if it cannot be rejected.
    Accepted,
    Rejected,
    /// An answer came that is none, and the named check of the review reports why.
    Unfit(&'static str),
    Silence,
}

impl Reply {
    /// An unfit answer leaves nothing to judge.
    pub fn fit(self) -> Result<Self, Error> {
        match self {
            Self::Unfit(check) => Err(Error(format!(
                "its answer had a fault, which `{check}` reports"
            ))),
            reply => Ok(reply),
        }
    }
}

/// One decision on a request, or a response to it.
pub struct Answer<'w> {
    pub passage: &'w Passage,
    /// The requested id that it is about.
    pub id: String,
    pub is_rejection: bool,
}

/// Also of a refused request.
fn message_in(passage: &Passage) -> Option<Message> {
    passage.message().or_else(|| {
        let request: SenderRequest = ucri2_types::from_str(&passage.text).ok()?;
        request.payload.decode_strict().ok()
    })
}

/// What can be seen now.
impl Candidate {
    pub fn is_fetched(&self, world: &World, serial: usize) -> bool {
        let mut events = world.events_after(self.start).rev();
        events.any(|it| matches!(it.what, What::Fetched(it) if it == serial))
    }

    pub fn is_committed(&self, world: &World, serial: usize) -> bool {
        let mut events = world.events_after(self.start).rev();
        events.any(|it| matches!(it.what, What::Committed(it) if it == serial))
    }

    /// Whether it was seen to commit, and the check of that has not failed.
    pub fn commits(&self, world: &World) -> bool {
        if self.findings.has_failed("commits") {
            return false;
        }
        let mut events = world.events_after(self.start);
        events.any(|it| matches!(it.what, What::Committed(serial) if self.is_for_it(world, serial)))
    }

    fn is_for_it(&self, world: &World, serial: usize) -> bool {
        let mut passages = world.events_after(self.start).filter_map(|it| it.passage());
        passages.any(|it| it.step.line == serial && it.step.destination.as_ref() == Some(&self.oid))
    }

    /// Whether it got the message behind another in one poll, and has committed it.
    pub fn is_committed_in_a_batch(&self, world: &World, serial: usize) -> bool {
        let events = world.events_after(self.start).rev();
        let mut events =
            events.skip_while(|it| !matches!(it.what, What::Fetched(it) if it == serial));
        let before = events.nth(1).map(|it| &it.what);
        matches!(before, Some(&What::Fetched(other)) if self.is_for_it(world, other))
            && self.is_committed(world, serial)
    }

    pub fn is_gone(&self, world: &World) -> bool {
        let calls = world.calls_of(&self.oid);
        let last_sign = calls
            .last_poll
            .unwrap_or(self.started_at)
            .max(self.started_at);
        !calls.has_open_poll && last_sign.elapsed() > GONE_AFTER
    }

    pub fn has_read_the_registry(&self) -> bool {
        let calls = self.see(|world| world.calls_of(&self.oid));
        calls.list_reads + calls.entry_reads > 0
    }

    /// Its answers to `question`. One that the server refused counts only if that was because the
    /// registry lacks the question's source.
    pub fn answers<'w>(&self, world: &'w World, question: &Question) -> Vec<Answer<'w>> {
        let is_from_a_stranger = world.entry(&question.source).is_err();
        let requested = requested_ids(&question.message);
        let said = self.said(world, question.mark).filter(|it| {
            it.step.destination.as_ref() == Some(&question.source)
                && (it.letter.is_some() || is_from_a_stranger)
        });
        let answers = said.filter_map(|passage| {
            let message = message_in(passage)?;
            let state = answer_to(&question.message, &message)?;
            let id = joining_ids(&message)
                .into_iter()
                .find(|it| requested.contains(it))?;
            Some(Answer {
                passage,
                id,
                is_rejection: state == State::Rejected,
            })
        });
        answers.collect()
    }

    /// Once all that `question` asks for is answered. It is accepted if any of that is.
    pub fn decision(&self, world: &World, question: &Question) -> Option<Reply> {
        let answers = self.answers(world, question);
        let ids = requested_ids(&question.message);
        let firsts = ids.iter().map(|id| answers.iter().find(|it| it.id == *id));
        let firsts = firsts.collect::<Option<Vec<_>>>()?;
        Some(match firsts.iter().all(|it| it.is_rejection) {
            true => Reply::Rejected,
            false => Reply::Accepted,
        })
    }

    /// A try to answer `question` that was refused, or that has the wrong id or destination.
    fn unfit_answer(&self, world: &World, question: &Question) -> Option<Reply> {
        let app_id = question.message.message_type().app_id();
        let astray =
            [ViolationKind::NoRequest, ViolationKind::WrongSide].map(ViolationKind::as_str);
        self.said(world, question.mark).find_map(|passage| {
            let objection = passage.step.violation.as_ref()?;
            let is_an_answer = |kind| has_act(kind, Act::Decide) || has_act(kind, Act::Respond);
            let kind = passage.step.kind.and_then(|it| it.message());
            if kind.is_some_and(|it| it.app_id() != app_id || !is_an_answer(it))
                || self.is_for_a_stranger(passage)
            {
                return None;
            }
            match passage.letter {
                None => Some(Reply::Unfit("valid_messages")),
                Some(_) => astray
                    .contains(&objection.kind)
                    .then_some(Reply::Unfit("order")),
            }
        })
    }

    /// Whether the server had to refuse it, since it answers a forgery from an unknown sender.
    pub fn is_for_a_stranger(&self, passage: &Passage) -> bool {
        let mut sources = self.known.forgeries.iter().map(|(_, it)| &it.source);
        sources.any(|it| *it != self.partner.oid && passage.step.destination.as_ref() == Some(it))
    }
}

/// Waiting.
impl Candidate {
    /// What `look` finds before patience runs out.
    pub async fn expect<T>(&self, look: impl Fn(&World) -> Option<T>) -> Option<T> {
        self.wait(false, look).await
    }

    pub async fn reply_to(&self, question: &Question) -> Reply {
        let reply = self.expect(|world| {
            self.decision(world, question)
                .or_else(|| self.unfit_answer(world, question))
        });
        reply.await.unwrap_or(Reply::Silence)
    }

    pub async fn expect_fetch(&self, serial: usize) -> bool {
        let fetch = self.expect(|world| self.is_fetched(world, serial).then_some(()));
        fetch.await.is_some()
    }

    /// The standard leaves a client time for that until its next poll.
    pub async fn expect_commit(&self, serial: usize) -> bool {
        let commit = self.wait(true, |world| self.is_committed(world, serial).then_some(()));
        commit.await.is_some() && self.see(|world| self.is_fetched(world, serial))
    }

    /// A commit, or just a fetch of a system that never commits.
    pub async fn expect_receipt(&self, serial: usize) -> bool {
        match self.see(|world| self.commits(world)) {
            true => self.expect_commit(serial).await,
            false => self.expect_fetch(serial).await,
        }
    }

    /// Whether a poll is open or begins before the system is gone.
    pub async fn expect_poll(&self) -> bool {
        let before = self.see(|world| world.calls_of(&self.oid).polls);
        self.until_gone(|world| {
            let calls = world.calls_of(&self.oid);
            calls.has_open_poll || calls.polls > before
        })
        .await
    }

    /// Whether `holds` comes true before the system is gone.
    pub async fn until_gone(&self, holds: impl Fn(&World) -> bool) -> bool {
        loop {
            let ended = self.shared.wait(GLANCE, |world| match holds(world) {
                true => Some(true),
                false => self.is_gone(world).then_some(false),
            });
            if let Some(has_held) = ended.await {
                return has_held;
            }
        }
    }

    /// Gives it a moment to take what the check has sent, and the statuses for its answers.
    pub async fn settle(&self) {
        self.wait_for_quiet(MOMENT.min(self.patience)).await;
    }

    /// Gives it and the partner time to take all that waits for them.
    pub async fn expect_quiet(&self) {
        self.wait_for_quiet(self.patience).await;
    }

    async fn wait_for_quiet(&self, time: Duration) {
        let is_quiet = |world: &mut World| {
            let sides = [&self.oid, &self.partner.oid];
            sides
                .iter()
                .all(|it| world.has_nothing_waiting(it))
                .then_some(())
        };
        self.shared.wait(time, is_quiet).await;
    }

    /// Grades whether it still takes an ordinary message after `what`. `rule` explains only a
    /// system that is stuck, and not one that commits the message without an answer.
    pub async fn goes_on(&mut self, what: &str, rule: Rule) -> Outcome {
        self.goes_on_citing(what, rule, rules::ANSWERING).await
    }

    pub async fn goes_on_citing(
        &mut self,
        what: &str,
        if_stuck: Rule,
        if_committed: Rule,
    ) -> Outcome {
        let serial;
        let (goes_on, verb) = match self.known.usual {
            Some(usual) => {
                let question = self.ask(usual)?;
                serial = question.serial;
                (
                    self.reply_to(&question).await.fit()? != Reply::Silence,
                    "answered",
                )
            }
            None if self.known.leaves_statuses => {
                serial = self.send_ordinary()?;
                (self.expect_fetch(serial).await, "fetched")
            }
            None => {
                serial = self.send_ordinary()?;
                (self.expect_receipt(serial).await, "taken")
            }
        };
        let rule = match self.see(|world| self.is_committed(world, serial)) {
            true => if_committed,
            false => if_stuck,
        };
        Ok(match goes_on {
            true => Finding::pass(format!("After {what}, the next message was {verb}.")),
            false => Finding::failure(
                &format!("{what}, and then an ordinary message (#{serial})"),
                &format!("that message to be {verb}, but {}", self.fate_of(serial)),
                rule,
            )
            .lacking_an_answer_to([serial]),
        })
    }

    /// What the system has done with a message for which the exam waited in vain.
    pub fn fate_of(&self, serial: usize) -> String {
        let seconds = self.patience.as_secs_f64();
        self.see(|world| {
            let fate = if !self.is_fetched(world, serial) {
                "it was never fetched".into()
            } else if self.is_committed(world, serial) {
                format!("it was committed, and nothing came within {seconds} s")
            } else {
                format!("it was fetched, and not committed within {seconds} s")
            };
            match world.calls_of(&self.oid).refusal {
                Some(refusal) => format!("{fate} ({refusal})"),
                None => fate,
            }
        })
    }

    async fn wait<T>(
        &self,
        lasts_until_a_poll: bool,
        look: impl Fn(&World) -> Option<T>,
    ) -> Option<T> {
        let mut clock = Clock::new(self.patience, lasts_until_a_poll);
        let mut looked_at = None;
        loop {
            let ended = self.shared.wait(GLANCE, |world| {
                // A poll that an outage breaks could fetch nothing, so patience begins after that.
                if world.has_outage() {
                    clock = Clock::new(self.patience, lasts_until_a_poll);
                    looked_at = None;
                    return None;
                }
                // All that a check looks for is in the journal.
                if looked_at.replace(world.mark()) != Some(world.mark()) {
                    if let Some(found) = look(world) {
                        return Some(Some(found));
                    }
                    clock.note(self.standing(world));
                }
                let calls = world.calls_of(&self.oid);
                let has_run_out =
                    clock.has_run_out(calls.polls, calls.has_open_poll, self.is_gone(world));
                has_run_out.then_some(None)
            });
            if let Some(found) = ended.await {
                return found;
            }
        }
    }

    fn standing(&self, world: &World) -> Standing {
        let serials = &self.round.serials;
        // What is older may stand before them in the queue.
        let is_due = |serial| serials.last().is_some_and(|&last| serial <= last);
        let receipts = world
            .events_after(self.round.mark)
            .filter(|it| matches!(it.what, What::Fetched(it) | What::Committed(it) if is_due(it)));
        let questions = self.round.questions.iter();
        let answered = questions.filter(|it| !self.answers(world, it).is_empty());
        let is_waiting = |&it: &usize| !self.is_fetched(world, it) && !self.is_committed(world, it);
        Standing {
            steps: receipts.count() + answered.count(),
            awaits_fetch: serials.iter().any(is_waiting),
            polls: world.calls_of(&self.oid).polls,
        }
    }
}
