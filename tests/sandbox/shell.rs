//! The command in a shell: the manual's CI script, the settings, and the files that it leaves.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::command::{Running, finish, lines_of, ucri2};
use crate::stored_config;

fn sh(script: &str, folder: &Path) -> Command {
    let programs = Path::new(env!("CARGO_BIN_EXE_ucri2")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", script]).current_dir(folder).env_clear();
    shell
        .env("PATH", path)
        .env("HOME", folder)
        .env("TMPDIR", folder);
    shell
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    shell
}

fn names(folder: &Path) -> Vec<String> {
    let files = fs::read_dir(folder).unwrap();
    Vec::from_iter(files.map(|it| it.unwrap().file_name().into_string().unwrap()))
}

/// With what it prints until it is ready.
fn start(flags: &str, folder: &Path) -> (Running, String) {
    // These tests may run under `nohup`, which the sandbox would inherit and respect.
    let env = if cfg!(target_os = "linux") {
        "env --default-signal=HUP"
    } else {
        ""
    };
    let script = format!("exec {env} ucri2 sandbox --port 0 {flags}");
    let mut sandbox = Running(sh(&script, folder).spawn().unwrap());
    let lines = lines_of(sandbox.0.stdout.take().unwrap());
    let greeting = Vec::from_iter(lines.take_while(|line| !line.contains("It is ready")));
    (sandbox, greeting.join("\n"))
}

fn with_password(password: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let config = stored_config().replacen(r#""p""#, &serde_json::json!(password).to_string(), 1);
    fs::write(folder.path().join("config.json"), config).unwrap();
    folder
}

fn refusal(flags: &str, folder: &Path) -> String {
    let output = finish(ucri2(&format!("sandbox --port 0 {flags}")).current_dir(folder));
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn the_manual_s_script_runs_two_test_cases_against_one_sandbox() {
    let manual = include_str!("../../docs/sandbox.md");
    let (_, rest) = manual.split_once("```sh\n#!/bin/sh\n").unwrap();
    let (script, _) = rest.split_once("```").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let free = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let output = finish(sh(script, folder.path()).env("SANDBOX_PORT", free.port().to_string()));
    assert!(output.status.success(), "{output:?}");

    let log = fs::read_to_string(folder.path().join("sandbox.log")).unwrap();
    let (first, second) = log.split_once("The sandbox was reset.").unwrap();
    assert!(first.contains("/acknowledgement") && second.contains("/acknowledgement"));
    assert!(!log.contains("token-of-this-job"));
    assert!(std::net::TcpStream::connect(free).is_err());
    assert!(!folder.path().join("sandbox.env").exists());
    assert!(folder.path().join("sandbox-keys/key.pem").exists());
}

#[test]
fn any_password_can_be_pasted() {
    let password = "\ta 'b' $HOME \\ %s ü\u{202e}\r\n!\n";
    let folder = with_password(password);
    let (_sandbox, greeting) = start("--config config.json", folder.path());
    assert!(!greeting.contains(['\t', '\r']));
    let script = format!("{greeting}\nprintf %s \"$UCRI2_PASSWORD\"");
    assert_eq!(
        finish(&mut sh(&script, folder.path())).stdout,
        password.as_bytes()
    );
}

#[test]
fn the_env_file_has_each_value_as_it_is_or_is_refused() {
    let flags = "--config config.json --env-file settings";
    let folder = with_password("a\tb 'c' $d");
    let path = folder.path().join("settings");
    // The second finds the file of the first, which was killed.
    for _ in 0..2 {
        let _sandbox = start(flags, folder.path());
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains("\nUCRI2_PASSWORD=a\tb 'c' $d\n"), "{text}");
    }
    fs::write(&path, "MINE=1\n").unwrap();
    assert!(refusal(flags, folder.path()).contains("no sandbox has written it"));
    assert_eq!(fs::read_to_string(&path).unwrap(), "MINE=1\n");

    for password in ["a\nb", "a\\b", "'a'", "a "] {
        let folder = with_password(password);
        assert!(refusal(flags, folder.path()).contains("UCRI2_PASSWORD has a line break"));
        assert_eq!(names(folder.path()), ["config.json"]);
    }
}

#[test]
fn a_sandbox_replaces_and_removes_no_env_file_of_another() {
    let flags = "--env-file settings";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("settings");
    let stop = |mut sandbox: Running| {
        finish(&mut sh(&format!("kill {}", sandbox.0.id()), folder.path()));
        assert!(sandbox.wait().success());
    };
    let (first, _) = start(flags, folder.path());
    let of_the_first = fs::read_to_string(&path).unwrap();
    assert!(refusal(flags, folder.path()).contains("still running"));
    assert_eq!(fs::read_to_string(&path).unwrap(), of_the_first);

    fs::remove_file(&path).unwrap();
    let (second, _) = start(flags, folder.path());
    let of_the_second = fs::read_to_string(&path).unwrap();
    stop(first);
    assert_eq!(fs::read_to_string(&path).unwrap(), of_the_second);

    fs::write(&path, "MINE=1\n").unwrap();
    stop(second);
    assert_eq!(fs::read_to_string(&path).unwrap(), "MINE=1\n");
}

#[test]
fn each_signal_to_stop_removes_the_files() {
    for signal in ["HUP", "TERM"] {
        let folder = tempfile::tempdir().unwrap();
        let (mut sandbox, _) = start("--tls --env-file settings", folder.path());
        assert_eq!(names(folder.path()).len(), 2);
        finish(&mut sh(
            &format!("kill -{signal} {}", sandbox.0.id()),
            folder.path(),
        ));
        assert!(sandbox.wait().success(), "{signal}");
        assert_eq!(names(folder.path()), [""; 0]);
    }
}

#[test]
fn apps_are_read_with_their_roles() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--apps incident_transfer/1.0:receiver,notification_text/1.0";
    let (_sandbox, greeting) = start(flags, folder.path());
    let script = format!("{greeting}\nucri2 registry --format json");
    let printed = finish(&mut sh(&script, folder.path())).stdout;
    let registry = ucri2_types::transport::Registry::parse(&printed).unwrap();
    let apps = &registry
        .get(&crate::support::A.parse().unwrap())
        .unwrap()
        .supported_apps;
    let chosen = apps
        .iter()
        .filter(|it| it.app_id != "transport_layer_messages");
    assert!(chosen.count() == 2 && apps.len() > 2);
    assert_eq!(
        apps[0].unsupported_messages.as_ref().unwrap(),
        &["acknowledgement", "completion"]
    );

    assert!(refusal("--apps incident_transfer", folder.path()).contains("incident_transfer/1.0, "));
    assert!(refusal("--apps incident_transfer/1.0:x", folder.path()).contains("`sender`"));
}
