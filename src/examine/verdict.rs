//! What is known about one message.

use serde::Serialize;
use ucri2_types::signing::{self, Recipe};
use ucri2_types::{Error, Message, Report, Warning};

use super::{carrier::Carrier, raw};
use crate::kind::Kind;

const WRONG_SIGNATURE: u16 = 479;

#[derive(Default)]
pub struct Verdict {
    pub line: usize,
    /// Its index, if it is in an array.
    pub element: Option<usize>,
    /// The message's type, or that of a transport object which carries none.
    pub subject: Option<Kind>,
    /// Of the first error.
    pub code: Option<u16>,
    pub errors: Vec<Remark>,
    pub warnings: Vec<Remark>,
    pub omitted_errors: usize,
    pub omitted_warnings: usize,
    /// A bare message that fits some type, and so only lacks `--type`.
    pub needs_type: bool,
    /// Present if there is a registry and an envelope.
    pub signature: Option<signing::Verdict>,
    /// Absent if it is invalid or encrypted.
    pub message: Option<Message>,
    /// Absent if the message is bare, or what carries it is invalid.
    pub carrier: Option<Carrier>,
    /// A valid transport object that carries no message, as it is written.
    pub plain_object: Option<String>,
    /// Only if the examiner keeps texts.
    pub message_source: Option<Source>,
    pub transport_source: Option<Source>,
}

/// The text that remarks are about.
pub struct Source {
    pub text: String,
    /// What their pointers have before the part that leads into this text.
    pub prefix: String,
    pub kind: Option<Kind>,
}

#[derive(Serialize)]
pub struct Remark {
    pub pointer: String,
    pub message: String,
    pub line: usize,
    #[serde(rename = "in")]
    pub layer: Layer,
    /// The line and the column in its own text, if that is not JSON there.
    #[serde(skip)]
    pub position: Option<(usize, usize)>,
}

/// What a pointer leads into.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    Message,
    /// The document in the file.
    Transport,
}

/// What the library found, whatever it was reading.
#[derive(Default)]
pub struct Findings {
    errors: Vec<Error>,
    warnings: Vec<Warning>,
    omitted_errors: usize,
    omitted_warnings: usize,
}

impl Findings {
    #[inline]
    pub fn split<T>(report: Report<T>) -> (Self, Option<T>) {
        let Report {
            value,
            errors,
            warnings,
            omitted_errors,
            omitted_warnings,
            ..
        } = report;
        (
            Self {
                errors,
                warnings,
                omitted_errors,
                omitted_warnings,
            },
            value,
        )
    }

    pub fn errors(errors: Vec<Error>) -> Self {
        Self {
            errors,
            ..Self::default()
        }
    }
}

/// A text that was read, and where it is.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub text: &'a str,
    pub line: usize,
    /// How many bytes of its first line stand before it.
    pub column: usize,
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
    pub fn take(&mut self, report: &Findings, span: Span<'_>, layer: Layer) {
        let pointers = report.errors.iter().map(Error::pointer);
        let pointers: Vec<_> = pointers
            .chain(report.warnings.iter().map(|w| w.pointer()))
            .collect();
        let mut lines = raw::lines_of(span.text, &pointers).into_iter();
        self.absorb(report, |pointer, mut message, position| {
            let mut line = span.line + lines.next().unwrap_or_default();
            if let Some((row, column)) = position {
                line = span.line + row.saturating_sub(1);
                let before = if row == 1 { span.column } else { 0 };
                message += &format!(", at column {}", before + column);
            }
            Remark {
                pointer: [span.prefix, pointer].concat(),
                message,
                line,
                layer,
                position,
            }
        });
    }

    /// Takes the findings about a payload's `data`, which is a string on one line of the file.
    pub fn take_data(&mut self, report: &Findings, line: impl Fn() -> usize) {
        let mut known_line = None;
        self.absorb(report, |pointer, mut message, position| {
            if let Some((row, column)) = position {
                message += &format!(", at line {row}, column {column} of `data`");
            }
            let line = *known_line.get_or_insert_with(&line);
            Remark {
                pointer: pointer.to_owned(),
                message,
                line,
                layer: Layer::Message,
                position,
            }
        });
    }

    pub fn take_signature(&mut self, signature: signing::Verdict, span: Span<'_>) {
        let remark = || {
            let pointer = [span.prefix, "/signature"].concat();
            Remark::transport(span.line_of("/signature"), pointer, signature.to_string())
        };
        match *self.signature.insert(signature) {
            signing::Verdict::Verified(Recipe::Plain) => self.warnings.push(remark()),
            trusted if trusted.is_trusted() => {}
            _ => self.refuse(WRONG_SIGNATURE, remark()),
        }
    }

    fn absorb(
        &mut self,
        report: &Findings,
        mut remark: impl FnMut(&str, String, Option<(usize, usize)>) -> Remark,
    ) {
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
    }

    pub fn place(&self, file: &str, line: usize) -> String {
        match self.element {
            Some(index) => format!("{file}:{line}: element {index}"),
            None => format!("{file}:{line}"),
        }
    }

    /// The findings as lines for people.
    pub fn describe(&self, file: &str) -> Vec<String> {
        if self.errors.is_empty() && self.warnings.is_empty() {
            return Vec::new();
        }
        let subject = self.subject.map(|kind| kind.to_string());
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
                lines.push(format!(
                    "{}: {level}: {remark}{tags}",
                    self.place(file, remark.line)
                ));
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
            position: None,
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
