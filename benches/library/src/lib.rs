//! The benchmarks' inputs.

mod peer;
mod plain_crate;

use std::collections::HashMap;

pub use peer::*;
pub use plain_crate::{ONE_APP, write_plain_crate};
use serde_json::{json, value::RawValue};

/// The schema's longest example, in its own order, without white space.
pub fn full_example(message_type: &str) -> Result<String> {
    let text = schema_text(message_type)?;
    let keywords: HashMap<&str, &RawValue> = serde_json::from_str(&text)?;
    let examples: Vec<&RawValue> = serde_json::from_str(keywords["examples"].get())?;
    let longest = examples.iter().map(|it| it.get()).max_by_key(|it| it.len());
    let mut source = serde_json::Deserializer::from_str(longest.ok_or("no example")?);
    let mut compact = Vec::new();
    serde_transcode::transcode(&mut source, &mut serde_json::Serializer::new(&mut compact))?;
    Ok(String::from_utf8(compact)?)
}

pub fn catalogue(entries: usize) -> String {
    let entry = |number| {
        json!({
            "abbreviation": format!("K{number:05}"),
            "description": format!("Stichwort Nummer {number:05}"),
            "classificationGroup": "Hilfeleistung",
        })
    };
    let catalogue: Vec<_> = (0..entries).map(entry).collect();
    let id = "d40a6e27-8b91-4c35-a2f6-19e7c0b5d384";
    json!({ "requestId": id, "catalogueVersion": "1", "catalogue": catalogue }).to_string()
}

pub struct Awkward {
    pub name: &'static str,
    pub message_type: &'static str,
    pub size: usize,
    pub make: fn(usize) -> String,
}

/// Inputs that would take more than linear time in a careless reader.
pub const AWKWARD: [Awkward; 3] = [
    Awkward {
        name: "oid_digits",
        message_type: "transport_layer_messages/1.0/participant_availability_update",
        size: 100_000,
        make: |size| format!(r#"{{"id":"{}x","status":"online"}}"#, "1".repeat(size)),
    },
    Awkward {
        name: "unknown_keys",
        message_type: "resource_request/1.0/acknowledgement",
        size: 500_000,
        make: |size| {
            let keys: String = (0..size).map(|n| format!(r#","vendor{n:06}":0"#)).collect();
            let known = r#""resourceRequestId":"1","acknowledgementStatus":"accepted""#;
            format!(r#"{{{known},"acknowledgedAt":"2026-05-04T12:00:00Z"{keys}}}"#)
        },
    },
    Awkward {
        name: "violations",
        message_type: INCIDENT,
        size: 100_000,
        make: |size| format!(r#"{{"classifications":[{}]}}"#, vec!["0"; size].join(",")),
    },
];
