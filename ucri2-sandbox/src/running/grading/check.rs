//! The result of one check.

use std::fmt;

/// How a [`Check`] came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grade {
    /// The system was seen to do what is asked.
    Pass,
    /// It breaks a sentence of the standard, or loses incidents on the reference server.
    Fail,
    /// The standard allows what it does, but that may cause trouble.
    Warn,
    /// The check does not apply, could not be made, or only met a cause that another reports.
    Skipped,
}

/// What a [`Check`] stands on.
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
    /// Where that rule comes from.
    pub basis: Basis,
}

const BY_HAND: [(&str, &str); 4] = [
    (
        "stored_before_commit",
        "Is an incident stored before its commit? Stop the system just after a commit, start it again, and look for the incident.",
    ),
    (
        "awkward_text",
        "Did the awkward text arrive as it was sent? Compare its umlauts, quotes, markup, emoji and times with the sandbox's page or record.",
    ),
    (
        "failures_shown",
        "Is a rejection shown to the dispatcher, and a delivery that failed with status 502 or 504?",
    ),
    (
        "shown_once",
        "Is the repeated incident shown only once, and is no forged one shown as true?",
    ),
];

impl Check {
    /// What no exam can see from outside, for a person to check on the dispatcher's screen. Each
    /// is [skipped](Grade::Skipped), and its reason is the question.
    pub fn by_hand() -> Vec<Self> {
        Vec::from(BY_HAND.map(|(name, question)| Self {
            name: format!("by_hand/{name}"),
            grade: Grade::Skipped,
            reason: question.into(),
            basis: Basis::Standard,
        }))
    }

    /// The checks as they are shown to people. Those that did not pass, for the very same reason,
    /// become one, whose name counts them.
    #[doc(hidden)]
    pub fn folded(checks: &[Self]) -> Vec<Self> {
        let mut groups = Vec::<(&Self, usize)>::new();
        for check in checks {
            let is_alike = |it: &Self| {
                it.grade != Grade::Pass && it.grade == check.grade && it.reason == check.reason
            };
            match groups.iter_mut().find(|(first, _)| is_alike(first)) {
                Some((_, more)) => *more += 1,
                None => groups.push((check, 0)),
            }
        }
        let folded = groups.into_iter().map(|(first, more)| match more {
            0 => first.clone(),
            _ => Self {
                name: format!("{} and {more} more", first.name),
                ..first.clone()
            },
        });
        folded.collect()
    }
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

/// `standard` or `reference_server`.
impl fmt::Display for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Standard => "standard",
            Self::ReferenceServer => "reference_server",
        })
    }
}
