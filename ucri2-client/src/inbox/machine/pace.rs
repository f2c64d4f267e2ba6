//! When a request may be made again after failures.

use std::time::Duration;

use super::content::Time;
use crate::backoff::pause_after;

#[derive(Default)]
pub(super) struct Pace {
    pub failures: u32,
    pub not_before: Time,
    /// The server has asked for a pause until this time. Even a caller in a hurry keeps that pause.
    pub barred_until: Time,
}

impl Pace {
    pub fn fail(&mut self, now: Time, least_pause: Duration) {
        self.failures = self.failures.saturating_add(1);
        self.barred_until = now + least_pause;
        self.not_before = now + pause_after(self.failures).max(least_pause);
    }
}
