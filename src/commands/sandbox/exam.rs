//! `ucri2 sandbox --exam`.

use std::fs::File;
use std::io::Write;
use std::time::Duration;

use serde::Serialize;
use ucri2_sandbox::{Check, Grade, Sandbox};
use ucri2_types::transport::v2_0::Oid;

use crate::arguments::{self, Format};
use crate::commands::{Done, Status, cannot, counted};
use crate::console::Console;

/// An open page gets the last results before the server goes.
const LAST_LOOK: Duration = Duration::from_millis(300);

#[derive(Serialize)]
struct Line<'a> {
    check: &'a str,
    result: String,
    reason: &'a str,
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
    for Check {
        name,
        grade,
        reason,
        ..
    } in &checks
    {
        match options.format {
            Format::Text => console.line(&format!("{grade:7} {name}: {reason}"))?,
            Format::Json => console.json(&serde_json::to_string(&Line {
                check: name,
                result: grade.to_string(),
                reason,
            })?)?,
        }
    }
    let count = |grade| checks.iter().filter(|it| it.grade == grade).count();
    if options.format == Format::Text {
        let [passed, failed, skipped] = [Grade::Pass, Grade::Fail, Grade::Skipped].map(count);
        let (all, warnings) = (
            counted(checks.len(), "check"),
            counted(count(Grade::Warn), "warning"),
        );
        console.line(&format!(
            "{all}: {passed} passed, {failed} failed, {warnings}, {skipped} skipped"
        ))?;
    }
    if let Some((mut file, path)) = report {
        file.write_all(sandbox.report().as_bytes())
            .map_err(|why| cannot("write", path, why))?;
    }
    Ok(if count(Grade::Fail) == 0 {
        Status::Fine
    } else {
        Status::Invalid
    })
}
