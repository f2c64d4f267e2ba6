//! The state folder as the client's memory, while `send --wait` runs beside a receiver.

use std::collections::BTreeMap;

use ucri2_client::{Arrival, Memory};
use ucri2_types::flow::joining_ids;
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::SenderRequest;

use crate::commands::digest::short_digest;
use crate::commands::network::item::digest_of;
use crate::commands::state::{self, Position, Question, State};
use crate::console::Console;

pub struct Recollection<'a> {
    state: &'a State,
    console: &'a Console,
    /// The ids by which an answer or a status can refer to the request.
    ids: Vec<String>,
    position: Position,
    /// Answers that the state knew only by their digests, and that have come again.
    recalled: BTreeMap<String, String>,
    /// The question, if this is its first try and it may not have left.
    noted: Option<Question>,
    has_warned: bool,
}

impl<'a> Recollection<'a> {
    pub fn new(state: &'a State, request: &SenderRequest, console: &'a Console) -> Self {
        let message = request.payload.decode();
        let mut ids = message.map(|it| joining_ids(&it)).unwrap_or_default();
        ids.extend(request.message_id.map(|id| id.to_string()));
        Self {
            state,
            console,
            ids,
            position: Position::default(),
            recalled: BTreeMap::new(),
            noted: None,
            has_warned: false,
        }
    }

    /// Whether `answer` repeats one whose text is no longer kept.
    pub fn is_old(&mut self, answer: &Arrival) -> bool {
        self.told(self.state.is_forgotten_answer(&digest_of(answer)))
    }

    /// Lets an old answer count as earlier in the next inquiry. Gives false if it did already.
    pub fn recall(&mut self, answer: &Arrival) -> bool {
        self.position = Position::default();
        self.noted = None;
        let text = answer.text().to_owned();
        self.recalled.insert(digest_of(answer), text).is_none()
    }

    /// For a request that certainly has not left, so that its next try counts as the first.
    pub fn take_back(&mut self) {
        if let Some(question) = self.noted.take() {
            self.told(self.state.forget_questions(&question.subjects));
        }
    }

    /// An emergency is not held up by a state that fails.
    fn told<T: Default>(&mut self, outcome: Result<T, state::Error>) -> T {
        outcome.unwrap_or_else(|error| {
            if !std::mem::replace(&mut self.has_warned, true) {
                warn(&error, self.console);
            }
            T::default()
        })
    }
}

impl Memory for Recollection<'_> {
    fn taken(&mut self) -> Vec<String> {
        let texts = self.state.answers_after(&mut self.position, &self.ids);
        self.told(texts)
    }

    fn earlier_answers(&mut self, request: &SenderRequest, known: Vec<String>) -> Vec<String> {
        let Some(question) = question_in(request) else {
            return known;
        };
        let earlier = self.told(self.state.answers_before(&question));
        let earlier = earlier.unwrap_or_else(|| {
            self.told(self.state.note_question(&question, &known));
            self.noted = Some(question);
            known
        });
        let recalled = self.recalled.values().cloned();
        earlier.into_iter().chain(recalled).collect()
    }
}

/// The answer to `request` must not pass for that of an earlier one, if that is tried again.
pub fn supersede(state: &State, request: &SenderRequest, console: &Console) {
    let Some(question) = question_in(request) else {
        return;
    };
    let noted = state.answers_before(&question).and_then(|it| match it {
        Some(_) => Ok(()),
        None => state.forget_questions(&question.subjects),
    });
    noted.unwrap_or_else(|error| warn(&error, console));
}

pub fn warn(error: &state::Error, console: &Console) {
    console.remark(&format!(
        "ucri2: warning: an answer may be missed or mistaken: {error}"
    ));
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
