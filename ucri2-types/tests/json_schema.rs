//! The `schemars` feature.

#![cfg(all(feature = "schemars", feature = "patient_transfer"))]

use serde_json::json;
use ucri2_types::patient_transfer::v1_0::{Incident, Rmi};

#[test]
fn schemas_have_the_true_constraints_and_no_references() {
    let schema = schemars::schema_for!(Incident).to_value();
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
