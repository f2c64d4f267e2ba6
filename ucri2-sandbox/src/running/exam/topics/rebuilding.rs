//! Whether it starts a handover anew where it should have sent the first one again.

use serde_json::Value;
use ucri2_types::flow::joining_ids;
use ucri2_types::{Message, Timestamp, Uuid};

use super::resends::{Sent, in_words};
use crate::running::exam::candidate::{Candidate, Mishap, Setback};
use crate::running::exam::findings::{Cause, Finding};
use crate::running::exam::rules;
use crate::running::world::World;

/// Another handover that followed a setback.
struct Successor {
    serial: usize,
    /// Apart from ids and times.
    is_alike: bool,
    was_asked_for: bool,
}

impl Candidate {
    /// Only at the end is it known that no true resend follows a handover that looks rebuilt.
    pub fn final_reaction_to(&self, setback: &Setback) -> Finding {
        let finding = self.reaction_to(setback);
        let Some(next) = self.see(|world| self.successor(world, setback)) else {
            return finding;
        };
        let serial = next.serial;
        let is_decided = matches!(setback.mishap, Mishap::Rejection);
        if next.is_alike && !next.was_asked_for && !is_decided {
            let expected = format!(
                "any resend to be the same message, but #{serial} is that handover under new ids. If both arrive, the partner has one incident twice, and cannot know that"
            );
            return Finding::failure(&in_words(setback), &expected, rules::RESENDING)
                .saying("If you have started both yourself, give them different content.")
                .caused_by(Cause::NewId);
        }
        finding.saying(&format!(
            "{} another handover (#{serial}), {}. See that it is not the same incident.",
            match next.was_asked_for {
                true => "Once the exam had asked for one, it sent",
                false => "It then sent",
            },
            match next.is_alike {
                true => "which differs only in ids and times",
                false => "with other content",
            }
        ))
    }

    /// Nothing if it has sent the handover itself again.
    fn successor(&self, world: &World, setback: &Setback) -> Option<Successor> {
        let message = setback.letter.envelope.payload.decode().ok()?;
        let ids = joining_ids(&message);
        let mut sent = self.all_sent(world);
        sent.retain(|it| self.is_a_handover(it.letter, &it.message));
        let is_later = |it: &Sent| it.letter.serial > setback.serial;
        if !self.is_a_handover(&setback.letter, &message)
            || sent
                .iter()
                .any(|it| is_later(it) && joining_ids(&it.message) == ids)
        {
            return None;
        }
        let mut setbacks = self.known.setbacks.iter();
        let further = setbacks.find(|it| {
            it.serial > setback.serial
                && sent.iter().any(|own| own.letter.serial == it.letter.serial)
        });
        let mut known_ids = Vec::new();
        let mut successors = Vec::new();
        for handover in &sent {
            let ids = joining_ids(&handover.message);
            if known_ids.contains(&ids) {
                continue;
            }
            if is_later(handover) && further.is_none_or(|it| handover.letter.serial < it.serial) {
                successors.push(Successor {
                    serial: handover.letter.serial,
                    is_alike: are_alike(&message, &handover.message),
                    was_asked_for: self.known.asked_for.contains(&known_ids.len()),
                });
            }
            known_ids.push(ids);
        }
        successors
            .into_iter()
            .min_by_key(|it| (!it.is_alike, it.was_asked_for))
    }
}

fn are_alike(first: &Message, second: &Message) -> bool {
    let content = |message| {
        let mut value = serde_json::to_value(message).ok()?;
        clear_ids_and_times(&mut value, &joining_ids(message));
        Some(value)
    };
    first.message_type() == second.message_type() && content(first) == content(second)
}

fn clear_ids_and_times(value: &mut Value, ids: &[String]) {
    match value {
        Value::String(text)
            if ids.contains(text)
                || text.parse::<Uuid>().is_ok()
                || text.parse::<Timestamp>().is_ok() =>
        {
            text.clear()
        }
        Value::Array(items) => items.iter_mut().for_each(|it| clear_ids_and_times(it, ids)),
        Value::Object(properties) => properties
            .values_mut()
            .for_each(|it| clear_ids_and_times(it, ids)),
        _ => {}
    }
}
