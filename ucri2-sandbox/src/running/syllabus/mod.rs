//! The types that an exam's scripts and its grading share: who is examined, which checks there are, and
//! what the journal notes about them.

mod flows;
mod probes;

use std::sync::Arc;
use std::time::Duration;

use ucri2_types::MessageType;
use ucri2_types::flow::{AppVersion, DeliveryOutcome};
use ucri2_types::signing::Recipe;
use ucri2_types::tooling::{Act, with_act};
use ucri2_types::transport::v2_0::{AppRef, CommParticipant};

use super::faults::{Aim, Trouble};
use super::server::takes;
pub use flows::{Flow, has_act, is_an_answer, is_revisable, say_the_same};
pub use probes::Probe;

/// The standard counts a participant as offline after this time without a poll.
pub const GONE_AFTER: Duration = Duration::from_secs(60);
/// The standard lets a server hold a poll for this long.
pub const LONGEST_POLL: Duration = Duration::from_secs(30);

/// The system that is examined, as it was known when the exam began.
pub struct Candidate {
    pub entry: CommParticipant,
    /// This is false if the entry lists every app only because nobody has named the real ones.
    pub is_entry_given: bool,
    pub had_read_the_registry: bool,
    pub partner: CommParticipant,
    pub flows: Vec<Flow>,
    pub patience: Duration,
}

/// A way to write a message that keeps its meaning, but may decide if a flawed system trusts it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Manner {
    pub recipe: Recipe,
    /// Everything beyond ASCII is written as a JSON escape, so that the charset does not matter.
    pub is_escaped: bool,
    pub is_indented: bool,
    /// The `payload` has a property that only a later version could have.
    pub is_extended: bool,
}

/// What the journal notes only during an exam. A number is the serial of a message.
#[derive(Clone)]
pub enum Fact {
    Began(Arc<Candidate>),
    /// The exam has told the user what it does now.
    Announced(String),
    CheckBegan(Probe),
    /// The script could not act, for a reason in words that follow "since".
    Skipped(String),
    CheckEnded,
    Sent(usize),
    /// The request is smaller than its style demands, since no larger one was found.
    Shrank,
    /// The exam writes all further messages in this manner.
    Adopted(Manner),
    AskedForHandover,
    Setback(Setback),
    /// A script has set a trap. This wakes an open poll, which may then meet it.
    Aimed,
    Hit(Aim),
    /// The patience has run out while a script waited.
    GaveUp,
    /// The exam has taken these messages out of the system's queue.
    Withdrew(Vec<usize>),
    /// The system has made this many calls of one kind since the last event that was no call.
    Calls(Use, u64),
    PollEnded(PollEnd),
    /// The system has not polled for [`GONE_AFTER`].
    Gone,
    Ended(Ending),
}

/// What a call of the system was, or what became of it.
#[derive(Clone, PartialEq)]
pub enum Use {
    Token,
    Poll,
    Commit,
    ListRead,
    EntryRead,
    /// A poll brought only messages that the system had been given before.
    Refetch,
    /// Such a poll also followed the one before it without a pause.
    HastyRefetch,
    /// The call met an expired token or an outage that an earlier [`Fact::Hit`] began.
    Denied,
    /// A poll in an outage followed the one before it without a pause.
    HastyRetry,
    /// A poll or a commit was malformed, and was refused in these words.
    Refused(String),
}

#[derive(Clone, Copy)]
pub enum PollEnd {
    Empty,
    CutShort,
    /// The system closed the connection after this time, before the answer was due.
    HungUp(Duration),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Complete,
    Stopped,
    /// More messages came than the journal keeps for one exam.
    Flooded,
}

/// What the exam has done to a message that the system sent.
#[derive(Clone, Copy)]
pub struct Setback {
    /// This is the serial of the system's message.
    pub about: usize,
    pub mishap: Mishap,
    /// Only a message with a higher serial than this can be a reaction to the setback.
    pub serial: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mishap {
    Http(Trouble),
    Status(DeliveryOutcome),
    Rejection,
}

impl Candidate {
    /// Gives the flows in which the system answers.
    pub fn received(&self) -> impl Iterator<Item = Flow> {
        let flows = self.flows.iter().copied();
        flows.filter(|it| it.is_received_by(&self.entry))
    }

    /// Gives the requests that count as the system's handovers. A request for data counts only if
    /// the system starts nothing that can be rejected.
    pub fn handover_kinds(&self) -> Vec<MessageType> {
        let mut flows = self.flows.clone();
        flows.retain(|it| it.is_started_by(&self.entry) && takes(&self.partner, it.request));
        if flows.iter().any(|it| it.has_decision()) {
            flows.retain(|it| it.has_decision());
        }
        flows.iter().map(|it| it.request).collect()
    }

    pub fn note_kind(&self) -> Option<MessageType> {
        let apps = AppVersion::all().into_iter();
        let mut notes = apps.filter_map(|app| Some(with_act(app, Act::Note)?.0));
        notes.find(|&kind| takes(&self.entry, kind))
    }

    pub fn listing_of(&self, kind: MessageType) -> Option<&AppRef> {
        let mut apps = self.entry.supported_apps.iter();
        apps.find(|it| it.app_id == kind.app_id() && it.app_version == kind.app_version())
    }

    pub fn lists_as_unsupported(&self, kind: MessageType) -> bool {
        let listing = self.listing_of(kind);
        let names = listing.and_then(|it| it.unsupported_messages.as_ref());
        names.is_some_and(|names| names.iter().any(|it| it == kind.schema_id()))
    }

    /// Says whether the exam may let a poll wait for its full time.
    pub fn is_patient(&self) -> bool {
        self.patience >= LONGEST_POLL
    }

    pub fn partner_signs(&self) -> bool {
        self.partner.transmits_unsigned_messages != Some(true)
    }
}
