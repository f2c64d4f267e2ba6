//! Looks up what a schema says about the place that a pointer names.

use serde_json::Value;

use crate::kind::Kind;

/// Holds a schema as untyped JSON, since only its descriptions are needed.
pub struct Help(Value);

impl Help {
    pub fn of(kind: Option<Kind>) -> Self {
        let schema = kind.and_then(|kind| serde_json::from_str(kind.schema()).ok());
        Self(schema.unwrap_or_default())
    }

    pub fn description(&self, pointer: &str) -> Option<&str> {
        let mut schema = &self.0;
        let mut description = None;
        for step in pointer.split('/').skip(1) {
            let parent = self.resolved(schema);
            schema = parent
                .pointer(&format!("/properties/{step}"))
                .or(parent.get("items"))?;
            let own = [schema, self.resolved(schema)]
                .into_iter()
                .find_map(|it| it["description"].as_str());
            // A list's items often have no description, and then take that of the list.
            description = own.or(description.filter(|_| parent.get("items").is_some()));
        }
        description
    }

    fn resolved<'s>(&'s self, schema: &'s Value) -> &'s Value {
        let target = schema["$ref"]
            .as_str()
            .and_then(|it| self.0.pointer(it.strip_prefix('#')?));
        target.unwrap_or(schema)
    }
}
