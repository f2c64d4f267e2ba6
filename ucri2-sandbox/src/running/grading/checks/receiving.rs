//! Grades whether the system takes all that it fetches, takes it once, and commits just that.

use crate::running::faults::TOO_MANY_HASTY_POLLS;
use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::losses::{cause_of_loss, decision_or, no_commit, receipt, sent};
use crate::running::grading::record::{Decision, Mail, Record};
use crate::running::grading::rules;
use crate::running::journal::What;
use crate::running::syllabus::{Fact, Probe, Use, is_revisable};

/// A sound system may poll once more for a number to commit, or after a commit has failed.
const FAIR_REFETCHES_IN_A_ROW: u64 = 2;

pub fn commits(round: Record) -> Outcome {
    let mail = sent(round, 0)?;
    Ok(match mail.is_fetched() && mail.is_committed() {
        true => Finding::pass("It committed what it had fetched."),
        false => no_commit(mail, "an ordinary message", rules::COMMITTING),
    })
}

pub fn delivery_status(round: Record) -> Outcome {
    receipt(sent(round, 0)?, "a valid delivery status", rules::STATUSES)?;
    Ok(Finding::pass("It committed a delivery status."))
}

pub fn notification(round: Record) -> Outcome {
    let what = "a note about an incident that it had accepted";
    let is_assumed = !round.candidate.is_entry_given;
    let hint = is_assumed.then_some("If your system takes no notes, leave them out of `--apps`.");
    receipt(sent(round, 1)?, what, rules::COMMITTING)
        .map_err(|it| it.saying(hint).caused_by(hint.map(|_| Cause::Setup)))?;
    Ok(Finding::pass(format!("It committed {what}.")))
}

pub fn burst(round: Record) -> Outcome {
    let count = round.sent().count();
    let last = sent(round, count.saturating_sub(1))?;
    let mut requests = Vec::from_iter(round.sent().filter(|it| !it.requested_ids().is_empty()));
    let what = format!(
        "{count} messages at once, of which {} are requests",
        requests.len()
    );
    let lost = requests.iter().filter(|it| it.decided().is_none()).count();
    // A lost request comes first, so that a late one does not hide it.
    requests.sort_by_key(|it| it.decided().is_some());
    let mut rejected = 0;
    for request in requests {
        let is_accepted = decision_or(request, |fate| {
            let first = request.serial;
            let expected =
                format!("an answer to each, but {lost} got none. The first was #{first}: {fate}");
            Finding::failure(&what, expected, rules::BATCHES)
                .caused_by(cause_of_loss(request).unwrap_or(Cause::Batch))
        })?;
        rejected += usize::from(!is_accepted);
    }
    receipt(
        last,
        format!("{what}, and the last of them"),
        rules::COMMITTING,
    )?;
    if rejected > 0
        && round
            .whole()
            .before(round.start)
            .accepted()
            .next()
            .is_some()
    {
        return Ok(Finding::warning(format!(
            "It got {what}, and rejected {rejected} of them, though it had accepted an ordinary one."
        )));
    }
    Ok(Finding::pass(format!(
        "It got {what}, answered each request, and committed all."
    )))
}

/// Gives the answers to a repeat that are no resends of an earlier answer, each with whether its
/// decision is the same as before.
pub fn answers_anew(repeat: Mail<'_>) -> Vec<(Mail<'_>, bool)> {
    let id = repeat.passage.step.message_id;
    let is_a_copy = |it: &Mail| it.passage.step.message_id == id;
    let next = repeat
        .later
        .given()
        .find(is_a_copy)
        .map_or(usize::MAX, |it| it.at);
    let first = repeat
        .later
        .whole()
        .given()
        .find(is_a_copy)
        .unwrap_or(repeat);
    let (earlier, later): (Vec<_>, Vec<_>) = first
        .decisions()
        .into_iter()
        .partition(|it| it.mail.at < repeat.at);
    let id_of = |it: &Decision| it.mail.passage.step.message_id;
    let anew = later
        .iter()
        .filter(|new| new.mail.at < next && earlier.iter().all(|old| id_of(old) != id_of(new)));
    let is_same = |new: &Decision| {
        earlier
            .iter()
            .any(|old| old.id == new.id && old.accepts == new.accepts)
    };
    anew.map(|it| (it.mail, is_same(it))).collect()
}

/// `index` says which of the round's messages is the repeat.
pub fn repeat(round: Record, index: usize) -> Outcome {
    let repeat = sent(round, index)?;
    let first = sent(round.round(Probe::Repeat), 0)?;
    let seconds = repeat
        .time
        .duration_since(first.time)
        .unwrap_or_default()
        .as_secs();
    let what = format!(
        "#{} once more, {seconds} s later and with the same messageId",
        first.serial
    );
    let anew = answers_anew(repeat);
    if let Some((other, _)) = anew.iter().find(|(_, is_same)| !is_same) {
        let expected = format!("no other decision, but #{} has one", other.serial);
        let mut finding = Finding::failure(what, expected, rules::REPEATS);
        if first.kind().is_some_and(is_revisable) {
            finding.grade = Grade::Warn;
            let excuse = "This app allows a second decision, so that may have another reason.";
            finding = finding.saying(Some(excuse));
        }
        return Ok(finding);
    }
    receipt(repeat, &what, rules::REPEATS)?;
    Ok(match anew.first() {
        Some((again, _)) => Finding::warning(format!(
            "It got {what}, and gave the same decision under a new messageId (#{}). The standard allows that, but see that the incident is not opened twice.",
            again.serial
        )),
        None => Finding::pass(format!(
            "It took {what}, and gave it no answer under a new messageId."
        )),
    })
}

fn needs_commits(exam: Record) -> Result<(), Finding> {
    match exam.calls(&Use::Commit) > 0 && !exam.has_left(Probe::Commits) {
        true => Ok(()),
        false => Err(Finding::skipped("it needs a system that commits")),
    }
}

pub fn blind_commit(exam: Record) -> Outcome {
    let blind = Vec::from_iter(exam.events().filter_map(|(_, event)| match &event.what {
        What::BlindCommit(commit) if commit.oid == exam.candidate.entry.id => Some(commit),
        _ => None,
    }));
    let Some(first) = blind.first() else {
        needs_commits(exam)?;
        return Ok(Finding::pass(
            "It committed only numbers that it had been given.",
        ));
    };
    let reason = format!(
        "It committed {}, a number that it was never given: its highest was {}. Such commits: {}. Messages that they removed unread: {}.",
        first.number,
        first.last_given,
        blind.len(),
        blind.iter().map(|it| it.unread).sum::<usize>()
    );
    Ok(Finding::citing(Grade::Fail, reason, rules::BLIND_COMMITS).caused_by(Cause::BlindCommits))
}

/// A system must poll to stay online while it works on a message, so only haste is a warning.
pub fn commits_before_polling(exam: Record) -> Outcome {
    needs_commits(exam)?;
    let unfair = exam.facts().map(|(_, fact)| match fact {
        Fact::Calls(Use::HastyRefetch, count) => count.saturating_sub(FAIR_REFETCHES_IN_A_ROW),
        _ => 0,
    });
    if unfair.sum::<u64>() < TOO_MANY_HASTY_POLLS {
        return Ok(Finding::pass(
            "It committed before it polled again, or paused between such polls.",
        ));
    }
    let reason = format!(
        "It polls again before it commits, without a pause, and so {} polls brought only repeats. A server answers such a poll at once.",
        exam.calls(&Use::Refetch)
    );
    Ok(Finding::citing(Grade::Warn, reason, rules::COMMITTING))
}
