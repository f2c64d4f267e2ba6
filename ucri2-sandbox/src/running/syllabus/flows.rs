//! What the flow data and a registry entry say about the messages to expect.

use std::cmp::Reverse;

use ucri2_types::flow::{AppVersion, Role, joining_ids};
use ucri2_types::tooling::{Act, part_of, with_act};
use ucri2_types::transport::v2_0::CommParticipant;
use ucri2_types::{Message, MessageType};

use crate::running::server::takes;

/// An app in which a request gets an answer.
#[derive(Clone, Copy, PartialEq)]
pub struct Flow {
    pub app: AppVersion,
    pub request: MessageType,
    pub answer: MessageType,
    /// This is the role that the user has named with the app.
    pub given_role: Option<Role>,
}

impl Flow {
    /// Gives all flows. Handovers in their newest version come first, since most systems have
    /// those.
    pub fn all(given_role: impl Fn(AppVersion) -> Option<Role>) -> Vec<Self> {
        let flows = AppVersion::all().into_iter().filter_map(|app| {
            let answer = with_act(app, Act::Decide).or(with_act(app, Act::Respond))?;
            Some(Self {
                app,
                request: with_act(app, Act::Request)?.0,
                answer: answer.0,
                given_role: given_role(app),
            })
        });
        let mut flows = Vec::from_iter(flows);
        flows.sort_by_key(|it| (Reverse(it.app.version()), !it.has_decision()));
        flows
    }

    pub fn has_decision(self) -> bool {
        has_act(self.answer, Act::Decide)
    }

    pub fn is_received_by(self, entry: &CommParticipant) -> bool {
        takes(entry, self.request) && self.given_role != Some(Role::Initiator)
    }

    pub fn is_started_by(self, entry: &CommParticipant) -> bool {
        takes(entry, self.answer) && self.given_role != Some(Role::Responder)
    }
}

pub fn has_act(kind: MessageType, act: Act) -> bool {
    part_of(kind).is_some_and(|part| part.act == act)
}

pub fn is_an_answer(kind: MessageType) -> bool {
    has_act(kind, Act::Decide) || has_act(kind, Act::Respond)
}

/// Says whether the app allows a second decision on one request.
pub fn is_revisable(kind: MessageType) -> bool {
    part_of(kind).is_some_and(|part| part.revisable || part.provisional)
}

/// Says whether the two are one message to their receiver, though a time in them may differ.
pub fn say_the_same(first: &Message, second: &Message) -> bool {
    let kind = first.message_type();
    let comes_once = match part_of(kind).map(|part| part.act) {
        Some(Act::Request | Act::Respond | Act::Complete) => true,
        Some(Act::Decide) => !is_revisable(kind),
        _ => false,
    };
    first == second
        || (comes_once
            && second.message_type() == kind
            && joining_ids(first) == joining_ids(second))
}
