//! The requests that wait for their answers.

mod evidence;
mod inquiry;

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::content::{Content, Listed, Print, Time};
use super::directory::Directory;
use super::item::Item;
use super::looks::Look;
use super::recent::Recent;
use super::requests::Requests;
use evidence::Evidence;
pub use evidence::Question;
use inquiry::Inquiry;
pub use inquiry::{Cue, End, LONGEST_LOOK, Sight};

const REMEMBERED_REQUESTS: usize = 100;

/// What the caller of an inquiry has done.
pub enum Step<T: Content> {
    Opens {
        question: Question<T>,
        within: Duration,
    },
    /// Another program has received these items.
    Relays(Vec<Listed<T>>),
    /// The caller has done what [`Cue::Recall`] asked for.
    HasRecalled {
        forgotten: Vec<T>,
    },
    /// The request was first sent at an earlier time, when only these answers had come.
    DatesBack(Vec<Listed<T>>),
    Leaves,
    /// The send has failed. The inquiry goes on only if some try is known to have arrived.
    Fails {
        may_have_been_queued: bool,
    },
    Closes {
        may_have_been_queued: bool,
    },
}

pub(super) struct Inquiries<T: Content> {
    open: BTreeMap<u64, Inquiry<T>>,
    /// The evidence of closed inquiries goes on growing, so that a request that is sent again finds
    /// the answer to its first try.
    closed: VecDeque<Evidence<T>>,
    /// These are the answers that polls have shown last, to any request.
    heard: Recent<Print>,
}

impl<T: Content> Inquiries<T> {
    pub fn new() -> Self {
        Self {
            open: BTreeMap::new(),
            closed: VecDeque::new(),
            heard: Recent::default(),
        }
    }

    pub fn take(
        &mut self,
        key: u64,
        step: Step<T>,
        requests: &Requests,
        directory: &Directory<T>,
        now: Time,
    ) {
        let item = |listed| Item::new(listed, directory, now);
        match (step, self.open.get_mut(&key)) {
            (Step::Opens { question, within }, _) => {
                let evidence = self.evidence_for(question);
                let inquiry = Inquiry::new(evidence, within, requests, now);
                self.open.insert(key, inquiry);
                self.review(directory, now);
            }
            (Step::Relays(items), Some(inquiry)) => {
                for item in items.into_iter().map(item) {
                    if inquiry.evidence.note_taken(&item, &self.heard) {
                        inquiry.note_taken_answer();
                    }
                }
            }
            (Step::HasRecalled { forgotten }, Some(inquiry)) => inquiry.note_recall(&forgotten),
            (Step::DatesBack(earlier), Some(inquiry)) => {
                let earlier = Vec::from_iter(earlier.into_iter().map(item));
                inquiry.was_sent_before = true;
                inquiry.evidence.date_back(&earlier, &self.heard);
            }
            (Step::Leaves, Some(inquiry)) => inquiry.note_leaving(),
            (
                Step::Fails {
                    may_have_been_queued,
                },
                Some(inquiry),
            ) => inquiry.note_failure(may_have_been_queued, now),
            (
                Step::Closes {
                    may_have_been_queued,
                },
                _,
            ) => self.close(key, may_have_been_queued),
            (_, None) => {}
        }
    }

    fn evidence_for(&mut self, question: Question<T>) -> Evidence<T> {
        let is_same = |it: &Evidence<T>| it.question.print == question.print;
        let earlier = self.closed.iter().position(is_same);
        let earlier = earlier.and_then(|index| self.closed.remove(index));
        self.closed.retain(|it| !overlap(&it.question, &question));
        earlier.unwrap_or_else(|| Evidence::new(question))
    }

    fn close(&mut self, key: u64, may_have_been_queued: bool) {
        let Some(inquiry) = self.open.remove(&key) else {
            return;
        };
        let question = &inquiry.evidence.question;
        let has_rival = (self.open.values()).any(|it| overlap(&it.evidence.question, question));
        if (may_have_been_queued || inquiry.was_sent_before) && !has_rival {
            self.closed.push_back(inquiry.evidence);
        }
        if self.closed.len() > REMEMBERED_REQUESTS {
            self.closed.pop_front();
        }
    }

    pub fn note_listing<'a>(
        &mut self,
        items: impl Iterator<Item = &'a Item<T>>,
        requests: &Requests,
    ) where
        T: 'a,
    {
        let items = Vec::from_iter(items.filter(|it| it.facts.reference.is_some()));
        for inquiry in self.open.values_mut() {
            for item in &items {
                inquiry.evidence.note_listed(item, &self.heard);
            }
            if requests.has_seen_all() && requests.looks.has_seen(inquiry.first_look) {
                inquiry.evidence.note_whole_queue();
            }
        }
        for evidence in &mut self.closed {
            for item in &items {
                evidence.note_listed(item, &self.heard);
            }
        }
        let is_answer = |it: &&Item<T>| it.facts.reference.is_some_and(|it| !it.is_status);
        let answers = items.into_iter().filter(is_answer);
        for print in answers.filter_map(|it| it.facts.print) {
            self.heard.note(print);
        }
    }

    pub fn review(&mut self, directory: &Directory<T>, now: Time) {
        for inquiry in self.open.values_mut() {
            (inquiry.evidence.items_mut()).for_each(|item| item.review(directory, now));
        }
    }

    /// Gives the next step for each of our requests that has one due, with that request's key.
    pub fn cues(&mut self, requests: &Requests, now: Time) -> Vec<(u64, Cue<T>)> {
        let open = self.open.iter_mut();
        open.filter_map(|(&key, it)| Some((key, it.cue(requests, now)?)))
            .collect()
    }

    fn running(&self) -> impl Iterator<Item = &Inquiry<T>> {
        self.open.values().filter(|it| !it.is_over())
    }

    pub fn is_idle(&self) -> bool {
        self.running().next().is_none()
    }

    pub fn items(&self) -> impl Iterator<Item = &Item<T>> {
        self.running().flat_map(|it| it.evidence.items())
    }

    pub fn newest_look(&self) -> Option<Look> {
        self.running().filter_map(Inquiry::look).max()
    }

    pub fn next_change(&self) -> Option<Time> {
        self.running().filter_map(Inquiry::next_change).min()
    }
}

/// Whether one answer could refer to both requests.
fn overlap<T: Content>(one: &Question<T>, other: &Question<T>) -> bool {
    one.topics.iter().any(|it| other.topics.contains(it))
}
