//! The way to the server: slow, failing at times, and with a firewall that drops open polls.

use std::time::Duration;

use fastrand::Rng;
use ucri2_types::transport::v2_0::Oid;

use super::centres::{Centres, PARTNER, partner_s_entry};
use crate::inbox::arrival::Arrival;
use crate::inbox::machine::{Action, BRIEF_WAIT, Demand, Event, Hold, Lookup, Machine, Time, Word};

const TIMEOUT: Duration = Duration::from_secs(10);
const LONG_WAIT: Duration = Duration::from_secs(30);
const FAILED: Event<Arrival> = Event::Failed {
    pause: Duration::ZERO,
};

#[allow(clippy::large_enum_variant, reason = "there is only one")]
enum Request {
    /// The request reaches the server `at` this time, and the server may hold it until
    /// `held_until`.
    Out {
        action: Action,
        at: Time,
        held_until: Time,
    },
    Back {
        event: Event<Arrival>,
        at: Time,
    },
}

pub struct Network {
    rng: Rng,
    /// The way to the server, or back, takes at most this long.
    most_millis: u64,
    request: Option<Request>,
    lookups: Vec<(Time, Event<Arrival>)>,
    /// Until this time, every request may fail or hang, and not only a long poll.
    storm_ends: Time,
    has_stormed: bool,
    /// The registry fails for this long after it is first needed.
    registry_outage: Duration,
    registry_is_back: Option<Time>,
}

impl Network {
    pub fn new(mut rng: Rng) -> Self {
        Self {
            most_millis: if rng.bool() { 200 } else { 5 },
            request: None,
            lookups: Vec::new(),
            storm_ends: Time::ZERO,
            has_stormed: false,
            registry_outage: Duration::from_millis(rng.u64(..3_000) * rng.u64(..2)),
            registry_is_back: None,
            rng,
        }
    }

    /// The client's process has ended, and its requests with it.
    pub fn hang_up(&mut self) {
        self.request = None;
        self.lookups.clear();
    }

    pub fn begin_round(&mut self, now: Time) {
        if self.rng.u8(..5) == 0 {
            self.storm_ends = now + Duration::from_secs(self.rng.u64(1..12));
            self.has_stormed = true;
        }
    }

    /// Whether there has been a storm, in which a look may fail.
    pub fn is_troubled(&self) -> bool {
        self.has_stormed
    }

    pub fn may_be_slow(&self) -> bool {
        self.has_stormed || !self.registry_outage.is_zero()
    }

    fn latency(&mut self) -> Duration {
        Duration::from_millis(self.rng.u64(1..=self.most_millis))
    }

    /// Makes the requests that the machine names, and returns until when it waits.
    pub fn follow(
        &mut self,
        machine: &mut Machine<Arrival>,
        demand: Demand,
        now: Time,
    ) -> Option<Time> {
        for _ in 0..10 {
            match machine.next(demand, now) {
                Action::Abandon => self.request = None,
                Action::Wait(until) => {
                    while let Some(lookup) = machine.next_lookup(now) {
                        self.look_up(lookup, now);
                    }
                    return until;
                }
                action => {
                    assert!(self.request.is_none(), "two requests overlap");
                    self.request = Some(self.start(action, now));
                }
            }
        }
        panic!("the machine never waits");
    }

    fn start(&mut self, action: Action, now: Time) -> Request {
        let wait = match action {
            Action::Poll {
                hold: Hold::Long, ..
            } => LONG_WAIT,
            Action::Poll {
                hold: Hold::Briefly,
                ..
            } => BRIEF_WAIT,
            _ => Duration::ZERO,
        };
        let at = now + self.latency();
        let is_stormy = now < self.storm_ends;
        if (is_stormy || !wait.is_zero()) && self.rng.u8(..3) == 0 {
            Request::Back {
                event: FAILED,
                at: now + wait + TIMEOUT,
            }
        } else if is_stormy && self.rng.bool() {
            Request::Back { event: FAILED, at }
        } else {
            Request::Out {
                action,
                at,
                held_until: at + wait,
            }
        }
    }

    fn look_up(&mut self, lookup: Lookup<Oid>, now: Time) {
        assert!(
            self.lookups.len() < 3,
            "one sender is looked up twice at once"
        );
        let fails = now
            < *self
                .registry_is_back
                .get_or_insert(now + self.registry_outage);
        let hangs = fails && self.rng.bool();
        let at = now + self.latency() * 2;
        let answer = match lookup {
            Lookup::All if hangs => (now + TIMEOUT, Event::Fetched(None)),
            Lookup::All if fails => (at, Event::Fetched(None)),
            // The partner may have joined the registry after the fetch.
            Lookup::All if self.rng.bool() => (at, Event::Fetched(Some(Vec::new()))),
            Lookup::All => (at, Event::Fetched(Some(vec![partner_s_entry()]))),
            Lookup::One { sender, within } if hangs => {
                (now + within, Event::LookedUp(sender, Word::TooSlow))
            }
            Lookup::One { sender, .. } => {
                let word = match sender.as_str() {
                    _ if fails => Word::Failed {
                        pause: Duration::ZERO,
                    },
                    PARTNER => Word::Entry(partner_s_entry().1),
                    _ => Word::Unknown,
                };
                (at, Event::LookedUp(sender, word))
            }
        };
        self.lookups.push(answer);
    }

    pub fn next_answer(&self) -> Option<Time> {
        let request = self.request.as_ref().map(|it| match it {
            Request::Out { at, .. } | Request::Back { at, .. } => *at,
        });
        self.lookups.iter().map(|(at, _)| *at).chain(request).min()
    }

    pub fn answers(&mut self, centres: &mut Centres, now: Time) -> Vec<Event<Arrival>> {
        let due = self.lookups.extract_if(.., |(at, _)| *at <= now);
        let mut events = Vec::from_iter(due.map(|(_, event)| event));
        self.request = match self.request.take() {
            Some(Request::Back { event, at }) if at <= now => {
                events.push(event);
                None
            }
            Some(Request::Out {
                action,
                at,
                held_until,
            }) if at <= now => Some(self.serve(action, held_until, centres, now)),
            request => request,
        };
        events
    }

    fn serve(
        &mut self,
        action: Action,
        held_until: Time,
        centres: &mut Centres,
        now: Time,
    ) -> Request {
        let event = match action {
            Action::Poll { .. } if centres.queue.is_empty() && now < held_until => {
                let at = now + Duration::from_millis(100);
                return Request::Out {
                    action,
                    at,
                    held_until,
                };
            }
            Action::Poll { most, .. } => Event::Polled {
                items: centres.list(most, now),
                limit: None,
                is_cut_short: false,
            },
            Action::Commit(number) => {
                centres.queue.retain(|it| it.number > Some(number));
                Event::Committed
            }
            Action::Abandon | Action::Wait(_) => unreachable!(),
        };
        Request::Back {
            event,
            at: now + self.latency(),
        }
    }
}
