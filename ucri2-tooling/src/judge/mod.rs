//! Tells what kind of document a text is, unwraps it, and gathers what is wrong in each layer.

mod carrier;
mod findings;
mod judgement;
mod reading;
pub mod shape;
mod untyped;

use crate::kind::Kind;
use crate::{layout, parts};
pub use carrier::Carrier;
use findings::words;
pub use findings::{Cause, Layer, Place, Remark, Remarks};
use judgement::NOT_JSON;
pub use judgement::{Content, Judged, Judgement};
use reading::Reading;
use ucri2_types::signing::Verdict;
use ucri2_types::tooling::{report_of, split};
use ucri2_types::transport::v2_0::{ContentType, Payload};
use ucri2_types::transport::{Batch, MAX_REQUEST_BYTES, ReceivedItem, Registry};
use ucri2_types::{Error, Message, Mode, Report};

#[derive(Clone, Copy, Default)]
pub struct Judge<'a> {
    /// Signatures are verified against this registry, if there is one.
    pub registry: Option<&'a Registry>,
    /// The type of a bare message, or the transport object that every document is read as.
    pub given: Option<Kind>,
    pub mode: Mode,
    /// Whether a payload is read as its receiver would: an over-long status text is cut, and only
    /// the first error is reported.
    pub as_receiver: bool,
}

impl Judge<'_> {
    pub fn document(self, place: Place<'_>) -> Judged {
        match Reading::of(place.text, self.given, self.mode) {
            Reading::Response(batch) => self.response(batch, place),
            reading => Judged::One(self.judge(reading, place)),
        }
    }

    /// Judges an item that has been read and verified already, and that stands alone on `line`.
    pub fn item(self, item: &ReceivedItem, verdict: Verdict, line: usize) -> Judgement {
        let place = Place::new("", line);
        let verdict = item.envelope().is_ok().then_some(verdict);
        self.judge(Reading::item(item), place)
            .signed(verdict, place)
    }

    fn judge(self, reading: Reading, place: Place<'_>) -> Judgement {
        match reading {
            Reading::Bare(kind, report) => {
                let (report, message) = split(report);
                Judgement {
                    subject: Some(Kind::Message(kind)),
                    content: message.map_or(Content::Nothing, Content::Bare),
                    ..Judgement::new(place, Remarks::in_text(&report, place, Layer::Message))
                }
            }
            Reading::Common(report) => {
                let (report, request) = split(report);
                Judgement {
                    subject: Some(Kind::Common),
                    content: request.map_or(Content::Nothing, Content::Common),
                    ..Judgement::new(place, Remarks::in_text(&report, place, Layer::Message))
                }
            }
            Reading::Plain(name, report, written) => Judgement {
                subject: Some(Kind::Transport(name)),
                content: written.map_or(Content::Nothing, Content::Plain),
                ..wrapper(name, &report, place)
            },
            Reading::Carried(name, report, carrier) => self.carried(name, &report, carrier, place),
            Reading::Untyped | Reading::Response(_) => untyped::judge(place, self.mode),
        }
    }

    fn carried(
        self,
        name: &'static str,
        report: &Report<()>,
        carrier: Option<Carrier>,
        place: Place<'_>,
    ) -> Judgement {
        let mut judgement = wrapper(name, report, place);
        let is_envelope = name != shape::PAYLOAD;
        // A fault in the envelope should not hide those in the message.
        let carrier = carrier.or_else(|| {
            let is_readable = is_envelope && judgement.findings.code != Some(NOT_JSON);
            let payload = parts::child(place.text, "payload").filter(|_| is_readable)?;
            ucri2_types::from_str(payload).ok().map(Carrier::Payload)
        });
        if let Some(carrier) = carrier {
            let path = if is_envelope { "/payload" } else { "" };
            let (subject, findings, message) = self.payload(carrier.payload(), place, path);
            judgement.findings = judgement.findings.and(findings);
            judgement.subject = subject;
            judgement.content = Content::Carried(carrier, message);
        }
        let registry = self.registry.filter(|_| is_envelope);
        judgement = judgement.signed(registry.map(|it| it.verify(place.text)), place);
        if name == shape::REQUEST && place.text.len() > MAX_REQUEST_BYTES {
            let remark = Remark::on_input(place.line, too_large(place.text));
            judgement.findings.warnings.push(remark);
        }
        judgement
    }

    /// `path` leads from the carrier to its payload.
    fn payload(
        self,
        payload: &Payload,
        place: Place<'_>,
        path: &str,
    ) -> (Option<Kind>, Remarks, Option<Message>) {
        let remark =
            |pointer: &str, message: &str| place.remark(&[path, pointer].concat(), message);
        let kind = match payload.message_type() {
            Ok(kind) => kind,
            Err(error) => {
                let remark = remark(error.pointer(), &words(&error));
                return (None, Remarks::error(error.code(), remark), None);
            }
        };
        let (report, message) = match payload.content_type {
            ContentType::ApplicationJson if self.as_receiver => match payload.decode() {
                Ok(message) => (report_of(Vec::new()), Some(message)),
                Err(error) => (report_of(vec![error]), None),
            },
            ContentType::ApplicationJson => split(kind.inspect(&payload.data, self.mode)),
            ContentType::ApplicationJose => {
                let advice = "is encrypted (application/jose), so the message was not read";
                return (
                    Some(Kind::Message(kind)),
                    Remarks::warning(remark("/data", advice)),
                    None,
                );
            }
        };
        let findings = Remarks::in_data(&report, || place.line_of(&[path, "/data"].concat()));
        (Some(Kind::Message(kind)), findings, message)
    }

    fn response(self, batch: Result<Batch, Error>, place: Place<'_>) -> Judged {
        let (items, errors) = match batch {
            Ok(batch) => (batch.items, batch.errors),
            Err(error) => (Vec::new(), vec![error]),
        };
        let mut lines = parts::lines_of_items(place.text, "messages").into_iter();
        let items = items.into_iter().enumerate().map(|(index, item)| {
            let line = place.line + lines.next().unwrap_or_default();
            let prefix = &format!("/messages/{index}");
            let judgement = self.judge(
                Reading::item(&item),
                Place {
                    prefix,
                    ..Place::new(item.text(), line)
                },
            );
            (item, judgement)
        });
        Judged::Response {
            items: items.collect(),
            frame: (!errors.is_empty())
                .then(|| wrapper(shape::RESPONSE, &report_of(errors), place)),
        }
    }
}

fn wrapper(name: &'static str, report: &Report<()>, place: Place<'_>) -> Judgement {
    Judgement {
        wrapper: Some(Kind::Transport(name)),
        ..Judgement::new(place, Remarks::in_text(report, place, Layer::Transport))
    }
}

fn too_large(request: &str) -> String {
    let length = request.len();
    let compact = layout::compact(request).len();
    let remark = if compact < length {
        format!(" ({compact} without white space)")
    } else {
        String::new()
    };
    format!("has {length} bytes{remark}, and the reference server refuses a request over 102,400")
}
