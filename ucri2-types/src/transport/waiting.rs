//! The envelope of a request whose sender waits for the answer.

use std::time::Duration;

use crate::generated::transport::v2_0::{Ack, SenderRequest};

/// These are the bounds of an envelope's `timeout`, in seconds.
const SHORTEST_TIMEOUT: i64 = 10;
const LONGEST_TIMEOUT: i64 = 86_400;

impl SenderRequest {
    /// Suits the envelope to a sender who waits `within` for the answer. It asks for every delivery
    /// status, and has the servers give up when the sender does, but not before 10 seconds or
    /// after a day. An `ack` or a `timeout` that is already set stays.
    #[must_use]
    pub fn for_waiting(mut self, within: Duration) -> Self {
        let seconds = within.as_secs_f64().ceil() as i64;
        let timeout = seconds.clamp(SHORTEST_TIMEOUT, LONGEST_TIMEOUT).try_into();
        self.timeout = self.timeout.or(timeout.ok());
        self.ack.get_or_insert(Ack::All);
        self
    }
}
