//! What the server knows, and its plain answers. It keeps the reference server's traps.

use std::collections::{HashSet, VecDeque};
use std::time::SystemTime;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};
use ucri2_client::ucri2_types::jiff;

use super::http::Request;
use super::{Fault, PASSWORD, USER};

pub type Response = (u16, String);

#[derive(Default)]
pub struct State {
    pub registry: Vec<Value>,
    pub queue: Vec<Value>,
    pub committed: Vec<Value>,
    pub requests: Vec<Request>,
    /// Each fault applies to the next request for its path.
    pub script: VecDeque<(&'static str, Fault)>,
    /// Picks a fault for a request that has none in the script.
    pub chaos: Option<Box<dyn FnMut() -> Option<Fault> + Send>>,
    /// If this is set, a commit may remove only these ids.
    pub handled: Option<HashSet<String>>,
    pub misdeeds: Vec<&'static str>,
    pub is_starting: bool,
    /// The server gives at most this many items in one batch.
    pub batch_limit: Option<u64>,
    pub token: Option<String>,
    pub open_polls: usize,
    pub restarts: usize,
    pub last_number: i64,
}

pub fn refusal(status: u16, code: u16) -> Response {
    (
        status,
        json!({ "code": code, "reason": "GEHEIM" }).to_string(),
    )
}

impl State {
    pub fn fault_for(&mut self, request: &Request) -> Option<Fault> {
        self.requests.push(request.clone());
        match self
            .script
            .iter()
            .position(|(path, _)| *path == request.path)
        {
            Some(index) => self.script.remove(index).map(|(_, fault)| fault),
            None => self.chaos.as_mut()?(),
        }
    }

    /// Restarts the server, and gives the items that it has lost.
    pub fn restart(&mut self) -> Vec<Value> {
        self.restarts += 1;
        self.last_number = 0;
        self.open_polls = 0;
        std::mem::take(&mut self.queue)
    }

    pub fn is_authorized(&self, request: &Request) -> bool {
        self.token
            .as_ref()
            .is_some_and(|token| request.authorization == format!("Bearer {token}"))
    }

    pub fn answer(&mut self, request: &Request) -> Response {
        let entry = |oid: &Value| self.registry.iter().find(|entry| entry["id"] == *oid);
        match request.path.as_str() {
            "/token" => self.issue_token(request),
            _ if !self.is_authorized(request) => refusal(401, 475),
            "/info" => {
                let status = u8::from(self.is_starting);
                let info = json!({ "apiVersion": "2.0.0", "ucrmProvider": "Probe", "ucrmProductName": "Skript", "ucrmVersion": "1", "status": status });
                (200, info.to_string())
            }
            "/registry" => (
                200,
                json!({ "commParticipants": self.registry }).to_string(),
            ),
            "/messaging/send" if request.body.len() > 102_400 => refusal(413, 475),
            "/messaging/send"
                if self.is_starting || entry(&request.json()["destinations"][0]).is_none() =>
            {
                refusal(400, 470)
            }
            "/messaging/send" => (200, self.enqueue(request.json()).to_string()),
            "/messaging/receive" => self.fetch(&request.json()),
            "/messaging/commit" => self.commit(&request.json()),
            path => match path.strip_prefix("/registry/") {
                Some(oid) => {
                    entry(&json!(oid)).map_or(refusal(404, 470), |entry| (200, entry.to_string()))
                }
                None => refusal(404, 475),
            },
        }
    }

    fn issue_token(&mut self, request: &Request) -> Response {
        if request.authorization != format!("Basic {}", STANDARD.encode([USER, PASSWORD].join(":")))
        {
            return refusal(401, 475);
        }
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
        let claims = json!({ "iat": now, "exp": now + 3_600 });
        let fresh = format!(
            "GEHEIM.{}.{}",
            URL_SAFE_NO_PAD.encode(claims.to_string()),
            self.requests.len()
        );
        (
            200,
            json!({ "token": self.token.get_or_insert(fresh) }).to_string(),
        )
    }

    pub fn enqueue(&mut self, mut envelope: Value) -> Value {
        envelope["sentDate"] = jiff::Timestamp::now().to_string().into();
        envelope["timeout"] = 3_600.into();
        self.queue.push(envelope.clone());
        envelope
    }

    /// An item gets its number when it is first fetched, unless its sender has set one.
    fn fetch(&mut self, request: &Value) -> Response {
        let oid = &request["destinations"][0];
        let most = request["maxMessages"].as_u64().unwrap_or(1);
        let most = most.min(self.batch_limit.unwrap_or(u64::MAX));
        let waiting = self
            .queue
            .iter_mut()
            .filter(|item| item["destinations"][0] == *oid);
        let mut items = Vec::new();
        for item in waiting.take(most as usize) {
            if item.get("sequenceId").is_none() {
                self.last_number += 1;
                item["sequenceId"] = self.last_number.into();
            }
            item["destination"] = oid.clone();
            items.push(item.clone());
        }
        // A `Value` cannot hold a lone surrogate.
        let body = json!({ "messages": items, "maxMessages": most })
            .to_string()
            .replace("HALF_EMOJI", r"\ud83d");
        if items.is_empty() {
            (204, String::new())
        } else {
            (200, body)
        }
    }

    fn commit(&mut self, request: &Value) -> Response {
        if self.open_polls > 0 {
            self.misdeeds.push("a commit while a poll was open");
        }
        let is_covered = |item: &mut Value| {
            let number = item["sequenceId"].as_i64();
            item["destinations"][0] == request["destination"]
                && number.is_some()
                && number <= request["sequenceId"].as_i64()
        };
        for item in self.queue.extract_if(.., is_covered) {
            let id = item["messageId"].as_str().unwrap_or_default();
            if self
                .handled
                .as_ref()
                .is_some_and(|handled| !handled.contains(id))
            {
                self.misdeeds.push("a commit of what was not handled");
            }
            self.committed.push(item);
        }
        (204, String::new())
    }
}
