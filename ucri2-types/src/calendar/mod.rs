//! Dates and timestamps, in the spellings that the reference server takes.

#[cfg(feature = "chrono")]
mod chrono_interop;
mod date;
#[cfg(feature = "time")]
mod time_interop;
mod timestamp;

pub use date::Date;
pub use timestamp::Timestamp;

use crate::error::Error;

/// Whether the reference server takes the text that a value was read from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    Accepted,
    Refused,
}

/// The number from 0 to 99 that two ASCII digits spell.
#[inline]
fn two_digits(tens: u8, ones: u8) -> Option<i8> {
    (tens.is_ascii_digit() && ones.is_ascii_digit())
        .then(|| ((tens - b'0') * 10 + (ones - b'0')) as i8)
}

#[inline]
fn spell_two_digits(number: i8) -> [u8; 2] {
    let number = number.unsigned_abs();
    [b'0' + number / 10, b'0' + number % 10]
}

fn out_of_range<E>(_: E) -> Error {
    Error::invalid("is outside the range of the target type")
}
