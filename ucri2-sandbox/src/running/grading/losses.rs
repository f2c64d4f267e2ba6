//! Explains why a message got no answer or no commit, from all that the exam has seen.

use std::fmt::Display;

use super::finding::{Cause, Finding};
use super::record::{Mail, Record, Reply};
use super::rules::{self, Rule};
use crate::running::faults::Aim;
use crate::running::journal::What;
use crate::running::syllabus::{Fact, GONE_AFTER, LONGEST_POLL, PollEnd, Probe, Use};

/// A time in which the system did not poll for so long that it counted as offline.
pub struct Stop<'j> {
    /// These are the events from its last poll until it counted as gone.
    quiet: Record<'j>,
    /// The system met this trouble, and showed no sign of getting over it.
    pub trouble: Option<Aim>,
    /// This is the last message that its last poll brought.
    fetched: Option<Mail<'j>>,
}

pub fn stops(exam: Record<'_>) -> impl Iterator<Item = Stop<'_>> {
    let absences = exam.whole().facts().filter(|it| matches!(it.1, Fact::Gone));
    absences.map(move |(gone, _)| {
        let earlier = exam.whole().before(gone);
        let is_a_poll = |it: &(usize, &Fact)| matches!(it.1, Fact::Calls(Use::Poll, _));
        let last_poll = earlier.facts().rfind(is_a_poll).map_or(0, |it| it.0);
        let quiet = exam.after(last_poll).before(gone);
        // A system may still commit, or begin one more poll, while the trouble is ending it.
        let hit = earlier.hits().next_back().filter(|(at, _)| {
            let since = exam.after(*at).before(gone);
            // A send that gets through only once the exam has lifted the trouble proves nothing.
            let in_time = since.before(since.gave_up_at().unwrap_or(gone));
            since.calls(&Use::Poll) <= 1 && !in_time.own().any(Mail::is_accepted)
        });
        let fetched = quiet
            .events()
            .rev()
            .find_map(|(_, event)| match event.what {
                What::Fetched(serial) => earlier.given().find(|it| it.serial == serial),
                _ => None,
            });
        let trouble = hit.map(|it| it.1);
        Stop {
            quiet,
            trouble,
            fetched,
        }
    })
}

impl Stop<'_> {
    /// Gives the check that was under way at the system's last sign of life.
    fn during(&self) -> Option<Probe> {
        let at = self.fetched.map_or(self.quiet.start, |it| it.at);
        let mut earlier = self.quiet.whole().before(at).facts().rev();
        earlier.find_map(|(_, fact)| match fact {
            Fact::CheckBegan(probe) => Some(*probe),
            _ => None,
        })
    }

    /// A stop is blamed on a trouble, or else on the last message that the system fetched. A system
    /// that has never committed anything may not be meant to go on, so there no message is blamed.
    fn cause(&self) -> Cause {
        let has_worked = self.quiet.whole().calls(&Use::Commit) > 0;
        let message = self
            .during()
            .filter(|_| self.fetched.is_some() && has_worked);
        Cause::Stopped(
            self.trouble
                .map(Probe::Trouble)
                .or(message)
                .unwrap_or(Probe::KeepsPolling),
        )
    }

    pub fn finding(&self) -> Finding {
        let hang_up = self.quiet.facts().find_map(|(_, fact)| match fact {
            Fact::PollEnded(PollEnd::HungUp(time)) => Some(time.as_secs_f64().round()),
            _ => None,
        });
        let sent = match (self.trouble, hang_up, self.fetched) {
            (Some(aim), ..) => aim.in_words(),
            (_, Some(seconds), _) => format!(
                "no answer to its last poll, since it gave up that poll after {seconds} s. A server may hold a poll for {} s, or for its `maxDelay`",
                LONGEST_POLL.as_secs()
            ),
            (.., Some(mail)) => format!("#{}, in the answer to its last poll", mail.serial),
            _ if self.quiet.whole().calls(&Use::Poll) == 0 => {
                "nothing, since it never polled".into()
            }
            _ => "an answer without news to its last poll".into(),
        };
        let expected = format!(
            "another poll within {} s, but none came",
            GONE_AFTER.as_secs()
        );
        let during = self
            .during()
            .filter(|it| self.trouble.is_none() && *it != Probe::KeepsPolling);
        Finding::failure(sent, expected + &refusal(self.quiet), rules::POLLING)
            .saying(during.map(|probe| format!("That was during `{probe}`.")))
            .caused_by(self.cause())
    }
}

/// Finds the stop that kept the system from taking `mail`.
fn stop_at(mail: Mail<'_>) -> Option<Stop<'_>> {
    let given_up = mail.later.gave_up_at().unwrap_or(usize::MAX);
    stops(mail.later).find(|it| it.quiet.start <= given_up && mail.at < it.quiet.end)
}

/// Quotes the last malformed poll or commit, which may be all that is wrong.
fn refusal(record: Record) -> String {
    let words = record.facts().rev().find_map(|(_, fact)| match fact {
        Fact::Calls(Use::Refused(words), _) => Some(format!(" ({words})")),
        _ => None,
    });
    words.unwrap_or_default()
}

/// Says in words what the system has done with a message for which the exam waited in vain.
pub fn fate(mail: Mail) -> String {
    let seconds = mail.later.candidate.patience.as_secs_f64();
    let fate = match (mail.is_fetched(), mail.is_committed(), blocker(mail)) {
        (.., Some(other)) => format!(
            "it did not commit #{}, which blocks all that is behind it",
            other.serial
        ),
        (false, ..) => "it was never fetched".into(),
        (true, true, _) => format!("it was committed, and nothing came within {seconds} s"),
        (true, false, _) => format!("it was fetched, and not committed within {seconds} s"),
    };
    let end = mail.later.gave_up_at().unwrap_or(usize::MAX);
    let stop = stop_at(mail).map_or("", |_| ", and the system stopped polling");
    fate + stop + &refusal(mail.later.before(end))
}

/// Finds an earlier message that the system fetched and left in its queue, in front of `mail`.
fn blocker(mail: Mail<'_>) -> Option<Mail<'_>> {
    if mail.is_committed() || mail.later.has_left(Probe::Commits) {
        return None;
    }
    mail.later.whole().before(mail.at).given().find(|it| {
        let withdraws_it =
            |fact: &Fact| matches!(fact, Fact::Withdrew(all) if all.contains(&it.serial));
        !it.is_committed()
            && it.is_fetched()
            && it.later.before(mail.at).find(withdraws_it).is_none()
    })
}

/// Says whether the system drops parts of a batch, and may have dropped this message so.
pub fn may_be_left_out(mail: Mail) -> bool {
    let mut burst = mail.later.round(Probe::Burst).sent();
    let is_dropped = |it: Mail| !it.requested_ids().is_empty() && it.is_lost_in_a_batch();
    mail.is_lost_in_a_batch() && burst.any(is_dropped)
}

impl Mail<'_> {
    /// Says whether the system got this behind another message in one poll, and has committed it
    /// without an answer.
    pub fn is_lost_in_a_batch(self) -> bool {
        let earlier = self.later.whole().before(self.fetched_at().unwrap_or(0));
        let previous = earlier.events().next_back().map(|it| &it.1.what);
        matches!(previous, Some(What::Fetched(_)))
            && self.is_committed()
            && self.decided().is_none()
    }
}

/// Says whether a system that used to send has sent nothing since `at`, though it was asked to.
pub fn is_mute_since(exam: Record, at: usize) -> bool {
    let later = exam.after(at);
    let is_asked = |it: Mail| !it.requested_ids().is_empty() && it.later.gave_up_at().is_some();
    later.own().next().is_none() && exam.accepted().next().is_some() && later.sent().any(is_asked)
}

/// Finds what kept the system from taking `mail`, if other checks may meet the same cause.
pub fn cause_of_loss(mail: Mail) -> Option<Cause> {
    let exam = mail.later.whole();
    let stop = stop_at(mail);
    let has_stopped_committing =
        mail.later.calls(&Use::Commit) == 0 && exam.calls(&Use::Commit) > 0;
    let is_left = !mail.is_committed() && (mail.is_fetched() || blocker(mail).is_some());
    Some(match mail.reply() {
        Reply::Invalid => Cause::InvalidAnswers,
        Reply::Astray => Cause::StrayAnswers,
        _ if mail.is_committed() && !mail.is_fetched() => Cause::BlindCommits,
        _ if stop.is_some() => stop?.cause(),
        _ if has_stopped_committing || is_mute_since(exam, mail.at - 1) => Cause::Stalled,
        _ if may_be_left_out(mail) => Cause::Batch,
        _ if is_left => return stuck_at(blocker(mail), mail),
        _ => return None,
    })
}

fn stuck_at(blocker: Option<Mail>, mail: Mail) -> Option<Cause> {
    let first = blocker.unwrap_or(mail);
    match first.passage.step.reports {
        Some(_) if first.message().is_some() => Some(Cause::StuckAtStatuses),
        _ if first.is_forged() => Some(Cause::StuckAtForgeries),
        _ => blocker.map(|it| Cause::StuckAt(it.serial)),
    }
}

/// Gives whether `request` was accepted. If no answer came in time, it gives what `unanswered`
/// makes of the request's fate, or a warning for a late answer.
pub fn decision_or(
    request: Mail,
    unanswered: impl FnOnce(String) -> Finding,
) -> Result<bool, Finding> {
    match request.decided() {
        Some((at, _)) if request.later.before(at).gave_up_at().is_some() => Err(Finding::warning(
            "It was answered, but only after the patience had run out. The standard sets no time, so give the exam more patience.",
        )),
        Some((_, is_accepted)) => Ok(is_accepted),
        None => Err(unanswered(fate(request))
            .saying(troubles_before_the_silence(request))
            .caused_by(cause_of_loss(request))),
    }
}

/// Names the troubles that a mute system has met since its last message. Most troubles are followed
/// only by a status, so the silence that one causes shows in a later check.
fn troubles_before_the_silence(request: Mail) -> Option<String> {
    let exam = request.later.whole();
    let last = exam.own().next_back()?;
    let hits = last.later.before(request.at).hits();
    let troubles = Vec::from_iter(hits.map(|(_, aim)| format!("`{}`", Probe::Trouble(aim))));
    (is_mute_since(exam, request.at - 1) && !troubles.is_empty()).then(|| {
        format!(
            "It has sent nothing since #{}, so the true cause may be a trouble that came between: {}.",
            last.serial,
            troubles.join(", ")
        )
    })
}

/// Like [`decision_or`], where no answer is a failure. `what` describes the request.
pub fn decision(request: Mail, what: impl Display, rule: Rule) -> Result<bool, Finding> {
    decision_or(request, |fate| {
        let sent = format!("{what} (#{})", request.serial);
        Finding::failure(sent, format!("its answer, but {fate}"), rule)
    })
}

/// Fails unless the system has taken the message out of its queue. `what` describes the message.
pub fn receipt(mail: Mail, what: impl Display, rule: Rule) -> Result<(), Finding> {
    match mail.is_received() {
        true => Ok(()),
        false => Err(no_commit(mail, what, rule)),
    }
}

pub fn no_commit(mail: Mail, what: impl Display, rule: Rule) -> Finding {
    let expected = format!("a commit of its sequenceId, but {}", fate(mail));
    Finding::failure(format!("{what} (#{})", mail.serial), expected, rule)
        .caused_by(cause_of_loss(mail))
}

/// Gives the message with this index among those of a check, or else why it was not sent.
pub fn sent(round: Record<'_>, index: usize) -> Result<Mail<'_>, Finding> {
    round.sent().nth(index).ok_or_else(|| not_made(round))
}

pub fn not_made(round: Record) -> Finding {
    let why = round.facts().find_map(|(_, fact)| match fact {
        Fact::Skipped(why) => Some(why.as_str()),
        _ => None,
    });
    Finding::skipped(why.unwrap_or("the exam ended before it"))
}
