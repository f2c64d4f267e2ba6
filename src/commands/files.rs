//! The loop over what the command line names: files, folders and standard input.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use ucri2_tooling::Kind;

use super::shared::{Done, Failure, Status, counted};
use crate::arguments::Files;
use crate::console::Console;
use ucri2_tooling::input::{Record, Records, log};

const ENDINGS: [&str; 3] = [".json", ".jsonl", ".ndjson"];

/// Gets a file's name and its records. Its errors are those of writing.
pub trait Handler: FnMut(&str, &mut dyn Iterator<Item = Record>) -> io::Result<Status> {}

impl<F: FnMut(&str, &mut dyn Iterator<Item = Record>) -> io::Result<Status>> Handler for F {}

pub struct Reader<'a> {
    files: &'a Files,
    console: &'a Console,
    /// If not, an empty file gives one empty record, which is no valid message.
    pub may_be_empty: bool,
    /// From `--type`.
    given: Option<Kind>,
    skipped: log::Skipped,
}

/// For a command without a summary of its own.
pub fn for_each_file(
    files: &Files,
    given: Option<Kind>,
    console: &Console,
    handle: impl Handler,
) -> Done {
    let mut reader = Reader::new(files, given, console);
    let status = reader.run(handle)?;
    reader.finish(None)?;
    Ok(status)
}

impl<'a> Reader<'a> {
    pub fn new(files: &'a Files, given: Option<Kind>, console: &'a Console) -> Self {
        Self {
            files,
            console,
            may_be_empty: files.log,
            given,
            skipped: log::Skipped::default(),
        }
    }

    /// A file that cannot be read does not stop the others.
    pub fn run(&mut self, mut handle: impl Handler) -> Done {
        let paths = match &self.files.paths[..] {
            [] if io::stdin().is_terminal() => {
                return Err(Failure::Other(
                    "name a FILE or a folder, or pipe JSON in".into(),
                ));
            }
            [] => &[PathBuf::from("-")],
            paths => paths,
        };
        let mut status = Status::Fine;
        for path in paths {
            let mut found = Vec::new();
            self.find(path, &mut found);
            if found.is_empty() {
                let nothing = io::Error::other(format!("it holds no {} file", ENDINGS.join(", ")));
                found.push((path.clone(), Err(nothing)));
            }
            for (path, listed) in found {
                let name = path.to_string_lossy();
                let log = self.files.log.then(|| log::Log::new(self.given));
                let records = listed.and_then(|()| Records::new(self.open(&path)?, log));
                let failure = match records {
                    Ok(records) => self.read(&name, records, &mut handle, &mut status)?,
                    Err(error) => Some(error),
                };
                if let Some(error) = failure {
                    self.console
                        .remark(&format!("ucri2: cannot read {name}: {error}"));
                    status = Status::Trouble;
                }
            }
        }
        Ok(status)
    }

    /// Prints the summary, with the count of skipped lines. Without a summary, that is a remark.
    pub fn finish(self, summary: Option<String>) -> io::Result<()> {
        let log::Skipped {
            without_json,
            other_json,
        } = self.skipped;
        let mut skipped = format!("{} without JSON skipped", counted(without_json, "line"));
        if other_json > 0 {
            skipped += &format!(", {} with other JSON skipped", counted(other_json, "line"));
        }
        match summary {
            Some(summary) if self.files.log => {
                return self.console.line(&format!("{summary}, {skipped}"));
            }
            Some(summary) => return self.console.line(&summary),
            None if without_json + other_json > 0 => {
                self.console.remark(&format!("ucri2: {skipped}"))
            }
            None => {}
        }
        Ok(())
    }

    /// Gives the error that ended the reading, if one did.
    fn read(
        &mut self,
        name: &str,
        mut records: Records<'_>,
        handle: &mut impl Handler,
        status: &mut Status,
    ) -> io::Result<Option<io::Error>> {
        let empty = || (!self.may_be_empty).then(|| Ok(Record::at(1, Ok(Default::default()))));
        let first = records.next().or_else(empty);
        let mut failure = None;
        if first.is_none() && self.files.log {
            self.console.remark(&format!(
                "{name}: warning: the log holds no UCRI2 message, so nothing was checked"
            ));
        }
        let all = first.into_iter().chain(&mut records);
        let mut readable =
            all.map_while(|record| record.map_err(|error| failure = Some(error)).ok());
        *status = handle(name, &mut readable)?.max(*status);
        self.skipped.without_json += records.skipped().without_json;
        self.skipped.other_json += records.skipped().other_json;
        Ok(failure)
    }

    /// `path`, or the files below it. A folder that cannot be listed stands for itself.
    fn find(&self, path: &Path, found: &mut Vec<(PathBuf, io::Result<()>)>) {
        if path == Path::new("-") || !path.is_dir() {
            return found.push((path.to_owned(), Ok(())));
        }
        let listed = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = match listed {
            Ok(entries) => entries,
            Err(error) => return found.push((path.to_owned(), Err(error))),
        };
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries.iter().filter(|entry| !is_hidden(entry)) {
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let name = name.strip_suffix(".gz").unwrap_or(&name);
            let is_wanted = ENDINGS.iter().any(|it| name.ends_with(it))
                || (self.files.log && name.ends_with(".log"));
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().is_ok_and(|it| it.is_dir())
                || (is_wanted && !entry.path().is_dir())
            {
                self.find(&entry.path(), found);
            }
        }
    }

    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + 'a>> {
        if path == Path::new("-") {
            return Ok(self.console.watch(Box::new(io::stdin()), None));
        }
        let file = File::open(path)?;
        let length = file
            .metadata()
            .ok()
            .filter(|it| it.is_file())
            .map(|it| it.len());
        Ok(self.console.watch(Box::new(file), length))
    }
}

fn is_hidden(entry: &fs::DirEntry) -> bool {
    #[cfg(windows)]
    if entry
        .metadata()
        .is_ok_and(|it| std::os::windows::fs::MetadataExt::file_attributes(&it) & 2 != 0)
    {
        return true;
    }
    entry.file_name().as_encoded_bytes().starts_with(b".")
}
