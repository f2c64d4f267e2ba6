//! `ucri2 fmt` and `ucri2 upgrade`.

use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{Error, Message};

use super::output::convert_records;
use super::{Done, Status, for_each_file, tell};
use crate::arguments::Rewrite;
use crate::console::Console;
use crate::examine::{Carrier, Document, Examiner, Verdict, raw};
use crate::input::Record;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Format,
    Upgrade,
}

pub fn run(options: &Rewrite, goal: Goal, console: &Console) -> Done {
    let examiner = Examiner {
        given: options.input.given,
        ..Examiner::default()
    };
    for_each_file(&options.input.files, console, |file, records| {
        convert_records(records, options.compact, console, |record| {
            let status = Status::Fine;
            let mut rewriter = Rewriter {
                goal,
                file,
                console,
                status,
            };
            let json = rewriter.record(record, examiner)?;
            Ok((rewriter.status, json))
        })
    })
}

struct Rewriter<'a> {
    goal: Goal,
    file: &'a str,
    console: &'a Console,
    status: Status,
}

impl Rewriter<'_> {
    fn record(
        &mut self,
        record: &Record,
        examiner: Examiner<'_>,
    ) -> serde_json::Result<Option<String>> {
        let (mut results, mut plain_object) = (Vec::new(), None);
        let document = examiner.examine(record, &mut |verdict| {
            let is_fit = self.rewrite(verdict);
            plain_object = verdict.plain_object.take();
            results.push((is_fit, verdict.carrier.take(), verdict.message.take()));
        });
        let text = record.text.as_deref().unwrap_or_default();
        Ok(Some(match (document, results.as_slice()) {
            (Document::Batch(Some(batch)), _) => {
                // An item that failed stays in its batch as it came, so that nothing is lost.
                let items = batch
                    .items
                    .iter()
                    .zip(&results)
                    .map(|(item, result)| match result {
                        (true, Some(whole @ Carrier::Item(_)), _) => serde_json::to_string(whole),
                        _ => Ok(item.text().to_owned()),
                    });
                let items = items.collect::<Result<Vec<_>, _>>()?;
                with_items(text, &items)
            }
            (Document::Single, [(true, Some(Carrier::Salvaged(_)), _)]) => text.to_owned(),
            (Document::Single, [(true, Some(carrier), _)]) => serde_json::to_string(carrier)?,
            (Document::Single, [(true, None, Some(message))]) => serde_json::to_string(message)?,
            _ => return Ok(plain_object),
        }))
    }

    /// Changes the verdict's message and payload. Returns whether they are fit to be written.
    fn rewrite(&mut self, verdict: &mut Verdict) -> bool {
        self.status = self.status.max(tell(verdict, self.file, self.console));
        if !verdict.is_valid() {
            return false;
        }
        let line = verdict.line;
        let outcome = match (verdict.message.take(), &mut verdict.carrier) {
            (None, None) => Ok(()),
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
        let is_salvaged = matches!(carrier, Carrier::Salvaged(_));
        match carrier.payload_mut() {
            (old, true) => self.leave(line, "is signed", old.app_version != new.app_version),
            (old, _) if is_salvaged => {
                self.leave(
                    line,
                    "is in a faulty envelope",
                    old.app_version != new.app_version,
                );
            }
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
}

/// A receive response with other items, and its known properties in the schema's order.
fn with_items(response: &str, items: &[String]) -> String {
    let mut members = vec![format!(r#""messages":[{}]"#, items.join(","))];
    raw::for_each_child(response, |name, value| {
        let member = || format!("{}:{value}", serde_json::Value::from(name));
        match name {
            "messages" => {}
            "maxMessages" => members.insert(1, member()),
            _ => members.push(member()),
        }
    });
    format!("{{{}}}", members.join(","))
}
