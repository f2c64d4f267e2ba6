//! What the `ucri2` command and `ucri2-sandbox` share. It is no public API, and may change in any
//! release, which is why those two depend on an exact version.

mod help;
mod judge;
mod kind;
pub mod layout;
pub mod parts;
pub mod scan;

pub use crate::flow::joining::requested_ids;
pub use crate::message::decision::{Decision, Undecided, decide};
pub use crate::message::info::{Act, Outcomes, Part};
pub use help::Help;
pub use judge::{
    Carrier, Cause, Content, Findings, Judge, Judged, Judgement, Layer, Place, Remark, shape,
};
pub use kind::Kind;

/// `schemas/plausible.json`: the values that plausible test data is made of.
pub const PLAUSIBLE: &str = include_str!("../generated/plausible.json");

/// Each pattern in the message's schema, and the same in the `regex` crate's syntax. That form
/// needs no Unicode tables.
pub fn patterns_of(kind: crate::MessageType) -> &'static [(&'static str, &'static str)] {
    kind.0.patterns
}

/// The message's entry in its app's `flow.json`.
pub fn part_of(kind: crate::MessageType) -> Option<&'static Part> {
    kind.0.part.as_ref()
}

/// The message of `app` that has this act.
pub fn with_act(
    app: crate::flow::AppVersion,
    act: Act,
) -> Option<(crate::MessageType, &'static Part)> {
    let mut parts = app
        .message_types()
        .iter()
        .filter_map(|&kind| Some((kind, part_of(kind)?)));
    parts.find(|(_, part)| part.act == act)
}
