//! The commands that talk to a server, against the client's scripted one.

#[path = "../../ucri2-client/tests/client/server/mod.rs"]
pub mod server;

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use server::{Fault, PASSWORD, Server, USER};
use tempfile::TempDir;

use crate::running::Running;
use crate::support::{A, B, POLICE, entry, minimal, payload, request, with};
use crate::{KEY, Run, command, feed, finish, lines};

pub struct Centre {
    pub server: Server,
    pub folder: TempDir,
}

impl Centre {
    /// A signs, and B declares that it does not.
    pub fn new() -> Self {
        let server = Server::start();
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("key.pem"), KEY.to_pem().unwrap()).unwrap();
        server.state().registry = vec![
            entry(A, KEY.public_jwk()),
            with(entry(B, ()), "/transmitsUnsignedMessages", true),
        ];
        Self { server, folder }
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = command(&arguments.split_whitespace().collect::<Vec<_>>());
        command
            .current_dir(&self.folder)
            .env("UCRI2_SERVER", self.server.url());
        command.envs([
            ("UCRI2_USER", USER),
            ("UCRI2_PASSWORD", PASSWORD),
            ("UCRI2_OID", B),
        ]);
        command
    }

    pub fn run(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Run {
        feed(self.command(arguments).spawn().unwrap(), input)
    }

    pub fn send(&self, documents: &[Value]) -> Run {
        self.run(
            &format!("send --oid {A} --key key.pem --to {B} --type {POLICE} -"),
            lines(documents),
        )
    }
}

pub fn good() -> Value {
    payload(POLICE, minimal(POLICE))
}

#[test]
fn what_is_sent_is_received_verified_and_traced() {
    let centre = Centre::new();
    let loose = payload(
        POLICE,
        with(
            minimal(POLICE),
            "/sentByDispatcherAt",
            "2026-05-04T12:00:00",
        ),
    );
    let sent = centre.send(&[minimal(POLICE), with(request(good()), "/ack", "ALL"), loose]);
    assert_eq!(
        (sent.status, sent.each("/ack")),
        (0, json!(["NACK", "ALL", "NACK"]))
    );

    let peeked = centre.run("receive", "");
    assert_eq!(
        (
            peeked.status,
            &*peeked.stderr,
            centre.server.state().queue.len()
        ),
        (0, "", 3)
    );
    let drained = centre.run("receive --commit", "");
    assert_eq!(
        (&drained.stdout, drained.each("/messageId")),
        (&peeked.stdout, sent.each("/messageId"))
    );
    assert_eq!(centre.run("receive", "").stdout, "");

    fs::write(
        centre.folder.path().join("registry.json"),
        centre.run("registry --format json", "").stdout,
    )
    .unwrap();
    let checked = centre.run(
        "validate --strict --format json --registry registry.json -",
        &*drained.stdout,
    );
    assert_eq!(
        (checked.status, checked.each("/signature")),
        (0, json!(["verified", "verified", "verified"]))
    );
    assert_eq!(
        centre
            .run("trace --format json -", drained.stdout)
            .each("/initiator"),
        json!([A])
    );
}

#[test]
fn one_invalid_or_misaddressed_message_stops_all_from_being_sent() {
    let centre = Centre::new();
    for bad in [
        payload(POLICE, "{}"),
        with(request(good()), "/destinations/0", A),
    ] {
        let run = centre.send(&[good(), bad]);
        assert!(run.status == 1 && run.stderr.contains("nothing was sent"));
    }
    assert!(centre.server.state().requests.is_empty());
}

#[test]
fn a_failed_send_says_what_is_certain_and_what_is_left() {
    let centre = Centre::new();
    for (fault, status, words) in [
        (Fault::refusal(400, 466), 1, "was not queued"),
        (Fault::page(200), 2, "may or may not"),
    ] {
        centre.server.script("/messaging/send", [fault]);
        let run = centre.send(&[good(), good()]);
        assert!(
            run.status == status
                && run.stderr.contains(words)
                && run.stderr.contains("1 message after it"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn odd_and_forged_items_are_printed_as_they_came_with_findings_apart() {
    let centre = Centre::new();
    let forged = with(
        request(good()),
        "/messageId",
        ucri2_types::Uuid::nil().to_string(),
    );
    let odd = with(
        with(forged.clone(), "/source", B),
        "/description",
        "HALF_EMOJI",
    );
    for envelope in [forged, odd] {
        centre.server.state().enqueue(envelope);
    }
    let run = centre.run("receive --commit", "");
    assert!(run.stdout.lines().count() == 2 && run.stdout.contains(r#""description":"\ud83d""#));
    assert!(
        run.stderr
            .contains("received:1: error: /signature: is missing")
            && run.stderr.contains("received:2: warning: /description")
    );
    assert_eq!((run.status, centre.server.state().queue.len()), (1, 0));
}

#[test]
fn an_item_is_committed_only_once_its_line_is_written() {
    let centre = Centre::new();
    centre.send(&[good()]);
    let (reader, closed) = std::io::pipe().unwrap();
    drop(reader);
    let run = finish(
        centre
            .command("receive --commit")
            .stdout(closed)
            .spawn()
            .unwrap(),
    );
    assert_eq!((run.status, centre.server.state().queue.len()), (2, 1));

    let path = centre.folder.path().join("inbox.jsonl");
    let run = finish(
        centre
            .command("receive --commit")
            .stdout(fs::File::create(&path).unwrap())
            .spawn()
            .unwrap(),
    );
    assert_eq!((run.status, centre.server.state().queue.len()), (0, 0));
    assert_eq!(fs::read_to_string(path).unwrap().lines().count(), 1);
}

#[test]
fn follow_outlasts_an_outage() {
    let centre = Centre::new();
    centre
        .server
        .script("/messaging/receive", vec![Fault::page(503); 4]);
    let child = Running::start(&mut centre.command("receive --commit --follow"));
    let said = child.stderr.wait_for("up again");
    // After the note on the state, and the warning about a pipe.
    let remarks = Vec::from_iter(said.lines().skip(2));
    let sent = centre.send(&[good()]);
    let line = child.stdout.wait_for("\n");
    assert!(remarks[0].contains("is down") && remarks[1].contains("up again"));
    assert!(line.contains(sent.each("/messageId")[0].as_str().unwrap()));
}

#[test]
fn info_and_registry_need_no_address_and_the_password_is_no_argument() {
    let centre = Centre::new();
    fs::write(
        centre.folder.path().join("password"),
        format!("\u{feff}{PASSWORD}\r\n"),
    )
    .unwrap();
    let bare = |arguments: &str| {
        finish(
            centre
                .command(arguments)
                .env_remove("UCRI2_PASSWORD")
                .env_remove("UCRI2_OID")
                .spawn()
                .unwrap(),
        )
    };
    assert!(
        bare("info --password-file password")
            .stdout
            .contains("status    running")
    );
    for (arguments, words) in [
        ("info", "UCRI2_PASSWORD"),
        ("info --password x", "unexpected argument"),
        (
            "info --password-file key.pem",
            "refuses the user or the password",
        ),
        ("receive --password-file password", "UCRI2_OID"),
        ("receive --follow", "--commit"),
    ] {
        let run = bare(arguments);
        assert!(
            run.status == 2 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
    let table = centre.run("registry", "").stdout;
    assert!(
        table.lines().count() == 3 && table.contains("2.999.10.1  -     -       yes    PLS"),
        "{table}"
    );
    assert_eq!(
        centre
            .run(&format!("registry {B} --format json"), "")
            .each("/id"),
        json!([B])
    );
    assert_eq!(centre.run("registry 2.999.99", "").status, 1);
}
