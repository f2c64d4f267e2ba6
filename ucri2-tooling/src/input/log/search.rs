//! Finds UCRI2 objects in text that is only partly JSON, in one pass for each level of quoting.

use std::ops::Range;

use crate::scan::{Scanner, Token};
use ucri2_types::{MAX_BYTES, MAX_DEPTH};

use super::marks::{Class, Loose, Names, mark_in};
use super::quoting::{self, Opening};
use crate::input::record::Unreadable;

/// Each level of quoting doubles the backslashes, so no real log has this many levels.
const MAX_QUOTINGS: usize = 8;
/// So many property names of an object are kept, which is far more than any UCRI2 object has.
const MAX_NAMES: usize = 200;

pub struct Find {
    /// The find stands here in the searched text. For a quoted one, the range is the whole string.
    pub range: Range<usize>,
    pub what: What,
    class: Option<Class>,
}

pub enum What {
    /// The object is the text in the range, and needs no unquoting.
    AsItStands,
    Unquoted(Vec<u8>),
    Fault(Unreadable),
    /// The range is a string that will be searched later, unless it turns out to be part of a
    /// message.
    Unopened,
    OtherJson,
}

#[derive(Clone, Copy, PartialEq)]
enum Expect {
    NameOrEnd,
    Name,
    Colon,
    ValueOrEnd,
    Value,
    CommaOrEnd,
}

/// An object or array that is open.
struct Frame {
    start: usize,
    is_object: bool,
    expects: Expect,
    names: Vec<Range<usize>>,
}

impl Frame {
    fn names<'a>(&self, text: &'a [u8]) -> Names<'a> {
        Names(self.names.iter().map(|it| &text[it.clone()]).collect())
    }
}

#[derive(Default)]
pub struct Search {
    at: usize,
    frames: Vec<Frame>,
    /// The last token of the open object ended here.
    last_end: usize,
    /// A CSV field starts here, and its end has not been read yet.
    doubled_from: Option<usize>,
    /// The finds are sorted by where they start.
    finds: Vec<Find>,
    quotings: usize,
}

impl Search {
    /// Returns the offset from which the text is still needed.
    pub fn needs_from(&self) -> usize {
        let open = self.frames.first().map(|frame| frame.start);
        open.or(self.doubled_from).unwrap_or(self.at)
    }

    /// Says that the first `count` bytes, which are not needed, have been removed from the text.
    pub fn shift(&mut self, count: usize) {
        let ranges = self.finds.iter_mut().map(|find| &mut find.range);
        for range in ranges.chain(self.frames.iter_mut().flat_map(|it| &mut it.names)) {
            *range = range.start - count..range.end - count;
        }
        let starts = self.frames.iter_mut().map(|frame| &mut frame.start);
        for at in starts
            .chain(&mut self.doubled_from)
            .chain([&mut self.at, &mut self.last_end])
        {
            *at = at.saturating_sub(count);
        }
    }

    /// Searches on to the end of `text`, which consists of whole lines. Returns the finds that no
    /// later text can change. `is_all` says that no more text will come.
    pub fn feed(&mut self, text: &[u8], is_all: bool, loose: &Loose) -> Vec<Find> {
        while match self.frames.is_empty() {
            true => self.seek_object(text, is_all, loose),
            false => self.take_token(text, is_all, loose),
        } {}
        while self
            .frames
            .first()
            .is_some_and(|it| text.len() - it.start > MAX_BYTES)
        {
            self.give_up_outermost(text);
        }
        let from = self.needs_from();
        let count = self.finds.partition_point(|find| find.range.start < from);
        let settled = Vec::from_iter(self.finds.drain(..count));
        settled
            .into_iter()
            .flat_map(|find| self.opened(find, text, loose))
            .collect()
    }

    fn note(&mut self, range: Range<usize>, what: What, class: Option<Class>) {
        let place = self
            .finds
            .partition_point(|find| find.range.start < range.start);
        self.finds.insert(place, Find { range, what, class });
    }

    /// Looks for the start of an object while none is open. Returns whether there is more to do.
    fn seek_object(&mut self, text: &[u8], is_all: bool, loose: &Loose) -> bool {
        if let Some(start) = self.doubled_from {
            let must_end = is_all || text.len() - start > MAX_BYTES;
            let end = quoting::lone_quote(text, self.at).or(must_end.then_some(text.len()));
            self.at = end.unwrap_or(text.len());
            let Some(end) = end else { return false };
            // A field that was cut off has run into the next object.
            self.at -= usize::from(end > start + 1 && text[end - 1] == b'{');
            self.doubled_from = None;
            let inner = quoting::undoubled(&text[start..self.at], b'"');
            self.finds
                .extend(self.search_in(&inner, start..self.at, loose));
            return true;
        }
        let brace = memchr::memchr(b'{', &text[self.at..]).map(|it| self.at + it);
        let passed = self.at..brace.unwrap_or(text.len());
        if let Some(mark) = mark_in(&text[passed.clone()]).map(|it| passed.start + it) {
            self.note(mark..mark + 1, What::Fault(Unreadable::Fragment), None);
        }
        self.at = passed.end;
        let Some(start) = brace else { return false };
        match quoting::opening(&text[start + 1..]) {
            Opening::Undecided if !is_all => return false,
            Opening::Plain => self.open(start, true),
            Opening::Doubled => self.doubled_from = Some(start),
            Opening::Escaped => {
                let (inner, length) = quoting::unescaped(&text[start..]);
                self.at += length;
                self.finds
                    .extend(self.search_in(&inner, start..self.at, loose));
            }
            Opening::Undecided | Opening::NoObject => self.at += 1,
        }
        true
    }

    fn open(&mut self, start: usize, is_object: bool) {
        let expects = if is_object {
            Expect::NameOrEnd
        } else {
            Expect::ValueOrEnd
        };
        self.frames.push(Frame {
            start,
            is_object,
            expects,
            names: Vec::new(),
        });
        self.at = start + 1;
        self.last_end = start + 1;
    }

    /// Reads one token of the open object. Returns whether there is more to do.
    fn take_token(&mut self, text: &[u8], is_all: bool, loose: &Loose) -> bool {
        let mut scanner = Scanner::starting_at(self.at);
        let Some((token, range)) = scanner.next(text) else {
            if is_all {
                self.break_off(text, text.len(), loose);
            }
            return is_all;
        };
        self.at = range.end;
        let is_too_deep = self.frames.len() > 2 * MAX_DEPTH;
        let Some(frame) = self.frames.last_mut() else {
            return true;
        };
        let wants_value = matches!(frame.expects, Expect::Value | Expect::ValueOrEnd);
        let may_end = matches!(
            frame.expects,
            Expect::NameOrEnd | Expect::ValueOrEnd | Expect::CommaOrEnd
        );
        match (token, frame.expects) {
            (Token::LineEnd, _) => return true,
            (Token::Text, Expect::Name | Expect::NameOrEnd) => {
                frame.names.extend(
                    (frame.names.len() < MAX_NAMES).then_some(range.start + 1..range.end - 1),
                );
                frame.expects = Expect::Colon;
            }
            (Token::Colon, Expect::Colon) => frame.expects = Expect::Value,
            (Token::Comma, Expect::CommaOrEnd) => {
                frame.expects = if frame.is_object {
                    Expect::Name
                } else {
                    Expect::Value
                };
            }
            (Token::Close(sign), _) if may_end && frame.is_object == (sign == b'}') => {
                self.close(text, loose)
            }
            (Token::Open(sign), _) if wants_value && !is_too_deep => {
                frame.expects = Expect::CommaOrEnd;
                self.open(range.start, sign == b'{');
            }
            (Token::Word, _) if wants_value && is_scalar(&text[range.clone()]) => {
                frame.expects = Expect::CommaOrEnd
            }
            (Token::Text | Token::BrokenText, _) if wants_value => {
                frame.expects = Expect::CommaOrEnd;
                let string = &text[range.clone()];
                if string.contains(&b'{') || mark_in(string).is_some() {
                    self.note(range.clone(), What::Unopened, None);
                }
                if token == Token::BrokenText {
                    self.last_end = range.end;
                    self.break_off(text, range.end, loose);
                }
            }
            _ => self.break_off(text, range.start, loose),
        }
        self.last_end = self.at;
        true
    }

    fn close(&mut self, text: &[u8], loose: &Loose) {
        let Some(frame) = self.frames.pop().filter(|frame| frame.is_object) else {
            return;
        };
        let range = frame.start..self.at;
        let names = frame.names(text);
        let is_outermost = self.frames.is_empty();
        let first_inner = self
            .finds
            .partition_point(|find| find.range.start < frame.start);
        let mut inner = highest(&self.finds[first_inner..]);
        // A logger's own object may have names like an envelope's, and hold the message in a
        // string.
        let needs_strings = match names.carrier(inner) {
            Some(class) => class == Class::Envelope && inner.is_none(),
            None => is_outermost,
        };
        if needs_strings {
            for find in self.finds.split_off(first_inner) {
                self.finds.extend(self.opened(find, text, loose));
            }
            inner = highest(&self.finds[first_inner..]);
        }
        let is_loose = || inner.is_none() && loose.fits(&names, &text[range.clone()], is_outermost);
        match names
            .carrier(inner)
            .or_else(|| is_loose().then_some(Class::Loose))
        {
            Some(class) => {
                self.finds.truncate(first_inner);
                self.note(range, What::AsItStands, Some(class));
            }
            None if is_outermost => self.note(range, What::OtherJson, None),
            None => {}
        }
    }

    /// Gives up the open object, which stops being JSON at `at`.
    fn break_off(&mut self, text: &[u8], at: usize, loose: &Loose) {
        let frames = std::mem::take(&mut self.frames);
        let is_ours = |frame: &&Frame| {
            frame.names(text).begin_a_carrier() || loose.may_be_given(&frame.names(text))
        };
        // A quote that was taken for the end of a string may be the first of another object.
        let restart = at
            .checked_sub(2)
            .filter(|&it| text[it..].starts_with(b"{\""));
        let restart = restart.filter(|&it| frames.last().is_some_and(|frame| frame.start < it));
        let Some(start) = frames.iter().find(is_ours).map(|frame| frame.start) else {
            self.at = restart.unwrap_or(at);
            self.finds.pop_if(|find| find.range.end > self.at);
            return;
        };
        let is_on_new_line = text[self.last_end.min(at)..at].contains(&b'\n');
        let line_end = at + memchr::memchr(b'\n', &text[at..]).unwrap_or(text.len() - at);
        let end = if is_on_new_line {
            self.last_end
        } else {
            line_end
        };
        self.at = if is_on_new_line { at } else { end };
        // Some tools double backslashes and leave quotes alone.
        let is_doubled = text[..at].ends_with(b"\\\\\"") && self.quotings < MAX_QUOTINGS;
        let first_inner = self.finds.partition_point(|find| find.range.start < start);
        let mut inner = self.finds.split_off(first_inner);
        if is_doubled {
            let undoubled = quoting::undoubled(&text[start..end], b'\\');
            return self
                .finds
                .extend(self.search_in(&undoubled, start..end, loose));
        }
        inner.retain(|find| find.class >= Some(Class::Envelope));
        self.note(start..end, What::AsItStands, None);
        self.finds.extend(inner);
    }

    fn give_up_outermost(&mut self, text: &[u8]) {
        let frame = self.frames.remove(0);
        if frame.names(text).begin_a_carrier() {
            self.note(
                frame.start..frame.start + 1,
                What::Fault(Unreadable::TooLarge),
                None,
            );
        }
        while self.frames.first().is_some_and(|frame| !frame.is_object) {
            self.frames.remove(0);
        }
    }

    fn opened(&self, find: Find, text: &[u8], loose: &Loose) -> Vec<Find> {
        match find.what {
            What::Unopened => {
                let (inner, _) = quoting::unescaped(&text[find.range.start + 1..find.range.end]);
                self.search_in(&inner, find.range, loose)
            }
            _ => vec![find],
        }
    }

    /// Searches `inner`, which is the unquoted content of `range`.
    fn search_in(&self, inner: &[u8], range: Range<usize>, loose: &Loose) -> Vec<Find> {
        let fragment = |_| Find {
            range: range.clone(),
            what: What::Fault(Unreadable::Fragment),
            class: None,
        };
        if self.quotings >= MAX_QUOTINGS {
            return Vec::from_iter(mark_in(inner).map(fragment));
        }
        let inner = &[inner, b"\n"].concat();
        let mut search = Self {
            quotings: self.quotings + 1,
            ..Self::default()
        };
        let finds = search
            .feed(inner, true, loose)
            .into_iter()
            .map(|find| Find {
                what: match find.what {
                    What::AsItStands => What::Unquoted(inner[find.range].to_vec()),
                    other => other,
                },
                range: range.clone(),
                class: find.class,
            });
        finds.collect()
    }
}

fn highest(finds: &[Find]) -> Option<Class> {
    finds.iter().filter_map(|find| find.class).max()
}

fn is_scalar(word: &[u8]) -> bool {
    matches!(word, b"true" | b"false" | b"null")
        || word.iter().all(|it| b"0123456789+-.eE".contains(it))
}
