//! How long a script waits for the system. This is the only part of an exam that reads a clock.

use std::time::{Duration, Instant};

use super::examiner::Examiner;
use crate::running::faults::{Aim, Call};
use crate::running::grading::{Mail, Record, Reply, is_resent};
use crate::running::journal::What;
use crate::running::syllabus::{Fact, GONE_AFTER, Use};
use crate::running::world::World;

/// A wait looks at the clock this often.
const GLANCE: Duration = Duration::from_millis(200);
/// A commit usually follows its answer within this time.
const MOMENT: Duration = Duration::from_secs(1);

/// How far the system has come in the current check.
#[derive(Clone, Copy, Default, PartialEq)]
struct Standing {
    /// This is the position of the check's latest message, trouble, fetch, commit or first answer.
    last_step: usize,
    awaits_fetch: bool,
    has_polled_since: bool,
    /// The system has not got over the latest trouble yet.
    owes_a_retry: bool,
}

impl Standing {
    fn of(exam: Record) -> Self {
        let round = exam.current_round();
        let sent = Vec::from_iter(round.sent());
        // An older message may stand in front of the check's own in the queue.
        let is_due = |serial| sent.last().is_some_and(|last| serial <= last.serial);
        let step = round.events().rfind(|(_, event)| match event.what {
            What::Fetched(serial) | What::Committed(serial) => is_due(serial),
            What::Exam(Fact::Sent(_) | Fact::Hit(_)) => true,
            _ => false,
        });
        let answers = sent
            .iter()
            .filter_map(|it| Some(it.decisions().first()?.mail.at));
        let last_step = answers
            .chain(step.map(|it| it.0))
            .max()
            .unwrap_or(round.start - 1);
        let is_withdrawn = |it: &Mail| {
            it.later
                .find(|it| matches!(it, Fact::Withdrew(_)))
                .is_some()
        };
        Self {
            last_step,
            awaits_fetch: sent
                .iter()
                .any(|it| !it.is_fetched() && !it.is_committed() && !is_withdrawn(it)),
            has_polled_since: exam.after(last_step).calls(&Use::Poll) > 0,
            owes_a_retry: owes_a_retry(exam),
        }
    }
}

fn owes_a_retry(exam: Record) -> bool {
    exam.hits()
        .next_back()
        .is_some_and(|(at, Aim(call, _))| match call {
            Call::Answer | Call::Handover => exam
                .after(at)
                .setbacks()
                .take(1)
                .any(|it| !is_resent(exam, it)),
            _ => at >= exam.current_round().start,
        })
}

/// The standard sets no time for a retry, so a system has as long as it has for its next poll.
fn may_be_pausing(world: &mut World) -> bool {
    let last_hit = world.traps().and_then(|it| it.last_hit);
    last_hit.is_some_and(|time| time.elapsed() <= GONE_AFTER)
}

impl Examiner {
    /// Says whether `holds` comes true before the patience runs out.
    pub async fn expect(&self, holds: impl Fn(Record) -> bool) -> bool {
        self.expect_until(false, holds).await
    }

    /// The patience begins anew with each step of the system. It does not run out while a message
    /// waits for the next poll, nor before that poll if `needs_a_poll` is set. Nor does it run
    /// out while the system may be pausing before a retry.
    pub async fn expect_until(&self, needs_a_poll: bool, holds: impl Fn(Record) -> bool) -> bool {
        let (mut standing, mut seen_events) = (Standing::default(), 0);
        let (mut waited, mut read_at) = (Duration::ZERO, Instant::now());
        let mut look = |world: &mut World| {
            let exam = Record::new(&self.candidate, world.exam());
            // While the machine is too busy to run the exam, it is likely too busy for the system.
            waited += std::mem::replace(&mut read_at, Instant::now())
                .elapsed()
                .min(2 * GLANCE);
            if std::mem::replace(&mut seen_events, exam.end) != exam.end {
                if holds(exam) {
                    return Some(true);
                }
                let before = std::mem::replace(&mut standing, Standing::of(exam));
                if before.last_step != standing.last_step
                    || (standing.awaits_fetch && before != standing)
                {
                    waited = Duration::ZERO;
                }
            }
            let awaits_a_poll =
                (needs_a_poll || standing.awaits_fetch) && !standing.has_polled_since;
            let has_run_out = waited > self.candidate.patience
                && (!awaits_a_poll || self.is_gone(world))
                && !(standing.owes_a_retry && may_be_pausing(world));
            (has_run_out || !world.is_examining()).then_some(false)
        };
        loop {
            match self.shared.wait(GLANCE, &mut look).await {
                Some(true) => return true,
                Some(false) => break,
                None => {}
            }
        }
        self.note(Fact::GaveUp);
        // Old tokens hold again, so a system that clings to one can take part in the other checks.
        self.with_traps(|it| it.expired.clear());
        false
    }

    /// Says whether the message with this serial passes `test` before the patience runs out.
    pub async fn expect_that(&self, serial: usize, test: impl Fn(Mail) -> bool) -> bool {
        self.expect(|exam| exam.mail(serial).is_some_and(&test))
            .await
    }

    pub async fn reply_to(&self, serial: usize) -> Reply {
        self.expect_that(serial, |it| it.reply() != Reply::Silence)
            .await;
        self.see(|exam| exam.mail(serial).map_or(Reply::Silence, Mail::reply))
    }

    /// The standard leaves a client time for a commit until its next poll.
    pub async fn expect_receipt(&self, serial: usize) -> bool {
        let is_over = |it: Mail| it.is_received() || it.is_committed();
        self.expect_until(true, |exam| exam.mail(serial).is_some_and(is_over))
            .await
    }

    /// Waits for the answer to a request, or for the receipt of any other message.
    pub async fn expect_taking(&self, serial: usize) {
        match self.is(serial, |it| it.requested_ids().is_empty()) {
            true => _ = self.expect_receipt(serial).await,
            false => _ = self.reply_to(serial).await,
        }
    }

    /// Says whether `holds` comes true within `time`. The patience plays no part.
    pub async fn wait_for(&self, time: Duration, holds: impl Fn(Record) -> bool) -> bool {
        let ended = self.shared.wait(time, |world| {
            let has_held = holds(Record::new(&self.candidate, world.exam()));
            (has_held || !world.is_examining()).then_some(has_held)
        });
        ended.await.unwrap_or(false)
    }

    /// Says whether `holds` comes true within `time`, and before the system is gone.
    pub async fn until_gone(&self, time: Duration, holds: impl Fn(Record) -> bool) -> bool {
        let start = Instant::now();
        while !self.wait_for(GLANCE, &holds).await {
            let is_over = self
                .shared
                .with(|it| self.is_gone(it) || !it.is_examining());
            if is_over || start.elapsed() > time {
                return false;
            }
        }
        true
    }

    /// Gives the system and the partner up to `time` to take all that waits for them.
    pub async fn wait_for_quiet(&self, time: Duration) {
        let sides = [self.oid(), &self.partner.oid];
        let is_empty = |world: &World, oid| world.queue(oid).is_none_or(|it| it.len() == 0);
        let is_quiet = |world: &mut World| sides.iter().all(|it| is_empty(world, it)).then_some(());
        self.shared.wait(time, is_quiet).await;
    }

    /// Gives the system a moment to commit what it has.
    pub async fn settle(&self) {
        if !self.is_away {
            self.wait_for_quiet(MOMENT.min(self.candidate.patience))
                .await;
        }
    }

    pub async fn clear_the_queue(&self) {
        self.settle().await;
        self.withdraw();
    }

    /// A trouble starts the time anew, since a system may pause its only loop before a retry.
    fn is_gone(&self, world: &mut World) -> bool {
        let last_poll = world.queue(self.oid()).and_then(|it| it.last_poll);
        let last_hit = world.traps().and_then(|it| it.last_hit);
        let last_sign = last_poll.max(last_hit).max(Some(self.first_sign));
        last_sign.is_some_and(|time| time.elapsed() > GONE_AFTER)
    }

    /// Says whether the system is gone. The journal notes each absence once.
    pub fn notes_absence(&mut self) -> bool {
        let is_gone = self.shared.with(|world| self.is_gone(world));
        if !std::mem::replace(&mut self.is_away, is_gone) && is_gone {
            self.note(Fact::Gone);
        }
        is_gone
    }
}
