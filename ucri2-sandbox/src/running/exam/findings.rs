//! What a check finds, and how the findings become results in which one cause stands once.

use ucri2_types::MessageType;

use super::check::{Basis, Check, Grade};
use super::rules::Rule;
use crate::error::Error;

/// An error says why the check could not be made, in words that follow "since".
pub type Outcome = Result<Finding, Error>;

/// Failures with the same cause are one failure.
#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    /// Requests get nowhere since the system is not set up for this sandbox.
    Setup,
    Unanswered(MessageType),
    OppositeEntry,
    UncommittedStatus,
    NewId,
    /// It handles only a part of what one poll gives it.
    Batch,
}

#[derive(Clone)]
pub struct Finding {
    pub grade: Grade,
    reason: String,
    /// Absent if it cites no rule.
    basis: Option<Basis>,
    cause: Option<Cause>,
    /// Then another check explains the cause better.
    is_only_an_effect: bool,
    /// The requests whose lack of an answer it stands on.
    pub unanswered: Vec<usize>,
}

impl Finding {
    fn new(grade: Grade, reason: impl Into<String>) -> Self {
        Self {
            grade,
            reason: reason.into(),
            basis: None,
            cause: None,
            is_only_an_effect: false,
            unanswered: Vec::new(),
        }
    }

    pub fn pass(reason: impl Into<String>) -> Self {
        Self::new(Grade::Pass, reason)
    }

    pub fn warning(reason: impl Into<String>) -> Self {
        Self::new(Grade::Warn, reason)
    }

    pub fn late_answer() -> Self {
        Self::warning(
            "It was answered, but only after the patience had run out. The standard sets no time, so give the exam more patience.",
        )
    }

    /// Counts towards a cause that another check has failed for.
    pub fn effect_of(cause: Cause) -> Self {
        Self {
            is_only_an_effect: true,
            ..Self::new(Grade::Fail, "").caused_by(cause)
        }
    }

    pub fn skipped(why: &Error) -> Self {
        Self::new(
            Grade::Skipped,
            format!("This was not checked, since {why}."),
        )
    }

    pub fn citing(grade: Grade, reason: &str, rule: Rule) -> Self {
        let label = match rule.basis {
            Basis::Standard => "Rule",
            Basis::ReferenceServer => "Why",
        };
        Self {
            basis: Some(rule.basis),
            ..Self::new(grade, format!("{reason} {label}: {}.", rule.words))
        }
    }

    pub fn failure(sent: &str, expected: &str, rule: Rule) -> Self {
        Self::citing(
            Grade::Fail,
            &format!("Sent: {sent}. Expected: {expected}."),
            rule,
        )
    }

    pub fn has_cause(&self, cause: Cause) -> bool {
        self.cause == Some(cause)
    }

    pub fn has_passed(&self) -> bool {
        self.grade == Grade::Pass
    }

    /// Adds a sentence.
    pub fn saying(mut self, more: &str) -> Self {
        self.reason = format!("{} {more}", self.reason);
        self
    }

    pub fn lacking_an_answer_to(mut self, serials: impl IntoIterator<Item = usize>) -> Self {
        self.unanswered.extend(serials);
        self
    }

    pub fn caused_by(mut self, cause: Cause) -> Self {
        self.cause = Some(cause);
        self
    }
}

#[derive(Default)]
pub struct Findings(Vec<(String, Basis, Finding)>);

impl Findings {
    /// A later finding of the same check replaces the earlier one, unless that is a failure.
    pub fn record(&mut self, name: String, rule: Rule, finding: Finding) {
        let basis = finding.basis.unwrap_or(rule.basis);
        match self.0.iter_mut().find(|it| it.0 == name) {
            Some(earlier) if earlier.2.grade == Grade::Fail => {}
            Some(earlier) => *earlier = (name, basis, finding),
            None => self.0.push((name, basis, finding)),
        }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.0.iter_mut().map(|it| &mut it.2)
    }

    pub fn has_failed(&self, name: &str) -> bool {
        self.0
            .iter()
            .any(|it| it.0 == name && it.2.grade == Grade::Fail)
    }

    /// The names of the checks that failed for the same cause as `finding`. The first reports it.
    fn sharing_the_cause(&self, finding: &Finding) -> Vec<&str> {
        let cause_of = |it: &Finding| it.cause.filter(|_| it.grade == Grade::Fail);
        let Some(cause) = cause_of(finding) else {
            return Vec::new();
        };
        let sharing = self.0.iter().filter(|it| cause_of(&it.2) == Some(cause));
        let mut sharing = Vec::from_iter(sharing);
        sharing.sort_by_key(|it| it.2.is_only_an_effect);
        sharing.iter().map(|it| it.0.as_str()).collect()
    }

    pub fn checks(&self) -> Vec<Check> {
        let checks = self.0.iter().map(|(name, basis, finding)| {
            let shown = match &self.sharing_the_cause(finding)[..] {
                [] | [_] => finding.clone(),
                all @ [first, ..] if first == name => finding
                    .clone()
                    .saying(&format!("This one cause showed in {} checks.", all.len())),
                [first, ..] => Finding::new(
                    Grade::Skipped,
                    format!("This only met the cause that `{first}` reports."),
                ),
            };
            Check {
                name: name.clone(),
                grade: shown.grade,
                reason: shown.reason,
                basis: *basis,
            }
        });
        checks.collect()
    }
}
