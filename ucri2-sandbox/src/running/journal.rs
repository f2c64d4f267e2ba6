//! Every event once, in order. The printed lines, the record, the page and the exam all read it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{fmt, time::SystemTime};

use ucri2_types::flow::Seen;
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::tooling::{Judge, Judged, Judgement, Kind, Place, shape};
use ucri2_types::transport::{Registry, v2_0::Oid};
use ucri2_types::{Message, Timestamp};

use super::server::{BlindCommit, Letter, Refusal};
use crate::drawing::clock;
use crate::trace::{Objection, Step, Trace};

/// Beyond either, the older half is forgotten.
const MAX_EVENTS: usize = 30_000;
const MAX_BYTES: usize = 32 << 20;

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
    pub text: String,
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
        let violation = step.violation.iter().map(|it| &it.message);
        violation
            .chain(&step.warnings)
            .map(String::as_str)
            .collect()
    }

    pub(super) fn passage(&self) -> Option<&Passage> {
        match &self.what {
            What::Message(passage) => Some(passage),
            _ => None,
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

impl Journal {
    pub fn new(listener: Option<Listener>) -> Self {
        Self {
            events: VecDeque::new(),
            forgotten: 0,
            bytes: 0,
            trace: Trace::remembering(100_000),
            listener,
        }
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

    pub fn accepted(&mut self, letter: Arc<Letter>, registry: &Registry) {
        let text = ucri2_types::to_string(&letter.envelope).unwrap_or_default();
        let (judgement, verdict) = (judge(&text), registry.verify(&text));
        let mut step = Step {
            line: letter.serial,
            ..Step::new(&judgement, "message", None)
        };
        if !verdict.is_trusted() || verdict == Verdict::Verified(Recipe::Plain) {
            step.warnings.push(format!("the signature {verdict}"));
        }
        step.warnings
            .extend(letter.lacked.iter().map(|&name| match name {
                "ack" => {
                    "it has no `ack`, so nobody would tell you if it were not delivered".into()
                }
                _ => format!("it has no `{name}`, so a resend could not be known as a repeat"),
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
        let text = String::from_utf8_lossy(body).into_owned();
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
        let size = |event: &Event| event.passage().map_or(0, |it| it.text.len());
        self.bytes += size(&event);
        self.events.push_back(event);
        if self.events.len() > MAX_EVENTS || self.bytes > MAX_BYTES {
            let count = self.events.len() / 2;
            self.bytes -= self
                .events
                .drain(..count)
                .map(|it| size(&it))
                .sum::<usize>();
            self.forgotten += count;
            let oldest = self.events.iter().find_map(Event::passage);
            self.trace
                .forget_before(oldest.map_or(usize::MAX, |it| it.step.line));
        }
    }
}
