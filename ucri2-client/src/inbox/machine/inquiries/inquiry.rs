//! The course of one request, from the look before it leaves to the look before it is given up.
//!
//! Another program may take items from the queue, and stores each in its memory before it commits
//! it. A look at the queue that is followed by a recall of that memory therefore misses nothing. An
//! answer is reported only after both, since a newer decision may lie in the other place.

use std::time::Duration;

use super::evidence::Evidence;
use crate::inbox::machine::content::{Content, Time};
use crate::inbox::machine::item::LONGEST_DOUBT;
use crate::inbox::machine::looks::Look;
use crate::inbox::machine::requests::Requests;

/// A look at the queue may hold up a request, or its result, for this long.
pub const LONGEST_LOOK: Duration = Duration::from_secs(5);

/// What the caller is to do next.
pub enum Cue<T> {
    /// Read the [`Memory`](crate::Memory) of the program that receives beside us, and pass its new
    /// items on. Then say which of `answers` that program took so long ago that it has no text left.
    Recall {
        answers: Vec<T>,
    },
    /// Say that the request leaves, and send it. `earlier` has the answers that came before it,
    /// unless the queue could not be seen to its end.
    Send {
        earlier: Option<Vec<T>>,
    },
    /// Give the failure of the send to the user, since nothing shows that the request has arrived.
    Fail,
    End(End<T>),
}

/// How an inquiry has ended.
pub enum End<T> {
    Answered {
        answer: T,
        /// This came after the answer, and would overrule it if it were trusted.
        untrusted_answer: Option<T>,
        sight: Sight,
    },
    Refused {
        status: T,
        earlier_answer: Option<T>,
        untrusted_answer: Option<T>,
    },
    Unanswered {
        latest_status: Option<T>,
        earlier_answer: Option<T>,
        untrusted_answer: Option<T>,
        sight: Sight,
    },
}

/// How much of the queue the last look showed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sight {
    Whole,
    Part,
    Nothing,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    FirstLook,
    Ready,
    Leaving,
    /// The send has failed. A pending verdict may yet show that some try has arrived.
    Unconfirmed {
        may_have_left: bool,
        until: Time,
    },
    Waiting,
    /// The `Memory` has given an answer, and the server's queue may hold a newer one.
    Confirming(Look),
    LastLook(Look),
    /// The time is over, but an item that came in time may still wait for its verdict.
    Verdicts {
        sight: Sight,
        until: Time,
    },
    Over,
}

pub(super) struct Inquiry<T: Content> {
    pub evidence: Evidence<T>,
    /// An earlier try of the same request may have reached the server.
    pub was_sent_before: bool,
    pub first_look: Look,
    stage: Stage,
    /// `ask` has been told to read the `Memory`, and nothing is decided until it has done so.
    is_recalling: bool,
    /// The `Memory` has given an answer by itself, and the queue has not been polled since.
    owes_look: bool,
    /// This is what the look for a newer decision has shown, if one has just ended.
    confirmation: Sight,
    deadline: Time,
}

impl<T: Content> Inquiry<T> {
    pub fn new(
        mut evidence: Evidence<T>,
        within: Duration,
        requests: &Requests,
        now: Time,
    ) -> Self {
        evidence.begin_try();
        Self {
            was_sent_before: evidence.has_left,
            evidence,
            first_look: requests.looks.begin(now + LONGEST_LOOK.min(within / 2)),
            stage: Stage::FirstLook,
            is_recalling: false,
            owes_look: false,
            confirmation: Sight::Whole,
            deadline: now + within,
        }
    }

    /// Notes that the `Memory` has given an answer that we did not know of.
    pub fn note_taken_answer(&mut self) {
        self.owes_look |= !self.is_recalling;
    }

    pub fn note_recall(&mut self, forgotten: &[T]) {
        self.evidence.end_recall(forgotten);
        self.is_recalling = false;
    }

    pub fn note_leaving(&mut self) {
        self.evidence.outdate_statuses();
        self.evidence.has_left = true;
        self.stage = Stage::Waiting;
    }

    pub fn note_failure(&mut self, may_have_been_queued: bool, now: Time) {
        if !self.is_over() {
            self.stage = Stage::Unconfirmed {
                may_have_left: may_have_been_queued || self.was_sent_before,
                until: now + LONGEST_LOOK,
            };
        }
    }

    pub fn cue(&mut self, requests: &Requests, now: Time) -> Option<Cue<T>> {
        if self.is_recalling {
            return None;
        }
        if let Some(look) = self.look() {
            let is_over = requests.looks.is_over(look, now);
            return is_over.then(|| self.end_look(look, requests));
        }
        match self.stage {
            Stage::Ready => Some(self.send()),
            Stage::Leaving | Stage::Over => None,
            _ if self.evidence.needs_recall() => Some(self.recall()),
            Stage::Unconfirmed {
                may_have_left,
                until,
            } if !self.has_arrived(may_have_left, now) => self.fail(until, now),
            Stage::Unconfirmed { .. } => {
                self.stage = Stage::Waiting;
                self.wait(requests, now)
            }
            Stage::Waiting => self.wait(requests, now),
            Stage::Verdicts { sight, until } => self.conclude(sight, until, now),
            _ => None,
        }
    }

    fn end_look(&mut self, look: Look, requests: &Requests) -> Cue<T> {
        let sight = match requests.looks.has_seen(look) {
            true if requests.has_seen_all() => Sight::Whole,
            true => Sight::Part,
            false => Sight::Nothing,
        };
        let until = self.deadline + LONGEST_DOUBT;
        self.stage = match self.stage {
            Stage::FirstLook => Stage::Ready,
            Stage::Confirming(_) => {
                self.confirmation = sight;
                Stage::Waiting
            }
            _ => Stage::Verdicts { sight, until },
        };
        self.owes_look = false;
        self.recall()
    }

    fn recall(&mut self) -> Cue<T> {
        self.is_recalling = true;
        let answers = self.evidence.begin_recall();
        Cue::Recall { answers }
    }

    fn send(&mut self) -> Cue<T> {
        self.stage = Stage::Leaving;
        let earlier = self.evidence.earlier_answers().cloned();
        let earlier = self.evidence.is_sighted().then(|| earlier.collect());
        Cue::Send { earlier }
    }

    /// Whether some try has arrived, though this one has failed. If no try can have left, an answer
    /// shows nothing, since it must be to another request.
    fn has_arrived(&self, may_have_left: bool, now: Time) -> bool {
        self.evidence.was_delivered(now) || (may_have_left && self.evidence.answer(now).is_some())
    }

    fn fail(&mut self, until: Time, now: Time) -> Option<Cue<T>> {
        if now < until && self.evidence.items().any(|it| it.is_pending(now)) {
            return None;
        }
        self.stage = Stage::Over;
        Some(Cue::Fail)
    }

    fn wait(&mut self, requests: &Requests, now: Time) -> Option<Cue<T>> {
        let look = requests.looks.begin(now + LONGEST_LOOK);
        let sight = std::mem::replace(&mut self.confirmation, Sight::Whole);
        if self.owes_look && now < self.deadline {
            self.stage = Stage::Confirming(look);
        } else if !self.owes_look
            && !self.evidence.has_pending_answer(now)
            && let Some(end) = self.result(sight, now)
        {
            return Some(self.end(end));
        } else if self.deadline <= now {
            self.stage = Stage::LastLook(look);
        }
        None
    }

    fn conclude(&mut self, sight: Sight, until: Time, now: Time) -> Option<Cue<T>> {
        let evidence = &self.evidence;
        let result = self.result(sight, now);
        let is_pending = match result {
            Some(_) => evidence.has_pending_answer(now),
            None => evidence.items().any(|it| it.is_pending(now)),
        };
        if is_pending && now < until {
            return None;
        }
        let end = result.unwrap_or_else(|| End::Unanswered {
            latest_status: evidence.latest_status(now).cloned(),
            earlier_answer: evidence.latest_answer(now).cloned(),
            untrusted_answer: evidence.untrusted_answer(now).cloned(),
            sight,
        });
        Some(self.end(end))
    }

    /// Gives the answer, or else the refusal, if there is one.
    fn result(&self, sight: Sight, now: Time) -> Option<End<T>> {
        let answer = self.evidence.answer(now).map(|answer| End::Answered {
            answer: answer.clone(),
            untrusted_answer: self.evidence.untrusted_answer_at_the_end(now).cloned(),
            sight,
        });
        answer.or_else(|| {
            Some(End::Refused {
                status: self.evidence.refusal(now)?.clone(),
                earlier_answer: self.evidence.latest_answer(now).cloned(),
                untrusted_answer: self.evidence.untrusted_answer(now).cloned(),
            })
        })
    }

    fn end(&mut self, end: End<T>) -> Cue<T> {
        self.stage = Stage::Over;
        Cue::End(end)
    }

    /// Gives the look at the queue that the inquiry is waiting for.
    pub fn look(&self) -> Option<Look> {
        match self.stage {
            Stage::FirstLook => Some(self.first_look),
            Stage::Confirming(look) | Stage::LastLook(look) => Some(look),
            _ => None,
        }
    }

    pub fn is_over(&self) -> bool {
        self.stage == Stage::Over
    }

    /// Gives the time at which the inquiry moves on even if no event comes.
    pub fn next_change(&self) -> Option<Time> {
        match self.stage {
            _ if self.is_recalling => None,
            Stage::Waiting => Some(self.deadline),
            Stage::Unconfirmed { until, .. } | Stage::Verdicts { until, .. } => Some(until),
            _ => self.look().map(|look| look.until),
        }
    }
}
