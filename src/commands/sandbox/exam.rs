//! `ucri2 sandbox --exam`.

use std::fs::File;
use std::io::Write;
use std::time::Duration;

use serde::Serialize;
use ucri2_sandbox::{Check, Grade, Sandbox};
use ucri2_types::transport::v2_0::Oid;

use crate::arguments::{self, Format};
use crate::commands::{Done, Failure, Status, cannot, counted};
use crate::console::Console;

/// An open page gets the last results before the server goes.
const LAST_LOOK: Duration = Duration::from_millis(300);

#[derive(Serialize)]
struct Line<'a> {
    check: &'a str,
    result: String,
    reason: &'a str,
    basis: String,
}

pub async fn run(
    sandbox: &Sandbox,
    oid: &Oid,
    options: &arguments::sandbox::Sandbox,
    console: &Console,
) -> Done {
    // Before the exam, so that a wrong path does not waste one.
    let create = |path| {
        File::create(path)
            .map(|file| (file, path))
            .map_err(|why| cannot("write", path, why))
    };
    let report = options.report.as_deref().map(create).transpose()?;
    let checks = sandbox.examine(oid, options.patience).await?;
    tokio::time::sleep(LAST_LOOK).await;
    match options.format {
        Format::Text => print_text(&checks, console)?,
        Format::Json => print_json(&checks, console)?,
    }
    if let Some((mut file, path)) = report {
        file.write_all(sandbox.report().as_bytes())
            .map_err(|why| cannot("write", path, why))?;
    }
    Ok(if count(&checks, Grade::Fail) == 0 {
        Status::Fine
    } else {
        Status::Invalid
    })
}

fn count(checks: &[Check], grade: Grade) -> usize {
    checks.iter().filter(|it| it.grade == grade).count()
}

fn print_text(checks: &[Check], console: &Console) -> Result<(), Failure> {
    for check in Check::folded(checks) {
        console.line(&format!(
            "{:7} {}: {}",
            check.grade, check.name, check.reason
        ))?;
    }
    console.line(&format!(
        "{}: {} passed, {} failed, {}, {} skipped",
        counted(checks.len(), "check"),
        count(checks, Grade::Pass),
        count(checks, Grade::Fail),
        counted(count(checks, Grade::Warn), "warning"),
        count(checks, Grade::Skipped),
    ))?;
    console.line("")?;
    console.line("The exam cannot see the following. Check it on the dispatcher's screen:")?;
    for question in Check::by_hand() {
        console.line(&format!("- {}", question.reason))?;
    }
    Ok(())
}

fn print_json(checks: &[Check], console: &Console) -> Result<(), Failure> {
    for check in checks.iter().chain(&Check::by_hand()) {
        console.json(&serde_json::to_string(&Line {
            check: &check.name,
            result: check.grade.to_string(),
            reason: &check.reason,
            basis: check.basis.to_string(),
        })?)?;
    }
    Ok(())
}
