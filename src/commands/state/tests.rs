use std::fs;
use std::path::PathBuf;

use rusqlite::Connection;
use tempfile::TempDir;
use ucri2_types::jiff::Timestamp;

use super::database;
use super::error::Error;
use super::facts::{Position, Question, State};
use super::mark::Mark;
use super::status::{Condition, Health};

const DAY: i64 = 24 * 60 * 60;

fn open_as(folder: &TempDir, oid: &str) -> Result<State, Error> {
    State::open(&folder.path().join("a/state"), &oid.parse().unwrap())
}

fn open(folder: &TempDir) -> State {
    open_as(folder, "2.999.1").unwrap()
}

fn fresh() -> (TempDir, State) {
    let folder = tempfile::tempdir().unwrap();
    let state = open(&folder);
    (folder, state)
}

fn file_in(folder: &TempDir) -> PathBuf {
    folder.path().join("a/state").join(database::FILE)
}

fn set_clock(state: &mut State, time: i64) {
    state.clock = Box::new(move || time);
}

fn mark(digest: &str, is_trusted: bool) -> Mark {
    let digest = digest.to_owned();
    Mark { digest, is_trusted }
}

fn about() -> [String; 2] {
    ["incident", "resource"].map(String::from)
}

fn question(request: &str, subjects: &[&str]) -> Question {
    Question {
        request: request.to_owned(),
        subjects: subjects.iter().map(|&it| it.to_owned()).collect(),
    }
}

fn settle(state: &State, subject: &str, fresh: &str) -> String {
    let settled = state.settle_reply(subject, "payload", fresh, |_| true);
    settled.unwrap()
}

fn refusal<T>(outcome: Result<T, Error>) -> String {
    let error = outcome.err().unwrap();
    assert!(!error.may_pass(), "{error}");
    error.to_string()
}

#[test]
fn what_is_finished_or_counted_is_known_to_the_next_process() {
    let (folder, state) = fresh();
    let [done, failing] = ["done", "failing"].map(|it| mark(it, true));
    assert_eq!(state.begin_attempt(&done).unwrap(), 1);
    let unattempted = mark("unattempted", true);
    state
        .finish_all(&[done.clone(), unattempted.clone()])
        .unwrap();
    assert_eq!(state.begin_attempt(&failing).unwrap(), 1);
    drop(state);

    let state = open(&folder);
    assert!(state.is_finished(&done).unwrap());
    assert!(state.is_finished(&unattempted).unwrap());
    assert!(!state.is_finished(&failing).unwrap());
    assert!(!state.is_finished(&mark("unseen", true)).unwrap());
    assert_eq!(state.begin_attempt(&failing).unwrap(), 2);
}

#[test]
fn a_finished_forgery_does_not_hide_the_true_message() {
    let (_folder, state) = fresh();
    state.begin_attempt(&mark("a", false)).unwrap();
    state.finish(&mark("a", false)).unwrap();
    assert!(state.is_finished(&mark("a", false)).unwrap());
    assert!(!state.is_finished(&mark("a", true)).unwrap());
    assert_eq!(state.begin_attempt(&mark("a", true)).unwrap(), 1);

    state
        .keep_answer(&mark("a", false), &about(), "forged")
        .unwrap();
    state
        .keep_answer(&mark("a", true), &about(), "true")
        .unwrap();
    let kept = state
        .answers_after(&mut Position::default(), &about())
        .unwrap();
    assert_eq!(kept, ["forged", "true"]);

    state.finish(&mark("b", true)).unwrap();
    assert!(state.is_finished(&mark("b", false)).unwrap());
}

#[test]
fn texts_stay_for_a_day_and_marks_for_thirty() {
    let (_folder, mut state) = fresh();
    let start = 1_000 * DAY;
    set_clock(&mut state, start);
    state
        .keep_answer(&mark("a", true), &about(), "text")
        .unwrap();
    assert!(!state.is_forgotten_answer("a").unwrap());
    state.finish(&mark("a", true)).unwrap();
    for (age, has_text, has_mark) in [
        (DAY, true, true),
        (DAY + 1, false, true),
        (30 * DAY, false, true),
        (30 * DAY + 1, false, false),
    ] {
        set_clock(&mut state, start);
        settle(&state, "subject", "first");
        state.note_question(&question("q", &["a"]), &[]).unwrap();
        set_clock(&mut state, start + age);
        state.forget_the_old().unwrap();
        let texts = state
            .answers_after(&mut Position::default(), &about())
            .unwrap();
        assert_eq!(texts == ["text"], has_text, "{age}");
        let noted = state.answers_before(&question("q", &["a"])).unwrap();
        assert_eq!(noted.is_some(), has_text, "{age}");
        let reply = settle(&state, "subject", "second");
        assert_eq!(reply == "first", has_text, "{age}");
        assert_eq!(state.is_finished(&mark("a", true)).unwrap(), has_mark);
        let is_forgotten = state.is_forgotten_answer("a").unwrap();
        assert_eq!(is_forgotten, has_mark && !has_text, "{age}");
    }
}

#[test]
fn opening_forgets_the_old_and_leaves_no_trace_of_it() {
    let (folder, mut state) = fresh();
    let now = Timestamp::now().as_second();
    set_clock(&mut state, now - 2 * DAY);
    state
        .keep_answer(&mark("old", true), &about(), "an old secret")
        .unwrap();
    set_clock(&mut state, now - DAY / 2);
    state
        .keep_answer(&mark("new", true), &about(), "a new secret")
        .unwrap();
    drop(state);
    drop(open(&folder));
    let bytes = fs::read(file_in(&folder)).unwrap();
    let bytes = String::from_utf8_lossy(&bytes);
    assert!(bytes.contains("a new secret") && !bytes.contains("an old secret"));
}

#[test]
fn the_size_levels_off() {
    let (_folder, mut state) = fresh();
    let mut pages = Vec::new();
    for day in 0..120 {
        set_clock(&mut state, day * DAY);
        for index in 0..10 {
            let digest = format!(
                "{:032x}",
                fastrand::Rng::with_seed(day as u64 * 10 + index).u128(..)
            );
            state.begin_attempt(&mark(&digest, true)).unwrap();
            state
                .keep_answer(&mark(&digest, true), &about(), &"x".repeat(900))
                .unwrap();
        }
        state.forget_the_old().unwrap();
        let count = "PRAGMA page_count";
        let count = (state.folder).read(|it| it.query_row(count, [], |row| row.get::<_, i64>(0)));
        pages.push(count.unwrap());
    }
    assert!(
        pages[30] > pages[0] && pages[119] <= pages[59] + 4,
        "{pages:?}"
    );
}

#[test]
fn each_answer_is_read_once_and_in_order_by_another_process() {
    let (folder, mut receiver) = fresh();
    let sender = open(&folder);
    let position = &mut Position::default();
    set_clock(&mut receiver, 0);
    for digest in ["b", "a", "b"] {
        receiver
            .keep_answer(&mark(digest, true), &about(), &digest.repeat(2))
            .unwrap();
    }
    assert_eq!(
        sender.answers_after(position, &about()).unwrap(),
        ["bb", "aa"]
    );
    assert!(sender.answers_after(position, &about()).unwrap().is_empty());

    // The position stays good when all before it is forgotten.
    sender.forget_the_old().unwrap();
    receiver
        .keep_answer(&mark("c", true), &about(), "cc")
        .unwrap();
    assert_eq!(sender.answers_after(position, &about()).unwrap(), ["cc"]);
}

#[test]
fn only_the_answers_about_an_awaited_id_are_read() {
    let (_folder, state) = fresh();
    state
        .keep_answer(&mark("a", true), &about(), "text")
        .unwrap();
    for (ids, count) in [(["other", "resource"], 1), (["other", "re"], 0)] {
        let texts = state.answers_after(&mut Position::default(), &ids.map(String::from));
        assert_eq!(texts.unwrap().len(), count);
    }
}

#[test]
fn a_reply_is_the_same_until_the_decision_changes() {
    let (_folder, state) = fresh();
    for (subject, decision, fresh, wanted) in [
        ("a", "yes", "1", "1"),
        ("a", "yes", "2", "1"),
        ("b", "yes", "3", "3"),
        ("a", "no", "4", "4"),
        ("a", "no", "5", "4"),
        ("a", "yes", "6", "6"),
    ] {
        let fresh = format!("{decision} {fresh}");
        let is_same = |last: &String| last.starts_with(decision);
        let settled = state.settle_reply(subject, "payload", &fresh, is_same);
        assert_eq!(settled.unwrap(), format!("{decision} {wanted}"));
    }
    let settled = state.settle_reply("a", "changed payload", "yes 7", |_| true);
    assert_eq!(settled.unwrap(), "yes 7");
}

#[test]
fn a_question_is_known_again_until_another_touches_one_of_its_subjects() {
    let (_folder, state) = fresh();
    let first = &question("first", &["a", "b"]);
    let second = &question("second", &["b"]);
    let before = |question| state.answers_before(question).unwrap();
    assert_eq!(before(first), None);
    state.note_question(first, &["old".into()]).unwrap();
    assert_eq!(before(first), Some(vec!["old".into()]));
    assert_eq!(before(second), None);

    state.note_question(second, &[]).unwrap();
    assert_eq!(before(first), None);
    state.forget_questions(&["a".into()]).unwrap();
    assert_eq!(before(second), Some(Vec::new()));
    state.forget_questions(&first.subjects).unwrap();
    assert_eq!(before(second), None);
}

#[test]
fn a_refusal_holds_for_five_minutes_or_until_a_receiver_starts() {
    let (_folder, mut state) = fresh();
    set_clock(&mut state, 1_000);
    state.note_refusal("a").unwrap();
    assert!(!state.was_just_refused("b").unwrap());
    for (time, holds) in [(999, false), (1_301, false), (1_300, true), (1_000, true)] {
        set_clock(&mut state, time);
        assert_eq!(state.was_just_refused("a").unwrap(), holds, "{time}");
    }
    state.become_the_receiver().unwrap();
    assert!(!state.was_just_refused("a").unwrap());
}

#[test]
fn there_is_one_receiver_at_a_time() {
    let (folder, mut first) = fresh();
    first.become_the_receiver().unwrap();
    let mut second = open(&folder);
    assert!(refusal(second.become_the_receiver()).contains("another `receive --commit`"));
    drop(first);
    second.become_the_receiver().unwrap();
}

#[test]
fn many_may_make_the_folder_at_once() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| open(&folder).begin_attempt(&mark("a", true)).unwrap());
        }
    });
    assert_eq!(open(&folder).begin_attempt(&mark("a", true)).unwrap(), 9);
}

#[test]
fn a_folder_of_another_oid_release_or_program_is_refused_and_left_alone() {
    let (folder, _) = fresh();
    assert!(refusal(open_as(&folder, "2.999.2")).contains("state: it belongs to 2.999.1"));
    for (change, words) in [
        ("PRAGMA user_version = 2", "a newer release"),
        ("PRAGMA user_version = 0", "another database"),
        ("PRAGMA application_id = 0", "another database"),
    ] {
        let database = Connection::open(file_in(&folder)).unwrap();
        database.execute_batch(change).unwrap();
        drop(database);
        let before = fs::read(file_in(&folder)).unwrap();
        assert!(refusal(open_as(&folder, "2.999.1")).contains(words));
        assert!(fs::read(file_in(&folder)).unwrap() == before);
    }
}

#[test]
fn damage_is_found_at_the_start_and_the_cost_of_removing_is_told() {
    let (folder, mut state) = fresh();
    state.become_the_receiver().unwrap();
    drop(state);
    let sound = fs::read(file_in(&folder)).unwrap();
    let overwritten = |place: usize, bytes: &[u8]| {
        let mut file = sound.clone();
        file[place..place + bytes.len()].copy_from_slice(bytes);
        file
    };
    for damaged in [
        overwritten(0, b"no database"),
        overwritten(2 * 4_096, &[0xff; 64]),
        // This changes the count of free pages, which only a whole check looks at.
        overwritten(36, &[0, 0, 0, 1]),
        sound[..5_000].to_vec(),
        Vec::new(),
    ] {
        fs::write(file_in(&folder), damaged).unwrap();
        let started = open_as(&folder, "2.999.1").and_then(|mut it| it.become_the_receiver());
        let said = refusal(started);
        assert!(said.contains("is damaged") && said.contains("loses no message"));
    }
}

#[test]
fn a_fact_that_cannot_be_written_is_an_error_that_may_pass() {
    let (folder, state) = fresh();
    let forbid = |it: &Connection| it.pragma_update(None, "query_only", true);
    state.folder.read(forbid).unwrap();
    assert!(state.finish(&mark("a", true)).unwrap_err().may_pass());

    let file = folder.path().join("file");
    fs::write(&file, "").unwrap();
    let opened = State::open(&file, &"1".parse().unwrap());
    assert!(opened.err().unwrap().may_pass());
}

#[test]
fn the_status_is_one_json_object() {
    let (folder, state) = fresh();
    let time = |text: &str| text.parse::<Timestamp>().unwrap();
    let health = Health {
        link: Condition::Stalled,
        since: time("2026-05-04T12:00:00.5Z"),
        why: Some("stuck".into()),
        last_poll: Some(time("2026-05-04T12:01:00Z")),
        unfinished: 3,
    };
    state.publish(&health).unwrap();
    let text = fs::read_to_string(folder.path().join("a/state/status.json")).unwrap();
    let wanted = r#"{"link":"stalled","since":"2026-05-04T12:00:00Z","why":"stuck","lastPoll":"2026-05-04T12:01:00Z","unfinished":3,"written":""#;
    let written = text.strip_prefix(wanted).unwrap().strip_suffix("\"}\n");
    assert!(time(written.unwrap()) <= Timestamp::now());
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_the_database() {
    use std::os::unix::fs::PermissionsExt;
    let (folder, _state) = fresh();
    for file in [
        file_in(&folder),
        file_in(&folder).with_extension("sqlite-wal"),
    ] {
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_kill_before_the_first_write_leaves_no_damage() {
    let (folder, state) = fresh();
    drop(state);
    fs::write(file_in(&folder), "").unwrap();
    open(&folder).become_the_receiver().unwrap();
}

#[test]
fn a_lock_that_stays_is_waited_for_once_and_keeps_nobody_from_reading() {
    let (folder, state) = fresh();
    let mark = Mark {
        digest: "1".into(),
        is_trusted: true,
    };
    let other = Connection::open(file_in(&folder)).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert!(!open(&folder).is_finished(&mark).unwrap());
    assert!(state.finish(&mark).unwrap_err().may_pass() && state.folder.is_locked_out());
    other.execute_batch("COMMIT").unwrap();
    state.finish(&mark).unwrap();
    assert!(!state.folder.is_locked_out());
}

#[test]
fn a_reopened_message_is_not_finished() {
    let (_folder, state) = fresh();
    let mark = Mark {
        digest: "1".into(),
        is_trusted: true,
    };
    state.finish(&mark).unwrap();
    state.reopen(&mark).unwrap();
    assert!(!state.is_finished(&mark).unwrap());
}

fn is_in_a_file(folder: &TempDir, text: &str) -> bool {
    // The database is read last. Closing it takes away this process's locks on it.
    let files = [database::LOG, database::FILE].map(|it| file_in(folder).with_file_name(it));
    let holds = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).contains(text);
    files.iter().any(|file| fs::read(file).is_ok_and(holds))
}

#[test]
fn what_is_erased_is_in_no_file_though_another_process_has_the_database_open() {
    let by_a_receiver: fn(&TempDir, &mut State) = |_, state| {
        set_clock(state, 2 * DAY);
        state.erase_the_old().unwrap();
    };
    let by_a_sender: fn(&TempDir, &mut State) = |folder, _| drop(open(folder));
    for erase in [by_a_receiver, by_a_sender] {
        let (folder, mut state) = fresh();
        set_clock(&mut state, 0);
        let kept = state.keep_answer(&mark("a", true), &about(), "a secret");
        assert!(kept.is_ok() && is_in_a_file(&folder, "a secret"));
        erase(&folder, &mut state);
        assert!(!is_in_a_file(&folder, "a secret"));
    }
}

#[cfg(unix)]
#[test]
fn a_receiver_follows_a_folder_that_is_removed_while_its_database_is_open() {
    let (folder, mut receiver) = fresh();
    receiver.become_the_receiver().unwrap();
    assert!(!receiver.take_replacement());
    fs::remove_dir_all(folder.path().join("a")).unwrap();
    let mut sender = open(&folder);
    receiver.finish(&mark("a", true)).unwrap();
    assert!(receiver.take_replacement() && !receiver.take_replacement());
    assert!(sender.is_finished(&mark("a", true)).unwrap());
    assert!(refusal(sender.become_the_receiver()).contains("another `receive --commit`"));
}

#[test]
fn a_position_does_not_skip_the_answers_of_a_restored_database() {
    let (folder, state) = fresh();
    state.rest();
    let backup = fs::read(file_in(&folder)).unwrap();
    let position = &mut Position::default();
    for digest in ["a", "b"] {
        let kept = state.keep_answer(&mark(digest, true), &about(), digest);
        assert_eq!(
            kept.and_then(|()| state.answers_after(position, &about()))
                .unwrap(),
            [digest]
        );
        state.rest();
        fs::write(file_in(&folder), &backup).unwrap();
    }
}

#[test]
fn a_held_setup_lock_is_in_the_way_only_of_making_the_database() {
    let (folder, state) = fresh();
    drop(state);
    let lock = fs::File::create(file_in(&folder).with_file_name(database::SETUP_LOCK)).unwrap();
    lock.lock().unwrap();
    drop(open(&folder));
    fs::remove_file(file_in(&folder)).unwrap();
    let error = open_as(&folder, "2.999.1").err().unwrap();
    assert!(error.may_pass() && error.to_string().contains("keeps it locked"));
}

#[test]
fn a_message_was_doubted_until_a_copy_of_it_is_trusted() {
    let (_folder, state) = fresh();
    assert!(!state.was_doubted("a").unwrap());
    state.finish(&mark("a", false)).unwrap();
    assert!(state.was_doubted("a").unwrap());
    state.finish(&mark("a", true)).unwrap();
    assert!(!state.was_doubted("a").unwrap());
}

#[cfg(target_os = "linux")]
#[test]
fn a_status_that_cannot_be_replaced_is_removed() {
    let (folder, state) = fresh();
    let health = Health {
        link: Condition::Up,
        since: Timestamp::now(),
        why: None,
        last_poll: None,
        unfinished: 0,
    };
    state.publish(&health).unwrap();
    let path = |name| file_in(&folder).with_file_name(name);
    std::os::unix::fs::symlink("/dev/full", path(".status.part")).unwrap();
    assert!(state.publish(&health).is_err());
    assert!(!path("status.json").exists() && !path(".status.part").exists());
}
