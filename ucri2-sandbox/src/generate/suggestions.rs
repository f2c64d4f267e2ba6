//! Finds the values that the caller, `plausible.json` and a schema's examples suggest.

use std::collections::BTreeMap;

use serde_json::Value;

use super::schema::{members, names, resolved};
use super::story::DATA;
use super::style::Style;
use super::values::Values;
use super::{scalars, times};

/// The suggestions for one value. `Null` stands for no suggestion.
#[derive(Default)]
pub(super) struct Suggested {
    /// The best comes first: the caller's, then an outer object's, then those of `plausible.json`.
    pub values: Vec<Value>,
    /// An example has this value in the same place.
    pub example: Value,
    /// Whether a plausible message has this property. It is absent if `plausible.json` does not say.
    pub is_usual: Option<bool>,
}

impl Suggested {
    pub fn given(value: Value) -> Self {
        Self {
            values: vec![value],
            ..Self::default()
        }
    }

    /// Returns the first of the values that passes `test`.
    pub fn first(&self, test: fn(&Value) -> bool) -> &Value {
        self.values
            .iter()
            .find(|it| test(it))
            .unwrap_or(&Value::Null)
    }
}

/// Picks one of the schema's `examples`. Without any, it returns `outer`, which is the value that an
/// enclosing object's example has here.
pub(super) fn example(values: &mut Values<'_>, usage: &Value, outer: &Value) -> Value {
    if values.story.is_none() {
        return Value::Null;
    }
    let own = usage["examples"].as_array();
    let Some(example) = own.and_then(|all| values.rng.choice(all)) else {
        return outer.clone();
    };
    if example.is_object() && outer.is_object() {
        // The enclosing example tells one story, and this object's own example would not fit it.
        return outer.clone();
    }
    values.example_time = values.example_time.max(times::latest(example));
    example.clone()
}

/// Finds the entries of `plausible.json` that apply to an object.
fn entries(values: &Values<'_>, schema: &Value) -> Vec<&'static Value> {
    let all = DATA["objects"].as_array().into_iter().flatten();
    Vec::from_iter(all.filter(|it| names(&it["with"]).all(|path| has(values, schema, path))))
}

/// Whether an object has `path`, which is a property, or `list/property` for one of a list's items.
fn has(values: &Values<'_>, schema: &Value, path: &str) -> bool {
    let properties = &schema["properties"];
    properties.get(path).is_some()
        || path.split_once('/').is_some_and(|(list, rest)| {
            has(
                values,
                &resolved(values.root, &properties[list]["items"]),
                rest,
            )
        })
}

/// Whether an example or an entry of `plausible.json` has values for this schema, or for a part of it.
pub(super) fn is_described(values: &Values<'_>, usage: &Value) -> bool {
    let schema = &*resolved(values.root, usage);
    let properties = schema["properties"]
        .as_object()
        .into_iter()
        .flat_map(|it| it.values());
    usage.get("examples").is_some()
        || entries(values, schema)
            .iter()
            .any(|it| names(&it["with"]).next().is_some())
        || properties
            .chain(schema.get("items"))
            .any(|it| is_described(values, it))
}

/// Collects the suggestions for each property of an object. The rows that the object draws stay in
/// `Story::scoped`, so that the objects within it use them too.
pub(super) fn for_properties(
    values: &mut Values<'_>,
    schema: &Value,
    given: &Value,
) -> BTreeMap<String, Suggested> {
    let mut suggested = BTreeMap::<_, Suggested>::new();
    let mut suggest = |name: &String, value: Option<Value>, is_usual: bool| {
        let it = suggested.entry(name.clone()).or_default();
        it.is_usual = it
            .is_usual
            .or(value.as_ref().map(|it| is_usual && !it.is_null()));
        it.values.extend(value);
    };
    for (name, value) in given.as_object().into_iter().flatten() {
        suggest(name, Some(value.clone()), true);
    }
    let entries = values.story.as_ref().map(|_| entries(values, schema));
    if let Some((story, entries)) = values.story.as_mut().zip(entries) {
        // An earlier entry's table replaces a later one's.
        let draws = entries.iter().rev().flat_map(|it| members(&it["draw"]));
        for (name, table) in BTreeMap::from_iter(draws) {
            let row = table.as_str().and_then(|table| story.draw(table, given));
            story.scoped.insert(name.clone(), row.unwrap_or_default());
        }
        for key in ["values", "extras"] {
            for (name, template) in entries.iter().flat_map(|it| members(&it[key])) {
                suggest(name, story.fill(template), key == "values");
            }
        }
    }
    for it in suggested.values_mut() {
        it.is_usual.get_or_insert(false);
    }
    suggested
}

/// Returns the first suggestion that meets the rules of a scalar.
pub(super) fn scalar(
    values: &mut Values<'_>,
    name: &str,
    schema: &Value,
    suggested: &Suggested,
) -> Option<Value> {
    let mut candidates = suggested.values.clone();
    candidates.extend(renewed(values, name, schema, &suggested.example));
    candidates.iter().find_map(|candidate| {
        converted(values, schema, candidate).filter(|it| scalars::fits(values, schema, it))
    })
}

/// Makes an example's value fit for today. An id is dropped, since it would repeat, and a timestamp
/// becomes a number of seconds from now.
fn renewed(values: &Values<'_>, name: &str, schema: &Value, example: &Value) -> Option<Value> {
    match schema["format"].as_str() {
        Some("uuid") => None,
        Some("date-time") => Some((times::read(example)? - values.example_time?).into()),
        _ if values.ids.contains(&name) => None,
        _ => Some(example.clone()),
    }
}

/// Converts a suggestion to the type that the schema asks for. So one value serves both a version
/// that writes it as a number and one that writes it as a text.
fn converted(values: &mut Values<'_>, schema: &Value, value: &Value) -> Option<Value> {
    match (schema["type"].as_str(), schema["format"].as_str(), value) {
        (_, _, Value::Null) => None,
        (_, Some("date-time"), Value::Number(seconds)) => {
            let text = match values.style {
                Style::Awkward => {
                    times::timestamp_anywhere(values.time, seconds.as_i64()?, &mut values.rng)
                }
                _ => times::timestamp(values.time, seconds.as_i64()?),
            };
            text.map(Value::from)
        }
        (_, Some("date"), Value::Number(years)) => {
            times::birth_date(values.time, years.as_i64()?, &mut values.rng).map(Value::from)
        }
        (Some("string"), _, Value::Number(number)) => Some(number.to_string().into()),
        (Some("integer"), _, Value::String(text)) => text.parse::<i64>().ok().map(Value::from),
        (Some("number"), _, Value::String(text)) => text.parse::<f64>().ok().map(Value::from),
        _ => Some(value.clone()),
    }
}
