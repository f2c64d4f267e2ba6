//! Checks, before anything is written, the rules that a Rust type cannot hold by construction.

use super::log::{Goal, Log};
use super::node::{Node, Object, View};
use super::number::{Number, finite};
use super::place::Place;
use super::shape::{FieldSet, duplicate, indices};
use crate::error::Error;
use crate::report::Mode;

pub(crate) fn check(node: Node<'_>, code: u16) -> Result<(), Error> {
    let log = Log::new(code, Mode::Normal, Goal::StopAtFirst);
    walk(node, &Place::root(&log));
    log.finish(Some(()))
}

fn walk(node: Node<'_>, at: &Place<'_>) {
    match node {
        Node::Float(float) => _ = at.take(finite(float)),
        Node::Untyped(number) => _ = at.take(Number::from(number).exact()),
        Node::Object(object) if at.may_nest() => {
            object.with_members(&mut |members| walk_object(object, members, at));
        }
        Node::List(list) if at.may_nest() => {
            for index in 0..list.len() {
                walk(list.item(index), &at.item(index));
            }
            if at.log.is_clean() {
                at.usage.check_list(list, list.len(), at);
            }
        }
        _ => {}
    }
}

fn walk_object(object: &dyn Object, members: &[Node<'_>], at: &Place<'_>) {
    let shape = object.shape();
    for index in indices(shape.checked) {
        walk(members[index], &at.field(&shape.fields[index]));
    }
    let mut unknown_count = 0;
    for (name, value) in object.unknown().into_iter().flatten() {
        let at = at.property(name);
        if shape.find(name).is_some() {
            at.report(duplicate());
        }
        walk(value.node(), &at);
        unknown_count += 1;
    }
    if !shape.presence.is_empty() || at.usage.also_required != 0 {
        let present = (0..shape.fields.len())
            .filter(|&index| !matches!(members[index], Node::Absent))
            .fold(0, |set: FieldSet, index| set | 1 << index);
        shape.check_presence(present, unknown_count, at);
    }
}
