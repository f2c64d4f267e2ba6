//! What can go wrong around a service: its state folder, its password and its key.

use std::fs::{self, File};
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::asking::{Pair, add_partner, answer, question};
use crate::items::{centre_with, doubtful, enqueue, id, item, json_files, waiting};
use crate::network::{Centre, good, server::Fault};
use crate::program::{receive, runs};
use crate::running::{Running, wait_until};
use crate::state::{database, status_once};
use crate::support::{A, B, POLICE, entry, minimal, payload, received, request};
use crate::{KEY, feed};

fn path(centre: &Centre, name: &str) -> PathBuf {
    centre.folder.path().join(name)
}

fn follow_into_a_folder(centre: &Centre) -> Running {
    let mut receive = centre.command("receive --commit --follow --into in --state state");
    let receiver = Running::start(&mut receive);
    status_once(centre, |it| it["link"] == "up");
    receiver
}

/// Gives the number of files that the running receiver makes of `item`, and takes them away.
fn files_for(centre: &Centre, item: Value) -> usize {
    enqueue(centre, [item]);
    wait_until(|| waiting(centre) == 0);
    let files = json_files(&path(centre, "in"));
    files.iter().for_each(|it| fs::remove_file(it).unwrap());
    files.len()
}

fn wait_until_the_database_is_closed(centre: &Centre) {
    wait_until(|| !path(centre, "state/state.sqlite-wal").exists());
}

/// Windows lets nobody move a folder that has an open file.
#[cfg(unix)]
#[test]
fn a_receiver_goes_on_in_a_folder_that_was_removed_or_restored() {
    for is_restored in [false, true] {
        let pair = Pair::new();
        let centre = &pair.receiver;
        centre.run("receive --commit --state backup", "");
        let receiver = follow_into_a_folder(centre);
        assert_eq!(files_for(centre, item(1, 1)), 1);
        if is_restored {
            // The receiver must not make a new folder between the two steps.
            receiver.signal("STOP");
        }
        fs::rename(path(centre, "state"), path(centre, "gone")).unwrap();
        if is_restored {
            fs::rename(path(centre, "backup"), path(centre, "state")).unwrap();
            receiver.signal("CONT");
        }

        let asking = pair.ask("--wait 100");
        assert_eq!(files_for(centre, answer(2, "accepted")), 1);
        assert_eq!(asking.finish().status, 0);
        receiver.stderr.wait_for("was removed or replaced");
        status_once(centre, |it| it["link"] == "up");
        let second = centre.run("receive --commit --state state", "");
        assert!(second.stderr.contains("another `receive --commit`"));

        drop(receiver);
        let _receiver = follow_into_a_folder(centre);
        assert_eq!(files_for(centre, answer(2, "accepted")), 0);
    }
}

#[cfg(unix)]
#[test]
fn a_receiver_stalls_on_a_backup_that_it_cannot_use_until_that_is_replaced() {
    let centre = Centre::new();
    let _receiver = follow_into_a_folder(&centre);
    let restore = |bytes: &[u8]| {
        wait_until_the_database_is_closed(&centre);
        fs::write(path(&centre, "restored"), bytes).unwrap();
        fs::rename(
            path(&centre, "restored"),
            path(&centre, "state/state.sqlite"),
        )
        .unwrap();
    };
    wait_until_the_database_is_closed(&centre);
    let sound = fs::read(path(&centre, "state/state.sqlite")).unwrap();
    restore(&[b'x'; 999]);
    enqueue(&centre, [item(1, 1)]);
    let stalled = status_once(&centre, |it| it["link"] == "stalled");
    assert!(stalled["why"].as_str().unwrap().contains("is damaged"));
    assert_eq!(waiting(&centre), 1);

    restore(&sound);
    assert_eq!(files_for(&centre, item(2, 2)), 2);
    status_once(&centre, |it| it["link"] == "up");
}

#[cfg(unix)]
#[test]
fn a_receiver_that_finds_another_in_its_new_folder_runs_nothing_until_that_has_gone() {
    let centre = Centre::new();
    let first = Running::start(&mut receive(&centre, "--follow --state state", "note"));
    status_once(&centre, |it| it["link"] == "up");
    let other = File::create(path(&centre, "lock")).unwrap();
    other.lock().unwrap();
    fs::rename(path(&centre, "lock"), path(&centre, "state/receiver.lock")).unwrap();
    enqueue(&centre, [item(1, 1)]);
    first
        .stderr
        .wait_for("will come again, since cannot use the state folder state: another");
    assert_eq!((runs(&centre).len(), waiting(&centre)), (0, 1));
    drop(other);
    wait_until(|| waiting(&centre) == 0);
    assert_eq!(runs(&centre).len(), 1);
}

#[test]
fn the_status_names_a_lock_on_the_state_and_the_cause_of_a_stop() {
    let centre = Centre::new();
    let receiver = follow_into_a_folder(&centre);
    let holder = database(&centre);
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    let stalled = status_once(&centre, |it| it["link"] == "stalled");
    assert!(stalled["why"].as_str().unwrap().contains("keeps it locked"));
    drop(holder);
    assert_eq!(files_for(&centre, item(1, 1)), 1);
    status_once(&centre, |it| it["link"] == "up");

    drop(receiver);
    centre.server.script("/token", [Fault::refusal(401, 475)]);
    assert_eq!(centre.run("receive --commit --state state", "").status, 2);
    let stopped = status_once(&centre, |_| true);
    assert!(stopped["why"].as_str().unwrap().contains("password"));
}

#[test]
fn no_trouble_with_the_state_keeps_a_request_or_an_answer_from_leaving() {
    type Trouble = fn(&Centre) -> Box<dyn std::any::Any>;
    let locked: Trouble = |centre| {
        let database = database(centre);
        database.execute_batch("BEGIN IMMEDIATE").unwrap();
        Box::new(database)
    };
    let damaged: Trouble = |centre| {
        fs::write(path(centre, "state/state.sqlite"), "x".repeat(999)).unwrap();
        Box::new(())
    };
    let being_set_up: Trouble = |centre| {
        fs::remove_file(path(centre, "state/state.sqlite")).unwrap();
        let lock = File::create(path(centre, "state/setup.lock")).unwrap();
        lock.lock().unwrap();
        Box::new(lock)
    };
    for trouble in [locked, damaged, being_set_up] {
        let centre = Centre::new();
        add_partner(&centre);
        centre.run("receive --commit --state state", "");
        let _lasting = trouble(&centre);
        let item = received(1, A, B, payload(POLICE, minimal(POLICE)));
        let reply = centre.run("reply accept --state state", item.to_string());
        assert_eq!(
            (reply.status, reply.json().len()),
            (0, 1),
            "{}",
            reply.stderr
        );
        assert_eq!(reply.stderr.matches("cannot use the state").count(), 1);
        assert_eq!(centre.run("send --state state", reply.stdout).status, 0);

        let mut send = centre.command("send --state state --wait 100");
        let asking = send.spawn().unwrap();
        let asked = std::thread::spawn(|| feed(asking, question().to_string()));
        wait_until(|| centre.server.requests("/messaging/send").len() == 2);
        enqueue(&centre, [answer(1, "accepted")]);
        let asked = asked.join().unwrap();
        let warnings = asked.stderr.matches("cannot use the state").count();
        assert_eq!((asked.status, warnings), (0, 1), "{}", asked.stderr);
    }
}

#[test]
fn only_a_receiver_claims_the_folder() {
    let centre = Centre::new();
    let item = received(1, B, A, payload(POLICE, minimal(POLICE)));
    assert_eq!(
        centre
            .run("reply reject --state state", item.to_string())
            .status,
        0
    );
    for arguments in ["receive".to_owned(), format!("send --to {A}")] {
        let run = centre.run(
            &format!("{arguments} --oid {A} --state state"),
            good().to_string(),
        );
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
    let run = centre.run("receive --commit --state state", "");
    assert_eq!(run.status, 0, "{}", run.stderr);
}

#[test]
fn with_a_state_a_doubtful_item_is_known_by_whichever_route_it_comes() {
    refuses_what_was_doubted_by("receive --commit --state state");
    refuses_what_was_doubted_by("receive --state state");
}

fn refuses_what_was_doubted_by(receive: &str) {
    let [forged, _] = doubtful();
    let centre = centre_with([item(1, 1), forged]);
    let items = centre.run(receive, "").stdout;
    // A handler's verdict is on its own item, and says nothing about these.
    let mut in_a_handler = centre.command("reply accept --state state");
    in_a_handler.envs([("UCRI2_VERDICT", "trusted"), ("UCRI2_DIGEST", "0")]);
    assert_eq!(feed(in_a_handler.spawn().unwrap(), &*items).json().len(), 1);
    let converted = centre.run("convert --to common/request --state state", &*items);
    assert_eq!((converted.status, converted.json().len()), (1, 1));
    fs::create_dir(path(&centre, "moved")).unwrap();
    fs::write(path(&centre, "moved/items.jsonl"), &items).unwrap();
    for (arguments, wanted) in [
        ("accept", (1, json!([B]))),
        ("accept -", (1, json!([B]))),
        #[cfg(unix)]
        ("accept /dev/stdin", (1, json!([B]))),
        ("accept moved", (1, json!([B]))),
        ("accept moved/items.jsonl", (0, json!([B, A]))),
        ("reject", (0, json!([B, A]))),
    ] {
        let run = centre.run(&format!("reply {arguments} --state state"), &*items);
        assert_eq!(
            (run.status, run.each("/destinations/0")),
            wanted,
            "{arguments}"
        );
    }
}

#[test]
fn a_proxy_s_refusal_at_the_start_is_an_outage() {
    for status in [401, 403] {
        let centre = Centre::new();
        centre
            .server
            .script("/token", vec![Fault::page(status); 99]);
        let _receiver = Running::start(&mut receive(&centre, "--follow --state state", "note"));
        let down = status_once(&centre, |it| it["link"] == "down");
        assert!(
            down["why"]
                .as_str()
                .unwrap()
                .contains("probably by a proxy"),
            "{down}"
        );
    }
}

#[test]
fn the_link_is_stalled_for_as_long_as_the_password_keeps_answers_from_leaving() {
    let centre = Centre::new();
    let mut receive = receive(
        &centre,
        "--follow --state state",
        "note end-at-retry accept",
    );
    let receiver = Running::start(&mut receive);
    wait_until(|| centre.server.state().open_polls > 0);
    // The password is changed, while the receiver's token still holds.
    (centre.server).script("/token", [Fault::refusal(401, 475)]);
    enqueue(&centre, [item(1, 1)]);
    wait_until(|| waiting(&centre) == 0);
    let stalled = status_once(&centre, |it| {
        it["link"] == "stalled" && it["unfinished"] == 0
    });
    assert!(stalled["why"].as_str().unwrap().contains("password"));
    let later = status_once(&centre, |it| it["written"] != stalled["written"]);
    assert_eq!(
        [&later["link"], &later["since"]],
        [&stalled["link"], &stalled["since"]]
    );

    #[cfg(unix)]
    {
        fs::rename(path(&centre, "state"), path(&centre, "gone")).unwrap();
        assert_eq!(status_once(&centre, |_| true)["why"], stalled["why"]);
    }

    // The old password works again, and the pause between two logins is over.
    let age = "UPDATE refusals SET time = time - 3600";
    assert_eq!(database(&centre).execute(age, []).unwrap(), 1);
    enqueue(&centre, [item(2, 2)]);
    status_once(&centre, |it| it["link"] == "up");
    let said = receiver.stderr.wait_for("the link is up again");
    assert!(said.contains("the link is stalled: no answer can leave"));
}

#[test]
fn a_key_that_does_not_fit_our_registry_entry_gets_a_warning() {
    let centre = Centre::new();
    let signed = centre.run("sign --key key.pem", request(good()).to_string());
    let mut another = json!(KEY.public_jwk());
    another["e"] = "Aw".into();
    let warning = "by your own registry entry your signature";
    let with_key = format!("--oid {A} --key key.pem");
    for (key, is_warned) in [(json!(KEY.public_jwk()), false), (another, true)] {
        centre.server.state().registry[0] = entry(A, key);
        for (arguments, input) in [
            (format!("send --to {B} {with_key}"), good().to_string()),
            (format!("send --oid {A}"), signed.stdout.clone()),
            (format!("receive --commit {with_key}"), String::new()),
        ] {
            let run = centre.run(&arguments, input);
            assert_eq!(
                (run.status, run.stderr.contains(warning)),
                (0, is_warned),
                "{}",
                run.stderr
            );
        }
    }
    let follow = format!("receive --commit --follow {with_key}");
    Running::start(&mut centre.command(&follow))
        .stderr
        .wait_for(warning);
}

#[test]
fn an_erased_answer_is_in_no_file_beside_a_running_receiver() {
    let centre = Centre::new();
    add_partner(&centre);
    let _receiver = follow_into_a_folder(&centre);
    // This keeps SQLite from removing its log when the receiver closes the database.
    let onlooker = database(&centre);
    onlooker.execute_batch("SELECT * FROM answers").unwrap();
    assert_eq!(files_for(&centre, answer(1, "rejected")), 1);
    let holds_it = |name| {
        let bytes = fs::read(path(&centre, name)).unwrap_or_default();
        String::from_utf8_lossy(&bytes).contains(&id(1))
    };
    let age = "UPDATE answers SET time = time - 2 * 86400 WHERE item LIKE '%rejected%'";
    assert_eq!(onlooker.execute(age, []).unwrap(), 1);
    // The database is read last, since closing it takes away the onlooker's locks.
    wait_until(|| !holds_it("state/state.sqlite-wal") && !holds_it("state/state.sqlite"));
}

#[cfg(unix)]
#[test]
fn a_forgery_among_the_only_copies_is_not_accepted_from_a_pipe() {
    let [forged, _] = doubtful();
    let centre = centre_with([item(1, 1), forged]);
    let flags = "--follow --jobs 1 --state state";
    let receiver = Running::start(&mut receive(&centre, flags, "wait"));
    wait_until(|| path(&centre, "waiting").exists());
    centre.server.state().restart();
    receiver.signal("TERM");
    receiver.stderr.wait_for("waiting for 1 running program");
    fs::write(path(&centre, "go"), "").unwrap();
    let copies = receiver.finish().stdout;
    let copy = copies.lines().find(|it| it.contains(&id(8))).unwrap();
    let run = centre.run("reply accept --state state", copy);
    assert!(
        run.status == 1 && run.stderr.contains("doubtful"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_decision_that_the_state_could_not_note_does_not_make_the_next_one_a_repeat() {
    let centre = Centre::new();
    let item = received(1, A, B, payload(POLICE, minimal(POLICE))).to_string();
    let reply = |decision| {
        let run = centre.run(&format!("reply {decision} --state state"), &*item);
        run.json()[0]["messageId"].clone()
    };
    let first = reply("reject");
    let holder = database(&centre);
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    reply("accept");
    drop(holder);
    assert_ne!(reply("reject"), first);
}

#[cfg(unix)]
#[test]
fn a_withdrawal_among_the_only_copies_counts() {
    let pair = Pair::new();
    let flag = format!("--message-id {}", id(5));
    assert_eq!(pair.ask(&format!("--wait 4 {flag}")).finish().status, 3);
    let centre = &pair.receiver;
    enqueue(centre, [answer(1, "accepted"), answer(2, "rejected")]);
    let receiver = Running::start(&mut receive(centre, "--follow --state state", "wait"));
    wait_until(|| path(centre, "waiting").exists());
    centre.server.state().restart();
    receiver.signal("TERM");
    receiver.stderr.wait_for("waiting for 1 running program");
    fs::write(path(centre, "go"), "").unwrap();
    assert_eq!(receiver.finish().status, 2);
    assert_eq!(pair.ask(&format!("--wait 100 {flag}")).finish().status, 1);
}
