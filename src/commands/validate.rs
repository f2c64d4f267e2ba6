//! `ucri2 validate`.

use std::io;

use serde::Serialize;
use ucri2_types::Mode;

use super::{Status, at_least_one, counted, for_each_file};
use crate::arguments::{Format, Input};
use crate::console::Console;
use crate::examine::{Examiner, Remark, Verdict};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct JsonLine<'a> {
    file: &'a str,
    line: usize,
    r#type: Option<String>,
    valid: bool,
    code: Option<u16>,
    errors: &'a [Remark],
    warnings: &'a [Remark],
    omitted_errors: usize,
    omitted_warnings: usize,
}

pub fn run(input: &Input, strict: bool, format: Format, console: &Console) -> io::Result<Status> {
    let examiner = Examiner {
        bare_type: input.bare_type,
        mode: if strict { Mode::Strict } else { Mode::Normal },
    };
    let (mut valid, mut invalid, mut warnings) = (0, 0, 0);
    let status = for_each_file(&input.files, console, |file, records| {
        let mut status = Status::Fine;
        for record in at_least_one(records) {
            let mut printed = Ok(());
            examiner.examine(&record, &mut |verdict| {
                *(if verdict.is_valid() {
                    &mut valid
                } else {
                    &mut invalid
                }) += 1;
                warnings += verdict.warnings.len() + verdict.omitted_warnings;
                status = status.max(Status::of(&verdict));
                if printed.is_ok() {
                    printed = print(&verdict, file, format, console);
                }
            });
            printed?;
        }
        Ok(status)
    })?;
    if format == Format::Text && valid + invalid > 0 {
        let (total, warnings) = (
            counted(valid + invalid, "message"),
            counted(warnings, "warning"),
        );
        console.line(&format!(
            "{total}: {valid} valid, {invalid} invalid, {warnings}"
        ))?;
    }
    Ok(status)
}

fn print(verdict: &Verdict, file: &str, format: Format, console: &Console) -> io::Result<()> {
    match format {
        Format::Text => verdict
            .describe(file)
            .iter()
            .try_for_each(|line| console.line(line)),
        Format::Json => console.json(&serde_json::to_string(&JsonLine {
            file,
            line: verdict.line,
            r#type: verdict.message_type.map(|kind| kind.to_string()),
            valid: verdict.is_valid(),
            code: verdict.code,
            errors: &verdict.errors,
            warnings: &verdict.warnings,
            omitted_errors: verdict.omitted_errors,
            omitted_warnings: verdict.omitted_warnings,
        })?),
    }
}
