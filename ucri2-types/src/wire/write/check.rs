//! Checks, before anything is written, the rules that a Rust type cannot hold by construction.

use std::collections::HashSet;

use super::json_ref::{Entries, JsonRef, List, Object};
use crate::error::Error;
use crate::report::Mode;
use crate::wire::rules::{
    Collect, Cursor, FieldSet, Findings, Number, duplicate, finite, indices, judge_count,
    judge_presence,
};

pub(crate) fn check(json: JsonRef<'_>, code: u16) -> Result<(), Error> {
    let findings = Findings::new(code, Mode::Normal, Collect::FirstAndStop);
    walk(json, &Cursor::root(&findings));
    findings.finish(Some(()))
}

fn walk(json: JsonRef<'_>, at: &Cursor<'_>) {
    match json {
        JsonRef::Float(float) => _ = at.take(finite(float)),
        JsonRef::Untyped(number) => _ = at.take(Number::from(number).exact()),
        JsonRef::Object(object) if at.may_nest() => {
            object.with_members(&mut |members| walk_object(object, members, at));
        }
        JsonRef::List(list) if at.may_nest() => {
            if at.placement.items.is_some() || list.has_item_to_check() {
                for index in 0..list.len() {
                    walk(list.item(index), &at.item(index));
                }
            }
            if at.findings.is_clean() {
                judge_count(list.len(), at);
                judge_uniqueness(list, at);
            }
        }
        _ => {}
    }
}

fn walk_object(object: &dyn Object, members: &[JsonRef<'_>], at: &Cursor<'_>) {
    let rules = object.rules();
    for index in indices(rules.checked) {
        walk(members[index], &at.field(rules, index));
    }
    let mut unknown_count = 0;
    for (name, value) in object.unknown().into_iter().flat_map(Entries::entries) {
        let at = at.entry(name, rules);
        if rules.find(name).is_some() {
            at.report(duplicate());
        }
        walk(value, &at);
        unknown_count += 1;
    }
    if !rules.presence.is_empty()
        || !at.placement.presence.is_empty()
        || at.placement.also_required != 0
    {
        let present = (0..rules.fields.len())
            .filter(|&index| !matches!(members[index], JsonRef::Absent))
            .fold(0, |set: FieldSet, index| set | 1 << index);
        judge_presence(rules, present, unknown_count, at);
    }
}

pub(crate) fn judge_uniqueness(list: &dyn List, at: &Cursor<'_>) {
    if at.placement.unique_items {
        let mut seen = HashSet::new();
        if !(0..list.len()).all(|index| seen.insert(list.item(index).canonical())) {
            at.report(Error::invalid("must not have the same item twice"));
        }
    }
}
