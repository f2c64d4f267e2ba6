use serde_json::{Value, json};

use crate::support::{A, B, POLICE, full, minimal, payload, received, status};
use crate::{lines, ucri2};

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
