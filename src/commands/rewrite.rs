//! `ucri2 fmt` and `ucri2 upgrade`.

use ucri2_tooling::{Carrier, Content, Judge, Judged, Judgement, parts};
use ucri2_types::transport::v2_0::Payload;
use ucri2_types::{Error, Message};

use super::output::convert_records;
use super::{Done, Origin, Status, for_each_file, judge_record};
use crate::arguments::Rewrite;
use crate::console::Console;

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Format,
    Upgrade,
}

pub fn run(options: &Rewrite, goal: Goal, console: &Console) -> Done {
    let given = options.input.given;
    let judge = Judge {
        given,
        ..Judge::default()
    };
    for_each_file(&options.input.files, given, console, |file, records| {
        convert_records(records, options.compact, console, |record| {
            let origin = Origin::of(record, file);
            let status = Status::Fine;
            let mut rewriter = Rewriter {
                goal,
                origin,
                console,
                status,
            };
            let text = record.text.as_deref().unwrap_or_default();
            let json = rewriter.document(judge_record(judge, record), text)?;
            Ok((rewriter.status, json))
        })
    })
}

struct Rewriter<'a> {
    goal: Goal,
    origin: Origin<'a>,
    console: &'a Console,
    status: Status,
}

impl Rewriter<'_> {
    fn document(&mut self, judged: Judged, text: &str) -> serde_json::Result<Option<String>> {
        let (items, frame) = match judged {
            Judged::One(judgement) => return self.one(judgement, text),
            Judged::Response { items, frame } => (items, frame),
        };
        let mut written = Vec::new();
        for (item, judgement) in items {
            // An item that failed stays in its batch as it came, so that nothing is lost.
            let new = self.one(judgement, item.text())?;
            written.push(new.unwrap_or_else(|| item.text().to_owned()));
        }
        match frame {
            Some(faulty) => self.one(faulty, text),
            None => Ok(Some(with_items(text, &written))),
        }
    }

    fn one(&mut self, judgement: Judgement, text: &str) -> serde_json::Result<Option<String>> {
        Ok(match self.rewritten(judgement) {
            Content::Carried(Carrier::Salvaged(_), _) => Some(text.to_owned()),
            Content::Carried(carrier, _) => Some(serde_json::to_string(&carrier)?),
            Content::Bare(message) => Some(serde_json::to_string(&message)?),
            Content::Common(request) => Some(serde_json::to_string(&request)?),
            Content::Plain(written) => Some(written),
            Content::Nothing | Content::NeedsType => None,
        })
    }

    /// What is fit to be written.
    fn rewritten(&mut self, judgement: Judgement) -> Content {
        self.status = self.status.max(self.origin.tell(&judgement, self.console));
        if !judgement.is_valid() {
            return Content::Nothing;
        }
        let line = judgement.line;
        let outcome = match judgement.content {
            Content::Bare(message) => self.convert(message).map(Content::Bare),
            Content::Carried(mut carrier, Some(message)) => self
                .replace_payload(message, &mut carrier, line)
                .map(|()| Content::Carried(carrier, None)),
            encrypted @ Content::Carried(_, None) => {
                self.leave(line, "is encrypted", self.goal == Goal::Upgrade);
                Ok(encrypted)
            }
            other => Ok(other),
        };
        if let Err(error) = &outcome {
            let verb = if self.goal == Goal::Upgrade {
                "upgrade"
            } else {
                "write"
            };
            self.console.remark(&format!(
                "{}:{line}: error: cannot {verb}: {error}",
                self.origin.file
            ));
            self.status = self.status.max(Status::Invalid);
        }
        outcome.unwrap_or(Content::Nothing)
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
            (old, false) => {
                old.app_version = new.app_version;
                old.data = new.data;
            }
        }
        Ok(())
    }

    fn leave(&mut self, line: usize, why: &str, misses_upgrade: bool) {
        let (level, result) = match misses_upgrade {
            true => ("error", "so it is not upgraded"),
            false => ("note", "so it is left as it is"),
        };
        let file = self.origin.file;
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
    parts::for_each_child(response, |name, value| {
        let member = || format!("{}:{value}", serde_json::Value::from(name));
        match name {
            "messages" => {}
            "maxMessages" => members.insert(1, member()),
            _ => members.push(member()),
        }
    });
    format!("{{{}}}", members.join(","))
}
