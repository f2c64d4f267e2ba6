//! From version 0.1 to 1.0.

mod support;

use serde_json::{Value, json};
use support::{examples, full, official, parse, schemas, with};
use ucri2_types::{Error, ErrorKind, MessageType};

const POLICE: &str = "incident_transfer_police/0.1/incident";
const PATIENTS: &str = "incident_transfer_with_patient/0.1/incident";
const RESOURCES: &str = "resource_request/0.1/resource_request";

fn upgrade(kind: &str, old: &Value) -> Result<Value, Error> {
    let new = parse(kind, old).unwrap().upgrade()?;
    assert_eq!(new.message_type().to_string(), kind.replace("0.1", "1.0"));
    let text = serde_json::to_string(&new).unwrap();
    assert_eq!(new.message_type().parse_strict(&text), Ok(new));
    Ok(serde_json::from_str(&text).unwrap())
}

/// Upgrades every 0.1 example under `root`, and counts the types and the examples.
fn upgrade_examples(root: &std::path::Path) -> (usize, usize) {
    let kinds = MessageType::all().iter().map(MessageType::to_string);
    let apps = [POLICE, PATIENTS, RESOURCES].map(|kind| kind.rsplit_once('/').unwrap().0);
    let counts = kinds
        .filter(|kind| apps.iter().any(|app| kind.starts_with(app)))
        .map(|kind| {
            let examples = examples(root.join(format!("apps/{kind}.schema.json")));
            examples
                .iter()
                .map(|old| upgrade(&kind, old).unwrap())
                .collect::<Vec<_>>()
                .len()
        });
    counts.fold((0, 0), |(kinds, examples), count| {
        (kinds + 1, examples + count)
    })
}

#[test]
fn all_nine_messages_upgrade() {
    let messages = [(POLICE, 2), (PATIENTS, 3), (RESOURCES, 4)];
    let left = messages
        .iter()
        .filter(|(kind, _)| support::is_present(kind));
    assert_eq!(
        upgrade_examples(&schemas()).0,
        left.map(|(_, count)| count).sum::<usize>()
    );
}

#[test]
#[cfg_attr(not(official), ignore = "set UCRI2_OFFICIAL_DIR")]
fn every_official_example_upgrades() {
    assert_eq!(upgrade_examples(&official()), (9, 10));
}

#[test]
fn the_free_text_is_renamed_at_every_depth_and_nothing_else_changes() {
    let renamed = full(POLICE)
        .to_string()
        .replace("\"additionalInfo\"", "\"additionalInformation\"");
    assert_eq!(
        upgrade(POLICE, &full(POLICE)).unwrap(),
        serde_json::from_str::<Value>(&renamed).unwrap()
    );
}

#[test]
fn codes_become_padded_digits() {
    let pointer = "/patients/0/initialAssessment";
    let new = upgrade(
        PATIENTS,
        &with(
            full(PATIENTS),
            pointer,
            json!({ "rmi": 7, "rmc": 0, "pzc": 7123 }),
        ),
    );
    assert_eq!(
        new.unwrap().pointer(pointer),
        Some(&json!({ "rmi": "007", "rmc": "0", "pzc": "007123" }))
    );
}

#[test]
fn a_remark_loses_its_id_only_if_it_is_the_incident_s() {
    let remark = &upgrade(RESOURCES, &full(RESOURCES)).unwrap()["protocolRemarks"][0];
    assert!(remark.get("sharedIncidentId").is_none() && remark.get("message").is_some());
    let pointer = "/protocolRemarks/0/sharedIncidentId";
    let other = with(
        full(RESOURCES),
        pointer,
        ucri2_types::Uuid::nil().to_string(),
    );
    let error = upgrade(RESOURCES, &other).unwrap_err();
    assert_eq!(
        (error.kind(), error.pointer()),
        (ErrorKind::NotUpgradable, pointer)
    );
}

#[test]
fn a_value_that_the_new_version_forbids_is_an_error_at_its_pointer() {
    for (kind, pointer, value) in [
        (
            POLICE,
            "/victimPersons/0/address/country",
            json!("Deutschland"),
        ),
        (
            PATIENTS,
            "/missionLocation/address/postalCode",
            json!("D-24103"),
        ),
        (PATIENTS, "/patients/0/initialAssessment/rmc", json!(-1)),
        (
            PATIENTS,
            "/patients/0/healthInsuranceInformation/healthInsuranceCompanyNumber",
            json!("IK9900017"),
        ),
    ] {
        assert_eq!(
            upgrade(kind, &with(full(kind), pointer, value))
                .unwrap_err()
                .pointer(),
            pointer
        );
    }
}

#[test]
#[cfg(app = "resource_request")]
fn unknown_properties_come_along_and_newer_messages_stay() {
    use ucri2_types::resource_request::{v0_1, v1_0};
    let text = with(full("resource_request/0.1/resource_deployed"), "/vendor", 1);
    let old: v0_1::ResourceDeployed = serde_json::from_value(text.clone()).unwrap();
    let new = ucri2_types::Message::from(v1_0::ResourceDeployed::from(old));
    assert_eq!(serde_json::to_value(&new).unwrap(), text);
    assert_eq!(new.clone().upgrade(), Ok(new));
}
