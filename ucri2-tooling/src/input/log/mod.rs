//! Finds each transport object in an application's log, wherever it stands: across lines, nested
//! in other JSON, or quoted in a string.

mod marks;
mod quoting;
mod search;

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use crate::Kind;
use crate::scan::{Scanner, Token};
use ucri2_types::MAX_BYTES;

use super::encoding::{self, Encoding};
use super::lines::Lines;
use super::record::{MAX_SKIPPED_BYTES, Record, Unreadable};
use marks::Loose;
use quoting::Opening;
use search::{Find, Search, What};

/// Counts the lines that held no UCRI2 object.
#[derive(Clone, Copy, Default)]
pub struct Skipped {
    pub without_json: usize,
    pub other_json: usize,
}

/// What a line holds. Of several things in one line, the latest variant counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    Text,
    OtherJson,
    Ours,
}

/// A line that is not blank.
struct Row {
    start: usize,
    number: usize,
    holds: Holds,
}

pub struct Log {
    loose: Loose,
    search: Search,
    /// These are the lines that an open object may still need, each with a line feed.
    text: Vec<u8>,
    rows: VecDeque<Row>,
    ready: VecDeque<Record>,
    has_ended: bool,
    pub skipped: Skipped,
}

impl Log {
    /// `given` is the type that `--type` names.
    pub fn new(given: Option<Kind>) -> Self {
        Self {
            loose: Loose::new(given),
            search: Search::default(),
            text: Vec::new(),
            rows: VecDeque::new(),
            ready: VecDeque::new(),
            has_ended: false,
            skipped: Skipped::default(),
        }
    }

    pub(super) fn next(
        &mut self,
        lines: &mut Lines<'_>,
        encoding: Encoding,
    ) -> io::Result<Option<Record>> {
        let mut passed_bytes = 0;
        while self.ready.is_empty() && !self.has_ended {
            let Some(line) = lines.read()? else {
                self.has_ended = true;
                self.advance(true, encoding);
                break;
            };
            if line.is_remainder {
                passed_bytes += line.bytes.len();
                self.has_ended = passed_bytes > MAX_SKIPPED_BYTES;
                self.ready.extend(
                    self.has_ended
                        .then(|| Record::at(line.number, Err(Unreadable::Endless))),
                );
            } else if line.bytes.len() > MAX_BYTES {
                self.advance(true, encoding);
                self.ready
                    .push_back(Record::at(line.number, Err(Unreadable::TooLarge)));
            } else {
                let start = self.text.len();
                let number = line.number;
                self.rows.extend((!line.is_blank()).then_some(Row {
                    start,
                    number,
                    holds: Holds::Text,
                }));
                self.text.extend(line.bytes);
                self.text.push(b'\n');
                self.advance(false, encoding);
            }
        }
        Ok(self.ready.pop_front())
    }

    fn advance(&mut self, is_all: bool, encoding: Encoding) {
        for find in self.search.feed(&self.text, is_all, &self.loose) {
            self.take(find, encoding);
        }
        let needed = self.search.needs_from();
        let line_start = |at| self.rows.get(self.row_at(at)).map_or(0, |row| row.start);
        let spent = if needed == self.text.len() {
            needed
        } else {
            line_start(needed)
        };
        // Moving the text only once half of it is spent keeps the time linear.
        if spent == 0 || spent < self.text.len() / 2 {
            return;
        }
        for row in self
            .rows
            .drain(..self.rows.partition_point(|row| row.start < spent))
        {
            self.skipped.without_json += usize::from(row.holds == Holds::Text);
            self.skipped.other_json += usize::from(row.holds == Holds::OtherJson);
        }
        self.rows.iter_mut().for_each(|row| row.start -= spent);
        self.text.drain(..spent);
        self.search.shift(spent);
    }

    fn row_at(&self, at: usize) -> usize {
        self.rows
            .partition_point(|row| row.start <= at)
            .saturating_sub(1)
    }

    fn take(&mut self, Find { range, what, .. }: Find, encoding: Encoding) {
        let first = self.row_at(range.start);
        let last = self.row_at(range.end.saturating_sub(1));
        let Some(&Row {
            start,
            number,
            holds: held,
        }) = self.rows.get(first)
        else {
            return;
        };
        let bytes = match what {
            What::OtherJson | What::Unopened => None,
            // A line with several fragments is reported only once.
            What::Fault(Unreadable::Fragment)
                if held == Holds::Ours && self.ready.back().is_some_and(|it| it.text.is_err()) =>
            {
                None
            }
            What::Fault(why) => Some(Err(why)),
            What::AsItStands => Some(Ok(self.text[range.clone()].to_vec())),
            // The line feeds of an unquoted text are not in the file, and would make line numbers
            // wrong.
            What::Unquoted(bytes) => Some(Ok(Vec::from_iter(
                bytes
                    .into_iter()
                    .map(|it| if it == b'\n' { b' ' } else { it }),
            ))),
        };
        let holds = if bytes.is_some() {
            Holds::Ours
        } else {
            Holds::OtherJson
        };
        for row in self.rows.range_mut(first..=last.max(first)) {
            row.holds = row.holds.max(holds);
        }
        self.ready.extend(bytes.map(|bytes| Record {
            column: range.start - start,
            is_from_log: true,
            ..Record::at(number, bytes.and_then(|it| encoding::decode(it, encoding)))
        }));
    }
}

/// Finds the first JSON object in a line. One that is cut off reaches to the end of the line.
pub fn first_object(line: &[u8]) -> Option<Range<usize>> {
    let is_object = |&at: &usize| quoting::opening(&line[at + 1..]) == Opening::Plain;
    let start = memchr::memchr_iter(b'{', line).find(is_object)?;
    let mut scanner = Scanner::starting_at(start);
    let mut depth = 0;
    while let Some((token, range)) = scanner.next(line) {
        depth += isize::from(matches!(token, Token::Open(_)))
            - isize::from(matches!(token, Token::Close(_)));
        if depth == 0 {
            return Some(start..range.end);
        }
    }
    Some(start..line.len())
}
