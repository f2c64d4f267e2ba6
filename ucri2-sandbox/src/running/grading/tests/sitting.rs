//! Writes the journal of an exam by hand, with no server, no system and no waiting.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{
    Ack, CommParticipant, Oid, SenderRequest, SenderResponse, TechSupport,
};
use ucri2_types::{Message, MessageType, Uuid};

use crate::generate::Generator;
use crate::running::faults::Aim;
use crate::running::grading::{Check, Grade, Results, grade};
use crate::running::journal::{Journal, What};
use crate::running::server::Letter;
use crate::running::syllabus::{Candidate, Ending, Fact, Flow, Mishap, Probe, Setback, Use};

pub struct Sitting {
    journal: Journal,
    registry: Registry,
    pub candidate: Arc<Candidate>,
    serial: usize,
}

fn incident_type() -> MessageType {
    "incident_transfer/1.0/incident".parse().unwrap()
}

pub fn incident() -> Message {
    Generator::new().valid(incident_type()).unwrap()
}

pub fn answer(request: &Message, accepts: bool) -> Message {
    let now = SystemTime::now().try_into().unwrap();
    if accepts {
        request.accept(now)
    } else {
        request.reject(now)
    }
    .unwrap()
}

impl Sitting {
    /// Neither side signs, so that no key has to be made.
    pub fn new(role: Role, patience: u64) -> Self {
        let app = AppVersion::find("incident_transfer", "1.0").unwrap();
        let statuses = AppVersion::find("transport_layer_messages", "1.0").unwrap();
        let entry = |oid: &str, role| {
            let apps = [app.app_ref(role), statuses.app_ref(Role::Both)];
            let support = TechSupport::new("0", "technik@example.org");
            CommParticipant::new(oid.parse::<Oid>().unwrap(), "s", "o", "n", apps, support)
                .with_transmits_unsigned_messages(true)
        };
        let candidate = Arc::new(Candidate {
            entry: entry("2.999.10.1", role),
            is_entry_given: true,
            had_read_the_registry: true,
            partner: entry("2.999.20.1", Role::Both),
            flows: Flow::all(|_| Some(role)),
            patience: Duration::from_secs(patience),
        });
        let mut journal = Journal::new(None);
        journal.note_for_exam(Fact::Began(candidate.clone()));
        Self {
            journal,
            registry: Registry::from_iter([candidate.entry.clone(), candidate.partner.clone()]),
            candidate,
            serial: 0,
        }
    }

    pub fn flow(&self) -> Flow {
        self.candidate.received().next().unwrap()
    }

    pub fn note(&mut self, fact: Fact) {
        self.journal.note_for_exam(fact);
    }

    pub fn calls(&mut self, kind: Use, count: u64) {
        (0..count).for_each(|_| self.note(Fact::Calls(kind.clone(), 1)));
    }

    pub fn check<T>(&mut self, probe: Probe, script: impl FnOnce(&mut Self) -> T) -> T {
        self.note(Fact::CheckBegan(probe));
        let first = self.serial + 1;
        let outcome = script(self);
        self.note(Fact::Withdrew(Vec::from_iter(first..=self.serial)));
        self.note(Fact::CheckEnded);
        outcome
    }

    fn request(&self, message: &Message, is_own: bool, id: Uuid) -> SenderRequest {
        let (own, partner) = (&self.candidate.entry.id, &self.candidate.partner.id);
        let (from, to) = if is_own {
            (own, partner)
        } else {
            (partner, own)
        };
        let request = SenderRequest::for_message(message, from, to).unwrap();
        request.with_message_id(id).with_ack(Ack::Nack)
    }

    fn accept(&mut self, request: SenderRequest, registry: &Registry) -> usize {
        let now = SystemTime::now().try_into().unwrap();
        let mut request = request.with_sent_date(now);
        request.timeout = Some(60.try_into().unwrap());
        let text = ucri2_types::to_string(&request).unwrap();
        let envelope: SenderResponse = ucri2_types::from_str(&text).unwrap();
        self.serial += 1;
        let letter = Letter::new(self.serial, &envelope, Vec::new())
            .ok()
            .unwrap();
        self.journal
            .accepted(letter.into(), envelope, None, registry);
        self.serial
    }

    /// The exam sends a message. A forged one is verified against a registry that lacks its sender.
    pub fn deliver(&mut self, message: &Message, is_forged: bool) -> usize {
        let registry = if is_forged {
            Registry::default()
        } else {
            self.registry.clone()
        };
        let serial = self.accept(self.request(message, false, Uuid::new_v4()), &registry);
        self.note(Fact::Sent(serial));
        serial
    }

    pub fn fetch(&mut self, serial: usize) {
        self.calls(Use::Poll, 1);
        self.journal.push(What::Fetched(serial));
    }

    pub fn commit(&mut self, serial: usize) {
        self.calls(Use::Commit, 1);
        self.journal.push(What::Committed(serial));
    }

    /// The system sends a message.
    pub fn send(&mut self, message: &Message, id: Uuid) -> usize {
        self.accept(self.request(message, true, id), &self.registry.clone())
    }

    /// The system tries to send a message, and meets a trouble.
    pub fn fail_to_send(&mut self, message: &Message, id: Uuid, aim: Aim) {
        let body = ucri2_types::to_string(&self.request(message, true, id)).unwrap();
        self.serial += 1;
        let (serial, oids) = (self.serial, [self.candidate.entry.id.clone()]);
        self.journal
            .refused(serial, body.as_bytes(), aim.in_words(), &oids);
        self.note(Fact::Hit(aim));
        let mishap = Mishap::Http(aim.1);
        self.note(Fact::Setback(Setback {
            about: serial,
            mishap,
            serial,
        }));
    }

    /// The exam sends a request, and the system fetches it.
    pub fn ask(&mut self) -> (Message, usize) {
        let request = incident();
        let serial = self.deliver(&request, false);
        self.fetch(serial);
        (request, serial)
    }

    /// The exam sends a request, and the system answers and commits it.
    pub fn exchange(&mut self, accepts: bool) {
        let (request, serial) = self.ask();
        self.send(&answer(&request, accepts), Uuid::new_v4());
        self.commit(serial);
    }

    pub fn results(&self) -> Results {
        grade(self.journal.exam.events()).unwrap()
    }

    pub fn end(mut self, ending: Ending) -> Results {
        self.note(Fact::Ended(ending));
        self.results()
    }
}

/// Gives the one check that has this grade.
#[track_caller]
pub fn only(results: &Results, grade: Grade) -> &Check {
    let found = Vec::from_iter(results.checks.iter().filter(|it| it.grade == grade));
    assert_eq!(found.len(), 1, "{found:#?}");
    found[0]
}
