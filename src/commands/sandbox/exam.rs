//! `ucri2 sandbox --exam`.

use std::fs::File;
use std::io::Write;
use std::time::Duration;

use serde::Serialize;
use ucri2_sandbox::tooling::{Coverage, Results, results_of};
use ucri2_sandbox::{Basis, Check, Grade, Sandbox, Verdict};
use ucri2_types::Timestamp;
use ucri2_types::transport::v2_0::Oid;

use crate::arguments::{self, Format};
use crate::commands::{Done, Failure, Status, cannot, counted};
use crate::console::Console;

/// An open page has this long to fetch the last results before the server goes.
const LAST_LOOK: Duration = Duration::from_millis(300);

#[derive(Serialize)]
struct Line<'a> {
    check: &'a str,
    result: String,
    reason: &'a str,
    basis: String,
}

/// The first JSON line. It also has the properties of a skipped check, so that a program that reads
/// every line as a check still counts the right passes and failures.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Head<'a> {
    verdict: String,
    #[serde(flatten)]
    line: Line<'a>,
    oid: &'a Oid,
    examined: Vec<Played>,
    not_examined: Vec<Played>,
    not_listed: Vec<Played>,
    date: Option<Timestamp>,
    patience: f64,
    full_poll: bool,
    version: &'a str,
    transport_version: &'a str,
}

#[derive(Serialize)]
struct Played {
    app: String,
    role: &'static str,
}

/// Examines `oid` until the exam ends or `stop` comes, and prints what it has by then.
pub async fn run(
    sandbox: &Sandbox,
    oid: &Oid,
    options: &arguments::sandbox::Sandbox,
    console: &Console,
    stop: impl Future<Output = ()>,
) -> Done {
    // The report is created first, so that a wrong path does not waste an exam.
    let create = |path| {
        File::create(path)
            .map(|file| (file, path))
            .map_err(|why| cannot("write", path, why))
    };
    let report = options.report.as_deref().map(create).transpose()?;
    tokio::select! {
        biased;
        checks = sandbox.examine(oid, options.patience) => drop(checks?),
        () = stop => {}
    }
    tokio::time::sleep(LAST_LOOK).await;
    let results = results_of(sandbox);
    let results = results.ok_or_else(|| Failure::Other("the exam has left no results".into()))?;
    // The results are printed even if the report cannot be written, and the other way round.
    let written = report.map_or(Ok(()), |(mut file, path)| {
        let written = file.write_all(sandbox.report().as_bytes());
        written.map_err(|why| cannot("write", path, why))
    });
    match options.format {
        Format::Text => print_text(&results, console)?,
        Format::Json => print_json(&results, console)?,
    }
    written?;
    Ok(match results.verdict {
        Verdict::Passed => Status::Fine,
        Verdict::Failed => Status::Invalid,
        _ => Status::NoAnswer,
    })
}

fn print_text(results: &Results, console: &Console) -> Result<(), Failure> {
    console.line(&format!("Verdict: {}. {}", results.verdict, results.reason))?;
    for (label, text) in results.particulars() {
        console.line(&format!("  {:22} {text}", format!("{label}:")))?;
    }
    console.line(&format!(
        "{}: {} passed, {} failed, {}, {} skipped",
        counted(results.checks.len(), "check"),
        results.count(Grade::Pass),
        results.count(Grade::Fail),
        counted(results.count(Grade::Warn), "warning"),
        results.count(Grade::Skipped),
    ))?;
    for (heading, checks) in results.groups() {
        console.line("")?;
        console.line(&format!("{heading}:"))?;
        for Check {
            grade,
            name,
            reason,
            ..
        } in checks
        {
            console.line(&format!("{grade:7} {name}: {reason}"))?;
        }
    }
    console.line("")?;
    console.line("The exam cannot see the following. Check it on the dispatcher's screen:")?;
    for question in Check::by_hand() {
        console.line(&format!("- {}", question.reason))?;
    }
    Ok(())
}

fn print_json(results: &Results, console: &Console) -> Result<(), Failure> {
    let roles = |test: fn(&&Coverage) -> bool| {
        let roles = results.coverage.iter().filter(test);
        Vec::from_iter(roles.map(|it| Played {
            app: it.app.to_string(),
            role: it.role,
        }))
    };
    console.json(&serde_json::to_string(&Head {
        verdict: results.verdict.to_string(),
        line: Line {
            check: "verdict",
            result: Grade::Skipped.to_string(),
            reason: &results.reason,
            basis: Basis::Standard.to_string(),
        },
        oid: &results.oid,
        examined: roles(|it| it.is_examined),
        not_examined: roles(|it| it.is_listed && !it.is_examined),
        not_listed: roles(|it| !it.is_listed),
        date: results.date,
        patience: results.patience.as_secs_f64(),
        full_poll: results.has_tried_a_full_poll,
        version: Results::VERSION,
        transport_version: Results::TRANSPORT_VERSION,
    })?)?;
    for check in results.checks.iter().chain(&Check::by_hand()) {
        console.json(&serde_json::to_string(&Line {
            check: &check.name,
            result: check.grade.to_string(),
            reason: &check.reason,
            basis: check.basis.to_string(),
        })?)?;
    }
    Ok(())
}
