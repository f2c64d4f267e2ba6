//! Grades what the system sends after one of its messages has met a setback, however late.

use std::collections::HashSet;

use serde_json::Value;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::tooling::Act;
use ucri2_types::{MessageType, Timestamp, Uuid};

use crate::running::faults::Trouble;
use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::losses::{may_be_left_out, not_made, receipt};
use crate::running::grading::record::{Mail, Record};
use crate::running::grading::rules::{self, Rule};
use crate::running::syllabus::{Fact, Mishap, Setback, has_act, is_revisable, say_the_same};

pub fn is_a_final_answer(kind: MessageType) -> bool {
    has_act(kind, Act::Respond) || (has_act(kind, Act::Decide) && !is_revisable(kind))
}

/// Gives each try of the system to send what `mail` says, in order. `mail` is one of them.
pub fn copies(mail: Mail<'_>) -> impl Iterator<Item = Mail<'_>> {
    mail.later.whole().own().filter(move |it| {
        let has_its_id = it.passage.step.message_id == mail.passage.step.message_id;
        let messages = it.message().zip(mail.message());
        it.destination() == mail.destination()
            && it.kind() == mail.kind()
            && it.ids() == mail.ids()
            && messages.is_some_and(|(one, other)| has_its_id || say_the_same(one, other))
    })
}

/// Gives the copies that the system has sent in reaction to a setback, each with whether it has a
/// new messageId. A copy that follows a further setback is the reaction to that one.
fn resends(exam: Record<'_>, setback: Setback) -> Vec<(Mail<'_>, bool)> {
    let Some(mail) = exam.mail(setback.about) else {
        return Vec::new();
    };
    let copies = Vec::from_iter(copies(mail));
    let further = mail
        .later
        .setbacks()
        .find(|it| it.serial > setback.serial && copies.iter().any(|copy| copy.serial == it.about));
    let last = further.map_or(usize::MAX, |it| it.serial);
    let usual_count = usual_count_of_ids(mail);
    let mut ids = HashSet::new();
    let resends = copies.into_iter().filter_map(|copy| {
        let id = copy.passage.step.message_id;
        // A try without a messageId would have got a new one from the server.
        let is_new = ids.insert(id.ok_or(copy.serial));
        let is_usual = is_new && ids.len() <= usual_count;
        let is_a_reaction = setback.serial < copy.serial && copy.serial <= last;
        (is_a_reaction && !is_usual).then_some((copy, is_new))
    });
    resends.collect()
}

pub fn is_resent(exam: Record, setback: Setback) -> bool {
    !resends(exam, setback).is_empty()
}

/// Some systems send each answer twice. The first answer of a type meets no setback, and so shows
/// under how many messageIds the system usually sends one.
fn usual_count_of_ids(mail: Mail) -> usize {
    let is_like_it = |it: &Mail| it.kind() == mail.kind().filter(|&it| is_a_final_answer(it));
    let first = mail.later.whole().own().find(is_like_it);
    let ids = first
        .filter(|it| it.ids() != mail.ids())
        .into_iter()
        .flat_map(copies);
    HashSet::<_>::from_iter(ids.map(|it| it.passage.step.message_id))
        .len()
        .max(1)
}

pub fn in_words(setback: Setback) -> String {
    let mishap = match setback.mishap {
        Mishap::Http(trouble) => trouble.name_and_words().1,
        Mishap::Status(DeliveryOutcome::TimedOut) => "status 504",
        Mishap::Status(_) => "status 502",
        Mishap::Rejection => "a rejection",
    };
    format!("{mishap} for its message #{}", setback.about)
}

/// Judges what the system has sent again after a setback. Gives nothing if it has not reacted.
pub fn reaction(exam: Record, setback: Setback) -> Option<Finding> {
    let what = in_words(setback);
    let resends = resends(exam, setback);
    let Some(&(again, is_new)) = resends.iter().find(|it| it.1).or(resends.first()) else {
        return rebuilt(exam, setback);
    };
    let serial = again.serial;
    let may_be_queued = copies(again).any(|it| it.at < again.at && it.is_accepted());
    Some(match setback.mishap {
        Mishap::Rejection => Finding::warning(format!(
            "After {what}, it sent that handover again (#{serial}). A rejection is an answer, and no failed delivery."
        )),
        // If the server has taken no earlier try, a new messageId can double nothing.
        Mishap::Http(Trouble::Http401) if !is_new || !may_be_queued => Finding::pass(format!(
            "After {what}, it sent that again with a new token (#{serial})."
        )),
        _ if is_new => {
            let has_no_id = match &again.passage.letter {
                Some(letter) => letter.lacked.contains(&"messageId"),
                None => again.passage.step.message_id.is_none(),
            };
            let hint = "It left the messageId to the server, which makes a new one each time.";
            let expected =
                format!("any resend to have the same messageId, but #{serial} has another");
            Finding::failure(what, expected, rules::RESENDING)
                .saying(has_no_id.then_some(hint))
                .caused_by(Cause::NewId)
        }
        _ => Finding::pass(format!(
            "After {what}, it sent that again with the same messageId (#{serial})."
        )),
    })
}

/// Says that no resend came, and names a handover that came in its place.
pub fn without_a_resend(exam: Record, setback: Setback) -> String {
    let other = successors(exam, setback)
        .first()
        .map(|(next, was_asked_for)| {
            let when = if *was_asked_for {
                "Once the exam had asked for one, it"
            } else {
                "It then"
            };
            format!(
                " {when} sent another handover (#{}). See that it is not the same incident.",
                next.serial
            )
        });
    format!(
        "After {}, it did not send that again.{}",
        in_words(setback),
        other.unwrap_or_default()
    )
}

/// Grades a check in which a failed delivery or a rejection was reported to the system.
pub fn bad_news(round: Record, rule: Rule) -> Outcome {
    let news = round
        .setbacks()
        .find(|it| !matches!(it.mishap, Mishap::Http(_)));
    let news = news.and_then(|it| Some((it, round.mail(it.serial)?)));
    let (setback, news) = news.ok_or_else(|| not_made(round))?;
    let finding = match reaction(round, setback) {
        Some(finding) if finding.grade != Grade::Pass => return Ok(finding),
        Some(finding) => finding,
        None if may_be_left_out(news) => {
            Finding::skipped("it may have left the message out of its batch, as `burst` reports")
        }
        None if lookalike(round, setback, true).is_some() => {
            Finding::warning(without_a_resend(round, setback))
                .saying(Some("The two differ only in ids and times."))
        }
        None => Finding::pass(without_a_resend(round, setback)).saying(Some("It need not resend.")),
    };
    receipt(news, in_words(setback), rule)?;
    Ok(finding)
}

/// Gives the new handovers that followed a setback of a handover, up to the next such setback.
/// Each has whether the exam had asked for it. There are none if the handover itself came again.
fn successors(exam: Record<'_>, setback: Setback) -> Vec<(Mail<'_>, bool)> {
    let all = Vec::from_iter(exam.whole().handovers());
    let handover = |serial| all.iter().find(|it| it.serial == serial);
    let later = all.iter().filter(|it| it.serial > setback.serial);
    let Some(own) =
        handover(setback.about).filter(|own| later.clone().all(|it| it.ids() != own.ids()))
    else {
        return Vec::new();
    };
    let mut setbacks = own.later.setbacks();
    let further = setbacks.find(|it| it.serial > setback.serial && handover(it.about).is_some());
    let mut known = HashSet::new();
    let mut previous = 0;
    let mut successors = Vec::new();
    for next in all.iter().filter(|it| known.insert(it.ids())) {
        let between = exam.after(previous).before(next.at);
        if next.serial > setback.serial && further.is_none_or(|it| next.serial <= it.serial) {
            let request = between.find(|it| matches!(it, Fact::AskedForHandover));
            successors.push((*next, request.is_some()));
        }
        previous = next.at;
    }
    successors
}

/// Finds a handover that repeats the one with the setback under new ids, and that the exam had or
/// had not asked for.
fn lookalike(exam: Record<'_>, setback: Setback, was_asked_for: bool) -> Option<Mail<'_>> {
    let may_double = !matches!(
        setback.mishap,
        Mishap::Rejection | Mishap::Http(Trouble::Http401)
    );
    let own = exam.mail(setback.about).filter(|_| may_double)?;
    let is_alike = |it: Mail| it.kind() == own.kind() && content(it) == content(own);
    let mut successors = successors(exam, setback).into_iter();
    Some(
        successors
            .find(|it| it.1 == was_asked_for && is_alike(it.0))?
            .0,
    )
}

/// Fails if the system has built a handover anew where it should have sent the first one again.
fn rebuilt(exam: Record, setback: Setback) -> Option<Finding> {
    let next = lookalike(exam, setback, false)?;
    let expected = format!(
        "any resend to be the same message, but #{} is that handover under new ids. If both arrive, the partner has one incident twice, and cannot know that",
        next.serial
    );
    let finding = Finding::failure(in_words(setback), expected, rules::RESENDING);
    let hint = "If you have started both yourself, give them different content.";
    Some(finding.saying(Some(hint)).caused_by(Cause::NewId))
}

/// Gives a message without its ids and times.
fn content(mail: Mail) -> Option<Value> {
    fn clear(value: &mut Value, ids: &[String]) {
        let is_an_id = |text: &String| ids.contains(text) || text.parse::<Uuid>().is_ok();
        match value {
            Value::String(text) if is_an_id(text) || text.parse::<Timestamp>().is_ok() => {
                text.clear()
            }
            Value::Array(items) => items.iter_mut().for_each(|it| clear(it, ids)),
            Value::Object(properties) => properties.values_mut().for_each(|it| clear(it, ids)),
            _ => {}
        }
    }
    let mut value = serde_json::to_value(mail.message()?).ok()?;
    clear(&mut value, mail.ids());
    Some(value)
}
