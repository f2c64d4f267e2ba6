use serde_json::{Value, json};

use crate::support::{A, B, POLICE, entry, full, minimal, payload, received, status, with};
use crate::{lines, ucri2, ucri2_in};

fn message(id: &str) -> Value {
    let kind = format!("incident_transfer/1.0/{id}");
    payload(&kind, minimal(&kind))
}

#[test]
fn an_open_exchange_and_a_duplicate_are_no_violation() {
    let answer = received(2, B, A, message("acknowledgement"));
    let log = lines(&[
        received(1, A, B, message("incident")),
        answer.clone(),
        answer,
    ]);
    let run = ucri2("trace --format json -", &*log);
    let step = |line: u8, id, duplicate: bool| json!({ "file": "-", "line": line, "type": format!("incident_transfer/1.0/{id}"), "duplicate": duplicate, "violation": null, "delivery": null });
    let exchange = json!({
        "appId": "incident_transfer", "appVersion": "1.0", "id": "7c1f4b9e-52d3-4a68-9e07-b3a85d6c2f10",
        "initiator": A, "responder": B, "state": "accepted", "finished": false, "next": ["completion"],
        "steps": [step(1, "incident", false), step(2, "acknowledgement", false), step(3, "acknowledgement", true)],
        "violations": 0,
    });
    assert_eq!((run.status, run.json()), (0, vec![exchange]));
    let text = ucri2("trace -", log).stdout;
    assert!(
        text.contains("accepted, open; may come next: completion")
            && text.contains("1 exchange, 1 open, 0 violations")
    );
}

#[test]
fn violations_and_unreadable_lines_are_listed() {
    let log = lines(&[
        message("acknowledgement"),
        json!(7),
        message("incident"),
        message("completion"),
    ]);
    let run = ucri2("trace --format json -", &*log);
    assert_eq!(
        run.each("/steps/0/violation/kind"),
        json!(["no_request", "invalid_message", null])
    );
    assert_eq!(run.each("/steps/1/violation/kind")[2], "before_acceptance");
    assert_eq!(
        (run.status, run.each("/state")),
        (1, json!([null, null, "requested"]))
    );
    assert!(
        ucri2("trace -", log)
            .stdout
            .contains("-:4  incident_transfer/1.0/completion  VIOLATION")
    );
}

#[test]
fn an_empty_log_is_fine_and_a_missing_one_is_not() {
    assert_eq!(ucri2("trace -", "").status, 0);
    assert_eq!(ucri2("trace missing.jsonl", "").status, 2);
    assert_eq!(ucri2("trace", "").status, 0);
    assert_eq!(ucri2("trace", "[ ]").status, 0);
}

#[test]
fn another_incident_under_a_used_id_is_another_exchange_with_a_warning() {
    let other = with(
        minimal(POLICE),
        "/sharedIncidentId",
        ucri2_types::Uuid::max().to_string(),
    );
    let log = lines(
        &[minimal(POLICE), minimal(POLICE), other.clone(), other]
            .map(|it| received(1, A, B, payload(POLICE, it))),
    );
    let run = ucri2("trace --format json", &*log);
    assert_eq!(
        (run.status, run.each("/steps/1/duplicate")),
        (0, json!([true, true]))
    );
    assert_eq!(
        run.each("/steps/0/warnings/0"),
        json!([
            null,
            "this is a new message, but its messageId was used before"
        ])
    );
    assert!(
        ucri2("trace", log)
            .stdout
            .contains("-:3  incident_transfer_police/1.0/incident  warning: this is a new")
    );
}

#[test]
fn with_a_registry_no_untrusted_message_changes_an_exchange() {
    let unsigned = |oid, kind| {
        with(
            with(entry(oid, ()), "/transmitsUnsignedMessages", true),
            "/type",
            kind,
        )
    };
    let registry = json!({ "commParticipants": [unsigned(A, "client"), entry(B, ()), unsigned("2.999.1", "ucrm")] });
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("registry.json"), registry.to_string()).unwrap();
    let log = lines(&[
        received(1, A, B, message("incident")),
        received(2, "2.999.1", A, status(1, 504, "")),
        received(3, A, A, status(1, 200, "")),
        received(4, B, A, message("acknowledgement")),
        message("acknowledgement"),
    ]);
    let run = ucri2_in(&folder, "trace --format json --registry registry.json", log);
    assert_eq!(
        run.each("/steps/0/violation/kind"),
        json!([null, "untrusted", "untrusted", "untrusted"])
    );
    assert_eq!(
        (
            run.status,
            &run.each("/state")[0],
            &run.each("/steps/0/delivery")[0]
        ),
        (1, &json!("requested"), &json!("timed_out"))
    );
}

#[test]
fn the_html_holds_no_value_of_a_message_and_no_markup_from_one() {
    let incident = full(POLICE);
    let resources = "resource_request/1.0/resource_request";
    let log = lines(&[
        received(1, A, B, payload(POLICE, &incident)),
        received(
            2,
            A,
            B,
            payload(POLICE, with(incident.clone(), "/<img src=x>", "GEHEIM")),
        ),
        received(
            3,
            A,
            B,
            payload(
                resources,
                with(
                    full(resources),
                    "/requestedResources/0/resourceRequestId",
                    "<script>",
                ),
            ),
        ),
    ]);
    let run = ucri2("trace --format html", log);
    let has = |text: &str| run.stdout.contains(text);
    assert!(
        run.status == 1
            && has(incident["sharedIncidentId"].as_str().unwrap())
            && has("&#60;script&#62;")
            && has("is not a known property")
    );
    for pointer in [
        "/issue",
        "/missionLocation/address/street",
        "/victimPersons/0/name",
    ] {
        assert!(!has(incident.pointer(pointer).unwrap().as_str().unwrap()));
    }
    assert!(
        !["GEHEIM", "<script", "<img", "href=", "url("]
            .into_iter()
            .any(has)
    );
}
