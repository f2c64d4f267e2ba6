//! When two answers are the same, so that the second must go out as a repeat of the first.

use std::collections::BTreeMap;

use crate::message::AnyMessage;

/// Whether two answers say the same. They may differ in their own date, such as the time of an
/// acknowledgement, and in nothing else.
///
/// If you answer one item twice, send the same answer as the very request of the first time. Its
/// receiver then knows the repeat.
///
/// ```
/// use ucri2_types::flow::is_same_answer;
///
/// let kind: ucri2_types::MessageType = "incident_transfer/1.0/incident".parse()?;
/// let incident = &kind.examples()[0];
/// let first = incident.accept("2026-05-04T14:32:41Z".parse()?).unwrap();
/// let later = "2026-05-04T14:33:00Z".parse()?;
/// assert!(is_same_answer(&first, &incident.accept(later).unwrap()));
/// assert!(!is_same_answer(&first, &incident.reject(later).unwrap()));
/// # Ok::<(), ucri2_types::Error>(())
/// ```
pub fn is_same_answer(one: &impl AnyMessage, other: &impl AnyMessage) -> bool {
    one.message_type() == other.message_type() && undated(one) == undated(other)
}

fn undated(answer: &impl AnyMessage) -> BTreeMap<&str, String> {
    let own_dates = answer.info().part.as_ref().map_or(&[][..], |it| it.times);
    let members = answer.as_json().members().into_iter();
    members
        .filter(|(name, _)| !own_dates.contains(name))
        .map(|(name, value)| (name, value.canonical()))
        .collect()
}
