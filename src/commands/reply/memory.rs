//! What the state folder tells `reply`: the receiver's verdict on an item, and our earlier answers.

use std::path::Path;

use ucri2_tooling::Judgement;
use ucri2_types::Message;
use ucri2_types::flow::is_same_answer;
use ucri2_types::tooling::requested_ids;
use ucri2_types::transport::v2_0::SenderRequest;

use crate::commands::digest::short_digest;
use crate::commands::doubtful::was_doubted;
use crate::commands::state::{BestEffort, Error};
use crate::console::Console;

const RISK: &str =
    "a doubtful item may go unnoticed, and a repeated answer may get a new messageId";

pub struct Memory<'a>(BestEffort<'a>);

impl<'a> Memory<'a> {
    pub fn open(folder: &Path, console: &'a Console) -> Self {
        Self(BestEffort::open(folder, RISK, console))
    }

    /// Whether `receive` has verified this item, whose text is `text`, and has not trusted it.
    pub fn was_doubted(&self, item: &Judgement, text: &str) -> bool {
        was_doubted(&self.0, item, text)
    }

    /// Replaces each of the `fresh` requests by the one that last gave the same answer to `item`.
    pub fn settle(&self, item: &Judgement, fresh: Vec<String>) -> Result<Vec<String>, Error> {
        let Some((envelope, request)) = item.envelope().zip(item.message()) else {
            return Ok(fresh);
        };
        let Some(us) = envelope.destination() else {
            return Ok(fresh);
        };
        self.0.check_owner(us)?;
        let item_id = envelope.message_id().unwrap_or_default();
        let item = format!("{} {} {item_id}", envelope.source(), request.message_type());
        let payload = short_digest(&envelope.payload().data);
        let settle = |(id, fresh): (String, String)| {
            let subject = short_digest(&format!("{item} {id}"));
            let is_same = |last: &String| says_the_same(last, &fresh);
            let settled =
                (self.0).try_to_overrule(|it| it.settle_reply(&subject, &payload, &fresh, is_same));
            settled.unwrap_or(fresh)
        };
        let ids = requested_ids(request).into_iter();
        Ok(ids.zip(fresh).map(settle).collect())
    }
}

fn says_the_same(one: &str, other: &str) -> bool {
    let answers = answer_in(one).zip(answer_in(other));
    answers.is_some_and(|(one, other)| is_same_answer(&one, &other))
}

fn answer_in(request: &str) -> Option<Message> {
    let request: SenderRequest = ucri2_types::from_str(request).ok()?;
    request.payload.decode().ok()
}
