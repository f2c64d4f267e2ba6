//! What the page and the controls can see of the world.

use std::time::Instant;

use ucri2_types::transport::v2_0::CommParticipant;

use super::World;
use crate::running::faults::Fault;
use crate::running::journal::{Event, Journal};

pub struct Participant<'a> {
    pub entry: &'a CommParticipant,
    pub is_online: bool,
    /// So many messages wait in the participant's queue.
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

    /// Gives the registry entries that some account may use.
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
        self.journal.exam.is_open()
    }

    /// Gives the events of the latest exam.
    pub fn exam(&self) -> &[Event] {
        self.journal.exam.events()
    }

    /// These numbers change whenever something happens that one can wait for.
    pub fn progress(&self) -> [u64; 3] {
        let numbers = self.server.queues.values().map(|it| it.last_number);
        [
            self.journal.position() as u64,
            self.exam().len() as u64,
            numbers.fold(0, u64::wrapping_add_signed),
        ]
    }
}
