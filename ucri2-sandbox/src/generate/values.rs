//! Random values for a self-contained schema. A schema is walked as it is, so these are untyped.

use std::borrow::Cow;
use std::time::SystemTime;

use fastrand::Rng;
use serde_json::{Value, json};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Only what is required.
    Minimal,
    /// Any choice of properties, and values up to their bounds.
    Varied,
    /// Every property that may be there.
    Full,
    /// Like `Full`, with text that careless code trips over.
    Awkward,
}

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
        }
    }

    /// Nearly always valid.
    pub fn generate(&mut self, schema: &Value) -> Value {
        self.named("", schema)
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
    pub(super) fn named(&mut self, name: &str, schema: &Value) -> Value {
        let schema = &*self.resolved(schema);
        if let Some(choice) = schema["enum"].as_array().and_then(|it| self.rng.choice(it)) {
            return choice.clone();
        }
        if let Some(value) = (self.instead)(&mut self.rng, schema) {
            return value;
        }
        match schema["type"].as_str() {
            Some("object") => self.object(schema),
            Some("array") => self.list(name, schema),
            Some("boolean") => self.rng.bool().into(),
            Some(kind @ ("integer" | "number")) => self.number(schema, kind == "integer"),
            _ => self.string(name, schema).into(),
        }
    }

    /// Whether to go to a bound this time.
    pub(super) fn is_extreme(&mut self) -> bool {
        self.style == Style::Varied && self.rng.u8(..10) == 0
    }

    fn list(&mut self, name: &str, schema: &Value) -> Value {
        let least = schema["minItems"].as_u64().unwrap_or(0);
        let wanted = match self.style {
            Style::Minimal => u64::from(self.needed_list == Some(name)),
            Style::Varied => self.rng.u64(..=3),
            Style::Full | Style::Awkward => 2,
        };
        let mut items = Vec::new();
        for _ in 0..wanted
            .min(schema["maxItems"].as_u64().unwrap_or(u64::MAX))
            .max(least)
        {
            let item = self.named(name, &schema["items"]);
            if schema["uniqueItems"] != true || !items.contains(&item) {
                items.push(item);
            }
        }
        items.into()
    }

    fn number(&mut self, schema: &Value, is_integer: bool) -> Value {
        let is_whole = is_integer || matches!(schema["format"].as_str(), Some("int32" | "int64"));
        let step = schema["multipleOf"]
            .as_f64()
            .unwrap_or(if is_whole { 1.0 } else { 1e-6 });
        let bound = |inclusive: &str, exclusive: &str, inward: f64| {
            let inside = schema[exclusive].as_f64().map(|it| it + inward);
            schema[inclusive].as_f64().or(inside)
        };
        let (low, high) = (
            bound("minimum", "exclusiveMinimum", step),
            bound("maximum", "exclusiveMaximum", -step),
        );
        let low = low.unwrap_or(high.map_or(0.0, |high| (high - 1_000.0).min(0.0)));
        let high = high.unwrap_or(low.max(0.0) + 1_000.0);
        let share = if self.is_extreme() {
            f64::from(self.rng.u8(..2))
        } else {
            self.rng.f64()
        };
        let steps = ((low + share * (high - low)) / step).round();
        // Dividing gives the short decimal that multiplying by a fraction would miss.
        let number = if step < 1.0 {
            steps / step.recip()
        } else {
            steps * step
        };
        if is_whole {
            json!(number as i64)
        } else {
            json!(number)
        }
    }
}
