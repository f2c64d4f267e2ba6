//! The course of an exam: which check comes when, and what happens between two.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::examiner::Examiner;
use super::scripts::{self, sending};
use crate::running::grading::Record;
use crate::running::syllabus::{Ending, Fact, Probe, Use};
use crate::running::world::World;

pub async fn run(mut it: Examiner) {
    let mut receiving = VecDeque::from(Probe::receiving(&it.candidate));
    let mut sending = VecDeque::from(Probe::sending(&it.candidate));
    let mut closing = VecDeque::from(Probe::closing());
    let count = receiving.len() + sending.len() + closing.len();
    let receiving_count = receiving.len();
    sending::hold_handovers(&it);
    wait_for_a_sign(&mut it).await;
    for number in 1..=count {
        let has_come = |exam: Record| exam.handovers().next().is_some();
        if receiving.is_empty() && !sending.is_empty() && !it.see(has_come) && !it.notes_absence() {
            sending::ask_for_a_handover(&mut it, has_come).await;
        }
        // The checks of sending begin as soon as a handover has come, however late that is. Only a
        // rejection waits for one request, which shows in what manner the system needs its
        // messages.
        let may_begin =
            |probe: &Probe| *probe != Probe::SendsRejected || receiving.len() < receiving_count;
        let is_sending_due =
            closing.is_empty() || (it.see(has_come) && sending.front().is_some_and(may_begin));
        let probe = is_sending_due.then(|| sending.pop_front()).flatten();
        let probe = probe
            .or_else(|| receiving.pop_front())
            .or_else(|| closing.pop_front());
        let Some(probe) = probe.filter(|_| it.shared.with(|world| world.is_examining())) else {
            return;
        };
        it.announce(format!("Step {number} of {count}: {probe}"));
        undergo(&mut it, probe).await;
        if probe == Probe::SendsRejected {
            it.shared.with(World::release_handovers);
            it.wait_for_quiet(it.candidate.patience).await;
        }
    }
    wait_for_decisions_on_forgeries(&it).await;
    it.ending = Ending::Complete;
}

async fn wait_for_a_sign(it: &mut Examiner) {
    it.announce(format!("The exam waits until {} polls.", it.oid()));
    let is_a_poll = |fact: &Fact| matches!(fact, Fact::Calls(Use::Poll | Use::Refused(_), _));
    let is_polling = |world: &mut World| world.queue(it.oid()).is_some_and(|it| it.open_polls > 0);
    if !it.shared.with(is_polling) {
        let has_called =
            |exam: Record| exam.find(is_a_poll).is_some() || exam.own().next().is_some();
        it.wait_for(Duration::MAX, has_called).await;
    }
    it.first_sign = Instant::now();
}

async fn undergo(it: &mut Examiner, probe: Probe) {
    it.note(Fact::CheckBegan(probe));
    let was_gone = it.notes_absence();
    let acted = match was_gone {
        true => Err(scripts::has_stopped()),
        false => scripts::run(it, probe).await,
    };
    if let Err(why) = acted {
        it.note(Fact::Skipped(why.0));
    }
    let is_gone = it.notes_absence();
    it.clear_the_queue().await;
    it.note(Fact::CheckEnded);
    if is_gone && !was_gone {
        // What kept the system from polling is undone now, so it may come back.
        let has_polled = |exam: Record| exam.after(exam.round(probe).end - 1).calls(&Use::Poll) > 0;
        it.wait_for(it.candidate.patience, has_polled).await;
    }
}

/// A dispatcher may get to a forgery only after the true request that followed it. So each forgery
/// has the full patience before the exam ends.
async fn wait_for_decisions_on_forgeries(it: &Examiner) {
    let waited = it.forged_at.map_or(Duration::MAX, |it| it.elapsed());
    let are_decided = |exam: Record| {
        exam.sent()
            .all(|it| !it.is_forged() || it.decided().is_some())
    };
    it.wait_for(it.candidate.patience.saturating_sub(waited), are_decided)
        .await;
}
