//! `JsonSchema` impls, cut from the bundled schemas so that they carry the true constraints.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value;

use crate::calendar::{Date, Timestamp};

/// The schema at `pointer` in a bundle. It has no references, so it fits in any document.
pub(crate) fn inlined(bundle: &str, pointer: &str) -> Schema {
    let bundle: Value = serde_json::from_str(bundle).unwrap_or_default();
    let mut schema = bundle.pointer(pointer).cloned().unwrap_or_default();
    if let Some(keywords) = schema.as_object_mut() {
        keywords.retain(|keyword, _| !keyword.starts_with('$'));
    }
    inline(&mut schema, &bundle);
    Schema::try_from(schema).unwrap_or_else(|_| false.into())
}

fn inline(schema: &mut Value, bundle: &Value) {
    let Some(keywords) = schema.as_object_mut() else {
        return;
    };
    let reference = keywords.remove("$ref");
    let target = reference.and_then(|path| bundle.pointer(path.as_str()?.strip_prefix('#')?));
    // Beside a reference, a bundle has only a description or a complete `required`.
    for (keyword, value) in target.and_then(Value::as_object).into_iter().flatten() {
        keywords.entry(keyword).or_insert_with(|| value.clone());
    }
    for keyword in ["additionalProperties", "items"] {
        if let Some(inner) = keywords.get_mut(keyword) {
            inline(inner, bundle);
        }
    }
    if let Some(Value::Object(properties)) = keywords.get_mut("properties") {
        for property in properties.values_mut() {
            inline(property, bundle);
        }
    }
}

macro_rules! formatted_string {
    ($type:ident, $format:literal) => {
        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                schemars::json_schema!({ "type": "string", "format": $format })
            }
        }
    };
}

formatted_string!(Date, "date");
formatted_string!(Timestamp, "date-time");
