//! The handle through which a test uses a running sandbox.

use std::{fmt, time::Duration};

use ucri2_types::Message;
use ucri2_types::flow::AppVersion;
use ucri2_types::transport::v2_0::Oid;

use super::config::Config;
use super::faults::Fault;
use super::grading::{self, Results, Verdict};
use super::http::{API, Running, Site};
use super::journal::Event;
use super::page;
use super::partner::Answer;
use super::shared::Shared;
use crate::error::Error;

/// A running server and its partner. It has a thread of its own, so it serves plain and async
/// tests alike, and it stops when it is dropped.
#[must_use = "a sandbox stops when it is dropped"]
pub struct Sandbox {
    pub(super) shared: Shared,
    pub(super) site: Site,
    pub(super) config: Config,
    pub(super) _running: Running,
}

impl Sandbox {
    /// The base of the client API.
    pub fn url(&self) -> String {
        self.site.origin() + API
    }

    /// The page that shows the exchanges live.
    pub fn page_url(&self) -> String {
        self.site.origin() + "/"
    }

    /// With TLS, the certificate that a client must trust, as PEM.
    pub fn certificate(&self) -> Option<&str> {
        self.site.certificate()
    }

    /// The token that a request to the page or the controls needs, unless it comes from loopback.
    pub fn control_token(&self) -> &str {
        &self.site.token
    }

    /// `UCRI2_SERVER`, `UCRI2_PARTNER`, and the `UCRI2_USER`, `UCRI2_PASSWORD` and `UCRI2_OID` of
    /// the first account, as far as there are any. A program that you start can take them as its
    /// environment.
    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let account = self.config.accounts.first();
        let all = [
            ("UCRI2_SERVER", Some(self.url())),
            ("UCRI2_USER", account.map(|it| it.user.clone())),
            ("UCRI2_PASSWORD", account.map(|it| it.password.clone())),
            (
                "UCRI2_OID",
                account.and_then(|it| it.oids.first()).map(Oid::to_string),
            ),
            (
                "UCRI2_PARTNER",
                self.config.partner.as_ref().map(Oid::to_string),
            ),
        ];
        all.into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .collect()
    }

    /// Causes a fault now, or at the next message that it applies to.
    pub fn cause(&self, fault: Fault) {
        self.shared.with(|world| world.cause(fault));
    }

    /// Sets how the partner answers from now on, and how long it waits before each of its answers.
    pub fn set_answer(&self, answer: Answer, delay: Duration) {
        self.shared
            .with(|world| world.set_partner(Some(answer), Some(delay)));
    }

    /// Has the partner start the flow of an app towards `to`, and gives the message that it sent.
    /// Before a notification, it sends an incident for that to refer to.
    ///
    /// # Errors
    ///
    /// If there is no partner, the app has no flow that a client starts, or `to` does not take it.
    pub fn start_flow(&self, app_id: &str, version: &str, to: &Oid) -> Result<Message, Error> {
        let app = AppVersion::find(app_id, version).map_err(Error::new)?;
        self.shared.with(|world| world.start_flow(app, to))
    }

    /// Readies the sandbox for the next test: the queues and the events are emptied, no fault is
    /// armed or under way, and the partner is as at the start. Keys and tokens stay, and each
    /// `sequenceId` goes on rising. Do not call it while an exam is under way.
    pub fn reset(&self) {
        self.shared.with(|world| world.reset());
    }

    /// The messages and notes so far, oldest first. Of a long run, only the later ones are kept.
    pub fn events(&self) -> Vec<Event> {
        self.shared.with(|world| {
            world
                .journal()
                .since(0)
                .filter(|it| it.is_told())
                .cloned()
                .collect()
        })
    }

    /// The verdict of the latest [exam](Self::examine), if there was one. An exam that is still
    /// under way, or was given up, is incomplete.
    pub fn verdict(&self) -> Option<Verdict> {
        results_of(self).map(|it| it.verdict)
    }

    /// The exam's verdict and results and every exchange, as one HTML file. It holds types, ids,
    /// times, serials and violations, and no other value of a message.
    pub fn report(&self) -> String {
        self.shared.with(|world| page::report(world))
    }
}

/// Grades the latest exam, as far as it has come.
pub fn results_of(sandbox: &Sandbox) -> Option<Results> {
    grading::grade(&sandbox.shared.with(|world| world.exam().to_vec()))
}

impl fmt::Debug for Sandbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sandbox")
            .field("url", &self.url())
            .finish_non_exhaustive()
    }
}
