//! `ucri2 sandbox`, and the other commands against it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::minimal;
use crate::{INCIDENT, LONG, http, outcome, stored_config};

pub fn ucri2(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ucri2"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("UCRI2_")) {
        command.env_remove(name);
    }
    command.args(arguments.split(' ')).stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// A program that is killed when the test ends.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Running {
    pub fn wait(&mut self) -> ExitStatus {
        let start = Instant::now();
        loop {
            if let Some(status) = self.0.try_wait().unwrap() {
                return status;
            }
            assert!(start.elapsed() < LONG, "the program does not end");
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Like `wait_with_output`, with a time limit.
    pub fn output(mut self) -> Output {
        drop(self.0.stdin.take());
        let stdout = whole(self.0.stdout.take().unwrap());
        let stderr = whole(self.0.stderr.take().unwrap());
        Output {
            status: self.wait(),
            stdout: stdout.recv_timeout(LONG).unwrap(),
            stderr: stderr.recv_timeout(LONG).unwrap(),
        }
    }
}

fn whole(mut pipe: impl Read + Send + 'static) -> mpsc::Receiver<Vec<u8>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).unwrap();
        _ = sender.send(bytes);
    });
    receiver
}

pub fn finish(command: &mut Command) -> Output {
    Running(command.spawn().unwrap()).output()
}

/// It fails if a line does not come in time.
pub fn lines_of(pipe: impl Read + Send + 'static) -> impl Iterator<Item = String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        BufReader::new(pipe)
            .lines()
            .for_each(|line| _ = sender.send(line))
    });
    std::iter::from_fn(move || match receiver.recv_timeout(LONG) {
        Err(RecvTimeoutError::Disconnected) => None,
        line => Some(line.unwrap().unwrap()),
    })
}

/// The variables that a sandbox prints at its start.
pub fn settings(lines: &mut impl Iterator<Item = String>) -> Vec<(String, String)> {
    let greeting = lines.take_while(|line| !line.contains("It is ready"));
    let variables = greeting.filter_map(|line| {
        let (name, value) = line
            .strip_prefix("export ")
            .or(line.strip_prefix("$env:"))?
            .split_once('=')?;
        Some((
            name.trim().to_owned(),
            value.trim().trim_matches('\'').to_owned(),
        ))
    });
    variables.collect()
}

struct Shell {
    _sandbox: Running,
    lines: Box<dyn Iterator<Item = String>>,
    variables: Vec<(String, String)>,
    folder: tempfile::TempDir,
}

impl Shell {
    fn new(flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("config.json"), stored_config()).unwrap();
        let mut command = ucri2(&format!("sandbox --port 0 {flags}"));
        let mut sandbox = Running(
            command
                .current_dir(&folder)
                .env("TMPDIR", folder.path())
                .spawn()
                .unwrap(),
        );
        let mut lines = Box::new(lines_of(sandbox.0.stdout.take().unwrap()));
        Self {
            variables: settings(&mut lines),
            _sandbox: sandbox,
            lines,
            folder,
        }
    }

    fn run(&self, arguments: &str) -> Output {
        let mut child = ucri2(arguments)
            .current_dir(&self.folder)
            .envs(self.variables.clone())
            .spawn()
            .unwrap();
        _ = write!(child.stdin.take().unwrap(), "{}", minimal(INCIDENT));
        Running(child).output()
    }

    fn ask(&self, seconds: u8) -> (i32, String) {
        let output = self.run(&format!(
            "send --to 2.999.20.1 --type {INCIDENT} --wait {seconds}"
        ));
        (
            output.status.code().unwrap(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    }
}

#[test]
fn the_printed_settings_work_with_tls_and_the_record_can_be_traced() {
    let mut shell = Shell::new("--tls --record log.jsonl");
    let (status, printed) = shell.ask(100);
    let answer: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(
        (status, &crate::data(&answer)["status"]),
        (0, &"accepted".into())
    );
    assert!(shell.lines.any(|line| line.ends_with("2.999.20.1 -> 2.999.10.1 incident_transfer/1.0/completion")));
    std::fs::write(
        shell.folder.path().join("registry.json"),
        shell.run("registry --format json").stdout,
    )
    .unwrap();
    assert!(
        shell
            .run("validate --strict --registry registry.json log.jsonl")
            .status
            .success()
    );
    let traced = String::from_utf8(shell.run("trace log.jsonl").stdout).unwrap();
    assert!(
        traced.contains("completed, finished") && traced.contains("[delivered]"),
        "{traced}"
    );
}

#[tokio::test]
async fn send_wait_has_an_exit_status_for_each_outcome() {
    let shell = Shell::new("--config config.json --answer reject --delay 0.1");
    let control = async |name: &str, order: &'static str| {
        let url = shell.variables[0].1.replace("ucrm/client/v0", "sandbox/") + name;
        assert_eq!(outcome(http().post(url).body(order)).await.0, 204);
    };
    let assert_ends = |seconds, wanted, words| {
        let (status, printed) = shell.ask(seconds);
        assert!(
            status == wanted && printed.contains(words),
            "{status}: {printed}"
        );
    };
    assert_ends(100, 1, "was rejected");
    control("faults", r#"{"fault": "long_refusal"}"#).await;
    assert_ends(100, 1, "refused it (502)");
    // The earlier rejection still waits, and has the same incident id.
    control("partner", r#"{"answer": "silent"}"#).await;
    assert_ends(3, 3, "The request was delivered");
}

#[test]
fn a_bad_file_is_named_with_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("config.json");
    std::fs::write(
        &path,
        stored_config().replace("2.999.10.2\"]", "2.999.9\"]"),
    )
    .unwrap();
    let output = finish(ucri2("sandbox --config config.json").current_dir(&folder));
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(2) && said.contains("config.json: line 3: /accounts/0/oids/1"),
        "{said}"
    );
}
