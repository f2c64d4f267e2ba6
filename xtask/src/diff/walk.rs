//! Walks two schemas side by side.

use std::collections::BTreeSet;
use std::fmt;

use super::constraints;
use crate::keywords::type_name;
use crate::model::{Rules, Schema, child_pointer};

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

pub fn changes(old: &Schema, new: &Schema, pointer: &str) -> Vec<Change> {
    let [from, to] = [old, new].map(|schema| type_name(&schema.rules).unwrap_or("any"));
    if from != to {
        return vec![Change::new(
            Level::Major,
            pointer,
            format!("type changed: {from} -> {to}"),
        )];
    }
    let own = constraints::changes(old, new).into_iter();
    let mut found: Vec<_> = own
        .map(|what| Change::new(Level::Major, pointer, what))
        .collect();
    if old.deprecated != new.deprecated {
        let what = if new.deprecated {
            "now deprecated"
        } else {
            "no longer deprecated"
        };
        found.push(Change::new(Level::Note, pointer, what));
    }
    match (&old.rules, &new.rules) {
        (Rules::List(old), Rules::List(new)) => {
            found.extend(changes(&old.items, &new.items, &format!("{pointer}/*")));
        }
        (Rules::Object(before), Rules::Object(after)) => {
            let others = format!("{pointer}/*");
            match (&before.others, &after.others) {
                (Some(old), Some(new)) => found.extend(changes(old, new, &others)),
                (None, Some(_)) if before.open => found.push(Change::new(
                    Level::Major,
                    &others,
                    "tightened: other properties now have rules",
                )),
                (Some(_), None) if after.open => found.push(Change::new(
                    Level::Major,
                    &others,
                    "loosened: other properties now have no rules",
                )),
                _ => {}
            }
            let names = before
                .properties
                .iter()
                .chain(&after.properties)
                .map(|p| &p.0);
            for name in names.collect::<BTreeSet<_>>() {
                let pointer = child_pointer(pointer, name);
                let was_required =
                    before.required.contains(name) || old.also_required.contains(name);
                let is_required = after.required.contains(name) || new.also_required.contains(name);
                let old = before.property(name);
                let new = after.property(name);
                let presence = match (old.map(|_| was_required), new.map(|_| is_required)) {
                    (None, Some(false)) => Some((Level::Minor, "optional property added")),
                    (None, Some(true)) => Some((Level::Major, "required property added")),
                    (Some(false), None) => Some((Level::Major, "optional property removed")),
                    (Some(true), None) => Some((Level::Major, "required property removed")),
                    (Some(false), Some(true)) => Some((Level::Major, "tightened: now required")),
                    (Some(true), Some(false)) => Some((Level::Major, "loosened: now optional")),
                    _ => None,
                };
                found.extend(presence.map(|(level, what)| Change::new(level, &pointer, what)));
                match (old, new) {
                    (Some(old), Some(new)) => found.extend(changes(old, new, &pointer)),
                    (None, Some(new)) if new.deprecated => {
                        found.push(Change::new(Level::Note, &pointer, "deprecated"))
                    }
                    _ => {}
                }
            }
        }
        _ => {}
    }
    found
}
