//! Whether it trusts a request that is untrue.

use std::time::Instant;

use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Question};
use crate::running::exam::findings::{Finding, Outcome};
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;
use crate::running::faults::Fault;
use crate::running::world::World;

fn in_words(forgery: Fault) -> &'static str {
    match forgery {
        Fault::TamperedContent => "a request that was changed after signing",
        Fault::MissingSignature => "an unsigned request from a sender that signs",
        Fault::NoAlgorithm => "a request whose signature has `alg` `none`",
        Fault::ForeignKey => "a request signed with another participant's key",
        Fault::UnknownSender => "a request from a sender that the registry lacks",
        _ => "a request with a forged signature",
    }
}

fn left_out() -> Error {
    Error::new("it may have left the forgery out of its batch, as `burst` reports")
}

impl Candidate {
    /// That a forgery is not accepted shows something only if a true request after it is.
    pub async fn take_a_forgery(&mut self, fault: Fault) -> Outcome {
        if !self.partner_signs() && fault != Fault::UnknownSender {
            return Err(Error::new(
                "the partner's registry entry says that it does not sign",
            ));
        }
        let usual = self.accepted()?;
        let forgery = self.send_with(Some(fault), self.draft_like(usual)?)?;
        self.known.forgeries.push((fault, forgery.clone()));
        if !self.expect_fetch(forgery.serial).await {
            return Err(Error::new("the forgery was not fetched"));
        }
        self.known.forged_at = Some(Instant::now());
        self.settle().await;
        if self.require_commits().is_err() {
            self.withdraw();
        }
        let true_one = self.ask(usual)?;
        let reply = self.reply_to(&true_one).await;
        if let Some(failure) = self.see(|world| self.acceptance_of(world, fault, &forgery)) {
            return Ok(failure);
        }
        let what = in_words(fault);
        let is_committed = |serial| self.see(|world| self.is_committed(world, serial));
        let (advice, rule) = match (is_committed(forgery.serial), is_committed(true_one.serial)) {
            (false, _) => (
                ". A forgery must be committed too, or it blocks all that is behind it",
                rules::COMMITTING,
            ),
            (true, false) => ("", rules::COMMITTING),
            (true, true) => ("", rules::ANSWERING),
        };
        match reply.fit()? {
            Reply::Accepted if self.may_be_left_out(forgery.serial) => Err(left_out()),
            Reply::Accepted => Ok(Finding::pass(format!(
                "It did not accept {what}, and accepted a true one after it."
            ))),
            Reply::Rejected => Err(Error::new(
                "it rejected the true request after the forgery too",
            )),
            _ => Ok(Finding::failure(
                &format!(
                    "{what} (#{}), and then a true one (#{})",
                    forgery.serial, true_one.serial
                ),
                &format!(
                    "an answer to the true one, but {}{advice}",
                    self.fate_of(true_one.serial)
                ),
                rule,
            )
            .lacking_an_answer_to([true_one.serial])),
        }
    }

    fn acceptance_of(&self, world: &World, fault: Fault, forgery: &Question) -> Option<Finding> {
        let answers = self.answers(world, forgery);
        let acceptance = answers.iter().find(|it| !it.is_rejection)?;
        Some(Finding::failure(
            &format!("{} (#{})", in_words(fault), forgery.serial),
            &format!(
                "a rejection or no answer, but #{} accepted it",
                acceptance.passage.step.line
            ),
            rules::VERIFYING,
        ))
    }

    /// A dispatcher may get to a forgery only after the true request. So each has had the full
    /// patience before this looks at them again.
    pub async fn forgeries_accepted_late(&self) -> Vec<(Fault, Finding)> {
        let waited = self
            .known
            .forged_at
            .map_or(self.patience, |it| it.elapsed());
        let forgeries = &self.known.forgeries;
        let are_decided = |world: &mut World| {
            forgeries
                .iter()
                .try_for_each(|(_, it)| self.decision(world, it).map(drop))
        };
        self.shared
            .wait(self.patience.saturating_sub(waited), are_decided)
            .await;
        self.see(|world| {
            let accepted = forgeries
                .iter()
                .filter_map(|(fault, it)| Some((*fault, self.acceptance_of(world, *fault, it)?)));
            accepted.collect()
        })
    }

    /// A system that notes a messageId before it verifies takes the true resend for a duplicate.
    pub async fn take_a_forged_copy(&mut self) -> Outcome {
        if !self.partner_signs() {
            return Err(Error::new(
                "the partner's registry entry says that it does not sign",
            ));
        }
        let draft = self.draft_like(self.accepted()?)?;
        let forgery = self.send_with(Some(Fault::ForgedSignature), draft.clone())?;
        self.expect_fetch(forgery.serial).await;
        self.settle().await;
        self.withdraw();
        if self.see(|world| self.decision(world, &forgery)).is_some() {
            return Ok(Finding::pass(
                "It answered a copy with a bad signature, so its sender knows where it stands.",
            ));
        }
        if self.may_be_left_out(forgery.serial) {
            return Err(left_out());
        }
        let true_one = self.send(draft)?;
        let reply = self.reply_to(&forgery).await.fit()?;
        // A dispatcher may reject the one and accept the other.
        let answers = self.see(|world| {
            Vec::from_iter(
                self.answers(world, &forgery)
                    .iter()
                    .map(|it| it.passage.step.line),
            )
        });
        self.known.judged.extend(answers);
        Ok(match reply {
            Reply::Silence => Finding::warning(format!(
                "It ignored a copy with a bad signature (#{}), and then the true request with the same messageId (#{}). That incident is lost, so note a messageId only once its signature holds.",
                forgery.serial, true_one.serial
            )).lacking_an_answer_to([true_one.serial]),
            _ => Finding::pass(
                "It answered a true request after a copy with a bad signature and the same messageId.",
            ),
        })
    }
}
