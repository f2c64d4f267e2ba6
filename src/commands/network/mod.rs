//! The commands that talk to a server.

mod about;
mod connection;
mod disk;
mod exec;
mod handing;
mod item;
mod link;
mod output;
mod own_key;
mod receive;
mod report;
mod send;
mod setback;
pub mod signals;
mod spool;

use crate::arguments::network::Command;
use crate::commands::shared::{Done, Failure};
use crate::console::Console;
use connection::as_visitor;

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
                about::info(&as_visitor(connection, console)?, *format, console).await
            }
            Command::Registry {
                connection,
                format,
                participant,
            } => {
                about::registry(
                    &as_visitor(connection, console)?,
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

impl From<ucri2_client::Error> for Failure {
    fn from(error: ucri2_client::Error) -> Self {
        Self::Other(error.to_string())
    }
}
