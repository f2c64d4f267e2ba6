//! What the partner says. The flow data leads it, so it knows no app.

use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::Value;
use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, Part, part_of, requested_ids, with_act};
use ucri2_types::{Message, MessageType};

use crate::error::Error;
use crate::generate::{Generator, Style};

pub fn app_of(kind: MessageType) -> Result<AppVersion, Error> {
    AppVersion::find(kind.app_id(), kind.app_version()).map_err(Error::new)
}

/// Every message that the answering side sends, to the end of the flow.
pub fn answers(request: &Message, accepts: bool) -> Result<Vec<Message>, Error> {
    let (app, mut messages) = (app_of(request.message_type())?, Vec::new());
    for id in requested_ids(request) {
        // The same request gets the same units and catalogue again, which is no contradiction.
        let mut hasher = DefaultHasher::new();
        id.hash(&mut hasher);
        let mut script = Script {
            app,
            id,
            generator: Generator::dated_now(hasher.finish()),
        };
        let decision = if accepts { "accepted" } else { "rejected" };
        messages.extend(script.say(Act::Respond, Style::Full, |_, _| {})?);
        messages.extend(script.say(Act::Decide, Style::Minimal, |it, part| {
            it[part.status] = decision.into()
        })?);
        if accepts {
            messages.extend(script.send_units()?);
            messages.extend(script.complete()?);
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
    /// Nothing if the app has no such act.
    fn say(
        &mut self,
        act: Act,
        style: Style,
        adjust: impl Fn(&mut Value, &Part),
    ) -> Result<Option<Message>, Error> {
        let said = with_act(self.app, act).map(|(kind, part)| {
            self.generator.message(kind, style, |value| {
                adjust(value, part);
                value[part.id] = self.id.clone().into();
            })
        });
        said.transpose()
    }

    fn send_units(&mut self) -> Result<Vec<Message>, Error> {
        let assignment = self.say(Act::Assign, Style::Minimal, |_, _| {})?;
        let Some((assignment, (_, assigning))) = assignment.zip(with_act(self.app, Act::Assign))
        else {
            return Ok(Vec::new());
        };
        let whole = serde_json::to_value(&assignment).map_err(Error::new)?;
        let listed = assigning.each.and_then(|list| whole[list].as_array());
        let mut messages = vec![assignment];
        for unit in listed.map_or(std::slice::from_ref(&whole), Vec::as_slice) {
            messages.extend(self.say(Act::Deploy, Style::Minimal, |value, part| {
                for (name, own) in value.as_object_mut().into_iter().flatten() {
                    *own = unit.get(name).unwrap_or(own).clone();
                }
                value[part.unit] = unit[assigning.unit].clone();
            })?);
        }
        Ok(messages)
    }

    /// With the status of the schema's first example, which is the usual one.
    fn complete(&mut self) -> Result<Option<Message>, Error> {
        let example = with_act(self.app, Act::Complete)
            .and_then(|(kind, _)| kind.examples().into_iter().next());
        let example = serde_json::to_value(example).map_err(Error::new)?;
        self.say(Act::Complete, Style::Minimal, |value, part| {
            if let Some(status) = example.get(part.status) {
                value[part.status] = status.clone();
            }
        })
    }
}

/// The messages that start the flow of `app`. A note needs an incident to refer to, so a request
/// of one of the `others` comes before it.
pub fn opening(
    app: AppVersion,
    others: impl Iterator<Item = MessageType>,
) -> Result<Vec<Message>, Error> {
    let generator = &mut Generator::new();
    if let Some((kind, _)) = with_act(app, Act::Request) {
        return Ok(vec![generator.message(kind, Style::Full, |_| {})?]);
    }
    let (note, noting) = with_act(app, Act::Note)
        .ok_or_else(|| Error(format!("{app} has no flow that a client starts")))?;
    let about_incidents = others.filter_map(|kind| Some((kind, part_of(kind)?)));
    let mut about_incidents =
        about_incidents.filter(|(_, part)| part.act == Act::Request && !part.incident.is_empty());
    let (kind, asking) = about_incidents.next().ok_or_else(|| {
        Error(format!(
            "{app} needs an incident, and the participant takes none"
        ))
    })?;
    let request = generator.message(kind, Style::Full, |_| {})?;
    let incident = serde_json::to_value(&request).map_err(Error::new)?[asking.incident].take();
    Ok(vec![
        request,
        generator.message(note, Style::Full, |value| {
            value[noting.id] = incident.clone()
        })?,
    ])
}
