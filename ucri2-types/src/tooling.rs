//! What this project's other crates need of the library's inside. It is no public API, and may
//! change in any release, which is why they depend on an exact version.

use crate::{Error, Report};

pub use crate::flow::joining::requested_ids;
pub use crate::json::outline::{for_each_child, range};
pub use crate::message::info::{Act, Outcomes, Part};

/// `schemas/plausible.json`: the values that plausible test data is made of.
pub const PLAUSIBLE: &str = include_str!("generated/plausible.json");

/// The JSON Schema of [`Request`](crate::common::Request).
pub const COMMON_REQUEST: &str = include_str!("generated/schemas/common/request.json");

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

/// What was found, whatever was being read, and the value.
#[inline]
pub fn split<T>(report: Report<T>) -> (Report<()>, Option<T>) {
    let mut value = None;
    (report.map(|it| value = Some(it)), value)
}

/// A report of these errors alone.
pub fn report_of(errors: Vec<Error>) -> Report<()> {
    Report {
        value: None,
        errors,
        omitted_errors: 0,
        warnings: Vec::new(),
        omitted_warnings: 0,
    }
}
