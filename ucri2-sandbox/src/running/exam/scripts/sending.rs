//! Lets the system's own messages meet trouble: its handovers, and its answers.

use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::transport::v2_0::Ack;

use super::{Acted, require, require_answer, require_pass};
use crate::error::Error;
use crate::running::exam::examiner::Examiner;
use crate::running::faults::{Aim, Held, Hold, Trouble};
use crate::running::grading::{Record, is_resent};
use crate::running::partner::script;
use crate::running::server::status_text;
use crate::running::syllabus::{Fact, GONE_AFTER, Mishap, Probe, Setback};

fn no_handover() -> Error {
    Error::new("no handover came, so sending was not examined")
}

/// A system may send as soon as it starts, so all troubles for a handover are aimed beforehand.
pub fn hold_handovers(it: &Examiner) {
    let probes = Probe::sending(&it.candidate).into_iter();
    it.with_traps(|traps| {
        traps.aims.extend(probes.filter_map(|probe| match probe {
            Probe::Trouble(aim) => Some(aim),
            _ => None,
        }));
        traps.hold = (!traps.aims.is_empty()).then(|| Hold {
            partner: it.partner.oid.clone(),
            kinds: it.candidate.handover_kinds(),
            handovers: Vec::new(),
        });
    });
}

/// Asks the user for a handover, and waits until `has_come` holds. The exam asks in vain only
/// once for a first handover, and once for a further one.
pub async fn ask_for_a_handover(it: &mut Examiner, has_come: impl Fn(Record) -> bool) {
    let is_first = it.see(|exam| exam.handovers().next().is_none());
    if it.asked_in_vain == Some(is_first) {
        return;
    }
    // Of a system that only sends, there is nothing else to examine.
    let time = match is_first && it.candidate.received().next().is_none() {
        true => it.candidate.patience.max(GONE_AFTER),
        false => it.candidate.patience,
    };
    it.note(Fact::AskedForHandover);
    it.announce(format!(
        "Please send {} handover from your system to {} now. The exam waits {} s for it.",
        if is_first { "a" } else { "another" },
        it.partner.oid,
        time.as_secs_f64()
    ));
    it.asked_in_vain = (!it.wait_for(time, has_come).await).then_some(is_first);
}

fn held(it: &Examiner) -> Vec<Held> {
    let held = it.with_traps(|traps| Some(traps.hold.as_ref()?.handovers.clone()));
    held.flatten().unwrap_or_default()
}

/// Marks the handover with this serial as one that the system may have given up.
fn spend(it: &Examiner, serial: usize) {
    let ids = it.see(|exam| exam.mail(serial).map(|it| it.ids().to_vec()));
    it.with_traps(|traps| {
        let held = traps.hold.iter_mut().flat_map(|it| &mut it.handovers);
        held.for_each(|held| held.is_spent |= Some(&held.ids) == ids.as_ref());
    });
}

/// The trouble meets the next try of any handover. A system may only have run out of tries, so a
/// trouble that ends a row of them is played once more, on a fresh handover.
pub async fn troubled_handover(it: &mut Examiner, aim: Aim) -> Acted {
    for index in 0..2 {
        let has_hit = |exam: Record| exam.setbacks_by(aim).nth(index).is_some();
        if !it.see(has_hit) {
            ask_for_a_handover(it, has_hit).await;
        }
        it.with_traps(|traps| traps.aims.retain(|it| *it != aim));
        let Some(setback) = it.see(|exam| exam.setbacks_by(aim).nth(index)) else {
            return Err(match it.see(|exam| exam.handovers().next().is_some()) {
                true => Error::new(
                    "no further try of a handover came, even when the exam asked for one",
                ),
                false => no_handover(),
            });
        };
        if it.expect(|exam| is_resent(exam, setback)).await {
            break;
        }
        spend(it, setback.about);
        let was_a_retry = it.is(setback.about, |mail| {
            mail.later
                .whole()
                .before(mail.at)
                .handovers()
                .any(|it| it.ids() == mail.ids())
        });
        if !was_a_retry || index > 0 {
            break;
        }
        it.with_traps(|traps| traps.aims.insert(0, aim));
    }
    Ok(())
}

pub async fn troubled_answer(it: &Examiner, aim: Aim) -> Acted {
    let usual = it.answered()?;
    if aim.1 == Trouble::Http401 {
        require_pass(it, Probe::Trouble(Aim::EXPIRY))?;
    }
    let request = usual.another(usual.style)?;
    it.with_traps(|traps| {
        traps.awaited_ids = ucri2_types::flow::joining_ids(&request);
        traps.aims.push(aim);
    });
    it.send(it.draft(&request)?)?;
    it.expect(|exam| exam.setbacks_by(aim).next().is_some())
        .await;
    it.with_traps(|traps| traps.disarm(aim.0));
    let setback = it.see(|exam| exam.setbacks_by(aim).next());
    let setback = setback.ok_or_else(|| Error::new("the request was not answered in time"))?;
    it.expect(|exam| is_resent(exam, setback)).await;
    Ok(())
}

/// Gives a handover that is still open. If there is none, the exam asks for another, and else the
/// last one serves again.
async fn next_handover(it: &mut Examiner) -> Result<Held, Error> {
    let known = held(it);
    if known.iter().all(|it| it.is_spent) {
        let since = it.see(|exam| exam.end);
        let has_come = |exam: Record| exam.after(since).handovers().any(|it| it.is_accepted());
        ask_for_a_handover(it, has_come).await;
    }
    let all = held(it);
    let open = all.iter().find(|it| !it.is_spent);
    open.or(all.last()).cloned().ok_or_else(no_handover)
}

pub async fn undelivered_handover(it: &mut Examiner, outcome: DeliveryOutcome) -> Acted {
    let serial = next_handover(it).await?.letter.serial;
    if !fail_delivery(it, serial, outcome).await? {
        spend(it, serial);
    }
    Ok(())
}

pub async fn rejected_handover(it: &mut Examiner) -> Acted {
    let letter = next_handover(it).await?.letter;
    let handover = letter.envelope.payload.decode().map_err(Error::new)?;
    let mut flows = it.candidate.flows.iter();
    let can_be_rejected =
        flows.any(|it| it.request == handover.message_type() && it.has_decision());
    require(can_be_rejected, "its request cannot be rejected")?;
    spend(it, letter.serial);
    let rejections = script::answers(&handover, false)?;
    let drafts: Result<Vec<_>, _> = rejections.iter().map(|message| it.draft(message)).collect();
    let serial = drafts?.into_iter().try_fold(0, |_, draft| it.send(draft))?;
    tell(it, letter.serial, Mishap::Rejection, serial).await;
    Ok(())
}

pub async fn undelivered_answer(it: &Examiner) -> Acted {
    let request = it.ask(it.answered()?)?;
    require_answer(it, request).await?;
    let answer = it.see(|exam| Some(exam.mail(request)?.decisions().first()?.mail.serial));
    fail_delivery(it, answer.unwrap_or_default(), DeliveryOutcome::TimedOut).await?;
    Ok(())
}

/// Reports that the message `about` did not arrive, and says whether it was sent again.
async fn fail_delivery(
    it: &Examiner,
    about: usize,
    outcome: DeliveryOutcome,
) -> Result<bool, Error> {
    let wants_statuses = it.is(about, |mail| {
        mail.passage
            .letter
            .as_ref()
            .is_some_and(|it| it.envelope.ack != Ack::None)
    });
    let lack = "its message asked for no status, so it would never learn of a failed delivery";
    require(wants_statuses, lack)?;
    let status = it
        .shared
        .with(|world| it.report(world, Some(about), outcome, status_text(outcome)))?;
    Ok(tell(it, about, Mishap::Status(outcome), status).await)
}

/// Notes that the message `serial` has brought bad news, and says whether a resend follows.
async fn tell(it: &Examiner, about: usize, mishap: Mishap, serial: usize) -> bool {
    let setback = Setback {
        about,
        mishap,
        serial,
    };
    it.note(Fact::Setback(setback));
    let is_resent = it.expect(|exam| is_resent(exam, setback)).await;
    it.expect_receipt(serial).await;
    is_resent
}
