//! The `schemars` feature.

#![cfg(all(
    feature = "schemars",
    feature = "patient_transfer",
    feature = "incident_transfer_police"
))]

use schemars::generate::SchemaSettings;
use serde_json::{Value, json};
use ucri2_types::incident_transfer_police::{v0_1, v1_0};
use ucri2_types::patient_transfer::v1_0::{Incident, Rmi};
use ucri2_types::{MessageType, common};

#[test]
fn schemas_have_the_true_constraints() {
    let inlining = SchemaSettings::default().with(|it| it.inline_subschemas = true);
    let schema = inlining
        .into_generator()
        .into_root_schema_for::<Incident>()
        .to_value();
    assert!(!schema.to_string().contains("$ref"));
    let patient = &schema["properties"]["patient"];
    assert_eq!(patient["required"], json!(["name", "phone"]));
    assert_eq!(patient["unevaluatedProperties"], false);
    assert_eq!(
        patient["properties"]["initialAssessment"]["minProperties"],
        1
    );
    assert_eq!(
        patient["properties"]["address"]["properties"]["country"]["pattern"],
        "^[A-Z]{2}$"
    );
    assert_eq!(schemars::schema_for!(Rmi).to_value()["maxLength"], 3);
}

#[test]
fn an_openapi_document_names_app_and_version_and_has_each_block_once() {
    let definitions = |reversed: bool| {
        let mut generator = SchemaSettings::openapi3().into_generator();
        let mut uses = [
            schemars::SchemaGenerator::subschema_for::<Incident>,
            schemars::SchemaGenerator::subschema_for::<v0_1::Incident>,
            schemars::SchemaGenerator::subschema_for::<v1_0::Incident>,
            schemars::SchemaGenerator::subschema_for::<common::Request>,
        ];
        if reversed {
            uses.reverse();
        }
        for refer in uses {
            refer(&mut generator);
        }
        Value::from(generator.take_definitions(true))
    };
    let all = definitions(false);
    assert_eq!(all, definitions(true));
    for name in [
        "PatientTransferV1_0Incident",
        "IncidentTransferPoliceV0_1Incident",
        "CommonRequest",
        "IncidentTransferWithPatientV1_0Gender",
    ] {
        assert!(all[name].is_object(), "{name}");
    }
    let has_street = |it: &&Value| it["properties"]["street"].is_object();
    // Version 1.0, the police's 0.1 and the common request each have their own rules for an address.
    assert_eq!(
        all.as_object().unwrap().values().filter(has_street).count(),
        3
    );
    let text = all.to_string();
    let references = text.split(r#""$ref":"#).skip(1);
    for reference in references.map(|rest| rest.split('"').nth(1).unwrap()) {
        let name = reference.strip_prefix("#/components/schemas/").unwrap();
        assert!(all[name].is_object(), "{name}");
    }
}

#[test]
fn a_message_type_is_one_of_the_known_texts() {
    let schema = schemars::schema_for!(MessageType).to_value();
    assert_eq!(schema["enum"], json!(MessageType::all()));
}
