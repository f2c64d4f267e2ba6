//! Walks two schemas side by side.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use serde_json::Value;

use super::constraints;
use crate::keywords::type_name;
use crate::model::{ObjectRules, Rules, Schema, child_pointer};

/// The standard calls only the adding of something optional MINOR.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// No rule differs.
    Note,
    Minor,
    Major,
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "NOTE",
            Self::Minor => "MINOR",
            Self::Major => "MAJOR",
        })
    }
}

pub struct Change {
    pub level: Level,
    /// Into a message, with `*` for any item of a list or a map.
    pub pointer: String,
    pub what: String,
}

impl Change {
    pub fn new(level: Level, pointer: &str, what: impl Into<String>) -> Self {
        Self {
            level,
            pointer: pointer.to_owned(),
            what: what.into(),
        }
    }
}

/// How often the changes in one block are listed for a message. Blocks that share their parts can
/// have more places than anyone could list.
const MAX_PLACES: usize = 20;

/// It remembers each pair of objects, so that its time grows with the size of the schemas alone.
#[derive(Default)]
pub struct Walk {
    seen: HashMap<[*const ObjectRules; 2], Seen>,
}

struct Seen {
    places: usize,
    /// That of the gravest change in its properties.
    level: Option<Level>,
}

impl Walk {
    pub fn changes(&mut self, old: &Schema, new: &Schema, pointer: &str) -> Vec<Change> {
        let [from, to] = [old, new].map(|schema| type_name(&schema.rules).unwrap_or("any"));
        if from != to {
            let what = format!("type changed: {from} -> {to}");
            return vec![Change::new(Level::Major, pointer, what)];
        }
        let own = constraints::changes(old, new).into_iter();
        let mut found = Vec::from_iter(own.map(|what| Change::new(Level::Major, pointer, what)));
        if old.deprecated != new.deprecated {
            let what = if new.deprecated {
                "now deprecated"
            } else {
                "no longer deprecated"
            };
            found.push(Change::new(Level::Note, pointer, what));
        }
        let [from, to] = [old, new].map(constraints::format_without_rule);
        if from != to {
            let [from, to] = [from, to].map(|it| it.unwrap_or("none"));
            found.push(Change::new(
                Level::Note,
                pointer,
                format!("format without a rule changed: {from} -> {to}"),
            ));
        }
        if old.default != new.default {
            let [from, to] =
                [old, new].map(|it| it.default.as_ref().map_or("none".into(), Value::to_string));
            found.push(Change::new(
                Level::Note,
                pointer,
                format!("default changed: {from} -> {to}"),
            ));
        }
        match (&old.rules, &new.rules) {
            (Rules::List(old), Rules::List(new)) => {
                found.extend(self.changes(&old.items, &new.items, &format!("{pointer}/*")));
            }
            (Rules::Object(before), Rules::Object(after)) => {
                found.extend(presence([(old, before), (new, after)], pointer));
                found.extend(self.below(before, after, pointer));
            }
            _ => {}
        }
        found
    }

    /// The changes within the values of two objects.
    fn below(&mut self, before: &ObjectRules, after: &ObjectRules, pointer: &str) -> Vec<Change> {
        let key = [before, after].map(std::ptr::from_ref);
        if let Some(seen) = self.seen.get_mut(&key) {
            seen.places += 1;
            let Some(level) = seen.level else {
                return Vec::new();
            };
            if seen.places > MAX_PLACES {
                return vec![Change::new(
                    level,
                    pointer,
                    "a block whose changes are listed at its other places",
                )];
            }
        }
        let others = format!("{pointer}/*");
        let major = |what| vec![Change::new(Level::Major, &others, what)];
        let mut found = match (&before.others, &after.others) {
            (Some(old), Some(new)) => self.changes(old, new, &others),
            (None, Some(_)) if before.open => major("tightened: other properties now have rules"),
            (Some(_), None) if after.open => major("loosened: other properties now have no rules"),
            _ => Vec::new(),
        };
        for name in names(before, after) {
            let pointer = child_pointer(pointer, name);
            match (before.property(name), after.property(name)) {
                (Some(old), Some(new)) => found.extend(self.changes(old, new, &pointer)),
                (None, Some(new)) => {
                    // Before it had a name, the rules for other properties held for it.
                    if let Some(old) = &before.others {
                        found.extend(self.changes(old, new, &pointer));
                    } else if new.deprecated {
                        found.push(Change::new(Level::Note, &pointer, "deprecated"));
                    }
                }
                _ => {}
            }
        }
        let level = found.iter().map(|change| change.level).max();
        self.seen.entry(key).or_insert(Seen { places: 1, level });
        found
    }
}

fn names<'a>(before: &'a ObjectRules, after: &'a ObjectRules) -> BTreeSet<&'a String> {
    let properties = before.properties.iter().chain(&after.properties);
    properties.map(|(name, _)| name).collect()
}

/// The properties that come or go, or become required or optional. The old side is the first.
fn presence(sides: [(&Schema, &ObjectRules); 2], pointer: &str) -> Vec<Change> {
    let changes = names(sides[0].1, sides[1].1)
        .into_iter()
        .filter_map(|name| {
            let is_required = sides.map(|(schema, object)| {
                let is_required =
                    object.required.contains(name) || schema.also_required.contains(name);
                object.property(name).map(|_| is_required)
            });
            let (level, what) = match is_required {
                [None, Some(false)] => (Level::Minor, "optional property added"),
                [None, Some(true)] => (Level::Major, "required property added"),
                [Some(false), None] => (Level::Major, "optional property removed"),
                [Some(true), None] => (Level::Major, "required property removed"),
                [Some(false), Some(true)] => (Level::Major, "tightened: now required"),
                [Some(true), Some(false)] => (Level::Major, "loosened: now optional"),
                _ => return None,
            };
            Some(Change::new(level, &child_pointer(pointer, name), what))
        });
    changes.collect()
}
