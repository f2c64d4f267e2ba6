//! From the bytes of a file, as people save them, to JSON texts. Memory stays bounded.

mod encoding;
mod lines;
mod records;

pub use records::{Record, Records};

/// Why a record has no text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreadable {
    TooLarge,
    /// Too large, and no next record was in sight. The rest of the input is not read.
    Endless,
    Utf32,
    BrokenUtf16,
    BrokenUtf8,
}

impl Unreadable {
    pub fn reason(self) -> &'static str {
        match self {
            Self::TooLarge => "is larger than the limit of 16 MiB",
            Self::Endless => "has not ended 256 MiB past the limit, so the rest is not read",
            Self::Utf32 => "is in UTF-32: save it as UTF-8",
            Self::BrokenUtf16 => "is damaged UTF-16: it has a lone surrogate, or is cut off",
            Self::BrokenUtf8 => "is damaged UTF-8, or mixes it with another encoding",
        }
    }
}
