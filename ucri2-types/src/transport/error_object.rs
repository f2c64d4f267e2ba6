//! From the library's error to the standard's.

use crate::error::Error;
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
