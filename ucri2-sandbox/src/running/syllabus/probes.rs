//! The checks of an exam, with their order and their names.

use std::fmt;

use super::Candidate;
use super::flows::Flow;
use crate::generate::Style;
use crate::running::faults::{Aim, Call, FORGERIES, Fault, Trouble};

#[derive(Clone, Copy, PartialEq)]
pub enum Probe {
    RegistryEntry,
    Answers(Flow, Style),
    Commits,
    DeliveryStatus,
    Notification,
    Burst,
    Repeat,
    JsonSpelling,
    OpenEnvelope,
    OpenPayload,
    Lookalikes,
    LargeRequest,
    NewSender,
    UnsignedSender,
    Forgery(Fault),
    ForgedCopy,
    Trouble(Aim),
    SendsTimedOut,
    SendsRefused,
    SendsRejected,
    TimedOutAnswer,
    KeepsPolling,
    LongStatus,
    OddEnvelope,
    LateRepeat,
    Restart,
    UnsupportedMessages,
    Recipe,
    Charset,
    ValidMessages,
    Order,
    Signs,
    Envelopes,
    SingleAnswers,
    Times,
    BlindCommit,
    CommitsBeforePolling,
    RegistryUse,
}

/// A handover meets these one after another, each on the try that follows the one before.
const TROUBLES: [Trouble; 5] = [
    Trouble::Closed,
    Trouble::Http500,
    Trouble::Html502,
    Trouble::Http503,
    Trouble::Http401,
];

impl Probe {
    /// Gives every check, in the order of the results. The last ones have no script, and only
    /// look back over the whole exam.
    pub fn all(candidate: &Candidate) -> Vec<Self> {
        let reviews = vec![
            Self::Recipe,
            Self::Charset,
            Self::ValidMessages,
            Self::Order,
            Self::Signs,
            Self::Envelopes,
            Self::SingleAnswers,
            Self::Times,
            Self::BlindCommit,
            Self::CommitsBeforePolling,
            Self::RegistryUse,
        ];
        let (receiving, sending) = (Self::receiving(candidate), Self::sending(candidate));
        let entry = vec![Self::RegistryEntry];
        [entry, receiving, sending, Self::closing(), reviews].concat()
    }

    pub fn receiving(candidate: &Candidate) -> Vec<Self> {
        use Style::{Awkward, Full, Minimal, Plausible};
        let styles = |flow| [Plausible, Minimal, Full, Awkward].map(|it| Self::Answers(flow, it));
        let mut probes = Vec::from_iter(candidate.received().flat_map(styles));
        probes.extend([
            Self::Commits,
            Self::DeliveryStatus,
            Self::Notification,
            Self::Burst,
            Self::Repeat,
            Self::JsonSpelling,
            Self::OpenEnvelope,
            Self::OpenPayload,
            Self::Lookalikes,
            Self::LargeRequest,
            Self::NewSender,
            Self::UnsignedSender,
        ]);
        probes.extend(FORGERIES.map(Self::Forgery));
        probes.push(Self::ForgedCopy);
        probes
    }

    /// Gives the checks of the system's own handovers, if it has a sender's role.
    pub fn sending(candidate: &Candidate) -> Vec<Self> {
        if candidate.handover_kinds().is_empty() {
            return Vec::new();
        }
        let mut probes = Vec::from(TROUBLES.map(|it| Self::Trouble(Aim(Call::Handover, it))));
        probes.extend([Self::SendsTimedOut, Self::SendsRefused, Self::SendsRejected]);
        probes
    }

    /// Gives the checks that come last, since they may stop a flawed system for good.
    pub fn closing() -> Vec<Self> {
        let mut probes = vec![
            Self::Trouble(Aim(Call::Answer, Trouble::Closed)),
            Self::TimedOutAnswer,
            Self::Trouble(Aim::EXPIRY),
            Self::Trouble(Aim(Call::Answer, Trouble::Http401)),
            Self::KeepsPolling,
            Self::LongStatus,
            Self::OddEnvelope,
            Self::LateRepeat,
            Self::Trouble(Aim::OUTAGE),
        ];
        let calls = [Call::Poll, Call::Commit, Call::Token, Call::Answer];
        for aim in calls
            .iter()
            .flat_map(|&call| TROUBLES.map(|it| Aim(call, it)))
        {
            // HTTP 401 for a token means a wrong password, which no system can mend.
            if aim != Aim(Call::Token, Trouble::Http401) && !probes.contains(&Self::Trouble(aim)) {
                probes.push(Self::Trouble(aim));
            }
        }
        probes.extend([Self::Restart, Self::UnsupportedMessages]);
        probes
    }
}

/// Programs rely on these names, so none may change.
impl fmt::Display for Probe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::Answers(flow, style) => {
                let style = format!("{style:?}").to_lowercase();
                return write!(f, "answers/{}/{style}", flow.request);
            }
            Self::Trouble(Aim::EXPIRY) => "expired_token",
            Self::Trouble(Aim::OUTAGE) => "outage",
            Self::Trouble(Aim(Call::Answer, Trouble::Http401)) => "expired_token_on_send",
            Self::Trouble(Aim(Call::Answer, Trouble::Closed)) => "dropped_answer",
            Self::Trouble(Aim(Call::Handover, Trouble::Closed)) => "sends/dropped_answer",
            Self::Trouble(Aim(call, trouble)) => {
                let (call, trouble) = (call.name_and_words().0, trouble.name_and_words().0);
                return write!(f, "trouble/{call}/{trouble}");
            }
            Self::Forgery(fault) => fault.name_and_words().0,
            Self::RegistryEntry => "registry_entry",
            Self::Commits => "commits",
            Self::DeliveryStatus => "delivery_status",
            Self::Notification => "notification",
            Self::Burst => "burst",
            Self::Repeat => "repeat",
            Self::JsonSpelling => "json_spelling",
            Self::OpenEnvelope => "open_envelope",
            Self::OpenPayload => "open_payload",
            Self::Lookalikes => "lookalikes",
            Self::LargeRequest => "large_request",
            Self::NewSender => "new_sender",
            Self::UnsignedSender => "unsigned_sender",
            Self::ForgedCopy => "forged_copy",
            Self::SendsTimedOut => "sends/timed_out",
            Self::SendsRefused => "sends/refused",
            Self::SendsRejected => "sends/rejected",
            Self::TimedOutAnswer => "timed_out_answer",
            Self::KeepsPolling => "keeps_polling",
            Self::LongStatus => "long_status",
            Self::OddEnvelope => "odd_envelope",
            Self::LateRepeat => "late_repeat",
            Self::Restart => "restart",
            Self::UnsupportedMessages => "unsupported_messages",
            Self::Recipe => "recipe",
            Self::Charset => "charset",
            Self::ValidMessages => "valid_messages",
            Self::Order => "order",
            Self::Signs => "signs",
            Self::Envelopes => "envelopes",
            Self::SingleAnswers => "single_answers",
            Self::Times => "times",
            Self::BlindCommit => "blind_commit",
            Self::CommitsBeforePolling => "commits_before_polling",
            Self::RegistryUse => "registry_use",
        })
    }
}
