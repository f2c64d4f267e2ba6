//! Makes answers that fit their request. The flow data leads this code, so it knows no app.

use std::time::SystemTime;

use serde_json::{Value, json};
use ucri2_types::Message;
use ucri2_types::flow::AppVersion;
use ucri2_types::tooling::{Act, part_of, with_act};

use super::generator::Generator;
use super::times;
use crate::error::Error;

impl Generator {
    /// Assigns one unit, of the type that `request` asks for under `id`. Returns `None` if the
    /// app assigns no units.
    pub(crate) fn assignment(
        &mut self,
        request: &Message,
        id: &str,
    ) -> Result<Option<Message>, Error> {
        let asked = request.message_type();
        let app = AppVersion::find(asked.app_id(), asked.app_version()).map_err(Error::new)?;
        let Some((kind, part)) = with_act(app, Act::Assign) else {
            return Ok(None);
        };
        let mut given = json!({});
        if let Some((name, wanted)) = part.kind.zip(requested_kind(request, id)) {
            given[name] = wanted;
        }
        if let Some(list) = part.each {
            given = json!({ list: [given] });
        }
        given[part.id] = id.into();
        self.plausible(kind, &given).map(Some)
    }
}

fn requested_kind(request: &Message, id: &str) -> Option<Value> {
    let part = part_of(request.message_type())?;
    let whole = serde_json::to_value(request).ok()?;
    let item = match part.each {
        Some(list) => whole[list]
            .as_array()?
            .iter()
            .find(|it| it[part.id] == id)?,
        None => &whole,
    };
    item.get(part.kind?).cloned()
}

/// Copies an answer, and sets its required timestamps to `time`.
pub(crate) fn dated(answer: &Message, time: SystemTime) -> Result<Message, Error> {
    let kind = answer.message_type();
    let now = times::timestamp(time, 0).ok_or_else(|| Error::new("the clock is out of range"))?;
    let mut value = serde_json::to_value(answer).map_err(Error::new)?;
    for &name in part_of(kind).into_iter().flat_map(|part| part.times) {
        value[name] = now.clone().into();
    }
    kind.parse(&value.to_string()).map_err(Error::new)
}
