//! Unwraps a record, and turns what the library finds in each layer into a verdict.

mod carrier;
mod causes;
pub mod raw;
mod reading;
mod shape;
mod verdict;

use ucri2_types::transport::v2_0::{ContentType, Payload};
use ucri2_types::transport::{Batch, MAX_REQUEST_BYTES, Registry};
use ucri2_types::{Error, Mode};

use crate::input::Record;
use crate::kind::Kind;
pub use carrier::Carrier;
use reading::Reading;
use verdict::{Findings, Span, words};
pub use verdict::{Layer, Remark, Source, Verdict};

const NOT_JSON: u16 = 465;

pub enum Document {
    Single,
    /// A receive response, if it is valid apart from the items in it.
    Batch(Option<Batch>),
}

#[derive(Clone, Copy, Default)]
pub struct Examiner<'a> {
    /// Against this, envelopes are verified.
    pub registry: Option<&'a Registry>,
    /// From `--type`.
    pub given: Option<Kind>,
    pub mode: Mode,
    /// Reads a payload as its receiver does: a text may be cut to fit, and one error is enough.
    pub as_receiver: bool,
    /// Puts the texts into the verdict, to be shown.
    pub keeps_texts: bool,
}

impl Examiner<'_> {
    /// Gives `visit` a verdict for each message in the record.
    pub fn examine(self, record: &Record, visit: &mut dyn FnMut(&mut Verdict)) -> Document {
        let mut warn_of_encoding = record.was_windows_1252;
        let mut visit = |verdict: &mut Verdict| {
            if std::mem::take(&mut warn_of_encoding) {
                let advice = "is not UTF-8, and was read as Windows-1252: send it as UTF-8";
                verdict
                    .warnings
                    .insert(0, Remark::transport(record.line, "", advice));
            }
            verdict.element = record.element;
            visit(verdict);
        };
        let verdict = &mut Verdict::at(record.line);
        match &record.text {
            Err(why) => verdict.refuse(NOT_JSON, Remark::transport(record.line, "", why.reason())),
            Ok(text) => {
                let span = Span {
                    text,
                    line: record.line,
                    column: record.column,
                    prefix: "",
                };
                match Reading::of(text, self.given, self.mode) {
                    Reading::Response(batch) => {
                        return Document::Batch(self.response(batch, span, &mut visit));
                    }
                    reading => self.judge(reading, span, verdict),
                }
                causes::name_a_log(text, verdict);
            }
        }
        visit(verdict);
        Document::Single
    }

    /// An item that the client has read and verified, and that is printed as `line`.
    #[cfg(feature = "network")]
    pub fn received(self, arrival: &ucri2_client::Arrival, line: usize) -> Verdict {
        let (item, mut verdict) = (arrival.unverified_item(), Verdict::at(line));
        let span = Span {
            text: "",
            line,
            column: 0,
            prefix: "",
        };
        self.judge(Reading::item(item), span, &mut verdict);
        if item.envelope().is_ok() {
            verdict.take_signature(arrival.verdict(), span);
        }
        verdict
    }

    fn source(self, text: &str, prefix: &str, kind: Option<Kind>) -> Option<Source> {
        self.keeps_texts.then(|| Source {
            text: text.to_owned(),
            prefix: prefix.to_owned(),
            kind,
        })
    }

    fn judge(self, reading: Reading, span: Span<'_>, verdict: &mut Verdict) {
        let source = |kind| self.source(span.text, span.prefix, kind);
        match reading {
            Reading::Bare(kind, report) => {
                let findings;
                (findings, verdict.message) = Findings::split(report);
                verdict.subject = Some(Kind::Message(kind));
                verdict.message_source = source(verdict.subject);
                verdict.take(&findings, span, Layer::Message);
            }
            Reading::Plain(name, findings, written) => {
                (verdict.subject, verdict.plain_object) = (Some(Kind::Transport(name)), written);
                verdict.transport_source = source(verdict.subject);
                verdict.take(&findings, span, Layer::Transport);
            }
            Reading::Carried(name, findings, carrier) => {
                verdict.transport_source = source(Some(Kind::Transport(name)));
                verdict.take(&findings, span, Layer::Transport);
                self.unwrap(name, carrier, span, verdict);
            }
            Reading::Untyped | Reading::Response(_) => {
                verdict.transport_source = source(None);
                causes::untyped(span, self.mode, verdict);
            }
        }
    }

    fn unwrap(
        self,
        name: &str,
        mut carrier: Option<Carrier>,
        span: Span<'_>,
        verdict: &mut Verdict,
    ) {
        let is_envelope = name != shape::PAYLOAD;
        let path = if is_envelope { "/payload" } else { "" };
        match &mut carrier {
            Some(carrier) => self.payload(carrier.payload_mut().0, span, path, verdict),
            // A fault in the envelope should not hide those in the message.
            None if is_envelope && verdict.code != Some(NOT_JSON) => {
                if let Some(Ok(payload)) =
                    raw::child(span.text, "payload").map(ucri2_types::from_str)
                {
                    self.payload(&payload, span, path, verdict);
                }
            }
            None => {}
        }
        if let Some(registry) = self.registry.filter(|_| is_envelope) {
            verdict.take_signature(registry.verify(span.text), span);
        }
        if name == shape::REQUEST && span.text.len() > MAX_REQUEST_BYTES {
            verdict
                .warnings
                .push(Remark::transport(span.line, "", too_large(span.text)));
        }
        verdict.carrier = carrier;
    }

    /// `path` leads from the carrier to its payload.
    fn payload(self, payload: &Payload, span: Span<'_>, path: &str, verdict: &mut Verdict) {
        let remark = |pointer: &str, message: String| {
            let line = span.line_of(&[path, pointer].concat());
            Remark::transport(line, [span.prefix, path, pointer].concat(), message)
        };
        let kind = match payload.message_type() {
            Ok(kind) => kind,
            Err(error) => {
                return verdict.refuse(error.code(), remark(error.pointer(), words(&error)));
            }
        };
        verdict.subject = Some(Kind::Message(kind));
        verdict.message_source = self.source(&payload.data, "", verdict.subject);
        let findings;
        (findings, verdict.message) = match payload.content_type {
            ContentType::ApplicationJson if self.as_receiver => match payload.decode() {
                Ok(message) => (Findings::default(), Some(message)),
                Err(error) => (Findings::errors(vec![error]), None),
            },
            ContentType::ApplicationJson => Findings::split(kind.inspect(&payload.data, self.mode)),
            ContentType::ApplicationJose => {
                let advice = "is encrypted (application/jose), so the message was not read";
                return verdict.warnings.push(remark("/data", advice.to_owned()));
            }
        };
        verdict.take_data(&findings, || span.line_of(&[path, "/data"].concat()));
    }

    fn response(
        self,
        batch: Result<Batch, Error>,
        span: Span<'_>,
        visit: &mut dyn FnMut(&mut Verdict),
    ) -> Option<Batch> {
        let mut lines = raw::lines_of_items(span.text, "messages").into_iter();
        for (index, item) in batch.iter().flat_map(|batch| &batch.items).enumerate() {
            let span = Span {
                text: item.text(),
                line: span.line + lines.next().unwrap_or_default(),
                column: 0,
                prefix: &format!("/messages/{index}"),
            };
            let verdict = &mut Verdict::at(span.line);
            self.judge(Reading::item(item), span, verdict);
            visit(verdict);
        }
        let errors = match batch {
            Ok(batch) if batch.errors.is_empty() => return Some(batch),
            Ok(batch) => batch.errors,
            Err(error) => vec![error],
        };
        let verdict = &mut Verdict::at(span.line);
        verdict.transport_source =
            self.source(span.text, "", Some(Kind::Transport(shape::RESPONSE)));
        verdict.take(&Findings::errors(errors), span, Layer::Transport);
        causes::name_a_log(span.text, verdict);
        visit(verdict);
        None
    }
}

fn too_large(request: &str) -> String {
    let (length, compact) = (request.len(), crate::layout::compact(request).len());
    let remark = if compact < length {
        format!(" ({compact} without white space)")
    } else {
        String::new()
    };
    format!("has {length} bytes{remark}, and the reference server refuses a request over 102,400")
}
