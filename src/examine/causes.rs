//! Explains a text that is no document of a known kind.

use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{ErrorKind, MessageType, Mode};

use super::NOT_JSON;
use super::verdict::{Findings, Layer, Remark, Span, Verdict};
use crate::input::log;

const INVALID_REQUEST: u16 = 460;

/// A bare message without `--type`, or something that is no object at all.
pub fn untyped(span: Span<'_>, mode: Mode, verdict: &mut Verdict) {
    let as_payload = ucri2_types::inspect::<Payload>(span.text, mode);
    let is_no_object = as_payload.errors.first().is_some_and(|error| {
        error.code() == NOT_JSON
            || (error.kind() == ErrorKind::WrongType && error.pointer().is_empty())
    });
    if is_no_object {
        return verdict.take(&Findings::split(as_payload).0, span, Layer::Transport);
    }
    let faults = MessageType::all().iter().map(|kind| {
        let report = kind.inspect(span.text, mode);
        (report.errors.len() + report.omitted_errors, kind)
    });
    let faults: Vec<_> = faults.collect();
    let fewest = faults.iter().map(|&(count, _)| count).min();
    let best = faults.iter().filter(|(count, _)| Some(*count) == fewest);
    let best: Vec<_> = best.map(|(_, kind)| kind.to_string()).collect();
    verdict.needs_type = fewest == Some(0);
    let finding = match (verdict.needs_type, &best[..]) {
        (true, [only]) => format!("It fits: {only}, so give --type {only}"),
        (true, _) => format!("It fits: {}", best.join(", ")),
        (false, _) => format!("It fits no type, and comes nearest to: {}", best.join(", ")),
    };
    let advice = format!("is no payload or envelope, and a bare message needs --type. {finding}");
    verdict.refuse(INVALID_REQUEST, Remark::transport(span.line, "", advice));
}

/// If a line that is not JSON looks like one of a log, says so in its error.
pub fn name_a_log(text: &str, verdict: &mut Verdict) {
    let is_about_the_line = verdict.carrier.is_none() && verdict.code == Some(NOT_JSON);
    let Some(error) = verdict.errors.first_mut().filter(|_| is_about_the_line) else {
        return;
    };
    let line = text.trim();
    if line.is_empty() || line.contains('\n') {
        return;
    }
    let has_prefix = !line.starts_with('{');
    let side = match log::objects(line.as_bytes()).first() {
        Some(_) if has_prefix && !line.trim_start_matches(['[', ' ']).starts_with('{') => "before",
        Some(object) if object.start == 0 && object.end < line.len() => "after",
        None if line
            .trim_start_matches('[')
            .starts_with(char::is_alphanumeric) =>
        {
            return error.message += "; if this is an application's log, give --log";
        }
        _ => return,
    };
    error.message = format!(
        "is not JSON: it has text {side} its JSON object, as in a log; to read logs, give --log"
    );
}
