//! Writes documents in the shape in which their file came.

use std::io;

use ucri2_tooling::layout;

use super::Status;
use crate::console::Console;
use ucri2_tooling::input::Record;

/// Prints what `convert` makes of each record, which is a JSON text or nothing.
pub fn convert_records(
    records: &mut dyn Iterator<Item = Record>,
    compact: bool,
    console: &Console,
    mut convert: impl FnMut(&Record) -> io::Result<(Status, Option<String>)>,
) -> io::Result<Status> {
    let mut records = records.peekable();
    let mut array = Array {
        console,
        compact,
        written: 0,
    };
    let mut worst = Status::Fine;
    let mut has_several = false;
    while let Some(record) = records.next() {
        let (status, json) = convert(&record)?;
        worst = worst.max(status);
        if record.element.is_some() {
            json.map(|json| array.push(&json)).transpose()?;
            if records
                .peek()
                .is_none_or(|next| next.element.unwrap_or(0) == 0)
            {
                array.close()?;
            }
            continue;
        }
        has_several = has_several || compact || records.peek().is_some();
        let is_one_line = record.text.as_ref().is_ok_and(|text| !text.contains('\n'));
        match json {
            Some(json) if compact || (has_several && is_one_line) => {
                console.json(&layout::compact(&json))?
            }
            Some(json) => console.json(&layout::indented(&json))?,
            None => {}
        }
    }
    Ok(worst)
}

struct Array<'a> {
    console: &'a Console,
    compact: bool,
    written: usize,
}

impl Array<'_> {
    fn push(&mut self, json: &str) -> io::Result<()> {
        self.console
            .json_part(if self.written == 0 { "[" } else { "," })?;
        self.written += 1;
        self.console.json_part(&match self.compact {
            true => layout::compact(json),
            false => format!("\n{}", layout::indented(json)).replace('\n', "\n  "),
        })
    }

    fn close(&mut self) -> io::Result<()> {
        self.console.json(match std::mem::take(&mut self.written) {
            0 => "[]",
            _ if self.compact => "]",
            _ => "\n]",
        })
    }
}
