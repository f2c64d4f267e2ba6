//! One short script for each check: send this, and wait for that.

mod answering;
mod receiving;
pub mod sending;
mod trouble;
mod verifying;

use ucri2_types::flow::DeliveryOutcome::{Refused, TimedOut};

use super::examiner::Examiner;
use crate::error::Error;
use crate::running::faults::{Aim, Call};
use crate::running::grading::{Reply, passes};
use crate::running::syllabus::{Manner, Probe};

/// An error says why the script could not go on, in words that follow "since".
type Acted = Result<(), Error>;

pub async fn run(it: &mut Examiner, probe: Probe) -> Acted {
    let spelt = Manner {
        is_escaped: true,
        is_indented: true,
        ..it.manner
    };
    let extended = Manner {
        is_extended: true,
        ..it.manner
    };
    match probe {
        Probe::Answers(flow, style) => answering::ask_in_style(it, flow, style).await,
        Probe::JsonSpelling => answering::ask_in_manner(it, spelt).await,
        Probe::OpenPayload => answering::ask_in_manner(it, extended).await,
        Probe::OpenEnvelope => answering::open_envelope(it).await,
        Probe::Lookalikes => answering::lookalikes(it).await,
        Probe::LargeRequest => answering::large_requests(it).await,
        Probe::UnsupportedMessages => answering::unsupported_request(it).await,
        Probe::Commits => receiving::commits(it).await,
        Probe::DeliveryStatus => receiving::delivery_status(it).await,
        Probe::Notification => receiving::notification(it).await,
        Probe::Burst => receiving::burst(it).await,
        Probe::Repeat => receiving::repeat(it).await,
        Probe::LateRepeat => receiving::late_repeat(it).await,
        Probe::NewSender => verifying::new_sender(it).await,
        Probe::UnsignedSender => verifying::unsigned_sender(it).await,
        Probe::Forgery(fault) => verifying::forgery(it, fault).await,
        Probe::ForgedCopy => verifying::forged_copy(it).await,
        Probe::Trouble(aim @ Aim(Call::Handover, _)) => sending::troubled_handover(it, aim).await,
        Probe::Trouble(aim @ Aim(Call::Answer, _)) => sending::troubled_answer(it, aim).await,
        Probe::Trouble(aim) => trouble::troubled_call(it, aim).await,
        Probe::SendsTimedOut => sending::undelivered_handover(it, TimedOut).await,
        Probe::SendsRefused => sending::undelivered_handover(it, Refused).await,
        Probe::SendsRejected => sending::rejected_handover(it).await,
        Probe::TimedOutAnswer => sending::undelivered_answer(it).await,
        Probe::KeepsPolling => trouble::empty_poll(it).await,
        Probe::LongStatus => trouble::long_status(it).await,
        Probe::OddEnvelope => trouble::odd_envelope(it).await,
        Probe::Restart => trouble::restart(it).await,
        // The other checks only look back over the exam.
        _ => Ok(()),
    }
}

pub fn has_stopped() -> Error {
    Error::new("the system has stopped polling")
}

fn require(holds: bool, lack: &str) -> Acted {
    holds.then_some(()).ok_or_else(|| Error::new(lack))
}

/// Ends a script whose check would only fail for a flaw that `probe` has shown.
fn require_pass(it: &Examiner, probe: Probe) -> Acted {
    let lack = format!("it needs a system that passes `{probe}`");
    require(it.see(|exam| passes(exam, probe)), &lack)
}

fn require_commits(it: &Examiner) -> Acted {
    let commits = it.see(|exam| !exam.has_left(Probe::Commits));
    require(commits, "it needs a system that commits")
}

fn takes_statuses(it: &Examiner) -> bool {
    it.see(|exam| !exam.has_left(Probe::DeliveryStatus))
}

/// Waits for the answer to a request that only prepares a check, and then empties the queue.
async fn require_answer(it: &Examiner, serial: usize) -> Acted {
    let is_answered = matches!(it.reply_to(serial).await, Reply::Accepted | Reply::Rejected);
    require(
        is_answered,
        "the request that prepares it was not answered in time",
    )?;
    it.clear_the_queue().await;
    Ok(())
}
