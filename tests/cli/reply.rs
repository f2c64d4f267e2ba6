use serde_json::{Value, json};

use crate::support::{A, B, POLICE, full, minimal, payload, received, status};
use crate::{command, finish, lines, ucri2};

const RESOURCES: &str = "resource_request/1.0/resource_request";

fn item(kind: &str, data: Value) -> Value {
    received(1, A, B, payload(kind, data))
}

#[test]
fn each_request_gets_its_answers_and_other_items_get_none() {
    let items = lines(&[
        item(POLICE, minimal(POLICE)),
        item(RESOURCES, full(RESOURCES)),
        received(2, "2.999.1", B, status(9, 200, "")),
    ]);
    for (arguments, state, cause) in [
        ("accept", "accepted", false),
        ("reject --cause voll", "rejected", true),
    ] {
        let run = ucri2(&format!("reply {arguments}"), &*items);
        assert_eq!(
            (run.status, run.each("/destinations/0")),
            (0, json!([A, A, A]))
        );
        assert!(
            run.stderr
                .contains("-:3: note: this message takes no answer")
        );
        assert!(
            run.stdout
                .lines()
                .all(|line| line.contains("voll") == cause)
        );
        let requests = Vec::from_iter(items.lines().take(2)).join("\n");
        let traced = ucri2("trace --format json", format!("{requests}\n{}", run.stdout));
        assert_eq!(
            (traced.status, traced.each("/state")),
            (0, json!([state, state, state]))
        );
    }
}

#[test]
fn what_cannot_be_answered_so_is_explained() {
    let catalogue = "classification_catalogue/1.0/request";
    for (input, words) in [
        (item(catalogue, minimal(catalogue)), "asks for data"),
        (payload(POLICE, minimal(POLICE)), "no received item"),
        (item(POLICE, json!({})), "is required"),
    ] {
        let run = ucri2("reply reject --cause voll", input.to_string());
        assert!(
            run.status == 1 && run.stdout.is_empty() && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_cause_does_not_go_into_a_place_that_is_kept_for_a_rejection() {
    let kind = "patient_transport/1.0/incident";
    let request = item(kind, minimal(kind)).to_string();
    let run = ucri2("reply accept --cause gleich", &*request);
    assert!(run.status == 1 && run.stdout.is_empty() && run.stderr.contains("leave --cause out"));
    let run = ucri2("reply reject --cause morgen", request);
    assert!(run.stdout.contains(r#"\"alternativeProposal\":\"morgen\""#));
}

#[test]
fn a_request_for_data_gets_the_given_file_under_its_own_id() {
    let folder = tempfile::tempdir().unwrap();
    let catalogue = full("classification_catalogue/1.0/response");
    std::fs::write(folder.path().join("ours.json"), catalogue.to_string()).unwrap();
    let respond = |kind, data| {
        let request = item(kind, data).to_string();
        crate::ucri2_in(&folder, "reply respond --with ours.json", request)
    };
    let id = ucri2_types::Uuid::from_u128(5).to_string();
    let run = respond(
        "classification_catalogue/1.0/request",
        json!({ "requestId": id }),
    );
    let data = run.each("/payload/data");
    let data: Value = serde_json::from_str(data[0].as_str().unwrap()).unwrap();
    assert_eq!(data, crate::support::with(catalogue, "/requestId", id));

    std::fs::write(folder.path().join("ours.json"), r#"{"catalogue": []}"#).unwrap();
    for (kind, words) in [
        (
            "resource_type_catalogue/1.0/request",
            "the file of --with is no",
        ),
        (POLICE, "asks for no data"),
    ] {
        let run = respond(kind, minimal(kind));
        assert!(
            run.status == 1 && run.stderr.contains(words),
            "{}",
            run.stderr
        );
    }
    assert_eq!(ucri2("reply respond", "").status, 2);
}

#[test]
fn a_doubtful_item_of_a_spool_folder_is_accepted_only_by_its_own_name() {
    let folder = tempfile::tempdir().unwrap();
    let doubtful = folder.path().join("doubtful/1.json");
    std::fs::create_dir(doubtful.parent().unwrap()).unwrap();
    for file in [&doubtful, &folder.path().join("2.json")] {
        std::fs::write(file, item(POLICE, minimal(POLICE)).to_string()).unwrap();
    }
    for (decision, path, wanted) in [
        ("accept", folder.path(), (1, 1)),
        ("reject", folder.path(), (0, 2)),
        ("accept", &doubtful, (0, 1)),
    ] {
        let run = finish(command(&["reply", decision]).arg(path).spawn().unwrap());
        assert_eq!((run.status, run.json().len()), wanted, "{}", run.stderr);
    }
    let mut within = command(&["reply", "accept", "."]);
    within.current_dir(doubtful.parent().unwrap());
    assert_eq!(finish(within.spawn().unwrap()).stdout, "");
}
