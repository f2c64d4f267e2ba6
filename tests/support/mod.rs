//! What several test programs need.

#![allow(dead_code, reason = "each test program uses its own part")]

pub mod sources;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use ucri2_types::{Date, Message, MessageType, Timestamp, Uuid};

pub const A: &str = "2.999.10.1";
pub const B: &str = "2.999.20.1";
pub const POLICE: &str = "incident_transfer_police/1.0/incident";

pub fn read_json(path: impl AsRef<Path>) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

pub fn schemas() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("schemas")
}

/// A test that calls this is ignored unless `UCRI2_OFFICIAL_DIR` is set.
pub fn official() -> PathBuf {
    option_env!("OFFICIAL_DIR").unwrap_or_default().into()
}

/// Whether the app version that `name` starts with is still there. A test that goes through several
/// passes over one that a maintainer has removed.
pub fn is_present(name: &str) -> bool {
    let folder = PathBuf::from_iter(name.split('/').take(2));
    schemas().join("apps").join(folder).exists()
}

pub fn schema_file(kind: &str) -> PathBuf {
    let stem = schemas().join("apps").join(kind);
    let is_its_file = |file: &&Path| {
        let name = file.file_name().unwrap().to_str().unwrap();
        let ending = name.strip_prefix(stem.file_name().unwrap().to_str().unwrap());
        let endings = [
            ".schema.json",
            ".schema.yaml",
            ".schema.yml",
            ".yaml",
            ".yml",
        ];
        file.parent() == stem.parent()
            && ending.is_some_and(|it| endings.contains(&&*it.to_lowercase()))
    };
    let file = sources::files().find(is_its_file);
    file.unwrap_or_else(|| panic!("{kind} has no schema"))
        .into()
}

/// Those at the file's root, or else those of the schema that it does nothing but refer to.
pub fn examples(file: impl AsRef<Path>) -> Vec<Value> {
    let mut schema = sources::at(&sources::url(file.as_ref(), ""));
    assert!(
        !schema.is_null(),
        "{} is no schema",
        file.as_ref().display()
    );
    let rules = "additionalProperties allOf anyOf dependentRequired maxProperties minProperties \
                 oneOf properties required unevaluatedProperties";
    while schema["examples"].is_null()
        && rules.split(' ').all(|rule| schema[rule].is_null())
        && let Some(target) = schema["$ref"].as_str()
    {
        schema = sources::at(target);
    }
    schema["examples"].as_array().cloned().unwrap_or_default()
}

pub fn minimal(kind: &str) -> Value {
    examples(schema_file(kind)).swap_remove(0)
}

pub fn full(kind: &str) -> Value {
    examples(schema_file(kind)).swap_remove(1)
}

/// The value with `new` at `pointer`, whose parent must exist.
pub fn with(mut value: Value, pointer: &str, new: impl Into<Value>) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match value.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[key.parse::<usize>().unwrap()] = new.into(),
        object => object[key] = new.into(),
    }
    value
}

pub fn without(mut value: Value, pointer: &str) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    value
        .pointer_mut(parent)
        .unwrap()
        .as_object_mut()
        .unwrap()
        .remove(key)
        .unwrap();
    value
}

pub fn message_type(kind: &str) -> MessageType {
    kind.parse().unwrap()
}

pub fn parse(kind: &str, data: &Value) -> Result<Message, ucri2_types::Error> {
    message_type(kind).parse(&data.to_string())
}

pub fn payload(kind: &str, data: impl ToString) -> Value {
    let names: Vec<_> = kind.split('/').collect();
    json!({
        "appId": names[0], "appVersion": names[1], "schemaId": names[2],
        "contentType": "application/json", "data": data.to_string(),
    })
}

/// An item of a receive response, with `number` as its message id.
pub fn received(number: u128, from: &str, to: &str, payload: Value) -> Value {
    json!({
        "messageId": Uuid::from_u128(number).to_string(), "sentDate": "2026-05-04T12:00:00Z",
        "timeout": 60, "source": from, "destination": to, "sequenceId": 1, "payload": payload,
    })
}

/// Whether two values differ at most in how numbers, ids, dates and timestamps are spelt.
pub fn same_data(before: &Value, after: &Value) -> bool {
    match (before, after) {
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len()
                && a.iter()
                    .all(|(k, a)| b.get(k).is_some_and(|b| same_data(a, b)))
        }
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same_data(a, b))
        }
        (Value::Number(a), Value::Number(b)) => match a.as_i64().zip(b.as_i64()) {
            Some((a, b)) => a == b,
            None => a.as_f64() == b.as_f64(),
        },
        (Value::String(a), Value::String(b)) => {
            a == b
                || same_as::<Uuid>(&a.to_lowercase(), b)
                || same_as::<Date>(a, b)
                || same_as::<Timestamp>(a, b)
        }
        _ => before == after,
    }
}

fn same_as<T: std::str::FromStr + PartialEq>(a: &str, b: &str) -> bool {
    a.parse::<T>()
        .ok()
        .zip(b.parse().ok())
        .is_some_and(|(a, b)| a == b)
}

pub const STATUS: &str = "transport_layer_messages/1.0/message_delivery_status";

/// The payload of a delivery status about the message whose id is `number`.
pub fn status(number: u128, code: u16, explanation: &str) -> Value {
    let id = Uuid::from_u128(number).to_string();
    let data = json!({ "refMessageId": id, "destination": B, "statusCode": code, "statusMessage": explanation });
    payload(STATUS, data)
}

/// The text of a value with `raw`, which a `Value` need not be able to hold, at `pointer`.
pub fn with_raw(value: Value, pointer: &str, raw: &str) -> String {
    with(value, pointer, "@").to_string().replace("\"@\"", raw)
}

/// The text of a receive response.
pub fn response(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    format!(r#"{{"messages":[{}],"maxMessages":9}}"#, items.join(","))
}

/// A registry entry that takes every app, with `key` as a JWK unless that is null.
pub fn entry(oid: &str, key: impl serde::Serialize) -> Value {
    let apps = ucri2_types::flow::AppVersion::all().into_iter();
    let apps: Value = apps
        .map(|app| json!({ "appId": app.app_id(), "appVersion": app.version() }))
        .collect();
    let entry = json!({
        "id": oid, "systemName": "ELS", "operatorName": "Probeleitstelle", "operatorShortName": "PLS",
        "supportedApps": apps, "techSupport": { "phone": "0", "e-mail": "technik@example.org" },
    });
    match json!(key) {
        Value::Null => entry,
        key => with(entry, "/key", key),
    }
}

pub fn request(payload: Value) -> Value {
    json!({ "source": A, "destinations": [B], "payload": payload })
}
