//! The view for logs shows structure, types and UUIDs, and no other value.

mod support;

use serde_json::{Value, json};
use support::{
    A, B, POLICE, full, message_type, minimal, parse, payload, received, response, with,
};
use ucri2_types::transport::{Batch, v2_0::ReceiverResponseItem};
use ucri2_types::{MessageType, Mode, Uuid};

/// What may be shown of a value: the names of its properties, and its UUIDs.
fn names_and_ids(value: &Value, allowed: &mut Vec<String>) {
    match value {
        Value::Object(members) => {
            allowed.extend(members.keys().cloned());
            members
                .values()
                .for_each(|member| names_and_ids(member, allowed));
        }
        Value::Array(items) => items.iter().for_each(|item| names_and_ids(item, allowed)),
        Value::String(text) if text.parse::<Uuid>().is_ok() => allowed.push(text.clone()),
        _ => {}
    }
}

#[test]
fn every_word_of_every_example_is_a_name_a_type_or_an_id() {
    for message in MessageType::all().iter().flat_map(|kind| kind.examples()) {
        let mut allowed = Vec::new();
        names_and_ids(&json!(message), &mut allowed);
        let shown = message.redacted().to_string();
        let words: Vec<_> = shown
            .split([' ', ',', ':', '[', ']'])
            .filter(|word| !word.is_empty())
            .collect();
        for (index, word) in words.iter().enumerate() {
            let is_type = words.get(index + 1) == Some(&"{") || ["{", "}"].contains(word);
            let is_placeholder =
                ["<text>", "<number>", "<boolean>", "<date>", "<timestamp>"].contains(word);
            assert!(
                is_type || is_placeholder || allowed.iter().any(|it| it == word),
                "{word} in {shown}"
            );
        }
    }
}

#[test]
fn ids_are_shown_and_unknown_properties_only_counted() {
    let shown = parse(POLICE, &minimal(POLICE))
        .unwrap()
        .redacted()
        .to_string();
    let id = minimal(POLICE)["sharedIncidentId"]
        .as_str()
        .unwrap()
        .to_owned();
    assert!(
        shown.starts_with(&format!("Incident {{ sharedIncidentId: {id}, ")),
        "{shown}"
    );

    let open = "resource_request/1.0/acknowledgement";
    let message = parse(open, &with(minimal(open), "/Geheimname", "Geheimwert")).unwrap();
    let shown = format!("{:#?}", message.redacted());
    assert!(
        shown.contains("other properties: 1") && !shown.contains("Geheim"),
        "{shown}"
    );
}

#[test]
fn envelopes_and_reports_show_the_type_but_not_the_data() {
    let data = with(full(POLICE), "/missionLocation/address/street", "Geheimweg");
    let item = with(
        received(7, A, B, payload(POLICE, &data)),
        "/description",
        "Geheimsache",
    );
    let batch = Batch::parse(response(&[item.to_string()]).as_bytes()).unwrap();
    let typed: ReceiverResponseItem = serde_json::from_value(item).unwrap();
    assert!(format!("{typed:?}").contains("Geheimweg"));
    for view in [
        typed.redacted(),
        batch.items[0].redacted(),
        batch.items[0].envelope().unwrap().redacted(),
    ] {
        let shown = view.to_string();
        assert!(
            shown.contains(POLICE) && shown.contains(&Uuid::from_u128(7).to_string()),
            "{shown}"
        );
        assert!(!shown.contains("Geheim") && !shown.contains(A), "{shown}");
    }
    let report = message_type(POLICE).inspect(&data.to_string(), Mode::Normal);
    let shown = report.redacted().to_string();
    assert!(
        shown.contains("street: <text>") && !shown.contains("Geheim"),
        "{shown}"
    );
}
