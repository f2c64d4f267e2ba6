//! How a command ends, and the few helpers that every command may need.

use std::fs::File;
use std::{io, path::Path};

/// The part of a spool folder that holds the unreadable and untrusted items.
pub const DOUBTFUL: &str = "doubtful";

/// The exit status. The greater one wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    Invalid = 1,
    Trouble = 2,
    #[cfg(feature = "network")]
    NoAnswer = 3,
}

/// What ends a command early, with [`Status::Trouble`].
pub enum Failure {
    /// Standard output failed.
    Write(io::Error),
    Other(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

impl From<serde_json::Error> for Failure {
    fn from(error: serde_json::Error) -> Self {
        Self::Write(error.into())
    }
}

impl From<ucri2_sandbox::Error> for Failure {
    fn from(error: ucri2_sandbox::Error) -> Self {
        Self::Other(error.to_string())
    }
}

pub type Done = Result<Status, Failure>;

pub fn cannot(verb: &str, path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::Other(format!("cannot {verb} {}: {why}", path.display()))
}

/// Reads a file that a flag names, such as a key.
pub fn read_text(path: &Path) -> Result<String, Failure> {
    let text = File::open(path).and_then(ucri2_tooling::input::whole_text);
    text.map_err(|error| cannot("read", path, error))
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
