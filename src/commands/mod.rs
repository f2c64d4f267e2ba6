//! One module for each kind of command, and the loop over files that they share.

pub mod reference;
pub mod rewrite;
pub mod trace;
pub mod validate;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::console::Console;
use crate::examine::Verdict;
use crate::input::{Record, Records};

/// The exit status. The greater one wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    Invalid = 1,
    Trouble = 2,
}

impl Status {
    fn of(verdict: &Verdict) -> Self {
        match (verdict.needs_type, verdict.is_valid()) {
            (true, _) => Self::Trouble,
            (_, true) => Self::Fine,
            (_, false) => Self::Invalid,
        }
    }
}

/// Hands each file's name and records to `handle`, whose errors are those of writing. A file that
/// cannot be read does not stop the others.
fn for_each_file(
    files: &[PathBuf],
    console: &Console,
    mut handle: impl FnMut(&str, &mut dyn Iterator<Item = Record>) -> io::Result<Status>,
) -> io::Result<Status> {
    let mut status = Status::Fine;
    for path in files {
        let name = path.to_string_lossy();
        let mut failure = None;
        match open(path, console).and_then(Records::new) {
            Err(error) => failure = Some(error),
            Ok(records) => {
                let mut records =
                    records.map_while(|record| record.map_err(|e| failure = Some(e)).ok());
                status = status.max(handle(&name, &mut records)?);
            }
        }
        if let Some(error) = failure {
            console.remark(&format!("ucri2: cannot read {name}: {error}"));
            status = Status::Trouble;
        }
    }
    Ok(status)
}

/// The records, or one empty record if there is none: an empty file is not a valid message.
fn at_least_one(records: &mut dyn Iterator<Item = Record>) -> impl Iterator<Item = Record> {
    let first = records.next().unwrap_or(Record {
        line: 1,
        text: Ok(String::new()),
        was_windows_1252: false,
    });
    std::iter::once(first).chain(records)
}

fn open(path: &Path, console: &Console) -> io::Result<Box<dyn Read>> {
    if path == Path::new("-") {
        return Ok(console.with_progress(Box::new(io::stdin()), None));
    }
    let file = File::open(path)?;
    let length = file
        .metadata()
        .ok()
        .filter(|it| it.is_file())
        .map(|it| it.len());
    Ok(console.with_progress(Box::new(file), length))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
