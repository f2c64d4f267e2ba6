//! Grades everything that the system has sent, its own requests included.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL;
use serde::Deserialize;
use ucri2_tooling::trace::Objection;
use ucri2_types::flow::{Seen, ViolationKind};
use ucri2_types::signing::{Flaw, Recipe, Verdict};
use ucri2_types::tooling::Act;

use super::entry::old_keys;
use super::receiving::answers_anew;
use super::resends::is_a_final_answer;
use crate::running::grading::check::Grade::{self, Fail, Warn};
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::record::{Mail, Record};
use crate::running::grading::rules::{self, Rule};
use crate::running::syllabus::{Probe, has_act, say_the_same};

const SHOWN_BLEMISHES: usize = 3;

/// What is wrong with one message, and how much that weighs.
type Blemish = Option<(Grade, String)>;

/// Names each blemish that `look` finds once, with its count.
fn review<'j>(
    mails: impl Iterator<Item = Mail<'j>>,
    expected: &str,
    rule: Rule,
    look: impl Fn(Mail<'j>) -> Blemish,
) -> Finding {
    let mails = Vec::from_iter(mails);
    let mut found = Vec::<((Grade, String), Vec<usize>)>::new();
    for (blemish, serial) in mails.iter().filter_map(|it| Some((look(*it)?, it.serial))) {
        match found.iter_mut().find(|it| it.0 == blemish) {
            Some((_, serials)) => serials.push(serial),
            None => found.push((blemish, vec![serial])),
        }
    }
    found.sort_by_key(|((grade, _), _)| *grade != Fail);
    let shown = found.iter().take(SHOWN_BLEMISHES);
    let mut listed = Vec::from_iter(shown.map(|((_, words), serials)| match serials[..] {
        [serial] => format!("#{serial}: {words}"),
        _ => format!("#{} and {} more: {words}", serials[0], serials.len() - 1),
    }));
    let rest = found.len() - listed.len();
    listed.extend((rest > 0).then(|| format!("and {rest} other faults")));
    let reason = format!("Sent by the system: {}.", listed.join("; "));
    match (found.first(), mails.len()) {
        (Some(((Fail, _), _)), _) => {
            Finding::citing(Fail, format!("{reason} Expected: {expected}."), rule)
        }
        (Some(_), _) => Finding::warning(reason),
        (None, 0) => Finding::skipped("the server has accepted no message from it"),
        (None, count) => Finding::pass(format!("All {count} of its messages had {expected}.")),
    }
}

fn accepted(exam: Record<'_>) -> impl Iterator<Item = Mail<'_>> {
    exam.own().filter(|it| it.is_accepted())
}

fn objection(mail: Mail<'_>) -> Option<&Objection> {
    mail.passage.step.violation.as_ref()
}

/// Gives the serials of the answers to a request that came twice. Other checks judge those.
fn judged_elsewhere(exam: Record) -> Vec<usize> {
    let repeats = exam.round(Probe::Repeat).sent().skip(2);
    let repeats = repeats.chain(exam.round(Probe::LateRepeat).sent());
    let anew = repeats.flat_map(answers_anew).map(|it| it.0.serial);
    let copies = exam
        .round(Probe::ForgedCopy)
        .sent()
        .flat_map(Mail::decisions);
    anew.chain(copies.map(|it| it.mail.serial)).collect()
}

pub fn valid_messages(exam: Record) -> Outcome {
    let tries = exam.own().filter(|it| !it.is_excused());
    let finding = review(
        tries,
        "a form that the server accepts",
        rules::VALIDITY,
        |mail| {
            Some((
                Fail,
                objection(mail).filter(|_| !mail.is_accepted())?.summary(),
            ))
        },
    );
    Ok(finding.caused_by(Cause::InvalidAnswers))
}

pub fn order(exam: Record) -> Outcome {
    let judged = judged_elsewhere(exam);
    let finding = review(
        accepted(exam),
        "the right id, side and order",
        rules::ORDER,
        |mail| {
            let Objection { kind, message } =
                objection(mail).filter(|_| !judged.contains(&mail.serial))?;
            // The standard does not say whether a request may be changed, and a note needs only an
            // earlier handover message.
            let is_open = *kind == ViolationKind::RepeatedRequest.as_str()
                || (has_act(mail.kind()?, Act::Note)
                    && *kind == ViolationKind::AfterRejection.as_str());
            Some(match is_open {
                true => (
                    Warn,
                    format!("{message}, which the standard does not forbid"),
                ),
                false => (Fail, message.clone()),
            })
        },
    );
    Ok(finding.caused_by(Cause::StrayAnswers))
}

pub fn signs(exam: Record) -> Outcome {
    if exam.candidate.entry.transmits_unsigned_messages == Some(true) {
        return Ok(Finding::skipped(
            "its registry entry says that it does not sign",
        ));
    }
    let expected = "a signature that fits its registry entry";
    let finding = review(accepted(exam), expected, rules::SIGNING, |mail| match mail
        .passage
        .signature?
    {
        verdict if !verdict.is_trusted() => Some((Fail, format!("the signature {verdict}"))),
        _ if typ_of(mail).is_some_and(|it| it == "UCRI_PLAIN") => None,
        _ => Some((
            Warn,
            "the signature's header lacks `typ` `UCRI_PLAIN`, which other receivers may ask for"
                .into(),
        )),
    });
    let count = |verdict| {
        exam.own()
            .filter(|it| it.passage.signature == Some(verdict))
            .count()
    };
    let hint = old_keys(exam).filter(|_| count(Verdict::Invalid(Flaw::WrongKey)) > 0);
    let plain = Verdict::Verified(Recipe::Plain);
    Ok(match count(plain) {
        count @ 1.. if finding.grade == Grade::Pass => {
            let reason = format!("Of its messages, {count} had a signature that {plain}.");
            Finding::citing(Warn, reason, rules::PLAIN_SIGNATURES)
        }
        _ => finding.saying(hint).caused_by(hint.map(|_| Cause::Setup)),
    })
}

fn typ_of(mail: Mail) -> Option<String> {
    #[derive(Deserialize)]
    struct Header {
        typ: String,
    }
    let signature = mail
        .passage
        .letter
        .as_ref()?
        .envelope
        .signature
        .as_deref()?;
    let header = BASE64URL.decode(signature.split('.').next()?).ok()?;
    Some(serde_json::from_slice::<Header>(&header).ok()?.typ)
}

pub fn envelopes(exam: Record) -> Outcome {
    let expected = "a messageId of their own and an ack";
    Ok(review(accepted(exam), expected, rules::IDS, |mail| {
        let passage = mail.passage;
        if passage.step.seen != Seen::IdOnly {
            let lacked = passage.letter.as_ref()?.lacked.first()?;
            return Some((Warn, format!("it has no `{lacked}`")));
        }
        let mut earlier = accepted(exam.before(mail.at));
        let first = earlier.find(|it| it.passage.step.message_id == passage.step.message_id);
        Some(match first.and_then(Mail::message).zip(mail.message()) {
            Some((first, again)) if say_the_same(first, again) => {
                (Warn, "it is a resend, but its content has changed".into())
            }
            _ => (Fail, "another message had its messageId".into()),
        })
    }))
}

/// This leaves out what other checks report: a contradiction, and a resend after a setback.
pub fn single_answers(exam: Record) -> Outcome {
    let judged = judged_elsewhere(exam);
    let set_back = Vec::from_iter(
        exam.setbacks()
            .filter_map(|it| exam.mail(it.about))
            .map(Mail::ids),
    );
    let mut firsts = HashMap::new();
    let mut doubles = Vec::new();
    for mail in accepted(exam).filter(|it| it.kind().is_some_and(is_a_final_answer)) {
        let first = *firsts
            .entry((mail.destination(), mail.kind(), mail.ids()))
            .or_insert(mail);
        let contradicts = objection(mail)
            .is_some_and(|it| it.kind == ViolationKind::ContradictoryAnswer.as_str());
        let is_explained =
            contradicts || judged.contains(&mail.serial) || set_back.contains(&mail.ids());
        let is_new = mail.passage.step.seen == Seen::Never && mail.at > first.at;
        doubles.extend((is_new && !is_explained).then_some((first.serial, mail.serial)));
    }
    Ok(match doubles.first() {
        None if firsts.is_empty() => Finding::skipped("it sent no answer that is final"),
        None => Finding::pass("It doubled no answer, apart from what other checks report."),
        Some((first, again)) => Finding::warning(format!(
            "It answered one request twice, with the same decision under two messageIds (#{first} and #{again}). Such second answers: {}. The standard does not forbid that, but a receiver cannot filter them by their messageId.",
            doubles.len()
        )),
    })
}
