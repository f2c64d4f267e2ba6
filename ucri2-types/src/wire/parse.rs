//! Reads a whole JSON text, and explains text that is not JSON.

use super::deserialize::feed;
use super::input::{Input, Slot};
use super::log::{Goal, Log};
use super::number::overflow;
use super::place::Place;
use super::read::Reader;
use crate::error::{Error, ErrorKind};
use crate::report::{Mode, Report};

/// The longest JSON text, in bytes, that this library's own functions read or write: 16 MiB.
pub const MAX_BYTES: usize = 16 << 20;

pub(crate) fn check_size(bytes: usize) -> Result<(), Error> {
    match bytes {
        ..=MAX_BYTES => Ok(()),
        _ => Err(Error::new(
            ErrorKind::TooLarge,
            "is larger than the limit of 16 MiB",
        )),
    }
}

pub(crate) fn parse<T>(text: &str, code: u16, mode: Mode, read: Reader<T>) -> Result<T, Error> {
    let log = Log::new(code, mode, Goal::KeepFirst);
    let mut root = Root { read, value: None };
    run(text, &mut root, &log);
    log.finish(root.value)
}

pub(crate) fn inspect<T>(text: &str, code: u16, mode: Mode, read: Reader<T>) -> Report<T> {
    let log = Log::new(code, mode, Goal::KeepAll);
    let mut root = Root { read, value: None };
    run(text, &mut root, &log);
    log.into_report(root.value)
}

struct Root<T> {
    read: Reader<T>,
    value: Option<T>,
}

impl<T> Slot for Root<T> {
    fn fill(&mut self, input: Input<'_>, at: &Place<'_>) {
        self.value = (self.read)(input, at);
    }
}

fn run(text: &str, slot: &mut dyn Slot, log: &Log) {
    if let Err(error) = check_size(text.len()) {
        return log.halt(error);
    }
    let mut deserializer = serde_json::Deserializer::from_str(text);
    // Places count the depth. serde_json's own limit is one level short of ours.
    deserializer.disable_recursion_limit();
    let outcome = feed(&mut deserializer, slot, &Place::root(log));
    if let Err(failure) = outcome.and_then(|()| deserializer.end()) {
        log.halt(explain(&failure, text, log));
    }
}

#[cold]
fn explain(failure: &serde_json::Error, text: &str, log: &Log) -> Error {
    let (line, column) = (failure.line(), failure.column());
    let described = failure.to_string();
    let cause = described.split(" at line ").next().unwrap_or_default();
    let line_text = text.split('\n').nth(line.saturating_sub(1));
    let rest = line_text.and_then(|line| line.as_bytes().get(column.saturating_sub(1)..));
    let not_json = |cause: &str| Error::new(ErrorKind::NotJson, format!("is not JSON: {cause}"));
    let pointer = log.failed_at.get().cloned().unwrap_or_default();
    let error = match (cause, rest.unwrap_or_default()) {
        ("number out of range", _) => overflow().in_schema_with_code(log.code).at(pointer),
        ("lone leading surrogate in hex escape" | "unexpected end of hex escape", _) => {
            Error::new(ErrorKind::NotJson, "holds a lone surrogate").at(pointer)
        }
        _ if text.trim().is_empty() => return not_json("it is empty"),
        _ if failure.is_eof() => not_json("it ends too early"),
        ("trailing comma" | "invalid escape", _) => not_json(cause),
        (_, [b'/', b'/' | b'*', ..] | [b'#', ..]) => not_json("comments are not allowed"),
        (_, [b'\'', ..] | [0xe2, 0x80, 0x98..=0x9f, ..]) => {
            not_json("strings need straight double quotes")
        }
        (_, [b'N', b'a', b'N', ..] | [b'I', b'n', b'f', ..]) => {
            not_json("NaN and Infinity are not allowed")
        }
        (_, [b'`', b'`', b'`', ..]) => not_json("a Markdown fence is not allowed"),
        (_, [0xef, 0xbb, 0xbf, ..]) => not_json("a byte-order mark is not allowed"),
        (_, [0xc2, 0xa0, ..]) => not_json("a no-break space is not white space"),
        _ => not_json(cause),
    };
    error.at_position(line, column.max(1))
}
