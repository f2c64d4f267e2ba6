//! Who waits for what, and when each of them gets an answer.

use super::arrival::Arrival;
use super::calls::{Call, Patience, Taken};
use super::machine::{Demand, Handed, LONGEST_DOUBT, LONGEST_LOOK, Look, Machine, Order, Time};
use crate::error::Error;

pub(super) const TRIES: u32 = 3;

/// What the newest poll that began after a caller's call has shown of the queue.
#[derive(Clone, Copy, PartialEq)]
enum Glance {
    Wanted,
    UnderWay,
    Empty,
    NotEmpty,
}

struct Caller {
    call: Call,
    since: Time,
    glance: Glance,
    /// At this time a poll first showed the queue to this caller.
    glanced_at: Option<Time>,
    look: Look,
    setbacks: u32,
}

#[derive(Default)]
pub(super) struct Callers {
    /// The oldest caller comes first.
    waiting: Vec<Caller>,
    has_received: bool,
}

impl Callers {
    pub fn add(&mut self, call: Call, machine: &Machine<Arrival>, now: Time) {
        self.has_received |= !call.is_look();
        self.waiting.push(Caller {
            call,
            since: now,
            glance: Glance::Wanted,
            glanced_at: None,
            look: machine.looks().begin(now + LONGEST_LOOK),
            setbacks: 0,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Answers each caller whose wait is over.
    pub fn serve(
        &mut self,
        machine: &mut Machine<Arrival>,
        now: Time,
        wrap: impl Fn(Handed<Arrival>) -> Option<Taken>,
    ) {
        for mut caller in std::mem::take(&mut self.waiting) {
            let has_looked = machine.looks().is_over(caller.look, now);
            // A peek waits for verdicts only for a limited time, since new items may keep coming.
            let has_verdicts = |at| at + LONGEST_DOUBT <= now || !machine.has_pending(now);
            caller.call = match caller.call {
                call if call.is_given_up() => continue,
                Call::Take {
                    order,
                    patience,
                    reply,
                } => {
                    let taken = machine.hand_over(order, now).and_then(&wrap);
                    let is_drained = patience == Patience::FewTries
                        && caller.glance == Glance::Empty
                        && !machine.has_unfinished();
                    if taken.is_some() || is_drained {
                        _ = reply.send(Ok(taken));
                        continue;
                    }
                    Call::Take {
                        order,
                        patience,
                        reply,
                    }
                }
                Call::Peek(reply) if caller.glanced_at.is_some_and(has_verdicts) => {
                    _ = reply.send(Ok(machine.unfinished().cloned().collect()));
                    continue;
                }
                Call::Settle { patience, reply }
                    if !machine.owes_commit()
                        || (patience == Patience::Endless && machine.is_failing()) =>
                {
                    _ = reply.send(Ok(()));
                    continue;
                }
                Call::Look(reply) if has_looked => {
                    _ = reply.send(Ok(()));
                    continue;
                }
                Call::OnlyCopies(reply) if has_looked || !machine.has_unfinished() => {
                    _ = reply.send(Ok(machine.only_copies(caller.look).cloned().collect()));
                    continue;
                }
                call => call,
            };
            self.waiting.push(caller);
        }
    }

    pub fn demand(&self, machine: &Machine<Arrival>) -> Demand {
        let mut demand = Demand {
            keeps_lost: self.has_received,
            look: self.looks().max(),
            ..Demand::default()
        };
        for caller in &self.waiting {
            let glances = match &caller.call {
                Call::Take {
                    order, patience, ..
                } => {
                    demand.taker = demand
                        .taker
                        .filter(|&it| it == Order::ByExchange)
                        .or(Some(*order));
                    let is_idle = !machine.has_unfinished();
                    demand.listens |= is_idle && *patience == Patience::Endless;
                    // No extra poll is asked for while a commit is owed, since that brings its own.
                    is_idle && *patience == Patience::FewTries && !machine.owes_commit()
                }
                Call::Peek(_) => caller.glanced_at.is_none(),
                _ => false,
            };
            demand.glance = demand.glance.or(glances.then_some(caller.since));
            demand.listens |= matches!(caller.call, Call::Attend(_));
            demand.wants_all |= matches!(caller.call, Call::Peek(_));
        }
        demand
    }

    fn looks(&self) -> impl Iterator<Item = Look> {
        let looking = self.waiting.iter().filter(|it| it.call.is_look());
        looking.map(|caller| caller.look)
    }

    /// Gives the earliest time at which a caller's look is given up.
    pub fn next_change(&self) -> Option<Time> {
        self.looks().map(|look| look.until).min()
    }

    pub fn note_poll_start(&mut self) {
        for caller in &mut self.waiting {
            caller.glance = Glance::UnderWay;
        }
    }

    pub fn note_listing(&mut self, is_empty: bool, is_cut_short: bool, now: Time) {
        for caller in &mut self.waiting {
            caller.glance = match caller.glance {
                Glance::UnderWay if is_empty => Glance::Empty,
                Glance::UnderWay if !is_cut_short => Glance::NotEmpty,
                _ => continue,
            };
            caller.glanced_at.get_or_insert(now);
        }
    }

    /// Counts `tries` that got no further against each caller who has only a few, and fails those
    /// who have used theirs up.
    pub fn note_setback(&mut self, tries: u32, error: &Error, concerns: impl Fn(&Call) -> bool) {
        let has_had_all = |caller: &mut Caller| {
            let counts = caller.call.has_few_tries() && concerns(&caller.call);
            caller.setbacks += if counts { tries } else { 0 };
            caller.setbacks >= TRIES
        };
        for caller in self.waiting.extract_if(.., has_had_all) {
            caller.call.fail(error.clone());
        }
    }

    pub fn fail_all(&mut self, error: &Error) {
        for caller in self.waiting.extract_if(.., |it| !it.call.is_look()) {
            caller.call.fail(error.clone());
        }
    }
}
