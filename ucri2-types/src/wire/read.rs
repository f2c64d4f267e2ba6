//! How the types that the generator does not make are read.

use serde_json::Value;
use uuid::Uuid;

use super::input::{Input, Slot};
use super::log::Goal;
use super::node::{List, View};
use super::number::Number;
use super::place::Place;
use super::shape::Shape;
use crate::calendar::{Date, Spelling, Timestamp};
use crate::error::{Error, ErrorKind, INVALID_MESSAGE};
use crate::report::{Mode, WarningKind};

/// The standard advises this limit, since receivers may cut longer text.
pub(super) const ADVISED_TEXT_CHARS: usize = 2_000;

pub(crate) trait Read: Sized {
    /// Consumes the input and reports every violation at its place. A value may come back even
    /// so: only an empty log makes it valid.
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self>;
}

pub(crate) type Reader<T> = fn(Input<'_>, &Place<'_>) -> Option<T>;

impl<T: Read> Slot for Option<T> {
    fn fill(&mut self, input: Input<'_>, at: &Place<'_>) {
        // A slot is filled once. Saying so spares the code that would drop an old value.
        if self.is_none() {
            *self = T::read(input, at);
        }
    }
}

impl<T: Read> Slot for Vec<T> {
    fn fill(&mut self, input: Input<'_>, at: &Place<'_>) {
        if let Some(item) = T::read(input, at) {
            self.push(item);
        }
    }
}

impl<T: Read + View> Read for Vec<T> {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        // Most lists are short, and a person is too large to allocate four of.
        let mut list = Vec::with_capacity(if size_of::<T>() > 64 { 1 } else { 4 });
        read_list(input, &mut list, at).map(|()| list)
    }
}

trait ListSlot: Slot + List {}

impl<T: Slot + List> ListSlot for T {}

fn read_list(input: Input<'_>, list: &mut dyn ListSlot, at: &Place<'_>) -> Option<()> {
    let Input::List(items) = input else {
        return input.refuse("an array", at);
    };
    let errors_before = at.log.error_count();
    let count = items.read(list, at);
    // An invalid item may have lost what made it differ from the others.
    let comparable: &dyn List = match at.log.error_count() == errors_before {
        true => list,
        false => &Vec::<bool>::new(),
    };
    at.usage.check_list(comparable, count, at);
    Some(())
}

impl Read for String {
    #[inline]
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        let text = input.text(at)?;
        if text.len() > ADVISED_TEXT_CHARS {
            advise_on_length(text, at);
        }
        Some(text.to_owned())
    }
}

#[cold]
fn advise_on_length(text: &str, at: &Place<'_>) {
    let wanted = at.log.goal == Goal::KeepAll && at.log.code == INVALID_MESSAGE;
    if wanted && text.chars().count() > ADVISED_TEXT_CHARS {
        let advice = "is longer than 2,000 characters, and a receiver may cut it";
        at.warn(WarningKind::LongText, advice);
    }
}

impl Read for bool {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        match input {
            Input::Bool(value) => Some(value),
            other => other.refuse("true or false", at),
        }
    }
}

impl Read for i64 {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        match input {
            Input::Number(number) => at.take(number.to_integer()),
            other => other.refuse("an integer", at),
        }
    }
}

impl Read for f64 {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        match input {
            Input::Number(number) => at.take(number.to_float()),
            other => other.refuse("a number", at),
        }
    }
}

impl Read for Uuid {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        let text = input.text(at)?;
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
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        let (date, spelling) = at.take(Self::parse(input.text(at)?))?;
        let advice = "is written as YYYYMMDD, which the reference server refuses: write YYYY-MM-DD";
        judge_spelling(spelling, advice, at);
        Some(date)
    }
}

impl Read for Timestamp {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        let (timestamp, spelling) = at.take(Self::parse(input.text(at)?))?;
        let advice = "has no offset, which the reference server refuses: \
                      write YYYY-MM-DDThh:mm:ssZ for UTC, or add an offset such as +01:00";
        judge_spelling(spelling, advice, at);
        Some(timestamp)
    }
}

#[inline]
fn judge_spelling(spelling: Spelling, advice: &'static str, at: &Place<'_>) {
    match (spelling, at.log.mode) {
        (Spelling::Accepted, _) => {}
        (Spelling::Refused, Mode::Normal) => at.warn(WarningKind::RefusedSpelling, advice),
        (Spelling::Refused, Mode::Strict) => {
            at.report(Error::new(ErrorKind::RefusedSpelling, advice));
        }
    }
}

/// For values that no schema describes. serde_json's own reader would drop a repeated key.
impl Read for Value {
    fn read(input: Input<'_>, at: &Place<'_>) -> Option<Self> {
        Some(match input {
            Input::Null => Self::Null,
            Input::Bool(value) => value.into(),
            Input::Text(text) => text.into(),
            Input::Number(number) => match at.take(number.exact())? {
                Number::Signed(integer) => integer.into(),
                Number::Unsigned(integer) => integer.into(),
                Number::Float(float) => float.into(),
            },
            Input::List(_) => Self::Array(Vec::read(input, at)?),
            Input::Object(_) => Self::Object(input.open_object(&Shape::ANY, &mut [], at)?),
        })
    }
}
