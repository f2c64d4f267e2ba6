//! What `receive` and `reply` remember in a state folder.

use std::fs;

use rusqlite::Connection;
use serde_json::{Value, json};

use crate::items::{centre_with, enqueue, id, item, waiting};
use crate::network::{Centre, server::Fault};
use crate::program::{attempts, receive, runs};
use crate::running::{Running, wait_until};
use crate::support::{A, B, POLICE, full, minimal, payload, read_json, received, schemas, without};
use crate::{feed, finish};

pub fn database(centre: &Centre) -> Connection {
    Connection::open(centre.folder.path().join("state/state.sqlite")).unwrap()
}

/// A file that is there is always whole.
pub fn status_once(centre: &Centre, is_wanted: impl Fn(&Value) -> bool) -> Value {
    let mut status = Value::Null;
    wait_until(|| {
        let text = fs::read_to_string(centre.folder.path().join("state/status.json"));
        status = text.map_or(Value::Null, |it| serde_json::from_str(&it).unwrap());
        !status.is_null() && is_wanted(&status)
    });
    status
}

#[test]
fn a_restart_behind_a_failing_item_runs_nothing_finished_again_and_counts_on() {
    let centre = centre_with((1..=4).map(|it| item(it, it)));
    let receiver = Running::start(&mut receive(
        &centre,
        "--follow --state state",
        "note fail-at-1",
    ));
    receiver.stderr.wait_for("attempt 2 failed");
    status_once(&centre, |it| it["unfinished"] == 1);
    drop(receiver);
    assert_eq!(waiting(&centre), 4);

    let mut again = receive(&centre, "", "note");
    let run = finish(again.env("UCRI2_STATE", "state").spawn().unwrap());
    assert_eq!((run.status, waiting(&centre)), (0, 0), "{}", run.stderr);
    assert!((2..=4).all(|it| attempts(&centre, it) == [1]));
    let counted = attempts(&centre, 1);
    assert!(
        counted.len() >= 3 && counted.is_sorted_by(|a, b| a < b),
        "{counted:?}"
    );
}

#[test]
fn a_printed_message_is_not_printed_again_but_a_forgery_hides_no_true_one() {
    let centre = Centre::new();
    let signed = centre.send(&[minimal(POLICE)]).json().remove(0);
    let forged = without(signed.clone(), "/signature");
    centre.server.state().queue.clear();
    for (item, lines) in [(&forged, 1), (&signed, 1), (&signed, 0), (&forged, 0)] {
        enqueue(&centre, [item.clone()]);
        let run = centre.run("receive --commit --state state", "");
        assert_eq!((run.stdout.lines().count(), waiting(&centre)), (lines, 0));
    }
}

#[test]
fn a_state_that_cannot_be_written_holds_back_the_commit_but_not_the_incident() {
    let centre = Centre::new();
    centre.run("receive --commit --state state", "");
    let full = "CREATE TRIGGER is_full BEFORE INSERT ON messages BEGIN SELECT RAISE(ABORT, 'no room'); END";
    database(&centre).execute_batch(full).unwrap();
    enqueue(&centre, [item(1, 1)]);
    for flags in ["", "--into in"] {
        let run = centre.run(&format!("receive --commit --state state {flags}"), "");
        assert!(
            run.status == 2 && run.stderr.contains("no room"),
            "{}",
            run.stderr
        );
    }

    let receiver = Running::start(&mut receive(&centre, "--state state", "note"));
    receiver
        .stderr
        .wait_for("attempt 2 failed: cannot use the state folder");
    assert_eq!(waiting(&centre), 1);
    database(&centre)
        .execute_batch("DROP TRIGGER is_full")
        .unwrap();
    assert_eq!((receiver.finish().status, waiting(&centre)), (0, 0));
    assert_eq!(runs(&centre).len(), 1);
}

#[test]
fn a_state_that_cannot_be_opened_keeps_no_message_from_leaving() {
    let centre = Centre::new();
    fs::write(centre.folder.path().join("state"), "in the way").unwrap();
    let arguments = format!("send --state state --to {A} --type {POLICE}");
    let run = centre.run(&arguments, minimal(POLICE).to_string());
    assert!(
        run.status == 0 && run.stderr.contains("warning: an answer may be missed"),
        "{}",
        run.stderr
    );
    assert_eq!(centre.server.requests("/messaging/send").len(), 1);
}

#[test]
fn a_folder_that_is_not_ours_to_use_ends_the_command() {
    let centre = Centre::new();
    let assert_refused = |arguments: &str, words: &str| {
        let item = received(1, B, A, payload(POLICE, minimal(POLICE)));
        let run = centre.run(&format!("{arguments} --state state"), item.to_string());
        assert!(
            run.status == 2 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    };
    let first =
        Running::start(&mut centre.command("receive --commit --follow --into in --state state"));
    status_once(&centre, |_| true);
    assert_refused("receive --commit", "another `receive --commit`");
    assert_eq!(centre.run("receive --state state", "").status, 0);
    drop(first);
    assert_eq!(centre.run("receive --commit --state state", "").status, 0);

    let send = format!("send --oid {A} --to {B}");
    for arguments in [
        &format!("receive --commit --oid {A}"),
        &send,
        "reply accept",
    ] {
        assert_refused(arguments, &format!("it belongs to {B}"));
    }
    database(&centre)
        .execute_batch("PRAGMA user_version = 2")
        .unwrap();
    assert_refused("receive --commit", "a newer release");
    fs::write(
        centre.folder.path().join("state/state.sqlite"),
        "x".repeat(999),
    )
    .unwrap();
    assert_refused("receive --commit", "remove it. That loses no message, but");
}

#[test]
fn the_status_file_follows_the_link() {
    let centre = Centre::new();
    centre
        .server
        .script("/messaging/receive", vec![Fault::page(503); 999]);
    let _receiver = Running::start(&mut receive(
        &centre,
        "--follow --state state",
        "note fail-at-1",
    ));
    let down = status_once(&centre, |it| it["link"] == "down");
    assert!(down["why"].as_str().unwrap().contains("503") && down["lastPoll"].is_null());

    centre.server.state().script.clear();
    enqueue(&centre, [item(2, 2)]);
    let up = status_once(&centre, |it| {
        it["link"] == "up" && it["lastPoll"].is_string()
    });
    assert!(up["why"].is_null() && up["since"].as_str() >= down["since"].as_str());

    enqueue(&centre, [item(1, 1)]);
    let stalled = status_once(&centre, |it| {
        it["link"] == "stalled" && it["unfinished"] == 1
    });
    assert!(stalled["why"].as_str().unwrap().contains(&id(1)));
}

#[test]
fn the_status_file_is_written_while_nothing_happens_and_at_the_end() {
    let centre = Centre::new();
    centre.server.script("/messaging/receive", [Fault::Hang]);
    let follow = || Running::start(&mut centre.command("receive --commit --follow --state state"));
    let receiver = follow();
    status_once(&centre, |it| it["link"] == "unknown");
    drop(receiver);

    centre.server.state().script.clear();
    let receiver = follow();
    let mut last = status_once(&centre, |it| it["link"] == "up");
    wait_until(|| {
        let now = status_once(&centre, |_| true);
        let before = std::mem::replace(&mut last, now.clone());
        before != now && without(before, "/written") == without(now, "/written")
    });
    drop(receiver);

    centre.run("receive --commit --state state", "");
    let last = status_once(&centre, |_| true);
    assert_eq!(
        [&last["link"], &last["why"]],
        ["down", "the receiver has stopped"]
    );
}

#[test]
fn a_reply_is_the_very_same_until_the_decision_changes() {
    let centre = Centre::new();
    let kind = "resource_request/1.0/resource_request";
    let reply = |number, decision: &str| {
        let item = received(number, A, B, payload(kind, full(kind)));
        let run = centre.run(&format!("reply {decision} --state state"), item.to_string());
        assert_eq!((run.status, run.json().len()), (0, 2), "{}", run.stderr);
        run.stdout
    };
    let first = reply(1, "accept");
    let to_another_item = reply(2, "accept");
    assert_eq!(reply(1, "accept"), first);
    let changed = ["reject", "reject --cause voll", "accept"].map(|it| reply(1, it));
    let all = [first, to_another_item]
        .into_iter()
        .chain(changed)
        .collect::<String>();
    let ids = all
        .lines()
        .map(|it| serde_json::from_str::<Value>(it).unwrap()["messageId"].to_string());
    assert_eq!(std::collections::BTreeSet::from_iter(ids).len(), 10);
}

/// `items.jsonl` has a finished request, one that has failed twice, and an answer. `reply.jsonl` has
/// the acceptance of the first.
#[test]
fn what_a_release_has_stored_is_still_known() {
    let sample = schemas().with_file_name("tests/stored/state-1");
    let stored = |name: &str| fs::read_to_string(sample.join(name)).unwrap();
    let items = Vec::from_iter(
        stored("items.jsonl")
            .lines()
            .map(|it| serde_json::from_str::<Value>(it).unwrap()),
    );
    let centre = centre_with(items.clone());
    let folder = centre.folder.path().join("state");
    fs::create_dir(&folder).unwrap();
    fs::copy(sample.join("state.sqlite"), folder.join("state.sqlite")).unwrap();
    // As if it had been written today.
    for table in ["messages", "answers", "replies", "questions"] {
        let renew = format!("UPDATE {table} SET time = unixepoch()");
        assert!(database(&centre).execute(&renew, []).unwrap() > 0);
    }

    let run = finish(receive(&centre, "--state state", "note").spawn().unwrap());
    assert_eq!((run.status, waiting(&centre)), (0, 0), "{}", run.stderr);
    assert_eq!((runs(&centre).len(), attempts(&centre, 1)), (1, vec![3]));
    let reply = centre.run("reply accept --state state", items[0].to_string());
    assert_eq!(reply.json(), [read_json(sample.join("reply.jsonl"))]);

    // `question.json` was sent before that answer came.
    crate::asking::add_partner(&centre);
    let mut send = centre.command("send --wait 60 --state state");
    let asked = feed(send.spawn().unwrap(), stored("question.json"));
    assert_eq!(
        (asked.status, asked.each("/messageId")),
        (0, json!([id(3)]))
    );
}

#[test]
fn a_password_that_is_mistyped_by_hand_holds_up_no_handler() {
    let centre = Centre::new();
    let arguments = format!("send --state state --to {A} --type {POLICE}");
    let send = |name, value| {
        let mut command = centre.command(&arguments);
        feed(
            command.env(name, value).spawn().unwrap(),
            minimal(POLICE).to_string(),
        )
        .status
    };
    assert_eq!(send("UCRI2_PASSWORD", "mistyped"), 2);
    assert_eq!(send("UCRI2_ATTEMPT", "1"), 0);
}
