//! The answers that this client has seen last, and in which order.

use std::collections::{HashMap, VecDeque};

use crate::inbox::machine::content::Print;
use crate::inbox::machine::repeats::REMEMBERED;

#[derive(Default)]
pub(super) struct Heard {
    /// How many came before each.
    places: HashMap<Print, u64>,
    oldest_first: VecDeque<Print>,
    count: u64,
}

impl Heard {
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn is_among_first(&self, count: u64, print: Print) -> bool {
        self.places.get(&print).is_some_and(|&place| place < count)
    }

    pub fn note(&mut self, print: Print) {
        if self.places.contains_key(&print) {
            return;
        }
        self.places.insert(print, self.count);
        self.oldest_first.push_back(print);
        self.count += 1;
        if self.oldest_first.len() > REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.places.remove(&oldest);
        }
    }
}
