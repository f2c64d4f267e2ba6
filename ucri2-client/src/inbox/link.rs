use std::time::SystemTime;

use tokio::sync::watch;

use super::machine::Condition;
use crate::error::{Error, ErrorKind};

/// Whether receiving works. Show it to the dispatcher whenever it is down or stalled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Link {
    /// No poll has ended yet.
    Unknown,
    /// The last poll succeeded, and nothing is stuck.
    Up,
    /// The last poll failed. Nothing can be received, and others may see you as offline.
    #[non_exhaustive]
    Down {
        /// When the first of these failures was.
        since: SystemTime,
        /// The latest one.
        error: Error,
    },
    /// Messages arrive, but cannot be committed: the server fails the commits, or an item has
    /// failed three times or been with its handler for a minute. The senders of the messages
    /// behind it get no delivery status meanwhile.
    #[non_exhaustive]
    Stalled {
        /// When it began.
        since: SystemTime,
        /// The commit's latest failure, or [`ErrorKind::Unhandled`].
        error: Error,
    },
}

/// Wakes watchers only if the state or the cause is new. `failure` gives the latest one of the
/// requests that `condition` names.
pub(super) fn update(
    link: &watch::Sender<Link>,
    condition: Condition,
    failure: impl FnOnce() -> Error,
) {
    link.send_if_modified(|link| {
        let (is_down, error) = match (condition, &*link) {
            (Condition::Unknown, _) | (Condition::Up, Link::Up) => return false,
            (Condition::Up, _) => {
                tracing::info!("the link is up");
                *link = Link::Up;
                return true;
            }
            (Condition::PollsFail, _) => (true, failure()),
            (Condition::CommitsFail, _) => (false, failure()),
            (Condition::Stuck { failures }, _) => (false, unhandled(failures)),
        };
        let since = match (&*link, is_down) {
            (Link::Down { since, error: old }, true)
            | (Link::Stalled { since, error: old }, false) => {
                if old.to_string() == error.to_string() {
                    return false;
                }
                *since
            }
            _ => SystemTime::now(),
        };
        tracing::warn!(%error, "the link is {}", if is_down { "down" } else { "stalled" });
        *link = match is_down {
            true => Link::Down { since, error },
            false => Link::Stalled { since, error },
        };
        true
    });
}

fn unhandled(failures: u32) -> Error {
    let what = match failures {
        0 => "has been with its handler for over a minute".to_owned(),
        _ => format!("is not finished after {failures} failed attempts"),
    };
    let words = format!("an item {what}, and nothing behind it can be committed");
    Error::new(ErrorKind::Unhandled, words)
}
