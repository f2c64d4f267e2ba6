//! The other control centre: a participant like any other, which signs, verifies and answers.

pub(super) mod script;

use std::collections::BTreeMap;
use std::time::{Duration, Instant, SystemTime};

use ucri2_types::flow::{Outcome, Tracker};
use ucri2_types::signing::{PrivateKey, Recipe};
use ucri2_types::transport::v2_0::{Ack, Oid, SenderRequest};
use ucri2_types::transport::{ReceivedItem, Registry};
use ucri2_types::{Message, Mode, Uuid};

use crate::error::Error;
use crate::generate::dated;

/// The partner fetches no more requests while so many of its answers are waiting to be sent.
const MAX_DUE: usize = 10_000;
const LONGEST_DELAY: Duration = Duration::from_secs(86_400);

/// How the partner answers a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// It accepts, and plays the flow to its end.
    #[default]
    Accept,
    /// It rejects. A request for data, which cannot be rejected, is answered.
    Reject,
    /// It commits the request, and says nothing.
    Silent,
}

impl Answer {
    pub(super) const ALL: [(Self, &str); 3] = [
        (Self::Accept, Self::Accept.name()),
        (Self::Reject, Self::Reject.name()),
        (Self::Silent, Self::Silent.name()),
    ];

    /// Gives the name that the controls and the log use.
    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Accept => "accept",
            Self::Reject => "reject",
            Self::Silent => "silent",
        }
    }
}

pub(super) struct Partner {
    pub oid: Oid,
    pub key: PrivateKey,
    /// The partner signs by this recipe. Only an exam changes it, for a system that needs the
    /// other.
    pub recipe: Recipe,
    pub answer: Answer,
    /// The partner waits this long before each of its answers.
    pub delay: Duration,
    first_answer: Answer,
    first_delay: Duration,
    /// The tracker serves only to recognise a repeat.
    tracker: Tracker,
    /// The planned answers are sorted by when each is due, and then by when it was made.
    due: BTreeMap<(Instant, u64), (Oid, Message)>,
    made: u64,
}

impl Partner {
    pub fn new(oid: Oid, key: PrivateKey, answer: Answer, delay: Duration) -> Self {
        Self {
            oid,
            key,
            recipe: Recipe::default(),
            answer,
            delay,
            first_answer: answer,
            first_delay: delay,
            tracker: Tracker::new(),
            due: BTreeMap::new(),
            made: 0,
        }
    }

    /// Makes the partner as it was at the start.
    pub fn reset(&mut self) {
        self.answer = self.first_answer;
        self.delay = self.first_delay;
        self.tracker = Tracker::new();
        self.recipe = Recipe::default();
        self.due.clear();
    }

    pub fn has_room(&self) -> bool {
        self.due.len() < MAX_DUE
    }

    pub fn next_due(&self) -> Option<Instant> {
        self.due.first_key_value().map(|((time, _), _)| *time)
    }

    /// Takes the next answer whose time has come, and dates it now.
    pub fn take_due(&mut self, now: Instant) -> Option<(Oid, Message)> {
        let due = self.due.first_entry().filter(|it| it.key().0 <= now)?;
        let (to, answer) = due.remove();
        // If the answer's schema refuses the new time, the answer keeps its old one.
        Some((to, dated(&answer, SystemTime::now()).unwrap_or(answer)))
    }

    /// Plans the answers to an item, and gives the number that commits it.
    pub fn receive(
        &mut self,
        text: &str,
        registry: &Registry,
        now: Instant,
    ) -> (Option<i64>, Result<(), Error>) {
        let item = ReceivedItem::inspect(text, Mode::Normal);
        (
            item.commit_ref().map(|it| it.sequence_id),
            self.plan(&item, registry, now),
        )
    }

    fn plan(
        &mut self,
        item: &ReceivedItem,
        registry: &Registry,
        now: Instant,
    ) -> Result<(), Error> {
        let envelope = item.envelope().map_err(Error::new)?;
        let message = item.decode().map_err(Error::new)?;
        if self.answer == Answer::Silent || !ucri2_types::flow::awaits_answer(&message) {
            return Ok(());
        }
        if !registry.verify(item.text()).is_trusted() {
            return Err(Error::new("it cannot trust the request's signature"));
        }
        let outcome = self.tracker.track_decoded(&message, envelope);
        self.tracker.retain(|_| false);
        if outcome == Outcome::Duplicate {
            return Ok(());
        }
        let mut time = now;
        for answer in script::answers(&message, self.answer == Answer::Accept)? {
            time += self.delay.min(LONGEST_DELAY);
            self.made += 1;
            self.due
                .insert((time, self.made), (envelope.source.clone(), answer));
        }
        Ok(())
    }

    pub fn request(&self, message: &Message, to: &Oid) -> Result<SenderRequest, Error> {
        let request = SenderRequest::for_message(message, &self.oid, to).map_err(Error::new)?;
        let mut request = request.with_message_id(Uuid::new_v4()).with_ack(Ack::Nack);
        self.key
            .sign_with(&mut request, self.recipe)
            .map_err(Error::new)?;
        Ok(request)
    }
}
