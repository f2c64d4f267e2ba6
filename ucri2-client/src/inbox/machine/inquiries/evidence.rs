//! Which item answers a request.
//!
//! An answer names an incident, and not the request that it answers. So it counts only if it is
//! known to have come after the request: by what was seen before, never by a date. To stand behind
//! the request's delivery status is not enough, since the answer to a later request does too.

use super::heard::Heard;
use crate::inbox::machine::content::{Bearing, Content, Print, Time};
use crate::inbox::machine::item::Item;

/// Only the destination and the servers can add to these, so this is never reached by accident.
const MOST_CLUES: usize = 1_000;

pub struct Question<T: Content> {
    /// The same when the very request is sent again.
    pub print: Print,
    /// Hashes of its `messageId` and of the ids that answers refer to.
    pub topics: Vec<u64>,
    pub details: T::Question,
}

#[derive(Clone, Copy, PartialEq)]
enum Age {
    /// It came before the request, or cannot be shown to have come after it.
    Old,
    /// It is a status that may be about an earlier try.
    Unsure,
    New,
}

struct Clue<T> {
    item: Item<T>,
    bearing: Bearing,
    age: Age,
}

/// What is known about one request.
pub(super) struct Evidence<T: Content> {
    pub question: Question<T>,
    /// In the order in which they were first seen.
    clues: Vec<Clue<T>>,
    /// The request may have reached the server.
    pub has_left: bool,
    /// The whole queue has been seen, so nothing old can come to light any more.
    is_sighted: bool,
    /// That was during this try, so no status of an earlier one can either.
    has_looked: bool,
}

impl<T: Content> Evidence<T> {
    pub fn new(question: Question<T>) -> Self {
        Self {
            question,
            clues: Vec::new(),
            has_left: false,
            is_sighted: false,
            has_looked: false,
        }
    }

    pub fn begin_try(&mut self) {
        self.has_looked = false;
    }

    pub fn note_whole_queue(&mut self) {
        self.is_sighted = true;
        self.has_looked = true;
    }

    pub fn is_sighted(&self) -> bool {
        self.is_sighted
    }

    /// Takes an item that a poll has shown, or that another program has received.
    pub fn note(&mut self, item: &Item<T>, heard: &Heard) {
        if let Some(clue) = self.clue_in(item, heard)
            && self.clues.len() < MOST_CLUES
        {
            self.clues.push(clue);
        }
    }

    fn clue_in(&self, item: &Item<T>, heard: &Heard) -> Option<Clue<T>> {
        let topic = item.facts.reference?.topic;
        let is_known = |it: &Clue<T>| it.item.identity == item.identity;
        if !self.question.topics.contains(&topic) || self.clues.iter().any(is_known) {
            return None;
        }
        let print = item.facts.print?;
        let bearing = item.value.bearing_on(&self.question.details)?;
        let original = (self.clues.iter()).find(|it| it.item.facts.print == Some(print));
        let age = match original {
            Some(original) => original.age,
            // Until the request leaves, which outdates it.
            None if bearing != Bearing::Answer && self.has_looked => Age::New,
            None if bearing != Bearing::Answer => Age::Unsure,
            // It would be a clue already, had it been heard since the request was made.
            None if heard.has(print) => Age::Old,
            None if self.has_left && self.is_sighted => Age::New,
            None => Age::Old,
        };
        let item = item.clone();
        Some(Clue { item, bearing, age })
    }

    /// The request was first sent when only these answers had come.
    pub fn date_back(&mut self, earlier: &[Item<T>], heard: &Heard) {
        for item in earlier {
            self.note(item, heard);
        }
        for clue in &mut self.clues {
            let print = clue.item.facts.print;
            if clue.bearing == Bearing::Answer {
                let is_earlier = earlier.iter().any(|it| it.facts.print == print);
                clue.age = if is_earlier { Age::Old } else { Age::New };
            }
        }
    }

    /// A refusal of an earlier try says nothing about the next.
    pub fn outdate_statuses(&mut self) {
        for clue in &mut self.clues {
            if clue.bearing != Bearing::Answer {
                clue.age = Age::Old;
            }
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &Item<T>> {
        self.clues.iter().map(|clue| &clue.item)
    }

    pub fn items_mut(&mut self) -> impl Iterator<Item = &mut Item<T>> {
        self.clues.iter_mut().map(|clue| &mut clue.item)
    }

    /// Without repeats, which would make an overruled decision the latest.
    fn trusted(&self, now: Time) -> Vec<&Clue<T>> {
        let mut trusted = Vec::<&Clue<T>>::new();
        for clue in &self.clues {
            let is_original = |it: &&Clue<T>| it.item.facts.print == clue.item.facts.print;
            if clue.item.is_trusted_for_good(now) && !trusted.iter().any(is_original) {
                trusted.push(clue);
            }
        }
        trusted
    }

    /// Once one try was delivered, the refusal of another says nothing about the request.
    fn statuses(&self, now: Time) -> Vec<&Clue<T>> {
        let mut statuses = self.trusted(now);
        let was_delivered = statuses.iter().any(|it| it.bearing == Bearing::Delivered);
        statuses.retain(|it| match it.bearing {
            Bearing::Answer => false,
            Bearing::Delivered => true,
            Bearing::Refused if was_delivered => false,
            Bearing::TimedOut | Bearing::Refused => it.age != Age::Old,
        });
        statuses
    }

    /// The first new answer, or the latest word on the same matter if there is one already.
    pub fn answer(&self, now: Time) -> Option<&T> {
        let mut answers = self.trusted(now);
        answers.retain(|it| it.bearing == Bearing::Answer && it.age == Age::New);
        let topic = |clue: &Clue<T>| clue.item.facts.reference.map(|it| it.topic);
        let first = answers.first()?;
        let latest = answers.iter().rfind(|it| topic(it) == topic(first))?;
        Some(&latest.item.value)
    }

    pub fn refusal(&self, now: Time) -> Option<&T> {
        let is_refusal = |it: &&Clue<T>| it.bearing == Bearing::Refused && it.age == Age::New;
        let refusal = self.statuses(now).into_iter().find(is_refusal)?;
        Some(&refusal.item.value)
    }

    pub fn latest_status(&self, now: Time) -> Option<&T> {
        self.statuses(now).pop().map(|status| &status.item.value)
    }

    /// Trusted or not, since their verdicts may be pending.
    pub fn earlier_answers(&self) -> impl Iterator<Item = &T> {
        let is_earlier = |it: &&Clue<T>| it.bearing == Bearing::Answer && it.age != Age::New;
        self.clues
            .iter()
            .filter(is_earlier)
            .map(|it| &it.item.value)
    }

    /// For a request that has no answer, any trusted one is an earlier one.
    pub fn latest_answer(&self, now: Time) -> Option<&T> {
        let mut trusted = self.trusted(now).into_iter();
        let answer = trusted.rfind(|it| it.bearing == Bearing::Answer)?;
        Some(&answer.item.value)
    }
}
