//! The steps that generated upgrades are made of. Each reports its own failure.

use super::check::check;
use super::input::Input;
use super::log::{Goal, Log};
use super::node::{Node, View};
use super::number::Number;
use super::place::Place;
use super::read::Read;
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::report::Mode;

pub(crate) fn upgrade<T: View>(steps: impl FnOnce(&Place<'_>) -> Option<T>) -> Result<T, Error> {
    let log = Log::new(INVALID_MESSAGE, Mode::Normal, Goal::StopAtFirst);
    let upgraded = log.finish(steps(&Place::root(&log)))?;
    check(upgraded.node(), INVALID_MESSAGE)?;
    Ok(upgraded)
}

/// Reads a string, number or boolean again, under the new version's rules.
pub(crate) fn convert<T: Read>(old: &dyn View, at: &Place<'_>) -> Option<T> {
    let input = match old.node() {
        Node::Text(text) => Input::Text(text),
        Node::Integer(integer) => Input::Number(Number::Signed(integer)),
        Node::Float(float) => Input::Number(Number::Float(float)),
        Node::Bool(value) => Input::Bool(value),
        _ => Input::Null,
    };
    T::read(input, at)
}

/// Spells an integer as at least `width` digits.
pub(crate) fn digits<T: Read>(old: impl Into<i64>, width: usize, at: &Place<'_>) -> Option<T> {
    let unsigned = u64::try_from(old.into())
        .map_err(|_| Error::invalid("is negative, and the new version takes only digits"));
    T::read(Input::Text(&format!("{:0width$}", at.take(unsigned)?)), at)
}

pub(crate) fn each<A, B>(
    old: Vec<A>,
    at: &Place<'_>,
    step: impl Fn(A, &Place<'_>) -> Option<B>,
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
    old: Node<'_>,
    path: &[&str],
    kept: Node<'_>,
    at: &Place<'_>,
) -> Option<()> {
    match (old, path) {
        (Node::Absent, _) => Some(()),
        (_, []) => {
            let rule = "differs from the message's own, and the new version has no place for it";
            let same = (old.canonical() == kept.canonical()).then_some(());
            at.take(same.ok_or_else(|| Error::new(ErrorKind::NotUpgradable, rule)))
        }
        (Node::List(list), _) => (0..list.len())
            .try_for_each(|index| drop_if_same(list.item(index), path, kept, &at.item(index))),
        (_, [name, rest @ ..]) => drop_if_same(old.get(name), rest, kept, &at.property(name)),
    }
}
