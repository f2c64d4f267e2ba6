//! Which item answers a request, and when the request is given up.

use super::rig::{KEY, LARGEST, Note, Rig, ids, millis, note, notes, poll, seconds};
use crate::inbox::machine::recent::REMEMBERED;
use crate::inbox::machine::{
    Action, Bearing, Cue, End, Event, Hold, Print, Question, Sight, Step, Word,
};

const INCIDENT: u64 = 7_000_000;
const OTHER_RESOURCE: u64 = INCIDENT + 1;
const PARTNER: u8 = 1;

fn answer(number: i64) -> Note {
    status(number, Bearing::Answer)
}

fn status(number: i64, bearing: Bearing) -> Note {
    Note {
        bearing: Some(bearing),
        ..note(number).about(INCIDENT)
    }
}

impl Rig {
    fn step(&mut self, step: Step<Note>) {
        self.tell(Event::Inquiry(0, step));
    }

    fn open_about(&mut self, key: u64, id: u128, topics: &[u64], within: u64) {
        let print = Print { id, content: 0 };
        let question = Question {
            print,
            topics: topics.to_vec(),
            details: (),
        };
        let within = seconds(within);
        self.tell(Event::Inquiry(key, Step::Opens { question, within }));
    }

    fn open(&mut self, id: u128) {
        self.open_about(0, id, &[INCIDENT, OTHER_RESOURCE], 60);
    }

    fn cue(&mut self) -> String {
        let id = |note: Option<Note>| note.map(|it| it.id);
        let untrusted = |note| id(note).map_or(String::new(), |it| format!(" untrusted {it}"));
        match self.machine.cues(self.now).pop().map(|(_, cue)| cue) {
            None => "none".into(),
            Some(Cue::Recall { .. }) => "recall".into(),
            Some(Cue::Send { earlier }) => format!("send {:?}", earlier.as_deref().map(ids)),
            Some(Cue::Fail) => "fail".into(),
            Some(Cue::End(End::Answered {
                answer,
                untrusted_answer,
                sight,
            })) => {
                let blind = if sight == Sight::Whole {
                    ""
                } else {
                    " blindly"
                };
                format!(
                    "answered {}{blind}{}",
                    answer.id,
                    untrusted(untrusted_answer)
                )
            }
            Some(Cue::End(End::Refused { status, .. })) => format!("refused {}", status.id),
            Some(Cue::End(End::Unanswered {
                latest_status,
                earlier_answer,
                untrusted_answer,
                sight,
            })) => {
                let untrusted = untrusted(untrusted_answer);
                format!(
                    "{sight:?} status {:?} earlier {:?}{untrusted}",
                    id(latest_status),
                    id(earlier_answer)
                )
            }
        }
    }

    /// Returns the cue that follows.
    #[track_caller]
    fn recall(&mut self, notes: &[Note]) -> String {
        assert_eq!(self.cue(), "recall");
        self.step(Step::Relays(notes.iter().map(|it| it.listed()).collect()));
        self.cue_after_recall(&[])
    }

    fn cue_after_recall(&mut self, forgotten: &[Note]) -> String {
        let forgotten = forgotten.to_vec();
        self.step(Step::HasRecalled { forgotten });
        self.cue()
    }

    fn send(&mut self, id: u128, queue: &[Note]) {
        self.open(id);
        self.show(queue);
        assert!(self.recall(&[]).starts_with("send Some"));
        self.step(Step::Leaves);
    }

    /// Shows the queue, and gives the cue that follows. The other program's memory has no news.
    fn cue_on(&mut self, queue: &[Note]) -> String {
        self.show(queue);
        match self.cue() {
            cue if cue == "recall" => self.cue_after_recall(&[]),
            cue => cue,
        }
    }

    fn give_up(&mut self, queue: &[Note]) -> String {
        self.now += seconds(60);
        assert_eq!(self.cue(), "none");
        self.show(queue);
        self.recall(&[])
    }

    fn close(&mut self, may_have_been_queued: bool) {
        self.step(Step::Closes {
            may_have_been_queued,
        });
    }
}

fn sent(queue: &[Note]) -> Rig {
    let mut rig = Rig::new();
    rig.send(1, queue);
    rig
}

#[test]
fn only_a_new_trusted_answer_on_this_matter_counts() {
    let mut rig = sent(&[answer(1)]);
    let mut queue = vec![
        answer(1),
        answer(1).at(2),
        answer(3).forged(),
        answer(4).about(8),
        note(5).about(INCIDENT),
    ];
    assert_eq!(rig.cue_on(&queue), "none");
    queue.push(answer(3).at(6));
    assert_eq!(rig.cue_on(&queue), "answered 3");
    assert!(rig.cue() == "none" && !rig.machine.awaits_answer());
}

#[test]
fn an_answer_that_was_heard_before_is_old_for_as_long_as_it_is_remembered() {
    for (others, wanted) in [(REMEMBERED - 1, "none"), (REMEMBERED, "answered 1")] {
        let mut rig = Rig::showing(&[answer(1), status(2, Bearing::Delivered)]);
        rig.demand.keeps_lost = false;
        for numbers in Vec::from_iter(3..others as i64 + 3).chunks(LARGEST - 1) {
            rig.show(&Vec::from_iter(
                numbers.iter().map(|&it| answer(it).about(8)),
            ));
        }
        rig.send(1, &[]);
        assert_eq!(rig.cue_on(&[answer(1).at(20_000)]), wanted);
    }
}

#[test]
fn the_latest_word_on_the_first_matter_is_given_and_a_repeat_is_not_later() {
    let queue = [
        answer(1),
        answer(2),
        answer(3).about(OTHER_RESOURCE),
        answer(1).at(4),
    ];
    assert_eq!(sent(&[]).cue_on(&queue), "answered 2");
}

#[test]
fn what_comes_between_the_look_and_the_request_is_old() {
    let mut rig = Rig::new();
    rig.open(1);
    assert_eq!(rig.cue(), "none");
    rig.show(&[answer(1), status(2, Bearing::Refused)]);
    assert_eq!(rig.recall(&[answer(3)]), "send Some([3, 1])");
    assert_eq!(rig.cue_on(&[answer(4)]), "none");
    rig.step(Step::Leaves);
    assert_eq!(rig.recall(&[]), "none");
    assert_eq!(
        rig.give_up(&[answer(3), answer(4)]),
        "Whole status None earlier Some(4)"
    );
}

#[test]
fn until_the_end_of_the_queue_was_seen_no_answer_is_new_but_a_status_is_told() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&notes(1..=LARGEST as i64));
    assert_eq!(rig.recall(&[]), "send None");
    rig.step(Step::Leaves);
    rig.step(Step::Relays(vec![answer(59).listed()]));
    assert_eq!(rig.cue(), "none");
    assert_eq!(
        rig.cue_on(&[answer(60), status(61, Bearing::TimedOut)]),
        "none"
    );
    assert_eq!(
        rig.give_up(&notes(1..=LARGEST as i64)),
        "Part status Some(61) earlier Some(60)"
    );
}

#[test]
fn a_poll_from_before_the_inquiry_does_not_show_what_is_old() {
    let mut rig = Rig::new();
    rig.start_poll();
    rig.open_about(0, 1, &[INCIDENT], 4);
    rig.answer(&[]);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
    rig.now += millis(1_999);
    assert_eq!(rig.cue(), "none");
    rig.now += millis(1);
    assert_eq!(rig.recall(&[]), "send None");
    rig.step(Step::Leaves);
    assert_eq!(rig.cue_on(&[answer(1)]), "none");
    rig.show(&notes(1..=LARGEST as i64));
    assert_eq!(rig.cue_on(&[answer(70)]), "answered 70");
}

#[test]
fn a_look_holds_up_a_request_and_its_end_for_five_seconds_at_most() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.next();
    rig.tell(Event::Failed {
        pause: seconds(600),
    });
    assert_eq!(rig.pause(), Some(seconds(5)));
    rig.now += seconds(5);
    assert_eq!(rig.recall(&[]), "send None");
    rig.step(Step::Leaves);
    for pause in [55, 5] {
        assert_eq!(rig.cue(), "none");
        assert_eq!(rig.pause(), Some(seconds(pause)));
        rig.now += seconds(pause);
    }
    assert_eq!(rig.recall(&[]), "Nothing status None earlier None");
}

#[test]
fn while_an_answer_is_awaited_no_poll_is_relied_on_for_long() {
    let mut rig = sent(&[]);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Briefly));
    rig.now += seconds(2);
    rig.answer(&[]);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Briefly));
    assert_eq!(rig.pause(), Some(seconds(4)));
    rig.now += seconds(4);
    assert_eq!(rig.next(), Action::Abandon);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
    assert_eq!(rig.pause(), Some(seconds(2)));
    rig.answer(&[]);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Briefly));
}

#[test]
fn the_last_look_and_the_last_recall_can_still_find_the_answer() {
    let mut rig = sent(&[]);
    rig.next();
    rig.now += seconds(60);
    rig.cue();
    assert_eq!(rig.next(), Action::Abandon);
    assert_eq!(rig.cue(), "none");
    assert_eq!(rig.cue_on(&[answer(1)]), "answered 1");

    let mut rig = sent(&[]);
    rig.now += seconds(60);
    rig.cue();
    rig.show(&[]);
    assert_eq!(rig.recall(&[answer(1)]), "answered 1");
}

#[test]
fn a_true_refusal_ends_the_wait_and_other_statuses_do_not() {
    let mut rig = sent(&[status(1, Bearing::Refused)]);
    let queue = [
        status(2, Bearing::TimedOut),
        status(3, Bearing::Delivered),
        status(4, Bearing::Refused).forged(),
    ];
    assert_eq!(rig.cue_on(&queue), "none");
    assert_eq!(rig.give_up(&queue), "Whole status Some(3) earlier None");
    assert_eq!(
        sent(&[]).cue_on(&[status(1, Bearing::Refused)]),
        "refused 1"
    );
    let earlier = [status(1, Bearing::Delivered), status(2, Bearing::TimedOut)];
    assert_eq!(
        sent(&earlier).give_up(&earlier),
        "Whole status Some(1) earlier None"
    );
}

#[test]
fn the_refusal_of_a_second_try_does_not_undo_the_delivery_of_the_first() {
    let mut rig = sent(&[status(1, Bearing::Delivered)]);
    assert_eq!(rig.cue_on(&[status(2, Bearing::Refused)]), "none");
    assert_eq!(rig.give_up(&[]), "Whole status Some(1) earlier None");
}

#[test]
fn a_refusal_that_may_be_of_the_first_try_does_not_end_the_second() {
    let mut rig = sent(&[]);
    rig.close(true);
    rig.open(1);
    rig.now += seconds(5);
    rig.recall(&[]);
    rig.step(Step::Leaves);
    assert_eq!(rig.cue_on(&[status(1, Bearing::Refused)]), "none");
    assert_eq!(rig.cue_on(&[status(2, Bearing::Refused)]), "refused 2");
}

#[test]
fn an_answer_that_came_in_time_waits_for_its_verdict_but_not_for_ever() {
    for (is_found, wanted) in [
        (true, "answered 1"),
        (false, "Whole status None earlier None untrusted 1"),
    ] {
        let mut rig = sent(&[]);
        rig.demand.keeps_lost = false;
        rig.now += seconds(60);
        rig.cue();
        rig.now += seconds(1);
        rig.show(&[answer(1).from(PARTNER)]);
        rig.show(&[]);
        assert_eq!(rig.recall(&[]), "none");
        rig.next();
        rig.machine.next_lookup(rig.now);
        rig.now += seconds(8);
        rig.tell(Event::Withdrawn);
        rig.next();
        assert!(rig.machine.next_lookup(rig.now).is_some() && rig.cue() == "none");
        assert_eq!(rig.pause(), Some(seconds(1)));
        match is_found {
            true => _ = rig.tell(Event::LookedUp(PARTNER, Word::Entry(KEY))),
            false => rig.now += seconds(1),
        }
        assert_eq!(rig.cue(), wanted);
    }
}

#[test]
fn an_answer_that_an_outdated_entry_trusts_waits_for_the_registry() {
    let mut rig = sent(&[]);
    rig.tell(Event::LookedUp(PARTNER, Word::Entry(KEY)));
    rig.tell(Event::Distrusted);
    assert_eq!(rig.cue_on(&[answer(1).from(PARTNER)]), "none");
}

#[test]
fn a_repeat_that_another_program_takes_does_not_make_its_original_old() {
    let mut rig = sent(&[]);
    rig.show(&[answer(1)]);
    rig.step(Step::Relays(vec![answer(1).at(2).listed()]));
    assert_eq!(rig.recall(&[]), "none");
    assert_eq!(rig.cue_on(&[]), "answered 1");
}

#[test]
fn a_request_that_is_dated_back_takes_what_has_come_since() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&[answer(1), answer(2), status(3, Bearing::Refused)]);
    rig.recall(&[]);
    rig.step(Step::DatesBack(vec![
        answer(2).listed(),
        answer(9).listed(),
    ]));
    rig.step(Step::Leaves);
    assert_eq!(rig.cue_on(&[answer(9).at(10)]), "answered 1");
}

#[test]
fn the_same_request_again_finds_what_has_come_meanwhile() {
    let mut rig = sent(&[answer(1)]);
    rig.show(&[status(2, Bearing::Refused)]);
    rig.close(true);
    rig.send(1, &[]);
    assert_eq!(rig.cue(), "none");
    // This try has not reached the server, but the first has.
    rig.close(false);
    rig.show(&[answer(3)]);
    rig.send(1, &[]);
    assert_eq!(rig.cue(), "answered 3");
}

#[test]
fn what_came_meanwhile_is_old_if_the_request_never_left_or_another_was_made() {
    let never_left: fn(&mut Rig) = |rig| rig.close(false);
    let another_after: fn(&mut Rig) = |rig| {
        rig.close(true);
        rig.open(2);
        rig.close(false);
    };
    let another_beside: fn(&mut Rig) = |rig| {
        rig.open_about(1, 2, &[INCIDENT], 600);
        rig.close(true);
        rig.tell(Event::Inquiry(
            1,
            Step::Closes {
                may_have_been_queued: false,
            },
        ));
    };
    for between in [never_left, another_after, another_beside] {
        let mut rig = sent(&[]);
        between(&mut rig);
        rig.show(&[answer(1)]);
        rig.send(1, &[answer(1)]);
        assert_eq!(rig.cue(), "none");
    }
}

#[test]
fn a_hundred_requests_are_remembered() {
    for (others, wanted) in [(99, "answered 1"), (100, "none")] {
        let mut rig = sent(&[]);
        rig.close(true);
        for other in 0..others {
            rig.open_about(0, u128::from(other) + 2, &[other], 60);
            rig.close(true);
        }
        rig.send(1, &[answer(1)]);
        assert_eq!(rig.cue(), wanted);
    }
}

#[test]
fn a_flood_on_one_matter_is_not_kept_for_ever() {
    for (flood, wanted) in [(999, "answered 5000"), (1_000, "none")] {
        let mut rig = sent(&[]);
        rig.step(Step::Relays(
            (1..=flood).map(|it| answer(it).forged().listed()).collect(),
        ));
        assert_eq!(rig.cue(), "none");
        assert_eq!(rig.cue_on(&[answer(5_000)]), wanted);
    }
}

#[test]
fn what_the_other_program_has_taken_is_older_than_what_still_waits() {
    let retry = |queue: &[Note], memory: &[Note]| {
        let mut rig = Rig::new();
        rig.open(1);
        rig.show(queue);
        rig.recall(memory);
        rig.step(Step::DatesBack(Vec::new()));
        rig.step(Step::Leaves);
        rig.cue()
    };
    let delivered = status(9, Bearing::Delivered);
    for (queue, memory) in [
        (vec![answer(2)], vec![answer(1)]),
        (vec![answer(1), answer(2)], vec![answer(1)]),
        (vec![answer(2), delivered], vec![delivered, answer(1)]),
        (vec![delivered, answer(1)], vec![answer(1), answer(2)]),
        (vec![answer(1).at(3)], vec![answer(1), answer(2)]),
    ] {
        assert_eq!(retry(&queue, &memory), "answered 2");
    }
}

#[test]
fn the_earlier_answer_is_the_newest_wherever_it_lies() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&[answer(2)]);
    assert_eq!(rig.recall(&[answer(1)]), "send Some([1, 2])");
    rig.step(Step::Leaves);
    assert_eq!(rig.give_up(&[]), "Whole status None earlier Some(2)");
}

#[test]
fn an_answer_that_the_server_has_lost_is_older_than_what_is_taken_later() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&[answer(1)]);
    rig.recall(&[]);
    rig.step(Step::Relays(vec![answer(2).listed()]));
    rig.step(Step::Leaves);
    assert_eq!(rig.give_up(&[]), "Whole status None earlier Some(2)");
}

#[test]
fn an_answer_from_one_place_is_reported_only_once_the_other_is_seen() {
    let mut rig = sent(&[]);
    rig.step(Step::Relays(vec![answer(1).listed()]));
    assert_eq!(rig.cue(), "none");
    assert_eq!(rig.cue_on(&[answer(2)]), "answered 2");

    let mut rig = sent(&[]);
    rig.show(&[answer(1).at(3)]);
    assert_eq!(rig.recall(&[answer(1), answer(2)]), "answered 2");
}

#[test]
fn an_answer_from_the_memory_counts_though_the_queue_cannot_be_seen() {
    let mut rig = sent(&[]);
    rig.step(Step::Relays(vec![answer(1).listed()]));
    assert_eq!(rig.cue(), "none");
    rig.now += seconds(5);
    assert_eq!(rig.recall(&[]), "answered 1 blindly");
}

#[test]
fn a_newer_decision_is_waited_for_until_it_has_its_verdict() {
    for (word, wanted) in [
        (Word::Entry(KEY), "answered 2"),
        (Word::Unknown, "answered 1 untrusted 2"),
    ] {
        let mut rig = sent(&[]);
        assert_eq!(rig.cue_on(&[answer(1), answer(2).from(PARTNER)]), "none");
        rig.tell(Event::LookedUp(PARTNER, word));
        assert_eq!(rig.cue(), wanted);
    }
}

#[test]
fn the_repeat_of_a_forgotten_answer_is_older_than_all_others() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&[answer(1).at(3)]);
    assert_eq!(rig.cue(), "recall");
    rig.step(Step::Relays(vec![answer(2).listed()]));
    assert_eq!(rig.cue_after_recall(&[answer(1)]), "send Some([1, 2])");
    rig.step(Step::DatesBack(vec![answer(2).listed()]));
    rig.step(Step::Leaves);
    rig.show(&[answer(4)]);
    assert_eq!(rig.cue(), "recall");
    assert_eq!(rig.cue_after_recall(&[answer(4)]), "none");
    assert_eq!(rig.give_up(&[]), "Whole status None earlier Some(2)");
}

#[test]
fn an_answer_that_is_not_trusted_is_mentioned_unless_it_has_a_trusted_copy() {
    let copy = answer(1).at(2).forged();
    for (queue, wanted) in [
        ([answer(3).forged(), copy], " untrusted 3"),
        ([answer(1), copy], ""),
    ] {
        let mut rig = sent(&[answer(1)]);
        let wanted = format!("Whole status None earlier Some(1){wanted}");
        assert_eq!(rig.give_up(&queue), wanted);
    }
}

#[test]
fn a_timeout_of_a_second_try_does_not_undo_the_delivery_of_the_first() {
    let mut rig = sent(&[status(1, Bearing::Delivered)]);
    let timed_out = [status(2, Bearing::TimedOut)];
    assert_eq!(rig.give_up(&timed_out), "Whole status Some(1) earlier None");
}

fn fail(rig: &mut Rig, may_have_been_queued: bool) {
    rig.step(Step::Fails {
        may_have_been_queued,
    });
}

#[test]
fn a_failed_send_ends_the_inquiry_unless_an_answer_shows_that_it_has_arrived() {
    let mut rig = sent(&[]);
    fail(&mut rig, true);
    assert!(rig.cue() == "fail" && !rig.machine.awaits_answer());

    for (may_have_been_queued, wanted) in [(true, "answered 1"), (false, "fail")] {
        let mut rig = sent(&[]);
        rig.show(&[answer(1)]);
        fail(&mut rig, may_have_been_queued);
        assert_eq!(rig.recall(&[]), wanted);
    }
}

#[test]
fn a_second_try_that_cannot_leave_still_finds_what_became_of_the_first() {
    let mut rig = Rig::new();
    rig.open(1);
    rig.show(&[answer(1)]);
    rig.recall(&[]);
    rig.step(Step::DatesBack(Vec::new()));
    rig.step(Step::Leaves);
    fail(&mut rig, false);
    assert_eq!(rig.cue(), "answered 1");

    let mut rig = sent(&[status(1, Bearing::Delivered).from(PARTNER)]);
    fail(&mut rig, false);
    assert_eq!(rig.cue(), "none");
    rig.tell(Event::LookedUp(PARTNER, Word::Entry(KEY)));
    assert_eq!(rig.cue(), "none");
    assert_eq!(rig.cue_on(&[answer(2)]), "answered 2");
}
