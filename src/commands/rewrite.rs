//! `ucri2 fmt` and `ucri2 upgrade`.

use std::io;

use serde::Serialize;
use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{Error, Message};

use super::{Status, at_least_one, for_each_file};
use crate::arguments::Rewrite;
use crate::console::Console;
use crate::examine::{Carrier, Document, Examiner, Verdict};
use crate::input::Record;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Format,
    Upgrade,
}

pub fn run(options: &Rewrite, goal: Goal, console: &Console) -> io::Result<Status> {
    let examiner = Examiner {
        bare_type: options.input.bare_type,
        ..Examiner::default()
    };
    for_each_file(&options.input.files, console, |file, records| {
        let mut rewriter = Rewriter {
            goal,
            file,
            console,
            status: Status::Fine,
        };
        let mut records = at_least_one(records).peekable();
        let mut has_several = false;
        while let Some(record) = records.next() {
            has_several = has_several || options.compact || records.peek().is_some();
            let is_one_line = record.text.as_ref().is_ok_and(|text| !text.contains('\n'));
            rewriter.record(
                &record,
                examiner,
                options.compact || (has_several && is_one_line),
            )?;
        }
        Ok(rewriter.status)
    })
}

struct Rewriter<'a> {
    goal: Goal,
    file: &'a str,
    console: &'a Console,
    status: Status,
}

impl Rewriter<'_> {
    fn record(&mut self, record: &Record, examiner: Examiner, compact: bool) -> io::Result<()> {
        let mut results = Vec::new();
        let document = examiner.examine(record, &mut |mut verdict| {
            let is_fit = self.rewrite(&mut verdict);
            results.push((is_fit, verdict.carrier, verdict.message));
        });
        match (document, results.as_slice()) {
            // A message that failed stays in its batch as it came, so that nothing is lost.
            (Document::Batch(Some(mut response)), _) => {
                for (item, (_, carrier, _)) in response.messages.iter_mut().zip(results) {
                    if let Some(Carrier::Item(rewritten)) = carrier {
                        *item = rewritten;
                    }
                }
                self.print(&response, compact)
            }
            (Document::Single, [(true, Some(carrier), _)]) => self.print(carrier, compact),
            (Document::Single, [(true, None, Some(message))]) => self.print(message, compact),
            _ => Ok(()),
        }
    }

    /// Changes the verdict's message and payload. Returns whether they are fit to be written.
    fn rewrite(&mut self, verdict: &mut Verdict) -> bool {
        for line in verdict.describe(self.file) {
            self.console.remark(&line);
        }
        self.status = self.status.max(Status::of(verdict));
        if !verdict.is_valid() {
            return false;
        }
        let line = verdict.line;
        let outcome = match (verdict.message.take(), &mut verdict.carrier) {
            (None, _) => {
                self.leave(line, "is encrypted", self.goal == Goal::Upgrade);
                Ok(())
            }
            (Some(message), None) => self.convert(message).map(|new| verdict.message = Some(new)),
            (Some(message), Some(carrier)) => self.replace_payload(message, carrier, line),
        };
        if let Err(error) = &outcome {
            let verb = if self.goal == Goal::Upgrade {
                "upgrade"
            } else {
                "write"
            };
            self.console.remark(&format!(
                "{}:{line}: error: cannot {verb}: {error}",
                self.file
            ));
            self.status = self.status.max(Status::Invalid);
        }
        outcome.is_ok()
    }

    fn convert(&self, message: Message) -> Result<Message, Error> {
        match self.goal {
            Goal::Format => Ok(message),
            Goal::Upgrade => message.upgrade(),
        }
    }

    fn replace_payload(
        &mut self,
        message: Message,
        carrier: &mut Carrier,
        line: usize,
    ) -> Result<(), Error> {
        let new = Payload::encode(&self.convert(message)?)?;
        match carrier.payload_mut() {
            (old, true) => self.leave(line, "is signed", old.app_version != new.app_version),
            (old, false) => (old.app_version, old.data) = (new.app_version, new.data),
        }
        Ok(())
    }

    fn leave(&mut self, line: usize, why: &str, misses_upgrade: bool) {
        let (level, result) = match misses_upgrade {
            true => ("error", "so it is not upgraded"),
            false => ("note", "so it is left as it is"),
        };
        let file = self.file;
        self.console.remark(&format!(
            "{file}:{line}: {level}: the payload {why}, {result}"
        ));
        if misses_upgrade {
            self.status = self.status.max(Status::Invalid);
        }
    }

    fn print(&self, document: &impl Serialize, compact: bool) -> io::Result<()> {
        self.console.json(&match compact {
            true => serde_json::to_string(document)?,
            false => serde_json::to_string_pretty(document)?,
        })
    }
}
