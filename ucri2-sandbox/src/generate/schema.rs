//! Reads a self-contained schema. Any schema may come, so it is walked as untyped JSON.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::Value;

/// No text or list is made longer than this, whatever its rules allow or demand.
pub(super) const MAX_LENGTH: usize = 1 << 20;

/// Yields every value of a keyword. Where one applies several times, a bundled schema has the first
/// value in place, and the others in `allOf`.
pub(super) fn each<'s>(schema: &'s Value, keyword: &'s str) -> impl Iterator<Item = &'s Value> {
    let further = schema["allOf"].as_array().into_iter().flatten();
    [schema]
        .into_iter()
        .chain(further)
        .filter_map(move |it| it.get(keyword))
}

/// Yields the texts in a list such as `required`.
pub(super) fn names(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
}

/// Reads a keyword that counts something, such as `minItems`.
pub(super) fn count(schema: &Value, keyword: &str) -> Option<usize> {
    usize::try_from(schema[keyword].as_u64()?).ok()
}

/// Sorts an object's members, so that one seed gives the same values however serde_json orders a map.
pub(super) fn members(object: &Value) -> BTreeMap<&String, &Value> {
    BTreeMap::from_iter(object.as_object().into_iter().flatten())
}

/// Follows a `$ref` into `root`, and keeps a `required` that stands beside the reference.
pub(super) fn resolved<'s>(root: &'s Value, schema: &'s Value) -> Cow<'s, Value> {
    let target = schema["$ref"]
        .as_str()
        .and_then(|it| root.pointer(it.strip_prefix('#')?));
    match (target, schema.get("required")) {
        (None, _) => Cow::Borrowed(schema),
        (Some(target), None) => Cow::Borrowed(target),
        (Some(target), Some(required)) => {
            let mut merged = target.clone();
            merged["required"] = required.clone();
            Cow::Owned(merged)
        }
    }
}
