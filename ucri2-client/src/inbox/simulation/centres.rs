//! A partner who repeats old decisions, a stranger who imitates them, and our queue.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;
use serde_json::json;
use ucri2_types::transport::ReceivedItem;
use ucri2_types::transport::v2_0::{CommParticipant, Oid, Payload, SenderRequest, TechSupport};
use ucri2_types::{Message, MessageType, Mode, Uuid};

use crate::inbox::arrival::Arrival;
use crate::inbox::machine::{Listed, Question, Time};
use crate::inbox::reading::{listed, question};

const US: &str = "2.999.1";
pub const PARTNER: &str = "2.999.2";
pub const STRANGER: &str = "2.999.3";

#[derive(Clone, Copy)]
struct Decision {
    id: u128,
    source: &'static str,
    accepts: bool,
}

pub struct Centres {
    rng: Rng,
    incident: Message,
    /// By the partner's server's clock, which may be hours off.
    sent_date: String,
    pub queue: Vec<Listed<Arrival>>,
    /// What another program has taken from the queue.
    pub memory: Vec<Listed<Arrival>>,
    last_number: i64,
    last_id: u128,
    coming: Vec<(Time, Decision)>,
    delivered: Vec<(Time, Decision)>,
    /// For each of the partner's decisions, the request that it answers.
    requests: HashMap<u128, u128>,
}

fn oid(text: &str) -> Oid {
    text.parse().unwrap()
}

pub fn partner_s_entry() -> (Oid, CommParticipant) {
    let support = TechSupport::new("0", "technik@example.org");
    let entry = CommParticipant::new(oid(PARTNER), "ELS", "Probe", "P", [], support);
    (oid(PARTNER), entry.with_transmits_unsigned_messages(true))
}

impl Centres {
    pub fn new(mut rng: Rng) -> Self {
        let kind: MessageType = "incident_transfer/1.0/incident".parse().unwrap();
        let mut centres = Self {
            incident: kind.examples().remove(0),
            sent_date: format!("2026-05-04T{:02}:00:{:02}Z", rng.u8(..24), rng.u8(..60)),
            queue: Vec::new(),
            memory: Vec::new(),
            last_number: 0,
            last_id: 1_000,
            coming: Vec::new(),
            delivered: Vec::new(),
            requests: HashMap::new(),
            rng,
        };
        // The answer to a request from before this client's time.
        if centres.rng.bool() {
            centres.decide(PARTNER, Time::ZERO);
        }
        centres
    }

    pub fn question(&self, id: u128) -> Question<Arrival> {
        let request = SenderRequest::for_message(&self.incident, &oid(US), &oid(PARTNER));
        question(
            &request.unwrap(),
            Uuid::from_u128(id),
            self.incident.clone(),
        )
    }

    fn decide(&mut self, source: &'static str, at: Time) -> u128 {
        self.last_id += 1;
        let decision = Decision {
            id: self.last_id,
            source,
            accepts: self.rng.bool(),
        };
        self.coming.push((at, decision));
        decision.id
    }

    pub fn receive(&mut self, request: u128, within: Duration, now: Time) {
        for (_, old) in self.delivered.clone() {
            if self.rng.u8(..3) == 0 {
                self.coming
                    .push((now + Duration::from_millis(self.rng.u64(1..500)), old));
            }
        }
        if self.rng.u8(..4) == 0 {
            self.decide(STRANGER, now + Duration::from_millis(1));
        }
        let delay = match self.rng.u8(..5) {
            _ if self.requests.values().any(|&it| it == request) => return,
            0 => return,
            1 => Duration::from_millis(self.rng.u64(1..50)),
            2 => within.saturating_sub(Duration::from_millis(self.rng.u64(..50))),
            _ => within.mul_f64(self.rng.f64() * 1.3),
        };
        let id = self.decide(PARTNER, now + delay);
        self.requests.insert(id, request);
    }

    /// No client could tell a late answer to one request from the answer to the next.
    pub fn drop_pending_decisions(&mut self) {
        let delivered = &self.delivered;
        self.coming
            .retain(|(_, it)| delivered.iter().any(|(_, old)| old.id == it.id));
    }

    pub fn next_delivery(&self) -> Option<Time> {
        self.coming.iter().map(|(at, _)| *at).min()
    }

    pub fn deliver(&mut self, now: Time) {
        for (_, decision) in Vec::from_iter(self.coming.extract_if(.., |(at, _)| *at <= now)) {
            if !self.delivered.iter().any(|(_, old)| old.id == decision.id) {
                self.delivered.push((now, decision));
            }
            self.last_number += 1;
            self.queue.push(self.item(decision));
        }
    }

    fn item(&self, decision: Decision) -> Listed<Arrival> {
        let at = "2026-05-04T12:00:00Z".parse().unwrap();
        let answer = match decision.accepts {
            true => self.incident.accept(at),
            false => self.incident.reject(at),
        };
        let item = json!({
            "source": decision.source,
            "destination": US,
            "messageId": Uuid::from_u128(decision.id).to_string(),
            "sequenceId": self.last_number,
            "sentDate": self.sent_date,
            "timeout": 60,
            "ack": "NONE",
            "payload": Payload::encode(&answer.unwrap()).unwrap(),
        });
        listed(
            ReceivedItem::inspect(&item.to_string(), Mode::Normal),
            &oid(US),
        )
    }

    pub fn take_into_memory(&mut self) {
        self.memory.append(&mut self.queue);
    }

    pub fn answered_at(&self, request: u128) -> Option<Time> {
        let is_answer = |it: &&(Time, Decision)| self.requests.get(&it.1.id) == Some(&request);
        self.delivered.iter().find(is_answer).map(|(at, _)| *at)
    }

    pub fn request_answered_by(&self, id: Uuid) -> Option<u128> {
        self.requests.get(&id.as_u128()).copied()
    }
}
