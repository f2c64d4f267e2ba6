//! The answers that were sent for one item, so that a later attempt repeats them.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use ucri2_types::Message;
use ucri2_types::flow::{is_same_answer, joining_ids};
use ucri2_types::transport::v2_0::SenderRequest;

use super::hashing::hash;

/// At most so many answers are remembered for one item, and the oldest are forgotten first.
const REMEMBERED: usize = 1_000;

#[derive(Default)]
pub(crate) struct Replies(Mutex<Vec<Sent>>);

struct Sent {
    /// This is a hash of the answer's type, and of the ids that it refers to.
    matter: u64,
    answer: Message,
    request: SenderRequest,
}

impl Replies {
    /// Gives the earlier request that said the same as `answer`. If there is none, `request`, which
    /// carries `answer`, is remembered and given back.
    pub fn first_of(
        &self,
        request: SenderRequest,
        answer: &Message,
        is_decision: bool,
    ) -> SenderRequest {
        let matter = hash((answer.message_type(), joining_ids(answer)));
        let mut sent = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |it: &&Sent| it.matter == matter && is_same_answer(&it.answer, answer);
        if let Some(first) = sent.iter().find(is_same) {
            return first.request.clone();
        }
        // An overruled decision must be new if it is made again, or its receiver would skip it.
        sent.retain(|it| !is_decision || it.matter != matter);
        if sent.len() == REMEMBERED {
            sent.remove(0);
        }
        sent.push(Sent {
            matter,
            answer: answer.clone(),
            request: request.clone(),
        });
        request
    }
}

impl fmt::Debug for Replies {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replies").finish_non_exhaustive()
    }
}
