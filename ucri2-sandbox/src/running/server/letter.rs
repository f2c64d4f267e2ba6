//! A message that the server has accepted.

use std::ops::Range;
use std::sync::Arc;

use ucri2_tooling::parts;
use ucri2_types::transport::v2_0::{Oid, Payload, SenderResponse};

use super::Refusal;

pub struct Letter {
    /// The sandbox numbers its messages from 1, and the log shows this number after a `#`.
    pub serial: usize,
    /// This is the whole envelope. The sender, the receiver and the journal share this one copy.
    pub text: Arc<str>,
    /// The parsed envelope lacks the description, the tags and unknown properties, since those take
    /// many times the room of their text.
    pub envelope: SenderResponse,
    pub destination: Oid,
    /// The sender should have set these properties, but has left them to the server.
    pub lacked: Vec<&'static str>,
    /// The property `destinations` and its value stand at this place in `text`.
    addressing: Range<usize>,
}

impl Letter {
    pub fn new(
        serial: usize,
        whole: &SenderResponse,
        lacked: Vec<&'static str>,
    ) -> Result<Self, Refusal> {
        let destination = whole.destinations.first().cloned();
        let text = ucri2_types::to_string(whole)?;
        let payload = &whole.payload;
        Ok(Self {
            serial,
            destination: destination.ok_or_else(|| Refusal::unknown_oid(400, "/destinations/0"))?,
            addressing: addressing(&text)
                .ok_or_else(|| Refusal::internal("an envelope has lost its destination"))?,
            text: text.into(),
            envelope: SenderResponse {
                ack: whole.ack,
                description: None,
                destinations: whole.destinations.clone(),
                message_id: whole.message_id,
                payload: Payload::new(
                    &*payload.app_id,
                    &*payload.app_version,
                    &*payload.schema_id,
                    payload.content_type,
                    &*payload.data,
                ),
                sent_date: whole.sent_date,
                signature: whole.signature.clone(),
                source: whole.source.clone(),
                tags: None,
                timeout: whole.timeout,
                unknown_properties: Default::default(),
            },
            lacked,
        })
    }

    /// Gives the text as its receiver gets it, with `destination` and `sequenceId`.
    pub fn item(&self, number: i64) -> String {
        let before = &self.text[..self.addressing.start];
        let after = &self.text[self.addressing.end..];
        // An OID is digits and dots, and so needs no escapes.
        let addressing = format!(
            r#""destination":"{}","sequenceId":{number}"#,
            self.destination
        );
        [before, &addressing, after].concat()
    }
}

/// Finds the property `destinations` in `text`, which has no white space outside its strings.
fn addressing(text: &str) -> Option<Range<usize>> {
    let list = parts::child(text, "destinations")?;
    let start = list.as_ptr().addr().checked_sub(text.as_ptr().addr())?;
    let before = text.get(..start)?.strip_suffix(r#""destinations":"#)?;
    Some(before.len()..start + list.len())
}

#[cfg(test)]
#[test]
fn a_letter_keeps_as_text_alone_what_grows_when_it_is_parsed() {
    let whole = ucri2_types::from_str(
        r#"{"description": "\"destinations\":[", "tags": [""], "a": {"destinations": [0]},
            "ack": "ALL", "timeout": 10, "sentDate": "2026-05-04T12:00:00Z", "source": "2.999.1",
            "messageId": "00000000-0000-0000-0000-000000000001", "destinations": ["2.999.2"],
            "payload": {"appId": "a", "appVersion": "1.0", "schemaId": "s", "data": "{}",
                        "contentType": "application/json", "destinations": [0]}}"#,
    )
    .unwrap();
    let letter = Letter::new(1, &whole, Vec::new()).ok().unwrap();
    let kept = &letter.envelope;
    assert!(kept.unknown_properties.is_empty() && kept.payload.unknown_properties.is_empty());
    assert!(kept.tags.is_none() && kept.description.is_none());

    let mut wanted = serde_json::to_value(&whole).unwrap();
    wanted.as_object_mut().unwrap().remove("destinations");
    wanted["destination"] = "2.999.2".into();
    wanted["sequenceId"] = 7.into();
    assert_eq!(letter.item(7).parse::<serde_json::Value>().unwrap(), wanted);
}
