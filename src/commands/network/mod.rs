//! The commands that talk to a server, and the connection that they share.

mod about;
mod exec;
mod output;
mod receive;
mod report;
mod send;
pub mod signals;
mod spool;

use ucri2_client::Client;
use ucri2_types::transport::v2_0::Oid;

use super::secrets::{read_bytes, read_key, read_password, read_unlocked};
use super::{Done, Failure};
use crate::arguments::network::{Command, Connection};
use crate::console::Console;

pub fn block_on(work: impl Future<Output = Done>) -> Done {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(cannot_start)?.block_on(work)
}

fn cannot_start(error: std::io::Error) -> Failure {
    Failure::Other(format!("cannot start: {error}"))
}

pub fn run(command: &Command, console: &Console) -> Done {
    block_on(async {
        match command {
            Command::Info { connection, format } => {
                about::info(&as_visitor(connection)?, *format, console).await
            }
            Command::Registry {
                connection,
                format,
                participant,
            } => {
                about::registry(
                    &as_visitor(connection)?,
                    participant.as_ref(),
                    *format,
                    console,
                )
                .await
            }
            Command::Send(options) => send::run(options, console).await,
            Command::Receive(options) => receive::run(options, console).await,
        }
    })
}

fn as_participant(connection: &Connection) -> Result<Client, Failure> {
    let missing = || Failure::Other("your own address is needed: give --oid or UCRI2_OID".into());
    connect(connection, connection.oid.clone().ok_or_else(missing)?)
}

/// For the calls in which no address of one's own appears.
fn as_visitor(connection: &Connection) -> Result<Client, Failure> {
    connect(connection, "0".parse().map_err(ucri2_client::Error::from)?)
}

fn connect(connection: &Connection, oid: Oid) -> Result<Client, Failure> {
    let password = read_password(connection.password_file.as_deref(), "UCRI2_PASSWORD")?;
    let missing =
        || Failure::Other("a password is needed: give UCRI2_PASSWORD or --password-file".into());
    let mut builder = Client::builder(
        &connection.server,
        &connection.user,
        password.ok_or_else(missing)?,
        oid,
    );
    if let Some(path) = &connection.key {
        builder = builder.signing_key(read_key(path, &connection.key_password, &Console::new())?);
    }
    if let Some(path) = &connection.ca {
        builder = builder.private_ca(read_bytes(path)?);
    }
    if let Some(path) = &connection.client_cert {
        builder = builder.client_certificate(read_unlocked(
            path,
            &connection.key_password,
            &Console::new(),
        )?);
    }
    if connection.allow_plain_http {
        builder = builder.allow_plain_http();
    }
    Ok(builder.build()?)
}

impl From<ucri2_client::Error> for Failure {
    fn from(error: ucri2_client::Error) -> Self {
        Self::Other(error.to_string())
    }
}
