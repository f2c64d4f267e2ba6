//! Which items are finished, and which number may be committed. It does no I/O.
//!
//! A commit removes every fetched item up to its number, and numbers start again when a server
//! restarts. So only the numbers of the latest poll count, and only until the next one begins.

use std::collections::{HashSet, VecDeque};

use super::arrival::Arrival;

#[derive(Default)]
pub(super) struct Ledger {
    /// The server's queue, as the last successful poll showed it.
    entries: Vec<Entry>,
    /// Unfinished items that the server has lost. Ours may be the only copy.
    orphans: VecDeque<Arrival>,
    numbers_hold: bool,
    committed: Option<i64>,
}

struct Entry {
    arrival: Arrival,
    is_finished: bool,
}

impl Ledger {
    pub fn replace(&mut self, batch: Vec<Arrival>) {
        let old = std::mem::take(&mut self.entries);
        let (finished, unfinished): (Vec<_>, Vec<_>) =
            old.into_iter().partition(|it| it.is_finished);
        let finished: HashSet<_> = finished.iter().map(|entry| entry.arrival.text()).collect();
        self.orphans
            .extend(unfinished.into_iter().map(|entry| entry.arrival));
        if !self.orphans.is_empty() {
            let listed: HashSet<_> = batch.iter().map(Arrival::text).collect();
            self.orphans
                .retain(|orphan| !listed.contains(orphan.text()));
        }
        let entries = batch.into_iter().map(|arrival| Entry {
            is_finished: finished.contains(arrival.text()),
            arrival,
        });
        self.entries = entries.collect();
        (self.numbers_hold, self.committed) = (true, None);
    }

    /// Until the next batch, nothing may be committed.
    pub fn doubt_numbers(&mut self) {
        self.numbers_hold = false;
    }

    /// How many of the listed items the server may still have.
    pub fn uncommitted(&self) -> usize {
        let is_committed = |entry: &&Entry| {
            entry
                .arrival
                .number()
                .is_some_and(|it| Some(it) <= self.committed)
        };
        self.entries.len() - self.entries.iter().filter(is_committed).count()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &Arrival> {
        let listed = self.entries.iter().filter(|entry| !entry.is_finished);
        self.orphans
            .iter()
            .chain(listed.map(|entry| &entry.arrival))
    }

    pub fn finish_first(&mut self) -> Option<Arrival> {
        self.orphans.pop_front().or_else(|| {
            let entry = self.entries.iter_mut().find(|entry| !entry.is_finished)?;
            entry.is_finished = true;
            Some(entry.arrival.clone())
        })
    }

    /// The highest finished number below every unfinished one. Numbers need not rise, since the
    /// reference server keeps one that a sender has set.
    pub fn due_commit(&self) -> Option<i64> {
        let numbers = |is_finished| {
            let entries = self
                .entries
                .iter()
                .filter(move |it| it.is_finished == is_finished);
            entries.map(|entry| entry.arrival.number())
        };
        // An unreadable number sorts lowest, and so holds every commit back.
        let lowest_unfinished = numbers(false).min();
        let is_safe =
            |number: &Option<i64>| lowest_unfinished.is_none_or(|lowest| *number < lowest);
        let highest = numbers(true).filter(is_safe).max()?;
        highest.filter(|_| self.numbers_hold && highest > self.committed)
    }

    pub fn note_commit(&mut self, number: i64) {
        self.committed = Some(number);
    }
}
