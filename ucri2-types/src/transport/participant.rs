//! What a registry entry says about the messages that a participant takes.

use crate::error::{Error, ErrorKind};
use crate::generated::message::SERVER_ONLY_APPS;
use crate::generated::transport::v2_0::{AppRef, CommParticipant, Payload};

impl Payload {
    /// Checks that this is no message which only a server may send, such as a delivery status.
    ///
    /// # Errors
    ///
    /// Code 467 if it is.
    pub fn check_client_may_send(&self) -> Result<(), Error> {
        if SERVER_ONLY_APPS.contains(&self.app_id.as_str()) {
            let rule = "is an app whose messages only a server may send";
            return Err(Error::new(ErrorKind::ForbiddenApp, rule).at("/appId"));
        }
        Ok(())
    }
}

impl CommParticipant {
    /// Whether a client may send `payload` to this participant. The data is not read.
    ///
    /// # Errors
    ///
    /// Code 467 if only servers send messages of the app, 466 if the participant does not list the
    /// app in this version, and 468 if it lists the message as unsupported.
    pub fn accepts(&self, payload: &Payload) -> Result<(), Error> {
        payload.check_client_may_send()?;
        let mut entries = self.entries(&payload.app_id);
        let Some(entry) = entries.find(|entry| entry.app_version == payload.app_version) else {
            let rule = "is not an app that the destination lists in this version";
            return Err(Error::new(ErrorKind::UnsupportedApp, rule).at("/appId"));
        };
        let unsupported = entry.unsupported_messages.as_deref().unwrap_or_default();
        if unsupported.contains(&payload.schema_id) {
            let rule = "is a message that the destination lists as unsupported";
            return Err(Error::new(ErrorKind::UnsupportedMessage, rule).at("/schemaId"));
        }
        Ok(())
    }

    /// The highest version of an app that both this participant and `other` list.
    ///
    /// Versions compare as numbers, so 1.10 is above 1.9. One that is not MAJOR.MINOR ranks last.
    pub fn highest_common_version(&self, other: &Self, app_id: &str) -> Option<&str> {
        let versions = self.entries(app_id).map(|ours| ours.app_version.as_str());
        versions
            .filter(|&ours| {
                other
                    .entries(app_id)
                    .any(|theirs| theirs.app_version == ours)
            })
            .max_by_key(|version| major_and_minor(version))
    }

    fn entries(&self, app_id: &str) -> impl Iterator<Item = &AppRef> {
        let apps = self.supported_apps.iter();
        apps.filter(move |entry| entry.app_id == app_id)
    }
}

fn major_and_minor(version: &str) -> Option<(u64, u64)> {
    let (major, minor) = version.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}
