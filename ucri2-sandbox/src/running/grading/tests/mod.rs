//! Grading, on journals that are written by hand.

mod sitting;

use std::collections::HashSet;
use std::time::Duration;

use ucri2_types::Uuid;
use ucri2_types::flow::Role;

use super::Grade::{self, Fail, Pass, Warn};
use super::{Results, Verdict};
use crate::generate::Style;
use crate::running::faults::{Aim, Call, FORGERIES, Trouble};
use crate::running::syllabus::Ending::{Complete, Stopped};
use crate::running::syllabus::{Fact, PollEnd, Probe, Use};
use sitting::{Sitting, answer, incident, only};

/// Gives an exam in which a receiver has decided on its first request.
fn after_a_request(accepts: bool, patience: u64) -> Sitting {
    let mut it = Sitting::new(Role::Responder, patience);
    it.check(Probe::Answers(it.flow(), Style::Plausible), |it| {
        it.exchange(accepts)
    });
    it
}

fn receiver() -> Sitting {
    after_a_request(true, 4)
}

/// Asserts that just one check has this grade, and what it says.
#[track_caller]
fn assert_only(results: &Results, grade: Grade, name: &str, words: &str) {
    let check = only(results, grade);
    assert!(
        check.name == name && check.reason.contains(words),
        "{check:#?}"
    );
}

fn grade_of(results: &Results, name: &str) -> Option<Grade> {
    results
        .checks
        .iter()
        .find(|it| it.name == name)
        .map(|it| it.grade)
}

#[test]
fn a_receiver_passes_only_if_it_has_accepted_a_request() {
    let passed = receiver().end(Complete);
    assert_eq!(passed.verdict, Verdict::Passed);
    let examined = ("Examined", "incident_transfer/1.0 (as receiver)".to_owned());
    assert!(passed.particulars().contains(&examined));

    let rejected = after_a_request(false, 4).end(Complete);
    assert_eq!(
        (rejected.verdict, rejected.count(Fail)),
        (Verdict::Incomplete, 0)
    );
    assert!(
        rejected
            .reason
            .contains("accepted no request of incident_transfer/1.0")
    );
    assert!(
        rejected
            .particulars()
            .contains(&("Claimed, not examined", examined.1))
    );
}

#[test]
fn a_system_that_only_sends_passes_only_with_a_handover() {
    let sender = || Sitting::new(Role::Initiator, 4);
    assert_eq!(sender().end(Complete).verdict, Verdict::Incomplete);
    let mut it = sender();
    it.send(&incident(), Uuid::new_v4());
    assert_eq!(it.end(Complete).verdict, Verdict::Passed);
}

#[test]
fn a_failure_outweighs_a_gap_unless_the_exam_was_stopped() {
    for (ending, verdict) in [(Complete, Verdict::Failed), (Stopped, Verdict::Incomplete)] {
        let mut it = Sitting::new(Role::Responder, 4);
        it.check(Probe::Answers(it.flow(), Style::Plausible), |it| {
            it.ask();
            it.note(Fact::GaveUp);
        });
        let results = it.end(ending);
        assert_eq!((results.verdict, results.count(Fail)), (verdict, 1));
    }
}

#[test]
fn a_check_that_is_under_way_is_not_judged() {
    let mut it = receiver();
    it.note(Fact::CheckBegan(Probe::Commits));
    it.ask();
    assert_eq!(grade_of(&it.results(), "commits"), None);
    assert_eq!(grade_of(&it.end(Stopped), "commits"), Some(Grade::Skipped));
}

#[test]
fn an_answer_after_the_patience_turns_a_failure_into_a_warning() {
    let mut it = receiver();
    let (request, _) = it.check(Probe::OpenEnvelope, |it| {
        let asked = it.ask();
        it.note(Fact::GaveUp);
        asked
    });
    assert_only(
        &it.results(),
        Fail,
        "open_envelope",
        "fetched, and not committed",
    );
    it.send(&answer(&request, true), Uuid::new_v4());
    let results = it.end(Complete);
    assert_only(&results, Warn, "open_envelope", "only after the patience");
    assert_eq!(results.verdict, Verdict::Passed);
}

#[test]
fn getting_stuck_at_each_forgery_is_one_failure() {
    let mut it = receiver();
    for fault in FORGERIES {
        it.check(Probe::Forgery(fault), |it| {
            let forgery = it.deliver(&incident(), true);
            it.fetch(forgery);
            it.ask();
            it.note(Fact::GaveUp);
        });
    }
    it.check(Probe::Restart, |it| it.exchange(true));
    assert_only(
        &it.end(Complete),
        Fail,
        "forged_signature",
        "showed in 6 checks",
    );
}

#[test]
fn a_system_that_never_recovers_fails_once() {
    let mut it = receiver();
    for probe in [Probe::JsonSpelling, Probe::OpenEnvelope, Probe::Restart] {
        it.check(probe, |it| {
            let (_, serial) = it.ask();
            it.commit(serial);
            it.note(Fact::GaveUp);
        });
    }
    assert_only(
        &it.end(Complete),
        Fail,
        "json_spelling",
        "showed in 3 checks",
    );
}

#[test]
fn a_silence_that_shows_late_names_the_troubles_before_it() {
    let (mut it, aim) = (receiver(), Aim(Call::Commit, Trouble::Http503));
    it.check(Probe::Trouble(aim), |it| it.note(Fact::Hit(aim)));
    it.check(Probe::Restart, |it| {
        let (_, serial) = it.ask();
        it.commit(serial);
        it.note(Fact::GaveUp);
    });
    let hint = "a trouble that came between: `trouble/commit/http_503`.";
    assert_only(&it.end(Complete), Fail, "restart", hint);
}

fn cells() -> impl Iterator<Item = Aim> {
    let all = Probe::all(&Sitting::new(Role::Both, 4).candidate);
    assert_eq!(
        HashSet::<_>::from_iter(all.iter().map(Probe::to_string)).len(),
        all.len()
    );
    all.into_iter().filter_map(|probe| match probe {
        Probe::Trouble(aim) => Some(aim),
        _ => None,
    })
}

#[test]
fn a_stop_after_any_trouble_is_one_failure_that_names_the_call() {
    assert_eq!(cells().count(), 5 * 5 - 1);
    for aim in cells() {
        let mut it = Sitting::new(Role::Both, 4);
        it.check(Probe::Answers(it.flow(), Style::Plausible), |it| {
            it.exchange(true)
        });
        it.check(Probe::Trouble(aim), |it| match aim.0 {
            Call::Handover => it.fail_to_send(&incident(), Uuid::new_v4(), aim),
            Call::Answer => {
                let (request, _) = it.ask();
                it.fail_to_send(&answer(&request, true), Uuid::new_v4(), aim);
            }
            _ => it.note(Fact::Hit(aim)),
        });
        it.check(Probe::Restart, |it| {
            it.deliver(&incident(), false);
            it.note(Fact::GaveUp);
            it.note(Fact::Gone);
        });
        let name = Probe::Trouble(aim).to_string();
        assert_only(&it.end(Complete), Fail, &name, &aim.in_words());
    }
}

#[test]
fn after_a_failed_send_the_same_id_must_come_again_however_late() {
    let aim = Aim(Call::Answer, Trouble::Http503);
    let id = Uuid::new_v4();
    for (resent_as, grade) in [(None, Warn), (Some(id), Pass), (Some(Uuid::new_v4()), Fail)] {
        let mut it = receiver();
        let acceptance = it.check(Probe::Trouble(aim), |it| {
            let acceptance = answer(&it.ask().0, true);
            it.fail_to_send(&acceptance, id, aim);
            it.note(Fact::GaveUp);
            acceptance
        });
        it.check(Probe::Restart, |it| it.exchange(true));
        if let Some(id) = resent_as {
            it.send(&acceptance, id);
        }
        let results = it.end(Complete);
        assert_eq!(grade_of(&results, "trouble/answer/http_503"), Some(grade));
        assert_eq!(
            results.count(Fail) + results.count(Warn),
            usize::from(grade != Pass)
        );
    }
}

#[test]
fn a_handover_that_ran_out_of_tries_is_no_flaw_if_the_next_is_sent_again() {
    let aims = [Trouble::Http500, Trouble::Html502].map(|it| Aim(Call::Handover, it));
    let mut it = Sitting::new(Role::Initiator, 4);
    let (first, id) = (incident(), Uuid::new_v4());
    for aim in aims {
        it.check(Probe::Trouble(aim), |it| it.fail_to_send(&first, id, aim));
    }
    assert_only(
        &it.results(),
        Warn,
        "trouble/handover/html_502",
        "try number 2",
    );
    it.note(Fact::AskedForHandover);
    let (second, id) = (incident(), Uuid::new_v4());
    it.fail_to_send(&second, id, aims[1]);
    it.send(&second, id);
    let results = it.end(Complete);
    assert_eq!((results.verdict, results.count(Warn)), (Verdict::Passed, 0));
}

#[test]
fn polls_without_a_pause_are_a_warning_with_their_count() {
    let mut it = receiver();
    it.calls(Use::Refetch, 500);
    for _ in 0..100 {
        it.calls(Use::HastyRefetch, 2);
        it.exchange(true);
    }
    assert_eq!(
        grade_of(&it.results(), "commits_before_polling"),
        Some(Pass)
    );
    for _ in 0..1_000 {
        for kind in [Use::Poll, Use::Refetch, Use::HastyRefetch] {
            it.calls(kind, 1);
        }
    }
    assert_only(
        &it.end(Complete),
        Warn,
        "commits_before_polling",
        "1500 polls",
    );

    for (polls, grade) in [(20, Pass), (2_000, Warn)] {
        let mut it = receiver();
        it.check(Probe::Trouble(Aim::OUTAGE), |it| {
            it.note(Fact::Hit(Aim::OUTAGE));
            it.calls(Use::Denied, polls - 1);
            it.calls(Use::HastyRetry, polls - 10);
            it.exchange(true);
        });
        let results = it.end(Complete);
        assert_eq!(grade_of(&results, "outage"), Some(grade));
        assert!(grade == Pass || only(&results, Warn).reason.contains("2000 polls"));
    }
}

#[test]
fn a_poll_that_is_given_up_is_named_as_that() {
    for (goes_on, grade) in [(true, Warn), (false, Fail)] {
        let mut it = after_a_request(true, 60);
        it.check(Probe::KeepsPolling, |it| {
            it.calls(Use::Poll, 1);
            it.note(Fact::PollEnded(PollEnd::HungUp(Duration::from_secs(25))));
            it.note(if goes_on {
                Fact::Calls(Use::Poll, 1)
            } else {
                Fact::Gone
            });
        });
        assert_only(&it.end(Complete), grade, "keeps_polling", "poll after 25 s");
    }
}

#[test]
fn the_results_say_if_a_full_poll_was_not_tried() {
    for (end, is_full) in [(PollEnd::Empty, true), (PollEnd::CutShort, false)] {
        let mut it = receiver();
        it.check(Probe::KeepsPolling, |it| it.note(Fact::PollEnded(end)));
        let results = it.end(Complete);
        let says_so = results
            .particulars()
            .iter()
            .any(|it| it.1.contains("was not tried"));
        assert_eq!(
            (results.has_tried_a_full_poll, says_so),
            (is_full, !is_full)
        );
    }
}

#[test]
fn calls_take_no_room_but_a_flood_of_events_ends_the_exam() {
    let mut it = receiver();
    it.calls(Use::Poll, 100_000);
    assert!(it.results().reason.contains("under way"));
    (0..100_000).for_each(|_| it.note(Fact::Aimed));
    let results = it.end(Complete);
    assert_eq!(results.verdict, Verdict::Incomplete);
    assert!(results.reason.contains("more messages than it can keep"));
}

#[test]
fn a_crash_at_a_message_is_the_failure_of_its_check() {
    let mut it = receiver();
    it.check(Probe::LargeRequest, |it| {
        it.ask();
        it.note(Fact::GaveUp);
    });
    it.check(Probe::NewSender, |it| {
        it.deliver(&incident(), false);
        it.note(Fact::GaveUp);
        it.note(Fact::Gone);
    });
    let results = it.end(Complete);
    assert_only(&results, Fail, "large_request", "stopped polling");
    assert_eq!(results.count(Warn), 0);
}

#[test]
fn a_commit_on_the_way_out_does_not_hide_the_trouble_that_ended_it() {
    let (mut it, aim) = (receiver(), Aim(Call::Answer, Trouble::Http503));
    it.check(Probe::Trouble(aim), |it| {
        let (request, serial) = it.ask();
        it.fail_to_send(&answer(&request, true), Uuid::new_v4(), aim);
        it.commit(serial);
        it.note(Fact::GaveUp);
        it.note(Fact::Gone);
    });
    assert_only(
        &it.end(Complete),
        Fail,
        "trouble/answer/http_503",
        "another poll",
    );
}

#[test]
fn a_handover_after_the_checks_of_sending_examines_no_sender() {
    let mut it = Sitting::new(Role::Initiator, 4);
    it.check(Probe::SendsRejected, |it| it.note(Fact::AskedForHandover));
    it.send(&incident(), Uuid::new_v4());
    assert_eq!(it.end(Complete).verdict, Verdict::Incomplete);
}

#[test]
fn rejecting_every_true_request_after_a_forgery_proves_nothing() {
    let mut it = receiver();
    for fault in FORGERIES {
        it.check(Probe::Forgery(fault), |it| {
            it.deliver(&incident(), true);
            it.exchange(false);
        });
    }
    assert_eq!(it.end(Complete).verdict, Verdict::Incomplete);
}

#[test]
fn a_new_id_after_http_401_fails_only_if_an_earlier_try_was_queued() {
    let aim = Aim(Call::Handover, Trouble::Http401);
    for (was_queued, grade) in [(false, Pass), (true, Fail)] {
        let mut it = Sitting::new(Role::Initiator, 4);
        let (handover, id) = (incident(), Uuid::new_v4());
        if was_queued {
            it.send(&handover, id);
        }
        it.check(Probe::Trouble(aim), |it| {
            it.fail_to_send(&handover, id, aim)
        });
        it.send(&handover, Uuid::new_v4());
        assert_eq!(
            grade_of(&it.end(Complete), "trouble/handover/http_401"),
            Some(grade)
        );
    }
}
