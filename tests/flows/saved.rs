use serde_json::Value;
use ucri2_types::Uuid;
use ucri2_types::flow::{Outcome, Tracker, ViolationKind};

use crate::order::{send, step};
use crate::support::{A, B, POLICE, full, is_present, minimal, payload, schemas, status, with};
use crate::{CATALOGUES, RESOURCES};

const APP: &str = "incident_transfer_police/1.0";

/// A repeat has the same text, and the order of keys in a `Value` depends on serde_json's features.
fn send_the_first_incident(tracker: &mut Tracker) -> Outcome {
    let text = include_str!("../stored/tracker-2-incident.json").trim_end();
    send(tracker, 0, A, B, payload(POLICE, text))
}

/// A tracker with every kind of thing that is saved.
fn busy() -> Tracker {
    let mut tracker = Tracker::new();
    assert!(matches!(
        send_the_first_incident(&mut tracker),
        Outcome::Tracked(_)
    ));
    for (number, word) in [(1, "accept"), (2, "note"), (3, "complete")] {
        assert!(matches!(
            step(&mut tracker, number, APP, word, true),
            Outcome::Tracked(_)
        ));
    }
    let rest = [
        (RESOURCES[1], "resource_request accept assign_two deploy"),
        (CATALOGUES[0], "request respond"),
    ];
    let words = rest
        .iter()
        .flat_map(|(app, script)| script.split(' ').map(move |word| (app, word)));
    for (number, (app, word)) in words.enumerate() {
        assert!(matches!(
            step(&mut tracker, 10 + number, app, word, true),
            Outcome::Tracked(_)
        ));
    }
    _ = send(&mut tracker, 20, "2.999.1", A, status(0, 504, ""));
    tracker
}

fn shown(tracker: &Tracker) -> String {
    let shown = format!("{:?}", tracker.exchanges().collect::<Vec<_>>());
    // The stored trackers have the digest of a completion with the standard's misspelt status.
    if minimal(&format!("{APP}/completion"))["status"] == "completed_sucessfully" {
        return shown;
    }
    let digest = regex::Regex::new(r"result_digest: \d+").unwrap();
    digest.replace(&shown, "").into_owned()
}

fn assert_goes_on_like_the_original(mut restored: Tracker) {
    let mut original = busy();
    assert_eq!(shown(&restored), shown(&original));
    let mut outcomes = vec![send_the_first_incident(&mut restored)];
    assert_eq!(outcomes[0], send_the_first_incident(&mut original));
    for (number, app, word) in [
        (30, APP, "incident"),
        (31, APP, "other_incident"),
        (32, APP, "abort"),
        (33, APP, "note"),
        (34, RESOURCES[1], "deploy_second"),
        (35, CATALOGUES[0], "respond"),
        (36, CATALOGUES[1], "request"),
    ] {
        if !is_present(app) {
            continue;
        }
        outcomes.push(step(&mut restored, number, app, word, true));
        assert_eq!(
            outcomes.last(),
            Some(&step(&mut original, number, app, word, true)),
            "{word}"
        );
    }
    assert!(
        matches!(&outcomes[..3], [Outcome::Duplicate, Outcome::Tracked(_), Outcome::Violation(v)] if v.kind == ViolationKind::RepeatedRequest)
    );
    for tracker in [&mut original, &mut restored] {
        _ = send(tracker, 40, "2.999.1", A, status(0, 200, ""));
    }
    assert_eq!(shown(&restored), shown(&original));
}

#[test]
fn a_restored_tracker_goes_on_in_any_format_and_key_order() {
    let mut sorted = serde_json::to_value(busy()).unwrap();
    sorted.sort_all_objects();
    let binary = postcard::to_allocvec(&busy()).unwrap();
    assert_goes_on_like_the_original(postcard::from_bytes(&binary).unwrap());
    for text in [serde_json::to_string(&busy()).unwrap(), sorted.to_string()] {
        assert_goes_on_like_the_original(serde_json::from_str(&text).unwrap());
    }
}

#[test]
fn what_a_release_saved_is_restored() {
    for version in 1..=2 {
        assert_goes_on_like_the_original(stored(version));
    }
}

fn stored(version: u8) -> Tracker {
    let file = schemas().with_file_name(format!("tests/stored/tracker-{version}.json"));
    serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap()
}

#[test]
fn a_restored_tracker_takes_another_incident_under_a_used_id() {
    let saved_again = serde_json::to_string(&stored(1)).unwrap();
    for mut tracker in [
        stored(1),
        stored(2),
        serde_json::from_str(&saved_again).unwrap(),
    ] {
        let other = with(full(POLICE), "/sharedIncidentId", Uuid::max().to_string());
        let mut take = |data: &Value| send(&mut tracker, 0, A, B, payload(POLICE, data));
        assert!(matches!(take(&other), Outcome::Tracked(_)));
        assert_eq!(
            [take(&other), send_the_first_incident(&mut tracker)],
            [Outcome::Duplicate, Outcome::Duplicate]
        );
    }
}

#[test]
fn the_saved_form_has_no_personal_data() {
    let saved = serde_json::to_string(&busy()).unwrap();
    let incident = full(POLICE);
    for pointer in [
        "/issue",
        "/missionLocation/address/street",
        "/victimPersons/0/name",
        "/victimPersons/0/dateOfBirth",
    ] {
        assert!(!saved.contains(incident.pointer(pointer).unwrap().as_str().unwrap()));
    }
}

#[test]
fn a_damaged_or_newer_one_gets_a_clear_error() {
    let saved = serde_json::to_value(busy()).unwrap();
    let changed = |pointer, value: Value| with(saved.clone(), pointer, value).to_string();
    let newer = with(with(saved.clone(), "/tracker", "anders"), "/version", 3);
    for (text, words) in [
        (
            newer.to_string(),
            "has version 3, and needs a newer release",
        ),
        (
            r#"{"version":3,"tracker":7}"#.into(),
            "needs a newer release",
        ),
        (
            changed("/tracker/exchanges/0/state", "rejected".into()),
            "checksum does not fit",
        ),
        (changed("/tracker/exchanges", 7.into()), "is damaged"),
        (changed("/version", 0.into()), "no known version"),
        (saved.to_string()[..300].into(), "is damaged"),
        ("{}".into(), "is damaged"),
    ] {
        let error = serde_json::from_str::<Tracker>(&text)
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("the saved tracker ") && error.contains(words),
            "{error}"
        );
    }
}
