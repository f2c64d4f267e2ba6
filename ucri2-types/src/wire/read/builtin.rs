//! How the types that the generator does not make are read.

use std::collections::BTreeMap;
use std::str::FromStr;

use serde_json::{Map, Value};
use uuid::Uuid;

use super::incoming::{EntrySink, FieldSink, Incoming, Read, ValueSink};
use crate::calendar::{Date, Spelling, Timestamp};
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::report::{Mode, WarningKind};
use crate::wire::rules::{
    ADVISED_TEXT_CHARS, Collect, Cursor, Findings, Number, ObjectRules, duplicate, finite,
    judge_count,
};
use crate::wire::write::{AsJson, List, judge_uniqueness};

/// Whether strict reading takes `text` as a `T`.
pub(crate) fn is_strictly<T: Read>(text: &str) -> bool {
    let findings = Findings::new(INVALID_MESSAGE, Mode::Strict, Collect::FirstAndStop);
    T::read(Incoming::Text(text), &Cursor::root(&findings)).is_some() && findings.is_clean()
}

impl<T: Read> ValueSink for Vec<T> {
    fn fill(&mut self, incoming: Incoming<'_>, at: &Cursor<'_>) {
        if let Some(item) = T::read(incoming, at) {
            self.push(item);
        }
    }
}

impl<T: Read + AsJson> Read for Vec<T> {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        // Most lists are short, and a person is too large to allocate four of.
        let mut list = Vec::with_capacity(if size_of::<T>() > 64 { 1 } else { 4 });
        read_list(incoming, &mut list, at).map(|()| list)
    }
}

trait ListSink: ValueSink + List {}

impl<T: ValueSink + List> ListSink for T {}

fn read_list(incoming: Incoming<'_>, list: &mut dyn ListSink, at: &Cursor<'_>) -> Option<()> {
    let Incoming::List(items) = incoming else {
        return incoming.refuse("an array", at);
    };
    let errors_before = at.findings.error_count();
    let count = items.read(list, at);
    judge_count(count, at);
    // An invalid item may have lost what made it differ from the others.
    if at.findings.error_count() == errors_before {
        judge_uniqueness(list, at);
    }
    (!at.findings.halted()).then_some(())
}

macro_rules! maps {
    ($(impl[$($generics:tt)*] $map:ty;)*) => {$(
        impl<$($generics)*> EntrySink for $map {
            fn fill(&mut self, name: &str, incoming: Incoming<'_>, at: &Cursor<'_>) {
                let value = Read::read(incoming, at);
                if value.and_then(|value| self.insert(name.to_owned(), value)).is_some() {
                    at.report(duplicate());
                }
            }
        }

        impl<$($generics)*> Read for $map {
            fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
                let mut map = Self::new();
                incoming.object(&ObjectRules::ANY, &mut [], Some(&mut map), at).map(|()| map)
            }
        }
    )*};
}

maps! {
    impl[] Map<String, Value>;
    impl[T: Read] BTreeMap<String, T>;
}

impl Read for String {
    #[inline]
    fn field_sink(field: &mut Option<Self>) -> FieldSink<'_> {
        FieldSink::Text(field)
    }

    #[inline]
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        let text = incoming.text(at)?;
        if text.len() > ADVISED_TEXT_CHARS {
            advise_on_length(text, at);
        }
        if at.placement.base64url {
            judge_base64url(text, at);
        }
        Some(text.to_owned())
    }
}

#[cold]
fn advise_on_length(text: &str, at: &Cursor<'_>) {
    let wanted = at.findings.collect == Collect::All && at.findings.code == INVALID_MESSAGE;
    if wanted && text.chars().count() > ADVISED_TEXT_CHARS {
        let advice = "is longer than 2,000 characters, and a receiver may cut it";
        at.warn(WarningKind::LongText, advice);
    }
}

fn judge_base64url(text: &str, at: &Cursor<'_>) {
    let is_digit = |c: u8| c.is_ascii_alphanumeric() || matches!(c, b'-' | b'_');
    if text.is_empty() || !text.bytes().all(is_digit) {
        let advice = "is not base64url, which breaks the reference server's whole registry: \
                      write only letters, digits, `-` and `_`, and no `=`";
        judge_spelling(Spelling::Refused, advice, at);
    }
}

/// Refuses the value, unless it is the text of a `T` in a format that has nothing but text.
#[cold]
fn from_text<T: FromStr>(incoming: Incoming<'_>, expected: &str, at: &Cursor<'_>) -> Option<T> {
    match incoming {
        Incoming::Text(text) if at.findings.has_only_text => {
            let wrong = |_| Error::new(ErrorKind::WrongType, format!("must be {expected}"));
            at.take(text.parse().map_err(wrong))
        }
        other => other.refuse(expected, at),
    }
}

impl Read for bool {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        match incoming {
            Incoming::Bool(value) => Some(value),
            other => from_text(other, "true or false", at),
        }
    }
}

impl Read for i64 {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        match incoming {
            Incoming::Number(number) => at.take(number.to_integer()),
            other => from_text(other, "an integer", at),
        }
    }
}

impl Read for f64 {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        match incoming {
            Incoming::Number(number) => at.take(number.to_float()),
            other => from_text(other, "a number", at).and_then(|it| at.take(finite(it))),
        }
    }
}

impl Read for Uuid {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        let text = incoming.text(at)?;
        let bare = match text.split_at_checked("urn:uuid:".len()) {
            Some((prefix, rest)) if prefix.eq_ignore_ascii_case("urn:uuid:") => rest,
            _ => text,
        };
        // The length rules out the braced and the dashless form, which the server refuses.
        let uuid = (bare.len() == uuid::fmt::Hyphenated::LENGTH).then(|| Uuid::try_parse(bare));
        at.take(uuid.and_then(Result::ok).ok_or_else(|| {
            Error::invalid("must be a UUID: hexadecimal digits in dashed groups of 8-4-4-4-12")
        }))
    }
}

impl Read for Date {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        let (date, spelling) = at.take(Self::parse(incoming.text(at)?))?;
        let advice = "is written as YYYYMMDD, which the reference server refuses: write YYYY-MM-DD";
        judge_spelling(spelling, advice, at);
        Some(date)
    }
}

impl Read for Timestamp {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        let text = incoming.text(at)?;
        let (timestamp, spelling) = at.take(Self::parse(text))?;
        if at.findings.code != INVALID_MESSAGE {
            advise_on_transport_time(text, timestamp, at);
        }
        let advice = "has no offset, which the reference server refuses, and which means UTC: \
                      write YYYY-MM-DDThh:mm:ssZ for that, or add an offset such as +01:00";
        judge_spelling(spelling, advice, at);
        Some(timestamp)
    }
}

/// The server judges an envelope's timestamp by a narrower rule than a message's.
fn advise_on_transport_time(text: &str, timestamp: Timestamp, at: &Cursor<'_>) {
    let advice = if !matches!(text.as_bytes().get(10), Some(b'T' | b't')) {
        "has no `T` between date and time, which the reference server refuses in an envelope"
    } else if timestamp.is_leap_second() && !text.contains("23:59:60") {
        "is a leap second in local time, which the reference server refuses in an envelope"
    } else {
        return;
    };
    at.warn(WarningKind::RefusedByServer, advice);
}

#[inline]
fn judge_spelling(spelling: Spelling, advice: &'static str, at: &Cursor<'_>) {
    match (spelling, at.findings.mode) {
        (Spelling::Accepted, _) => {}
        (Spelling::Refused, Mode::Normal) => at.warn(WarningKind::RefusedSpelling, advice),
        (Spelling::Refused, Mode::Strict) => {
            at.report(Error::new(ErrorKind::RefusedSpelling, advice));
        }
    }
}

/// For values that no schema describes. serde_json's own reader would drop a repeated key.
impl Read for Value {
    fn read(incoming: Incoming<'_>, at: &Cursor<'_>) -> Option<Self> {
        Some(match incoming {
            Incoming::Null => Self::Null,
            Incoming::Bool(value) => value.into(),
            Incoming::Text(text) => text.into(),
            Incoming::Number(number) => match at.take(number.exact())? {
                Number::Signed(integer) => integer.into(),
                Number::Unsigned(integer) => integer.into(),
                Number::Float(float) => float.into(),
            },
            Incoming::List(_) => Self::Array(Vec::read(incoming, at)?),
            Incoming::Object(_) => Self::Object(Map::read(incoming, at)?),
        })
    }
}
