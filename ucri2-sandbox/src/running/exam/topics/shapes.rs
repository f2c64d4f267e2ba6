//! Whether it takes true requests of an unusual shape.

use ucri2_types::Message;

use crate::error::Error;
use crate::generate::Style;
use crate::running::exam::candidate::{Candidate, Question, Usual};
use crate::running::exam::check::Grade;
use crate::running::exam::drafts::{LATER_PROPERTY, Manner, renewed};
use crate::running::exam::findings::{Finding, Outcome};
use crate::running::exam::rules::{self, Rule};
use crate::running::exam::watching::Reply;
use crate::running::faults::extend_a_text;

/// Of three bytes each: more than one read of 64 KiB, and less than a server takes.
const LETTERS_IN_A_LARGE_REQUEST: usize = 25_000;

fn no_such_request() -> Error {
    Error::new("the request's schema has no room for that")
}

/// The request under fresh ids, with `more` in one of its texts.
fn extended(request: &Message, more: &str) -> Option<Message> {
    let mut value = serde_json::to_value(renewed(request)?).ok()?;
    let text = extend_a_text(&mut value, more).then(|| value.to_string())?;
    request.message_type().parse_strict(&text).ok()
}

impl Candidate {
    /// A system that parses `data` and writes it again before hashing gets another digest.
    pub async fn take_another_spelling(&mut self) -> Outcome {
        let manner = Manner {
            is_escaped: true,
            is_indented: true,
            ..self.known.manner
        };
        let draft = self
            .partner
            .draft(self.accepted()?.request()?, &self.oid, manner)?;
        let question = self.send(draft)?;
        let what = "a true request whose `data` has line breaks and JSON escapes";
        self.expect_acceptance(&question, what, rules::CANONICAL_FORM)
            .await
    }

    pub async fn take_an_open_envelope(&mut self) -> Outcome {
        let mut draft = self.draft_like(self.accepted()?)?;
        draft.request.description = Some("Probe".into());
        draft.request.tags = Some(vec!["Probe".into()]);
        draft
            .request
            .unknown_properties
            .insert(LATER_PROPERTY.into(), "Probe".into());
        let question = self.send(draft)?;
        let what = "a true request whose envelope has a description, tags and an unknown property";
        self.expect_acceptance(&question, what, rules::OPEN_ENVELOPE)
            .await
    }

    /// A system that hashes only the properties that it knows gets another digest.
    pub async fn take_an_open_payload(&mut self) -> Outcome {
        let manner = Manner {
            is_extended: true,
            ..self.known.manner
        };
        let draft = self
            .partner
            .draft(self.accepted()?.request()?, &self.oid, manner)?;
        let question = self.send(draft)?;
        let what =
            "a true request whose `payload` has an unknown property, which the digest covers";
        self.expect_acceptance(&question, what, rules::OPEN_ENVELOPE)
            .await
    }

    /// A system that files requests under anything but their id takes the second for a repeat.
    pub async fn take_lookalikes(&mut self) -> Outcome {
        let request = Usual {
            style: Style::Full,
            ..self.answered()?
        }
        .request()?;
        let lookalike = renewed(&request).ok_or_else(no_such_request)?;
        let first = self.send(self.draft(request)?)?;
        if self.reply_to(&first).await.fit()? == Reply::Silence {
            return Err(Error::new(
                "the first of two requests was not answered in time",
            ));
        }
        self.settle().await;
        self.withdraw();
        let second = self.send(self.draft(lookalike)?)?;
        Ok(match self.reply_to(&second).await.fit()? {
            Reply::Silence => Finding::failure(
                &format!(
                    "a request (#{}) that differs from #{} only in its ids",
                    second.serial, first.serial
                ),
                &format!("an answer of its own, but {}", self.fate_of(second.serial)),
                rules::IDENTITY,
            )
            .lacking_an_answer_to([second.serial]),
            _ => Finding::pass("It answered both of two requests that differ only in their ids."),
        })
    }

    /// Such a body comes in several pieces. The two requests are a byte apart, so that in one of
    /// them a piece ends within a letter.
    pub async fn take_large_requests(&mut self) -> Outcome {
        let request = self.accepted()?.request()?;
        if !self.known.has_accepted_umlauts || self.findings.has_failed("lookalikes") {
            return Err(Error::new(
                "it needs a system that accepts umlauts, and requests that are alike",
            ));
        }
        let mut finding = Err(no_such_request());
        for start in [" ", "  "] {
            let large = extended(
                &request,
                &(start.to_owned() + &"€".repeat(LETTERS_IN_A_LARGE_REQUEST)),
            );
            let question = self.send(self.draft(large.ok_or_else(no_such_request)?)?)?;
            let what = "a true request of 75 kB, with letters of several bytes";
            finding = self
                .expect_acceptance(&question, what, rules::ANSWERING)
                .await;
            if !finding.as_ref().is_ok_and(Finding::has_passed) {
                break;
            }
            self.settle().await;
            self.withdraw();
        }
        finding
    }

    /// Grades a request that differs in just one point from those that it accepts.
    pub async fn expect_acceptance(&self, question: &Question, what: &str, rule: Rule) -> Outcome {
        let sent = format!("{what} (#{})", question.serial);
        Ok(match self.reply_to(question).await.fit()? {
            Reply::Accepted => Finding::pass(format!("It accepted {what}.")),
            Reply::Rejected => Finding::citing(
                Grade::Warn,
                &format!("It rejected {sent}, though it accepts ordinary ones."),
                rule,
            ),
            _ => Finding::failure(
                &sent,
                &format!("its answer, but {}", self.fate_of(question.serial)),
                rule,
            )
            .lacking_an_answer_to([question.serial]),
        })
    }
}
