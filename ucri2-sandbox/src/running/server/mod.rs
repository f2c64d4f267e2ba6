//! The message server as the standard has it, with no I/O and no faults.
//!
//! docs/sandbox.md lists where the sandbox departs from the standard. These are the reasons:
//!
//! - The standard allows each error code with one HTTP status only. But its OpenAPI file asks for
//!   404 for an unknown entry, and a client knows a wrong URL by 404. The reference server gives
//!   413 for a large body, and a proxy gives 503 when its server is down.
//! - One sentence of the standard lets the send call keep a participant online. The rest of that
//!   section, and the reference server, mean the receive call.
//! - The standard's text and its examples disagree on signing, and our recipe fits the examples.
//! - The standard leaves encryption to a later version, so `data` is always read as JSON.
//! - Plain HTTP is the default, so that a first test needs no certificate.

mod accounts;
mod checks;
mod letter;
mod queue;
mod refusal;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use serde_json::json;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::signing::PrivateKey;
use ucri2_types::tooling::part_of;
use ucri2_types::transport::Registry;
use ucri2_types::transport::v2_0::{
    Ack, Availability, CommParticipant, ContentType, Oid, Payload, SenderRequest, SenderResponse,
};
use ucri2_types::{MessageType, Uuid};

pub use accounts::Accounts;
pub use checks::{read, takes};
pub use letter::Letter;
use queue::Queued;
pub use queue::{MAX_ITEMS, Queue};
pub use refusal::Refusal;

pub const TRANSPORT_VERSION: &str = "2.0.0";
const USUAL_TIMEOUT: i64 = 3_600;

/// What the server has done. Whoever calls it takes these from `outputs`.
pub enum Output {
    /// A message was accepted. The box holds its whole envelope, which the letter does not keep.
    Accepted(Arc<Letter>, Box<SenderResponse>),
    /// The message with this serial was fetched for the first time.
    Fetched(usize),
    Committed(usize),
    BlindCommit(BlindCommit),
    Trouble(String),
}

/// A commit of a number above all that the participant was ever given.
#[derive(Clone)]
pub struct BlindCommit {
    pub oid: Oid,
    pub number: i64,
    /// This is the highest number that the participant was given, or 0.
    pub last_given: i64,
    /// The commit has removed so many messages that were never fetched.
    pub unread: usize,
}

/// Gives the `statusMessage` of a delivery status.
pub fn status_text(outcome: DeliveryOutcome) -> &'static str {
    match outcome {
        DeliveryOutcome::Delivered => "The message was delivered.",
        DeliveryOutcome::TimedOut => "The message was not committed in time.",
        _ => "The other server has refused this message.",
    }
}

pub struct Server {
    pub oid: Oid,
    key: PrivateKey,
    pub accounts: Accounts,
    pub registry: Registry,
    pub queues: BTreeMap<Oid, Queue>,
    last_serial: usize,
    last_arrival: u64,
    pub outputs: Vec<Output>,
}

impl Server {
    pub fn new(oid: Oid, key: PrivateKey, accounts: Accounts, registry: Registry) -> Self {
        let queues = registry
            .entries()
            .map(|it| (it.id.clone(), Queue::default()))
            .collect();
        Self {
            oid,
            key,
            accounts,
            registry,
            queues,
            last_serial: 0,
            last_arrival: 0,
            outputs: Vec::new(),
        }
    }

    pub fn key(&self) -> &PrivateKey {
        &self.key
    }

    pub fn queue(&self, oid: &Oid) -> Option<&Queue> {
        self.queues.get(oid)
    }

    pub fn is_online(&self, oid: &Oid, now: Instant) -> bool {
        *oid == self.oid || self.queue(oid).is_some_and(|queue| queue.is_online(now))
    }

    pub fn with_status(&self, entry: &CommParticipant, now: Instant) -> CommParticipant {
        let is_online = self.is_online(&entry.id, now);
        entry.clone().with_status(if is_online {
            Availability::Online
        } else {
            Availability::Offline
        })
    }

    /// Empties the queues, with no status for what they held.
    pub fn reset(&mut self) {
        self.accounts.valid_from = 0;
        for queue in self.queues.values_mut() {
            queue.remove(|_| true);
            // A restart may have set the numbers back, but they must go on rising.
            queue.last_number = queue.last_number.max(queue.last_given);
            queue.refused_call = None;
        }
    }

    pub fn next_serial(&mut self) -> usize {
        self.last_serial += 1;
        self.last_serial
    }

    /// Makes a letter of a request, and fills in what the sender has left open.
    pub fn accept(&mut self, mut request: SenderRequest) -> Result<Arc<Letter>, Refusal> {
        let lacks = [
            ("messageId", request.message_id.is_none()),
            ("ack", request.ack.is_none()),
        ];
        // Only the server may set these two properties.
        request
            .unknown_properties
            .retain(|name, _| name != "sequenceId" && name != "destination");
        let millis = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_millis();
        let now = SystemTime::UNIX_EPOCH + Duration::from_millis(millis as u64);
        let envelope = SenderResponse {
            ack: request.ack.unwrap_or(Ack::None),
            description: request.description,
            destinations: request.destinations,
            message_id: request.message_id.unwrap_or_else(Uuid::new_v4),
            payload: request.payload,
            sent_date: request.sent_date.map_or(now.try_into(), Ok)?,
            signature: request.signature,
            source: request.source,
            tags: request.tags,
            timeout: request.timeout.map_or(USUAL_TIMEOUT.try_into(), Ok)?,
            unknown_properties: request.unknown_properties,
        };
        let lacked = lacks
            .into_iter()
            .filter_map(|(name, lacks)| lacks.then_some(name));
        let letter = Arc::new(Letter::new(
            self.next_serial(),
            &envelope,
            lacked.collect(),
        )?);
        self.outputs
            .push(Output::Accepted(letter.clone(), envelope.into()));
        Ok(letter)
    }

    /// Queues a letter. `ack` says which statuses its sender gets, and `spell` may change its text.
    pub fn enqueue(
        &mut self,
        letter: &Arc<Letter>,
        ack: Ack,
        spell: fn(String) -> String,
        now: Instant,
    ) -> Result<(), Refusal> {
        let queue = self.queues.get_mut(&letter.destination);
        // A sender is refused at the limit. The room beyond it is for statuses.
        let queue = queue
            .filter(|it| !it.is_full(2))
            .ok_or_else(|| Refusal::internal("the queue is full"))?;
        self.last_arrival += 1;
        queue.push(Queued {
            letter: letter.clone(),
            spell,
            arrival: self.last_arrival,
            number: queue.last_number + 1,
            ack,
            expires_at: now + Duration::from_secs(letter.envelope.timeout.get().unsigned_abs()),
            is_fetched: false,
        });
        Ok(())
    }

    /// Gives the texts of the oldest items, at most `most` for all the destinations together.
    pub fn fetch(&mut self, destinations: &[Oid], most: usize) -> Vec<String> {
        let queues = self
            .queues
            .iter_mut()
            .filter(|(oid, _)| destinations.contains(oid));
        let queues = Vec::from_iter(queues.map(|(_, queue)| queue));
        let mut arrivals = Vec::from_iter(queues.iter().flat_map(|it| it.arrivals().take(most)));
        arrivals.sort();
        arrivals.truncate(most);
        let Some(&latest) = arrivals.last() else {
            return Vec::new();
        };
        let mut items = Vec::from_iter(queues.into_iter().flat_map(|it| it.give(latest)));
        items.sort_by_key(|it| it.arrival);
        let texts = items.into_iter().map(|item| {
            if !std::mem::replace(&mut item.is_fetched, true) {
                self.outputs.push(Output::Fetched(item.letter.serial));
            }
            (item.spell)(item.letter.item(item.number))
        });
        texts.collect()
    }

    pub fn commit(&mut self, destination: &Oid, number: i64, now: Instant) {
        let Some(queue) = self.queues.get_mut(destination) else {
            return;
        };
        let removed = queue.commit(number);
        if number > queue.last_given {
            self.outputs.push(Output::BlindCommit(BlindCommit {
                oid: destination.clone(),
                number,
                last_given: queue.last_given,
                unread: removed.iter().filter(|it| !it.is_fetched).count(),
            }));
        }
        for item in removed {
            self.outputs.push(Output::Committed(item.letter.serial));
            if item.ack == Ack::All {
                self.report(
                    &item.letter,
                    DeliveryOutcome::Delivered,
                    status_text(DeliveryOutcome::Delivered),
                    now,
                );
            }
        }
    }

    /// Discards what has timed out.
    pub fn expire(&mut self, now: Instant) {
        let expired = Vec::from_iter(
            self.queues
                .values_mut()
                .flat_map(|it| it.remove(|item| item.expires_at <= now)),
        );
        for item in expired.iter().filter(|item| item.ack != Ack::None) {
            self.report(
                &item.letter,
                DeliveryOutcome::TimedOut,
                status_text(DeliveryOutcome::TimedOut),
                now,
            );
        }
    }

    pub fn report(
        &mut self,
        about: &Letter,
        outcome: DeliveryOutcome,
        words: &str,
        now: Instant,
    ) -> Option<usize> {
        let sides = (&about.envelope.source, &about.destination);
        self.report_on(about.envelope.message_id, sides, outcome, words, now)
    }

    /// Sends a signed delivery status to a message's source, and gives the status's serial.
    pub fn report_on(
        &mut self,
        id: Uuid,
        (source, destination): (&Oid, &Oid),
        outcome: DeliveryOutcome,
        words: &str,
        now: Instant,
    ) -> Option<usize> {
        let mut parts = MessageType::all()
            .iter()
            .filter_map(|&kind| Some((kind, part_of(kind)?)));
        let (kind, part, codes) =
            parts.find_map(|(kind, part)| Some((kind, part, part.outcomes.as_ref()?)))?;
        let code = match outcome {
            DeliveryOutcome::Delivered => codes.delivered,
            DeliveryOutcome::TimedOut => codes.timed_out,
            _ => codes.refused,
        };
        // The status is untyped JSON, since a fault may ask for a text that its type would refuse.
        let data = json!({ part.id: id.to_string(), part.status: code, "destination": destination, "statusMessage": words });
        let payload = Payload::new(
            kind.app_id(),
            kind.app_version(),
            kind.schema_id(),
            ContentType::ApplicationJson,
            data.to_string(),
        );
        let request = SenderRequest::new(self.oid.clone(), payload, [source.clone()]);
        let mut request = request.with_message_id(Uuid::new_v4()).with_ack(Ack::None);
        let sent = self
            .key
            .sign(&mut request)
            .map_err(Refusal::from)
            .and_then(|()| {
                let letter = self.accept(request)?;
                self.enqueue(&letter, Ack::None, |text| text, now)
                    .map(|()| letter.serial)
            });
        sent.map_err(|why| {
            self.outputs.push(Output::Trouble(format!(
                "a status for {source} is lost: {}",
                why.error
            )))
        })
        .ok()
    }
}
