//! `ucri2 validate`.

use std::io;

use serde::{Serialize, Serializer};
use ucri2_tooling::{Judge, Judgement, Layer, Remark};
use ucri2_types::Mode;

use super::files::Reader;
use super::{Done, Origin, Status, counted, judge_record, pretty, registry_file};
use crate::arguments::{Validate, VerdictFormat};
use crate::console::Console;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct JsonLine<'a> {
    file: &'a str,
    line: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    element: Option<usize>,
    r#type: Option<String>,
    valid: bool,
    code: Option<u16>,
    #[serde(serialize_with = "remarks")]
    errors: &'a [Remark],
    #[serde(serialize_with = "remarks")]
    warnings: &'a [Remark],
    omitted_errors: usize,
    omitted_warnings: usize,
    /// Only with a registry, and null if there is no envelope.
    #[serde(skip_serializing_if = "Option::is_none")]
    signature: Option<Option<&'static str>>,
}

#[derive(Serialize)]
struct JsonRemark<'a> {
    pointer: &'a str,
    message: &'a str,
    line: usize,
    r#in: &'static str,
}

fn remarks<S: Serializer>(remarks: &[Remark], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(remarks.iter().map(|remark| JsonRemark {
        pointer: &remark.pointer,
        message: &remark.message,
        line: remark.line,
        r#in: match remark.layer {
            Layer::Message => "message",
            Layer::Transport => "transport",
        },
    }))
}

#[derive(Default)]
struct Tally {
    valid: usize,
    invalid: usize,
    untyped: usize,
    warnings: usize,
}

impl Tally {
    fn add(&mut self, judgement: &Judgement) -> Status {
        self.warnings += judgement.findings.warnings.len() + judgement.findings.omitted_warnings;
        let status = Status::of(judgement);
        match status {
            Status::Fine => self.valid += 1,
            Status::Invalid => self.invalid += 1,
            _ => self.untyped += 1,
        }
        status
    }

    fn total(&self) -> usize {
        self.valid + self.invalid + self.untyped
    }

    fn summary(&self) -> String {
        let Self {
            valid,
            invalid,
            untyped,
            warnings,
        } = *self;
        let untyped = if untyped > 0 {
            format!(" {untyped} in need of --type,")
        } else {
            String::new()
        };
        let total = counted(self.total(), "message");
        let warnings = counted(warnings, "warning");
        format!("{total}: {valid} valid, {invalid} invalid,{untyped} {warnings}")
    }
}

pub fn run(options: &Validate, console: &Console) -> Done {
    let registry = registry_file::read(options.registry.as_deref(), console)?;
    let judge = Judge {
        registry: registry.as_ref(),
        given: options.input.given,
        mode: if options.strict {
            Mode::Strict
        } else {
            Mode::Normal
        },
        as_receiver: false,
    };
    let mut reader = Reader::new(&options.input.files, judge.given, console);
    let mut tally = Tally::default();
    let status = reader.run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let text = record.text.as_deref().unwrap_or_default();
            for (judgement, text) in judge_record(judge, &record).each(text) {
                status = status.max(tally.add(judgement));
                print(judgement, text, Origin::of(&record, file), options, console)?;
            }
            record.recycle();
        }
        Ok(status)
    })?;
    let has_summary =
        options.format != VerdictFormat::Json && (tally.total() > 0 || status == Status::Fine);
    reader.finish(has_summary.then(|| tally.summary()))?;
    Ok(status)
}

fn print(
    judgement: &Judgement,
    text: &str,
    origin: Origin<'_>,
    options: &Validate,
    console: &Console,
) -> io::Result<()> {
    let findings = &judgement.findings;
    match options.format {
        VerdictFormat::Text => origin
            .describe(judgement)
            .iter()
            .try_for_each(|line| console.line(line)),
        VerdictFormat::Pretty => pretty::print(judgement, text, origin, console),
        VerdictFormat::Json => console.json(&serde_json::to_string(&JsonLine {
            file: origin.file,
            line: judgement.line,
            element: origin.element,
            r#type: judgement.subject.map(|kind| kind.to_string()),
            valid: judgement.is_valid(),
            code: findings.code,
            errors: &findings.errors,
            warnings: &findings.warnings,
            omitted_errors: findings.omitted_errors,
            omitted_warnings: findings.omitted_warnings,
            signature: options
                .registry
                .as_ref()
                .map(|_| judgement.signature.map(|it| it.as_str())),
        })?),
    }
}
