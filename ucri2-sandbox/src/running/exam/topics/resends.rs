//! What it sends more than once: after a setback, however late that comes, or for no reason.

use std::collections::HashSet;

use ucri2_types::flow::ViolationKind;
use ucri2_types::tooling::Act;
use ucri2_types::{Message, MessageType};

use crate::error::Error;
use crate::running::exam::candidate::{Candidate, Mishap, Setback};
use crate::running::exam::findings::{Cause, Finding, Outcome};
use crate::running::exam::flows::{has_act, is_revisable, say_the_same};
use crate::running::exam::rules;
use crate::running::server::Letter;
use crate::running::world::World;

/// A message of the system that the server has accepted.
pub struct Sent<'w> {
    pub letter: &'w Letter,
    pub message: Message,
    contradicts: bool,
}

impl Sent<'_> {
    fn is_a_copy_of(&self, letter: &Letter, message: &Message) -> bool {
        let has_its_id = self.letter.envelope.message_id == letter.envelope.message_id;
        self.letter.destination == letter.destination
            && (say_the_same(message, &self.message)
                || (has_its_id && self.message.message_type() == message.message_type()))
    }
}

/// The copies of a message that came after its setback.
#[derive(Default)]
struct Resends<'w> {
    with_its_id: Option<&'w Letter>,
    under_a_new_id: Option<&'w Letter>,
    /// The first that came only after a further setback, and so may be due to that.
    after_another: Option<&'w Letter>,
}

impl Resends<'_> {
    fn first(&self) -> Option<usize> {
        let both = self.with_its_id.into_iter().chain(self.under_a_new_id);
        both.map(|it| it.serial).min()
    }
}

impl Candidate {
    pub fn all_sent<'w>(&self, world: &'w World) -> Vec<Sent<'w>> {
        let said = self.said(world, self.start);
        Vec::from_iter(said.filter_map(|passage| {
            let violation = passage.step.violation.as_ref();
            Some(Sent {
                letter: passage.letter.as_deref()?,
                message: passage.message()?,
                contradicts: violation
                    .is_some_and(|it| it.kind == ViolationKind::ContradictoryAnswer.as_str()),
            })
        }))
    }

    /// Waits for a resend, and gives whether one came. The end of the exam looks once more.
    pub async fn expect_resend(&mut self, setback: &Setback) -> bool {
        self.known.setbacks.push(setback.clone());
        let resend = self.expect(|world| self.resends(&self.all_sent(world), setback).first());
        resend.await.is_some()
    }

    fn resends<'w>(&self, all: &[Sent<'w>], setback: &Setback) -> Resends<'w> {
        let mut resends = Resends::default();
        let copies = copies_of(all, &setback.letter);
        let further = self.known.setbacks.iter().find(|it| {
            it.serial > setback.serial && copies.iter().any(|copy| copy.serial == it.letter.serial)
        });
        let usual_count = usual_count_of_ids(all, &setback.letter);
        let mut ids = Vec::new();
        for copy in copies {
            let is_new = !ids.contains(&copy.envelope.message_id);
            ids.extend(is_new.then_some(copy.envelope.message_id));
            let kind = if copy.serial <= setback.serial {
                continue;
            } else if further.is_some_and(|it| copy.serial > it.serial) {
                &mut resends.after_another
            } else if is_new && ids.len() <= usual_count {
                continue;
            } else if is_new {
                &mut resends.under_a_new_id
            } else {
                &mut resends.with_its_id
            };
            kind.get_or_insert(copy);
        }
        resends
    }

    /// Judges all that it has sent since the setback.
    pub fn reaction_to(&self, setback: &Setback) -> Finding {
        self.see(|world| {
            let all = self.all_sent(world);
            let resends = self.resends(&all, setback);
            let what = in_words(setback);
            if let (Mishap::Rejection, Some(again)) = (setback.mishap, resends.first()) {
                return Finding::warning(format!(
                    "After {what}, it sent that handover again (#{again}). A rejection is an answer, and no failed delivery."
                ));
            }
            if let Some(again) = resends.under_a_new_id {
                return under_a_new_id(&what, again);
            }
            if let Some(again) = resends.with_its_id {
                return Finding::pass(format!(
                    "After {what}, it sent that again with the same messageId (#{}).",
                    again.serial
                ));
            }
            without_a_resend(setback, resends.after_another)
        })
    }

    /// Leaves out what another check has judged, or reports as a contradiction.
    pub fn single_answers(&self) -> Outcome {
        self.see(|world| {
            let mut answers = self.all_sent(world);
            answers.retain(|it| is_a_final_answer(it.message.message_type()));
            if answers.is_empty() {
                return Err(Error::new("it sent no answer that is final"));
            }
            let doubles = answers.iter().enumerate().filter_map(|(index, again)| {
                let first = self.doubled_by(again, &answers[..index])?;
                Some((first, again.letter.serial))
            });
            let doubles = Vec::from_iter(doubles);
            Ok(match doubles.first() {
                None => Finding::pass("It doubled no answer, apart from what other checks report."),
                Some((first, again)) => Finding::warning(format!(
                    "It answered one request twice, with the same decision under two messageIds (#{first} and #{again}). Such second answers: {}. The standard does not forbid that, but a receiver cannot filter them by their messageId.",
                    doubles.len()
                )),
            })
        })
    }

    /// The serial of the earlier answer that `again` doubles, though it is no resend.
    fn doubled_by(&self, again: &Sent, earlier: &[Sent]) -> Option<usize> {
        let serial = again.letter.serial;
        if again.contradicts || self.known.judged.contains(&serial) {
            return None;
        }
        let copies = copies_of(earlier, again.letter);
        let id = again.letter.envelope.message_id;
        let may_be_a_resend = |copy: &&Letter| {
            let mut setbacks = self.known.setbacks.iter();
            copy.envelope.message_id == id
                || setbacks.any(|it| it.letter.serial == copy.serial && it.serial < serial)
        };
        let first = copies.first()?;
        (!copies.iter().any(may_be_a_resend)).then_some(first.serial)
    }
}

fn is_a_final_answer(kind: MessageType) -> bool {
    has_act(kind, Act::Respond) || (has_act(kind, Act::Decide) && !is_revisable(kind))
}

/// Under how many messageIds it sends an answer like `letter` that meets no setback. Its first
/// answer of each type meets none.
fn usual_count_of_ids(all: &[Sent], letter: &Letter) -> usize {
    let own = all.iter().find(|it| it.letter.serial == letter.serial);
    let kind = own.map(|it| it.message.message_type());
    let kind = kind.filter(|&it| is_a_final_answer(it));
    let first = all
        .iter()
        .find(|it| Some(it.message.message_type()) == kind);
    let Some(first) = first.filter(|it| it.letter.serial != letter.serial) else {
        return 1;
    };
    let copies = copies_of(all, first.letter).into_iter();
    HashSet::<_>::from_iter(copies.map(|it| it.envelope.message_id)).len()
}

/// Each time that it has sent what `letter` says, in order.
fn copies_of<'w>(all: &[Sent<'w>], letter: &Letter) -> Vec<&'w Letter> {
    let Ok(message) = letter.envelope.payload.decode() else {
        return Vec::new();
    };
    let copies = all.iter().filter(|it| it.is_a_copy_of(letter, &message));
    copies.map(|it| it.letter).collect()
}

pub fn in_words(setback: &Setback) -> String {
    let serial = setback.serial;
    let own = setback.letter.serial;
    match setback.mishap {
        Mishap::NoHttpAnswer => format!("no HTTP answer to its message #{own}"),
        Mishap::Status(code) => format!("status {code} (#{serial}) for its message #{own}"),
        Mishap::Rejection => format!("the rejection (#{serial}) of its handover #{own}"),
    }
}

fn without_a_resend(setback: &Setback, after_another: Option<&Letter>) -> Finding {
    let deed = match after_another {
        Some(again) => format!(
            "it sent that again (#{}) only after a later check had reported on it",
            again.serial
        ),
        None => format!(
            "it did not send that again within {} s",
            setback.at.elapsed().as_secs()
        ),
    };
    let seen = format!("After {}, {deed}.", in_words(setback));
    match setback.mishap {
        Mishap::NoHttpAnswer => Finding::warning(seen).saying(
            "It cannot know that the message arrived. If it only waits longer, give the exam more patience.",
        ),
        Mishap::Status(_) => Finding::pass(seen).saying("It took the status, and need not resend."),
        Mishap::Rejection => Finding::pass(seen).saying("It took the rejection."),
    }
}

fn under_a_new_id(what: &str, again: &Letter) -> Finding {
    let expected = format!(
        "any resend to have the same messageId, but #{} has another",
        again.serial
    );
    let finding = Finding::failure(what, &expected, rules::RESENDING).caused_by(Cause::NewId);
    match again.lacked.contains(&"messageId") {
        true => {
            finding.saying("It left the messageId to the server, which makes a new one each time.")
        }
        false => finding,
    }
}
