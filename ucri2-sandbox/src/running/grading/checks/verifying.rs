//! Grades whom the system trusts: no forger, and every true sender.

use super::answering::accepts;
use crate::running::faults::Fault;
use crate::running::grading::check::Grade;
use crate::running::grading::finding::{Finding, Outcome};
use crate::running::grading::losses::{decision, decision_or, may_be_left_out, sent};
use crate::running::grading::record::{Mail, Record};
use crate::running::grading::rules;
use crate::running::syllabus::{Probe, Use};

fn in_words(forgery: Fault) -> &'static str {
    match forgery {
        Fault::TamperedContent => "a request that was changed after signing",
        Fault::MissingSignature => "an unsigned request from a sender that signs",
        Fault::NoAlgorithm => "a request whose signature has `alg` `none`",
        Fault::ForeignKey => "a request signed with another participant's key",
        Fault::UnknownSender => "a request from a sender that the registry lacks",
        _ => "a request with a forged signature",
    }
}

fn needs_a_look_at(forgery: Mail) -> Result<(), Finding> {
    match may_be_left_out(forgery) {
        true => Err(Finding::skipped(
            "it may have left the forgery out of its batch, as `burst` reports",
        )),
        false => Ok(()),
    }
}

/// That a forgery is not accepted shows something only if a true request after it is accepted.
pub fn forgery(round: Record, fault: Fault) -> Outcome {
    let forgery = sent(round, 0)?;
    let what = format!("{} (#{})", in_words(fault), forgery.serial);
    if let Some(decision) = forgery.decisions().iter().find(|it| it.accepts) {
        let expected = format!(
            "a rejection or no answer, but #{} accepted it",
            decision.mail.serial
        );
        return Ok(Finding::failure(what, expected, rules::VERIFYING));
    }
    let true_one = sent(round, 1)?;
    let rule = if true_one.is_committed() {
        rules::ANSWERING
    } else {
        rules::COMMITTING
    };
    if !decision(true_one, format!("{what}, and then a true one"), rule)? {
        return Ok(Finding::skipped(
            "it rejected the true request after the forgery too",
        ));
    }
    needs_a_look_at(forgery)?;
    Ok(Finding::pass(format!(
        "It did not accept {what}, and accepted a true one after it."
    )))
}

/// A system that notes a messageId before it verifies takes the true resend for a duplicate.
pub fn forged_copy(round: Record) -> Outcome {
    let forgery = sent(round, 0)?;
    let true_one = sent(round, 1);
    let true_at = true_one.as_ref().map_or(usize::MAX, |it| it.at);
    if forgery.decided().is_some_and(|(at, _)| at < true_at) {
        return Ok(Finding::pass(
            "It answered a copy with a bad signature, so its sender knows where it stands.",
        ));
    }
    needs_a_look_at(forgery)?;
    let true_one = true_one?;
    decision_or(true_one, |_| {
        Finding::warning(format!(
            "It ignored a copy with a bad signature (#{}), and then the true request with the same messageId (#{}). That incident is lost, so note a messageId only once its signature holds.",
            forgery.serial, true_one.serial
        ))
    })?;
    Ok(Finding::pass(
        "It answered a true request after a copy with a bad signature and the same messageId.",
    ))
}

/// This never fails, since the standard asks only for an hourly read of the registry.
pub fn new_sender(round: Record) -> Outcome {
    let request = sent(round, 0)?;
    let warning = |deed: &str| {
        let reason = format!(
            "It {deed} a true request from a sender that had just joined the registry (#{}). Such incidents are lost until it reads the registry again, so look up a sender that is new.",
            request.serial
        );
        Finding::citing(Grade::Warn, reason, rules::REGISTRY)
    };
    Ok(match decision_or(request, |_| warning("never answered"))? {
        true => {
            Finding::pass("It accepted a request from a sender that had just joined the registry.")
        }
        false => warning("rejected"),
    })
}

/// Only a sender's registry entry says that the sender does not sign. So a system that has not read
/// that entry is skipped, and does not fail.
pub fn unsigned_sender(round: Record) -> Outcome {
    sent(round, 0)?;
    let what = "an unsigned request from a sender whose entry says that it does not sign";
    let finding = accepts(round, what, rules::UNSIGNED_SENDERS).unwrap_or_else(|early| early);
    let since_it_joined = round
        .after(round.round(Probe::NewSender).start)
        .before(round.end);
    let has_the_entry =
        since_it_joined.calls(&Use::ListRead) > 0 || since_it_joined.calls(&Use::EntryRead) > 1;
    Ok(match has_the_entry || finding.grade == Grade::Pass {
        true => finding,
        false => Finding::skipped("it needs a system that reads the entry of a new sender"),
    })
}
