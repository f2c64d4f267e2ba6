//! What a conversion gives.

use std::fmt;

use serde_json::Value;

use crate::error::{ErrorKind, write_pointer, write_printable};
use crate::generated::message::Message;

/// The result of [`Message::convert`], or of [`Request::convert`](crate::common::Request::convert).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "look at `left_out` before you send the message"]
pub struct Converted {
    /// A valid message of the type that was asked for. `try_into` gives the type itself.
    pub message: Message,
    /// Every value that is not in the message. The receiver will not learn of these, so decide
    /// whether the message may go without them, or tell a dispatcher.
    pub left_out: Vec<LeftOut>,
}

/// A value that a conversion could not carry over.
///
/// `{}` and `{:?}` show its pointer and the reason, but not the value, so both are safe to log.
/// As in an [`Error`](crate::Error), the pointer may hold the name of an unknown property.
#[derive(Clone, PartialEq)]
pub struct LeftOut {
    pub(super) pointer: String,
    pub(super) kind: ErrorKind,
    pub(super) reason: String,
    pub(super) value: Value,
}

impl LeftOut {
    /// A JSON Pointer to the value in what was converted.
    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    /// [`ErrorKind::NoPlace`], or else the kind of rule that the value breaks.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Why it was left out, in words for people. The wording may improve in any release.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// The value itself, which may be personal data.
    pub fn value(&self) -> &Value {
        &self.value
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_pointer(f, &self.pointer)?;
        write_printable(f, &self.reason)
    }
}

impl fmt::Debug for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LeftOut({:?}, {self})", self.kind)
    }
}
