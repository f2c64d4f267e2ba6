use serde_json::{Value, json};

use crate::support::{A, B, POLICE, full, minimal, payload, received, with};
use crate::{lines, ucri2};

const OLD: &str = "incident_transfer_police/0.1/incident";

fn loose() -> Value {
    payload(
        POLICE,
        format!(
            "{:#}",
            with(minimal(POLICE), "/startTimestamp", "2026-05-04T12:00:00")
        ),
    )
}

fn data(text: &Value) -> Value {
    serde_json::from_str(text.as_str().unwrap()).unwrap()
}

#[test]
fn fmt_keeps_the_shape_and_mends_the_spelling() {
    let item = with(received(1, A, B, with(loose(), "/vendor", 1)), "/hop", 2);
    for (document, at) in [
        (loose(), "/data"),
        (
            json!({ "source": A, "destinations": [B], "payload": loose() }),
            "/payload/data",
        ),
        (
            json!({ "messages": [item], "maxMessages": 1 }),
            "/messages/0/payload/data",
        ),
    ] {
        let run = ucri2("fmt -", document.to_string());
        let written = run.each(at)[0].clone();
        assert_eq!(data(&written)["startTimestamp"], "2026-05-04T12:00:00Z");
        assert_eq!(
            (run.status, run.json()),
            (0, vec![with(document, at, written)])
        );
        assert!(run.stdout.lines().count() > 1);
    }
}

#[test]
fn json_lines_stay_lines_and_an_invalid_one_is_reported_not_written() {
    let run = ucri2("fmt -", lines(&[loose(), payload(POLICE, "{}"), loose()]));
    assert_eq!((run.status, run.stdout.lines().count()), (1, 2));
    assert!(run.stderr.contains("-:2: error: /sharedIncidentId"));
    assert_eq!(
        ucri2("fmt --compact -", format!("{:#}", loose()))
            .stdout
            .lines()
            .count(),
        1
    );
}

#[test]
fn a_batch_keeps_the_message_that_failed() {
    let bad = received(1, A, B, payload(POLICE, "{ }"));
    let run = ucri2(
        "fmt -",
        json!({ "messages": [bad, received(2, A, B, loose())], "maxMessages": 2 }).to_string(),
    );
    assert_eq!((run.status, run.each("/messages/0")), (1, json!([bad])));
}

#[test]
fn a_signed_payload_is_never_rewritten() {
    let signed = |payload| with(received(1, A, B, payload), "/signature", "a.b.c");
    for (command, document, status) in [
        ("fmt -", signed(loose()), 0),
        ("upgrade -", signed(loose()), 0),
        ("upgrade -", signed(payload(OLD, full(OLD))), 1),
    ] {
        let run = ucri2(command, document.to_string());
        assert_eq!((run.status, run.json()), (status, vec![document]));
        assert!(run.stderr.contains("is signed"));
    }
}

#[test]
fn upgrade_changes_version_and_data_or_says_why_not() {
    let run = ucri2("upgrade -", payload(OLD, full(OLD)).to_string());
    assert_eq!((run.status, run.each("/appVersion")), (0, json!(["1.0"])));
    assert_eq!(ucri2("validate --strict -", &*run.stdout).status, 0);
    let bare = format!("upgrade --type {OLD} -");
    assert_eq!(
        ucri2(&bare, full(OLD).to_string()).json(),
        [data(&run.each("/data")[0])]
    );

    let run = ucri2(
        &bare,
        with(full(OLD), "/missionLocation/address/country", "Deutschland").to_string(),
    );
    assert_eq!((run.status, &*run.stdout), (1, ""));
    assert!(
        run.stderr
            .contains("cannot upgrade: /missionLocation/address/country")
    );
}

#[test]
fn garbled_text_is_warned_of_and_a_pipe_on_windows_gets_ascii() {
    let address = json!({ "address": { "street": "M├╝hlweg", "city": "Übungsdorf" } });
    let message = with(minimal(POLICE), "/missionLocation", address.clone());
    let run = ucri2("fmt", payload(POLICE, message).to_string());
    assert_eq!(run.status, 0);
    assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    assert!(
        run.stderr
            .contains("warning: /missionLocation/address/street: seems garbled")
    );
    assert_eq!(run.stdout.is_ascii(), cfg!(windows));
    let written: Value = serde_json::from_str(run.json()[0]["data"].as_str().unwrap()).unwrap();
    assert_eq!(written["missionLocation"], address);
}

#[test]
fn windows_1252_that_happens_to_be_utf_8_is_warned_of() {
    let message = r#"{"sharedIncidentId": "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10",
        "sentByDispatcherAt": "2026-05-04T12:00:00Z",
        "missionLocation": {"address": {"street": "Zum Roß…"}}}"#;
    let bytes = encoding_rs::WINDOWS_1252.encode(message).0;
    let run = ucri2("fmt --type incident_transfer/1.0/incident -", bytes);
    assert!(
        run.stderr.contains("street: seems garbled"),
        "{}",
        run.stderr
    );
}
