//! The kinds of test data.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// What a [`Generator`](crate::Generator)'s messages are like. A style is parsed from its
/// name in lower case, and displayed as that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// Any choice of properties, and values up to their bounds.
    #[default]
    Varied,
    /// An exercise that hangs together: a place in Germany, usual keywords, and made-up people.
    Plausible,
    /// Only what is required, with plausible values.
    Minimal,
    /// Every property that may be there, with plausible values.
    Full,
    /// Like `Full`, with text that careless code trips over: empty, 2,000 characters long, or
    /// with quotes, markup and line breaks.
    Awkward,
}

impl Style {
    /// Every style.
    pub const ALL: &[Self] = &[
        Self::Varied,
        Self::Plausible,
        Self::Minimal,
        Self::Full,
        Self::Awkward,
    ];

    /// Its name, such as `plausible`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Varied => "varied",
            Self::Plausible => "plausible",
            Self::Minimal => "minimal",
            Self::Full => "full",
            Self::Awkward => "awkward",
        }
    }

    pub(super) fn wants_all(self) -> bool {
        matches!(self, Self::Full | Self::Awkward)
    }
}

impl fmt::Display for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for Style {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut styles = Self::ALL.iter().copied();
        styles.find(|it| it.as_str() == name).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|it| it.as_str()));
            Error(format!("a style is one of {}", names.join(", ")))
        })
    }
}
