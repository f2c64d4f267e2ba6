//! Every event once, in order. The printed lines, the record, the page and the exam all read it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{fmt, time::SystemTime};

use ucri2_tooling::{Carrier, Content, Findings, Judge, Judged, Judgement, Kind, Place, shape};
use ucri2_types::flow::Seen;
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{ContentType, Oid, SenderResponse};
use ucri2_types::{Message, Timestamp};

use super::server::{BlindCommit, Letter, Refusal};
use ucri2_tooling::drawing::clock;
use ucri2_tooling::trace::{Objection, Step, Trace, Warning};

/// Beyond either, the older half is forgotten. A message counts once for each of its exchanges.
const MAX_EVENTS: usize = 30_000;
const MAX_BYTES: usize = 32 << 20;
const REMEMBERED_IDS: usize = 100_000;

pub(super) type Listener = Box<dyn FnMut(&Event) + Send>;

/// Something that has happened in a sandbox. `Display` gives its line, which shows no value of a
/// message, and says what a real server would not.
#[derive(Clone)]
pub struct Event {
    time: Option<Timestamp>,
    pub(super) what: What,
}

#[derive(Clone)]
pub(super) enum What {
    Message(Arc<Passage>),
    /// With the message's serial.
    Fetched(usize),
    Committed(usize),
    BlindCommit(BlindCommit),
    Note(String),
}

/// A message that was accepted or refused.
pub(super) struct Passage {
    /// Its `line` is the message's serial.
    pub step: Step,
    /// The accepted envelope, or the refused request.
    pub text: Arc<str>,
    /// Absent if it was refused.
    pub letter: Option<Arc<Letter>>,
    pub signature: Option<Verdict>,
}

impl Passage {
    pub fn message(&self) -> Option<Message> {
        self.letter.as_ref()?.envelope.payload.decode().ok()
    }
}

impl Event {
    /// If a message was accepted, its envelope as one line of JSON, which `ucri2 validate` and
    /// `ucri2 trace` read.
    pub fn envelope(&self) -> Option<&str> {
        self.passage()
            .filter(|it| it.letter.is_some())
            .map(|it| &*it.text)
    }

    /// What is wrong with the message, or would cause trouble elsewhere, in words for people.
    pub fn remarks(&self) -> Vec<&str> {
        let Some(Passage { step, .. }) = self.passage() else {
            return Vec::new();
        };
        let violation = step.violation.iter().map(|it| &*it.message);
        violation
            .chain(step.warnings.iter().map(Warning::words))
            .collect()
    }

    pub(super) fn passage(&self) -> Option<&Passage> {
        match &self.what {
            What::Message(passage) => Some(passage),
            _ => None,
        }
    }

    /// The bytes of its texts that a sender can make long.
    fn size(&self) -> usize {
        match &self.what {
            What::Message(passage) => {
                let violation = passage.step.violation.as_ref();
                passage.text.len() + violation.map_or(0, |it| it.message.len())
            }
            What::Note(words) => words.len(),
            _ => 0,
        }
    }

    pub(super) fn is_told(&self) -> bool {
        !matches!(self.what, What::Fetched(_) | What::Committed(_))
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.time.map(clock).unwrap_or_default())?;
        let step = match &self.what {
            What::Message(passage) => &passage.step,
            What::Fetched(serial) => return write!(f, "#{serial} was fetched"),
            What::Committed(serial) => return write!(f, "#{serial} was committed"),
            What::BlindCommit(commit) => return commit.fmt(f),
            What::Note(words) => return f.write_str(words),
        };
        let [source, destination] =
            [&step.source, &step.destination].map(|it| it.as_ref().map_or("?", |it| it.as_str()));
        let kind = step
            .kind
            .map_or("a request".into(), |kind| kind.to_string());
        write!(f, "#{} {source} -> {destination} {kind}", step.line)?;
        if let Some(outcome) = step.reports {
            write!(f, " [{}]", outcome.as_str().replace('_', " "))?;
        }
        if step.seen == Seen::Repeat {
            f.write_str(" (a repeat)")?;
        }
        self.remarks()
            .iter()
            .try_for_each(|remark| write!(f, " | {}", remark.replace('\n', "; ")))
    }
}

impl fmt::Display for BlindCommit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { oid, number, .. } = self;
        write!(
            f,
            "{oid} committed {number}, a number that it was never given"
        )?;
        match self.last_given {
            0 => f.write_str(": it has fetched nothing.")?,
            last => write!(f, ": its highest was {last}.")?,
        }
        match self.unread {
            0 => f.write_str(" That removes any unread message up to that number."),
            1 => f.write_str(" That has removed 1 unread message."),
            count => write!(f, " That has removed {count} unread messages."),
        }
    }
}

impl fmt::Debug for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

pub(super) struct Journal {
    events: VecDeque<Event>,
    forgotten: usize,
    bytes: usize,
    pub trace: Trace,
    listener: Option<Listener>,
}

/// An accepted envelope is a send request too.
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

/// What [`judge`] would find, without reading the envelope again.
fn valid(envelope: SenderResponse, message: Message) -> Judgement {
    Judgement {
        line: 1,
        prefix: String::new(),
        subject: Some(Kind::Message(message.message_type())),
        wrapper: Some(Kind::Transport(shape::REQUEST)),
        content: Content::Carried(Carrier::Accepted(envelope), Some(message)),
        findings: Findings::default(),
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
            listener,
        }
    }

    /// Forgets everything, even its own note, which only the listener gets.
    pub fn reset(&mut self) {
        self.note("The sandbox was reset.");
        *self = Self {
            forgotten: self.position(),
            ..Self::new(self.listener.take())
        };
    }

    /// How many events there have been.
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

    /// `message` is that of the envelope, if it has been read already.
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
        })));
    }

    /// `oids` are those of the account that sent it.
    pub fn refused(&mut self, serial: usize, body: &[u8], refusal: &Refusal, oids: &[Oid]) {
        let text = Arc::<str>::from(String::from_utf8_lossy(body));
        let judgement = judge(&text);
        let message = refusal.in_words();
        let step = Step::new(&judgement, "message", None);
        let step = Step {
            line: serial,
            source: step
                .source
                .filter(|it| oids.contains(it))
                .or(oids.first().cloned()),
            violation: Some(Objection {
                kind: "refused",
                message,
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
        })));
    }

    pub fn push(&mut self, what: What) {
        let event = Event {
            time: SystemTime::now().try_into().ok(),
            what,
        };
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
