//! What the client shows about receiving.

use std::time::SystemTime;

use tokio::sync::watch;
use ucri2_types::Uuid;

use super::arrival::Arrival;
use super::machine::{Health, Machine, Stuck, Time};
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
        /// When the first of the failures in a row happened.
        since: SystemTime,
        /// The latest failure.
        error: Error,
    },
    /// Messages arrive, but cannot be committed: the server fails the commits, or an item has
    /// failed three times or been with its handler for a minute. The senders of the messages
    /// behind it get no delivery status meanwhile.
    #[non_exhaustive]
    Stalled {
        /// When the stall began.
        since: SystemTime,
        /// The commit's latest failure, or [`ErrorKind::Unhandled`]. It also says if so much waits that new
        /// messages are no longer seen.
        error: Error,
        /// The `messageId` of the item that is stuck, if there is one and it can be read.
        message_id: Option<Uuid>,
    },
}

/// How far receiving has come, for monitoring.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// When the server last answered a poll.
    pub last_poll: Option<SystemTime>,
    /// How many items have been fetched and are not finished.
    pub unfinished: usize,
}

#[derive(Clone)]
pub(crate) struct Gauges {
    pub link: watch::Sender<Link>,
    pub progress: watch::Sender<Progress>,
}

impl Gauges {
    pub(super) fn new() -> Self {
        Self {
            link: watch::Sender::new(Link::Unknown),
            progress: watch::Sender::default(),
        }
    }

    pub(super) fn note_poll(&self) {
        let now = SystemTime::now();
        self.progress.send_modify(|it| it.last_poll = Some(now));
    }

    /// Wakes watchers only if something is new. `failure` says why polls or commits fail.
    pub(super) fn show(
        &self,
        machine: &Machine<Arrival>,
        now: Time,
        failure: impl FnOnce() -> Error,
    ) {
        let unfinished = machine.unfinished().count();
        self.progress
            .send_if_modified(|it| std::mem::replace(&mut it.unfinished, unfinished) != unfinished);
        let since = SystemTime::now();
        let link = match (machine.health(), machine.stuck(now)) {
            (Health::Unknown, _) => return,
            (Health::Up, None) => Link::Up,
            (Health::Up, Some(stuck)) => Link::Stalled {
                since,
                error: unhandled(&stuck),
                message_id: stuck.value.id(),
            },
            (Health::PollsFail, _) => Link::Down {
                since,
                error: failure(),
            },
            (Health::CommitsFail, _) => Link::Stalled {
                since,
                error: failure(),
                message_id: None,
            },
        };
        self.link.send_if_modified(|old| replace(old, link));
    }
}

/// Puts `new` in the place of `old` if its state or its cause differs, and returns whether it does.
/// While only the cause changes, `since` stays.
fn replace(old: &mut Link, mut new: Link) -> bool {
    match (&*old, &mut new) {
        (Link::Up, Link::Up) => return false,
        (
            Link::Down {
                since: start,
                error: known,
            },
            Link::Down { since, error },
        )
        | (
            Link::Stalled {
                since: start,
                error: known,
                ..
            },
            Link::Stalled { since, error, .. },
        ) => {
            if known.to_string() == error.to_string() {
                return false;
            }
            *since = *start;
        }
        _ => {}
    }
    match &new {
        Link::Down { error, .. } => tracing::warn!(%error, "the link is down"),
        Link::Stalled { error, .. } => tracing::warn!(%error, "the link is stalled"),
        _ => tracing::info!("the link is up"),
    }
    *old = new;
    true
}

fn unhandled(stuck: &Stuck<'_, Arrival>) -> Error {
    let item = match stuck.value.id() {
        Some(id) => format!("message {id}"),
        None => "an unreadable item".to_owned(),
    };
    let what = match stuck.failures {
        0 => "has been with its handler for over a minute".to_owned(),
        failures => format!("is not finished after {failures} failed attempts"),
    };
    let mut words = format!("{item} {what}, and nothing behind it can be committed");
    if stuck.hides_new_items {
        words += ". New messages are no longer seen, since those that wait do not fit into one \
                  batch, of at most 10,000 items and 64 MiB";
    }
    Error::new(ErrorKind::Unhandled, words)
}
