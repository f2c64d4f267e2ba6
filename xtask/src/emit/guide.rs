//! The rustdoc that shows how to use an app: its flow, and an example for each message.

use syn::{Attribute, parse_quote};

use super::{docs, replies};
use crate::flow::{Act, Flow, Part};
use crate::name::{Message, Module, idents};

fn lines(lines: impl IntoIterator<Item = String>) -> Vec<Attribute> {
    let lines = lines.into_iter().map(|line| format!(" {line}"));
    let lines = lines.map(|line| line.trim_end().to_owned());
    lines.map(|line| parse_quote!(#[doc = #line])).collect()
}

fn part<'a>(message: &Message, module: &'a Module) -> Option<&'a Part> {
    module.flow.as_ref()?.messages.get(&message.root.id)
}

/// In the order of the exchange.
fn in_order(module: &Module) -> Vec<&Message> {
    let mut messages = Vec::from_iter(&module.messages);
    messages.sort_by_key(|message| part(message, module).map_or(usize::MAX, |it| it.act as usize));
    messages
}

/// What the app is for: what its first message says of itself.
pub fn purpose(module: &Module) -> Option<String> {
    docs::summary(&in_order(module).first()?.ty.schema)
}

/// A table of who sends what. `path` leads from the documented module to the messages.
pub fn flow(module: &Module, path: &str) -> Vec<Attribute> {
    let mut text = [
        "",
        "| Message | Sender | When | What it says |",
        "|---|---|---|---|",
    ]
    .map(str::to_owned)
    .to_vec();
    for message in in_order(module) {
        let name = &message.ty.name;
        let (sender, when) = match module.flow.as_ref().zip(part(message, module)) {
            Some((flow, part)) => step(flow, part),
            None => ("Not described", String::new()),
        };
        let says = docs::summary(&message.ty.schema).unwrap_or_default();
        let link = format!("[`{name}`](struct@{path}{name})");
        text.push(format!("| {link} | {sender} | {when} | {says} |"));
    }
    let request = module
        .flow
        .as_ref()
        .and_then(|it| it.with_act(Act::Request));
    if let Some(id) = request.and_then(|(_, part)| part.id.as_deref()) {
        let id = docs::code(id);
        text.push(String::new());
        text.push(format!(
            "A starts an exchange, and B answers. Its messages have the same {id}."
        ));
    }
    lines(text)
}

fn step(flow: &Flow, part: &Part) -> (&'static str, String) {
    let (sender, when) = match part.act {
        Act::Request => ("A", "First"),
        Act::Decide if flow.revisable => ("B", "As the answer, and again if that changes"),
        Act::Decide if flow.provisional => ("B", "As the answer, and again to withdraw it"),
        Act::Decide | Act::Respond => ("B", "As the answer"),
        Act::Complete | Act::Assign => ("B", "After accepting"),
        Act::Deploy => ("B", "After assigning"),
        Act::Note => ("Either side", "At any time"),
        Act::Report | Act::Announce => ("A server", "At any time"),
    };
    let optional = if part.optional { "; optional" } else { "" };
    (sender, format!("{when}{optional}"))
}

/// A doc test that reads the schema's first example, and answers it or writes it again.
pub fn example(message: &Message, module: &Module) -> Vec<Attribute> {
    let Some(example) = message.root.examples.first() else {
        return Vec::new();
    };
    let json = visibly(&format!("{example:#}"));
    let hashes = (1..).map(|count| "#".repeat(count));
    let hashes = hashes
        .into_iter()
        .find(|it| !json.contains(&format!("\"{it}")));
    let hashes = hashes.unwrap_or_default();
    let name = &message.ty.name;
    let path = [&*module.app, &module.name, name].map(str::to_owned);
    let path = Vec::from_iter(path.into_iter().filter(|it| !it.is_empty())).join("::");
    let value = idents::snake(name);
    let usage = match replies::is_decided_with_time_alone(message, module) {
        true => format!(
            "let answer = {value}.accept(std::time::SystemTime::now().try_into()?);\n\
             println!(\"{{}}\", ucri2_types::to_string(&answer)?);"
        ),
        false => format!("println!(\"{{}}\", ucri2_types::to_string(&{value})?);"),
    };
    let text = format!(
        "\n# Example\n\n```\nuse ucri2_types::{path};\n\n\
         let {value}: {name} = ucri2_types::from_str(r{hashes}\"{json}\"{hashes})?;\n\
         {usage}\n# Ok::<(), ucri2_types::Error>(())\n```"
    );
    lines(text.lines().map(str::to_owned))
}

/// Rust refuses some invisible characters in a literal, so those become JSON escapes.
fn visibly(json: &str) -> String {
    let spelt = json
        .chars()
        .map(|c| match c == '\n' || docs::is_visible(c) {
            true => c.to_string(),
            false => {
                let units = c.encode_utf16(&mut [0; 2]).to_vec();
                units.iter().map(|unit| format!("\\u{unit:04x}")).collect()
            }
        });
    spelt.collect()
}
