use std::time::SystemTime;

use tokio::sync::watch;

use crate::error::Error;

/// Whether the inbox reaches the server.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Link {
    /// No poll has ended yet.
    Unknown,
    /// The last poll succeeded.
    Up,
    /// The last poll failed. Nothing can be received, and others may see you as offline.
    #[non_exhaustive]
    Down {
        /// When the first of these failures was.
        since: SystemTime,
        /// The latest one.
        error: Error,
    },
}

/// Wakes watchers only if the state or the cause is new.
pub(super) fn update(link: &watch::Sender<Link>, failure: Option<&Error>) {
    link.send_if_modified(|link| {
        let since = match (&*link, failure) {
            (Link::Up, None) => return false,
            (Link::Down { error, .. }, Some(new)) if error.to_string() == new.to_string() => {
                return false;
            }
            (Link::Down { since, .. }, _) => *since,
            _ => SystemTime::now(),
        };
        *link = failure
            .cloned()
            .map_or(Link::Up, |error| Link::Down { since, error });
        match failure {
            Some(error) => tracing::warn!(%error, "the link is down"),
            None => tracing::info!("the link is up"),
        }
        true
    });
}
