//! How large a text may be.

use crate::error::{Error, ErrorKind};

/// The most arrays and objects that may be nested in one another.
pub const MAX_DEPTH: usize = 128;

/// The standard advises this limit, since receivers may cut longer text.
pub(crate) const ADVISED_TEXT_CHARS: usize = 2_000;

/// The longest JSON text, in bytes, that this library's own functions read or write: 16 MiB.
pub const MAX_BYTES: usize = 16 << 20;

pub(crate) fn check_size(bytes: usize) -> Result<(), Error> {
    match bytes {
        ..=MAX_BYTES => Ok(()),
        _ => Err(Error::new(
            ErrorKind::TooLarge,
            "is larger than the limit of 16 MiB",
        )),
    }
}

#[cold]
pub(crate) fn too_deep() -> Error {
    let rule = format!("nests deeper than the limit of {MAX_DEPTH} levels");
    Error::new(ErrorKind::TooDeep, rule)
}
