//! A partner who changes its mind and repeats old decisions, a stranger who imitates them, and our queue.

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
    /// This date is by the clock of the partner's server, which may be hours off.
    sent_date: String,
    pub queue: Vec<Listed<Arrival>>,
    /// Another program has taken these from the queue.
    memory: Vec<Listed<Arrival>>,
    /// That program has erased the texts of so many items at the start of its memory.
    erased: usize,
    /// This says for each request when the client was first shown a decision on it.
    revealed: HashMap<u128, Time>,
    last_number: i64,
    last_id: u128,
    coming: Vec<(Time, Decision)>,
    delivered: Vec<(Time, Decision)>,
    /// This says for each of the partner's decisions which request it answers.
    requests: HashMap<u128, u128>,
}

fn oid(text: &str) -> Oid {
    text.parse().unwrap()
}

pub fn read_again(arrival: &Arrival) -> Listed<Arrival> {
    listed(arrival.unverified_item().clone(), &oid(US))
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
            erased: 0,
            revealed: HashMap::new(),
            last_number: 0,
            last_id: 1_000,
            coming: Vec::new(),
            delivered: Vec::new(),
            requests: HashMap::new(),
            rng,
        };
        // The queue may start with the answer to a request from before this client's time.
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
        if self.rng.bool() {
            let later = Duration::from_millis(self.rng.u64(1..3_000) >> self.rng.u8(..8));
            let changed = self.decide(PARTNER, now + delay + later);
            self.requests.insert(changed, request);
        }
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
        self.coming.sort_by_key(|(at, _)| *at);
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

    /// The other program takes some items from the front of the queue, and skips the repeats.
    pub fn take_into_memory(&mut self) {
        let count = self.rng.usize(..=self.queue.len());
        for item in self.queue.drain(..count) {
            if !self
                .memory
                .iter()
                .any(|it| it.value.id() == item.value.id())
            {
                self.memory.push(item);
            }
        }
    }

    pub fn erase_texts(&mut self) {
        self.erased = self.memory.len();
    }

    pub fn has_forgotten(&self, answer: &Arrival) -> bool {
        let erased = &self.memory[..self.erased];
        erased.iter().any(|it| it.value.id() == answer.id())
    }

    /// Gives the texts in the memory from `position` on, and moves that to the end.
    pub fn recall(&mut self, position: &mut usize, now: Time) -> Vec<Listed<Arrival>> {
        let news = self.memory[self.erased.max(*position)..].to_vec();
        *position = self.memory.len();
        self.reveal(news, now)
    }

    pub fn list(&mut self, most: usize, now: Time) -> Vec<Listed<Arrival>> {
        let items = self.queue.iter().take(most).cloned().collect();
        self.reveal(items, now)
    }

    fn reveal(&mut self, items: Vec<Listed<Arrival>>, now: Time) -> Vec<Listed<Arrival>> {
        for item in &items {
            if let Some(request) = self.request_answered_by(item.value.id().unwrap()) {
                self.revealed.entry(request).or_insert(now);
            }
        }
        items
    }

    /// Gives the newest decision that had come when the client first saw any, or when its try began
    /// at `since`, if that is later.
    pub fn newest_decision(&self, request: u128, since: Time) -> u128 {
        let moment = self.revealed[&request].max(since);
        let had_come = |it: &&(Time, Decision)| {
            it.0 <= moment && self.requests.get(&it.1.id) == Some(&request)
        };
        self.delivered.iter().rfind(had_come).unwrap().1.id
    }

    pub fn answered_at(&self, request: u128) -> Option<Time> {
        let is_answer = |it: &&(Time, Decision)| self.requests.get(&it.1.id) == Some(&request);
        self.delivered.iter().find(is_answer).map(|(at, _)| *at)
    }

    pub fn request_answered_by(&self, id: Uuid) -> Option<u128> {
        self.requests.get(&id.as_u128()).copied()
    }
}
