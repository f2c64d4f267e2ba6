//! `ucri2`: validates, formats, upgrades and traces UCRI2 messages.

mod arguments;
mod commands;
mod console;
mod examine;
mod input;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

use arguments::Command;
use commands::{Status, reference, rewrite, trace, validate};
use console::Console;

fn main() -> ExitCode {
    let command = Command::try_parse().unwrap_or_else(|error| arguments::exit_with(&error));
    let console = &Console::new();
    let outcome = match command {
        Command::Validate {
            input,
            strict,
            format,
        } => validate::run(&input, strict, format, console),
        Command::Fmt(options) => rewrite::run(&options, rewrite::Goal::Format, console),
        Command::Upgrade(options) => rewrite::run(&options, rewrite::Goal::Upgrade, console),
        Command::Trace { format, files } => trace::run(&files, format, console),
        Command::List => reference::list(console),
        Command::Schema { message_type } => reference::schema(message_type, console),
        Command::Example { message_type } => reference::example(message_type, console),
        Command::Completions { shell } => reference::completions(shell, console),
    };
    let status = outcome.unwrap_or_else(|error| {
        // Whoever closed the pipe has seen enough.
        if error.kind() != ErrorKind::BrokenPipe {
            console.remark(&format!("ucri2: cannot write: {error}"));
        }
        Status::Trouble
    });
    ExitCode::from(status as u8)
}
