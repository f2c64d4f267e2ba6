use std::fmt;

use super::key::ExchangeKey;
use crate::message::MessageType;

/// A message that breaks its app's flow. It holds no value from the message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// Which rule is broken.
    pub kind: ViolationKind,
    /// The type of the message that broke it.
    pub message_type: MessageType,
    /// The exchange concerned, if there is one.
    pub exchange: Option<ExchangeKey>,
}

/// The rule that a [`Violation`] breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ViolationKind {
    /// An answer, notification or delivery status refers to nothing that is known.
    NoRequest,
    /// A different request uses an id that is taken.
    RepeatedRequest,
    /// A completion or an assignment comes before the request was accepted.
    BeforeAcceptance,
    /// A completion, assignment, deployment or notification comes after a rejection.
    AfterRejection,
    /// An answer contradicts an earlier one, in an app that does not allow it.
    ContradictoryAnswer,
    /// A unit is deployed that was never assigned.
    UnassignedUnit,
    /// The envelope's source or destination is not the side that the flow asks for.
    WrongSide,
}

impl ViolationKind {
    /// A name for programs, such as `no_request`. It never changes.
    pub fn as_str(self) -> &'static str {
        self.name_and_words().0
    }

    fn name_and_words(self) -> (&'static str, &'static str) {
        match self {
            Self::NoRequest => ("no_request", "refers to no known request"),
            Self::RepeatedRequest => ("repeated_request", "reuses the id of another request"),
            Self::BeforeAcceptance => ("before_acceptance", "comes before any acceptance"),
            Self::AfterRejection => ("after_rejection", "comes after a rejection"),
            Self::ContradictoryAnswer => ("contradictory_answer", "contradicts an earlier answer"),
            Self::UnassignedUnit => ("unassigned_unit", "names a unit that was never assigned"),
            Self::WrongSide => ("wrong_side", "comes from, or goes to, the wrong side"),
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = self.kind.name_and_words().1;
        write!(f, "`{}` {words}", self.message_type.schema_id())
    }
}

impl std::error::Error for Violation {}
