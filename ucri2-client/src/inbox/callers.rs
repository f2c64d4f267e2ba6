//! Who waits for what, and when each of them gets an answer.

use std::sync::Arc;

use tokio::sync::{mpsc, oneshot};

use super::arrival::Arrival;
use super::machine::{Demand, Handed, Machine, Order, Time};
use super::mailbox::Taken;
use crate::error::Error;

pub(super) const TRIES: u32 = 3;

type Reply<T> = oneshot::Sender<Result<T, Error>>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    /// Outages are no error.
    Endless,
    /// Three tries that get no further are an error.
    FewTries,
}

/// What one poll has found.
#[derive(Clone)]
pub(crate) struct Shown {
    pub arrivals: Arc<[Arrival]>,
    pub is_whole: bool,
}

pub(super) enum Call {
    Take {
        order: Order,
        patience: Patience,
        reply: Reply<Option<Taken>>,
    },
    Peek(Reply<Vec<Arrival>>),
    Settle {
        patience: Patience,
        reply: Reply<()>,
    },
    Attend(Reply<()>),
    Watch(mpsc::UnboundedSender<Shown>),
}

impl Call {
    fn is_given_up(&self) -> bool {
        match self {
            Self::Take { reply, .. } => reply.is_closed(),
            Self::Peek(reply) => reply.is_closed(),
            Self::Settle { reply, .. } | Self::Attend(reply) => reply.is_closed(),
            Self::Watch(sender) => sender.is_closed(),
        }
    }

    fn has_few_tries(&self) -> bool {
        match self {
            Self::Take { patience, .. } | Self::Settle { patience, .. } => {
                *patience == Patience::FewTries
            }
            Self::Peek(_) => true,
            Self::Attend(_) | Self::Watch(_) => false,
        }
    }

    fn fail(self, error: Error) {
        match self {
            Self::Take { reply, .. } => _ = reply.send(Err(error)),
            Self::Peek(reply) => _ = reply.send(Err(error)),
            Self::Settle { reply, .. } | Self::Attend(reply) => _ = reply.send(Err(error)),
            Self::Watch(_) => {}
        }
    }
}

/// Whether a poll has shown the queue as it was after a call was made.
#[derive(Clone, Copy, PartialEq)]
enum Look {
    Wanted,
    UnderWay,
    Empty,
    NotEmpty,
}

struct Caller {
    call: Call,
    since: Time,
    look: Look,
    setbacks: u32,
}

#[derive(Default)]
pub(super) struct Callers {
    /// Oldest first.
    waiting: Vec<Caller>,
    has_received: bool,
}

impl Callers {
    pub fn add(&mut self, call: Call, machine: &Machine<Arrival>, now: Time) {
        let mut look = Look::Wanted;
        match &call {
            // An open long poll shows that nothing waits, and an emergency should leave at once.
            Call::Watch(sender) if machine.is_long_polling() => {
                _ = sender.send(Shown {
                    arrivals: Arc::new([]),
                    is_whole: true,
                });
                look = Look::Empty;
            }
            Call::Watch(_) => {}
            _ => self.has_received = true,
        }
        self.waiting.push(Caller {
            call,
            since: now,
            look,
            setbacks: 0,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Answers whoever can be answered.
    pub fn serve(
        &mut self,
        machine: &mut Machine<Arrival>,
        now: Time,
        wrap: impl Fn(Handed<Arrival>) -> Option<Taken>,
    ) {
        for mut caller in std::mem::take(&mut self.waiting) {
            let has_looked = matches!(caller.look, Look::Empty | Look::NotEmpty);
            caller.call = match caller.call {
                call if call.is_given_up() => continue,
                Call::Take {
                    order,
                    patience,
                    reply,
                } => {
                    let taken = machine.hand_over(order, now).and_then(&wrap);
                    let is_drained = patience == Patience::FewTries
                        && caller.look == Look::Empty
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
                Call::Peek(reply) if has_looked => {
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
                call => call,
            };
            self.waiting.push(caller);
        }
    }

    pub fn demand(&self, machine: &Machine<Arrival>) -> Demand {
        let mut demand = Demand {
            keeps_lost: self.has_received,
            ..Demand::default()
        };
        for caller in &self.waiting {
            let looks = match &caller.call {
                Call::Take {
                    order, patience, ..
                } => {
                    demand.taker = demand
                        .taker
                        .filter(|&it| it == Order::ByExchange)
                        .or(Some(*order));
                    let is_idle = !machine.has_unfinished();
                    demand.listens |= is_idle && *patience == Patience::Endless;
                    // A commit that is owed brings its own poll, at its own pace.
                    is_idle && *patience == Patience::FewTries && !machine.owes_commit()
                }
                Call::Peek(_) => true,
                Call::Watch(_) => caller.look == Look::Wanted,
                Call::Settle { .. } | Call::Attend(_) => false,
            };
            demand.look = demand.look.or(looks.then_some(caller.since));
            demand.listens |= matches!(caller.call, Call::Attend(_) | Call::Watch(_));
            demand.wants_all |= matches!(caller.call, Call::Peek(_) | Call::Watch(_));
        }
        demand
    }

    pub fn note_poll_start(&mut self) {
        self.waiting.iter_mut().for_each(|caller| {
            let is_done = matches!(caller.call, Call::Watch(_)) && caller.look != Look::Wanted;
            if !is_done {
                caller.look = Look::UnderWay;
            }
        });
    }

    pub fn note_listing(&mut self, shown: &Shown, is_cut_short: bool) {
        for caller in &mut self.waiting {
            if let Call::Watch(sender) = &caller.call {
                _ = sender.send(shown.clone());
            }
            caller.look = match caller.look {
                Look::UnderWay if shown.arrivals.is_empty() => Look::Empty,
                Look::UnderWay if !is_cut_short => Look::NotEmpty,
                look => look,
            };
        }
    }

    /// Counts tries that got no further against those who have few, and fails whoever has had them.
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

    /// Those who only watch go on, since their request may be on its way.
    pub fn fail_all(&mut self, error: &Error) {
        let receives = |caller: &mut Caller| !matches!(caller.call, Call::Watch(_));
        for caller in self.waiting.extract_if(.., receives) {
            caller.call.fail(error.clone());
        }
    }
}
