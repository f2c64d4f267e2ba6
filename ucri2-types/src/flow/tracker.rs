//! Finds the exchange that a message belongs to.

use std::collections::{BTreeSet, HashSet};

use uuid::Uuid;

use super::app_version::AppVersion;
use super::delivery::{DeliveryOutcome, SentMessage};
use super::digest;
use super::exchange::Exchange;
use super::exchanges::Exchanges;
use super::joining::holders;
use super::key::ExchangeKey;
use super::recent_ids::{Mark, RecentIds, Seen};
use super::state::State;
use super::step::Step;
use super::violation::{Violation, ViolationKind};
use crate::error::Error;
use crate::message::{Act, AnyMessage, MessageType};
use crate::transport::AnyEnvelope;
use crate::wire::JsonRef;

/// Follows exchanges, and reports messages that break their order.
///
/// Give it every message that you send or receive, in order, and a received one only once it is
/// trusted and handled: [`preview`](Self::preview) asks beforehand. Otherwise a message whose
/// handling failed counts as a duplicate when it comes again. The tracker does no I/O and reads no clock.
/// It keeps every exchange until [`drop_finished`](Self::drop_finished) or
/// [`retain`](Self::retain) lets it go.
///
/// To outlive a restart, save it with serde, in any format. The saved form has a version and a
/// checksum. It holds ids, addresses and digests, and nothing else of a message. Restoring fails if
/// it is damaged, is from a newer release, or needs an app whose feature is off.
///
/// Version 1 holds no digest beside a `messageId`. For those ids the tracker goes by its exchanges. If the
/// exchange was dropped, a request counts as new, since taking it for a repeat could lose an incident.
///
/// ```
/// use ucri2_types::flow::{Outcome, State, Tracker};
///
/// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
/// let incident = &kind.examples()[0];
/// let rejection = incident.reject("2026-05-04T14:32:41+02:00".parse()?).unwrap();
///
/// let mut tracker = Tracker::new();
/// assert!(matches!(tracker.track(&rejection), Outcome::Violation(_)));
/// assert!(matches!(tracker.track(incident), Outcome::Tracked(_)));
/// assert!(matches!(tracker.track(&rejection), Outcome::Tracked(_)));
/// assert!(tracker.exchanges().all(|exchange| exchange.state() == State::Rejected));
/// assert_eq!(tracker.drop_finished(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Where the standard is silent
///
/// - An envelope with the same source, `messageId` and payload as an earlier one is a duplicate, even if
///   the first was a violation. Anything else under a used id is a new message, and `seen` gives `IdOnly`
///   for it. The last 100,000 messages are remembered, and `Tracker::remembering` sets another number.
/// - A message that repeats what is known, under a new id or none, is taken and changes nothing.
/// - A requested resource is repeated if its entry and its incident are the same, so a later request may
///   add resources. A request without any is one finished exchange, which takes notifications.
/// - An answer belongs to a request of the same app version.
/// - One id between other sides is another exchange, as when a rejected incident is offered to a third
///   centre. Without envelopes that cannot be seen.
/// - A notification may come while the answer is still awaited.
/// - A delivery status about an unknown id is a violation only if every message so far came with an
///   id. The tracker has no registry, so verifying checks that a server sent it.
///
/// `drop_finished()` forgets the exchanges with nothing outstanding. An accepted transport never gets
/// there, nor does an incident whose optional completion stays away: expire those with `retain`.
#[derive(Clone, Debug)]
pub struct Tracker {
    pub(super) exchanges: Exchanges,
    pub(super) next_key: u64,
    pub(super) recent_ids: RecentIds,
    /// Once a message came without its id, a delivery status may be about that one.
    pub(super) saw_message_without_id: bool,
}

/// What a [`Tracker`] made of a message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub enum Outcome {
    /// The message is in order, and belongs to these exchanges. A delivery status belongs to one
    /// of its own, and after that to those of the message that it is about.
    Tracked(Vec<ExchangeKey>),
    /// A message with the same source, `messageId` and payload was taken before. Delivery is at
    /// least once, so this is no fault.
    Duplicate,
    /// The message belongs to no exchange, or its app has no described flow.
    Untracked,
    /// The message breaks the order. No exchange has changed.
    Violation(Violation),
}

impl Default for Tracker {
    fn default() -> Self {
        Self::new()
    }
}

impl Tracker {
    /// A tracker that remembers the last 100,000 message ids.
    pub fn new() -> Self {
        Self::remembering(100_000)
    }

    /// Forgets the other messages that were sent, and keeps each exchange's state. It is no public API.
    #[cfg(feature = "unstable-tooling")]
    #[doc(hidden)]
    pub fn retain_messages(&mut self, keep: impl Fn(Uuid) -> bool) {
        self.exchanges.retain_messages(keep);
    }

    /// A tracker that remembers the last so many message ids, to know a repeated delivery.
    pub fn remembering(message_ids: usize) -> Self {
        Self {
            exchanges: Exchanges::default(),
            next_key: 0,
            recent_ids: RecentIds::new(message_ids),
            saw_message_without_id: false,
        }
    }

    /// Takes a message without its envelope, so without checking sides or repeated deliveries.
    pub fn track(&mut self, message: &impl AnyMessage) -> Outcome {
        self.take_new(message, None)
    }

    /// Decodes and takes the message in an envelope.
    ///
    /// # Errors
    ///
    /// As for [`Payload::decode`](crate::transport::v2_0::Payload::decode). Nothing changes then.
    pub fn track_envelope(&mut self, envelope: &dyn AnyEnvelope) -> Result<Outcome, Error> {
        let message = envelope.payload().decode()?;
        Ok(self.track_decoded(&message, envelope))
    }

    /// Like [`track_envelope`](Self::track_envelope), if you have the envelope's message already.
    pub fn track_decoded(
        &mut self,
        message: &impl AnyMessage,
        envelope: &dyn AnyEnvelope,
    ) -> Outcome {
        if let Some(mark) = Mark::of(envelope) {
            if self.seen_with(mark, envelope) == Seen::Repeat {
                return Outcome::Duplicate;
            }
            self.recent_ids.insert(mark);
        }
        self.take_new(message, Some(envelope))
    }

    /// The exchange with this key, unless it was dropped.
    pub fn exchange(&self, key: ExchangeKey) -> Option<&Exchange> {
        self.exchanges.get(key)
    }

    /// Every exchange, oldest first.
    pub fn exchanges(&self) -> impl Iterator<Item = &Exchange> {
        self.exchanges.iter()
    }

    /// Forgets the finished exchanges, and counts them. A later message about one of them, such
    /// as a notification, is then [`ViolationKind::NoRequest`].
    pub fn drop_finished(&mut self) -> usize {
        let before = self.exchanges.len();
        self.retain(|exchange| !exchange.is_finished());
        before - self.exchanges.len()
    }

    /// Forgets the exchanges for which `keep` is false. Use it to expire those that never finish,
    /// such as an accepted incident whose optional completion does not come.
    pub fn retain(&mut self, keep: impl FnMut(&Exchange) -> bool) {
        self.exchanges.retain(keep);
    }

    pub(super) fn take_new(
        &mut self,
        message: &impl AnyMessage,
        envelope: Option<&dyn AnyEnvelope>,
    ) -> Outcome {
        self.take(message.message_type(), message.as_json(), envelope)
    }

    fn take(
        &mut self,
        message_type: MessageType,
        message: JsonRef<'_>,
        envelope: Option<&dyn AnyEnvelope>,
    ) -> Outcome {
        let message_id = envelope.and_then(AnyEnvelope::message_id);
        self.saw_message_without_id |= message_id.is_none();
        let app = AppVersion::find(message_type.app_id(), message_type.app_version());
        let (Ok(app), Some(part)) = (app, &message_type.0.part) else {
            return Outcome::Untracked;
        };
        let step = Step {
            message_type,
            app,
            part,
            message,
            source: envelope.map(AnyEnvelope::source),
            destination: envelope.and_then(AnyEnvelope::destination),
        };
        let keys = match part.act {
            Act::Request => self.request(&step),
            Act::Note => self.note(&step).map(|key| vec![key]),
            Act::Report => self.report(&step),
            Act::Announce => Ok(Vec::new()),
            _ => self.answer(&step).map(|key| vec![key]),
        };
        match keys {
            Ok(keys) if keys.is_empty() => Outcome::Untracked,
            Ok(keys) => {
                if let Some(message_id) = message_id.filter(|_| part.act != Act::Report) {
                    let sent = SentMessage {
                        message_id,
                        message_type,
                        delivery: None,
                    };
                    self.exchanges.note_sent(sent, &keys);
                }
                Outcome::Tracked(keys)
            }
            Err(violation) => Outcome::Violation(violation),
        }
    }

    fn request(&mut self, step: &Step<'_>) -> Result<Vec<ExchangeKey>, Violation> {
        let holders = holders(step.message, step.part);
        if holders.is_empty() {
            return Ok(Vec::from_iter(self.request_for_nothing(step)));
        }
        let incident = step.incident().unwrap_or_default();
        let reopens = |known: &Exchange| step.part.revisable && known.state == State::Rejected;
        // Judge every id first, so that a violation changes nothing.
        let mut distinct = HashSet::new();
        let mut judged = Vec::new();
        for holder in holders {
            let id = holder.get(step.part.id).text().unwrap_or_default();
            // An item stands for itself, since a later request may repeat it beside new ones.
            let digest = digest::of_nodes(&[JsonRef::Text(&incident), holder]);
            let mut known = self.exchanges.with_id(step.app, &id).into_iter();
            let known = known.find(|known| step.goes_out(known));
            let clashes = known.is_some_and(|e| e.request_digest != digest && !reopens(e));
            if clashes || !distinct.insert(id.clone()) {
                return Err(step.breaks(ViolationKind::RepeatedRequest, known.map(Exchange::key)));
            }
            judged.push((id, digest, known.map(Exchange::key)));
        }
        let mut keys = Vec::new();
        for (id, digest, known) in judged {
            let key = known.unwrap_or_else(|| self.open(step, id, false));
            if let Some(exchange) = self.exchanges.get_mut(key) {
                exchange.request_digest = digest;
                if reopens(exchange) {
                    exchange.state = State::Requested;
                }
            }
            keys.push(key);
        }
        Ok(keys)
    }

    /// No answer can refer to it, but notifications and delivery statuses can.
    fn request_for_nothing(&mut self, step: &Step<'_>) -> Option<ExchangeKey> {
        let incident = step.incident()?;
        let mut known = self.exchanges.about_incident(&incident).into_iter();
        let known = known.find(|e| e.asks_nothing && e.app == step.app && step.goes_out(e));
        Some(
            known
                .map(Exchange::key)
                .unwrap_or_else(|| self.open(step, incident, true)),
        )
    }

    fn open(&mut self, step: &Step<'_>, id: String, asks_nothing: bool) -> ExchangeKey {
        let key = ExchangeKey(self.next_key);
        self.next_key = self.next_key.saturating_add(1);
        let is_request = step.part.act == Act::Request;
        self.exchanges.insert(Exchange {
            key,
            app: step.app,
            id,
            incident: step.incident(),
            asks_nothing,
            initiator: step.source.filter(|_| is_request).cloned(),
            responder: step.destination.filter(|_| is_request).cloned(),
            state: if is_request {
                State::Requested
            } else {
                State::Reported
            },
            request_digest: 0,
            result_digest: 0,
            waiting_units: BTreeSet::new(),
            deployed_units: BTreeSet::new(),
            sent: Vec::new(),
        });
        key
    }

    fn answer(&mut self, step: &Step<'_>) -> Result<ExchangeKey, Violation> {
        let candidates = self.exchanges.with_id(step.app, &step.id());
        let key = step.on_side(candidates, |exchange| step.comes_back(exchange))?[0].key;
        if let Some(exchange) = self.exchanges.get_mut(key) {
            let taken = exchange.answer(step.part, step.message);
            taken.map_err(|kind| step.breaks(kind, Some(key)))?;
        }
        Ok(key)
    }

    fn note(&self, step: &Step<'_>) -> Result<ExchangeKey, Violation> {
        let candidates = self.exchanges.about_incident(&step.id());
        let ours = step.on_side(candidates, |e| step.goes_out(e) || step.comes_back(e))?;
        let live = ours.iter().find(|known| known.state != State::Rejected);
        live.map(|exchange| exchange.key)
            .ok_or_else(|| step.breaks(ViolationKind::AfterRejection, Some(ours[0].key)))
    }

    fn report(&mut self, step: &Step<'_>) -> Result<Vec<ExchangeKey>, Violation> {
        let id = step.id();
        let message_id = Uuid::try_parse(&id).ok();
        let outcome = DeliveryOutcome::read(step.part, step.message);
        let concerned = message_id
            .zip(outcome)
            .map(|(id, it)| self.exchanges.note_delivery(id, it));
        let concerned = concerned.unwrap_or_default();
        let may_have_been_sent = !concerned.is_empty()
            || message_id.is_some_and(|id| self.recent_ids.has_id(id))
            || self.saw_message_without_id;
        let own = match self.exchanges.with_id(step.app, &id).first() {
            Some(known) => known.key,
            None if may_have_been_sent => self.open(step, id, false),
            None => return Err(step.breaks(ViolationKind::NoRequest, None)),
        };
        Ok([vec![own], concerned].concat())
    }
}
