//! What it does when its own messages meet trouble: its handovers, and its answers.

use std::sync::Arc;

use ucri2_types::Message;
use ucri2_types::flow::DeliveryOutcome;
use ucri2_types::transport::v2_0::Ack;

use super::resends::in_words;
use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Mishap, Setback};
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::flows::Flow;
use crate::running::exam::rules;
use crate::running::exam::watching::{GONE_AFTER, Reply};
use crate::running::faults::{Fault, Handover, Hold};
use crate::running::partner::script;
use crate::running::server::Letter;
use crate::running::world::{World, takes};

/// Its handovers.
impl Candidate {
    /// The flows that it may start towards the partner: handovers, or else requests for data.
    fn started(&self) -> Vec<Flow> {
        let mut flows = self.flows.clone();
        flows.retain(|it| it.is_started_by(&self.entry) && takes(&self.partner_entry, it.request));
        if flows.iter().any(|it| it.has_decision()) {
            flows.retain(|it| it.has_decision());
        }
        flows
    }

    pub fn is_a_handover(&self, letter: &Letter, message: &Message) -> bool {
        let mut kinds = self.started().into_iter().map(|it| it.request);
        letter.destination == self.partner.oid && kinds.any(|it| it == message.message_type())
    }

    /// From now on, since a system may send as soon as it starts. False if it lists no such role.
    pub fn hold_its_handovers(&mut self) -> bool {
        let kinds = Vec::from_iter(self.started().iter().map(|it| it.request));
        if kinds.is_empty() {
            return false;
        }
        let hold = Hold::new(self.oid.clone(), self.partner.oid.clone(), kinds);
        self.shared.with(|world| world.hold_handovers(hold));
        self.known.wants_a_handover = true;
        true
    }

    /// The partner's answers to them are taken before the next check begins.
    pub async fn release_its_handovers(&mut self) {
        self.shared.with(World::release_handovers);
        self.expect_quiet().await;
    }

    /// A handover that has met no fate yet. If there is none, the last one serves again, but the
    /// exam asks for another first if the system may have given that one up.
    async fn next_handover(&mut self) -> Result<(usize, Handover), Error> {
        let used = self.known.handovers_used;
        let has_a_new_one = |world: &World| (world.held_handovers().len() > used).then_some(());
        if self.known.wants_a_handover
            && !self.known.starts_no_more
            && self.see(has_a_new_one).is_none()
        {
            // Of a system that only sends, there is nothing else to examine.
            let time = match used == 0 && self.received().next().is_none() {
                true => self.patience.max(GONE_AFTER),
                false => self.patience,
            };
            self.known.asked_for.push(used);
            self.announce(format!(
                "Please send {} handover from your system to {} now. The exam waits {} s for it.",
                if used == 0 { "a" } else { "another" },
                self.partner.oid,
                time.as_secs_f64()
            ));
            let has_come = self.shared.wait(time, |world| has_a_new_one(world)).await;
            self.known.starts_no_more = has_come.is_none();
        }
        let count = self.see(|world| world.held_handovers().len());
        self.known.handovers_used = count.min(used + 1);
        let index = self.known.handovers_used.saturating_sub(1);
        let handover = self.see(|world| world.held_handovers().get(index).cloned());
        let none = || {
            Error::new("no handover came when the exam asked for one, so sending was not examined")
        };
        Ok((index, handover.ok_or_else(none)?))
    }

    pub async fn lose_the_answer_to_a_handover(&mut self) -> Outcome {
        let (_, handover) = self.next_handover().await?;
        let first = copy(handover.copies.first())?;
        let setback = Setback::new(&first, Mishap::NoHttpAnswer, first.serial);
        self.known.wants_a_handover = !self.expect_resend(&setback).await;
        Ok(self.reaction_to(&setback))
    }

    pub async fn have_a_handover_time_out(&mut self) -> Outcome {
        self.fail_a_handover(DeliveryOutcome::TimedOut).await
    }

    pub async fn have_a_handover_refused(&mut self) -> Outcome {
        self.fail_a_handover(DeliveryOutcome::Refused).await
    }

    async fn fail_a_handover(&mut self, outcome: DeliveryOutcome) -> Outcome {
        let (index, handover) = self.next_handover().await?;
        let latest = copy(handover.copies.last())?;
        let (finding, is_resent) = self.fail_delivery(&latest, outcome).await?;
        self.known.wants_a_handover = !is_resent;
        if !is_resent {
            self.shared.with(|world| world.close_handover(index));
        }
        Ok(finding)
    }

    pub async fn have_a_handover_rejected(&mut self) -> Outcome {
        let (index, handover) = self.next_handover().await?;
        if !self.started().iter().any(|it| it.has_decision()) {
            return Err(Error::new("its request cannot be rejected"));
        }
        let latest = copy(handover.copies.last())?;
        self.shared.with(|world| world.close_handover(index));
        let mut serial = 0;
        for rejection in script::answers(&handover.message, false)? {
            serial = self.send(self.draft(rejection)?)?.serial;
        }
        let setback = Setback::new(&latest, Mishap::Rejection, serial);
        if !self.expect_receipt(serial).await {
            return Ok(Finding::failure(
                &in_words(&setback),
                &self.no_commit_of(serial),
                rules::COMMITTING,
            ));
        }
        self.expect_resend(&setback).await;
        Ok(self.reaction_to(&setback))
    }
}

/// Its answers, and what they share with its handovers.
impl Candidate {
    pub async fn lose_an_answer(&mut self) -> Outcome {
        let draft = self.draft_like(self.answered()?)?;
        let question = self.send_with(Some(Fault::DroppedAnswer), draft)?;
        let first = self.expect(|world| {
            self.said(world, question.mark)
                .find_map(|it| it.letter.clone())
        });
        let first = first
            .await
            .ok_or_else(|| Error::new("the request was not answered in time"))?;
        let setback = Setback::new(&first, Mishap::NoHttpAnswer, first.serial);
        self.expect_resend(&setback).await;
        Ok(self.reaction_to(&setback))
    }

    pub async fn have_an_answer_time_out(&mut self) -> Outcome {
        let question = self.ask(self.answered()?)?;
        if self.reply_to(&question).await.fit()? == Reply::Silence {
            return Err(Error::new("the request was not answered in time"));
        }
        let answer = self.see(|world| {
            self.answers(world, &question)
                .first()?
                .passage
                .letter
                .clone()
        });
        self.settle().await;
        self.withdraw();
        Ok(self
            .fail_delivery(&copy(answer.as_ref())?, DeliveryOutcome::TimedOut)
            .await?
            .0)
    }

    /// Reports that `letter` did not arrive. Gives also whether it was sent again.
    async fn fail_delivery(
        &mut self,
        letter: &Arc<Letter>,
        outcome: DeliveryOutcome,
    ) -> Result<(Finding, bool), Error> {
        if letter.envelope.ack == Ack::None {
            return Err(Error::new(
                "its message asked for no status, so it would never learn of a failed delivery",
            ));
        }
        let code = if outcome == DeliveryOutcome::TimedOut {
            504
        } else {
            502
        };
        let serial = self.report(Some(letter.envelope.message_id), outcome)?;
        let setback = Setback::new(letter, Mishap::Status(code), serial);
        let is_resent = self.expect_resend(&setback).await;
        if !is_resent && self.may_be_left_out(serial) {
            return Err(Error::new(
                "it may have left the status out of its batch, as `burst` reports",
            ));
        }
        let mut finding = self.reaction_to(&setback);
        if finding.has_passed() && !self.expect_receipt(serial).await {
            let expected = self.no_commit_of(serial);
            finding = Finding::failure(&in_words(&setback), &expected, rules::STATUSES)
                .caused_by(Cause::UncommittedStatus);
        }
        Ok((finding, is_resent))
    }
}

fn copy(letter: Option<&Arc<Letter>>) -> Result<Arc<Letter>, Error> {
    letter
        .cloned()
        .ok_or_else(|| Error::new("its message is no longer known"))
}
