//! Rules as JSON Schema keywords again, in one canonical form.

use std::ops::Bound;

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::model::{Branch, NumberRules, ObjectRules, Presence, Rules, Schema};

pub type Keywords = Map<String, Value>;

/// The schema's own rules, without annotations or the schemas within it.
pub fn own(schema: &Schema) -> Keywords {
    let mut all = Vec::new();
    let mut add = |keyword: &'static str, value: Value| all.push((keyword, value));
    if let Some(name) = type_name(&schema.rules) {
        add("type", name.into());
    }
    if let Some(format) = &schema.plain_format {
        add("format", json!(format));
    }
    match &schema.rules {
        Rules::Any | Rules::Bool(None) => {}
        Rules::Bool(Some(only)) => add("enum", json!([only])),
        Rules::Format(format) => add("format", format.name().into()),
        Rules::Choice(choices) => add("enum", json!(choices)),
        Rules::Integer(rules) => number(rules, &mut add),
        Rules::Number(rules) => number(rules, &mut add),
        Rules::Text(text) => {
            add("format", json!(text.format.map(|format| format.name())));
            count("minLength", text.min_length, &mut add);
            add("maxLength", json!(text.max_length));
            for source in text.patterns.keys() {
                add("pattern", json!(source));
            }
        }
        Rules::List(list) => {
            count("minItems", list.min_items, &mut add);
            add("maxItems", json!(list.max_items));
            add("uniqueItems", json!(list.unique_items.then_some(true)));
        }
        Rules::Object(rules) => object(rules, &mut add),
    }
    let mut keywords = Keywords::new();
    let mut repeated = Vec::new();
    for (keyword, value) in all.into_iter().filter(|(_, value)| !value.is_null()) {
        match keywords.contains_key(keyword) {
            true => repeated.push(json!({ keyword: value })),
            false => _ = keywords.insert(keyword.into(), value),
        }
    }
    if !repeated.is_empty() {
        keywords.insert("allOf".into(), repeated.into());
    }
    keywords
}

pub fn type_name(rules: &Rules) -> Option<&'static str> {
    Some(match rules {
        Rules::Any => return None,
        Rules::Bool(_) => "boolean",
        Rules::Text(_) | Rules::Format(_) | Rules::Choice(_) => "string",
        Rules::Integer(_) => "integer",
        Rules::Number(_) => "number",
        Rules::List(_) => "array",
        Rules::Object(_) => "object",
    })
}

fn count(keyword: &'static str, least: usize, add: &mut impl FnMut(&'static str, Value)) {
    if least > 0 {
        add(keyword, least.into());
    }
}

fn number<T: Serialize>(rules: &NumberRules<T>, add: &mut impl FnMut(&'static str, Value)) {
    let plain = |number: Value| match number {
        Value::Number(float) if float.is_f64() => {
            let shortest = float.as_f64().unwrap_or_default().to_string();
            shortest.parse::<i64>().map_or(float.into(), Value::from)
        }
        integer => integer,
    };
    for (bound, inclusive, exclusive) in [
        (&rules.lower, "minimum", "exclusiveMinimum"),
        (&rules.upper, "maximum", "exclusiveMaximum"),
    ] {
        match bound {
            Bound::Included(bound) => add(inclusive, plain(json!(bound))),
            Bound::Excluded(bound) => add(exclusive, plain(json!(bound))),
            Bound::Unbounded => {}
        }
    }
    for divisor in &rules.multiple_of {
        add("multipleOf", plain(json!(divisor)));
    }
    if !rules.choices.is_empty() {
        add(
            "enum",
            rules
                .choices
                .iter()
                .map(|choice| plain(json!(choice)))
                .collect(),
        );
    }
}

fn object(rules: &ObjectRules, add: &mut impl FnMut(&'static str, Value)) {
    if !rules.required.is_empty() {
        add("required", json!(rules.required));
    }
    for rule in &rules.presence {
        match rule {
            Presence::AtLeast(least) => count("minProperties", *least, add),
            Presence::AtMost(most) => add("maxProperties", (*most).into()),
            Presence::AnyOf(branches) => add("anyOf", branches.iter().map(branch).collect()),
            Presence::OneOf(branches) => add("oneOf", branches.iter().map(branch).collect()),
            Presence::Dependent(trigger, needed) => {
                add("dependentRequired", json!({ trigger: needed }));
            }
        }
    }
    if !rules.open {
        add("unevaluatedProperties", false.into());
    }
}

fn branch(branch: &Branch) -> Value {
    let mut value = json!({ "required": branch.all });
    if !branch.not_all.is_empty() {
        value["not"] = json!({ "required": branch.not_all });
    }
    value
}
