//! Tells JSON Lines from documents that span lines, so that a bad line spoils only itself.

use std::io::{self, Cursor, Read};

use ucri2_types::MAX_BYTES;

use super::Unreadable;
use super::encoding::{self, Encoding};
use super::lines::{Line, Lines};

/// How far to look for the next record after one that is too large.
const MAX_SKIPPED_BYTES: usize = 256 << 20;

/// What should be one JSON text.
pub struct Record {
    /// Where it starts, from 1.
    pub line: usize,
    /// With LF line ends.
    pub text: Result<String, Unreadable>,
    pub was_windows_1252: bool,
}

pub struct Records<'a> {
    lines: Lines<'a>,
    encoding: Encoding,
    /// A line that was read, and starts the next record.
    ahead: Option<Line>,
    /// Lines that turned out not to be one document, and the number of the line before them.
    retry: Option<(Lines<'static>, usize)>,
    in_json_lines: bool,
    /// The line at which a record that is too large began.
    skipping: Option<usize>,
    done: bool,
}

impl<'a> Records<'a> {
    pub fn new(source: impl Read + 'a) -> io::Result<Self> {
        let (encoding, bytes) = encoding::detect(source)?;
        Ok(Self {
            lines: Lines::new(bytes),
            encoding,
            ahead: None,
            retry: None,
            in_json_lines: false,
            skipping: None,
            done: false,
        })
    }

    fn read(&mut self) -> io::Result<Option<Record>> {
        if self.encoding == Encoding::Utf32 {
            self.done = true;
            return Ok(Some(unreadable(1, Unreadable::Utf32)));
        }
        if let Some(line) = self.skipping.take()
            && !self.skip_to_next_record()?
        {
            self.done = true;
            return Ok(Some(unreadable(line, Unreadable::Endless)));
        }
        while let Some((lines, before)) = &mut self.retry {
            match lines.read()? {
                None => self.retry = None,
                Some(line) if line.is_blank() => {}
                Some(line) => {
                    let number = *before + line.number;
                    return Ok(Some(self.record(number, line.bytes)));
                }
            }
        }
        let first = loop {
            match self.next_line()? {
                None => return Ok(None),
                Some(line) if line.is_blank() || line.is_remainder => {}
                Some(line) => break line,
            }
        };
        let mut nesting = Nesting::default();
        let is_bracket = matches!(first.bytes.trim_ascii(), b"{" | b"[");
        if is_bracket || !self.in_json_lines {
            nesting.scan(&first.bytes);
        }
        if nesting.depth > 0 && !nesting.has_broken_string && first.bytes.len() <= MAX_BYTES {
            return self.document(first, nesting);
        }
        self.in_json_lines |= first.starts_object();
        Ok(Some(self.record(first.number, first.bytes)))
    }

    fn next_line(&mut self) -> io::Result<Option<Line>> {
        self.ahead
            .take()
            .map_or_else(|| self.lines.read(), |line| Ok(Some(line)))
    }

    fn document(&mut self, first: Line, mut nesting: Nesting) -> io::Result<Option<Record>> {
        let (mut bytes, mut has_indent, mut has_object_line) = (first.bytes, false, false);
        while !nesting.is_closed() {
            let Some(line) = self.lines.read()? else {
                break;
            };
            if line.starts_object() && !nesting.may_open_object() {
                self.ahead = Some(line);
                break;
            }
            if bytes.len() + line.bytes.len() >= MAX_BYTES {
                self.skipping = Some(first.number);
                return Ok(Some(unreadable(first.number, Unreadable::TooLarge)));
            }
            has_indent |= !line.is_blank() && line.bytes[0].is_ascii_whitespace();
            has_object_line |= line.starts_object();
            nesting.scan(&line.bytes);
            bytes.push(b'\n');
            bytes.extend(line.bytes);
        }
        // It never closed, and looks like JSON Lines whose first line was cut off.
        if !nesting.is_closed() && !has_indent && (has_object_line || self.ahead.is_some()) {
            self.retry = Some((Lines::new(Box::new(Cursor::new(bytes))), first.number - 1));
            return self.read();
        }
        self.in_json_lines = false;
        Ok(Some(self.record(first.number, bytes)))
    }

    fn skip_to_next_record(&mut self) -> io::Result<bool> {
        let mut skipped = 0;
        while let Some(line) = self.lines.read()? {
            if line.starts_object() {
                self.ahead = Some(line);
                break;
            }
            skipped += line.bytes.len() + 1;
            if skipped > MAX_SKIPPED_BYTES {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn record(&mut self, line: usize, bytes: Vec<u8>) -> Record {
        if bytes.len() > MAX_BYTES {
            self.skipping = Some(line);
            return unreadable(line, Unreadable::TooLarge);
        }
        match encoding::decode(bytes, self.encoding) {
            Err(why) => unreadable(line, why),
            Ok((text, was_windows_1252)) => Record {
                line,
                text: Ok(text),
                was_windows_1252,
            },
        }
    }
}

fn unreadable(line: usize, why: Unreadable) -> Record {
    Record {
        line,
        text: Err(why),
        was_windows_1252: false,
    }
}

impl Iterator for Records<'_> {
    type Item = io::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.done {
            return None;
        }
        let next = self.read().transpose();
        self.done |= !matches!(next, Some(Ok(_)));
        next
    }
}

/// Counts brackets outside strings. It judges nothing: that is left to the JSON parser.
#[derive(Default)]
struct Nesting {
    depth: isize,
    last: u8,
    /// A string was open at the end of a line, so the count cannot be trusted.
    has_broken_string: bool,
}

impl Nesting {
    fn scan(&mut self, line: &[u8]) {
        let (mut bytes, mut in_string) = (line.iter().peekable(), false);
        while let Some(&byte) = bytes.next() {
            match (in_string, byte) {
                (_, b'"') => in_string = !in_string,
                (true, b'\\') => _ = bytes.next(),
                (true, _) | (false, b' ' | b'\t') => continue,
                (false, b'/') if bytes.peek() == Some(&&b'/') => break,
                (false, b'{' | b'[') => self.depth += 1,
                (false, b'}' | b']') => self.depth -= 1,
                (false, _) => {}
            }
            self.last = byte;
        }
        self.has_broken_string |= in_string;
    }

    fn is_closed(&self) -> bool {
        self.depth <= 0 && !self.has_broken_string
    }

    fn may_open_object(&self) -> bool {
        matches!(self.last, b'[' | b',' | b':') && !self.has_broken_string
    }
}
