//! Why a state folder cannot be used, and what to do about it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use rusqlite::ErrorCode;

use crate::commands::shared::Failure;

#[derive(Debug)]
pub struct Error {
    folder: PathBuf,
    trouble: Trouble,
}

#[derive(Debug)]
pub enum Trouble {
    OwnedBy(String),
    HasReceiver,
    Newer,
    Damaged(String),
    Locked,
    /// Any other trouble, such as a full disk, may pass by itself.
    Other(String),
}

impl Error {
    pub(super) fn new(folder: &Path, trouble: Trouble) -> Self {
        let folder = folder.to_owned();
        Self { folder, trouble }
    }

    pub fn may_pass(&self) -> bool {
        matches!(self.trouble, Trouble::Locked | Trouble::Other(_))
    }

    pub fn trouble(&self) -> &Trouble {
        &self.trouble
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot use the state folder {}: ", self.folder.display())?;
        match &self.trouble {
            Trouble::OwnedBy(oid) => {
                write!(
                    f,
                    "it belongs to {oid}, and each OID needs a folder of its own. If that OID was \
                     a mistake, remove the folder"
                )
            }
            Trouble::HasReceiver => f.write_str("another `receive --commit` is using it"),
            Trouble::Newer => f.write_str("a newer release of ucri2 has written it: use that one"),
            Trouble::Damaged(why) => write!(
                f,
                "it is damaged ({why}). Stop all that use it, and remove it. That loses no \
                 message, but finished ones may be handed over again, attempts count from 1, a \
                 repeated reply gets a new messageId, and `send --wait` no longer knows old answers"
            ),
            Trouble::Locked => f.write_str("another process keeps it locked"),
            Trouble::Other(why) => f.write_str(why),
        }
    }
}

impl std::error::Error for Error {}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<rusqlite::Error> for Trouble {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
                Self::Damaged(error.to_string())
            }
            Some(ErrorCode::SystemIoFailure) => Self::Other(format!("{error}: is the disk full?")),
            Some(ErrorCode::DatabaseBusy) => Self::Locked,
            _ => Self::Other(error.to_string()),
        }
    }
}
