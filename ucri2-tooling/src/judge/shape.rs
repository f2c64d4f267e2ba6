//! Tells by its property names what kind of document a text is meant to be.

use std::sync::LazyLock;

use memchr::memmem::Finder;
use ucri2_types::MessageType;

use crate::parts;

/// The name of a transport object, or `None` for a bare message.
pub type Shape = Option<&'static str>;

pub const PAYLOAD: &str = "payload";
pub const ENVELOPE: &str = "envelope";
pub const REQUEST: &str = "senderRequest";
pub const ITEM: &str = "receiverResponseItem";
pub const RESPONSE: &str = "receiverResponse";

/// Guesses the shape of a valid text without parsing it. Names inside `data` have escaped quotes,
/// and so are not found.
pub(super) fn guess(text: &str) -> Shape {
    static NAMES: LazyLock<[Finder<'_>; 5]> = LazyLock::new(|| {
        [
            "\"schemaId\"",
            "\"payload\"",
            "\"sequenceId\"",
            "\"messages\"",
            "\"destinations\"",
        ]
        .map(Finder::new)
    });
    let [schema_id, payload, sequence_id, messages, destinations] = NAMES
        .each_ref()
        .map(|name| move || name.find(text.as_bytes()).is_some());
    schema_id().then(|| match payload() {
        false => PAYLOAD,
        true if sequence_id() => {
            if messages() {
                RESPONSE
            } else {
                ITEM
            }
        }
        true if destinations() => REQUEST,
        true => ENVELOPE,
    })
}

pub(super) fn of(text: &str, bare_type: Option<MessageType>) -> Shape {
    /// So many property names are kept, which is far more than a real document has.
    const MAX_NAMES: usize = 10_000;
    let mut names = Vec::new();
    parts::for_each_child(text, |name, _| {
        names.extend((names.len() < MAX_NAMES).then(|| name.to_owned()))
    });
    // One transport name marks a damaged transport object, which then gets a useful error. With
    // `--type`, a stray name in a bare message is the likelier fault, so two are needed.
    let enough = if bare_type.is_some() { 2 } else { 1 };
    let shape = by_names(|name| names.iter().any(|known| known == name), enough);
    // A valid message of the given type stays one, even if it has properties with such names.
    shape.filter(|_| bare_type.is_none_or(|kind| kind.parse(text).is_err()))
}

/// Finds the transport object of whose property names an object `has` at least `enough`.
pub fn by_names(has: impl Fn(&str) -> bool, enough: usize) -> Shape {
    let count = |wanted: &[&str]| wanted.iter().filter(|name| has(name)).count();
    let shows = |wanted: &[&str]| count(wanted) >= enough;
    let is_envelope_s_rest =
        shows(&["destinations", "sequenceId"]) && count(&["ack", "messageId", "signature"]) > 0;
    let shape = if shows(&["payload", "source"]) || is_envelope_s_rest {
        // The reference server 2.0.0 gives an item both `destination` and `destinations`.
        match (has("sequenceId"), has("destinations"), has("destination")) {
            (false, true, _) => REQUEST,
            (false, false, false) => ENVELOPE,
            _ => ITEM,
        }
    } else if count(&["appId", "appVersion"]) == 2
        && count(&["contentType", "data", "schemaId"]) == 0
    {
        "appRef"
    } else if shows(&["appId", "appVersion", "schemaId"]) {
        PAYLOAD
    } else if !has("messages")
        && count(&["destinations", "maxDelay"]) > 0
        && shows(&["destinations", "maxDelay", "maxMessages"])
    {
        "receiverRequest"
    } else if shows(&["messages", "maxMessages"]) {
        RESPONSE
    } else if has("sequenceId") && shows(&["destination", "sequenceId"]) {
        "messageRef"
    } else if has("commParticipants") {
        "commParticipantList"
    } else if shows(&["operatorName", "supportedApps", "systemName", "techSupport"]) {
        "commParticipant"
    } else if shows(&[
        "apiVersion",
        "ucrmProductName",
        "ucrmProvider",
        "ucrmVersion",
    ]) {
        "info"
    } else if count(&["code", "reason"]) == 2 {
        "error"
    } else {
        return None;
    };
    Some(shape)
}
