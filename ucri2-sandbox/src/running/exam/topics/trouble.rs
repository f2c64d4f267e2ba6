//! Whether it goes on after what real servers do.

use std::time::Duration;

use ucri2_types::flow::DeliveryOutcome;

use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Mishap, Setback};
use crate::running::exam::findings::{Finding, Outcome};
use crate::running::exam::rules::{self, Rule};
use crate::running::exam::watching::{GONE_AFTER, Reply};
use crate::running::faults::{Fault, over_long_text};
use crate::running::world::World;

const OUTAGE: Duration = Duration::from_secs(2);
const LONGEST_POLL: Duration = Duration::from_secs(30);

impl Candidate {
    pub async fn see_a_restart(&mut self) -> Outcome {
        // A restart would also lose the answers to the system's own requests.
        self.expect_quiet().await;
        let highest = self.shared.with(|world| world.restart_numbers(&self.oid));
        let what = "a restart of the server, which numbers from 1 again";
        let outcome = self
            .goes_on_citing(what, rules::NUMBERS, rules::NUMBERS)
            .await;
        // A system that remembers the old numbers can then take part in the other checks.
        self.shared
            .with(|world| world.skip_numbers(&self.oid, highest));
        outcome
    }

    pub async fn lose_its_token(&mut self) -> Outcome {
        let before = self.shared.with(World::expire_tokens);
        let outcome = self.goes_on("HTTP 401 for its token", rules::TOKENS).await;
        self.shared.with(|world| world.revive_tokens(before));
        outcome
    }

    /// A token may expire while a dispatcher decides, and then the answer is the first to meet that.
    pub async fn lose_its_token_on_a_send(&mut self) -> Outcome {
        let draft = self.draft_like(self.answered()?)?;
        if self.findings.has_failed("expired_token") {
            return Err(Error::new("it needs a system that passes `expired_token`"));
        }
        let before = self.shared.with(World::expire_tokens_at_a_send);
        let question = self.send(draft)?;
        let decision = self.expect(|world| self.decision(world, &question)).await;
        self.shared.with(|world| world.revive_tokens(before));
        let refused = self.see(|world| {
            let mut said = self.said(world, self.round.mark);
            said.find(|it| it.letter.is_none()).map(|it| it.step.line)
        });
        let refused = refused.ok_or_else(|| Error::new("the request was not answered in time"))?;
        self.known.judged.push(refused);
        Ok(match decision {
            Some(_) => {
                Finding::pass("After HTTP 401 for a send, its answer came with a new token.")
            }
            None => Finding::failure(
                &format!(
                    "the request #{}, and HTTP 401 for its answer (#{refused})",
                    question.serial
                ),
                "that answer again with a new token, but it never came",
                rules::TOKENS,
            )
            .lacking_an_answer_to([question.serial]),
        })
    }

    pub async fn see_an_outage(&mut self) -> Outcome {
        self.shared.with(|world| world.cause(Fault::Outage(OUTAGE)));
        self.goes_on("HTTP 503 for two seconds", rules::POLLING)
            .await
    }

    /// With enough patience the poll takes its full time, which a short HTTP timeout does not
    /// survive. Otherwise it is ended at once.
    pub async fn keep_polling(&self) -> Finding {
        let before = self.shared.with(|world| {
            if self.patience < LONGEST_POLL {
                world.end_polls();
            }
            world.calls_of(&self.oid).polls
        });
        match self
            .until_gone(|world| world.calls_of(&self.oid).polls > before)
            .await
        {
            true => Finding::pass("After an empty answer it polled again."),
            false => self.silence(),
        }
    }

    pub fn silence(&self) -> Finding {
        let mut expected = format!("another poll within {} s", GONE_AFTER.as_secs());
        if let Some(refusal) = self.see(|world| world.calls_of(&self.oid).refusal) {
            expected += &format!(", but {refusal}");
        }
        Finding::failure("an answer to its last poll", &expected, rules::POLLING)
    }

    pub async fn take_a_long_status(&mut self) -> Outcome {
        if self.known.leaves_statuses {
            return Err(Error::new("it does not commit a valid status either"));
        }
        let letter = self.see(|world| self.latest_letter(world));
        let id = letter.as_ref().map(|it| it.envelope.message_id);
        let serial = self.report_with(id, DeliveryOutcome::Refused, &over_long_text())?;
        let setback = letter.map(|it| Setback::new(&it, Mishap::Status(502), serial));
        self.known.setbacks.extend(setback);
        self.get_past(
            serial,
            "a delivery status with an over-long text",
            rules::LONG_STATUSES,
        )
        .await
    }

    /// The request itself is true, but a system may take the envelope for unreadable.
    pub async fn take_an_odd_envelope(&mut self) -> Outcome {
        let draft = self.draft_like(self.answered()?)?;
        let question = self.send_with(Some(Fault::OddEnvelope), draft)?;
        let what = "an envelope with half an emoji in its description";
        let reply = self.reply_to(&question).await;
        let finding = self
            .get_past(question.serial, what, rules::ODD_ENVELOPES)
            .await?;
        Ok(match reply {
            Reply::Silence if finding.has_passed() => Finding::warning(format!(
                "It went on after {what} (#{}), but did not answer the true request in it. Unless a dispatcher is told, that incident is lost.",
                question.serial
            )).lacking_an_answer_to([question.serial]),
            _ => finding,
        })
    }

    async fn get_past(&mut self, serial: usize, what: &str, rule: Rule) -> Outcome {
        if !self.expect_receipt(serial).await {
            return Ok(Finding::failure(
                &format!("{what} (#{serial})"),
                &self.no_commit_of(serial),
                rule,
            ));
        }
        self.settle().await;
        self.withdraw();
        self.goes_on(what, rule).await
    }
}
