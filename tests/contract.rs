//! The reading and writing contract, case by case.

mod support;

use serde_json::{Value, json};
use support::{POLICE, full, is_present, message_type, minimal, parse, with, without};
use ucri2_types::incident_transfer_police::v1_0::{
    Address, Coordinate, Country, Incident, Lat, Location,
};
#[cfg(app = "resource_request")]
use ucri2_types::resource_request::v1_0::Acknowledgement;
use ucri2_types::{Data, Error, ErrorKind, Mode, WarningKind, from_str, to_string};

/// Only this app has open messages.
const OPEN: &str = "resource_request/1.0/acknowledgement";

fn kind_and_pointer(error: &Error) -> (ErrorKind, &str) {
    (error.kind(), error.pointer())
}

/// The text of a message with `raw` spliced in at `pointer`.
fn spliced(kind: &str, pointer: &str, raw: &str) -> String {
    support::with_raw(full(kind), pointer, raw)
}

fn rewritten(kind: &str, pointer: &str, raw: &str) -> String {
    let written = serde_json::to_string(
        &message_type(kind)
            .parse(&spliced(kind, pointer, raw))
            .unwrap(),
    );
    let written = written.unwrap();
    assert!(
        !written.contains(".0,") && !written.contains(".0}"),
        "{written}"
    );
    serde_json::from_str::<Value>(&written)
        .unwrap()
        .pointer(pointer)
        .unwrap()
        .to_string()
}

fn refusal(kind: &str, pointer: &str, raw: &str) -> Error {
    message_type(kind)
        .parse(&spliced(kind, pointer, raw))
        .unwrap_err()
}

/// Writing must fail as reading `text` does, by every route, and before the first byte.
fn assert_unwritable<T: Data + std::fmt::Debug>(value: &T, text: &Value, pointer: &str) {
    let error = from_str::<T>(&text.to_string()).unwrap_err();
    assert_eq!(error.pointer(), pointer);
    assert_eq!(to_string(value), Err(error.clone()));
    let mut output = Vec::new();
    assert_eq!(
        serde_json::to_writer(&mut output, value)
            .unwrap_err()
            .to_string(),
        error.to_string()
    );
    assert_eq!(output, b"");
    let plain = serde_json::from_str::<T>(&text.to_string()).unwrap_err();
    assert!(plain.to_string().starts_with(&error.to_string()), "{plain}");
}

fn incident() -> Incident {
    serde_json::from_value(full(POLICE)).unwrap()
}

#[test]
fn a_location_keeps_both_coordinate_and_address() {
    let location = incident().mission_location;
    assert_eq!(location.address.unwrap().street, "Am Probekai");
    assert_eq!(location.coordinate.unwrap().lat.get(), 54.315487);
    assert_eq!(serde_json::to_value(incident()).unwrap(), full(POLICE));
}

#[test]
fn a_location_with_neither_is_refused_both_ways() {
    let mut incident = incident();
    incident.mission_location = Location::new().with_floor("EG");
    let text = with(full(POLICE), "/missionLocation", json!({ "floor": "EG" }));
    assert_unwritable(&incident, &text, "/missionLocation");
}

#[test]
fn an_empty_list_is_kept_where_allowed_and_refused_both_ways_where_not() {
    assert_eq!(rewritten(POLICE, "/victimPersons", "[]"), "[]");
    let absent = parse(POLICE, &minimal(POLICE)).unwrap();
    assert_eq!(serde_json::to_value(absent).unwrap(), minimal(POLICE));
    let text = with(full(POLICE), "/informers", json!([]));
    let mut empty = incident();
    empty.informers = Some(Vec::new());
    assert_unwritable(&empty, &text, "/informers");
}

#[test]
#[cfg(app = "patient_transfer")]
fn rules_beside_a_reference_and_on_property_counts_hold_both_ways() {
    let text = full("patient_transfer/1.0/incident");
    let transfer: ucri2_types::patient_transfer::v1_0::Incident =
        serde_json::from_value(text.clone()).unwrap();
    let mut no_phone = transfer.clone();
    no_phone.patient.phone = None;
    assert_unwritable(
        &no_phone,
        &without(text.clone(), "/patient/phone"),
        "/patient/phone",
    );
    // The same type, in an app that does not ask for a telephone number.
    #[cfg(app = "patient_transport")]
    assert!(to_string::<ucri2_types::patient_transport::v1_0::Patient>(&no_phone.patient).is_ok());

    let mut empty = transfer;
    empty.patient.initial_assessment = Some(Default::default());
    let pointer = "/patient/initialAssessment";
    assert_unwritable(&empty, &with(text, pointer, json!({})), pointer);
}

#[test]
fn numbers_keep_every_digit_and_lose_a_zero_fraction() {
    for (pointer, raw, written) in [
        (
            "/missionLocation/coordinate/lon",
            "13.404953999999975",
            "13.404953999999975",
        ),
        ("/missionLocation/coordinate/lon", "10.0", "10"),
        ("/eCallData/directionOfTravel", "1.0", "1"),
        ("/eCallData/directionOfTravel", "2e2", "200"),
        ("/eCallData/directionOfTravel", "-0", "0"),
        (
            "/eCallData/directionOfTravel",
            "1.234567890123456e18",
            "1234567890123456000",
        ),
        (
            "/eCallData/directionOfTravel",
            "9223372036854775807",
            "9223372036854775807",
        ),
        (
            "/eCallData/directionOfTravel",
            "-9223372036854775808",
            "-9223372036854775808",
        ),
    ] {
        assert_eq!(rewritten(POLICE, pointer, raw), written);
    }
}

#[test]
#[cfg(app = "resource_request")]
fn unknown_properties_of_open_objects_survive() {
    let raw = r#"{"a":[1.0,2.5,null,18446744073709551615],"b":{}}"#;
    assert_eq!(rewritten(OPEN, "/vendor", raw), raw.replace("1.0", "1"));
}

#[test]
#[cfg(app = "resource_request")]
fn an_unknown_property_cannot_shadow_a_known_one() {
    let mut answer: Acknowledgement = serde_json::from_value(minimal(OPEN)).unwrap();
    answer.unknown_properties.insert("comment".into(), 7.into());
    assert_eq!(
        kind_and_pointer(&to_string(&answer).unwrap_err()),
        (ErrorKind::DuplicateProperty, "/comment")
    );
}

#[test]
fn the_three_exceptions_are_refused_clearly() {
    use ErrorKind::{DuplicateProperty, IntegerOverflow, NotJson};
    let count = "/eCallData/numberOfPassengers";
    for (kind, at, raw, error_kind, pointer) in [
        (
            POLICE,
            "/issue",
            r#""a","issue":"b""#,
            DuplicateProperty,
            "/issue",
        ),
        (
            POLICE,
            "/issue",
            r#""a","\u0069ssue":"b""#,
            DuplicateProperty,
            "/issue",
        ),
        (
            OPEN,
            "/vendor",
            r#"1,"vendor":2"#,
            DuplicateProperty,
            "/vendor",
        ),
        (
            OPEN,
            "/vendor",
            r#"[{"a/b":1,"a/b":1}]"#,
            DuplicateProperty,
            "/vendor/0/a~1b",
        ),
        (POLICE, "/issue", r#""\ud800""#, NotJson, "/issue"),
        (OPEN, "/vendor", r#""\udc00 ""#, NotJson, "/vendor"),
        (POLICE, count, "9223372036854775808", IntegerOverflow, count),
        (
            POLICE,
            count,
            "-9223372036854775809",
            IntegerOverflow,
            count,
        ),
        (POLICE, count, "1e999", IntegerOverflow, count),
        (
            OPEN,
            "/vendor",
            "99999999999999999999",
            IntegerOverflow,
            "/vendor",
        ),
    ] {
        if !is_present(kind) {
            continue;
        }
        assert_eq!(
            kind_and_pointer(&refusal(kind, at, raw)),
            (error_kind, pointer),
            "{raw}"
        );
    }
    let beyond = refusal(POLICE, count, "18446744073709551615").to_string();
    assert!(beyond.contains("signed 64-bit"), "{beyond}");
}

#[test]
fn serde_s_other_spellings_are_refused() {
    for (pointer, raw) in [
        ("/issue", "null"),
        ("/missionLocation/coordinate", "[54, 10]"),
        (
            "/eCallData/vehiclePropulsionStorageType",
            r#"{"dieselTank": null}"#,
        ),
    ] {
        assert_eq!(
            kind_and_pointer(&refusal(POLICE, pointer, raw)),
            (ErrorKind::WrongType, pointer)
        );
    }
    let imitation = r#"{"$serde_json::private::Number": "4"}"#;
    assert!(
        message_type(POLICE)
            .parse(&spliced(POLICE, "/eCallData/directionOfTravel", imitation))
            .is_err()
    );
}

#[test]
fn only_strict_reading_refuses_the_two_extra_spellings() {
    for (pointer, raw, written) in [
        (
            "/startTimestamp",
            "2026-05-04T12:00:00",
            "2026-05-04T12:00:00Z",
        ),
        ("/victimPersons/0/dateOfBirth", "19580923", "1958-09-23"),
    ] {
        let raw = json!(raw).to_string();
        assert_eq!(rewritten(POLICE, pointer, &raw), json!(written).to_string());
        let text = spliced(POLICE, pointer, &raw);
        let strict = ucri2_types::from_str_strict::<Incident>(&text).unwrap_err();
        assert_eq!(
            kind_and_pointer(&strict),
            (ErrorKind::RefusedSpelling, pointer)
        );
        let warning = &ucri2_types::inspect::<Incident>(&text, Mode::Normal).warnings[0];
        assert_eq!(
            (warning.kind(), warning.pointer()),
            (WarningKind::RefusedSpelling, pointer)
        );
    }
}

#[test]
fn no_error_repeats_a_value() {
    let raws = [
        r#""GEHEIM""#,
        "4711.5",
        r#"["GEHEIM"]"#,
        r#"{"name":4711}"#,
        r#""GEHEIM\q""#,
        "GEHEIM",
    ];
    let pointers = [
        "/sharedIncidentId",
        "/startTimestamp",
        "/flashingLights",
        "/missionLocation",
        "/informers",
        "/missionLocation/coordinate/lat",
        "/missionLocation/address/country",
        "/unheardOf",
        "/victimPersons/0/dateOfBirth",
        "/eCallData/vehiclePropulsionStorageType",
        "/eCallData/directionOfTravel",
    ];
    for (pointer, raw) in pointers.iter().flat_map(|p| raws.map(|raw| (p, raw))) {
        let plain = serde_json::from_str::<Incident>(&spliced(POLICE, pointer, raw)).unwrap_err();
        let own = refusal(POLICE, pointer, raw);
        let said = format!("{plain} {plain:?} {own} {own:?}");
        assert!(!said.contains("GEHEIM") && !said.contains("4711"), "{said}");
    }
}

#[test]
fn an_unknown_name_cannot_forge_a_log_line() {
    let error = from_str::<Address>(r#"{"a\nb\u001b[2J":1}"#).unwrap_err();
    assert_eq!(error.pointer(), "/a\nb\u{1b}[2J");
    assert!(!error.to_string().contains(char::is_control));
}

#[test]
fn newtypes_check_every_way_in() {
    assert_eq!("DE".parse::<Country>().unwrap().as_ref(), "DE");
    assert!(Country::try_from("DE\n").is_err() && Country::try_from("de".to_owned()).is_err());
    assert_eq!("-90".parse::<Lat>().unwrap().to_string(), "-90");
    for bad in [90.000001, f64::NAN, f64::INFINITY] {
        assert!(Lat::try_from(bad).is_err());
    }
    assert!(serde_json::from_str::<Lat>("91").is_err());
    let point = Coordinate::new(54.5.try_into().unwrap(), 10.0.try_into().unwrap());
    assert_eq!(to_string(&point).unwrap(), r#"{"lat":54.5,"lon":10}"#);
}

#[test]
fn lengths_count_code_points() {
    let status = "transport_layer_messages/1.0/message_delivery_status";
    let sized = |length| {
        parse(
            status,
            &with(full(status), "/statusMessage", "🚒".repeat(length)),
        )
    };
    assert!(sized(100).is_ok() && sized(101).is_err());
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
fn loose_patterns_stay_loose() {
    let old = "incident_transfer_with_patient/0.1/incident";
    let coded = |code: &str| {
        parse(
            old,
            &with(full(old), "/missionLocation/address/postalCode", code),
        )
    };
    assert!(coded("D-24103").is_ok() && coded("Kiel").is_err());
}

#[test]
fn dispatch_gives_the_codes_in_order() {
    for (app, version, schema, data, code) in [
        ("nothing", "9.9", "nothing", "", 461),
        ("incident_transfer", "9.9", "nothing", "", 462),
        ("incident_transfer_police", "0.1", "completion", "", 463),
        ("incident_transfer", "1.0", "incident", "{}", 464),
        (
            "incident_transfer",
            "1.0",
            "incident",
            r#"{"issue": 1, "#,
            465,
        ),
        ("incident_transfer", "1.0", "incident", "{} {}", 465),
    ] {
        let error = ucri2_types::Message::parse(app, version, schema, data).unwrap_err();
        assert_eq!(error.code(), code);
        let object =
            serde_json::to_string(&ucri2_types::transport::v2_0::Error::from(&error)).unwrap();
        let object: ucri2_types::transport::v2_0::Error = from_str(&object).unwrap();
        assert_eq!(object.code.get(), i64::from(code));
    }
}
