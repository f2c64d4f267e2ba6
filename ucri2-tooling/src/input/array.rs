//! Cuts an array of documents into its elements, holding only one at a time.

use std::io;

use crate::scan::{Scanner, Token};
use ucri2_types::MAX_BYTES;

use super::encoding::{self, Encoding};
use super::record::{MAX_SKIPPED_BYTES, Record, Unreadable};
use super::window::Window;

pub struct Array {
    index: usize,
    needs_comma: bool,
}

impl Array {
    /// Enters an array if one starts on this line. A log's line may start with `[` too, so the
    /// first element must be an object that a comma or `]` follows. If the file has been JSON Lines
    /// so far, an element that starts on the bracket's line must also end on it.
    pub fn enter(window: &mut Window<'_>, among_lines: bool) -> io::Result<Option<Self>> {
        let open = skip(window, 0, |byte| matches!(byte, b' ' | b'\t'))?;
        if window.peek(open)? != Some(b'[') {
            return Ok(None);
        }
        let first = skip(window, open + 1, |byte| byte.is_ascii_whitespace())?;
        if window.peek(first)? != Some(b'{') {
            return Ok(None);
        }
        let ends_with_line =
            among_lines && memchr::memchr2(b'\n', b'\r', &window.bytes()[..first]).is_none();
        let end = Element {
            ends_with_line,
            ..Element::default()
        }
        .find_end(window, first)?;
        if end - first <= MAX_BYTES {
            let next = skip(window, end, |byte| byte.is_ascii_whitespace())?;
            if !matches!(window.peek(next)?, Some(b',' | b']')) {
                return Ok(None);
            }
        }
        window.consume(first);
        Ok(Some(Self {
            index: 0,
            needs_comma: false,
        }))
    }

    /// Returns the next element or fault, and whether the array goes on.
    pub fn next(
        &mut self,
        window: &mut Window<'_>,
        encoding: Encoding,
    ) -> io::Result<(Option<Record>, bool)> {
        let mut next = pass_space(window)?;
        let has_comma = self.needs_comma && next == Some(b',');
        if has_comma {
            window.consume(1);
            next = pass_space(window)?;
        }
        let line = window.line;
        let column = window.column;
        let element = Some(self.index);
        let lacks_comma = std::mem::take(&mut self.needs_comma) && !has_comma;
        let (decoded, goes_on) = match next {
            None => (Err(Unreadable::UnclosedArray), false),
            Some(sign @ (b']' | b',')) => {
                window.consume(1);
                if sign == b']' && !has_comma {
                    return Ok((None, false));
                }
                (Err(Unreadable::StrayComma), sign == b',')
            }
            Some(_) if lacks_comma => (Err(Unreadable::MissingComma), true),
            Some(_) => {
                self.index += 1;
                self.needs_comma = true;
                let decoded =
                    take_element(window)?.and_then(|bytes| encoding::decode(bytes, encoding));
                let is_endless = decoded == Err(Unreadable::Endless);
                (decoded, !is_endless)
            }
        };
        Ok((
            Some(Record {
                column,
                element,
                ..Record::at(line, decoded)
            }),
            goes_on,
        ))
    }
}

/// Finds the first byte from `offset` on that is not to be skipped, and stops at the size limit.
fn skip(window: &mut Window<'_>, offset: usize, is_skipped: fn(u8) -> bool) -> io::Result<usize> {
    let mut at = offset;
    while at - offset < MAX_BYTES && window.peek(at)?.is_some_and(is_skipped) {
        at += 1;
    }
    Ok(at)
}

fn pass_space(window: &mut Window<'_>) -> io::Result<Option<u8>> {
    loop {
        let count = skip(window, 0, |byte| byte.is_ascii_whitespace())?;
        window.consume(count);
        if count < MAX_BYTES {
            return window.peek(0);
        }
    }
}

fn take_element(window: &mut Window<'_>) -> io::Result<Result<Vec<u8>, Unreadable>> {
    let mut scan = Element::default();
    let mut skipped = 0;
    loop {
        let end = scan.find_end(window, 0)?;
        let is_whole = scan.has_ended || end <= MAX_BYTES;
        let bytes =
            (skipped == 0 && end <= MAX_BYTES).then(|| with_line_feeds(&window.bytes()[..end]));
        window.consume(end);
        skipped += end;
        if is_whole {
            return Ok(bytes.ok_or(Unreadable::TooLarge));
        } else if skipped > MAX_BYTES + MAX_SKIPPED_BYTES {
            return Ok(Err(Unreadable::Endless));
        }
    }
}

fn with_line_feeds(bytes: &[u8]) -> Vec<u8> {
    if memchr::memchr(b'\r', bytes).is_none() {
        return bytes.to_vec();
    }
    let lines = bytes.split(|&byte| byte == b'\r').enumerate();
    let lines = lines.map(|(index, line)| {
        line.strip_prefix(b"\n")
            .filter(|_| index > 0)
            .unwrap_or(line)
    });
    Vec::from_iter(lines).join(&b'\n')
}

/// Finds where an element ends. It judges nothing: that is left to the JSON parser.
#[derive(Default)]
struct Element {
    depth: usize,
    scanner: Scanner,
    has_ended: bool,
    ends_with_line: bool,
    last: Option<Token>,
}

impl Element {
    /// Finds the offset at which the element or the source ends. The search stops once it has
    /// passed the size limit.
    fn find_end(&mut self, window: &mut Window<'_>, start: usize) -> io::Result<usize> {
        self.scanner.at = start;
        loop {
            if let Some(end) = self.feed(window.bytes()) {
                self.has_ended = true;
                return Ok(end);
            }
            let at = window.bytes().len();
            if at - start > MAX_BYTES || !window.grow()? {
                return Ok(at);
            }
        }
    }

    fn feed(&mut self, bytes: &[u8]) -> Option<usize> {
        while let Some((token, range)) = self.scanner.next(bytes) {
            match (token, self.depth) {
                (Token::LineEnd, _) if self.ends_with_line => return Some(range.start),
                (Token::LineEnd, _) => continue,
                // JSON allows no value here, so this element was cut off and another begins.
                (Token::Open(_), 1..) if !self.last.is_some_and(Token::leads_to_value) => {
                    return Some(range.start);
                }
                (Token::Open(_), _) => self.depth += 1,
                (Token::Comma | Token::Close(b']'), 0) => return Some(range.start),
                (Token::Close(_), 0 | 1) => return Some(range.end),
                (Token::Close(_), _) => self.depth -= 1,
                _ => {}
            }
            self.last = Some(token);
        }
        None
    }
}
