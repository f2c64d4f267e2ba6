//! The command, end to end.

#[cfg(feature = "network")]
mod asking;
mod causes;
mod convert;
#[cfg(feature = "network")]
mod exec;
mod files;
mod generate;
#[cfg(all(feature = "network", unix))]
mod handlers;
mod input;
#[cfg(feature = "network")]
mod items;
mod keys;
mod locked_keys;
mod logs;
#[cfg(feature = "network")]
mod network;
#[cfg(feature = "network")]
mod operating;
#[cfg(feature = "network")]
mod program;
mod received;
mod reference;
mod reply;
mod rewrite;
mod running;
#[cfg(feature = "network")]
mod sending;
#[cfg(all(feature = "network", unix))]
mod shipped;
#[cfg(feature = "network")]
mod spool;
#[cfg(feature = "network")]
mod state;
#[path = "../support/mod.rs"]
mod support;
mod trace;
mod validate;

use std::io::Write;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use serde_json::Value;
use ucri2_types::signing::PrivateKey;

/// Making one takes a second.
static KEY: LazyLock<PrivateKey> = LazyLock::new(|| PrivateKey::generate().unwrap());

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn json(&self) -> Vec<Value> {
        let documents = serde_json::Deserializer::from_str(&self.stdout).into_iter();
        documents.map(Result::unwrap).collect()
    }

    /// One property of each JSON document.
    fn each(&self, pointer: &str) -> Value {
        self.json()
            .iter()
            .map(|line| line.pointer(pointer).cloned().unwrap_or_default())
            .collect()
    }
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ucri2"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("UCRI2_")) {
        command.env_remove(name);
    }
    command.args(arguments).stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn spawn(arguments: &[&str]) -> Child {
    command(arguments).spawn().unwrap()
}

#[track_caller]
fn finish(child: Child) -> Run {
    running::Running::of(child).finish()
}

fn ucri2(arguments: &str, input: impl Into<Vec<u8>>) -> Run {
    ucri2_in(".", arguments, input)
}

fn ucri2_in(folder: impl AsRef<Path>, arguments: &str, input: impl Into<Vec<u8>>) -> Run {
    let mut command = command(&arguments.split(' ').collect::<Vec<_>>());
    feed(command.current_dir(folder).spawn().unwrap(), input)
}

fn feed(mut child: Child, input: impl Into<Vec<u8>>) -> Run {
    let mut stdin = child.stdin.take().unwrap();
    let input = input.into();
    std::thread::spawn(move || stdin.write_all(&input));
    finish(child)
}

fn lines(values: &[Value]) -> String {
    values.iter().map(|value| format!("{value}\n")).collect()
}
