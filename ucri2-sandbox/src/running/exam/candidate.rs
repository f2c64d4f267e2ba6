//! The system that is examined: what is known of it, and what a check can send to it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::transport::v2_0::{CommParticipant, Oid};
use ucri2_types::{Message, MessageType, Uuid};

use super::drafts::{Draft, Manner, Sender};
use super::findings::Findings;
use super::flows::Flow;
use crate::error::Error;
use crate::generate::{Generator, Style};
use crate::running::faults::Fault;
use crate::running::journal::{Event, Passage};
use crate::running::server::{Letter, status_text};
use crate::running::shared::Shared;
use crate::running::world::World;

const LONGEST_PATIENCE: Duration = Duration::from_secs(86_400);

pub struct Candidate {
    pub shared: Shared,
    pub oid: Oid,
    pub entry: CommParticipant,
    /// If not, its entry lists every app only because nobody has said which it has.
    pub is_entry_given: bool,
    pub flows: Vec<Flow>,
    pub partner: Sender,
    pub partner_entry: CommParticipant,
    pub patience: Duration,
    /// The journal's mark, and the time, at which the exam began.
    pub start: usize,
    pub started_at: Instant,
    pub known: Known,
    pub round: Round,
    pub findings: Findings,
}

/// Checks ask for no more than the system has been seen to do, so that one flaw does not fail
/// them all.
#[derive(Default)]
pub struct Known {
    /// The request that later checks use.
    pub usual: Option<Usual>,
    /// How it needs its messages.
    pub manner: Manner,
    pub has_accepted_umlauts: bool,
    /// Its first answer whose time is far from the present, and whether any had a time.
    pub misdated: Option<usize>,
    pub has_dated_an_answer: bool,
    /// A request whose repeat it has taken well, and when it first got that.
    pub repeated: Option<(Draft, Question, Instant)>,
    pub leaves_statuses: bool,
    pub leaves_notes: bool,
    /// Requests that it left unanswered at once, though nobody has said that it has their app.
    pub lacked: Vec<MessageType>,
    /// Requests whose likely causes of failure were tried, each with whether it was pure ASCII.
    pub diagnosed: Vec<(MessageType, bool)>,
    /// Messages of its own whose fault a check has judged, so that the review need not.
    pub judged: Vec<usize>,
    /// The participants that the exam has added to the registry.
    pub guests: Vec<Oid>,
    /// Once it has accepted a new sender: how often it had read the list, and an entry, before.
    pub reads_before_guests: Option<(u64, u64)>,
    /// The forgeries that it has fetched and not accepted so far, and when the last was sent.
    pub forgeries: Vec<(Fault, Question)>,
    pub forged_at: Option<Instant>,
    /// How many of its handovers have met a fate, and whether to ask for another.
    pub handovers_used: usize,
    pub wants_a_handover: bool,
    pub starts_no_more: bool,
    /// Which of its handovers the exam has asked for, counted from 0.
    pub asked_for: Vec<usize>,
    /// Both in order, for the look back at the end of the exam.
    pub setbacks: Vec<Setback>,
    pub questions: Vec<Question>,
}

/// What the exam has done to one of the system's messages.
#[derive(Clone)]
pub struct Setback {
    pub letter: Arc<Letter>,
    pub mishap: Mishap,
    /// Of the message that tells of it, or else of the letter. Nothing before that is due to it.
    pub serial: usize,
    pub at: Instant,
}

#[derive(Clone, Copy)]
pub enum Mishap {
    NoHttpAnswer,
    Status(u16),
    Rejection,
}

impl Setback {
    pub fn new(letter: &Arc<Letter>, mishap: Mishap, serial: usize) -> Self {
        Self {
            letter: letter.clone(),
            mishap,
            serial,
            at: Instant::now(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Usual {
    pub flow: Flow,
    pub style: Style,
    pub is_accepted: bool,
}

/// What the current check has sent.
#[derive(Default)]
pub struct Round {
    pub mark: usize,
    pub serials: Vec<usize>,
    pub questions: Vec<Question>,
}

/// A message that the exam has sent.
#[derive(Clone)]
pub struct Question {
    pub message: Message,
    pub serial: usize,
    /// Where its answer belongs.
    pub source: Oid,
    /// The journal's mark before it.
    pub mark: usize,
}

pub enum Parcel {
    Message(Box<Draft>),
    /// A valid status about the system's latest message.
    Status,
}

impl Candidate {
    pub fn new(shared: &Shared, oid: &Oid, patience: Duration) -> Result<Self, Error> {
        shared.with(|world| {
            let (partner, key) = world.begin_exam(oid)?;
            let entry = world.entry(oid)?.clone();
            let partner_entry = world.entry(&partner)?.clone();
            Ok(Self {
                shared: shared.clone(),
                oid: oid.clone(),
                entry,
                is_entry_given: world.is_entry_given(),
                flows: Flow::all(|app| world.given_role(app)),
                partner: Sender {
                    oid: partner,
                    key: Some(key),
                },
                partner_entry,
                patience: patience.min(LONGEST_PATIENCE),
                start: world.mark(),
                started_at: Instant::now(),
                known: Known::default(),
                round: Round::default(),
                findings: Findings::default(),
            })
        })
    }

    pub fn see<T>(&self, look: impl FnOnce(&World) -> T) -> T {
        self.shared.with(|world| look(world))
    }

    pub fn announce(&self, doing: String) {
        self.shared.with(|world| world.announce(Some(doing)));
    }

    /// The flows in which it answers.
    pub fn received(&self) -> impl Iterator<Item = Flow> {
        let flows = self.flows.iter().copied();
        flows.filter(|it| it.is_received_by(&self.entry))
    }

    /// What the system has sent, or tried to, after `mark`.
    pub fn said<'w>(
        &self,
        world: &'w World,
        mark: usize,
    ) -> impl DoubleEndedIterator<Item = &'w Passage> {
        let passages = world.events_after(mark).filter_map(Event::passage);
        passages.filter(|it| it.step.source.as_ref() == Some(&self.oid))
    }

    pub fn answered(&self) -> Result<Usual, Error> {
        let why = "it needs a request that the system answers";
        self.known.usual.ok_or_else(|| Error::new(why))
    }

    pub fn accepted(&self) -> Result<Usual, Error> {
        let why = "it needs a request that the system accepts";
        let usual = self.known.usual.filter(|it| it.is_accepted);
        usual.ok_or_else(|| Error::new(why))
    }

    /// From the partner, in the manner that the system needs.
    pub fn draft(&self, message: Message) -> Result<Draft, Error> {
        self.partner.draft(message, &self.oid, self.known.manner)
    }

    pub fn draft_like(&self, usual: Usual) -> Result<Draft, Error> {
        self.draft(usual.request()?)
    }

    pub fn send(&mut self, draft: Draft) -> Result<Question, Error> {
        self.send_with(None, draft)
    }

    /// The fault is caused together with the sending, so that it hits no other message.
    pub fn send_with(&mut self, fault: Option<Fault>, draft: Draft) -> Result<Question, Error> {
        self.shared.clone().with(|world| {
            fault.into_iter().for_each(|it| world.cause(it));
            self.deliver(world, draft)
        })
    }

    /// Sends a request like one that it has answered.
    pub fn ask(&mut self, usual: Usual) -> Result<Question, Error> {
        self.send(self.draft_like(usual)?)
    }

    /// Queues all in one step, so that one poll can get them all.
    pub fn send_together(&mut self, parcels: Vec<Parcel>) -> Result<(), Error> {
        self.shared.clone().with(|world| {
            parcels.into_iter().try_for_each(|parcel| match parcel {
                Parcel::Message(draft) => self.deliver(world, *draft).map(drop),
                Parcel::Status => {
                    let outcome = DeliveryOutcome::Delivered;
                    self.deliver_status(world, None, outcome, status_text(outcome))
                        .map(drop)
                }
            })
        })
    }

    /// Sends a status about its message `id`, or else about its latest, and gives the serial.
    pub fn report(&mut self, id: Option<Uuid>, outcome: DeliveryOutcome) -> Result<usize, Error> {
        self.report_with(id, outcome, status_text(outcome))
    }

    pub fn report_with(
        &mut self,
        id: Option<Uuid>,
        outcome: DeliveryOutcome,
        words: &str,
    ) -> Result<usize, Error> {
        let shared = self.shared.clone();
        shared.with(|world| self.deliver_status(world, id, outcome, words))
    }

    /// Sends the most ordinary thing that it takes, and gives the serial.
    pub fn send_ordinary(&mut self) -> Result<usize, Error> {
        match self.known.usual {
            Some(usual) => Ok(self.ask(usual)?.serial),
            None => self.report(None, DeliveryOutcome::Delivered),
        }
    }

    /// Takes back what it has left in its queue, so that this cannot block what comes next.
    pub fn withdraw(&mut self) {
        self.shared.with(|world| {
            world.withdraw(&self.oid, &self.round.serials);
            self.round = Round {
                mark: world.mark(),
                ..Round::default()
            };
        });
    }

    /// To the partner, but no handover that is held: that one has a fate of its own.
    pub fn latest_letter(&self, world: &World) -> Option<Arc<Letter>> {
        let is_held = |serial| {
            let mut copies = world.held_handovers().iter().flat_map(|it| &it.copies);
            copies.any(|it| it.serial == serial)
        };
        let letters = self.said(world, 0).filter_map(|it| it.letter.as_ref());
        letters
            .rev()
            .find(|it| it.destination == self.partner.oid && !is_held(it.serial))
            .cloned()
    }

    fn deliver(&mut self, world: &mut World, draft: Draft) -> Result<Question, Error> {
        let mark = world.mark();
        let (serial, source) = world.deliver(draft.request)?;
        let question = Question {
            message: draft.message,
            serial,
            source,
            mark,
        };
        self.round.serials.push(serial);
        self.round.questions.push(question.clone());
        self.known.questions.push(question.clone());
        Ok(question)
    }

    fn deliver_status(
        &mut self,
        world: &mut World,
        id: Option<Uuid>,
        outcome: DeliveryOutcome,
        words: &str,
    ) -> Result<usize, Error> {
        let id = id.or(self.latest_letter(world).map(|it| it.envelope.message_id));
        let sides = (&self.oid, &self.partner.oid);
        let serial =
            world.deliver_status(id.unwrap_or_else(Uuid::new_v4), sides, outcome, words)?;
        self.round.serials.push(serial);
        Ok(serial)
    }
}

impl Usual {
    pub fn request(self) -> Result<Message, Error> {
        Generator::new().message(self.flow.request, self.style)
    }
}

/// Also if the exam is given up halfway.
impl Drop for Candidate {
    fn drop(&mut self) {
        self.withdraw();
        self.shared.with(|world| world.end_exam(&self.known.guests));
    }
}
