//! The checks that look back over everything the system has sent, its own requests included.

use ucri2_types::flow::Seen;
use ucri2_types::signing::{Recipe, Verdict};

use super::check::{Check, Grade};
use super::rules;
use crate::running::journal::Passage;

/// What is wrong with one message, if anything.
type Look = fn(&Passage) -> Option<(Grade, String)>;

pub fn review(said: &[&Passage], signs: bool) -> Vec<Check> {
    let looks: [(&str, Look, &str, &str); 4] = [
        (
            "valid_messages",
            refusal,
            "a form that the server accepts",
            rules::VALIDITY,
        ),
        (
            "order",
            violation,
            "the right id, side and order",
            rules::ORDER,
        ),
        (
            "signs",
            signature,
            "a signature that fits its registry entry",
            rules::SIGNING,
        ),
        (
            "envelopes",
            envelope,
            "a messageId of their own and an ack",
            rules::IDS,
        ),
    ];
    let checks = looks.into_iter().map(|(name, look, expected, rule)| {
        let found = Vec::from_iter(said.iter().filter_map(|it| Some((it.step.line, look(it)?))));
        let worst = found.iter().find(|(_, (grade, _))| *grade == Grade::Fail).or(found.first());
        let (grade, reason) = match worst {
            _ if name == "signs" && !signs => (Grade::Skipped, "Its registry entry says that it does not sign.".into()),
            _ if said.is_empty() => (Grade::Skipped, "It sent no message.".into()),
            None => (Grade::Pass, format!("All {} of its messages had {expected}.", said.len())),
            Some((serial, (grade, why))) => (
                *grade,
                format!("Sent by the system: #{serial}, one of {} with a fault: {why}. Expected: {expected}. Rule: {rule}.", found.len()),
            ),
        };
        Check { name: name.into(), grade, reason }
    });
    checks.collect()
}

fn refusal(passage: &Passage) -> Option<(Grade, String)> {
    let objection = passage
        .step
        .violation
        .as_ref()
        .filter(|_| passage.letter.is_none())?;
    Some((Grade::Fail, objection.summary()))
}

fn violation(passage: &Passage) -> Option<(Grade, String)> {
    let objection = passage
        .letter
        .as_ref()
        .and(passage.step.violation.as_ref())?;
    // The standard does not say whether a request may be changed.
    let is_open = objection.kind == "repeated_request";
    Some((
        if is_open { Grade::Warn } else { Grade::Fail },
        objection.message.clone(),
    ))
}

fn signature(passage: &Passage) -> Option<(Grade, String)> {
    let grade = match passage.signature? {
        Verdict::Verified(Recipe::Plain) => Grade::Warn,
        verdict if verdict.is_trusted() => return None,
        _ => Grade::Fail,
    };
    Some((grade, format!("the signature {}", passage.signature?)))
}

fn envelope(passage: &Passage) -> Option<(Grade, String)> {
    match passage.step.seen {
        Seen::IdOnly => Some((Grade::Fail, "another message had its messageId".into())),
        _ => Some((
            Grade::Warn,
            format!("it has no `{}`", passage.letter.as_ref()?.lacked.first()?),
        )),
    }
}
