//! Tells how the link is: on standard error when it changes, and in the state's `status.json`.

use std::time::{Duration, Instant, SystemTime};

use tokio::time::MissedTickBehavior;
use ucri2_client::{Client, Link};
use ucri2_types::jiff::Timestamp;

use crate::commands::state::{Condition, Health, State};
use crate::console::Console;

/// A drain changes the counts thousands of times a second, so they are looked at only this often.
const GLANCE: Duration = Duration::from_millis(200);
/// The file is written this often even if nothing changes, so that its age shows a dead receiver.
const HEARTBEAT: Duration = Duration::from_secs(10);

pub struct Monitor<'a> {
    client: &'a Client,
    state: Option<&'a State>,
    console: &'a Console,
    /// A short outage in a run that would end with it anyway is not told.
    tells_outages: bool,
    was_troubled: bool,
    health: Health,
    published: Option<(Health, Instant)>,
    fails_to_publish: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(
        client: &'a Client,
        state: Option<&'a State>,
        tells_outages: bool,
        console: &'a Console,
    ) -> Self {
        Self {
            client,
            state,
            console,
            tells_outages,
            was_troubled: false,
            health: Health {
                link: Condition::Unknown,
                since: Timestamp::now(),
                why: None,
                last_poll: None,
                unfinished: 0,
            },
            published: None,
            fails_to_publish: false,
        }
    }

    pub async fn during<T>(mut self, work: impl Future<Output = T>) -> T {
        let mut link = self.client.link();
        let mut work = std::pin::pin!(work);
        let mut glances = tokio::time::interval(GLANCE);
        glances.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let outcome = loop {
            self.publish();
            tokio::select! {
                biased;
                Ok(()) = link.changed() => self.note(&link.borrow_and_update().clone()),
                _ = glances.tick(), if self.state.is_some() => {}
                outcome = &mut work => break outcome,
            }
        };
        self.set(
            Condition::Down,
            None,
            Some("the receiver has stopped".into()),
        );
        self.publish();
        outcome
    }

    fn note(&mut self, link: &Link) {
        let trouble = match link {
            Link::Down { since, error, .. } => {
                self.set(Condition::Down, Some(*since), Some(error.to_string()));
                if !self.tells_outages {
                    return;
                }
                Some(format!("the link is down: {error}"))
            }
            Link::Stalled { since, error, .. } => {
                self.set(Condition::Stalled, Some(*since), Some(error.to_string()));
                Some(format!("the link is stalled: {error}"))
            }
            Link::Up => {
                self.set(Condition::Up, None, None);
                None
            }
            _ => return,
        };
        match (&trouble, self.was_troubled) {
            (Some(trouble), _) => self.console.remark(&format!("ucri2: {trouble}")),
            (None, true) => self.console.remark("ucri2: the link is up again"),
            (None, false) => {}
        }
        self.was_troubled = trouble.is_some();
    }

    fn set(&mut self, link: Condition, since: Option<SystemTime>, why: Option<String>) {
        let since = since.and_then(|it| it.try_into().ok());
        self.health.link = link;
        self.health.since = since.unwrap_or_else(Timestamp::now);
        self.health.why = why;
    }

    fn publish(&mut self) {
        let Some(state) = self.state else { return };
        let progress = self.client.progress();
        self.health.last_poll = progress
            .borrow()
            .last_poll
            .and_then(|it| it.try_into().ok());
        self.health.unfinished = progress.borrow().unfinished;
        let is_current =
            |(health, at): &(Health, Instant)| *health == self.health && at.elapsed() < HEARTBEAT;
        if self.published.as_ref().is_some_and(is_current) {
            return;
        }
        // Whatever keeps this from working also fails the next item, and is told there.
        _ = state.forget_the_old();
        let published = state.publish(&self.health);
        match &published {
            Ok(()) => self.published = Some((self.health.clone(), Instant::now())),
            // On Windows a reader can be in the way for a moment, so it is tried at each glance.
            Err(_) if self.fails_to_publish => {}
            Err(why) => self.console.remark(&format!(
                "ucri2: warning: status.json is not written: {why}"
            )),
        }
        self.fails_to_publish = published.is_err();
    }
}
