//! Strings that nobody could take for a true emergency.

use std::ops::RangeInclusive;

use fastrand::Rng;
use serde_json::Value;

use super::formats;
use super::style::Style;
use super::values::{MAX_LENGTH, Values, each};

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
const AWKWARD: &str = "Übung „Größe“ \"zitiert\" 'a\\b' <b>&amp;</b> 100% ; 🚒 Łódź\tI\nII";
const LONG_TEXT: usize = 2_000;
/// More long texts than these would take a message over a server's limit.
const MAX_LONG_TEXTS: usize = 4;
/// Where the schema sets no bound.
const LONGEST: usize = 500;

pub(super) fn lengths(schema: &Value) -> RangeInclusive<usize> {
    let bound = |keyword: &str| schema[keyword].as_u64().and_then(|it| it.try_into().ok());
    let least = bound("minLength").unwrap_or(0);
    // Some tools write "no limit" as the largest integer.
    let most = bound("maxLength").filter(|&most| most <= MAX_LENGTH);
    least..=most.unwrap_or(LONGEST.max(least))
}

fn allowed_lengths(schema: &Value) -> RangeInclusive<usize> {
    let most = schema["maxLength"]
        .as_u64()
        .and_then(|it| it.try_into().ok());
    *lengths(schema).start()..=most.unwrap_or(usize::MAX)
}

fn patterns(schema: &Value) -> Vec<&str> {
    Vec::from_iter(each(schema, "pattern").filter_map(Value::as_str))
}

fn is_id(name: &str) -> bool {
    name.ends_with("Id") || name == "id"
}

/// Gives the kinds of awkward text in turn, so that a message with a few texts has them all.
#[derive(Default)]
pub(super) struct Awkwardness {
    turn: usize,
    long_texts: usize,
}

impl Awkwardness {
    const ROUND: usize = 4;

    pub fn new(rng: &mut Rng) -> Self {
        Self {
            turn: rng.u8(..).into(),
            long_texts: 0,
        }
    }

    fn next_length(&mut self) -> usize {
        self.turn += 1;
        match self.turn % Self::ROUND {
            0 => 0,
            1 if self.long_texts < MAX_LONG_TEXTS => {
                self.long_texts += 1;
                LONG_TEXT
            }
            _ => AWKWARD.chars().count(),
        }
    }
}

impl Values<'_> {
    /// It may miss a pattern beside another rule.
    pub(super) fn string(&mut self, name: &str, schema: &Value) -> String {
        let pattern = schema["pattern"].as_str();
        if let Some(text) = schema["format"].as_str().and_then(|it| self.formatted(it)) {
            // A pattern beside a format may ask for either case.
            return if pattern.is_some() && self.rng.bool() {
                text.to_uppercase()
            } else {
                text
            };
        }
        let lengths = lengths(schema);
        if *lengths.start() > MAX_LENGTH {
            return String::new();
        }
        if pattern.is_some() && self.style != Style::Varied {
            return self.search_text(schema).unwrap_or_default();
        }
        if let Some(pattern) = pattern {
            return self
                .patterns
                .sample(pattern, &lengths, &mut self.rng)
                .unwrap_or_default();
        }
        let is_joining = self.style != Style::Varied && self.ids.contains(&name);
        let mut text = match is_id(name) || is_joining {
            true => format!("TEST-{:012x}", self.rng.u64(..1 << 48)),
            false => self.words(*lengths.end()),
        };
        let missing = lengths.start().saturating_sub(text.chars().count());
        text += &" Probe".repeat(missing.div_ceil(" Probe".len()));
        text.chars().take(*lengths.end()).collect()
    }

    fn words(&mut self, most: usize) -> String {
        let first = self.rng.choice(FIRST_WORDS).unwrap_or_default().to_owned();
        let count = match self.is_extreme() {
            true => self.rng.choice([0, most / 4]).unwrap_or(0),
            false => self.rng.usize(..3),
        };
        (0..count).fold(first, |text, _| {
            text + " " + self.rng.choice(WORDS).unwrap_or_default()
        })
    }

    /// Nothing unless the style is awkward and the text is free.
    pub(super) fn awkward_text(&mut self, name: &str, schema: &Value) -> Option<Value> {
        let is_free = schema["type"] == "string"
            && ["enum", "format", "pattern"]
                .iter()
                .all(|it| schema.get(it).is_none());
        if self.style != Style::Awkward || !is_free || is_id(name) || self.ids.contains(&name) {
            return None;
        }
        let allowed = allowed_lengths(schema);
        let length = self
            .awkwardness
            .next_length()
            .max(*allowed.start())
            .min(*allowed.end());
        (length <= MAX_LENGTH)
            .then(|| String::from_iter(AWKWARD.chars().cycle().take(length)).into())
    }

    pub(super) fn fits_text(&self, schema: &Value, text: &str) -> bool {
        allowed_lengths(schema).contains(&text.chars().count())
            && self.patterns.all_match(&patterns(schema), text)
    }

    /// A text that meets the patterns, the length and the format together.
    pub(super) fn search_text(&mut self, schema: &Value) -> Option<String> {
        let lengths = allowed_lengths(schema);
        let patterns = patterns(schema);
        let formats = formats::patterns(schema["format"].as_str().unwrap_or_default());
        if formats.is_empty() {
            return self.patterns.search(&patterns, &lengths, &mut self.rng);
        }
        formats.iter().find_map(|format| {
            let all = [&patterns[..], &[format.as_str()]].concat();
            self.patterns.search(&all, &lengths, &mut self.rng)
        })
    }
}
