//! The messages that were finished last.

use std::collections::{HashMap, HashSet, VecDeque};

use super::content::Print;

pub(super) const REMEMBERED: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mark {
    pub print: Print,
    /// A forgery must not pass for the first of a true message.
    pub is_trusted: bool,
}

#[derive(Default)]
pub(super) struct Repeats {
    marks: HashSet<Mark>,
    uses_of_id: HashMap<u128, usize>,
    oldest_first: VecDeque<Mark>,
}

impl Repeats {
    pub fn has(&self, mark: Mark) -> bool {
        let trusted = Mark {
            is_trusted: true,
            ..mark
        };
        self.marks.contains(&mark) || self.marks.contains(&trusted)
    }

    /// Whether a message with other content had this id.
    pub fn has_other_with_id(&self, mark: Mark) -> bool {
        let has = |&is_trusted: &bool| self.marks.contains(&Mark { is_trusted, ..mark });
        let own = [true, false].into_iter().filter(has).count();
        self.uses_of_id
            .get(&mark.print.id)
            .is_some_and(|&all| all > own)
    }

    pub fn note(&mut self, mark: Mark) {
        if self.marks.insert(mark) {
            self.oldest_first.push_back(mark);
            *self.uses_of_id.entry(mark.print.id).or_default() += 1;
        }
        if self.oldest_first.len() > REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.marks.remove(&oldest);
            if let Some(uses @ 2..) = self.uses_of_id.remove(&oldest.print.id) {
                self.uses_of_id.insert(oldest.print.id, uses - 1);
            }
        }
    }
}
