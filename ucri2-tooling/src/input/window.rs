//! Buffers as much of a source as is needed, and counts the lines and columns that were consumed.

use std::io::{self, Read};

const CHUNK_BYTES: usize = 64 << 10;

pub struct Window<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    has_ended: bool,
    /// Lines count from 1. LF, CRLF and CR each end a line.
    pub line: usize,
    /// So many bytes of this line have been consumed.
    pub column: usize,
    after_cr: bool,
}

impl<'a> Window<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        Self {
            source,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            has_ended: false,
            line: 1,
            column: 0,
            after_cr: false,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Reads more of the source into the buffer. Returns false at the end of the source.
    pub fn grow(&mut self) -> io::Result<bool> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        if self.buffer.len() < self.end + CHUNK_BYTES {
            self.buffer.resize(self.end + CHUNK_BYTES, 0);
        }
        while !self.has_ended {
            match self
                .source
                .read(&mut self.buffer[self.end..][..CHUNK_BYTES])
            {
                Ok(0) => self.has_ended = true,
                Ok(count) => {
                    self.end += count;
                    break;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(!self.has_ended)
    }

    /// Returns the byte `offset` places ahead, unless the source ends before it.
    pub fn peek(&mut self, offset: usize) -> io::Result<Option<u8>> {
        while self.bytes().len() <= offset && self.grow()? {}
        Ok(self.bytes().get(offset).copied())
    }

    /// Skips the LF of a CRLF whose CR has been consumed.
    pub fn finish_line_end(&mut self) -> io::Result<()> {
        if self.after_cr && self.peek(0)? == Some(b'\n') {
            self.consume(1);
        }
        Ok(())
    }

    pub fn consume(&mut self, count: usize) {
        let bytes = &self.buffer[self.start..][..count];
        let mut line_start = None;
        for at in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let after_cr = at
                .checked_sub(1)
                .map_or(self.after_cr, |before| bytes[before] == b'\r');
            self.line += usize::from(bytes[at] == b'\r' || !after_cr);
            line_start = Some(at + 1);
        }
        self.column = line_start.map_or(self.column + count, |start| count - start);
        self.after_cr = bytes.last().map_or(self.after_cr, |&last| last == b'\r');
        self.start += count;
    }
}
