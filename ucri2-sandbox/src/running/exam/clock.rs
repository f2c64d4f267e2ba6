//! When patience runs out.

use std::time::{Duration, Instant};

/// How often a wait looks at the clock.
pub const GLANCE: Duration = Duration::from_millis(200);

/// How far the system has come with the messages of a check.
pub struct Standing {
    /// How many fetches, commits and first answers they, and older ones, have had.
    pub steps: usize,
    pub awaits_fetch: bool,
    pub polls: u64,
}

/// Patience begins anew with each step, and does not run out while a message waits for the next
/// poll.
pub struct Clock {
    patience: Duration,
    lasts_until_a_poll: bool,
    /// At the last step.
    standing: Option<Standing>,
    has_polled: bool,
    waited: Duration,
    read_at: Instant,
}

impl Clock {
    pub fn new(patience: Duration, lasts_until_a_poll: bool) -> Self {
        Self {
            patience,
            lasts_until_a_poll,
            standing: None,
            has_polled: false,
            waited: Duration::ZERO,
            read_at: Instant::now(),
        }
    }

    pub fn note(&mut self, standing: Standing) {
        if self
            .standing
            .as_ref()
            .is_none_or(|it| it.steps != standing.steps)
        {
            *self = Self {
                standing: Some(standing),
                ..Self::new(self.patience, self.lasts_until_a_poll)
            };
        }
    }

    pub fn has_run_out(&mut self, polls: u64, has_open_poll: bool, is_gone: bool) -> bool {
        let Some(standing) = &self.standing else {
            return false;
        };
        // While the machine is too busy to run the exam, it is likely too busy for the system too.
        self.waited += self.read_at.elapsed().min(2 * GLANCE);
        self.read_at = Instant::now();
        if !self.has_polled && (polls > standing.polls || has_open_poll) {
            self.has_polled = true;
            if standing.awaits_fetch {
                self.waited = Duration::ZERO;
            }
        }
        let needs_a_poll = (standing.awaits_fetch || self.lasts_until_a_poll) && !self.has_polled;
        self.waited > self.patience && (!needs_a_poll || is_gone)
    }
}
