//! Schemas as other people write them.

use serde_json::{Value, json};

use crate::{root, tree, write_bytes, xtask};

fn generate(files: &[(&str, Value)]) -> (i32, String, String) {
    let saved = files
        .iter()
        .map(|(name, content)| (*name, content.to_string().into_bytes()));
    generate_from(&Vec::from_iter(saved))
}

/// The status, what was printed, and the code and the bundles that were written.
pub fn generate_from(files: &[(&str, Vec<u8>)]) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    let [schemas, out] = ["in", "out"].map(|name| folder.path().join(name));
    for (name, content) in files {
        write_bytes(schemas.join(name), content);
    }
    let (status, printed) = xtask(
        root(),
        &[
            "regen",
            "--schemas",
            schemas.to_str().unwrap(),
            "--out",
            out.to_str().unwrap(),
        ],
    );
    let written = out.exists().then(|| tree(&out).into_values().collect());
    (status, printed, written.unwrap_or_default())
}

pub fn message(properties: Value) -> Value {
    json!({ "type": "object", "properties": properties, "examples": [{}] })
}

#[test]
fn a_name_depends_on_its_own_value_and_a_number_gets_a_note() {
    let values = [
        "0", "0+", "0-", "-5", "1.5", "15", "<=", "≥", "a-b", "x", "X", "x2",
    ];
    let properties = json!({ "kind": { "enum": values }, "rh": {}, "rh+": {}, "@rh": {} });
    let (_, printed, rust) = generate(&[("a/1.0/m.schema.json", message(properties))]);
    let names = [
        "V0",
        "V0Plus",
        "V0Minus",
        "Minus5",
        "V1Point5",
        "V15",
        "LessThanOrEqual",
        "GreaterThanOrEqual",
        "Ab",
        "X3",
        "X",
        "X2",
    ];
    let joined = rust.split_whitespace().collect::<Vec<_>>().join(" ");
    for (name, value) in names.iter().zip(values) {
        assert!(joined.contains(&format!(" {name} = \"{value}\"")), "{name}");
    }
    assert!(rust.contains("pub rh_plus:") && rust.contains("pub at_rh:"));
    assert!(
        printed.matches("note:").count() == 1 && printed.contains("`x` is named `X3`"),
        "{printed}"
    );
}

#[test]
fn docs_show_deprecation_and_each_branch() {
    let properties = json!({
        "old": { "type": "string", "deprecated": true },
        "lamp": { "oneOf": [{ "const": "rot", "description": "Halt" }, { "const": "gelb", "title": "Achtung" }] },
        "step": { "anyOf": [{ "const": 1, "description": "Unten" }] },
    });
    let (_, _, rust) = generate(&[("a/1.0/m.schema.json", message(properties))]);
    for wanted in [
        "/// **Deprecated**",
        "/// Halt\n    ///\n    /// On the wire: `rot`",
        "/// Achtung",
        "/// `1`: Unten",
    ] {
        assert!(rust.contains(wanted), "{wanted}");
    }
}

#[test]
fn yaml_is_read_and_every_other_file_is_noted() {
    let strays = [
        "a/1.0/m.json",
        "a/1.0/bild.png",
        "a/1.0/alt/x.schema.json",
        "a/x.schema.json",
        "liesmich.md",
        "blocks/notiz.txt",
    ];
    let mut files = vec![
        ("a/1.0/one.schema.yml", message(json!({}))),
        ("a/1.0/two.yaml", message(json!({}))),
    ];
    files.extend(strays.map(|name| (name, json!({}))));
    let (status, printed, rust) = generate(&files);
    assert!(status == 0 && rust.contains("pub struct One") && rust.contains("pub struct Two"));
    assert_eq!(
        printed.matches("is passed over").count(),
        strays.len(),
        "{printed}"
    );
    files.push(("a/1.0/two.schema.json", message(json!({}))));
    assert!(generate(&files).1.contains("is the same message as"));
}

#[test]
fn references_find_ids_anchors_and_definitions_offline() {
    let holding =
        |field: &str| json!({ "type": "object", "properties": { field: { "type": "string" } } });
    let mut anchored = holding("byAnchor");
    anchored["$anchor"] = "here".into();
    let embedded = json!({ "$id": "inner/part.json", "$ref": "#/$defs/own", "$defs": { "own": holding("byEmbeddedId") } });
    let block = json!({
        "$id": "https://example.org/lib/all.json",
        "definitions": { "plain": holding("byPointer"), "anchored": anchored, "embedded": embedded },
        "$defs": { "own": holding("wrongBase") },
        "examples": [{ "$id": "https://example.org/lib/inner/part.json" }],
    });
    let mut referrer = message(json!({
        "a": { "$ref": "https://example.org/lib/all.json#/definitions/plain" },
        "b": { "$ref": "../lib/all.json#here" },
        "c": { "$ref": "/lib/inner/part.json" },
    }));
    referrer["$id"] = "https://example.org/apps/m.json".into();
    let mut files = vec![
        ("building_blocks/1.0/anders.schema.json", block),
        ("a/1.0/m.schema.json", referrer),
    ];
    let (status, printed, rust) = generate(&files);
    assert!(
        status == 0 && !rust.contains("wrong_base") && !rust.contains("building_blocks"),
        "{printed}"
    );
    assert!(
        ["by_pointer", "by_anchor", "by_embedded_id"]
            .iter()
            .all(|field| rust.contains(field))
    );
    files.push((
        "blocks/twin.json",
        json!({ "$id": "https://example.org/lib/all.json" }),
    ));
    assert!(generate(&files).1.contains("is ambiguous"));
}
