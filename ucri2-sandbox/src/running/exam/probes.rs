//! The list of checks: the name of each, what it stands on, and its script.

use super::candidate::Candidate;
use super::findings::Outcome;
use super::flows::Flow;
use super::rules::{self, Rule};
use crate::generate::Style;
use crate::running::faults::{FORGERIES, Fault};

#[derive(Clone, Copy, PartialEq)]
pub enum Probe {
    RegistryEntry,
    Answers(Flow, Style),
    Recipe,
    Charset,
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
    ForgedCopy,
    LateRepeat,
    ExpiredTokenOnSend,
    Times,
    NewSender,
    UnsignedSender,
    Forgery(Fault),
    SendsDropped,
    SendsTimedOut,
    SendsRefused,
    SendsRejected,
    UnsupportedMessages,
    DroppedAnswer,
    TimedOutAnswer,
    Restart,
    ExpiredToken,
    KeepsPolling,
    LongStatus,
    OddEnvelope,
    Outage,
    ValidMessages,
    Order,
    Signs,
    Envelopes,
    SingleAnswers,
    BlindCommit,
    RegistryUse,
}

impl Probe {
    /// Of the system's own handovers. They come as soon as one is there.
    pub const SENDING: [Self; 4] = [
        Self::SendsDropped,
        Self::SendsTimedOut,
        Self::SendsRefused,
        Self::SendsRejected,
    ];

    /// What may stop a flawed system for good comes last.
    pub const TROUBLE: [Self; 10] = [
        Self::DroppedAnswer,
        Self::TimedOutAnswer,
        Self::Restart,
        Self::ExpiredToken,
        Self::ExpiredTokenOnSend,
        Self::KeepsPolling,
        Self::LongStatus,
        Self::OddEnvelope,
        Self::LateRepeat,
        Self::Outage,
    ];

    /// These send nothing, and look back over the whole exam.
    pub const REVIEW: [Self; 9] = [
        Self::UnsupportedMessages,
        Self::ValidMessages,
        Self::Order,
        Self::Signs,
        Self::Envelopes,
        Self::SingleAnswers,
        Self::Times,
        Self::BlindCommit,
        Self::RegistryUse,
    ];

    pub fn receiving(flows: impl Iterator<Item = Flow>) -> Vec<Self> {
        let styles = [
            Style::Plausible,
            Style::Minimal,
            Style::Full,
            Style::Awkward,
        ];
        let mut probes =
            Vec::from_iter(flows.flat_map(|flow| styles.map(|style| Self::Answers(flow, style))));
        probes.extend([
            Self::Commits,
            Self::Recipe,
            Self::Charset,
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

    /// Whether it does something to the system's polls, so that their end is this check's failure.
    pub fn disturbs_polls(self) -> bool {
        matches!(
            self,
            Self::Restart
                | Self::ExpiredToken
                | Self::ExpiredTokenOnSend
                | Self::KeepsPolling
                | Self::Outage
        )
    }

    pub fn name_and_rule(self) -> (String, Rule) {
        let (name, rule) = match self {
            Self::Answers(flow, style) => {
                let style = format!("{style:?}").to_lowercase();
                return (
                    format!("answers/{}/{style}", flow.request),
                    rules::ANSWERING,
                );
            }
            Self::RegistryEntry => ("registry_entry", rules::STATUSES),
            Self::Recipe => ("recipe", rules::RECIPE),
            Self::Charset => ("charset", rules::CANONICAL_FORM),
            Self::Commits => ("commits", rules::COMMITTING),
            Self::DeliveryStatus => ("delivery_status", rules::STATUSES),
            Self::Notification => ("notification", rules::COMMITTING),
            Self::Burst => ("burst", rules::BATCHES),
            Self::Repeat => ("repeat", rules::REPEATS),
            Self::JsonSpelling => ("json_spelling", rules::CANONICAL_FORM),
            Self::OpenEnvelope => ("open_envelope", rules::OPEN_ENVELOPE),
            Self::OpenPayload => ("open_payload", rules::OPEN_ENVELOPE),
            Self::Lookalikes => ("lookalikes", rules::IDENTITY),
            Self::LargeRequest => ("large_request", rules::ANSWERING),
            Self::ForgedCopy => ("forged_copy", rules::RESENDING),
            Self::LateRepeat => ("late_repeat", rules::REPEATS),
            Self::ExpiredTokenOnSend => ("expired_token_on_send", rules::TOKENS),
            Self::Times => ("times", rules::TIMES),
            Self::NewSender => ("new_sender", rules::REGISTRY),
            Self::UnsignedSender => ("unsigned_sender", rules::UNSIGNED_SENDERS),
            Self::Forgery(fault) => (fault.name_and_words().0, rules::VERIFYING),
            Self::SendsDropped => ("sends/dropped_answer", rules::RESENDING),
            Self::SendsTimedOut => ("sends/timed_out", rules::RESENDING),
            Self::SendsRefused => ("sends/refused", rules::RESENDING),
            Self::SendsRejected => ("sends/rejected", rules::COMMITTING),
            Self::UnsupportedMessages => ("unsupported_messages", rules::UNSUPPORTED_MESSAGES),
            Self::DroppedAnswer => ("dropped_answer", rules::RESENDING),
            Self::TimedOutAnswer => ("timed_out_answer", rules::RESENDING),
            Self::Restart => ("restart", rules::NUMBERS),
            Self::ExpiredToken => ("expired_token", rules::TOKENS),
            Self::KeepsPolling => ("keeps_polling", rules::POLLING),
            Self::LongStatus => ("long_status", rules::LONG_STATUSES),
            Self::OddEnvelope => ("odd_envelope", rules::ODD_ENVELOPES),
            Self::Outage => ("outage", rules::POLLING),
            Self::ValidMessages => ("valid_messages", rules::VALIDITY),
            Self::Order => ("order", rules::ORDER),
            Self::Signs => ("signs", rules::SIGNING),
            Self::Envelopes => ("envelopes", rules::IDS),
            Self::SingleAnswers => ("single_answers", rules::IDS),
            Self::BlindCommit => ("blind_commit", rules::BLIND_COMMITS),
            Self::RegistryUse => ("registry_use", rules::REGISTRY),
        };
        (name.into(), rule)
    }

    pub async fn run(self, it: &mut Candidate) -> Outcome {
        match self {
            Self::RegistryEntry => it.registry_entry(),
            Self::Answers(flow, style) => it.answer(flow, style).await,
            Self::Recipe => it.recipe(),
            Self::Charset => it.charset(),
            Self::Commits => it.commit().await,
            Self::DeliveryStatus => it.take_a_status().await,
            Self::Notification => it.take_a_note().await,
            Self::Burst => it.take_a_burst().await,
            Self::Repeat => it.take_a_repeat().await,
            Self::JsonSpelling => it.take_another_spelling().await,
            Self::OpenEnvelope => it.take_an_open_envelope().await,
            Self::OpenPayload => it.take_an_open_payload().await,
            Self::Lookalikes => it.take_lookalikes().await,
            Self::LargeRequest => it.take_large_requests().await,
            Self::ForgedCopy => it.take_a_forged_copy().await,
            Self::LateRepeat => it.take_a_late_repeat().await,
            Self::ExpiredTokenOnSend => it.lose_its_token_on_a_send().await,
            Self::Times => it.times(),
            Self::NewSender => it.meet_a_new_sender().await,
            Self::UnsignedSender => it.meet_an_unsigned_sender().await,
            Self::Forgery(fault) => it.take_a_forgery(fault).await,
            Self::SendsDropped => it.lose_the_answer_to_a_handover().await,
            Self::SendsTimedOut => it.have_a_handover_time_out().await,
            Self::SendsRefused => it.have_a_handover_refused().await,
            Self::SendsRejected => it.have_a_handover_rejected().await,
            Self::UnsupportedMessages => it.unsupported_messages().await,
            Self::DroppedAnswer => it.lose_an_answer().await,
            Self::TimedOutAnswer => it.have_an_answer_time_out().await,
            Self::Restart => it.see_a_restart().await,
            Self::ExpiredToken => it.lose_its_token().await,
            Self::KeepsPolling => Ok(it.keep_polling().await),
            Self::LongStatus => it.take_a_long_status().await,
            Self::OddEnvelope => it.take_an_odd_envelope().await,
            Self::Outage => it.see_an_outage().await,
            Self::ValidMessages => it.valid_messages(),
            Self::Order => it.order(),
            Self::Signs => it.signs(),
            Self::Envelopes => it.envelopes(),
            Self::SingleAnswers => it.single_answers(),
            Self::BlindCommit => it.blind_commits(),
            Self::RegistryUse => it.registry_use(),
        }
    }
}
