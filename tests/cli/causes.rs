//! Findings that name their cause, and show their place.

use serde_json::{Value, json};

use crate::support::{A, B, POLICE, full, minimal, payload, received, response, with, without};
use crate::{command, feed, ucri2};

#[test]
fn the_first_mistakes_are_named() {
    let transfer = "patient_transfer/1.0/incident";
    for (document, words) in [
        (
            with(payload(POLICE, ""), "/data", minimal(POLICE)),
            "/data: must be a string, not an object: encode the message as JSON text",
        ),
        (
            payload(POLICE, json!(minimal(POLICE).to_string())),
            "it was encoded twice",
        ),
        (
            payload(
                POLICE,
                with(minimal(POLICE), "/missionLocation", Value::Null),
            ),
            "not null: this property is required",
        ),
        (
            payload(
                transfer,
                with(full(transfer), "/patient/phone", Value::Null),
            ),
            "not null: this property is required",
        ),
    ] {
        let run = ucri2("validate", document.to_string());
        assert!(
            run.status == 1 && run.stdout.contains(words),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn a_bare_message_that_fits_is_not_called_invalid() {
    let run = ucri2("validate", full(POLICE).to_string());
    assert!(run.stdout.contains(&format!("give --type {POLICE}")));
    assert!(
        run.status == 2
            && run
                .stdout
                .ends_with("0 valid, 0 invalid, 1 in need of --type, 0 warnings\n")
    );
}
