//! What the exam can do to the world, and see of it.

use std::time::Instant;

use ucri2_types::Uuid;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::signing::{PrivateKey, Recipe};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{CommParticipant, Oid, SenderRequest};

use super::World;
use crate::error::Error;
use crate::running::exam::Progress;
use crate::running::faults::{Fault, Handover, Hold};
use crate::running::journal::Event;
use crate::running::server::Queue;
use ucri2_tooling::drawing;

/// How a participant has used the client API so far.
#[derive(Default)]
pub struct Calls {
    /// How many polls have begun.
    pub polls: u64,
    pub has_open_poll: bool,
    pub last_poll: Option<Instant>,
    pub list_reads: u64,
    pub entry_reads: u64,
    /// Why its last malformed poll or commit was refused.
    pub refusal: Option<String>,
}

/// The exam itself.
impl World {
    /// Gives the partner's OID and key.
    pub fn begin_exam(&mut self, oid: &Oid) -> Result<(Oid, PrivateKey), Error> {
        let partner = self.partner()?;
        let identity = (partner.oid.clone(), partner.key.clone());
        self.entry(oid)?;
        if !self.server.accounts.have(oid) {
            return Err(Error(format!(
                "no account has the OID {oid}, so it could never poll"
            )));
        }
        if let Some(queue) = self.server.queues.get_mut(oid) {
            queue.refused_call = None;
        }
        self.exam = Some(Progress::default());
        Ok(identity)
    }

    /// Undoes what the exam has set up, which includes its `guests` in the registry.
    pub fn end_exam(&mut self, guests: &[Oid]) {
        self.release_handovers();
        self.set_partner_recipe(Recipe::default());
        let entries = self.server.registry.entries();
        let kept = entries.filter(|it| !guests.contains(&it.id)).cloned();
        self.server.registry = Registry::from_iter(kept);
        self.server.queues.retain(|oid, _| !guests.contains(oid));
        self.announce(None);
    }

    /// Tells the log and the page what the exam does now, or that it is over.
    pub fn announce(&mut self, doing: Option<String>) {
        self.journal
            .note(doing.as_deref().unwrap_or("The exam is over."));
        self.exam_progress().doing = doing;
    }

    pub fn exam_progress(&mut self) -> &mut Progress {
        self.exam.get_or_insert_default()
    }

    pub fn exam_report(&self) -> String {
        let results = self.exam.as_ref().map(Progress::drawing);
        let results = results.unwrap_or_default();
        drawing::document("UCRI2 sandbox report", &results, &self.journal.trace)
    }
}

/// What it sees.
impl World {
    /// How many events there have been.
    pub fn mark(&self) -> usize {
        self.journal.position()
    }

    pub fn events_after(&self, mark: usize) -> impl DoubleEndedIterator<Item = &Event> {
        self.journal.since(mark)
    }

    pub fn calls_of(&self, oid: &Oid) -> Calls {
        let calls = self.server.queue(oid).map(|queue| Calls {
            polls: queue.polls,
            has_open_poll: queue.open_polls > 0,
            last_poll: queue.last_poll,
            list_reads: queue.list_reads,
            entry_reads: queue.entry_reads,
            refusal: queue.refused_call.clone(),
        });
        calls.unwrap_or_default()
    }

    pub fn has_nothing_waiting(&self, oid: &Oid) -> bool {
        self.server.queue(oid).is_none_or(|it| it.len() == 0)
    }

    pub fn held_handovers(&self) -> &[Handover] {
        self.faults.hold.as_ref().map_or(&[], |it| &it.handovers)
    }
}

/// What it does.
impl World {
    /// Queues a message whatever its destination lists, and gives its serial and its source as it
    /// arrives.
    pub fn deliver(&mut self, request: SenderRequest) -> Result<(usize, Oid), Error> {
        let posted = self.faults.post(request, &mut self.server, Instant::now());
        let letter = posted.map_err(|it| Error::new(it.error))?.letter;
        Ok((letter.serial, letter.envelope.source.clone()))
    }

    /// Queues a status about the message `id`, which went between `sides`, and gives its serial.
    pub fn deliver_status(
        &mut self,
        id: Uuid,
        sides: (&Oid, &Oid),
        outcome: DeliveryOutcome,
        words: &str,
    ) -> Result<usize, Error> {
        self.server
            .report_on(id, sides, outcome, words, Instant::now())
            .ok_or_else(|| Error::new("no delivery status could be sent"))
    }

    /// Disarms every fault, and takes these messages and all that was fetched out of a queue.
    pub fn withdraw(&mut self, oid: &Oid, serials: &[usize]) {
        self.faults.armed.clear();
        self.faults.expires_at_a_send = false;
        if let Some(queue) = self.server.queues.get_mut(oid) {
            queue.remove(|item| item.is_fetched || serials.contains(&item.letter.serial));
        }
    }

    pub fn register(&mut self, entry: CommParticipant) {
        self.server
            .queues
            .insert(entry.id.clone(), Queue::default());
        let entries = self.server.registry.entries().cloned();
        self.server.registry = Registry::from_iter(entries.chain([entry]));
    }

    pub fn set_partner_recipe(&mut self, recipe: Recipe) {
        if let Some(partner) = &mut self.partner {
            partner.recipe = recipe;
        }
    }

    /// Every open poll answers at once, as if its time were over.
    pub fn end_polls(&mut self) {
        self.faults.polls_ended += 1;
    }

    /// Gives what `revive_tokens` needs.
    pub fn expire_tokens(&mut self) -> u64 {
        let valid_from = self.server.accounts.valid_from;
        self.cause(Fault::ExpiredToken);
        valid_from
    }

    /// Like `expire_tokens`, but only when an account sends its next message.
    pub fn expire_tokens_at_a_send(&mut self) -> u64 {
        self.faults.expires_at_a_send = true;
        self.server.accounts.valid_from
    }

    pub fn revive_tokens(&mut self, valid_from: u64) {
        self.server.accounts.valid_from = valid_from;
    }

    /// Gives the highest number that `oid` had before.
    pub fn restart_numbers(&mut self, oid: &Oid) -> i64 {
        let highest = self.server.queue(oid).map_or(0, |it| it.last_number);
        self.cause(Fault::Restart);
        highest
    }

    pub fn skip_numbers(&mut self, oid: &Oid, count: i64) {
        if let Some(queue) = self.server.queues.get_mut(oid) {
            queue.last_number += count;
        }
    }

    pub fn hold_handovers(&mut self, hold: Hold) {
        self.faults.hold = Some(hold);
    }

    /// That handover will not reach the partner.
    pub fn close_handover(&mut self, index: usize) {
        let hold = self.faults.hold.as_mut();
        if let Some(handover) = hold.and_then(|it| it.handovers.get_mut(index)) {
            handover.is_over = true;
        }
    }

    /// Holds no more, and lets the partner have those that are still open.
    pub fn release_handovers(&mut self) {
        let held = self.faults.hold.take().into_iter();
        for handover in held.flat_map(|it| it.handovers).filter(|it| !it.is_over) {
            let Some(letter) = handover.copies.last() else {
                continue;
            };
            let ack = letter.envelope.ack;
            if let Err(refusal) = self.server.enqueue(letter, ack, |it| it, Instant::now()) {
                self.journal
                    .note(format!("#{} is lost: {}", letter.serial, refusal.error));
            }
        }
    }
}
