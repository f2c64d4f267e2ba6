//! Makes the partner's messages. They follow from the flow data, so this code knows no app.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value, json};
use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, Part, part_of, requested_ids, with_act};
use ucri2_types::{Message, MessageType};

use crate::error::Error;
use crate::generate::Generator;

/// Makes every message that the answering side sends, to the end of the flow.
pub fn answers(request: &Message, accepts: bool) -> Result<Vec<Message>, Error> {
    let kind = request.message_type();
    let app = AppVersion::find(kind.app_id(), kind.app_version()).map_err(Error::new)?;
    let mut messages = Vec::new();
    for id in requested_ids(request) {
        // The id is the seed, so a repeated request gets the same units or catalogue again.
        let mut hasher = DefaultHasher::new();
        id.hash(&mut hasher);
        let mut script = Script {
            app,
            id,
            generator: Generator::dated_now(hasher.finish()),
        };
        let decision = if accepts { "accepted" } else { "rejected" };
        messages.extend(script.say(Act::Respond, |_| json!({}))?);
        messages.extend(script.say(Act::Decide, |part| json!({ part.status: decision }))?);
        if accepts {
            messages.extend(script.send_units(request)?);
            messages.extend(script.say(Act::Complete, |_| json!({}))?);
        }
    }
    Ok(messages)
}

struct Script {
    app: AppVersion,
    id: String,
    generator: Generator,
}

impl Script {
    /// Makes a plausible message with the `given` properties, unless the app has no such act.
    fn say(
        &mut self,
        act: Act,
        given: impl FnOnce(&Part) -> Value,
    ) -> Result<Option<Message>, Error> {
        let said = with_act(self.app, act).map(|(kind, part)| {
            let mut given = given(part);
            given[part.id] = self.id.clone().into();
            self.generator.plausible(kind, &given)
        });
        said.transpose()
    }

    fn send_units(&mut self, request: &Message) -> Result<Vec<Message>, Error> {
        let assignment = self.generator.assignment(request, &self.id)?;
        let Some((assignment, (_, assigning))) = assignment.zip(with_act(self.app, Act::Assign))
        else {
            return Ok(Vec::new());
        };
        let whole = serde_json::to_value(&assignment).map_err(Error::new)?;
        let listed = assigning.each.and_then(|list| whole[list].as_array());
        let mut messages = vec![assignment];
        for unit in listed.map_or(std::slice::from_ref(&whole), Vec::as_slice) {
            messages.extend(self.say(Act::Deploy, |part| {
                let mut given = unit.clone();
                given[part.unit] = unit[assigning.unit].clone();
                given
            })?);
        }
        Ok(messages)
    }
}

/// Makes a note of this type about the incident of `request`, unless that names no incident.
pub fn note_about(request: &Message, note: MessageType) -> Result<Option<Message>, Error> {
    let Some((asking, noting)) = part_of(request.message_type()).zip(part_of(note)) else {
        return Ok(None);
    };
    let request = serde_json::to_value(request).map_err(Error::new)?;
    let given = request
        .get(asking.incident)
        .map(|id| json!({ noting.id: id }));
    given
        .map(|it| Generator::new().plausible(note, &it))
        .transpose()
}

/// Makes the messages that start the flow of `app`. A note needs an incident to refer to, so a
/// request of one of the `others` comes before it.
pub fn opening(
    app: AppVersion,
    mut others: impl Iterator<Item = MessageType>,
) -> Result<Vec<Message>, Error> {
    let request_of = |kind| Generator::new().plausible(kind, &Value::Null);
    if let Some((kind, _)) = with_act(app, Act::Request) {
        return Ok(vec![request_of(kind)?]);
    }
    let (note, _) = with_act(app, Act::Note)
        .ok_or_else(|| Error(format!("{app} has no flow that a client starts")))?;
    let is_about_an_incident = |part: &Part| part.act == Act::Request && !part.incident.is_empty();
    let kind = others.find(|&kind| part_of(kind).is_some_and(is_about_an_incident));
    let kind = kind.ok_or_else(|| {
        Error(format!(
            "{app} needs an incident, and the participant takes none"
        ))
    })?;
    let request = request_of(kind)?;
    let note = note_about(&request, note)?;
    Ok([request].into_iter().chain(note).collect())
}
