//! Whether it copes with a message that comes again.

use std::time::Instant;

use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Question};
use crate::running::exam::check::Grade;
use crate::running::exam::drafts::Draft;
use crate::running::exam::findings::{Finding, Outcome};
use crate::running::exam::flows::is_revisable;
use crate::running::exam::rules;
use crate::running::exam::watching::Reply;
use crate::running::world::World;

impl Candidate {
    /// Another request comes between the two copies, so that remembering the last is not enough.
    pub async fn take_a_repeat(&mut self) -> Outcome {
        let usual = self.answered()?;
        let draft = self.draft_like(usual)?;
        let sent_at = Instant::now();
        let first = self.send(draft.clone())?;
        if self.reply_to(&first).await.fit()? == Reply::Silence {
            return Err(Error::new("the first copy was not answered in time"));
        }
        self.settle().await;
        self.withdraw();
        let between = self.ask(usual)?;
        self.reply_to(&between).await;
        self.settle().await;
        self.withdraw();
        let finding = self.repeat(&first, draft.clone()).await?;
        if finding.has_passed() {
            self.known.repeated = Some((draft, first, sent_at));
        }
        Ok(finding)
    }

    /// A sender resends after its timeout, which is an hour unless it sets one. The exam cannot
    /// wait for that, so this is as late as it gets.
    pub async fn take_a_late_repeat(&mut self) -> Outcome {
        let repeated = self.known.repeated.take();
        let (draft, first, sent_at) =
            repeated.ok_or_else(|| Error::new("it needs a system that passes `repeat`"))?;
        let seconds = sent_at.elapsed().as_secs();
        let finding = self.repeat(&first, draft).await?;
        Ok(finding.saying(&format!(
            "The repeat came {seconds} s after the first copy."
        )))
    }

    async fn repeat(&mut self, first: &Question, draft: Draft) -> Outcome {
        let earlier = self.see(|world| {
            let answers = self.answers(world, first).into_iter();
            Vec::from_iter(answers.map(|it| (it.passage.step.message_id, it.id, it.is_rejection)))
        });
        let repeat = self.send(draft)?;
        // For each answer that is no resend: its serial, and whether it is the same decision.
        let new_answers = |world: &World| {
            let answers = self.answers(world, &repeat).into_iter();
            let new = answers.filter(|it| {
                earlier
                    .iter()
                    .all(|(id, ..)| *id != it.passage.step.message_id)
            });
            Vec::from_iter(new.map(|it| {
                let is_same = earlier
                    .iter()
                    .any(|(_, id, was)| *id == it.id && *was == it.is_rejection);
                (it.passage.step.line, is_same)
            }))
        };
        self.expect(|world| {
            self.decision(world, &repeat)
                .filter(|_| !new_answers(world).is_empty())
        })
        .await;
        let new = self.see(new_answers);
        let sent = format!(
            "#{} once more, with the same messageId (#{})",
            first.serial, repeat.serial
        );
        self.known.judged.extend(new.iter().map(|it| it.0));
        if let Some((serial, _)) = new.iter().find(|(_, is_same)| !is_same) {
            let mut finding = Finding::failure(
                &sent,
                &format!("no other decision, but #{serial} has one"),
                rules::REPEATS,
            );
            if is_revisable(first.message.message_type()) {
                finding = finding
                    .saying("This app allows a second decision, so that may have another reason.");
                finding.grade = Grade::Warn;
            }
            return Ok(finding);
        }
        let is_taken = self.expect_receipt(repeat.serial).await;
        Ok(match new.first() {
            _ if !is_taken => {
                Finding::failure(&sent, &self.no_commit_of(repeat.serial), rules::REPEATS)
            }
            Some((serial, _)) => Finding::warning(format!(
                "It answered a repeat again, with the same decision under a new messageId (#{serial}). The standard allows that, but see that the incident is not opened twice."
            )),
            None => Finding::pass(
                "It took a repeat, and within the patience gave it no answer under a new messageId.",
            ),
        })
    }
}
