use serde_json::{Value, json};

use crate::support::{A, B, minimal, payload, received};
use crate::{lines, ucri2};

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
