//! Tells JSON Lines from arrays and from documents that span lines, so that a bad line spoils only itself.

use std::io::{self, Cursor, Read};

use ucri2_types::MAX_BYTES;

use super::archive;
use super::array::Array;
use super::encoding::{self, Encoding};
use super::lines::{Line, Lines};
use super::log::{Log, Skipped};
use super::nesting::Nesting;
use super::record::{MAX_SKIPPED_BYTES, Record, Unreadable};

pub struct Records<'a> {
    lines: Lines<'a>,
    encoding: Encoding,
    /// This line has been read already, and starts the next record.
    ahead: Option<Line>,
    /// These lines turned out not to be one document, and are read again one by one. The number is
    /// that of the line before them.
    retry: Option<(Lines<'static>, usize)>,
    in_json_lines: bool,
    /// While the rest of a record that is too large is skipped, this is the line on which it began.
    skipping: Option<usize>,
    array: Option<Array>,
    /// This is set if the source is an application's log.
    log: Option<Log>,
    done: bool,
}

impl<'a> Records<'a> {
    pub fn new(source: impl Read + 'a, log: Option<Log>) -> io::Result<Self> {
        let (encoding, bytes) = encoding::detect(archive::unpacked(source)?)?;
        Ok(Self {
            lines: Lines::new(bytes),
            encoding,
            ahead: None,
            retry: None,
            in_json_lines: false,
            skipping: None,
            array: None,
            log,
            done: false,
        })
    }

    pub fn skipped(&self) -> Skipped {
        self.log.as_ref().map(|log| log.skipped).unwrap_or_default()
    }

    fn read(&mut self) -> io::Result<Option<Record>> {
        if self.encoding == Encoding::Utf32 {
            self.done = true;
            return Ok(Some(unreadable(1, Unreadable::Utf32)));
        }
        if let Some(log) = &mut self.log {
            return log.next(&mut self.lines, self.encoding);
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
            if let Some(element) = self.element()? {
                return Ok(Some(element));
            }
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

    /// Returns the next element, if an array is open or opens here.
    fn element(&mut self) -> io::Result<Option<Record>> {
        while self.ahead.is_none() && !self.lines.was_cut {
            if self.array.is_none() {
                self.lines.start_line()?;
                self.array = Array::enter(&mut self.lines.window, self.in_json_lines)?;
            }
            let Some(array) = &mut self.array else { break };
            let (record, goes_on) = array.next(&mut self.lines.window, self.encoding)?;
            if !goes_on {
                self.array = None;
            }
            if let Some(record) = record {
                self.done = record.text == Err(Unreadable::Endless);
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    fn next_line(&mut self) -> io::Result<Option<Line>> {
        self.ahead
            .take()
            .map_or_else(|| self.lines.read(), |line| Ok(Some(line)))
    }

    fn document(&mut self, first: Line, mut nesting: Nesting) -> io::Result<Option<Record>> {
        let mut bytes = first.bytes;
        let mut has_indent = false;
        let mut has_object_line = false;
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
        // The document never closed, and looks like JSON Lines whose first line was cut off.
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
        Record::at(line, encoding::decode(bytes, self.encoding))
    }
}

fn unreadable(line: usize, why: Unreadable) -> Record {
    Record::at(line, Err(why))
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
