//! The course of one request, from the look before it leaves to the look before it is given up.

use std::time::Duration;

use super::evidence::Evidence;
use crate::inbox::machine::content::{Content, Time};
use crate::inbox::machine::item::LONGEST_DOUBT;
use crate::inbox::machine::looks::Look;
use crate::inbox::machine::requests::Requests;

/// For how long a look may hold up a request, or its end.
pub const LONGEST_LOOK: Duration = Duration::from_secs(5);

/// What the caller is to do next.
pub enum Cue<T> {
    /// Relay what another program has received, and say so.
    Recall,
    /// Say that the request leaves, and send it. These answers came before it, as far as the
    /// queue could be seen to its end.
    Send {
        earlier: Option<Vec<T>>,
    },
    Answered(T),
    Refused(T),
    Unanswered {
        latest_status: Option<T>,
        earlier_answer: Option<T>,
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

/// Another program's items are recalled after each look, since it notes an item before it commits
/// it. So each is seen in the one place or the other.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    FirstLook,
    FirstRecall,
    Ready,
    Leaving,
    Waiting,
    LastLook(Look),
    LastRecall(Sight),
    /// The registry may still owe a word on an item that came in time.
    Verdicts(Sight),
    Over,
}

pub(super) struct Inquiry<T: Content> {
    pub evidence: Evidence<T>,
    /// An earlier try of the same request may have reached the server.
    pub was_sent_before: bool,
    pub first_look: Look,
    stage: Stage,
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
            deadline: now + within,
        }
    }

    pub fn note_recall(&mut self) {
        self.stage = match self.stage {
            Stage::FirstRecall => Stage::Ready,
            Stage::LastRecall(sight) => Stage::Verdicts(sight),
            stage => stage,
        };
    }

    pub fn note_leaving(&mut self) {
        self.evidence.outdate_statuses();
        self.evidence.has_left = true;
        self.stage = Stage::Waiting;
    }

    pub fn cue(&mut self, requests: &Requests, now: Time) -> Option<Cue<T>> {
        if let Some(end) = self.end(now) {
            self.stage = Stage::Over;
            return Some(end);
        }
        let looks = &requests.looks;
        match self.stage {
            Stage::FirstLook if looks.is_over(self.first_look, now) => {
                self.stage = Stage::FirstRecall;
                Some(Cue::Recall)
            }
            Stage::Ready => {
                self.stage = Stage::Leaving;
                let earlier = self.evidence.earlier_answers().cloned();
                let earlier = self.evidence.is_sighted().then(|| earlier.collect());
                Some(Cue::Send { earlier })
            }
            Stage::Waiting if self.deadline <= now => {
                self.stage = Stage::LastLook(looks.begin(now + LONGEST_LOOK));
                None
            }
            Stage::LastLook(look) if looks.is_over(look, now) => {
                self.stage = Stage::LastRecall(match looks.has_seen(look) {
                    true if requests.has_seen_all() => Sight::Whole,
                    true => Sight::Part,
                    false => Sight::Nothing,
                });
                Some(Cue::Recall)
            }
            _ => None,
        }
    }

    fn end(&self, now: Time) -> Option<Cue<T>> {
        use Stage::{LastLook, LastRecall, Verdicts, Waiting};
        if !matches!(
            self.stage,
            Waiting | LastLook(_) | LastRecall(_) | Verdicts(_)
        ) {
            return None;
        }
        let evidence = &self.evidence;
        if let Some(answer) = evidence.answer(now) {
            return Some(Cue::Answered(answer.clone()));
        }
        if let Some(refusal) = evidence.refusal(now) {
            return Some(Cue::Refused(refusal.clone()));
        }
        let Verdicts(sight) = self.stage else {
            return None;
        };
        let is_pending = evidence.items().any(|it| it.is_pending(now));
        let is_over = !is_pending || self.latest_end() <= now;
        is_over.then(|| Cue::Unanswered {
            latest_status: evidence.latest_status(now).cloned(),
            earlier_answer: evidence.latest_answer(now).cloned(),
            sight,
        })
    }

    fn latest_end(&self) -> Time {
        self.deadline + LONGEST_DOUBT
    }

    pub fn look(&self) -> Option<Look> {
        match self.stage {
            Stage::FirstLook => Some(self.first_look),
            Stage::LastLook(look) => Some(look),
            _ => None,
        }
    }

    pub fn is_over(&self) -> bool {
        self.stage == Stage::Over
    }

    /// When it will have a cue even if nothing happens.
    pub fn next_change(&self) -> Option<Time> {
        match self.stage {
            Stage::Waiting => Some(self.deadline),
            Stage::Verdicts(_) => Some(self.latest_end()),
            _ => self.look().map(|look| look.until),
        }
    }
}
