//! The result of one check, and how results are drawn.

use std::fmt;

use crate::drawing::{Text, badge};

/// How a [`Check`] came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grade {
    /// The system does what the standard asks.
    Pass,
    /// It does not.
    Fail,
    /// The standard allows what it does, but that may cause trouble.
    Warn,
    /// The check does not apply, or could not be made.
    Skipped,
}

/// What a [`Check`] stands on.
#[allow(dead_code)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// A sentence of the standard.
    Standard,
    /// What the standard's reference server does, though the standard does not say so.
    ReferenceServer,
}

/// One result of [`Sandbox::examine`](crate::Sandbox::examine). It holds no value of a message.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// A name for programs, such as `expired_token`.
    pub name: String,
    /// How it came out.
    pub grade: Grade,
    /// For people: what was sent, what was expected, and which rule asks for it.
    pub reason: String,
}

/// How far an exam has come.
#[derive(Default)]
pub struct Progress {
    pub checks: Vec<Check>,
    /// What it is doing now. Absent once it is over.
    pub doing: Option<String>,
}

/// `pass`, `fail`, `warn` or `skipped`.
impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Warn => "warn",
            Self::Skipped => "skipped",
        })
    }
}

impl Progress {
    pub fn drawing(&self) -> String {
        let count = |grade| self.checks.iter().filter(|it| it.grade == grade).count();
        // What needs attention comes first.
        let mut checks = Vec::from_iter(&self.checks);
        checks.sort_by_key(|it| (it.grade != Grade::Fail, it.grade != Grade::Warn));
        let rows = checks.into_iter().map(
            |Check {
                 name,
                 grade,
                 reason,
             }| {
                let tone = match grade {
                    Grade::Pass => "good",
                    Grade::Fail => "bad",
                    Grade::Warn => "warn",
                    Grade::Skipped => "plain",
                };
                format!(
                    "<li>{}<span>{}</span><p>{}</p></li>",
                    badge(tone, grade),
                    Text(name),
                    Text(reason)
                )
            },
        );
        format!(
            r#"<h2>Exam</h2><div class="card"><h3>{}</h3><p class="quiet">Passed: {}. Failed: {}. Warnings: {}. Skipped: {}.</p><ul class="checks">{}</ul></div>"#,
            Text(self.doing.as_deref().unwrap_or("The exam is over.")),
            count(Grade::Pass),
            count(Grade::Fail),
            count(Grade::Warn),
            count(Grade::Skipped),
            String::from_iter(rows),
        )
    }
}
