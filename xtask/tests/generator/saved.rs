//! Schemas as people save them, and as tools write them, give the code of the clean file.

use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use crate::inputs::{generate_from, message};

const NAME: &str = "a/1.0/m.schema.json";

/// The code, and what was printed.
fn code_of(name: &str, content: impl Into<Vec<u8>>) -> (String, String) {
    let (status, printed, code) = generate_from(&[(name, content.into())]);
    assert_eq!(status, 0, "{printed}");
    (code, printed)
}

fn refusal_of(name: &str, content: impl Into<Vec<u8>>) -> String {
    let (status, printed, _) = generate_from(&[(name, content.into())]);
    assert!(status == 2 && printed.contains(&name[6..]), "{printed}");
    printed
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn windows_1252(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252.encode(text).0.into_owned()
}

#[test]
fn any_encoding_and_any_case_of_the_ending_give_the_same_code() {
    let properties = json!({ "höhe": { "enum": ["groß"], "description": "Am „Roß“ in Süd, 5 €" } });
    let text = format!("{:#}", message(properties));
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let (clean, _) = code_of(NAME, &*text);
    assert!(clean.contains("Am „Roß“ in Süd, 5 €"));
    for (name, content, is_guessed) in [
        (NAME, utf16(&marked, u16::to_le_bytes), false),
        (NAME, utf16(&text, u16::to_be_bytes), false),
        (NAME, windows_1252(&text), true),
        ("a/1.0/m.schema.JSON", marked.clone().into(), false),
        (
            "a/1.0/m.Schema.YML",
            utf16(&marked, u16::to_be_bytes),
            false,
        ),
    ] {
        let (code, printed) = code_of(name, content);
        assert!(code == clean, "{name}");
        let is_warned = printed.starts_with("warning: ") && printed.contains("Windows-1252");
        assert_eq!(is_warned, is_guessed, "{printed}");
    }
}

#[test]
fn decomposed_umlauts_are_composed_in_prose_and_kept_on_the_wire() {
    let mut schema = message(json!({
        "place": { "$ref": "#/$defs/place", "description": "Süd" },
        "lamp": { "oneOf": [{ "const": "go", "title": "Grün" }, { "const": "stop", "description": "Rötlich" }] },
    }));
    schema["title"] = "Übung".into();
    schema["$defs"] = json!({ "place": { "type": "object", "description": "Gelände" } });
    let (clean, _) = code_of(NAME, schema.to_string());
    assert!(code_of(NAME, String::from_iter(schema.to_string().nfd())).0 == clean);

    let (code, _) = code_of(NAME, message(json!({ "ho\u{308}he": {} })).to_string());
    assert!(code.contains("pub hoehe:") && !code.contains("\"höhe\""));
}

#[test]
fn what_is_no_schema_is_named() {
    let yaml = "a/1.0/m.yaml";
    let mixed = [
        &b"{\"title\": \"S\xc3\xbcd\",\n"[..],
        b"\"description\": \"S\xfcd\"}",
    ]
    .concat();
    for (name, content, words) in [
        (
            NAME,
            b"{\n  // Entwurf\n}".to_vec(),
            "comments are not allowed in JSON: use `$comment`, at line 2",
        ),
        (
            NAME,
            b"{\"type\": \"object\" /* ? */}".to_vec(),
            "comments are not allowed",
        ),
        (NAME, b"```json\n{}\n```\n".to_vec(), "a Markdown fence"),
        (
            yaml,
            b"```yaml\ntype: object\n```\n".to_vec(),
            "a Markdown fence",
        ),
        (NAME, "{“type”: 1}".into(), "straight double quotes"),
        (
            NAME,
            b"{\"maximum\": Infinity}".to_vec(),
            "NaN and Infinity",
        ),
        (NAME, Vec::new(), "the file is empty"),
        (
            yaml,
            utf16("\u{feff}\r\n", u16::to_le_bytes),
            "the file is empty",
        ),
        (NAME, b"{\0}\0\n".to_vec(), "UTF-16, but damaged"),
        (NAME, b"{\0\0\0}\0\0\0".to_vec(), "UTF-32"),
        (NAME, mixed, "line 2 is in another encoding"),
    ] {
        let printed = refusal_of(name, content);
        assert!(printed.contains(words), "{words}: {printed}");
    }
}

#[test]
fn a_choice_of_one_branch_is_that_branch() {
    let branches = json!({
        "colour": { "$ref": "#/$defs/shade" },
        "place": { "$ref": "#/$defs/spot" },
        "code": { "type": "string", "maxLength": 3 },
        "only": { "const": 1 },
        "list": { "type": "array", "items": { "type": "boolean" } },
        "inner": { "type": "object", "properties": { "b": {} }, "required": ["b"], "additionalProperties": false },
    });
    let code = |wrap: fn(&Value) -> Value| {
        let mut schema = message(branches.clone());
        for property in schema["properties"].as_object_mut().unwrap().values_mut() {
            *property = wrap(property);
            property["description"] = "Wie ein Werkzeug es schreibt".into();
        }
        schema["$defs"] =
            json!({ "shade": { "enum": ["hell", "dunkel"] }, "spot": message(json!({ "x": {} })) });
        code_of(NAME, schema.to_string()).0
    };
    let clean = code(Value::clone);
    assert!(clean.contains("pub enum Shade"));
    assert!(code(|it| json!({ "oneOf": [it] })) == clean);
    assert!(code(|it| json!({ "anyOf": [{ "oneOf": [it] }] })) == clean);

    let unsupported = message(json!({ "a": { "anyOf": [{ "type": "object", "if": {} }] } }));
    assert!(refusal_of(NAME, unsupported.to_string()).contains("/a/anyOf/0/if: "));
    let not_both = json!({ "type": "object", "oneOf": [{ "not": { "required": ["a", "b"] } }] });
    assert!(code_of(NAME, not_both.to_string()).0.contains("OneOf"));
}

#[test]
fn a_format_of_another_tool_is_refused_with_what_to_write() {
    let cases = [
        ("string", "guid", "`format: uuid`"),
        ("number", "decimal", "`format: double`"),
        ("string", "decimal", "a `pattern`"),
        ("string", "byte", "`contentEncoding: base64`"),
        (
            "integer",
            "byte",
            "`type: integer` with `minimum: 0` and `maximum: 255`",
        ),
        (
            "integer",
            "uint32",
            "`type: integer` with `minimum: 0` and `maximum: 4294967295`",
        ),
    ];
    let properties = cases.map(|(kind, format, _)| {
        (
            format!("{kind}_{format}"),
            json!({ "type": kind, "format": format }),
        )
    });
    let printed = refusal_of(NAME, message(Value::from_iter(properties)).to_string());
    for (kind, format, instead) in cases {
        let line =
            format!("{kind}_{format}/format: `format: {format}` is not supported: write {instead}");
        assert!(printed.contains(&line), "{line}: {printed}");
    }
}
