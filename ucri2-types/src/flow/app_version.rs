use std::fmt;

use crate::error::Error;
use crate::generated::transport::v2_0::AppRef;
use crate::message::{Act, MessageType, Part};

/// The side that a participant takes in an app.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A client that starts exchanges: it hands over, or asks.
    Initiator,
    /// A client that answers.
    Responder,
    /// A client that does both.
    Both,
    /// A message server (UCRM), as the author or addressee of a message.
    Server,
}

impl Role {
    fn sends(self, act: Act) -> bool {
        match act {
            Act::Report | Act::Announce => self == Self::Server,
            Act::Note => self != Self::Server,
            Act::Request => matches!(self, Self::Initiator | Self::Both),
            _ => matches!(self, Self::Responder | Self::Both),
        }
    }

    fn receives(self, act: Act) -> bool {
        match (act, self) {
            (Act::Report, _) => true,
            (_, Self::Initiator) => Self::Responder.sends(act),
            (_, Self::Responder) => Self::Initiator.sends(act),
            _ => self.sends(act),
        }
    }
}

/// One version of one app, with its roles.
///
/// ```
/// use ucri2_types::flow::{AppVersion, Role};
///
/// let app = AppVersion::find("incident_transfer", "1.0")?;
/// assert_eq!(app.sends(Role::Initiator)[0].schema_id(), "incident");
/// let entry = app.app_ref(Role::Initiator);
/// assert_eq!(entry.unsupported_messages, Some(vec!["incident".to_owned()]));
/// # Ok::<(), ucri2_types::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct AppVersion {
    /// Never empty.
    types: &'static [MessageType],
}

impl AppVersion {
    /// Every version of every enabled app.
    pub fn all() -> Vec<Self> {
        let names = |kind: &MessageType| (kind.app_id(), kind.app_version());
        let runs = MessageType::all().chunk_by(|a, b| names(a) == names(b));
        runs.map(|types| Self { types }).collect()
    }

    /// The app version with these names.
    ///
    /// # Errors
    ///
    /// Code 461 for an unknown app, and 462 for an unknown version.
    pub fn find(app_id: &str, version: &str) -> Result<Self, Error> {
        MessageType::of_version(app_id, version).map(|types| Self { types })
    }

    /// The `appId`.
    pub fn app_id(self) -> &'static str {
        self.types[0].app_id()
    }

    /// The `appVersion`.
    pub fn version(self) -> &'static str {
        self.types[0].app_version()
    }

    /// All of its messages.
    pub fn message_types(self) -> &'static [MessageType] {
        self.types
    }

    /// Whether the app's flow is described. If not, no role sends or receives anything, and a
    /// [`Tracker`](super::Tracker) does not follow it.
    pub fn has_flow(self) -> bool {
        !self.select(|_| true).is_empty()
    }

    /// Whether a participant may list some of the messages as unsupported.
    pub fn allows_partial_support(self) -> bool {
        !self.select(|part| part.partial_support).is_empty()
    }

    /// The messages that `role` sends.
    pub fn sends(self, role: Role) -> Vec<MessageType> {
        self.select(|part| role.sends(part.act))
    }

    /// The messages that `role` receives.
    pub fn receives(self, role: Role) -> Vec<MessageType> {
        self.select(|part| role.receives(part.act))
    }

    /// The messages that either side may do without.
    pub fn optional(self) -> Vec<MessageType> {
        self.select(|part| part.optional)
    }

    /// The reference for the registry entry of a participant in `role`.
    ///
    /// It lists as unsupported what the role cannot receive. An app that allows no partial support
    /// gets no such list, and the participant must then take all of its messages.
    pub fn app_ref(self, role: Role) -> AppRef {
        self.app_ref_without(|part| !role.receives(part.act))
    }

    /// Like [`app_ref`](Self::app_ref), for a participant that takes no optional message either.
    pub fn minimal_app_ref(self, role: Role) -> AppRef {
        self.app_ref_without(|part| !role.receives(part.act) || part.optional)
    }

    fn app_ref_without(self, unwanted: impl Fn(&Part) -> bool) -> AppRef {
        let app_ref = AppRef::new(self.app_id(), self.version());
        match self.select(|part| part.partial_support && unwanted(part)) {
            none if none.is_empty() => app_ref,
            some => app_ref.with_unsupported_messages(some.iter().map(|kind| kind.schema_id())),
        }
    }

    pub(super) fn select(self, wanted: impl Fn(&Part) -> bool) -> Vec<MessageType> {
        let mut selected = self.types.to_vec();
        selected.retain(|kind| kind.0.part.as_ref().is_some_and(&wanted));
        selected
    }
}

/// `APP/VERSION`.
impl fmt::Display for AppVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&[self.app_id(), self.version()].join("/"))
    }
}

impl fmt::Debug for AppVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
