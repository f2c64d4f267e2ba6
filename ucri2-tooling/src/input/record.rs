//! Defines the records that a file is cut into.

use std::cell::Cell;

thread_local! {
    static SPARE_BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// Copies `bytes`, into the buffer of the last [recycled](Record::recycle) record if there is one.
pub fn copied(bytes: &[u8]) -> Vec<u8> {
    let mut buffer = SPARE_BUFFER.take();
    bytes.clone_into(&mut buffer);
    buffer
}

/// A piece of a file that should be one JSON text.
pub struct Record {
    /// The record starts on this line. Lines count from 1.
    pub line: usize,
    /// So many bytes of that line stand before the record.
    pub column: usize,
    /// If the record is an element of an array, this is its index.
    pub element: Option<usize>,
    /// The text's lines end in LF, whatever the file had.
    pub text: Result<String, Unreadable>,
    pub was_windows_1252: bool,
    pub is_from_log: bool,
}

impl Record {
    pub fn at(line: usize, decoded: Result<(String, bool), Unreadable>) -> Self {
        Self {
            line,
            column: 0,
            element: None,
            is_from_log: false,
            was_windows_1252: matches!(decoded, Ok((_, true))),
            text: decoded.map(|(text, _)| text),
        }
    }

    /// Keeps this record's buffer for the next one. With a new buffer for each line, glibc merges
    /// its small free blocks every time, which slows the reading of the next message.
    pub fn recycle(self) {
        SPARE_BUFFER.set(self.text.unwrap_or_default().into_bytes());
    }
}

/// After a record that is too large, at most so many bytes are searched for the next one.
pub const MAX_SKIPPED_BYTES: usize = 256 << 20;

/// Why a record has no text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unreadable {
    TooLarge,
    /// The record is too large, and no next one was found. The rest of the input is not read.
    Endless,
    Utf32,
    BrokenUtf16,
    BrokenUtf8,
    MissingComma,
    StrayComma,
    UnclosedArray,
    /// A log has a property name of a payload, but no readable object around it.
    Fragment,
}

impl Unreadable {
    pub fn reason(self) -> &'static str {
        match self {
            Self::TooLarge => "is larger than the limit of 16 MiB",
            Self::Endless => "has not ended 256 MiB past the limit, so the rest is not read",
            Self::Utf32 => "is in UTF-32: save it as UTF-8",
            Self::BrokenUtf16 => "is damaged UTF-16: it has a lone surrogate, or is cut off",
            Self::BrokenUtf8 => "is damaged UTF-8, or mixes it with another encoding",
            Self::MissingComma => {
                "is not JSON: a comma is missing between two elements of the array"
            }
            Self::StrayComma => "is not JSON: the array has a trailing comma, or two in a row",
            Self::UnclosedArray => "is not JSON: the array ends too early",
            Self::Fragment => {
                "bears the marks of a message, but holds none that can be read: the logger may \
                 have cut it, split it over entries, or written it as something other than JSON"
            }
        }
    }
}
