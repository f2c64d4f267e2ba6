//! With a state, the same decision on the same item is the very same request.

use std::path::Path;

use ucri2_tooling::Judgement;
use ucri2_types::tooling::requested_ids;

use crate::commands::digest::short_digest;
use crate::commands::state::{Error, State};

/// Gives each of `fresh`, or the request that was made when `decision` was last said to this item.
pub fn settle(
    folder: &Path,
    item: &Judgement,
    decision: &str,
    fresh: Vec<String>,
) -> Result<Vec<String>, Error> {
    let Some((envelope, request)) = item.envelope().zip(item.message()) else {
        return Ok(fresh);
    };
    let Some(us) = envelope.destination().filter(|_| !fresh.is_empty()) else {
        return Ok(fresh);
    };
    let state = State::open(folder, us)?;
    let item_id = envelope.message_id().unwrap_or_default();
    let decision = short_digest(&format!("{item_id} {} {decision}", envelope.payload().data));
    let ids = requested_ids(request);
    let settled = ids.iter().zip(&fresh).map(|(id, fresh)| {
        let subject = format!(
            "{} {} {item_id} {id}",
            envelope.source(),
            request.message_type()
        );
        state.settle_reply(&short_digest(&subject), &decision, fresh)
    });
    settled.collect()
}
