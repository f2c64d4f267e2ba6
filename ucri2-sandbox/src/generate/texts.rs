//! Makes strings that nobody could take for a true emergency.

use std::ops::RangeInclusive;

use serde_json::Value;

use super::formats;
use super::schema::{MAX_LENGTH, count, each};
use super::style::Style;
use super::values::Values;

const FIRST_WORDS: [&str; 4] = ["Probe", "Übung", "Testdaten", "Muster"];
const WORDS: [&str; 10] = [
    "erfunden",
    "Prüfstraße",
    "Beispiel",
    "Größe",
    "kein",
    "Ernstfall",
    "Übungsfall",
    "ähnlich",
    "Öse",
    "112",
];
/// A text stays within this length if its schema sets no bound.
const LONGEST: usize = 500;

/// Returns the lengths that a text is usually given, which are all allowed.
pub(super) fn lengths(schema: &Value) -> RangeInclusive<usize> {
    let least = count(schema, "minLength").unwrap_or(0);
    // Some tools write "no limit" as the largest integer.
    let most = count(schema, "maxLength").filter(|&most| most <= MAX_LENGTH);
    least..=most.unwrap_or(LONGEST.max(least))
}

fn allowed_lengths(schema: &Value) -> RangeInclusive<usize> {
    *lengths(schema).start()..=count(schema, "maxLength").unwrap_or(usize::MAX)
}

pub(super) fn patterns(schema: &Value) -> Vec<&str> {
    Vec::from_iter(each(schema, "pattern").filter_map(Value::as_str))
}

fn is_id(values: &Values<'_>, name: &str) -> bool {
    name.ends_with("Id") || name == "id" || values.ids.contains(&name)
}

/// Makes a natural text. A text of a format may break a pattern or a length that stands beside it.
pub(super) fn guess(values: &mut Values<'_>, name: &str, schema: &Value) -> String {
    let pattern = schema["pattern"].as_str();
    if let Some(text) = schema["format"]
        .as_str()
        .and_then(|it| formats::guess(values, it))
    {
        // A pattern beside a format may ask for either case.
        return if pattern.is_some() && values.rng.bool() {
            text.to_uppercase()
        } else {
            text
        };
    }
    let lengths = lengths(schema);
    if *lengths.start() > MAX_LENGTH {
        return String::new();
    }
    if pattern.is_some() {
        return search(values, schema).unwrap_or_default();
    }
    let mut text = match is_id(values, name) {
        true => format!("TEST-{:012x}", values.rng.u64(..1 << 48)),
        false => words(values, *lengths.end()),
    };
    let missing = lengths.start().saturating_sub(text.chars().count());
    text += &" Probe".repeat(missing.div_ceil(" Probe".len()));
    text.chars().take(*lengths.end()).collect()
}

fn words(values: &mut Values<'_>, most: usize) -> String {
    let first = values
        .rng
        .choice(FIRST_WORDS)
        .unwrap_or_default()
        .to_owned();
    let count = match values.is_extreme() {
        true => values.rng.choice([0, most / 4]).unwrap_or(0),
        false => values.rng.usize(..3),
    };
    (0..count).fold(first, |text, _| {
        text + " " + values.rng.choice(WORDS).unwrap_or_default()
    })
}

/// Returns `None` unless the style is awkward and the property is a free text.
pub(super) fn awkward(values: &mut Values<'_>, name: &str, schema: &Value) -> Option<Value> {
    let is_free = schema["type"] == "string"
        && ["enum", "format", "pattern"]
            .iter()
            .all(|it| schema.get(it).is_none());
    if values.style != Style::Awkward || !is_free || is_id(values, name) {
        return None;
    }
    let text = values.awkwardness.next_text(&allowed_lengths(schema));
    text.map(Value::from)
}

pub(super) fn fits(values: &Values<'_>, schema: &Value, text: &str) -> bool {
    allowed_lengths(schema).contains(&text.chars().count())
        && values.patterns.all_match(&patterns(schema), text)
}

/// Finds a text that meets the patterns, the length and the format together.
pub(super) fn search(values: &mut Values<'_>, schema: &Value) -> Option<String> {
    let lengths = allowed_lengths(schema);
    let patterns = patterns(schema);
    let formats = formats::patterns(schema["format"].as_str().unwrap_or_default());
    if formats.is_empty() {
        return values.patterns.search(&patterns, &lengths, &mut values.rng);
    }
    formats.iter().find_map(|format| {
        let all = [&patterns[..], &[format.as_str()]].concat();
        values.patterns.search(&all, &lengths, &mut values.rng)
    })
}
