//! When the registry is asked, and for how long an item waits for it.

use std::time::Duration;

use super::rig::{KEY, Note, Rig, ids, millis, note, seconds};
use crate::inbox::machine::{Ending, Event, Lookup, Word};

const NORTH: u8 = 1;
const SOUTH: u8 = 2;
const OLD_KEY: u8 = 9;

fn lookups(rig: &mut Rig) -> Vec<Lookup<u8>> {
    std::iter::from_fn(|| rig.machine.next_lookup(rig.now))
        .take(100)
        .collect()
}

fn one(sender: u8, within: u64) -> Lookup<u8> {
    Lookup::One {
        sender,
        within: seconds(within),
    }
}

fn fetched(entries: &[(u8, u8)]) -> Event<Note> {
    Event::Fetched(Some(entries.to_vec()))
}

fn failed(sender: u8, pause: Duration) -> Event<Note> {
    Event::LookedUp(sender, Word::Failed { pause })
}

fn knowing(entries: &[(u8, u8)]) -> Rig {
    let mut rig = Rig::showing(&[note(99)]);
    assert_eq!(lookups(&mut rig), [Lookup::All]);
    rig.tell(fetched(entries));
    rig.finish_all();
    rig
}

fn trust(rig: &mut Rig) -> Vec<bool> {
    rig.finish_all().iter().map(|it| it.is_trusted).collect()
}

#[test]
fn the_registry_is_fetched_only_for_items_or_beside_a_long_poll() {
    let mut rig = Rig::showing(&[]);
    assert_eq!(lookups(&mut rig), []);
    rig.demand.listens = true;
    rig.next();
    assert_eq!(lookups(&mut rig), [Lookup::All]);
}

#[test]
fn the_registry_is_fetched_again_after_half_an_hour_or_five_minutes_after_a_failure() {
    for (event, minutes) in [(fetched(&[]), 30), (Event::Fetched(None), 5)] {
        let mut rig = Rig::showing(&[note(1)]);
        lookups(&mut rig);
        rig.tell(event);
        rig.now += seconds(minutes * 60 - 1);
        rig.show(&[note(1)]);
        assert_eq!(lookups(&mut rig), []);
        rig.now += seconds(1);
        rig.show(&[note(1)]);
        assert_eq!(lookups(&mut rig), [Lookup::All]);
    }
}

#[test]
fn an_item_waits_for_the_first_fetch_and_needs_no_lookup_then() {
    let mut rig = Rig::showing(&[note(1).from(NORTH)]);
    assert_eq!(lookups(&mut rig), [Lookup::All]);
    assert!(rig.take().is_none() && rig.machine.has_pending(rig.now));
    rig.tell(fetched(&[(NORTH, KEY)]));
    assert!(lookups(&mut rig).is_empty() && !rig.machine.has_pending(rig.now));
    assert_eq!(trust(&mut rig), [true]);
}

#[test]
fn a_lookup_overtakes_a_slow_fetch_and_keeps_its_newer_word() {
    let mut rig = Rig::showing(&[note(1).from(NORTH), note(2).from(SOUTH)]);
    lookups(&mut rig);
    assert_eq!(rig.pause(), Some(seconds(2)));
    rig.now += seconds(2);
    assert_eq!(rig.pause(), Some(seconds(8)));
    assert_eq!(lookups(&mut rig), [one(NORTH, 2), one(SOUTH, 2)]);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(KEY)));
    rig.tell(Event::LookedUp(SOUTH, Word::Unknown));
    rig.tell(fetched(&[(NORTH, OLD_KEY), (SOUTH, KEY)]));
    assert_eq!(trust(&mut rig), [true, false]);
}

#[test]
fn a_failed_lookup_is_tried_again_and_holds_up_no_other_sender() {
    let mut rig = knowing(&[(SOUTH, KEY)]);
    rig.show(&[note(1).from(NORTH), note(2).from(SOUTH)]);
    assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
    let other = rig.take().unwrap();
    assert_eq!(other.value.id, 2);
    for _ in 0..4 {
        rig.tell(failed(NORTH, Duration::ZERO));
        assert!(rig.take().is_none() && lookups(&mut rig).is_empty());
        let pause = rig.pause().unwrap();
        assert!(pause <= seconds(2));
        rig.now += pause;
        assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
    }
    rig.tell(Event::LookedUp(NORTH, Word::Entry(KEY)));
    assert_eq!(trust(&mut rig), [true]);
}

#[test]
fn a_slow_lookup_gets_longer_and_polls_do_not_shorten_its_pause() {
    let mut rig = knowing(&[]);
    let queue = [note(1).from(NORTH)];
    rig.show(&queue);
    for within in [2, 4, 8] {
        assert_eq!(lookups(&mut rig), [one(NORTH, within)]);
        rig.show(&queue);
        assert_eq!(lookups(&mut rig), []);
        rig.tell(Event::LookedUp(NORTH, Word::TooSlow));
        rig.now += seconds(1);
        rig.show(&queue);
    }
    rig.now += seconds(40);
    rig.show(&queue);
    assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
    rig.tell(failed(NORTH, seconds(3)));
    rig.show(&queue);
    assert_eq!(rig.pause(), Some(seconds(3)));
}

#[test]
fn that_a_lookup_was_slow_is_forgotten_after_thirty_seconds() {
    for (rest, within) in [(29_999, 4), (30_000, 2)] {
        let mut rig = knowing(&[]);
        rig.tell(Event::LookedUp(NORTH, Word::TooSlow));
        rig.tell(failed(NORTH, seconds(3)));
        rig.now += seconds(3) + millis(rest);
        rig.show(&[note(1).from(NORTH)]);
        assert_eq!(lookups(&mut rig), [one(NORTH, within)]);
    }
}

#[test]
fn an_item_waits_ten_seconds_and_again_only_after_thirty() {
    let mut rig = knowing(&[]);
    let queue = [note(1).from(NORTH)];
    rig.show(&queue);
    lookups(&mut rig);
    rig.tell(failed(NORTH, seconds(20)));
    assert_eq!(rig.pause(), Some(seconds(10)));
    for (after, waits) in [(9_999, true), (1, false), (19_999, false), (1, true)] {
        rig.now += millis(after);
        rig.show(&queue);
        let handed = rig.take();
        assert_eq!(handed.is_none(), waits);
        handed.inspect(|it| rig.end(it, Ending::Unseen));
    }
}

#[test]
fn the_registry_s_word_on_a_sender_is_final_for_thirty_seconds() {
    let mut rig = knowing(&[(NORTH, OLD_KEY)]);
    rig.show(&[note(1).from(NORTH)]);
    assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(OLD_KEY)));
    assert_eq!(trust(&mut rig), [false]);
    rig.now += millis(29_999);
    rig.show(&[note(2).from(NORTH)]);
    assert_eq!(trust(&mut rig), [false]);
    rig.now += millis(1);
    rig.show(&[note(3).from(NORTH)]);
    assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(KEY)));
    assert_eq!(trust(&mut rig), [true]);
}

#[test]
fn what_no_entry_could_mend_waits_for_none() {
    let mut rig = knowing(&[(NORTH, KEY)]);
    rig.show(&[note(1).from(NORTH).forged()]);
    assert_eq!(lookups(&mut rig), []);
    assert_eq!(ids(&rig.finish_all()), [1]);
}

#[test]
fn an_entry_of_an_hour_is_asked_for_again_and_used_if_that_fails() {
    for (word, is_trusted) in [(Word::Unknown, false), (Word::TooSlow, true)] {
        let mut rig = knowing(&[(NORTH, KEY)]);
        rig.now += seconds(3_599);
        rig.show(&[note(1).from(NORTH)]);
        lookups(&mut rig);
        rig.tell(Event::Fetched(None));
        assert_eq!(trust(&mut rig), [true]);
        rig.now += seconds(1);
        rig.show(&[note(2).from(NORTH)]);
        assert!(rig.take().is_none() && lookups(&mut rig) == [one(NORTH, 2)]);
        rig.tell(Event::LookedUp(NORTH, word));
        rig.now += seconds(10);
        assert_eq!(trust(&mut rig), [is_trusted]);
    }
}

#[test]
fn distrust_holds_back_even_what_was_verified() {
    let mut rig = knowing(&[]);
    rig.show(&[note(1).from(NORTH)]);
    lookups(&mut rig);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(KEY)));
    rig.tell(Event::Distrusted);
    assert!(rig.take().is_none() && lookups(&mut rig) == [Lookup::All]);
    rig.tell(fetched(&[(NORTH, OLD_KEY)]));
    lookups(&mut rig);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(OLD_KEY)));
    assert_eq!(trust(&mut rig), [false]);
}

#[test]
fn a_sender_that_a_later_fetch_lacks_is_looked_up_again() {
    let mut rig = knowing(&[]);
    rig.now += seconds(1_800);
    rig.show(&[note(1).from(NORTH)]);
    rig.tell(Event::LookedUp(NORTH, Word::Entry(KEY)));
    assert_eq!(lookups(&mut rig), [Lookup::All]);
    rig.tell(fetched(&[]));
    assert!(rig.take().is_none() && lookups(&mut rig) == [one(NORTH, 2)]);
}

#[test]
fn withdrawn_requests_are_made_again() {
    let mut rig = Rig::showing(&[note(1).from(NORTH)]);
    for _ in 0..2 {
        assert_eq!(lookups(&mut rig), [Lookup::All]);
        rig.now += seconds(2);
        assert_eq!(lookups(&mut rig), [one(NORTH, 2)]);
        rig.tell(Event::LookupsWithdrawn);
    }
}

#[test]
fn only_so_many_senders_are_looked_up_at_once() {
    let mut rig = knowing(&[]);
    rig.show(&Vec::from_iter((1..=40).map(|it| note(it.into()).from(it))));
    assert_eq!(lookups(&mut rig).len(), 32);
    assert_eq!(rig.pause(), Some(seconds(10)));
    rig.tell(Event::LookedUp(1, Word::Unknown));
    assert_eq!(lookups(&mut rig), [one(33, 2)]);
}
