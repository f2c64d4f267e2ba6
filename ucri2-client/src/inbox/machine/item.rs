//! An item that the machine holds, and whether the verdict on it is final.

use std::time::Duration;

use super::content::{Content, Facts, Listed, Time, Trust};
use super::directory::{Directory, FINAL_FOR};
use super::repeats::Mark;

/// An item waits for the registry at most this long. Then the entry at hand decides.
pub const LONGEST_DOUBT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(super) struct Item<T> {
    pub identity: u64,
    pub number: Option<i64>,
    pub facts: Facts,
    pub value: T,
    trust: Trust,
    /// This is the edition of the registry entry that the item was verified against.
    edition: Option<u64>,
    /// The item has been waiting for the registry since this time.
    doubted_since: Option<Time>,
}

impl<T: Content> Item<T> {
    pub fn new(listed: Listed<T>, directory: &Directory<T>, now: Time) -> Self {
        let mut value = listed.value;
        let known = value.sender().and_then(|it| directory.entry(it));
        let mut item = Self {
            identity: listed.identity,
            number: listed.number,
            facts: value.facts(),
            trust: value.verify(known.map(|(entry, _)| entry)),
            value,
            edition: known.map(|(_, edition)| edition),
            doubted_since: None,
        };
        item.review(directory, now);
        item
    }

    /// Brings the verdict up to what the directory knows now.
    pub fn review(&mut self, directory: &Directory<T>, now: Time) {
        let known = self.value.sender().and_then(|it| directory.entry(it));
        let edition = known.map(|(_, edition)| edition);
        if edition != self.edition {
            self.trust = self.value.verify(known.map(|(entry, _)| entry));
            self.edition = edition;
        }
        let sender = self.value.sender();
        let is_in_doubt = sender.is_some_and(|it| directory.is_in_doubt(it, self.trust, now));
        // An item that has waited in vain does not wait again at once, so that it can be handed
        // over.
        let since = self.doubted_since.filter(|&since| now < since + FINAL_FOR);
        self.doubted_since = is_in_doubt.then(|| since.unwrap_or(now));
    }

    /// Gives the time until which the item waits for the registry, if it does.
    pub fn pending_until(&self, now: Time) -> Option<Time> {
        let until = self.doubted_since? + LONGEST_DOUBT;
        (now < until).then_some(until)
    }

    pub fn is_pending(&self, now: Time) -> bool {
        self.pending_until(now).is_some()
    }

    pub fn is_trusted(&self) -> bool {
        self.trust == Trust::Trusted
    }

    pub fn is_trusted_for_good(&self, now: Time) -> bool {
        self.is_trusted() && !self.is_pending(now)
    }

    pub fn mark(&self) -> Option<Mark> {
        Some(Mark {
            print: self.facts.print?,
            is_trusted: self.is_trusted(),
        })
    }

    /// Gives the item's exchanges, each paired with its trust, so that a forgery holds up no true
    /// message.
    pub fn exchanges(&self) -> impl Iterator<Item = (u64, bool)> {
        let is_trusted = self.is_trusted();
        self.facts.exchanges.iter().map(move |&it| (it, is_trusted))
    }
}
