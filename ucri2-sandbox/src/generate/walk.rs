//! Goes through a schema, and fills its objects and lists as the style asks.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use super::presence::{Names, Presence};
use super::scalars::scalar;
use super::schema::{MAX_LENGTH, count, members, names, resolved};
use super::style::Style;
use super::suggestions::{self, Suggested};
use super::texts;
use super::values::Values;

/// A list that lacks different items gets so many more tries for each item that it needs.
const TRIES_PER_ITEM: usize = 30;

impl Values<'_> {
    /// Makes a value for the schema. It is nearly always valid, but nothing here has checked that.
    pub fn generate(&mut self, schema: &Value) -> Value {
        value(self, "", schema, Suggested::default())
    }
}

/// Makes a value for the property `name`. `usage` is its schema before a `$ref` is followed.
pub(super) fn value(
    values: &mut Values<'_>,
    name: &str,
    usage: &Value,
    mut suggested: Suggested,
) -> Value {
    let schema = &*resolved(values.root, usage);
    if schema.get("enum").is_none()
        && let Some(value) = (values.instead)(&mut values.rng, schema)
    {
        return value;
    }
    suggested.example = suggestions::example(values, usage, &suggested.example);
    match schema["type"].as_str() {
        Some("object") => object(values, schema, &suggested),
        Some("array") => list(values, name, schema, &suggested),
        _ => texts::awkward(values, name, schema)
            .or_else(|| suggestions::scalar(values, name, schema, &suggested))
            .unwrap_or_else(|| scalar(values, name, schema)),
    }
}

fn list(values: &mut Values<'_>, name: &str, schema: &Value, suggested: &Suggested) -> Value {
    let given = suggested.first(Value::is_array);
    let examples = &suggested.example;
    let least = count(schema, "minItems").unwrap_or(0);
    let most = count(schema, "maxItems").unwrap_or(usize::MAX);
    let wanted = match (values.style, given.as_array().or(examples.as_array())) {
        (Style::Minimal, _) => usize::from(values.needed_list == Some(name)),
        (Style::Varied, _) => values.rng.u8(..=3).into(),
        (Style::Plausible, Some(items)) => items.len(),
        (Style::Plausible, None) => 1,
        (Style::Full | Style::Awkward, _) => given.as_array().map_or(2, Vec::len).max(1),
    };
    if least > MAX_LENGTH {
        return Value::Null;
    }
    let mut items = Vec::new();
    let mut add = |values: &mut Values<'_>, suggested| {
        let item = value(values, name, &schema["items"], suggested);
        if schema["uniqueItems"] != true || !items.contains(&item) {
            items.push(item);
        }
        items.len()
    };
    let mut length = 0;
    for index in 0..wanted.min(most).max(least) {
        let mut suggested = Suggested::given(given[index].clone());
        suggested.example = examples[index].clone();
        length = add(values, suggested);
    }
    if length < least {
        // Too many items were equal. The varied style without suggestions has the widest choice.
        let story = values.story.take();
        let style = std::mem::replace(&mut values.style, Style::Varied);
        _ = (0..TRIES_PER_ITEM * least).find(|_| add(values, Suggested::default()) == least);
        values.style = style;
        values.story = story;
    }
    items.into()
}

fn object(values: &mut Values<'_>, schema: &Value, own: &Suggested) -> Value {
    let properties = members(&schema["properties"]).into_keys();
    let mut needed = Names::from_iter(names(&schema["required"]));
    let all = &Names::from_iter(properties.map(String::as_str)) | &needed;
    if ["appId", "contentType", "data"]
        .iter()
        .all(|it| all.contains(it))
        && let Some(payload) = (values.payload)(values)
    {
        return payload;
    }
    needed.extend(values.needed_list.and_then(|list| all.get(list)));

    let outer_rows = values.story.as_ref().map(|story| story.scoped.clone());
    let mut by_name = suggestions::for_properties(values, schema, own.first(Value::is_object));
    let presence = Presence {
        schema,
        all,
        needed,
    };
    let mut object = Map::new();
    for name in choose(values, &presence, &by_name, &own.example) {
        let mut suggested = by_name.remove(name).unwrap_or_default();
        suggested.example = own.example[name].clone();
        let member = value(values, name, &schema["properties"][name], suggested);
        object.insert(name.to_owned(), member);
    }
    add_others(values, &mut object, schema, &own.example);
    if let Some((story, rows)) = values.story.as_mut().zip(outer_rows) {
        story.scoped = rows;
    }
    object.into()
}

/// Chooses the properties that an object gets.
fn choose<'s>(
    values: &mut Values<'_>,
    presence: &Presence<'s>,
    by_name: &BTreeMap<String, Suggested>,
    example: &Value,
) -> Names<'s> {
    let mut wanted = presence.all.clone();
    match values.style {
        Style::Varied => return presence.any(&mut values.rng),
        Style::Minimal => wanted.clear(),
        Style::Full | Style::Awkward => {}
        Style::Plausible => wanted.retain(|&name| {
            let is_usual = by_name.get(name).and_then(|it| it.is_usual);
            is_usual.unwrap_or_else(|| {
                example.get(name).is_some()
                    || suggestions::is_described(values, &presence.schema["properties"][name])
            })
        }),
    }
    presence.near(&wanted, &mut values.rng)
}

/// Adds the entries of a map, or fills an open object up to its `minProperties`.
fn add_others(
    values: &mut Values<'_>,
    object: &mut Map<String, Value>,
    schema: &Value,
    example: &Value,
) {
    let rules = &schema["additionalProperties"];
    let mut examples = members(example);
    examples.retain(|name, _| schema["properties"].get(name).is_none());
    let more = match values.style {
        _ if !rules.is_object() => 0,
        Style::Minimal => 0,
        Style::Varied => usize::from(values.rng.bool()),
        Style::Plausible => examples.len(),
        Style::Full | Style::Awkward => examples.len().max(1),
    };
    let most = count(schema, "maxProperties").unwrap_or(usize::MAX);
    let least = count(schema, "minProperties").filter(|&it| it <= MAX_LENGTH);
    let least = least.unwrap_or(0);
    for index in object.len()..(object.len() + more).min(most).max(least) {
        let mut name = format!("Probe {index}");
        let mut suggested = Suggested::default();
        if let Some((key, value)) = examples.pop_first() {
            name.clone_from(key);
            suggested.example = value.clone();
        }
        object.insert(name, value(values, "", rules, suggested));
    }
}
