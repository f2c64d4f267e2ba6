//! Makes a text, a number, a boolean or a member of an enum from its rules alone.

use serde_json::Value;

use super::values::Values;
use super::{numbers, texts};

/// Guesses a natural value, and searches for another only if that one breaks a rule.
pub(super) fn scalar(values: &mut Values<'_>, name: &str, schema: &Value) -> Value {
    let guess = guess(values, name, schema);
    if fits(values, schema, &guess) {
        return guess;
    }
    let found = match schema["type"].as_str() {
        Some("string") => texts::search(values, schema).map(Value::from),
        _ => numbers::search(schema, &mut values.rng),
    };
    found.unwrap_or(guess)
}

fn guess(values: &mut Values<'_>, name: &str, schema: &Value) -> Value {
    let choices = schema["enum"].as_array();
    if let Some(choice) = choices.and_then(|it| values.rng.choice(it)) {
        return choice.clone();
    }
    match schema["type"].as_str() {
        Some("boolean") => values.rng.bool().into(),
        Some("integer" | "number") => numbers::guess(values, schema),
        _ => texts::guess(values, name, schema).into(),
    }
}

/// Whether `value` meets the rules of a scalar. Its format is checked later, with the whole message.
pub(super) fn fits(values: &Values<'_>, schema: &Value, value: &Value) -> bool {
    if let Some(choices) = schema["enum"].as_array() {
        return choices.contains(value);
    }
    match schema["type"].as_str() {
        Some("boolean") => value.is_boolean(),
        Some("integer" | "number") => numbers::fits(schema, value),
        Some(_) => value
            .as_str()
            .is_some_and(|text| texts::fits(values, schema, text)),
        None => true,
    }
}
