//! The one state machine. Apps differ only in which acts their messages have.

use std::collections::BTreeSet;

use super::app_version::AppVersion;
use super::delivery::SentMessage;
use super::digest;
use super::joining::{self, holders};
use super::key::ExchangeKey;
use super::state::State;
use super::violation::ViolationKind;
use crate::generated::transport::v2_0::Oid;
use crate::message::{Act, MessageType, Part};
use crate::wire::JsonRef;

/// One request and its answers. A resource request makes one for each resource that it names,
/// or one for its incident if it names none.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub(super) key: ExchangeKey,
    pub(super) app: AppVersion,
    pub(super) id: String,
    /// What notifications refer to.
    pub(super) incident: Option<String>,
    /// A request without the list that answers refer to.
    pub(super) asks_nothing: bool,
    pub(super) initiator: Option<Oid>,
    pub(super) responder: Option<Oid>,
    pub(super) state: State,
    pub(super) request_digest: u64,
    /// Of the completion's status, or of the response.
    pub(super) result_digest: u64,
    pub(super) waiting_units: BTreeSet<String>,
    pub(super) deployed_units: BTreeSet<String>,
    pub(super) sent: Vec<SentMessage>,
}

impl Exchange {
    /// The tracker's name for this exchange.
    pub fn key(&self) -> ExchangeKey {
        self.key
    }

    /// The app that it follows.
    pub fn app(&self) -> AppVersion {
        self.app
    }

    /// The id that joins its messages, such as the `sharedIncidentId`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Who asked, if an envelope said so.
    pub fn initiator(&self) -> Option<&Oid> {
        self.initiator.as_ref()
    }

    /// Who was asked, if an envelope said so.
    pub fn responder(&self) -> Option<&Oid> {
        self.responder.as_ref()
    }

    /// How far it has come.
    pub fn state(&self) -> State {
        self.state
    }

    /// Its messages that came with an id, in order, and what became of each.
    pub fn sent_messages(&self) -> &[SentMessage] {
        &self.sent
    }

    /// The messages of its app that would take it further.
    pub fn next(&self) -> Vec<MessageType> {
        self.app.select(|part| match (self.state, part.act) {
            _ if self.asks_nothing => false,
            (State::Accepted, Act::Decide) | (State::Rejected, Act::Request) => part.revisable,
            (State::Requested, Act::Decide | Act::Respond)
            | (State::Accepted, Act::Complete | Act::Assign)
            | (State::Assigned, Act::Assign | Act::Deploy)
            | (State::Deployed, Act::Assign)
            | (State::Reported, Act::Report) => true,
            _ => false,
        })
    }

    /// Whether nothing is outstanding. An accepted request is finished only if its app has no
    /// later message.
    pub fn is_finished(&self) -> bool {
        match self.state {
            State::Requested | State::Assigned => self.asks_nothing,
            State::Accepted => self.next().is_empty(),
            _ => true,
        }
    }

    /// Takes an answer. One that agrees with an earlier one changes nothing, and so does one
    /// that breaks the order.
    pub(super) fn answer(
        &mut self,
        part: &Part,
        message: JsonRef<'_>,
    ) -> Result<(), ViolationKind> {
        match (part.act, self.state) {
            (Act::Decide, _) => self.decide(part, message),
            (Act::Respond, _) => self.conclude(State::Answered, message),
            (_, State::Rejected) => Err(ViolationKind::AfterRejection),
            (Act::Deploy, _) => self.deploy(message.get(part.unit).text().unwrap_or_default()),
            (_, State::Requested) => Err(ViolationKind::BeforeAcceptance),
            (Act::Complete, _) => self.conclude(State::Completed, message.get(part.status)),
            _ => {
                let units = holders(message, part).into_iter();
                self.assign(units.filter_map(|unit| unit.get(part.unit).text()));
                Ok(())
            }
        }
    }

    fn decide(&mut self, part: &Part, message: JsonRef<'_>) -> Result<(), ViolationKind> {
        let accepts = joining::accepts(message, part);
        self.state = match self.state {
            State::Requested if accepts => State::Accepted,
            State::Requested => State::Rejected,
            State::Accepted if !accepts && (part.revisable || part.provisional) => State::Rejected,
            state if accepts == (state != State::Rejected) => state,
            _ => return Err(ViolationKind::ContradictoryAnswer),
        };
        Ok(())
    }

    fn conclude(&mut self, state: State, result: JsonRef<'_>) -> Result<(), ViolationKind> {
        let result_digest = digest::of_nodes(&[result]);
        if self.state == state && self.result_digest != result_digest {
            return Err(ViolationKind::ContradictoryAnswer);
        }
        self.state = state;
        self.result_digest = result_digest;
        Ok(())
    }

    fn assign(&mut self, units: impl Iterator<Item = String>) {
        for unit in units {
            if !self.deployed_units.contains(&unit) {
                self.waiting_units.insert(unit);
                self.state = State::Assigned;
            }
        }
    }

    fn deploy(&mut self, unit: String) -> Result<(), ViolationKind> {
        if !self.waiting_units.remove(&unit) && !self.deployed_units.contains(&unit) {
            return Err(ViolationKind::UnassignedUnit);
        }
        self.deployed_units.insert(unit);
        if self.waiting_units.is_empty() {
            self.state = State::Deployed;
        }
        Ok(())
    }
}
