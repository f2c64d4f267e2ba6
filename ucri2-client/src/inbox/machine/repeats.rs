//! The messages that were finished last.

use std::collections::HashMap;

use super::content::Print;
use super::recent::Recent;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Mark {
    pub print: Print,
    /// A trusted and an untrusted copy differ, so that a forgery cannot make the true message seem
    /// a repeat.
    pub is_trusted: bool,
}

#[derive(Default)]
pub(super) struct Repeats {
    marks: Recent<Mark>,
    uses_of_id: HashMap<u128, usize>,
}

impl Repeats {
    pub fn has(&self, mark: Mark) -> bool {
        let trusted = Mark {
            is_trusted: true,
            ..mark
        };
        self.marks.has(mark) || self.marks.has(trusted)
    }

    /// Whether a message with other content had this id.
    pub fn has_other_with_id(&self, mark: Mark) -> bool {
        let has = |&is_trusted: &bool| self.marks.has(Mark { is_trusted, ..mark });
        let own = [true, false].into_iter().filter(has).count();
        self.uses_of_id
            .get(&mark.print.id)
            .is_some_and(|&all| all > own)
    }

    pub fn note(&mut self, mark: Mark) {
        if !self.marks.has(mark) {
            *self.uses_of_id.entry(mark.print.id).or_default() += 1;
        }
        if let Some(forgotten) = self.marks.note(mark)
            && let Some(uses @ 2..) = self.uses_of_id.remove(&forgotten.print.id)
        {
            self.uses_of_id.insert(forgotten.print.id, uses - 1);
        }
    }
}
