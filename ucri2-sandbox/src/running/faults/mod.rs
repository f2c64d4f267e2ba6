//! The faults that a test can ask for. They stand between HTTP and the server, so that the server
//! itself stays plainly right.

mod forgery;
mod hold;
mod traps;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::transport::v2_0::{Ack, SenderRequest};

use super::server::{Letter, Refusal, Server, status_text};
pub(super) use forgery::{FORGERIES, PARTS_OF_A_PLACE, extend_a_text, is_a_place};
pub(super) use hold::{Held, Hold};
pub(super) use traps::{Aim, Call, Idling, TOO_MANY_HASTY_POLLS, Traps, Trouble};

const LATE_BY: Duration = Duration::from_secs(2);
const LONGEST_OUTAGE: Duration = Duration::from_secs(86_400);
const MAX_ARMED: usize = 1_000;
/// A private-use character stands for the half of an emoji, which a string cannot hold.
const ODD_DESCRIPTION: &str = "Probe, abgeschnitten: \u{e112}";

/// Something that happens to clients of real servers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// For this long, every call of the client API gets HTTP 503.
    Outage(Duration),
    /// Every token that was issued so far gets HTTP 401.
    ExpiredToken,
    /// The queues are lost, open polls break, and `sequenceId` starts at 1 again.
    Restart,
    /// The next message from an account is queued, but its connection closes without an answer.
    DroppedAnswer,
    /// The next message from an account gets status 504 at once. Two seconds later it is delivered
    /// after all, and gets status 200.
    LateDelivery,
    /// The next message from an account is discarded, and gets status 502 with a text that is
    /// longer than the schema allows.
    LongRefusal,
    /// The next message for an account is delivered twice.
    Repeat,
    /// The next message for an account has half an emoji in its envelope's `description`.
    OddEnvelope,
    /// The next message for an account has a signature that does not fit.
    ForgedSignature,
    /// The next message for an account is changed after it was signed.
    TamperedContent,
    /// The next message for an account has no signature.
    MissingSignature,
    /// The next message for an account has a signature with `alg` `none`, and no proof.
    NoAlgorithm,
    /// The next message for an account is signed with the key of another participant, the server.
    ForeignKey,
    /// The next message for an account comes from an OID that the registry lacks.
    UnknownSender,
}

impl Fault {
    /// This lists each fault with its name in the controls, and with what it does.
    pub(super) const ALL: [(Self, &str, &str); 14] = [
        (
            Self::Outage(Duration::from_secs(5)),
            "outage",
            "Every call gets HTTP 503 for a while.",
        ),
        (
            Self::ExpiredToken,
            "expired_token",
            "Every token gets HTTP 401.",
        ),
        (
            Self::Restart,
            "restart",
            "The queues are lost, and numbers start at 1 again.",
        ),
        (
            Self::DroppedAnswer,
            "dropped_answer",
            "Your next message is queued, but the connection closes without an answer.",
        ),
        (
            Self::LateDelivery,
            "late_delivery",
            "Your next message gets status 504, and is then delivered after all.",
        ),
        (
            Self::LongRefusal,
            "long_refusal",
            "Your next message gets status 502, with a text that is too long.",
        ),
        (
            Self::Repeat,
            "repeat",
            "The next message for you comes twice.",
        ),
        (
            Self::OddEnvelope,
            "odd_envelope",
            "The next message for you has half an emoji in its envelope.",
        ),
        (
            Self::ForgedSignature,
            "forged_signature",
            "The next message for you has a signature that does not fit.",
        ),
        (
            Self::TamperedContent,
            "tampered_content",
            "The next message for you is changed after it was signed.",
        ),
        (
            Self::MissingSignature,
            "missing_signature",
            "The next message for you has no signature.",
        ),
        (
            Self::NoAlgorithm,
            "no_algorithm",
            "The next message for you has a signature with the algorithm none, and no proof.",
        ),
        (
            Self::ForeignKey,
            "foreign_key",
            "The next message for you is signed with another participant's key.",
        ),
        (
            Self::UnknownSender,
            "unknown_sender",
            "The next message for you comes from an OID that the registry lacks.",
        ),
    ];

    pub(super) fn name_and_words(self) -> (&'static str, &'static str) {
        let is_same =
            |it: &(Self, _, _)| std::mem::discriminant(&it.0) == std::mem::discriminant(&self);
        Self::ALL
            .into_iter()
            .find(is_same)
            .map(|it| (it.1, it.2))
            .unwrap_or_default()
    }
}

#[derive(Default)]
pub(super) struct Faults {
    /// Each of these faults waits for the next message that it applies to.
    pub armed: Vec<Fault>,
    /// Traps are set only during an exam.
    pub traps: Option<Traps>,
    down_until: Option<Instant>,
    late: VecDeque<(Instant, Arc<Letter>)>,
    pub restarts: u64,
}

pub(super) struct Posted {
    pub letter: Arc<Letter>,
    pub drops_answer: bool,
}

/// Gives a status text that is too long for the schema, as the reference server's refusals are.
pub(super) fn over_long_text() -> String {
    "The other server has refused this message, and its whole answer is quoted here. ".repeat(4)
}

impl Faults {
    pub fn cause(&mut self, fault: Fault, server: &mut Server, now: Instant) {
        match fault {
            Fault::Outage(time) => self.down_until = Some(now + time.min(LONGEST_OUTAGE)),
            Fault::ExpiredToken => server.accounts.valid_from = server.accounts.issued,
            Fault::Restart => {
                self.restarts += 1;
                self.late.clear();
                for queue in server.queues.values_mut() {
                    queue.remove(|_| true);
                    queue.last_number = 0;
                }
            }
            _ if self.armed.len() < MAX_ARMED => self.armed.push(fault),
            _ => {}
        }
    }

    /// Ends every fault. The count of restarts goes on, since open polls compare it.
    pub fn reset(&mut self) {
        *self = Self {
            restarts: self.restarts,
            ..Self::default()
        };
    }

    pub fn is_down(&self, now: Instant) -> bool {
        self.down_until.is_some_and(|time| now < time)
    }

    fn take(&mut self, applies: bool, fault: Fault) -> bool {
        let index = self.armed.iter().position(|it| applies && *it == fault);
        index.map(|index| self.armed.remove(index)).is_some()
    }

    /// Has the server accept and queue a request that has passed its checks.
    pub fn post(
        &mut self,
        mut request: SenderRequest,
        server: &mut Server,
        now: Instant,
    ) -> Result<Posted, Refusal> {
        let is_from_account = server.accounts.have(&request.source);
        let is_for_account = request
            .destinations
            .iter()
            .any(|it| server.accounts.have(it));
        // One forgery would hide another, so each gets a message of its own.
        let mut armed = self.armed.iter().copied();
        if let Some(fault) = armed.find(|it| FORGERIES.contains(it))
            && self.take(is_for_account, fault)
        {
            forgery::forge(fault, &mut request, server)?;
        }
        let mut spell: fn(String) -> String = |text| text;
        if self.take(is_for_account, Fault::OddEnvelope) {
            request.description = Some(ODD_DESCRIPTION.into());
            spell = |text| text.replacen(ODD_DESCRIPTION, r"Probe, abgeschnitten: \ud83d", 1);
        }
        let letter = server.accept(request)?;
        let traps = self.traps.as_mut();
        let hold = traps.filter(|it| it.oid == letter.envelope.source);
        if hold
            .and_then(|it| it.hold.as_mut())
            .is_some_and(|it| it.catch(&letter))
        {
            return Ok(Posted {
                letter,
                drops_answer: false,
            });
        }
        if self.take(is_from_account, Fault::LongRefusal) {
            server.report(&letter, DeliveryOutcome::Refused, &over_long_text(), now);
        } else if self.take(is_from_account, Fault::LateDelivery) {
            server.report(
                &letter,
                DeliveryOutcome::TimedOut,
                status_text(DeliveryOutcome::TimedOut),
                now,
            );
            self.late.push_back((now + LATE_BY, letter.clone()));
        } else {
            for _ in 0..=u8::from(self.take(is_for_account, Fault::Repeat)) {
                server.enqueue(&letter, letter.envelope.ack, spell, now)?;
            }
        }
        Ok(Posted {
            letter,
            drops_answer: self.take(is_from_account, Fault::DroppedAnswer),
        })
    }

    pub fn deliver_late(&mut self, server: &mut Server, now: Instant) -> Result<(), Refusal> {
        while self.late.front().is_some_and(|(time, _)| *time <= now)
            && let Some((_, letter)) = self.late.pop_front()
        {
            server.enqueue(&letter, Ack::All, |text| text, now)?;
        }
        Ok(())
    }
}
