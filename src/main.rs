//! `ucri2`: validates, signs, sends, receives and traces UCRI2 messages.

mod arguments;
mod commands;
mod console;

use std::ffi::OsString;
use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

use arguments::Command;
use commands::{Failure, Status, keys, reference, rewrite, trace, validate};
use console::Console;

/// The shells of Windows leave wildcards alone, so they are expanded here. `receive` reads no
/// files, and must pass the arguments of `--exec` on as they are.
fn command_line() -> Vec<OsString> {
    match std::env::args_os().nth(1).is_some_and(|it| it == "receive") {
        true => std::env::args_os().collect(),
        false => wild::args_os().collect(),
    }
}

fn main() -> ExitCode {
    let command = Command::try_parse_from(command_line())
        .unwrap_or_else(|error| arguments::exit_with(&error));
    let console = &Console::new();
    let outcome = match command {
        Command::Validate(options) => validate::run(&options, console),
        Command::Keygen { file } => keys::keygen(&file, console),
        Command::Sign(options) => keys::sign(&options, console),
        Command::Reply(options) => commands::reply::run(&options, console),
        Command::Fmt(options) => rewrite::run(&options, rewrite::Goal::Format, console),
        Command::Upgrade(options) => rewrite::run(&options, rewrite::Goal::Upgrade, console),
        Command::Convert(options) => commands::convert::run(&options, console),
        Command::Trace(options) => trace::run(&options, console),
        Command::Generate(options) => commands::generate::run(&options, console),
        #[cfg(feature = "network")]
        Command::Network(command) => commands::network::run(&command, console),
        #[cfg(feature = "network")]
        Command::Sandbox(options) => commands::sandbox::run(&options, console),
        Command::List { all } => reference::list(all, console),
        Command::Schema { kind } => reference::schema(kind, console),
        Command::Example { kind } => reference::example(kind, console),
        Command::Completions { shell } => reference::completions(shell, console),
    };
    let outcome = outcome.and_then(|status| Ok(console.flush().map(|()| status)?));
    let status = outcome.unwrap_or_else(|failure| {
        match failure {
            // Whoever closed the pipe has seen enough.
            Failure::Write(error) if error.kind() == ErrorKind::BrokenPipe => {}
            Failure::Write(error) => console.remark(&format!("ucri2: cannot write: {error}")),
            Failure::Other(why) => console.remark(&format!("ucri2: {why}")),
        }
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
