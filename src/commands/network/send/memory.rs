//! The state folder as the client's memory, while `send --wait` runs beside a receiver.

use std::collections::HashSet;

use ucri2_client::Memory;
use ucri2_types::flow::joining_ids;
use ucri2_types::jiff::Timestamp;
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::SenderRequest;

use crate::commands::digest::short_digest;
use crate::commands::network::item::digest_of_text;
use crate::commands::state::{self, BestEffort, Position, Question, State};

pub struct Recollection<'a> {
    state: &'a BestEffort<'a>,
    /// An answer or a status refers to the request by one of these ids.
    ids: Vec<String>,
    position: Position,
    /// Whatever was kept before this second is older than the request. It is unset until the first
    /// read, which the client makes before the request leaves.
    new_from: Option<i64>,
    /// These are the digests of older answers that a later read has brought. The state was failing
    /// at first, or has been replaced, and the client would take them for new.
    withheld: HashSet<String>,
    has_failed: bool,
    /// If this try is the first, its question is kept here for `take_back`.
    noted: Option<Question>,
}

impl<'a> Recollection<'a> {
    pub fn new(state: &'a BestEffort<'a>, request: &SenderRequest) -> Self {
        let message = request.payload.decode();
        let mut ids = message.map(|it| joining_ids(&it)).unwrap_or_default();
        ids.extend(request.message_id.map(|id| id.to_string()));
        Self {
            state,
            ids,
            position: Position::default(),
            new_from: None,
            withheld: HashSet::new(),
            has_failed: false,
            noted: None,
        }
    }

    fn read_news(&mut self, state: &State) -> Result<Vec<String>, state::Error> {
        let mut position = self.position.clone();
        let texts = state.answers_after(&mut position, &self.ids)?;
        // After a failure, what was kept in that very second may be older too.
        let new_from = self.new_from.map(|it| it + i64::from(self.has_failed));
        let mut news = Vec::new();
        for text in texts {
            let digest = digest_of_text(&text);
            match new_from {
                Some(time) if state.was_kept_before(&digest, time)? => {
                    self.withheld.insert(digest);
                }
                _ => news.push(text),
            }
        }
        self.position = position;
        Ok(news)
    }

    /// Gives the answers and statuses about the request that the receiver has trusted, oldest first.
    pub fn trusted_by_the_receiver(&self) -> Vec<String> {
        let trusted = self.state.try_to(|state| {
            let mut trusted = Vec::new();
            for text in state.answers_after(&mut Position::default(), &self.ids)? {
                if state.has_trusted_answer(&digest_of_text(&text))? {
                    trusted.push(text);
                }
            }
            Ok(trusted)
        });
        trusted.unwrap_or_default()
    }

    /// Forgets a first try that has certainly not left, so that the next try counts as the first.
    pub fn take_back(self) {
        if let Some(question) = self.noted {
            (self.state).try_to(|it| it.forget_questions(&question.subjects));
        }
    }
}

impl Memory for Recollection<'_> {
    fn taken(&mut self) -> Vec<String> {
        let taken = briefly(self.state, |state| self.read_news(state));
        self.has_failed |= taken.is_none();
        self.new_from.get_or_insert_with(now);
        taken.unwrap_or_default()
    }

    fn earlier_answers(&mut self, request: &SenderRequest, known: Vec<String>) -> Vec<String> {
        self.new_from = Some(now());
        // After a failure `known` may lack an old answer, which a second try would take for new.
        let Some(question) = question_in(request).filter(|_| !self.has_failed) else {
            return known;
        };
        let at_first = briefly(self.state, |state| {
            let at_first = state.answers_before(&question)?;
            if at_first.is_none() {
                state.note_question(&question, &known)?;
                self.noted = Some(question);
            }
            Ok(at_first)
        });
        at_first.flatten().unwrap_or(known)
    }

    fn has_forgotten(&mut self, item: &str) -> bool {
        let digest = digest_of_text(item);
        self.withheld.contains(&digest)
            || briefly(self.state, |it| it.is_forgotten_answer(&digest)) == Some(true)
    }
}

fn now() -> i64 {
    Timestamp::now().as_second()
}

/// Closes the database after `work`, since the wait for an answer may be long.
fn briefly<T>(
    state: &BestEffort<'_>,
    work: impl FnOnce(&State) -> Result<T, state::Error>,
) -> Option<T> {
    let outcome = state.try_to(work);
    state.rest();
    outcome
}

/// Forgets other requests on the same incident. If one of those is tried again, the answer to
/// `request` must not pass for its own.
pub fn supersede(state: &BestEffort<'_>, request: &SenderRequest) {
    let Some(question) = question_in(request) else {
        return;
    };
    state.try_to_overrule(|state| match state.answers_before(&question)? {
        Some(_) => Ok(()),
        None => state.forget_questions(&question.subjects),
    });
}

fn question_in(request: &SenderRequest) -> Option<Question> {
    let payload = &request.payload;
    let place = format!("{} {}", request.destinations.first()?, payload.app_id);
    let mut ids = requested_ids(&payload.decode().ok()?);
    ids.sort();
    ids.dedup();
    let subjects = ids.iter().map(|id| short_digest(&format!("{place} {id}")));
    let question = Question {
        request: short_digest(&format!("{place} {} {}", request.message_id?, payload.data)),
        subjects: subjects.collect(),
    };
    (!ids.is_empty()).then_some(question)
}
