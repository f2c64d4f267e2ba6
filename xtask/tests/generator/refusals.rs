//! What the generator cannot enforce stops it, with the file, the pointer and the keyword.

use serde_json::json;

use crate::{Project, write};

fn assert_refused(project: &Project, text: &str, wanted: &[&str]) {
    let before = project.generated();
    write(
        project.path("schemas/apps/a_newcomer/1.0/thing.schema.json"),
        text,
    );
    let (status, printed) = project.xtask(&["regen"]);
    assert!(
        status == 2 && wanted.iter().all(|part| printed.contains(part)),
        "{text}: {printed}"
    );
    assert!(project.generated() == before);
}

#[test]
fn rules_that_cannot_be_enforced() {
    let project = Project::without_apps();
    for (property, pointer, word) in [
        (
            json!({ "type": "integer", "multipleOf": 0 }),
            "/multipleOf",
            "above 0",
        ),
        (
            json!({ "type": "object", "patternProperties": {} }),
            "/patternProperties",
            "`patternProperties`",
        ),
        (json!({ "type": "object", "if": {} }), "/if", "`if`"),
        (
            json!({ "type": "string", "maxlength": 2 }),
            "/maxlength",
            "`maxlength`",
        ),
        (
            json!({ "type": "string", "minimum": 2 }),
            "/minimum",
            "`minimum`",
        ),
        (
            json!({ "type": "string", "format": "hostname" }),
            "/format",
            "hostname",
        ),
        (
            json!({ "type": "string", "format": "date", "enum": ["2026-05-04"] }),
            "/format",
            "`enum`",
        ),
        (json!({ "type": ["string", "null"] }), "/type", "`type`"),
        (
            json!({ "type": "string", "pattern": "(a)\\1" }),
            "/pattern",
            "back-reference",
        ),
        (
            json!({ "type": "string", "pattern": "(?=a)" }),
            "/pattern",
            "look-around",
        ),
        (
            json!({ "type": "string", "pattern": "(" }),
            "/pattern",
            "not ECMA-262",
        ),
        (
            json!({ "type": "string", "minLength": -1 }),
            "/minLength",
            "count",
        ),
        (json!({ "type": "string", "enum": [] }), "", "`enum`"),
        (json!({ "enum": ["a", 1] }), "/enum/1", "`enum`"),
        (json!({ "const": {} }), "/const", "`const`"),
        (
            json!({ "type": "object", "unevaluatedProperties": {} }),
            "/unevaluatedProperties",
            "not supported",
        ),
        (
            json!({ "type": "object", "oneOf": [{ "properties": {} }, { "required": ["b"] }] }),
            "/oneOf/0/properties",
            "`oneOf`",
        ),
        (
            json!({ "type": "object", "required": ["b"], "additionalProperties": false }),
            "/additionalProperties",
            "`b`",
        ),
        (
            json!({ "type": "string", "anyOf": [{ "const": "a" }, { "pattern": "b" }] }),
            "/anyOf/1/pattern",
            "`anyOf`",
        ),
        (
            json!({ "type": "string", "oneOf": [{ "const": "a" }, { "const": "a" }] }),
            "",
            "no value can pass",
        ),
        (json!({ "$ref": "#nothing" }), "/$ref", "`$anchor`"),
        (json!({ "$ref": "#/$defs/nothing" }), "/$ref", "dangling"),
        (json!({ "$ref": "nothing.json" }), "/$ref", "dangling"),
        (
            json!({ "$ref": "https://example.org/a.json" }),
            "/$ref",
            "offline",
        ),
        (json!({ "$ref": "#" }), "/$ref", "recursive"),
    ] {
        let schema = json!({ "type": "object", "properties": { "a": property } }).to_string();
        assert_refused(
            &project,
            &schema,
            &[&format!("thing.schema.json#/properties/a{pointer}: "), word],
        );
    }
}

#[test]
fn a_type_is_advised_only_where_one_would_help() {
    let object = json!({ "type": "object", "properties": { "b": {} } });
    let project = Project::without_apps();
    let cases = [
        (
            json!({ "oneOf": [object, object] }),
            "oneOf: `oneOf` of whole schemas is not supported, with or without",
        ),
        (
            json!({ "anyOf": [{ "type": "string" }, { "type": "integer" }] }),
            "anyOf: `anyOf` of whole schemas",
        ),
        (
            json!({ "oneOf": [{ "required": ["b"] }, { "required": ["c"] }] }),
            "oneOf: the keyword `oneOf` is supported only with type object\n",
        ),
        (
            json!({ "enum": [{}] }),
            "enum: `enum` is supported only for booleans, numbers and strings",
        ),
        (
            json!({ "format": "hostname" }),
            "format: `format: hostname` is not supported\n",
        ),
        (
            json!({ "format": "date" }),
            "format: the keyword `format` is supported only with type string\n",
        ),
        (
            json!({ "type": "string", "minimum": 2 }),
            "minimum: the keyword `minimum` has no effect on the type string",
        ),
    ];
    let properties = cases
        .iter()
        .enumerate()
        .map(|(index, (rules, _))| (format!("p{index}"), rules.clone()));
    let schema = json!({ "type": "object", "properties": serde_json::Map::from_iter(properties) });
    assert_refused(
        &project,
        &schema.to_string(),
        &cases.map(|(_, words)| words),
    );
}

#[test]
fn broken_files() {
    let project = Project::without_apps();
    for (text, wanted) in [
        ("{\n\"type\":", "line 2"),
        (
            r#"{"type":"object","required":["a"],"required":[]}"#,
            "duplicate key `required`",
        ),
        (r#"{"type":"string"}"#, "type: object"),
        (
            r#"{"type":"object","$defs":{"unused":{"not":{}}}}"#,
            "#/$defs/unused/not",
        ),
        (
            r#"{"type":"object","$schema":"http://json-schema.org/draft-04/schema#"}"#,
            "#/$schema",
        ),
    ] {
        assert_refused(&project, text, &["thing.schema.json", wanted]);
    }
}

#[test]
fn descriptions_that_do_not_fit_their_schemas() {
    let project = Project::new();
    let flow = json!({ "messages": { "thing": { "act": "request", "id": "absent" } } });
    write(project.path("schemas/apps/a_newcomer/1.0/flow.json"), flow);
    assert_refused(
        &project,
        r#"{"type":"object"}"#,
        &["flow.json: /messages/thing: `id`"],
    );

    let project = Project::new();
    write(
        project.path("schemas/apps/incident_transfer_police/0.1/upgrade.json"),
        json!({ "to": "1.0" }),
    );
    assert_refused(
        &project,
        r#"{"type":"object"}"#,
        &["upgrade.json", "`additionalInfo` has no place"],
    );
}

#[test]
fn one_run_lists_every_refusal_once() {
    let project = Project::new();
    write(
        project.path("schemas/apps/a_newcomer/eins/m.schema.json"),
        "{}",
    );
    write(
        project.path("schemas/apps/zebra/1.0/m.yaml"),
        "type: object\ntype: object",
    );
    let properties = json!({
        "a": { "type": "array", "contains": {}, "prefixItems": [], "items": { "type": "string", "pattern": "(" } },
        "b": { "type": "string", "minimum": 1, "maximum": 2 },
        "c": { "type": "string", "format": "kennzeichen" },
    });
    let schema = json!({ "type": "object", "properties": properties }).to_string();
    let wanted = [
        "a/contains",
        "a/prefixItems",
        "a/items/pattern",
        "b/minimum",
        "b/maximum",
        "c/format",
        "eins",
        "m.yaml",
    ];
    assert_refused(&project, &schema, &wanted);
    let printed = project.xtask(&["regen"]).1;
    assert_eq!(
        printed
            .lines()
            .filter(|line| line.starts_with("error: ") && line.contains("schemas"))
            .count(),
        wanted.len(),
        "{printed}"
    );
}
