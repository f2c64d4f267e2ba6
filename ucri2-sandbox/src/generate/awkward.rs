//! Makes the free texts that careless code trips over.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::schema::MAX_LENGTH;

const AWKWARD: &str = "Übung „Größe“ \"zitiert\" 'a\\b' <b>&amp;</b> 100% ; 🚒 Łódź\tI\nII";
const LONG_TEXT: usize = 2_000;
/// More long texts than these would take a message over a server's limit.
const MAX_LONG_TEXTS: usize = 4;

/// Gives the kinds of awkward text in turn, so that a message with a few texts has them all.
#[derive(Default)]
pub(super) struct Awkwardness {
    turn: usize,
    long_texts: usize,
}

impl Awkwardness {
    const ROUND: usize = 4;

    pub fn new(rng: &mut Rng) -> Self {
        Self {
            turn: rng.u8(..).into(),
            long_texts: 0,
        }
    }

    /// Makes the next kind of text, lengthened or cut to one of the `allowed` lengths.
    pub fn next_text(&mut self, allowed: &RangeInclusive<usize>) -> Option<String> {
        let length = self.next_length().max(*allowed.start()).min(*allowed.end());
        (length <= MAX_LENGTH).then(|| String::from_iter(AWKWARD.chars().cycle().take(length)))
    }

    fn next_length(&mut self) -> usize {
        self.turn += 1;
        match self.turn % Self::ROUND {
            0 => 0,
            1 if self.long_texts < MAX_LONG_TEXTS => {
                self.long_texts += 1;
                LONG_TEXT
            }
            _ => AWKWARD.chars().count(),
        }
    }
}
