//! What the exam can do to the world. The journal notes each deed that grading needs to know.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::Uuid;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::signing::Recipe;
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{CommParticipant, Oid, SenderRequest};

use super::World;
use crate::error::Error;
use crate::running::faults::{Fault, Traps};
use crate::running::server::Queue;
use crate::running::syllabus::{Candidate, Ending, Fact, Flow};

impl World {
    pub fn begin_exam(&mut self, oid: &Oid, patience: Duration) -> Result<Arc<Candidate>, Error> {
        let candidate = Arc::new(Candidate {
            partner: self.entry(&self.partner()?.oid)?.clone(),
            entry: self.entry(oid)?.clone(),
            is_entry_given: self.is_entry_given(),
            had_read_the_registry: self.queue(oid).is_some_and(|it| it.has_read_the_registry),
            flows: Flow::all(|app| self.given_role(app)),
            patience,
        });
        if !self.server.accounts.have(oid) {
            let why = format!("no account has the OID {oid}, so it could never poll");
            return Err(Error(why));
        }
        if self.is_examining() {
            return Err(Error::new("this sandbox is already running an exam"));
        }
        self.faults.traps = Some(Traps::new(oid.clone()));
        self.note(Fact::Began(candidate.clone()));
        Ok(candidate)
    }

    /// Undoes what the exam has set up, which includes its `guests` in the registry.
    pub fn end_exam(&mut self, guests: &[Oid], ending: Ending) {
        self.note(Fact::Ended(ending));
        self.release_handovers();
        self.faults.traps = None;
        self.set_partner_recipe(Recipe::default());
        let entries = self.server.registry.entries();
        let kept = entries.filter(|it| !guests.contains(&it.id)).cloned();
        self.server.registry = Registry::from_iter(kept);
        self.server.queues.retain(|oid, _| !guests.contains(oid));
        self.journal.note("The exam is over.");
    }

    /// Writes a fact into the journal, behind all that the server has done so far.
    pub fn note(&mut self, fact: Fact) {
        self.settle();
        self.journal.note_for_exam(fact);
    }

    /// Tells the log and the page what the exam does now.
    pub fn announce(&mut self, doing: String) {
        self.journal.note(&doing);
        self.note(Fact::Announced(doing));
    }

    pub fn queue(&self, oid: &Oid) -> Option<&Queue> {
        self.server.queue(oid)
    }

    pub fn traps(&mut self) -> Option<&mut Traps> {
        self.faults.traps.as_mut()
    }

    /// Queues a message whatever its destination lists, and gives its serial.
    pub fn deliver(&mut self, request: SenderRequest) -> Result<usize, Error> {
        let posted = self.faults.post(request, &mut self.server, Instant::now());
        let serial = posted.map_err(|it| Error::new(it.error))?.letter.serial;
        self.note(Fact::Sent(serial));
        Ok(serial)
    }

    /// Queues a status about the message `id`, which went between `sides`, and gives its serial.
    pub fn deliver_status(
        &mut self,
        id: Uuid,
        sides: (&Oid, &Oid),
        outcome: DeliveryOutcome,
        words: &str,
    ) -> Result<usize, Error> {
        let now = Instant::now();
        let serial = self.server.report_on(id, sides, outcome, words, now);
        let serial = serial.ok_or_else(|| Error::new("no delivery status could be sent"))?;
        self.note(Fact::Sent(serial));
        Ok(serial)
    }

    /// Disarms every fault, and takes these messages and all that was fetched out of a queue.
    pub fn withdraw(&mut self, oid: &Oid, serials: &[usize]) {
        self.faults.armed.clear();
        if let Some(queue) = self.server.queues.get_mut(oid) {
            let taken = queue.remove(|it| it.is_fetched || serials.contains(&it.letter.serial));
            let serials = taken.iter().map(|it| it.letter.serial);
            self.note(Fact::Withdrew(serials.collect()));
        }
    }

    pub fn register(&mut self, entry: CommParticipant) {
        let queues = &mut self.server.queues;
        queues.insert(entry.id.clone(), Queue::default());
        let entries = self.server.registry.entries().cloned();
        self.server.registry = Registry::from_iter(entries.chain([entry]));
    }

    pub fn set_partner_recipe(&mut self, recipe: Recipe) {
        if let Some(partner) = &mut self.partner {
            partner.recipe = recipe;
        }
    }

    /// Plays a restart, and gives the highest number that `oid` had before it.
    pub fn restart_numbers(&mut self, oid: &Oid) -> i64 {
        let highest = self.queue(oid).map_or(0, |it| it.last_number);
        self.cause(Fault::Restart);
        highest
    }

    pub fn skip_numbers(&mut self, oid: &Oid, count: i64) {
        if let Some(queue) = self.server.queues.get_mut(oid) {
            queue.last_number += count;
        }
    }

    /// Ends the hold, and lets the partner have the handovers that are not spent.
    pub fn release_handovers(&mut self) {
        let hold = self.traps().and_then(|it| it.hold.take()).into_iter();
        for held in hold.flat_map(|it| it.handovers).filter(|it| !it.is_spent) {
            let (letter, now) = (&held.letter, Instant::now());
            if let Err(refusal) = self
                .server
                .enqueue(letter, letter.envelope.ack, |it| it, now)
            {
                let words = format!("#{} is lost: {}", letter.serial, refusal.error);
                self.journal.note(words);
            }
        }
    }
}
