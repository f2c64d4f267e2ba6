//! What the machine needs to know about an item. It is shown no date, so it can compare no clocks.

use std::hash::Hash;
use std::time::Duration;

/// Since any fixed instant.
pub type Time = Duration;

pub trait Content: Clone {
    type Sender: Clone + Eq + Hash;
    /// A sender's registry entry.
    type Entry;
    /// A request, as far as it is needed to know its answers.
    type Question;

    /// `None` if the envelope cannot be read.
    fn sender(&self) -> Option<&Self::Sender>;
    fn facts(&self) -> Facts;
    fn verify(&mut self, entry: Option<&Self::Entry>) -> Trust;
    fn bearing_on(&self, question: &Self::Question) -> Option<Bearing>;
}

/// An item as a poll shows it.
#[derive(Clone)]
pub struct Listed<T> {
    /// The same in every poll that shows this item.
    pub identity: u64,
    pub number: Option<i64>,
    pub value: T,
}

/// What an item says about itself, whoever wrote it.
#[derive(Clone, Default)]
pub struct Facts {
    pub print: Option<Print>,
    /// It waits for the earlier items that share one of these.
    pub exchanges: Vec<u64>,
    pub reference: Option<Reference>,
}

/// What makes two items the same message.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Print {
    pub id: u128,
    /// A hash of the source, the destination and the payload.
    pub content: u64,
}

/// How an item may refer to a request of ours.
#[derive(Clone, Copy)]
pub struct Reference {
    /// A hash of the id that it names.
    pub topic: u64,
    pub is_status: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    Trusted,
    /// A newer registry entry could make it trusted.
    Doubted,
    /// No registry entry could.
    Refused,
}

/// What an item says about a request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bearing {
    Answer,
    Delivered,
    TimedOut,
    Refused,
}
