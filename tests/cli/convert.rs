//! `ucri2 convert`, and the type `common/request`.

use serde_json::json;

use crate::support::{A, B, POLICE, full, minimal, payload, received, response, status, with};
use crate::{lines, ucri2};

const PLAIN: &str = "incident_transfer/1.0/incident";
const OLD_POLICE: &str = "incident_transfer_police/0.1/incident";

#[test]
fn a_request_goes_to_the_common_request_and_back() {
    let item = received(1, A, B, payload(OLD_POLICE, full(OLD_POLICE)));
    let common = ucri2("convert --to common/request", item.to_string());
    assert_eq!((common.status, &*common.stderr), (0, ""));
    assert_eq!(
        common.json()[0]["additionalInformation"],
        full(OLD_POLICE)["additionalInfo"]
    );
    assert_eq!(
        ucri2("validate --type common/request", &*common.stdout).status,
        0
    );
    let back = ucri2(
        &format!("convert --type common/request --to {OLD_POLICE} --compact"),
        common.stdout,
    );
    assert_eq!((back.status, back.stdout.lines().count()), (0, 1));
    assert_eq!(back.json(), [full(OLD_POLICE)]);
}

#[test]
fn a_message_that_would_lose_a_value_is_printed_only_with_partial() {
    let suspect = with(
        minimal(POLICE),
        "/accusedPersons",
        json!([{ "name": "Verdachtsperson" }]),
    );
    let input = lines(&[suspect, minimal(POLICE)]);
    let whole = ucri2(&format!("convert --type {POLICE} --to {PLAIN}"), &*input);
    assert_eq!((whole.status, whole.json()), (1, vec![minimal(POLICE)]));
    assert!(whole.stderr.starts_with(&format!(
        "-:1: error: would leave out /accusedPersons: has no place in {PLAIN}"
    )));
    let partial = ucri2(
        &format!("convert --type {POLICE} --to {PLAIN} --partial"),
        input,
    );
    assert_eq!(
        (partial.status, partial.json()),
        (0, vec![minimal(POLICE); 2])
    );
    assert!(
        partial
            .stderr
            .starts_with("-:1: warning: left out /accusedPersons")
    );
    assert!(!(whole.stderr + &partial.stderr).contains("Verdachtsperson"));
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
fn a_missing_required_value_is_an_error_that_names_it() {
    let arguments = format!(
        "convert --partial --type {PLAIN} --to incident_transfer_with_patient/1.0/incident"
    );
    let run = ucri2(&arguments, full(PLAIN).to_string());
    assert_eq!((run.status, &*run.stdout), (1, ""));
    assert!(
        run.stderr.contains("/patients: is required"),
        "{}",
        run.stderr
    );
}

#[test]
fn each_item_of_a_batch_or_an_array_is_converted_or_named() {
    let payloads = [
        payload(POLICE, full(POLICE)),
        status(1, 200, ""),
        payload(PLAIN, full(PLAIN)),
    ];
    let items = payloads.map(|payload| received(1, A, B, payload));
    let batch = ucri2(
        "convert --to common/request",
        response(&items.clone().map(|it| it.to_string())),
    );
    assert_eq!((batch.status, batch.stdout.lines().count()), (1, 2));
    assert!(
        batch
            .stderr
            .contains("in /messages/1: error: cannot convert"),
        "{}",
        batch.stderr
    );
    let array = ucri2("convert --to common/request", json!(items).to_string());
    assert_eq!((array.status, array.json()), (1, vec![json!(batch.json())]));
}

#[test]
fn an_invalid_item_of_a_batch_is_named() {
    let item = received(1, A, B, payload(PLAIN, with(full(PLAIN), "/issue", 1)));
    let run = ucri2("convert --to common/request", response(&[item.to_string()]));
    assert!(
        run.status == 1 && run.stderr.contains("in /messages/0: note"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_common_request_without_its_type_gets_a_hint() {
    let run = ucri2(
        &format!("convert --to {PLAIN}"),
        ucri2("example common/request", "").stdout,
    );
    assert!(
        run.stderr.contains("give --type common/request"),
        "{}",
        run.stderr
    );
}

#[test]
#[cfg(app = "resource_request")]
fn a_request_that_nobody_can_answer_gets_a_warning() {
    let kind = "resource_request/1.0/resource_request";
    let run = ucri2(
        &format!("convert --type common/request --to {kind}"),
        minimal(kind).to_string(),
    );
    assert!(
        run.status == 0 && run.stderr.contains("nobody can answer it"),
        "{}",
        run.stderr
    );
}

#[test]
fn a_doubtful_item_of_a_spool_folder_is_converted_only_if_it_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let item = received(1, A, B, payload(PLAIN, full(PLAIN)));
    std::fs::create_dir_all(folder.path().join("inbox/doubtful")).unwrap();
    std::fs::write(
        folder.path().join("inbox/doubtful/1.json"),
        item.to_string(),
    )
    .unwrap();
    let convert =
        |path| crate::ucri2_in(&folder, &format!("convert --to common/request {path}"), "");
    let whole = convert("inbox");
    assert_eq!((whole.status, &*whole.stdout), (1, ""));
    assert!(whole.stderr.contains("as doubtful"), "{}", whole.stderr);
    assert_eq!(convert("inbox/doubtful/1.json").json().len(), 1);

    let mut handler = crate::command(&["convert", "--to", "common/request"]);
    let run = crate::feed(
        handler.env("UCRI2_VERDICT", "invalid").spawn().unwrap(),
        item.to_string(),
    );
    assert_eq!((run.status, &*run.stdout), (1, ""));
}

#[test]
fn a_transport_object_is_no_target() {
    let run = ucri2("convert --to transport/2.0.0/payload", "");
    assert_eq!(run.status, 2);
}

#[test]
fn the_other_commands_know_the_common_request() {
    let is_listed = |arguments| {
        ucri2(arguments, "")
            .stdout
            .lines()
            .any(|it| it == "common/request")
    };
    assert!(is_listed("list --all") && !is_listed("list"));
    let schema = ucri2("schema common/request", "").json().remove(0);
    for source in ["example common/request", "generate common/request --seed 1"] {
        let made = ucri2(source, "");
        assert!(jsonschema::is_valid(&schema, &made.json()[0]));
        let written = ucri2("fmt --type common/request", &*made.stdout);
        assert_eq!(
            written.each("/missionLocation"),
            made.each("/missionLocation")
        );
        assert_eq!(written.status, 0);
    }
    let run = ucri2("validate --type common/request", "{}");
    assert_eq!(run.status, 1);
    assert!(
        run.stdout.contains("/sharedIncidentId: is required"),
        "{}",
        run.stdout
    );
}
