//! The one verdict of an exam, and what a reader must know beside it.

use std::fmt;
use std::time::{Duration, SystemTime};

use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, with_act};
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{MessageType, Timestamp};

use super::check::{Check, Grade};
use super::record::{Mail, Record, Reply};
use crate::running::faults::FORGERIES;
use crate::running::server::{TRANSPORT_VERSION, takes};
use crate::running::syllabus::{Ending, Fact, PollEnd, Probe, has_act};

/// What an exam says of a system as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No check failed, and the system was seen at work. There may be warnings.
    Passed,
    /// The exam came to its end, and a check failed.
    Failed,
    /// The exam has not come to its end. Or no check failed, but the system accepted no request of
    /// an app that it receives, or rejected a true one after a forgery, or it only sends and
    /// started no handover.
    Incomplete,
}

/// `passed`, `failed` or `incomplete`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Incomplete => "incomplete",
        })
    }
}

/// One role in one app.
pub struct Coverage {
    /// This is the app, with its version.
    pub app: AppVersion,
    /// This is `sender` or `receiver`.
    pub role: &'static str,
    /// The system's registry entry claims this role.
    pub is_listed: bool,
    /// The system has accepted a request as the receiver, or has sent one as the sender.
    pub is_examined: bool,
}

/// All that the outputs of an exam show.
pub struct Results {
    /// This is the verdict so far.
    pub verdict: Verdict,
    /// This sentence explains the verdict.
    pub reason: String,
    /// This is what the exam does now, if it is still under way.
    pub doing: Option<String>,
    /// This is the system that is examined.
    pub oid: Oid,
    /// Each role of each app stands here once.
    pub coverage: Vec<Coverage>,
    /// This is when the exam began, to the second.
    pub date: Option<Timestamp>,
    /// The system had this long for each answer.
    pub patience: Duration,
    /// The exam has let a poll wait for its full time.
    pub has_tried_a_full_poll: bool,
    /// These are in the order of the manual.
    pub checks: Vec<Check>,
}

impl Results {
    /// This is the version of the sandbox, and so of the command.
    pub const VERSION: &str = env!("CARGO_PKG_VERSION");
    /// This is the version of the client API that the sandbox speaks.
    pub const TRANSPORT_VERSION: &str = TRANSPORT_VERSION;

    pub(super) fn new(exam: Record, began: SystemTime, checks: Vec<Check>) -> Self {
        let coverage = coverage(exam);
        let (verdict, reason) = verdict(exam, &coverage, &checks);
        let doing = exam.facts().rev().find_map(|(_, fact)| match fact {
            Fact::Announced(doing) => Some(doing.clone()),
            _ => None,
        });
        let since_1970 = began.duration_since(SystemTime::UNIX_EPOCH);
        let seconds = Duration::from_secs(since_1970.unwrap_or_default().as_secs());
        let is_a_full_poll = |fact: &Fact| match fact {
            Fact::PollEnded(PollEnd::HungUp(_)) => exam.candidate.is_patient(),
            fact => matches!(fact, Fact::PollEnded(PollEnd::Empty)),
        };
        Self {
            verdict,
            reason,
            doing: doing.filter(|_| exam.ending().is_none()),
            oid: exam.candidate.entry.id.clone(),
            coverage,
            date: (SystemTime::UNIX_EPOCH + seconds).try_into().ok(),
            patience: exam.candidate.patience,
            has_tried_a_full_poll: exam.find(is_a_full_poll).is_some(),
            checks,
        }
    }

    /// Counts the checks that have this grade.
    pub fn count(&self, grade: Grade) -> usize {
        self.checks.iter().filter(|it| it.grade == grade).count()
    }

    /// Gives what stands beside the verdict, as labels with their texts.
    pub fn particulars(&self) -> Vec<(&'static str, String)> {
        let roles =
            |test: fn(&Coverage) -> bool| in_words(self.coverage.iter().filter(|it| test(it)));
        let mut patience = format!("{} s for each answer", self.patience.as_secs_f64());
        if !self.has_tried_a_full_poll {
            patience += ". A full poll of 30 s was not tried.";
        }
        let (version, transport) = (Self::VERSION, Self::TRANSPORT_VERSION);
        vec![
            ("System", self.oid.to_string()),
            ("Examined", roles(|it| it.is_examined)),
            (
                "Claimed, not examined",
                roles(|it| it.is_listed && !it.is_examined),
            ),
            ("Not claimed", roles(|it| !it.is_listed)),
            (
                "Date",
                self.date.map(|it| it.to_string()).unwrap_or_default(),
            ),
            ("Patience", patience),
            (
                "Versions",
                format!("ucri2 {version}, transport {transport}"),
            ),
        ]
    }

    /// Gives the checks as people read them, under headings, with what needs attention first.
    pub fn groups(&self) -> Vec<(&'static str, Vec<Check>)> {
        let headings = [
            (Grade::Fail, "Failures"),
            (Grade::Warn, "Warnings"),
            (Grade::Skipped, "Skipped"),
            (Grade::Pass, "Passed"),
        ];
        let groups = headings.into_iter().map(|(grade, heading)| {
            let mut checks = Check::folded(&self.checks);
            checks.retain(|it| it.grade == grade);
            (heading, checks)
        });
        groups.filter(|it| !it.1.is_empty()).collect()
    }
}

/// Names each app once. The role is added unless both are meant.
fn in_words<'c>(roles: impl Iterator<Item = &'c Coverage>) -> String {
    let roles = Vec::from_iter(roles);
    let apps = roles
        .chunk_by(|a, b| a.app == b.app)
        .map(|roles| match roles {
            [one] => format!("{} (as {})", one.app, one.role),
            both => both[0].app.to_string(),
        });
    match roles.is_empty() {
        true => "none".into(),
        false => Vec::from_iter(apps).join(", "),
    }
}

fn coverage(exam: Record) -> Vec<Coverage> {
    let candidate = exam.candidate;
    let kinds =
        |mails: &mut dyn Iterator<Item = Mail>| Vec::from_iter(mails.filter_map(Mail::kind));
    // A handover that comes after the checks of sending has met none of them.
    let in_time = exam.before(exam.round(Probe::SendsRejected).end);
    let sent = kinds(&mut in_time.own().filter(|it| it.is_accepted()));
    let mut taken = kinds(&mut exam.accepted());
    let is_a_note = |it: &Mail| it.kind().is_some_and(|it| has_act(it, Act::Note));
    taken.extend(kinds(
        &mut exam.sent().filter(is_a_note).filter(|it| it.is_committed()),
    ));
    let mut coverage = Vec::new();
    for app in AppVersion::all() {
        let flow = candidate.flows.iter().find(|it| it.app == app);
        let (kind, receives, sends): (MessageType, _, _) = match (flow, with_act(app, Act::Note)) {
            (Some(flow), _) => {
                let entry = &candidate.entry;
                (
                    flow.request,
                    flow.is_received_by(entry),
                    flow.is_started_by(entry),
                )
            }
            (_, Some((note, _))) => {
                let is_listed = takes(&candidate.entry, note);
                (note, is_listed, is_listed)
            }
            _ => continue,
        };
        let roles = [("receiver", receives, &taken), ("sender", sends, &sent)];
        coverage.extend(roles.map(|(role, is_listed, seen)| Coverage {
            app,
            role,
            is_listed,
            is_examined: is_listed && seen.contains(&kind),
        }));
    }
    coverage
}

/// Says why an exam that came to its end without a failure still shows too little.
fn gap(exam: Record, coverage: &[Coverage]) -> Option<String> {
    let is_examined = |app, role| {
        coverage
            .iter()
            .any(|it| it.app == app && it.role == role && it.is_examined)
    };
    let mut received = exam.candidate.received().peekable();
    if received.peek().is_none() {
        let has_sent = exam
            .candidate
            .flows
            .iter()
            .any(|it| is_examined(it.app, "sender"));
        let gap = "the system receives no requests, and sent none of an app that it claims";
        return (!has_sent).then(|| gap.into());
    }
    let unproven = received.filter(|it| !is_examined(it.app, "receiver"));
    let unproven = Vec::from_iter(unproven.map(|it| it.app.to_string())).join(", ");
    let mut true_ones = FORGERIES
        .into_iter()
        .filter_map(|it| exam.round(Probe::Forgery(it)).sent().nth(1));
    match unproven.is_empty() {
        false => Some(format!("the system accepted no request of {unproven}")),
        true => true_ones.any(|it| it.reply() == Reply::Rejected).then(|| {
            "the system rejected a true request after a forgery, so its verifying is unproven"
                .into()
        }),
    }
}

fn verdict(exam: Record, coverage: &[Coverage], checks: &[Check]) -> (Verdict, String) {
    let count = |grade| checks.iter().filter(|it| it.grade == grade).count();
    let counted = |count, one: &str, many: &str| match count {
        0 => None,
        1 => Some(format!("1 {one}")),
        count => Some(format!("{count} {many}")),
    };
    let failures = counted(count(Grade::Fail), "check failed", "checks failed");
    let start = failures.as_deref().unwrap_or("No check failed");
    let gap = match exam.ending() {
        None => Some("the exam is still under way".into()),
        Some(Ending::Stopped) => Some("the exam was stopped before its end".into()),
        Some(Ending::Flooded) => {
            Some("the exam was ended by more messages than it can keep".into())
        }
        _ if failures.is_some() => return (Verdict::Failed, format!("{start}.")),
        _ => gap(exam, coverage),
    };
    if let Some(gap) = gap {
        let link = if failures.is_some() { "and" } else { "but" };
        return (Verdict::Incomplete, format!("{start}, {link} {gap}."));
    }
    let unexamined = coverage.iter().filter(|it| it.is_listed && !it.is_examined);
    let doubts = [
        counted(
            unexamined.count(),
            "claimed role was not examined",
            "claimed roles were not examined",
        ),
        counted(
            count(Grade::Warn),
            "check gave a warning",
            "checks gave warnings",
        ),
        counted(
            count(Grade::Skipped),
            "check was skipped",
            "checks were skipped",
        ),
    ];
    let doubts = doubts.into_iter().flatten().map(|it| format!(" {it}."));
    (
        Verdict::Passed,
        format!("{start}.{}", String::from_iter(doubts)),
    )
}
