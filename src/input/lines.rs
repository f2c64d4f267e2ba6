//! Lines of bounded length, ended by LF, CRLF or CR.

use std::io::{self, BufRead};

use ucri2_types::MAX_BYTES;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub struct Line {
    pub number: usize,
    /// If this is longer than the limit, it is only the line's start.
    pub bytes: Vec<u8>,
    /// Whether this goes on with a line that was cut.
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
    source: Box<dyn BufRead + 'a>,
    number: usize,
    after_cr: bool,
    was_cut: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn BufRead + 'a>) -> Self {
        Self {
            source,
            number: 0,
            after_cr: false,
            was_cut: false,
        }
    }

    pub fn read(&mut self) -> io::Result<Option<Line>> {
        let is_remainder = std::mem::take(&mut self.was_cut);
        let mut bytes = Vec::new();
        loop {
            let available = match self.source.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok([]) if bytes.is_empty() => return Ok(None),
                Ok([]) => break,
                available => available?,
            };
            if std::mem::take(&mut self.after_cr) && available[0] == b'\n' {
                self.source.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', available);
            let taken = end.unwrap_or(available.len());
            bytes.extend_from_slice(&available[..taken]);
            self.after_cr = available.get(taken) == Some(&b'\r');
            self.source.consume(taken + usize::from(end.is_some()));
            self.was_cut = end.is_none() && bytes.len() > MAX_BYTES + BYTE_ORDER_MARK.len();
            if end.is_some() || self.was_cut {
                break;
            }
        }
        self.number += usize::from(!is_remainder);
        // On any line, since files get concatenated.
        if bytes.starts_with(BYTE_ORDER_MARK) {
            bytes.drain(..BYTE_ORDER_MARK.len());
        }
        Ok(Some(Line {
            number: self.number,
            bytes,
            is_remainder,
        }))
    }
}
