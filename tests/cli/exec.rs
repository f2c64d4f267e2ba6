//! `receive --exec`, on every system.

use std::fs::{self, File};

use serde_json::json;
use ucri2_types::Timestamp;

use crate::items::{centre_with, enqueue, item, waiting};
use crate::network::Centre;
use crate::network::server::{Fault, PASSWORD};
use crate::program::{attempts, receive, runs};
use crate::running::{Running, wait_until};
use crate::support::{B, with};
use crate::{Run, finish};

fn wait_for_file(centre: &Centre, name: &str) {
    wait_until(|| centre.folder.path().join(name).exists());
}

fn worker_lives(centre: &Centre) -> bool {
    let lock = File::create(centre.folder.path().join("worker.lock"));
    lock.unwrap().try_lock().is_err()
}

/// A worker that is left alone ends by itself in the end, so its end alone would show nothing.
fn assert_worker_is_killed(centre: &Centre) {
    let start = std::time::Instant::now();
    wait_until(|| !worker_lives(centre));
    assert!(start.elapsed() < crate::running::LONG / 2);
}

#[test]
fn the_program_has_the_settings_that_were_given_as_flags() {
    let centre = centre_with([item(1, 1)]);
    fs::write(centre.folder.path().join("password"), PASSWORD).unwrap();
    fs::write(centre.folder.path().join("key-password"), "zweites\n").unwrap();
    let flags = format!(
        "--server {} --oid {B} --password-file password --key key.pem --state state \
         --key-password-file key-password --allow-plain-http",
        centre.server.url()
    );
    let mut command = receive(&centre, &flags, "note accept");
    command.env_remove("UCRI2_SERVER");
    command
        .env("UCRI2_PASSWORD", "stale")
        .env("UCRI2_OID", "2.999.99");
    let run = finish(command.spawn().unwrap());
    assert_eq!((run.status, waiting(&centre)), (0, 0), "{}", run.stderr);

    let sent = centre.server.requests("/messaging/send");
    assert!(sent.len() == 1 && sent[0].json()["signature"].is_string());
    let seen = &runs(&centre)[0];
    assert_eq!(seen["UCRI2_KEY_PASSWORD"], "zweites");
    assert_eq!(seen["UCRI2_ALLOW_PLAIN_HTTP"], "true");
    let state = std::path::Path::new(seen["UCRI2_STATE"].as_str().unwrap());
    assert!(state.is_absolute() && state.join("status.json").exists());
}

#[test]
fn a_refused_password_is_not_tried_again_by_each_attempt() {
    let centre = Centre::new();
    let receiver = Running::start(&mut receive(
        &centre,
        "--follow --state state",
        "note accept",
    ));
    wait_until(|| centre.server.state().open_polls > 0);
    // The password is changed, while the receiver's token still holds.
    centre
        .server
        .script("/token", vec![Fault::refusal(401, 475); 99]);
    enqueue(&centre, [item(1, 1)]);
    let said = receiver.stderr.wait_for("attempt 3 failed");
    assert!(said.contains("in the last five minutes"), "{said}");
    assert_eq!(centre.server.requests("/token").len(), 2);
}

#[test]
fn the_time_limit_ends_all_that_the_program_has_started_and_counts_as_an_attempt() {
    let centre = centre_with([item(1, 1)]);
    let steps = "note end-at-retry start-a-worker wait";
    let run = finish(receive(&centre, "--exec-timeout 8", steps).spawn().unwrap());
    assert!(run.stderr.contains("attempt 1 failed") && run.stderr.contains("killed after 8s"));
    assert_eq!((run.status, attempts(&centre, 1)), (0, vec![1, 2]));
    assert!(centre.folder.path().join("working").exists());
    assert_worker_is_killed(&centre);
}

#[test]
fn what_a_finished_program_leaves_running_lives_on_and_holds_nothing_up() {
    let centre = centre_with([item(1, 1)]);
    let mut command = receive(&centre, "", "start-a-worker");
    // On Windows the worker would inherit our pipes.
    command
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null());
    assert_eq!(finish(command.spawn().unwrap()).status, 0);
    wait_for_file(&centre, "working");
    assert!(worker_lives(&centre));
    fs::write(centre.folder.path().join("go"), "").unwrap();
    wait_until(|| !worker_lives(&centre));
}

#[test]
fn a_program_reads_a_large_item_whole_after_the_command_is_killed() {
    let large = "x".repeat(300_000);
    let centre = centre_with([with(item(1, 1), "/description", &*large)]);
    let receiver = Running::start(&mut receive(&centre, "", "wait note"));
    wait_for_file(&centre, "waiting");
    drop(receiver);
    fs::write(centre.folder.path().join("go"), "").unwrap();
    wait_until(|| !runs(&centre).is_empty());
    assert!(runs(&centre)[0]["item"]["description"] == json!(large));
}

#[test]
fn a_missing_program_ends_the_command_before_any_item_has_come() {
    let centre = Centre::new();
    for (program, words) in [("./missing", "no such file"), ("missing-handler", "PATH")] {
        let run = centre.run(&format!("receive --commit --follow --exec {program}"), "");
        assert!(
            run.status == 2 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
    assert!(centre.server.state().requests.is_empty());
}

fn run_file(centre: &Centre, bytes: &[u8]) -> Run {
    let name = format!("./handler{}", std::env::consts::EXE_SUFFIX);
    let path = centre.folder.path().join(&name);
    fs::write(&path, bytes).unwrap();
    #[cfg(unix)]
    fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    centre.run(&format!("receive --commit --follow --exec {name}"), "")
}

#[test]
fn a_file_that_is_no_program_ends_the_command_and_loses_nothing() {
    let centre = centre_with([item(1, 1)]);
    let run = run_file(&centre, &[0; 512]);
    assert_eq!((run.status, waiting(&centre)), (2, 1));
    assert!(run.stderr.contains("interpreter"), "{}", run.stderr);
}

#[cfg(unix)]
#[test]
fn a_script_that_cannot_start_is_explained_before_any_item_has_come() {
    let centre = Centre::new();
    for script in [
        "exit 0\n",
        "\u{feff}#!/bin/sh\nexit 0\n",
        "#!/bin/sh\r\nexit 0\r\n",
        "#!/usr/bin/env sh\r\nexit 0\r\n",
        "#!/usr/bin/env no-such-interpreter\nexit 0\n",
    ] {
        let run = run_file(&centre, script.as_bytes());
        let is_told = |words| run.stderr.contains(words);
        let hints = ["first line", "byte-order mark", "line ends"];
        assert!(
            run.status == 2 && hints.into_iter().all(is_told),
            "{}",
            run.stderr
        );
    }
    let run = centre.run("receive --commit --exec ./key.pem", "");
    assert!(run.status == 2 && run.stderr.contains("chmod +x"));
    assert!(centre.server.state().requests.is_empty());
}

#[test]
fn following_puts_the_time_on_each_line_and_mentions_the_state_once() {
    let centre = centre_with([item(1, 1)]);
    let receiver = Running::start(&mut receive(&centre, "--follow", "note say fail-at-1"));
    let said = receiver.stderr.wait_for("attempt 2 failed");
    assert!(said.contains("Z the program's own words\n"), "{said}");
    assert_eq!(said.matches("--state").count(), 1);
    for line in said.lines() {
        let (time, _) = line.split_once(' ').unwrap();
        assert!(time.parse::<Timestamp>().is_ok(), "{line}");
    }
}

#[cfg(unix)]
mod signals {
    use super::*;
    use crate::items::id;

    #[test]
    fn a_first_one_lets_the_program_end() {
        // Tests that run under `nohup` pass its shield on to the command.
        let probe = std::process::Command::new("sh")
            .args(["-c", "kill -HUP $$"])
            .status();
        let hang_up = (!probe.unwrap().success()).then_some("HUP");
        for name in hang_up.into_iter().chain(["TERM", "INT"]) {
            let centre = centre_with([item(1, 1)]);
            let receiver = Running::start(&mut receive(&centre, "--follow", "wait"));
            wait_for_file(&centre, "waiting");
            receiver.signal(name);
            receiver.stderr.wait_for("waiting for 1 running program");
            fs::write(centre.folder.path().join("go"), "").unwrap();
            assert_eq!((receiver.finish().status, waiting(&centre)), (0, 0));
        }
    }

    #[test]
    fn a_second_one_ends_a_hung_program_and_its_worker() {
        let centre = centre_with([item(1, 1)]);
        let receiver = Running::start(&mut receive(&centre, "--follow", "start-a-worker wait"));
        wait_for_file(&centre, "working");
        receiver.signal("INT");
        receiver.stderr.wait_for("a second signal kills");
        receiver.signal("INT");
        let run = receiver.finish();
        assert_eq!((run.status, waiting(&centre)), (2, 1));
        assert!(run.stderr.contains("stopped at once") && !run.stdout.contains('{'));
        assert_worker_is_killed(&centre);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn nohup_still_shields_the_command() {
        let centre = Centre::new();
        let plain = centre.command("receive --commit --follow --into in");
        let mut command = std::process::Command::new("nohup");
        command.arg(plain.get_program()).args(plain.get_args());
        command.envs(
            plain
                .get_envs()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        command
            .current_dir(&centre.folder)
            .stdout(std::process::Stdio::null());
        let receiver = Running::start(command.stderr(std::process::Stdio::null()));
        wait_until(|| centre.server.state().open_polls > 0);
        receiver.signal("HUP");
        for number in 1..=3 {
            enqueue(&centre, [item(number, number)]);
            wait_until(|| waiting(&centre) == 0);
        }
    }

    #[test]
    fn the_only_copy_of_an_item_is_printed_at_a_stop() {
        for (steps, is_hung) in [("note fail-at-1", false), ("note wait", true)] {
            let centre = centre_with([item(1, 1)]);
            let receiver = Running::start(&mut receive(&centre, "--follow", steps));
            wait_until(|| !runs(&centre).is_empty());
            centre.server.state().restart();
            receiver.signal("TERM");
            if is_hung {
                receiver.stderr.wait_for("a second signal kills");
                receiver.signal("TERM");
            }
            let run = receiver.finish();
            assert!(
                run.status == 2 && run.stderr.contains("only copy of 1 unfinished item"),
                "{}",
                run.stderr
            );
            let copies = Vec::from_iter(run.stdout.lines().filter(|it| it.starts_with('{')));
            assert!(
                copies.len() == 1 && copies[0].contains(&id(1)),
                "{}",
                run.stdout
            );
        }
    }
}
