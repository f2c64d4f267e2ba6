//! The parts of a JSON text, as text. A value that Rust cannot hold, such as a lone surrogate or a
//! huge number, does not disturb this, and neither does any depth.

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::ops::Range;

use serde::de::{Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::{Error, ErrorKind};
use crate::wire;

pub(crate) struct Member<'a> {
    /// With its quotes and escapes.
    pub key: &'a str,
    pub value: &'a str,
}

impl<'a> Member<'a> {
    /// A name with a lone surrogate keeps its escapes.
    pub fn name(&self) -> Cow<'a, str> {
        let bare = &self.key[1..self.key.len() - 1];
        match bare.contains('\\') {
            true => serde_json::from_str(self.key).map_or(bare.into(), Cow::Owned),
            false => bare.into(),
        }
    }
}

pub(crate) fn members(text: &str) -> Result<Vec<Member<'_>>, Error> {
    let not_json = |failure| wire::explain(&failure, text, "");
    if !text.trim_ascii_start().starts_with('{') {
        serde_json::from_str::<&RawValue>(text).map_err(not_json)?;
        return Err(Error::new(ErrorKind::WrongType, "must be an object"));
    }
    let mut deserializer = serde_json::Deserializer::from_str(text);
    let mut members = Vec::new();
    let children = Children(|child| {
        if let Child::Member(member) = child {
            members.push(member);
        }
    });
    deserializer.deserialize_map(children).map_err(not_json)?;
    deserializer.end().map_err(not_json)?;
    Ok(members)
}

/// The value of `name`. Nothing if it is missing, or given twice in different ways.
pub(crate) fn only<'a>(members: &[Member<'a>], name: &str) -> Option<&'a str> {
    let mut found = members.iter().filter(|member| member.name() == name);
    let first = found.next()?.value;
    found.all(|other| other.value == first).then_some(first)
}

/// Like [`only`], for a string.
pub(crate) fn string(members: &[Member<'_>], name: &str) -> Option<String> {
    serde_json::from_str(only(members, name)?).ok()
}

/// Nothing if `text` is no array.
pub(crate) fn items(text: &str) -> Option<Vec<&str>> {
    let items = serde_json::from_str::<Vec<&RawValue>>(text).ok()?;
    Some(items.into_iter().map(RawValue::get).collect())
}

/// Refuses an array of more than `most` items, without holding any of them.
pub(crate) fn limit_items(text: &str, most: usize) -> Result<(), Error> {
    // The items have no size, so counting them allocates nothing. Each takes two bytes of text.
    let count = || serde_json::from_str::<Vec<IgnoredAny>>(text).map_or(0, |items| items.len());
    if text.len() / 2 > most && count() > most {
        let rule = format!("has more items than the limit of {most}");
        return Err(Error::new(ErrorKind::TooLarge, rule));
    }
    Ok(())
}

/// Where `part`, which is a slice of `text`, is.
pub fn range(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// `text` with spaces in the place of `ranges`, so that all else keeps its line and column.
pub(crate) fn blanked(text: &str, ranges: impl IntoIterator<Item = Range<usize>>) -> String {
    let mut bytes = text.as_bytes().to_vec();
    for range in ranges {
        for byte in &mut bytes[range] {
            *byte = if *byte == b'\n' { b'\n' } else { b' ' };
        }
    }
    String::from_utf8(bytes).unwrap_or_default()
}

/// The text of a body. A byte that is not UTF-8 becomes a lone surrogate from `\udc80` to
/// `\udcff`, which keeps the byte, and spoils only the string that it is in.
pub(crate) fn text_of(body: &[u8]) -> Result<Cow<'_, str>, Error> {
    if let Ok(text) = str::from_utf8(body) {
        return Ok(text.into());
    }
    let mut text = String::new();
    for chunk in body.utf8_chunks() {
        text += chunk.valid();
        let backslashes = chunk.valid().bytes().rev().take_while(|&c| c == b'\\');
        if backslashes.count() % 2 == 1 {
            return Err(Error::new(ErrorKind::NotJson, "is not UTF-8"));
        }
        // After half a pair, a low surrogate alone would complete it to a character.
        let half_pair = |end: &str| matches!(end.as_bytes(), [b'\\', b'u', b'd' | b'D', ..]);
        let end = chunk
            .valid()
            .len()
            .checked_sub(6)
            .and_then(|at| chunk.valid().get(at..));
        if end.is_some_and(half_pair) && !chunk.invalid().is_empty() {
            text += "\\udc00";
        }
        for byte in chunk.invalid() {
            _ = write!(text, "\\udc{byte:02x}");
        }
    }
    Ok(text.into())
}

/// Calls `visit` with the name or index and the text of each child, as far as `text` is JSON.
#[cfg(feature = "unstable-tooling")]
pub fn for_each_child<'a>(text: &'a str, mut visit: impl FnMut(&str, &'a str)) {
    let children = Children(|child: Child<'a>| match child {
        Child::Member(member) => visit(&member.name(), member.value),
        Child::Item(index, item) => visit(&index.to_string(), item),
    });
    _ = serde_json::Deserializer::from_str(text).deserialize_any(children);
}

#[cfg_attr(not(feature = "unstable-tooling"), allow(dead_code))]
enum Child<'a> {
    Member(Member<'a>),
    Item(usize, &'a str),
}

struct Children<F>(F);

impl<'de, F: FnMut(Child<'de>)> Visitor<'de> for Children<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            let key = key.get();
            let value = value.get();
            self.0(Child::Member(Member { key, value }));
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut seq: A) -> Result<(), A::Error> {
        let mut index = 0;
        while let Some(item) = seq.next_element::<&RawValue>()? {
            self.0(Child::Item(index, item.get()));
            index += 1;
        }
        Ok(())
    }
}
