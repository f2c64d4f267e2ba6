//! Judges a record, and puts the findings into words.

use ucri2_tooling::{Content, Judge, Judged, Judgement, Place, Remark, Remarks};

use super::shared::Status;
use crate::console::Console;
use ucri2_tooling::input::{Record, log};

/// Where a record came from.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub file: &'a str,
    /// Its index, if it is in an array.
    pub element: Option<usize>,
}

/// The library's judgement, with what only the reader of the file knows.
pub fn judge_record(judge: Judge<'_>, record: &Record) -> Judged {
    let text = match &record.text {
        Ok(text) => text,
        Err(why) => return Judged::One(Judgement::unreadable(record.line, why.reason())),
    };
    let mut judged = judge.document(Place {
        column: record.column,
        ..Place::new(text, record.line)
    });
    if let Some(first) = judged.each_mut().next().filter(|_| record.was_windows_1252) {
        let advice = "is not UTF-8, and was read as Windows-1252: send it as UTF-8";
        first
            .findings
            .warnings
            .insert(0, Remark::on_input(record.line, advice));
    }
    if let Some(whole) = judged
        .each_mut()
        .last()
        .filter(|it| it.is_not_json() && it.prefix.is_empty())
        && let Some(error) = whole.findings.errors.first_mut()
    {
        match record.is_from_log {
            true => {
                error.message +=
                    "; it bears the marks of a message, so the logger may have cut or changed it"
            }
            false => name_a_log(text, &mut error.message),
        }
    }
    judged
}

/// If a line that is not JSON looks like one of a log, says so in its error.
fn name_a_log(text: &str, message: &mut String) {
    let line = text.trim();
    if line.is_empty() || line.contains('\n') {
        return;
    }
    let has_prefix = !line.trim_start_matches(['[', ' ']).starts_with('{');
    let side = match log::first_object(line.as_bytes()) {
        Some(_) if has_prefix => "before",
        Some(object) if object.start == 0 && object.end < line.len() => "after",
        None if line
            .trim_start_matches('[')
            .starts_with(char::is_alphanumeric) =>
        {
            return *message += "; if this is an application's log, give --log";
        }
        _ => return,
    };
    *message = format!(
        "is not JSON: it has text {side} its JSON object, as in a log; to read logs, give --log"
    );
}

impl Status {
    pub fn of(judgement: &Judgement) -> Self {
        match judgement.content {
            Content::NeedsType => Self::Trouble,
            _ if judgement.is_valid() => Self::Fine,
            _ => Self::Invalid,
        }
    }
}

impl<'a> Origin<'a> {
    pub fn of(record: &Record, file: &'a str) -> Self {
        let element = record.element;
        Self { file, element }
    }

    pub fn at(self, line: usize) -> String {
        match self.element {
            Some(index) => format!("{}:{line}: element {index}", self.file),
            None => format!("{}:{line}", self.file),
        }
    }

    /// The findings as lines for people.
    pub fn describe(self, judgement: &Judgement) -> Vec<String> {
        if judgement.findings.is_empty() {
            return Vec::new();
        }
        let Remarks {
            code,
            errors,
            warnings,
            omitted_errors,
            omitted_warnings,
        } = &judgement.findings;
        let subject = judgement.subject.map(|kind| kind.to_string());
        let mut lines = Vec::new();
        for (level, remarks, omitted, code) in [
            (
                "error",
                errors,
                *omitted_errors,
                code.map(|code| code.to_string()),
            ),
            ("warning", warnings, *omitted_warnings, None),
        ] {
            let tags = match Vec::from_iter(code.iter().chain(&subject).cloned()) {
                none if none.is_empty() => String::new(),
                tags => format!(" [{}]", tags.join(" ")),
            };
            lines.extend(
                remarks
                    .iter()
                    .map(|it| format!("{}: {level}: {it}{tags}", self.at(it.line))),
            );
            if omitted > 0 {
                let file = self.file;
                let line = judgement.line;
                lines.push(format!(
                    "{file}:{line}: {level}: {omitted} more are not listed"
                ));
            }
        }
        lines
    }

    /// Puts the findings on standard error.
    pub fn tell(self, judgement: &Judgement, console: &Console) -> Status {
        for line in self.describe(judgement) {
            console.remark(&line);
        }
        Status::of(judgement)
    }
}
