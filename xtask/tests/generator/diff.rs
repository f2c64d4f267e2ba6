use serde_json::{Value, json};

use crate::{root, write, xtask};

fn diff(old: Value, new: Value) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path().join("old/m.schema.json"), old);
    write(folder.path().join("new/m.schema.json"), new);
    xtask(folder.path(), &["diff", "old", "new"])
}

fn holding(mut property: Value, json_type: &str) -> Value {
    property["type"] = json_type.into();
    json!({ "type": "object", "properties": { "a": property } })
}

#[test]
fn wording_order_and_layout_do_not_count() {
    let old = json!({
        "type": "object", "title": "Alt", "required": ["a", "b"], "additionalProperties": false,
        "oneOf": [{ "required": ["c"] }, { "required": ["d"] }],
        "properties": {
            "a": { "type": "string", "pattern": "^\\d+$" }, "b": { "enum": ["x", "y"] },
            "c": { "type": "integer", "exclusiveMinimum": 0 }, "d": { "const": 1 },
        },
    });
    let new = json!({
        "allOf": [{ "$ref": "#/$defs/base" }], "required": ["b"], "unevaluatedProperties": false,
        "oneOf": [{ "required": ["d"], "not": { "required": ["c"] } }, { "required": ["c"], "not": { "required": ["d"] } }],
        "properties": { "d": { "enum": [1] }, "c": { "type": "integer", "minimum": 1.0 }, "b": { "enum": ["y", "x"] } },
        "$defs": { "base": { "type": "object", "required": ["a"], "properties": { "a": { "type": "string", "pattern": "^[0-9]+$" } } } },
    });
    let (status, printed) = diff(old, new);
    assert_eq!(status, 0, "{printed}");
}

#[test]
fn each_change_is_placed_and_classed() {
    let b = json!({ "b": { "type": "string" } });
    let either = json!([{ "required": ["b"] }, { "required": ["c"] }]);
    for (json_type, old, new, wanted) in [
        (
            "object",
            json!({}),
            json!({ "properties": b }),
            "MINOR m /a/b: optional property added",
        ),
        (
            "object",
            json!({}),
            json!({ "properties": b, "required": ["b"] }),
            "MAJOR m /a/b: required property added",
        ),
        (
            "object",
            json!({ "properties": b }),
            json!({}),
            "MAJOR m /a/b: optional property removed",
        ),
        (
            "object",
            json!({ "properties": b }),
            json!({ "properties": b, "required": ["b"] }),
            "MAJOR m /a/b: tightened: now required",
        ),
        (
            "object",
            json!({}),
            json!({ "additionalProperties": false }),
            "MAJOR m /a: constraint tightened",
        ),
        (
            "object",
            json!({ "anyOf": either }),
            json!({ "oneOf": either }),
            "MAJOR m /a: constraint tightened",
        ),
        (
            "string",
            json!({ "maxLength": 9 }),
            json!({ "maxLength": 5 }),
            "MAJOR m /a: constraint tightened: maxLength 9 -> maxLength 5",
        ),
        (
            "string",
            json!({ "pattern": "a" }),
            json!({ "pattern": "b" }),
            "MAJOR m /a: constraint changed",
        ),
        (
            "string",
            json!({ "format": "uuid" }),
            json!({}),
            "MAJOR m /a: constraint loosened",
        ),
        (
            "string",
            json!({ "enum": ["x"] }),
            json!({ "enum": ["x", "y"] }),
            "MAJOR m /a: constraint loosened",
        ),
        (
            "number",
            json!({ "maximum": 1 }),
            json!({ "exclusiveMaximum": 1 }),
            "MAJOR m /a: constraint tightened",
        ),
        (
            "array",
            json!({}),
            json!({ "uniqueItems": true }),
            "MAJOR m /a: constraint tightened",
        ),
        (
            "array",
            json!({ "items": { "type": "integer" } }),
            json!({ "items": { "type": "string" } }),
            "MAJOR m /a/*: type changed",
        ),
        (
            "integer",
            json!({ "multipleOf": 2 }),
            json!({ "multipleOf": 4 }),
            "MAJOR m /a: constraint tightened: multipleOf 2 -> multipleOf 4",
        ),
        (
            "object",
            json!({ "maxProperties": 2 }),
            json!({ "maxProperties": 4 }),
            "MAJOR m /a: constraint loosened",
        ),
        (
            "string",
            json!({ "format": "email" }),
            json!({ "format": "uri" }),
            "MAJOR m /a: constraint changed",
        ),
        (
            "object",
            json!({}),
            json!({ "additionalProperties": { "type": "string" } }),
            "MAJOR m /a/*: tightened",
        ),
        (
            "object",
            json!({ "additionalProperties": { "type": "boolean" } }),
            json!({ "additionalProperties": { "type": "string" } }),
            "MAJOR m /a/*: type changed",
        ),
        (
            "string",
            json!({ "enum": ["x"] }),
            json!({ "oneOf": [{ "const": "x" }, { "const": "y" }] }),
            "MAJOR m /a: constraint loosened",
        ),
    ] {
        let (status, printed) = diff(holding(old, json_type), holding(new, json_type));
        assert!(
            status == 1 && printed.starts_with(wanted),
            "{wanted}: {printed}"
        );
        assert_eq!(printed.lines().count(), 2, "{printed}");
        assert!(printed.ends_with(&format!("this is {}.\n", &wanted[..5])));
    }
}

#[test]
fn two_real_versions() {
    let police =
        ["0.1", "1.0"].map(|version| format!("schemas/apps/incident_transfer_police/{version}"));
    let (status, printed) = xtask(root(), &["diff", &police[0], &police[1]]);
    for wanted in [
        "MINOR completion: optional message added",
        "MINOR incident /eCallData: optional property added",
        "MAJOR incident /missionLocation/address/country: constraint tightened: none -> pattern ^[A-Z]{2}$",
    ] {
        assert!(status == 1 && printed.contains(wanted), "{printed}");
    }
    assert_eq!(xtask(root(), &["diff", "schemas/apps", "schemas"]).0, 0);
    assert_eq!(xtask(root(), &["diff", "schemas/apps", &police[0]]).0, 2);
    assert_eq!(xtask(root(), &["diff", "schemas/apps", "docs"]).0, 2);
}

#[test]
fn a_deprecation_is_shown_and_is_no_rule() {
    let (status, printed) = diff(
        holding(json!({}), "string"),
        holding(json!({ "deprecated": true }), "string"),
    );
    assert!(
        status == 0 && printed.starts_with("NOTE m /a: now deprecated"),
        "{printed}"
    );
}

#[test]
fn allow_removed_excuses_only_a_version_that_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    for (version, json_type) in [
        ("both/a/0.1", "string"),
        ("both/a/1.0", "string"),
        ("later/a/1.0", "string"),
        ("changed/a/1.0", "integer"),
    ] {
        write(
            folder.path().join(version).join("m.schema.json"),
            holding(json!({}), json_type),
        );
    }
    assert_eq!(xtask(folder.path(), &["diff", "both", "later"]).0, 1);
    for (old, new, wanted) in [
        ("both", "later", 0),
        ("later", "both", 1),
        ("both", "changed", 1),
    ] {
        let (status, printed) = xtask(folder.path(), &["diff", "--allow-removed", old, new]);
        assert!(
            status == wanted && printed.contains("a/0.1: this app version is only in"),
            "{printed}"
        );
    }
}

#[test]
fn a_block_may_get_its_type_from_beside_the_reference() {
    let lengths = json!({ "minLength": 1, "maxLength": 5 });
    let mut referring = holding(json!({ "$ref": "#/$defs/lengths" }), "string");
    referring["$defs"] = json!({ "lengths": lengths });
    let (status, printed) = diff(holding(lengths, "string"), referring);
    assert_eq!(status, 0, "{printed}");
}

#[test]
fn a_new_property_is_held_to_the_rules_that_other_properties_had() {
    let old = json!({ "type": "object", "additionalProperties": { "type": "string" } });
    let mut new = old.clone();
    new["properties"] = json!({ "a": { "type": "integer" } });
    let (_, printed) = diff(old, new);
    assert!(
        printed.contains("MAJOR m /a: type changed: string -> integer"),
        "{printed}"
    );
}

#[test]
fn a_format_counts_only_if_it_is_a_rule() {
    let (status, printed) = diff(
        holding(json!({}), "number"),
        holding(json!({ "format": "double" }), "number"),
    );
    assert!(
        status == 0 && printed.starts_with("NOTE m /a: "),
        "{printed}"
    );
    let beside_another = |format| {
        holding(
            json!({ "format": "binary", "allOf": [{ "format": format }] }),
            "string",
        )
    };
    assert_eq!(diff(beside_another("email"), beside_another("uri")).0, 1);
}

#[test]
fn a_new_enum_loosens_no_rule_beside_it() {
    let old = holding(json!({ "maxLength": 3 }), "string");
    let (_, printed) = diff(
        old,
        holding(json!({ "maxLength": 3, "enum": ["a"] }), "string"),
    );
    assert!(
        printed.contains("tightened: none -> enum") && !printed.contains("loosened"),
        "{printed}"
    );
}
