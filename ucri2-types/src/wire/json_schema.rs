//! `JsonSchema` impls, cut from the bundled schemas so that they carry the true constraints.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde_json::Value;

use crate::calendar::{Date, Timestamp};

/// The name of a definition in a bundle, and the function that refers to its type's schema.
pub(crate) type Part = (&'static str, fn(&mut SchemaGenerator) -> Schema);

/// The schema at `pointer` in a bundle, with references to the generator's own definitions.
pub(crate) fn cut_out(
    bundle: &str,
    pointer: &str,
    parts: &[Part],
    generator: &mut SchemaGenerator,
) -> Schema {
    let bundle: Value = serde_json::from_str(bundle).unwrap_or_default();
    let mut schema = bundle.pointer(pointer).cloned().unwrap_or_default();
    if let Some(keywords) = schema.as_object_mut() {
        keywords.retain(|keyword, _| !keyword.starts_with('$'));
    }
    redirect(&mut schema, parts, generator);
    Schema::try_from(schema).unwrap_or_else(|_| false.into())
}

fn redirect(schema: &mut Value, parts: &[Part], generator: &mut SchemaGenerator) {
    let Some(keywords) = schema.as_object_mut() else {
        return;
    };
    for keyword in ["additionalProperties", "items"] {
        if let Some(inner) = keywords.get_mut(keyword) {
            redirect(inner, parts, generator);
        }
    }
    if let Some(Value::Object(properties)) = keywords.get_mut("properties") {
        for property in properties.values_mut() {
            redirect(property, parts, generator);
        }
    }
    let reference = keywords.remove("$ref");
    let name = reference
        .as_ref()
        .and_then(|it| it.as_str()?.strip_prefix("#/$defs/"));
    if let Some((_, refer)) = parts.iter().find(|part| Some(part.0) == name) {
        // A generator may be set to give the whole schema. Beside a reference, a bundle has only
        // annotations or a complete `required`, so those win.
        for (keyword, value) in refer(generator).as_object().into_iter().flatten() {
            keywords.entry(keyword).or_insert_with(|| value.clone());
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
