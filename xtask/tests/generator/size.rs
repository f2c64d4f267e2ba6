//! Schemas in which the ways to a definition double with every level. A stage that walked each way
//! would never end here. The benchmark `generator` measures the time.

use serde_json::{Value, json};

use crate::own_apps::{OwnApps, assert_says, object};

const FILE: &str = "ferry/1.0/trip.schema.json";

fn reference(index: usize) -> Value {
    json!({ "$ref": format!("#/$defs/d{index}") })
}

/// A message that refers to the first of these definitions.
fn message(definitions: impl IntoIterator<Item = Value>) -> Value {
    let named = definitions.into_iter().enumerate();
    let mut message = object(json!({ "first": reference(0) }));
    message["$defs"] = named.map(|(index, it)| (format!("d{index}"), it)).collect();
    message
}

fn closed(properties: Value) -> Value {
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

/// Its last property lies `depth` levels down.
fn doubling(depth: usize, last: Value) -> Value {
    let links =
        (1..depth - 1).map(|next| closed(json!({ "a": reference(next), "b": reference(next) })));
    message(links.chain([closed(json!({ "end": last }))]))
}

#[test]
fn shared_definitions_are_generated_and_compared_up_to_the_limit() {
    let ferry = OwnApps::released(&[(FILE, doubling(40, json!({ "type": "string" })))]);
    assert_says(&ferry.generated("apps/ferry/v1_0/mod.rs"), &["::D38;"]);
    ferry.save(FILE, &doubling(40, json!({ "type": "boolean" })));
    assert_says(
        &ferry.regen(),
        &["/a/a/end: type changed: string -> boolean"],
    );
}

#[test]
fn shared_definitions_borrow_the_project_s_hints_once() {
    let trip = doubling(40, json!({ "type": "string" }));
    let ferry = OwnApps::with(&[(FILE, trip.clone())]);
    ferry.write(&format!("theirs/{FILE}"), trip);
    assert_says(&ferry.run("regen --schemas theirs", 0), &["new: ferry 1.0"]);
}

#[test]
fn a_definition_that_all_of_reaches_in_many_ways_counts_once() {
    let links = (1..30).map(|next| json!({ "allOf": [reference(next), reference(next)] }));
    let ferry = OwnApps::released(&[(FILE, message(links.chain([object(json!({ "end": {} }))])))]);
    assert_says(
        &ferry.generated("schemas/ferry/v1_0/trip.json"),
        &["\"end\""],
    );
}

#[test]
fn depth_past_the_limit_is_one_refusal() {
    for depth in [41, 3_000] {
        let refusals = OwnApps::with(&[(FILE, doubling(depth, json!({})))]).refusals();
        let words =
            format!("trip.schema.json#: is nested {depth} levels deep, and the limit is 40");
        assert!(
            refusals.len() == 1 && refusals[0].contains(&words),
            "{refusals:#?}"
        );
    }
}

#[test]
fn each_cycle_is_one_refusal_and_hides_no_other() {
    let all = || (0..60).map(|index| (format!("p{index}"), reference(index)));
    let mut trip = message((0..60).map(|_| object(Value::from_iter(all()))));
    trip["$defs"]["alone"] = json!({ "type": "array", "items": { "$ref": "#/$defs/alone" } });
    trip["properties"]["second"] = json!({ "$ref": "#/$defs/alone" });
    trip["properties"]["third"] = json!({ "type": "string", "format": "pier" });
    let other = object(json!({ "last": { "$ref": "trip.schema.json#/$defs/d59" } }));
    let refusals =
        OwnApps::with(&[(FILE, trip), ("ferry/1.0/other.schema.json", other)]).refusals();
    assert_eq!(refusals.len(), 3, "{refusals:#?}");
    assert_says(
        &refusals.concat(),
        &[
            "and 52 more refer to each other",
            "`alone` refers to itself: put the items in one flat list",
            "third/format",
        ],
    );
}
