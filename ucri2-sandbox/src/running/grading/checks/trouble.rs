//! Grades whether the system goes on after what real servers and proxies do.

use super::resends::{copies, in_words, reaction, without_a_resend};
use crate::running::faults::{Aim, Call, TOO_MANY_HASTY_POLLS, Trouble};
use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::losses::{
    cause_of_loss, decision, decision_or, is_mute_since, not_made, receipt, sent, stops,
};
use crate::running::grading::record::{Mail, Record};
use crate::running::grading::rules::{self, Rule};
use crate::running::syllabus::{Fact, LONGEST_POLL, PollEnd, Probe, Setback, Use};

/// Fails if the system has stopped polling, and `probe` is the check to report that.
fn needs_no_stop(exam: Record, probe: Probe) -> Result<(), Finding> {
    match stops(exam).find(|it| it.trouble.map_or(Probe::KeepsPolling, Probe::Trouble) == probe) {
        Some(stop) => Err(stop.finding()),
        None => Ok(()),
    }
}

/// Fails if the system kept calling with an expired token in `span`, and fetched no new one.
fn needs_a_new_token(span: Record, aim: Aim) -> Result<(), Finding> {
    let tries = span.calls(&Use::Denied);
    if aim.1 != Trouble::Http401 || tries == 0 || span.calls(&Use::Token) > 0 {
        return Ok(());
    }
    let expected = format!("a new token, but it made {tries} more calls with the old one");
    Err(Finding::failure(aim.in_words(), expected, rules::TOKENS).caused_by(Cause::KeptToken))
}

/// Fails unless the system has taken the round's last message, which was sent after `what`.
fn goes_on(round: Record, what: &str, rule: Rule) -> Outcome {
    let next = sent(round, round.sent().count().saturating_sub(1))?;
    let both = format!("{what}, and then an ordinary message");
    match next.requested_ids().is_empty() {
        true => receipt(next, both, rule)?,
        false => _ = decision(next, both, rule)?,
    }
    Ok(Finding::pass(format!(
        "After {what}, it took the next message."
    )))
}

/// Grades one cell of the table of calls and troubles.
pub fn cell(round: Record, aim: Aim) -> Outcome {
    if matches!(aim.0, Call::Answer | Call::Handover) {
        return sends_again(round, aim);
    }
    let hit = round.hits().find(|it| it.1 == aim).map(|it| it.0);
    let since = round
        .after(hit.ok_or_else(|| not_made(round))?)
        .before(round.end);
    needs_a_new_token(since, aim)?;
    needs_no_stop(round, Probe::Trouble(aim))?;
    let request = round
        .before(since.start)
        .sent()
        .find(|it| !it.requested_ids().is_empty());
    if let Some(request) = request {
        decision(
            request,
            format!("{}, which was that of a request", aim.in_words()),
            rules::BATCHES,
        )?;
    }
    let rule = match aim {
        Aim(_, Trouble::Http401) => rules::TOKENS,
        Aim(Call::Commit, _) => rules::COMMITTING,
        _ => rules::POLLING,
    };
    let finding = goes_on(round, &aim.in_words(), rule).map_err(|finding| {
        match round.sent().next_back().and_then(cause_of_loss) {
            Some(Cause::StuckAtStatuses | Cause::StuckAt(_)) | None => {
                finding.blamed_on(Cause::StuckAfter(aim.0))
            }
            Some(_) => finding,
        }
    })?;
    if since.calls(&Use::HastyRetry) < TOO_MANY_HASTY_POLLS {
        return Ok(finding);
    }
    let polls = since.calls(&Use::Denied) + 1;
    Ok(Finding::warning(format!(
        "It made {polls} polls in an outage of about two seconds. Make it pause after a failure, or it keeps a struggling server down."
    )))
}

/// A handover meets its troubles whenever the system tries it, which may be before their rounds.
/// If the exam has played one trouble twice, one sound reaction is enough, and else the later
/// one is reported.
fn sends_again(round: Record, aim: Aim) -> Outcome {
    let exam = round.whole();
    let findings = exam.setbacks_by(aim).rev().filter_map(|setback| {
        Some(after_a_failed_send(exam.mail(setback.about)?, setback, aim).unwrap_or_else(|it| it))
    });
    let finding = findings.min_by_key(|it| (it.grade != Grade::Fail, it.grade != Grade::Pass));
    finding
        .filter(|_| round.is_over())
        .ok_or_else(|| not_made(round))
}

fn after_a_failed_send(mail: Mail, setback: Setback, aim: Aim) -> Outcome {
    let exam = mail.later.whole();
    let again = copies(mail).find(|it| it.at > mail.at);
    needs_a_new_token(mail.later.before(again.map_or(exam.end, |it| it.at)), aim)?;
    needs_no_stop(exam, Probe::Trouble(aim))?;
    if let Some(finding) = reaction(exam, setback) {
        return Ok(finding);
    }
    let what = in_words(setback);
    if is_mute_since(exam, mail.at) {
        let expected = "that it goes on within a minute, but it sent nothing more, not even an answer to a later request";
        return Ok(Finding::failure(what, expected, rules::ANSWERING).caused_by(Cause::Stalled));
    }
    let (risk, cause) = match aim {
        Aim(Call::Answer, Trouble::Http401) => return answers_with_a_new_token(mail, &what),
        Aim(_, Trouble::Http401) => ("The server had not taken it.", Cause::GivesUpAt401),
        Aim(call, Trouble::Closed) => (
            "Unless it has waited for status 200, it cannot know that the message arrived.",
            Cause::NoResend(call),
        ),
        Aim(call, _) => (
            "That is no success, so the same messageId must come again.",
            Cause::NoResend(call),
        ),
    };
    let tries = copies(mail).filter(|it| it.at <= mail.at).count();
    let limit =
        format!("That was its try number {tries}, so it may have reached a limit of tries.");
    Ok(Finding::warning(without_a_resend(exam, setback))
        .saying(Some(risk))
        .saying((tries > 1).then_some(limit))
        .caused_by(cause))
}

/// A token expires every hour, so an answer that is dropped then is lost in ordinary operation.
fn answers_with_a_new_token(mail: Mail, what: &str) -> Outcome {
    let is_the_answer = |it: Mail| it.kind() == mail.kind() && it.ids() == mail.ids();
    if mail.later.own().any(is_the_answer) {
        return Ok(Finding::pass(format!(
            "After {what}, it answered with a new token."
        )));
    }
    let expected = "that answer again with a new token, but it never came";
    Ok(Finding::failure(what, expected, rules::TOKENS).caused_by(Cause::GivesUpAt401))
}

pub fn keeps_polling(round: Record) -> Outcome {
    needs_no_stop(round, Probe::KeepsPolling)?;
    let end = round.facts().find_map(|(_, fact)| match fact {
        Fact::PollEnded(PollEnd::HungUp(_)) if !round.candidate.is_patient() => None,
        Fact::PollEnded(end) => Some(*end),
        _ => None,
    });
    let longest = LONGEST_POLL.as_secs();
    Ok(match end.ok_or_else(|| not_made(round))? {
        PollEnd::Empty => Finding::pass("After an empty answer it polled again."),
        PollEnd::CutShort => Finding::pass(format!(
            "After an empty answer it polled again. A full poll was not tried, since the patience is under {longest} s."
        )),
        PollEnd::HungUp(time) => {
            let reason = format!(
                "It gave up a poll after {:.0} s, and then polled again. A server may hold a poll for {longest} s, so give it a longer HTTP timeout or a shorter `maxDelay`.",
                time.as_secs_f64()
            );
            Finding::citing(Grade::Warn, reason, rules::POLLING)
        }
    })
}

pub fn restart(round: Record) -> Outcome {
    let what = "a restart of the server, which numbers from 1 again";
    let (first, both) = (sent(round, 0)?, format!("{what}, and then a message"));
    if !first.requested_ids().is_empty() {
        decision(first, &both, rules::NUMBERS)?;
    }
    receipt(first, both, rules::NUMBERS)?;
    goes_on(round, what, rules::NUMBERS)
}

pub fn long_status(round: Record) -> Outcome {
    let what = "a delivery status with an over-long text";
    receipt(sent(round, 0)?, what, rules::LONG_STATUSES)?;
    let resend = round.setbacks().find_map(|it| reaction(round, it));
    match resend.filter(|it| it.grade == Grade::Fail) {
        Some(failure) => Ok(failure),
        None => goes_on(round, what, rules::LONG_STATUSES),
    }
}

/// The request itself is true, but a system may take its envelope for unreadable.
pub fn odd_envelope(round: Record) -> Outcome {
    let what = "an envelope with half an emoji in its description";
    let request = sent(round, 0)?;
    receipt(request, what, rules::ODD_ENVELOPES)?;
    let finding = goes_on(round, what, rules::ODD_ENVELOPES)?;
    decision_or(request, |_| {
        Finding::warning(format!(
            "It went on after {what} (#{}), but did not answer the true request in it. Unless a dispatcher is told, that incident is lost.",
            request.serial
        ))
    })?;
    Ok(finding)
}
