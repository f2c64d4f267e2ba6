//! Findings that name their cause, and show their place.

use serde_json::{Value, json};

use crate::support::{A, B, POLICE, full, minimal, payload, received, response, with, without};
use crate::{command, feed, ucri2};

const PRETTY: &str = "validate --format pretty";

#[test]
#[cfg(app = "patient_transfer")]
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
    // A later version may take the same message.
    let kinds = ucri2_types::MessageType::all().iter();
    let fitting = kinds.filter(|kind| kind.parse(&full(POLICE).to_string()).is_ok());
    let advice = match fitting.count() {
        1 => format!("give --type {POLICE}"),
        _ => POLICE.to_owned(),
    };
    assert!(run.stdout.contains(&advice));
    assert!(
        run.status == 2
            && run
                .stdout
                .ends_with("0 valid, 0 invalid, 1 in need of --type, 0 warnings\n")
    );
}

/// The line above the underline, without its number.
fn underlined(output: &str) -> Vec<&str> {
    let lines: Vec<_> = output.lines().collect();
    let marked = lines
        .windows(2)
        .filter(|pair| pair[1].trim_start_matches([' ', '|']).starts_with('^'));
    marked
        .map(|pair| pair[0].split_once('|').unwrap().1.trim())
        .collect()
}

#[test]
fn pretty_unpacks_the_message_underlines_each_fault_and_describes_its_field() {
    let message = with(
        full(POLICE),
        "/missionLocation/address/postalCode",
        "D-24103",
    );
    let message = without(message, "/missionLocation/coordinate/lon");
    let item = with(received(1, A, B, payload(POLICE, message)), "/timeout", 5);
    let run = ucri2(PRETTY, response(&[item.to_string()]));
    let mut marked: Vec<_> = underlined(&run.stdout)
        .iter()
        .map(|line| line.trim_end_matches(','))
        .collect();
    marked.sort_unstable();
    assert_eq!(
        marked,
        [
            r#""coordinate": {"#,
            r#""postalCode": "D-24103""#,
            r#""timeout": 5"#
        ]
    );
    assert!(
        run.stdout.contains("help: For how many seconds")
            && run.stdout.matches("help: ").count() == 3
    );
    assert!(
        run.status == 1 && !run.stdout.contains('\u{1b}') && run.stdout.lines().count() < 45,
        "{}",
        run.stdout
    );
    assert!(
        !ucri2("validate", item.to_string())
            .stdout
            .contains("D-24103")
    );
    assert!(ucri2("validate -h", "").stdout.contains("shows values"));
}

#[test]
fn pretty_shows_what_is_not_json_and_no_control_character() {
    let run = ucri2(
        PRETTY,
        payload(POLICE, "{\n\"issue\": „ä\u{1b}[2J\u{202e}“}").to_string(),
    );
    assert_eq!(underlined(&run.stdout), [r#""issue": „ä\u001b[2J\u202e“}"#]);
    let hostile = payload(POLICE, with(minimal(POLICE), "/\u{9b}\u{202e}", "\u{7f}")).to_string();
    for input in [
        &*hostile,
        "",
        "{",
        "\"",
        "ä",
        "[[1,]",
        "{\"a\":\"ä",
        "{\"source\":\"\\ud800\"}",
    ] {
        let run = ucri2(PRETTY, input);
        assert!(
            run.status == 1
                && !run
                    .stdout
                    .contains(|c: char| c != '\n' && c.is_control() || c == '\u{202e}'),
            "{input}"
        );
    }
}

#[test]
fn no_color_wins_over_a_wish_for_colour() {
    for (no_color, is_coloured) in [("", true), ("1", false)] {
        let mut command = command(&["validate", "--format", "pretty"]);
        let child = command
            .env("CLICOLOR_FORCE", "1")
            .env("NO_COLOR", no_color)
            .spawn()
            .unwrap();
        assert_eq!(
            feed(child, payload(POLICE, "{}").to_string())
                .stdout
                .contains('\u{1b}'),
            is_coloured
        );
    }
}
