//! The journal has every event once, in order. The printed lines, the record, the page and the
//! exam's grading all read it.

mod event;
mod transcript;

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use ucri2_tooling::trace::{Objection, Step, Trace, Warning};
use ucri2_tooling::{Carrier, Content, Judge, Judged, Judgement, Kind, Place, Remarks, shape};
use ucri2_types::Message;
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{ContentType, Oid, SenderResponse};

use super::server::Letter;
use super::syllabus::Fact;
pub use event::{Event, Passage, What};
use transcript::Transcript;

/// Beyond either limit, the journal forgets its older half. A message counts once for each of its
/// exchanges.
const MAX_EVENTS: usize = 30_000;
const MAX_BYTES: usize = 32 << 20;
const REMEMBERED_IDS: usize = 100_000;

pub(super) type Listener = Box<dyn FnMut(&Event) + Send>;

pub(super) struct Journal {
    events: VecDeque<Event>,
    forgotten: usize,
    bytes: usize,
    pub trace: Trace,
    pub exam: Transcript,
    listener: Option<Listener>,
}

/// Judges a text as a send request. An accepted envelope fits that schema too.
fn judge(text: &str) -> Judgement {
    let judge = Judge {
        given: Some(Kind::Transport(shape::REQUEST)),
        as_receiver: true,
        ..Judge::default()
    };
    match judge.document(Place::new(text, 1)) {
        Judged::One(judgement) => judgement,
        Judged::Response { .. } => Judgement::unreadable(1, "is no send request"),
    }
}

/// Gives what [`judge`] would find for a valid message, without reading its envelope again.
fn valid(envelope: SenderResponse, message: Message) -> Judgement {
    Judgement {
        line: 1,
        prefix: String::new(),
        subject: Some(Kind::Message(message.message_type())),
        wrapper: Some(Kind::Transport(shape::REQUEST)),
        content: Content::Carried(Carrier::Accepted(envelope), Some(message)),
        findings: Remarks::default(),
        signature: None,
    }
}

impl Journal {
    pub fn new(listener: Option<Listener>) -> Self {
        Self {
            events: VecDeque::new(),
            forgotten: 0,
            bytes: 0,
            trace: Trace::remembering(REMEMBERED_IDS),
            exam: Transcript::default(),
            listener,
        }
    }

    /// Forgets every event. Only the listener gets the note that says so.
    pub fn reset(&mut self) {
        self.note("The sandbox was reset.");
        *self = Self {
            forgotten: self.position(),
            ..Self::new(self.listener.take())
        };
    }

    /// Counts all events so far, including those that are forgotten.
    pub fn position(&self) -> usize {
        self.forgotten + self.events.len()
    }

    pub fn since(&self, position: usize) -> impl DoubleEndedIterator<Item = &Event> {
        self.events.range(
            position
                .saturating_sub(self.forgotten)
                .min(self.events.len())..,
        )
    }

    pub fn note(&mut self, words: impl Into<String>) {
        self.push(What::Note(words.into()));
    }

    pub fn note_for_exam(&mut self, fact: Fact) {
        self.exam.add(&Event {
            time: SystemTime::now(),
            what: What::Exam(fact),
        });
    }

    /// Notes an accepted envelope. The caller passes its `message` if it has decoded that already.
    pub fn accepted(
        &mut self,
        letter: Arc<Letter>,
        envelope: SenderResponse,
        message: Option<Message>,
        registry: &Registry,
    ) {
        let text = letter.text.clone();
        let is_json = envelope.payload.content_type == ContentType::ApplicationJson;
        let judgement = match message.or_else(|| envelope.payload.decode().ok()) {
            Some(message) if is_json => valid(envelope, message),
            _ => judge(&text),
        };
        let verdict = registry.verify(&text);
        let mut step = Step {
            line: letter.serial,
            ..Step::new(&judgement, "message", None)
        };
        if !verdict.is_trusted() || verdict == Verdict::Verified(Recipe::Plain) {
            step.warnings
                .push(Warning::Signature(format!("the signature {verdict}")));
        }
        step.warnings
            .extend(letter.lacked.iter().map(|&name| match name {
                "ack" => Warning::NoAck,
                _ => Warning::NoMessageId,
            }));
        let step = self.trace.add(step, &judgement);
        self.push(What::Message(Arc::new(Passage {
            step,
            text,
            letter: Some(letter),
            signature: Some(verdict),
            decoded: OnceLock::new(),
        })));
    }

    /// Notes a refused request. `oids` belong to the account that sent it.
    pub fn refused(&mut self, serial: usize, body: &[u8], why: String, oids: &[Oid]) {
        let text = Arc::<str>::from(String::from_utf8_lossy(body));
        let judgement = judge(&text);
        let step = Step::new(&judgement, "message", None);
        let step = Step {
            line: serial,
            source: step
                .source
                .filter(|it| oids.contains(it))
                .or(oids.first().cloned()),
            violation: Some(Objection {
                kind: "refused",
                message: why,
            }),
            sent_date: SystemTime::now().try_into().ok(),
            ..step
        };
        let step = self.trace.add(step, &judgement);
        self.push(What::Message(Arc::new(Passage {
            step,
            text,
            letter: None,
            signature: None,
            decoded: OnceLock::new(),
        })));
    }

    pub fn push(&mut self, what: What) {
        let event = Event {
            time: SystemTime::now(),
            what,
        };
        self.exam.add(&event);
        if let Some(listener) = self.listener.as_mut().filter(|_| event.is_told()) {
            listener(&event);
        }
        self.bytes += event.size();
        self.events.push_back(event);
        if self.events.len().max(self.trace.step_count()) > MAX_EVENTS || self.bytes > MAX_BYTES {
            self.forget_older_half();
        }
    }

    fn forget_older_half(&mut self) {
        let count = self.events.len() / 2;
        self.bytes -= self
            .events
            .drain(..count)
            .map(|it| it.size())
            .sum::<usize>();
        self.forgotten += count;
        let oldest = self.events.iter().find_map(Event::passage);
        self.trace
            .forget_before(oldest.map_or(usize::MAX, |it| it.step.line));
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};
    use ucri2_types::tooling::part_of;
    use ucri2_types::transport::v2_0::Payload;
    use ucri2_types::{MessageType, Uuid};

    use super::*;

    /// Accepts a request for `count` resources, each of which is an exchange.
    fn accept(journal: &mut Journal, serial: usize, count: usize) -> Arc<Letter> {
        let kind: MessageType = "resource_request/1.0/resource_request".parse().unwrap();
        let part = part_of(kind).unwrap();
        let mut message = json!(kind.examples()[1]);
        let list = &mut message[part.each.unwrap()];
        let mut item = list[0].take();
        *list = Value::from_iter((0..count).map(|_| {
            item[part.id] = json!(Uuid::new_v4().to_string());
            item.clone()
        }));
        let envelope = json!({
            "source": "2.999.1", "destinations": ["2.999.2"], "messageId": Uuid::new_v4().to_string(),
            "ack": "NONE", "timeout": 10, "sentDate": "2026-05-04T12:00:00Z",
            "payload": Payload::encode(&kind.parse(&message.to_string()).unwrap()).unwrap(),
        });
        let envelope = serde_json::from_value(envelope).unwrap();
        let letter = Arc::new(Letter::new(serial, &envelope, Vec::new()).ok().unwrap());
        journal.accepted(letter.clone(), envelope, None, &Registry::default());
        letter
    }

    #[test]
    fn it_shares_the_one_text_of_an_envelope() {
        let mut journal = Journal::new(None);
        let letter = accept(&mut journal, 1, 1);
        assert!(std::ptr::eq(
            journal.events[0].envelope().unwrap(),
            &*letter.text
        ));
    }

    #[test]
    fn few_messages_with_many_exchanges_count_towards_its_limit() {
        let mut journal = Journal::new(None);
        for serial in 1..=31 {
            accept(&mut journal, serial, MAX_EVENTS / 30);
        }
        assert_eq!(journal.trace.groups().count(), 16 * MAX_EVENTS / 30);
    }
}
