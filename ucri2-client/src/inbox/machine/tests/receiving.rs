//! The machine against a model of the reference server, in seeded runs with no I/O.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use fastrand::Rng;

use super::server::{LATENCY_MS, Message, Server};
use crate::inbox::machine::{
    Action, Demand, Ending, Event, Hold, MOMENT, Machine, Order, Sizes, Time,
};

const RUNS: u64 = 10_000;
/// Faults happen for this long. Then everything must get through.
const STORM: Duration = Duration::from_secs(3);
const MOST_STEPS: u32 = 20_000;
const END: Duration = Duration::from_secs(300);

struct Handler {
    ticket: u64,
    message: Message,
    ends_at: Time,
}

struct Run {
    rng: Rng,
    now: Time,
    order: Order,
    room: usize,
    machine: Machine<Message>,
    server: Server,
    /// The open request, and when it reaches the server.
    request: Option<(Action, Time)>,
    handlers: Vec<Handler>,
    /// A poll has shown these copies to the machine, which must hand them over even if the server
    /// loses them.
    shown: BTreeSet<Message>,
    finished_copies: BTreeSet<usize>,
    finished_contents: BTreeSet<u64>,
    failures: HashMap<usize, u32>,
    next_happening: Time,
}

impl Run {
    fn new(seed: u64) -> Self {
        // The machine's pauses are jittered.
        fastrand::seed(seed);
        let mut rng = Rng::with_seed(seed);
        let order = if rng.bool() {
            Order::Strict
        } else {
            Order::ByExchange
        };
        Self {
            now: Time::ZERO,
            order,
            room: if order == Order::Strict {
                1
            } else {
                rng.usize(1..5)
            },
            machine: Machine::new(Sizes {
                usual: 3,
                largest: 1_000,
            }),
            server: Server::default(),
            request: None,
            handlers: Vec::new(),
            shown: BTreeSet::new(),
            finished_copies: BTreeSet::new(),
            finished_contents: BTreeSet::new(),
            failures: HashMap::new(),
            next_happening: Time::ZERO,
            rng,
        }
    }

    fn is_stormy(&self) -> bool {
        self.now < STORM
    }

    fn fails(&mut self, one_in: u8) -> bool {
        self.is_stormy() && self.rng.u8(..one_in) == 0
    }

    fn after(&mut self, most_millis: u64) -> Time {
        self.now + Duration::from_millis(self.rng.u64(1..=most_millis))
    }

    fn is_handled(&self, message: &Message) -> bool {
        let is_skipped = self.order == Order::ByExchange;
        self.finished_copies.contains(&message.copy)
            || (is_skipped && self.finished_contents.contains(&message.content))
    }

    fn play(mut self) {
        let mut steps = 0;
        while self.is_stormy()
            || !self.server.is_empty()
            || self.shown.iter().any(|it| !self.is_handled(it))
        {
            assert!(self.now < END, "something is held back for ever");
            steps += 1;
            assert!(steps < MOST_STEPS, "time stands still");
            self.happen();
            self.end_handlers();
            self.answer_request();
            self.start_handlers();
            let wake = self.follow_machine();
            let times = (self.handlers.iter().map(|it| it.ends_at))
                .chain(self.request.map(|(_, time)| time))
                .chain(wake)
                .chain(self.is_stormy().then_some(self.next_happening));
            self.now = times.min().unwrap_or(END);
        }
    }

    fn happen(&mut self) {
        if !self.is_stormy() || self.now < self.next_happening {
            return;
        }
        self.next_happening = self.after(700);
        match self.rng.u8(..8) {
            // No rule can notice a restart that is over within a moment.
            0 => self
                .server
                .restart(self.now + MOMENT + Duration::from_millis(LATENCY_MS + 1)),
            1 | 2 => self.server.look_as_second_reader(self.now),
            _ => (0..self.rng.u8(1..5)).for_each(|_| self.server.accept(&mut self.rng, self.now)),
        }
    }

    fn end_handlers(&mut self) {
        let now = self.now;
        for handler in Vec::from_iter(self.handlers.extract_if(.., |it| it.ends_at <= now)) {
            let ending = if self.fails(4) {
                *self.failures.entry(handler.message.copy).or_default() += 1;
                Ending::Failed
            } else if self.fails(20) {
                Ending::Unseen
            } else {
                self.finished_copies.insert(handler.message.copy);
                self.finished_contents.insert(handler.message.content);
                Ending::Finished
            };
            self.machine.take(
                Event::Ended {
                    ticket: handler.ticket,
                    ending,
                },
                now,
            );
        }
    }

    fn start_handlers(&mut self) {
        while self.handlers.len() < self.room {
            let Some(handed) = self.machine.hand_over(self.order, self.now) else {
                return self.assert_nothing_could_start();
            };
            let message = handed.value;
            assert!(!self.is_handled(&message), "what is finished comes again");
            assert!(
                !self.is_held_up(&message),
                "an item overtakes one that it must wait for"
            );
            assert_eq!(
                handed.is_repeat,
                self.finished_contents.contains(&message.content)
            );
            assert_eq!(
                handed.attempt,
                self.failures.get(&message.copy).unwrap_or(&0) + 1
            );
            let longest = if self.fails(5) { 2_000 } else { 30 };
            let ends_at = self.after(longest);
            self.handlers.push(Handler {
                ticket: handed.ticket,
                message,
                ends_at,
            });
        }
    }

    fn is_held_up(&self, message: &Message) -> bool {
        let mut earlier = self
            .shown
            .range(..message)
            .filter(|it| !self.is_handled(it));
        earlier.any(|it| self.order == Order::Strict || it.exchange == message.exchange)
    }

    fn assert_nothing_could_start(&self) {
        for message in self.shown.iter().filter(|it| !self.is_handled(it)) {
            let is_running = self.handlers.iter().any(|it| it.message == *message);
            // A repeat that came back unseen or failed is skipped only once its pause is over.
            let mut earlier = self.shown.range(..=message);
            let may_rest = earlier.any(|it| {
                it.exchange == message.exchange
                    && self.failures.contains_key(&it.copy)
                    && !self.finished_copies.contains(&it.copy)
            });
            assert!(
                is_running || may_rest || self.is_held_up(message),
                "an item is held back for nothing"
            );
        }
    }

    fn follow_machine(&mut self) -> Option<Time> {
        let is_free = self.handlers.len() < self.room;
        let peeks = self.fails(15);
        let mut demand = Demand {
            taker: is_free.then_some(self.order),
            listens: self.order == Order::ByExchange || !self.machine.has_unfinished(),
            glance: peeks.then_some(Time::ZERO),
            wants_all: peeks && self.rng.bool(),
            keeps_lost: true,
            ..Demand::default()
        };
        for _ in 0..10 {
            match self.machine.next(demand, self.now) {
                Action::Wait(until) => return until,
                Action::Abandon => self.request = None,
                action => {
                    assert!(self.request.is_none(), "two requests overlap");
                    self.request = Some((action, self.after(LATENCY_MS)));
                    demand.glance = None;
                }
            }
        }
        panic!("the machine never waits");
    }

    fn answer_request(&mut self) {
        let now = self.now;
        let Some((action, _)) = self.request.take_if(|(_, time)| *time <= now) else {
            return;
        };
        let failed = Event::Failed {
            pause: Duration::ZERO,
        };
        let event = match action {
            _ if self.server.is_down(now) || self.fails(8) => failed,
            Action::Poll {
                hold: Hold::Long, ..
            } if self.server.is_empty() && self.rng.u8(..20) > 0 => {
                return self.request = Some((action, self.after(100)));
            }
            Action::Poll { most, .. } => {
                let items = self.server.fetch(most, now);
                if self.fails(10) {
                    failed
                } else {
                    self.shown.extend(items.iter().map(|item| item.value));
                    Event::Polled {
                        items,
                        limit: None,
                        is_cut_short: false,
                    }
                }
            }
            Action::Commit(_) if self.fails(12) => Event::Withdrawn,
            Action::Commit(number) => {
                for message in self.server.commit(number) {
                    assert!(self.is_handled(&message), "an unhandled item is committed");
                }
                if self.fails(6) {
                    failed
                } else {
                    Event::Committed
                }
            }
            Action::Abandon | Action::Wait(_) => unreachable!(),
        };
        self.machine.take(event, now);
    }
}

#[test]
fn nothing_is_committed_unhandled_and_nothing_is_held_back() {
    let play_every_other = |first| {
        for seed in (first..RUNS).step_by(2) {
            let outcome = std::panic::catch_unwind(|| Run::new(seed).play());
            assert!(outcome.is_ok(), "seed {seed}");
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| play_every_other(0));
        play_every_other(1);
    });
}
