//! Keeps a system's own requests from the partner, so that the exam can decide their fate.

use std::sync::Arc;

use ucri2_types::flow::joining_ids;
use ucri2_types::transport::v2_0::Oid;
use ucri2_types::{Message, MessageType};

use crate::running::server::Letter;

/// The exam needs at most one handover for each of its checks. Further ones reach the partner.
const MAX_HANDOVERS: usize = 8;

pub struct Hold {
    pub partner: Oid,
    pub kinds: Vec<MessageType>,
    pub handovers: Vec<Held>,
}

#[derive(Clone)]
pub struct Held {
    pub ids: Vec<String>,
    /// This is the latest copy that the system has sent.
    pub letter: Arc<Letter>,
    /// A handover that the system may have given up never reaches the partner.
    pub is_spent: bool,
}

impl Hold {
    pub fn is_for(&self, destination: Option<&Oid>, message: &Message) -> bool {
        destination == Some(&self.partner) && self.kinds.contains(&message.message_type())
    }

    /// Takes a letter of the system if it is a handover or a resend of one, and says if it did.
    pub fn catch(&mut self, letter: &Arc<Letter>) -> bool {
        let message = letter.envelope.payload.decode().ok();
        let Some(message) = message.filter(|it| self.is_for(Some(&letter.destination), it)) else {
            return false;
        };
        let (ids, letter) = (joining_ids(&message), letter.clone());
        match self.handovers.iter().position(|it| it.ids == ids) {
            Some(index) => self.handovers[index].letter = letter,
            None if self.handovers.len() == MAX_HANDOVERS => return false,
            None => self.handovers.push(Held {
                ids,
                letter,
                is_spent: false,
            }),
        }
        true
    }
}
