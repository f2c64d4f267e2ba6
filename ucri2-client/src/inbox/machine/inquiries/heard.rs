//! The answers that this client has seen last.

use std::collections::{HashSet, VecDeque};

use crate::inbox::machine::content::Print;
use crate::inbox::machine::repeats::REMEMBERED;

#[derive(Default)]
pub(super) struct Heard {
    prints: HashSet<Print>,
    oldest_first: VecDeque<Print>,
}

impl Heard {
    pub fn has(&self, print: Print) -> bool {
        self.prints.contains(&print)
    }

    pub fn note(&mut self, print: Print) {
        if self.prints.insert(print) {
            self.oldest_first.push_back(print);
        }
        if self.oldest_first.len() > REMEMBERED
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.prints.remove(&oldest);
        }
    }
}
