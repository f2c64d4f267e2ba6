//! The commands that talk to a server.

use std::{ffi::OsString, num::NonZeroUsize, path::PathBuf, time::Duration};

use clap::builder::BoolishValueParser;
use clap::{ArgGroup, Args, Subcommand, ValueEnum};
use ucri2_types::Uuid;
use ucri2_types::transport::v2_0::{Oid, Timeout};

use super::shared::{Format, Input, KeyPassword};

#[derive(Subcommand)]
pub enum Command {
    /// Print what the server says about itself
    Info {
        #[command(flatten)]
        connection: Connection,
        /// How to print it
        #[arg(long, default_value = "text")]
        format: Format,
    },
    /// Print the server's registry, or one entry of it
    Registry {
        #[command(flatten)]
        connection: Connection,
        /// How to print it. JSON is what `validate --registry` reads
        #[arg(long, default_value = "text")]
        format: Format,
        /// The one participant to print
        #[arg(value_name = "OID", value_parser = oid)]
        participant: Option<Oid>,
    },
    /// Validate messages, then send them, and print each accepted envelope as a JSON line
    Send(Sending),
    /// Print the waiting items as JSON lines, or hand each to a program or a folder
    Receive(Receiving),
}

#[derive(Args)]
pub struct Sending {
    /// The destination. A send request has its own
    #[arg(long, value_name = "OID", value_parser = oid)]
    pub to: Option<Oid>,
    /// Which delivery statuses you want [default: the request's own, or nack; all with --wait]
    #[arg(long, ignore_case = true)]
    pub ack: Option<Ack>,
    /// For how long the servers try to deliver, from 10 to 86400
    #[arg(long, value_name = "SECONDS", value_parser = timeout)]
    pub timeout: Option<Timeout>,
    /// Wait for the answer, and print that instead. The exit status is 0 if the request is accepted
    /// or answered, 1 if it is rejected or cannot be delivered, and 3 if nothing comes in time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub wait: Option<Duration>,
    /// Send the one message under this id. Give that of an earlier try, and the partner knows the repeat
    #[arg(long, value_name = "ID")]
    pub message_id: Option<Uuid>,
    #[command(flatten)]
    pub state: StateFolder,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Ack {
    /// No status
    None,
    /// A status if the delivery fails
    Nack,
    /// A status in any case
    All,
}

#[derive(Args)]
#[command(group = ArgGroup::new("handler").requires("commit"))]
pub struct Receiving {
    /// Drain the queue: remove each item from the server once it is written or handled
    #[arg(long)]
    pub commit: bool,
    /// Go on through outages, until Ctrl-C, SIGTERM or SIGHUP
    #[arg(long, requires = "commit")]
    pub follow: bool,
    /// Write each item to a file of its own in this folder
    #[arg(long, value_name = "DIR", group = "handler")]
    pub into: Option<PathBuf>,
    /// Let the folder's group read and remove those files, on Unix
    #[arg(long, requires = "into")]
    pub group_readable: bool,
    #[command(flatten)]
    pub state: StateFolder,
    /// Kill a program, and all that it has started, after this time. That is a failed attempt
    #[arg(long, value_name = "SECONDS", value_parser = time_limit, requires = "exec")]
    pub exec_timeout: Option<Duration>,
    /// How many programs may run side by side [default: 16]
    #[arg(long, value_name = "N", requires = "exec")]
    pub jobs: Option<NonZeroUsize>,
    /// Run the rest of the command line for each item, with the item on its standard input. Exit
    /// status 0 finishes the item, and any other brings it back
    #[arg(long, value_name = "PROGRAM", num_args = 1.., allow_hyphen_values = true, group = "handler")]
    pub exec: Vec<OsString>,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Args)]
pub struct StateFolder {
    /// The folder in which receive, send and reply remember what is finished and answered
    #[arg(id = "state", long = "state", env = "UCRI2_STATE", value_name = "DIR")]
    pub path: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Connection")]
pub struct Connection {
    /// The base URL, such as https://host/ucrm/client/v0
    #[arg(long, env = "UCRI2_SERVER", value_name = "URL", hide_env_values = true)]
    pub server: String,
    /// The account. Its password comes from UCRI2_PASSWORD or --password-file
    #[arg(long, env = "UCRI2_USER")]
    pub user: String,
    /// A file whose first line is the password
    #[arg(long, value_name = "FILE")]
    pub password_file: Option<PathBuf>,
    /// Your own address, to send and to receive
    #[arg(long, env = "UCRI2_OID", value_parser = oid)]
    pub oid: Option<Oid>,
    /// The private key that signs what you send, as PEM, DER, JWK or PKCS#12
    #[arg(long, env = "UCRI2_KEY", value_name = "FILE", hide_env_values = true)]
    pub key: Option<PathBuf>,
    #[command(flatten)]
    pub key_password: KeyPassword,
    /// Your TLS certificate with its key, as PEM or PKCS#12, if the server wants one
    #[arg(
        long,
        env = "UCRI2_CLIENT_CERT",
        value_name = "FILE",
        hide_env_values = true
    )]
    pub client_cert: Option<PathBuf>,
    /// The certificates to trust instead of the system's, as PEM or DER
    #[arg(long, env = "UCRI2_CA", value_name = "FILE")]
    pub ca: Option<PathBuf>,
    /// Allow http:// beyond loopback, where others can read the password and every message
    #[arg(long, env = "UCRI2_ALLOW_PLAIN_HTTP", value_parser = BoolishValueParser::new())]
    pub allow_plain_http: bool,
}

pub fn oid(text: &str) -> Result<Oid, &'static str> {
    text.parse()
        .map_err(|_| "an OID is numbers separated by dots")
}

fn timeout(text: &str) -> Result<Timeout, &'static str> {
    let timeout = text.parse::<i64>().ok().and_then(|it| it.try_into().ok());
    timeout.ok_or("it must be a whole number from 10 to 86400")
}

fn time_limit(text: &str) -> Result<Duration, &'static str> {
    let limit = seconds(text).ok().filter(|it| !it.is_zero());
    limit.ok_or("it must be a number above 0, and at most 86400")
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|it| (0.0..=86_400.0).contains(it));
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("it must be a number from 0 to 86400")
}
