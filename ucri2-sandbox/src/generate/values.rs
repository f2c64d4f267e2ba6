//! The state that all parts of the generator share while they make one value.

use std::time::SystemTime;

use fastrand::Rng;
use serde_json::Value;

use super::awkward::Awkwardness;
use super::pattern::Patterns;
use super::story::Story;
use super::style::Style;

/// A test's way to give its own value for a schema, in the place of the usual one.
pub type Override = fn(&mut Rng, &Value) -> Option<Value>;

pub struct Values<'a> {
    pub rng: Rng,
    /// This is the whole schema, into which every `$ref` points.
    pub root: &'a Value,
    pub style: Style,
    pub instead: Override,
    /// Timestamps lie around this time.
    pub(super) time: SystemTime,
    /// The list of this name is present and has items, whatever the style.
    pub(super) needed_list: Option<&'a str>,
    /// These properties join the messages of an exchange, so their values are fresh and plain.
    pub(super) ids: Vec<&'a str>,
    pub(super) patterns: Patterns,
    /// Without a story, neither `plausible.json` nor the schema's examples are used.
    pub(super) story: Option<Story>,
    /// This is the latest Unix time in the examples, whose timestamps are moved so that it is now.
    pub(super) example_time: Option<i64>,
    pub(super) awkwardness: Awkwardness,
    /// This makes a payload, whose schema cannot say that `data` holds the message that it names.
    pub(super) payload: fn(&mut Values<'_>) -> Option<Value>,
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
            payload: |_| None,
        }
    }

    /// Decides whether the next value goes to one of its bounds.
    pub(super) fn is_extreme(&mut self) -> bool {
        self.style == Style::Varied && self.rng.u8(..10) == 0
    }
}
