//! Everything that one reading found.

use std::fmt;

use crate::error::{Error, ErrorKind, write_pointer};

/// How many errors, and how many warnings, a report lists.
pub(crate) const MAX_LISTED: usize = 100;

/// How to treat the spellings that occur although the reference server refuses them: a timestamp
/// without an offset, a date as `YYYYMMDD`, and a key that is not in plain base64url.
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

impl<T> Report<T> {
    pub(crate) fn map<U>(self, convert: impl FnOnce(T) -> U) -> Report<U> {
        Report {
            value: self.value.map(convert),
            errors: self.errors,
            omitted_errors: self.omitted_errors,
            warnings: self.warnings,
            omitted_warnings: self.omitted_warnings,
        }
    }

    /// The value, or the first error.
    pub(crate) fn result(&self) -> Result<&T, Error> {
        let first = || self.errors.first().cloned();
        let nothing = || Error::new(ErrorKind::NotJson, "holds no value");
        self.value
            .as_ref()
            .ok_or_else(|| first().unwrap_or_else(nothing))
    }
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
    /// The schema allows it, but the reference server does not.
    RefusedByServer,
    /// A faulty property that the message does not need was passed over.
    LeftOut,
    /// Text that was once read in the wrong encoding, such as `PrÃ¼fung`, or that holds U+FFFD.
    GarbledText,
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
