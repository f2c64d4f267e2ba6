//! Tells by its property names what kind of document a text is meant to be.

use ucri2_types::MessageType;

use super::raw;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Bare,
    Payload,
    Envelope,
    Request,
    Item,
    Response,
}

const TELLING_NAMES: [&str; 10] = [
    "appId",
    "appVersion",
    "destination",
    "destinations",
    "maxMessages",
    "messages",
    "payload",
    "schemaId",
    "sequenceId",
    "source",
];

pub fn of(text: &str, bare_type: Option<MessageType>) -> Shape {
    let mut present = [false; TELLING_NAMES.len()];
    raw::for_each_child(text, |name, _| {
        if let Some(index) = TELLING_NAMES.iter().position(|known| *known == name) {
            present[index] = true;
        }
    });
    let has = |name: &&str| {
        TELLING_NAMES
            .iter()
            .zip(present)
            .any(|it| it == (name, true))
    };
    // One name is enough to get a damaged wrapper a useful error. With `--type`, a stray name in
    // a bare message is the likelier fault.
    let shows = |names: &[&str]| match bare_type {
        None => names.iter().any(has),
        Some(_) => names.iter().filter(|name| has(name)).count() > 1,
    };
    let shape = if shows(&["payload", "source"]) {
        match (
            has(&"destinations"),
            has(&"destination") || has(&"sequenceId"),
        ) {
            (true, _) => Shape::Request,
            (false, true) => Shape::Item,
            (false, false) => Shape::Envelope,
        }
    } else if shows(&["appId", "appVersion", "schemaId"]) {
        Shape::Payload
    } else if shows(&["messages", "maxMessages"]) {
        Shape::Response
    } else {
        return Shape::Bare;
    };
    // A message of an app may have such names of its own.
    match bare_type.is_some_and(|kind| kind.parse(text).is_ok()) {
        true => Shape::Bare,
        false => shape,
    }
}
