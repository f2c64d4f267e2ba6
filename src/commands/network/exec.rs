//! `receive --exec`: one run of a program for one attempt at an item.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind::{NotFound, PermissionDenied};
use std::process::Stdio;

use tokio::io::AsyncWriteExt;
use tokio::process::Command;
use ucri2_client::{Arrival, ErrorKind};
use ucri2_types::tooling::layout;

use super::receive::Setback;
use crate::console::printable;

pub async fn run(
    program: &OsStr,
    arguments: &[OsString],
    arrival: &Arrival,
) -> Result<(), Setback> {
    let verdict = match arrival.message().map_err(|why| why.kind()) {
        Ok(_) => "trusted",
        Err(ErrorKind::NotAuthentic) if arrival.unverified_message().is_ok() => "untrusted",
        Err(_) => "unreadable",
    };
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .kill_on_drop(true);
    command
        .env("UCRI2_ATTEMPT", arrival.attempt().to_string())
        .env("UCRI2_VERDICT", verdict);
    // So that Ctrl-C reaches only us, and the program can end its work.
    #[cfg(unix)]
    command.process_group(0);
    let mut child = command.spawn().map_err(|error| {
        let why = format!("cannot run {}: {error}", program.display());
        match error.kind() {
            NotFound | PermissionDenied => Setback::Final(why),
            _ => Setback::Passing(why),
        }
    })?;
    let (input, line) = (
        child.stdin.take(),
        printable(&layout::compact(arrival.text())).into_owned() + "\n",
    );
    // A program need not read its input: its exit status alone counts.
    let feeding = tokio::spawn(async move { input?.write_all(line.as_bytes()).await.ok() });
    let ended = child.wait().await;
    feeding.abort();
    match ended {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(Setback::Passing(format!(
            "{} ended with {status}",
            program.display()
        ))),
        Err(error) => Err(Setback::Passing(error.to_string())),
    }
}
