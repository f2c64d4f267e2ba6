//! Applies the tables of objects and lists.

use super::cursor::Cursor;
use super::object::{Branch, FieldSet, ObjectRules, Presence, indices};
use crate::error::{Error, ErrorKind};

#[inline]
pub fn judge_presence(
    rules: &'static ObjectRules,
    present: FieldSet,
    unknown: usize,
    at: &Cursor<'_>,
) {
    let missing = (rules.required | at.placement.also_required) & !present;
    if missing != 0 {
        report_missing(rules, missing, "is required, but missing", at);
    }
    if !(rules.presence.is_empty() && at.placement.presence.is_empty()) {
        judge_combinations(rules, present, unknown, at);
    }
}

fn judge_combinations(
    rules: &'static ObjectRules,
    present: FieldSet,
    unknown: usize,
    at: &Cursor<'_>,
) {
    let count = present.count_ones() as usize + unknown;
    let has_all = |set: FieldSet| present & set == set;
    let holds = |b: &&Branch| has_all(b.all) && (b.not_all == 0 || !has_all(b.not_all));
    for rule in rules.presence.iter().chain(at.placement.presence) {
        let broken = match *rule {
            Presence::AtLeast(least, text) if count < least => text,
            Presence::AtMost(most, text) if count > most => text,
            Presence::AnyOf(branches, text) if branches.iter().filter(holds).count() == 0 => text,
            Presence::OneOf(branches, text) if branches.iter().filter(holds).count() != 1 => text,
            Presence::Dependent(trigger, needed, text) if has_all(trigger) => {
                report_missing(rules, needed & !present, text, at);
                continue;
            }
            _ => continue,
        };
        at.report(Error::new(ErrorKind::InvalidCombination, broken));
    }
}

#[cold]
fn report_missing(
    rules: &'static ObjectRules,
    missing: FieldSet,
    rule: &'static str,
    at: &Cursor<'_>,
) {
    for index in indices(missing) {
        at.field(rules, index)
            .report(Error::new(ErrorKind::MissingProperty, rule));
    }
}

/// Of the items of a list.
pub fn judge_count(count: usize, at: &Cursor<'_>) {
    let (bound, items) = match (at.placement.min_items, at.placement.max_items) {
        (least, _) if count < least => ("least", least),
        (_, most) if count > most => ("most", most),
        _ => return,
    };
    let plural = if items == 1 { "" } else { "s" };
    at.report(Error::invalid(format!(
        "must have at {bound} {items} item{plural}"
    )));
}

pub fn duplicate() -> Error {
    Error::new(
        ErrorKind::DuplicateProperty,
        "is a duplicate key: a property may appear only once",
    )
}
