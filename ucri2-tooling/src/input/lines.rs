//! Reads lines of bounded length, each ended by LF, CRLF or CR.

use std::io::{self, Read};

use ucri2_types::MAX_BYTES;

use super::record::copied;
use super::window::Window;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub struct Line {
    pub number: usize,
    /// If these bytes are more than the size limit, they are only the start of the line.
    pub bytes: Vec<u8>,
    /// Whether this is a further piece of a line that was too long to be read at once.
    pub is_remainder: bool,
}

impl Line {
    pub fn is_blank(&self) -> bool {
        self.bytes.trim_ascii().is_empty() && self.bytes.len() <= MAX_BYTES
    }

    pub fn starts_object(&self) -> bool {
        !self.is_remainder && self.bytes.starts_with(b"{")
    }
}

pub struct Lines<'a> {
    pub window: Window<'a>,
    pub was_cut: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        Self {
            window: Window::new(source),
            was_cut: false,
        }
    }

    /// Skips a byte-order mark. One may start any line, since files get concatenated.
    pub fn start_line(&mut self) -> io::Result<()> {
        self.window.finish_line_end()?;
        if self.window.peek(0)? == Some(BYTE_ORDER_MARK[0]) && self.window.column == 0 {
            self.window.peek(BYTE_ORDER_MARK.len() - 1)?;
            if self.window.bytes().starts_with(BYTE_ORDER_MARK) {
                self.window.consume(BYTE_ORDER_MARK.len());
            }
        }
        Ok(())
    }

    pub fn read(&mut self) -> io::Result<Option<Line>> {
        self.start_line()?;
        let window = &mut self.window;
        let mut searched = 0;
        let end = loop {
            if let Some(at) = memchr::memchr2(b'\n', b'\r', &window.bytes()[searched..]) {
                break Some(searched + at);
            }
            searched = window.bytes().len();
            if searched > MAX_BYTES || !window.grow()? {
                break None;
            }
        };
        if window.bytes().is_empty() {
            return Ok(None);
        }
        let length = end.unwrap_or(searched);
        let line = Line {
            number: window.line,
            bytes: copied(&window.bytes()[..length]),
            is_remainder: std::mem::replace(&mut self.was_cut, end.is_none() && length > MAX_BYTES),
        };
        window.consume(length + usize::from(end.is_some()));
        Ok(Some(line))
    }
}
