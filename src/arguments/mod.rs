//! The command line.

mod generate;
#[cfg(feature = "network")]
pub mod network;
#[cfg(feature = "network")]
pub mod sandbox;
mod shared;

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use ucri2_tooling::Kind;

use crate::console::printable;
pub use generate::*;
pub use shared::*;

/// Validate, sign, send, receive and trace UCRI2 messages
#[derive(Parser)]
#[command(
    name = "ucri2",
    version,
    after_help = "Exit status: 0 all is well, 1 something is invalid, 2 wrong usage, an I/O error or no server, 3 no answer in time, or an incomplete exam."
)]
pub enum Command {
    /// Check messages, and list every violation
    Validate(Validate),
    /// Read messages into their types, and write them to standard output again
    Fmt(Rewrite),
    /// Convert messages of version 0.1 to 1.0, and write them to standard output
    Upgrade(Rewrite),
    /// Convert messages to another app or version, or to or from the common request
    Convert(Convert),
    /// Follow the exchanges in a log, and report messages that break their order
    Trace(Trace),
    /// Write a new private key to a file, and print its public JWK
    Keygen {
        /// Where the key goes, as PEM. It must not exist yet
        file: PathBuf,
    },
    /// Sign send requests, and write them to standard output
    Sign(Sign),
    /// Print the send request that accepts, rejects or answers each received request
    Reply(Reply),
    #[cfg(feature = "network")]
    #[command(flatten)]
    Network(network::Command),
    /// Run a message server and a partner centre on this machine, for tests
    #[cfg(feature = "network")]
    Sandbox(sandbox::Sandbox),
    /// List the known message types
    List {
        /// Also list the objects of the transport API, and the common request
        #[arg(long)]
        all: bool,
    },
    /// Print the JSON Schema of a type
    Schema {
        /// APP/VERSION/SCHEMA, common/request, or transport/2.0.0/NAME
        #[arg(value_name = "TYPE")]
        kind: Kind,
    },
    /// Print a valid document of a type
    Example {
        /// APP/VERSION/SCHEMA, common/request, or transport/2.0.0/NAME
        #[arg(value_name = "TYPE")]
        kind: Kind,
    },
    /// Print made-up messages of a type, as JSON lines
    Generate(Generate),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Validate {
    #[command(flatten)]
    pub input: Input,
    /// Also refuse the spellings that the server refuses, and any fault in a received envelope
    #[arg(long)]
    pub strict: bool,
    /// Also verify signatures, against this saved registry list or entry
    #[arg(long, value_name = "FILE")]
    pub registry: Option<PathBuf>,
    /// How to print the verdicts. `pretty` shows values, and so perhaps personal data
    #[arg(long, default_value = "text")]
    pub format: VerdictFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum VerdictFormat {
    /// A line for each finding, without any value
    Text,
    /// A line for each message, without any value
    Json,
    /// Each finding in its place. This shows values, and so perhaps personal data
    Pretty,
}

#[derive(Args)]
pub struct Trace {
    /// How to print the exchanges
    #[arg(long, default_value = "text")]
    pub format: TraceFormat,
    /// Verify signatures against this saved registry, and take no untrusted message into an exchange
    #[arg(long, value_name = "FILE")]
    pub registry: Option<PathBuf>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TraceFormat {
    Text,
    Json,
    /// One file with a diagram of each exchange, and no personal data
    Html,
}

#[derive(Args)]
pub struct Rewrite {
    #[command(flatten)]
    pub input: Input,
    /// Write each document on one line. JSON Lines stay on one line anyway
    #[arg(long)]
    pub compact: bool,
}

#[derive(Args)]
pub struct Convert {
    /// APP/VERSION/SCHEMA, or common/request
    #[arg(long, value_name = "TYPE")]
    pub to: Kind,
    /// Print a message even if values are left out of it. Standard error names those either way
    #[arg(long)]
    pub partial: bool,
    #[cfg(feature = "network")]
    #[command(flatten)]
    pub state: network::StateFolder,
    #[command(flatten)]
    pub rewrite: Rewrite,
}

#[derive(Args)]
pub struct Sign {
    /// The private key, as PEM, DER, JWK or PKCS#12
    #[arg(long, value_name = "FILE")]
    pub key: PathBuf,
    #[command(flatten)]
    pub password: KeyPassword,
    /// What is hashed
    #[arg(long, default_value = "quoted")]
    pub recipe: Recipe,
    /// Write each request on one line. JSON Lines stay on one line anyway
    #[arg(long)]
    pub compact: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Args)]
pub struct Reply {
    pub decision: Decision,
    /// Why, in words for the other dispatcher
    #[arg(long, value_name = "TEXT")]
    pub cause: Option<String>,
    /// For `respond`: your response as JSON, such as your catalogue. It gets the request's id
    #[arg(
        long,
        value_name = "FILE",
        required_if_eq("decision", "respond"),
        conflicts_with = "cause"
    )]
    pub with: Option<PathBuf>,
    #[cfg(feature = "network")]
    #[command(flatten)]
    pub state: network::StateFolder,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Decision {
    Accept,
    Reject,
    /// Answer a request for data with the file of --with
    Respond,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Recipe {
    /// The canonical JSON, written once more as a JSON string, as the reference server does
    Quoted,
    /// The canonical JSON, as the standard's text says. The reference server refuses it
    Plain,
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
