//! The part of the journal that belongs to the latest exam. Nothing of it is forgotten, since the
//! exam is graded from it.

use super::event::{Event, What};
use crate::running::syllabus::{Ending, Fact};

/// A system that sends without end must not fill the memory, so its exam ends at either limit.
const MAX_EVENTS: usize = 60_000;
const MAX_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Transcript {
    events: Vec<Event>,
    bytes: usize,
}

impl Transcript {
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Says whether an exam has begun and has not ended.
    pub fn is_open(&self) -> bool {
        let last = self.events.last();
        last.is_some_and(|it| !matches!(it.what, What::Exam(Fact::Ended(_))))
    }

    pub fn add(&mut self, event: &Event) {
        match &event.what {
            What::Exam(Fact::Began(_)) => *self = Self::default(),
            What::Note(_) => return,
            _ if !self.is_open() || self.count_in(event) => return,
            _ => {}
        }
        self.bytes += event.size();
        self.events.push(event.clone());
        if self.is_open() && (self.events.len() >= MAX_EVENTS || self.bytes > MAX_BYTES) {
            self.events.push(Event {
                what: What::Exam(Fact::Ended(Ending::Flooded)),
                ..*event
            });
        }
    }

    /// Adds a call to the count of its kind, if only calls have happened since that count began.
    /// A system that polls in a tight loop then takes no room.
    fn count_in(&mut self, event: &Event) -> bool {
        let What::Exam(Fact::Calls(kind, more)) = &event.what else {
            return false;
        };
        let latest = self.events.iter_mut().rev();
        let mut counts = latest.map_while(|it| match &mut it.what {
            What::Exam(Fact::Calls(kind, count)) => Some((kind, count)),
            _ => None,
        });
        let same = counts.find(|it| it.0 == kind);
        same.map(|(_, count)| *count += more).is_some()
    }
}
