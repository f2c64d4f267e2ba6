//! The exchanges of a tracker, and the ways to find them.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;

use super::app_version::AppVersion;
use super::delivery::{DeliveryOutcome, SentMessage};
use super::exchange::Exchange;
use super::key::ExchangeKey;

#[derive(Clone, Debug, Default)]
pub(super) struct Exchanges {
    by_key: BTreeMap<ExchangeKey, Exchange>,
    /// Several exchanges have one id when, say, a rejected incident is offered to another centre.
    by_id: HashMap<(AppVersion, String), Vec<ExchangeKey>>,
    by_incident: HashMap<String, Vec<ExchangeKey>>,
    by_message: HashMap<Uuid, Vec<ExchangeKey>>,
}

impl Exchanges {
    pub fn insert(&mut self, exchange: Exchange) {
        let key = exchange.key;
        if !exchange.asks_nothing {
            let id = (exchange.app, exchange.id.clone());
            self.by_id.entry(id).or_default().push(key);
        }
        if let Some(incident) = &exchange.incident {
            self.by_incident
                .entry(incident.clone())
                .or_default()
                .push(key);
        }
        for sent in &exchange.sent {
            let holders = self.by_message.entry(sent.message_id).or_default();
            if holders.last() != Some(&key) {
                holders.push(key);
            }
        }
        self.by_key.insert(key, exchange);
    }

    #[cfg(feature = "unstable-tooling")]
    pub fn retain_messages(&mut self, keep: impl Fn(Uuid) -> bool) {
        for exchange in self.by_key.values_mut() {
            exchange.sent.retain(|sent| keep(sent.message_id));
        }
        self.by_message.retain(|&id, _| keep(id));
    }

    pub fn len(&self) -> usize {
        self.by_key.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Exchange> {
        self.by_key.values()
    }

    pub fn get(&self, key: ExchangeKey) -> Option<&Exchange> {
        self.by_key.get(&key)
    }

    pub fn get_mut(&mut self, key: ExchangeKey) -> Option<&mut Exchange> {
        self.by_key.get_mut(&key)
    }

    /// Newest first.
    pub fn with_id(&self, app: AppVersion, id: &str) -> Vec<&Exchange> {
        self.newest_first(self.by_id.get(&(app, id.to_owned())))
    }

    /// Newest first.
    pub fn about_incident(&self, incident: &str) -> Vec<&Exchange> {
        self.newest_first(self.by_incident.get(incident))
    }

    /// Newest first.
    pub fn with_message(&self, id: Uuid) -> Vec<&Exchange> {
        self.newest_first(self.by_message.get(&id))
    }

    fn newest_first(&self, keys: Option<&Vec<ExchangeKey>>) -> Vec<&Exchange> {
        let keys = keys.into_iter().flatten().rev();
        keys.filter_map(|&key| self.get(key)).collect()
    }

    pub fn note_sent(&mut self, sent: SentMessage, keys: &[ExchangeKey]) {
        let holders = self.by_message.entry(sent.message_id).or_default();
        for key in keys {
            let Some(exchange) = self.by_key.get_mut(key) else {
                continue;
            };
            let is_same = |it: &SentMessage| {
                (it.message_id, it.message_type) == (sent.message_id, sent.message_type)
            };
            match holders.binary_search(key) {
                // A resend is no duplicate any more once its id has been forgotten.
                Ok(_) if exchange.sent.iter().any(is_same) => continue,
                Ok(_) => {}
                Err(place) => holders.insert(place, *key),
            }
            exchange.sent.push(sent);
        }
    }

    /// Gives the exchanges that have the message.
    pub fn note_delivery(&mut self, id: Uuid, outcome: DeliveryOutcome) -> Vec<ExchangeKey> {
        let keys = self.by_message.get(&id).cloned().unwrap_or_default();
        for &key in &keys {
            let mut sent = self
                .get_mut(key)
                .into_iter()
                .flat_map(|it| it.sent.iter_mut().rev());
            if let Some(sent) = sent.find(|sent| sent.message_id == id) {
                sent.delivery = Some(outcome);
            }
        }
        keys
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Exchange) -> bool) {
        self.by_key.retain(|_, exchange| keep(exchange));
        let prune = |keys: &mut Vec<ExchangeKey>| {
            keys.retain(|key| self.by_key.contains_key(key));
            !keys.is_empty()
        };
        self.by_id.retain(|_, keys| prune(keys));
        self.by_incident.retain(|_, keys| prune(keys));
        self.by_message.retain(|_, keys| prune(keys));
    }
}
