//! Sends what the system must take and commit: statuses, notes, a burst and repeats.

use ucri2_types::Message;
use ucri2_types::transport::v2_0::SenderRequest;

use super::{Acted, require, require_answer, require_commits, require_pass, takes_statuses};
use crate::error::Error;
use crate::running::exam::examiner::Examiner;
use crate::running::grading::{Mail, Reply};
use crate::running::partner::script::note_about;
use crate::running::syllabus::Probe;

const REQUESTS_IN_A_BURST: usize = 5;

pub async fn commits(it: &Examiner) -> Acted {
    it.expect_receipt(it.send_ordinary()?).await;
    Ok(())
}

pub async fn delivery_status(it: &Examiner) -> Acted {
    require_commits(it)?;
    it.expect_receipt(it.send_a_status()?).await;
    Ok(())
}

fn note(it: &Examiner, request: &Message) -> Result<SenderRequest, Error> {
    let kind = it.candidate.note_kind();
    let kind = kind.ok_or_else(|| Error::new("its registry entry lists no notes"))?;
    let lack = || Error::new("it needs an incident that the system accepts");
    it.draft(&note_about(request, kind)?.ok_or_else(lack)?)
}

pub async fn notification(it: &Examiner) -> Acted {
    let usual = it.accepted()?;
    let request = usual.another(usual.style)?;
    let note = note(it, &request)?;
    require_commits(it)?;
    let reply = it.reply_to(it.send(it.draft(&request)?)?).await;
    require(
        reply == Reply::Accepted,
        "an ordinary request was not accepted this time",
    )?;
    it.expect_receipt(it.send(note)?).await;
    Ok(())
}

/// Statuses stand first, between the requests, and last. A note follows the second request. All
/// are queued in one step, so that one poll can get them all.
pub async fn burst(it: &Examiner) -> Acted {
    let usual = it.answered()?;
    require_commits(it)?;
    let has_statuses = takes_statuses(it);
    let has_a_note = usual.is_accepted && it.see(|exam| !exam.has_left(Probe::Notification));
    let mut drafts = Vec::new();
    for index in 0..REQUESTS_IN_A_BURST {
        let request = usual.another(usual.style)?;
        drafts.push(it.draft(&request)?);
        drafts.extend(
            (index == 1 && has_a_note)
                .then(|| note(it, &request).ok())
                .flatten(),
        );
    }
    let last = it.shared.with(|world| {
        let (mut last, count) = (0, drafts.len());
        for (index, draft) in drafts.into_iter().enumerate() {
            if has_statuses && (index == 0 || index + 2 == count) {
                it.report_a_delivery(world)?;
            }
            last = world.deliver(draft)?;
        }
        match has_statuses {
            true => it.report_a_delivery(world),
            false => Ok(last),
        }
    })?;
    let is_done = |it: Mail| it.requested_ids().is_empty() || it.decided().is_some();
    it.expect(|exam| exam.current_round().sent().all(is_done))
        .await;
    it.expect_receipt(last).await;
    Ok(())
}

/// Another request comes between the two copies, so that remembering the last is not enough.
pub async fn repeat(it: &mut Examiner) -> Acted {
    let draft = it.draft_like(it.answered()?)?;
    require_answer(it, it.send(draft.clone())?).await?;
    it.reply_to(it.ask(it.answered()?)?).await;
    it.clear_the_queue().await;
    it.repeated = Some(draft);
    send_the_repeat(it).await
}

/// A sender resends after its timeout, which is an hour unless it sets one. The exam cannot wait
/// for that, so this comes as late as the exam allows.
pub async fn late_repeat(it: &Examiner) -> Acted {
    it.answered()?;
    require_pass(it, Probe::Repeat)?;
    send_the_repeat(it).await
}

/// A sound system says nothing new, so this usually takes the whole patience.
async fn send_the_repeat(it: &Examiner) -> Acted {
    let lack = || Error::new("no request was sent to repeat");
    let serial = it.send(it.repeated.clone().ok_or_else(lack)?)?;
    it.expect_that(serial, |it| it.decided().is_some()).await;
    it.expect_receipt(serial).await;
    Ok(())
}
