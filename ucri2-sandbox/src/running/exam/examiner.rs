//! What a script remembers, and what it can send.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::transport::v2_0::{Oid, SenderRequest};
use ucri2_types::{Message, Uuid};

use super::drafts::{Sender, placed_like};
use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::faults::{Fault, Traps};
use crate::running::grading::{Mail, Record};
use crate::running::server::status_text;
use crate::running::shared::Shared;
use crate::running::syllabus::{Candidate, Ending, Fact, Flow, Manner};
use crate::running::world::World;

const LONGEST_PATIENCE: Duration = Duration::from_secs(86_400);

pub struct Examiner {
    pub shared: Shared,
    pub candidate: Arc<Candidate>,
    pub partner: Sender,
    /// The exam writes its messages in this manner, since the system needs them so.
    pub manner: Manner,
    /// Checks ask for no more than the system has been seen to do, so they copy this request.
    pub usual: Option<Usual>,
    /// These are the participants that the exam has added to the registry.
    pub guests: Vec<Oid>,
    /// The check `repeat` has sent this twice.
    pub repeated: Option<SenderRequest>,
    pub forged_at: Option<Instant>,
    /// If the exam has asked for a handover in vain, this says whether that was for the first.
    pub asked_in_vain: Option<bool>,
    pub first_sign: Instant,
    pub is_away: bool,
    pub ending: Ending,
}

/// A request that the system has answered.
#[derive(Clone)]
pub struct Usual {
    pub flow: Flow,
    pub style: Style,
    pub message: Message,
    pub is_accepted: bool,
}

impl Usual {
    /// Makes a new request of the same type and at the same place.
    pub fn another(&self, style: Style) -> Result<Message, Error> {
        let request = Generator::new().message(self.flow.request, style)?;
        Ok(placed_like(&self.message, request))
    }
}

impl Examiner {
    pub fn new(shared: &Shared, oid: &Oid, patience: Duration) -> Result<Self, Error> {
        let (key, candidate) = shared.with(|world| {
            let key = world.partner()?.key.clone();
            Ok::<_, Error>((key, world.begin_exam(oid, patience.min(LONGEST_PATIENCE))?))
        })?;
        Ok(Self {
            shared: shared.clone(),
            partner: Sender {
                oid: candidate.partner.id.clone(),
                key: Some(key),
            },
            candidate,
            manner: Manner::default(),
            usual: None,
            guests: Vec::new(),
            repeated: None,
            forged_at: None,
            asked_in_vain: None,
            first_sign: Instant::now(),
            is_away: false,
            ending: Ending::Stopped,
        })
    }

    pub fn oid(&self) -> &Oid {
        &self.candidate.entry.id
    }

    pub fn see<T>(&self, look: impl FnOnce(Record) -> T) -> T {
        self.shared
            .with(|world| look(Record::new(&self.candidate, world.exam())))
    }

    /// Says whether the message with this serial passes `test`.
    pub fn is(&self, serial: usize, test: impl FnOnce(Mail) -> bool) -> bool {
        self.see(|exam| exam.mail(serial).is_some_and(test))
    }

    pub fn note(&self, fact: Fact) {
        self.shared.with(|world| world.note(fact));
    }

    pub fn announce(&self, doing: String) {
        self.shared.with(|world| world.announce(doing));
    }

    pub fn with_traps<T>(&self, work: impl FnOnce(&mut Traps) -> T) -> Option<T> {
        self.shared.with(|world| world.traps().map(work))
    }

    pub fn answered(&self) -> Result<&Usual, Error> {
        self.usual.as_ref().ok_or_else(|| self.lack("answers"))
    }

    pub fn accepted(&self) -> Result<&Usual, Error> {
        let usual = self.usual.as_ref().filter(|it| it.is_accepted);
        usual.ok_or_else(|| self.lack("accepts"))
    }

    fn lack(&self, verb: &str) -> Error {
        match self.candidate.received().next() {
            Some(_) => Error(format!("it needs a request that the system {verb}")),
            None => Error::new("its entry lists no receiver's role"),
        }
    }

    /// Puts a message into an envelope from the partner.
    pub fn draft(&self, message: &Message) -> Result<SenderRequest, Error> {
        self.partner.draft(message, self.oid(), self.manner)
    }

    pub fn draft_like(&self, usual: &Usual) -> Result<SenderRequest, Error> {
        self.draft(&usual.another(usual.style)?)
    }

    /// Queues a message, and gives its serial.
    pub fn send(&self, draft: SenderRequest) -> Result<usize, Error> {
        self.shared.with(|world| world.deliver(draft))
    }

    /// Causes the fault in the same step as the sending, so that it hits no other message.
    pub fn send_with(&self, fault: Fault, draft: SenderRequest) -> Result<usize, Error> {
        self.shared.with(|world| {
            world.cause(fault);
            world.deliver(draft)
        })
    }

    pub fn ask(&self, usual: &Usual) -> Result<usize, Error> {
        self.send(self.draft_like(usual)?)
    }

    /// Gives the serial of the system's latest message to the partner. A handover that is held has
    /// a fate of its own, and does not count.
    pub fn latest_message(&self, world: &mut World) -> Option<usize> {
        let held = world.traps().and_then(|it| it.hold.as_ref());
        let held = held.map(|it| it.kinds.clone()).unwrap_or_default();
        let latest = Record::new(&self.candidate, world.exam())
            .own()
            .rfind(|it| {
                let is_held = it.kind().is_some_and(|kind| held.contains(&kind));
                it.is_accepted() && it.destination() == Some(&self.partner.oid) && !is_held
            });
        latest.map(|it| it.serial)
    }

    /// Queues a status about the system's message with the serial `about`, or about a made-up one.
    pub fn report(
        &self,
        world: &mut World,
        about: Option<usize>,
        outcome: DeliveryOutcome,
        words: &str,
    ) -> Result<usize, Error> {
        let exam = Record::new(&self.candidate, world.exam());
        let id = about.and_then(|it| exam.mail(it)?.passage.step.message_id);
        let sides = (self.oid(), &self.partner.oid);
        world.deliver_status(id.unwrap_or_else(Uuid::new_v4), sides, outcome, words)
    }

    pub fn report_a_delivery(&self, world: &mut World) -> Result<usize, Error> {
        let (about, outcome) = (self.latest_message(world), DeliveryOutcome::Delivered);
        self.report(world, about, outcome, status_text(outcome))
    }

    pub fn send_a_status(&self) -> Result<usize, Error> {
        self.shared.with(|world| self.report_a_delivery(world))
    }

    /// Sends a request if the system answers any, and else a status.
    pub fn send_ordinary(&self) -> Result<usize, Error> {
        self.usual
            .as_ref()
            .map_or_else(|| self.send_a_status(), |it| self.ask(it))
    }

    /// Takes back what the system has left in its queue, so that this cannot block what follows.
    pub fn withdraw(&self) {
        let serials =
            self.see(|exam| Vec::from_iter(exam.current_round().sent().map(|it| it.serial)));
        self.shared
            .with(|world| world.withdraw(self.oid(), &serials));
    }
}

/// The sandbox is left as it was found, even if the exam is given up halfway.
impl Drop for Examiner {
    fn drop(&mut self) {
        self.withdraw();
        self.shared
            .with(|world| world.end_exam(&self.guests, self.ending));
    }
}
