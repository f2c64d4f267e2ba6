//! Finds the exchange that a message belongs to.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use uuid::Uuid;

use super::app_version::AppVersion;
use super::exchange::{Exchange, ExchangeKey, State, digest, texts};
use super::recent_ids::RecentIds;
use super::violation::{Violation, ViolationKind};
use crate::error::Error;
use crate::generated::transport::v2_0::Oid;
use crate::message::{Act, AnyMessage, MessageType, Part};
use crate::transport::AnyEnvelope;
use crate::wire::{Node, View};

/// Follows exchanges, and reports messages that break their order.
///
/// Give it every message that you send or receive, in order. It does no I/O and reads no clock.
/// It keeps every exchange until [`drop_finished`](Self::drop_finished) or
/// [`retain`](Self::retain) lets it go.
///
/// ```
/// use ucri2_types::classification_catalogue::v1_0::{Request, ResponseCatalogueItem};
/// use ucri2_types::flow::{Outcome, State, Tracker};
///
/// let request = Request::new("d40a6e27-8b91-4c35-a2f6-19e7c0b5d384".parse()?);
/// let response = request.respond("1", [ResponseCatalogueItem::new("B1", "Feuer", "Kleinbrand")]);
///
/// let mut tracker = Tracker::new();
/// assert!(matches!(tracker.track(&response), Outcome::Violation(_)));
/// assert!(matches!(tracker.track(&request), Outcome::Tracked(_)));
/// assert!(matches!(tracker.track(&response), Outcome::Tracked(_)));
/// assert!(tracker.exchanges().all(|exchange| exchange.state() == State::Answered));
/// assert_eq!(tracker.drop_finished(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tracker {
    exchanges: BTreeMap<ExchangeKey, Exchange>,
    /// Several exchanges have one id when, say, a rejected incident is offered to another centre.
    by_id: HashMap<(AppVersion, String), Vec<ExchangeKey>>,
    by_incident: HashMap<String, Vec<ExchangeKey>>,
    next_key: u64,
    recent_ids: RecentIds,
    /// Once a message came without its id, a delivery status may be about that one.
    saw_message_without_id: bool,
}

/// What a [`Tracker`] made of a message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub enum Outcome {
    /// The message is in order, and belongs to these exchanges.
    Tracked(Vec<ExchangeKey>),
    /// The `messageId` was seen before. Delivery is at least once, so this is no fault.
    Duplicate,
    /// The message belongs to no exchange, or its app has no described flow.
    Untracked,
    /// The message breaks the order. No exchange has changed.
    Violation(Violation),
}

/// A message, and what its envelope says. A side that is not known matches any.
struct Step<'a> {
    message_type: MessageType,
    app: AppVersion,
    part: &'static Part,
    message: Node<'a>,
    source: Option<&'a Oid>,
    destination: Option<&'a Oid>,
}

impl Step<'_> {
    fn id(&self) -> String {
        self.message.get(self.part.id).text().unwrap_or_default()
    }

    fn goes(&self, from: Option<&Oid>, to: Option<&Oid>) -> bool {
        let fits = |a: Option<&Oid>, b: Option<&Oid>| a.zip(b).is_none_or(|(a, b)| a == b);
        fits(self.source, from) && fits(self.destination, to)
    }

    fn goes_out(&self, exchange: &Exchange) -> bool {
        self.goes(exchange.initiator(), exchange.responder())
    }

    fn comes_back(&self, exchange: &Exchange) -> bool {
        self.goes(exchange.responder(), exchange.initiator())
    }

    fn breaks(&self, kind: ViolationKind, exchange: Option<ExchangeKey>) -> Violation {
        Violation {
            kind,
            message_type: self.message_type,
            exchange,
        }
    }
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

    /// A tracker that remembers the last so many message ids, to know a repeated delivery.
    pub fn remembering(message_ids: usize) -> Self {
        Self {
            exchanges: BTreeMap::new(),
            by_id: HashMap::new(),
            by_incident: HashMap::new(),
            next_key: 0,
            recent_ids: RecentIds::new(message_ids),
            saw_message_without_id: false,
        }
    }

    /// Takes a message without its envelope, so without checking sides or repeated deliveries.
    pub fn track(&mut self, message: &impl AnyMessage) -> Outcome {
        self.take(message.message_type(), message.node(), None)
    }

    /// Decodes and takes the message in an envelope.
    ///
    /// # Errors
    ///
    /// As for [`Payload::decode`](crate::transport::v2_0::Payload::decode). Nothing changes then.
    pub fn track_envelope(&mut self, envelope: &dyn AnyEnvelope) -> Result<Outcome, Error> {
        let message = envelope.payload().decode()?;
        Ok(self.take(message.message_type(), message.node(), Some(envelope)))
    }

    /// The exchange with this key, unless it was dropped.
    pub fn exchange(&self, key: ExchangeKey) -> Option<&Exchange> {
        self.exchanges.get(&key)
    }

    /// Every exchange, oldest first.
    pub fn exchanges(&self) -> impl Iterator<Item = &Exchange> {
        self.exchanges.values()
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
    pub fn retain(&mut self, mut keep: impl FnMut(&Exchange) -> bool) {
        self.exchanges.retain(|_, exchange| keep(exchange));
        let prune = |keys: &mut Vec<ExchangeKey>| {
            keys.retain(|key| self.exchanges.contains_key(key));
            !keys.is_empty()
        };
        self.by_id.retain(|_, keys| prune(keys));
        self.by_incident.retain(|_, keys| prune(keys));
    }

    fn take(
        &mut self,
        message_type: MessageType,
        message: Node<'_>,
        envelope: Option<&dyn AnyEnvelope>,
    ) -> Outcome {
        match envelope.and_then(AnyEnvelope::message_id) {
            Some(id) if !self.recent_ids.insert(id) => return Outcome::Duplicate,
            Some(_) => {}
            None => self.saw_message_without_id = true,
        }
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
            Act::Report => self.report(&step).map(|key| vec![key]),
            Act::Announce => Ok(Vec::new()),
            _ => self.answer(&step).map(|key| vec![key]),
        };
        match keys {
            Ok(keys) if keys.is_empty() => Outcome::Untracked,
            Ok(keys) => Outcome::Tracked(keys),
            Err(violation) => Outcome::Violation(violation),
        }
    }

    fn newest_first(&self, keys: Option<&Vec<ExchangeKey>>) -> Vec<&Exchange> {
        let keys = keys.into_iter().flatten().rev();
        keys.filter_map(|key| self.exchanges.get(key)).collect()
    }

    fn with_id(&self, step: &Step<'_>, id: &str) -> Vec<&Exchange> {
        self.newest_first(self.by_id.get(&(step.app, id.to_owned())))
    }

    fn request(&mut self, step: &Step<'_>) -> Result<Vec<ExchangeKey>, Violation> {
        let ids = texts(step.message, step.part, step.part.id);
        let request_digest = digest(step.message);
        let reopens = |known: &Exchange| step.part.revisable && known.state == State::Rejected;
        // Judge every id first, so that a violation changes nothing.
        let mut distinct = HashSet::new();
        let mut known_keys = Vec::new();
        for id in &ids {
            let known = self
                .with_id(step, id)
                .into_iter()
                .find(|e| step.goes_out(e));
            let clashes = known.is_some_and(|e| e.request_digest != request_digest && !reopens(e));
            if clashes || !distinct.insert(id) {
                return Err(step.breaks(ViolationKind::RepeatedRequest, known.map(Exchange::key)));
            }
            known_keys.push(known.map(Exchange::key));
        }
        let mut keys = Vec::new();
        for (id, known) in ids.into_iter().zip(known_keys) {
            let key = known.unwrap_or_else(|| self.open(step, id, State::Requested));
            if let Some(exchange) = self.exchanges.get_mut(&key) {
                exchange.request_digest = request_digest;
                if reopens(exchange) {
                    exchange.state = State::Requested;
                }
            }
            keys.push(key);
        }
        Ok(keys)
    }

    fn open(&mut self, step: &Step<'_>, id: String, state: State) -> ExchangeKey {
        let key = ExchangeKey(self.next_key);
        self.next_key += 1;
        let is_request = step.part.act == Act::Request;
        let exchange = Exchange {
            key,
            app: step.app,
            id: id.clone(),
            initiator: step.source.filter(|_| is_request).cloned(),
            responder: step.destination.filter(|_| is_request).cloned(),
            state,
            request_digest: 0,
            result_digest: 0,
            waiting_units: BTreeSet::new(),
            deployed_units: BTreeSet::new(),
        };
        self.by_id.entry((step.app, id)).or_default().push(key);
        if let Some(incident) = step.message.get(step.part.incident).text() {
            self.by_incident.entry(incident).or_default().push(key);
        }
        self.exchanges.insert(key, exchange);
        key
    }

    fn answer(&mut self, step: &Step<'_>) -> Result<ExchangeKey, Violation> {
        let candidates = self.with_id(step, &step.id());
        let key = on_side(step, candidates, |exchange| step.comes_back(exchange))?[0].key;
        if let Some(exchange) = self.exchanges.get_mut(&key) {
            let taken = exchange.answer(step.part, step.message);
            taken.map_err(|kind| step.breaks(kind, Some(key)))?;
        }
        Ok(key)
    }

    fn note(&self, step: &Step<'_>) -> Result<ExchangeKey, Violation> {
        let candidates = self.newest_first(self.by_incident.get(&step.id()));
        let ours = on_side(step, candidates, |e| step.goes_out(e) || step.comes_back(e))?;
        let live = ours.iter().find(|known| known.state != State::Rejected);
        live.map(|exchange| exchange.key)
            .ok_or_else(|| step.breaks(ViolationKind::AfterRejection, Some(ours[0].key)))
    }

    fn report(&mut self, step: &Step<'_>) -> Result<ExchangeKey, Violation> {
        let id = step.id();
        if let Some(known) = self.with_id(step, &id).first() {
            return Ok(known.key);
        }
        let was_sent = Uuid::try_parse(&id).is_ok_and(|id| self.recent_ids.contains(&id));
        match was_sent || self.saw_message_without_id {
            true => Ok(self.open(step, id, State::Reported)),
            false => Err(step.breaks(ViolationKind::NoRequest, None)),
        }
    }
}

/// The candidates whose sides fit the step. There is at least one.
fn on_side<'a>(
    step: &Step<'_>,
    mut candidates: Vec<&'a Exchange>,
    fits: impl Fn(&Exchange) -> bool,
) -> Result<Vec<&'a Exchange>, Violation> {
    let Some(newest) = candidates.first().map(|exchange| exchange.key) else {
        return Err(step.breaks(ViolationKind::NoRequest, None));
    };
    candidates.retain(|exchange| fits(exchange));
    match candidates.is_empty() {
        true => Err(step.breaks(ViolationKind::WrongSide, Some(newest))),
        false => Ok(candidates),
    }
}
