//! The checks that look back over everything the system has sent, its own requests included.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD as BASE64URL;
use serde_json::Value;
use ucri2_types::flow::{Seen, ViolationKind};
use ucri2_types::signing::{Flaw, Recipe, Verdict};
use ucri2_types::tooling::Act;

use super::entry::UNREAD_REGISTRY;
use crate::error::Error;
use crate::running::exam::candidate::Candidate;
use crate::running::exam::check::Grade;
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::flows::{has_act, say_the_same};
use crate::running::exam::rules::{self, Rule};
use crate::running::journal::Passage;
use ucri2_tooling::trace::Objection;

const SHOWN_CAUSES: usize = 3;

/// What is wrong with one message.
#[derive(PartialEq)]
struct Fault {
    grade: Grade,
    words: String,
}

fn failure(words: impl Into<String>) -> Option<Fault> {
    Some(Fault {
        grade: Grade::Fail,
        words: words.into(),
    })
}

fn warning(words: impl Into<String>) -> Option<Fault> {
    Some(Fault {
        grade: Grade::Warn,
        words: words.into(),
    })
}

impl Candidate {
    pub fn valid_messages(&self) -> Outcome {
        self.review(
            true,
            "a form that the server accepts",
            rules::VALIDITY,
            |passage, _| {
                let objection = self.objection_to(passage);
                failure(objection.filter(|_| passage.letter.is_none())?.summary())
            },
        )
    }

    pub fn order(&self) -> Outcome {
        self.review(
            false,
            "the right id, side and order",
            rules::ORDER,
            |passage, _| {
                let objection = self.objection_to(passage)?;
                let is_note = has_act(passage.step.kind?.message()?, Act::Note);
                // The standard does not say whether a request may be changed, and a note needs only
                // an earlier handover message.
                let is_open = objection.kind == ViolationKind::RepeatedRequest.as_str()
                    || (is_note && objection.kind == ViolationKind::AfterRejection.as_str());
                match is_open {
                    true => warning(format!(
                        "{}, which the standard does not forbid",
                        objection.message
                    )),
                    false => failure(&objection.message),
                }
            },
        )
    }

    pub fn signs(&self) -> Outcome {
        if self.entry.transmits_unsigned_messages == Some(true) {
            return Err(Error::new("its registry entry says that it does not sign"));
        }
        let expected = "a signature that fits its registry entry";
        let finding = self.review(false, expected, rules::SIGNING, |passage, _| match passage.signature? {
            verdict if !verdict.is_trusted() => failure(format!("the signature {verdict}")),
            _ if !has_the_header(passage) => warning("the signature's header lacks `typ` `UCRI_PLAIN`, which other receivers may ask for"),
            _ => None,
        })?;
        let count = |verdict| {
            self.see(|world| {
                self.said(world, self.start)
                    .filter(|it| it.signature == Some(verdict))
                    .count()
            })
        };
        let plain = Verdict::Verified(Recipe::Plain);
        Ok(match count(plain) {
            _ if count(Verdict::Invalid(Flaw::WrongKey)) > 0 && self.may_have_old_keys() => {
                finding.saying(UNREAD_REGISTRY).caused_by(Cause::Setup)
            }
            count @ 1.. if finding.has_passed() => {
                let reason = format!("Of its messages, {count} had a signature that {plain}.");
                Finding::citing(Grade::Warn, &reason, rules::PLAIN_SIGNATURES)
            }
            _ => finding,
        })
    }

    pub fn envelopes(&self) -> Outcome {
        self.review(
            false,
            "a messageId of their own and an ack",
            rules::IDS,
            |passage, all| {
                if passage.step.seen != Seen::IdOnly {
                    return warning(format!(
                        "it has no `{}`",
                        passage.letter.as_ref()?.lacked.first()?
                    ));
                }
                let first = all
                    .iter()
                    .find(|it| it.step.message_id == passage.step.message_id);
                let first = first
                    .filter(|it| it.step.line < passage.step.line)
                    .and_then(|it| it.message());
                match first.zip(passage.message()) {
                    Some((first, again)) if say_the_same(&first, &again) => {
                        warning("it is a resend, but its content has changed")
                    }
                    _ => failure("another message had its messageId"),
                }
            },
        )
    }

    /// Unless another check has judged that message.
    fn objection_to<'p>(&self, passage: &'p Passage) -> Option<&'p Objection> {
        let is_judged = self.known.judged.contains(&passage.step.line);
        passage.step.violation.as_ref().filter(|_| !is_judged)
    }

    /// Names each fault that `look` finds once, with its count. `look` also gets all the messages.
    fn review(
        &self,
        takes_refused: bool,
        expected: &str,
        rule: Rule,
        look: impl Fn(&Passage, &[&Passage]) -> Option<Fault>,
    ) -> Outcome {
        self.see(|world| {
            let said = self
                .said(world, self.start)
                .filter(|it| !self.is_for_a_stranger(it));
            let said = Vec::from_iter(said.filter(|it| takes_refused || it.letter.is_some()));
            let mut faults = Vec::<(Fault, Vec<usize>)>::new();
            for passage in &said {
                let Some(fault) = look(passage, &said) else {
                    continue;
                };
                match faults.iter_mut().find(|it| it.0 == fault) {
                    Some((_, serials)) => serials.push(passage.step.line),
                    None => faults.push((fault, vec![passage.step.line])),
                }
            }
            faults.sort_by_key(|(fault, _)| fault.grade != Grade::Fail);
            let Some((worst, _)) = faults.first() else {
                return match said.len() {
                    0 => Err(Error::new("the server has accepted no message from it")),
                    count => Ok(Finding::pass(format!(
                        "All {count} of its messages had {expected}."
                    ))),
                };
            };
            let mut listed = Vec::from_iter(faults.iter().take(SHOWN_CAUSES).map(
                |(fault, serials)| match serials[..] {
                    [serial] => format!("#{serial}: {}", fault.words),
                    _ => format!(
                        "#{} and {} more: {}",
                        serials[0],
                        serials.len() - 1,
                        fault.words
                    ),
                },
            ));
            listed.extend(
                (faults.len() > SHOWN_CAUSES)
                    .then(|| format!("and {} other faults", faults.len() - SHOWN_CAUSES)),
            );
            let reason = format!("Sent by the system: {}.", listed.join("; "));
            Ok(match worst.grade {
                Grade::Fail => Finding::citing(
                    Grade::Fail,
                    &format!("{reason} Expected: {expected}."),
                    rule,
                ),
                _ => Finding::warning(reason),
            })
        })
    }
}

fn has_the_header(passage: &Passage) -> bool {
    let signature = passage
        .letter
        .as_ref()
        .and_then(|it| it.envelope.signature.as_deref());
    let header = signature.and_then(|it| BASE64URL.decode(it.split('.').next()?).ok());
    let header = header.and_then(|it| serde_json::from_slice::<Value>(&it).ok());
    header.is_some_and(|it| it["typ"] == "UCRI_PLAIN")
}
