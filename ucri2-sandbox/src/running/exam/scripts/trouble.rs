//! Plays what real servers and proxies do to the calls by which a system receives.

use ucri2_types::flow::DeliveryOutcome;

use super::{Acted, require, require_commits, require_pass, takes_statuses};
use crate::running::exam::examiner::Examiner;
use crate::running::faults::{Aim, Call, Fault, Idling, Trouble, over_long_text};
use crate::running::grading::{Record, passes};
use crate::running::syllabus::{Fact, GONE_AFTER, Mishap, PollEnd, Probe, Setback, Use};

/// Aims a trouble at a token, a poll or a commit, and then sends a message to see the system go on.
/// That message is a status where the system takes those, so that no dispatcher has to click.
pub async fn troubled_call(it: &Examiner, aim: Aim) -> Acted {
    let send = || {
        if takes_statuses(it) {
            it.send_a_status()
        } else {
            it.send_ordinary()
        }
    };
    // Java's HTTP client silently repeats a GET once, so its user would never see a single close.
    let times = match aim {
        Aim(Call::Token, Trouble::Closed) => 2,
        _ => 1,
    };
    let mut aims = vec![aim; times];
    if aim != Aim::EXPIRY && (aim.0 == Call::Token || aim.1 == Trouble::Http401) {
        require_pass(it, Probe::Trouble(Aim::EXPIRY))?;
    }
    match aim.0 {
        Call::Commit => require_commits(it)?,
        // A system asks for a token only once its old one has expired.
        Call::Token => aims.push(Aim::EXPIRY),
        _ => {}
    }
    it.with_traps(|traps| traps.aims.extend(&aims));
    it.note(Fact::Aimed);
    // One commit is that of a request, since only a missing answer shows that a message was lost.
    let takes_repeats = it.see(|exam| passes(exam, Probe::Repeat));
    match aim {
        Aim(Call::Commit, Trouble::Http500) if takes_repeats => {
            _ = it.reply_to(it.send_ordinary()?).await
        }
        Aim(Call::Commit, _) => _ = send()?,
        _ => {}
    }
    let hits = |exam: Record| exam.current_round().hits().filter(|it| it.1 == aim).count();
    it.expect_until(true, |exam| hits(exam) == times).await;
    it.with_traps(|traps| aims.iter().for_each(|it| traps.disarm(it.0)));
    require(
        it.see(hits) > 0,
        "the system did not make that call in time",
    )?;
    it.expect_taking(send()?).await;
    Ok(())
}

/// With enough patience the poll takes its full time, which a short HTTP timeout does not survive.
pub async fn empty_poll(it: &Examiner) -> Acted {
    let is_patient = it.candidate.is_patient();
    let idling = if is_patient {
        Idling::FullTime
    } else {
        Idling::CutShort
    };
    it.with_traps(|traps| traps.idling = Some(idling));
    it.note(Fact::Aimed);
    let has_polled_again = |exam: Record| {
        let end = exam.current_round().find(|fact| match fact {
            Fact::PollEnded(PollEnd::HungUp(_)) => is_patient,
            fact => matches!(fact, Fact::PollEnded(_)),
        });
        end.is_some_and(|at| exam.after(at).calls(&Use::Poll) > 0)
    };
    let has_held = it.until_gone(3 * GONE_AFTER, has_polled_again).await;
    it.with_traps(|traps| traps.idling = None);
    require(has_held, "none of its polls ended empty")
}

pub async fn restart(it: &Examiner) -> Acted {
    // A restart would also lose the answers to the system's own requests.
    it.wait_for_quiet(it.candidate.patience).await;
    let highest = it.shared.with(|world| world.restart_numbers(it.oid()));
    let serial = it.send_ordinary()?;
    it.expect_taking(serial).await;
    get_past(it, serial).await?;
    // A system that remembers the old numbers can then go on using this sandbox.
    it.shared
        .with(|world| world.skip_numbers(it.oid(), highest));
    Ok(())
}

pub async fn long_status(it: &Examiner) -> Acted {
    require(
        takes_statuses(it),
        "it does not commit a valid status either",
    )?;
    let outcome = DeliveryOutcome::Refused;
    let (about, serial) = it.shared.with(|world| {
        let about = it.latest_message(world);
        (about, it.report(world, about, outcome, &over_long_text()))
    });
    let (mishap, serial) = (Mishap::Status(outcome), serial?);
    if let Some(about) = about {
        it.note(Fact::Setback(Setback {
            about,
            mishap,
            serial,
        }));
    }
    get_past(it, serial).await
}

pub async fn odd_envelope(it: &Examiner) -> Acted {
    let serial = it.send_with(Fault::OddEnvelope, it.draft_like(it.answered()?)?)?;
    it.reply_to(serial).await;
    get_past(it, serial).await
}

async fn get_past(it: &Examiner, serial: usize) -> Acted {
    if it.expect_receipt(serial).await {
        it.clear_the_queue().await;
        it.expect_taking(it.send_ordinary()?).await;
    }
    Ok(())
}
