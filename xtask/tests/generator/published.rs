//! Schemas as the authors of other standards publish them.

use serde_json::{Value, json};

use crate::own_apps::{OwnApps, assert_says, object};

const FILE: &str = "ferry/1.0/trip.schema.json";
const DRAFT_07: &str = "http://json-schema.org/draft-07/schema#";
const DRAFT_2019: &str = "https://json-schema.org/draft/2019-09/schema";

fn in_draft(draft: &str, mut schema: Value) -> Value {
    schema["$schema"] = draft.into();
    schema
}

/// One run refuses each property, at its keyword and with its words, and nothing else.
fn assert_refusals(draft: &str, cases: &[(Value, &str, &str)]) {
    let properties = cases
        .iter()
        .enumerate()
        .map(|(index, case)| (format!("p{index}"), case.0.clone()));
    let mut schema = in_draft(draft, object(Value::from_iter(properties)));
    schema["definitions"] = json!({ "name": { "type": "string" }, "pier": object(json!({})) });
    let refusals = OwnApps::with(&[(FILE, schema)]).refusals();
    for (index, (_, keyword, words)) in cases.iter().enumerate() {
        let place = format!("#/properties/p{index}/{keyword}: ");
        let found = refusals
            .iter()
            .any(|it| it.contains(&place) && it.contains(words));
        assert!(found, "{place}{words}\n{refusals:#?}");
    }
    assert_eq!(refusals.len(), cases.len(), "{refusals:#?}");
}

#[test]
fn an_older_draft_gives_the_code_of_2020_12() {
    let schema = |anchor: Value, dependent: &str| {
        let mut pier =
            json!({ "type": "object", "properties": { "name": { "$ref": "#/definitions/name" } } });
        pier.as_object_mut()
            .unwrap()
            .extend(anchor.as_object().unwrap().clone());
        let mut schema = object(json!({
            "from": { "$ref": "#pier", "description": "Wo es losgeht", "type": "object" },
            "decks": { "type": "array", "items": { "type": "integer" } },
        }));
        schema[dependent] = json!({ "from": ["decks"] });
        schema["definitions"] =
            json!({ "pier": pier, "name": { "type": "string", "minLength": 1 } });
        schema
    };
    let newest = schema(json!({ "$anchor": "pier" }), "dependentRequired");
    let ferry = OwnApps::released(&[(FILE, newest.clone())]);
    assert_says(
        &ferry.generated("apps/ferry/v1_0/trip.rs"),
        &["Presence::Dependent"],
    );
    let mut seventh = schema(json!({ "$id": "#pier" }), "dependencies");
    seventh["properties"]["decks"]["additionalItems"] = false.into();
    for older in [in_draft(DRAFT_2019, newest), in_draft(DRAFT_07, seventh)] {
        ferry.save(FILE, &older);
        ferry.run("regen --check", 0);
    }
}

#[test]
fn what_differs_in_an_older_draft_is_refused_by_name() {
    let name = "#/definitions/name";
    let tuple = json!({ "type": "array", "items": [{ "type": "string" }] });
    assert_refusals(
        DRAFT_07,
        &[
            (
                json!({ "$ref": name, "maxLength": 3 }),
                "maxLength",
                "beside `$ref` counts for nothing in draft-07",
            ),
            (tuple.clone(), "items", "a list in `items`"),
            (
                json!({ "type": "object", "dependencies": { "a": { "required": ["b"] } } }),
                "dependencies/a",
                "a schema in `dependencies`",
            ),
            (
                json!({ "type": "object", "dependentRequired": {} }),
                "dependentRequired",
                "is no rule in draft-07",
            ),
            (
                json!({ "type": "object", "unevaluatedProperties": false }),
                "unevaluatedProperties",
                "is no rule in draft-07",
            ),
        ],
    );
    assert_refusals(
        DRAFT_2019,
        &[
            (tuple, "items", "a list in `items`"),
            (
                json!({ "type": "object", "dependencies": {} }),
                "dependencies",
                "write `dependentRequired`",
            ),
            (
                json!({ "$recursiveRef": "#" }),
                "$recursiveRef",
                "is not supported",
            ),
        ],
    );
}

#[test]
fn a_choice_of_one_branch_hides_no_rule() {
    let hidden = json!([{ "required": ["b"] }]);
    let short = json!([{ "maxLength": 2 }]);
    assert_refusals(
        DRAFT_07,
        &[
            (
                json!({ "type": "object", "anyOf": [{ "required": ["a"], "oneOf": hidden }, { "required": ["c"] }] }),
                "anyOf/0/oneOf",
                "not supported",
            ),
            (
                json!({ "oneOf": [{ "const": "abc", "anyOf": short }, { "const": "b" }] }),
                "oneOf/0/anyOf",
                "each branch is a `const`",
            ),
            (
                json!({ "$ref": "#/definitions/name", "anyOf": short }),
                "anyOf",
                "beside `$ref`",
            ),
        ],
    );
}

#[test]
fn a_form_of_an_older_tool_is_refused_with_what_to_write() {
    assert_refusals(
        DRAFT_07,
        &[
            (
                json!({ "type": "string", "required": true }),
                "required",
                "in the object around",
            ),
            (
                json!({ "type": "number", "minimum": 0, "exclusiveMinimum": true }),
                "exclusiveMinimum",
                "the bound itself",
            ),
            (json!({ "type": ["string"] }), "type", "drop the brackets"),
            (json!({ "type": "any" }), "type", "leave `type` out"),
            (json!({ "id": "urn:pier" }), "id", "write `$id`"),
            (json!({ "nullable": false }), "nullable", "remove it"),
            (json!({ "enum": [u64::MAX] }), "enum/0", "signed 64-bit"),
        ],
    );
}

#[test]
fn a_block_is_read_in_the_draft_of_its_own_file() {
    let names = json!({ "definitions": { "any": { "type": "string" }, "short": { "$ref": "#/definitions/any", "maxLength": 3 } } });
    let trip = object(json!({ "pier": { "$ref": "../../blocks/names.json#/definitions/short" } }));
    let ferry = OwnApps::released(&[
        (FILE, in_draft(DRAFT_07, trip)),
        ("blocks/names.json", names.clone()),
    ]);
    for (draft, words) in [
        (DRAFT_07, "short/maxLength: "),
        (
            "http://json-schema.org/draft-04/schema#",
            "names.json#/$schema: ",
        ),
    ] {
        ferry.save("blocks/names.json", &in_draft(draft, names.clone()));
        assert_says(&ferry.refusals().concat(), &[words]);
    }
}

#[test]
fn a_word_at_the_root_is_a_remark_unless_it_may_be_a_rule() {
    let with_words = |words: &[&str]| {
        let mut schema = object(json!({}));
        words.iter().for_each(|&word| schema[word] = "x".into());
        schema
    };
    let remarks = [
        "version",
        "date",
        "id",
        "name",
        "license",
        "author",
        "note",
        "self",
        "tags",
        "contacts",
        "additionalInfo",
    ];
    let ferry = OwnApps::with(&[(FILE, with_words(&remarks))]);
    let printed = ferry.regen();
    assert_eq!(printed.matches("note: ").count(), 1, "{printed}");
    assert_says(
        &printed,
        &["trip.schema.json: taken for a remark, and not for a rule: `version`, `date`"],
    );

    ferry.save(FILE, &with_words(&["version", "status"]));
    assert_says(&ferry.regen(), &["`version`, `status`"]);

    let rules = [
        "requried",
        "Required",
        "additional_properties",
        "propertys",
        "ref",
        "nullable",
        "discriminator",
        "if",
        "patternProperties",
    ];
    ferry.save(FILE, &with_words(&rules));
    let refusals = ferry.refusals();
    assert_eq!(refusals.len(), rules.len(), "{refusals:#?}");
    assert_says(&refusals[0], &["#/requried: ", "it looks like `required`"]);

    let mut trip = json!({ "maxLen": 3, "additionalProps": false, "requiredFields": ["a"], "pier": { "type": "string" } });
    trip["type"] = "object".into();
    ferry.save(FILE, &trip);
    let refusals = ferry.refusals();
    assert_eq!(refusals.len(), 4, "{refusals:#?}");
    assert_says(&refusals[3], &["#/pier: ", "it holds a schema"]);

    ferry.save(FILE, &object(json!({ "pier": with_words(&["version"]) })));
    assert_says(&ferry.refusals()[0], &["#/properties/pier/version: "]);
}

#[test]
fn null_and_each_kind_of_union_get_their_own_advice() {
    let leave_out = "keep such a property out of `required`";
    let [name, pier] = ["name", "pier"].map(|it| json!({ "$ref": format!("#/definitions/{it}") }));
    assert_refusals(
        DRAFT_2019,
        &[
            (
                json!({ "anyOf": [{ "type": "string" }, { "type": "null" }], "default": null }),
                "anyOf",
                leave_out,
            ),
            (
                json!({ "oneOf": [pier, { "const": null }] }),
                "oneOf",
                leave_out,
            ),
            (json!({ "type": ["integer", "null"] }), "type", leave_out),
            (json!({ "enum": ["a", null] }), "enum", leave_out),
            (
                json!({ "type": "string", "nullable": true }),
                "nullable",
                leave_out,
            ),
            (
                json!({ "type": ["integer", "string"] }),
                "type",
                "give each type a property of its own",
            ),
            (
                json!({ "anyOf": [name, pier] }),
                "anyOf",
                "give each type a property of its own",
            ),
            (
                json!({ "anyOf": [name, { "enum": ["a"] }] }),
                "anyOf",
                "write one string",
            ),
            (
                json!({ "oneOf": [pier, pier] }),
                "oneOf",
                "list all properties in one object",
            ),
        ],
    );
}
