//! The states of an exchange.

use std::fmt;

/// How far an [`Exchange`](super::Exchange) has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// The request waits for an answer.
    Requested,
    /// The request is accepted; for a resource, provisionally.
    Accepted,
    /// The request is rejected.
    Rejected,
    /// The incident is over.
    Completed,
    /// The catalogue has been sent.
    Answered,
    /// At least one assigned unit has yet to leave.
    Assigned,
    /// Every assigned unit has left.
    Deployed,
    /// A server has reported on the delivery of a message.
    Reported,
}

impl State {
    pub(super) const ALL: [Self; 8] = [
        Self::Requested,
        Self::Accepted,
        Self::Rejected,
        Self::Completed,
        Self::Answered,
        Self::Assigned,
        Self::Deployed,
        Self::Reported,
    ];

    /// A name for programs, such as `requested`. It never changes.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Requested => "requested",
            Self::Accepted => "accepted",
            Self::Rejected => "rejected",
            Self::Completed => "completed",
            Self::Answered => "answered",
            Self::Assigned => "assigned",
            Self::Deployed => "deployed",
            Self::Reported => "reported",
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
