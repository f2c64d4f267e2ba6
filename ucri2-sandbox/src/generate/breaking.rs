//! Changes a valid value so that it breaks one rule, and no second one at the same place.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::schema::{members, names, resolved};
use super::texts;
use super::values::Values;

/// A `maxItems` above this is never broken, since the list would be too long.
const MAX_LONG_LIST: u64 = 10_000;

/// Maps each keyword to the changes that break it. A change is a pointer and the value to put there.
type Changes = BTreeMap<&'static str, Vec<(String, Value)>>;

/// Each keyword is as likely to be broken as any other, however often the schema uses it.
pub(super) fn break_one_rule(value: &mut Value, values: &mut Values<'_>) -> Option<()> {
    let mut changes = Changes::new();
    collect(value, values.root, "", values, &mut changes);
    let of_one_kind = values.rng.choice(changes.into_values())?;
    let (pointer, new) = values.rng.choice(of_one_kind)?;
    *value.pointer_mut(&pointer)? = new;
    Some(())
}

fn collect(
    value: &Value,
    schema: &Value,
    pointer: &str,
    values: &mut Values<'_>,
    changes: &mut Changes,
) {
    let schema = &*resolved(values.root, schema);
    for (keyword, new) in changes_to(value, schema, values) {
        changes
            .entry(keyword)
            .or_default()
            .push((pointer.to_owned(), new));
    }
    for (index, item) in value.as_array().into_iter().flatten().enumerate() {
        collect(
            item,
            &schema["items"],
            &format!("{pointer}/{index}"),
            values,
            changes,
        );
    }
    for (name, member) in members(value) {
        let rules = schema["properties"]
            .get(name)
            .unwrap_or(&schema["additionalProperties"]);
        let step = name.replace('~', "~0").replace('/', "~1");
        collect(member, rules, &format!("{pointer}/{step}"), values, changes);
    }
}

fn changes_to(
    value: &Value,
    schema: &Value,
    values: &mut Values<'_>,
) -> Vec<(&'static str, Value)> {
    let has = |keyword: &str| schema.get(keyword).is_some();
    if has("enum") {
        let other = value.as_f64().map_or(json!("erfunden"), |_| json!(987_654));
        return vec![(
            "enum",
            if value.is_boolean() {
                json!(value != true)
            } else {
                other
            },
        )];
    }
    let mut changes = match value {
        Value::String(_) if has("format") => vec![("format", json!("kein Format"))],
        Value::String(text) => to_text(text, schema, values),
        Value::Number(_) => to_number(schema),
        Value::Array(items) => to_list(items, schema),
        Value::Object(_) => to_object(value, schema),
        _ => Vec::new(),
    };
    // An object that needs one of several properties keeps its type, or two rules would break.
    if has("type") && !["allOf", "anyOf", "oneOf"].into_iter().any(has) {
        let other = if value.is_string() {
            json!(112)
        } else {
            json!("Probe")
        };
        changes.push((
            "type",
            if values.rng.bool() {
                other
            } else {
                Value::Null
            },
        ));
    }
    changes
}

fn to_text(text: &str, schema: &Value, values: &mut Values<'_>) -> Vec<(&'static str, Value)> {
    let patterns = texts::patterns(schema);
    let lengths = texts::lengths(schema);
    let has_limit = schema["maxLength"] == *lengths.end();
    let wrong_lengths = [
        ("minLength", lengths.start().checked_sub(1)),
        ("maxLength", has_limit.then(|| lengths.end() + 1)),
    ];
    let mut changes = Vec::from_iter(wrong_lengths.into_iter().filter_map(|(keyword, length)| {
        let length = length?;
        let text = match patterns.is_empty() {
            true => "Übung ".chars().cycle().take(length).collect(),
            false => values
                .patterns
                .search(&patterns, &(length..=length), &mut values.rng)?,
        };
        Some((keyword, text.into()))
    }));
    changes.extend(
        patterns
            .first()
            .map(|_| ("pattern", "?".repeat(text.chars().count()).into())),
    );
    changes
}

fn to_number(schema: &Value) -> Vec<(&'static str, Value)> {
    let step = schema["multipleOf"].as_f64().unwrap_or(1.0);
    let bounds = [
        ("minimum", -step),
        ("maximum", step),
        ("exclusiveMinimum", 0.0),
        ("exclusiveMaximum", 0.0),
    ];
    let beyond = bounds.into_iter().filter_map(|(keyword, outward)| {
        let number = schema[keyword].as_f64()? + outward;
        Some((
            keyword,
            if number.fract() == 0.0 {
                json!(number as i64)
            } else {
                json!(number)
            },
        ))
    });
    beyond.collect()
}

fn to_list(items: &[Value], schema: &Value) -> Vec<(&'static str, Value)> {
    let repeated =
        |count: u64| Value::from_iter(items.iter().cloned().cycle().take(count as usize));
    let fewer = schema["minItems"].as_u64().and_then(|it| it.checked_sub(1));
    let mut changes = Vec::from_iter(fewer.map(|count| ("minItems", repeated(count))));
    let most = schema["maxItems"]
        .as_u64()
        .filter(|&most| most <= MAX_LONG_LIST);
    match (schema["uniqueItems"] == true, most) {
        (false, Some(most)) => changes.push(("maxItems", repeated(most + 1))),
        (true, most) if most.is_none_or(|most| most > items.len() as u64) => {
            changes.push(("uniqueItems", repeated(items.len() as u64 + 1)));
        }
        _ => {}
    }
    changes
}

fn to_object(object: &Value, schema: &Value) -> Vec<(&'static str, Value)> {
    let without = |dropped: Vec<&str>| {
        let members = object.as_object().into_iter().flatten();
        let kept = members.filter(|(name, _)| !dropped.contains(&name.as_str()));
        Value::Object(
            kept.map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
        )
    };
    let mut changes =
        Vec::from_iter(names(&schema["required"]).map(|name| ("required", without(vec![name]))));
    let groups = schema["allOf"]
        .as_array()
        .into_iter()
        .flatten()
        .chain([schema]);
    for branches in groups.filter_map(|it| it["anyOf"].as_array().or(it["oneOf"].as_array())) {
        let all = branches
            .iter()
            .flat_map(|branch| names(&branch["required"]));
        changes.push(("anyOf", without(all.collect())));
    }
    if schema["unevaluatedProperties"] == false {
        let mut more = object.clone();
        more["erfunden"] = true.into();
        changes.push(("unevaluatedProperties", more));
    }
    changes
}
