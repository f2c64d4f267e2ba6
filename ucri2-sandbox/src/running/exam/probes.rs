//! The checks that send something, or cause a fault, and watch what follows.

use std::time::{Duration, Instant};

use ucri2_types::MessageType;
use ucri2_types::flow::{AppVersion, DeliveryOutcome, State, answer_to, joining_ids};
use ucri2_types::tooling::{Act, with_act};

use super::candidate::{Candidate, Outcome, Reaction, is_revisable};
use super::check::Grade;
use super::rules;
use crate::error::Error;
use crate::generate::Style;
use crate::running::faults::{Fault, over_long_text};
use crate::running::partner::script::app_of;
use crate::running::world::{World, takes};

const OUTAGE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
pub enum Probe {
    Answers(MessageType, Style),
    Commits,
    Repeat,
    ForgedSignature,
    LongStatus,
    OddEnvelope,
    DroppedAnswer,
    Restart,
    ExpiredToken,
    KeepsPolling,
    Outage,
}

impl Probe {
    /// Those after the requests. What may stop a flawed system for good comes last.
    pub const GENERAL: [Self; 10] = [
        Self::Commits,
        Self::Repeat,
        Self::ForgedSignature,
        Self::DroppedAnswer,
        Self::Restart,
        Self::ExpiredToken,
        Self::KeepsPolling,
        Self::LongStatus,
        Self::OddEnvelope,
        Self::Outage,
    ];

    pub fn name(self) -> String {
        String::from(match self {
            Self::Answers(kind, style) => {
                return format!("answers/{kind}/{}", format!("{style:?}").to_lowercase());
            }
            Self::Commits => "commits",
            Self::Repeat => "repeat",
            Self::ForgedSignature => "forged_signature",
            Self::LongStatus => "long_status",
            Self::OddEnvelope => "odd_envelope",
            Self::DroppedAnswer => "dropped_answer",
            Self::Restart => "restart",
            Self::ExpiredToken => "expired_token",
            Self::KeepsPolling => "keeps_polling",
            Self::Outage => "outage",
        })
    }
}

/// The message that answers a request of `app`.
pub fn answer_of(app: AppVersion) -> Option<MessageType> {
    with_act(app, Act::Decide)
        .or(with_act(app, Act::Respond))
        .map(|(kind, _)| kind)
}

fn has_decision(kind: MessageType) -> bool {
    app_of(kind).is_ok_and(|app| with_act(app, Act::Decide).is_some())
}

impl Candidate {
    pub async fn undergo(&mut self, probe: Probe) -> Outcome {
        match probe {
            Probe::Answers(kind, style) => self.answer(kind, style).await,
            Probe::Commits => self.commit().await,
            Probe::Repeat => self.take_a_repeat().await,
            Probe::ForgedSignature => self.take_a_forgery().await,
            Probe::DroppedAnswer => self.lose_an_answer().await,
            Probe::Restart => self.see_a_restart().await,
            Probe::KeepsPolling => Ok(self.keep_polling().await),
            Probe::ExpiredToken => {
                let before = self.shared.with(|world| world.server.accounts.valid_from);
                self.cause(Fault::ExpiredToken);
                let outcome = self
                    .goes_on("HTTP 401 for its token", Duration::ZERO, rules::TOKENS)
                    .await;
                self.shared
                    .with(|world| world.server.accounts.valid_from = before);
                outcome
            }
            Probe::LongStatus => {
                let serial = self.report(DeliveryOutcome::Refused, &over_long_text())?;
                self.get_past(
                    serial,
                    "a delivery status with an over-long text, as the reference server sends",
                )
                .await
            }
            Probe::OddEnvelope => {
                self.listed
                    .ok_or_else(|| Error::new("it needs a request that the system lists"))?;
                self.cause(Fault::OddEnvelope);
                let (serial, _) = self.send_ordinary()?;
                self.get_past(
                    serial,
                    "an envelope with half an emoji in its description, as servers relay",
                )
                .await
            }
            Probe::Outage => {
                self.cause(Fault::Outage(OUTAGE));
                self.goes_on("HTTP 503 for two seconds", OUTAGE, rules::POLLING)
                    .await
            }
        }
    }

    fn cause(&self, fault: Fault) {
        self.shared.with(|world| world.cause(fault));
    }

    fn answered_kind(&self) -> Result<MessageType, Error> {
        self.answered
            .ok_or_else(|| Error::new("it needs a request that the system answers"))
    }

    async fn answer(&mut self, kind: MessageType, style: Style) -> Outcome {
        let answer = answer_of(app_of(kind)?);
        let partner_takes = |world: &mut World| {
            world
                .entry(&self.partner)
                .is_ok_and(|it| answer.is_some_and(|answer| takes(it, answer)))
        };
        if !self.shared.with(partner_takes) {
            return Err(Error::new(
                "the partner's registry entry does not list the answer",
            ));
        }
        let question = self.ask(kind, style)?;
        if self.is_answered(&question, self.patience).await {
            // The later checks learn most from a decision that is final.
            let worth = |kind| (has_decision(kind), !is_revisable(kind));
            self.answered = self
                .answered
                .filter(|&old| worth(old) >= worth(kind))
                .or(Some(kind));
            return Ok((Grade::Pass, "It was answered with the right id.".into()));
        }
        let instead = self.shared.with(|world| {
            let said = self.said(world, question.position).take(3).map(|it| {
                let why = it
                    .step
                    .violation
                    .as_ref()
                    .map_or("is no answer to all of it".into(), |it| it.summary());
                format!("#{} ({why})", it.step.line)
            });
            Vec::from_iter(said).join(", ")
        });
        let sent = format!("the valid request {kind} (#{})", question.letter.serial);
        let instead = if instead.is_empty() {
            "nothing".into()
        } else {
            instead
        };
        let expected = format!("its answer to {}, but {instead} came", self.partner);
        Ok(self.failure(&sent, &expected, rules::ANSWERING))
    }

    async fn commit(&mut self) -> Outcome {
        let (serial, _) = self.send_ordinary()?;
        self.commits = self
            .has_taken(serial, Reaction::Commit, self.patience)
            .await;
        Ok(match self.commits {
            true => (Grade::Pass, "It committed what it had fetched.".into()),
            false => self.failure(
                &format!("an ordinary message (#{serial})"),
                "a commit of its sequenceId",
                rules::COMMITTING,
            ),
        })
    }

    async fn keep_polling(&self) -> (Grade, String) {
        match self.polls(false, self.patience).await {
            true => (Grade::Pass, "After an empty answer it polled again.".into()),
            false => self.silence(),
        }
    }

    pub fn silence(&self) -> (Grade, String) {
        self.failure("an answer to its last poll", "another poll", rules::POLLING)
    }

    async fn take_a_repeat(&mut self) -> Outcome {
        let kind = self.answered_kind()?;
        let question = self.ask(kind, Style::Minimal)?;
        if !self.is_answered(&question, self.patience).await {
            return Err(Error::new("the first copy was not answered"));
        }
        let (position, known) = self.shared.with(|world| {
            let first = self.answers(world, &question, question.position);
            let known = Vec::from_iter(first.iter().map(|(it, _)| it.step.message_id));
            let again = world.server.enqueue(
                &question.letter,
                question.letter.envelope.ack,
                |it| it,
                Instant::now(),
            );
            again
                .map(|()| (world.journal.position(), known))
                .map_err(|it| Error::new(it.error))
        })?;
        let second = self.shared.wait(self.patience, |world| {
            let later = self.answers(world, &question, position);
            later
                .iter()
                .find(|(it, _)| !known.contains(&it.step.message_id))
                .map(|(it, _)| it.step.line)
        });
        let Some(second) = second.await else {
            return Ok((
                Grade::Pass,
                "A repeat got no answer under a new messageId.".into(),
            ));
        };
        let sent = format!(
            "#{} once more, with the same messageId",
            question.letter.serial
        );
        let (grade, reason) = self.failure(
            &sent,
            &format!("no new answer, but #{second} came"),
            rules::REPEATS,
        );
        // Such an app allows a second decision for other reasons.
        Ok((
            if is_revisable(kind) {
                Grade::Warn
            } else {
                grade
            },
            reason,
        ))
    }

    async fn take_a_forgery(&mut self) -> Outcome {
        let kind = Some(self.answered_kind()?).filter(|&kind| has_decision(kind));
        let kind = kind.ok_or_else(|| Error::new("it needs a request that can be accepted"))?;
        self.cause(Fault::ForgedSignature);
        let question = self.ask(kind, Style::Minimal)?;
        let acceptance = self.shared.wait(self.patience, |world| {
            let mut answers = self
                .answers(world, &question, question.position)
                .into_iter();
            answers
                .find(|(_, it)| answer_to(&question.message, it) == Some(State::Accepted))
                .map(|(it, _)| it.step.line)
        });
        Ok(match acceptance.await {
            None => (
                Grade::Pass,
                "A request with a forged signature was not accepted.".into(),
            ),
            Some(serial) => self.failure(
                &format!(
                    "the request {kind} with a forged signature (#{})",
                    question.letter.serial
                ),
                &format!("a rejection or no answer, but #{serial} accepted it"),
                rules::VERIFYING,
            ),
        })
    }

    async fn get_past(&mut self, serial: usize, what: &str) -> Outcome {
        if !self.has_taken(serial, self.receipt(), self.patience).await {
            let expected = "it to be committed, since it blocks all that is behind it";
            return Ok(self.failure(&format!("{what} (#{serial})"), expected, rules::COMMITTING));
        }
        self.withdraw();
        self.goes_on(what, Duration::ZERO, rules::POLLING).await
    }

    async fn lose_an_answer(&mut self) -> Outcome {
        let (kind, position) = (self.answered_kind()?, self.position());
        self.cause(Fault::DroppedAnswer);
        self.ask(kind, Style::Minimal)?;
        let accepted = |world: &World| {
            let said = self
                .said(world, position)
                .filter_map(|it| Some((it.letter.clone()?, it.message()?)));
            Vec::from_iter(said)
        };
        let first = self
            .shared
            .wait(self.patience, |world| accepted(world).into_iter().next())
            .await;
        let (first, message) = first.ok_or_else(|| Error::new("the request was not answered"))?;
        let resent = self.shared.wait(self.patience, |world| {
            let mut later = accepted(world).into_iter().skip(1);
            later.find(|(letter, other)| {
                let says_the_same = other.message_type() == message.message_type()
                    && joining_ids(other) == joining_ids(&message);
                letter.envelope.payload == first.envelope.payload
                    || (says_the_same
                        && (letter.envelope.message_id == first.envelope.message_id
                            || !is_revisable(kind)))
            })
        });
        let sent = format!("no HTTP answer to its message #{}", first.serial);
        Ok(match resent.await {
            Some((again, _)) if again.envelope.message_id == first.envelope.message_id => (
                Grade::Pass,
                "It sent its message again, with the same messageId.".into(),
            ),
            Some((again, _)) => self.failure(
                &sent,
                &format!(
                    "a resend with the same messageId, but #{} has another",
                    again.serial
                ),
                rules::RESENDING,
            ),
            None => (
                Grade::Warn,
                format!(
                    "After {sent}, it did not send that again, though it cannot know that it arrived."
                ),
            ),
        })
    }

    async fn see_a_restart(&mut self) -> Outcome {
        // A restart would also lose the answers to the system's own requests.
        let is_quiet = |world: &mut World| {
            world
                .server
                .queues
                .values()
                .all(|it| it.len() == 0)
                .then_some(())
        };
        self.shared.wait(self.patience, is_quiet).await;
        let highest = self
            .shared
            .with(|world| world.server.queue(&self.oid).map_or(0, |it| it.last_number));
        self.cause(Fault::Restart);
        let what = "a restart of the server, which numbers from 1 again";
        let outcome = self.goes_on(what, Duration::ZERO, rules::NUMBERS).await;
        self.shared.with(|world| {
            // A system that remembers the old numbers can then take part in the other checks.
            if let Some(queue) = world.server.queues.get_mut(&self.oid) {
                queue.last_number += highest;
            }
        });
        outcome
    }
}
