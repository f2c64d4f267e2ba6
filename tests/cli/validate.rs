use serde_json::json;

use crate::support::{A, B, POLICE, full, minimal, payload, received, with, without};
use crate::{finish, lines, spawn, ucri2};

const JSON: &str = "validate --format json -";

#[test]
fn takes_every_shape_and_gives_one_line_for_each_message() {
    let good = payload(POLICE, full(POLICE));
    let batch = [
        received(1, A, B, good.clone()),
        received(2, A, B, payload(POLICE, "{}")),
    ];
    let input = lines(&[
        full(POLICE),
        good.clone(),
        json!({ "source": A, "payload": good }),
        json!({ "source": A, "destinations": [B], "payload": good }),
        json!({ "messages": batch, "maxMessages": 2 }),
    ]);
    let run = ucri2(&format!("{JSON} --type {POLICE}"), input);
    assert_eq!(
        (run.status, run.each("/code")),
        (1, json!([null, null, null, null, null, 464]))
    );
    assert_eq!(run.each("/line"), json!([1, 2, 3, 4, 5, 5]));
}

#[test]
fn the_json_line_has_this_form() {
    let run = ucri2(
        JSON,
        payload(POLICE, with(minimal(POLICE), "/flashingLights", 1)).to_string(),
    );
    let error = json!({ "pointer": "/flashingLights", "message": "must be true or false, not a number", "line": 1, "in": "message" });
    let line = json!({
        "file": "-", "line": 1, "type": POLICE, "valid": false, "code": 464, "errors": [error],
        "warnings": [], "omittedErrors": 0, "omittedWarnings": 0,
    });
    assert_eq!(run.json(), [line]);
}

#[test]
fn text_gives_file_line_pointer_rule_and_the_nearest_name() {
    let text = "\n{\n \"sharedIncidentID\": 1,\n \"missionLocation\": {\n  \"coordinate\": {\n   \"lat\": 91}}}";
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("one.json");
    std::fs::write(&file, text).unwrap();
    let run = finish(spawn(&[
        "validate",
        "--type",
        POLICE,
        "no such file",
        file.to_str().unwrap(),
    ]));
    for wanted in [
        "one.json:3: error: /sharedIncidentID: is not a known property; did you mean `sharedIncidentId`?",
        "one.json:6: error: /missionLocation/coordinate/lat: must be at most 90",
        "one.json:5: error: /missionLocation/coordinate/lon: is required",
        "one.json:2: error: /sentByDispatcherAt: is required",
        "1 message: 0 valid, 1 invalid",
    ] {
        assert!(run.stdout.contains(wanted), "{wanted} in {}", run.stdout);
    }
    assert!(run.status == 2 && run.stderr.contains("cannot read no such file"));
}

#[test]
fn a_misspelt_type_gets_the_nearest() {
    let run = ucri2("validate --type incident_transfr/1.0/incident -", "");
    assert!(run.status == 2 && run.stderr.contains("did you mean `incident_transfer`?"));
    let run = ucri2(
        "validate -",
        payload("incident_transfer/1.0/acknowledgment", "{}").to_string(),
    );
    assert!(run.status == 1 && run.stdout.contains("did you mean `acknowledgement`? [463]"));
}

#[test]
fn a_bare_message_without_a_type_is_told_what_fits() {
    // A type that is added later may stand in the same list.
    let is_listed = |printed: &str, head| {
        printed
            .split_once(head)
            .is_some_and(|(_, list)| list.contains(POLICE))
    };
    let run = ucri2("validate -", full(POLICE).to_string());
    assert!(run.status == 2 && is_listed(&run.stdout, "It fits: "));
    let run = ucri2("validate -", with(full(POLICE), "/issue", 1).to_string());
    assert!(run.status == 1 && is_listed(&run.stdout, "nearest to: "));
}

#[test]
fn warnings_give_the_accepted_form_and_strict_refuses() {
    let message = with(full(POLICE), "/startTimestamp", "2026-05-04T12:00:00");
    let message = with(message, "/victimPersons/0/dateOfBirth", "19580923");
    let message = with(
        with(message, "/issue", "ä".repeat(2_001)),
        "/internalId",
        "ä".repeat(2_000),
    );
    let input = payload(POLICE, message).to_string();
    let run = ucri2("validate -", &*input);
    for wanted in [
        "write YYYY-MM-DDThh:mm:ssZ",
        "write YYYY-MM-DD [",
        "/issue: is longer than 2,000",
        "3 warnings",
    ] {
        assert!(
            run.status == 0 && run.stdout.contains(wanted),
            "{}",
            run.stdout
        );
    }
    let strict = ucri2(&format!("{JSON} --strict"), input);
    assert_eq!(
        (
            strict.status,
            strict.json()[0]["errors"].as_array().unwrap().len()
        ),
        (1, 2)
    );
}

#[test]
fn a_near_miss_in_an_open_object_is_a_warning() {
    let kind = "resource_request/1.0/acknowledgement";
    let run = ucri2(
        "validate -",
        payload(kind, with(minimal(kind), "/coment", "x")).to_string(),
    );
    assert!(run.status == 0 && run.stdout.contains("did you mean `comment`?"));
}

#[test]
fn a_bad_envelope_hides_neither_its_message_nor_its_neighbours() {
    let bad = received(
        1,
        "nobody",
        B,
        payload(POLICE, without(minimal(POLICE), "/missionLocation")),
    );
    let good = received(2, A, B, payload(POLICE, minimal(POLICE)));
    let run = ucri2(JSON, json!({ "messages": [bad, good] }).to_string());
    assert_eq!(run.each("/code"), json!([460, null, 460]));
    assert_eq!(
        run.each("/errors/0/pointer"),
        json!(["/messages/0/source", null, "/maxMessages"])
    );
    assert_eq!(run.each("/errors/1/pointer")[0], "/missionLocation");
}

#[test]
fn an_encrypted_payload_is_said_to_be_unread() {
    let run = ucri2(
        "validate -",
        with(payload(POLICE, "a.b"), "/contentType", "application/jose").to_string(),
    );
    assert!(run.status == 0 && run.stdout.contains("warning: /data: is encrypted"));
}

#[test]
fn a_flood_of_violations_is_capped() {
    let flood = with(minimal(POLICE), "/classifications", vec![0; 100_000]);
    let run = ucri2(&format!("validate --type {POLICE} -"), format!("{flood:#}"));
    assert_eq!(run.stdout.lines().count(), 102);
    assert!(run.stdout.contains("99900 more are not listed"));
}
