//! The commands that talk to a server.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use ucri2_types::transport::v2_0::Oid;

use super::{Format, Input, KeyPassword};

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
    Send {
        #[command(flatten)]
        connection: Connection,
        /// The destination
        #[arg(long, value_name = "OID", value_parser = oid)]
        to: Oid,
        #[command(flatten)]
        input: Input,
    },
    /// Print the waiting items as JSON lines
    Receive {
        #[command(flatten)]
        connection: Connection,
        /// Drain the queue: remove each item from the server once its line is written
        #[arg(long)]
        commit: bool,
        /// Go on for ever, through outages
        #[arg(long, requires = "commit")]
        follow: bool,
    },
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
    #[arg(long)]
    pub allow_plain_http: bool,
}

fn oid(text: &str) -> Result<Oid, &'static str> {
    text.parse()
        .map_err(|_| "an OID is numbers separated by dots")
}
