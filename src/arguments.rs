//! The command line.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use ucri2_types::MessageType;

use crate::console::printable;

/// Validate, format, upgrade and trace UCRI2 messages
#[derive(Parser)]
#[command(
    name = "ucri2",
    version,
    after_help = "Exit status: 0 all is well, 1 something is invalid, 2 wrong usage or an I/O error."
)]
pub enum Command {
    /// Check messages, and list every violation
    Validate {
        #[command(flatten)]
        input: Input,
        /// Also refuse a timestamp without an offset and a date as YYYYMMDD, as the server does
        #[arg(long)]
        strict: bool,
        /// How to print the verdicts
        #[arg(long, default_value = "text")]
        format: Format,
    },
    /// Read messages into their types, and write them to standard output again
    Fmt(Rewrite),
    /// Convert messages of version 0.1 to 1.0, and write them to standard output
    Upgrade(Rewrite),
    /// Follow the exchanges in a log, and report messages that break their order
    Trace {
        /// How to print the exchanges
        #[arg(long, default_value = "text")]
        format: Format,
        /// JSON Lines of payloads or envelopes, in order; - is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// List the known message types
    List,
    /// Print the JSON Schema of a message type
    Schema {
        /// APP/VERSION/SCHEMA
        #[arg(value_name = "TYPE", value_parser = message_type)]
        message_type: MessageType,
    },
    /// Print a valid message of a type
    Example {
        /// APP/VERSION/SCHEMA
        #[arg(value_name = "TYPE", value_parser = message_type)]
        message_type: MessageType,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Input {
    /// The type of bare messages. A payload or an envelope names its own
    #[arg(long = "type", value_name = "APP/VERSION/SCHEMA", value_parser = message_type)]
    pub bare_type: Option<MessageType>,
    /// A message, payload, envelope or receive response, or JSON Lines of those; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Rewrite {
    #[command(flatten)]
    pub input: Input,
    /// Write each document on one line. JSON Lines stay on one line anyway
    #[arg(long)]
    pub compact: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

fn message_type(text: &str) -> Result<MessageType, String> {
    text.parse().map_err(|error: ucri2_types::Error| {
        let part = match error.code() {
            461 => "APP",
            462 => "VERSION",
            _ => "SCHEMA",
        };
        let hint = match error.suggestion() {
            Some(name) => format!("did you mean `{name}`?"),
            None => "`ucri2 list` shows every APP/VERSION/SCHEMA".to_owned(),
        };
        format!("{part} {}; {hint}", error.rule())
    })
}

/// Like clap's own exit, which would quote an argument with any control characters in it.
pub fn exit_with(error: &clap::Error) -> ! {
    if !error.use_stderr() {
        error.exit();
    }
    for line in error.to_string().lines() {
        _ = writeln!(io::stderr(), "{}", printable(line));
    }
    std::process::exit(error.exit_code())
}
