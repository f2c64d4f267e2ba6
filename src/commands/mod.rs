//! One module for each kind of command, and what they share.

pub mod convert;
#[cfg(feature = "network")]
mod digest;
mod files;
mod findings;
pub mod generate;
pub mod keys;
#[cfg(feature = "network")]
pub mod network;
mod output;
mod pretty;
pub mod reference;
mod registry_file;
pub mod reply;
pub mod rewrite;
#[cfg(feature = "network")]
pub mod sandbox;
mod secrets;
#[cfg(feature = "network")]
mod state;
pub mod trace;
pub mod validate;

use std::fs::File;
use std::{io, path::Path};

use files::for_each_file;
use findings::{Origin, judge_record};

/// The part of a spool folder that holds the unreadable and untrusted items.
const DOUBTFUL: &str = "doubtful";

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

fn cannot(verb: &str, path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::Other(format!("cannot {verb} {}: {why}", path.display()))
}

/// A file that a flag names, such as a key.
fn read_text(path: &Path) -> Result<String, Failure> {
    let text = File::open(path).and_then(ucri2_tooling::input::whole_text);
    text.map_err(|error| cannot("read", path, error))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
