//! The troubles that an exam aims at single calls of the system that it examines.

use std::time::{Duration, Instant};

use ucri2_types::Message;
use ucri2_types::flow::joining_ids;
use ucri2_types::tooling::{Act, part_of};
use ucri2_types::transport::v2_0::{Oid, SenderRequest};

use super::hold::Hold;

/// HTTP 503 for a poll is an outage, in which every further poll gets the same answer.
const OUTAGE: Duration = Duration::from_secs(2);
/// A poll that follows the answer to another within this time is hasty.
const SHORTEST_PAUSE: Duration = Duration::from_millis(80);
/// A sound system may hurry now and then. So many hasty polls show a loop without a pause.
pub const TOO_MANY_HASTY_POLLS: u64 = 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Call {
    Token,
    Poll,
    Commit,
    /// The system sends its answer to a request of the exam.
    Answer,
    /// The system sends a request of its own to the partner.
    Handover,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Trouble {
    /// The token that the call carries has expired, for this call and for all later ones.
    Http401,
    Http500,
    Http503,
    Html502,
    /// The connection closes without an answer. A send is queued all the same.
    Closed,
}

/// One cell of the table of calls and troubles.
#[derive(Clone, Copy, PartialEq)]
pub struct Aim(pub Call, pub Trouble);

impl Call {
    pub fn name_and_words(self) -> (&'static str, &'static str) {
        match self {
            Self::Token => ("token", "its request for a token"),
            Self::Poll => ("poll", "its poll"),
            Self::Commit => ("commit", "its commit"),
            Self::Answer => ("answer", "its answer"),
            Self::Handover => ("handover", "its handover"),
        }
    }
}

impl Trouble {
    pub fn name_and_words(self) -> (&'static str, &'static str) {
        match self {
            Self::Http401 => ("http_401", "HTTP 401"),
            Self::Http500 => ("http_500", "HTTP 500"),
            Self::Http503 => ("http_503", "HTTP 503"),
            Self::Html502 => ("html_502", "a proxy's HTML page with HTTP 502"),
            Self::Closed => ("closed", "a closed connection"),
        }
    }
}

impl Aim {
    pub const OUTAGE: Self = Self(Call::Poll, Trouble::Http503);
    pub const EXPIRY: Self = Self(Call::Poll, Trouble::Http401);

    pub fn in_words(self) -> String {
        match self {
            Self::OUTAGE => "HTTP 503 for every poll of two seconds".into(),
            _ => [self.1.name_and_words().1, self.0.name_and_words().1].join(" for "),
        }
    }
}

/// How the exam lets a poll end when there is nothing to fetch.
#[derive(Clone, Copy, PartialEq)]
pub enum Idling {
    FullTime,
    CutShort,
}

pub struct Traps {
    pub oid: Oid,
    /// A call meets the first trouble that is aimed at its kind, which is then used up.
    pub aims: Vec<Aim>,
    /// Only an answer about one of these ids counts as [`Call::Answer`].
    pub awaited_ids: Vec<String>,
    pub hold: Option<Hold>,
    /// These are the `Authorization` headers of the calls that have met HTTP 401.
    pub expired: Vec<String>,
    /// This is set while the exam waits for a poll that ends empty.
    pub idling: Option<Idling>,
    pub last_hit: Option<Instant>,
    last_answer: Option<Instant>,
    hasty_retries: u64,
    outage_ends: Option<Instant>,
}

impl Traps {
    pub fn new(oid: Oid) -> Self {
        Self {
            oid,
            aims: Vec::new(),
            awaited_ids: Vec::new(),
            hold: None,
            expired: Vec::new(),
            idling: None,
            last_hit: None,
            last_answer: None,
            hasty_retries: 0,
            outage_ends: None,
        }
    }

    /// Says which of the table's two sends a request is, if it is either.
    pub fn call_of(&self, request: &SenderRequest, message: &Message) -> Option<Call> {
        let hold = self.hold.as_ref();
        let is_awaited = |id: &String| self.awaited_ids.contains(id);
        match part_of(message.message_type())?.act {
            _ if request.source != self.oid => None,
            _ if hold.is_some_and(|it| it.is_for(request.destinations.first(), message)) => {
                Some(Call::Handover)
            }
            Act::Decide | Act::Respond if joining_ids(message).iter().any(is_awaited) => {
                Some(Call::Answer)
            }
            _ => None,
        }
    }

    /// Takes back the troubles that are aimed at `call`.
    pub fn disarm(&mut self, call: Call) {
        self.aims.retain(|it| it.0 != call);
    }

    /// Uses up the next trouble that is aimed at `call`.
    pub fn spring(&mut self, call: Call, authorization: &str, now: Instant) -> Option<Aim> {
        let index = self.aims.iter().position(|it| it.0 == call)?;
        let aim = self.aims.remove(index);
        self.last_hit = Some(now);
        match aim {
            Aim(_, Trouble::Http401) => self.expired.push(authorization.to_owned()),
            Aim::OUTAGE => self.outage_ends = Some(now + OUTAGE),
            _ => {}
        }
        Some(aim)
    }

    /// Notes that a poll, which began at `opened`, is answered now, and says whether the system
    /// had made no pause before it.
    pub fn is_hasty(&mut self, opened: Instant, now: Instant) -> bool {
        let previous = self.last_answer.replace(now);
        previous.is_some_and(|time| opened < time + SHORTEST_PAUSE)
    }

    /// If there is an outage, this says whether the poll that meets it is hasty. The first hasty
    /// polls prolong the outage, so that a loop without a pause shows even on a busy machine.
    pub fn meet_outage(&mut self, now: Instant) -> Option<bool> {
        let ends = self.outage_ends.filter(|ends| now < *ends)?;
        let is_hasty = self.is_hasty(now, now);
        self.hasty_retries += u64::from(is_hasty);
        if is_hasty && self.hasty_retries < TOO_MANY_HASTY_POLLS {
            self.outage_ends = Some(ends.max(now + OUTAGE / 2));
        }
        Some(is_hasty)
    }
}
