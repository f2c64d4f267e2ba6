//! Asking a tracker without changing it.

use std::collections::BTreeMap;

use uuid::Uuid;

use super::app_version::AppVersion;
use super::exchange::Exchange;
use super::joining::{awaits_answer, joining_ids};
use super::recent_ids::{Mark, Seen};
use super::tracker::{Outcome, Tracker};
use crate::error::Error;
use crate::message::AnyMessage;
use crate::transport::AnyEnvelope;

impl Tracker {
    /// Whether the message in this envelope was taken before. This changes nothing.
    pub fn seen(&self, envelope: &dyn AnyEnvelope) -> Seen {
        Mark::of(envelope).map_or(Seen::Never, |mark| self.seen_with(mark, envelope))
    }

    /// What [`track_envelope`](Self::track_envelope) would give now. This changes nothing.
    ///
    /// Ask before you handle a message, and track it once it is handled. If handling fails, the
    /// message is then no duplicate when it comes again.
    ///
    /// # Errors
    ///
    /// As for [`track_envelope`](Self::track_envelope).
    pub fn preview(&self, envelope: &dyn AnyEnvelope) -> Result<Outcome, Error> {
        let message = envelope.payload().decode()?;
        if self.seen(envelope) == Seen::Repeat {
            return Ok(Outcome::Duplicate);
        }
        let mut excerpt = Self {
            next_key: self.next_key,
            saw_message_without_id: self.saw_message_without_id,
            ..Self::new()
        };
        for exchange in self.concerned_by(&message) {
            excerpt.exchanges.insert(exchange.clone());
        }
        for id in referred_ids(&message).filter(|&id| self.recent_ids.has_id(id)) {
            excerpt.recent_ids.insert(Mark { id, digest: None });
        }
        Ok(excerpt.take_new(&message, Some(envelope)))
    }

    pub(super) fn seen_with(&self, mark: Mark, envelope: &dyn AnyEnvelope) -> Seen {
        let without_digest = Mark {
            digest: None,
            ..mark
        };
        if self.recent_ids.has(mark)
            || (self.recent_ids.has(without_digest) && self.fits_exchanges(mark.id, envelope))
        {
            Seen::Repeat
        } else if self.recent_ids.has_id(mark.id) {
            Seen::IdOnly
        } else {
            Seen::Never
        }
    }

    /// Where only the id is known, the exchanges tell whether it was this message's. If they are
    /// gone, a request counts as new, since taking it for a repeat could lose an incident.
    fn fits_exchanges(&self, id: Uuid, envelope: &dyn AnyEnvelope) -> bool {
        let Ok(message) = envelope.payload().decode() else {
            return false;
        };
        if self.exchanges.with_message(id).is_empty() {
            return !awaits_answer(&message);
        }
        let kind = message.message_type();
        let source = Some(envelope.source());
        self.concerned_by(&message).any(|exchange| {
            let mut sent = exchange.sent.iter();
            (exchange.initiator.is_none()
                || [exchange.initiator(), exchange.responder()].contains(&source))
                && sent.any(|sent| (sent.message_id, sent.message_type) == (id, kind))
        })
    }

    /// Oldest first.
    fn concerned_by(&self, message: &impl AnyMessage) -> impl Iterator<Item = &Exchange> {
        let kind = message.message_type();
        let app = AppVersion::find(kind.app_id(), kind.app_version()).ok();
        let mut found = Vec::new();
        for id in joining_ids(message) {
            found.extend(app.iter().flat_map(|&app| self.exchanges.with_id(app, &id)));
            found.extend(self.exchanges.about_incident(&id));
        }
        found.extend(referred_ids(message).flat_map(|id| self.exchanges.with_message(id)));
        BTreeMap::from_iter(found.into_iter().map(|it| (it.key, it))).into_values()
    }
}

fn referred_ids(message: &impl AnyMessage) -> impl Iterator<Item = Uuid> {
    let ids = joining_ids(message).into_iter();
    ids.filter_map(|id| Uuid::try_parse(&id).ok())
}
