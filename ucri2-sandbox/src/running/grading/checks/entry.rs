//! Grades the system's registry entry, and how the system reads the registry.

use ucri2_types::MessageType;
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::tooling::Act;

use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Cause, Finding, Outcome};
use crate::running::grading::record::{Record, Reply};
use crate::running::grading::rules;
use crate::running::syllabus::{Flow, Use, has_act};

/// A system may fairly read the list at its start, and for each sender or signature that is new.
const FAIR_READS: u64 = 12;
/// The standard allows one more read after so many seconds.
const SECONDS_BETWEEN_READS: u64 = 300;

/// Gives a hint if the system may be verifying with the keys of another sandbox.
pub fn old_keys(exam: Record) -> Option<&'static str> {
    (!exam.has_read_the_registry() && exam.whole().accepted().next().is_none()).then_some(
        "It has not read this sandbox's registry, so it may still have the keys of an earlier sandbox: start it again, or keep the keys with `--keep`.",
    )
}

pub fn registry_entry(exam: Record) -> Outcome {
    let it = exam.candidate;
    let kinds = MessageType::all().iter().copied();
    let mut statuses = kinds.filter(|&kind| has_act(kind, Act::Report));
    let is_taken = |kind| it.listing_of(kind).is_some() && !it.lists_as_unsupported(kind);
    if let Some(status) = statuses.clone().next().filter(|_| !statuses.any(is_taken)) {
        let reason = format!("Its registry entry does not list {status} as supported.");
        return Ok(Finding::citing(Grade::Fail, reason, rules::STATUSES));
    }
    let apps = AppVersion::all().into_iter();
    let whole = apps.filter(|app| app.has_flow() && !app.allows_partial_support());
    let mut needed = whole.flat_map(|app| app.receives(Role::Both));
    Ok(match needed.find(|&kind| it.lists_as_unsupported(kind)) {
        Some(kind) => {
            let reason = format!("Its registry entry lists {kind} as unsupported.");
            Finding::citing(Grade::Fail, reason, rules::PARTIAL_SUPPORT)
        }
        None => Finding::pass(
            "Its registry entry lists the delivery statuses, and leaves out nothing that an app needs.",
        ),
    })
}

pub fn unsupported_messages(round: Record) -> Outcome {
    let (exam, candidate) = (round.whole(), round.candidate);
    let opposite = |reason| {
        Finding::citing(Grade::Fail, reason, rules::UNSUPPORTED_MESSAGES)
            .caused_by(Cause::OppositeEntry)
    };
    let has_sent = |flow: &&Flow| exam.own().any(|it| it.kind() == Some(flow.request));
    let started = Vec::from_iter(candidate.flows.iter().filter(has_sent));
    if let Some(flow) = started
        .iter()
        .find(|it| candidate.lists_as_unsupported(it.answer))
    {
        let finding = opposite(format!(
            "It sent {}, but its entry lists `{}` as unsupported, so no answer can reach it.",
            flow.request,
            flow.answer.schema_id()
        ));
        return Ok(finding.saying(flow.given_role.map(|_| "Give it both roles in `--apps`.")));
    }
    if let Some((kind, serial)) = round
        .accepted()
        .find_map(|it| Some((it.kind()?, it.serial)))
    {
        return Ok(opposite(format!(
            "It sent no {kind} and accepted one (#{serial}), but its entry lists that as unsupported, so none can reach it."
        )));
    }
    let mut requests = exam.before(round.start).sent();
    Ok(
        match !started.is_empty() || requests.any(|it| it.decided().is_some()) {
            true => Finding::pass("Its entry lets it receive what the roles that it played need."),
            false => Finding::skipped("the system was not seen to play a role"),
        },
    )
}

pub fn registry_use(exam: Record) -> Outcome {
    let has_rejected = || exam.sent().any(|it| it.reply() == Reply::Rejected);
    if let Some(hint) = old_keys(exam).filter(|_| exam.candidate.partner_signs() && has_rejected())
    {
        let reason = format!("It accepted no request. {hint}");
        return Ok(Finding::citing(Grade::Fail, reason, rules::VERIFYING).caused_by(Cause::Setup));
    }
    if !exam.has_read_the_registry() {
        return Ok(Finding::skipped("it has not read the registry"));
    }
    let mut times = exam.events().map(|it| it.1.time);
    let span = times.next().zip(times.next_back());
    let span = span.and_then(|(first, last)| last.duration_since(first).ok());
    let fair = FAIR_READS + span.unwrap_or_default().as_secs() / SECONDS_BETWEEN_READS;
    let requests = exam.given().filter(|it| it.passage.step.reports.is_none());
    let fetched = requests.filter(|it| it.is_fetched()).count() as u64;
    Ok(match exam.calls(&Use::ListRead) {
        reads if reads > fair && 2 * reads > fetched => {
            let reason =
                format!("It read the whole registry {reads} times, for {fetched} messages.");
            Finding::citing(Grade::Warn, reason, rules::REGISTRY)
        }
        _ => Finding::pass("It read the registry, and not the whole of it for each message."),
    })
}
