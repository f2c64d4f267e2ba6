//! How far an exam has come, as the page and the report show it.

use super::check::{Basis, Check, Grade};
use ucri2_tooling::drawing::{Text, badge};

#[derive(Default)]
pub struct Progress {
    pub checks: Vec<Check>,
    /// What it is doing now. Absent once it is over.
    pub doing: Option<String>,
}

impl Progress {
    pub fn drawing(&self) -> String {
        let count = |grade| self.checks.iter().filter(|it| it.grade == grade).count();
        // What needs attention comes first.
        let mut checks = Check::folded(&self.checks);
        checks.sort_by_key(|it| (it.grade != Grade::Fail, it.grade != Grade::Warn));
        format!(
            r#"<h2>Exam</h2><div class="card"><h3>{}</h3><p class="quiet">Passed: {}. Failed: {}. Warnings: {}. Skipped: {}.</p><ul class="checks">{}</ul></div>{}"#,
            Text(self.doing.as_deref().unwrap_or("The exam is over.")),
            count(Grade::Pass),
            count(Grade::Fail),
            count(Grade::Warn),
            count(Grade::Skipped),
            String::from_iter(checks.iter().map(row)),
            if self.doing.is_none() {
                by_hand()
            } else {
                String::new()
            },
        )
    }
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
