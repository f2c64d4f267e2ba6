//! A queue with the reference server's traps.

use fastrand::Rng;

use crate::inbox::machine::{Bearing, Content, Facts, Listed, MOMENT, Print, Time, Trust};

pub const LATENCY_MS: u64 = 40;
/// A sender has set this number, and the server keeps it.
const FOREIGN_NUMBER: i64 = 777;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Message {
    /// This counts the messages that the server has accepted. A resend is another copy of the same
    /// content.
    pub copy: usize,
    pub content: u64,
    pub exchange: u64,
    id: u128,
}

/// A simulated message needs no registry for its verdict.
impl Content for Message {
    type Sender = ();
    type Entry = ();
    type Question = ();

    fn sender(&self) -> Option<&()> {
        None
    }

    fn facts(&self) -> Facts {
        Facts {
            print: Some(Print {
                id: self.id,
                content: self.content,
            }),
            exchanges: vec![self.exchange],
            reference: None,
        }
    }

    fn verify(&mut self, _: Option<&()>) -> Trust {
        Trust::Trusted
    }

    fn bearing_on(&self, (): &()) -> Option<Bearing> {
        None
    }
}

struct Queued {
    message: Message,
    number: Option<i64>,
    is_fetched: bool,
}

#[derive(Default)]
pub struct Server {
    accepted: Vec<Message>,
    queue: Vec<Queued>,
    last_number: i64,
    last_fetch: Time,
    up_at: Time,
}

impl Server {
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn is_down(&self, now: Time) -> bool {
        now < self.up_at
    }

    pub fn restart(&mut self, up_at: Time) {
        self.queue.clear();
        self.last_number = 0;
        self.up_at = up_at;
    }

    pub fn accept(&mut self, rng: &mut Rng, now: Time) {
        if self.is_down(now) {
            return;
        }
        let copy = self.accepted.len();
        let new = Message {
            copy,
            content: copy as u64,
            exchange: rng.u64(..6),
            id: copy as u128,
        };
        let message = match (rng.u8(..6), rng.choice(&self.accepted)) {
            (0, Some(&resent)) => Message { copy, ..resent },
            (1, Some(other)) => Message {
                id: other.id,
                ..new
            },
            _ => new,
        };
        self.accepted.push(message);
        let number = (rng.u8(..25) == 0).then_some(FOREIGN_NUMBER);
        self.queue.push(Queued {
            message,
            number,
            is_fetched: false,
        });
    }

    pub fn fetch(&mut self, most: usize, now: Time) -> Vec<Listed<Message>> {
        self.last_fetch = now;
        self.give_numbers(most);
        let items = self.queue.iter().take(most).map(|queued| Listed {
            identity: queued.message.copy as u64,
            number: queued.number,
            value: queued.message,
        });
        items.collect()
    }

    fn give_numbers(&mut self, most: usize) {
        for queued in self.queue.iter_mut().take(most) {
            queued.is_fetched = true;
            if queued.number.is_none() {
                self.last_number += 1;
                queued.number = Some(self.last_number);
            }
        }
    }

    /// Another program polls. No rule can help if that falls between our poll and our commit of a
    /// sender's own number.
    pub fn look_as_second_reader(&mut self, now: Time) {
        let has_foreign = self
            .queue
            .iter()
            .any(|it| it.number == Some(FOREIGN_NUMBER));
        if !has_foreign || now > self.last_fetch + MOMENT + Time::from_millis(LATENCY_MS) {
            self.give_numbers(usize::MAX);
        }
    }

    pub fn commit(&mut self, number: i64) -> Vec<Message> {
        let covered = self
            .queue
            .extract_if(.., |it| it.is_fetched && it.number <= Some(number));
        covered.map(|queued| queued.message).collect()
    }
}
