//! What is known about one message.

use serde::Serialize;
use ucri2_types::transport::AnyEnvelope;
use ucri2_types::transport::v2_0::{Envelope, Payload, ReceiverResponseItem, SenderRequest};
use ucri2_types::{Error, Message, MessageType, Report};

use super::raw;

#[derive(Default)]
pub struct Verdict {
    pub line: usize,
    pub message_type: Option<MessageType>,
    /// Of the first error.
    pub code: Option<u16>,
    pub errors: Vec<Remark>,
    pub warnings: Vec<Remark>,
    pub omitted_errors: usize,
    pub omitted_warnings: usize,
    /// A bare message that fits some type, and so only lacks `--type`.
    pub needs_type: bool,
    /// Absent if it is invalid or encrypted.
    pub message: Option<Message>,
    /// Absent if the message is bare, or what carries it is invalid.
    pub carrier: Option<Carrier>,
}

#[derive(Serialize)]
pub struct Remark {
    pub pointer: String,
    pub message: String,
    pub line: usize,
    #[serde(rename = "in")]
    pub layer: Layer,
}

/// What a pointer leads into.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    Message,
    /// The document in the file.
    Transport,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Carrier {
    Payload(Payload),
    Envelope(Envelope),
    Request(SenderRequest),
    Item(ReceiverResponseItem),
}

impl Carrier {
    pub fn envelope(&self) -> Option<&dyn AnyEnvelope> {
        match self {
            Self::Payload(_) => None,
            Self::Envelope(envelope) => Some(envelope),
            Self::Request(envelope) => Some(envelope),
            Self::Item(envelope) => Some(envelope),
        }
    }

    /// The payload, and whether a signature covers it.
    pub fn payload_mut(&mut self) -> (&mut Payload, bool) {
        match self {
            Self::Payload(payload) => (payload, false),
            Self::Envelope(it) => (&mut it.payload, it.signature.is_some()),
            Self::Request(it) => (&mut it.payload, it.signature.is_some()),
            Self::Item(it) => (&mut it.payload, it.signature.is_some()),
        }
    }
}

/// A text that was read, and where it is.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub text: &'a str,
    pub line: usize,
    /// The pointer from the document in the file to this text.
    pub prefix: &'a str,
}

impl Span<'_> {
    pub fn line_of(&self, pointer: &str) -> usize {
        self.line + raw::lines_of(self.text, &[pointer])[0]
    }
}

impl Verdict {
    pub fn at(line: usize) -> Self {
        Self {
            line,
            ..Self::default()
        }
    }

    pub fn is_valid(&self) -> bool {
        self.errors.is_empty()
    }

    pub fn refuse(&mut self, code: u16, remark: Remark) {
        self.code.get_or_insert(code);
        self.errors.push(remark);
    }

    /// Takes the findings about text that stands in the file as it is.
    pub fn take<T>(&mut self, report: Report<T>, span: Span<'_>, layer: Layer) -> Option<T> {
        let pointers = report.errors.iter().map(Error::pointer);
        let pointers: Vec<_> = pointers
            .chain(report.warnings.iter().map(|w| w.pointer()))
            .collect();
        let mut lines = raw::lines_of(span.text, &pointers).into_iter();
        self.absorb(report, |pointer, mut message, position| {
            let mut line = span.line + lines.next().unwrap_or_default();
            if let Some((row, column)) = position {
                line = span.line + row.saturating_sub(1);
                message += &format!(", at column {column}");
            }
            Remark {
                pointer: [span.prefix, pointer].concat(),
                message,
                line,
                layer,
            }
        })
    }

    /// Takes the findings about a payload's `data`, which is a string on one line of the file.
    pub fn take_data(&mut self, report: Report<Message>, line: impl Fn() -> usize) {
        let mut known_line = None;
        self.message = self.absorb(report, |pointer, mut message, position| {
            if let Some((row, column)) = position {
                message += &format!(", at line {row}, column {column} of `data`");
            }
            let line = *known_line.get_or_insert_with(&line);
            Remark {
                pointer: pointer.to_owned(),
                message,
                line,
                layer: Layer::Message,
            }
        });
    }

    fn absorb<T>(
        &mut self,
        report: Report<T>,
        mut remark: impl FnMut(&str, String, Option<(usize, usize)>) -> Remark,
    ) -> Option<T> {
        for error in &report.errors {
            self.refuse(
                error.code(),
                remark(error.pointer(), words(error), error.position()),
            );
        }
        for warning in &report.warnings {
            self.warnings
                .push(remark(warning.pointer(), warning.advice().to_owned(), None));
        }
        self.omitted_errors += report.omitted_errors;
        self.omitted_warnings += report.omitted_warnings;
        report.value
    }

    /// The findings as lines for people.
    pub fn describe(&self, file: &str) -> Vec<String> {
        let subject = self.message_type.map(|kind| kind.to_string());
        let code = self.code.map(|code| code.to_string());
        let mut lines = Vec::new();
        for (level, remarks, omitted, code) in [
            ("error", &self.errors, self.omitted_errors, code),
            ("warning", &self.warnings, self.omitted_warnings, None),
        ] {
            let tags: Vec<_> = code.iter().chain(&subject).cloned().collect();
            let tags = if tags.is_empty() {
                String::new()
            } else {
                format!(" [{}]", tags.join(" "))
            };
            for remark in remarks {
                lines.push(format!("{file}:{}: {level}: {remark}{tags}", remark.line));
            }
            if omitted > 0 {
                lines.push(format!(
                    "{file}:{}: {level}: {omitted} more are not listed",
                    self.line
                ));
            }
        }
        lines
    }
}

impl Remark {
    pub fn transport(line: usize, pointer: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            pointer: pointer.into(),
            message: message.into(),
            line,
            layer: Layer::Transport,
        }
    }
}

impl std::fmt::Display for Remark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.pointer.as_str(), self.layer) {
            ("", Layer::Message) => write!(f, "the message {}", self.message),
            ("", Layer::Transport) => write!(f, "the input {}", self.message),
            (pointer, _) => write!(f, "{pointer}: {}", self.message),
        }
    }
}

pub fn words(error: &Error) -> String {
    match error.suggestion() {
        Some(name) => format!("{}; did you mean `{name}`?", error.rule()),
        None => error.rule().to_owned(),
    }
}
