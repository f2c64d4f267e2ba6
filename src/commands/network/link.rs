//! Tells how the link is: on standard error when it changes, and in the state's `status.json`.
//! It also looks after the state folder while the receiver runs.

use std::time::{Duration, Instant, SystemTime};

use tokio::time::MissedTickBehavior;
use ucri2_client::{Client, Link};
use ucri2_types::jiff::Timestamp;

use crate::arguments::network::Receiving;
use crate::commands::shared::Failure;
use crate::commands::state::{self, Condition, Health, State, Trouble};
use crate::console::Console;

/// A drain changes the counts thousands of times a second, so they are looked at only this often.
const GLANCE: Duration = Duration::from_millis(200);
/// The file is written this often even if nothing changes, so that its age shows a dead receiver.
const HEARTBEAT: Duration = Duration::from_secs(10);

const PASSWORD_IS_REFUSED: &str = "no answer can leave, since the server refuses the user or the \
                                   password: start `receive` again with the right ones";

const WAS_REPLACED: &str = "ucri2: warning: the state folder was removed or replaced. The new one is \
                            used, so messages that only the old one knew as finished may be \
                            handed over again";

/// A condition of the link, with its beginning and its cause.
#[derive(Clone)]
struct Spell {
    condition: Condition,
    since: Timestamp,
    why: Option<String>,
}

impl Spell {
    fn new(condition: Condition, since: Option<SystemTime>, why: Option<String>) -> Self {
        let since = since.and_then(|it| it.try_into().ok());
        Self {
            condition,
            since: since.unwrap_or_else(Timestamp::now),
            why,
        }
    }
}

pub struct Monitor<'a> {
    client: &'a Client,
    state: Option<&'a State>,
    options: &'a Receiving,
    console: &'a Console,
    /// This is the link as the client sees it.
    link: Spell,
    /// This is a stall that only the state folder knows of.
    stall: Option<Spell>,
    /// Standard error has last told of this trouble.
    told: Option<String>,
    published: Option<Health>,
    last_heartbeat: Instant,
    /// The regular erasing has failed, and is tried again until it works.
    owes_erasing: bool,
    is_password_refused: bool,
    fails_to_publish: bool,
}

impl<'a> Monitor<'a> {
    pub fn new(
        client: &'a Client,
        state: Option<&'a State>,
        options: &'a Receiving,
        console: &'a Console,
    ) -> Self {
        Self {
            client,
            state,
            options,
            console,
            link: Spell::new(Condition::Unknown, None, None),
            stall: None,
            told: None,
            published: None,
            last_heartbeat: Instant::now(),
            owes_erasing: false,
            is_password_refused: false,
            fails_to_publish: false,
        }
    }

    pub async fn during(
        mut self,
        work: impl Future<Output = Result<(), Failure>>,
    ) -> Result<(), Failure> {
        let mut link = self.client.link();
        let mut work = std::pin::pin!(work);
        let mut glances = tokio::time::interval(GLANCE);
        glances.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let outcome = loop {
            self.attend_to_the_state();
            self.tell();
            tokio::select! {
                biased;
                Ok(()) = link.changed() => self.note(&link.borrow_and_update().clone()),
                _ = glances.tick(), if self.state.is_some() => {}
                outcome = &mut work => break outcome,
            }
        };
        let why = match &outcome {
            Err(Failure::Other(cause)) => format!("the receiver has stopped: {cause}"),
            _ => "the receiver has stopped".into(),
        };
        self.link = Spell::new(Condition::Down, None, Some(why));
        self.attend_to_the_state();
        outcome
    }

    fn note(&mut self, link: &Link) {
        self.link = match link {
            Link::Down { since, error, .. } => {
                Spell::new(Condition::Down, Some(*since), Some(error.to_string()))
            }
            Link::Stalled { since, error, .. } => {
                Spell::new(Condition::Stalled, Some(*since), Some(error.to_string()))
            }
            Link::Up => Spell::new(Condition::Up, None, None),
            _ => return,
        };
    }

    /// A stall that the state knows of is the cause of any that the client sees, and so comes first.
    fn spell(&self) -> &Spell {
        match &self.stall {
            Some(stall) if self.link.condition != Condition::Down => stall,
            _ => &self.link,
        }
    }

    fn tell(&mut self) {
        let why = self.spell().why.as_deref().unwrap_or_default();
        let trouble = match self.spell().condition {
            // Without `--follow`, an outage that lasts ends the command with its own error.
            Condition::Down if self.options.follow => Some(format!("the link is down: {why}")),
            Condition::Down | Condition::Unknown => return,
            Condition::Stalled => Some(format!("the link is stalled: {why}")),
            Condition::Up => None,
        };
        if trouble != self.told {
            let words = trouble.as_deref().unwrap_or("the link is up again");
            self.console.remark(&format!("ucri2: {words}"));
            self.told = trouble;
        }
    }

    fn attend_to_the_state(&mut self) {
        let Some(state) = self.state else { return };
        let is_busy = state.take_use();
        if self.last_heartbeat.elapsed() >= HEARTBEAT {
            self.last_heartbeat = Instant::now();
            self.published = None;
            self.owes_erasing = true;
        }
        if is_busy || self.published != Some(self.health()) {
            match self.find_stall(state) {
                Err(error)
                    if matches!(error.trouble(), Trouble::HasReceiver | Trouble::OwnedBy(_)) =>
                {
                    // `status.json` belongs to another receiver now.
                    self.note_stall(Some(error.to_string()));
                    self.published = Some(self.health());
                }
                found => {
                    self.note_stall(found.unwrap_or_else(|error| Some(error.to_string())));
                    self.publish(state);
                }
            }
        }
        if !is_busy {
            state.rest();
        }
        // Our own use must not keep the database open.
        state.take_use();
    }

    fn find_stall(&mut self, state: &State) -> Result<Option<String>, state::Error> {
        let user = &self.options.connection.user;
        // The erasing is a write, and so also shows whether the state can be written.
        if self.owes_erasing {
            state.erase_the_old()?;
            self.owes_erasing = false;
        }
        let is_refused = state.is_refused(user)?;
        if state.take_replacement() {
            self.console.remark(WAS_REPLACED);
            // The new folder knows nothing of what has become of our password.
            match self.is_password_refused {
                true => state.note_refusal(user)?,
                false => state.forget_refusal(user)?,
            }
        } else {
            self.is_password_refused = is_refused;
        }
        Ok(self
            .is_password_refused
            .then(|| PASSWORD_IS_REFUSED.to_owned()))
    }

    fn note_stall(&mut self, why: Option<String>) {
        match (&mut self.stall, why) {
            (Some(stall), Some(why)) => stall.why = Some(why),
            (None, Some(why)) => self.stall = Some(Spell::new(Condition::Stalled, None, Some(why))),
            (Some(_), None) => {
                self.stall = None;
                if self.link.condition == Condition::Up {
                    self.link.since = Timestamp::now();
                }
            }
            (None, None) => {}
        }
    }

    fn health(&self) -> Health {
        let progress = *self.client.progress().borrow();
        let spell = self.spell().clone();
        Health {
            link: spell.condition,
            since: spell.since,
            why: spell.why,
            last_poll: progress.last_poll.and_then(|it| it.try_into().ok()),
            unfinished: progress.unfinished,
        }
    }

    fn publish(&mut self, state: &State) {
        let health = self.health();
        if self.published.as_ref() == Some(&health) {
            return;
        }
        let published = state.publish(&health);
        match &published {
            Ok(()) => self.published = Some(health),
            // On Windows a reader can be in the way for a moment, so each glance tries again.
            Err(_) if self.fails_to_publish => {}
            Err(why) => self.console.remark(&format!(
                "ucri2: warning: status.json is not written: {why}"
            )),
        }
        self.fails_to_publish = published.is_err();
    }
}
