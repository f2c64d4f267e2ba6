//! Grades an exam. This is a pure function of the journal: it reads no clock and changes nothing,
//! so the live page, a stopped exam and a test all get their results in the same way.

mod check;
mod checks;
mod finding;
mod losses;
mod record;
mod results;
mod rules;
#[cfg(test)]
mod tests;

use super::journal::{Event, What};
use super::syllabus::{Fact, Probe};
pub use check::{Basis, Check, Grade};
pub use checks::{is_resent, passes};
pub use record::{Mail, Record, Reply};
pub use results::{Coverage, Results, Verdict};

/// Gives nothing unless `events` start with the beginning of an exam.
pub fn grade(events: &[Event]) -> Option<Results> {
    let first = events.first()?;
    let What::Exam(Fact::Began(candidate)) = &first.what else {
        return None;
    };
    let exam = Record::new(candidate, events);
    let all = Probe::all(candidate).into_iter();
    let mut findings = Vec::from_iter(all.map(|it| (it, checks::finding_of(exam, it))));
    // While the exam runs, a check that shows nothing yet may still be to come.
    findings.retain(|(probe, finding)| {
        exam.ending().is_some() || finding.grade != Grade::Skipped || exam.round(*probe).is_over()
    });
    Some(Results::new(exam, first.time, finding::checks(&findings)))
}
