//! Unwraps a record, and has the library's types judge each layer.

mod raw;
mod shape;
mod verdict;

use ucri2_types::transport::v2_0::{ContentType, Payload, ReceiverResponse};
use ucri2_types::{Data, ErrorKind, MessageType, Mode};

use crate::input::Record;
use shape::Shape;
pub use verdict::{Carrier, Remark, Verdict};
use verdict::{Layer, Span, words};

const INVALID_REQUEST: u16 = 460;
const NOT_JSON: u16 = 465;

pub enum Document {
    Single,
    /// A receive response, if it is valid apart from the messages in it.
    Batch(Option<ReceiverResponse>),
}

#[derive(Clone, Copy, Default)]
pub struct Examiner {
    pub bare_type: Option<MessageType>,
    pub mode: Mode,
}

impl Examiner {
    /// Gives `visit` a verdict for each message in the record.
    pub fn examine(self, record: &Record, visit: &mut dyn FnMut(Verdict)) -> Document {
        let mut warn_of_encoding = record.was_windows_1252;
        let mut visit = |mut verdict: Verdict| {
            if std::mem::take(&mut warn_of_encoding) {
                let advice = "is not UTF-8, and was read as Windows-1252: send it as UTF-8";
                verdict
                    .warnings
                    .insert(0, Remark::transport(record.line, "", advice));
            }
            visit(verdict);
        };
        let mut verdict = Verdict::at(record.line);
        match &record.text {
            Err(why) => verdict.refuse(NOT_JSON, Remark::transport(record.line, "", why.reason())),
            Ok(text) => {
                let span = Span {
                    text,
                    line: record.line,
                    prefix: "",
                };
                verdict = match shape::of(text, self.bare_type) {
                    Shape::Response => return Document::Batch(self.response(span, &mut visit)),
                    Shape::Bare => self.bare(span),
                    Shape::Payload => self.carried(span, "", Carrier::Payload),
                    Shape::Envelope => self.carried(span, "/payload", Carrier::Envelope),
                    Shape::Request => self.carried(span, "/payload", Carrier::Request),
                    Shape::Item => self.carried(span, "/payload", Carrier::Item),
                };
            }
        }
        visit(verdict);
        Document::Single
    }

    fn bare(self, span: Span<'_>) -> Verdict {
        let mut verdict = Verdict::at(span.line);
        if let Some(kind) = self.bare_type {
            verdict.message_type = Some(kind);
            verdict.message =
                verdict.take(kind.inspect(span.text, self.mode), span, Layer::Message);
            return verdict;
        }
        let as_payload = ucri2_types::inspect::<Payload>(span.text, self.mode);
        let is_no_object = as_payload.errors.first().is_some_and(|error| {
            error.code() == NOT_JSON
                || (error.kind() == ErrorKind::WrongType && error.pointer().is_empty())
        });
        if is_no_object {
            verdict.take(as_payload, span, Layer::Transport);
            return verdict;
        }
        let faults = MessageType::all().iter().map(|kind| {
            let report = kind.inspect(span.text, self.mode);
            (report.errors.len() + report.omitted_errors, kind)
        });
        let faults: Vec<_> = faults.collect();
        let fewest = faults.iter().map(|&(count, _)| count).min();
        let best = faults.iter().filter(|(count, _)| Some(*count) == fewest);
        let best: Vec<_> = best.map(|(_, kind)| kind.to_string()).collect();
        verdict.needs_type = fewest == Some(0);
        let finding = match verdict.needs_type {
            true => "It fits",
            false => "It fits no type, and comes nearest to",
        };
        let advice = format!(
            "is no payload or envelope, and a bare message needs --type. {finding}: {}",
            best.join(", ")
        );
        verdict.refuse(INVALID_REQUEST, Remark::transport(span.line, "", advice));
        verdict
    }

    /// `path` leads from the carrier to its payload.
    fn carried<T: Data>(self, span: Span<'_>, path: &str, wrap: fn(T) -> Carrier) -> Verdict {
        let mut verdict = Verdict::at(span.line);
        let report = ucri2_types::inspect(span.text, self.mode);
        let mut carrier = verdict.take(report, span, Layer::Transport).map(wrap);
        match &mut carrier {
            Some(carrier) => self.payload(carrier.payload_mut().0, span, path, &mut verdict),
            // A fault in the envelope should not hide those in the message.
            None if !path.is_empty() && verdict.code != Some(NOT_JSON) => {
                if let Some(Ok(payload)) =
                    raw::child(span.text, "payload").map(ucri2_types::from_str)
                {
                    self.payload(&payload, span, path, &mut verdict);
                }
            }
            None => {}
        }
        verdict.carrier = carrier;
        verdict
    }

    fn payload(self, payload: &Payload, span: Span<'_>, path: &str, verdict: &mut Verdict) {
        let remark = |pointer: &str, message: String| {
            let line = span.line_of(&[path, pointer].concat());
            Remark::transport(line, [span.prefix, path, pointer].concat(), message)
        };
        let kind = match payload.message_type() {
            Ok(kind) => *verdict.message_type.insert(kind),
            Err(error) => {
                return verdict.refuse(error.code(), remark(error.pointer(), words(&error)));
            }
        };
        match payload.content_type {
            ContentType::ApplicationJson => {
                let report = kind.inspect(&payload.data, self.mode);
                verdict.take_data(report, || span.line_of(&[path, "/data"].concat()));
            }
            ContentType::ApplicationJose => {
                let advice = "is encrypted (application/jose), so the message was not read";
                verdict.warnings.push(remark("/data", advice.to_owned()));
            }
        }
    }

    fn response(self, span: Span<'_>, visit: &mut dyn FnMut(Verdict)) -> Option<ReceiverResponse> {
        let mut report = ucri2_types::inspect::<ReceiverResponse>(span.text, self.mode);
        let is_json = report.errors.iter().all(|error| error.code() != NOT_JSON);
        let list =
            raw::child(span.text, "messages").filter(|list| is_json && list.starts_with('['));
        if let Some(list) = list {
            // Each item is judged alone, so that one with many faults does not hide the next.
            let (mut line, mut counted) = (span.line, 0);
            raw::for_each_child(list, |index, text| {
                let start = raw::offset(span.text, text);
                line += raw::count_lines(&span.text[std::mem::replace(&mut counted, start)..start]);
                let prefix = &format!("/messages/{index}");
                visit(self.carried(Span { text, line, prefix }, "/payload", Carrier::Item));
            });
            let is_in_item = |pointer: &str| pointer.starts_with("/messages/");
            report.errors.retain(|error| !is_in_item(error.pointer()));
            report.warnings.clear();
            (report.omitted_errors, report.omitted_warnings) = (0, 0);
        }
        let mut verdict = Verdict::at(span.line);
        let response = verdict.take(report, span, Layer::Transport);
        if !verdict.is_valid() {
            visit(verdict);
        }
        response
    }
}
