//! The commands that read no input: `list`, `schema`, `example` and `completions`.

use clap::CommandFactory;
use ucri2_tooling::{Kind, layout, parts};
use ucri2_types::MessageType;

use super::{Done, Status};
use crate::arguments::Command;
use crate::console::Console;

pub fn list(all: bool, console: &Console) -> Done {
    let messages = MessageType::all().iter().copied().map(Kind::Message);
    let others = Kind::transport().chain([Kind::Common]);
    for kind in messages.chain(others.filter(|_| all)) {
        console.line(&kind.to_string())?;
    }
    Ok(Status::Fine)
}

pub fn schema(kind: Kind, console: &Console) -> Done {
    // A checkout with CRLF line ends embeds those.
    console.json(kind.schema().replace('\r', "").trim_end())?;
    Ok(Status::Fine)
}

/// Prints the fullest of the schema's valid examples.
pub fn example(kind: Kind, console: &Console) -> Done {
    let mut texts = Vec::new();
    match kind {
        Kind::Message(kind) => texts.extend(
            kind.examples()
                .iter()
                .flat_map(serde_json::to_string_pretty),
        ),
        Kind::Common | Kind::Transport(_) => {
            let examples = parts::child(kind.schema(), "examples").unwrap_or_default();
            parts::for_each_child(examples, |_, example| texts.push(layout::indented(example)));
        }
    }
    let Some(text) = texts.into_iter().rev().max_by_key(String::len) else {
        console.remark(&format!("ucri2: the schema of {kind} has no valid example"));
        return Ok(Status::Trouble);
    };
    console.json(&text)?;
    Ok(Status::Fine)
}

pub fn completions(shell: clap_complete::Shell, console: &Console) -> Done {
    // Into memory first, since clap_complete panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "ucri2", &mut script);
    console.verbatim(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Status::Fine)
}
