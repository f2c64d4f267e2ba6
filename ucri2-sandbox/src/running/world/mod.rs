//! The parts of a sandbox, and how a message passes between them.

mod examining;
mod serving;
mod showing;
mod watching;

use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::transport::v2_0::{CommParticipant, Oid, Payload, SenderRequest};
use ucri2_types::{Message, MessageType};

use super::config::Listing;
use super::faults::{Fault, Faults, Posted};
use super::journal::{Journal, What};
use super::partner::{Answer, Partner, script};
use super::server::{Letter, Output, Refusal, Server, takes};
use crate::error::Error;
pub(super) use serving::{Poll, Polled};
pub(super) use showing::Participant;
pub(super) use watching::Denial;

/// The server looks for timeouts this often.
const TICK: Duration = Duration::from_millis(250);
/// The partner takes or sends so many messages before others get their turn.
const PARTNER_S_TURN: usize = 20;

/// All that a sandbox holds. Its fields are private: the client API uses it through `serving`, the
/// page through `showing`, and the exam through `examining`.
pub(super) struct World {
    server: Server,
    faults: Faults,
    partner: Option<Partner>,
    journal: Journal,
    next_tick: Instant,
    listing: Listing,
}

impl World {
    pub fn new(
        server: Server,
        partner: Option<Partner>,
        journal: Journal,
        listing: Listing,
    ) -> Self {
        Self {
            server,
            faults: Faults::default(),
            partner,
            journal,
            next_tick: Instant::now(),
            listing,
        }
    }

    /// Writes into the journal what the server has done.
    pub fn settle(&mut self) {
        self.settle_knowing(None);
    }

    /// Does the same as [`Self::settle`]. The payload in `known` need not be decoded again.
    fn settle_knowing(&mut self, mut known: Option<(Payload, Message)>) {
        for output in std::mem::take(&mut self.server.outputs) {
            match output {
                Output::Accepted(letter, whole) => {
                    // A fault may have changed the payload, or have sent a status first.
                    let known = known.take_if(|(payload, _)| *payload == whole.payload);
                    let message = known.map(|(_, message)| message);
                    self.journal
                        .accepted(letter, *whole, message, &self.server.registry);
                }
                Output::Fetched(serial) => self.journal.push(What::Fetched(serial)),
                Output::Committed(serial) => self.journal.push(What::Committed(serial)),
                Output::BlindCommit(commit) => self.journal.push(What::BlindCommit(commit)),
                Output::Trouble(words) => self.journal.note(words),
            }
        }
    }

    /// Has the server accept a request that has passed its checks, and that carries `message`.
    fn post(&mut self, request: SenderRequest, message: Message) -> Result<Posted, Refusal> {
        let payload = request.payload.clone();
        let posted = self.faults.post(request, &mut self.server, Instant::now());
        self.settle_knowing(Some((payload, message)));
        posted
    }

    pub fn cause(&mut self, fault: Fault) {
        let (name, words) = fault.name_and_words();
        self.journal.note(format!("Fault {name}: {words}"));
        self.faults.cause(fault, &mut self.server, Instant::now());
    }

    /// Clears all that one test could leave behind for the next.
    pub fn reset(&mut self) {
        self.server.reset();
        self.faults.reset();
        if let Some(partner) = &mut self.partner {
            partner.reset();
        }
        self.journal.reset();
    }

    pub fn partner(&self) -> Result<&Partner, Error> {
        let none = || Error::new("this sandbox has no partner: name one in its configuration");
        self.partner.as_ref().ok_or_else(none)
    }

    pub fn entry(&self, oid: &Oid) -> Result<&CommParticipant, Error> {
        let unknown = || Error(format!("the registry has no participant {oid}"));
        self.server.registry.get(oid).ok_or_else(unknown)
    }

    /// Says whether the user has named the apps of the accounts. If not, their entry lists them
    /// all.
    fn is_entry_given(&self) -> bool {
        !matches!(self.listing, Listing::Assumed)
    }

    /// Gives the role, sender or receiver, that `--apps` has named for an app. The registry entry
    /// cannot always show it, since some apps do not let an entry leave messages out.
    fn given_role(&self, app: AppVersion) -> Option<Role> {
        match &self.listing {
            Listing::Apps(apps) => apps.iter().find(|it| it.0 == app).map(|it| it.1),
            Listing::Assumed | Listing::Configured => None,
        }
    }

    pub fn set_partner(&mut self, answer: Option<Answer>, delay: Option<Duration>) {
        if let Some(partner) = &mut self.partner {
            partner.answer = answer.unwrap_or(partner.answer);
            partner.delay = delay.unwrap_or(partner.delay);
            let name = partner.answer.name();
            let seconds = partner.delay.as_secs_f64();
            self.journal.note(format!(
                "The partner's answer is now `{name}`, after {seconds} s."
            ));
        }
    }

    pub fn partner_sends(&mut self, message: &Message, to: &Oid) -> Result<Arc<Letter>, Error> {
        let request = self.partner()?.request(message, to)?;
        let oids = [request.source.clone()];
        let checked = self.server.check_send(&request, &oids);
        checked
            .and_then(|message| self.post(request, message))
            .map(|posted| posted.letter)
            .map_err(|refusal| Error::new(refusal.error))
    }

    /// Has the partner start the flow of `app`, and gives the message that it sent.
    pub fn start_flow(&mut self, app: AppVersion, to: &Oid) -> Result<Message, Error> {
        let entry = self.entry(to)?;
        // The partner prefers the newest version that the participant takes.
        let taken = MessageType::all()
            .iter()
            .copied()
            .filter(|&kind| takes(entry, kind));
        let mut taken = Vec::from_iter(taken);
        taken.sort_by_key(|kind| std::cmp::Reverse(kind.app_version()));
        let mut messages = script::opening(app, taken.into_iter())?;
        for message in &messages {
            self.partner_sends(message, to)?;
        }
        messages
            .pop()
            .ok_or_else(|| Error(format!("{app} has no flow")))
    }

    /// Does what is due, and gives the time at which more will be due.
    pub fn tick(&mut self, now: Instant) -> Instant {
        if self.next_tick <= now {
            self.next_tick = now + TICK;
            self.server.expire(now);
            if let Err(refusal) = self.faults.deliver_late(&mut self.server, now) {
                self.journal
                    .note(format!("A late message is lost: {}", refusal.error));
            }
        }
        let is_busy = self.let_partner_receive(now);
        for _ in 0..PARTNER_S_TURN {
            let Some((to, message)) = self.partner.as_mut().and_then(|it| it.take_due(now)) else {
                break;
            };
            // A participant may do without an optional message.
            let kind = message.message_type();
            let is_optional = ucri2_types::tooling::part_of(kind).is_some_and(|part| part.optional);
            if (!is_optional || self.entry(&to).is_ok_and(|entry| takes(entry, kind)))
                && let Err(why) = self.partner_sends(&message, &to)
            {
                self.journal
                    .note(format!("The partner cannot send {kind} to {to}: {why}"));
            }
        }
        let due = self.partner.as_ref().and_then(Partner::next_due);
        due.into_iter()
            .chain(is_busy.then_some(now))
            .fold(self.next_tick, Instant::min)
    }

    /// Lets the partner fetch and commit its messages, and says whether there were any.
    fn let_partner_receive(&mut self, now: Instant) -> bool {
        let Some(partner) = self.partner.as_mut().filter(|it| it.has_room()) else {
            return false;
        };
        if let Some(queue) = self.server.queues.get_mut(&partner.oid) {
            queue.last_poll = Some(now);
        }
        let texts = self
            .server
            .fetch(std::slice::from_ref(&partner.oid), PARTNER_S_TURN);
        for text in &texts {
            let (number, planned) = partner.receive(text, &self.server.registry, now);
            let given = self.server.queue(&partner.oid).map(|it| it.last_given);
            self.server
                .commit(&partner.oid, number.or(given).unwrap_or_default(), now);
            if let Err(why) = planned {
                self.journal
                    .note(format!("The partner does not answer, since {why}."));
            }
        }
        !texts.is_empty()
    }
}
