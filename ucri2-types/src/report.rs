//! Everything that one reading found.

use std::fmt;

use crate::error::{Error, write_pointer};

/// How to treat the two spellings that the standard uses and its reference server refuses: a
/// timestamp without an offset, and a date as `YYYYMMDD`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// Read them.
    #[default]
    Normal,
    /// Refuse them, as the reference server does.
    Strict,
}

/// The result of [`inspect`](crate::inspect): the value, or every violation, and any advice.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report<T> {
    /// The value. It is present exactly when there are no errors.
    pub value: Option<T>,
    /// The first 100 violations, in the order in which they were met.
    pub errors: Vec<Error>,
    /// How many further violations there were.
    pub omitted_errors: usize,
    /// The first 100 warnings.
    pub warnings: Vec<Warning>,
    /// How many further warnings there were.
    pub omitted_warnings: usize,
}

/// Something valid that may still cause trouble. Like an [`Error`], it never repeats a value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) kind: WarningKind,
    pub(crate) pointer: String,
    pub(crate) advice: String,
}

/// The class of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A spelling that [`Mode::Strict`] and the reference server refuse.
    RefusedSpelling,
    /// Free text of more than 2,000 characters, which a receiver may cut.
    LongText,
    /// An open object has an unknown property whose name is close to a known one.
    LikelyMisspelt,
}

impl Warning {
    /// The class of the warning.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// A JSON Pointer to the value concerned.
    pub fn pointer(&self) -> &str {
        &self.pointer
    }

    /// What is doubtful and what to do, in words for people.
    pub fn advice(&self) -> &str {
        &self.advice
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_pointer(f, &self.pointer)?;
        f.write_str(&self.advice)
    }
}
