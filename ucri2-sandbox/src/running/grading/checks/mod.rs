//! One small function for each check. Each gets the events of its own round, or of the whole exam.

mod answering;
mod entry;
mod receiving;
mod resends;
mod review;
mod trouble;
mod verifying;

use super::check::Grade;
use super::finding::Finding;
use super::record::Record;
use super::rules;
use crate::running::syllabus::Probe;
pub use resends::is_resent;

pub fn passes(exam: Record, probe: Probe) -> bool {
    finding_of(exam, probe).grade == Grade::Pass
}

pub fn finding_of(exam: Record, probe: Probe) -> Finding {
    let (exam, round) = (exam.whole(), exam.round(probe));
    let accepts = |what, rule| answering::accepts(round, what, rule);
    let outcome = match probe {
        Probe::RegistryEntry => entry::registry_entry(exam),
        Probe::Answers(flow, style) => answering::answers(round, flow, style),
        Probe::Commits => receiving::commits(round),
        Probe::DeliveryStatus => receiving::delivery_status(round),
        Probe::Notification => receiving::notification(round),
        Probe::Burst => receiving::burst(round),
        Probe::Repeat => receiving::repeat(round, 2),
        Probe::LateRepeat => receiving::repeat(round, 0),
        Probe::JsonSpelling => accepts(
            "a true request whose `data` has line breaks and JSON escapes",
            rules::CANONICAL_FORM,
        ),
        Probe::OpenEnvelope => accepts(
            "a true request whose envelope has a description, tags and an unknown property",
            rules::OPEN_ENVELOPE,
        ),
        Probe::OpenPayload => accepts(
            "a true request whose `payload` has an unknown property, which the digest covers",
            rules::OPEN_ENVELOPE,
        ),
        Probe::LargeRequest => accepts(
            "a true request of 75 kB, with letters of several bytes",
            rules::ANSWERING,
        ),
        Probe::Lookalikes => answering::lookalikes(round),
        Probe::NewSender => verifying::new_sender(round),
        Probe::UnsignedSender => verifying::unsigned_sender(round),
        Probe::Forgery(fault) => verifying::forgery(round, fault),
        Probe::ForgedCopy => verifying::forged_copy(round),
        Probe::Trouble(aim) => trouble::cell(round, aim),
        Probe::SendsTimedOut | Probe::SendsRefused | Probe::TimedOutAnswer => {
            resends::bad_news(round, rules::STATUSES)
        }
        Probe::SendsRejected => resends::bad_news(round, rules::COMMITTING),
        Probe::KeepsPolling => trouble::keeps_polling(round),
        Probe::LongStatus => trouble::long_status(round),
        Probe::OddEnvelope => trouble::odd_envelope(round),
        Probe::Restart => trouble::restart(round),
        Probe::UnsupportedMessages => entry::unsupported_messages(round),
        Probe::Recipe => answering::recipe(exam),
        Probe::Charset => answering::charset(exam),
        Probe::ValidMessages => review::valid_messages(exam),
        Probe::Order => review::order(exam),
        Probe::Signs => review::signs(exam),
        Probe::Envelopes => review::envelopes(exam),
        Probe::SingleAnswers => review::single_answers(exam),
        Probe::Times => answering::times(exam),
        Probe::BlindCommit => receiving::blind_commit(exam),
        Probe::CommitsBeforePolling => receiving::commits_before_polling(exam),
        Probe::RegistryUse => entry::registry_use(exam),
    };
    outcome.unwrap_or_else(|early| early)
}
