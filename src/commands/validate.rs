//! `ucri2 validate`.

use std::{io, path::Path};

use serde::Serialize;
use ucri2_types::{Mode, transport::Registry};

use super::files::Reader;
use super::{Done, Failure, Status, cannot, counted, pretty};
use crate::arguments::{Files, Validate, VerdictFormat};
use crate::console::Console;
use crate::examine::{Examiner, Remark, Verdict};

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
    errors: &'a [Remark],
    warnings: &'a [Remark],
    omitted_errors: usize,
    omitted_warnings: usize,
    /// Only with a registry, and null if there is no envelope.
    #[serde(skip_serializing_if = "Option::is_none")]
    signature: Option<Option<&'static str>>,
}

/// Of a file or a folder with lists or entries.
fn read_registry(path: &Path, console: &Console) -> Result<Registry, Failure> {
    let (files, mut entries) = (
        Files {
            log: false,
            paths: vec![path.to_owned()],
        },
        Vec::new(),
    );
    let status = Reader::new(&files, console).run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let remark = |what: String| console.remark(&format!("{file}:{}: {what}", record.line));
            let text = record.text.as_ref().map_err(|why| why.reason().to_owned());
            match text
                .and_then(|text| Registry::parse(text.as_bytes()).map_err(|why| why.to_string()))
            {
                Ok(registry) => {
                    for error in registry.skipped() {
                        remark(format!("warning: an entry is skipped: {error}"));
                    }
                    entries.extend(registry.entries().cloned());
                }
                Err(why) => {
                    remark(format!("error: {why}"));
                    status = Status::Trouble;
                }
            }
        }
        Ok(status)
    })?;
    match status {
        Status::Fine => Ok(Registry::from_iter(entries)),
        _ => Err(cannot("use", path, "it is no registry list or entry")),
    }
}

#[derive(Default)]
struct Tally {
    valid: usize,
    invalid: usize,
    untyped: usize,
    warnings: usize,
}

impl Tally {
    fn add(&mut self, verdict: &Verdict) -> Status {
        self.warnings += verdict.warnings.len() + verdict.omitted_warnings;
        let status = Status::of(verdict);
        match status {
            Status::Fine => self.valid += 1,
            Status::Invalid => self.invalid += 1,
            Status::Trouble => self.untyped += 1,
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
        let (total, warnings) = (
            counted(self.total(), "message"),
            counted(warnings, "warning"),
        );
        format!("{total}: {valid} valid, {invalid} invalid,{untyped} {warnings}")
    }
}

pub fn run(options: &Validate, console: &Console) -> Done {
    let registry = options
        .registry
        .as_ref()
        .map(|path| read_registry(path, console))
        .transpose()?;
    let examiner = Examiner {
        registry: registry.as_ref(),
        given: options.input.given,
        mode: if options.strict {
            Mode::Strict
        } else {
            Mode::Normal
        },
        keeps_texts: options.format == VerdictFormat::Pretty,
        as_receiver: false,
    };
    let (mut reader, mut tally) = (Reader::new(&options.input.files, console), Tally::default());
    let status = reader.run(|file, records| {
        let mut status = Status::Fine;
        for record in records {
            let mut printed = Ok(());
            examiner.examine(&record, &mut |verdict| {
                status = status.max(tally.add(verdict));
                if printed.is_ok() {
                    printed = print(verdict, file, options, console);
                }
            });
            printed?;
            record.recycle();
        }
        Ok(status)
    })?;
    let has_summary =
        options.format != VerdictFormat::Json && (tally.total() > 0 || status == Status::Fine);
    reader.finish(has_summary.then(|| tally.summary()))?;
    Ok(status)
}

fn print(verdict: &Verdict, file: &str, options: &Validate, console: &Console) -> io::Result<()> {
    match options.format {
        VerdictFormat::Text => verdict
            .describe(file)
            .iter()
            .try_for_each(|line| console.line(line)),
        VerdictFormat::Pretty => pretty::print(verdict, file, console),
        VerdictFormat::Json => console.json(&serde_json::to_string(&JsonLine {
            file,
            line: verdict.line,
            element: verdict.element,
            r#type: verdict.subject.map(|kind| kind.to_string()),
            valid: verdict.is_valid(),
            code: verdict.code,
            errors: &verdict.errors,
            warnings: &verdict.warnings,
            omitted_errors: verdict.omitted_errors,
            omitted_warnings: verdict.omitted_warnings,
            signature: options
                .registry
                .as_ref()
                .map(|_| verdict.signature.map(|it| it.as_str())),
        })?),
    }
}
