//! Keeps a system's own requests from the partner, so that the exam can decide their fate.

use std::sync::Arc;

use ucri2_types::flow::joining_ids;
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{Message, MessageType};

use crate::running::server::Letter;

/// One for each fate. Any further request reaches the partner.
const MAX_HANDOVERS: usize = 4;
/// A system that resends without end must not fill the memory.
const MAX_COPIES: usize = 1_000;

pub struct Hold {
    source: Oid,
    destination: Oid,
    kinds: Vec<MessageType>,
    pub handovers: Vec<Handover>,
}

/// A request that is held.
#[derive(Clone)]
pub struct Handover {
    pub message: Message,
    /// Each time that it was sent, in order.
    pub copies: Vec<Arc<Letter>>,
    /// Whether it has been refused or rejected, and so must not reach the partner.
    pub is_over: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Caught {
    /// The very first, which gets no HTTP answer.
    First,
    Later,
}

impl Hold {
    pub fn new(source: Oid, destination: Oid, kinds: Vec<MessageType>) -> Self {
        Self {
            source,
            destination,
            kinds,
            handovers: Vec::new(),
        }
    }

    /// Takes the letter if it is a request to hold, or a resend of one.
    pub fn catch(&mut self, letter: &Arc<Letter>) -> Option<Caught> {
        if letter.envelope.source != self.source || letter.destination != self.destination {
            return None;
        }
        let message = letter.envelope.payload.decode().ok()?;
        if !self.kinds.contains(&message.message_type()) {
            return None;
        }
        let ids = joining_ids(&message);
        let mut handovers = self.handovers.iter_mut();
        if let Some(known) = handovers.find(|it| joining_ids(&it.message) == ids) {
            if known.copies.len() < MAX_COPIES {
                known.copies.push(letter.clone());
            }
            return Some(Caught::Later);
        }
        let caught = match self.handovers.len() {
            0 => Caught::First,
            MAX_HANDOVERS => return None,
            _ => Caught::Later,
        };
        self.handovers.push(Handover {
            message,
            copies: vec![letter.clone()],
            is_over: false,
        });
        Some(caught)
    }
}
