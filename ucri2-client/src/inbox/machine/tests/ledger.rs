//! Which item is handed over, which is lost, and which number may be committed.

use super::rig::{LARGEST, Note, Rig, ids, millis, note, notes, seconds};
use crate::inbox::machine::recent::REMEMBERED;
use crate::inbox::machine::repeats::{Mark, Repeats};
use crate::inbox::machine::{Action, Ending, Event, Order, Print};

fn only_copies_after(rig: &mut Rig, notes: &[Note]) -> Vec<u128> {
    let look = rig.machine.looks().begin(rig.now);
    rig.show(notes);
    ids(rig.machine.only_copies(look))
}

#[test]
fn an_item_that_the_whole_queue_lacks_is_lost_and_holds_back_no_commit() {
    let mut rig = Rig::showing(&[note(5).at(1)]);
    let held = rig.take().unwrap();
    assert_eq!(only_copies_after(&mut rig, &[]), [5]);
    assert_eq!(only_copies_after(&mut rig, &[note(6).at(1)]), [5]);
    assert_eq!(ids(&rig.finish_all()), [6]);
    assert_eq!(rig.next(), Action::Commit(1));
    rig.end(&held, Ending::Failed);
    rig.now += seconds(1);
    assert!(rig.machine.has_unfinished());
    assert_eq!(ids(&rig.finish_all()), [5]);
    assert!(!rig.machine.has_unfinished());
}

#[test]
fn a_finished_item_beyond_a_short_poll_does_not_come_again() {
    let mut rig = Rig::showing(&notes(1..=3));
    let _held = rig.take();
    assert_eq!(ids(&rig.finish_all()), [2, 3]);
    rig.start_poll();
    rig.answer_with_first(note(1));
    rig.show(&notes(1..=3));
    assert_eq!(ids(rig.machine.unfinished()), [1]);
}

#[test]
fn an_item_before_the_end_of_a_short_poll_is_lost() {
    let mut rig = Rig::showing(&[note(5).at(1)]);
    let _held = rig.take();
    rig.start_poll();
    rig.answer_with_first(note(6).at(1));
    rig.finish_all();
    assert_eq!(rig.next(), Action::Commit(1));
}

#[test]
fn an_unfinished_item_beyond_a_short_poll_holds_back_its_number() {
    let mut rig = Rig::showing(&[note(7), note(2)]);
    let first = rig.take().unwrap();
    rig.end(&first, Ending::Finished);
    rig.start_poll();
    rig.answer_with_first(note(7));
    assert!(!rig.machine.owes_commit());
    rig.show(&[note(7)]);
    assert!(rig.machine.owes_commit());
}

#[test]
fn without_a_new_poll_all_that_is_unfinished_may_be_an_only_copy_but_no_repeat() {
    let mut rig = Rig::showing(&[note(1), note(1).at(2), note(3)]);
    let look = rig.machine.looks().begin(rig.now);
    let first = rig.take().unwrap();
    rig.end(&first, Ending::Finished);
    assert_eq!(ids(rig.machine.only_copies(look)), [3]);
    assert!(only_copies_after(&mut rig, &[note(1), note(1).at(2), note(3)]).is_empty());
}

#[test]
fn who_has_never_received_keeps_nothing_lost() {
    let mut rig = Rig::showing(&notes(1..=2));
    rig.demand.keeps_lost = false;
    rig.show(&[note(2)]);
    rig.next();
    assert_eq!(ids(rig.machine.unfinished()), [2]);
}

#[test]
fn an_item_waits_for_its_own_exchange_but_not_for_a_forgery() {
    let forgery = note(1).about(9).forged();
    let mut rig = Rig::showing(&[forgery, note(2).about(9), note(3).about(9), note(4)]);
    let started = [rig.take(), rig.take(), rig.take(), rig.take()];
    assert_eq!(
        started.map(|it| it.map(|it| it.value.id)),
        [Some(1), Some(2), Some(4), None]
    );
}

#[test]
fn a_forgery_repeats_a_true_message_but_not_the_other_way() {
    let queue = [
        note(1).forged(),
        note(1).at(2),
        note(1).at(3),
        note(4),
        note(4).at(5).forged(),
    ];
    let mut rig = Rig::showing(&queue);
    let finished = rig.finish_all();
    assert_eq!(
        Vec::from_iter(finished.iter().flat_map(|it| it.number)),
        [1, 2, 4]
    );
}

#[test]
fn another_message_under_a_used_id_is_marked_and_a_repeat_is_not() {
    let other = Note { id: 1, ..note(2) };
    let marks = |queue: &[Note], finishes: bool| {
        let mut rig = Rig::new();
        let mut marks = Vec::new();
        for end in 1..=queue.len() {
            let start = if finishes { end - 1 } else { 0 };
            rig.show(&queue[start..end]);
            let order = if finishes {
                Order::Strict
            } else {
                Order::ByExchange
            };
            let handed = rig.machine.hand_over(order, rig.now).unwrap();
            marks.push((handed.is_repeat, handed.reuses_id));
            if finishes {
                rig.end(&handed, Ending::Finished);
            }
        }
        marks
    };
    let plain = (false, false);
    let reused = (false, true);
    assert_eq!(
        marks(&[note(1), other, other.at(3)], true),
        [plain, reused, (true, false)]
    );
    assert_eq!(
        marks(&[note(1).forged(), note(1).at(2)], true),
        [plain, plain]
    );
    assert_eq!(
        marks(&[note(1), other, note(3)], false),
        [plain, reused, plain]
    );
    assert_eq!(
        marks(&[note(1).forged(), note(1).at(2)], false),
        [plain, plain]
    );
}

#[test]
fn so_many_finished_messages_are_remembered_and_no_more() {
    let other = Note { id: 1, ..note(2) };
    let mut rig = Rig::showing(&[note(1), other]);
    rig.finish_all();
    for numbers in Vec::from_iter(3..=REMEMBERED as i64).chunks(LARGEST - 1) {
        rig.show(&notes(numbers.to_vec()));
        rig.finish_all();
    }
    let mut marks_of = |note: Note| {
        rig.show(&[note]);
        let handed = rig.machine.hand_over(Order::Strict, rig.now).unwrap();
        rig.end(&handed, Ending::Finished);
        (handed.is_repeat, handed.reuses_id)
    };
    assert_eq!(marks_of(note(1).at(20_001)), (true, false));
    marks_of(note(20_002));
    assert_eq!(marks_of(note(1).at(20_003)), (false, true));
    // The newer messages have pushed the other use of the id out of the memory.
    assert_eq!(marks_of(note(1).at(20_004)), (true, false));
    assert_eq!(marks_of(other.at(20_005)), (false, true));
    assert_eq!(
        marks_of(Note {
            id: 3,
            ..note(20_006)
        }),
        (false, false)
    );
}

#[test]
fn an_id_is_free_again_once_its_last_use_is_forgotten() {
    let mark = |id, content| Mark {
        print: Print { id, content },
        is_trusted: true,
    };
    let mut repeats = Repeats::default();
    repeats.note(mark(0, 1));
    repeats.note(mark(0, 2));
    for id in 1..=REMEMBERED as u128 {
        assert!(repeats.has_other_with_id(mark(0, 3)));
        repeats.note(mark(id, 0));
    }
    assert!(!repeats.has_other_with_id(mark(0, 3)));
}

#[test]
fn a_failed_item_rests_longer_each_time_but_not_in_an_inbox() {
    let growing = [
        500, 1_000, 2_000, 4_000, 8_000, 16_000, 32_000, 60_000, 60_000,
    ];
    for (order, rests) in [(Order::ByExchange, growing), (Order::Strict, [500; 9])] {
        let mut rig = Rig::showing(&[note(1)]);
        for (attempt, rest) in (1..).zip(rests) {
            let handed = rig.machine.hand_over(order, rig.now).unwrap();
            assert_eq!(handed.attempt, attempt);
            rig.end(&handed, Ending::Failed);
            let stuck = rig
                .machine
                .stuck(rig.now)
                .map(|it| (it.value.id, it.failures));
            assert_eq!(stuck, (attempt >= 3).then_some((1, attempt)));
            assert_eq!(rig.pause(), Some(millis(rest)));
            assert!(
                rig.machine
                    .hand_over(order, rig.now + millis(rest - 1))
                    .is_none()
            );
            rig.now += millis(rest);
            assert_eq!(rig.pause(), None);
        }
    }
}

#[test]
fn a_handler_is_stuck_after_a_minute() {
    let mut rig = Rig::showing(&[note(1)]);
    let _held = rig.take();
    assert_eq!(rig.pause(), Some(seconds(60)));
    assert!(rig.machine.stuck(rig.now + millis(59_999)).is_none());
    assert_eq!(
        rig.machine.stuck(rig.now + seconds(60)).unwrap().failures,
        0
    );
}

#[test]
fn no_commit_takes_an_unfinished_item_along() {
    let unreadable = Note {
        number: None,
        ..note(2)
    };
    for (unfinished, due) in [
        (note(2), None),
        (note(2).at(4), None),
        (unreadable, None),
        (note(5), Some(4)),
    ] {
        let mut rig = Rig::showing(&[unfinished, note(4)]);
        let _held = rig.take();
        rig.finish_all();
        assert_eq!(rig.machine.owes_commit(), due.is_some());
        assert!(due.is_none_or(|number| rig.next() == Action::Commit(number)));
    }
}

#[test]
fn a_commit_covers_its_number_and_no_more() {
    let mut rig = Rig::showing(&notes(1..=2));
    let first = rig.take().unwrap();
    rig.end(&first, Ending::Finished);
    assert_eq!(rig.next(), Action::Commit(1));
    rig.finish_all();
    assert!(!rig.tell(Event::Committed));
    assert_eq!(rig.next(), Action::Commit(2));
    rig.tell(Event::Committed);
    assert!(!rig.machine.owes_commit());
}
