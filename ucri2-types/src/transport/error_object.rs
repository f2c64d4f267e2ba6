//! The standard's error object as a Rust error, and from the library's own.

use std::fmt;

use crate::error::{Error, write_printable};
use crate::generated::transport::v2_0::{self, ErrorCode};

/// The object that a server answers with. Like the error, it repeats no value.
impl From<&Error> for v2_0::Error {
    fn from(error: &Error) -> Self {
        let reason = match error.code() {
            460 | 480 => "the request breaks the transport schema",
            461 => "unknown app",
            462 => "unknown app version",
            463 => "unknown schema id",
            465 => "cannot be read as JSON",
            466 => "the destination does not support this app version",
            467 => "clients may not send messages of this app",
            468 => "the destination does not support this message",
            479 => "wrong signature",
            _ => "the message breaks its schema",
        };
        Self::new(ErrorCode(error.code().into()), reason).with_message(error.to_string())
    }
}

impl From<Error> for v2_0::Error {
    fn from(error: Error) -> Self {
        Self::from(&error)
    }
}

/// The server's own words, on one line. Unlike the library's errors, they may quote a value.
impl fmt::Display for v2_0::Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_printable(f, &self.reason)?;
        if let Some(message) = self.message.as_ref().filter(|&it| *it != self.reason) {
            f.write_str(": ")?;
            write_printable(f, message)?;
        }
        write!(f, " (UCRI2 {})", self.code)
    }
}

impl std::error::Error for v2_0::Error {}
