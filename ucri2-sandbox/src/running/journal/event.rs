//! One event of the journal, and its line in the log.

use std::sync::{Arc, OnceLock};
use std::{fmt, time::SystemTime};

use ucri2_tooling::drawing::clock;
use ucri2_tooling::trace::{Step, Warning};
use ucri2_types::Message;
use ucri2_types::flow::{Seen, joining_ids};
use ucri2_types::signing::Verdict;
use ucri2_types::transport::v2_0::SenderRequest;

use crate::running::server::{BlindCommit, Letter};
use crate::running::syllabus::{Fact, Use};

/// Something that has happened in a sandbox. `Display` gives its line in the log. That line names
/// faults that a real server would keep to itself, and shows no value of a message.
#[derive(Clone)]
pub struct Event {
    pub(in crate::running) time: SystemTime,
    pub(in crate::running) what: What,
}

#[derive(Clone)]
pub enum What {
    Message(Arc<Passage>),
    /// The message with this serial was fetched for the first time.
    Fetched(usize),
    Committed(usize),
    BlindCommit(BlindCommit),
    Note(String),
    Exam(Fact),
}

/// A message with its joining ids.
type Decoded = (Message, Vec<String>);

/// A message that was accepted or refused.
pub struct Passage {
    /// The step's `line` is the message's serial.
    pub step: Step,
    /// This is the accepted envelope, or the refused request.
    pub text: Arc<str>,
    /// A refused message has no letter.
    pub letter: Option<Arc<Letter>>,
    pub signature: Option<Verdict>,
    /// Only an exam decodes the message, and it does so only once.
    pub(super) decoded: OnceLock<Option<Box<Decoded>>>,
}

impl Passage {
    /// Gives the message and its joining ids, even if the request was refused.
    pub fn decoded(&self) -> Option<&Decoded> {
        let decode = || {
            let message = match &self.letter {
                Some(letter) => letter.envelope.payload.decode().ok()?,
                None => {
                    let request: SenderRequest = ucri2_types::from_str(&self.text).ok()?;
                    request.payload.decode_strict().ok()?
                }
            };
            let ids = joining_ids(&message);
            Some(Box::new((message, ids)))
        };
        self.decoded.get_or_init(decode).as_deref()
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

    pub(in crate::running) fn passage(&self) -> Option<&Passage> {
        match &self.what {
            What::Message(passage) => Some(passage),
            _ => None,
        }
    }

    /// Counts the bytes of those texts of the event that a sender can make long.
    pub(super) fn size(&self) -> usize {
        match &self.what {
            What::Message(passage) => {
                let violation = passage.step.violation.as_ref();
                passage.text.len() + violation.map_or(0, |it| it.message.len())
            }
            What::Note(words) | What::Exam(Fact::Calls(Use::Refused(words), _)) => words.len(),
            _ => 0,
        }
    }

    /// Says whether the event gets a line in the log.
    pub(in crate::running) fn is_told(&self) -> bool {
        !matches!(
            self.what,
            What::Fetched(_) | What::Committed(_) | What::Exam(_)
        )
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = self.time.try_into().map(clock);
        write!(f, "{} ", time.unwrap_or_default())?;
        let step = match &self.what {
            What::Message(passage) => &passage.step,
            What::Fetched(serial) => return write!(f, "#{serial} was fetched"),
            What::Committed(serial) => return write!(f, "#{serial} was committed"),
            What::BlindCommit(commit) => return commit.fmt(f),
            What::Note(words) => return f.write_str(words),
            What::Exam(_) => return f.write_str("the exam has made a note"),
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
