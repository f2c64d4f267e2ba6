//! What regen says when a request outgrows the common request.

use serde_json::{Value, json};

use crate::own_apps::{OwnApps, assert_says};

fn regen_with(required: &[&str], mut properties: Value) -> (OwnApps, String) {
    properties["sharedIncidentId"] = json!({ "type": "string", "format": "uuid" });
    properties["sentByDispatcherAt"] = json!({ "type": "string", "format": "date-time" });
    let request = json!({ "type": "object", "properties": properties, "required": required });
    let part =
        json!({ "act": "request", "id": "sharedIncidentId", "incident": "sharedIncidentId" });
    let flow = json!({ "messages": { "alarm": part } });
    let project = OwnApps::with(&[
        ("a/1.1/alarm.schema.json", request),
        ("a/1.1/flow.json", flow),
    ]);
    let printed = project.regen();
    (project, printed)
}

#[test]
fn each_property_without_a_field_is_named() {
    let text = json!({ "type": "string" });
    let object = |properties| json!({ "type": "object", "properties": properties });
    let patient =
        object(json!({ "name": text, "weight": text, "gender": { "enum": ["Male", "Unknown"] } }));
    let properties = json!({ "priority": text, "internalId": text, "issue": { "type": "integer" }, "patient": patient });
    let (project, printed) = regen_with(&["sharedIncidentId", "sentByDispatcherAt"], properties);
    assert_says(
        &printed,
        &[
            "a/1.1/alarm: /priority has no field in the common request yet",
            "a/1.1/alarm: /patient/weight has no field in the common request yet",
            "a/1.1/alarm: /patient/gender may be `Unknown`",
            "a/1.1/alarm: /patient may lack `name`",
            "a/1.1/alarm: /issue has another type",
        ],
    );
    assert!(!printed.contains("/internalId"), "{printed}");
    assert!(
        project
            .generated("apps/a/v1_1/alarm.rs")
            .contains("common_request!")
    );
}

#[test]
fn a_request_without_the_required_values_has_no_common_request() {
    let (project, printed) = regen_with(&["sharedIncidentId"], json!({}));
    assert_says(
        &printed,
        &["a/1.1/alarm has no common request", "`sentByDispatcherAt`"],
    );
    assert!(
        !project
            .generated("apps/a/v1_1/alarm.rs")
            .contains("common_request!")
    );
}

#[test]
fn a_closed_object_in_the_common_request_is_refused() {
    let (project, _) = regen_with(&["sharedIncidentId"], json!({}));
    let file = "schemas/common/request.schema.json";
    let mut schema: Value = serde_json::from_str(&project.read(file)).unwrap();
    schema["$defs"]["address"]["additionalProperties"] = false.into();
    project.write(file, schema);
    assert_says(
        &project.refusals().concat(),
        &["#/$defs/address", "must take any unknown property"],
    );
}
