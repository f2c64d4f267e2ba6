//! Gives each error and warning its place in a file.

use std::fmt;

use crate::parts;
use ucri2_types::signing::{Recipe, Verdict};
use ucri2_types::{Error, Report, Warning};

const WRONG_SIGNATURE: u16 = 479;

#[derive(Default)]
pub struct Remarks {
    /// This is the UCRI2 code of the first error.
    pub code: Option<u16>,
    pub errors: Vec<Remark>,
    pub warnings: Vec<Remark>,
    pub omitted_errors: usize,
    pub omitted_warnings: usize,
}

pub struct Remark {
    pub pointer: String,
    pub message: String,
    pub line: usize,
    pub layer: Layer,
    pub cause: Cause,
    /// For a syntax error, these are the line and the column within the text that was parsed.
    pub position: Option<(usize, usize)>,
}

/// What a remark is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    /// The text breaks a rule of JSON, of a schema or of the reference server.
    Rule,
    /// The remark gives the verdict on the signature.
    Signature,
}

/// What a pointer leads into.
#[derive(Clone, Copy, PartialEq)]
pub enum Layer {
    Message,
    /// The pointer starts at the document in the file, and not at the message that it carries.
    Transport,
}

/// A text, and where it stands.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub text: &'a str,
    pub line: usize,
    /// So many bytes stand before the text on its first line.
    pub column: usize,
    /// This pointer leads from the document in the file to the text.
    pub prefix: &'a str,
}

impl<'a> Place<'a> {
    /// Places a text that is a whole document, and starts on `line`.
    pub fn new(text: &'a str, line: usize) -> Self {
        Self {
            text,
            line,
            column: 0,
            prefix: "",
        }
    }

    pub(super) fn line_of(&self, pointer: &str) -> usize {
        self.line + parts::lines_of(self.text, &[pointer])[0]
    }

    pub(super) fn remark(&self, pointer: &str, message: impl Into<String>) -> Remark {
        Remark {
            pointer: [self.prefix, pointer].concat(),
            ..Remark::on_input(self.line_of(pointer), message)
        }
    }
}

impl Remarks {
    pub fn error(code: u16, remark: Remark) -> Self {
        Self {
            code: Some(code),
            errors: vec![remark],
            ..Self::default()
        }
    }

    pub fn warning(remark: Remark) -> Self {
        Self {
            warnings: vec![remark],
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.errors.is_empty() && self.warnings.is_empty()
    }

    #[must_use]
    pub fn and(mut self, later: Self) -> Self {
        if !later.is_empty() {
            self.code = self.code.or(later.code);
            self.errors.extend(later.errors);
            self.warnings.extend(later.warnings);
            self.omitted_errors += later.omitted_errors;
            self.omitted_warnings += later.omitted_warnings;
        }
        self
    }

    /// Places a report on a text that stands in the file as it is, without escapes.
    pub(super) fn in_text(report: &Report<()>, place: Place<'_>, layer: Layer) -> Self {
        if report.errors.is_empty() && report.warnings.is_empty() {
            return Self::default();
        }
        let pointers = report.errors.iter().map(Error::pointer);
        let pointers = Vec::from_iter(pointers.chain(report.warnings.iter().map(Warning::pointer)));
        let mut lines = parts::lines_of(place.text, &pointers).into_iter();
        Self::placed(report, |pointer, mut message, position| {
            let mut line = place.line + lines.next().unwrap_or_default();
            if let Some((row, column)) = position {
                line = place.line + row.saturating_sub(1);
                let before = if row == 1 { place.column } else { 0 };
                message += &format!(", at column {}", before + column);
            }
            let pointer = [place.prefix, pointer].concat();
            Remark {
                pointer,
                message,
                line,
                layer,
                cause: Cause::Rule,
                position,
            }
        })
    }

    /// Places a report on a payload's `data`, which is a string on one line of the file.
    pub(super) fn in_data(report: &Report<()>, line: impl Fn() -> usize) -> Self {
        let mut known_line = None;
        Self::placed(report, |pointer, mut message, position| {
            if let Some((row, column)) = position {
                message += &format!(", at line {row}, column {column} of `data`");
            }
            let line = *known_line.get_or_insert_with(&line);
            let layer = Layer::Message;
            Remark {
                pointer: pointer.to_owned(),
                message,
                line,
                layer,
                cause: Cause::Rule,
                position,
            }
        })
    }

    pub(super) fn on_signature(verdict: Verdict, place: Place<'_>) -> Self {
        let remark = || Remark {
            cause: Cause::Signature,
            ..place.remark("/signature", verdict.to_string())
        };
        match verdict {
            Verdict::Verified(Recipe::Plain) => Self::warning(remark()),
            trusted if trusted.is_trusted() => Self::default(),
            _ => Self::error(WRONG_SIGNATURE, remark()),
        }
    }

    fn placed(
        report: &Report<()>,
        mut remark: impl FnMut(&str, String, Option<(usize, usize)>) -> Remark,
    ) -> Self {
        let errors = report.errors.iter();
        let errors = errors
            .map(|it| remark(it.pointer(), words(it), it.position()))
            .collect();
        let warnings = report.warnings.iter();
        Self {
            code: report.errors.first().map(Error::code),
            errors,
            warnings: warnings
                .map(|it| remark(it.pointer(), it.advice().to_owned(), None))
                .collect(),
            omitted_errors: report.omitted_errors,
            omitted_warnings: report.omitted_warnings,
        }
    }
}

impl Remark {
    /// Makes a remark about the document as a whole.
    pub fn on_input(line: usize, message: impl Into<String>) -> Self {
        Self {
            pointer: String::new(),
            message: message.into(),
            line,
            layer: Layer::Transport,
            cause: Cause::Rule,
            position: None,
        }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.pointer.as_str(), self.layer) {
            ("", Layer::Message) => write!(f, "the message {}", self.message),
            ("", Layer::Transport) => write!(f, "the input {}", self.message),
            (pointer, _) => write!(f, "{pointer}: {}", self.message),
        }
    }
}

pub(super) fn words(error: &Error) -> String {
    match error.suggestion() {
        Some(name) => format!("{}; did you mean `{name}`?", error.rule()),
        None => error.rule().to_owned(),
    }
}
