//! The commands that read no input: `list`, `schema`, `example` and `completions`.

use std::io;

use clap::CommandFactory;
use serde::Deserialize;
use serde_json::value::RawValue;
use ucri2_types::MessageType;

use super::Status;
use crate::arguments::Command;
use crate::console::Console;

pub fn list(console: &Console) -> io::Result<Status> {
    for kind in MessageType::all() {
        console.line(&kind.to_string())?;
    }
    Ok(Status::Fine)
}

pub fn schema(kind: MessageType, console: &Console) -> io::Result<Status> {
    // A checkout with CRLF line ends embeds those.
    console.json(kind.schema().replace('\r', "").trim_end())?;
    Ok(Status::Fine)
}

#[derive(Deserialize)]
struct Bundle<'a> {
    #[serde(borrow)]
    examples: Vec<&'a RawValue>,
}

/// Prints the fullest of the schema's valid examples.
pub fn example(kind: MessageType, console: &Console) -> io::Result<Status> {
    let Bundle { mut examples } = serde_json::from_str(kind.schema())?;
    examples.sort_by_key(|example| std::cmp::Reverse(example.get().len()));
    let Some(message) = examples
        .iter()
        .find_map(|example| kind.parse(example.get()).ok())
    else {
        console.remark(&format!("ucri2: the schema of {kind} has no valid example"));
        return Ok(Status::Trouble);
    };
    console.json(&serde_json::to_string_pretty(&message)?)?;
    Ok(Status::Fine)
}

pub fn completions(shell: clap_complete::Shell, console: &Console) -> io::Result<Status> {
    // Into memory first, since clap_complete panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "ucri2", &mut script);
    console.verbatim(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Status::Fine)
}
