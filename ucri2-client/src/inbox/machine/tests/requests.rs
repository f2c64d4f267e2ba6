//! When the machine polls and commits, and for how much.

use super::rig::{LARGEST, Note, Rig, USUAL, millis, note, notes, poll, seconds};
use crate::inbox::machine::{Action, Event, Health, Hold, MOMENT, Order};

fn listening() -> Rig {
    let mut rig = Rig::new();
    rig.demand.listens = true;
    assert_eq!(rig.machine.health(), Health::Unknown);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
    rig
}

fn long_polling() -> Rig {
    let mut rig = listening();
    rig.answer(&[]);
    assert_eq!(rig.next(), poll(USUAL, Hold::Long));
    rig
}

fn owing_a_commit() -> Rig {
    let mut rig = Rig::showing(&[note(1)]);
    rig.finish_all();
    rig
}

#[test]
fn nothing_is_polled_unasked() {
    assert_eq!(Rig::new().pause(), None);
    assert_eq!(Rig::showing(&[]).pause(), None);
}

#[test]
fn a_server_that_answers_at_once_is_polled_at_intervals() {
    for queue in [vec![], notes(1..=2)] {
        let mut rig = long_polling();
        rig.answer(&queue);
        assert_eq!(rig.pause(), Some(millis(400)));
        rig.now += millis(400);
        let hold = if queue.is_empty() {
            Hold::Long
        } else {
            Hold::Never
        };
        assert_eq!(rig.next(), poll(USUAL, hold));
    }
}

#[test]
fn a_long_poll_follows_a_commit_at_once() {
    let mut rig = long_polling();
    rig.answer(&[note(1)]);
    rig.finish_all();
    assert_eq!(rig.next(), Action::Commit(1));
    assert_eq!(rig.pause(), None);
    rig.tell(Event::Committed);
    assert_eq!(rig.next(), poll(USUAL, Hold::Long));
}

#[test]
fn an_inbox_at_work_polls_only_to_stay_online_and_for_no_more() {
    let mut rig = Rig::showing(&notes(1..=5));
    rig.demand.taker = Some(Order::Strict);
    assert_eq!(rig.pause(), Some(seconds(20)));
    rig.now += seconds(20);
    assert_eq!(rig.next(), poll(5, Hold::Never));
    rig.answer(&notes(1..=5));
    assert_eq!(rig.pause(), Some(seconds(20)));
}

#[test]
fn polls_grow_behind_an_unfinished_item_up_to_the_largest() {
    let mut rig = listening();
    rig.demand.taker = Some(Order::ByExchange);
    for (shown, next) in [(3, 9), (9, 21), (21, 45), (45, LARGEST)] {
        rig.answer(&notes(1..=shown));
        assert_eq!(rig.next(), poll(next, Hold::Never));
    }
    rig.answer(&notes(1..=LARGEST as i64));
    assert_eq!(rig.pause(), Some(millis(400)));
}

#[test]
fn who_wants_all_gets_the_rest_at_once() {
    let mut rig = listening();
    rig.answer(&notes(1..=3));
    assert_eq!(rig.pause(), Some(millis(400)));
    rig.demand.wants_all = true;
    assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
}

#[test]
fn an_idle_inbox_polls_past_what_cannot_be_committed() {
    let mut rig = listening();
    rig.demand.taker = Some(Order::Strict);
    rig.answer(&notes(1..=3));
    rig.finish_all();
    assert_eq!(rig.next(), Action::Commit(3));
    rig.tell(Event::Failed { pause: seconds(9) });
    assert_eq!(rig.next(), poll(9, Hold::Never));
}

#[test]
fn a_stuck_item_hides_new_ones_only_while_no_poll_reaches_the_end() {
    let mut rig = listening();
    rig.answer(&notes(1..=3));
    let _held = rig.take();
    rig.now += seconds(60);
    let hides = |rig: &Rig| rig.machine.stuck(rig.now).unwrap().hides_new_items;
    assert!(!hides(&rig));
    rig.show(&notes(1..=LARGEST as i64));
    assert!(hides(&rig));
    rig.show(&notes(1..=3));
    assert!(!hides(&rig));
    rig.start_poll();
    rig.answer_with_first(note(1));
    rig.now += seconds(1);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
    rig.answer(&notes(1..=3));
    assert!(hides(&rig));
}

#[test]
fn a_batch_at_the_server_s_own_limit_is_not_the_whole_queue() {
    for (limit, count, hides) in [(5, 5, true), (5, 4, false), (LARGEST, 5, false)] {
        let mut rig = Rig::showing(&[note(1)]);
        let _held = rig.take();
        rig.now += seconds(60);
        rig.start_poll();
        let items = notes(1..=count).into_iter().map(Note::listed).collect();
        rig.tell(Event::Polled {
            items,
            limit: Some(limit),
            is_cut_short: false,
        });
        assert_eq!(rig.machine.stuck(rig.now).unwrap().hides_new_items, hides);
        rig.demand.wants_all = true;
        assert_eq!(rig.pause(), None);
    }
    let mut rig = listening();
    let items = notes(1..=3).into_iter().map(Note::listed).collect();
    rig.tell(Event::Polled {
        items,
        limit: Some(USUAL),
        is_cut_short: false,
    });
    rig.demand.wants_all = true;
    assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
}

#[test]
fn a_poll_that_was_cut_short_is_not_repeated_at_once() {
    let mut rig = listening();
    rig.demand.wants_all = true;
    rig.answer_with_first(note(1));
    assert_eq!(rig.pause(), Some(millis(400)));
}

#[test]
fn a_number_is_committed_only_for_a_moment() {
    let mut rig = owing_a_commit();
    rig.now += MOMENT;
    assert_eq!(rig.next(), Action::Commit(1));
    let mut rig = owing_a_commit();
    rig.now += MOMENT + millis(1);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
}

#[test]
fn numbers_out_of_line_are_committed_only_once_more_was_seen() {
    let unreadable = |number| Note {
        number: None,
        ..note(number)
    };
    let odd_queues = [
        notes([1, 2, 777]),
        notes([1, 1, 2]),
        vec![unreadable(1), unreadable(2), unreadable(3)],
    ];
    for queue in odd_queues {
        let mut rig = listening();
        rig.answer(&queue);
        rig.finish_all();
        rig.now += millis(400);
        assert_eq!(rig.next(), poll(30, Hold::Never));
    }
    let whole = notes([1, 777]);
    let largest = notes((1..LARGEST as i64).chain([777]));
    for queue in [whole, largest] {
        let mut rig = Rig::showing(&queue);
        rig.finish_all();
        assert_eq!(rig.next(), Action::Commit(777));
    }
}

#[test]
fn a_number_past_the_last_of_a_full_poll_is_not_committed() {
    let mut rig = Rig::showing(&notes([777].into_iter().chain(1..LARGEST as i64)));
    rig.finish_all();
    assert_eq!(rig.next(), Action::Commit(LARGEST as i64 - 1));
}

#[test]
fn a_failed_poll_is_repeated_after_a_pause_and_answered_at_once() {
    let mut rig = long_polling();
    assert!(!rig.machine.is_failing());
    assert!(rig.tell(Event::Failed { pause: seconds(7) }));
    assert!(rig.machine.health() == Health::PollsFail && rig.machine.is_failing());
    assert_eq!(rig.pause(), Some(seconds(7)));
    rig.now += seconds(7);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
    rig.answer(&[]);
    assert_eq!(rig.machine.health(), Health::Up);
}

#[test]
fn a_failed_commit_is_made_up_after_a_pause_and_a_new_poll() {
    let mut rig = owing_a_commit();
    rig.next();
    rig.tell(Event::Failed { pause: seconds(7) });
    assert!(!rig.show(&[note(1)]));
    assert_eq!(rig.machine.health(), Health::CommitsFail);
    assert_eq!(rig.pause(), Some(seconds(7)));
    rig.now += seconds(7);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
    rig.answer(&[note(1)]);
    assert_eq!(rig.next(), Action::Commit(1));
    rig.tell(Event::Committed);
    assert_eq!(rig.machine.health(), Health::Up);
}

#[test]
fn a_commit_whose_answer_was_lost_is_no_failure_once_it_shows() {
    let mut rig = owing_a_commit();
    rig.next();
    rig.fail();
    assert!(!rig.show(&[]));
    assert_eq!(rig.machine.health(), Health::Up);
}

#[test]
fn a_server_that_keeps_what_was_committed_is_a_setback() {
    let mut rig = owing_a_commit();
    rig.next();
    rig.tell(Event::Committed);
    assert!(rig.show(&notes(1..=2)));
    assert_eq!(rig.machine.health(), Health::CommitsFail);
    assert_eq!(rig.pause(), Some(millis(400)));
}

#[test]
fn an_item_that_cannot_be_committed_is_a_setback_once_nothing_else_moves() {
    let unreadable = Note {
        number: None,
        ..note(1)
    };
    let mut rig = Rig::showing(&[unreadable]);
    assert!(!rig.show(&[unreadable]));
    rig.finish_all();
    assert!(rig.show(&[unreadable]));
    assert!(!rig.show(&[unreadable, note(2)]));
}

#[test]
fn a_glance_gives_a_long_poll_a_moment_and_a_look_gives_it_none() {
    let mut rig = long_polling();
    rig.demand.glance = Some(rig.now);
    assert_eq!(rig.pause(), Some(millis(300)));
    rig.now += millis(300);
    assert_eq!(rig.next(), Action::Abandon);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));
    assert_eq!(rig.pause(), None);
    rig.answer(&[]);
    assert_eq!(rig.next(), poll(USUAL, Hold::Never));

    let mut rig = long_polling();
    rig.demand.look = Some(rig.machine.looks().begin(rig.now));
    assert_eq!(rig.next(), Action::Abandon);
    assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
}

#[test]
fn a_look_has_three_quick_tries_but_keeps_a_pause_that_the_server_asks_for() {
    let mut rig = listening();
    rig.tell(Event::Failed { pause: seconds(1) });
    let look = rig.machine.looks().begin(rig.now + seconds(5));
    rig.demand.look = Some(look);
    for pause in [1_000, 100, 100] {
        assert!(!rig.machine.looks().is_over(look, rig.now));
        assert_eq!(rig.pause(), Some(millis(pause)));
        rig.now += millis(pause);
        assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
        rig.fail();
    }
    assert!(rig.machine.looks().is_over(look, rig.now) && !rig.machine.looks().has_seen(look));
}

#[test]
fn a_look_needs_a_poll_that_began_after_it_and_ends_in_time() {
    let mut rig = listening();
    let look = rig.machine.looks().begin(rig.now + seconds(5));
    rig.answer(&[]);
    assert!(!rig.machine.looks().is_over(look, rig.now + millis(4_999)));
    assert!(rig.machine.looks().is_over(look, rig.now + seconds(5)));
    rig.show(&[]);
    assert!(rig.machine.looks().is_over(look, rig.now) && rig.machine.looks().has_seen(look));
}

#[test]
fn a_look_gives_up_a_silent_request_and_learns_how_slow_the_server_is() {
    let mut rig = owing_a_commit();
    rig.now += MOMENT;
    assert_eq!(rig.next(), Action::Commit(1));
    rig.demand.look = Some(rig.machine.looks().begin(rig.now));
    for patience in [2, 4] {
        assert_eq!(rig.pause(), Some(seconds(patience)));
        rig.now += seconds(patience);
        assert_eq!(rig.next(), Action::Abandon);
        assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
    }
    for (took, patience) in [(5, 10), (0, 2)] {
        rig.now += seconds(took);
        rig.answer(&[]);
        assert_eq!(rig.next(), poll(LARGEST, Hold::Never));
        assert_eq!(rig.pause(), Some(seconds(patience)));
    }
}
