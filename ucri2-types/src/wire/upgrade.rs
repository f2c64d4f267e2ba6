//! The steps that generated upgrades are made of. Each reports its own failure.

use super::read::{Incoming, Read, feed};
use super::rules::{Collect, Cursor, Findings, Number};
use super::write::{AsJson, JsonRef, check};
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::report::Mode;

pub(crate) fn upgrade<T: AsJson>(steps: impl FnOnce(&Cursor<'_>) -> Option<T>) -> Result<T, Error> {
    let findings = Findings::new(INVALID_MESSAGE, Mode::Normal, Collect::FirstAndStop);
    let upgraded = findings.finish(steps(&Cursor::root(&findings)))?;
    check(upgraded.as_json(), INVALID_MESSAGE)?;
    Ok(upgraded)
}

/// Reads a string, number or boolean again, under the new version's rules.
pub(crate) fn convert<T: Read>(old: &dyn AsJson, at: &Cursor<'_>) -> Option<T> {
    let incoming = match old.as_json() {
        JsonRef::Text(text) => Incoming::Text(text),
        JsonRef::Integer(integer) => Incoming::Number(Number::Signed(integer)),
        JsonRef::Float(float) => Incoming::Number(Number::Float(float)),
        JsonRef::Bool(value) => Incoming::Bool(value),
        _ => Incoming::Null,
    };
    T::read(incoming, at)
}

/// The value of a field that only the new version names: what `given` has, or else the unknown
/// property of that name. The outer `None` means that this does not fit the field.
pub(crate) fn adopt<T: Read, U: AsJson>(
    given: Option<T>,
    take_unknown: impl FnOnce() -> Option<U>,
    at: &Cursor<'_>,
) -> Option<Option<T>> {
    let Some(unknown) = given.is_none().then(take_unknown).flatten() else {
        return Some(given);
    };
    let value = serde_json::to_value(unknown.as_json()).unwrap_or_default();
    let mut adopted = None;
    feed(&value, &mut adopted, at).ok()?;
    adopted.map(Some)
}

/// Spells an integer as at least `width` digits.
pub(crate) fn digits<T: Read>(old: impl Into<i64>, width: usize, at: &Cursor<'_>) -> Option<T> {
    let unsigned = u64::try_from(old.into())
        .map_err(|_| Error::invalid("is negative, and the new version takes only digits"));
    T::read(
        Incoming::Text(&format!("{:0width$}", at.take(unsigned)?)),
        at,
    )
}

pub(crate) fn each<A, B>(
    old: Vec<A>,
    at: &Cursor<'_>,
    step: impl Fn(A, &Cursor<'_>) -> Option<B>,
) -> Option<Vec<B>> {
    let mut new = Vec::new();
    for item in old {
        new.push(step(item, &at.item(new.len()))?);
    }
    Some(new)
}

/// Lets the values at `path` go only if they equal `kept`. The path leads through every item of
/// a list.
pub(crate) fn drop_if_same(
    old: JsonRef<'_>,
    path: &[&str],
    kept: JsonRef<'_>,
    at: &Cursor<'_>,
) -> Option<()> {
    match (old, path) {
        (JsonRef::Absent, _) => Some(()),
        (_, []) => {
            let rule = "differs from the message's own, and the new version has no place for it";
            let same = (old.canonical() == kept.canonical()).then_some(());
            at.take(same.ok_or_else(|| Error::new(ErrorKind::NotUpgradable, rule)))
        }
        (JsonRef::List(list), _) => (0..list.len())
            .try_for_each(|index| drop_if_same(list.item(index), path, kept, &at.item(index))),
        (_, [name, rest @ ..]) => drop_if_same(old.get(name), rest, kept, &at.property(name)),
    }
}
