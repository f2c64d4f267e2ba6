//! The styles of test data other than the varied one.

use std::collections::HashSet;

use serde_json::Value;
use ucri2_sandbox::{Generator, Style};
use ucri2_types::jiff::{Timestamp, civil::Date};
use ucri2_types::{MessageType, Mode};

use crate::support::{POLICE, full, message_type, schema_file, without};
use crate::{SEED, oracle};

/// The day and the time of seeded data.
const TODAY: Date = Date::constant(2026, 5, 4);
const NOW: &str = "2026-05-04T12:00:00Z";

/// These apps have places and people. An app that is dropped in later need not have them.
const APPS: [&str; 6] = [
    "incident_transfer",
    "incident_transfer_police",
    "incident_transfer_with_patient",
    "patient_transfer",
    "patient_transport",
    "resource_request",
];
/// Each town has its name, the start of its postal codes, and the coordinate of its centre.
const TOWNS: [(&str, &str, f64, f64); 10] = [
    ("Berlin", "10", 52.52, 13.40),
    ("Dresden", "01", 51.05, 13.74),
    ("Erfurt", "99", 50.98, 11.03),
    ("Frankfurt am Main", "60", 50.11, 8.68),
    ("Hamburg", "20", 53.55, 9.99),
    ("Hannover", "30", 52.37, 9.74),
    ("Kiel", "24", 54.32, 10.14),
    ("Köln", "50", 50.94, 6.96),
    ("München", "80", 48.14, 11.58),
    ("Stuttgart", "70", 48.78, 9.18),
];
/// The Bundesnetzagentur keeps these telephone numbers free for media productions.
const FILM_NUMBERS: &str =
    r"^\+49 ((30 23125|40 66969|69 90009|89 99998|221 4710)\d{3}|171 39200\d\d)$";

fn made(kind: MessageType, style: Style, count: usize) -> Vec<Value> {
    let mut generator = Generator::with_seed(SEED).with_style(style);
    let make = |_| {
        let message = generator.valid(kind).unwrap();
        assert!(!generator.fell_back(), "{kind}, {style}");
        serde_json::to_value(message).unwrap()
    };
    (0..count).map(make).collect()
}

/// Lists every value within `value`, with its pointer.
fn parts(value: &Value) -> Vec<(String, &Value)> {
    let children: Vec<_> = match value {
        Value::Object(members) => members
            .iter()
            .map(|(name, it)| (name.clone(), it))
            .collect(),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, it)| (index.to_string(), it))
            .collect(),
        _ => Vec::new(),
    };
    let mut all = vec![(String::new(), value)];
    for (step, child) in children {
        all.extend(
            parts(child)
                .into_iter()
                .map(|(rest, it)| (format!("/{step}{rest}"), it)),
        );
    }
    all
}

/// Runs `check` on every object of plausible messages that has the property `name`.
fn for_each_with(name: &str, check: impl Fn(&Value)) {
    static ALL: std::sync::LazyLock<Vec<Value>> = std::sync::LazyLock::new(|| {
        let kinds = MessageType::all()
            .iter()
            .filter(|it| APPS.contains(&it.app_id()));
        kinds
            .flat_map(|&kind| made(kind, Style::Plausible, 15))
            .collect()
    });
    let objects = ALL
        .iter()
        .flat_map(parts)
        .filter(|(_, it)| it.get(name).is_some());
    assert!(objects.inspect(|(_, it)| check(it)).count() >= 10, "{name}");
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn time(value: &Value) -> Timestamp {
    text(value).parse().unwrap()
}

#[test]
fn every_style_is_valid_for_every_type() {
    for kind in crate::chosen_types() {
        let oracle = oracle::for_file(&schema_file(&kind.to_string()), Mode::Strict);
        for &style in Style::ALL {
            for message in made(kind, style, 3) {
                assert!(oracle.is_valid(&message), "{kind}, {style}: {message}");
            }
        }
    }
}

#[test]
fn a_coordinate_and_a_postal_code_fit_their_town() {
    let town = |address: &Value| TOWNS.iter().find(|it| address["city"] == it.0).unwrap();
    for_each_with("street", |address| {
        let code = text(&address["postalCode"]);
        assert!(
            code.len() == 5 && code.starts_with(town(address).1),
            "{address}"
        );
    });
    for_each_with("coordinate", |place| {
        let (_, _, lat, lon) = town(&place["address"]);
        for (axis, centre) in [("lat", lat), ("lon", lon)] {
            assert!(
                (place["coordinate"][axis].as_f64().unwrap() - centre).abs() < 0.06,
                "{place}"
            );
        }
    });
    for_each_with("pickupLocation", |transport| {
        let [from, to] = ["pickupLocation", "destinationLocation"].map(|it| &transport[it]);
        assert_eq!(from["address"]["city"], to["address"]["city"]);
        assert_ne!(from["coordinate"], to["coordinate"]);
    });
}

#[test]
fn people_are_placeholders_with_numbers_for_films() {
    let film = regex::Regex::new(FILM_NUMBERS).unwrap();
    let placeholder = regex::Regex::new("^(Muster|Beispiel|Test|Platzhalter)").unwrap();
    for_each_with("phone", |person| {
        assert!(film.is_match(text(&person["phone"])), "{person}");
        assert!(placeholder.is_match(text(&person["name"])), "{person}");
    });
}

#[test]
fn an_age_fits_the_birth_date() {
    for_each_with("age", |patient| {
        let born: Date = text(&patient["dateOfBirth"]).parse().unwrap();
        let is_before_birthday = (TODAY.month(), TODAY.day()) < (born.month(), born.day());
        let age = TODAY.year() - born.year() - i16::from(is_before_birthday);
        assert!(
            patient["age"].as_f64() == Some(age.into()) && age < 100,
            "{patient}"
        );
    });
}

#[test]
fn times_are_in_order_and_near_now() {
    for_each_with("sentByDispatcherAt", |request| {
        let remarks = request["protocolRemarks"].as_array().into_iter().flatten();
        let mut times = vec![
            &request["eCallData"]["timestamp"],
            &request["startTimestamp"],
        ];
        times.extend(remarks.map(|it| &it["timestamp"]));
        times.extend(["sentByDispatcherAt", "pickupTime", "arrivalTime"].map(|it| &request[it]));
        let times = Vec::from_iter(times.into_iter().filter(|it| !it.is_null()).map(time));
        assert!(times.is_sorted_by(|a, b| a < b), "{request}");
        let now: Timestamp = NOW.parse().unwrap();
        assert_eq!(time(&request["sentByDispatcherAt"]), now);
        assert!(
            times
                .iter()
                .all(|it| it.duration_since(now).as_hours() == 0 || *it > now)
        );
    });
}

#[test]
fn a_request_is_plainly_an_exercise_with_keywords_of_the_catalogue() {
    let kind = message_type("classification_catalogue/1.0/response");
    let response = &made(kind, Style::Plausible, 1)[0];
    let catalogue = response["catalogue"].as_array().unwrap();
    for_each_with("classifications", |request| {
        let keyword = &request["classifications"][0];
        assert!(
            catalogue.iter().any(|it| it["abbreviation"] == *keyword),
            "{keyword}"
        );
        assert!(text(&request["issue"]).starts_with("ÜBUNG"), "{request}");
    });
}

#[test]
fn only_a_rejection_proposes_something_else() {
    for_each_with("acknowledgedByDispatcherAt", |decision| {
        let unfit = if decision["status"] == "accepted" {
            "alternativeProposal"
        } else {
            "plannedPickupTime"
        };
        assert_eq!(decision.get(unfit), None);
    });
}

#[test]
fn plausible_ones_vary() {
    let all = made(message_type(POLICE), Style::Plausible, 40);
    let kinds_of =
        |pointer| HashSet::<_>::from_iter(all.iter().map(|it| it.pointer(pointer))).len();
    assert_eq!(kinds_of("/sharedIncidentId"), 40);
    assert_eq!(kinds_of("/missionLocation/coordinate"), 40);
    for pointer in [
        "/issue",
        "/missionLocation/address/city",
        "/informers/0/surname",
    ] {
        assert!(kinds_of(pointer) >= 5, "{pointer}");
    }
}

#[test]
fn a_minimal_one_can_spare_nothing() {
    for kind in [POLICE, "resource_request/1.0/resource_request"].map(message_type) {
        for message in made(kind, Style::Minimal, 10) {
            for (pointer, _) in parts(&message).into_iter().skip(1) {
                if !pointer.ends_with(char::is_numeric) {
                    let less = without(message.clone(), &pointer);
                    assert!(kind.parse(&less.to_string()).is_err(), "{pointer}");
                }
            }
        }
    }
}

#[test]
fn a_full_one_lacks_nothing() {
    let example = full(POLICE);
    for message in made(message_type(POLICE), Style::Full, 10) {
        for (pointer, _) in parts(&example)
            .into_iter()
            .filter(|it| !it.0.contains("/1"))
        {
            assert!(message.pointer(&pointer).is_some(), "{pointer}");
        }
    }
}

#[test]
fn an_awkward_one_has_empty_long_and_troublesome_texts() {
    for message in made(message_type(POLICE), Style::Awkward, 10) {
        let texts = Vec::from_iter(
            parts(&message)
                .into_iter()
                .filter_map(|(_, it)| it.as_str()),
        );
        assert!(texts.contains(&""));
        assert!(texts.iter().any(|it| it.chars().count() == 2_000));
        assert!(
            texts
                .iter()
                .any(|it| it.contains("<b>") && it.contains('\n'))
        );
    }
}
