//! What the page and the controls can see of the world.

use std::time::Instant;

use ucri2_types::transport::v2_0::CommParticipant;

use super::World;
use crate::running::exam::Progress;
use crate::running::faults::Fault;
use crate::running::journal::Journal;

pub struct Participant<'a> {
    pub entry: &'a CommParticipant,
    pub is_online: bool,
    /// How many messages are in its queue.
    pub waiting: usize,
}

impl World {
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    pub fn participants(&self) -> impl Iterator<Item = Participant<'_>> {
        let now = Instant::now();
        self.server
            .registry
            .entries()
            .map(move |entry| Participant {
                entry,
                is_online: self.server.is_online(&entry.id, now),
                waiting: self.server.queue(&entry.id).map_or(0, |it| it.len()),
            })
    }

    /// The entries that some account may use.
    pub fn centres_of_accounts(&self) -> impl Iterator<Item = &CommParticipant> {
        let entries = self.server.registry.entries();
        entries.filter(|it| self.server.accounts.have(&it.id))
    }

    pub fn has_outage(&self) -> bool {
        self.faults.is_down(Instant::now())
    }

    pub fn armed_faults(&self) -> &[Fault] {
        &self.faults.armed
    }

    pub fn is_examining(&self) -> bool {
        self.exam.as_ref().is_some_and(|it| it.doing.is_some())
    }

    pub fn exam_drawing(&self) -> String {
        self.exam
            .as_ref()
            .map(Progress::drawing)
            .unwrap_or_default()
    }

    /// Changes whenever something happens that one can wait for.
    pub fn progress(&self) -> [u64; 3] {
        let queues = self.server.queues.values();
        let calls = queues.map(|it| {
            (it.polls + it.list_reads + it.entry_reads).wrapping_add_signed(it.last_number)
        });
        [
            self.journal.position() as u64,
            self.faults.polls_ended,
            calls.fold(0, u64::wrapping_add),
        ]
    }
}
