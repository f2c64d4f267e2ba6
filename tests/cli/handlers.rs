//! Where `receive --commit` puts items, and how it stops.

use std::fs::{self, OpenOptions};
use std::os::unix::fs::PermissionsExt;
use std::process::Child;

use serde_json::Value;

use crate::items::{centre_with, doubtful, enqueue, files, item};
use crate::network::{Centre, server::Fault};
use crate::running::{Running, wait_until};
use crate::support::{minimal, payload, read_json, schemas, with};
use crate::{Run, finish};

fn script(centre: &Centre, flags: &str, script: &str) -> Child {
    let mut command = centre.command(&format!("receive --commit {flags}--exec sh -c"));
    command
        .args([script, "--", "--follow", "$HOME"])
        .spawn()
        .unwrap()
}

fn terminate(child: Running) -> Run {
    child.signal("TERM");
    child.finish()
}

fn first_line(child: &Running) -> String {
    let text = child.stdout.wait_for("\n");
    text.split_inclusive('\n').take(1).collect()
}

#[test]
fn a_committed_item_stands_on_a_line_of_its_own_whatever_the_file_ended_with() {
    let centre = Centre::new();
    let path = centre.folder.path().join("inbox.jsonl");
    fs::write(&path, r#"{"source":"2.9"#).unwrap();
    for about in [1, 2] {
        enqueue(&centre, [item(1, about), item(1, 7)]);
        let file = OpenOptions::new().append(true).open(&path).unwrap();
        let run = finish(
            centre
                .command("receive --commit")
                .stdout(file)
                .spawn()
                .unwrap(),
        );
        assert_eq!(
            run.stderr,
            "received:2: warning: this is a new message, but its messageId was used before\n"
        );
    }
    let text = fs::read_to_string(path).unwrap();
    let whole = text
        .lines()
        .filter(|line| serde_json::from_str::<Value>(line).is_ok());
    assert_eq!(whole.count(), 4);
}

#[test]
fn a_pipe_gets_a_warning_and_a_signal_ends_the_run_between_two_items() {
    let centre = centre_with([item(1, 1)]);
    let child = Running::start(&mut centre.command("receive --commit --follow"));
    assert!(first_line(&child).ends_with("}\n"));
    let run = terminate(child);
    assert!(run.stderr.contains("warning") && run.stderr.contains("--exec or --into"));
    assert_eq!((run.status, centre.server.state().queue.len()), (0, 0));
}

#[test]
fn failing_commits_hide_no_item_and_are_told() {
    let centre = centre_with((0..230).map(|id| item(id, id)));
    centre
        .server
        .script("/messaging/commit", vec![Fault::refusal(500, 491); 99]);
    let run = centre.run("receive --commit", "");
    assert_eq!((run.status, run.stdout.lines().count()), (2, 230));
    assert!(
        run.stderr.contains("the link is stalled: cannot commit"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_program_gets_each_item_until_it_succeeds() {
    let centre = centre_with([item(1, 1), item(1, 1)].into_iter().chain(doubtful()));
    let work = r#"grep -q sequenceId && echo "$UCRI2_VERDICT $UCRI2_ATTEMPT $*" && [ "$UCRI2_VERDICT$UCRI2_ATTEMPT" != trusted1 ]"#;
    let run = finish(script(&centre, "--jobs 1 ", work));
    let mut calls = Vec::from_iter(run.stdout.lines());
    calls.sort_unstable();
    let wanted = ["trusted 1", "trusted 2", "unreadable 1", "untrusted 1"];
    assert_eq!(calls, wanted.map(|it| format!("{it} --follow $HOME")));
    assert!(
        run.stderr
            .contains("attempt 1 failed: sh ended with exit status: 1")
    );
    assert_eq!((run.status, centre.server.state().queue.len()), (1, 0));
}

#[test]
fn a_signal_lets_a_running_program_end_and_a_missing_one_loses_nothing() {
    let centre = centre_with([item(1, 1)]);
    let run = centre.run("receive --commit --follow --exec ./missing", "");
    assert!(run.status == 2 && run.stderr.contains("cannot run ./missing"));
    assert_eq!(centre.server.state().queue.len(), 1);

    let child = Running::of(script(
        &centre,
        "--follow ",
        "echo started; sleep 1; touch done",
    ));
    assert_eq!(first_line(&child), "started\n");
    assert_eq!(
        (terminate(child).status, centre.server.state().queue.len()),
        (0, 0)
    );
    assert!(centre.folder.path().join("done").exists());
}

#[test]
fn a_folder_gets_one_private_file_for_each_message_even_after_a_kill() {
    let centre = centre_with(
        [item(1, 1), item(1, 1), item(1, 2)]
            .into_iter()
            .chain(doubtful()),
    );
    let folder = centre.folder.path().join("in/neu");
    centre.server.script("/messaging/commit", [Fault::Hang]);
    let mut child = centre
        .command("receive --commit --follow --into in/neu")
        .spawn()
        .unwrap();
    wait_until(|| !centre.server.requests("/messaging/commit").is_empty());
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!files(&folder).is_empty() && centre.server.state().queue.len() == 5);

    let run = centre.run("receive --commit --into in/neu", "");
    assert_eq!(
        (run.status, &*run.stdout, centre.server.state().queue.len()),
        (1, "", 0)
    );
    let trusted = files(&folder);
    let doubtful = files(&folder.join("doubtful"));
    let payloads = Vec::from_iter(trusted.iter().map(|it| read_json(it)["payload"].take()));
    assert_eq!(
        (payloads, doubtful.len()),
        ([1, 2].map(|it| item(1, it)["payload"].take()).into(), 2)
    );
    for file in trusted.iter().chain(&doubtful) {
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_repeat_of_what_a_release_has_spooled_makes_no_second_file() {
    let stored = files(&schemas().with_file_name("tests/stored/spool-1")).remove(0);
    let centre = centre_with([with(read_json(&stored), "/sequenceId", 9)]);
    let folder = centre.folder.path().join("in");
    fs::create_dir(&folder).unwrap();
    fs::copy(&stored, folder.join(stored.file_name().unwrap())).unwrap();
    let run = centre.run("receive --commit --into in", "");
    assert_eq!(
        (
            run.status,
            files(&folder).len(),
            centre.server.state().queue.len()
        ),
        (0, 1, 0)
    );
}

#[test]
fn the_obvious_pipeline_answers_what_is_trusted_and_is_held_up_by_nothing_else() {
    let answer = "incident_transfer/1.0/acknowledgement";
    let no_request = with(item(2, 2), "/payload", payload(answer, minimal(answer)));
    let centre = centre_with([item(1, 1), no_request].into_iter().chain(doubtful()));
    let pipeline = format!(
        "'{0}' reply accept | '{0}' send",
        env!("CARGO_BIN_EXE_ucri2")
    );
    let run = finish(script(&centre, "", &pipeline));
    let sent = centre.server.requests("/messaging/send");
    assert_eq!(
        (sent.len(), centre.server.state().queue.len()),
        (1, 0),
        "{}",
        run.stderr
    );
    assert!(sent[0].body.contains("000000000001") && run.stderr.contains("nothing is accepted"));
}
