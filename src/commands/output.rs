//! Writes documents in the shape in which their file came.

use std::io;

use ucri2_tooling::layout;

use super::Status;
use crate::console::Console;
use ucri2_tooling::input::Record;

/// Prints what `convert` makes of each record, which is any number of JSON texts.
pub fn convert_records<Texts: IntoIterator<Item = String>>(
    records: &mut dyn Iterator<Item = Record>,
    compact: bool,
    console: &Console,
    mut convert: impl FnMut(&Record) -> io::Result<(Status, Texts)>,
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
        let (status, texts) = convert(&record)?;
        let texts = Vec::from_iter(texts);
        worst = worst.max(status);
        if record.element.is_some() {
            texts.iter().try_for_each(|json| array.push(json))?;
            if records
                .peek()
                .is_none_or(|next| next.element.unwrap_or(0) == 0)
            {
                array.close()?;
            }
            continue;
        }
        has_several = has_several || texts.len() > 1 || records.peek().is_some();
        let is_one_line = record.text.as_ref().is_ok_and(|text| !text.contains('\n'));
        for json in texts {
            console.json(&match compact || (has_several && is_one_line) {
                true => layout::compact(&json),
                false => layout::indented(&json),
            })?;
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
