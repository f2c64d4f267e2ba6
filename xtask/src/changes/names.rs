//! Rust names that stand for another type than before. A name depends on its version's own schemas
//! alone, so a newcomer may take it from the type that had it.

use std::collections::{BTreeMap, BTreeSet};

use crate::diff::has_same_rules;
use crate::model::{Root, Rules, Schema, child_pointer};
use crate::name::idents;

/// One line for each name that has moved. Both sides must come from bundles.
pub fn moved(before: &[Root], after: &[Root]) -> Vec<String> {
    let kept = successors(before, after);
    let (old_places, new_places) = (places(before), places(after));
    let mut lines = Vec::new();
    for (name, (old_place, old_schema)) in &old_places {
        let heirs = Vec::from_iter(kept.iter().filter(|((old, _), _)| old == name));
        let has_stayed = heirs.iter().any(|((_, new), _)| new == name);
        let taker = new_places.get(name).filter(|(place, schema)| {
            !has_stayed
                && place != old_place
                && !(heirs.is_empty() && has_same_rules(old_schema, schema))
        });
        match (taker, heirs.first()) {
            (Some((taker, _)), Some(((_, heir), place))) => lines.push(format!(
                "`{name}` now names the type of {taker}, and that of {place} is now `{heir}`"
            )),
            (Some((taker, _)), None) => lines.push(format!(
                "`{name}` now names the type of {taker}, and no longer that of {old_place}"
            )),
            (None, _) => {
                let renamed = heirs.iter().filter(|((_, new), _)| new != name);
                lines.extend(renamed.map(|((_, heir), place)| {
                    format!("the type of {place} was `{name}`, and is now `{heir}`")
                }));
            }
        }
    }
    lines
}

/// The schemas directly within one, each after its step in a pointer.
fn parts(schema: &Schema) -> BTreeMap<String, &Schema> {
    let mut parts = BTreeMap::from_iter(schema.items().map(|items| ("/*".to_owned(), items)));
    if let Rules::Object(object) = &schema.rules {
        let properties = object.properties.iter();
        parts.extend(properties.map(|(name, schema)| (child_pointer("", name), schema)));
    }
    parts
}

/// Each name, and one place that has it, with its schema.
fn places(messages: &[Root]) -> BTreeMap<String, (String, &Schema)> {
    let mut places = BTreeMap::new();
    let mut waiting = Vec::new();
    for Root { id, schema, .. } in messages.iter().rev() {
        places.insert(
            idents::type_name(id, "Message"),
            (format!("the message {id}"), schema),
        );
        waiting.push((format!("{id} "), schema));
    }
    let mut seen = BTreeSet::new();
    while let Some((place, schema)) = waiting.pop() {
        if let Some(name) = &schema.block {
            if !seen.insert(name) {
                continue;
            }
            places
                .entry(name.clone())
                .or_insert_with(|| (place.clone(), schema));
        }
        let below = parts(schema).into_iter().rev();
        waiting.extend(below.map(|(step, part)| (place.clone() + &step, part)));
    }
    places
}

/// Each old and new name that stand at the same place, and one such place.
fn successors(before: &[Root], after: &[Root]) -> BTreeMap<(String, String), String> {
    let mut waiting = Vec::new();
    for old in before.iter().rev() {
        let new = after.iter().find(|new| new.id == old.id);
        waiting.extend(new.map(|new| (format!("{} ", old.id), &old.schema, &new.schema)));
    }
    let mut pairs = BTreeMap::new();
    while let Some((place, old, new)) = waiting.pop() {
        if let Some(names) = old.block.clone().zip(new.block.clone()) {
            if pairs.contains_key(&names) {
                continue;
            }
            pairs.insert(names, place.clone());
        }
        let new_parts = parts(new);
        for (step, old) in parts(old).into_iter().rev() {
            waiting.extend(
                new_parts
                    .get(&step)
                    .map(|&new| (place.clone() + &step, old, new)),
            );
        }
    }
    pairs
}
