//! The one error type.

use std::borrow::Cow;
use std::fmt::{self, Write};

/// The UCRI2 code for a message that breaks its schema.
pub(crate) const INVALID_MESSAGE: u16 = 464;

/// Why something could not be read, written, converted or sent.
///
/// An error says where and why, and never repeats a value, so it is safe to log. The only input
/// that it can hold is the name of an unknown property, in its pointer.
///
/// ```
/// use ucri2_types::{ErrorKind, incident_transfer::v1_0::Coordinate};
///
/// let error = ucri2_types::from_str::<Coordinate>(r#"{"lat": 94, "lon": 10}"#).unwrap_err();
/// assert_eq!((error.kind(), error.code()), (ErrorKind::InvalidValue, 464));
/// assert_eq!((error.pointer(), error.rule()), ("/lat", "must be at most 90"));
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    code: u16,
    pointer: String,
    rule: Cow<'static, str>,
    suggestion: Option<&'static str>,
    position: Option<(usize, usize)>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is not JSON, or holds a lone surrogate (465).
    NotJson,
    /// The text is longer than [`MAX_BYTES`](crate::MAX_BYTES), or a server's list has too many
    /// items (465).
    TooLarge,
    /// The value nests deeper than [`MAX_DEPTH`](crate::MAX_DEPTH) (465).
    TooDeep,
    /// The payload is encrypted, so its data cannot be read as JSON (465).
    Encrypted,
    /// An object has the same property twice.
    DuplicateProperty,
    /// A whole number does not fit in 64 bits.
    IntegerOverflow,
    /// A value has another JSON type than its schema asks for.
    WrongType,
    /// A required property is absent.
    MissingProperty,
    /// A closed object has a property that its schema does not know.
    UnknownProperty,
    /// A value breaks a format, pattern, length, range, list of choices or count of items.
    InvalidValue,
    /// An object breaks a rule about which properties go together.
    InvalidCombination,
    /// Strict reading met a spelling that only normal reading takes.
    RefusedSpelling,
    /// A value has no place in the newer version, and dropping it would lose data.
    NotUpgradable,
    /// The app is not known, or its feature is off (461).
    UnknownApp,
    /// The app has no such version (462).
    UnknownVersion,
    /// The app version has no such message (463).
    UnknownMessage,
    /// The message is of another type than is needed here (463).
    UnexpectedMessage,
    /// The destination does not list the app in this version (466).
    UnsupportedApp,
    /// Only a server may send messages of this app (467).
    ForbiddenApp,
    /// The destination lists the message as unsupported (468).
    UnsupportedMessage,
    /// A private key cannot be read, made or used (479).
    InvalidKey,
    /// A value has no place in the type that was asked for.
    NoPlace,
}

impl ErrorKind {
    /// The code, where it does not depend on which schema was broken.
    fn own_code(self) -> Option<u16> {
        match self {
            Self::UnknownApp => Some(461),
            Self::UnknownVersion => Some(462),
            Self::UnknownMessage | Self::UnexpectedMessage => Some(463),
            Self::NotJson | Self::TooLarge | Self::TooDeep | Self::Encrypted => Some(465),
            Self::UnsupportedApp => Some(466),
            Self::ForbiddenApp => Some(467),
            Self::UnsupportedMessage => Some(468),
            Self::InvalidKey => Some(479),
            _ => None,
        }
    }
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, rule: impl Into<Cow<'static, str>>) -> Self {
        Self(Box::new(Details {
            kind,
            code: kind.own_code().unwrap_or(INVALID_MESSAGE),
            pointer: String::new(),
            rule: rule.into(),
            suggestion: None,
            position: None,
        }))
    }

    pub(crate) fn invalid(rule: impl Into<Cow<'static, str>>) -> Self {
        Self::new(ErrorKind::InvalidValue, rule)
    }

    pub(crate) fn at(mut self, pointer: impl Into<String>) -> Self {
        self.0.pointer = pointer.into();
        self
    }

    pub(crate) fn in_schema_with_code(mut self, code: u16) -> Self {
        self.0.code = self.0.kind.own_code().unwrap_or(code);
        self
    }

    pub(crate) fn suggesting(mut self, name: Option<&'static str>) -> Self {
        self.0.suggestion = name;
        self
    }

    pub(crate) fn at_position(mut self, line: usize, column: usize) -> Self {
        self.0.position = Some((line, column));
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The UCRI2 code. A broken schema gives 464 in a message, 460 in a transport object, and 480
    /// in a request between servers. Each other [`ErrorKind`] names its code.
    pub fn code(&self) -> u16 {
        self.0.code
    }

    /// A JSON Pointer to the value at fault, or to where a missing one belongs. It is empty for
    /// the whole document.
    pub fn pointer(&self) -> &str {
        &self.0.pointer
    }

    /// The broken rule, in words for people. The wording may improve in any release.
    pub fn rule(&self) -> &str {
        &self.0.rule
    }

    /// The known name that is nearest to a misspelt property, app or message.
    pub fn suggestion(&self) -> Option<&str> {
        self.0.suggestion
    }

    /// The line and the column in bytes, both from 1, at which the text stopped being readable.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.position
    }
}

/// Writes text from the input, which must not forge log lines.
pub(crate) fn write_printable(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.chars().try_for_each(|c| match c {
        '"' | '\'' | '\\' => f.write_char(c),
        _ => write!(f, "{}", c.escape_debug()),
    })
}

/// Writes a pointer and a colon.
pub(crate) fn write_pointer(f: &mut fmt::Formatter<'_>, pointer: &str) -> fmt::Result {
    if pointer.is_empty() {
        return Ok(());
    }
    write_printable(f, pointer)?;
    f.write_str(": ")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_pointer(f, self.pointer())?;
        f.write_str(self.rule())?;
        if let Some(name) = self.suggestion() {
            write!(f, "; did you mean `{name}`?")?;
        }
        if let Some((line, column)) = self.position() {
            write!(f, ", at line {line}, column {column}")?;
        }
        write!(f, " (UCRI2 {})", self.code())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({:?}, {self})", self.kind())
    }
}

impl std::error::Error for Error {}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest(
    name: &str,
    candidates: impl Iterator<Item = &'static str>,
) -> Option<&'static str> {
    // Edit distance is quadratic, and no known name is near this long.
    if name.len() > 64 {
        return None;
    }
    let name = name.to_lowercase();
    let near = candidates.filter_map(|candidate| {
        let lower = candidate.to_lowercase();
        let tolerance = (lower.len() / 3).clamp(1, 3);
        if name.len() >= 8 && lower.starts_with(&name) {
            return Some((tolerance, candidate));
        }
        let distance = (name.len().abs_diff(lower.len()) <= tolerance)
            .then(|| strsim::osa_distance(&name, &lower))?;
        (distance <= tolerance).then_some((distance, candidate))
    });
    near.min().map(|(_, candidate)| candidate)
}
