//! Grades whether the system answers true requests, whatever their style and shape.

use std::time::Duration;

use ucri2_types::Timestamp;
use ucri2_types::signing::Recipe;
use ucri2_types::tooling::part_of;

use super::entry::old_keys;
use crate::generate::Style;
use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::losses::{cause_of_loss, decision, decision_or, sent};
use crate::running::grading::record::{Mail, Record, Reply};
use crate::running::grading::rules::{self, Rule};
use crate::running::syllabus::{Fact, Flow, Probe};

/// This is less than two time zones in Europe are apart, and more than a set clock is ever off.
const CLOCK_TOLERANCE: Duration = Duration::from_secs(20 * 60);

pub fn answers(round: Record, flow: Flow, style: Style) -> Outcome {
    let judge = |it| (it, decision_or(it, |fate| silence(it, flow, style, &fate)));
    let (request, decided) = match judge(sent(round, 0)?) {
        // The script adopts a manner only if the request was accepted in that manner.
        (first, _) if round.manner().is_some() => (first, Ok(true)),
        // After an acceptance, the script sends the style's other shape, if it has one.
        (first, Ok(true)) => judge(round.sent().next_back().unwrap_or(first)),
        first => first,
    };
    let manner = round.whole().before(round.end).manner().unwrap_or_default();
    let verb = if flow.has_decision() {
        "accepted"
    } else {
        "answered"
    };
    let finding = match decided {
        Ok(true) => Finding::pass(format!("It was {verb}, with the right id."))
            .saying((manner.recipe == Recipe::Plain).then_some("That needed the plain recipe: see `recipe`."))
            .saying(manner.is_escaped.then_some("That needed pure ASCII: see `charset`.")),
        Ok(false) => Finding::warning(
            "It was rejected, with the right id. A dispatcher may do that, but so does a system that cannot verify or read a valid request.",
        )
        .saying(old_keys(round)),
        Err(finding) if request.decided().is_some() => finding,
        Err(finding) => finding.caused_by(Cause::Unanswered(flow.request)),
    };
    let is_smaller = round.find(|it| matches!(it, Fact::Shrank));
    Ok(finding.saying(is_smaller.map(|_| "The request was a smaller one than this check's name says, since no larger one was found that fits the schema.")))
}

/// Adds a hint for each mistake in the set-up that would explain why a request got no answer.
fn silence(request: Mail, flow: Flow, style: Style, fate: &str) -> Finding {
    let (exam, candidate) = (request.later.whole(), request.later.candidate);
    let expected = match request.decisions().len() {
        0 => format!("its answer to {}, but {fate}", candidate.partner.id),
        count => format!("an answer for each thing that it asks for, but {count} came"),
    };
    let peculiarity = match style {
        Style::Minimal => ", with only what its schema requires",
        Style::Full => ", with every optional property",
        Style::Awkward => ", with markup, quotes and emoji, which a faulty digest may escape",
        _ => "",
    };
    let what = format!(
        "the valid request {} (#{}){peculiarity}",
        flow.request, request.serial
    );
    let finding = Finding::failure(what, expected, rules::ANSWERING);
    if request.reply() != Reply::Silence
        || matches!(cause_of_loss(request), Some(Cause::Stopped(_)))
    {
        return finding;
    }
    let is_opposite = flow.given_role.is_none()
        && candidate.lists_as_unsupported(flow.answer)
        && exam.sent().all(|it| it.decided().is_none());
    let opposite = is_opposite.then(|| {
        format!(
            "If it only sends, its entry must list `{}` as unsupported, and not `{}`: {}.",
            flow.request.schema_id(),
            flow.answer.schema_id(),
            rules::UNSUPPORTED_MESSAGES.words
        )
    });
    let unlisted = (!candidate.is_entry_given && style == Style::Plausible).then(|| format!(
        "The entry lists every app in both roles, since `--apps` was not given. If your system does not receive {}, name what it has, as in `--apps APP/VERSION:receiver`.",
        flow.app
    ));
    let is_setup = unlisted.is_some() || old_keys(exam).is_some();
    finding
        .caused_by(is_opposite.then_some(Cause::OppositeEntry))
        .caused_by(is_setup.then_some(Cause::Setup))
        .saying(old_keys(exam))
        .saying(unlisted)
        .saying(opposite)
}

/// Grades requests that differ in just one point from those that the system accepts.
pub fn accepts(round: Record, what: &str, rule: Rule) -> Outcome {
    sent(round, 0)?;
    for request in round.sent() {
        if !decision(request, what, rule)? {
            let serial = request.serial;
            let reason =
                format!("It rejected {what} (#{serial}), though it had accepted an ordinary one.");
            return Ok(Finding::citing(Grade::Warn, reason, rule));
        }
    }
    Ok(Finding::pass(format!("It accepted {what}.")))
}

pub fn lookalikes(round: Record) -> Outcome {
    let first = sent(round, 0)?.serial;
    let what = format!("a request that differs from #{first} only in its ids");
    decision(sent(round, 1)?, what, rules::IDENTITY)?;
    Ok(Finding::pass(
        "It answered both of two requests that differ only in their ids.",
    ))
}

fn needs_an_acceptance(exam: Record) -> Result<(), Finding> {
    let lack = || Finding::skipped("it needs a request that the system accepts");
    exam.accepted().next().map(drop).ok_or_else(lack)
}

pub fn recipe(exam: Record) -> Outcome {
    needs_an_acceptance(exam)?;
    Ok(match exam.manner().unwrap_or_default().recipe {
        Recipe::Plain => Finding::citing(
            Grade::Fail,
            "It accepts a request only if that is signed by the plain recipe of the standard's text. Make it accept both digests: that of the canonical JSON, and that of the same written as a JSON string. The rest of the exam used the plain recipe.",
            rules::RECIPE,
        ),
        _ => Finding::pass("It accepted a request that was signed as the reference server signs."),
    })
}

pub fn charset(exam: Record) -> Outcome {
    needs_an_acceptance(exam)?;
    Ok(match exam.manner().unwrap_or_default().is_escaped {
        true => Finding::citing(
            Grade::Fail,
            "It accepts a request with umlauts only if they are written as JSON escapes. Make it read HTTP bodies as UTF-8, and hash UTF-8 with no such escapes. The rest of the exam sent pure ASCII.",
            rules::CANONICAL_FORM,
        ),
        false if exam.accepted().any(|it| !it.passage.text.is_ascii()) => {
            Finding::pass("It accepted a request with text that is not ASCII.")
        }
        false => Finding::skipped("it accepted no request with text that is not ASCII"),
    })
}

/// A wrong time is only a warning, since the sandbox's own clock may be the wrong one. Only first
/// answers count, since a resend keeps its old time.
pub fn times(exam: Record) -> Outcome {
    let is_timely = |answer: Mail| {
        let message = answer.message()?;
        let name = part_of(message.message_type())?.times.first()?;
        let value = serde_json::to_value(message).ok()?;
        let time: Timestamp = value.get(name)?.as_str()?.parse().ok()?;
        let earliest = Timestamp::try_from(answer.time - CLOCK_TOLERANCE).ok()?;
        let latest = Timestamp::try_from(answer.time + CLOCK_TOLERANCE).ok()?;
        Some((answer.serial, (earliest..=latest).contains(&time)))
    };
    let requests = exam.before(exam.round(Probe::Commits).start).sent();
    let dated = Vec::from_iter(requests.filter_map(|it| is_timely(it.decisions().first()?.mail)));
    Ok(match dated.iter().find(|it| !it.1) {
        Some((serial, _)) => {
            let reason = format!(
                "The time in its answer #{serial} is more than {} minutes off the sandbox's clock. It may be local time that is marked as UTC.",
                CLOCK_TOLERANCE.as_secs() / 60
            );
            Finding::citing(Grade::Warn, reason, rules::TIMES)
        }
        None if dated.is_empty() => Finding::skipped("it sent no answer that has a time"),
        None => Finding::pass("Its answers were dated about when they came."),
    })
}
