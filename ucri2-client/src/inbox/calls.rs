//! What callers tell the task that receives, and what they get back.

use tokio::sync::{mpsc, oneshot};

use super::arrival::Arrival;
use super::machine::{Cue, Ending, Order, Step};
use crate::error::Error;

pub(super) type Reply<T> = oneshot::Sender<Result<T, Error>>;
/// What a caller that waits for an answer is to do next, and the latest failure of a poll.
pub(crate) type Cued = (Cue<Arrival>, Option<Error>);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    /// Outages are no error.
    Endless,
    /// Three tries that get no further are an error.
    FewTries,
}

pub(super) enum Command {
    Call(Call),
    Ended {
        ticket: u64,
        ending: Ending,
    },
    Refresh(Reply<()>),
    Inquiry {
        key: u64,
        step: Box<Step<Arrival>>,
        cues: mpsc::UnboundedSender<Cued>,
    },
}

/// A caller who waits for the queue.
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
    Look(Reply<()>),
    OnlyCopies(Reply<Vec<Arrival>>),
}

pub(crate) struct Taken {
    pub arrival: Arrival,
    pub is_repeat: bool,
    pub ticket: Ticket,
}

/// The claim on an item that was handed over. Dropping it tells the task how the item has ended.
pub(crate) struct Ticket {
    pub(super) number: u64,
    pub(super) ending: Ending,
    pub(super) commands: mpsc::UnboundedSender<Command>,
}

impl Ticket {
    pub fn finish(mut self) {
        self.ending = Ending::Finished;
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        _ = self.commands.send(Command::Ended {
            ticket: self.number,
            ending: self.ending,
        });
    }
}

impl Call {
    pub fn is_given_up(&self) -> bool {
        match self {
            Self::Take { reply, .. } => reply.is_closed(),
            Self::Peek(reply) | Self::OnlyCopies(reply) => reply.is_closed(),
            Self::Settle { reply, .. } | Self::Attend(reply) | Self::Look(reply) => {
                reply.is_closed()
            }
        }
    }

    pub fn has_few_tries(&self) -> bool {
        match self {
            Self::Take { patience, .. } | Self::Settle { patience, .. } => {
                *patience == Patience::FewTries
            }
            Self::Peek(_) => true,
            Self::Attend(_) | Self::Look(_) | Self::OnlyCopies(_) => false,
        }
    }

    /// Whether this call only looks at the queue. Such a call ends by itself, and has a result even
    /// if every poll fails.
    pub fn is_look(&self) -> bool {
        matches!(self, Self::Look(_) | Self::OnlyCopies(_))
    }

    pub fn fail(self, error: Error) {
        match self {
            Self::Take { reply, .. } => _ = reply.send(Err(error)),
            Self::Peek(reply) | Self::OnlyCopies(reply) => _ = reply.send(Err(error)),
            Self::Settle { reply, .. } | Self::Attend(reply) | Self::Look(reply) => {
                _ = reply.send(Err(error));
            }
        }
    }
}
