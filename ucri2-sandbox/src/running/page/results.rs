//! An exam's verdict and results, as the page and the report show them.

use ucri2_tooling::drawing::{Text, badge};

use crate::running::grading::{Basis, Check, Grade, Results, Verdict};

pub fn drawing(results: &Results) -> String {
    let (tone, heading) = match (&results.doing, results.verdict) {
        (Some(_), _) => ("plain", "Under way"),
        (_, Verdict::Passed) => ("good", "Passed"),
        (_, Verdict::Failed) => ("bad", "Failed"),
        (_, Verdict::Incomplete) => ("warn", "Incomplete"),
    };
    let reason = Text(results.doing.as_ref().unwrap_or(&results.reason));
    let particulars = results.particulars().into_iter();
    let particulars =
        particulars.map(|(label, text)| format!("<dt>{label}</dt><dd>{}</dd>", Text(text)));
    let [passed, failed, warnings, skipped] =
        [Grade::Pass, Grade::Fail, Grade::Warn, Grade::Skipped].map(|it| results.count(it));
    let groups = results.groups().into_iter().map(|(heading, checks)| {
        let rows = String::from_iter(checks.iter().map(row));
        format!(r#"<div class="card"><h3>{heading}</h3><ul class="checks">{rows}</ul></div>"#)
    });
    format!(
        r#"<h2>Exam</h2><div class="card"><p class="verdict {tone}"><strong>{heading}</strong> {reason}</p>
<dl class="particulars">{}<dt>Checks</dt><dd>Passed: {passed}. Failed: {failed}. Warnings: {warnings}. Skipped: {skipped}.</dd></dl></div>{}{}"#,
        String::from_iter(particulars),
        String::from_iter(groups),
        String::from_iter(results.doing.is_none().then(by_hand)),
    )
}

fn row(check: &Check) -> String {
    let tone = match check.grade {
        Grade::Pass => "good",
        Grade::Fail => "bad",
        Grade::Warn => "warn",
        Grade::Skipped => "plain",
    };
    let basis = match check.basis {
        Basis::Standard => String::new(),
        Basis::ReferenceServer => format!(" {}", badge("plain", "reference server")),
    };
    format!(
        "<li>{}<span>{}{basis}</span><p>{}</p></li>",
        badge(tone, check.grade),
        Text(&check.name),
        Text(&check.reason)
    )
}

fn by_hand() -> String {
    let questions = Check::by_hand().into_iter();
    format!(
        r#"<div class="card"><h3>What the exam cannot see</h3><p class="quiet">Check these on the dispatcher's screen.</p><ul>{}</ul></div>"#,
        String::from_iter(questions.map(|it| format!("<li>{}</li>", Text(it.reason))))
    )
}
