//! What a check finds, and how findings become results in which each cause stands once.

use std::fmt::Display;

use ucri2_types::MessageType;

use super::check::{Basis, Check, Grade};
use super::rules::{self, Rule};
use crate::running::faults::{Aim, Call};
use crate::running::syllabus::Probe;

/// A result names so many of the other checks that met its cause.
const NAMED_CHECKS: usize = 4;

/// Both sides hold a finding. `Err` lets a check end early with `?`.
pub type Outcome = Result<Finding, Finding>;

/// Findings with the same cause are one result.
#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    /// The system is not set up for this sandbox, so requests get nowhere.
    Setup,
    /// The entry lists as unsupported what the system sends, and not what it does not receive.
    OppositeEntry,
    Unanswered(MessageType),
    InvalidAnswers,
    StrayAnswers,
    /// The system handles only a part of what one poll gives it.
    Batch,
    BlindCommits,
    StuckAtStatuses,
    StuckAtForgeries,
    /// The system never commits the message with this serial.
    StuckAt(usize),
    /// The system never gets on after a trouble with this call.
    StuckAfter(Call),
    /// The system goes on polling, but from some point on it answers or commits nothing.
    Stalled,
    /// The system has stopped polling, and this check is the one to report that.
    Stopped(Probe),
    KeptToken,
    GivesUpAt401,
    NoResend(Call),
    NewId,
}

impl Cause {
    /// Gives the check that explains this cause best, where that is not simply the first to meet
    /// it.
    fn reporter(self) -> Option<Probe> {
        Some(match self {
            Self::InvalidAnswers => Probe::ValidMessages,
            Self::StrayAnswers => Probe::Order,
            Self::Batch => Probe::Burst,
            Self::BlindCommits => Probe::BlindCommit,
            Self::Stopped(probe) => probe,
            Self::KeptToken => Probe::Trouble(Aim::EXPIRY),
            _ => return None,
        })
    }
}

#[derive(Clone)]
pub struct Finding {
    pub grade: Grade,
    reason: String,
    /// A finding that cites no rule has the basis of its check.
    basis: Option<Basis>,
    cause: Option<Cause>,
}

impl Finding {
    fn new(grade: Grade, reason: impl Display) -> Self {
        Self {
            grade,
            reason: reason.to_string(),
            basis: None,
            cause: None,
        }
    }

    pub fn pass(reason: impl Display) -> Self {
        Self::new(Grade::Pass, reason)
    }

    pub fn warning(reason: impl Display) -> Self {
        Self::new(Grade::Warn, reason)
    }

    pub fn skipped(why: impl Display) -> Self {
        Self::new(
            Grade::Skipped,
            format!("This was not checked, since {why}."),
        )
    }

    pub fn citing(grade: Grade, reason: impl Display, rule: Rule) -> Self {
        let label = match rule.basis {
            Basis::Standard => "Rule",
            Basis::ReferenceServer => "Why",
        };
        Self {
            basis: Some(rule.basis),
            ..Self::new(grade, format!("{reason} {label}: {}.", rule.words))
        }
    }

    pub fn failure(sent: impl Display, expected: impl Display, rule: Rule) -> Self {
        let reason = format!("Sent: {sent}. Expected: {expected}.");
        Self::citing(Grade::Fail, reason, rule)
    }

    /// Adds a sentence to the reason, if there is one to add.
    pub fn saying<T: Display>(mut self, more: Option<T>) -> Self {
        self.reason.extend(more.map(|it| format!(" {it}")));
        self
    }

    /// Sets the cause, unless the finding has one already.
    pub fn caused_by(mut self, cause: impl Into<Option<Cause>>) -> Self {
        self.cause = self.cause.or(cause.into());
        self
    }

    /// Sets the cause, in place of any other.
    pub fn blamed_on(mut self, cause: Cause) -> Self {
        self.cause = Some(cause);
        self
    }

    fn complains_of(&self, cause: Option<Cause>) -> bool {
        cause.is_some() && self.cause == cause && matches!(self.grade, Grade::Fail | Grade::Warn)
    }
}

/// One check reports each cause. The others that met it are skipped, and name that check.
pub fn checks(findings: &[(Probe, Finding)]) -> Vec<Check> {
    let check = |(probe, finding): &(Probe, Finding)| {
        let sharing = findings
            .iter()
            .filter(|it| it.1.complains_of(finding.cause));
        let mut sharing = Vec::from_iter(sharing);
        let best = finding.cause.and_then(Cause::reporter);
        let second_best = Probe::KeepsPolling;
        sharing.sort_by_key(|it| {
            (
                it.1.grade != Grade::Fail,
                Some(it.0) != best,
                it.0 != second_best,
            )
        });
        let shown = match &sharing[..] {
            [(first, _), others @ ..] if first == probe => finding.clone().saying(tally(others)),
            [(first, _), ..] if finding.complains_of(finding.cause) => {
                let reason = format!("This only met the cause that `{first}` reports.");
                Finding::new(Grade::Skipped, reason)
            }
            _ => finding.clone(),
        };
        Check {
            name: probe.to_string(),
            grade: shown.grade,
            reason: shown.reason,
            basis: shown.basis.unwrap_or(rules::basis_of(*probe)),
        }
    };
    findings.iter().map(check).collect()
}

fn tally(others: &[&(Probe, Finding)]) -> Option<String> {
    let names = others.iter().take(NAMED_CHECKS);
    let names = Vec::from_iter(names.map(|it| format!("`{}`", it.0))).join(", ");
    let count = others.len() + 1;
    (count > 1)
        .then(|| format!("This one cause showed in {count} checks. Besides this one, see {names}."))
}
