//! Random values for a self-contained schema. A schema is walked as it is, so these are untyped.

use std::borrow::Cow;
use std::time::SystemTime;

use fastrand::Rng;
use serde_json::Value;

use super::numbers;
use super::pattern::Patterns;
use super::plausible::{Story, Suggested};
use super::style::Style;
use super::texts::Awkwardness;

/// No text or list is made longer than this, whatever its rules allow or demand.
pub(super) const MAX_LENGTH: usize = 1 << 20;
/// So often a value is made anew before its rules count as too narrow for chance.
const TRIES: usize = 30;

/// May give a value for a schema in the place of the usual one.
pub type Override = fn(&mut Rng, &Value) -> Option<Value>;

pub struct Values<'a> {
    pub rng: Rng,
    pub root: &'a Value,
    pub style: Style,
    pub instead: Override,
    /// What timestamps show.
    pub(super) time: SystemTime,
    /// A list that is there and has items, whatever the style.
    pub(super) needed_list: Option<&'a str>,
    /// The properties that join messages. They are always fresh and plain.
    pub(super) ids: Vec<&'a str>,
    pub(super) patterns: Patterns,
    /// Absent if neither `plausible.json` nor examples are used.
    pub(super) story: Option<Story>,
    /// The second of the examples that stands for now.
    pub(super) example_time: Option<i64>,
    pub(super) awkwardness: Awkwardness,
    /// Whether a value that misses its rules by chance is mended. Otherwise the caller tries
    /// again, on which the values for a seed in the varied style depend.
    pub(super) mends: bool,
}

/// Every value of a keyword. A bundle has all but the first in `allOf`.
pub(super) fn each<'s>(schema: &'s Value, keyword: &'s str) -> impl Iterator<Item = &'s Value> {
    let further = schema["allOf"].as_array().into_iter().flatten();
    [schema]
        .into_iter()
        .chain(further)
        .filter_map(move |it| it.get(keyword))
}

impl<'a> Values<'a> {
    pub fn new(root: &'a Value, rng: Rng, style: Style) -> Self {
        Self {
            rng,
            root,
            style,
            instead: |_, _| None,
            time: SystemTime::UNIX_EPOCH,
            needed_list: None,
            ids: Vec::new(),
            patterns: Patterns::default(),
            story: None,
            example_time: None,
            awkwardness: Awkwardness::default(),
            mends: false,
        }
    }

    /// Nearly always valid.
    pub fn generate(&mut self, schema: &Value) -> Value {
        self.named("", schema, Suggested::default())
    }

    /// The target of a reference, with the `required` that may stand beside it.
    pub(super) fn resolved<'s>(&self, schema: &'s Value) -> Cow<'s, Value>
    where
        'a: 's,
    {
        let target = schema["$ref"]
            .as_str()
            .and_then(|it| self.root.pointer(it.strip_prefix('#')?));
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

    /// For the property `name`.
    pub(super) fn named(&mut self, name: &str, usage: &Value, mut suggested: Suggested) -> Value {
        let schema = &*self.resolved(usage);
        if schema.get("enum").is_none()
            && let Some(value) = (self.instead)(&mut self.rng, schema)
        {
            return value;
        }
        suggested.example = self.example(usage, &suggested.example);
        match schema["type"].as_str() {
            Some("object") => self.object(schema, &suggested),
            Some("array") => self.list(name, schema, &suggested),
            _ => self
                .awkward_text(name, schema)
                .or_else(|| self.suggested_scalar(name, schema, &suggested))
                .unwrap_or_else(|| self.scalar(name, schema)),
        }
    }

    /// Whether to go to a bound this time.
    pub(super) fn is_extreme(&mut self) -> bool {
        self.style == Style::Varied && self.rng.u8(..10) == 0
    }

    /// Whether `value` meets the rules of a scalar. Formats are left to the reader of the message.
    pub(super) fn fits(&self, schema: &Value, value: &Value) -> bool {
        if let Some(choices) = schema["enum"].as_array() {
            return choices.contains(value);
        }
        match schema["type"].as_str() {
            Some("boolean") => value.is_boolean(),
            Some("integer" | "number") => numbers::fits(schema, value),
            Some(_) => value
                .as_str()
                .is_some_and(|text| self.fits_text(schema, text)),
            None => true,
        }
    }

    fn scalar(&mut self, name: &str, schema: &Value) -> Value {
        let guess = self.guess(name, schema);
        // An empty guess comes from a pattern that chance has missed many times already.
        let may_stay = !self.mends && guess != "";
        if self.fits(schema, &guess) || may_stay && self.is_met_by_chance(name, schema) {
            return guess;
        }
        let found = match schema["type"].as_str() {
            Some("string") => self.search_text(schema).map(Value::from),
            _ => numbers::search(schema, &mut self.rng),
        };
        found.unwrap_or(guess)
    }

    fn is_met_by_chance(&mut self, name: &str, schema: &Value) -> bool {
        let before = self.rng.clone();
        let is_met = (0..TRIES).any(|_| {
            let guess = self.guess(name, schema);
            self.fits(schema, &guess)
        });
        self.rng = before;
        is_met
    }

    fn guess(&mut self, name: &str, schema: &Value) -> Value {
        if let Some(choice) = schema["enum"].as_array().and_then(|it| self.rng.choice(it)) {
            return choice.clone();
        }
        match schema["type"].as_str() {
            Some("boolean") => self.rng.bool().into(),
            Some("integer" | "number") => self.number(schema),
            _ => self.string(name, schema).into(),
        }
    }

    fn list(&mut self, name: &str, schema: &Value, suggested: &Suggested) -> Value {
        let given = suggested.first(Value::is_array);
        let examples = &suggested.example;
        let bound = |keyword: &str| usize::try_from(schema[keyword].as_u64()?).ok();
        let least = bound("minItems").unwrap_or(0);
        let wanted = match (self.style, given.as_array().or(examples.as_array())) {
            (Style::Minimal, _) => usize::from(self.needed_list == Some(name)),
            (Style::Varied, _) => self.rng.u64(..=3) as usize,
            (Style::Plausible, Some(items)) => items.len(),
            (Style::Plausible, None) => 1,
            (Style::Full | Style::Awkward, _) => given.as_array().map_or(2, Vec::len).max(1),
        };
        if least > MAX_LENGTH {
            return Value::Null;
        }
        let count = wanted
            .min(bound("maxItems").unwrap_or(usize::MAX))
            .max(least);
        let mut items = Vec::new();
        let mut add = |values: &mut Self, suggested| {
            let item = values.named(name, &schema["items"], suggested);
            if schema["uniqueItems"] != true || !items.contains(&item) {
                items.push(item);
            }
            items.len()
        };
        let mut length = 0;
        for index in 0..count {
            let mut suggested = Suggested::given(given[index].clone());
            suggested.example = examples[index].clone();
            length = add(self, suggested);
        }
        if self.mends && length < least {
            // The suggestions and the style left too few different items.
            let story = self.story.take();
            let style = std::mem::replace(&mut self.style, Style::Varied);
            _ = (0..TRIES * least).find(|_| add(self, Suggested::default()) == least);
            self.style = style;
            self.story = story;
        }
        items.into()
    }
}
