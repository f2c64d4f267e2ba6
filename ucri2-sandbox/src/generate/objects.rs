//! Objects, with the properties that their style asks for.

use std::collections::BTreeMap;

use serde_json::{Map, Value};
use ucri2_types::MessageType;
use ucri2_types::transport::v2_0::Payload;

use super::Generator;
use super::plausible::Suggested;
use super::presence::{Names, Presence};
use super::style::Style;
use super::values::{MAX_LENGTH, Values};

impl Values<'_> {
    pub(super) fn object(&mut self, schema: &Value, own: &Suggested) -> Value {
        // Sorted, so that one seed gives the same values however serde_json orders a map.
        let properties = schema["properties"]
            .as_object()
            .into_iter()
            .flat_map(Map::keys);
        let mut needed = Names::from_iter(names(&schema["required"]));
        let all = &Names::from_iter(properties.map(String::as_str)) | &needed;
        if ["appId", "contentType", "data"]
            .iter()
            .all(|it| all.contains(it))
            && let Some(payload) = self.payload()
        {
            return payload;
        }
        needed.extend(self.needed_list.and_then(|list| all.get(list)));

        let outer_rows = self.story.as_ref().map(|story| story.scoped.clone());
        let mut suggestions = self.suggestions(schema, own.first(Value::is_object));
        let presence = Presence {
            schema,
            all,
            needed,
        };
        let mut object = Map::new();
        for name in self.choose(&presence, &suggestions, &own.example) {
            let mut suggested = suggestions.remove(name).unwrap_or_default();
            suggested.example = own.example[name].clone();
            let value = self.named(name, &schema["properties"][name], suggested);
            object.insert(name.to_owned(), value);
        }
        self.add_others(&mut object, schema, &own.example);
        if let Some((story, rows)) = self.story.as_mut().zip(outer_rows) {
            story.scoped = rows;
        }
        object.into()
    }

    fn choose<'s>(
        &mut self,
        presence: &Presence<'s>,
        suggestions: &BTreeMap<String, Suggested>,
        example: &Value,
    ) -> Names<'s> {
        let mut wanted = presence.all.clone();
        match self.style {
            Style::Varied => return presence.any(&mut self.rng),
            Style::Minimal => wanted.clear(),
            Style::Full | Style::Awkward => {}
            Style::Plausible => wanted.retain(|&name| {
                let is_usual = suggestions.get(name).and_then(|it| it.is_usual);
                is_usual.unwrap_or_else(|| {
                    example.get(name).is_some()
                        || self.is_described(&presence.schema["properties"][name])
                })
            }),
        }
        presence.near(&wanted, &mut self.rng)
    }

    /// The entries of a map, or what an open object lacks to its `minProperties`.
    fn add_others(&mut self, object: &mut Map<String, Value>, schema: &Value, example: &Value) {
        let rules = &schema["additionalProperties"];
        let bound = |keyword: &str| usize::try_from(schema[keyword].as_u64()?).ok();
        let mut examples = BTreeMap::from_iter(example.as_object().into_iter().flatten());
        examples.retain(|name, _| schema["properties"].get(name).is_none());
        let more = match self.style {
            _ if !rules.is_object() => 0,
            Style::Minimal => 0,
            Style::Varied => usize::from(self.rng.bool()),
            Style::Plausible => examples.len(),
            Style::Full | Style::Awkward => examples.len().max(1),
        };
        let most = bound("maxProperties").unwrap_or(usize::MAX);
        let least = bound("minProperties")
            .filter(|&it| it <= MAX_LENGTH)
            .unwrap_or(0);
        for index in object.len()..(object.len() + more).min(most).max(least) {
            let mut name = format!("Probe {index}");
            let mut suggested = Suggested::default();
            if let Some((key, value)) = examples.pop_first() {
                name.clone_from(key);
                suggested.example = value.clone();
            }
            object.insert(name, self.named("", rules, suggested));
        }
    }

    /// A payload's schema cannot say that `data` holds the message that it names.
    fn payload(&mut self) -> Option<Value> {
        let generator = Generator::dated_now(self.rng.u64(..));
        let mut generator = generator.at(self.time).with_style(self.style);
        let message = generator
            .valid(*self.rng.choice(MessageType::all())?)
            .ok()?;
        serde_json::to_value(Payload::encode(&message).ok()?).ok()
    }
}

pub(super) fn names(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
}
