//! The common request and conversions, case by case.

mod support;

use serde_json::{Value, json, to_value};
use support::{POLICE, full, message_type, minimal, parse, with, without};
use ucri2_types::common::{Coordinate, Location, Patient, Request};
use ucri2_types::{Converted, Error, ErrorKind, Message};

const OLD_POLICE: &str = "incident_transfer_police/0.1/incident";
const PLAIN: &str = "incident_transfer/1.0/incident";
const PATIENTS: &str = "incident_transfer_with_patient/1.0/incident";
const OLD_PATIENTS: &str = "incident_transfer_with_patient/0.1/incident";
const TRANSFER: &str = "patient_transfer/1.0/incident";
const RESOURCES: &str = "resource_request/1.0/resource_request";
const OLD_RESOURCES: &str = "resource_request/0.1/resource_request";

fn convert(from: &str, data: &Value, to: &str) -> Result<Converted, Error> {
    parse(from, data).unwrap().convert(message_type(to))
}

fn common(kind: &str, data: &Value) -> Request {
    parse(kind, data).unwrap().common_request().unwrap()
}

fn pointers(converted: &Converted) -> Vec<&str> {
    converted.left_out.iter().map(|it| it.pointer()).collect()
}

fn written(converted: &Converted) -> Value {
    to_value(&converted.message).unwrap()
}

#[test]
fn a_foreign_address_is_whole_in_the_common_request_and_costs_a_conversion_two_values() {
    let address = json!({ "street": "Proefkade", "postalCode": "9999 ZZ", "country": "Nederland" });
    let old = with(full(OLD_POLICE), "/informers/0/address", address);
    let request = common(OLD_POLICE, &old);
    let address = request.informers[0].address.as_ref().unwrap();
    assert_eq!(address.postal_code.as_deref(), Some("9999 ZZ"));
    assert_eq!(
        request.additional_information.as_deref(),
        old["additionalInfo"].as_str()
    );

    let new = convert(OLD_POLICE, &old, POLICE).unwrap();
    assert_eq!(
        pointers(&new),
        [
            "/informers/0/address/postalCode",
            "/informers/0/address/country"
        ]
    );
    assert_eq!(
        written(&new)["informers"][0]["address"],
        json!({ "street": "Proefkade" })
    );
    let first = &new.left_out[0];
    assert_eq!(
        (first.kind(), first.value()),
        (ErrorKind::InvalidValue, &json!("9999 ZZ"))
    );
    assert_eq!(
        first.to_string(),
        format!(
            "/informers/0/address/postalCode: does not fit {POLICE}, where it must match the pattern ^[0-9]+$"
        )
    );
    assert!(!format!("{:?}", new.left_out).contains("9999"));
}

#[test]
#[cfg(app = "classification_catalogue")]
#[cfg(app = "notification_text")]
fn only_requests_about_an_incident_have_a_common_request() {
    for kind in [
        "classification_catalogue/1.0/request",
        "incident_transfer/1.0/completion",
        "notification_text/1.0/notification",
    ] {
        assert_eq!(parse(kind, &minimal(kind)).unwrap().common_request(), None);
    }
    let typed: ucri2_types::incident_transfer_police::v1_0::Incident =
        serde_json::from_value(full(POLICE)).unwrap();
    assert_eq!(Request::from(typed), common(POLICE, &full(POLICE)));
}

#[test]
fn a_forward_names_the_suspects_as_left_out_and_hides_them_nowhere() {
    let police = with(full(POLICE), "/accusedPersons/0/name", "Verdachtsperson");
    let plain = convert(POLICE, &police, PLAIN).unwrap();
    let mut lost = pointers(&plain);
    lost.sort_unstable();
    assert_eq!(lost, ["/accusedPersons", "/eCallData", "/victimPersons"]);
    assert!(
        plain
            .left_out
            .iter()
            .all(|it| it.kind() == ErrorKind::NoPlace)
    );
    assert!(!written(&plain).to_string().contains("Verdachtsperson"));
}

#[test]
#[cfg(app = "patient_transfer")]
fn one_patient_is_a_list_of_one_and_only_the_first_of_several_becomes_one() {
    let mut request = common(TRANSFER, &minimal(TRANSFER));
    assert_eq!(
        to_value(&request.patients).unwrap(),
        json!([minimal(TRANSFER)["patient"]])
    );
    request
        .patients
        .push(Patient::new("Zweite").with_phone("0"));
    let transfer = request.convert(message_type(TRANSFER)).unwrap();
    assert_eq!(pointers(&transfer), ["/patients/1"]);

    // The second patient would fit, but must not stand in for the first.
    request.patients[0].phone = None;
    let error = request.convert(message_type(TRANSFER)).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer()),
        (ErrorKind::MissingProperty, "/patient/phone")
    );
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
#[cfg(app = "patient_transport")]
fn a_missing_required_value_is_named_and_no_other_place_stands_in_for_it() {
    let transport = "patient_transport/1.0/incident";
    let error = convert(transport, &full(transport), PLAIN).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer()),
        (ErrorKind::MissingProperty, "/missionLocation")
    );
    assert_eq!(
        convert(PLAIN, &full(PLAIN), PATIENTS)
            .unwrap_err()
            .pointer(),
        "/patients"
    );
}

#[test]
fn the_smallest_piece_goes_that_leaves_a_valid_message() {
    let mut request = common(PLAIN, &minimal(PLAIN));
    let place = request.mission_location.take().unwrap();
    let nowhere = Coordinate::new(200.0, f64::NAN);
    request.mission_location = Some(place.with_coordinate(nowhere.clone()));
    let converted = request.convert(message_type(PLAIN)).unwrap();
    assert_eq!(pointers(&converted), ["/missionLocation/coordinate"]);
    assert!(
        converted.left_out[0]
            .reason()
            .ends_with("its /lat must be at most 90")
    );

    request.mission_location = Some(Location::new().with_coordinate(nowhere));
    let error = request.convert(message_type(PLAIN)).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer()),
        (ErrorKind::InvalidValue, "/missionLocation/coordinate/lat")
    );
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
fn digits_become_an_integer_only_if_that_gives_them_back() {
    let at = "/patients/0/initialAssessment";
    let codes = json!({ "rmi": "007", "rmc": "012", "pzc": "007123" });
    let old = convert(PATIENTS, &with(minimal(PATIENTS), at, codes), OLD_PATIENTS).unwrap();
    assert_eq!(
        written(&old).pointer(at),
        Some(&json!({ "rmi": 7, "pzc": 7123 }))
    );
    assert_eq!(pointers(&old), [format!("{at}/rmc")]);
    assert!(old.left_out[0].reason().ends_with("with no leading zero"));

    let negative = with(minimal(OLD_PATIENTS), at, json!({ "rmc": -1 }));
    let assessment = common(OLD_PATIENTS, &negative)
        .patients
        .remove(0)
        .initial_assessment;
    assert_eq!(assessment.unwrap().rmc.as_deref(), Some("-1"));
    assert_eq!(
        pointers(&convert(OLD_PATIENTS, &negative, PATIENTS).unwrap()),
        [at]
    );
}

#[test]
#[cfg(app = "resource_request")]
fn a_remark_of_0_1_repeats_the_id_of_its_incident() {
    let at = "/protocolRemarks/0/sharedIncidentId";
    let old = written(&convert(RESOURCES, &full(RESOURCES), OLD_RESOURCES).unwrap());
    assert_eq!(old.pointer(at), Some(&old["sharedIncidentId"]));
    assert_eq!(
        common(OLD_RESOURCES, &old).protocol_remarks[0].shared_incident_id,
        None
    );
    let other = with(old, at, ucri2_types::Uuid::nil().to_string());
    assert_eq!(
        pointers(&convert(OLD_RESOURCES, &other, RESOURCES).unwrap()),
        [at]
    );
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
fn a_value_that_waits_among_the_unknown_goes_to_its_field_or_on_the_list() {
    let mut request = common(PATIENTS, &minimal(PATIENTS));
    request
        .unknown_properties
        .insert("priority".into(), 1.into());
    request
        .unknown_properties
        .insert("misfit:issue".into(), "Sturz".into());
    let converted = request.convert(message_type(PATIENTS)).unwrap();
    assert_eq!(pointers(&converted), ["/priority"]);
    assert_eq!(written(&converted)["issue"], "Sturz");
}

#[test]
fn an_empty_list_is_neither_written_where_it_is_forbidden_nor_missed() {
    let police = with(minimal(POLICE), "/accusedPersons", json!([]));
    assert_eq!(convert(POLICE, &police, PLAIN).unwrap().left_out, []);
    assert_eq!(
        written(&convert(POLICE, &police, OLD_POLICE).unwrap()),
        police
    );
    assert_eq!(
        to_value(common(POLICE, &police)).unwrap(),
        without(police, "/accusedPersons")
    );
}

#[test]
fn a_message_does_not_become_one_of_another_act() {
    let decision = "incident_transfer/1.0/acknowledgement";
    let request = common(PLAIN, &full(PLAIN));
    for outcome in [
        convert(PLAIN, &full(PLAIN), decision),
        request.convert(message_type(decision)),
    ] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::UnexpectedMessage);
    }
}

#[test]
#[cfg(app = "classification_catalogue")]
#[cfg(app = "resource_type_catalogue")]
fn one_catalogue_does_not_become_another() {
    for message in ["request", "response"] {
        let [from, to] =
            ["classification", "resource_type"].map(|it| format!("{it}_catalogue/1.0/{message}"));
        assert_eq!(
            convert(&from, &minimal(&from), &to).unwrap_err().kind(),
            ErrorKind::UnexpectedMessage
        );
        assert_eq!(
            written(&convert(&from, &minimal(&from), &from).unwrap()),
            minimal(&from)
        );
    }
}

#[test]
#[cfg(app = "incident_transfer_with_patient")]
#[cfg(app = "resource_request")]
fn an_incident_does_not_become_a_request_that_nobody_can_answer() {
    let error = convert(PATIENTS, &full(PATIENTS), RESOURCES).unwrap_err();
    assert_eq!(error.pointer(), "/requestedResources");
}

#[test]
fn a_value_that_did_not_fit_its_field_follows_a_renaming() {
    let mut request = common(PLAIN, &minimal(PLAIN));
    request
        .unknown_properties
        .insert("misfit:additionalInformation".into(), "Tor 2".into());
    let old = request.convert(message_type(OLD_POLICE)).unwrap();
    assert_eq!(written(&old)["additionalInfo"], "Tor 2");
}

#[test]
fn a_value_that_was_built_too_deep_is_an_error() {
    let mut request = common(PLAIN, &minimal(PLAIN));
    let deep = (0..1_000).fold(Value::Null, |inner, _| Value::Array(vec![inner]));
    request.unknown_properties.insert("x-deep".into(), deep);
    assert_eq!(
        request.convert(message_type(PLAIN)).unwrap_err().kind(),
        ErrorKind::TooDeep
    );
}

#[test]
fn a_stored_common_request_opens_whole() {
    let text = include_str!("stored/common-request-1/requests.jsonl");
    assert_eq!(text.lines().count(), 10);
    for line in text.lines() {
        let request: Request = ucri2_types::from_str(line).unwrap();
        assert_eq!(
            to_value(request).unwrap(),
            serde_json::from_str::<Value>(line).unwrap()
        );
    }
}

#[test]
fn a_message_is_written_checked_and_taken_apart_like_its_type() {
    use ucri2_types::incident_transfer_police::v1_0::{Completion, Incident, Location};
    let message = parse(POLICE, &full(POLICE)).unwrap();
    let incident = Incident::try_from(message.clone()).unwrap();
    assert_eq!(
        ucri2_types::to_string(&message),
        ucri2_types::to_string(&incident)
    );
    assert_eq!(
        Completion::try_from(message).unwrap_err().kind(),
        ErrorKind::UnexpectedMessage
    );
    let address = incident.mission_location.address.clone().unwrap();
    let country = address.country.unwrap();
    assert!(country == "DE" && country != *"de");

    let mut incident = incident.with_informers([]).with_accused_persons([]);
    assert_eq!(
        (&incident.informers, &incident.accused_persons),
        (&None, &Some(Vec::new()))
    );
    assert_eq!(ucri2_types::check(&incident), Ok(()));
    incident.mission_location = Location::new();
    let error = ucri2_types::to_string(&incident).unwrap_err();
    assert_eq!(ucri2_types::check(&Message::from(incident)), Err(error));
    assert!(ucri2_types::MessageType::all().is_sorted_by(|a, b| a < b));
}
