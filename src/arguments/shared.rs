//! The arguments that several commands have.

use std::path::PathBuf;

use clap::Args;
use ucri2_tooling::Kind;

#[derive(Args)]
pub struct Files {
    /// Read application logs: find each message wherever it stands, and skip everything else
    #[arg(long)]
    pub log: bool,
    /// JSON, JSON Lines or an array, also gzipped, or a folder of those; - or none is standard input
    #[arg(value_name = "FILE")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Input {
    /// APP/VERSION/SCHEMA of bare messages, or common/request or transport/2.0.0/NAME to read every document as that
    #[arg(long = "type", value_name = "TYPE")]
    pub given: Option<Kind>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct KeyPassword {
    /// A file whose first line is the password of an encrypted key. Or set UCRI2_KEY_PASSWORD
    #[arg(long, value_name = "FILE")]
    pub key_password_file: Option<PathBuf>,
}

#[cfg(feature = "network")]
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
}
