//! The saved form. Users have stored it, so it never changes under one version.
//!
//! An entry of `recent_ids` is `ID/DIGEST`. Version 1 differs only in that it has `ID` alone.

use super::record::{present, records};
use crate::flow::delivery::{DeliveryOutcome, SentMessage};
use crate::flow::recent_ids::Mark;
use crate::flow::{AppVersion, Exchange, ExchangeKey, State, Tracker, digest};

records! {
    struct Saved {
        checksum: String,
        remembers: String,
        next_key: u64,
        saw_message_without_id: bool,
        recent_ids: Vec<String>,
        exchanges: Vec<SavedExchange>,
    }

    struct SavedExchange {
        key: u64,
        app_id: String,
        app_version: String,
        id: String,
        incident: Option<String>,
        asks_nothing: bool,
        initiator: Option<String>,
        responder: Option<String>,
        state: String,
        request_digest: String,
        result_digest: String,
        waiting_units: Vec<String>,
        deployed_units: Vec<String>,
        sent: Vec<SavedMessage>,
    }

    struct SavedMessage {
        id: String,
        kind: String,
        delivery: Option<String>,
    }
}

/// Why a saved tracker cannot be restored.
pub(super) enum Unfit {
    Damaged(&'static str),
    NeedsApp(String),
}

impl Saved {
    pub fn of(tracker: &Tracker) -> Self {
        let mut saved = Self {
            checksum: String::new(),
            // Large numbers are text, since some stores round them.
            remembers: tracker.recent_ids.capacity().to_string(),
            next_key: tracker.next_key,
            saw_message_without_id: tracker.saw_message_without_id,
            recent_ids: tracker.recent_ids.oldest_first().map(mark_text).collect(),
            exchanges: tracker.exchanges().map(SavedExchange::of).collect(),
        };
        saved.checksum = saved.own_checksum();
        saved
    }

    /// To be taken while `checksum` is empty.
    fn own_checksum(&self) -> String {
        hex(digest::of_bytes(
            &serde_json::to_vec(self).unwrap_or_default(),
        ))
    }

    pub fn restore(mut self) -> Result<Tracker, Unfit> {
        if std::mem::take(&mut self.checksum) != self.own_checksum() {
            return Err(Unfit::Damaged("its checksum does not fit"));
        }
        let remembers: u64 = parsed(&self.remembers)?;
        let mut tracker = Tracker::remembering(remembers.try_into().unwrap_or(usize::MAX));
        tracker.next_key = self.next_key;
        tracker.saw_message_without_id = self.saw_message_without_id;
        for text in &self.recent_ids {
            let (id, digest) = text.split_once('/').unzip();
            tracker.recent_ids.insert(Mark {
                id: parsed(id.unwrap_or(text))?,
                digest: digest.map(unhex).transpose()?,
            });
        }
        let keys = self.exchanges.iter().map(|exchange| exchange.key);
        if !keys.chain([self.next_key]).is_sorted_by(|a, b| a < b) {
            return Err(Unfit::Damaged("its exchanges are out of order"));
        }
        for exchange in self.exchanges {
            tracker.exchanges.insert(exchange.restore()?);
        }
        Ok(tracker)
    }
}

impl SavedExchange {
    fn of(exchange: &Exchange) -> Self {
        let sent = exchange.sent.iter().map(|sent| SavedMessage {
            id: sent.message_id.to_string(),
            kind: sent.message_type.to_string(),
            delivery: sent.delivery.map(|outcome| outcome.to_string()),
        });
        Self {
            key: exchange.key.0,
            app_id: exchange.app.app_id().to_owned(),
            app_version: exchange.app.version().to_owned(),
            id: exchange.id.clone(),
            incident: exchange.incident.clone(),
            asks_nothing: exchange.asks_nothing,
            initiator: exchange.initiator().map(ToString::to_string),
            responder: exchange.responder().map(ToString::to_string),
            state: exchange.state.to_string(),
            request_digest: hex(exchange.request_digest),
            result_digest: hex(exchange.result_digest),
            waiting_units: texts(&exchange.waiting_units),
            deployed_units: texts(&exchange.deployed_units),
            sent: sent.collect(),
        }
    }

    fn restore(self) -> Result<Exchange, Unfit> {
        let app = AppVersion::find(&self.app_id, &self.app_version);
        let sent = self.sent.into_iter().map(SavedMessage::restore);
        Ok(Exchange {
            key: ExchangeKey(self.key),
            app: app.map_err(|_| Unfit::NeedsApp([self.app_id, self.app_version].join("/")))?,
            id: self.id,
            incident: self.incident,
            asks_nothing: self.asks_nothing,
            initiator: self.initiator.as_deref().map(parsed).transpose()?,
            responder: self.responder.as_deref().map(parsed).transpose()?,
            state: named(&State::ALL, &self.state)?,
            request_digest: unhex(&self.request_digest)?,
            result_digest: unhex(&self.result_digest)?,
            waiting_units: self.waiting_units.into_iter().collect(),
            deployed_units: self.deployed_units.into_iter().collect(),
            sent: sent.collect::<Result<_, _>>()?,
        })
    }
}

impl SavedMessage {
    fn restore(self) -> Result<SentMessage, Unfit> {
        let delivery = self
            .delivery
            .map(|name| named(&DeliveryOutcome::ALL, &name));
        Ok(SentMessage {
            message_id: parsed(&self.id)?,
            message_type: self.kind.parse().map_err(|_| Unfit::NeedsApp(self.kind))?,
            delivery: delivery.transpose()?,
        })
    }
}

const UNREADABLE: Unfit = Unfit::Damaged("one of its values cannot be read");

fn hex(number: u64) -> String {
    format!("{number:016x}")
}

fn unhex(text: &str) -> Result<u64, Unfit> {
    u64::from_str_radix(text, 16).map_err(|_| UNREADABLE)
}

fn mark_text(mark: &Mark) -> String {
    match mark.digest {
        Some(digest) => format!("{}/{}", mark.id, hex(digest)),
        None => mark.id.to_string(),
    }
}

fn texts(values: impl IntoIterator<Item: ToString>) -> Vec<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

fn parsed<T: std::str::FromStr>(text: &str) -> Result<T, Unfit> {
    text.parse().map_err(|_| UNREADABLE)
}

fn named<T: Copy + ToString>(all: &[T], name: &str) -> Result<T, Unfit> {
    all.iter()
        .copied()
        .find(|value| value.to_string() == name)
        .ok_or(UNREADABLE)
}
