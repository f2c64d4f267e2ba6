//! A machine with a clock that the test moves, and items that are as plain as can be.

use std::time::Duration;

use crate::inbox::machine::{
    Action, Bearing, Content, Demand, Ending, Event, Facts, Handed, Hold, Listed, Machine, Order,
    Print, Reference, Sizes, Time, Trust,
};

pub const USUAL: usize = 3;
pub const LARGEST: usize = 50;
/// The key that notes are signed with.
pub const KEY: u8 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub number: Option<i64>,
    pub id: u128,
    pub content: u64,
    pub topic: u64,
    /// A note without a sender needs no registry.
    pub sender: Option<u8>,
    pub is_forged: bool,
    pub bearing: Option<Bearing>,
    pub is_trusted: bool,
}

/// Makes a message of its own, in an exchange of its own.
pub fn note(number: i64) -> Note {
    Note {
        number: Some(number),
        id: number as u128,
        content: number as u64,
        topic: number as u64,
        sender: None,
        is_forged: false,
        bearing: None,
        is_trusted: false,
    }
}

impl Note {
    pub fn from(self, sender: u8) -> Self {
        Self {
            sender: Some(sender),
            ..self
        }
    }

    pub fn forged(self) -> Self {
        Self {
            is_forged: true,
            ..self
        }
    }

    pub fn about(self, topic: u64) -> Self {
        Self { topic, ..self }
    }

    /// Gives the same message, in another place of the queue.
    pub fn at(self, number: i64) -> Self {
        Self {
            number: Some(number),
            ..self
        }
    }

    pub fn listed(self) -> Listed<Self> {
        Listed {
            identity: (self.id as u64) << 32 | self.number.unwrap_or_default() as u32 as u64,
            number: self.number,
            value: self,
        }
    }
}

impl Content for Note {
    type Sender = u8;
    type Entry = u8;
    type Question = ();

    fn sender(&self) -> Option<&u8> {
        self.sender.as_ref()
    }

    fn facts(&self) -> Facts {
        Facts {
            print: Some(Print {
                id: self.id,
                content: self.content,
            }),
            exchanges: vec![self.topic],
            reference: self.bearing.map(|bearing| Reference {
                topic: self.topic,
                is_status: bearing != Bearing::Answer,
            }),
        }
    }

    fn verify(&mut self, key: Option<&u8>) -> Trust {
        let trust = match self.sender {
            _ if self.is_forged => Trust::Refused,
            Some(_) if key != Some(&KEY) => Trust::Doubted,
            _ => Trust::Trusted,
        };
        self.is_trusted = trust == Trust::Trusted;
        trust
    }

    fn bearing_on(&self, (): &()) -> Option<Bearing> {
        self.bearing
    }
}

pub fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

pub fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

pub fn poll(most: usize, hold: Hold) -> Action {
    Action::Poll { most, hold }
}

pub struct Rig {
    pub machine: Machine<Note>,
    pub now: Time,
    pub demand: Demand,
}

impl Rig {
    /// In a new rig, someone has received before, and wants nothing at the moment.
    pub fn new() -> Self {
        Self {
            machine: Machine::new(Sizes {
                usual: USUAL,
                largest: LARGEST,
            }),
            now: seconds(1_000),
            demand: Demand {
                keeps_lost: true,
                ..Demand::default()
            },
        }
    }

    pub fn showing(notes: &[Note]) -> Self {
        let mut rig = Self::new();
        rig.show(notes);
        rig
    }

    pub fn tell(&mut self, event: Event<Note>) -> bool {
        self.machine.take(event, self.now)
    }

    pub fn next(&mut self) -> Action {
        self.machine.next(self.demand, self.now)
    }

    /// Gives the time for which the machine waits.
    #[track_caller]
    pub fn pause(&mut self) -> Option<Duration> {
        match self.next() {
            Action::Wait(until) => until.map(|until| until - self.now),
            action => panic!("it does not wait, but says {action:?}"),
        }
    }

    /// Answers the open poll. Returns whether that got no further.
    pub fn answer(&mut self, notes: &[Note]) -> bool {
        let items = notes.iter().map(|note| note.listed()).collect();
        self.tell(Event::Polled {
            items,
            limit: None,
            is_cut_short: false,
        })
    }

    pub fn answer_with_first(&mut self, note: Note) {
        self.tell(Event::Polled {
            items: vec![note.listed()],
            limit: None,
            is_cut_short: true,
        });
    }

    pub fn fail(&mut self) -> bool {
        self.tell(Event::Failed {
            pause: Duration::ZERO,
        })
    }

    /// Starts a poll for the whole queue, whatever else is due.
    pub fn start_poll(&mut self) {
        let look = Some(self.machine.looks().begin(self.now));
        self.tell(Event::Withdrawn);
        let action = self.machine.next(
            Demand {
                look,
                ..self.demand
            },
            self.now,
        );
        assert_eq!(action, poll(LARGEST, Hold::Never));
    }

    pub fn show(&mut self, notes: &[Note]) -> bool {
        assert!(
            self.machine.unfinished().count() <= 3 * LARGEST,
            "items pile up"
        );
        self.start_poll();
        self.answer(notes)
    }

    pub fn take(&mut self) -> Option<Handed<Note>> {
        self.machine.hand_over(Order::ByExchange, self.now)
    }

    pub fn end(&mut self, handed: &Handed<Note>, ending: Ending) {
        let ticket = handed.ticket;
        self.tell(Event::Ended { ticket, ending });
    }

    /// Returns what it has finished.
    pub fn finish_all(&mut self) -> Vec<Note> {
        let mut finished = Vec::new();
        while let Some(handed) = self.take() {
            self.end(&handed, Ending::Finished);
            finished.push(handed.value);
            assert!(finished.len() <= LARGEST, "what is finished comes again");
        }
        finished
    }
}

pub fn ids<'a>(notes: impl IntoIterator<Item = &'a Note>) -> Vec<u128> {
    notes.into_iter().map(|note| note.id).collect()
}

pub fn notes(numbers: impl IntoIterator<Item = i64>) -> Vec<Note> {
    numbers.into_iter().map(note).collect()
}
