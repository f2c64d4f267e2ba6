//! Finds the values that the data beside the schemas suggests.

mod story;
pub(super) mod times;

use std::collections::BTreeMap;

use serde_json::Value;

use super::objects::names;
use super::style::Style;
use super::values::Values;
use story::DATA;
pub(super) use story::Story;

/// What is suggested for one value, the first choice first. `Null` stands for nothing.
#[derive(Default)]
pub(super) struct Suggested {
    /// By the caller, by an outer object, and then by the entries of `plausible.json`.
    pub values: Vec<Value>,
    /// The value in this place of an example.
    pub example: Value,
    /// Whether a plausible message has it. Absent if `plausible.json` does not say.
    pub is_usual: Option<bool>,
}

impl Suggested {
    pub fn given(value: Value) -> Self {
        Self {
            values: vec![value],
            ..Self::default()
        }
    }

    /// The first of the values that passes `test`.
    pub fn first(&self, test: fn(&Value) -> bool) -> &Value {
        self.values
            .iter()
            .find(|it| test(it))
            .unwrap_or(&Value::Null)
    }
}

impl Values<'_> {
    /// One of the schema's `examples`, or else the part of an outer one.
    pub(super) fn example(&mut self, usage: &Value, outer: &Value) -> Value {
        if self.story.is_none() {
            return Value::Null;
        }
        let own = usage["examples"].as_array();
        let Some(example) = own.and_then(|all| self.rng.choice(all)) else {
            return outer.clone();
        };
        if example.is_object() && outer.is_object() {
            // The outer example tells one story, which a block's own would not fit.
            return outer.clone();
        }
        self.example_time = self.example_time.max(times::latest(example));
        example.clone()
    }

    /// The entries of `plausible.json` for an object.
    fn entries(&self, schema: &Value) -> Vec<&'static Value> {
        let all = DATA["objects"].as_array().into_iter().flatten();
        Vec::from_iter(all.filter(|it| names(&it["with"]).all(|path| self.has(schema, path))))
    }

    /// A `path` is a property, or `list/property` for one of a list's items.
    fn has(&self, schema: &Value, path: &str) -> bool {
        let properties = &schema["properties"];
        properties.get(path).is_some()
            || path.split_once('/').is_some_and(|(list, rest)| {
                self.has(&self.resolved(&properties[list]["items"]), rest)
            })
    }

    /// Whether an example or an entry has values for it, or for a part of it.
    pub(super) fn is_described(&self, usage: &Value) -> bool {
        let schema = &*self.resolved(usage);
        let properties = schema["properties"]
            .as_object()
            .into_iter()
            .flat_map(|it| it.values());
        usage.get("examples").is_some()
            || self
                .entries(schema)
                .iter()
                .any(|it| names(&it["with"]).next().is_some())
            || properties
                .chain(schema.get("items"))
                .any(|it| self.is_described(it))
    }

    /// For the properties of an object. The rows that it draws stay in the story's scope.
    pub(super) fn suggestions(
        &mut self,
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
        let entries = self.story.as_ref().map(|_| self.entries(schema));
        if let Some((story, entries)) = self.story.as_mut().zip(entries) {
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

    /// The first suggestion that meets the rules of a scalar.
    pub(super) fn suggested_scalar(
        &mut self,
        name: &str,
        schema: &Value,
        suggested: &Suggested,
    ) -> Option<Value> {
        let mut candidates = suggested.values.clone();
        candidates.extend(self.renewed(name, schema, &suggested.example));
        candidates.iter().find_map(|candidate| {
            self.converted(schema, candidate)
                .filter(|it| self.fits(schema, it))
        })
    }

    /// An example's ids would repeat, and its times lie in the past.
    fn renewed(&self, name: &str, schema: &Value, example: &Value) -> Option<Value> {
        match schema["format"].as_str() {
            Some("uuid") => None,
            Some("date-time") => Some((times::read(example)? - self.example_time?).into()),
            _ if self.ids.contains(&name) => None,
            _ => Some(example.clone()),
        }
    }

    /// One value serves versions that write it as a number and as a text.
    fn converted(&mut self, schema: &Value, value: &Value) -> Option<Value> {
        match (schema["type"].as_str(), schema["format"].as_str(), value) {
            (_, _, Value::Null) => None,
            (_, Some("date-time"), Value::Number(seconds)) => {
                let text = match self.style {
                    Style::Awkward => self.timestamp_anywhere(seconds.as_i64()?),
                    _ => times::timestamp(self.time, seconds.as_i64()?),
                };
                text.map(Value::from)
            }
            (_, Some("date"), Value::Number(years)) => {
                times::birth_date(self.time, years.as_i64()?, &mut self.rng).map(Value::from)
            }
            (Some("string"), _, Value::Number(number)) => Some(number.to_string().into()),
            (Some("integer"), _, Value::String(text)) => text.parse::<i64>().ok().map(Value::from),
            (Some("number"), _, Value::String(text)) => text.parse::<f64>().ok().map(Value::from),
            _ => Some(value.clone()),
        }
    }
}

/// Sorted, so that one seed gives the same values however serde_json orders a map.
fn members(object: &Value) -> BTreeMap<&String, &Value> {
    BTreeMap::from_iter(object.as_object().into_iter().flatten())
}
