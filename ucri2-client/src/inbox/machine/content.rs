//! What the machine needs to know about an item. It is shown no date, so it can compare no clocks.

use std::hash::Hash;
use std::time::Duration;

/// A time is counted from any fixed instant.
pub type Time = Duration;

pub trait Content: Clone {
    type Sender: Clone + Eq + Hash;
    /// A sender's registry entry.
    type Entry;
    /// This is as much of a request as is needed to know its answers.
    type Question;

    /// Gives `None` if the envelope cannot be read.
    fn sender(&self) -> Option<&Self::Sender>;
    fn facts(&self) -> Facts;
    fn verify(&mut self, entry: Option<&Self::Entry>) -> Trust;
    fn bearing_on(&self, question: &Self::Question) -> Option<Bearing>;
}

/// An item as a poll shows it.
#[derive(Clone)]
pub struct Listed<T> {
    /// This hash is the same in every poll that shows the item.
    pub identity: u64,
    pub number: Option<i64>,
    pub value: T,
}

/// What an item says about itself, whether or not it is trusted.
#[derive(Clone, Default)]
pub struct Facts {
    pub print: Option<Print>,
    /// The item waits for the earlier items that share one of these hashes.
    pub exchanges: Vec<u64>,
    pub reference: Option<Reference>,
}

/// What makes two items the same message.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Print {
    pub id: u128,
    /// This is a hash of the source, the destination and the payload.
    pub content: u64,
}

/// How an item may refer to a request of ours.
#[derive(Clone, Copy)]
pub struct Reference {
    /// This is a hash of the id that the item names.
    pub topic: u64,
    pub is_status: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trust {
    Trusted,
    /// The item is not trusted, but a newer registry entry could change that.
    Doubted,
    /// The item is not trusted, and no registry entry could change that.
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
