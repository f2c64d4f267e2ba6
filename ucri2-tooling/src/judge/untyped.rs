//! Explains a text that is no document of a known kind.

use super::findings::{Layer, Place, Remarks};
use super::judgement::{Content, Judgement, NOT_JSON};
use ucri2_types::common::Request;
use ucri2_types::tooling::split;
use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{ErrorKind, MessageType, Mode};

const INVALID_REQUEST: u16 = 460;

/// Judges a bare message that was given without `--type`, or a text that is no object at all.
pub fn judge(place: Place<'_>, mode: Mode) -> Judgement {
    let (as_payload, _) = split(ucri2_types::inspect::<Payload>(place.text, mode));
    let is_no_object = as_payload.errors.first().is_some_and(|error| {
        error.code() == NOT_JSON
            || (error.kind() == ErrorKind::WrongType && error.pointer().is_empty())
    });
    if is_no_object {
        return Judgement::new(
            place,
            Remarks::in_text(&as_payload, place, Layer::Transport),
        );
    }
    let faults = MessageType::all().iter().map(|kind| {
        let report = kind.inspect(place.text, mode);
        (report.errors.len() + report.omitted_errors, kind)
    });
    let faults: Vec<_> = faults.collect();
    let fewest = faults.iter().map(|&(count, _)| count).min();
    let best = faults.iter().filter(|(count, _)| Some(*count) == fewest);
    let best: Vec<_> = best.map(|(_, kind)| kind.to_string()).collect();
    let (content, finding) = match (fewest, &best[..]) {
        (Some(0), [only]) => (
            Content::NeedsType,
            format!("It fits: {only}, so give --type {only}"),
        ),
        (Some(0), _) => (Content::NeedsType, format!("It fits: {}", best.join(", "))),
        _ => (
            Content::Nothing,
            format!("It fits no type, and comes nearest to: {}", best.join(", ")),
        ),
    };
    let mut advice =
        format!("is no payload or envelope, and a bare message needs --type. {finding}");
    // Many a faulty incident is a valid common request, so this stays a hint and changes no verdict.
    let as_common = || ucri2_types::from_str::<Request>(place.text);
    if fewest != Some(0) && as_common().is_ok_and(|it| it.unknown_properties.is_empty()) {
        advice += ". If it is a common request, give --type common/request";
    }
    let findings = Remarks::error(INVALID_REQUEST, place.remark("", advice));
    Judgement {
        content,
        ..Judgement::new(place, findings)
    }
}
