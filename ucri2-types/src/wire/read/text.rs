//! Reads a whole JSON text, and explains text that is not JSON.

use super::deserialize::feed;
use super::incoming::{Reader, Root, ValueSink};
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::report::{Mode, Report};
use crate::wire::rules::{Collect, Cursor, Findings, check_size, overflow};

pub(crate) fn parse<T>(text: &str, code: u16, mode: Mode, read: Reader<T>) -> Result<T, Error> {
    value_or_first_error(text, &Findings::new(code, mode, Collect::First), read)
}

/// Reads a message that a server delivered, and cuts the texts whose schema says so.
pub(crate) fn parse_delivered<T>(text: &str, read: Reader<T>) -> Result<T, Error> {
    let mut findings = Findings::new(INVALID_MESSAGE, Mode::Normal, Collect::First);
    findings.cuts_to_fit = true;
    value_or_first_error(text, &findings, read)
}

fn value_or_first_error<T>(text: &str, findings: &Findings, read: Reader<T>) -> Result<T, Error> {
    let mut root = Root { read, value: None };
    run(text, &mut root, findings);
    findings.finish(root.value)
}

pub(crate) fn inspect<T>(text: &str, code: u16, mode: Mode, read: Reader<T>) -> Report<T> {
    let findings = Findings::new(code, mode, Collect::All);
    let mut root = Root { read, value: None };
    run(text, &mut root, &findings);
    findings.into_report(root.value)
}

fn run(text: &str, sink: &mut dyn ValueSink, findings: &Findings) {
    if let Err(error) = check_size(text.len()) {
        return findings.halt(error);
    }
    let mut deserializer = serde_json::Deserializer::from_str(text);
    // Cursors count the depth. serde_json's own limit is one level short of ours.
    deserializer.disable_recursion_limit();
    let outcome = feed(&mut deserializer, sink, &Cursor::root(findings));
    if let Err(failure) = outcome.and_then(|()| deserializer.end()) {
        let pointer = findings.failed_at.get().map_or("", String::as_str);
        findings.halt(explain(&failure, text, pointer).in_schema_with_code(findings.code));
    }
}

/// Why serde_json gave up on `text`, in the value at `pointer`.
#[cold]
pub(crate) fn explain(failure: &serde_json::Error, text: &str, pointer: &str) -> Error {
    let line = failure.line();
    let column = failure.column();
    let described = failure.to_string();
    let cause = described.split(" at line ").next().unwrap_or_default();
    let line_text = text.split('\n').nth(line.saturating_sub(1));
    let rest = line_text.and_then(|line| line.as_bytes().get(column.saturating_sub(1)..));
    let not_json = |cause: &str| Error::new(ErrorKind::NotJson, format!("is not JSON: {cause}"));
    let error = match (cause, rest.unwrap_or_default()) {
        ("number out of range", _) => overflow().at(pointer),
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
