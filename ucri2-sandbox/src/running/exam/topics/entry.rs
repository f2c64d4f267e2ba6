//! What the system's registry entry says, and whether that fits what it does.

use ucri2_types::MessageType;
use ucri2_types::flow::{AppVersion, Role};
use ucri2_types::tooling::Act;
use ucri2_types::transport::v2_0::AppRef;

use crate::error::Error;
use crate::generate::Style;
use crate::running::exam::candidate::{Candidate, Usual};
use crate::running::exam::check::Grade;
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::flows::{Flow, has_act};
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;

impl Candidate {
    fn listing_of(&self, app_id: &str, version: &str) -> Option<&AppRef> {
        let mut apps = self.entry.supported_apps.iter();
        apps.find(|it| it.app_id == app_id && it.app_version == version)
    }

    pub fn lists_as_unsupported(&self, kind: MessageType) -> bool {
        let listing = self.listing_of(kind.app_id(), kind.app_version());
        let mut names = listing
            .into_iter()
            .flat_map(|it| it.unsupported_messages.iter().flatten());
        names.any(|it| it == kind.schema_id())
    }

    pub fn registry_entry(&self) -> Outcome {
        let kinds = MessageType::all().iter().copied();
        let mut statuses = kinds.filter(|&it| has_act(it, Act::Report));
        let is_taken = |it: MessageType| {
            self.listing_of(it.app_id(), it.app_version()).is_some()
                && !self.lists_as_unsupported(it)
        };
        if let Some(status) = statuses.clone().next().filter(|_| !statuses.any(is_taken)) {
            let reason = format!("Its registry entry does not list {status} as supported.");
            return Ok(Finding::citing(Grade::Fail, &reason, rules::STATUSES));
        }
        let apps = AppVersion::all().into_iter();
        let whole = apps.filter(|app| app.has_flow() && !app.allows_partial_support());
        let mut needed = whole.flat_map(|app| app.receives(Role::Both));
        Ok(match needed.find(|&it| self.lists_as_unsupported(it)) {
            Some(kind) => {
                let reason = format!("Its registry entry lists {kind} as unsupported.");
                Finding::citing(Grade::Fail, &reason, rules::PARTIAL_SUPPORT)
            }
            None => Finding::pass(
                "Its registry entry lists the delivery statuses, and leaves out nothing that an app needs.",
            ),
        })
    }

    pub async fn unsupported_messages(&mut self) -> Outcome {
        let has_sent = |flow: &Flow| {
            self.see(|world| {
                let mut said = self.said(world, self.start);
                said.any(|it| it.step.kind.and_then(|it| it.message()) == Some(flow.request))
            })
        };
        let started = Vec::from_iter(self.flows.iter().copied().filter(has_sent));
        if let Some(flow) = started
            .iter()
            .find(|it| self.lists_as_unsupported(it.answer))
        {
            let reason = format!(
                "It sent {}, but its entry lists `{}` as unsupported, so no answer can reach it.",
                flow.request,
                flow.answer.schema_id()
            );
            let finding = opposite(&reason);
            return Ok(match flow.given_role {
                Some(_) => finding.saying("Give it both roles in `--apps`."),
                None => finding,
            });
        }
        if !started.is_empty() || self.known.usual.is_some() {
            return Ok(Finding::pass(
                "Its entry lets it receive what the roles that it played need.",
            ));
        }
        self.try_an_unsupported_request().await
    }

    /// A receiver that has listed `unsupportedMessages` by the text looks like a sender that never
    /// sends. Only a request that no server would deliver tells the two apart.
    async fn try_an_unsupported_request(&mut self) -> Outcome {
        let no_role = || Error::new("the system was not seen to play a role");
        let mut flows = self.flows.iter().copied();
        let flow =
            flows.find(|it| it.given_role.is_none() && self.lists_as_unsupported(it.request));
        let is_there = !self.see(|world| self.is_gone(world));
        let flow = flow.filter(|_| is_there).ok_or_else(no_role)?;
        let question = self.ask(Usual {
            flow,
            style: Style::Plausible,
            is_accepted: false,
        })?;
        if self.reply_to(&question).await != Reply::Accepted {
            return Err(no_role());
        }
        Ok(opposite(&format!(
            "It sent no {0} and accepted one (#{1}), but its entry lists that as unsupported, so none can reach it.",
            flow.request, question.serial
        )))
    }

    pub fn registry_use(&self) -> Outcome {
        let calls = self.see(|world| world.calls_of(&self.oid));
        let fetched = self.see(|world| {
            let passages = world.events_after(self.start).filter_map(|it| it.passage());
            let for_it = passages.filter(|it| it.step.destination.as_ref() == Some(&self.oid));
            for_it
                .filter(|it| self.is_fetched(world, it.step.line))
                .count() as u64
        });
        if !self.has_read_the_registry() {
            let rejects_all = self.known.usual.is_some_and(|it| !it.is_accepted);
            if !rejects_all || !self.partner_signs() {
                return Err(Error::new("it has not read the registry"));
            }
            let reason = format!("It accepted no request. {UNREAD_REGISTRY}");
            return Ok(
                Finding::citing(Grade::Fail, &reason, rules::VERIFYING).caused_by(Cause::Setup)
            );
        }
        // A read at the start, and one for each sender or signature that is new to it, are fair.
        let fair = 12 + self.started_at.elapsed().as_secs() / 300;
        Ok(match calls.list_reads {
            reads if reads > fair && 2 * reads > fetched => {
                let reason =
                    format!("It read the whole registry {reads} times, for {fetched} messages.");
                Finding::citing(Grade::Warn, &reason, rules::REGISTRY)
            }
            _ => Finding::pass("It read the registry, and not the whole of it for each message."),
        })
    }

    pub fn partner_signs(&self) -> bool {
        self.partner_entry.transmits_unsigned_messages != Some(true)
    }
}

pub const UNREAD_REGISTRY: &str = "It has not read this sandbox's registry, so it may still have the keys of an earlier sandbox: start it again, or keep the keys with `--keep`.";

fn opposite(reason: &str) -> Finding {
    Finding::citing(Grade::Fail, reason, rules::UNSUPPORTED_MESSAGES)
        .caused_by(Cause::OppositeEntry)
}
