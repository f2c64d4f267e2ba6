//! Chooses an object's properties so that they go together.

use std::collections::BTreeSet;

use serde_json::{Map, Value};
use ucri2_types::MessageType;
use ucri2_types::transport::v2_0::Payload;

use super::Generator;
use super::values::{Style, Values};

const TRIES: u8 = 100;

impl Values<'_> {
    pub(super) fn object(&mut self, schema: &Value) -> Value {
        // Sorted, so that one seed gives the same values however serde_json orders a map.
        let properties = schema["properties"]
            .as_object()
            .into_iter()
            .flat_map(Map::keys);
        let all = BTreeSet::from_iter(
            properties
                .map(String::as_str)
                .chain(names(&schema["required"])),
        );
        if ["appId", "contentType", "data"]
            .iter()
            .all(|it| all.contains(it))
            && let Some(payload) = self.payload()
        {
            return payload;
        }
        let chosen = self.choose(&all, schema);
        let mut object = Map::from_iter(chosen.into_iter().map(|name| {
            (
                name.to_owned(),
                self.named(name, &schema["properties"][name]),
            )
        }));
        if let Some(values) = schema
            .get("additionalProperties")
            .filter(|it| it.is_object())
        {
            let least = schema["minProperties"].as_u64().unwrap_or(0);
            let wanted =
                object.len() as u64 + u64::from(self.style != Style::Minimal && self.rng.bool());
            for index in object.len() as u64
                ..wanted
                    .min(schema["maxProperties"].as_u64().unwrap_or(u64::MAX))
                    .max(least)
            {
                object.insert(format!("Probe {index}"), self.generate(values));
            }
        }
        object.into()
    }

    /// Each try strays further from the style.
    fn choose<'s>(&mut self, all: &BTreeSet<&'s str>, schema: &Value) -> BTreeSet<&'s str> {
        let (mut chosen, varied) = (BTreeSet::new(), self.rng.u8(10..=TRIES));
        for tries in 0..TRIES {
            let percent = match self.style {
                Style::Minimal => tries / 2,
                Style::Varied if tries < 5 => varied,
                Style::Varied => 50,
                Style::Full | Style::Awkward => 100 - tries / 2,
            };
            let is_needed = |name| {
                self.needed_list == Some(name) || names(&schema["required"]).any(|it| it == name)
            };
            chosen = all
                .iter()
                .copied()
                .filter(|&name| is_needed(name) || self.rng.u8(..100) < percent)
                .collect();
            let is_map = schema["additionalProperties"].is_object();
            let least = schema["minProperties"]
                .as_u64()
                .filter(|_| !is_map)
                .unwrap_or(0);
            let counts = least..=schema["maxProperties"].as_u64().unwrap_or(u64::MAX);
            if counts.contains(&(chosen.len() as u64)) && go_together(&chosen, schema) {
                break;
            }
        }
        chosen
    }

    /// A payload's schema cannot say that `data` holds the message that it names.
    fn payload(&mut self) -> Option<Value> {
        let mut generator = Generator::dated_now(self.rng.u64(..));
        generator.time = Some(self.time);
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

fn go_together(chosen: &BTreeSet<&str>, rules: &Value) -> bool {
    let has_all = |list| names(list).all(|name| chosen.contains(name));
    let holding = |keyword: &str| {
        let branches = rules[keyword].as_array()?;
        Some((
            branches.iter().filter(|it| go_together(chosen, it)).count(),
            branches.len(),
        ))
    };
    let mut dependent = rules["dependentRequired"].as_object().into_iter().flatten();
    has_all(&rules["required"])
        && dependent.all(|(name, others)| !chosen.contains(&**name) || has_all(others))
        && rules.get("not").is_none_or(|it| !go_together(chosen, it))
        && holding("allOf").is_none_or(|(count, all)| count == all)
        && holding("anyOf").is_none_or(|(count, _)| count > 0)
        && holding("oneOf").is_none_or(|(count, _)| count == 1)
}
